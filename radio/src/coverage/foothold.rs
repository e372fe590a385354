//! How far around a pixel the same cell stays the strongest, and suitable.

use super::{Coverage, Heard, Pixel, TILE_PIXELS, TILE_SIDE, in_tile, within_tile};
use crate::CellIndex;

/// A tile and the eight around it.
const WINDOW: usize = 3 * TILE_SIDE as usize;
const NO_CELL: CellIndex = Heard::NOTHING.cell;
/// What four bits hold. The last of the cells is always [`NO_CELL`].
const CELLS: usize = 16;
const MAX_RADIUS: u8 = 15;

/// Of one tile. Moving handsets read little else, so it is kept small enough to stay in the cache.
#[repr(align(64))]
pub(super) struct Footholds {
    /// A radius above a place in `cells`.
    pixels: [u8; TILE_PIXELS],
    /// The pixels of any further cell have no foothold, which only costs time.
    cells: [CellIndex; CELLS],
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
}

/// One pixel's foothold, on its way into the processor's cache.
#[derive(Clone, Copy)]
pub struct Foothold<'a>(&'a Footholds, u8);

impl Foothold<'_> {
    /// The cell whose [`Footing`] has the pixel, or that of [`Heard::NOTHING`], and for how many
    /// pixels that is sure to hold along each axis and diagonal.
    #[inline]
    pub fn read(self) -> (CellIndex, u8) {
        let bits = self.0.pixels[usize::from(self.1)];
        (self.0.cells[usize::from(bits) % CELLS], bits >> 4)
    }
}

static OUT_OF_REACH: Footholds = Footholds { pixels: [0; TILE_PIXELS], cells: [NO_CELL; CELLS] };

impl Coverage {
    #[inline]
    pub fn foothold(&self, pixel: Pixel) -> Foothold<'_> {
        let slot = self.tile_number(pixel).and_then(|tile| self.footholds.get(tile));
        let tile = slot.map_or(&OUT_OF_REACH, |slot| {
            slot.get_or_init(|| self.work_out_footholds(pixel).into())
        });
        prefetch_index::prefetch_index(&tile.pixels[..], within_tile(pixel));
        prefetch_index::prefetch_index(&tile.cells[..], 0);
        Foothold(tile, within_tile(pixel) as u8)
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
