//! `sweep.csv` and `intervals.csv`.

use std::io::{self, Write};

use super::SweepResult;
use super::measures::{Measures, Row};
use crate::tables::{number, text};

const ROW_COLUMNS: [&str; 4] = ["kind", "name", "split", "group"];
/// With these, each table's header ends.
pub(crate) const RUN_COLUMNS: &str = "load_mean,load_max,digest";
pub(crate) const ESTIMATE_COLUMNS: &str =
    "measure,seeds,mean,low,high,difference,difference_low,difference_high";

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
