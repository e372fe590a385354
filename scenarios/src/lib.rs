//! The scenario format and its importers. Internal to `cbsim`, which holds the stable interface.
//!
//! A [`Document`] is a scenario as written, with the place of every key. [`Model::resolve`] checks
//! it, reads the files that it names, and gives the models their settings.

pub mod cases;
mod document;
mod error;
mod examples;
mod import;
mod inspect;
mod model;
mod overrides;
mod profiles;
mod resolve;
mod schema;
mod syntax;

pub use document::Document;
pub use error::{InputError, is_active, printable, unknown};
pub use examples::{EXAMPLES, STARTER};
pub use import::disk::{Disk, Parcel};
pub use import::limits::DOCUMENT as DOCUMENT_LIMIT;
pub use import::{InputFile, Report};
pub use inspect::{Inspection, KINDS, inspect};
pub use model::{
    Area, Bound, Expectation, Habit, Message, Model, Movement, Mover, Population, Rate, Spell,
    Warning,
};
pub use profiles::{EDITIONS, NamedProfile, PROFILES};
pub use resolve::KEYS_BY_TECHNOLOGY;
pub use schema::{Count, json_schema};
