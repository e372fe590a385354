//! `sizing.json`. `docs/reference/sizing.md` defines its terms.

use std::collections::BTreeMap;
use std::fmt;

use cbsim_core::words::{aligned, counted, grouped, percent, percent_of, span, trimmed};
use serde::Serialize;

use crate::battery::{Battery, hours, milliamperes};
use crate::miss::{Miss, ranked};

/// The longest repetition period that meets a target, and what it costs. It displays as text, in
/// words that may change.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sizing {
    pub format: u32,
    /// "sizing".
    pub study: &'static str,
    /// The scenario's.
    pub name: String,
    /// The message or warning.
    pub message: String,
    /// The share of its audience to reach, from 0 to 1.
    pub target: f64,
    pub within_s: f64,
    /// That one more run, with another seed and at its worst moment, meets the target.
    pub confidence: f64,
    pub seeds: u32,
    /// For the scenario as it is.
    #[serde(flatten)]
    pub answer: SizingAnswer,
    /// For each other setting that was asked for.
    pub compared: Vec<SizingAnswer>,
}

/// The answer for one setting. If no period meets the target, the figures are those of the best.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SizingAnswer {
    /// Empty for the scenario as it is.
    pub setting: String,
    pub met: bool,
    /// As a scenario writes it. These three are `None` if no period meets the target.
    pub repeat_every: Option<String>,
    /// Also `None` if no GSM cell sends it.
    pub repeat_every_slots: Option<u16>,
    pub repeat_every_s: Option<f64>,
    /// If no period meets the target: the one that comes closest.
    pub best_repeat_every: Option<String>,
    /// The share reached in time at the worst moment of issue, as a mean over the seeds.
    pub reach: f64,
    /// What that share stays above, with the stated confidence.
    pub reach_bound: f64,
    pub broadcasts: u16,
    /// Whether they are only what it takes to keep the message on the air for as long as it is
    /// active, for the sake of handsets that come into its area later.
    pub has_latecomers: bool,
    /// The share of its channel that the message takes while it is repeated, where that is highest.
    pub channel_load: f64,
    /// Over a whole run.
    pub battery: Option<Battery>,
    /// In the worst run: those not reached in time, by cause.
    pub missed: BTreeMap<String, u64>,
    /// The commonest of those causes.
    pub limited_by: Option<String>,
    /// In that run, the worst first.
    pub worst_cells: Vec<WorstCell>,
    /// What makes the scenario use this answer, each as `KEY=VALUE`.
    pub set: Vec<String>,
    /// In ascending order.
    pub periods: Vec<TriedPeriod>,
}

/// A cell in which not everybody was reached in time.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct WorstCell {
    pub cell: String,
    /// In a cell file.
    pub name: Option<String>,
    pub audience: u64,
    pub reached: u64,
}

/// What was seen of one period.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TriedPeriod {
    pub repeat_every: String,
    pub repeat_every_s: f64,
    /// `None` for one that is shorter than the answer, and was only looked at.
    pub met: Option<bool>,
    /// Of the run that settled it, which may be of a sample of the handsets.
    pub audience: u64,
    pub reached: u64,
    pub channel_load: f64,
}

/// A share that the user chose.
pub(crate) fn stated(share: f64) -> String {
    format!("{} %", trimmed(100.0 * share, 4))
}

/// The period that an answer's figures are of: the longest that meets the target, or else the best.
pub(crate) fn chosen_period(answer: &SizingAnswer) -> Option<&TriedPeriod> {
    let written = answer.repeat_every.as_ref().or(answer.best_repeat_every.as_ref())?;
    answer.periods.iter().find(|tried| tried.repeat_every == *written)
}

/// That period as it is written, with its seconds if it is in slots.
pub(crate) fn period_in_words(answer: &SizingAnswer) -> String {
    match chosen_period(answer) {
        Some(tried) if tried.repeat_every.contains("slot") => {
            format!("{} ({:.1} s)", tried.repeat_every, tried.repeat_every_s)
        }
        tried => tried.map(|tried| span(tried.repeat_every_s)).unwrap_or_default(),
    }
}

/// The answer in a sentence or two.
pub(crate) fn verdict(sizing: &Sizing) -> String {
    let Sizing { message, answer, .. } = sizing;
    let (period, confidence) = (period_in_words(answer), stated(sizing.confidence));
    let target =
        format!("{} of the audience within {}", stated(sizing.target), span(sizing.within_s));
    if answer.met && answer.broadcasts == 1 && !answer.has_latecomers {
        return format!(
            "One broadcast of “{message}” reaches {target}, with {confidence} confidence. Its period can be as long as {period}."
        );
    }
    if answer.met {
        return format!(
            "Repeat “{message}” every {period}, for {}. That is the longest period that reaches {target}, with {confidence} confidence.",
            counted(answer.broadcasts, "broadcast")
        );
    }
    let limit = match &answer.limited_by {
        _ if answer.reach >= sizing.target => format!(
            "but {} is all that is sure with {confidence} confidence; more handsets or seeds may settle it",
            percent(answer.reach_bound)
        ),
        Some(cause) => format!("and {cause} is what limits it"),
        None => "and even that only in some runs".into(),
    };
    let (start, way_out) = match first_met(sizing) {
        Some(own) => (
            "As written, no",
            format!(" With {}, every {} does.", own.setting, period_in_words(own)),
        ),
        None => ("No", String::new()),
    };
    format!(
        "{start} period of “{message}” reaches {target}. The best is {} at {period}, {limit}.{way_out}",
        percent(answer.reach)
    )
}

/// The scenario as it is, if that meets the target, or else the first setting that does.
pub(crate) fn first_met(sizing: &Sizing) -> Option<&SizingAnswer> {
    answers(sizing).map(|own| own.1).find(|answer| answer.met)
}

pub(crate) const COSTS: &str = "Channel load is the message's own while it is repeated, without schedules or other messages. \
    Battery cost is the standby current for all Cell Broadcast, as a mean over the run.";

/// With these, [`figures`] makes a table.
pub(crate) const HEADINGS: [&str; 8] = [
    "Setting",
    "Longest period",
    "Reach",
    "At least",
    "Broadcasts",
    "Channel load",
    "Battery cost",
    "Standby",
];

/// Each with the name of its setting.
pub(crate) fn answers(sizing: &Sizing) -> impl Iterator<Item = (&str, &SizingAnswer)> {
    let compared = sizing.compared.iter().map(|answer| (&*answer.setting, answer));
    [("as written", &sizing.answer)].into_iter().chain(compared)
}

pub(crate) fn figures((setting, answer): (&str, &SizingAnswer)) -> Vec<String> {
    let period = period_in_words(answer);
    vec![
        setting.into(),
        if answer.met { period } else { format!("none; best is {period}") },
        percent(answer.reach),
        percent(answer.reach_bound),
        grouped(answer.broadcasts.into()),
        format!("{:.1} %", 100.0 * answer.channel_load),
        milliamperes(answer.battery.and_then(|own| own.broadcast_ma), 3),
        hours(answer.battery.and_then(|own| own.standby_h)),
    ]
}

/// The flags that make a run use an answer.
pub(crate) fn flags(sizing: &Sizing, answer: &SizingAnswer) -> String {
    let set =
        answer.set.iter().map(|setting| format!("--set '{}' ", setting.replace('\'', "'\\''")));
    format!("{}--within {}s", String::from_iter(set), sizing.within_s)
}

impl fmt::Display for Sizing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows =
            [HEADINGS.map(str::to_lowercase).into()].into_iter().chain(answers(self).map(figures));
        let (answer, within) = (&self.answer, span(self.within_s));
        writeln!(f, "{}\n\n{}\n", verdict(self), aligned(&Vec::from_iter(rows), 2).join("\n"))?;
        writeln!(
            f,
            "Reach is within {within} at the worst moment of issue, as a mean over {}.\n{}",
            counted(self.seeds, "seed"),
            COSTS.replace(". ", ".\n")
        )?;
        let causes = ranked(&answer.missed)
            .into_iter()
            .map(|(cause, count)| format!("{} {cause}", grouped(count)));
        let cells = (answer.worst_cells.iter().take(3)).map(|own| {
            format!(
                "{} ({} of {})",
                own.cell,
                percent_of(own.reached, own.audience),
                grouped(own.audience)
            )
        });
        for (label, parts) in [
            ("Not in time, in the worst run", Vec::from_iter(causes)),
            ("Worst cells", cells.collect()),
        ] {
            if !parts.is_empty() {
                writeln!(f, "{label}: {}", parts.join(", "))?;
            }
        }
        let is_asleep = answer.limited_by.as_deref() == Some(Miss::Asleep.name());
        if is_asleep && !answer.met && self.compared.is_empty() {
            writeln!(f, "To try shorter schedule periods, or none: --drx 8/1,off")?;
        }
        let uses = answers(self).filter(|own| own.1.met).map(|(_, own)| {
            let what = if own.setting.is_empty() { "it" } else { &own.setting };
            format!("To use {what}: {}", flags(self, own))
        });
        match first_met(self) {
            Some(_) => f.write_str(&Vec::from_iter(uses).join("\n")),
            None => write!(f, "To run the closest, which falls short: {}", flags(self, answer)),
        }
    }
}
