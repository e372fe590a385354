//! The downlink signalling failure counter (3GPP TS 45.008 §6.5).

use cbsim_core::frame::MULTIFRAME;
use cbsim_core::{SimDuration, SimTime};

const LOSS_COSTS: i64 = 4;

/// The handset's paging blocks are numbered from the start of the run, one per paging cycle.
pub(super) struct Signalling {
    cycle: SimDuration,
    start: i64,
    counter: i64,
    /// The first block not yet counted.
    next: u64,
}

impl Signalling {
    #[inline]
    pub fn new(now: SimTime, paging_multiframes: u8) -> Self {
        let (cycle, multiframes) =
            (MULTIFRAME * paging_multiframes.into(), i64::from(paging_multiframes));
        // 90 / BS_PA_MFRMS, to the nearest.
        let start = (180 + multiframes) / (2 * multiframes);
        Self { cycle, start, counter: start, next: now.ticks() / cycle.ticks() + 1 }
    }

    #[inline]
    pub fn has_failed(&self) -> bool {
        self.counter <= 0
    }

    #[inline]
    fn count_successes(&mut self, until: u64) {
        self.counter = (self.counter + (until - self.next) as i64).min(self.start);
        self.next = until;
    }

    /// Counts the blocks up to `until`, or up to a failure, whose time it then returns.
    /// `lost(n, asked)` says which of the asked blocks, out of the `n`th 64, were lost.
    #[inline(always)]
    pub fn watch(
        &mut self,
        until: SimTime,
        mut lost: impl FnMut(u64, u64) -> u64,
    ) -> Option<SimTime> {
        let end = until.ticks() / self.cycle.ticks() + 1;
        while self.next < end && !self.has_failed() {
            let word = self.next / 64;
            let stop = end.min(64 * word + 64);
            let mut losses = lost(word, u64::MAX >> (64 - (stop - self.next)) << (self.next % 64));
            while losses != 0 && !self.has_failed() {
                self.count_successes(64 * word + u64::from(losses.trailing_zeros()));
                (self.counter, self.next, losses) =
                    (self.counter - LOSS_COSTS, self.next + 1, losses & (losses - 1));
            }
            if !self.has_failed() {
                self.count_successes(stop);
            }
        }
        self.has_failed().then(|| SimTime::ZERO + self.cycle * (self.next - 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn failure_s(paging_multiframes: u8, lost: u64) -> Option<f64> {
        let time = Signalling::new(SimTime::ZERO, paging_multiframes)
            .watch(SimTime::from_secs(3600), |_, asked| asked & lost);
        time.map(|time| time.elapsed().as_secs_f64())
    }

    #[test]
    fn total_loss_trips_it_in_about_six_seconds() {
        for multiframes in 2..=9 {
            assert!(
                (5.6..6.65).contains(&failure_s(multiframes, u64::MAX).unwrap()),
                "{multiframes}"
            );
        }
    }

    #[test]
    fn it_drifts_down_only_above_one_loss_in_five() {
        assert_eq!(failure_s(5, 0x0101_0101_0101_0101), None);
        // From 18, every fourth block takes 4 and the three between give 3: the 15th loss trips it.
        assert_eq!(failure_s(5, 0x1111_1111_1111_1111), Some((MULTIFRAME * 5 * 60).as_secs_f64()));
    }
}
