//! Reach over time: how many were reached within each of some times.

use cbsim_core::SimDuration;
use serde::{Deserialize, Serialize};

use crate::rounding::seconds;
use crate::summary::Within;

/// In milliseconds: a step, and up to where it is used.
const FINE: [(u64, u64); 8] = [
    (250, 5000),
    (500, 20_000),
    (1000, 120_000),
    (5000, 300_000),
    (15_000, 1_200_000),
    (60_000, 3_600_000),
    (900_000, 86_400_000),
    (86_400_000, u64::MAX),
];
/// In seconds.
const COARSE: [u64; 19] =
    [1, 2, 3, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 300, 600, 1800, 3600, 21_600, 86_400];

/// Times in ascending order, none longer than the run.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Vec<SimDuration>", into = "Vec<SimDuration>")]
pub(crate) struct Marks {
    times: Vec<SimDuration>,
    /// By stretch: how many of them lie before it. That spares a search for the usual latencies.
    before: Box<[u16]>,
}

/// A stretch is two to this power of ticks, about 0.16 s.
const STRETCH_BITS: u32 = 21;
const STRETCHES: u64 = 1024;

impl From<Vec<SimDuration>> for Marks {
    fn from(mut times: Vec<SimDuration>) -> Self {
        times.sort_unstable();
        times.dedup();
        let before = |stretch: u64| {
            times.partition_point(|time| time.ticks() < stretch << STRETCH_BITS) as u16
        };
        Self { before: (0..STRETCHES).map(before).collect(), times }
    }
}

impl From<Marks> for Vec<SimDuration> {
    fn from(marks: Marks) -> Self {
        marks.times
    }
}

impl Marks {
    fn new(times: impl Iterator<Item = SimDuration>, run: SimDuration) -> Self {
        Vec::from_iter(times.filter(|&time| time <= run)).into()
    }

    /// For curves.
    pub fn fine(deadlines: &[SimDuration], run: SimDuration) -> Self {
        let step = |&at: &u64| FINE.iter().find(|range| at < range.1).map(|range| at + range.0);
        let even = std::iter::successors(Some(0), step).map(SimDuration::from_millis);
        Self::new(even.take_while(|&time| time <= run).chain(deadlines.iter().copied()), run)
    }

    /// For the map, which has a curve in every place.
    pub fn coarse(deadlines: &[SimDuration], run: SimDuration) -> Self {
        let usual = COARSE.into_iter().map(SimDuration::from_secs);
        Self::new(usual.chain(deadlines.iter().copied()), run)
    }

    /// How many are not after `left`, which is how long the run went on after a handset joined.
    pub fn within(&self, left: SimDuration) -> usize {
        self.times.partition_point(|&mark| mark <= left)
    }

    /// `end` is from [`Self::within`].
    #[inline]
    pub fn span(&self, latency: Option<SimDuration>, end: usize) -> Span {
        let start = latency.map_or(end, |latency| {
            match self.before.get((latency.ticks() >> STRETCH_BITS) as usize) {
                Some(&before) => {
                    let rest = &self.times[before.into()..];
                    usize::from(before) + rest.iter().take_while(|&&mark| mark < latency).count()
                }
                None => self.times.partition_point(|&mark| mark < latency),
            }
        });
        Span { start: start.min(end) as u32, end: end as u32, marks: self.times.len() as u32 }
    }
}

/// The marks within which one handset was reached. From `end` on it is left out altogether,
/// because the run ends sooner than that after it joined.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    start: u32,
    end: u32,
    marks: u32,
}

/// By mark: how many spans start there, and how many end.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Curve(Vec<[u64; 2]>);

impl Curve {
    #[inline]
    pub fn add(&mut self, span: Span) {
        if self.0.is_empty() {
            self.0 = vec![[0; 2]; span.marks as usize + 1];
        }
        self.0[span.start as usize][0] += 1;
        self.0[span.end as usize][1] += 1;
    }

    pub fn merge(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), [0; 2]);
        for (sum, counts) in self.0.iter_mut().zip(&other.0) {
            *sum = [sum[0] + counts[0], sum[1] + counts[1]];
        }
    }

    /// One for each mark.
    pub fn points(&self, marks: &Marks) -> Vec<Within> {
        let (mut audience, mut reached) = (self.0.iter().map(|counts| counts[1]).sum(), 0);
        let point = |(place, mark): (usize, &SimDuration)| {
            let [starting, ending] = self.0.get(place).copied().unwrap_or_default();
            (audience, reached) = (audience - ending, reached + starting - ending);
            Within { within_s: seconds(*mark), audience, reached }
        };
        marks.times.iter().enumerate().map(point).collect()
    }
}

/// The curve of one group, for one message or warning. It ends when the last of all was reached.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Series {
    /// "all", or what the handsets are grouped by.
    pub split: String,
    pub group: String,
    pub points: Vec<Within>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn misses_count_and_latecomers_do_not() {
        let s = SimDuration::from_secs;
        let (marks, mut curve) =
            (Marks::new([1, 10, 60].map(s).into_iter(), s(100)), Curve::default());
        for (latency, left) in
            [(Some(1), 100), (Some(11), 60), (None, 100), (Some(2), 59), (None, 5)]
        {
            curve.add(marks.span(latency.map(s), marks.within(s(left))));
        }
        let counts = curve.points(&marks).into_iter().map(|point| (point.reached, point.audience));
        assert_eq!(Vec::from_iter(counts), [(1, 5), (2, 4), (2, 3)]);
    }
}
