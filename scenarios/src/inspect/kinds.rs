//! Reading each kind of file as a scenario would, and adding the keys that it turns out to need.

use std::collections::BTreeMap;

use cbsim_radio::Projection;
use serde_json::json;

use super::lines::{self, MESSAGE, PEOPLE};
use super::{Inspection, Keys, companions};
use crate::error::Result;
use crate::import::cells::bounds_around_most;
use crate::import::frame::{distance_m, midst};
use crate::import::places::{Places, Use};
use crate::import::reading::Reading;
use crate::import::source::Source;
use crate::import::table::{Fate, Table};
use crate::import::{Report, levels};
use crate::resolve::{cell_file, names, traces};
use crate::schema;

/// A trace that starts later would leave a short run empty.
const LATE_START_MICROS: i64 = 300_000_000;

pub fn cells(mut keys: Keys) -> Result<Inspection> {
    let at = keys.at().key("plmn");
    let plmn = keys
        .0
        .value
        .get("plmn")
        .map(|text| names::plmn(&at, &at.decode::<String>(text)?))
        .transpose()?;
    keys.take("plmn");
    let read = |keys: &Keys| {
        cell_file::list(&keys.at(), &keys.decode()?, plmn).map(|(list, _, report)| (list, report))
    };
    let (mut list, mut report) = read(&keys)?;
    let unmodelled = list
        .radios
        .iter()
        .max_by_key(|entry| entry.1)
        .map(|entry| *entry.0)
        .filter(|radio| radio.technology().is_none());
    if let Some(radio) = unmodelled.filter(|_| list.cells.is_empty()) {
        keys.suggest("treat_as", json!({ radio.name().to_lowercase(): "gsm" }));
        (list, report) = read(&keys)?;
        report.guess(format_args!(
            "it has no GSM or UMTS cell, so its {} sites are treated as GSM",
            radio.name()
        ));
    }
    let mut counts = BTreeMap::<_, u64>::new();
    list.cells.iter().for_each(|cell| *counts.entry(cell.id.plmn).or_default() += 1);
    let most = counts.iter().rev().max_by_key(|entry| entry.1).map(|entry| *entry.0);
    let most = most.ok_or_else(|| {
        keys.at().error(format!(
            "{} has no cell to use. Rows dropped: {}",
            report.file,
            report.reasons()
        ))
    })?;

    let mut head = format!("[network]\nplmn = \"{most}\"");
    head += if list.operators.len() > 1 && plmn.is_none() {
        "  # the one with most cells\n"
    } else {
        "\n"
    };
    if let Some((heading, names)) =
        list.operator_names.as_ref().filter(|(_, names)| names.len() > 1)
    {
        keys.suggest(
            "select",
            json!({ heading: names.iter().max_by_key(|entry| entry.1).map(|entry| entry.0) }),
        );
    }
    let pairs: Vec<[f64; 2]> =
        list.cells.iter().filter(|cell| cell.id.plmn == most).map(|cell| cell.pair).collect();
    let centre = midst(&pairs, list.is_in_degrees);
    if list.is_in_degrees
        && pairs.iter().any(|&pair| distance_m(centre, pair, true) > 0.99 * Projection::REACH_M)
    {
        keys.suggest("bounds", json!(bounds_around_most(&pairs)));
        head += "# A run spans at most 2000 km. These bounds take the part that has most cells.\n";
    }
    let lines = format!("{head}cells = {}\n", keys.inline());
    Ok(Inspection { report, scenario: lines::scenario(&[&lines, PEOPLE, MESSAGE]), lines })
}

pub fn movement(mut keys: Keys, source: &Source) -> Result<Inspection> {
    let mobility: schema::mobility::Mobility = keys.decode()?;
    let (paths, _, mut report) = traces::read(&keys.at(), &mobility, None)?;
    let mut remarks = String::new();
    if report.guesses.iter().any(|guess| guess.starts_with("each setdest"))
        && mobility.activity.is_none()
    {
        match companions::activity_of(source) {
            Some(file) => keys.suggest("activity", file.display().to_string()),
            None => {
                remarks += "# If SUMO wrote an activity file too, add it as \"activity\", for the names and lifetimes.\n"
            }
        }
    }
    if let Some(first) = paths[0]
        .samples
        .iter()
        .next()
        .filter(|first| first.micros > LATE_START_MICROS && mobility.at.is_none())
    {
        keys.suggest("from", format!("{}s", first.micros as f64 / 1e6));
    }
    let extent = report.kept_extent.filter(|_| mobility.origin.is_none());
    if extent.is_some_and(|extent| !extent.is_in_degrees) {
        keys.suggest("move_to", "network");
        remarks += "# Its metres could be anywhere. To put it where it belongs, give \"origin\", \"crs\" or \"net\" in place of \"move_to\".\n";
    } else if mobility.move_to.is_none() {
        remarks += "# To lay it over a network elsewhere, add move_to = \"network\".\n";
    }
    report
        .fact("handsets", paths.len() as u64 * u64::from(mobility.handsets_per_mover.unwrap_or(1)));
    let lines = format!(
        "[[population]]\nname = \"movers\"\nidentifiers = [\"4370-4399\"]\n{remarks}mobility = {}\n",
        keys.inline()
    );
    Ok(Inspection {
        scenario: lines::scenario(&[&lines::network(extent), &lines, MESSAGE]),
        report,
        lines,
    })
}

/// For a file that is open already.
fn report_of(source: &Source) -> Report {
    let mut report = Report { file: source.name.clone(), ..Report::default() };
    source.note_encoding(&mut report);
    report
}

pub fn places(keys: Keys, source: &Source) -> Result<Inspection> {
    let (file, mut report) = (keys.decode::<schema::population::Places>()?, report_of(source));
    let reading = Reading::new(&keys.at(), (&file).into())?;
    let places = Places::read(&Table::open(source, &reading)?, Use::People, &mut report, |_| true)?;
    keys.at().ensure(
        !places.all.is_empty(),
        format_args!("{} has no place to use; dropped: {}", source.name, report.reasons()),
    )?;
    if !places.has_weights && places.polygons() == 0 {
        report.guess("it has no weights and no identities; if these are masts, use --kind cells");
    }
    let count = if places.has_weights {
        "# Without a count, it has as many handsets as the weights add up to.\n"
    } else {
        "count = 10_000\n"
    };
    let key = match places.polygons() > 0 && !places.has_weights && file.spread.is_none() {
        true => "# A message takes the same area.\narea",
        false => "places",
    };
    let lines = format!(
        "[[population]]\nname = \"residents\"\nidentifiers = [\"4370-4399\"]\n{count}{key} = {}\n",
        keys.inline()
    );
    Ok(Inspection {
        scenario: lines::scenario(&[&lines::network(report.kept_extent), &lines, MESSAGE]),
        report,
        lines,
    })
}

pub fn levels(keys: Keys, source: &Source) -> Result<Inspection> {
    let (file, mut report, mut cells) = (
        keys.decode::<schema::network::Levels>()?,
        report_of(source),
        std::collections::BTreeSet::new(),
    );
    let reading = Reading::new(&keys.at(), (&file).into())?;
    levels::read(&Table::open(source, &reading)?, &mut report, |row| {
        cells.insert(row.cell);
        Ok(Fate::Kept)
    })?;
    report.fact("cells", cells.len());
    Ok(Inspection {
        report,
        lines: format!("# In [network], beside its cells:\nlevels = {}\n", keys.inline()),
        scenario: None,
    })
}
