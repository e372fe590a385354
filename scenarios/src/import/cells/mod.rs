//! Lists of cells.

mod given;
mod identity;
mod radios;
mod sift;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use cbsim_core::words::counted;
use cbsim_wire::{ByTechnology, CellGlobalId, Plmn, Technology};

use super::columns::{CELL, EARFCN, MNC, NAME, NODE, OPERATOR, PLMN, RADIO};
use super::locator::{self, Locator};
use super::table::{Fate, Row, RowPlace, Table};
use super::{Report, frame, limits};
use crate::error::Result;
use crate::schema::network::{CellFile, Degrees, Outliers, Radio};

pub use given::Given;
use identity::Identity;
pub use identity::is_opencellid;
pub use sift::bounds_around_most;

const MOVED: &str = "repeating an identity at another place";

pub struct ListedCell {
    pub row: RowPlace,
    pub id: CellGlobalId,
    pub technology: Technology,
    pub pair: [f64; 2],
    /// `None` if its row has only an identity and a position.
    pub given: Option<Box<Given>>,
    needs_number: bool,
}

pub struct CellList {
    pub cells: Vec<ListedCell>,
    pub is_in_degrees: bool,
    /// How many rows of the wanted radios each operator has.
    pub operators: BTreeMap<Plmn, u64>,
    /// The same for a file that has no codes, with the heading that the names are under.
    pub operator_names: Option<(String, BTreeMap<String, u64>)>,
    /// How many rows each radio has.
    pub radios: BTreeMap<Radio, u64>,
}

/// Which rows to take.
pub struct Wanted<'a> {
    pub file: &'a CellFile,
    /// Without one, every operator's.
    pub plmn: Option<Plmn>,
    pub radios: ByTechnology<bool>,
}

struct Reader<'a> {
    wanted: &'a Wanted<'a>,
    locator: Locator,
    identity: identity::Columns,
    given: given::Columns<'a>,
    /// Of rows that name none.
    usual_radio: Option<Radio>,
    list: CellList,
    /// Each cell's first position.
    seen: HashMap<(Plmn, u64, Radio, Identity), [f64; 2]>,
    by_radio_and_operator: BTreeMap<(Radio, Option<Plmn>), u64>,
    location_areas: BTreeSet<(Option<Plmn>, u64)>,
    treated_carriers: BTreeSet<String>,
}

impl CellList {
    pub fn read(table: &Table<'_>, wanted: &Wanted<'_>, report: &mut Report) -> Result<Self> {
        table.begin("cells", &[locator::ROLES, &identity::ROLES, given::ROLES], report)?;
        let locator = match Locator::find(table, report)? {
            None if is_opencellid(table) => {
                report.guess("the columns taken to be OpenCelliD's");
                Locator::of_degrees(table, identity::OPENCELLID_LON_LAT, report)
            }
            found => found.ok_or_else(|| Locator::lacking(table))?,
        };
        let (identity, given) =
            (identity::Columns::find(table)?, given::Columns::find(table, report)?);
        table.describe(identity.uses().chain(locator.uses()).chain(given.uses()), report);
        let is_in_degrees = locator.is_in_degrees();
        table.reading.at.forbid(
            &[("bounds", wanted.file.bounds.is_some() && !is_in_degrees)],
            "is in degrees, so cells in metres need \"crs\"",
        )?;

        let is_lte = identity.of(EARFCN).or(identity.of(NODE)).is_some()
            || identity
                .of(CELL)
                .is_some_and(|column| table.headings[column].folded.starts_with("ec"));
        let usual_radio = wanted.file.default_radio.or(is_lte.then_some(Radio::Lte));
        if wanted.file.default_radio.is_none() && is_lte && identity.of(RADIO).is_none() {
            report.guess("all taken for LTE, by the headings; \"default_radio\" says otherwise");
        }
        let has_codes = identity.of(MNC).or(identity.of(PLMN)).is_some();
        let operator_names = identity
            .of(OPERATOR)
            .filter(|_| !has_codes)
            .map(|column| (table.column_name(column), BTreeMap::new()));
        let (
            cells,
            operators,
            radios,
            seen,
            by_radio_and_operator,
            location_areas,
            treated_carriers,
        ) = Default::default();
        let list = Self { cells, is_in_degrees, operators, operator_names, radios };
        let mut reader = Reader {
            wanted,
            locator,
            identity,
            given,
            usual_radio,
            list,
            seen,
            by_radio_and_operator,
            location_areas,
            treated_carriers,
        };
        table.read(report, |row, report| {
            limits::ROWS
                .check(reader.list.cells.len())
                .map_err(|cause| table.source.error(cause))?;
            reader.row(row, report)
        })?;
        Ok(reader.finish(report))
    }
}

impl Reader<'_> {
    fn row(&mut self, row: &Row<'_>, report: &mut Report) -> Result<Fate> {
        let (pair, identity) = (self.locator.pair(row)?, self.identity.identity(row)?);
        let stated = self.identity.plmn(row, self.wanted.plmn.unwrap_or(Plmn::TEST))?;
        let lac = self.identity.lac(row)?;
        self.location_areas.extend(lac.map(|lac| (stated, lac)));
        if pair.is_none() && identity == Identity::None {
            return Ok(Fate::Dropped("without a position"));
        }
        let radios = match (
            row.parse(self.identity.of(RADIO), |text, _| radios::parse(text))?,
            self.usual_radio,
        ) {
            (Some(radios), _) => radios,
            (None, Some(radio)) => vec![radio],
            (None, None) => {
                report.guess("rows without a radio taken for GSM, or for UMTS if the identity is over 65535, as LTE's are too; \"default_radio\" says otherwise");
                vec![if matches!(identity, Identity::Number(65_536..)) {
                    Radio::Umts
                } else {
                    Radio::Gsm
                }]
            }
        };
        let is_in_degrees = self.list.is_in_degrees;
        let pair = pair.filter(|&pair| !frame::is_null_island(pair, is_in_degrees));
        pair.inspect(|&pair| report.cover(pair, is_in_degrees));

        let mut fates = Vec::new();
        for radio in radios {
            *self.list.radios.entry(radio).or_default() += 1;
            *self.by_radio_and_operator.entry((radio, stated)).or_default() += 1;
            fates.push(self.cell(row, radio, (stated, lac, identity.clone()), pair, report)?);
        }
        Ok(fates
            .into_iter()
            .min_by_key(|fate| matches!(fate, Fate::Dropped(_)))
            .unwrap_or(Fate::Kept))
    }

    fn cell(
        &mut self,
        row: &Row<'_>,
        radio: Radio,
        (stated, lac, identity): (Option<Plmn>, Option<u64>, Identity),
        pair: Option<[f64; 2]>,
        report: &mut Report,
    ) -> Result<Fate> {
        let Wanted { file, plmn: wanted, radios } = *self.wanted;
        let treated = file.treat_as.as_ref().and_then(|all| all.get(&radio)).copied();
        let Some(technology) =
            treated.unwrap_or(radio).technology().filter(|&technology| radios[technology])
        else {
            return Ok(Fate::Dropped(radio.name()));
        };
        let plmn = stated.or(wanted).unwrap_or(Plmn::TEST);
        *self.list.operators.entry(plmn).or_default() += 1;
        if wanted.is_some_and(|wanted| wanted.numbers() != plmn.numbers()) {
            return Ok(Fate::Dropped("of other operators"));
        }
        let Some(pair) = pair else { return Ok(Fate::Dropped("without a position")) };
        if file.bounds.is_some_and(|bounds| !holds(bounds, pair)) {
            return Ok(Fate::Dropped("outside the bounds"));
        }
        let bits = if technology == Technology::Gsm { 16 } else { 28 };
        let ci = if let Identity::Number(number) = identity {
            Some(number).filter(|number| number >> bits == 0)
        } else {
            None
        };
        let is_too_long = ci.is_none()
            && matches!(identity, Identity::Number(_))
            && treated.is_none()
            && !row.text(self.identity.of(RADIO)).is_empty();
        let Some(short_lac) = u16::try_from(lac.unwrap_or(1)).ok().filter(|_| !is_too_long) else {
            return Ok(Fate::Dropped("with an identity too long for its radio"));
        };

        let mut given = self.given.read(row, technology, treated.is_some(), report)?;
        let name = row.text(self.identity.of(NAME));
        given.name = match &identity {
            Identity::Number(number) if ci.is_none() => Some(number.to_string()),
            Identity::Text(text) => Some(text.to_string()),
            _ => Some(name.to_owned()).filter(|name| !name.is_empty()),
        };
        let key = match identity {
            Identity::None => {
                Identity::Text(format!("{name} {pair:?} {:?}", given.azimuth_deg).into())
            }
            identity => identity,
        };
        let count = self.seen.len();
        let first = *self.seen.entry((plmn, short_lac.into(), radio, key)).or_insert(pair);
        if self.seen.len() == count {
            return Ok(Fate::Dropped(if first == pair {
                "repeating an earlier cell"
            } else {
                MOVED
            }));
        }

        if stated.is_none() && wanted.is_none() {
            report.guess(format_args!(
                "rows without an operator's code taken for {plmn}; \"plmn\" says otherwise"
            ));
        }
        if lac.is_none() {
            report.guess("rows without a location area put in area 1");
        }
        if treated.is_some() && self.treated_carriers.len() < 1000 {
            self.treated_carriers.insert(row.text(self.identity.of(EARFCN)).into());
        }
        if let Some((_, names)) = &mut self.list.operator_names {
            *names.entry(row.text(self.identity.of(OPERATOR)).into()).or_default() += 1;
        }
        self.list.cells.push(ListedCell {
            row: row.place,
            id: CellGlobalId {
                plmn: wanted.unwrap_or(plmn),
                lac: short_lac,
                ci: ci.unwrap_or_default() as u32,
            },
            technology,
            pair,
            given: (given != Given::default()).then(|| Box::new(given)),
            needs_number: ci.is_none(),
        });
        Ok(Fate::Kept)
    }

    fn finish(self, report: &mut Report) -> CellList {
        let Self {
            mut list,
            wanted,
            by_radio_and_operator: counts,
            location_areas,
            treated_carriers,
            ..
        } = self;
        if wanted.file.outliers != Some(Outliers::Keep) && wanted.file.bounds.is_none() {
            sift::drop_outliers(&mut list, report);
        }
        sift::number(&mut list.cells, report);
        if report.dropped.get(MOVED).is_some_and(|&count| count >= list.cells.len() as u64) {
            report.guess("most identities repeat; if they count within a site, columns.cell = \"\" keeps every row");
        }
        if treated_carriers.len() > 1 {
            report.guess(format_args!(
                "{} taken as one layer; \"select\" can keep a single one",
                counted(treated_carriers.len(), "carrier")
            ));
        }
        report.tally("radios", list.radios.iter().map(|(radio, &count)| (radio.name(), count)));
        let of = |wanted: Option<Radio>| {
            let mut sums = BTreeMap::<Plmn, u64>::new();
            for (&(_, plmn), count) in
                counts.iter().filter(|entry| wanted.is_none_or(|radio| radio == entry.0.0))
            {
                plmn.inspect(|&plmn| *sums.entry(plmn).or_default() += count);
            }
            sums
        };
        if !of(None).is_empty() {
            report.fact("networks", of(None).len());
        }
        report.tally("operators", of(None));
        if list.radios.len() > 1 && of(None).len() > 1 {
            report.tally("GSM", of(Some(Radio::Gsm)));
            report.tally("UMTS", of(Some(Radio::Umts)));
        }
        list.operator_names.iter().for_each(|(_, names)| report.tally("operators", names.clone()));
        if !location_areas.is_empty() {
            report.fact("location_areas", location_areas.len());
        }
        let mut positions: Vec<[u64; 2]> =
            list.cells.iter().map(|cell| cell.pair.map(f64::to_bits)).collect();
        positions.sort_unstable();
        positions.dedup();
        report.fact("cells", list.cells.len());
        report.fact("sites", positions.len());
        list.cells.iter().for_each(|cell| report.keep(cell.pair, list.is_in_degrees));
        list
    }
}

/// A box whose west is east of its east crosses the 180th meridian.
fn holds(Degrees { south, west, north, east }: Degrees, [lon, lat]: [f64; 2]) -> bool {
    (south..=north).contains(&lat)
        && if west <= east { (west..=east).contains(&lon) } else { lon >= west || lon <= east }
}
