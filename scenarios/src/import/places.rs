//! Points and polygons: areas, where people are, and what geocodes stand for.

use super::columns::{CODE, WEIGHT};
use super::locator::{self, Locator, Outline};
use super::numbers::{self, expected};
use super::table::{Fate, Row, RowPlace, Table};
use super::{Report, frame, limits};
use crate::error::Result;

pub struct Place {
    pub row: RowPlace,
    /// At least one.
    pub outlines: Vec<Outline>,
    pub weight: f64,
}

pub struct Places {
    pub source: String,
    pub all: Vec<Place>,
    pub is_in_degrees: bool,
    pub has_weights: bool,
    pub purpose: Use,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Area,
    People,
}

impl Outline {
    pub fn corners(&self) -> impl Iterator<Item = [f64; 2]> {
        let (point, rings) = match self {
            Self::Point(pair) => (Some(*pair), &[][..]),
            Self::Polygon(rings) => (None, &rings[..]),
        };
        point.into_iter().chain(rings.iter().flatten().copied())
    }
}

impl Places {
    /// Takes the rows that `is_wanted`.
    pub fn read(
        table: &Table<'_>,
        purpose: Use,
        report: &mut Report,
        mut is_wanted: impl FnMut(&Row<'_>) -> bool,
    ) -> Result<Self> {
        table.begin("places", &[locator::ROLES, &[WEIGHT, CODE]], report)?;
        let (locator, weight) = (
            Locator::new(table, report)?,
            if purpose == Use::People { table.find(WEIGHT)? } else { None },
        );
        table.describe(locator.uses().into_iter().chain([(WEIGHT, weight)]), report);
        let is_doubtful = |text: &&str| {
            text.contains('.') && numbers::mark_in(text).is_none() && numbers::is_number(text)
        };
        let doubtful = weight
            .filter(|_| table.reading.decimal.is_none())
            .and_then(|column| table.values(column).find(is_doubtful));
        if let Some(text) =
            doubtful.filter(|text| table.number(text).is_ok_and(|number| number < 1000.0))
        {
            report.guess(format_args!("a weight such as {text} taken to have decimals; if those are thousands, add decimal = \"comma\""));
        }
        let (is_in_degrees, mut all, mut corners) = (locator.is_in_degrees(), Vec::new(), 0);
        table.read(report, |row, report| {
            if !is_wanted(row) {
                return Ok(Fate::Dropped("not needed"));
            }
            let mut outlines = locator.outlines(row)?;
            outlines.retain(|outline| {
                outline.corners().any(|pair| !frame::is_null_island(pair, is_in_degrees))
            });
            let pairs = || outlines.iter().flat_map(Outline::corners);
            pairs().for_each(|pair| report.cover(pair, is_in_degrees));
            let parse = |text: &str, decimal| match numbers::number(text, decimal)? {
                number @ 0.0..1e15 => Ok(number),
                _ => Err(expected("a weight that is not negative", text)),
            };
            let weight =
                if weight.is_some() { row.parse(weight, parse)?.unwrap_or_default() } else { 1.0 };
            if outlines.is_empty() || weight == 0.0 {
                return Ok(Fate::Dropped(if outlines.is_empty() {
                    "without a position"
                } else {
                    "without weight"
                }));
            }
            if purpose == Use::Area
                && outlines.iter().any(|outline| matches!(outline, Outline::Point(_)))
            {
                return Ok(Fate::Dropped("with a point, which is no area"));
            }
            pairs().for_each(|pair| report.keep(pair, is_in_degrees));
            corners += pairs().count();
            limits::CORNERS.check(corners).map_err(|cause| table.source.error(cause))?;
            all.push(Place { row: row.place, outlines, weight });
            Ok(Fate::Kept)
        })?;
        let places = Self {
            source: table.source.name.clone(),
            all,
            is_in_degrees,
            has_weights: weight.is_some(),
            purpose,
        };
        let outlines = places.all.iter().map(|place| place.outlines.len() as u64).sum::<u64>();
        report.tally(
            "shapes",
            [("points", outlines - places.polygons()), ("polygons", places.polygons())],
        );
        if places.has_weights {
            report.fact("total_weight", places.total_weight().round() as u64);
        }
        Ok(places)
    }

    pub fn polygons(&self) -> u64 {
        self.all
            .iter()
            .flat_map(|place| &place.outlines)
            .filter(|outline| matches!(outline, Outline::Polygon(_)))
            .count() as u64
    }

    pub fn total_weight(&self) -> f64 {
        self.all.iter().map(|place| place.weight).sum()
    }
}
