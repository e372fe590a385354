//! What each cell did.

use cbsim_core::SimDuration;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct CellReport {
    pub operator: String,
    pub technology: cbsim_wire::Technology,
    pub controller: String,
    /// MCC-MNC-LAC-CI.
    pub cell: String,
    /// Empty if it has none.
    pub name: String,
    pub place: crate::tables::Place,
    /// Clockwise from north. `None` for an omnidirectional antenna.
    pub azimuth_deg: Option<f64>,
    /// The share of slots or block sets that carried something: of the basic channel, the extended one and the CTCH.
    pub load: [Option<f64>; 3],
    /// For each message that the cell was chosen for, in order.
    pub deliveries: Vec<DeliveryReport>,
}

#[derive(Serialize, Deserialize)]
pub struct DeliveryReport {
    pub message: usize,
    /// From the message's `at` to the start of its first page.
    pub first_delay: Option<SimDuration>,
    pub broadcasts: u32,
    pub period_requested: Option<SimDuration>,
    pub period_achieved: Option<SimDuration>,
    pub longest_gap: Option<SimDuration>,
    pub refusal: Option<String>,
}

impl CellReport {
    pub fn busiest_load(&self) -> Option<f64> {
        self.load.into_iter().flatten().reduce(f64::max)
    }

    pub(crate) fn delivery(&self, message: usize) -> Option<&DeliveryReport> {
        let found = self.deliveries.binary_search_by_key(&message, |delivery| delivery.message);
        found.ok().map(|place| &self.deliveries[place])
    }
}
