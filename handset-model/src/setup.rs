//! What the user, the SIM and the operator have set.

use cbsim_wire::{Identifier, Language, Plmn};
use serde::{Deserialize, Serialize};

use crate::{Identifiers, Profile};

/// How the messages of one identifier are brought to the user (CBF 18).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Display {
    /// Indicated, and shown on request. The 2006 edition calls it foreground.
    #[default]
    Normal,
    Direct,
    Background,
}

/// An entry of the handset's own list. It has the last word on its identifier.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Topic {
    pub identifier: Identifier,
    pub is_active: bool,
    pub name: Option<String>,
    pub display: Display,
}

/// The SIM's files (3GPP TS 31.102 §4.2.14, §4.2.20, §4.2.22).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sim {
    /// EF CBMI, each with whether the handset wrote it and so may erase it (CBF 35).
    pub identifiers: Vec<(Identifier, bool)>,
    /// EF CBMIR.
    pub ranges: Identifiers,
    /// EF CBMID.
    pub download: Identifiers,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setup {
    pub is_active: bool,
    /// Selected by the operator, whatever a keypad allows.
    pub provisioned: Identifiers,
    pub topics: Vec<Topic>,
    pub sim: Sim,
    /// Selected by terminal equipment.
    pub terminal: Identifiers,
    /// With none, every language is accepted (CBF 42, 44).
    pub languages: Vec<Language>,
    pub extended_channel: bool,
    /// Zero is none.
    pub tone: u8,
    pub home: Plmn,
    /// Whether the user reads and dismisses each message at once, so that none is kept.
    pub reads_at_once: bool,
}

impl Setup {
    /// Switched off, with nothing selected.
    pub fn new(home: Plmn) -> Self {
        let (provisioned, topics, sim, terminal, languages) = Default::default();
        Self {
            is_active: false,
            provisioned,
            topics,
            sim,
            terminal,
            languages,
            extended_channel: false,
            tone: 1,
            home,
            reads_at_once: false,
        }
    }

    #[inline]
    pub fn topic(&self, identifier: Identifier) -> Option<&Topic> {
        self.topics.iter().find(|topic| topic.identifier == identifier)
    }

    /// Whether it is selected by the operator or the SIM (CBF 12, 34).
    #[inline]
    pub(crate) fn is_preset(&self, identifier: Identifier) -> bool {
        self.provisioned.contains(identifier)
            || self.sim.ranges.contains(identifier)
            || self.sim.identifiers.iter().any(|entry| entry.0 == identifier)
    }

    /// Whether it is preset, and one that the user cannot opt out of.
    #[inline(always)]
    pub(crate) fn is_locked(&self, identifier: Identifier, profile: &Profile) -> bool {
        profile.no_opt_out.contains(identifier) && self.is_preset(identifier)
    }

    /// All that are [locked](Self::is_locked).
    #[inline]
    pub(crate) fn locked(&self, profile: &Profile) -> impl Iterator<Item = u16> {
        profile.no_opt_out.iter().filter(|&identifier| self.is_preset(Identifier(identifier)))
    }

    #[inline]
    pub(crate) fn selects(&self, identifier: Identifier) -> bool {
        self.topic(identifier).map_or_else(|| self.is_preset(identifier), |topic| topic.is_active)
    }
}
