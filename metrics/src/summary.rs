//! `summary.json`. `docs/results.md` defines its terms.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::battery::BatterySummary;

/// A run's results. It holds nothing about the machine, so equal runs give equal summaries.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of `summary.json`.
    pub format: u32,
    /// A fingerprint of what happened to each handset. Any split over threads gives the same.
    pub digest: String,
    pub name: String,
    pub seed: u64,
    pub duration_s: f64,
    pub handsets: u64,
    pub cells: u64,
    /// How many broadcast blocks all handsets woke for, lost ones included.
    pub blocks_read: u64,
    pub reselections: u64,
    /// For each technology that has cells.
    pub by_technology: Vec<TechnologySummary>,
    pub battery: BatterySummary,
    /// In the scenario's order.
    pub messages: Vec<MessageSummary>,
    pub warnings: Vec<WarningSummary>,
}

/// What handsets did on one technology.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TechnologySummary {
    /// "gsm" or "umts".
    pub name: String,
    pub cells: u64,
    /// Of all handsets' standby time. `None` if there was none.
    pub standby_share: Option<f64>,
    pub blocks_read: u64,
    /// To its cells.
    pub reselections: u64,
    /// Those of them that came from another technology.
    pub reselections_from_other: u64,
}

/// One message's results.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MessageSummary {
    pub name: String,
    pub identifier: u16,
    /// Zero for an ETWS primary notification.
    pub pages: usize,
    #[serde(flatten)]
    pub reach: Reach,
    pub refusals: Vec<Refusal>,
    /// For each technology of each operator that was asked to send it.
    pub sent_by: Vec<Sender>,
    pub by_population: Vec<Group>,
    /// By the handsets' home operator.
    pub by_operator: Vec<Group>,
    pub by_profile: Vec<Group>,
    /// By where a handset first presented it, or else last was. "none" has those that had no cell.
    pub by_technology: Vec<Group>,
}

/// The results of several messages of which a person needs only one.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WarningSummary {
    pub name: String,
    pub messages: Vec<String>,
    #[serde(flatten)]
    pub reach: Reach,
    pub by_population: Vec<Group>,
    /// By the handsets' home operator.
    pub by_operator: Vec<Group>,
    pub by_profile: Vec<Group>,
    /// By where a handset first presented it, or else last was. "none" has those that had no cell.
    pub by_technology: Vec<Group>,
}

/// The results for some of the handsets.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Group {
    pub name: String,
    #[serde(flatten)]
    pub reach: Reach,
}

/// Who presented something, when, and why the others did not.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reach {
    /// Handsets that spent any of the message's active time in its area.
    pub audience: u64,
    /// How many of them presented it.
    pub reached: u64,
    /// How often a handset presented it once more; for a warning, any of its messages.
    pub shown_again: u64,
    /// Handsets that presented it, but were never in its audience.
    pub shown_outside: u64,
    /// Handsets that presented it after a cancellation, replacement, expiry or warning period.
    pub shown_stale: u64,
    /// Handsets whose first presentation was not the author's text.
    pub shown_altered: u64,
    /// Handsets whose first presentation had no tone.
    pub shown_silently: u64,
    /// Handsets that presented it, but no message that replaces or corrects it.
    pub uncorrected: u64,
    pub latency_s: Latency,
    /// The rest of the audience, by cause.
    pub missed: BTreeMap<String, u64>,
}

/// Seconds from joining the audience to the first presentation. `None` if nobody was reached.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Latency {
    pub mean: Option<f64>,
    pub p50: Option<f64>,
    pub p95: Option<f64>,
    pub p99: Option<f64>,
    pub max: Option<f64>,
}

/// The cells of one operator that refused a message for one cause.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Refusal {
    pub operator: String,
    pub cause: String,
    pub cells: Vec<String>,
}

/// What one operator made of a message on one technology.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sender {
    pub operator: String,
    pub technology: String,
    /// `None` if the message never reached its CBC.
    pub serial: Option<u16>,
    pub cells_chosen: u64,
    pub cells_on_air: u64,
    /// After rounding to slots or seconds.
    pub period_requested_s: Option<f64>,
    /// The mean time between the starts of two broadcasts. `None` if no cell made two.
    pub period_achieved_s: Option<f64>,
    pub longest_gap_s: Option<f64>,
}
