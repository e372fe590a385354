//! Where a mover will cross from one cell's footing to another's.
//!
//! That does not depend on which cell it has, so it is found well ahead. The map is too large for
//! the processor's cache, and can then be fetched for the measurements that will be taken there.

use cbsim_core::{SimDuration, SimTime};
use cbsim_radio::movement::Leg;
use cbsim_radio::{CellIndex, Coverage, Foothold, Footing, Heard, Pixel, Raster};

/// A mover that takes fewer measurements than this in a pixel does not jump over any. Lookups that
/// do not wait for each other overlap in the processor, which gains more than short jumps would.
const LEAST_STEPS_PER_PIXEL: f64 = 0.7;
/// How many it looks up at a time.
const SIGHT: u64 = 96;

/// The first measurement from `at` on that is not before `time`.
#[inline]
pub fn first_from(at: SimTime, time: SimTime, step: SimDuration) -> SimTime {
    at + step * time.since(at).ticks().div_ceil(step.ticks())
}

/// The measurements on part of one leg.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub leg: Leg,
    pub raster: Raster,
    pub step: SimDuration,
    pub from: SimTime,
    pub until: SimTime,
}

impl Stretch {
    #[inline]
    pub fn pixel(&self, time: SimTime) -> Pixel {
        self.raster.pixel(self.leg.position(time))
    }

    /// A little short, so that rounding never carries it a pixel too far.
    #[inline]
    pub fn steps_per_pixel(&self) -> f64 {
        0.999 * self.raster.resolution_m() / self.leg.stride_m(self.step)
    }
}

#[derive(Default)]
pub struct Lookout<'a> {
    coverage: Option<&'a Coverage>,
    /// Each has a holder, and the first measurement that is past it. The next is last.
    reaches: Vec<(CellIndex, SimTime)>,
    footholds: Vec<Foothold<'a>>,
}

impl<'a> Lookout<'a> {
    pub fn forget(&mut self) {
        self.reaches.clear();
    }

    /// The first measurement that is not on the footing, or is past the stretch.
    #[inline]
    pub fn first_off(
        &mut self,
        Footing { coverage, cell }: Footing<'a>,
        stretch: Stretch,
    ) -> SimTime {
        if !self.coverage.replace(coverage).is_some_and(|last| std::ptr::eq(last, coverage)) {
            self.forget();
        }
        let mut at = stretch.from;
        while at < stretch.until {
            match self.reaches.last() {
                None => self.look(coverage, Stretch { from: at, ..stretch }),
                Some(&(_, end)) if end <= at => _ = self.reaches.pop(),
                Some(&(holder, end)) if holder == cell => at = end,
                Some(_) => return at,
            }
        }
        first_from(stretch.from, stretch.until, stretch.step)
    }

    #[inline(never)]
    fn look(&mut self, coverage: &'a Coverage, stretch: Stretch) {
        let (Stretch { step, from: mut at, until, .. }, steps_per_pixel) =
            (stretch, stretch.steps_per_pixel());
        let mut last = None;
        let mut note = |holder: CellIndex, at: SimTime| {
            if let Some(before) = last.replace(holder).filter(|&before| before != holder) {
                self.reaches.push((before, at));
                // A reselection takes two measurements, and one more if it follows another.
                (0..3).for_each(|count| coverage.prefetch(stretch.pixel(at + step * count)));
            }
        };
        if steps_per_pixel < LEAST_STEPS_PER_PIXEL {
            let (count, first) = (until.since(at).ticks().div_ceil(step.ticks()).min(SIGHT), at);
            self.footholds.clear();
            self.footholds.extend(
                (0..count).map(|index| coverage.foothold(stretch.pixel(first + step * index))),
            );
            for foothold in &self.footholds {
                note(foothold.read().0, at);
                at += step;
            }
        } else {
            for _ in 0..SIGHT {
                let (holder, radius) = coverage.foothold(stretch.pixel(at)).read();
                note(holder, at);
                let next =
                    at + step * (1 + u64::from((f64::from(radius) * steps_per_pixel) as u32));
                at = if next < until { next } else { first_from(at, until, step) };
                if at >= until {
                    break;
                }
            }
        }
        self.reaches.push((last.unwrap_or(Heard::NOTHING.cell), at));
        self.reaches.reverse();
    }
}
