//! Which cells a handset takes, and when. Measurements are left out wherever idle mode says that
//! it is settled.

use cbsim_core::SimTime;
use cbsim_handset::Settled;
use cbsim_radio::air::CompactAir;
use cbsim_radio::{CellIndex, Heard};

use super::lookout::{Lookout, Stretch, first_from};
use crate::engine::life::Life;

/// Where each pixel has to be read, the map is fetched so many pixels ahead.
const PIXELS_AHEAD: u64 = 8;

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

#[derive(Default)]
pub(super) struct Planner<'a> {
    turns: Vec<Turn>,
    lookout: Lookout<'a>,
    /// The first measurement whose pixel has not been fetched.
    fetched: SimTime,
}

impl<'a> Planner<'a> {
    /// Takes a life's idle mode to its end, and leaves the rest of it as it was.
    pub fn plan(&mut self, life: &mut Life<'a, CompactAir>) -> &[Turn] {
        self.turns.clear();
        self.lookout.forget();
        self.fetched = SimTime::ZERO;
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
            let stretch = Stretch { leg, raster, step, from: at, until };
            at = match settled.strongest {
                Some(footing) if !may_lose_paging && !leg.is_still() => {
                    self.lookout.first_off(footing, stretch)
                }
                _ => match self.walk(life, settled, stretch) {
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

    /// As [`Lookout::first_off`], pixel by pixel, since each has its own rate of lost paging
    /// blocks. An error is the measurement that acts on too many of them.
    #[inline]
    fn walk(
        &mut self,
        life: &mut Life<'a, CompactAir>,
        settled: Settled<'_>,
        stretch: Stretch,
    ) -> Result<SimTime, SimTime> {
        let Stretch { leg, step, from: mut at, until, .. } = stretch;
        let (stride, counts_paging) =
            (stretch.steps_per_pixel().min(1000.0) as u64, life.counts_lost_paging());
        while at < until {
            let pixel = stretch.pixel(at);
            if let Some(footing) = settled.strongest.filter(|_| !leg.is_still()) {
                self.fetched = self.fetched.max(at);
                while self.fetched < at + step * (stride.max(1) * PIXELS_AHEAD) {
                    footing.coverage.prefetch(stretch.pixel(self.fetched));
                    self.fetched += step * stride.max(1);
                }
            }
            if !settled.holds(pixel) {
                break;
            }
            let mut next = if leg.is_still() { first_from(at, until, step) } else { at + step };
            while stride > 0 && next < until && stretch.pixel(next) == pixel {
                next += step;
            }
            if counts_paging && let Some(failure) = life.watch_paging(next - step, pixel) {
                return Err(first_from(at, failure, step));
            }
            at = next;
        }
        Ok(at)
    }
}
