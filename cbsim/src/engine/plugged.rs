//! Lives with a user's logic. Nothing is skipped, since that logic declares no interest.

use std::ops::Range;

use cbsim_handset::plug::Modem;
use cbsim_radio::air::Air;

use super::{Cohort, Life, Texts, World};
use crate::Error;
use crate::logic::{Course, Plug};

impl<'a, A: Air> Course<'a> for Life<'a, A, Modem<'a>> {
    fn step(&mut self) -> bool {
        self.next_event().map(|(now, event)| Life::step(self, now, event)).is_some()
    }

    fn modem(&mut self) -> &mut Modem<'a> {
        self.handset.logic_mut()
    }
}

/// Hands `done` each of `members` in order.
pub fn live<'a, A: Air>(
    (world, plug, texts): (&'a World<'a, A>, &'a Plug, &'a Texts),
    cohort: &Cohort<'a>,
    members: Range<u64>,
    mut done: impl FnMut(u64, &mut Life<'a, A, Modem<'a>>),
) -> Result<(), Error> {
    let first = cohort.first_number;
    let life = |handset| {
        let modem = |now, _, setup| Modem::new(now, &plug.terms, setup);
        let mut life = Life::with_logic(world, cohort, handset - first, texts, modem);
        life.begin();
        life
    };
    let conclude = |handset, mut life: Life<'a, A, Modem<'a>>| {
        life.tracker.has_slept = life.modem().has_slept;
        for remark in std::mem::take(&mut life.modem().remarks) {
            life.tracker.take_remark(remark, plug.gives_text);
        }
        done(handset - first, &mut life);
    };
    plug.play(first + members.start..first + members.end, life, conclude)
        .map_err(|fault| plug.error(&fault))
}
