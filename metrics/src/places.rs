//! Reach by cell and by square of the map.

use cbsim_core::SimDuration;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::Outcome;
use crate::curve::{Curve, Span};
use crate::rounding::mean_seconds;

/// About so many handsets fall in a square, as long as these limits on a side's squares allow.
const HANDSETS_PER_SQUARE: f64 = 40.0;
const SQUARES_ALONG: [f64; 2] = [24.0, 80.0];

/// A grid over where one message's audience can be.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Squares {
    pub(crate) south_west_m: [i32; 2],
    pub(crate) side_m: u32,
    pub(crate) columns: u32,
    pub(crate) rows: u32,
}

impl Squares {
    /// Between two corners, in metres.
    pub fn over([min, max]: [[f64; 2]; 2], handsets: u64) -> Self {
        let south_west_m = min.map(|metres| metres.floor() as i32);
        let [width, height] =
            [0, 1].map(|axis| (max[axis] - f64::from(south_west_m[axis])).max(1.0));
        let even = (width * height * HANDSETS_PER_SQUARE / handsets.max(1) as f64).sqrt();
        let [largest, smallest] = SQUARES_ALONG.map(|along| width.max(height) / along);
        let side = even.clamp(smallest, largest).ceil();
        let [columns, rows] = [width, height].map(|length| (length / side) as u32 + 1);
        Self { south_west_m, side_m: side as u32, columns, rows }
    }

    /// Row by row from the south-west. What rounding puts outside goes to the edge.
    #[inline]
    fn number(&self, place_m: [i32; 2]) -> u32 {
        let [column, row] = [0, 1].map(|axis| {
            place_m[axis].saturating_sub(self.south_west_m[axis]).max(0) as u32 / self.side_m
        });
        row.min(self.rows - 1) * self.columns + column.min(self.columns - 1)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct PlaceCounts {
    pub audience: u64,
    pub reached: u64,
    latency_ticks: u128,
    pub curve: Curve,
}

impl PlaceCounts {
    #[inline]
    fn add(&mut self, latency: Option<SimDuration>, span: Span) {
        self.audience += 1;
        self.reached += u64::from(latency.is_some());
        self.latency_ticks += u128::from(latency.unwrap_or_default().ticks());
        self.curve.add(span);
    }

    fn merge(&mut self, other: &Self) {
        self.audience += other.audience;
        self.reached += other.reached;
        self.latency_ticks += other.latency_ticks;
        self.curve.merge(&other.curve);
    }

    pub fn mean_latency_s(&self) -> Option<f64> {
        mean_seconds(self.latency_ticks, self.reached.into())
    }
}

/// Only the places that have an audience. Whatever reads all of them sorts them first.
pub(crate) type ByPlace = FxHashMap<u32, PlaceCounts>;

/// Of one message or warning.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Places {
    pub cells: ByPlace,
    pub squares: ByPlace,
    /// Not yet counted: a cell and a square, with a latency and its span. Counted together, their
    /// misses in the cache overlap.
    #[serde(skip)]
    waiting: Vec<(Option<u32>, u32, Option<SimDuration>, Span)>,
}

impl Places {
    /// `outcome` is of a member of the audience.
    #[inline]
    pub fn add(&mut self, outcome: &Outcome, squares: &Squares, span: Span) {
        self.waiting.push((outcome.cell, squares.number(outcome.place), outcome.latency(), span));
    }

    pub fn settle(&mut self) {
        for (cell, square, latency, span) in self.waiting.drain(..) {
            if let Some(cell) = cell {
                self.cells.entry(cell).or_default().add(latency, span);
            }
            self.squares.entry(square).or_default().add(latency, span);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (own, theirs) in [(&mut self.cells, &other.cells), (&mut self.squares, &other.squares)]
        {
            theirs.iter().for_each(|(&place, counts)| own.entry(place).or_default().merge(counts));
        }
    }
}
