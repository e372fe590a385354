//! Where in a table's rows their positions are.

use geojson::{Geometry, GeometryValue, Position};
use serde::Deserialize;

use super::axis::{Axis, Direction, stated_unit_m};
use super::columns::{LAT, LON, POINT, Role, X, Y};
use super::frame::{Crs, Frame, is_degrees};
use super::numbers::{self, expected};
use super::points::{self, pair_in};
use super::table::{Row, Table};
use super::{Report, limits};
use crate::error::{InputError, Result};
use crate::schema::file::Axes;

pub const ROLES: &[Role] = &[LON, LAT, X, Y, POINT];

#[derive(Clone, Copy)]
enum Columns {
    Geometry,
    /// Two numbers in one field.
    Point(usize),
    Pair([Axis; 2]),
}

pub struct Locator {
    columns: Columns,
    is_swapped: bool,
    frame: Frame,
}

/// A polygon's outline, then its holes.
pub type Rings = Vec<Vec<[f64; 2]>>;

pub enum Outline {
    Point([f64; 2]),
    Polygon(Rings),
}

/// Whether the latitude is first, where no heading says so.
fn is_lat_first(
    table: &Table<'_>,
    frame: &Frame,
    pairs: impl Iterator<Item = [f64; 2]> + Clone,
    report: &mut Report,
) -> Result<bool> {
    let is_longitude = |place: usize| {
        2 * pairs.clone().filter(|pair| pair[place].abs() > 90.0).count() > pairs.clone().count()
    };
    match (table.reading.axes, is_longitude(0), is_longitude(1)) {
        (Some(axes), ..) => Ok(axes == Axes::LatLon),
        (None, ..) if frame.unit_m().is_some() => Ok(false),
        (None, first, second) if first != second => {
            report.guess(format_args!(
                "{} taken to be first, since no latitude is over 90",
                if second { "latitude" } else { "longitude" }
            ));
            Ok(second)
        }
        _ => Err(table.reading.doubt(
            &table.source.name,
            "could have the latitude or the longitude first",
            "axes",
            &["lat-lon", "lon-lat"],
        )),
    }
}

impl Locator {
    /// From the headings, or GeoJSON's geometry. `None` if they give no position.
    pub fn find(table: &Table<'_>, report: &mut Report) -> Result<Option<Self>> {
        let reading = table.reading;
        let is_mapped = |role: Role| reading.columns.contains_key(role.name);
        let (stated, is_swapped) = (Frame::stated(reading), reading.axes == Some(Axes::LatLon));
        let both = |a, b| Ok(table.find(a)?.zip(table.find(b)?).map(<[usize; 2]>::from));
        let locator = if table.has_geometry && !ROLES.iter().any(|&role| is_mapped(role)) {
            let declared = table
                .declared_crs
                .as_deref()
                .filter(|_| stated.is_none())
                .map(Crs::parse)
                .transpose();
            let declared = declared.map_err(|cause| table.source.error(cause).with_key("crs"))?;
            Self {
                columns: Columns::Geometry,
                is_swapped,
                frame: stated.or(declared.map(Frame::from)).unwrap_or(Frame::Degrees),
            }
        } else if let Some(columns) = both(LON, LAT)?.filter(|_| {
            !(is_mapped(X) || is_mapped(POINT) || reading.crs.is_some() && table.has(X))
        }) {
            reading.at.forbid(&[("axes", reading.axes.is_some())], "does not apply where the headings say which is which; to overrule them, use \"columns\"")?;
            Self::of_pair(table, columns, false, stated.unwrap_or(Frame::Degrees), report)
        } else if let Some(columns) = both(X, Y)?.filter(|_| !is_mapped(POINT)) {
            return Self::of_x_and_y(table, &[columns], report).map(|mut only| only.pop());
        } else if let Some(column) = table.find(POINT)? {
            return Self::of_point(table, column, report).map(Some);
        } else {
            return Ok(None);
        };
        locator.frame.describe(report);
        Ok(Some(locator))
    }

    pub fn new(table: &Table<'_>, report: &mut Report) -> Result<Self> {
        Self::find(table, report)?.ok_or_else(|| Self::lacking(table))
    }

    pub fn lacking(table: &Table<'_>) -> InputError {
        let mut error =
            table.lacks(if table.has(X) || table.has(Y) { &[X, Y] } else { &[LON, LAT] });
        error.cause += ", or \"point\" for a column that has both";
        error
    }

    fn of_pair(
        table: &Table<'_>,
        columns: [usize; 2],
        is_swapped: bool,
        frame: Frame,
        report: &mut Report,
    ) -> Self {
        let axes = [0, 1].map(|place| {
            let direction =
                if (place == 0) == is_swapped { Direction::North } else { Direction::East };
            Axis::new(table, columns[place], direction, &frame, report)
        });
        axes.iter().flat_map(Axis::parts).for_each(|column| table.mark_used(column));
        let locator = Self { columns: Columns::Pair(axes), is_swapped, frame };
        let first = table.values(columns[0]).zip(table.values(columns[1])).next();
        let first = first.and_then(|(a, b)| {
            locator.convert([numbers::ungrouped(a).ok()?, numbers::ungrouped(b).ok()?]).ok()
        });
        first.inspect(|&pair| locator.frame.check_region(pair, report));
        locator
    }

    /// One for each pair of columns, all in one frame.
    pub fn of_x_and_y(
        table: &Table<'_>,
        pairs: &[[usize; 2]],
        report: &mut Report,
    ) -> Result<Vec<Self>> {
        let is_swapped = table.reading.axes == Some(Axes::LatLon);
        let could_be_degrees = || {
            if pairs.iter().flatten().all(|&column| stated_unit_m(table, column).is_some()) {
                return Ok(false);
            }
            let (mut inside, mut outside) = (0, 0);
            table.scan(|row| {
                for [x, y] in
                    pairs.iter().map(|pair| pair.map(|column| numbers::degrees(row.text(column))))
                {
                    // In either order, and one stray row does not make a file metres.
                    match x.zip(y).map(|(x, y)| is_degrees([x, y]) || is_degrees([y, x])) {
                        Some(true) => inside += 1,
                        Some(false) => outside += 1,
                        None => {}
                    }
                }
                Ok(outside < 1000 || inside > 20 * outside)
            })?;
            Ok(inside > 20 * outside)
        };
        let frame = Frame::of_plain_numbers(&table.source.name, table.reading, could_be_degrees)?;
        frame.describe(report);
        Ok(pairs
            .iter()
            .map(|&pair| Self::of_pair(table, pair, is_swapped, frame.clone(), report))
            .collect())
    }

    /// Longitude and latitude, in a format that fixes their columns.
    pub fn of_degrees(table: &Table<'_>, columns: [usize; 2], report: &mut Report) -> Self {
        Self::of_pair(table, columns, false, Frame::Degrees, report)
    }

    /// Two columns of degrees without headings.
    pub fn of_unnamed(table: &Table<'_>, columns: [usize; 2], report: &mut Report) -> Result<Self> {
        let pairs = table
            .values(columns[0])
            .zip(table.values(columns[1]))
            .filter_map(|(a, b)| Some([numbers::degrees(a)?, numbers::degrees(b)?]));
        let frame = Frame::stated(table.reading).unwrap_or(Frame::Degrees);
        frame.describe(report);
        Ok(Self::of_pair(
            table,
            columns,
            is_lat_first(table, &frame, pairs, report)?,
            frame,
            report,
        ))
    }

    pub fn of_point(table: &Table<'_>, column: usize, report: &mut Report) -> Result<Self> {
        let (heading, first) =
            (&table.headings[column].folded, table.values(column).next().unwrap_or_default());
        let frame = match (Frame::stated(table.reading), points::srid_in(first)) {
            (None, Some(code)) => {
                Crs::parse(code).map_err(|cause| table.header_error(cause))?.into()
            }
            (stated, _) => stated.unwrap_or(Frame::Degrees),
        };
        frame.describe(report);
        let order = if points::srid_in(first).is_some() || points::lettered(first).is_some() {
            Some(false)
        } else if heading.starts_with("lat") {
            (!points::is_wkt(first)).then_some(true)
        } else {
            (heading.starts_with("lon") || heading.contains("geom") || heading == "wkt")
                .then_some(false)
        };
        let is_swapped = match order.filter(|_| table.reading.axes.is_none()) {
            Some(is_swapped) => is_swapped,
            None => is_lat_first(table, &frame, table.values(column).filter_map(pair_in), report)?,
        };
        Ok(Self { columns: Columns::Point(column), is_swapped, frame })
    }

    pub fn is_in_degrees(&self) -> bool {
        self.frame.is_in_degrees()
    }

    /// Its columns, with their roles.
    pub fn uses(&self) -> Vec<(Role, Option<usize>)> {
        let mut roles = if matches!(self.frame, Frame::Degrees) { [LON, LAT] } else { [X, Y] };
        if self.is_swapped {
            roles.reverse();
        }
        match self.columns {
            Columns::Geometry => Vec::new(),
            Columns::Point(column) => vec![(POINT, Some(column))],
            Columns::Pair(axes) => {
                roles.into_iter().zip(axes.map(|axis| Some(axis.column))).collect()
            }
        }
    }

    fn convert(&self, [a, b]: [f64; 2]) -> std::result::Result<[f64; 2], String> {
        let pair = if self.is_swapped { [b, a] } else { [a, b] };
        self.frame.convert(pair).map_err(|cause| match self.frame {
            Frame::Degrees if is_degrees([pair[1], pair[0]]) => {
                cause + "; if the two are swapped, set \"axes\" or \"columns\""
            }
            Frame::Degrees if a.abs().min(b.abs()) > 1000.0 => {
                cause + "; if they are projected, set \"crs\""
            }
            _ => cause,
        })
    }

    /// In degrees or metres. `None` if the row has no position.
    #[inline]
    pub fn pair(&self, row: &Row<'_>) -> Result<Option<[f64; 2]>> {
        let (pair, column) = match self.columns {
            Columns::Geometry => {
                return match self.outlines(row)?[..] {
                    [] => Ok(None),
                    [Outline::Point(pair)] => Ok(Some(pair)),
                    _ => Err(row.error(None, "expected a Point")),
                };
            }
            Columns::Point(column) => (
                row.parse(column, |text, _| {
                    let lettered = || {
                        points::lettered(text)
                            .map(|[lon, lat]| if self.is_swapped { [lat, lon] } else { [lon, lat] })
                    };
                    pair_in(text).or_else(lettered).ok_or_else(|| expected("two coordinates", text))
                })?,
                Some(column),
            ),
            Columns::Pair([a, b]) => (a.read(row)?.zip(b.read(row)?).map(<[f64; 2]>::from), None),
        };
        pair.map(|pair| self.convert(pair).map_err(|cause| row.error(column, cause))).transpose()
    }

    /// The points and polygons of a row.
    pub fn outlines(&self, row: &Row<'_>) -> Result<Vec<Outline>> {
        if !matches!(self.columns, Columns::Geometry) {
            return Ok(Vec::from_iter(self.pair(row)?.map(Outline::Point)));
        }
        let mut outlines = Vec::new();
        if !row.geometry.is_null()
            && row.geometry["coordinates"].as_array().is_none_or(|list| !list.is_empty())
        {
            let geometry = Geometry::deserialize(row.geometry)
                .map_err(|cause| format!("its geometry cannot be read: {cause}"));
            geometry
                .and_then(|geometry| self.add(&geometry.value, &mut outlines))
                .map_err(|cause| row.error(None, cause))?;
        }
        Ok(outlines)
    }

    fn add(
        &self,
        geometry: &GeometryValue,
        outlines: &mut Vec<Outline>,
    ) -> std::result::Result<(), String> {
        let pair = |position: &Position| match *position.as_slice() {
            [a, b, ..] => self.convert([a, b]),
            _ => Err("a position needs two numbers".into()),
        };
        let polygon = |rings: &Vec<Vec<Position>>| {
            limits::CORNERS.check(rings.iter().map(Vec::len).sum::<usize>())?;
            rings
                .iter()
                .map(|ring| ring.iter().map(pair).collect())
                .collect::<std::result::Result<_, String>>()
                .map(Outline::Polygon)
        };
        match geometry {
            GeometryValue::Point { coordinates } => {
                outlines.push(Outline::Point(pair(coordinates)?))
            }
            GeometryValue::MultiPoint { coordinates } => coordinates
                .iter()
                .try_for_each(|each| pair(each).map(|pair| outlines.push(Outline::Point(pair))))?,
            GeometryValue::Polygon { coordinates } => outlines.push(polygon(coordinates)?),
            GeometryValue::MultiPolygon { coordinates } => coordinates
                .iter()
                .try_for_each(|each| polygon(each).map(|outline| outlines.push(outline)))?,
            GeometryValue::GeometryCollection { geometries } => {
                geometries.iter().try_for_each(|each| self.add(&each.value, outlines))?
            }
            _ => return Err("expected points or polygons, but found a line".into()),
        }
        Ok(())
    }
}
