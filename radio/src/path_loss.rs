//! Median path loss: Okumura-Hata (Hata 1980) and its COST 231 extension.

use std::ops::RangeInclusive;

use libm::log10;

pub(crate) const HANDSET_HEIGHT_M: f64 = 1.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathLoss {
    /// A small or medium city.
    HataUrban,
    HataSuburban,
    HataOpen,
    /// A metropolitan centre.
    Cost231Urban,
    /// A medium city or a suburb.
    Cost231Suburban,
}

impl PathLoss {
    /// The frequencies in MHz for which the formula was fitted.
    pub fn valid_mhz(self) -> RangeInclusive<f64> {
        match self {
            Self::HataUrban | Self::HataSuburban | Self::HataOpen => 150.0..=1500.0,
            Self::Cost231Urban | Self::Cost231Suburban => 1500.0..=2000.0,
        }
    }

    /// The GSM band that lies in the formula's range.
    pub fn usual_mhz(self) -> f64 {
        if self.valid_mhz().contains(&900.0) { 900.0 } else { 1800.0 }
    }

    pub(crate) fn curve(self, frequency_mhz: f64, mast_height_m: f64) -> Curve {
        let (log_f, log_h) = (log10(frequency_mhz), log10(mast_height_m));
        // UMTS may lie outside a formula's range. It then takes the other formula's base.
        let is_high =
            frequency_mhz > 1500.0 || frequency_mhz == 1500.0 && self.valid_mhz().contains(&2000.0);
        let city = if is_high { 46.3 + 33.9 * log_f } else { 69.55 + 26.16 * log_f };
        let environment = match self {
            Self::HataUrban | Self::Cost231Suburban => city,
            Self::HataSuburban => city - 2.0 * (log_f - log10(28.0)) * (log_f - log10(28.0)) - 5.4,
            Self::HataOpen => city - 4.78 * log_f * log_f + 18.33 * log_f - 40.94,
            Self::Cost231Urban => city + 3.0,
        };
        let handset_gain = (1.1 * log_f - 0.7) * HANDSET_HEIGHT_M - (1.56 * log_f - 0.8);
        Curve {
            at_1km_db: environment - 13.82 * log_h - handset_gain,
            per_decade_db: 44.9 - 6.55 * log_h,
            free_space_at_1km_db: 32.45 + 20.0 * log_f,
        }
    }
}

/// Loss against distance for one mast.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Curve {
    at_1km_db: f64,
    per_decade_db: f64,
    free_space_at_1km_db: f64,
}

impl Curve {
    /// The formulas start at 1 km. Closer in they are extended, but never below free-space loss.
    #[inline]
    pub fn loss_db(&self, distance_squared_m2: f64) -> f64 {
        let decades = 0.5 * log10(distance_squared_m2) - 3.0;
        (self.at_1km_db + self.per_decade_db * decades)
            .max(self.free_space_at_1km_db + 20.0 * decades)
    }
}
