//! The reference engine: every measurement and every block, in order, from one event queue.

use cbsim_core::{EventQueue, SimTime};
use cbsim_handset::{ReceiveLogic, Wake};
use cbsim_radio::air::{Air, PlainAir};

use super::life::Life;
use super::{Cohort, Driver, Kept, Texts, World};

/// In their order at one instant.
#[derive(Clone, Copy)]
pub enum Event {
    Block(Wake),
    Timer,
    Habits,
    Measurement,
}

impl<A: Air, L: ReceiveLogic> Life<'_, A, L> {
    /// `None` when its life is over.
    pub fn next_event(&self) -> Option<(SimTime, Event)> {
        let block = self.handset.next_wake().map(|wake| (wake.end, Event::Block(wake)));
        let others = [
            (self.handset.logic().timer(), Event::Timer),
            (self.habits.next_change(), Event::Habits),
            (self.next_measurement, Event::Measurement),
        ];
        let first = block.into_iter().chain(others).min_by_key(|event| event.0);
        first.filter(|event| event.0 < self.exists.end)
    }

    pub fn step(&mut self, now: SimTime, event: Event) {
        let mut has_moved = false;
        match event {
            Event::Block(wake) => self.receive(wake),
            Event::Timer => self.handset.run_timer(now),
            Event::Habits => has_moved = self.change_habits() && self.look_around(now),
            Event::Measurement => has_moved = self.measure(),
        }
        if has_moved {
            self.take_cell(now, self.chosen());
        }
    }
}

fn schedule(queue: &mut EventQueue<(usize, Event)>, index: usize, life: &Life<'_, PlainAir>) {
    if let Some((at, event)) = life.next_event() {
        queue.push(at, 0, (index, event));
    }
}

impl Driver for PlainAir {
    const NETWORK_STEPS: u64 = 1;
    const IS_PLAIN: bool = true;

    fn live<'a>(
        (world, cohort, texts): (&'a World<'a, Self>, &Cohort<'a>, &'a Texts),
        members: &[u64],
        _: Option<Kept<'_>>,
        mut done: impl FnMut(u64, &mut Life<'a, Self>),
    ) {
        let mut lives =
            Vec::from_iter(members.iter().map(|&member| Life::new(world, cohort, member, texts)));
        let mut queue = EventQueue::default();
        lives.iter_mut().for_each(Life::begin);
        lives.iter().enumerate().for_each(|(index, life)| schedule(&mut queue, index, life));
        while let Some((now, (index, event))) = queue.pop_before(SimTime::NEVER) {
            lives[index].step(now, event);
            schedule(&mut queue, index, &lives[index]);
        }
        members.iter().zip(&mut lives).for_each(|(&member, life)| done(member, life));
    }
}
