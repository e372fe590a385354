//! A run from start to finish: the network, then the handsets, then the files.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use cbsim_metrics::report::{self, Setting};
use cbsim_metrics::{CellReport, Series, Tallies, summarise};
use cbsim_radio::air::{CompactAir, PlainAir};
use cbsim_scenarios::Model;

use crate::engine::{self, Crowd, Driver, World};
use crate::logic::Plug;
use crate::output::{self, Files, Timings};
use crate::sharing::Shared;
use crate::{Engine, Error, Progress, RunOptions, Scenario, Summary};

/// A checked scenario, ready to run any number of times. It displays as a short description.
pub struct Simulation {
    pub(crate) scenario: Scenario,
    pub(crate) model: Model,
    pub(crate) preparing: Duration,
    /// With the other runs of a sweep.
    pub(crate) shared: Option<Arc<Shared>>,
}

/// All that a run found.
pub(crate) struct Findings {
    pub summary: Summary,
    /// By subject.
    pub curves: Vec<Vec<Series>>,
    pub tallies: Tallies,
    pub cells: Vec<CellReport>,
    pub setting: Setting,
}

impl Findings {
    pub fn for_report(&self) -> report::Run<'_> {
        let Self { summary, curves, tallies, cells, setting } = self;
        report::Run { summary, curves, tallies, cells, setting }
    }
}

impl Simulation {
    /// What was left out of the input, or is likely to surprise. Each is one line, safe to print.
    pub fn notes(&self) -> &[String] {
        &self.model.notes
    }

    /// What it displays, as JSON.
    pub fn to_json(&self) -> String {
        format!("{:#}", output::description(&self.model))
    }

    /// After an error, no file has been written.
    pub fn run(&self, options: &RunOptions) -> Result<Summary, Error> {
        self.run_with_progress(options, |_| {})
    }

    /// `progress` is called often, and from several threads.
    pub fn run_with_progress(
        &self,
        options: &RunOptions,
        progress: impl Fn(Progress) + Sync,
    ) -> Result<Summary, Error> {
        let (pool, mut files) = (options.pool()?, Files::reserve(&self.model, options, false)?);
        let findings = self.find(options.engine, &pool, &mut files, &progress)?;
        files.finish(|| report::of_run(findings.for_report()), None).map_err(Error::file)?;
        Ok(findings.summary)
    }

    /// Runs it, and fills all `files` but those that [`Files::finish`] does.
    pub(crate) fn find(
        &self,
        engine: Engine,
        pool: &rayon::ThreadPool,
        files: &mut Files,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Findings, Error> {
        match engine {
            Engine::Fast => self.find_on::<CompactAir>(engine, pool, files, progress),
            Engine::Reference => self.find_on::<PlainAir>(engine, pool, files, progress),
        }
    }

    pub(crate) fn plug(&self) -> Option<&Plug> {
        self.scenario.logic.as_ref()?.plug.as_deref()
    }

    fn find_on<A: Driver>(
        &self,
        engine: Engine,
        pool: &rayon::ThreadPool,
        files: &mut Files,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Findings, Error> {
        let (model, started) = (&self.model, Instant::now());
        let (air, record) = engine::fill_air::<A>(model, files.tapped, progress);
        let network = started.elapsed();
        let itineraries = self.shared.as_ref().map(|shared| &shared.itineraries);

        let (world, cells) = (
            World { plug: self.plug(), itineraries, ..World::new(model, &record, &air) },
            output::cell_reports(model, &record),
        );
        let crowd = Crowd { world: &world, pool, stride: 1, progress };
        let tallies = files.tally(&crowd, &engine::plan(model), &cells)?;
        let timings =
            Timings { preparing: self.preparing, network, handsets: started.elapsed() - network };

        let (summary, curves) = summarise(&output::facts(model, &record), &tallies, &cells);
        let findings =
            Findings { summary, curves, tallies, setting: output::setting(&world, &cells), cells };
        let mut manifest = output::manifest(model, engine, pool.current_num_threads(), timings);
        if let Some(plug) = self.plug() {
            manifest["logic"] =
                serde_json::json!({ "level": plug.terms.level(), "command": plug.command() });
        }
        files.fill(&world, &findings, &manifest).map_err(Error::file)?;
        Ok(findings)
    }
}

impl fmt::Display for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        output::describe(&self.model, f)
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation").field("name", &self.model.name).finish_non_exhaustive()
    }
}
