//! The fast engine: one handset at a time, leaving out what cannot change its state.
//!
//! No broadcast changes which cell a handset takes. So its itinerary is worked out first, and can
//! be kept for other runs; then it reads the air along that.

mod cbch;
mod itinerary;
mod keeping;
mod waking;

use cbsim_core::{SimDuration, SimTime};
use cbsim_radio::air::CompactAir;

use super::Driver;
use super::life::Life;
pub use cbch::Sent;
use itinerary::{Planner, Turn};
use keeping::Bundle;
pub use keeping::{Itineraries, Kept};

impl Driver for CompactAir {
    const NETWORK_STEPS: u64 = 50;

    fn live<'a>(
        lives: impl Iterator<Item = Life<'a, Self>>,
        kept: Option<Kept<'_>>,
        mut done: impl FnMut(&mut Life<'a, Self>),
    ) {
        let (known, mut new, mut planner) =
            (kept.and_then(Kept::get), Bundle::default(), Planner::default());
        for (index, mut life) in lives.enumerate() {
            let turns = known.map_or_else(|| planner.plan(&mut life), |known| known.get(index));
            if kept.is_some() && known.is_none() {
                new.push(turns);
            }
            if !life.exists.is_empty() {
                life.follow(turns);
            }
            done(&mut life);
        }
        kept.filter(|_| known.is_none())
            .into_iter()
            .for_each(|kept| kept.offer(std::mem::take(&mut new)));
    }
}

impl Life<'_, CompactAir> {
    fn follow(&mut self, mut turns: &[Turn]) {
        let Self { exists: std::ops::Range { start, end }, .. } = *self;
        self.tracker.expect_stays(2 * turns.len() + 1);
        let first =
            turns.first().filter(|turn| turn.at() == start).and_then(|_| turns.split_off_first());
        self.begin_on(first.and_then(|turn| turn.cell()));
        let mut now = start;
        loop {
            let (change, turn) =
                (self.habits.next_change(), turns.first().map_or(SimTime::NEVER, |turn| turn.at()));
            let (next, limit) = (change.min(turn), end.min(change.min(turn) + SimDuration::TICK));
            self.receive_between(now, limit);
            if next >= end {
                return self.handset.pass_first_blocks(limit);
            }
            now = next;
            if now == change {
                self.change_habits();
            } else if let Some(turn) = turns.split_off_first() {
                self.take_cell(now, turn.cell());
            }
        }
    }
}
