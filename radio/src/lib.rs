//! Cells, coverage, movement and the air. Internal to `cbsim`, which holds the stable interface.
//!
//! Levels are defined by the [`Coverage`] map, and what was sent when by the [`air`]. Every
//! function beyond IEEE arithmetic comes from `libm`, so results do not depend on the platform.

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
