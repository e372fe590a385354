//! From receiver time to current and standby hours.

use serde::{Deserialize, Serialize};

use crate::HandsetResult;
use crate::rounding::rounded;
use crate::tally::Tally;

/// A profile's figures.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Power {
    /// Drawn all the time.
    pub sleep_ma: f64,
    /// Drawn besides, while the receiver is on.
    pub receiver_ma: f64,
    pub battery_mah: f64,
}

impl Power {
    /// `None` if the handset was never in standby.
    pub(crate) fn current_ma(self, handset: &HandsetResult) -> Option<f64> {
        let (receiver_s, standby_s) = (
            handset.receiver.iter().map(|time| time.as_secs_f64()).sum::<f64>(),
            handset.standby.as_secs_f64(),
        );
        (standby_s > 0.0).then(|| self.sleep_ma + self.receiver_ma * receiver_s / standby_s)
    }
}

/// What standby costs, for all handsets and for groups of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BatterySummary {
    #[serde(flatten)]
    pub all: Battery,
    pub by_population: Vec<BatteryGroup>,
    pub by_profile: Vec<BatteryGroup>,
}

/// What standby costs some of the handsets.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BatteryGroup {
    pub name: String,
    #[serde(flatten)]
    pub battery: Battery,
}

/// Means over the time in standby: switched on, not in flight mode, and not in a call or data
/// session. Each is `None` if there was no such time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Battery {
    pub receiver_share: Option<ReceiverShare>,
    pub current_ma: Option<f64>,
    /// The part of that which reading the CBCH and the CTCH takes.
    pub broadcast_ma: Option<f64>,
    /// The mean battery over the mean current.
    pub standby_h: Option<f64>,
}

/// The share of the time for which the receiver is on, by purpose.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReceiverShare {
    pub paging: f64,
    pub system_information: f64,
    pub measurements: f64,
    pub broadcast: f64,
    pub total: f64,
}

pub(crate) fn group(name: &str, battery: Battery) -> BatteryGroup {
    BatteryGroup { name: name.into(), battery }
}

pub(crate) fn of<'a>(cohorts: impl Iterator<Item = (&'a Tally, Power)> + Clone) -> Battery {
    let sum = |ticks: &dyn Fn(&Tally, Power) -> f64| {
        cohorts.clone().map(|(tally, power)| ticks(tally, power)).sum::<f64>()
    };
    let standby = sum(&|tally, _| tally.standby_ticks as f64);
    let mean = |ticks: &dyn Fn(&Tally, Power) -> f64| (standby > 0.0).then(|| sum(ticks) / standby);
    let on = |tally: &Tally| tally.receiver_ticks.iter().sum::<u128>() as f64;

    let share = |purpose: usize| {
        rounded(sum(&|tally, _| tally.receiver_ticks[purpose] as f64) / standby, 1e8)
    };
    let current = mean(&|tally, power| {
        power.sleep_ma * tally.standby_ticks as f64 + power.receiver_ma * on(tally)
    });
    let capacity = mean(&|tally, power| power.battery_mah * tally.standby_ticks as f64);
    Battery {
        receiver_share: mean(&|tally, _| on(tally)).map(|total| ReceiverShare {
            paging: share(0),
            system_information: share(1),
            measurements: share(2),
            broadcast: share(3),
            total: rounded(total, 1e8),
        }),
        current_ma: current.map(|current| rounded(current, 1e4)),
        broadcast_ma: mean(&|tally, power| power.receiver_ma * tally.receiver_ticks[3] as f64)
            .map(|current| rounded(current, 1e4)),
        standby_h: capacity
            .zip(current.filter(|&current| current > 0.0))
            .map(|(capacity, current)| rounded(capacity / current, 10.0)),
    }
}

pub(crate) fn milliamperes(current: Option<f64>, decimals: usize) -> String {
    current.map_or("-".into(), |current| format!("{current:.decimals$} mA"))
}

pub(crate) fn hours(hours: Option<f64>) -> String {
    hours.map_or("-".into(), |hours| format!("{hours:.0} h"))
}
