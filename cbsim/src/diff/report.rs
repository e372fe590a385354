//! What a comparison found, for a terminal, as JSON and as JUnit XML.

use std::fmt;
use std::path::{Path, PathBuf};

use cbsim_core::words::{counted, grouped, percent_of};
use cbsim_metrics::Outcome;
use cbsim_scenarios::printable;
use serde::Serialize;

use crate::engine::Presented;
use crate::{Error, junit};

/// How two logics differ. It displays as a few lines for each group.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Diff {
    /// The version of its JSON form.
    pub format: u32,
    /// The first and the second.
    pub logics: [String; 2],
    pub handsets: u64,
    /// Those that are in any group.
    pub differing: u64,
    /// The largest first.
    pub groups: Vec<DiffGroup>,
    /// As [`Simulation::notes`](crate::Simulation::notes).
    #[serde(skip)]
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(super) inputs: Vec<PathBuf>,
}

/// The handsets that differ in one way about one message.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DiffGroup {
    pub message: String,
    /// `docs/reference/regression.md` lists them.
    pub kind: String,
    pub handsets: u64,
    /// The number of the first to differ so, and when it did.
    pub handset: u64,
    pub population: String,
    pub time_s: f64,
    /// What each logic did at that point.
    pub sides: [DiffSide; 2],
}

/// What one logic made of a message on one handset.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DiffSide {
    /// These three are of the presentation at issue, if this side made it.
    pub presented_s: Option<f64>,
    pub serial: Option<u16>,
    pub text: Option<String>,
    /// How often it presented the message in the whole run.
    pub times: Option<u64>,
    /// The cause, if it was in the audience and never presented it.
    pub missed: Option<String>,
}

impl DiffSide {
    pub(super) fn new(presented: Option<&Presented>, outcome: Option<&Outcome>) -> Self {
        Self {
            presented_s: presented.map(|own| own.time.elapsed().as_micros() as f64 / 1e6),
            serial: presented.map(|own| own.serial.0),
            text: presented.and_then(|own| own.text.clone()),
            times: outcome.map(|own| u64::from(own.first_shown.is_some()) + own.shown_again),
            missed: outcome.and_then(|own| own.missed).map(|cause| cause.name().into()),
        }
    }

    fn words(&self, with_text: bool) -> String {
        let all = self
            .times
            .filter(|&times| times > 0)
            .map(|times| format!(" ({} in all)", counted(times, "time")));
        match (self.presented_s, &self.missed, all) {
            (Some(time), ..) if with_text => {
                format!("presents {:?} at {time:.3} s", self.text.as_deref().unwrap_or_default())
            }
            (Some(time), _, all) => {
                format!("presents it at {time:.3} s{}", all.unwrap_or_default())
            }
            (None, Some(cause), _) => format!("misses it: {cause}"),
            (None, None, Some(all)) => format!("does not present it then{all}"),
            (None, None, None) => "never presents it".into(),
        }
    }
}

impl Diff {
    /// With their places, if the names are alike.
    fn names(&self) -> [String; 2] {
        let [first, second] = self.logics.clone();
        if first == second { [first + " (first)", second + " (second)"] } else { [first, second] }
    }

    /// A heading, and then the first divergence.
    fn lines(&self, group: &DiffGroup) -> [String; 4] {
        let (names, DiffGroup { message, handset, population, time_s, sides, .. }) =
            (self.names(), group);
        let who = &names[usize::from(group.kind.ends_with("second"))];
        let what = match group.kind.split('-').next() {
            Some("only") => format!("only {who} presents it"),
            Some("more") => format!("{who} presents it more often"),
            Some("earlier") => format!("{who} presents it earlier"),
            _ => "the texts differ".into(),
        };
        let side = |side: usize| {
            format!("  {} {}", names[side], sides[side].words(group.kind == "other-text"))
        };
        [
            format!("{message}: {what}, on {}", counted(group.handsets, "handset")),
            format!("  first at {time_s:.3} s, on handset {handset} of {population}:"),
            side(0),
            side(1),
        ]
        .map(|line| printable(&line))
    }

    /// With a failed test for each group, or one that passed.
    pub fn write_junit(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let failed = |group: &DiffGroup| {
            let [heading, details @ ..] = self.lines(group);
            let outcome = junit::Outcome::Failed(heading, details.into());
            junit::Case { class: group.message.clone(), name: group.kind.clone(), outcome }
        };
        let same = junit::Case {
            class: "diff".into(),
            name: "same".into(),
            outcome: junit::Outcome::Passed,
        };
        let cases = self.groups.iter().map(failed).chain(self.groups.is_empty().then_some(same));
        junit::write(path.as_ref(), &self.names().join(" against "), cases.collect(), &self.inputs)
    }
}

impl fmt::Display for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.groups
            .iter()
            .try_for_each(|group| writeln!(f, "{}\n", self.lines(group).join("\n")))?;
        let ([first, second], all) = (self.names(), counted(self.handsets, "handset"));
        match self.differing {
            0 => write!(f, "{first} and {second} present the same on {all}"),
            some => write!(
                f,
                "{first} and {second} differ on {} of {all} ({})",
                grouped(some),
                percent_of(some, self.handsets)
            ),
        }
    }
}
