//! Ranking the cells in every pixel of a tile. It gives what [`Coverage::rank`] does, but works out
//! once what a site's sectors share, and passes over the sites that cannot make the list.

use super::{Coverage, HEARD_CELLS, Heard, MAX_RANGE_M, Pixel, WEAKEST_HEARD, admit};
use crate::{CellIndex, Level};

/// More than rounding to a tenth can add to a level.
const ROUNDING_DB: f64 = 0.06;

/// Cells that differ only in direction and power.
struct Site<'a> {
    cells: &'a [CellIndex],
    /// No median level of theirs is higher anywhere in the tile.
    top_dbm: f64,
}

pub(super) struct Survey<'a> {
    coverage: &'a Coverage,
    /// The likely ones first, so that the bar is soon high.
    sites: Vec<Site<'a>>,
}

impl<'a> Survey<'a> {
    pub fn new(coverage: &'a Coverage, any: Pixel, candidates: &'a [CellIndex]) -> Self {
        let (centre, radius_m) = coverage.circle_around_tile(any);
        let top =
            |&cell: &CellIndex| coverage.transmitter(cell).median_range_dbm(centre, radius_m).1;
        let sites = candidates
            .chunk_by(|&a, &b| coverage.transmitter(a).shares_site(coverage.transmitter(b)));
        let mut sites =
            Vec::from_iter(sites.map(|cells| Site {
                cells,
                top_dbm: cells.iter().map(top).fold(f64::MIN, f64::max),
            }));
        sites.sort_by(|a, b| b.top_dbm.total_cmp(&a.top_dbm));
        Self { coverage, sites }
    }

    pub fn rank(&self, pixel: Pixel) -> [Heard; HEARD_CELLS] {
        let (coverage, mut heard) = (self.coverage, [Heard::NOTHING; HEARD_CELLS]);
        let point = coverage.raster.centre(pixel);
        let (shade, mut bar_dbm) = (coverage.shadowing.at(point), WEAKEST_HEARD.db() - ROUNDING_DB);
        for &Site { cells, top_dbm } in &self.sites {
            let first = coverage.transmitter(cells[0]);
            let (shade_db, distance_squared) =
                (first.shade_db(shade.as_ref()), first.position.distance_squared(point));
            if top_dbm + shade_db < bar_dbm || distance_squared > MAX_RANGE_M * MAX_RANGE_M {
                continue;
            }
            let loss_db = first.loss_db(distance_squared);
            for &cell in cells {
                let transmitter = coverage.transmitter(cell);
                if transmitter.radiated_at_most_dbm(point) - loss_db + shade_db >= bar_dbm {
                    let level =
                        Level::from_db(transmitter.radiated_dbm(point) - loss_db + shade_db);
                    admit(&mut heard, Heard { cell, level });
                    bar_dbm = heard[HEARD_CELLS - 1].level.max(WEAKEST_HEARD).db() - ROUNDING_DB;
                }
            }
        }
        heard
    }
}
