//! What comes out of a handset: its user interface as data.

use cbsim_wire::etws::WarningType;
use cbsim_wire::{Identifier, Page, PageParameter, Serial};
use serde::{Serialize, Serializer};

use crate::setup::Display;
use crate::{Profile, Reason, Setup, View};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    /// One line of the idle display (CBF 19).
    Immediate,
    /// "Message received: show?"
    Indicated,
    /// The whole screen, unasked.
    Direct,
    /// The browser, with no connection made (CBF 14).
    Browser,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    None,
    /// The user's choice.
    Message(u8),
    Emergency,
}

impl Serialize for Tone {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::None => serializer.serialize_str("none"),
            Self::Message(number) => serializer.collect_str(&format_args!("tone-{number}")),
            Self::Emergency => serializer.serialize_str("emergency"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shown<'a> {
    /// In order, as received.
    Pages(&'a [Page]),
    PrimaryNotification(WarningType),
}

/// Something indicated or displayed to the user. Its text is worked out only on demand, by
/// [`Presentation::view`].
#[derive(Clone, Copy, Debug)]
pub struct Presentation<'a> {
    pub identifier: Identifier,
    pub serial: Serial,
    pub mode: Mode,
    pub tone: Tone,
    pub shown: Shown<'a>,
    pub profile: &'a Profile,
    pub setup: &'a Setup,
}

impl Serialize for Presentation<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.view().serialize(serializer)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Notice {
    VolatileMemoryFull,
    PermanentMemoryFull,
    ListFull,
    /// The handset does not offer that action, or not now.
    NotPossible,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Service {
    Call,
    Sms,
    Browser,
    Ussd,
    Forward,
    Reply,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct MenuEntry {
    /// `None` for one above 999, which is not revealed (CBF 38).
    pub identifier: Option<u16>,
    pub name: Option<String>,
    pub active: bool,
    pub display: Display,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct StoredEntry {
    pub identifier: u16,
    pub code: u16,
    pub update: u8,
    pub permanent: bool,
}

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Output<'a> {
    Presented(Presentation<'a>),
    /// Something was received whole, and is not presented.
    Withheld {
        identifier: u16,
        reason: Reason,
    },
    ToSim {
        identifier: u16,
        page: u8,
    },
    ToTerminal {
        identifier: u16,
        page: u8,
        #[serde(skip)]
        octets: &'a Page,
    },
    /// A user's logic has been given this part of a message, whole. Its answer comes later.
    #[serde(skip)]
    Relayed {
        identifier: Identifier,
        serial: Serial,
        part: PageParameter,
    },
    Notice {
        notice: Notice,
    },
    /// The handset turns to the network.
    Started {
        service: Service,
        to: String,
    },
    Screen {
        /// What the idle display shows, if no message covers it.
        idle: Vec<&'static str>,
        line: Option<String>,
        message: Option<Box<View>>,
        in_call: bool,
    },
    Menu {
        path: &'static str,
        items: Vec<&'static str>,
        active: bool,
        topics: Vec<MenuEntry>,
        languages: Vec<String>,
    },
    Messages {
        volatile_pages: usize,
        permanent_pages: usize,
        messages: Vec<StoredEntry>,
    },
    Sim {
        identifiers: Vec<u16>,
    },
}
