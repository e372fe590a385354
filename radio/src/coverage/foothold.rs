//! How far around a pixel the same cell stays the strongest, and suitable.

use std::sync::OnceLock;

use super::{Coverage, Heard, Pixel, TILE_PIXELS, TILE_SIDE, in_tile, tile_of, within_tile};
use crate::CellIndex;

/// A tile and the eight around it.
const WINDOW: usize = 3 * TILE_SIDE as usize;
const NO_CELL: CellIndex = Heard::NOTHING.cell;
/// What four bits hold. The last of the cells is always [`NO_CELL`].
const CELLS: usize = 16;
const MAX_RADIUS: u8 = 15;
/// Tiles that lie together in memory.
pub(super) const STRIP: usize = 16;

/// Of one tile. Moving handsets read little else, so it is kept small enough to stay in the cache.
pub(super) struct Footholds {
    /// A radius above a place in `cells`.
    pixels: [u8; TILE_PIXELS],
    /// The pixels of any further cell have no foothold, which only costs time.
    cells: [CellIndex; CELLS],
}

pub(super) type Strip = OnceLock<Box<[OnceLock<Footholds>; STRIP]>>;

/// One cell's footholds. It keeps hold of the last tile, where a mover's next step mostly is.
#[derive(Clone, Copy)]
pub struct Footing<'a> {
    coverage: &'a Coverage,
    cell: CellIndex,
    tile: Option<((u32, u32), &'a Footholds)>,
}

impl<'a> Footing<'a> {
    #[inline]
    pub fn new(coverage: &'a Coverage, cell: CellIndex) -> Self {
        Self { coverage, cell, tile: None }
    }

    /// `Some` only if the cell is the strongest at `pixel` and suitable, as if all were on the air:
    /// for how many pixels that is sure to hold along each axis and diagonal.
    #[inline]
    pub fn radius(&mut self, pixel: Pixel) -> Option<u8> {
        let footholds = match self.tile {
            Some((tile, footholds)) if tile == tile_of(pixel) => footholds,
            _ => self.tile.insert((tile_of(pixel), self.coverage.footholds(pixel)?)).1,
        };
        let bits = footholds.pixels[within_tile(pixel)];
        (footholds.cells[usize::from(bits) % CELLS] == self.cell).then_some(bits >> 4)
    }

    /// Whether it has a radius there. This reads the map itself, for those who are about to anyway.
    #[inline]
    pub fn holds(&self, pixel: Pixel) -> bool {
        let heard = self.coverage.strongest(pixel);
        heard.cell == self.cell && self.coverage.is_restful(pixel, heard)
    }

    pub fn coverage(&self) -> &'a Coverage {
        self.coverage
    }

    pub fn cell(&self) -> CellIndex {
        self.cell
    }
}

impl Coverage {
    /// The cell that has a foothold at `pixel`, or that of [`Heard::NOTHING`].
    #[inline]
    pub fn holder(&self, pixel: Pixel) -> CellIndex {
        let holder =
            |own: &Footholds| own.cells[usize::from(own.pixels[within_tile(pixel)]) % CELLS];
        self.footholds(pixel).map_or(NO_CELL, holder)
    }

    #[inline]
    fn footholds(&self, any: Pixel) -> Option<&Footholds> {
        let tile = self.tile_number(any)?;
        let strip = self.footholds.get(tile / STRIP)?.get_or_init(Box::default);
        Some(strip[tile % STRIP].get_or_init(|| self.work_out_footholds(any)))
    }

    /// The two-pass distance transform of Rosenfeld and Pfaltz, from the pixels on a border.
    #[cold]
    fn work_out_footholds(&self, any: Pixel) -> Footholds {
        let corner = in_tile(any, 0);
        let labels: [[CellIndex; WINDOW]; WINDOW] = std::array::from_fn(|y| {
            std::array::from_fn(|x| {
                let pixel = Pixel {
                    column: corner.column - TILE_SIDE + x as u32,
                    row: corner.row - TILE_SIDE + y as u32,
                };
                let heard = self.strongest(pixel);
                if heard != Heard::NOTHING && self.is_restful(pixel, heard) {
                    heard.cell
                } else {
                    NO_CELL
                }
            })
        });
        let mut radii = [[0_u8; WINDOW]; WINDOW];
        let inner = || (1..WINDOW - 1).flat_map(|y| (1..WINDOW - 1).map(move |x| (x, y)));
        for (x, y) in inner() {
            if labels[y - 1..=y + 1].iter().all(|row| row[x - 1..=x + 1] == [labels[y][x]; 3]) {
                radii[y][x] = 1 + radii[y][x - 1]
                    .min(radii[y - 1][x - 1])
                    .min(radii[y - 1][x])
                    .min(radii[y - 1][x + 1]);
            }
        }
        for (x, y) in inner().rev() {
            let beyond = radii[y][x + 1]
                .min(radii[y + 1][x - 1])
                .min(radii[y + 1][x])
                .min(radii[y + 1][x + 1]);
            radii[y][x] = radii[y][x].min(beyond + 1);
        }
        let mut cells = [NO_CELL; CELLS];
        let pixels = std::array::from_fn(|index| {
            let side = TILE_SIDE as usize;
            let (x, y) = (side + index % side, side + index / side);
            let place =
                cells[..CELLS - 1].iter().position(|&cell| cell == labels[y][x] || cell == NO_CELL);
            let Some(place) = place.filter(|_| labels[y][x] != NO_CELL) else {
                return CELLS as u8 - 1;
            };
            cells[place] = labels[y][x];
            radii[y][x].min(MAX_RADIUS) << 4 | place as u8
        });
        Footholds { pixels, cells }
    }
}
