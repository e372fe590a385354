//! What belongs in a story though the handset knows nothing of it.

use cbsim_core::SimTime;
use cbsim_handset::{ReceiveLogic, Service};
use cbsim_metrics::{Miss, Outcome};
use cbsim_radio::CellIndex;
use cbsim_radio::air::Origin;
use cbsim_wire::block::Channel;

use super::StoryEvent;
use super::narrator::Narrator;
use super::reading::page_name;
use super::story::moment;
use crate::engine::{airings, unread};

/// Of one message, how many pages that went unheard are told.
const MOST_UNHEARD: usize = 12;

impl Narrator<'_> {
    /// `outcomes` start with those of the messages.
    pub(super) fn add_surroundings(&mut self, outcomes: &[Outcome]) {
        let (model, exists, mut events) =
            (self.life.world.model, self.life.exists.clone(), Vec::new());
        for ((origin, message), outcome) in (0..).map(Origin).zip(&model.messages).zip(outcomes) {
            if outcome.joined.or(outcome.first_shown).is_none() {
                continue;
            }
            let (name, active) = (&message.name, &message.active);
            let mut say = |at: SimTime, kind, text: String| {
                events.push(StoryEvent::new(at, kind, text).about(name))
            };
            say(active.start, "message", format!("{name} is issued"));
            if active.end < exists.end {
                let how = if active.end == message.withdrawn {
                    "is withdrawn"
                } else {
                    "has had the time for its broadcasts"
                };
                say(active.end, "message", format!("{name} {how}"));
            }
            let Some(joined) = outcome.joined else { continue };
            say(
                joined,
                "message",
                format!("joins the audience of {name}, at {}", self.place(joined)),
            );
            let (waiting, mut last) =
                (joined..outcome.first_shown.unwrap_or(active.end.min(exists.end)), None);
            let mut unheard = Vec::new();
            for (during, service) in self.life.tracker.stays_within(waiting) {
                let (Service::Acquiring(cell) | Service::Camped(cell)) = service else { continue };
                if last.replace(cell) != Some(cell) {
                    say(
                        during.start,
                        "network",
                        format!("{} {}", self.cell_name(cell), self.fate(origin, cell)),
                    );
                }
                let is_wanted = self.life.handset.logic().objection(message.identifier).is_none();
                let Some(channel) = message.channel.filter(|_| is_wanted) else { continue };
                let own = &model.network.cells[cell.get()];
                let all =
                    airings(self.life.world.air, (cell, own), (Some(origin), channel), during);
                let missed = all.filter(|airing| !self.heard.contains(&(origin, airing.start)));
                unheard.extend(
                    missed
                        .take(MOST_UNHEARD)
                        .map(|airing| (airing, self.deafness(service, cell, channel))),
                );
            }
            for (airing, why) in unheard.into_iter().take(MOST_UNHEARD) {
                say(
                    airing.start,
                    "unheard",
                    format!("{} goes out, but {why}", page_name(name, Some(airing.part))),
                );
            }
        }
        // A handset comes into the run, and camps, before anything is issued at that instant.
        self.events.extend(events);
    }

    /// What the network made of a message in a cell.
    fn fate(&self, origin: Origin, cell: CellIndex) -> String {
        let world = self.life.world;
        let message = &world.model.messages[origin.get()];
        let (name, delivery) =
            (&message.name, world.record.cells[cell.get()].deliveries.get(&origin));
        let Some(delivery) = delivery else {
            return match message.requests[world.model.network.operator_of(cell)] {
                Some(_) => format!("is not chosen for {name}"),
                None => format!("is of an operator that is not asked to send {name}"),
            };
        };
        let mut text = match (delivery.ready, &delivery.on_air) {
            (Some(ready), Some(on_air)) => {
                format!(
                    "has {name} from {}, and sends it from {} to {}",
                    moment(ready),
                    moment(on_air.start),
                    moment(on_air.end)
                )
            }
            (Some(ready), None) => format!("has {name} from {}, and never sends it", moment(ready)),
            (None, _) => format!("never has {name}"),
        };
        text.extend(
            delivery.fate.refusal.map(|cause| format!("; its controller refuses it with {cause}")),
        );
        text.extend(
            delivery
                .fate
                .not_reloaded
                .then_some("; it loses it, and the CBC does not write it again"),
        );
        text
    }

    fn deafness(&self, service: Service, cell: CellIndex, channel: Channel) -> &'static str {
        let beacon = self.life.world.record.beacons.get(cell);
        match (service, unread(beacon, Some(channel), self.life.reads_extended_channel())) {
            (Service::Acquiring(_), _) => "the handset is still deaf in its new cell",
            (_, Some(Miss::ExtendedChannelUnread)) => {
                "the handset does not read the extended channel"
            }
            (_, Some(_)) => "the handset knows of no broadcast channel",
            (_, None) => "the handset is asleep",
        }
    }
}
