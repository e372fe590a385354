//! What a stress test found, for a terminal, as JSON and as files.

use std::fmt;
use std::path::{Path, PathBuf};

use cbsim_core::words::{aligned, counted, grouped};
use cbsim_scenarios::printable;
use serde::Serialize;

use crate::Error;
use crate::junit::{self, Outcome};

/// How logic fared in a stress test. It displays as a table of rules, and then its failures.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Stress {
    /// The version of its JSON form.
    pub format: u32,
    pub logic: String,
    pub seed: u64,
    pub passed: bool,
    /// Whole pages of selected identifiers that your logic was given, or that a profile was sent.
    pub receptions: u64,
    pub handsets: u64,
    pub rules: Vec<RuleCount>,
    /// At most one for each rule.
    pub findings: Vec<StressFinding>,
}

/// One of the things that a handset must or must not do.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct RuleCount {
    pub name: String,
    pub meaning: String,
    /// How often it decided what had to happen.
    pub exercised: u64,
}

/// A broken rule, and the shortest story found that breaks it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct StressFinding {
    pub rule: String,
    pub steps: usize,
    /// Of the last step, for people to read.
    pub expected: String,
    pub observed: String,
    /// The text of a file of cases.
    pub case: String,
    /// Where [`Stress::save`] has put that.
    pub file: Option<PathBuf>,
}

impl Stress {
    /// Writes each finding's case into `folder`. No file is replaced.
    pub fn save(&mut self, folder: impl AsRef<Path>) -> Result<(), Error> {
        for finding in &mut self.findings {
            let named = |count: u32| {
                let more = if count > 1 { format!("-{count}") } else { String::new() };
                folder.as_ref().join(format!("{}{more}.toml", finding.rule))
            };
            let is_free = |path: &PathBuf| {
                path.symlink_metadata().is_err()
                    || std::fs::read(path).is_ok_and(|own| own == finding.case.as_bytes())
            };
            let path = (1..).map(named).find(is_free).expect("a folder holds only so many files");
            cbsim_metrics::write_whole(&path, finding.case.as_bytes()).map_err(Error::file)?;
            finding.file = Some(path);
        }
        Ok(())
    }

    fn finding(&self, rule: &RuleCount) -> Option<&StressFinding> {
        self.findings.iter().find(|finding| finding.rule == rule.name)
    }

    /// With a test for each rule. One that was not exercised is marked as skipped.
    pub fn write_junit(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let case = |rule: &RuleCount| junit::Case {
            class: "stress".into(),
            name: rule.name.clone(),
            outcome: match self.finding(rule) {
                Some(finding) => Outcome::Failed(rule.meaning.clone(), finding.lines()),
                None if rule.exercised == 0 => Outcome::Skipped("not exercised".into(), Vec::new()),
                None => Outcome::Passed,
            },
        };
        junit::write(path.as_ref(), &self.logic, self.rules.iter().map(case).collect(), &[])
    }
}

impl StressFinding {
    fn lines(&self) -> Vec<String> {
        let steps = self.case.lines().filter(|line| line.starts_with("  {")).take(self.steps);
        let steps = steps
            .zip(1..)
            .map(|(line, number)| format!("{number}. {}", line.trim().trim_end_matches(',')));
        let saved = self.file.as_ref().map(|file| format!("saved as: {}", file.display()));
        let outcome =
            [format!("expected: {}", self.expected), format!("observed: {}", self.observed)];
        steps.chain(outcome).chain(saved).map(|line| printable(&line)).collect()
    }
}

impl fmt::Display for Stress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |rule: &RuleCount| {
            let verdict = match (self.finding(rule), rule.exercised) {
                (Some(_), _) => "FAIL",
                (None, 0) => "n/a",
                (None, _) => "pass",
            };
            vec![verdict.into(), rule.name.clone(), rule.meaning.clone(), grouped(rule.exercised)]
        };
        let heading = ["", "rule", "", "exercised"].map(String::from).into();
        let rows = Vec::from_iter([heading].into_iter().chain(self.rules.iter().map(row)));
        aligned(&rows, 3).iter().try_for_each(|line| writeln!(f, "{line}"))?;
        for finding in &self.findings {
            writeln!(f, "\n{}, in {}:", finding.rule, counted(finding.steps, "step"))?;
            finding.lines().iter().try_for_each(|line| writeln!(f, "  {line}"))?;
        }
        write!(
            f,
            "\n{} broke {} in {} on {}, with seed {}",
            self.logic,
            if self.passed { "no rule".into() } else { counted(self.findings.len(), "rule") },
            counted(self.receptions, "reception"),
            counted(self.handsets, "handset"),
            self.seed
        )
    }
}
