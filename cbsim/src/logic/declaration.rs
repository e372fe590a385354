//! What logic says about itself.

use cbsim_scenarios::{NamedProfile, PROFILES};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::Level;
use crate::Error;

/// Something that logic may lack. Tests that need it then do not apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ability {
    /// It gives the text of what it presents.
    Text,
    /// It follows the languages of its settings.
    LanguageFilter,
    /// It takes primary notifications.
    Etws,
    Umts,
    ExtendedChannel,
    /// At block level: it turns its receiver off, by schedules or otherwise.
    Drx,
}

/// The profile's settings that stand for abilities.
const SWITCHES: [(Ability, &str); 4] = [
    (Ability::Etws, "etws"),
    (Ability::Umts, "umts"),
    (Ability::ExtendedChannel, "extended_channel"),
    (Ability::Drx, "drx"),
];

/// What logic can do, and its policy where correct handsets differ.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declaration(pub(super) Declared);

/// As a program writes it.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Declared {
    name: String,
    pub level: Level,
    #[serde(default)]
    pub can: Vec<Ability>,
    profile: Option<String>,
    #[serde(default)]
    policy: Map<String, Value>,
}

impl Declaration {
    /// With no abilities, and the policy of the profile `cbf-2009`.
    pub fn new(name: &str, level: Level) -> Self {
        let (can, profile, policy) = Default::default();
        Self(Declared { name: name.into(), level, can, profile, policy })
    }

    #[must_use]
    pub fn can(mut self, abilities: impl IntoIterator<Item = Ability>) -> Self {
        self.0.can.extend(abilities);
        self
    }

    /// Takes the policy from a bundled profile or a file.
    #[must_use]
    pub fn profile(mut self, name_or_path: &str) -> Self {
        self.0.profile = Some(name_or_path.into());
        self
    }

    /// Changes one setting of that profile. `value` is JSON, except that a string needs no quotes.
    #[must_use]
    pub fn policy(mut self, setting: &str, value: &str) -> Self {
        self.0.policy.insert(setting.into(), serde_json::from_str(value).unwrap_or(value.into()));
        self
    }

    /// The built-in logic would behave as declared with this.
    pub(super) fn as_profile(&self, place: &str) -> Result<NamedProfile, Error> {
        let Declared { name, level, can, profile, policy } = &self.0;
        if *level == Level::Page && can.contains(&Ability::Drx) {
            return Err(Error::new(place, "\"drx\" needs block level"));
        }
        let base = NamedProfile::load(place, profile.as_deref().unwrap_or(PROFILES[0].0));
        let (base, mut settings) = (base.map_err(Error::input)?, policy.clone());
        for (ability, key) in SWITCHES {
            if settings.insert(key.into(), can.contains(&ability).into()).is_some() {
                let cause = format_args!("policy.{key}: is an ability; declare it under \"can\"");
                return Err(Error::new(place, cause));
            }
        }
        const FILTERED: &str = "language_filter_on";
        if !can.contains(&Ability::LanguageFilter) {
            settings.insert(FILTERED.into(), json!([]));
        } else if base.settings.language_filter_on.is_empty() {
            settings.entry(FILTERED).or_insert(json!(["0-65535"]));
        }
        base.varied(place, name, settings).map_err(Error::input)
    }
}
