//! The commands' flags.

use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgGroup, Args, ValueEnum};

use super::values::{self, key_and_value};

#[derive(Args)]
pub struct Inspect {
    /// Cells, a trace, a CAP alert, places or predicted levels; or a folder of traces or alerts
    pub file: PathBuf,
    /// What a shell has made of a pattern
    #[arg(hide = true)]
    pub more: Vec<PathBuf>,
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

// Only the command line can name a command.
#[derive(Args)]
pub struct Handset {
    /// A bundled profile's name, or a file
    #[arg(long, value_name = "NAME|FILE")]
    pub profile: Option<String>,
    /// Your own receive logic: a shell command that speaks the handset protocol
    #[arg(long, value_name = "CMD", conflicts_with = "profile")]
    pub handset_command: Option<String>,
    #[command(flatten)]
    pub patience: Patience,
}

#[derive(Args)]
pub struct Patience {
    /// How long that command may take over a batch of events
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = values::timeout)]
    pub handset_timeout: Duration,
}

#[derive(Args)]
pub struct Stress {
    #[command(flatten)]
    pub handset: Handset,
    /// Go on until so many pages have been received, in rounds of about 100,000
    #[arg(long, value_name = "N", default_value = "1000000", value_parser = values::count)]
    pub receptions: u64,
    /// Another seed gives other traffic
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// Also send malformed pages and blocks
    #[arg(long)]
    pub malformed: bool,
    /// The folder for the cases that it finds
    #[arg(long, value_name = "DIR", default_value = "stress")]
    pub out: PathBuf,
    /// How many threads to use, each with its own copy of the command [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Print the outcome as JSON
    #[arg(long)]
    pub json: bool,
    /// Also write it as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

#[derive(Args)]
pub struct Diff {
    #[command(flatten)]
    pub input: Input,
    /// One side: a bundled profile's name, or a file. Profiles come before commands
    #[arg(long, value_name = "NAME|FILE")]
    pub profile: Vec<String>,
    /// One side: a shell command that speaks the handset protocol
    #[arg(long, value_name = "CMD")]
    pub handset_command: Vec<String>,
    #[command(flatten)]
    pub patience: Patience,
    /// Count no difference that is only one of time
    #[arg(long)]
    pub ignore_timing: bool,
    #[command(flatten)]
    pub machine: Machine,
    /// Print the differences as JSON
    #[arg(long)]
    pub json: bool,
    /// Also write them as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

#[derive(Args)]
pub struct Replay {
    /// GSMTAP in pcap or pcapng, or a log with +CBM lines
    pub capture: PathBuf,
    #[command(flatten)]
    pub handset: Handset,
    /// Take only this carrier [default: the first, until it falls silent]
    #[arg(long, value_name = "N")]
    pub arfcn: Option<u16>,
    /// Print the presentations as a JSON array
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Decode {
    /// The octets of one message, with or without spaces
    #[arg(value_name = "HEX", required = true)]
    pub hex: Vec<String>,
    /// What it is [default: recognised]
    #[arg(long = "as", value_name = "KIND", value_parser = crate::Decoded::KINDS.to_vec())]
    pub kind: Option<String>,
    /// Print the fields as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Conform {
    /// Files of cases, or folders of them [default: the bundled cases]
    pub cases: Vec<PathBuf>,
    #[command(flatten)]
    pub handset: Handset,
    /// Run only the case of this name; may be repeated
    #[arg(long, value_name = "NAME")]
    pub case: Vec<String>,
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
pub struct Machine {
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Both give identical results
    #[arg(long, value_enum, default_value_t = Engine::Fast)]
    pub engine: Engine,
}

#[derive(Args)]
#[command(group(ArgGroup::new("whom").required(true).args(["handset", "mover", "missed"])))]
pub struct Explain {
    #[command(flatten)]
    pub input: Input,
    /// Its number in the run, from 0, as in the table of handsets
    #[arg(long, value_name = "N")]
    pub handset: Option<u64>,
    /// Take the first handset of this vehicle or person in a trace
    #[arg(long, value_name = "NAME")]
    pub mover: Option<String>,
    /// Take the first handset that missed this message or warning
    #[arg(long, value_name = "MESSAGE")]
    pub missed: Option<String>,
    /// Only one that missed it for this cause
    #[arg(long, value_name = "CAUSE", conflicts_with_all = ["handset", "mover"])]
    pub cause: Option<String>,
    /// Give every slot that it wakes for a line
    #[arg(long)]
    pub every_block: bool,
    /// How many threads look for a miss [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Print the story as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Sweep {
    #[command(flatten)]
    pub input: Input,
    /// A key and its values, or a range such as "4..32 slots by 4". Keys joined by commas change together
    #[arg(long, value_name = "KEY=VALUE,...", value_parser = values::variation)]
    pub vary: Vec<crate::Variation>,
    /// How many seeds each point runs with, counting up from the scenario's
    #[arg(long, value_name = "N", default_value_t = 5)]
    pub seeds: u32,
    /// Count those reached within these times [default: the scenario's results.within]
    #[arg(long, value_name = "TIME,...", value_delimiter = ',')]
    pub within: Vec<String>,
    /// The folder for results
    #[arg(long, value_name = "DIR", default_value = "sweep")]
    pub out: PathBuf,
    #[command(flatten)]
    pub machine: Machine,
    /// Print the results as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Size {
    #[command(flatten)]
    pub input: Input,
    /// The message or warning whose period is sought
    #[arg(long, value_name = "NAME")]
    pub message: String,
    /// The share of its audience to reach, such as 95%
    #[arg(long, value_name = "SHARE", value_parser = values::share)]
    pub reach: f64,
    /// How soon, such as 60s
    #[arg(long, value_name = "TIME", value_parser = values::seconds)]
    pub within: f64,
    /// How sure it must be that one more run meets the target [default: 95%]
    #[arg(long, value_name = "SHARE", value_parser = values::share)]
    pub confidence: Option<f64>,
    /// How many seeds that is judged from [default: 8]
    #[arg(long, value_name = "N")]
    pub seeds: Option<u32>,
    /// Also size these DRX settings: "off", or a schedule period and reserved slots such as 32/4
    #[arg(long, value_name = "SETTING,...", value_delimiter = ',')]
    pub drx: Vec<String>,
    /// Also size the scenario with this one change
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub compare: Vec<(String, String)>,
    /// The folder for results
    #[arg(long, value_name = "DIR", default_value = "sizing")]
    pub out: PathBuf,
    #[command(flatten)]
    pub machine: Machine,
    /// Print the answer as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub input: Input,
    /// The folder for results
    #[arg(long, value_name = "DIR", default_value = "out")]
    pub out: PathBuf,
    #[command(flatten)]
    pub machine: Machine,
    /// Count those reached within these times [default: the scenario's results.within]
    #[arg(long, value_name = "TIME,...", value_delimiter = ',')]
    pub within: Vec<String>,
    /// Print the summary as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub handset: Handset,
    #[command(flatten)]
    pub checking: Checking,
    /// Run only this part of the handsets, counting from 0, for "cbsim merge"
    #[arg(long, value_name = "I/N", conflicts_with_all = ["expect", "junit"])]
    pub shard: Option<String>,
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

#[derive(Args)]
pub struct Checking {
    /// Compare with an earlier run's summary.json, and exit 1 if anything has moved
    #[arg(long, value_name = "FILE")]
    pub expect: Option<PathBuf>,
    /// How far each of its figures may move, such as 1%
    #[arg(long, value_name = "SHARE", value_parser = values::share, requires = "expect")]
    pub tolerance: Option<f64>,
    /// Write that comparison and the scenario's expectations as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

#[derive(Args)]
pub struct Merge {
    /// Folders of shards, or their files, in any order
    #[arg(value_name = "DIR", required = true)]
    pub shards: Vec<PathBuf>,
    /// The folder for results
    #[arg(long, value_name = "DIR", default_value = "out")]
    pub out: PathBuf,
    /// Print the summary as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub checking: Checking,
}

#[derive(Args)]
pub struct Serve {
    #[command(flatten)]
    pub input: Input,
    /// Where the first BSC listens; the others take the next ports. With port 0 each takes a free one
    #[arg(long, value_name = "[IP:]PORT", default_value = "127.0.0.1:48049", value_parser = values::address)]
    pub listen: SocketAddr,
    /// Do not listen, but let each BSC connect to this CBC
    #[arg(long, value_name = "HOST[:PORT]", conflicts_with = "listen")]
    pub connect: Option<String>,
    /// The address that the first BSC connects from; the others take the next ones
    #[arg(long, value_name = "IP", requires = "connect")]
    pub from: Option<Ipv4Addr>,
    /// How many simulated seconds pass in one of the clock's
    #[arg(long, value_name = "F", default_value = "1", value_parser = values::speed)]
    pub speed: f64,
    /// How long a peer may take over its first message, or over any that it has begun
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = values::timeout)]
    pub peer_timeout: Duration,
    /// The folder for the record and the results
    #[arg(long, value_name = "DIR", default_value = "serve")]
    pub out: PathBuf,
    #[command(flatten)]
    pub machine: Machine,
    /// Print only the summary on standard output, as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Engine {
    Fast,
    Reference,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Table {
    Csv,
    Parquet,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Log {
    Warn,
    Info,
    Debug,
}
