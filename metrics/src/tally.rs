//! Counts over many handsets.

use cbsim_core::{SimDuration, SimTime};
use cbsim_wire::{ByTechnology, Technology};
use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

use crate::curve::{Curve, Marks};
use crate::places::Places;
use crate::rounding::{mean_seconds, seconds};
use crate::summary::{Latency, LatencyParts, Reach, Within};
use crate::{HandsetResult, Miss, Outcome, Phase, Squares, Usage, stored};

/// Percentiles are right to a millisecond or to 0.1 %, whichever is more.
pub(crate) const SIGNIFICANT_DIGITS: u8 = 3;

/// What is to be counted. A *subject* is a message or a warning.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    cohorts: usize,
    messages: usize,
    end: SimTime,
    deadlines: Vec<SimDuration>,
    fine: Marks,
    pub(crate) coarse: Marks,
    /// By subject.
    pub(crate) squares: Vec<Squares>,
}

impl Plan {
    /// `squares` are for each message, then for each warning.
    pub fn new(
        cohorts: usize,
        messages: usize,
        squares: Vec<Squares>,
        end: SimTime,
        deadlines: &[SimDuration],
    ) -> Self {
        let (fine, coarse) =
            (Marks::fine(deadlines, end.elapsed()), Marks::coarse(deadlines, end.elapsed()));
        Self { cohorts, messages, end, deadlines: deadlines.into(), fine, coarse, squares }
    }
}

/// Of one subject.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Counts {
    pub audience: u64,
    shown_again: u64,
    shown_outside: u64,
    shown_stale: u64,
    shown_altered: u64,
    shown_silently: u64,
    uncorrected: u64,
    #[serde(with = "stored::causes")]
    missed: [u64; Miss::ALL.len()],
    /// Of the reached. It is large, so it is made when the first of them comes.
    #[serde(with = "stored::histogram")]
    latency_ms: Option<Histogram<u64>>,
    /// By [`Phase`].
    latency_ticks: [u128; Phase::ALL.len()],
    pub longest: SimDuration,
    curve: Curve,
}

#[inline]
fn add_ticks<const N: usize>(sums: &mut [u128; N], more: [u128; N]) {
    sums.iter_mut().zip(more).for_each(|(sum, ticks)| *sum += ticks);
}

impl Counts {
    fn histogram(&mut self) -> &mut Histogram<u64> {
        self.latency_ms.get_or_insert_with(|| {
            Histogram::new(SIGNIFICANT_DIGITS).expect("three digits are allowed")
        })
    }

    fn add(&mut self, outcome: &Outcome) {
        self.audience += u64::from(outcome.joined.is_some());
        self.shown_again += outcome.shown_again;
        self.shown_outside += u64::from(outcome.joined.is_none() && outcome.first_shown.is_some());
        self.shown_stale += u64::from(outcome.is_stale);
        self.shown_altered += u64::from(outcome.is_altered);
        self.shown_silently += u64::from(outcome.is_silent);
        self.uncorrected += u64::from(outcome.is_uncorrected);
        if let Some(cause) = outcome.missed {
            self.missed[cause as usize] += 1;
        }
        if let Some(latency) = outcome.latency() {
            self.histogram().record(latency.as_millis()).expect("the histogram grows to fit");
            add_ticks(&mut self.latency_ticks, outcome.phases.map(|time| time.ticks().into()));
            self.longest = self.longest.max(latency);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.audience += other.audience;
        self.shown_again += other.shown_again;
        self.shown_outside += other.shown_outside;
        self.shown_stale += other.shown_stale;
        self.shown_altered += other.shown_altered;
        self.shown_silently += other.shown_silently;
        self.uncorrected += other.uncorrected;
        self.missed.iter_mut().zip(other.missed).for_each(|(sum, count)| *sum += count);
        if let Some(histogram) = &other.latency_ms {
            self.histogram().add(histogram).expect("the histogram grows to fit");
        }
        add_ticks(&mut self.latency_ticks, other.latency_ticks);
        self.curve.merge(&other.curve);
        self.longest = self.longest.max(other.longest);
    }

    pub fn sum<'a>(parts: impl Iterator<Item = &'a Self>) -> Self {
        parts.fold(Self::default(), |mut sum, part| {
            sum.merge(part);
            sum
        })
    }

    pub fn curve(&self, plan: &Plan) -> Vec<Within> {
        self.curve.points(&plan.fine)
    }

    pub fn reach(&self, plan: &Plan) -> Reach {
        let histogram = self.latency_ms.as_ref();
        let reached = histogram.map_or(0, Histogram::len);
        // The histogram gives the top of a bucket, which may lie above every latency in it.
        let percentile = |share| {
            let top_s = histogram?.value_at_quantile(share) as f64 / 1000.0;
            Some(top_s.min(seconds(self.longest)))
        };
        let mean = |ticks| mean_seconds(ticks, reached.into());
        let [network, unavailable, waiting, sending, retries] = self.latency_ticks.map(mean);
        let is_asked = |point: &Within| {
            plan.deadlines.iter().any(|&deadline| seconds(deadline) == point.within_s)
        };
        let missed = Miss::ALL.into_iter().zip(self.missed).filter(|entry| entry.1 > 0);
        Reach {
            audience: self.audience,
            reached,
            shown_again: self.shown_again,
            shown_outside: self.shown_outside,
            shown_stale: self.shown_stale,
            shown_altered: self.shown_altered,
            shown_silently: self.shown_silently,
            uncorrected: self.uncorrected,
            latency_s: Latency {
                mean: mean(self.latency_ticks.iter().sum()),
                p50: percentile(0.5),
                p95: percentile(0.95),
                p99: percentile(0.99),
                max: histogram.map(|_| seconds(self.longest)),
            },
            latency_parts_s: LatencyParts { network, unavailable, waiting, sending, retries },
            within: self.curve(plan).into_iter().filter(is_asked).collect(),
            missed: missed.map(|(cause, count)| (cause.name().to_owned(), count)).collect(),
        }
    }
}

/// The sums of many handsets' [`Usage`].
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct UsageSum {
    pub in_service_ticks: u128,
    pub blocks_read: u64,
    pub reselections: [u64; 2],
}

impl UsageSum {
    pub fn merge(&mut self, other: Self) {
        self.in_service_ticks += other.in_service_ticks;
        self.blocks_read += other.blocks_read;
        self.reselections = [0, 1].map(|kind| self.reselections[kind] + other.reselections[kind]);
    }
}

/// Of one message or warning: by technology, and last for the handsets that had none.
pub(crate) type SplitCounts = [Counts; Technology::ALL.len() + 1];

/// Of some handsets of one population and one profile, which are a *cohort*.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub handsets: u64,
    pub usage: ByTechnology<UsageSum>,
    pub standby_ticks: u128,
    /// By purpose.
    pub receiver_ticks: [u128; 4],
    /// A wrapping sum, so that order does not matter.
    pub digest: u64,
    /// By subject.
    pub counts: Vec<SplitCounts>,
}

impl Tally {
    fn merge(&mut self, other: &Self) {
        self.handsets += other.handsets;
        Technology::ALL
            .into_iter()
            .for_each(|technology| self.usage[technology].merge(other.usage[technology]));
        self.standby_ticks += other.standby_ticks;
        add_ticks(&mut self.receiver_ticks, other.receiver_ticks);
        self.digest = self.digest.wrapping_add(other.digest);
        self.counts
            .iter_mut()
            .flatten()
            .zip(other.counts.iter().flatten())
            .for_each(|(sum, counts)| sum.merge(counts));
    }
}

/// Of any of a run's handsets. Shards store them, so a change needs a new format of those. Stored
/// ones can be merged, but take no more handsets.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tallies {
    pub(crate) plan: Plan,
    pub(crate) cohorts: Vec<Tally>,
    /// By subject.
    pub(crate) places: Vec<Places>,
    /// By subject: when the last handset joined, and how many fine and coarse marks that left it.
    #[serde(skip)]
    last_joined: Vec<Option<(SimTime, [usize; 2])>>,
}

impl Tallies {
    pub fn new(plan: Plan) -> Self {
        let subjects = plan.squares.len();
        let empty = Tally { counts: vec![SplitCounts::default(); subjects], ..Tally::default() };
        Self {
            cohorts: vec![empty; plan.cohorts],
            places: vec![Places::default(); subjects],
            last_joined: vec![None; subjects],
            plan,
        }
    }

    pub fn add(&mut self, cohort: usize, handset: &HandsetResult) {
        let (tally, plan) = (&mut self.cohorts[cohort], &self.plan);
        tally.handsets += 1;
        for technology in Technology::ALL {
            let Usage { in_service, blocks_read, reselections } = handset.usage[technology];
            tally.usage[technology].merge(UsageSum {
                in_service_ticks: in_service.ticks().into(),
                blocks_read,
                reselections,
            });
        }
        tally.standby_ticks += u128::from(handset.standby.ticks());
        add_ticks(&mut tally.receiver_ticks, handset.receiver.map(|time| time.ticks().into()));
        tally.digest = tally.digest.wrapping_add(handset.hash(plan.messages));
        for (subject, outcome) in handset.outcomes.iter().enumerate() {
            let part = outcome.technology.map_or(Technology::ALL.len(), |own| own as usize);
            let counts = &mut tally.counts[subject][part];
            counts.add(outcome);
            let Some(joined) = outcome.joined else { continue };
            let last = &mut self.last_joined[subject];
            let [fine, coarse] = match *last {
                Some((time, ends)) if time == joined => ends,
                _ => {
                    last.insert((
                        joined,
                        [&plan.fine, &plan.coarse]
                            .map(|marks| marks.within(plan.end.since(joined))),
                    ))
                    .1
                }
            };
            counts.curve.add(plan.fine.span(outcome.latency(), fine));
            self.places[subject].add(
                outcome,
                &plan.squares[subject],
                plan.coarse.span(outcome.latency(), coarse),
            );
        }
    }

    /// Must follow the last [`Self::add`].
    pub fn settle(&mut self) {
        self.places.iter_mut().for_each(Places::settle);
    }

    /// Both have the same plan.
    pub fn merge(&mut self, other: &Self) {
        self.cohorts.iter_mut().zip(&other.cohorts).for_each(|(sum, part)| sum.merge(part));
        self.places.iter_mut().zip(&other.places).for_each(|(sum, part)| sum.merge(part));
    }

    pub fn reach(&self, subject: usize) -> Reach {
        Counts::sum(self.cohorts.iter().flat_map(|tally| &tally.counts[subject])).reach(&self.plan)
    }

    /// A subject's audience on one cell, and how many of them were reached.
    pub fn on_cell(&self, subject: usize, cell: usize) -> (u64, u64) {
        let counts = self.places[subject].cells.get(&(cell as u32));
        counts.map_or((0, 0), |counts| (counts.audience, counts.reached))
    }
}

#[cfg(test)]
mod tests {
    use cbsim_core::random::Key;

    use super::*;

    fn tally(latencies_s: impl Iterator<Item = u64>) -> Tallies {
        let squares = vec![Squares::over([[0.0; 2]; 2], 1)];
        let mut tally = Tallies::new(Plan::new(1, 1, squares, SimTime::from_secs(9000), &[]));
        for seconds in latencies_s {
            let outcome = Outcome {
                joined: Some(SimTime::ZERO),
                technology: Some(Technology::Gsm),
                first_shown: Some(SimTime::from_secs(seconds)),
                phases: [seconds, 0, 0, 0, 0].map(SimDuration::from_secs),
                ..Outcome::default()
            };
            let handset = HandsetResult {
                story: Key::default(),
                usage: Default::default(),
                standby: SimDuration::ZERO,
                receiver: Default::default(),
                outcomes: vec![outcome],
            };
            tally.add(0, &handset);
        }
        tally
    }

    #[test]
    fn percentiles_of_one_to_a_thousand_are_within_a_tenth_of_a_percent() {
        let latency = tally(1..=1000).reach(0).latency_s;
        assert_eq!((latency.mean, latency.max), (Some(500.5), Some(1000.0)));
        for (seen, exact) in [(latency.p50, 500.0), (latency.p95, 950.0), (latency.p99, 990.0)] {
            assert!((exact..=exact * 1.001).contains(&seen.unwrap()), "{seen:?}");
        }
    }

    #[test]
    fn parts_merge_to_the_whole_in_any_order() {
        let (whole, mut merged) = (tally(0..5000), tally(4000..5000));
        [tally(0..0), tally(0..7), tally(7..4000)].iter().for_each(|part| merged.merge(part));
        assert_eq!(
            (merged.cohorts[0].digest, merged.reach(0)),
            (whole.cohorts[0].digest, whole.reach(0))
        );
        assert_ne!(whole.cohorts[0].digest, tally(1..5001).cohorts[0].digest);
    }

    #[test]
    fn nobody_reached_has_no_latency() {
        assert_eq!(tally(0..0).reach(0).latency_s.max, None);
    }
}
