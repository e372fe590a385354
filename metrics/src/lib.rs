//! Tallies, result files and reports. Internal to `cbsim`, which holds the stable interface.
//!
//! Each handset leaves a [`HandsetResult`]. [`Tallies`] of them hold only integers, so they merge
//! in any order. [`summarise()`] joins them with the network's [`CellReport`]s.

pub mod battery;
mod cells;
mod curve;
mod features;
mod miss;
mod outcome;
mod places;
pub mod report;
mod result_file;
mod rounding;
pub mod sizing;
mod staging;
pub mod statistics;
mod stored;
mod summarise;
pub mod summary;
pub mod sweep;
pub mod tables;
mod tally;

pub use cells::{CellReport, DeliveryReport};
pub use curve::Series;
pub use features::write_features;
pub use miss::Miss;
pub use outcome::{HandsetResult, Outcome, Phase, Usage};
pub use places::Squares;
pub use result_file::ResultFile;
pub use staging::{FileError, Staging, write_whole};
pub use summarise::{CohortFacts, MessageFacts, RunFacts, SenderFacts, summarise};
use summary::Summary;
pub use tally::{Plan, Tallies};
