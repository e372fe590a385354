//! An alert's polygons, circles and geocodes.

use cbsim_radio::{LatLon, Point, Polygon, Projection};

use crate::error::Result;
use crate::import::Report;
use crate::import::frame::Frame;
use crate::import::numbers::{expected, ungrouped};
use crate::import::source::Source;
use crate::import::xml::Tree;

/// The geocode in which the German weather service writes a hole.
const HOLE: &str = "EXCLUDE_POLYGON";

/// Positions are longitude and latitude.
pub struct Area {
    pub description: String,
    pub polygons: Vec<Vec<[f64; 2]>>,
    pub holes: Vec<Vec<[f64; 2]>>,
    /// With the radius in metres.
    pub circles: Vec<([f64; 2], f64)>,
    /// The scheme's name, and the code.
    pub geocodes: Vec<(String, String)>,
}

/// CAP writes "lat,lon" (§3.3.1).
fn position(text: &str) -> std::result::Result<[f64; 2], String> {
    match text
        .split(',')
        .map(|part| part.parse::<f64>().ok().filter(|number| number.is_finite()))
        .collect::<Vec<_>>()[..]
    {
        [Some(lat), Some(lon)] => Frame::Degrees
            .convert([lon, lat])
            .map_err(|cause| cause + "; CAP has the latitude first"),
        _ => Err(expected("\"latitude,longitude\"", text)),
    }
}

/// Its words, without any space around a comma.
fn words(text: &str) -> Vec<String> {
    text.split(',')
        .map(str::trim)
        .collect::<Vec<_>>()
        .join(",")
        .split_whitespace()
        .map(str::to_owned)
        .collect()
}

fn circle(text: &str) -> std::result::Result<([f64; 2], f64), String> {
    match &words(text)[..] {
        [centre, radius] => match ungrouped(radius)? {
            km @ 0.0..=20_000.0 => Ok((position(centre)?, 1000.0 * km)),
            _ => Err(expected("a radius in kilometres", radius)),
        },
        _ => Err(expected("\"latitude,longitude radius\"", text.trim())),
    }
}

impl Area {
    pub(super) fn read(area: &Tree, source: &Source, report: &mut Report) -> Result<Self> {
        let placed = |element: &Tree, cause: String| {
            source.error_at(element.offset, cause).with_key(&element.name)
        };
        let ring = |element: &Tree| {
            words(&element.text)
                .iter()
                .map(|word| position(word).map_err(|cause| placed(element, cause)))
                .collect::<Result<Vec<_>>>()
        };
        let filled = |name| area.all(name).filter(|element| !element.text.trim().is_empty());
        let (holes, codes): (Vec<&Tree>, Vec<&Tree>) = area
            .all("geocode")
            .partition(|code| code.text_of("valueName").eq_ignore_ascii_case(HOLE));
        let read = Self {
            description: area.text_of("areaDesc").into(),
            polygons: filled("polygon").map(ring).collect::<Result<_>>()?,
            holes: holes
                .iter()
                .filter_map(|hole| hole.child("value"))
                .map(ring)
                .collect::<Result<_>>()?,
            circles: filled("circle")
                .map(|element| circle(&element.text).map_err(|cause| placed(element, cause)))
                .collect::<Result<_>>()?,
            geocodes: (codes.iter().filter(|code| code.child("value").is_some()))
                .map(|code| (code.text_of("valueName").into(), code.text_of("value").into()))
                .collect(),
        };
        read.polygons.iter().flatten().for_each(|&pair| report.cover(pair, true));
        for &([lon, lat], radius_m) in &read.circles {
            let (plane, radius_m) =
                (Projection::new(LatLon { lat, lon }), radius_m.min(Projection::REACH_M));
            for [x, y] in [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]] {
                let LatLon { lat, lon } = plane.to_earth(Point::new(x * radius_m, y * radius_m));
                report.cover([lon, lat], true);
            }
        }
        Ok(read)
    }

    /// Those that enclose something.
    pub fn real_polygons(&self) -> impl Iterator<Item = &Vec<[f64; 2]>> {
        self.polygons.iter().filter(|ring| {
            !Polygon::new(ring.iter().map(|&[x, y]| Point::new(x, y)).collect()).is_empty()
        })
    }

    pub fn real_circles(&self) -> impl Iterator<Item = &([f64; 2], f64)> {
        self.circles.iter().filter(|circle| circle.1 > 0.0)
    }

    pub fn has_shape(&self) -> bool {
        self.real_circles().next().is_some() || self.real_polygons().next().is_some()
    }

    /// What it has in place of a shape.
    pub fn want(&self) -> &'static str {
        match (self.polygons.len() + self.circles.len(), self.geocodes.len()) {
            (1.., _) => "a shape that encloses nothing",
            (0, 1..) => "only a geocode",
            (0, 0) => "only words",
        }
    }
}
