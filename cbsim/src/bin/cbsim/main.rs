//! The `cbsim` command.

mod args;
mod handsets;
mod table;

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use args::{Cli, Command, Input, Inspect, Log, Run};
use cbsim::{Engine, InspectOptions, Inspection, RunOptions, Scenario, Simulation, TableFormat};
use cbsim_scenarios::printable;
use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};
use tracing::Level;

const CHECK_FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;

/// What to print, and whether every check passed.
type Outcome = Result<(String, bool), Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Run(run) => self::run(run),
        Command::Check(input) => check(&input),
        Command::New { file } => new(&file),
        Command::Inspect(inspect) => self::inspect(inspect),
        Command::Schema => Ok((Scenario::json_schema(), true)),
        Command::Profiles { profile } => handsets::profiles(profile.as_deref()),
        Command::Conform(conform) => handsets::conform(&conform),
    };
    let printed = outcome.and_then(|(text, has_passed)| match writeln!(io::stdout(), "{text}") {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(format!("standard output: {cause}").into())
        }
        _ => Ok(has_passed),
    });
    match printed {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(CHECK_FAILED),
        Err(error) => {
            tell("error", &error.to_string());
            ExitCode::from(BAD_INPUT)
        }
    }
}

fn tell(kind: &str, text: &str) {
    // If standard error is closed, there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{kind}: {}", printable(text));
}

fn prepare(input: &Input) -> Result<Simulation, cbsim::Error> {
    let mut scenario = Scenario::read(&input.scenario)?;
    input.set.iter().try_for_each(|(key, value)| scenario.set(key, value))?;
    input.seed.map(|seed| scenario.set("seed", &seed.to_string())).transpose()?;
    input.scale.map(|factor| scenario.scale(factor)).transpose()?;
    let simulation = scenario.prepare()?;
    simulation.notes().iter().for_each(|note| tell("note", note));
    Ok(simulation)
}

fn check(input: &Input) -> Outcome {
    Ok((format!("{}\nThe scenario is valid.", prepare(input)?), true))
}

fn inspect(inspect: Inspect) -> Outcome {
    let mut options = InspectOptions::default();
    (options.kind, options.settings) = (inspect.kind, inspect.set);
    let inspection = Inspection::of(&inspect.file, &options)?;
    let text = match (inspect.json, inspect.scenario) {
        (true, _) => inspection.to_json(),
        (_, true) => inspection
            .scenario()
            .ok_or("--scenario: this file is of no use without another")?
            .trim_end()
            .into(),
        _ => inspection.to_string(),
    };
    Ok((text, true))
}

/// Writes a file that must not exist. Returns its name.
fn create(path: &Path, text: &str) -> Result<String, Box<dyn std::error::Error>> {
    let name = printable(&path.display().to_string());
    let mut file = File::create_new(path).map_err(|cause| match cause.kind() {
        ErrorKind::AlreadyExists => format!("{name}: exists already, and was left as it is"),
        _ => format!("{name}: cannot be written: {cause}"),
    })?;
    if let Err(cause) = file.write_all(text.as_bytes()) {
        std::fs::remove_file(path)?;
        return Err(format!("{name}: cannot be written: {cause}").into());
    }
    Ok(name)
}

fn new(path: &Path) -> Outcome {
    let name = create(path, Scenario::STARTER)?;
    Ok((format!("Wrote {name}. Next: cbsim run {name}"), true))
}

fn run(run: Run) -> Outcome {
    let level = match run.log {
        Log::Warn => Level::WARN,
        Log::Info => Level::INFO,
        Log::Debug => Level::DEBUG,
    };
    let logger = tracing_subscriber::fmt()
        .with_max_level(level)
        .with_writer(io::stderr)
        .log_internal_errors(false);
    logger.without_time().with_target(false).init();

    let simulation = prepare(&run.input)?;
    let mut options = RunOptions::default();
    options.engine = match run.engine {
        args::Engine::Fast => Engine::Fast,
        args::Engine::Reference => Engine::Reference,
    };
    options.per_handset = run.per_handset.map(|args::Table::Csv| TableFormat::Csv);
    (options.threads, options.out) = (run.threads, Some(run.out.clone()));
    (options.pcap, options.pcap_cell) = (run.pcap, run.pcap_cell);

    // The bar draws only on a terminal, and would break up a log there.
    let bar = if run.log == Log::Warn { ProgressBar::new(1) } else { ProgressBar::hidden() };
    bar.set_style(ProgressStyle::with_template("{msg:8} {wide_bar} {percent:>3} %  {elapsed}")?);
    let summary = simulation.run_with_progress(&options, |progress| {
        bar.set_message(progress.stage);
        bar.update(|state| {
            state.set_len(progress.total);
            state.set_pos(progress.done);
        });
    });
    bar.finish_and_clear();
    let folder = printable(&run.out.display().to_string());
    Ok((format!("{}\nResults are in {folder}", table::render(&summary?)), true))
}
