//! Where an alert is broadcast. It is never widened to make up for a shape that it lacks.

use cbsim_radio::{Point, Polygon, Shape};

use crate::document::At;
use crate::error::{InputError, Result};
use crate::import::cap::{Area, Info};
use crate::import::columns::CODE;
use crate::import::locator::Outline;
use crate::import::numbers::shortened;
use crate::import::places::{Places, Use};
use crate::import::reading::Reading;
use crate::import::report::{counted, listed};
use crate::import::table::{Table, is_same};
use crate::import::{Report, limits};
use crate::resolve::Journal;
use crate::resolve::areas::{self, Landing};
use crate::resolve::plane::Plane;
use crate::schema::alert::Geocodes;

pub const CURE: &str = "; to send it elsewhere, give an \"area\"";

/// A scheme's name, and a code in it.
type Geocode = (String, String);

/// The shapes that a file has for some geocodes.
#[derive(Default)]
pub struct Atlas {
    source: Option<String>,
    shapes: Vec<(Geocode, Shape)>,
}

impl Atlas {
    /// A feature has its code under the scheme's name, or under a usual name for a code.
    pub fn read<'a>(
        at: &At<'_>,
        file: &Geocodes,
        infos: impl Iterator<Item = &'a Info>,
        plane: &Plane,
        journal: &mut Journal,
    ) -> Result<Self> {
        let mut wanted: Vec<&Geocode> = infos
            .flat_map(|info| &info.areas)
            .filter(|area| !area.has_shape())
            .flat_map(|area| &area.geocodes)
            .collect();
        wanted.sort();
        wanted.dedup();
        let (reading, mut report) = (Reading::new(at, file.into())?, Report::default());
        let source =
            reading.open("file", at.required("file", &file.file)?, &limits::FILE, &mut report)?;
        let table = Table::open(&source, &reading)?;
        let (usual, is_mapped) = (table.find(CODE)?, reading.columns.contains_key(CODE.name));
        let columns: Vec<Option<usize>> = wanted
            .iter()
            .map(|(scheme, _)| table.named(scheme).ok().filter(|_| !is_mapped).or(usual))
            .collect();
        if !columns.is_empty() && columns.iter().all(Option::is_none) {
            return Err(table.lacks(&[CODE]));
        }
        let mut codes = Vec::new();
        let places = Places::read(&table, Use::Area, &mut report, |row| {
            let own = wanted
                .iter()
                .zip(&columns)
                .filter(|&(code, &column)| is_same(row.text(column), &code.1));
            let own: Vec<Geocode> = own.map(|entry| (*entry.0).clone()).collect();
            !own.is_empty() && {
                codes.push((row.place, own));
                true
            }
        })?;
        let mut shapes = Vec::new();
        for (shape, number) in areas::shapes(at, &places, 0.0, plane, &mut report)? {
            let own = codes
                .iter()
                .filter(|entry| entry.0 == places.all[number].row)
                .flat_map(|entry| &entry.1);
            shapes.extend(own.map(|code| (code.clone(), shape.clone())));
        }
        journal.imported(&reading, report);
        Ok(Self { source: Some(source.name.clone()), shapes })
    }

    /// Those of the first scheme whose codes are all known: the schemes describe one area in different ways.
    fn shapes_of(&self, area: &Area) -> Option<Vec<Shape>> {
        let of = |code: &Geocode| {
            Vec::from_iter(
                self.shapes.iter().filter(|entry| entry.0 == *code).map(|entry| entry.1.clone()),
            )
        };
        area.geocodes.iter().find_map(|(scheme, _)| {
            let all = area
                .geocodes
                .iter()
                .filter(|code| code.0 == *scheme)
                .map(|code| Some(of(code)).filter(|shapes| !shapes.is_empty()));
            Some(all.collect::<Option<Vec<_>>>()?.concat())
        })
    }
}

fn codes(area: &Area) -> String {
    listed(area.geocodes.iter().map(|(scheme, code)| format!("{scheme} {code}")))
}

fn refusal(at: &At<'_>, source: &str, area: Option<&Area>, atlas: &Atlas) -> InputError {
    let has = area.map_or("no area".into(), |area| match &area.geocodes[..] {
        [] => format!("{} for {}", area.want(), shortened(&area.description)),
        _ => format!("{} for {} ({})", area.want(), shortened(&area.description), codes(area)),
    });
    let by_geocode = match (&atlas.source, area.is_some_and(|area| !area.geocodes.is_empty())) {
        (Some(file), true) => {
            format!(", or add that code to {file}, which has no polygon for it near the network")
        }
        (None, true) => {
            ", or geocodes = { file = \"shapes.geojson\" } with a polygon for each code".into()
        }
        (_, false) => String::new(),
    };
    at.error(format!(
        "{source} has {has}, and an alert is never widened by guess: give an \"area\" such as {{ circle = {{ lat = .., lon = .., radius = \"5km\" }} }} or {{ everywhere = true }}{by_geocode}"
    ))
}

/// Each polygon with the holes that lie in it.
fn outlines(info: &Info) -> impl Iterator<Item = (Outline, f64)> {
    let point = |&[x, y]: &[f64; 2]| Point::new(x, y);
    let polygons = info.areas.iter().flat_map(Area::real_polygons).map(move |ring| {
        let polygon = Polygon::new(ring.iter().map(point).collect());
        let holes = info.areas.iter().flat_map(|area| &area.holes);
        let holes = holes.filter(|hole| {
            2 * hole.iter().filter(|corner| polygon.contains(point(corner))).count() > hole.len()
        });
        (Outline::Polygon([ring].into_iter().chain(holes).cloned().collect()), 0.0)
    });
    polygons.chain(
        info.areas
            .iter()
            .flat_map(Area::real_circles)
            .map(|&(centre, radius_m)| (Outline::Point(centre), radius_m)),
    )
}

pub fn shape(
    at: &At<'_>,
    source: &str,
    info: &Info,
    atlas: &Atlas,
    plane: &Plane,
    report: &mut Report,
) -> Result<Shape> {
    let (mut parts, mut far) = (Vec::new(), 0);
    for (outline, radius_m) in outlines(info) {
        match areas::land(at, &outline, true, radius_m, plane)? {
            Landing::On(shape) => parts.push(shape),
            Landing::Off => far += 1,
            Landing::Astride => return Err(at.error(format!("a polygon of {source} reaches over 1000 km from the network, beyond the plane that a run has: give an \"area\""))),
        }
    }
    let has_shape = info.areas.iter().any(Area::has_shape);
    for area in info.areas.iter().filter(|area| !area.has_shape()) {
        match atlas.shapes_of(area) {
            Some(shapes) => {
                report.guess(format_args!(
                    "{} has {}, so it goes to the whole of {}",
                    shortened(&area.description),
                    area.want(),
                    codes(area)
                ));
                parts.extend(shapes);
            }
            // Some senders name the districts that their polygon lies in as areas of their own.
            None if has_shape => report.guess(format_args!(
                "{} has {}, so only the alert's shapes are used; see \"geocodes\"",
                shortened(&area.description),
                area.want()
            )),
            None => return Err(refusal(at, source, Some(area), atlas)),
        }
    }
    if far > 0 {
        report.guess(format_args!(
            "{} left out, being over 1000 km from the network",
            counted(far, "shape")
        ));
    }
    Shape::union(parts).ok_or_else(|| match has_shape {
        true => at.error(format!(
            "{source} touches no cell: {} is over 1000 km from the network{CURE}",
            info.area_names()
        )),
        false => refusal(at, source, None, atlas),
    })
}
