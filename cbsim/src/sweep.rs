//! Running every combination of some keys' values with the same seeds.

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cbsim_metrics::report::{self, Curves};
use cbsim_metrics::sweep::{self, Headline};
use cbsim_metrics::{ResultFile, Staging, write_whole};
use cbsim_scenarios::InputFile;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::output::{self, Files};
use crate::sharing::{self, Shared};
use crate::{Error, Progress, RunOptions, Scenario, Simulation, Summary, SweepResult};

const MOST_RUNS: usize = 100_000;
/// Within the folder of results.
const JOURNAL: &str = "runs";
/// Each run's share of the progress.
const STEPS: u64 = 100;

/// Some values for a key, or for several keys that change together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variation {
    keys: Vec<String>,
    values: Vec<String>,
}

impl Variation {
    /// Both are as [`Scenario::set`] takes them.
    pub fn new(
        keys: impl IntoIterator<Item = impl Into<String>>,
        values: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self {
            keys: keys.into_iter().map(Into::into).collect(),
            values: values.into_iter().map(Into::into).collect(),
        }
    }
}

struct Point {
    /// By variation.
    values: Vec<String>,
    /// Of all that its results depend on, but the seed.
    fingerprint: Sha256,
    /// A number that it has in common with the points that differ only in what is broadcast.
    stage: usize,
}

/// What is kept of a finished run.
#[derive(Serialize, Deserialize)]
struct Entry {
    format: u32,
    summary: Summary,
    curves: Curves,
    /// Its part of the report, if it was a sweep's first.
    sections: Option<String>,
}

/// A checked sweep. Every point meets the same handsets with the same luck.
pub struct Sweep {
    scenario: Scenario,
    variations: Vec<Variation>,
    points: Vec<Point>,
    seeds: Vec<u64>,
    /// The kinds and names of the subjects, the most important first.
    order: Vec<(String, String)>,
    inputs: BTreeSet<PathBuf>,
    notes: Vec<String>,
}

fn check(variations: &[Variation], seeds: u32) -> Result<(), Error> {
    let mut seen = BTreeSet::new();
    for Variation { keys, values } in variations {
        let fail = |cause: &str| Err(Error::new(&format!("--vary {}", keys.join(",")), cause));
        if keys.is_empty()
            || values.is_empty()
            || values.iter().any(|value| value.trim().is_empty())
        {
            return fail("needs a key, and values that are not empty");
        }
        if keys.iter().any(|key| key.trim().eq_ignore_ascii_case("seed")) {
            return fail(
                "every point runs with the same seeds; choose them with --seed and --seeds",
            );
        }
        if !keys.iter().all(|key| seen.insert(key.trim())) {
            return fail("a key can be varied only once");
        }
    }
    let runs =
        variations.iter().try_fold(seeds as usize, |runs, own| runs.checked_mul(own.values.len()));
    match runs {
        Some(0) => Err(Error::new("--seeds", "must be at least 1")),
        Some(..=MOST_RUNS) => Ok(()),
        _ => Err(Error::new(
            "--vary",
            format_args!("with the seeds, that is more than {MOST_RUNS} runs"),
        )),
    }
}

fn fingerprint(simulation: &Simulation) -> Sha256 {
    let (model, own_file) = (&simulation.model, simulation.scenario.document.file());
    let mut resolved = model.resolved.clone();
    resolved["seed"].take();
    if let Some(logic) = &simulation.scenario.logic {
        resolved["logic"] = serde_json::json!([logic.name(), logic.profile.values]);
    }
    // The scenario's own file is covered by what it says, so a new comment in it loses nothing.
    let inputs = model.inputs.iter().filter(|&input| Some(input) != own_file);
    let hashes = Vec::from_iter(inputs.map(|InputFile { sha256, .. }| sha256));
    Sha256::new_with_prefix(
        serde_json::json!([env!("CARGO_PKG_VERSION"), resolved, hashes]).to_string(),
    )
}

impl Sweep {
    /// Checks every point. The `seeds` count up from the scenario's.
    pub fn new(scenario: &Scenario, variations: &[Variation], seeds: u32) -> Result<Self, Error> {
        scenario.refuse_own_logic("sweep")?;
        check(variations, seeds)?;
        let (points, order, inputs, notes) = Default::default();
        let (scenario, variations) = (scenario.clone(), variations.to_vec());
        let mut sweep =
            Self { scenario, variations, points, seeds: Vec::new(), order, inputs, notes };
        let combinations = sweep.variations.iter().fold(vec![Vec::new()], |all, own| {
            let extended = |values: &Vec<String>| {
                Vec::from_iter(
                    own.values
                        .iter()
                        .map(|value| [&values[..], std::slice::from_ref(value)].concat()),
                )
            };
            all.iter().flat_map(extended).collect()
        });
        let mut stages = Vec::new();
        for values in combinations {
            let simulation = sweep.scenario_at(&values)?.prepare()?;
            let model = &simulation.model;
            let names = Vec::from_iter(model.subjects().map(|subject| subject.0));
            let named =
                |subject| (output::kind_of(model, subject).to_owned(), names[subject].to_owned());
            add_new(&mut sweep.order, output::order(model).into_iter().map(named));
            add_new(&mut sweep.notes, model.notes.iter().cloned());
            sweep.inputs.extend(model.inputs.iter().map(|input| input.path.clone()));
            sweep.seeds = (0..seeds).map(|count| model.seed.0.wrapping_add(count.into())).collect();
            let own = sharing::stage_of(model);
            let stage = stages.iter().position(|known| *known == own).unwrap_or(stages.len());
            stages.extend((stage == stages.len()).then_some(own));
            sweep.points.push(Point { values, fingerprint: fingerprint(&simulation), stage });
        }
        Ok(sweep)
    }

    fn scenario_at(&self, values: &[String]) -> Result<Scenario, Error> {
        let mut scenario = self.scenario.clone();
        for (Variation { keys, .. }, value) in self.variations.iter().zip(values) {
            keys.iter().try_for_each(|key| scenario.set_by("--vary", key, value))?;
        }
        Ok(scenario)
    }

    /// As [`Simulation::notes`], of all points.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// How many runs it has in all.
    pub fn runs(&self) -> usize {
        self.points.len() * self.seeds.len()
    }

    /// How many of them an earlier sweep has left in the folder `out`.
    pub fn runs_finished(&self, out: impl AsRef<Path>) -> usize {
        let paths = self.each_run().map(|(point, seed)| self.path(out.as_ref(), point, seed));
        paths.filter(|path| path.is_file()).count()
    }

    /// Seed by seed, so that an unfinished sweep has every point, and then stage by stage.
    fn each_run(&self) -> impl Iterator<Item = (usize, u64)> {
        let mut points = Vec::from_iter(0..self.points.len());
        points.sort_by_key(|&point| self.points[point].stage);
        self.seeds
            .iter()
            .flat_map(move |&seed| points.clone().into_iter().map(move |point| (point, seed)))
    }

    fn path(&self, out: &Path, point: usize, seed: u64) -> PathBuf {
        let hash =
            self.points[point].fingerprint.clone().chain_update(seed.to_le_bytes()).finalize();
        out.join(JOURNAL).join(format!("{}.json", hex::encode(&hash[..12])))
    }

    /// With a folder for results, each run is kept there as it finishes, and is not run again.
    pub fn run(&self, options: &RunOptions) -> Result<SweepResult, Error> {
        self.run_with_progress(options, |_| {})
    }

    /// `progress` is called often, and from several threads.
    pub fn run_with_progress(
        &self,
        options: &RunOptions,
        progress: impl Fn(Progress) + Sync,
    ) -> Result<SweepResult, Error> {
        if options.per_handset.is_some() || options.pcap.is_some() || options.pcap_cell.is_some() {
            return Err(Error::new(
                "sweep",
                "writes no table of handsets and no capture; run the point that you want them of",
            ));
        }
        let mut staging = Staging::new(options.out.as_deref(), self.inputs.iter().cloned())
            .map_err(Error::file)?;
        let mut reserve = |kind| staging.result(kind).map_err(Error::file);
        let [intervals, page, table] = [
            reserve(ResultFile::Intervals)?,
            reserve(ResultFile::Report)?,
            reserve(ResultFile::Sweep)?,
        ];

        let (pool, total) = (options.pool()?, STEPS * self.runs() as u64);
        let mut points =
            Vec::from_iter(self.points.iter().map(|point| (point.values.clone(), Vec::new())));
        let (mut curves, mut first, mut shared) = (vec![Vec::new(); points.len()], None, None);
        for (count, (point, seed)) in (0..).zip(self.each_run()) {
            let progress = |own: Progress| {
                let done =
                    if own.stage == "handsets" { STEPS * own.done / own.total.max(1) } else { 0 };
                progress(Progress { stage: "runs", done: STEPS * count + done, total });
            };
            let entry =
                self.entry((point, seed), count == 0, (options, &pool), &mut shared, &progress)?;
            first = first.or(entry.sections);
            if seed == self.seeds[0] {
                curves[point] = entry.curves;
            }
            points[point].1.push(entry.summary);
        }

        let result =
            sweep::conclude(self.variations.iter().map(|own| own.keys.join(",")).collect(), points);
        let write = || {
            staging.write(intervals, |out| sweep::write_estimates(out, &result))?;
            staging.write(page, |out| {
                out.write_all(
                    report::of_sweep(&result, &self.order, &curves, &first.unwrap_or_default())
                        .as_bytes(),
                )
            })?;
            staging.write(table, |out| sweep::write_runs(out, &result))?;
            staging.commit()
        };
        write().map_err(Error::file)?;
        Ok(result)
    }

    /// From the journal if that has it whole, or else by running it.
    fn entry(
        &self,
        (point, seed): (usize, u64),
        is_first: bool,
        (options, pool): (&RunOptions, &rayon::ThreadPool),
        shared: &mut Option<((usize, u64), Arc<Shared>)>,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Entry, Error> {
        let path = options.out.as_ref().map(|out| self.path(out, point, seed));
        let kept = path
            .as_ref()
            .and_then(|path| serde_json::from_slice::<Entry>(&std::fs::read(path).ok()?).ok());
        if let Some(entry) =
            kept.filter(|entry| entry.format == 1 && (entry.sections.is_some() || !is_first))
        {
            return Ok(entry);
        }
        let mut scenario = self.scenario_at(&self.points[point].values)?;
        scenario.set("seed", &seed.to_string())?;
        let stage = self.points[point].stage;
        shared.take_if(|shared| shared.0 != (stage, seed));
        let mut simulation = scenario.prepare()?;
        if self.points.iter().filter(|other| other.stage == stage).count() > 1 {
            let (_, shared) = shared
                .get_or_insert_with(|| ((stage, seed), Shared::new(&mut simulation.model).into()));
            shared.lend_to(&mut simulation.model);
            simulation.shared = Some(Arc::clone(shared));
        }
        let model = &simulation.model;
        let findings = simulation.find(options.engine, pool, &mut Files::none(model)?, progress)?;
        let curves = model.subjects().zip(&findings.curves).enumerate().map(
            |(subject, ((name, _), series))| {
                (output::kind_of(model, subject).into(), name.into(), series[0].points.clone())
            },
        );
        let entry = Entry {
            format: 1,
            curves: curves.collect(),
            sections: is_first.then(|| findings.for_report().sections()),
            summary: findings.summary,
        };
        if let Some(path) = path {
            let octets = serde_json::to_vec(&entry).expect("an entry has only text as keys");
            write_whole(&path, &octets).map_err(Error::file)?;
        }
        Ok(entry)
    }

    /// `result` in a sentence and a table, for a terminal. The words may change.
    pub fn describe(&self, result: &SweepResult) -> String {
        Headline::all(result, &self.order)[0].describe(result)
    }
}

fn add_new<T: PartialEq>(list: &mut Vec<T>, more: impl Iterator<Item = T>) {
    for item in more {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

impl fmt::Debug for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Sweep");
        fields
            .field("variations", &self.variations)
            .field("seeds", &self.seeds)
            .finish_non_exhaustive()
    }
}
