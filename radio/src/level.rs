//! Signal levels.

use std::ops::{Add, Sub};

/// A level in dBm, or a difference in dB, held in tenths so that comparisons are exact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(i16);

impl Level {
    pub const ZERO: Self = Self(0);
    /// The level of a cell that is off the air or out of range.
    pub const SILENT: Self = Self::from_whole_db(-200);

    pub const fn from_whole_db(db: i16) -> Self {
        Self(10 * db)
    }

    #[inline]
    pub fn from_db(db: f64) -> Self {
        // Shifted above zero, where a cast rounds down without a call to the maths library.
        Self((10.0 * db.clamp(-200.0, 200.0) + 2000.5) as i16 - 2000)
    }

    pub(crate) const fn from_tenths(tenths: i16) -> Self {
        Self(tenths)
    }

    pub(crate) const fn tenths(self) -> i16 {
        self.0
    }

    pub fn db(self) -> f64 {
        f64::from(self.0) / 10.0
    }
}

/// Decibels as a ratio of powers, and so dBm as milliwatts.
#[inline]
pub(crate) fn ratio(db: f64) -> f64 {
    libm::exp10(db / 10.0)
}

impl Add for Level {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Level {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}
