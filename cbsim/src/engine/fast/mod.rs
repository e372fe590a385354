//! The fast engine: one handset at a time, leaving out what cannot change its state.
//!
//! No broadcast changes which cell a handset takes. So its itinerary is worked out first, and can
//! be kept for other runs; then it reads the air along that.

mod cbch;
mod itinerary;
mod keeping;
mod lookout;
mod waking;

use cbsim_core::{SimDuration, SimTime};
use cbsim_radio::BlockLoss;
use cbsim_radio::air::CompactAir;

use super::Driver;
use super::life::Life;
pub use cbch::Sent;
use itinerary::{Planner, Turn};
use keeping::Bundle;
pub use keeping::{Itineraries, Kept};

/// So many are planned before any reads, so that the map does not drive the cells out of the cache.
const BATCH: usize = 64;

impl Driver for CompactAir {
    const NETWORK_STEPS: u64 = 5;
    const IS_PLAIN: bool = false;

    fn live<'a>(
        lives: impl Iterator<Item = Life<'a, Self>>,
        kept: Option<Kept<'_>>,
        mut done: impl FnMut(&mut Life<'a, Self>),
    ) {
        let (known, mut planner) = (kept.and_then(Kept::get), Planner::default());
        let (mut lives, mut batch, mut new, mut count) =
            (lives.peekable(), Vec::new(), Bundle::default(), 0);
        while let Some(first) = lives.peek() {
            // Where loss follows the level, reading needs the pixels that planning has just fetched.
            let is_apart =
                matches!(first.world.model.block_loss, BlockLoss::Fixed(_)) && known.is_none();
            batch.extend(lives.by_ref().take(if is_apart { BATCH } else { 1 }));
            if kept.is_none() {
                new.clear();
                count = 0;
            }
            batch
                .iter_mut()
                .filter(|_| known.is_none())
                .for_each(|life| new.push(planner.plan(life)));
            for life in &mut batch {
                if !life.exists.is_empty() {
                    life.follow(known.unwrap_or(&new).get(count));
                }
                done(life);
                count += 1;
            }
            batch.clear();
        }
        if let (Some(kept), None) = (kept, known) {
            kept.offer(new);
        }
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
