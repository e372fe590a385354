//! Tables of positions and times, such as GPS logs.

use super::{Context, Kind};
use crate::error::Result;
use crate::import::columns::{DATE, MOVER, Role, TIME};
use crate::import::dates::{self, Calendar, Evidence};
use crate::import::locator::{self, Locator};
use crate::import::table::{Fate, Table};
use crate::import::{Report, limits, numbers};
use crate::schema::file::{DateOrder, TimeUnit};

/// The years 1954 to 2119, in a spreadsheet's days.
const SPREADSHEET_DAYS: std::ops::Range<f64> = 20_000.0..80_000.0;

/// Where a row's time is.
#[derive(Clone, Copy)]
struct Times {
    time: usize,
    /// If that has only the time of day.
    date: Option<usize>,
}

/// Whether most of a column's first values pass `test`.
fn holds(table: &Table<'_>, column: usize, test: impl Fn(&str) -> bool) -> bool {
    2 * table.values(column).filter(|text| test(text)).count() > table.values(column).count()
}

fn first_that(table: &Table<'_>, test: impl Fn(&str) -> bool) -> Option<usize> {
    (0..table.headings.len()).find(|&column| holds(table, column, &test))
}

impl Times {
    fn find(table: &Table<'_>) -> Result<Option<Self>> {
        let (mut time, mut date) = (table.find(TIME)?, table.find(DATE)?);
        if time.is_none() {
            let is_unix = |text: &str| numbers::ungrouped(text).is_ok_and(|number| number >= 6e8);
            date = date.or(first_that(table, dates::is_date));
            time = first_that(table, dates::is_clock)
                .or(date)
                .or(first_that(table, is_unix).filter(|_| !table.has_header()));
        }
        Ok(time.map(|time| Self {
            time,
            date: date
                .filter(|_| holds(table, time, |text| !dates::is_date(text) && text.contains(':'))),
        }))
    }

    /// The column that has the date, if any has.
    fn dated(self) -> usize {
        self.date.unwrap_or(self.time)
    }
}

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
        column != times.time && holds(table, column, in_range) && table.values(column).any(is_fine)
    };
    let pair =
        (1..table.headings.len()).find(|&column| is_degrees(column - 1) && is_degrees(column));
    match (
        pair,
        first_that(table, |text| locator::pair_in(text).is_some() && !numbers::is_number(text)),
    ) {
        (Some(second), _) => Locator::of_unnamed(table, [second - 1, second], report),
        (None, Some(column)) => Locator::of_point(table, column, report),
        (None, None) => Err(Locator::lacking(table)),
    }
}

/// `None` if the file is one mover's.
fn mover_column(
    table: &Table<'_>,
    used: &[(Role, Option<usize>)],
    report: &mut Report,
) -> Result<Option<usize>> {
    if table.reading.columns.contains_key(MOVER.name) {
        return table.find(MOVER);
    }
    let is_free = |column: usize| used.iter().all(|entry| entry.1 != Some(column));
    let unnamed = (0..table.headings.len()).find(|&column| {
        is_free(column) && (column == 0 || holds(table, column, |text| !numbers::is_number(text)))
    });
    let Some(column) = (if table.has_header() { table.find(MOVER)? } else { unnamed }) else {
        return Ok(None);
    };
    if table.has_header() && table.headings[column].folded != "id" {
        return Ok(Some(column));
    }
    // Many movers may start at one time, so only the whole file shows that no value comes twice.
    let (mut seen, mut repeats) = (std::collections::HashSet::new(), false);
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

/// Looks through every file for a day that is over 12.
fn date_order(context: &mut Context<'_>, first: &Table<'_>) -> Result<Option<DateOrder>> {
    let (reading, mut found, mut is_dotted, mut is_in_doubt) = (context.reading, None, true, false);
    for file in context.files {
        let source = reading.open("file", file, &limits::FILE, &mut Report::default())?;
        let Ok(table) = Table::open(&source, reading) else { continue };
        let Some(times) = Times::find(&table)? else { continue };
        table.scan(|row| {
            match dates::evidence(row.text(times.dated())) {
                Evidence::Only(order) => found = Some(order),
                Evidence::Either { is_dotted: has_dots } => {
                    is_dotted &= has_dots;
                    is_in_doubt =
                        is_in_doubt || Calendar::default().date(row.text(times.dated())).is_err();
                }
                Evidence::NotNeeded => {}
            }
            Ok(found.is_none())
        })?;
        if found.is_some() {
            return Ok(found);
        }
    }
    if !is_dotted && is_in_doubt {
        return Err(reading.doubt(
            &first.source.name,
            "could have the day or the month first",
            "date_order",
            &["day-first", "month-first"],
        ));
    }
    if is_dotted {
        context
            .report
            .guess("dates with dots taken to have the day first; \"date_order\" says otherwise");
    }
    Ok(Some(DateOrder::DayFirst))
}

pub fn read(context: &mut Context<'_>, table: &Table<'_>) -> Result<()> {
    table.begin("movement", &[locator::ROLES, &[MOVER, TIME, DATE]], context.report)?;
    let times = Times::find(table)?.ok_or_else(|| table.lacks(&[TIME]))?;
    let locator = match Locator::find(table, context.report)? {
        None if !table.has_header() => unnamed_locator(table, times, context.report)?,
        found => found.ok_or_else(|| Locator::lacking(table))?,
    };
    let mut used = [vec![(DATE, times.date), (TIME, Some(times.time))], locator.uses()].concat();
    let mover = mover_column(table, &used, context.report)?;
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

    if context.calendar.order.is_none()
        && table.values(times.dated()).any(|text| dates::evidence(text) != Evidence::NotNeeded)
    {
        context.calendar.order = date_order(context, table)?;
    }
    let in_ms = table.headings[times.time].unit == "ms";
    context.calendar.unit = context.mobility.time_unit.or(in_ms.then_some(TimeUnit::Ms));
    let is_days = |text: &str| {
        numbers::ungrouped(text)
            .is_ok_and(|days| SPREADSHEET_DAYS.contains(&days) && text.len() > 9)
    };
    if context.calendar.unit.is_none() && holds(table, times.time, is_days) {
        return Err(table.reading.doubt(
            &table.source.name,
            "could have seconds or a spreadsheet's days for times",
            "time_unit",
            &["s", "days"],
        ));
    }
    context.trace.is_recorded = true;
    context.trace.is_time_of_day =
        times.date.is_none() && holds(table, times.time, dates::is_clock);

    let own = context.file_id(table.source);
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
        let moment = match times.date {
            Some(date) => calendar.date(&format!("{} {}", row.text(date), row.text(times.time))),
            None => calendar.parse(row.text(times.time)),
        };
        let moment = moment.map_err(|cause| row.error(times.time, cause))?;
        trace
            .add((Kind::Unknown, id), moment, pair, locator.is_in_degrees(), report)
            .map_err(|cause| row.error(None, cause))
    })
}
