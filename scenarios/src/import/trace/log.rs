//! Tables of positions and times, such as GPS logs.

use std::collections::{HashMap, HashSet};

use super::times::Times;
use super::{Context, Kind};
use crate::error::Result;
use crate::import::columns::{DATE, MOVER, Role, TIME, ZONE};
use crate::import::locator::{self, Locator};
use crate::import::table::{Fate, Table};
use crate::import::{Report, numbers, points};

pub fn is_log(table: &Table<'_>) -> bool {
    super::fcd::is_table(table) || !matches!(Times::find(table), Ok(None))
}

/// The first two neighbouring columns of fractions that could be degrees, or a column of pairs.
fn unnamed_locator(table: &Table<'_>, times: Times, report: &mut Report) -> Result<Locator> {
    let is_degrees = |column: usize| {
        let in_range =
            |text: &str| numbers::degrees(text).is_some_and(|degrees| degrees.abs() <= 180.0);
        let is_fine =
            |text: &str| numbers::degrees(text).is_some_and(|degrees| degrees.fract() != 0.0);
        column != times.time && table.holds(column, in_range) && table.values(column).any(is_fine)
    };
    let pair =
        (1..table.headings.len()).find(|&column| is_degrees(column - 1) && is_degrees(column));
    match (
        pair,
        table.first_that(|text| points::pair_in(text).is_some() && !numbers::is_number(text)),
    ) {
        (Some(second), _) => Locator::of_unnamed(table, [second - 1, second], report),
        (None, Some(column)) => Locator::of_point(table, column, report),
        (None, None) => Err(Locator::lacking(table)),
    }
}

/// Whether a tenth of the first rows share their time with a row that has another value in `column`,
/// while its values come back. One mover cannot do that.
fn tells_movers_apart(table: &Table<'_>, column: usize, times: Times) -> Result<bool> {
    const ROWS: usize = 100_000;
    let (mut first_at, mut values) = (HashMap::new(), HashSet::new());
    let (clock, mut rows, mut shared) = (times.uses(table), 0, 0);
    table.scan(|row| {
        let time = Vec::from_iter(clock.iter().map(|own| row.text(own.1).to_owned()));
        let value = row.text(column);
        shared += usize::from(first_at.entry(time).or_insert_with(|| value.to_owned()) != value);
        values.insert(value.to_owned());
        rows += 1;
        Ok(rows < ROWS)
    })?;
    Ok(10 * shared > rows && 2 * values.len() <= rows)
}

/// `None` if the file is one mover's.
fn mover_column(
    table: &Table<'_>,
    (times, used): (Times, &[(Role, Option<usize>)]),
    report: &mut Report,
) -> Result<Option<usize>> {
    if table.reading.columns.contains_key(MOVER.name) {
        return table.find(MOVER);
    }
    let is_free = |column: usize| used.iter().all(|entry| entry.1 != Some(column));
    let unnamed = (0..table.headings.len()).find(|&column| {
        is_free(column) && (column == 0 || table.holds(column, |text| !numbers::is_number(text)))
    });
    let Some(column) = (if table.has_header() { table.find(MOVER)? } else { unnamed }) else {
        return match unnamed {
            Some(column) if tells_movers_apart(table, column, times)? => {
                report.guess(format_args!(
                    "{:?} taken to name the movers; columns.id says otherwise",
                    table.column_name(column)
                ));
                Ok(Some(column))
            }
            _ => Ok(None),
        };
    };
    if table.has_header() && table.headings[column].folded != "id" {
        return Ok(Some(column));
    }
    // Many movers may start at one time, so only the whole file shows that no value comes twice.
    let (mut seen, mut repeats) = (HashSet::new(), false);
    table.scan(|row| {
        repeats = !seen.insert(row.text(column).to_owned());
        Ok(!repeats && seen.len() < 1_000_000)
    })?;
    if repeats || seen.len() < 2 {
        return Ok(Some(column));
    }
    report.guess(format_args!(
        "{:?} taken to number the rows, so each file is one mover; columns.id says otherwise",
        table.column_name(column)
    ));
    Ok(None)
}

pub fn read(context: &mut Context<'_>, table: &Table<'_>) -> Result<()> {
    table.begin("movement", &[locator::ROLES, &[MOVER, TIME, DATE, ZONE]], context.report)?;
    let times = Times::find(table)?.ok_or_else(|| table.lacks(&[TIME]))?;
    let locator = match Locator::find(table, context.report)? {
        None if !table.has_header() => unnamed_locator(table, times, context.report)?,
        found => found.ok_or_else(|| Locator::lacking(table))?,
    };
    let mut used = [times.uses(table), locator.uses()].concat();
    let mover = mover_column(table, (times, &used), context.report)?;
    used.insert(0, (MOVER, mover));
    table.describe(used.iter().copied(), context.report);
    if !table.has_header() && table.reading.columns.is_empty() {
        let guessed = used
            .iter()
            .filter_map(|(role, column)| Some(format!("{} = {}", role.name, (*column)? + 1)));
        context.report.guess(format_args!(
            "without a header, taken to have columns = {{ {} }}",
            Vec::from_iter(guessed).join(", ")
        ));
    }

    if mover.is_none()
        && context.files.len() == 1
        && table.reading.columns.is_empty()
        && context.report.facts.contains_key("unused_columns")
    {
        context.report.guess("the whole file taken for one mover; columns.id says otherwise");
    }
    times.prepare(context, table)?;
    context.trace.is_recorded = true;

    let (own, mut earlier) = (context.file_id(table.source), context.trace.tracks.len());
    let Context { trace, calendar, report, .. } = context;
    table.read(report, |row, report| {
        let Some(pair) = locator.pair(row)? else { return Ok(Fate::Dropped("without a position")) };
        let id = if mover.is_some() { row.text(mover) } else { &own };
        if row.text(times.time).is_empty() || id.is_empty() {
            return Ok(Fate::Dropped(if id.is_empty() {
                "without a mover"
            } else {
                "without a time"
            }));
        }
        let moment = times.read(row, calendar)?;
        if earlier > 0 && trace.places[Kind::Unknown as usize].get(id).is_some_and(|&place| place < earlier) {
            report.guess("an id that several files have taken for one mover; with columns.id = \"\", each file is one");
            earlier = 0;
        }
        trace
            .add((Kind::Unknown, id), moment, pair, locator.is_in_degrees(), report)
            .map_err(|cause| row.error(None, cause))
    })
}
