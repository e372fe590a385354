//! The message identifier of an alert (3GPP TS 23.041 §9.4.1.2.2). CAP does not define one.

use super::{Alert, Info, Status};
use crate::import::columns::fold;

const NATIONAL: u16 = 4370;
/// Extreme, immediate and observed. Severity, urgency and certainty count on from it.
const EXTREME: u16 = 4371;
const CHILD_ABDUCTION: u16 = 4379;
const MONTHLY_TEST: u16 = 4380;
const EXERCISE: u16 = 4381;
const OPERATOR_DEFINED: u16 = 4382;
const PUBLIC_SAFETY: u16 = 4396;
const LOCAL_TEST: u16 = 4398;

impl Alert {
    /// Why it would not go to the public.
    pub fn objection(&self) -> Option<String> {
        match self.status {
            Status::System | Status::Draft => Some(format!("its status is {:?}", self.status)),
            _ => (!self.is_public).then(|| "its scope is not Public".into()),
        }
    }

    /// That of the main language, and the reason for it.
    pub fn identifier(&self, info: &Info) -> (u16, String) {
        let handling = info.get("WEAHandling").and_then(|text| {
            let identifier = match &*fold(text) {
                "presidential" | "national" => NATIONAL,
                "amber" | "childabduction" => CHILD_ABDUCTION,
                "publicsafety" => PUBLIC_SAFETY,
                "weatest" | "statelocalweatest" => LOCAL_TEST,
                "requiredmonthlytest" => MONTHLY_TEST,
                _ => return None,
            };
            Some((identifier, format!("WEAHandling is {text:?}")))
        });
        let rank = |word: &str, words: [&str; 2]| {
            words.iter().position(|known| *known == word).map(|place| place as u16)
        };
        let threat = || {
            let severity = rank(&info.severity, ["extreme", "severe"])?;
            Some(
                EXTREME
                    + 4 * severity
                    + 2 * rank(&info.urgency, ["immediate", "expected"])?
                    + rank(&info.certainty, ["observed", "likely"])?,
            )
        };
        let words = format!("{}, {} and {}", info.severity, info.urgency, info.certainty);
        match (self.status, handling, threat()) {
            (Status::Exercise, ..) => (EXERCISE, "it is an exercise".into()),
            (Status::Test, ..) => (LOCAL_TEST, "it is a test".into()),
            (_, Some(stated), _) => stated,
            (_, None, Some(identifier)) => (identifier, format!("it is {words}")),
            (_, None, None) => (PUBLIC_SAFETY, format!("{words} is no imminent threat")),
        }
    }

    /// The twin of a `main` identifier for any language but the first, if it has one.
    pub fn in_language_of(&self, info: &Info, main: u16) -> u16 {
        match main {
            _ if info.language == self.infos[0].language => main,
            NATIONAL..=OPERATOR_DEFINED => main + 13,
            PUBLIC_SAFETY | LOCAL_TEST => main + 1,
            _ => main,
        }
    }
}
