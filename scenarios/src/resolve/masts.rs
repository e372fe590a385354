//! Where each operator's cells stand: on a grid, or as a file lists them.

use cbsim_core::quantity::{Angle, Length, Power};
use cbsim_radio::grid::Grid;
use cbsim_radio::{Access, Bounds, Cell, LatLon, MAX_CELLS, Point, Projection, Shape};
use cbsim_wire::{ByTechnology, CellGlobalId, Plmn, Technology};

use super::plane::{self, Plane, Position};
use super::{Journal, names};
use crate::document::At;
use crate::error::Result;
use crate::import::cells::CellList;
use crate::schema::Scenario;
use crate::schema::network::{self, CellFile, Operator};

/// Stands for the spacing of listed cells, where a network's extent would otherwise have no width.
const LISTED_SPACING_M: f64 = 1000.0;

/// A grid's UMTS location areas count from after this.
const UMTS_LAC_BASE: u32 = 10_000;
const RNC_IDENTITIES: u32 = 4095;

pub struct Mast {
    pub id: CellGlobalId,
    pub position: Point,
    pub azimuth_deg: Option<f64>,
}

impl Mast {
    pub fn cell(
        &self,
        power: Power,
        height: Length,
        azimuth: Option<Angle>,
        access: Access,
    ) -> Cell {
        let azimuth_deg = azimuth.map(Angle::get).or(self.azimuth_deg);
        Cell {
            id: self.id,
            name: None,
            neighbours: Vec::new(),
            position: self.position,
            height_m: height.get(),
            power_dbm: power.get(),
            azimuth_deg,
            access,
        }
    }
}

/// One operator's. There is at least one.
pub struct Masts<'a> {
    pub at: At<'a>,
    pub operator: &'a Operator,
    pub name: String,
    pub plmn: Plmn,
    pub cells: ByTechnology<Vec<Mast>>,
    spacing_m: f64,
}

impl Masts<'_> {
    pub fn ids(&self, technology: Technology) -> Vec<CellGlobalId> {
        self.cells[technology].iter().map(|mast| mast.id).collect()
    }
}

pub fn place<'a>(
    root: &At<'a>,
    scenario: &'a Scenario,
    journal: &mut Journal<'_>,
) -> Result<(Plane, Vec<Masts<'a>>)> {
    root.one_of(&[
        ("network", scenario.network.is_some()),
        ("operator", !scenario.operator.is_empty()),
    ])?;
    let only = scenario.network.iter().map(|operator| (root.key("network"), operator));
    let mut read = Vec::new();
    for (at, operator) in only.chain(root.each("operator", &scenario.operator)) {
        at.one_of(&[("grid", operator.grid.is_some()), ("cells", operator.cells.is_some())])?;
        let plmn =
            operator.plmn.as_ref().map(|text| names::plmn(&at.key("plmn"), text)).transpose()?;
        let listed =
            operator.cells.as_ref().map(|file| read_list(&at, file, plmn, journal)).transpose()?;
        read.push((
            at,
            operator,
            listed.as_ref().map(|listed| listed.0).or(plmn).unwrap_or(Plmn::TEST),
            listed,
        ));
    }

    let places: Vec<LatLon> = read
        .iter()
        .flat_map(|entry| &entry.3)
        .flat_map(|listed| &listed.2.cells)
        .map(|cell| cell.place)
        .collect();
    let origin = match scenario
        .origin
        .map(|place| plane::position(&root.key("origin"), place))
        .transpose()?
    {
        Some(Position::Earth(origin)) => Some(origin),
        Some(Position::Plane(_)) => return Err(root.key("origin").error("needs lat and lon")),
        None => (!places.is_empty()).then(|| middle(&places)),
    };
    let plane = Plane {
        projection: origin.map(Projection::new),
        has_stated_origin: scenario.origin.is_some() || places.is_empty(),
    };

    let mut all: Vec<Masts<'_>> = Vec::new();
    for (at, operator, plmn, listed) in read {
        at.key("plmn").ensure(
            all.iter().all(|other| other.plmn != plmn),
            format_args!("an earlier operator is also {plmn}"),
        )?;
        let mut cells = match &listed {
            Some((_, source, list)) => from_list(source, list, plmn, plane.projection(&at)?)?,
            None => ByTechnology::default(),
        };
        let grids = [
            (at.key("grid"), &operator.grid, Technology::Gsm),
            (at.key("umts").key("grid"), &operator.umts.grid, Technology::Umts),
        ];
        for (at, grid, usual) in
            grids.iter().filter_map(|(at, grid, usual)| Some((at, grid.as_ref()?, *usual)))
        {
            let radios = names::radios(at, grid.radios.as_deref(), &[usual])?;
            for technology in Technology::ALL.into_iter().filter(|&technology| radios[technology]) {
                at.ensure(cells[technology].is_empty(), format_args!("the operator has {technology} cells already; leave them out with \"radios\""))?;
                cells[technology] = from_grid(at, grid, technology, plmn, &plane)?;
            }
        }
        let spacing_m = operator.grid.as_ref().map_or(LISTED_SPACING_M, |grid| grid.spacing.get());
        let name = operator.name.clone().unwrap_or(plmn.to_string());
        all.push(Masts { at, operator, name, plmn, cells, spacing_m });
    }
    names::check_distinct(all.iter().map(|masts| (masts.at.clone(), masts.name.as_str())))?;
    Ok((plane, all))
}

/// The centre of the places; with strays among them the median, so that the error names a stray.
fn middle(places: &[LatLon]) -> LatLon {
    let rough = LatLon::centre(places.iter().copied());
    let projection = Projection::new(rough);
    if places.iter().all(|&place| projection.to_plane(place).is_some()) {
        return rough;
    }
    let median = |degrees: fn(&LatLon) -> f64| {
        let mut all: Vec<f64> = places.iter().map(degrees).collect();
        *all.select_nth_unstable_by(places.len() / 2, f64::total_cmp).1
    };
    LatLon { lat: median(|place| place.lat), lon: median(|place| place.lon) }
}

/// Returns the operator and the file's name too.
fn read_list(
    at: &At<'_>,
    file: &CellFile,
    plmn: Option<Plmn>,
    journal: &mut Journal<'_>,
) -> Result<(Plmn, String, CellList)> {
    let key = at.key("cells");
    let radios = names::radios(&key, file.radios.as_deref(), &Technology::ALL)?;
    key.key("bounds").ensure(
        file.bounds.is_none_or(|bounds| bounds.south < bounds.north),
        "south must be less than north",
    )?;
    let (source, text) = journal.read(&key.key("file"), &file.file)?;
    let list = CellList::parse(&source, &text, plmn, radios, file.bounds)?;

    let join = |parts: Vec<String>| if parts.is_empty() { "none".into() } else { parts.join(", ") };
    let operators =
        join(list.operators.iter().map(|(plmn, rows)| format!("{plmn} ({rows})")).collect());
    let left_out =
        join(list.left_out.iter().map(|(reason, rows)| format!("{rows} {reason}")).collect());
    let is_clear = plmn.is_some() || list.operators.len() <= 1;
    at.key("plmn").ensure(
        is_clear,
        format_args!("is needed, since {source} has rows of several operators: {operators}"),
    )?;
    let plmn = plmn.or(list.operators.keys().next().copied()).filter(|_| !list.cells.is_empty());
    let plmn = plmn.ok_or_else(|| {
        key.error(format!(
            "{source} has no cell to use. Rows by operator: {operators}. Rows left out: {left_out}"
        ))
    })?;
    key.ensure(
        list.cells.len() <= MAX_CELLS,
        format_args!("has {} cells; the limit is {MAX_CELLS}", list.cells.len()),
    )?;
    if !list.left_out.is_empty() {
        journal.note(&key, format!("{} cells used; rows left out: {left_out}", list.cells.len()));
    }
    Ok((plmn, source, list))
}

fn from_list(
    source: &str,
    list: &CellList,
    plmn: Plmn,
    projection: Projection,
) -> Result<ByTechnology<Vec<Mast>>> {
    let mut masts = ByTechnology::<Vec<Mast>>::default();
    for cell in &list.cells {
        let position = projection.to_plane(cell.place).ok_or_else(|| {
            cell.row.error(source, "lat", "this cell is over 1000 km from the scenario's origin; leave it out with cells.bounds".into())
        })?;
        masts[cell.technology].push(Mast {
            id: CellGlobalId { plmn, lac: cell.lac, ci: cell.ci },
            position,
            azimuth_deg: None,
        });
    }
    Ok(masts)
}

fn from_grid(
    at: &At<'_>,
    grid: &network::Grid,
    technology: Technology,
    plmn: Plmn,
    plane: &Plane,
) -> Result<Vec<Mast>> {
    let sites = |at: &At<'_>, key: &str, count: u32| at.key(key).within(count, 1..=100_000, "");
    let area = at.key("location_area");
    let first = grid
        .first_site
        .map_or(Ok(Point::default()), |place| plane.point(&at.key("first_site"), place))?;
    let grid = Grid {
        rows: sites(at, "rows", grid.rows)?,
        columns: sites(at, "columns", grid.columns)?,
        spacing_m: at.key("spacing").within(grid.spacing.get(), 10.0..=100_000.0, "m")?,
        sectors: at.key("sectors").within(grid.sectors, 1..=6, "")?,
        location_area: (
            sites(&area, "rows", grid.location_area.rows)?,
            sites(&area, "columns", grid.location_area.columns)?,
        ),
    };
    let count = u64::from(grid.rows) * u64::from(grid.columns) * u64::from(grid.sectors);
    at.ensure(
        count <= MAX_CELLS as u64,
        format_args!("has {count} cells; the limit is {MAX_CELLS}"),
    )?;
    at.ensure(
        f64::from(grid.rows.max(grid.columns) - 1) * grid.spacing_m <= 2.0 * Projection::REACH_M,
        "is over 2000 km across",
    )?;
    let mut seen = std::collections::BTreeSet::new();
    let masts = grid.cells().map(|cell| {
        // Each UMTS location area has an RNC of its own.
        let (base, rnc) = match technology {
            Technology::Gsm => (0, 0),
            Technology::Umts => (UMTS_LAC_BASE, 1 + (cell.lac - 1) % RNC_IDENTITIES),
        };
        let lac = u16::try_from(base + cell.lac).map_err(|_| {
            area.error(format!("makes more than {} location areas", u32::from(u16::MAX) - base))
        })?;
        area.ensure(
            seen.insert((lac, cell.ci)),
            "is too large for its cells to have different identities",
        )?;
        let position = Point::new(first.x_m + cell.position.x_m, first.y_m + cell.position.y_m);
        Ok(Mast {
            id: CellGlobalId { plmn, lac, ci: rnc << 16 | u32::from(cell.ci) },
            position,
            azimuth_deg: cell.azimuth_deg,
        })
    });
    masts.collect()
}

/// The box around all masts, and for a single site the disc of half the spacing.
pub fn extent(all: &[Masts<'_>]) -> Shape {
    let bounds = Bounds::around(
        all.iter().flat_map(|masts| masts.cells.values()).flatten().map(|mast| mast.position),
    );
    let spacing_m = all.iter().map(|masts| masts.spacing_m).fold(f64::INFINITY, f64::min);
    if bounds.min == bounds.max {
        return Shape::Circle { centre: bounds.min, radius_m: spacing_m / 2.0 };
    }
    // A single row of masts serves a strip, not a line.
    let margin =
        |side_m: f64| if side_m < spacing_m / 2.0 { (spacing_m - side_m) / 2.0 } else { 0.0 };
    bounds.grown(margin(bounds.width_m()), margin(bounds.height_m())).into()
}
