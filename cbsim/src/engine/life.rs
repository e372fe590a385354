//! One handset in the world: its path, its luck, and the things that can happen to it. At one
//! instant a block comes first, then the logic's timer, a change of habits, and a measurement.

use std::ops::Range;

use cbsim_core::random::{Chance, Key};
use cbsim_core::{SimDuration, SimTime};
use cbsim_handset::{Action, Equipment, Handset, Profile, ReceiveLogic, Receiver, Service, Setup};
use cbsim_radio::air::Air;
use cbsim_radio::movement::{Leg, Waypoint};

use cbsim_radio::{CellIndex, Pixel, Point};
use cbsim_scenarios::{Habit, Population};

use super::habits::Habits;
use super::tracker::{Texts, Tracker};
use super::{Cohort, World};

pub struct Life<'a, A, L = Receiver<'a>> {
    pub world: &'a World<'a, A>,
    pub handset: Handset<'a, L>,
    /// Its place among its population's.
    pub profile: usize,
    pub tracker: Tracker<'a>,
    pub habits: Habits<'a>,
    /// When it is in the run. This is empty for a mover that appears too late.
    pub exists: Range<SimTime>,
    pub last_measurement: SimTime,
    pub next_measurement: SimTime,
    pub population: &'a Population,
    pub path: Vec<Waypoint>,
    leg: Leg,
    pub loss: Key,
    pub fading: Key,
    /// The last that was worked out from levels that do not fade.
    pub chance: Option<(Pixel, CellIndex, Chance)>,
}

impl<'a, A: Air> Life<'a, A> {
    /// Handset `member` of a population, just after it has chosen its first cell.
    pub fn new(
        world: &'a World<'a, A>,
        cohort: &Cohort<'a>,
        member: u64,
        texts: &'a Texts,
    ) -> Self {
        Self::with_logic(world, cohort, member, texts, |_, profile, setup| {
            Receiver::new(profile, setup)
        })
    }
}

impl<'a, A: Air, L: ReceiveLogic> Life<'a, A, L> {
    /// As [`Life::new`]. `logic` gets the time at which the handset appears.
    pub fn with_logic(
        world: &'a World<'a, A>,
        cohort: &Cohort<'a>,
        member: u64,
        texts: &'a Texts,
        logic: impl FnOnce(SimTime, &'a Profile, &'a Setup) -> L,
    ) -> Self {
        let (model, population) = (world.model, cohort.population);
        let path = population.movement.path(member, cohort.movement.with(member), model.end);
        let (start, subscriber, fading) =
            (path[0].at, cohort.subscriber.with(member), cohort.fading.with(member));
        let phase = SimDuration::from_ticks(
            1 + cohort.phase.with(member).below(model.measure_every.ticks()),
        );
        let profile = cohort.profile_of(member);
        let (named, _, setup) = &population.profiles[profile];
        let equipment = Equipment {
            profile: &named.settings,
            subscription: &population.subscription,
            exposure: &population.exposure,
            radios: population.radios_of(profile),
        };
        let mut life = Self {
            world,
            handset: Handset::new(
                start,
                logic(start, &named.settings, setup),
                equipment,
                subscriber,
                fading,
            ),
            profile,
            tracker: Tracker::new(&model.messages, texts, subscriber),
            habits: Habits::new(population, cohort.habits.with(member), start),
            exists: start..model.end.min(path[path.len() - 1].at + SimDuration::TICK),
            last_measurement: start,
            next_measurement: start + phase,
            population,
            leg: Leg::at(&path, start),
            path,
            loss: cohort.loss.with(member),
            fading,
            chance: None,
        };
        life.tracker.presented = world.keeps_presentations.then(Vec::new);
        if !life.exists.is_empty() {
            life.tracker.serve(start, Service::None);
            life.look_around(start);
        }
        if let Some(serving) = life.handset.serving().filter(|_| start == SimTime::ZERO) {
            life.handset.camp(start, world.record.beacons.get(serving.cell));
            life.tracker.serve(start, life.handset.service());
        }
        life
    }

    pub fn first_place(&self) -> Point {
        self.path[0].point
    }

    #[inline]
    pub fn leg(&mut self, time: SimTime) -> Leg {
        if !self.leg.holds(time) {
            self.leg = Leg::at(&self.path, time);
        }
        self.leg
    }

    #[inline]
    pub fn pixel(&mut self, time: SimTime) -> Pixel {
        self.world.model.raster.pixel(self.leg(time).position(time))
    }

    /// Takes the measurement that is due. Returns whether the handset left or found a cell.
    #[inline]
    pub fn measure(&mut self) -> bool {
        let now = self.next_measurement;
        self.next_measurement += self.world.model.measure_every;
        self.look_around(now)
    }

    fn look_around(&mut self, now: SimTime) -> bool {
        let pixel = self.pixel(now);
        if self.counts_lost_paging() {
            self.watch_paging(now, pixel);
        }
        self.last_measurement = now;
        let has_changed = self.handset.measure(now, pixel, &self.world.around);
        if has_changed {
            self.tracker.serve(now, self.handset.service());
        }
        has_changed
    }

    /// Makes the change of habits that is due.
    pub fn change_habits(&mut self) {
        let (now, (before, after)) = (self.habits.next_change(), self.habits.advance());
        if before.absence() != after.absence() {
            self.handset.set_absence(now, after.absence());
            self.tracker.serve(now, self.handset.service());
        }
        let is_talking = after.has(Habit::Call) || after.has(Habit::DataSession);
        let actions = [
            (
                Habit::PowerOff,
                if after.has(Habit::PowerOff) { Action::PowerOff } else { Action::PowerOn },
            ),
            (Habit::FlightMode, Action::FlightMode(after.has(Habit::FlightMode))),
            (Habit::Call, Action::Call(is_talking)),
            (Habit::DataSession, Action::Call(is_talking)),
            (Habit::Silent, Action::Silent(after.has(Habit::Silent))),
            (Habit::OptOut, Action::Deactivate),
        ];
        for (_, action) in actions.iter().filter(|entry| before.has(entry.0) != after.has(entry.0))
        {
            self.handset.act(now, action, &mut |output| self.tracker.note(now, None, &output));
        }
        if before.absence().is_some() && after.absence().is_none() {
            self.look_around(now);
        }
    }
}
