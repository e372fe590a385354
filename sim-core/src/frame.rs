//! TDMA frames, 51-multiframes and the hyperframe (3GPP TS 45.002 §4.3).

use crate::{SimDuration, SimTime};

/// 15/26 ms.
pub const TIMESLOT: SimDuration = SimDuration::from_ticks(7_500);
/// 60/13 ms.
pub const FRAME: SimDuration = SimDuration::from_ticks(8 * TIMESLOT.ticks());
pub const FRAMES_PER_MULTIFRAME: u64 = 51;
pub const MULTIFRAME: SimDuration = SimDuration::from_ticks(FRAMES_PER_MULTIFRAME * FRAME.ticks());
pub const FRAMES_PER_HYPERFRAME: u64 = 26 * 51 * 2048;
pub const HYPERFRAME: SimDuration = SimDuration::from_ticks(FRAMES_PER_HYPERFRAME * FRAME.ticks());

/// A 51-multiframe on one clock. The count goes on across the hyperframe wrap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Multiframe(pub u64);

impl Multiframe {
    pub const fn frame(self, within: u8) -> Frame {
        Frame(self.0 * FRAMES_PER_MULTIFRAME + within as u64)
    }

    pub const fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// A TDMA frame on one clock. The count goes on across the hyperframe wrap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Frame(pub u64);

impl Frame {
    /// FN, the number that goes on the air.
    pub const fn number(self) -> u32 {
        (self.0 % FRAMES_PER_HYPERFRAME) as u32
    }
}

/// Ties one transmitter's frames to simulated time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameClock {
    /// What the clock reads at the start of the run.
    reading_at_zero: SimDuration,
}

impl FrameClock {
    pub const fn new(reading_at_zero: SimDuration) -> Self {
        Self { reading_at_zero }
    }

    /// The same clock, set forward.
    #[must_use]
    pub fn advanced(self, by: SimDuration) -> Self {
        Self::new(self.reading_at_zero + by)
    }

    #[inline]
    pub fn reading(self, time: SimTime) -> SimDuration {
        time.elapsed() + self.reading_at_zero
    }

    /// When it shows `reading`, or the start of the run if that is later.
    #[inline]
    pub fn time_at(self, reading: SimDuration) -> SimTime {
        SimTime::ZERO + reading - self.reading_at_zero
    }

    /// The instant that lies `into` a multiframe, or the start of the run if that is later.
    #[inline]
    pub fn time_of(self, multiframe: Multiframe, into: SimDuration) -> SimTime {
        SimTime::from_ticks(multiframe.0 * MULTIFRAME.ticks()) + into - self.reading_at_zero
    }

    /// The first multiframe in which the point `into` it is not before `time`.
    #[inline]
    pub fn first_from(self, time: SimTime, into: SimDuration) -> Multiframe {
        Multiframe((time + self.reading_at_zero - into).ticks().div_ceil(MULTIFRAME.ticks()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_exact() {
        assert_eq!(FRAME * 26, SimDuration::from_millis(120));
        assert_eq!(MULTIFRAME * 26, SimDuration::from_millis(6_120));
        assert_eq!(HYPERFRAME, SimDuration::from_millis(12_533_760));
    }

    #[test]
    fn the_frame_number_wraps_and_time_does_not() {
        let clock = FrameClock::new(FRAME * 2_715_647);
        let first = clock.first_from(SimTime::ZERO, SimDuration::ZERO);
        assert_eq!(Frame(first.frame(0).0 - 1).number(), 2_715_647);
        assert_eq!(first.frame(0).number(), 0);
        assert_eq!(clock.time_of(first, SimDuration::ZERO), SimTime::ZERO + FRAME);
    }

    #[test]
    fn first_from_includes_the_instant_itself() {
        let (clock, into) = (FrameClock::new(SimDuration::from_ticks(12_345)), FRAME * 32);
        let time = clock.time_of(Multiframe(9), into);
        assert_eq!(clock.first_from(time, into), Multiframe(9));
        assert_eq!(clock.first_from(time + SimDuration::TICK, into), Multiframe(10));
    }
}
