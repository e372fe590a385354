//! The radio technologies that cell lists name.

use cbsim_wire::Technology;

use crate::error::unknown;
use crate::import::columns::fold;
use crate::schema::network::Radio;

/// A name that starts with one of these, as "GSM900" does.
const SPELLINGS: [(Radio, &str); 6] = [
    (Radio::Gsm, "gsm 2g dcs pcs edge gprs geran egsm"),
    (Radio::Umts, "umts 3g wcdma hspa hsdpa hsupa utra"),
    (Radio::Lte, "lte 4g eutra"),
    (Radio::Nr, "nr 5g"),
    (Radio::Cdma, "cdma evdo 1xrtt"),
    (Radio::Nbiot, "nbiot"),
];

impl Radio {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gsm => "GSM",
            Self::Umts => "UMTS",
            Self::Lte => "LTE",
            Self::Nr => "NR",
            Self::Cdma => "CDMA",
            Self::Nbiot => "NBIOT",
        }
    }

    /// `None` if it is not modelled.
    pub fn technology(self) -> Option<Technology> {
        match self {
            Self::Gsm => Some(Technology::Gsm),
            Self::Umts => Some(Technology::Umts),
            _ => None,
        }
    }
}

fn radio(text: &str) -> Option<Radio> {
    let folded = fold(text);
    SPELLINGS
        .iter()
        .find(|entry| entry.1.split(' ').any(|start| folded.starts_with(start)))
        .map(|entry| entry.0)
}

/// A list of sites may give several in one field, as in "2G/3G".
pub fn parse(text: &str) -> Result<Vec<Radio>, String> {
    let mut radios: Vec<Radio> =
        text.split(['/', ',', ';', '+', '|', ' ']).filter_map(radio).collect();
    radios.sort_unstable();
    radios.dedup();
    match radios.is_empty() {
        true => Err(unknown("radio", text, SPELLINGS.map(|entry| entry.0.name()))),
        false => Ok(radios),
    }
}
