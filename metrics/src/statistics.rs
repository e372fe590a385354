//! Intervals for shares and means. They use `libm`, where a statistics crate would use the
//! platform's functions, so that every machine gives the same digits.

use std::f64::consts::{FRAC_PI_2, SQRT_2};

/// Where an increasing function reaches `value`.
fn solve(function: impl Fn(f64) -> f64, value: f64, [mut low, mut high]: [f64; 2]) -> f64 {
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        *if function(middle) < value { &mut low } else { &mut high } = middle;
    }
    high
}

/// What a standard normal variable stays below with `probability`.
pub(crate) fn normal_quantile(probability: f64) -> f64 {
    solve(|z| 0.5 * libm::erfc(-z / SQRT_2), probability, [-10.0, 10.0])
}

/// The same for Student's t, from a half upwards. The series are 26.7.3 and 26.7.4 of Abramowitz
/// and Stegun, in the angle whose tangent is t over the root of the degrees of `freedom`.
fn student_quantile(probability: f64, freedom: usize) -> f64 {
    let between_tails = |angle: f64| {
        let ((sin, cos), is_odd) = (libm::sincos(angle), freedom % 2 == 1);
        let (mut sum, mut term) = (0.0, if is_odd { cos } else { 1.0 });
        for power in (freedom % 2..freedom - 1).step_by(2) {
            sum += term;
            term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
        }
        if is_odd { (angle + sin * sum) / FRAC_PI_2 } else { sin * sum }
    };
    libm::tan(solve(between_tails, 2.0 * probability - 1.0, [0.0, FRAC_PI_2]))
        * (freedom as f64).sqrt()
}

/// Wilson's interval for a share of independent trials, `z` standard deviations to each side.
pub fn wilson(successes: u64, trials: u64, z: f64) -> [f64; 2] {
    let (successes, trials, square) = (successes as f64, trials as f64, z * z);
    let spread = z * (successes * (trials - successes) / trials + square / 4.0).sqrt();
    [-spread, spread]
        .map(|offset| ((successes + square / 2.0 + offset) / (trials + square)).clamp(0.0, 1.0))
}

/// Independent values, of which there is at least one.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub mean: f64,
    /// Not a number if there is only one.
    pub deviation: f64,
    count: usize,
}

impl Sample {
    pub fn of(values: &[f64]) -> Option<Self> {
        let (count, mean) = (values.len(), values.iter().sum::<f64>() / values.len() as f64);
        let squares: f64 = values.iter().map(|value| (value - mean) * (value - mean)).sum();
        Some(Self { mean, deviation: (squares / count.checked_sub(1)? as f64).sqrt(), count })
    }

    /// For the mean of all values that could be drawn. `None` from a single one.
    pub fn interval(self, confidence: f64) -> Option<[f64; 2]> {
        let t =
            (self.count > 1).then(|| student_quantile(0.5 + confidence / 2.0, self.count - 1))?;
        let half = t * self.deviation / (self.count as f64).sqrt();
        Some([self.mean - half, self.mean + half])
    }

    /// What one more value stays above. There are at least two.
    pub fn prediction_bound(self, confidence: f64) -> f64 {
        let spread = self.deviation * (1.0 + 1.0 / self.count as f64).sqrt();
        self.mean - student_quantile(confidence, self.count - 1) * spread
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_those_of_the_tables() {
        assert!((normal_quantile(0.975) - 1.959964).abs() < 1e-6);
        for (probability, freedom, tabled) in [
            (0.975, 1, 12.706),
            (0.975, 2, 4.303),
            (0.975, 3, 3.182),
            (0.975, 4, 2.776),
            (0.95, 7, 1.895),
            (0.995, 30, 2.750),
            (0.975, 120, 1.980),
        ] {
            assert!((student_quantile(probability, freedom) - tabled).abs() < 5e-4, "{freedom}");
        }
    }

    #[test]
    fn wilsons_interval_is_newcombes_example() {
        let rounded = |[low, high]: [f64; 2]| format!("{low:.4} {high:.4}");
        assert_eq!(rounded(wilson(81, 263, 1.959964)), "0.2553 0.3662");
        assert_eq!(rounded(wilson(0, 20, 1.959964)), "0.0000 0.1611");
    }
}
