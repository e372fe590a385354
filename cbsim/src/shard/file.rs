//! A shard's file: a seal, a label, the tallies, and in the first shard what all have in common.
//! Each is a line of JSON. Times are in ticks of 13 MHz.

use std::path::{Path, PathBuf};

use cbsim_metrics::Tallies;
use cbsim_scenarios::Expectation;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::Error;
use crate::simulation::Backdrop;

/// Before it gets its number.
pub const NAME: &str = "shard.jsonl";
const FORMAT: u64 = 1;
const STUDY: &str = "shard";

#[derive(Serialize, Deserialize)]
struct Seal {
    format: u64,
    study: String,
    /// Of the lines that follow.
    #[serde(default)]
    sha256: String,
}

#[derive(Serialize, Deserialize)]
pub struct Label {
    pub index: u32,
    /// The same in all shards of a run.
    pub run: Value,
    pub manifest: Value,
}

#[derive(Serialize, Deserialize)]
pub struct Common {
    pub backdrop: Backdrop,
    /// `commands.csv`.
    pub commands: String,
    pub expectations: Vec<Expectation>,
}

fn line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("a shard's keys are texts and numbers") + "\n"
}

fn sha256(text: &str) -> String {
    hex::encode(Sha256::digest(text))
}

pub fn fingerprint(value: &impl Serialize) -> String {
    sha256(&line(value))
}

pub fn compose(label: &Label, tallies: &Tallies, common: &Option<Common>) -> String {
    let body = [line(label), line(tallies), line(common)].concat();
    line(&Seal { format: FORMAT, study: STUDY.into(), sha256: sha256(&body) }) + &body
}

pub fn is_named_as_one(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with("shard-") && name.ends_with(".jsonl")
}

pub fn error(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(&path.display().to_string(), cause)
}

/// One whose seal is whole.
pub struct ShardFile {
    path: PathBuf,
    body: String,
}

impl ShardFile {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let octets = std::fs::read(path)
            .map_err(|cause| error(path, format_args!("cannot be read: {cause}")))?;
        let text = String::from_utf8_lossy(&octets);
        let (seal, body) = text.split_once('\n').unwrap_or((&text, ""));
        let cause = match serde_json::from_str::<Seal>(seal).ok().filter(|own| own.study == STUDY) {
            Some(Seal { format, .. }) if format != FORMAT => {
                format!("this version of cbsim reads shards of format {FORMAT}, not {format}")
            }
            Some(seal) if seal.sha256 == sha256(body) => {
                return Ok(Self { path: path.into(), body: body.into() });
            }
            None if !is_named_as_one(path) => "is not a shard".into(),
            _ => "is damaged or cut short; copy or run that shard again".into(),
        };
        Err(error(path, cause))
    }

    fn line<T: DeserializeOwned>(&self, number: usize) -> Result<T, Error> {
        serde_json::from_str(self.body.lines().nth(number).unwrap_or_default())
            .map_err(|cause| error(&self.path, format_args!("is not a sound shard: {cause}")))
    }

    pub fn label(&self) -> Result<Label, Error> {
        self.line(0)
    }

    pub fn tallies(&self) -> Result<Tallies, Error> {
        self.line(1)
    }

    /// Only the first shard has it.
    pub fn common(&self) -> Result<Common, Error> {
        self.line(2)
    }
}
