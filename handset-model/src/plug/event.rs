//! What users' logic is told. Serialised, these are the lines of the handset protocol.

use std::fmt;
use std::ops::{Deref, RangeInclusive};

use cbsim_wire::{PAGE_OCTETS, Page};
use serde::{Serialize, Serializer};

/// Something that happens to a handset.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Event {
    /// The first event, and then whenever they change.
    Settings(Settings),
    /// It has read a cell's system information. It may be the cell that it last had.
    Cell(Cell),
    /// It has left its cell or idle mode, and receives no broadcasts until the next cell.
    NoCell,
    PowerOff,
    PowerOn,
    #[non_exhaustive]
    FlightMode {
        on: bool,
    },
    /// At page level: six octets of header and up to 82 of content (3GPP TS 23.041 §9.4.1.2).
    #[non_exhaustive]
    Page {
        octets: Octets,
    },
    /// At block level on GSM: the block type and 22 octets (3GPP TS 44.012 §3.3), unless lost.
    #[non_exhaustive]
    Block {
        /// Whether it is of the extended channel.
        extended: bool,
        /// Counts up on the cell's clock.
        slot: u64,
        /// Its place in the slot, from 0 to 3.
        index: u8,
        octets: Option<Octets>,
    },
    /// At block level on UMTS: one CTCH occasion.
    #[non_exhaustive]
    BlockSet {
        /// Counts up on the cell's clock.
        set: u64,
        /// Up to three, each a MAC header and an RLC PDU in 21 octets, unless lost.
        blocks: Vec<Option<Octets>>,
    },
    /// An ETWS primary notification (3GPP TS 23.041 §9.4.1.3).
    #[non_exhaustive]
    Notification {
        identifier: u16,
        serial: u16,
        warning_type: u16,
    },
}

/// What the user, the SIM and the operator have set.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Settings {
    /// Those to be presented, in order. There are none while Cell Broadcast is switched off.
    #[serde(serialize_with = "as_pairs")]
    pub identifiers: Vec<RangeInclusive<u16>>,
    /// Codes of ISO 639 in lower case. With none, every language is accepted.
    pub languages: Vec<String>,
    /// The SIM's network, such as "001-01".
    pub home: String,
}

impl Settings {
    pub fn selects(&self, identifier: u16) -> bool {
        self.identifiers.iter().any(|range| range.contains(&identifier))
    }
}

fn as_pairs<S: Serializer>(ranges: &[RangeInclusive<u16>], to: S) -> Result<S::Ok, S::Error> {
    to.collect_seq(ranges.iter().map(|range| [range.start(), range.end()]))
}

/// A cell, as its system information names it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Cell {
    /// "gsm" or "umts".
    pub radio: &'static str,
    /// Its network, such as "001-01".
    pub plmn: String,
    /// The location area code.
    pub lac: u16,
    /// The cell identity: 16 bits in GSM, and 28 in UMTS.
    pub ci: u32,
}

/// A page or a block. It is used as a slice.
#[derive(Clone, PartialEq, Eq)]
pub struct Octets(pub(super) Page);

impl Octets {
    #[inline]
    pub(super) fn new(octets: &[u8]) -> Self {
        Self(Page::from_octets(octets))
    }
}

impl Deref for Octets {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        self.0.octets()
    }
}

impl fmt::Debug for Octets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(&**self))
    }
}

impl Serialize for Octets {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let digits = &mut [0; 2 * PAGE_OCTETS][..2 * self.len()];
        hex::encode_to_slice(&**self, digits).expect("there are two digits for each octet");
        serializer.serialize_str(str::from_utf8(digits).expect("digits are ASCII"))
    }
}
