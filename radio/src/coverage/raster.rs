//! The pixels on which levels are defined.

use crate::{Bounds, Point};

/// Once this is added to a number of pixels, its whole part lies in the same bits whatever its
/// size. Taking those bits is much quicker than a cast.
const SHIFT: f64 = (3 << 25) as f64;
const FRACTION_BITS: u32 = 26;
const ORIGIN: f64 = (SHIFT.to_bits() >> FRACTION_BITS) as u32 as f64;
const FINEST_DEFAULT_M: f64 = 25.0;
/// About 0.5 GB of map, if handsets visit all of it.
const DEFAULT_PIXEL_BUDGET: f64 = 16e6;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pixel {
    pub(super) column: u32,
    pub(super) row: u32,
}

impl Pixel {
    /// Its place on a curve that stays in each square of 2ⁿ pixels until that is full (Morton's).
    /// It repeats every 65,536 pixels.
    pub fn place_in_order(self) -> u32 {
        let spread = |number: u32| {
            let steps = [(8, 0x00ff_00ff), (4, 0x0f0f_0f0f), (2, 0x3333_3333), (1, 0x5555_5555)];
            steps
                .into_iter()
                .fold(number & 0xffff, |bits, (shift, mask)| (bits | bits << shift) & mask)
        };
        spread(self.row) << 1 | spread(self.column)
    }
}

/// Squares aligned with the plane's axes and origin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Raster {
    resolution_m: f64,
    per_metre: f64,
}

impl Raster {
    pub fn new(resolution_m: f64) -> Self {
        Self { resolution_m, per_metre: 1.0 / resolution_m }
    }

    /// 25 m, doubled until `extent` has at most 16 million pixels.
    pub fn suited_to(extent: Bounds) -> Self {
        let mut raster = Self::new(FINEST_DEFAULT_M);
        while raster.pixels_in(extent) > DEFAULT_PIXEL_BUDGET {
            raster = Self::new(2.0 * raster.resolution_m);
        }
        raster
    }

    pub fn pixels_in(self, extent: Bounds) -> f64 {
        extent.width_m() * self.per_metre * extent.height_m() * self.per_metre
    }

    pub fn resolution_m(self) -> f64 {
        self.resolution_m
    }

    /// For points within 33 million pixels of the origin.
    #[inline(always)]
    pub fn pixel(self, point: Point) -> Pixel {
        let number =
            |metres: f64| ((metres * self.per_metre + SHIFT).to_bits() >> FRACTION_BITS) as u32;
        Pixel { column: number(point.x_m), row: number(point.y_m) }
    }

    pub fn centre(self, pixel: Pixel) -> Point {
        let metres = |number: u32| (f64::from(number) + 0.5 - ORIGIN) * self.resolution_m;
        Point::new(metres(pixel.column), metres(pixel.row))
    }
}
