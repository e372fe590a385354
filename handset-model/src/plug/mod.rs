//! Receive logic that is not ours: what it is told, what it answers, and the modem in between.

mod event;
mod modem;

use std::time::Duration;

pub use event::{Cell, Event, Octets, Settings};
pub use modem::{Modem, Remark, Terms, Told};
use serde::{Deserialize, Serialize};

use crate::Reason;

/// The receive logic of one handset.
pub trait HandsetLogic {
    /// `now` counts from the start of the run. Later releases may add events, which can be ignored.
    fn on_event(&mut self, now: Duration, event: &Event, answers: &mut Answers);
}

/// What logic is given of the broadcasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Level {
    /// Every whole page with a selected identifier, repetitions included.
    Page,
    /// Every block that it is awake for.
    Block,
}

/// Takes what logic makes of one event.
#[derive(Debug, Default)]
pub struct Answers(Vec<Answer>);

impl Answers {
    /// Indicates or displays a message to the user. `text` is `None` for data.
    pub fn present(&mut self, identifier: u16, serial: u16, text: Option<String>) {
        self.0.push(Answer::Present { identifier, serial, text });
    }

    /// Says why a message is not presented. A run gives that as the cause of the miss.
    pub fn withhold(&mut self, identifier: u16, serial: u16, reason: Reason) {
        self.0.push(Answer::Withhold { identifier, serial, reason });
    }

    /// Turns the receiver off on this block's channel until that slot or block set starts.
    pub fn sleep_until(&mut self, place: u64) {
        self.0.push(Answer::Sleep { until: place });
    }
}

/// Empties `answers`.
pub fn take(answers: &mut Answers) -> impl Iterator<Item = Answer> {
    answers.0.drain(..)
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Present { identifier: u16, serial: u16, text: Option<String> },
    Withhold { identifier: u16, serial: u16, reason: Reason },
    Sleep { until: u64 },
}
