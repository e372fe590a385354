//! What every part of the simulator stands on: time, events, actors and random streams.
//!
//! This crate is an internal part of `cbsim`, and may change in any release. Depend on `cbsim`.
//!
//! [`SimTime`] is exact, and [`frame`] lays GSM's frames on it. [`random`] makes each draw a pure
//! function of its subject. [`quantity`] reads numbers with units, and [`words`] writes numbers for
//! people.
//!
//! An [`Actor`] is a state machine without I/O. Its driver pops an input from an [`EventQueue`],
//! hands it over, and queues what comes back:
//!
//! ```
//! use cbsim_core::{Actor, EventQueue, Outbox, SimDuration, SimTime};
//!
//! struct Countdown;
//! impl Actor for Countdown {
//!     type Input = u32;
//!     type Output = &'static str;
//!     fn handle(&mut self, now: SimTime, left: u32, out: &mut Outbox<Self>) {
//!         match left {
//!             0 => out.send("lift-off"),
//!             _ => out.wake_at(now + SimDuration::from_secs(1), left - 1),
//!         }
//!     }
//! }
//!
//! let (mut queue, mut out) = (EventQueue::default(), Outbox::default());
//! queue.push(SimTime::ZERO, 0, 3);
//! while let Some((now, input)) = queue.pop_before(SimTime::NEVER) {
//!     Countdown.handle(now, input, &mut out);
//!     out.take_timers().for_each(|(at, input)| queue.push(at, 0, input));
//! }
//! assert_eq!(out.take_sent().collect::<Vec<_>>(), ["lift-off"]);
//! assert_eq!(queue.now().to_string(), "3.000000s");
//! ```

mod actor;
pub mod frame;
pub mod log;
pub mod quantity;
mod queue;
pub mod random;
mod time;
pub mod words;

pub use actor::{Actor, Outbox};
pub use queue::EventQueue;
pub use time::{SimDuration, SimTime};
