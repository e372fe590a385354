//! How likely a block is to be lost. Its check bits make it either intact or erased.

use cbsim_core::random::Chance;

use cbsim_wire::Technology;

use crate::Level;

/// 3GPP TS 45.005 §6.2 and §6.3 allow 13 % of SDCCH blocks to be lost at 9 dB (TU50, no hopping).
const REFERENCE_RATIO_DB: f64 = 9.0;
const REFERENCE_LOSS: f64 = 0.13;
/// An assumption, since the standard gives a point and no curve: the odds of a loss fall
/// tenfold over this many dB.
const DB_PER_DECADE: f64 = 5.0;
/// An assumption: a FACH block at the usual Qqualmin, -18 dB of Ec/No, fares as a GSM block at
/// the reference ratio.
const FACH_GAIN: Level = Level::from_whole_db(27);
/// The table's range in tenths of a dB. Outside it the chance is 0 or 1 to within 10⁻⁶.
const TABLE: [i16; 2] = [-300, 600];

/// In a handset's receiver.
pub(crate) const fn noise_dbm(technology: Technology) -> f64 {
    match technology {
        // This puts the reference sensitivity, -102 dBm, at the reference ratio.
        Technology::Gsm => -102.0 - REFERENCE_RATIO_DB,
        // Thermal noise in 3.84 MHz, with a noise figure of 7 dB.
        Technology::Umts => -101.0,
    }
}

#[derive(Clone, Debug)]
pub enum BlockLoss {
    /// Broadcast blocks are lost at this rate, and other blocks never.
    Fixed(Chance),
    /// Every block is lost by its ratio of carrier to noise and interference.
    ByQuality(Box<[Chance; (TABLE[1] - TABLE[0]) as usize + 1]>),
}

impl BlockLoss {
    pub fn by_quality() -> Self {
        let chance = |tenths| {
            let decades = (Level::from_tenths(tenths).db() - REFERENCE_RATIO_DB) / DB_PER_DECADE;
            Chance::new(
                1.0 / (1.0 + (1.0 - REFERENCE_LOSS) / REFERENCE_LOSS * libm::exp10(decades)),
            )
        };
        Self::ByQuality(Box::new(std::array::from_fn(|index| chance(TABLE[0] + index as i16))))
    }

    /// Of a broadcast block. `quality` is called only if it matters.
    #[inline(always)]
    pub fn chance(&self, technology: Technology, quality: impl FnOnce() -> Level) -> Chance {
        match self {
            Self::Fixed(chance) => *chance,
            Self::ByQuality(table) => {
                let ratio = quality()
                    + if technology == Technology::Umts { FACH_GAIN } else { Level::ZERO };
                table[(ratio.tenths().clamp(TABLE[0], TABLE[1]) - TABLE[0]) as usize]
            }
        }
    }
}
