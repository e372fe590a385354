//! Exact simulated time.

use std::fmt;
use std::ops::{Add, AddAssign, Mul, Sub};

use serde::{Deserialize, Serialize};

/// One tick is a period of GSM's 13 MHz reference clock. That makes a timeslot (15/26 ms),
/// a UMTS frame (10 ms) and a microsecond all whole numbers.
const TICKS_PER_MICROSECOND: u64 = 13;
const TICKS_PER_SECOND: u64 = TICKS_PER_MICROSECOND * 1_000_000;

/// A length of simulated time.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct SimDuration(u64);

impl SimDuration {
    pub const ZERO: Self = Self(0);
    pub const TICK: Self = Self(1);

    pub const fn from_ticks(ticks: u64) -> Self {
        Self(ticks)
    }

    pub const fn from_micros(micros: u64) -> Self {
        Self(micros * TICKS_PER_MICROSECOND)
    }

    pub const fn from_millis(millis: u64) -> Self {
        Self(millis * 1000 * TICKS_PER_MICROSECOND)
    }

    pub const fn from_secs(seconds: u64) -> Self {
        Self(seconds * TICKS_PER_SECOND)
    }

    /// Rounds to the nearest tick, and saturates at both ends.
    pub fn from_secs_f64(seconds: f64) -> Self {
        Self((seconds * TICKS_PER_SECOND as f64).round() as u64)
    }

    pub const fn ticks(self) -> u64 {
        self.0
    }

    /// Rounded to the nearest microsecond.
    pub const fn as_micros(self) -> u64 {
        self.0.saturating_add(TICKS_PER_MICROSECOND / 2) / TICKS_PER_MICROSECOND
    }

    /// Rounded to the nearest millisecond.
    pub const fn as_millis(self) -> u64 {
        (self.as_micros() + 500) / 1000
    }

    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / TICKS_PER_SECOND as f64
    }
}

/// An instant, counted from the start of the run.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct SimTime(u64);

impl SimTime {
    pub const ZERO: Self = Self(0);
    /// Later than every event. Adding to it leaves it unchanged.
    pub const NEVER: Self = Self(u64::MAX);

    pub const fn from_ticks(ticks: u64) -> Self {
        Self(ticks)
    }

    pub const fn from_secs(seconds: u64) -> Self {
        Self(SimDuration::from_secs(seconds).0)
    }

    pub const fn ticks(self) -> u64 {
        self.0
    }

    /// The time since `earlier`, or zero if that is in fact later.
    pub const fn since(self, earlier: Self) -> SimDuration {
        SimDuration(self.0.saturating_sub(earlier.0))
    }

    /// The time since the start of the run.
    pub const fn elapsed(self) -> SimDuration {
        SimDuration(self.0)
    }
}

impl Add<SimDuration> for SimTime {
    type Output = Self;
    fn add(self, duration: SimDuration) -> Self {
        Self(self.0.saturating_add(duration.0))
    }
}

impl AddAssign<SimDuration> for SimTime {
    fn add_assign(&mut self, duration: SimDuration) {
        *self = *self + duration;
    }
}

/// Stops at the start of the run.
impl Sub<SimDuration> for SimTime {
    type Output = Self;
    fn sub(self, duration: SimDuration) -> Self {
        Self(self.0.saturating_sub(duration.0))
    }
}

impl Add for SimDuration {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Mul<u64> for SimDuration {
    type Output = Self;
    fn mul(self, times: u64) -> Self {
        Self(self.0.saturating_mul(times))
    }
}

impl fmt::Display for SimTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let micros = self.elapsed().as_micros();
        write!(f, "{}.{:06}s", micros / 1_000_000, micros % 1_000_000)
    }
}
