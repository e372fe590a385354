//! The fast engine: one handset at a time, leaving out what cannot change its state.
//!
//! It leaves out three things, each on the handset's own word: measurements where it is settled,
//! first blocks that its logic would pass over, and paging blocks that it would ignore.

use cbsim_core::{SimDuration, SimTime};
use cbsim_handset::{FirstBlock, ReceiveLogic, Service, Verdict, Wake, WakeFor};
use cbsim_radio::CellIndex;
use cbsim_radio::air::{CompactAir, Origin};
use cbsim_radio::timing::Slot;
use cbsim_wire::Technology;
use cbsim_wire::block::Channel;

use super::Driver;
use super::life::Life;

/// A mover that takes fewer measurements than this in a pixel does not jump over any.
const LEAST_STEPS_PER_PIXEL: f64 = 0.7;

impl Driver for CompactAir {
    const NETWORK_STEPS: u64 = 50;

    fn live<'a>(lives: impl Iterator<Item = Life<'a, Self>>, mut done: impl FnMut(Life<'a, Self>)) {
        for mut life in lives {
            if !life.exists.is_empty() {
                life.run();
            }
            done(life);
        }
    }
}

impl Life<'_, CompactAir> {
    /// No block changes what a measurement does, so the next one that matters is found first.
    fn run(&mut self) {
        let (beacons, end) = (&self.world.record.beacons, self.exists.end);
        // `changed` is when something last happened that `wake` does not yet allow for.
        let (mut wake, mut changed) = (None, Some(self.exists.start));
        loop {
            // Until the next switch, every cell is on or off the air as it was at the last measurement.
            let change = self.habits.next_change();
            self.skip_settled_measurements(
                end.min(change).min(beacons.next_switch(self.last_measurement)),
            );
            let now = self.next_measurement.min(change);
            let limit = end.min(now + SimDuration::TICK);
            loop {
                if let Some(at) = changed.take() {
                    wake = self.next_block_that_matters(at);
                }
                let timer = self.handset.logic().timer();
                changed = Some(match wake {
                    Some(due) if due.end < limit && due.end <= timer => {
                        self.receive(due);
                        due.end
                    }
                    _ if timer < limit => {
                        self.handset.run_timer(timer);
                        timer
                    }
                    _ => break,
                });
            }
            if now >= end {
                return self.handset.pass_first_blocks(limit);
            }
            if now == change {
                self.change_habits();
            } else if !self.measure() {
                continue;
            }
            changed = Some(now);
        }
    }

    /// Stops at the first measurement that may change something, or is not before `limit`.
    #[inline]
    fn skip_settled_measurements(&mut self, limit: SimTime) {
        let (raster, step) = (self.world.model.raster, self.world.model.measure_every);
        let first_from =
            |at: SimTime, time: SimTime| at + step * time.since(at).ticks().div_ceil(step.ticks());
        if let Service::Absent(_) = self.handset.service() {
            return self.next_measurement = first_from(self.next_measurement, limit);
        }
        let Some(mut settled) = self.handset.settled(&self.world.around) else { return };
        let (limit, may_lose_paging, mut at) =
            (limit.min(settled.until), self.counts_lost_paging(), self.next_measurement);
        'legs: while at < limit {
            let leg = self.leg(at);
            let until = limit.min(leg.until);
            // A little short, so that rounding never carries it a pixel too far. Where paging can
            // be lost, each pixel has its own rate.
            let steps_per_pixel = if may_lose_paging {
                0.0
            } else {
                0.999 * raster.resolution_m() / leg.stride_m(step)
            };
            // Steps that do not wait for each other's radius overlap in the processor, which gains
            // more than short jumps would.
            let takes_every_step = !may_lose_paging && steps_per_pixel < LEAST_STEPS_PER_PIXEL;
            while at < until {
                let pixel = raster.pixel(leg.position(at));
                let Some(radius) = settled.radius(pixel) else {
                    // A reselection takes this measurement and the next, and blocks come before both.
                    settled.prefetch(pixel);
                    settled.prefetch(raster.pixel(leg.position(at + step)));
                    break 'legs;
                };
                if takes_every_step {
                    at += step;
                    continue;
                }
                let also_settled = if leg.is_still() {
                    u32::MAX
                } else {
                    (f64::from(radius) * steps_per_pixel) as u32
                };
                let next = match at + step * (1 + u64::from(also_settled)) {
                    next if next < until => next,
                    _ => first_from(at, until),
                };
                if may_lose_paging && let Some(failure) = self.watch_paging(next - step, pixel) {
                    at = first_from(at, failure);
                    break 'legs;
                }
                at = next;
            }
        }
        self.next_measurement = at;
    }

    #[inline(always)]
    fn next_block_that_matters(&self, now: SimTime) -> Option<Wake> {
        let Service::Camped(cell) = self.handset.service() else {
            return self.handset.system_information_wake();
        };
        let (air, handset) = (self.world.air, &self.handset);
        let broadcast = match handset.serving()?.technology {
            Technology::Gsm => {
                let [basic, extended] = Channel::BOTH;
                earlier(
                    handset.cbch_wake(basic, |from| self.next_page(cell, basic, from)),
                    handset.cbch_wake(extended, |from| self.next_page(cell, extended, from)),
                )
            }
            Technology::Umts => handset.ctch_wake(|from| {
                air.next_opening(cell, from, |first, origin| {
                    self.matters(handset.logic().judge(FirstBlock::Ctch(first)), origin)
                })
            }),
        };
        earlier(self.next_paging_that_matters(cell, now), broadcast)
    }

    #[inline(never)]
    fn next_page(&self, cell: CellIndex, channel: Channel, from: Slot) -> Option<Slot> {
        // The last message that was refused whole: its first octets, up to the page parameter.
        let mut refused = None;
        self.world.air.next_page(cell, channel, from, |page| {
            let (first, origin) = (&page.blocks[0], page.origin);
            let name = first.0.first_chunk::<6>().map(|&octets| (octets, origin));
            if refused == name {
                return false;
            }
            let verdict = self.handset.logic().judge(FirstBlock::Cbch(first));
            let matters = self.matters(verdict, origin);
            if !matters && matches!(verdict, Verdict::Refused(_)) {
                refused = name;
            }
            matters
        })
    }

    #[inline]
    fn matters(&self, verdict: Verdict, origin: Option<Origin>) -> bool {
        match verdict {
            Verdict::Held => false,
            // The logic is unchanged by it, but its reason may be the cause of a miss.
            Verdict::Refused(_) | Verdict::RefusedPage(_) => {
                origin.is_some_and(|origin| self.tracker.awaits_reason(origin))
            }
            _ => true,
        }
    }

    #[inline]
    fn next_paging_that_matters(&self, cell: CellIndex, mut after: SimTime) -> Option<Wake> {
        let beacon = self.world.record.beacons.get(cell);
        while !beacon.spells().is_empty() && after < self.exists.end {
            let wake = self.handset.paging_wake(after)?;
            let is_ignored = match wake.purpose {
                WakeFor::Paging(multiframe, index) => {
                    self.handset.ignores_paging(&beacon.paging_block(multiframe, index.into()).0)
                }
                _ => self.handset.ignores_paging_message(
                    beacon.paging_message(wake.start()).map(|paged| paged.0),
                ),
            };
            if !is_ignored {
                return Some(wake);
            }
            // Those that follow are alike until a notification starts or stops.
            let edges =
                beacon.spells().iter().flat_map(|spell| [spell.during.start, spell.during.end]);
            after = edges.filter(|&edge| edge > wake.start()).min()? + wake.purpose.duration()
                - SimDuration::TICK;
        }
        None
    }
}

#[inline]
fn earlier(a: Option<Wake>, b: Option<Wake>) -> Option<Wake> {
    match (a, b) {
        (Some(a), Some(b)) if b.end < a.end => Some(b),
        _ => a.or(b),
    }
}
