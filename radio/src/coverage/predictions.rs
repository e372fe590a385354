//! Median levels that were worked out elsewhere, and stand in for the path loss formula.

use std::collections::BTreeMap;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::{CellIndex, Level, Point};

/// The cells that are heard at a place, in ascending order.
pub(super) type Listed = [(CellIndex, Level)];

pub struct Predictions {
    places: RTree<GeomWithData<[f64; 2], usize>>,
    levels: Vec<Box<Listed>>,
    /// Those with a level anywhere, in ascending order.
    cells: Vec<CellIndex>,
    /// How far from a place its levels hold.
    pub reach_m: f64,
    /// Beyond the reach of every place, its cells are silent, and do not follow the formula.
    pub is_complete: bool,
}

impl Predictions {
    /// Several levels for one cell at one place count as their mean. The reach is that of a
    /// square grid with the places' usual spacing, and zero for a single place.
    pub fn new(levels: impl IntoIterator<Item = (Point, CellIndex, Level)>) -> Self {
        let mut by_place = BTreeMap::<[u64; 2], Vec<(CellIndex, Level)>>::new();
        for (point, cell, level) in levels {
            by_place.entry(point.bits()).or_default().push((cell, level));
        }
        let places = by_place
            .keys()
            .zip(0..)
            .map(|(bits, index)| GeomWithData::new(bits.map(f64::from_bits), index));
        let places = RTree::bulk_load(places.collect());
        let mut spacings: Vec<f64> = (by_place.keys().step_by(1 + by_place.len() / 1000))
            .filter_map(|bits| {
                places.nearest_neighbor_iter_with_distance_2(bits.map(f64::from_bits)).nth(1)
            })
            .map(|second| second.1.sqrt())
            .collect();
        spacings.sort_by(f64::total_cmp);
        let mean = |same: &Listed| {
            let sum: f64 = same.iter().map(|entry| entry.1.db()).sum();
            (same[0].0, Level::from_db(sum / same.len() as f64))
        };
        let levels: Vec<Box<Listed>> = (by_place.into_values())
            .map(|mut listed| {
                listed.sort();
                listed.chunk_by(|a, b| a.0 == b.0).map(mean).collect()
            })
            .collect();
        let mut cells: Vec<CellIndex> = levels.iter().flatten().map(|entry| entry.0).collect();
        cells.sort();
        cells.dedup();
        let reach_m = 0.75 * spacings.get(spacings.len() / 2).unwrap_or(&0.0);
        Self { places, levels, cells, reach_m, is_complete: false }
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// Whether `cell` has a level anywhere. One that has none follows the formula.
    pub(super) fn covers(&self, cell: CellIndex) -> bool {
        self.cells.binary_search(&cell).is_ok()
    }

    /// Those of the nearest place. `None` where the formula holds.
    pub(super) fn at(&self, point: Point) -> Option<&Listed> {
        let mut nearest = self.places.nearest_neighbor_iter_with_distance_2(point.array());
        let Some((first, squared)) =
            nearest.next().filter(|found| found.1 <= self.reach_m * self.reach_m)
        else {
            return self.is_complete.then_some(&[]);
        };
        // Equally distant ones go by their number, not by the order in which the tree holds them.
        let ties = nearest.take_while(|other| other.1 == squared).map(|other| other.0.data);
        Some(&self.levels[ties.fold(first.data, usize::min)])
    }

    /// The cells that may have a level within `radius_m` of `centre`, with repeats.
    pub(super) fn around(&self, centre: Point, radius_m: f64) -> impl Iterator<Item = CellIndex> {
        let range_m = radius_m + self.reach_m + 1.0;
        let near = self.places.locate_within_distance(centre.array(), range_m * range_m);
        near.flat_map(|place| &self.levels[place.data]).map(|entry| entry.0)
    }
}
