//! What can be judged only of a whole list: strays, and identities that are still free.

use std::collections::{BTreeMap, HashSet};

use cbsim_core::words::counted;
use cbsim_wire::{CellGlobalId, Plmn};

use super::{CellList, ListedCell};
use crate::import::Report;
use crate::import::frame::{distance_m, midst};
use crate::import::report::Extent;
use crate::schema::network::Degrees;

/// An outlier is further from its operator's midst than this, and than so many times the radius
/// that holds nine tenths of that operator's cells.
const LEAST_OUTLIER_M: f64 = 50_000.0;
const OUTLIER_RADII: f64 = 4.0;
/// Of the bounds that are suggested for a list that spans a continent.
const SUGGESTED_RADIUS_M: f64 = 150_000.0;

pub fn drop_outliers(list: &mut CellList, report: &mut Report) {
    let mut by_operator = BTreeMap::<Plmn, Vec<[f64; 2]>>::new();
    list.cells.iter().for_each(|cell| by_operator.entry(cell.id.plmn).or_default().push(cell.pair));
    let is_in_degrees = list.is_in_degrees;
    let circles = by_operator.into_iter().map(|(plmn, pairs)| {
        let centre = midst(&pairs, is_in_degrees);
        let mut distances: Vec<f64> =
            pairs.iter().map(|&pair| distance_m(centre, pair, is_in_degrees)).collect();
        let radius_m = *distances.select_nth_unstable_by(pairs.len() * 9 / 10, f64::total_cmp).1;
        (plmn, (centre, LEAST_OUTLIER_M.max(OUTLIER_RADII * radius_m)))
    });
    let (circles, count) = (BTreeMap::from_iter(circles), list.cells.len());
    list.cells.retain(|cell| {
        let (centre, radius_m) = circles[&cell.id.plmn];
        distance_m(centre, cell.pair, is_in_degrees) <= radius_m
    });
    if list.cells.len() < count {
        report.discard("far from the rest", (count - list.cells.len()) as u64);
        report.guess("cells far from the rest taken for errors; outliers = \"keep\" keeps them");
    }
}

/// Numbers the cells whose identity is missing, unfit for their radio, or another radio's too.
pub fn number(cells: &mut [ListedCell], report: &mut Report) {
    let mut taken = HashSet::new();
    for cell in cells.iter_mut().filter(|cell| !cell.needs_number) {
        cell.needs_number = !taken.insert(cell.id);
    }
    let (mut last, mut count) = (BTreeMap::new(), 0_usize);
    for cell in cells.iter_mut().filter(|cell| cell.needs_number) {
        let next: &mut CellGlobalId =
            last.entry((cell.id.plmn, cell.id.lac)).or_insert(CellGlobalId { ci: 0, ..cell.id });
        while next.ci == 0 || !taken.insert(*next) {
            // A full location area goes on in the next.
            (next.lac, next.ci) = if next.ci < 0xffff {
                (next.lac, next.ci + 1)
            } else {
                (next.lac.wrapping_add(1), 1)
            };
        }
        (cell.id, count) = (*next, count + 1);
    }
    if count > 0 {
        report.guess(format_args!(
            "{} numbered anew, for want of an identity that fits; cells.csv has the names",
            counted(count, "cell")
        ));
    }
}

/// A box in degrees around the part of `pairs` that has most of them. There is at least one.
pub fn bounds_around_most(pairs: &[[f64; 2]]) -> Degrees {
    let some: Vec<[f64; 2]> = pairs.iter().copied().step_by(1 + pairs.len() / 300).collect();
    let is_near = |a: [f64; 2], b: [f64; 2]| {
        (a[0] - b[0]).abs() < 180.0 && distance_m(a, b, true) <= SUGGESTED_RADIUS_M
    };
    let centre = some
        .iter()
        .copied()
        .max_by_key(|&pair| some.iter().filter(|&&other| is_near(pair, other)).count());
    let mut extent = Extent::empty(true);
    pairs
        .iter()
        .filter(|&&pair| centre.is_some_and(|centre| is_near(centre, pair)))
        .for_each(|&pair| extent.add(pair));
    let (min, max) = (extent.bounds.min, extent.bounds.max);
    let [down, up] = [
        |degrees: f64| (degrees * 100.0 - 0.5).floor() / 100.0,
        |degrees: f64| (degrees * 100.0 + 0.5).ceil() / 100.0,
    ];
    Degrees { south: down(min.y_m), west: down(min.x_m), north: up(max.y_m), east: up(max.x_m) }
}
