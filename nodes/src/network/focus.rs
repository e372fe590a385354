//! Filling the air of only some cells.
//!
//! What the other cells send matters only to their controllers' answers. So their timers wait
//! outside the queue, and run when the controller is next asked or told something.

use std::collections::BTreeMap;

use cbsim_core::{Actor, Outbox, SimTime};
use cbsim_radio::CellIndex;
use cbsim_radio::air::Air;

use super::{Controller, Network};
use crate::{bsc, rnc};

pub(super) enum Deferred {
    Bsc(bsc::Input),
    Rnc(rnc::Input),
}

#[derive(Default)]
pub(super) struct Focus {
    /// In ascending order. `None` is all.
    cells: Option<Vec<CellIndex>>,
    /// By operator and controller.
    timers: BTreeMap<(usize, usize), Vec<(SimTime, Deferred)>>,
}

impl Focus {
    #[inline]
    pub fn has(&self, cell: CellIndex) -> bool {
        self.cells.as_ref().is_none_or(|cells| cells.binary_search(&cell).is_ok())
    }

    pub fn defer(&mut self, controller: (usize, usize), at: SimTime, timer: Deferred) {
        self.timers.entry(controller).or_default().push((at, timer));
    }
}

/// Runs a timer, and drops what that sends. Returns the timer that follows it.
fn run<A: Actor>(actor: &mut A, at: SimTime, input: A::Input) -> Option<(SimTime, A::Input)> {
    let mut out = Outbox::default();
    actor.handle(at, input, &mut out);
    out.take_timers().next()
}

impl<A: Air> Network<'_, A> {
    /// Only `cells` will have their air and their ledgers whole. The exchanges with the CBC, and
    /// the outages, are those of a full run.
    #[must_use]
    pub fn focused_on(mut self, cells: impl IntoIterator<Item = CellIndex>) -> Self {
        self.focus.cells.insert(cells.into_iter().collect()).sort_unstable();
        self
    }

    /// Runs a controller's deferred timers up to, but not at, `now`. No cell's affect another's.
    pub(super) fn catch_up(&mut self, now: SimTime, operator: usize, controller: usize) {
        let Some(timers) = self.focus.timers.get_mut(&(operator, controller)) else { return };
        let node = &mut self.operators[operator].controllers[controller].0;
        let advance = |mut timer: (SimTime, Deferred)| {
            while timer.0 < now {
                timer = match (&mut *node, timer) {
                    (Controller::Bsc(bsc), (at, Deferred::Bsc(input))) => {
                        run(bsc, at, input).map(|(at, input)| (at, Deferred::Bsc(input)))?
                    }
                    (Controller::Rnc(rnc), (at, Deferred::Rnc(input))) => {
                        run(rnc, at, input).map(|(at, input)| (at, Deferred::Rnc(input)))?
                    }
                    _ => return None,
                };
            }
            Some(timer)
        };
        *timers = std::mem::take(timers).into_iter().filter_map(advance).collect();
    }
}
