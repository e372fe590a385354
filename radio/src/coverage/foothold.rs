//! How far around a pixel the same cell stays the strongest, and suitable.

use super::{Coverage, Heard, Pixel, TILE_PIXELS, TILE_SIDE, in_tile, within_tile};
use crate::{CellIndex, Level};

const SIDE: usize = TILE_SIDE as usize;
/// A tile and the eight around it.
const WINDOW: usize = 3 * SIDE;
/// What four bits hold. The last of the holders is always [`Holder::NONE`].
const HOLDERS: usize = 16;
const MAX_RADIUS: u8 = 15;
const TIED: u32 = 1 << 31;

/// The cell whose [`Footing`] has a pixel, and whether another is just as strong there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Holder(u32);

impl Holder {
    pub const NONE: Self = Self(u32::MAX);

    #[inline]
    pub fn is(self, cell: CellIndex) -> bool {
        self.0 & !TIED == cell.0
    }

    /// The cell, if it is stronger than every other that is heard.
    #[inline]
    pub fn unrivalled(self) -> Option<CellIndex> {
        (self.0 & TIED == 0).then_some(CellIndex(self.0))
    }
}

/// Of one tile. Moving handsets read little else, so it is kept small enough to stay in the cache.
#[repr(C, align(64))]
pub(super) struct Footholds {
    /// A radius above a place in `holders`.
    pixels: [u8; TILE_PIXELS],
    /// The pixels of any further one have no foothold, which only costs time.
    holders: [Holder; HOLDERS],
    /// The tile's candidates, as many as fit.
    compared: [u32; 32],
}

/// Where one cell is the strongest and suitable, as if all were on the air.
#[derive(Clone, Copy)]
pub struct Footing<'a> {
    pub coverage: &'a Coverage,
    pub cell: CellIndex,
}

impl Footing<'_> {
    /// This reads the map itself, for those who are about to anyway.
    #[inline]
    pub fn holds(&self, pixel: Pixel) -> bool {
        let heard = self.coverage.strongest(pixel);
        heard.cell == self.cell && self.coverage.is_restful(pixel, heard)
    }

    /// The cell's [quality](Coverage::quality), where the footing holds.
    #[inline(always)]
    pub fn quality(&self, pixel: Pixel) -> Option<Level> {
        let Self { coverage, cell } = *self;
        let spot = &coverage.tile(pixel)?.spots[within_tile(pixel)];
        let heard = coverage.unpack(spot.heard[0]);
        (heard.cell == cell && coverage.is_restful(pixel, heard))
            .then(|| coverage.quality_of_strongest(spot, pixel, cell))
    }

    /// If so, the cell is no stronger there than those that are heard. Otherwise it may be one
    /// that the map left out as too unlikely.
    #[inline]
    pub fn was_compared_at(&self, pixel: Pixel) -> bool {
        // The holders are in the processor's cache already.
        let Footholds { holders, compared, .. } = self.coverage.footholds(pixel);
        holders.iter().fold(false, |any, holder| any | holder.is(self.cell))
            || compared.contains(&self.cell.0)
    }
}

static OUT_OF_REACH: Footholds =
    Footholds { pixels: [0; _], holders: [Holder::NONE; _], compared: [u32::MAX; _] };

impl Coverage {
    /// A pixel's holder, and for how many pixels that is sure to stay so along each axis and diagonal.
    #[inline(always)]
    pub fn foothold(&self, pixel: Pixel) -> (Holder, u8) {
        let tile = self.footholds(pixel);
        let bits = tile.pixels[within_tile(pixel)];
        (tile.holders[usize::from(bits) % HOLDERS], bits >> 4)
    }

    #[inline(always)]
    fn footholds(&self, pixel: Pixel) -> &Footholds {
        match self.tile_number(pixel).and_then(|tile| self.footholds.get(tile)) {
            Some(slot) => slot.get_or_init(|| self.work_out_footholds(pixel).into()),
            None => &OUT_OF_REACH,
        }
    }

    /// Of a tile and those around it, row by row.
    fn holders_around(&self, any: Pixel) -> [[Holder; WINDOW]; WINDOW] {
        let mut holders = [[Holder::NONE; WINDOW]; WINDOW];
        for (across, up) in (0..9).map(|tile| (tile % 3, tile / 3)) {
            let shifted = |number: u32, tiles: usize| number - TILE_SIDE + (tiles * SIDE) as u32;
            let any = Pixel { column: shifted(any.column, across), row: shifted(any.row, up) };
            let Some(tile) = self.tile(any) else { continue };
            for (index, spot) in tile.spots.iter().enumerate() {
                let (best, next) = (self.unpack(spot.heard[0]), self.unpack(spot.heard[1]));
                if best != Heard::NOTHING && self.is_restful(in_tile(any, index), best) {
                    holders[up * SIDE + index / SIDE][across * SIDE + index % SIDE] =
                        Holder(best.cell.0 | if next.level == best.level { TIED } else { 0 });
                }
            }
        }
        holders
    }

    /// The two-pass distance transform of Rosenfeld and Pfaltz, from the pixels on a border.
    #[cold]
    fn work_out_footholds(&self, any: Pixel) -> Footholds {
        let labels = self.holders_around(any);
        let mut radii = [[0_u8; WINDOW]; WINDOW];
        for y in 1..WINDOW - 1 {
            let is_even: [bool; WINDOW] = std::array::from_fn(|x| {
                (labels[y - 1][x] == labels[y][x]) & (labels[y + 1][x] == labels[y][x])
            });
            for x in 1..WINDOW - 1 {
                if is_even[x - 1..=x + 1] == [true; 3]
                    && labels[y][x - 1..=x + 1] == [labels[y][x]; 3]
                {
                    let below = radii[y - 1][x - 1].min(radii[y - 1][x]).min(radii[y - 1][x + 1]);
                    radii[y][x] = 1 + below.min(radii[y][x - 1]);
                }
            }
        }
        for y in (SIDE..WINDOW - 1).rev() {
            for x in (1..WINDOW - 1).rev() {
                let above = radii[y + 1][x - 1].min(radii[y + 1][x]).min(radii[y + 1][x + 1]);
                radii[y][x] = radii[y][x].min(1 + above.min(radii[y][x + 1]));
            }
        }
        let mut holders = [Holder::NONE; HOLDERS];
        let pixels = std::array::from_fn(|index| {
            let (x, y) = (SIDE + index % SIDE, SIDE + index / SIDE);
            let label = labels[y][x];
            let place = holders[..HOLDERS - 1]
                .iter()
                .position(|&known| known == label || known == Holder::NONE);
            let Some(place) = place.filter(|_| label != Holder::NONE) else {
                return HOLDERS as u8 - 1;
            };
            holders[place] = label;
            radii[y][x].min(MAX_RADIUS) << 4 | place as u8
        });
        let candidates = self.tile(any).map_or(&[][..], |tile| &tile.candidates);
        let compared =
            std::array::from_fn(|place| candidates.get(place).map_or(u32::MAX, |cell| cell.0));
        Footholds { pixels, holders, compared }
    }
}
