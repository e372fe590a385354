//! An operator's predicted levels: a place, a cell and dBm in each row.

use cbsim_radio::Level;

use super::columns::{CELL, LAC, LEVEL, MNC, NAME};
use super::locator::{self, Locator};
use super::numbers::{self, expected};
use super::table::{Fate, Table};
use super::{Report, limits};
use crate::error::Result;

pub struct Prediction {
    pub pair: [f64; 2],
    pub is_in_degrees: bool,
    /// As a scenario would refer to it.
    pub cell: String,
    pub mnc: Option<u64>,
    pub level: Level,
}

/// `take` says what becomes of each, or what is wrong with its cell.
pub fn read(
    table: &Table<'_>,
    report: &mut Report,
    mut take: impl FnMut(Prediction) -> std::result::Result<Fate, String>,
) -> Result<()> {
    table.begin("predicted levels", &[locator::ROLES, &[CELL, NAME, LAC, MNC, LEVEL]], report)?;
    let locator = Locator::new(table, report)?;
    let cell = table.find(CELL)?.or(table.find(NAME)?).ok_or_else(|| table.lacks(&[CELL]))?;
    let (lac, mnc, level) = (
        table.find(LAC)?,
        table.find(MNC)?,
        table.find(LEVEL)?.ok_or_else(|| table.lacks(&[LEVEL]))?,
    );
    table.describe(
        locator.uses().into_iter().chain([
            (MNC, mnc),
            (LAC, lac),
            (CELL, Some(cell)),
            (LEVEL, Some(level)),
        ]),
        report,
    );
    let (is_in_degrees, mut kept) = (locator.is_in_degrees(), 0_u64);
    table.read(report, |row, report| {
        let dbm = row.parse(level, |text, _| {
            let number = numbers::ungrouped(text.to_lowercase().trim_end_matches("dbm")).ok();
            // RXLEV, from 0 to 63, is no level in dBm.
            number.filter(|&dbm| dbm < 0.0).ok_or_else(|| expected("a level below 0 dBm", text))
        })?;
        let (Some(pair), Some(dbm), false) = (locator.pair(row)?, dbm, row.text(cell).is_empty())
        else {
            return Ok(Fate::Dropped("without a position, a cell or a level"));
        };
        report.cover(pair, is_in_degrees);
        let name = match (numbers::whole(row.text(cell), None), row.parse(lac, numbers::whole)?) {
            (Ok(ci), Some(lac)) => format!("{lac}-{ci}"),
            (Ok(ci), None) => ci.to_string(),
            (Err(_), _) => row.text(cell).into(),
        };
        let mnc = row.parse(mnc, numbers::whole)?;
        let fate =
            take(Prediction { pair, is_in_degrees, cell: name, mnc, level: Level::from_db(dbm) })
                .map_err(|cause| row.error(cell, cause))?;
        if matches!(fate, Fate::Kept) {
            report.keep(pair, is_in_degrees);
            kept += 1;
        }
        limits::ROWS.check(kept).map(|()| fate).map_err(|cause| table.source.error(cause))
    })
}
