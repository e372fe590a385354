//! One handset, from the levels and octets that it hears to what its user sees. This is an internal
//! part of `cbsim`, with no promise of stability beyond the types which that crate re-exports.
//!
//! 1. [`IdleMode`] picks a cell among its [`Surroundings`]. No broadcast has a say in that.
//! 2. [`Handset`] camps there and names its next [`Wake`]. An engine brings it that block, and it
//!    passes it to its [`ReceiveLogic`].
//! 3. [`Receiver`], the built-in logic, joins blocks into pages and messages, filters them, and
//!    gives [`Output`]s. A [`Profile`] says how it behaves, and a [`Setup`] what has been selected.
//!    Users' logic stands behind a [`plug::Modem`] instead.
//!
//! [`Settled`], [`Whole`], [`WholeSdu`] and [`Lull`] serve the fast engine's short cuts, each of
//! which must do just what the measurements or blocks would, one by one.
//!
//! "CBF" numbers are requirements of the Cell Broadcast Forum's Handset Requirements
//! Specification, 2009.

mod action;
mod battery;
mod identifiers;
mod logic;
pub mod output;
pub mod plug;
pub mod profile;
mod radio;
mod receiver;
pub mod setup;
mod view;

pub use action::Action;
pub use battery::ReceiverTime;
pub use identifiers::Identifiers;
pub use logic::{
    Bearer, Camp, FirstBlock, Listening, Out, Reason, ReceiveLogic, Reception, Verdict,
};
pub use output::{Output, Presentation, Shown};
pub use profile::Profile;
pub use radio::{
    Absence, Equipment, Handset, IdleMode, Move, Service, Serving, Settled, Subscription,
    Surroundings, Wake, WakeFor,
};
pub use receiver::{Lull, Receiver, Whole, WholeSdu};
pub use setup::Setup;
pub use view::View;
