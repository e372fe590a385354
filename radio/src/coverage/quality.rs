//! How well a cell stands out from noise and from the other cells on its carrier.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;

use super::{
    Coverage, Heard, MAX_RANGE_M, NOT_YET_KNOWN, Pixel, Spot, masts_of, nearest, within_tile,
};
use crate::loss::noise_dbm;
use crate::{Access, Cell, CellIndex, Level};
use cbsim_wire::Technology;

/// How many of the nearest cells on the same GSM carrier interfere.
const INTERFERERS: usize = 12;

/// By cell.
pub(super) enum Carriers {
    /// The cells that interfere with it.
    Gsm(Vec<Vec<CellIndex>>),
    /// All share one carrier. Each has its total power over its pilot's, and the Ec/No above
    /// which a handset rests on it.
    Umts(Vec<(f64, Level)>),
}

impl Carriers {
    pub fn new(cells: &[Cell], first_cell: CellIndex) -> Self {
        let (mut interferers, mut pilots, mut by_carrier) =
            (Vec::new(), Vec::new(), BTreeMap::new());
        for (index, cell) in (first_cell.0..).map(CellIndex).zip(cells) {
            match &cell.access {
                Access::Gsm(gsm) => {
                    let shares_carrier =
                        |other: &Cell| other.gsm().is_some_and(|other| other.arfcn == gsm.arfcn);
                    let masts = by_carrier
                        .entry(gsm.arfcn)
                        .or_insert_with(|| masts_of(cells, first_cell, shares_carrier));
                    let mut nearest =
                        nearest(masts, cell.position, INTERFERERS + 1, 2.0 * MAX_RANGE_M);
                    nearest.retain(|&other| other != index);
                    interferers.push(nearest);
                }
                Access::Umts(umts) => pilots.push((umts.load_db, umts.selection.resting_quality())),
            }
        }
        if pilots.is_empty() { Self::Gsm(interferers) } else { Self::Umts(pilots) }
    }
}

fn sum_dbm(powers_dbm: impl Iterator<Item = f64>) -> f64 {
    10.0 * libm::log10(powers_dbm.map(|dbm| libm::exp10(dbm / 10.0)).sum())
}

/// Threads that race here store the same value.
#[inline]
fn remembered(spot: &Spot, work_out: impl FnOnce() -> Level) -> Level {
    if spot.quality.load(Relaxed) == NOT_YET_KNOWN {
        spot.quality.store(work_out().tenths(), Relaxed);
    }
    Level::from_tenths(spot.quality.load(Relaxed))
}

impl Coverage {
    pub fn technology(&self) -> Technology {
        match self.carriers {
            Carriers::Gsm(_) => Technology::Gsm,
            Carriers::Umts(_) => Technology::Umts,
        }
    }

    /// In GSM, the ratio of a cell's level to noise plus the other cells on its carrier.
    /// In UMTS, its pilot's Ec/No.
    pub fn quality(&self, pixel: Pixel, cell: CellIndex) -> Level {
        let Carriers::Gsm(interferers) = &self.carriers else {
            return self.level(pixel, cell) - self.wideband(pixel);
        };
        let work_out = || {
            let level_of = self.levels_at(pixel);
            let dbm = |cell| level_of(cell).db();
            let others =
                interferers[cell.get() - self.first_cell.get()].iter().map(|&other| dbm(other));
            Level::from_db(dbm(cell) - sum_dbm(others.chain([noise_dbm(Technology::Gsm)])))
        };
        let spot = self.tile(pixel).map(|tile| &tile.spots[within_tile(pixel)]);
        match spot.filter(|spot| self.unpack(spot.heard[0]).cell == cell) {
            Some(spot) => remembered(spot, work_out),
            None => work_out(),
        }
    }

    /// All that a UMTS handset receives: noise, and the whole power of the cells that are heard.
    #[inline]
    pub fn wideband(&self, pixel: Pixel) -> Level {
        let noise = noise_dbm(Technology::Umts);
        let (Carriers::Umts(pilots), Some(tile)) = (&self.carriers, self.tile(pixel)) else {
            return Level::from_db(noise);
        };
        let spot = &tile.spots[within_tile(pixel)];
        remembered(spot, || {
            let heard = spot
                .heard
                .into_iter()
                .map(|bits| self.unpack(bits))
                .filter(|&heard| heard != Heard::NOTHING);
            let totals = heard
                .map(|heard| heard.level.db() + pilots[heard.cell.get() - self.first_cell.get()].0);
            Level::from_db(sum_dbm(totals.chain([noise])))
        })
    }

    /// Whether a handset outdoors would stay on `heard` for as long as that is the strongest.
    pub(super) fn is_restful(&self, pixel: Pixel, heard: Heard) -> bool {
        let place = heard.cell.get() - self.first_cell.get();
        self.criteria[place].is_suitable(heard.level)
            && match &self.carriers {
                Carriers::Gsm(_) => true,
                Carriers::Umts(pilots) => heard.level - self.wideband(pixel) > pilots[place].1,
            }
    }
}
