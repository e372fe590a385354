//! The handset. Internal to `cbsim`, which holds the stable interface.
//!
//! A [`Handset`] picks its cell, says which block it next wakes for, and hands what it hears to
//! its [`ReceiveLogic`]. It knows nothing of the network but levels and the octets that it reads.
//! [`Receiver`] is the built-in logic, and a [`Profile`] says how it behaves. Users' logic stands
//! behind a [`plug::Modem`].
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
