//! How figures are rounded for the result files.

use cbsim_core::SimDuration;

/// To the nearest of so many `steps` in a unit.
pub(crate) fn rounded(value: f64, steps: f64) -> f64 {
    (value * steps).round() / steps
}

/// To the nearest millisecond.
pub(crate) fn seconds(duration: SimDuration) -> f64 {
    duration.as_millis() as f64 / 1000.0
}

/// Of `count` durations that add up to `ticks`. `None` if there are none.
pub(crate) fn mean_seconds(ticks: u128, count: u128) -> Option<f64> {
    Some(seconds(SimDuration::from_ticks(ticks.checked_div(count)? as u64)))
}
