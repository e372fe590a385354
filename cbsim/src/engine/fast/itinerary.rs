//! Which cells a handset takes, and when. Measurements are left out wherever idle mode says that
//! it is settled.

use cbsim_core::{SimDuration, SimTime};
use cbsim_handset::Settled;
use cbsim_radio::air::CompactAir;
use cbsim_radio::movement::Leg;
use cbsim_radio::{CellIndex, Coverage, Footing, Heard, Raster};

use crate::engine::life::Life;

/// A mover that takes fewer measurements than this in a pixel does not jump over any.
const LEAST_STEPS_PER_PIXEL: f64 = 0.7;
/// So many measurements are looked up at once.
const SIGHT: usize = 32;
/// The map is fetched for the measurement that lies so many ahead.
const STEPS_AHEAD: u64 = 4;

/// Idle mode takes another cell, or none. It is packed, since a sweep keeps millions.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub struct Turn(SimTime, CellIndex);

impl Turn {
    #[inline]
    pub fn at(&self) -> SimTime {
        self.0
    }

    #[inline]
    pub fn cell(&self) -> Option<CellIndex> {
        Some(self.1).filter(|&cell| cell != Heard::NOTHING.cell)
    }
}

/// Who holds the pixels of a fast mover's next measurements. Lookups that do not wait for each
/// other overlap in the processor, which gains more than short jumps would.
#[derive(Default)]
struct Lookout<'a> {
    coverage: Option<&'a Coverage>,
    /// The time of the first of them.
    from: SimTime,
    holders: Vec<CellIndex>,
}

impl<'a> Lookout<'a> {
    /// The first measurement from `at` on that is not on the footing, or not before `until`.
    #[inline]
    fn first_off(
        &mut self,
        footing: Footing<'a>,
        (leg, raster): (Leg, Raster),
        (mut at, until): (SimTime, SimTime),
        step: SimDuration,
    ) -> SimTime {
        let coverage = footing.coverage();
        let is_same_map = self.coverage.is_some_and(|own| std::ptr::eq(own, coverage));
        let mut index =
            if is_same_map { (at.since(self.from).ticks() / step.ticks()) as usize } else { SIGHT };
        let start = at;
        while at < until {
            if index >= self.holders.len() {
                let count = until.since(at).ticks().div_ceil(step.ticks()).min(SIGHT as u64);
                let pixel = |index: u64| raster.pixel(leg.position(at + step * index));
                (self.coverage, self.from, index) = (Some(coverage), at, 0);
                self.holders.clear();
                self.holders.extend((0..count).map(|index| coverage.holder(pixel(index))));
            }
            let rest = &self.holders[index..];
            let held = rest.iter().take_while(|&&holder| holder == footing.cell()).count();
            (at, index) = (at + step * held as u64, index + held);
            if held < rest.len() {
                break;
            }
        }
        if at > until { first_from(start, until, step) } else { at }
    }
}

#[derive(Default)]
pub(super) struct Planner<'a> {
    turns: Vec<Turn>,
    lookout: Lookout<'a>,
}

impl<'a> Planner<'a> {
    /// Takes a life's idle mode to its end, and leaves the rest of it as it was.
    pub fn plan(&mut self, life: &mut Life<'a, CompactAir>) -> &[Turn] {
        self.turns.clear();
        self.lookout.coverage = None;
        let (beacons, end, mut habits) =
            (&life.world.record.beacons, life.exists.end, life.habits.clone());
        if !life.exists.is_empty() {
            self.measure(life, life.exists.start);
        }
        loop {
            // Until the next switch, every cell is on or off the air as it was at the last measurement.
            let change = habits.next_change();
            self.skip_settled(
                life,
                end.min(change).min(beacons.next_switch(life.last_measurement)),
            );
            let now = life.next_measurement;
            if now.min(change) >= end {
                return &self.turns;
            }
            if now < change {
                life.next_measurement += life.world.model.measure_every;
                self.measure(life, now);
            } else if let (before, after) = habits.advance()
                && before.absence() != after.absence()
            {
                life.handset.idle.suspend(after.absence().is_some());
                if after.absence().is_none() {
                    self.measure(life, change);
                }
            }
        }
    }

    #[inline(never)]
    fn measure(&mut self, life: &mut Life<'a, CompactAir>, now: SimTime) {
        if life.look_around(now) {
            self.turns.push(Turn(now, life.chosen().unwrap_or(Heard::NOTHING.cell)));
        }
    }

    /// Stops at the first measurement that may change something, or is not before `limit`.
    #[inline]
    fn skip_settled(&mut self, life: &mut Life<'a, CompactAir>, limit: SimTime) {
        let (raster, step) = (life.world.model.raster, life.world.model.measure_every);
        if life.handset.idle.is_suspended() {
            return life.next_measurement = first_from(life.next_measurement, limit, step);
        }
        let Some(settled) = life.handset.idle.settled(&life.world.around) else { return };
        let (limit, may_lose_paging, mut at) =
            (limit.min(settled.until), life.counts_lost_paging(), life.next_measurement);
        while at < limit {
            let leg = life.leg(at);
            let until = limit.min(leg.until);
            // A little short, so that rounding never carries it a pixel too far.
            let steps_per_pixel = 0.999 * raster.resolution_m() / leg.stride_m(step);
            at = match settled.strongest {
                Some(footing) if !may_lose_paging && steps_per_pixel < LEAST_STEPS_PER_PIXEL => {
                    let off = self.lookout.first_off(footing, (leg, raster), (at, until), step);
                    // A reselection takes this measurement and the next.
                    footing.coverage().prefetch(raster.pixel(leg.position(off + step)));
                    off
                }
                Some(_) if !may_lose_paging && !leg.is_still() => {
                    jump(settled, (leg, raster), (at, until), step, steps_per_pixel)
                }
                _ => match life.walk(settled, leg, (at, until), steps_per_pixel) {
                    Ok(at) => at,
                    Err(failure) => return life.next_measurement = failure,
                },
            };
            if at < until {
                break;
            }
        }
        life.next_measurement = at;
    }
}

/// The first measurement from `at` on that is not before `time`.
#[inline]
fn first_from(at: SimTime, time: SimTime, step: SimDuration) -> SimTime {
    at + step * time.since(at).ticks().div_ceil(step.ticks())
}

/// As [`Lookout::first_off`], by how far each foothold reaches.
#[inline]
fn jump(
    mut settled: Settled<'_>,
    (leg, raster): (Leg, Raster),
    (mut at, until): (SimTime, SimTime),
    step: SimDuration,
    steps_per_pixel: f64,
) -> SimTime {
    while at < until {
        let Some(radius) = settled.radius(raster.pixel(leg.position(at))) else { break };
        at = match at + step * (1 + u64::from((f64::from(radius) * steps_per_pixel) as u32)) {
            next if next < until => next,
            _ => first_from(at, until, step),
        };
    }
    at
}

impl Life<'_, CompactAir> {
    /// As [`jump`], pixel by pixel, since each has its own rate of lost paging blocks. An error is
    /// the measurement that acts on too many of them.
    #[inline]
    fn walk(
        &mut self,
        settled: Settled<'_>,
        leg: Leg,
        (mut at, until): (SimTime, SimTime),
        steps_per_pixel: f64,
    ) -> Result<SimTime, SimTime> {
        let (raster, step) = (self.world.model.raster, self.world.model.measure_every);
        let pixel_at = |time| raster.pixel(leg.position(time));
        while at < until {
            let pixel = pixel_at(at);
            if let Some(footing) = settled.strongest.filter(|_| !leg.is_still()) {
                let steps = STEPS_AHEAD * (steps_per_pixel as u64).clamp(1, 100);
                footing.coverage().prefetch(pixel_at(at + step * steps));
            }
            if !settled.holds(pixel) {
                break;
            }
            let mut next = if leg.is_still() { first_from(at, until, step) } else { at + step };
            while steps_per_pixel > 1.0 && next < until && pixel_at(next) == pixel {
                next += step;
            }
            if self.counts_lost_paging()
                && let Some(failure) = self.watch_paging(next - step, pixel)
            {
                return Err(first_from(at, failure, step));
            }
            at = next;
        }
        Ok(at)
    }
}
