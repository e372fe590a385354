//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

/// Simulates Cell Broadcast: who gets a warning, when, and why not.
#[derive(Parser)]
#[command(
    name = "cbsim",
    version,
    after_help = "\
To begin:
  cbsim new start.toml
  cbsim run start.toml

Exit status: 0 done, 1 a mandatory case failed, 2 bad input."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a scenario and write its results
    #[command(after_help = "\
Examples:
  cbsim run city.toml --scale 0.1 --out trial
  cbsim run city.toml --set \"message.alert.repeat_every=8 slots\"
  cbsim run city.toml --pcap city.pcap --pcap-cell 42")]
    Run(Run),
    /// Check a scenario and the files that it names, without running it
    Check(Input),
    /// Write a commented scenario to start from
    New {
        /// The file to create; it must not exist
        file: PathBuf,
    },
    /// Recognise a file, report what is in it, and print the lines that would use it
    #[command(after_help = "\
Examples:
  cbsim inspect cells.csv.gz
  cbsim inspect taxi.txt --set axes=lat-lon
  cbsim inspect alert.xml --scenario > try.toml")]
    Inspect(Inspect),
    /// Print a JSON Schema of scenarios, for editors
    Schema,
    /// List the bundled handset profiles, or show one with the origin of each setting
    Profiles {
        /// A bundled profile's name, or a file
        profile: Option<String>,
    },
    /// Test a handset profile against the Cell Broadcast Forum's requirements
    #[command(after_help = "\
Examples:
  cbsim conform --profile android
  cbsim conform --export cases
  cbsim conform --profile mine.toml cases/pages.toml --junit report.xml")]
    Conform(Conform),
}

#[derive(Args)]
pub struct Inspect {
    /// Cells, a trace, a CAP alert, places or predicted levels
    pub file: PathBuf,
    /// What it is [default: recognised]
    #[arg(long, value_parser = cbsim_scenarios::KINDS)]
    pub kind: Option<String>,
    /// Set a key that would stand beside "file" in a scenario
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub set: Vec<(String, String)>,
    /// Print the report as JSON
    #[arg(long)]
    pub json: bool,
    /// Print a whole scenario instead, with stand-ins for all but this file
    #[arg(long, conflicts_with = "json")]
    pub scenario: bool,
}

#[derive(Args)]
pub struct Conform {
    /// Files of cases, or folders of them [default: the bundled cases]
    pub cases: Vec<PathBuf>,
    /// A bundled profile's name, or a file
    #[arg(long, value_name = "NAME|FILE", default_value = "cbf-2009")]
    pub profile: String,
    /// The requirements to judge by [default: the profile's]
    #[arg(long, value_parser = cbsim_scenarios::EDITIONS)]
    pub edition: Option<String>,
    /// Print the verdicts as JSON
    #[arg(long)]
    pub json: bool,
    /// Also write them as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Run nothing, but copy the bundled cases into a folder
    #[arg(long, value_name = "DIR", exclusive = true)]
    pub export: Option<PathBuf>,
}

#[derive(Args)]
pub struct Input {
    /// A scenario, in TOML or JSON
    pub scenario: PathBuf,
    /// Use this seed in place of the scenario's
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Multiply every population's count
    #[arg(long, value_name = "F", allow_negative_numbers = true)]
    pub scale: Option<f64>,
    /// Change a key; list entries go by name
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub set: Vec<(String, String)>,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub input: Input,
    /// The folder for results
    #[arg(long, value_name = "DIR", default_value = "out")]
    pub out: PathBuf,
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Both give identical results
    #[arg(long, value_enum, default_value_t = Engine::Fast)]
    pub engine: Engine,
    /// Also write a row for each handset
    #[arg(long, value_enum, value_name = "FORMAT")]
    pub per_handset: Option<Table>,
    /// Record all CBSP, and one cell's Abis and air, for Wireshark
    #[arg(long, value_name = "FILE")]
    pub pcap: Option<PathBuf>,
    /// The cell to record: CI, LAC-CI or MCC-MNC-LAC-CI [default: the first]
    #[arg(long, value_name = "CELL", requires = "pcap")]
    pub pcap_cell: Option<String>,
    /// What to log on standard error: info adds CBSP and faults, debug adds RSL
    #[arg(long, value_enum, value_name = "LEVEL", default_value_t = Log::Warn)]
    pub log: Log,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Engine {
    Fast,
    Reference,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Table {
    Csv,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Log {
    Warn,
    Info,
    Debug,
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) =
        text.split_once('=').ok_or("expected KEY=VALUE, as in message.alert.repeat_every=30s")?;
    Ok((key.into(), value.into()))
}
