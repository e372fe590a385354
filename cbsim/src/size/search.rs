//! Trying every period, from the longest down, until one meets the target.

use cbsim_core::words::span;
use cbsim_core::{SimDuration, SimTime};
use cbsim_metrics::sizing::{TriedPeriod, WorstCell};
use cbsim_metrics::statistics::{Sample, wilson};
use cbsim_radio::movement::Synthetic;
use cbsim_scenarios::{Area, Message, Model, Movement};
use cbsim_wire::block::Channel;

use super::Target;
use super::periods::{Bearers, Candidate};
use super::trials::{Bench, Trial};
use crate::options::Pool;
use crate::{Engine, Error, Progress, Scenario, Simulation, SizingAnswer, Within};

/// The handsets in the smallest sample, and the factor to the next.
const FIRST_SAMPLE: u64 = 512;
const GROWTH: u64 = 8;
/// In standard deviations. A sample rejects a good period about three times in a million.
const SURE: f64 = 4.5;
const LIKELY: f64 = 3.0;
/// How many of the worst moments go on to a larger sample, and to all handsets.
const KEPT_MOMENTS: [usize; 2] = [12, 3];
/// How many of the periods that are shorter than the answer are looked at, for the report.
const SHORTER_PERIODS: usize = 40;
/// If none meets the target, how many are assessed in full to find the best.
const CONTENDERS: usize = 4;
const WORST_CELLS: usize = 10;

/// The result of one trial.
#[derive(Clone, Copy)]
struct Look {
    seed: usize,
    trial: Trial,
    within: Within,
    mean_latency_s: f64,
}

impl Look {
    fn share(&self) -> f64 {
        self.within.share().unwrap_or(1.0)
    }

    /// Where the share of all handsets lies.
    fn range(&self, deviations: f64) -> [f64; 2] {
        match (self.trial.stride, self.within.audience) {
            (1, _) => [self.share(); 2],
            (_, 0) => [0.0, 1.0],
            _ => wilson(self.within.reached, self.within.audience, deviations),
        }
    }

    /// The worse first.
    fn order(&self, other: &Self) -> std::cmp::Ordering {
        self.share()
            .total_cmp(&other.share())
            .then(other.mean_latency_s.total_cmp(&self.mean_latency_s))
    }
}

#[derive(Clone, Copy)]
struct Assessment {
    worst: Look,
    /// The mean and the bound, if it went through all seeds.
    reach: Option<[f64; 2]>,
    is_met: bool,
}

pub struct Search<'a> {
    simulation: &'a Simulation,
    target: &'a Target,
    engine: (Engine, &'a Pool),
    progress: &'a (dyn Fn(Progress) + Sync),
    subject: usize,
    /// Those whose period is sought.
    messages: Vec<usize>,
    has_latecomers: bool,
    /// Where nothing more can change who was reached in time.
    end: SimTime,
    bearers: Bearers,
    candidates: Vec<Candidate>,
    /// By seed, made when first needed.
    benches: Vec<Bench>,
    /// The seed and the moment that last sank a period. They are tried first on the next.
    suspect: Option<(usize, SimDuration)>,
}

/// Whether a handset can join its audience after it is issued.
fn has_latecomers(model: &Model, message: &Message) -> bool {
    model.populations.iter().filter(|own| own.count > 0).any(|own| match own.movement {
        Movement::Synthetic { model: Synthetic::Static, .. } => false,
        Movement::Synthetic { .. } => !matches!(message.area, Area::Everywhere),
        Movement::Trace { .. } => true,
    })
}

impl<'a> Search<'a> {
    pub fn new(
        simulation: &'a Simulation,
        target: &'a Target,
        engine: (Engine, &'a Pool),
        progress: &'a (dyn Fn(Progress) + Sync),
    ) -> Result<Self, Error> {
        let model = &simulation.model;
        let subject = model.subject("--message", &target.message).map_err(Error::input)?;
        let named = model.subjects().nth(subject).map(|own| own.1).unwrap_or_default();
        let own = || named.iter().map(|&message| &model.messages[message]);
        // The messages of one alert share their keys, and so their period.
        let is_sized = |message: &Message| {
            message.channel.is_some() && own().any(|own| own.key == message.key)
        };
        let messages =
            Vec::from_iter((0..model.messages.len()).filter(|&one| is_sized(&model.messages[one])));
        let start = own().map(|own| own.active.start).min().filter(|_| !messages.is_empty());
        let start = start.ok_or_else(|| {
            Error::new("--message", "a primary notification has no repetition period")
        })?;
        if start + target.within() > model.end {
            let left = span(model.end.since(start).as_millis() as f64 / 1000.0);
            return Err(Error::new(
                "--within",
                format_args!(
                    "the run ends {left} after the message is issued; make \"duration\" longer"
                ),
            ));
        }
        let has_latecomers = own().any(|own| has_latecomers(model, own));
        let last_to_join =
            own().map(|own| if has_latecomers { own.withdrawn } else { own.active.start }).max();
        let end =
            model.end.min(last_to_join.unwrap_or(start) + target.within() + SimDuration::TICK);
        let bearers = Bearers::of(model, &messages);
        let candidates = bearers.candidates(end.since(start));
        let (benches, suspect) = Default::default();
        Ok(Self {
            simulation,
            target,
            engine,
            progress,
            subject,
            messages,
            has_latecomers,
            end,
            bearers,
            candidates,
            benches,
            suspect,
        })
    }

    pub fn channel(&self) -> Channel {
        self.simulation.model.messages[self.messages[0]].channel.unwrap_or_default()
    }

    fn bench(&mut self, seed: usize) -> Result<&mut Bench, Error> {
        while self.benches.len() <= seed {
            let mut scenario = self.simulation.scenario.clone();
            let number = self.simulation.model.seed.0.wrapping_add(self.benches.len() as u64);
            scenario.set("seed", &number.to_string())?;
            let mut model = scenario.prepare()?.model;
            (model.end, model.deadlines) = (self.end, vec![self.target.within()]);
            let longest = self.candidates[self.candidates.len() - 1].period;
            self.benches.push(Bench::new(model, &self.messages, longest));
        }
        Ok(&mut self.benches[seed])
    }

    fn look(&mut self, seed: usize, trial: Trial) -> Result<Look, Error> {
        let (engine, subject) = (self.engine, self.subject);
        let reach = self.bench(seed)?.run(trial, engine)?.reach(subject);
        if trial.stride == 1 && reach.within[0].audience == 0 {
            return Err(Error::new(
                "--message",
                "no handset is in its audience for long enough, so there is nothing to size",
            ));
        }
        Ok(Look {
            seed,
            trial,
            within: reach.within[0],
            mean_latency_s: reach.latency_s.mean.unwrap_or_default(),
        })
    }

    /// Of ever larger samples, from about `first` handsets to all.
    fn strides(&self, first: u64) -> Vec<u64> {
        let sizes = std::iter::successors(Some(first), |size| size.checked_mul(GROWTH));
        let strides = sizes.map(|size| self.simulation.model.handsets() / size);
        strides.take_while(|&stride| stride > 1).chain([1]).collect()
    }

    fn suspect(&mut self) -> Result<(usize, SimDuration), Error> {
        Ok(self.suspect.unwrap_or((0, self.bench(0)?.moments[0])))
    }

    /// Of all handsets, or with `may_stop` the first that falls short of the target.
    fn worst_moment(&mut self, seed: usize, trial: Trial, may_stop: bool) -> Result<Look, Error> {
        let (strides, mut moments) =
            (self.strides(FIRST_SAMPLE * GROWTH), self.bench(seed)?.moments.clone());
        let mut looks = Vec::<Look>::new();
        for stride in strides {
            if let Some(worst) = looks.first().map(|worst| worst.range(LIKELY)[1]) {
                let rivals = looks.drain(..).filter(|look| look.range(LIKELY)[0] <= worst);
                moments = rivals
                    .take(KEPT_MOMENTS[usize::from(stride == 1)])
                    .map(|look| look.trial.moment)
                    .collect();
            }
            for &moment in &moments {
                let look = self.look(seed, Trial { moment, stride, ..trial })?;
                if may_stop && self.falls_short(&look) {
                    return Ok(look);
                }
                looks.push(look);
            }
            looks.sort_by(Look::order);
        }
        Ok(looks[0])
    }

    fn falls_short(&self, look: &Look) -> bool {
        look.range(SURE)[1] < self.target.reach
    }

    fn trial(&self, candidate: usize, broadcasts: u16) -> Trial {
        let period = self.candidates[candidate].period;
        Trial { period, broadcasts, moment: SimDuration::ZERO, stride: 1, patience: None }
    }

    /// With `may_stop`, it ends at the first run that falls short.
    fn assess(&mut self, trial: Trial, may_stop: bool) -> Result<Assessment, Error> {
        let sunk = |search: &mut Self, worst: Look| {
            search.suspect = Some((worst.seed, worst.trial.moment));
            Ok(Assessment { worst, reach: None, is_met: false })
        };
        let (seed, moment) = self.suspect()?;
        for stride in self.strides(FIRST_SAMPLE).into_iter().filter(|_| may_stop) {
            let look = self.look(seed, Trial { moment, stride, ..trial })?;
            if self.falls_short(&look) {
                return sunk(self, look);
            }
            if look.range(LIKELY)[0] >= self.target.reach {
                break;
            }
        }
        let mut looks = Vec::new();
        for seed in 0..self.target.seeds as usize {
            (self.progress)(Progress {
                stage: "seeds",
                done: seed as u64,
                total: self.target.seeds.into(),
            });
            let look = self.worst_moment(seed, trial, may_stop)?;
            if may_stop && self.falls_short(&look) {
                return sunk(self, look);
            }
            looks.push(look);
        }
        looks.sort_by(Look::order);
        let mut sample = Sample::of(&Vec::from_iter(looks.iter().map(Look::share)))
            .expect("there are two seeds or more");
        // A few seeds can agree by luck, so the spread is at least that of independent handsets.
        let binomial = (sample.mean * (1.0 - sample.mean) / looks[0].within.audience as f64).sqrt();
        sample.deviation = sample.deviation.max(binomial);
        let bound = sample.prediction_bound(self.target.confidence).max(0.0);
        let is_met = bound.min(looks[0].share()) >= self.target.reach;
        Ok(Assessment { worst: looks[0], reach: Some([sample.mean, bound]), is_met })
    }

    /// The one that comes closest. Estimates from samples are replaced until the best is not one.
    fn best(&mut self, tried: &mut [Option<Assessment>]) -> Result<usize, Error> {
        let top = |tried: &[Option<Assessment>], only_whole: bool| {
            let scores = tried.iter().enumerate().filter_map(|(candidate, own)| {
                let Assessment { worst, reach, .. } =
                    own.filter(|own| own.reach.is_some() || !only_whole)?;
                Some((candidate, reach.map_or(worst.share(), |reach| reach[0])))
            });
            scores.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0)
        };
        // Early samples are too small to rank periods that are close.
        let (stride, (seed, moment)) =
            (self.strides(FIRST_SAMPLE * GROWTH * GROWTH)[0], self.suspect()?);
        let floor = tried[top(tried, false)].map_or(0.0, |best| best.worst.range(LIKELY)[0]);
        let is_rival =
            |own: &Assessment| own.reach.is_none() && own.worst.range(LIKELY)[1] >= floor;
        let rivals = tried
            .iter_mut()
            .enumerate()
            .filter_map(|(candidate, own)| Some((candidate, own.as_mut()?)));
        for (candidate, own) in rivals.filter(|rival| is_rival(rival.1)) {
            own.worst = self.look(seed, Trial { moment, stride, ..self.trial(candidate, 0) })?;
        }
        for _ in 0..CONTENDERS {
            let candidate = top(tried, false);
            if tried[candidate].is_some_and(|own| own.reach.is_none()) {
                tried[candidate] = Some(self.assess(self.trial(candidate, 0), false)?);
            }
        }
        Ok(top(tried, true))
    }

    /// How many broadcasts start while they can still help, or the least that meet the target.
    fn broadcasts(&mut self, candidate: usize, assessment: &mut Assessment) -> Result<u16, Error> {
        let (model, period) = (&self.simulation.model, self.candidates[candidate].period);
        let until = if self.has_latecomers { model.end } else { self.end };
        let counts = self.messages.iter().flat_map(|&message| {
            let own = &model.messages[message];
            let time = own.withdrawn.min(until).since(own.active.start);
            self.bearers.times(period).map(move |period| time.ticks().div_ceil(period.ticks()))
        });
        let mut count = counts.max().unwrap_or(1).clamp(1, u16::MAX.into()) as u16;
        while count > 1 && assessment.is_met && !self.has_latecomers {
            let fewer = self.assess(self.trial(candidate, count - 1), true)?;
            if !fewer.is_met {
                break;
            }
            (count, *assessment) = (count - 1, fewer);
        }
        Ok(count)
    }

    /// Who was not reached in time in the worst run, and where.
    fn diagnose(&mut self, worst: Look, answer: &mut SizingAnswer) -> Result<(), Error> {
        let (engine, subject, patience) = (self.engine, self.subject, Some(self.target.within()));
        let bench = self.bench(worst.seed)?;
        let tallies = bench.run(Trial { patience, ..worst.trial }, engine)?;
        answer.missed = tallies.reach(subject).missed;
        answer.limited_by =
            answer.missed.iter().max_by_key(|cause| cause.1).map(|cause| cause.0.clone());
        let cells = bench.model.network.cells.iter().enumerate().map(|(index, cell)| {
            let mut own = WorstCell::default();
            (own.audience, own.reached) = tallies.on_cell(subject, index);
            (own.cell, own.name) = (cell.id.to_string(), cell.name.clone());
            own
        });
        answer.worst_cells = cells.filter(|cell| cell.reached < cell.audience).collect();
        // By what its share is surely below, or a cell with one unlucky handset would come first.
        let ceiling = |cell: &WorstCell| wilson(cell.reached, cell.audience, 2.0)[1];
        answer.worst_cells.sort_by(|a, b| ceiling(a).total_cmp(&ceiling(b)));
        answer.worst_cells.truncate(WORST_CELLS);
        answer.worst_cells.sort_by(|a, b| (a.reached * b.audience).cmp(&(b.reached * a.audience)));
        Ok(())
    }

    /// The scenario with that period, and the settings that make it so.
    fn apply(
        &self,
        candidate: &Candidate,
        broadcasts: u16,
    ) -> Result<(Scenario, Vec<String>), Error> {
        let (mut scenario, mut settings) = (self.simulation.scenario.clone(), Vec::new());
        for own in self.messages.iter().map(|&message| &self.simulation.model.messages[message]) {
            let keys = [
                Some(("repeat_every", candidate.written.clone())),
                Some(("broadcasts", broadcasts.to_string())),
                own.has_exceptions.then(|| ("per_operator", "{}".into())),
            ];
            for (key, value) in
                keys.into_iter().flatten().map(|(key, value)| (format!("{}.{key}", own.key), value))
            {
                scenario.set(&key, &value)?;
                settings
                    .extend(Some(format!("{key}={value}")).filter(|new| !settings.contains(new)));
            }
        }
        Ok((scenario, settings))
    }

    fn row(&self, candidate: usize, look: Look, met: Option<bool>) -> TriedPeriod {
        let (Candidate { written, time, period }, mut row) =
            (&self.candidates[candidate], TriedPeriod::default());
        (row.repeat_every, row.repeat_every_s) =
            (written.clone(), time.as_millis() as f64 / 1000.0);
        (row.audience, row.reached, row.met) = (look.within.audience, look.within.reached, met);
        row.channel_load = self.bearers.load(*period);
        row
    }

    /// All but the battery, with the scenario that uses it.
    pub fn answer(mut self) -> Result<(SizingAnswer, Scenario), Error> {
        let (count, mut found) = (self.candidates.len(), None);
        let mut tried = vec![None; count];
        for candidate in (0..count).rev() {
            (self.progress)(Progress {
                stage: "periods",
                done: (count - candidate) as u64,
                total: count as u64,
            });
            if tried[candidate].insert(self.assess(self.trial(candidate, 0), true)?).is_met {
                found = Some(candidate);
                break;
            }
        }
        let chosen = found.map_or_else(|| self.best(&mut tried), Ok)?;
        let (mut assessment, mut answer) =
            (tried[chosen].expect("it was assessed"), SizingAnswer::default());
        answer.broadcasts = self.broadcasts(chosen, &mut assessment)?;
        tried[chosen] = Some(assessment);

        let (Look { seed, trial, .. }, stride) =
            (assessment.worst, self.strides(FIRST_SAMPLE * GROWTH)[0]);
        for (candidate, own) in tried.into_iter().enumerate() {
            let (look, met) = match own {
                Some(own) => (own.worst, Some(own.is_met)),
                None if candidate % chosen.div_ceil(SHORTER_PERIODS) != 0 => continue,
                None => (
                    self.look(
                        seed,
                        Trial { moment: trial.moment, stride, ..self.trial(candidate, 0) },
                    )?,
                    None,
                ),
            };
            answer.periods.push(self.row(candidate, look, met));
        }
        self.diagnose(assessment.worst, &mut answer)?;

        let (candidate, row) = (&self.candidates[chosen], self.row(chosen, assessment.worst, None));
        [answer.reach, answer.reach_bound] =
            assessment.reach.unwrap_or_default().map(|share| (share * 1e6).floor() / 1e6);
        (answer.met, answer.has_latecomers, answer.channel_load) =
            (assessment.is_met, self.has_latecomers, row.channel_load);
        if answer.met {
            (answer.repeat_every, answer.repeat_every_s) =
                (Some(row.repeat_every), Some(row.repeat_every_s));
            answer.repeat_every_slots = self.bearers.has_gsm.then_some(candidate.period.slots);
        } else {
            answer.best_repeat_every = Some(row.repeat_every);
        }
        let is_counted = answer.met && !self.has_latecomers;
        let (scenario, set) =
            self.apply(candidate, if is_counted { answer.broadcasts } else { 0 })?;
        answer.set = set;
        Ok((answer, scenario))
    }
}
