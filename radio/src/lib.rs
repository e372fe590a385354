//! Where cells are heard, where handsets are, and what is on the air.
//!
//! This crate is an internal part of `cbsim`, and may change in any release. Depend on `cbsim`.
//!
//! - [`Cell`]s and a [`Propagation`] make a [`Coverage`] map, which gives the levels in each
//!   [`Pixel`]. [`movement`] says which pixel a handset is in, within some [`Shape`].
//! - [`Exposure`] adds that handset's walls and fading. [`Criteria`] then say which cell it may
//!   take, and [`BlockLoss`] how likely it is to lose a block.
//! - The network writes the [`air`], and handsets read it. [`timing`] places GSM's blocks in time,
//!   and [`umts`] the CTCH's.
//!
//! Every function beyond IEEE arithmetic comes from `libm`, so results do not depend on the platform.

pub mod air;
mod carriers;
mod cell;
mod coverage;
mod criteria;
mod exposure;
mod geo;
pub mod grid;
mod level;
mod loss;
pub mod movement;
mod path_loss;
mod shadowing;
mod shape;
pub mod timing;
pub mod umts;

pub use carriers::{MAX_CARRIERS, plan_carriers};
pub use cell::{Access, Cbch, Cell, CellIndex, GsmCell, UmtsNeighbours};
pub use coverage::{
    Coverage, Footing, HEARD_CELLS, Heard, Holder, MAX_CELLS, MAX_RANGE_M, Pixel, Predictions,
    Propagation, Raster, antenna_gain_db,
};
pub use criteria::Criteria;
pub use exposure::Exposure;
pub use geo::{LatLon, Point, Projection};
pub use level::Level;
pub use loss::BlockLoss;
pub use path_loss::PathLoss;
pub use shape::{Bounds, Polygon, Shape, Spread};
