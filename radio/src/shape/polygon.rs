//! Polygons, whose edges are sorted into horizontal bands because a coastline has many thousands.

use serde::{Deserialize, Serialize};

use super::Bounds;
use crate::Point;

type Edge = (Point, Point);

/// Closed rings. The even-odd rule says what is inside, so a ring within another is a hole.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<Vec<Point>>", into = "Vec<Vec<Point>>")]
pub struct Polygon {
    pub(super) rings: Vec<Vec<Point>>,
    pub(super) bounds: Bounds,
    /// A rectangle that is wholly inside. It spares most points in a plain shape the edges.
    core: Option<Bounds>,
    /// From south to north, each with the edges that meet it.
    bands: Vec<Vec<Edge>>,
}

impl From<Vec<Vec<Point>>> for Polygon {
    fn from(rings: Vec<Vec<Point>>) -> Self {
        let bounds = Bounds::around(rings.iter().flatten().copied());
        let edges: Vec<Edge> = (rings.iter())
            .flat_map(|ring| ring.iter().copied().zip(ring.iter().copied().cycle().skip(1)))
            .collect();
        // So many bands that an edge is, on average, in at most three.
        let climbs =
            edges.iter().map(|(a, b)| (a.y_m - b.y_m).abs()).sum::<f64>() / bounds.height_m();
        let count = ((edges.len() as f64 / climbs.max(8.0)) as usize).max(1);
        let mut polygon = Self { rings, bounds, core: None, bands: vec![Vec::new(); count] };
        for &(a, b) in &edges {
            for band in polygon.band(a.y_m.min(b.y_m))..=polygon.band(a.y_m.max(b.y_m)) {
                polygon.bands[band].push((a, b));
            }
        }
        let is_inside = |core: &Bounds| {
            let is_clear = |&(a, b): &Edge| !Bounds::around([a, b]).grown(1.0, 1.0).meets(*core);
            polygon.contains(core.min) && edges.iter().all(is_clear)
        };
        let shrunk =
            |share: f64| bounds.grown(-share * bounds.width_m(), -share * bounds.height_m());
        polygon.core = [0.02, 0.05, 0.1, 0.2].map(shrunk).into_iter().find(is_inside);
        polygon
    }
}

impl From<Polygon> for Vec<Vec<Point>> {
    fn from(polygon: Polygon) -> Self {
        polygon.rings
    }
}

impl Polygon {
    pub fn new(corners: Vec<Point>) -> Self {
        vec![corners].into()
    }

    fn band(&self, y_m: f64) -> usize {
        let share = (y_m - self.bounds.min.y_m) / self.bounds.height_m();
        ((share * self.bands.len() as f64) as usize).min(self.bands.len() - 1)
    }

    /// At least those that reach between two latitudes, and some of them twice.
    pub(super) fn edges_between(&self, south_m: f64, north_m: f64) -> impl Iterator<Item = Edge> {
        self.bands[self.band(south_m)..=self.band(north_m)].iter().flatten().copied()
    }

    /// Where the edges cross the horizontal line at `y_m`.
    fn crossings(&self, y_m: f64) -> impl Iterator<Item = f64> {
        let crossing =
            self.edges_between(y_m, y_m).filter(move |(a, b)| (a.y_m > y_m) != (b.y_m > y_m));
        crossing.map(move |(a, b)| a.towards(b, (y_m - a.y_m) / (b.y_m - a.y_m)).x_m)
    }

    pub fn contains(&self, point: Point) -> bool {
        self.core.is_some_and(|core| core.contains(point))
            || self.bounds.contains(point)
                && self.crossings(point.y_m).filter(|&x| x > point.x_m).count() % 2 == 1
    }

    /// The stretches of the horizontal line at `y_m` that are inside.
    pub(super) fn chords(&self, y_m: f64) -> Vec<[f64; 2]> {
        let mut crossings: Vec<f64> = self.crossings(y_m).collect();
        crossings.sort_by(f64::total_cmp);
        crossings.as_chunks().0.to_vec()
    }

    /// Roughly the share of its bounding box that it fills.
    pub fn fill(&self) -> f64 {
        const LINES: u32 = 256;
        let height = |line| {
            self.bounds.min.y_m
                + self.bounds.height_m() * (f64::from(line) + 0.5) / f64::from(LINES)
        };
        let inside: f64 =
            (0..LINES).flat_map(|line| self.chords(height(line))).map(|[from, to]| to - from).sum();
        if inside > 0.0 { inside / (f64::from(LINES) * self.bounds.width_m()) } else { 0.0 }
    }

    /// Whether it encloses nothing: its corners are too few, or in one line.
    pub fn is_empty(&self) -> bool {
        self.fill() <= 1e-9
    }
}
