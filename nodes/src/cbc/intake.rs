//! From a CBE's submission to a held message: serial, pages and cells (3GPP TS 23.041 §5).

use cbsim_core::{Outbox, SimTime, sim_log};
use cbsim_radio::air::Origin;
use cbsim_wire::cbsp::{Broadcast, Cbs, Emergency, Reference};
use cbsim_wire::etws::SECURITY_OCTETS;
use cbsim_wire::{ByTechnology, Serial, Technology, index};

use super::held::{Held, Placement};
use super::{Cbc, Input};
use crate::submission::{Numbering, Payload, Submission};

/// ETWS takes the top two bits of the message code for its flags (§9.4.1.2.1).
const ETWS_MESSAGE_CODES: u16 = 1 << 8;

impl Cbc<'_> {
    pub(super) fn submit(&mut self, now: SimTime, submission: &Submission, out: &mut Outbox<Self>) {
        let broadcast = match submission.payload {
            Payload::Cbs { ref source, channel, category, period, broadcasts } => {
                match source.paginate() {
                    Ok(body) => Broadcast::Cbs(Cbs {
                        channel,
                        category,
                        period_slots: period.slots,
                        broadcasts,
                        body,
                    }),
                    Err(error) => return sim_log!(WARN, now, "the CBC rejects a text: {error}"),
                }
            }
            Payload::Etws { warning_type, warning_period } => Broadcast::Emergency(Emergency {
                warning_type,
                security: [0; SECURITY_OCTETS],
                warning_period,
            }),
        };
        let (identifier, channel) = (submission.identifier, broadcast.channel());
        let old = submission.replaces.and_then(|origin| self.find(origin));
        let replaces = old.filter(|&old| {
            (self.held[old].reference.identifier, self.held[old].reference.channel)
                == (identifier, channel)
        });
        let cells = self
            .plan
            .layers
            .iter()
            .flat_map(|layer| submission.target.choose(self.cells, layer, false));
        let lapses = ByTechnology::new(|technology| {
            submission
                .payload
                .lifetime(technology)
                .map_or(SimTime::NEVER, |lifetime| now + lifetime)
        });
        if channel.is_none() && self.plan.layer(Technology::Umts).is_some() {
            out.wake_at(lapses[Technology::Umts], Input::WarningEnds(submission.reference));
        }
        self.held.push(Held {
            origin: submission.reference,
            reference: Reference { identifier, serial: self.serial(now, submission, old), channel },
            broadcast,
            replaces,
            period: submission.payload.period(),
            lapses,
            is_withdrawn: false,
            placements: cells.map(|cell| (self.plan.home_of(cell), Placement::default())).collect(),
        });
        if let Some(old) = old {
            self.held[old].is_withdrawn = true;
        }
        if let Some(expires) = submission.expires {
            out.wake_at(expires.max(now), Input::Expires(submission.reference));
        }
        self.reconcile_everywhere(
            now,
            &Vec::from_iter(old.into_iter().chain([self.held.len() - 1])),
            out,
        );
    }

    pub(super) fn withdraw(&mut self, now: SimTime, origin: Origin, out: &mut Outbox<Self>) {
        if let Some(message) = self.find(origin) {
            self.held[message].is_withdrawn = true;
            self.reconcile_everywhere(now, &[message], out);
        }
    }

    /// An update keeps its message code. A new message takes the code that has rested longest,
    /// since handsets remember the ones that they have seen.
    fn serial(&self, now: SimTime, submission: &Submission, old: Option<usize>) -> Serial {
        let (scope, is_index) = match submission.numbering {
            Numbering::Forced(serial) => return serial,
            Numbering::Allocate(scope) => (scope, false),
            Numbering::Index(scope) => (scope, true),
        };
        let is_alike = |held: &&Held| {
            let Reference { identifier, serial, channel } = held.reference;
            // A primary notification's flags can make its code that of an index.
            let was_index = channel.is_some() && serial.message_code() == index::MESSAGE_CODE;
            (identifier, serial.scope(), channel.is_some())
                == (submission.identifier, scope, submission.payload.channel().is_some())
                && was_index == is_index
        };
        let mut alike = self.held.iter().filter(is_alike);
        if is_index {
            return alike.next_back().map_or(Serial::new(scope, index::MESSAGE_CODE, 0), |last| {
                last.reference.serial.updated()
            });
        }
        let codes = if submission.identifier.is_etws() {
            ETWS_MESSAGE_CODES
        } else {
            Serial::MESSAGE_CODES
        };
        let flags = match submission.payload {
            Payload::Etws { warning_type, .. } => warning_type.message_code_flags(),
            Payload::Cbs { .. } => 0,
        };
        if let Some(previous) = old.map(|old| &self.held[old]).filter(is_alike) {
            let next = previous.reference.serial.updated();
            return Serial::new(scope, flags | (next.message_code() % codes), next.update_number());
        }

        let mut last_use = vec![None; codes.into()];
        for (order, held) in alike.enumerate() {
            let serial = held.reference.serial;
            last_use[usize::from(serial.message_code() % codes)] = Some((
                self.plan.layers.iter().any(|layer| held.is_wanted(now, layer.technology())),
                order,
                serial.updated().update_number(),
            ));
        }
        let free = (1..codes)
            .filter(|&code| code != index::MESSAGE_CODE)
            .map(|code| (last_use[usize::from(code)], code))
            .min();
        let (last_use, code) = free.unwrap_or_default();

        Serial::new(scope, flags | code, last_use.map_or(0, |last_use| last_use.2))
    }
}
