//! What can be done to a handset. `docs/reference/conformance.md` describes each.

use serde::{Deserialize, Serialize};

use crate::Identifiers;
use crate::setup::Display;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Action {
    PowerOff,
    PowerOn,
    FlightMode(bool),
    Silent(bool),
    /// A call or a data session starts or ends.
    Call(bool),
    AttachGprs,

    Activate,
    Deactivate,
    /// Types an identifier into the list, not yet selected.
    Add(u16),
    Select(u16),
    Deselect(u16),
    Remove(u16),
    Name {
        identifier: u16,
        name: String,
    },
    Display {
        identifier: u16,
        mode: Display,
    },
    /// With none, all are accepted.
    Languages(Vec<String>),
    /// Zero is none.
    Tone(u8),
    ExtendedChannel(bool),
    /// The operator adds to the SIM's list over the air.
    Ota(Identifiers),
    /// The terminal equipment selects these, as with AT+CSCB.
    Terminal(Identifiers),

    /// "Yes" to the message that is indicated.
    Read,
    /// "No": it stays in the store, unread.
    Reject,
    Quit,
    Store,
    Delete,
    DefaultKey,
    OtherKey,
    Forward,
    Reply,
    /// Opens a stored message.
    Open {
        identifier: u16,
        code: u16,
    },
    /// Moves the line in the idle display on by its width.
    Scroll,
    /// These four take a place, from 1, among the open message's numbers, URLs or USSD strings.
    Dial(u8),
    SendSms(u8),
    Browse(u8),
    Ussd(u8),
    /// Selects an identifier that the open index lists.
    Choose(u16),

    Look,
    OpenMenu,
    ListMessages,
    ReadSim,
}
