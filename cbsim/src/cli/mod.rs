//! The `cbsim` command.

mod args;
mod commands;
mod handsets;
mod live;
mod new;
mod signals;
mod studies;
pub mod table;
pub mod values;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use crate::{InspectOptions, Inspection, Scenario};
use args::{Input, Inspect, Log};
use cbsim_scenarios::{is_active, printable};
use clap::{CommandFactory, Parser};
use commands::{Cli, Command};
use tracing::Level;

const CHECK_FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;

/// What to print, and whether every check passed.
type Outcome = Result<(String, bool), Box<dyn std::error::Error>>;

/// The first of `arguments` is the program's name. Returns the exit status.
pub fn command(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = Cli::parse_from(arguments).command;
    start_log(if let Command::Run(run) = &command { run.log } else { Log::Warn });
    signals::survive_size_limit();
    // A server handles them itself, since the first ends only its service.
    if !matches!(command, Command::Serve(_)) {
        signals::catch();
    }
    let outcome = match command {
        Command::Run(run) => studies::run(run),
        Command::Merge(merge) => studies::merge(&merge),
        Command::Serve(serve) => live::serve(&serve),
        Command::Explain(explain) => studies::explain(&explain),
        Command::Sweep(sweep) => studies::sweep(&sweep),
        Command::Size(size) => studies::size(size),
        Command::Check { input, json } => check(&input, json),
        Command::New { file: Some(file), example, .. } => new::write(&file, example.as_deref()),
        Command::New { file: None, json, .. } => new::list(json),
        Command::Inspect(inspect) => self::inspect(inspect),
        Command::Schema => Ok((Scenario::json_schema(), true)),
        Command::Completions { shell } => Ok((completions(shell), true)),
        Command::Profiles { profile, json } => handsets::profiles(profile.as_deref(), json),
        Command::Conform(conform) => handsets::conform(&conform),
        Command::Stress(stress) => handsets::stress(&stress),
        Command::Diff(diff) => handsets::diff(&diff),
        Command::Replay(replay) => handsets::replay(&replay),
        Command::Decode(decode) => handsets::decode(&decode),
    };
    let printed = outcome.and_then(|(text, has_passed)| match writeln!(io::stdout(), "{text}") {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(format!("standard output: {cause}").into())
        }
        _ => Ok(has_passed),
    });
    // What was finished has been told. An error is only that of being stopped.
    signals::obey();
    match printed {
        Ok(true) => 0,
        Ok(false) => CHECK_FAILED,
        Err(error) => {
            tell("error", &error.to_string());
            BAD_INPUT
        }
    }
}

fn tell(kind: &str, text: &str) {
    // If standard error is closed, there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{kind}: {}", printable(text));
}

fn start_log(log: Log) {
    let level = match log {
        Log::Warn => Level::WARN,
        Log::Info => Level::INFO,
        Log::Debug => Level::DEBUG,
    };
    let logger = tracing_subscriber::fmt()
        .with_max_level(level)
        .with_writer(io::stderr)
        .log_internal_errors(false);
    logger.without_time().with_target(false).init();
}

/// Also escapes what JSON allows in a string, but a terminal would act on.
fn to_json(value: &impl serde::Serialize) -> Result<String, serde_json::Error> {
    Ok(guarded(&serde_json::to_string_pretty(value)?))
}

fn guarded(json: &str) -> String {
    let mut guarded = String::with_capacity(json.len());
    for character in json.chars() {
        match character == '\n' || !is_active(character) {
            true => guarded.push(character),
            false => guarded += &format!("\\u{:04x}", u32::from(character)),
        }
    }
    guarded
}

fn check(input: &Input, json: bool) -> Outcome {
    let simulation = studies::prepare(input)?;
    Ok((
        if json {
            guarded(&simulation.to_json())
        } else {
            format!("{simulation}\nThe scenario is valid.")
        },
        true,
    ))
}

fn inspect(inspect: Inspect) -> Outcome {
    if !inspect.more.is_empty() {
        return Err(
            "inspect: takes one file; for several, give their folder, or a pattern in quotes"
                .into(),
        );
    }
    let mut options = InspectOptions::default();
    (options.kind, options.settings) = (inspect.kind, inspect.set);
    let inspection = Inspection::of(&inspect.file, &options)?;
    let text = match (inspect.json, inspect.scenario) {
        (true, _) => guarded(&inspection.to_json()),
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

fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "cbsim", &mut script);
    String::from_utf8_lossy(&script).trim_end().into()
}
