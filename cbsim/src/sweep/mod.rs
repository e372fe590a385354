//! Running every combination of some keys' values with the same seeds.

mod entry;

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cbsim_metrics::report;
use cbsim_metrics::sweep::{self, Headline};
use cbsim_metrics::{ResultFile, Staging};
use cbsim_scenarios::InputFile;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::options::Pool;
use crate::output;
use crate::sharing::{self, Shared};
use crate::{Error, Progress, RunOptions, Scenario, Simulation, SweepResult};
use entry::Entry;
pub use entry::{Errand, keep, run_errand};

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

/// A checked sweep. Every point meets the same handsets with the same luck.
pub struct Sweep {
    scenario: Scenario,
    variations: Vec<Variation>,
    points: Vec<Point>,
    seeds: Vec<u64>,
    /// The kinds and names of the subjects, the most important first.
    order: Vec<(String, String)>,
    inputs: BTreeSet<InputFile>,
    /// The first point's scenario, with its defaults.
    resolved: Value,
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
    let mut identity = simulation.identity();
    identity["scenario"]["seed"].take();
    Sha256::new_with_prefix(identity.to_string())
}

impl Sweep {
    /// Checks every point. The `seeds` count up from the scenario's.
    pub fn new(scenario: &Scenario, variations: &[Variation], seeds: u32) -> Result<Self, Error> {
        scenario.refuse_own_logic("sweep")?;
        check(variations, seeds)?;
        let (points, order, inputs, resolved, notes) = Default::default();
        let (scenario, variations) = (scenario.clone(), variations.to_vec());
        let mut sweep = Self {
            scenario,
            variations,
            points,
            seeds: Vec::new(),
            order,
            inputs,
            resolved,
            notes,
        };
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
            sweep.inputs.extend(model.inputs.iter().cloned());
            if sweep.points.is_empty() {
                sweep.resolved = model.resolved.clone();
            }
            sweep.seeds = (0..seeds).map(|count| model.seed.0.wrapping_add(count.into())).collect();
            let own = sharing::stage_of(model);
            let stage = stages.iter().position(|known| *known == own).unwrap_or(stages.len());
            stages.extend((stage == stages.len()).then_some(own));
            sweep.points.push(Point { values, fingerprint: fingerprint(&simulation), stage });
        }
        // What is varied comes first, since the sweep is about that.
        let keys = Vec::from_iter(sweep.variations.iter().flat_map(|own| &own.keys));
        sweep.order.sort_by_key(|(_, name)| {
            let starts = ["message", "alert"].map(|list| format!("{list}.{name}."));
            !keys.iter().any(|key| starts.iter().any(|start| key.starts_with(start)))
        });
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
        let mut staging = Staging::new(
            options.out.as_deref(),
            self.inputs.iter().map(|input| input.path.clone()),
        )
        .map_err(Error::file)?;
        let [intervals, page, manifest, table] =
            ResultFile::OF_SWEEP.map(|kind| staging.result(kind).map_err(Error::file));
        let (intervals, page, manifest, table) = (intervals?, page?, manifest?, table?);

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
            staging.write(manifest, |out| writeln!(out, "{:#}", self.manifest()))?;
            staging.write(table, |out| sweep::write_runs(out, &result))?;
            staging.commit()
        };
        write().map_err(Error::file)?;
        Ok(result)
    }

    fn manifest(&self) -> Value {
        let mut manifest = output::provenance(&self.inputs);
        let vary =
            self.variations.iter().map(|own| json!({ "keys": own.keys, "values": own.values }));
        manifest["vary"] = vary.collect();
        manifest["seeds"] = json!(self.seeds);
        manifest["notes"] = json!(self.notes);
        manifest["scenario"] = self.resolved.clone();
        manifest
    }

    /// From the journal if that has it whole, or else by running it.
    fn entry(
        &self,
        (point, seed): (usize, u64),
        is_first: bool,
        (options, pool): (&RunOptions, &Pool),
        shared: &mut Option<((usize, u64), Arc<Shared>)>,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Entry, Error> {
        let path = options.out.as_ref().map(|out| self.path(out, point, seed));
        if let Some(entry) = path.as_ref().and_then(|path| Entry::kept(path, is_first)) {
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
        let entry = Entry::of(&simulation, is_first, (options.engine, pool), progress)?;
        path.map(|path| entry::keep(&path, &entry.octets())).transpose()?;
        Ok(entry)
    }

    /// The runs that the folder `out` lacks, for other machines to do.
    pub(crate) fn errands(&self, out: &Path) -> Vec<Errand> {
        let errand = |(count, (point, seed)): (usize, (usize, u64))| {
            let values = self.variations.iter().zip(&self.points[point].values);
            let settings = values
                .flat_map(|(own, value)| own.keys.iter().map(|key| (key.clone(), value.clone())));
            let settings = settings.chain([("seed".into(), seed.to_string())]).collect();
            Errand { settings, is_first: count == 0, path: self.path(out, point, seed) }
        };
        let all = self.each_run().enumerate().map(errand);
        all.filter(|errand| Entry::kept(&errand.path, errand.is_first).is_none()).collect()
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
