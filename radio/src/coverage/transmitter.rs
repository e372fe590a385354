//! One cell's median level around its mast.

use std::f64::consts::PI;

use cbsim_core::random::Key;

use super::{MAX_RANGE_M, Propagation};
use crate::path_loss::{Curve, HANDSET_HEIGHT_M};
use crate::shadowing::Shade;
use crate::{Cell, Level, Point};

/// The three-sector pattern of 3GPP TR 25.996 §4.5.1.
const BEAMWIDTH_RAD: f64 = 70.0 * PI / 180.0;
const FRONT_TO_BACK_DB: f64 = 20.0;

/// Less 3 dB for the feeder. Assumed, and typical of macro cells.
pub fn antenna_gain_db(is_sector: bool) -> f64 {
    if is_sector { 14.0 } else { 8.0 }
}

#[derive(Clone, Debug)]
pub(super) struct Transmitter {
    pub position: Point,
    eirp_dbm: f64,
    /// Of the antenna above the handset.
    height_squared_m2: f64,
    /// Sine and cosine of the azimuth.
    boresight: Option<(f64, f64)>,
    curve: Curve,
    shadow_key: Key,
}

impl Transmitter {
    pub fn new(cell: &Cell, propagation: &Propagation, shadow_key: Key) -> Self {
        let height_m = cell.height_m - HANDSET_HEIGHT_M;
        Self {
            position: cell.position,
            eirp_dbm: cell.power_dbm + antenna_gain_db(cell.azimuth_deg.is_some()),
            height_squared_m2: height_m * height_m,
            boresight: cell.azimuth_deg.map(|degrees| libm::sincos(degrees.to_radians())),
            curve: propagation.path_loss.curve(propagation.frequency_mhz, cell.height_m),
            shadow_key,
        }
    }

    #[inline]
    pub fn level(&self, point: Point, shade: Option<&Shade>) -> Level {
        let distance_squared = self.position.distance_squared(point);
        if distance_squared > MAX_RANGE_M * MAX_RANGE_M {
            return Level::SILENT;
        }
        self.shaded(self.median_dbm(distance_squared, self.off_axis_rad(point)), shade)
    }

    #[inline]
    pub fn shaded(&self, median_dbm: f64, shade: Option<&Shade>) -> Level {
        Level::from_db(median_dbm + shade.map_or(0.0, |shade| shade.db(self.shadow_key)))
    }

    /// The lowest and highest median level within `radius_m` of `centre`.
    pub fn median_range_dbm(&self, centre: Point, radius_m: f64) -> (f64, f64) {
        let distance_m = self.position.distance_m(centre);
        let (near_m, far_m) = ((distance_m - radius_m).max(0.0), distance_m + radius_m);
        let spread = match self.boresight {
            None => 0.0,
            Some(_) if near_m > 0.0 => libm::asin(radius_m / distance_m),
            Some(_) => PI,
        };
        let angle = self.off_axis_rad(centre);
        (
            self.median_dbm(far_m * far_m, angle + spread),
            self.median_dbm(near_m * near_m, (angle - spread).max(0.0)),
        )
    }

    #[inline]
    fn off_axis_rad(&self, point: Point) -> f64 {
        let (dx, dy) = (point.x_m - self.position.x_m, point.y_m - self.position.y_m);
        self.boresight
            .map_or(0.0, |(sin, cos)| libm::atan2((dx * cos - dy * sin).abs(), dx * sin + dy * cos))
    }

    #[inline]
    fn median_dbm(&self, distance_squared_m2: f64, off_axis_rad: f64) -> f64 {
        let beams = off_axis_rad / BEAMWIDTH_RAD;
        let pattern_db = (12.0 * beams * beams).min(FRONT_TO_BACK_DB);
        self.eirp_dbm
            - pattern_db
            - self.curve.loss_db(distance_squared_m2 + self.height_squared_m2)
    }
}
