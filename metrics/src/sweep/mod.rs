//! What a sweep's runs add up to, and its two tables. `docs/sweeps.md` defines the terms.

mod headline;

use std::collections::BTreeSet;
use std::io::{self, Write};

use cbsim_core::words::trimmed;
use serde::Serialize;

use crate::battery::Battery;
use crate::rounding::rounded;
use crate::statistics::{Sample, normal_quantile, wilson};
use crate::summary::{Reach, Summary, share};
use crate::tables::{number, text};
pub use headline::{Headline, label};

const CONFIDENCE: f64 = 0.95;
const ROW_COLUMNS: [&str; 4] = ["kind", "name", "split", "group"];
/// With these, each table's header ends.
pub(crate) const RUN_COLUMNS: &str = "load_mean,load_max,digest";
pub(crate) const ESTIMATE_COLUMNS: &str =
    "measure,seeds,mean,low,high,difference,difference_low,difference_high";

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

#[derive(Clone, Copy)]
enum Value {
    Plain(Option<f64>),
    /// So many out of so many.
    Share(u64, u64),
}

impl Value {
    fn get(self) -> Option<f64> {
        match self {
            Self::Plain(value) => value,
            Self::Share(part, whole) => share(part, whole),
        }
    }
}

/// One group of handsets in one run.
struct Row<'a> {
    /// As in [`ROW_COLUMNS`].
    names: [&'a str; 4],
    /// As the sweep's [`Measures`] name them.
    values: Vec<Value>,
}

pub(crate) fn within_measure(seconds: f64) -> String {
    format!("within_{}s", trimmed(seconds, 3))
}

/// Which times and causes occur anywhere in a sweep.
struct Measures<'a> {
    deadlines_s: Vec<f64>,
    causes: BTreeSet<&'a str>,
}

impl<'a> Measures<'a> {
    fn of(runs: impl Iterator<Item = &'a Summary>) -> Self {
        let (mut deadlines_s, mut causes) = (Vec::new(), BTreeSet::new());
        for subject in runs.flat_map(Summary::subjects) {
            deadlines_s.extend(subject.reach.within.iter().map(|within| within.within_s));
            causes.extend(subject.reach.missed.keys().map(String::as_str));
        }
        deadlines_s.sort_by(f64::total_cmp);
        deadlines_s.dedup();
        Self { deadlines_s, causes }
    }

    /// Each with its name. `reach` and `battery` are of the same handsets.
    fn take(
        &self,
        run: &Summary,
        reach: Option<&Reach>,
        battery: Option<Battery>,
    ) -> Vec<(String, Value)> {
        let mut all = Vec::new();
        let mut put = |name: &str, value| all.push((name.to_owned(), value));
        let (of_reach, share) = (
            |value: &dyn Fn(&Reach) -> Option<f64>| Value::Plain(reach.and_then(value)),
            |part: &dyn Fn(&Reach) -> u64| {
                reach.map_or(Value::Plain(None), |reach| Value::Share(part(reach), reach.audience))
            },
        );
        put("audience", of_reach(&|reach| Some(reach.audience as f64)));
        put("reached", of_reach(&|reach| Some(reach.reached as f64)));
        put("share", share(&|reach| reach.reached));
        for &seconds in &self.deadlines_s {
            let own =
                reach.and_then(|reach| reach.within.iter().find(|own| own.within_s == seconds));
            let value =
                own.map_or(Value::Plain(None), |own| Value::Share(own.reached, own.audience));
            put(&within_measure(seconds), value);
        }
        put("latency_mean_s", of_reach(&|reach| reach.latency_s.mean));
        put("latency_p50_s", of_reach(&|reach| reach.latency_s.p50));
        put("latency_p95_s", of_reach(&|reach| reach.latency_s.p95));
        put("latency_p99_s", of_reach(&|reach| reach.latency_s.p99));
        put("shown_again", of_reach(&|reach| Some(reach.shown_again as f64)));
        put("shown_outside", of_reach(&|reach| Some(reach.shown_outside as f64)));
        for &cause in &self.causes {
            let missed = |reach: &Reach| reach.missed.get(cause).copied().unwrap_or(0);
            put(&format!("missed_{}", cause.replace('-', "_")), share(&missed));
        }
        put("current_ma", Value::Plain(battery.and_then(|battery| battery.current_ma)));
        put("broadcast_ma", Value::Plain(battery.and_then(|battery| battery.broadcast_ma)));
        put("standby_h", Value::Plain(battery.and_then(|battery| battery.standby_h)));
        let loaded = || run.by_technology.iter().filter(|own| own.load_mean.is_some());
        let weighted = loaded().filter_map(|own| Some(own.load_mean? * own.cells as f64));
        let cells: u64 = loaded().map(|own| own.cells).sum();
        put("load_mean", Value::Plain(weighted.reduce(|a, b| a + b).map(|sum| sum / cells as f64)));
        put("load_max", Value::Plain(loaded().filter_map(|own| own.load_max).reduce(f64::max)));
        all
    }

    fn names(&self, any: &Summary) -> Vec<String> {
        self.take(any, None, None).into_iter().map(|measure| measure.0).collect()
    }

    fn rows<'b>(&self, run: &'b Summary) -> Vec<Row<'b>> {
        let row = |names, reach, battery| Row {
            names,
            values: self.take(run, reach, battery).into_iter().map(|measure| measure.1).collect(),
        };
        let (mut rows, whole) = (Vec::new(), Some(run.battery.all));
        for subject in run.subjects() {
            rows.push(row([subject.kind, subject.name, "all", ""], Some(subject.reach), whole));
            for (split, groups) in subject.splits() {
                let batteries = match split {
                    "population" => &run.battery.by_population[..],
                    "profile" => &run.battery.by_profile,
                    _ => &[],
                };
                rows.extend(groups.iter().map(|group| {
                    let own = batteries.iter().find(|own| own.name == group.name);
                    let names = [subject.kind, subject.name, split, &group.name];
                    row(names, Some(&group.reach), own.map(|own| own.battery))
                }));
            }
        }
        if rows.is_empty() {
            rows.push(row(["run", "", "all", ""], None, whole));
        }
        rows
    }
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

/// A number stays one, though it starts with a minus.
fn leading(point: impl ToString, values: &[String]) -> Vec<String> {
    let field = |value: &String| {
        if value.parse::<f64>().is_ok_and(f64::is_finite) { value.clone() } else { text(value) }
    };
    [point.to_string()].into_iter().chain(values.iter().map(field)).collect()
}

/// `sweep.csv`: a row for each group of handsets in each run.
pub fn write_runs(out: impl Write, sweep: &SweepResult) -> io::Result<()> {
    let measures = Measures::of(sweep.points.iter().flat_map(|point| &point.runs));
    let mut writer = csv::Writer::from_writer(out);
    let own = ["seed"].into_iter().chain(ROW_COLUMNS).map(String::from);
    let header = leading("point", &sweep.keys).into_iter().chain(own);
    writer.write_record(
        header.chain(measures.names(&sweep.points[0].runs[0])).chain(["digest".into()]),
    )?;
    for (index, point) in sweep.points.iter().enumerate() {
        for run in &point.runs {
            for Row { names, values } in measures.rows(run) {
                let fields =
                    leading(index, &point.values).into_iter().chain([run.seed.to_string()]);
                let values = values.into_iter().map(|value| number(value.get()));
                writer.write_record(
                    fields.chain(names.map(text)).chain(values).chain([run.digest.clone()]),
                )?;
            }
        }
    }
    writer.flush()
}

/// `intervals.csv`: a row for each estimate.
pub fn write_estimates(out: impl Write, sweep: &SweepResult) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    let own = ROW_COLUMNS.into_iter().chain(ESTIMATE_COLUMNS.split(',')).map(String::from);
    writer.write_record(leading("point", &sweep.keys).into_iter().chain(own))?;
    for (index, point) in sweep.points.iter().enumerate() {
        for own in &point.estimates {
            let names =
                [&own.kind, &own.name, &own.split, &own.group, &own.measure].map(|name| text(name));
            let numbers = [
                Some(own.seeds.into()),
                Some(own.mean),
                own.low,
                own.high,
                own.difference,
                own.difference_low,
                own.difference_high,
            ];
            writer.write_record(
                leading(index, &point.values).into_iter().chain(names).chain(numbers.map(number)),
            )?;
        }
    }
    writer.flush()
}
