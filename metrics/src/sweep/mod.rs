//! What a sweep's runs add up to. `docs/reference/sweeps.md` defines the terms.

mod headline;
mod measures;
mod tables;

use std::collections::BTreeSet;

use serde::Serialize;

use crate::rounding::rounded;
use crate::statistics::{Sample, normal_quantile, wilson};
use crate::summary::Summary;
pub use headline::Headline;
pub(crate) use headline::label;
pub(crate) use measures::within_measure;
use measures::{Measures, Row, Value};
pub(crate) use tables::{ESTIMATE_COLUMNS, RUN_COLUMNS};
pub use tables::{write_estimates, write_runs};

const CONFIDENCE: f64 = 0.95;

/// Every combination of some keys' values, each run with the same seeds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweepResult {
    pub format: u32,
    /// "sweep".
    pub study: &'static str,
    pub keys: Vec<String>,
    pub seeds: Vec<u64>,
    /// Of every interval.
    pub confidence: f64,
    /// The last key changes fastest.
    pub points: Vec<SweepPoint>,
}

/// One combination of values.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweepPoint {
    /// By key.
    pub values: Vec<String>,
    pub estimates: Vec<Estimate>,
    /// By seed.
    pub runs: Vec<Summary>,
}

/// The mean of one measure over the seeds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// "message" or "warning", or "run" in a scenario that has neither.
    pub kind: String,
    pub name: String,
    /// "all", or what the handsets are grouped by.
    pub split: String,
    pub group: String,
    /// A column of `sweep.csv`.
    pub measure: String,
    /// How many seeds gave it a value.
    pub seeds: u32,
    pub mean: f64,
    /// An interval for the mean over all possible seeds. `None` from a single one.
    pub low: Option<f64>,
    pub high: Option<f64>,
    /// From the first point, seed by seed, with its interval.
    pub difference: Option<f64>,
    pub difference_low: Option<f64>,
    pub difference_high: Option<f64>,
}

/// By seed. `first` is of the sweep's first point.
fn estimate(names: [&str; 4], measure: &str, own: &[Value], first: &[Value]) -> Option<Estimate> {
    let values: Vec<f64> = own.iter().filter_map(|value| value.get()).collect();
    let sample = Sample::of(&values)?;
    let counts = own.iter().filter_map(|value| match *value {
        Value::Share(part, whole) => Some((part, whole)),
        Value::Plain(_) => None,
    });
    let interval = sample.interval(CONFIDENCE).map(|[low, high]| {
        let Some((part, whole)) = counts.reduce(|a, b| (a.0 + b.0, a.1 + b.1)) else {
            return [low.max(0.0), high];
        };
        // A few seeds can agree by luck, so it is never narrower than for independent handsets.
        let [least, most] = wilson(part, whole, normal_quantile(0.5 + CONFIDENCE / 2.0));
        [low.min(least).max(0.0), high.max(most).min(1.0)]
    });
    let pairs = own.iter().zip(first).filter_map(|(own, first)| Some(own.get()? - first.get()?));
    let difference = Sample::of(&pairs.collect::<Vec<_>>());
    let apart = difference.and_then(|sample| sample.interval(CONFIDENCE));
    let [kind, name, split, group] = names.map(String::from);
    let rounded = |value| rounded(value, 1e9);
    Some(Estimate {
        kind,
        name,
        split,
        group,
        measure: measure.into(),
        seeds: values.len() as u32,
        mean: rounded(sample.mean),
        low: interval.map(|ends| rounded(ends[0])),
        high: interval.map(|ends| rounded(ends[1])),
        difference: difference.map(|sample| rounded(sample.mean)),
        difference_low: apart.map(|ends| rounded(ends[0])),
        difference_high: apart.map(|ends| rounded(ends[1])),
    })
}

/// Each point has its values, and a run for each seed. There is at least one of both.
pub fn conclude(keys: Vec<String>, points: Vec<(Vec<String>, Vec<Summary>)>) -> SweepResult {
    let measures = Measures::of(points.iter().flat_map(|point| &point.1));
    let (first, names) = (&points[0].1, measures.names(&points[0].1[0]));
    let first_rows: Vec<_> = first.iter().map(|run| measures.rows(run)).collect();
    let estimates = points.iter().map(|(_, runs)| {
        let rows: Vec<_> = runs.iter().map(|run| measures.rows(run)).collect();
        let (mut seen, mut estimates) = (BTreeSet::new(), Vec::new());
        for row in rows.iter().flatten().filter(|row| seen.insert(row.names)) {
            let [own, first] = [&rows, &first_rows].map(|runs| {
                Vec::from_iter(
                    runs.iter().map(|rows| rows.iter().find(|own| own.names == row.names)),
                )
            });
            estimates.extend(names.iter().enumerate().filter_map(|(place, measure)| {
                let value = |row: &Option<&Row<'_>>| {
                    row.map_or(Value::Plain(None), |row| row.values[place])
                };
                let [own, first] =
                    [&own, &first].map(|rows| Vec::from_iter(rows.iter().map(value)));
                estimate(row.names, measure, &own, &first)
            }));
        }
        estimates
    });
    let (estimates, seeds): (Vec<_>, _) =
        (estimates.collect(), first.iter().map(|run| run.seed).collect());
    let points = points.into_iter().zip(estimates);
    SweepResult {
        format: 1,
        study: "sweep",
        keys,
        seeds,
        confidence: CONFIDENCE,
        points: points
            .map(|((values, runs), estimates)| SweepPoint { values, estimates, runs })
            .collect(),
    }
}
