//! Results in the XML that CI servers read.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use cbsim_metrics::Staging;
use cbsim_scenarios::printable;
use quick_xml::escape::escape;

use crate::Error;

pub struct Case {
    pub class: String,
    pub name: String,
    pub outcome: Outcome,
}

/// With a message, and lines of detail.
pub enum Outcome {
    Passed,
    Failed(String, Vec<String>),
    Skipped(String, Vec<String>),
}

/// Writes the file whole or not at all, and never over one of `inputs`.
pub fn write(path: &Path, suite: &str, cases: Vec<Case>, inputs: &[PathBuf]) -> Result<(), Error> {
    let write = || {
        let mut staging = Staging::new(None, inputs.iter().cloned())?;
        let file = staging.named(path)?;
        staging.write(Some(file), |out| xml(out, suite, &cases))?;
        staging.commit()
    };
    write().map_err(Error::file)
}

/// XML cannot hold control characters, nor these two.
fn text(text: &str) -> String {
    escape(printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")).into_owned()
}

fn xml(out: &mut dyn Write, suite: &str, cases: &[Case]) -> io::Result<()> {
    let count =
        |test: fn(&Outcome) -> bool| cases.iter().filter(|case| test(&case.outcome)).count();
    let (name, tests) = (text(suite), cases.len());
    let failures = count(|outcome| matches!(outcome, Outcome::Failed(..)));
    let skipped = count(|outcome| matches!(outcome, Outcome::Skipped(..)));
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<testsuite name="{name}" tests="{tests}" failures="{failures}" errors="0" skipped="{skipped}">"#
    )?;
    for Case { class, name, outcome } in cases {
        write!(out, r#"  <testcase classname="{}" name="{}">"#, text(class), text(name))?;
        if let Outcome::Failed(message, lines) | Outcome::Skipped(message, lines) = outcome {
            let element =
                if matches!(outcome, Outcome::Failed(..)) { "failure" } else { "skipped" };
            let lines = Vec::from_iter(lines.iter().map(|line| text(line))).join("\n");
            write!(out, r#"<{element} message="{}">{lines}</{element}>"#, text(message))?;
        }
        writeln!(out, "</testcase>")?;
    }
    writeln!(out, "</testsuite>")
}
