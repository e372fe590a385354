//! The one cause of a miss. `docs/reference/results.md` states these rules for users.

use std::ops::Range;

use cbsim_core::{SimDuration, SimTime};
use cbsim_handset::{Absence, Reason, Service};
use cbsim_metrics::Miss;
use cbsim_nodes::network::Delivery;
use cbsim_radio::air::{Air, Beacon, Origin};
use cbsim_radio::movement::{Leg, Waypoint};
use cbsim_radio::timing::SLOT;
use cbsim_radio::umts::RADIO_FRAME;
use cbsim_radio::{CellIndex, Heard};
use cbsim_scenarios::{Message, Population};
use cbsim_wire::block::Channel;
use cbsim_wire::{ByTechnology, Technology};

use super::World;
use super::airings::{Airing, airings};
use super::tracker::{Notes, Tracker};

/// In GSM: a page in progress, and the wait for a slot. Also time enough for a paging cycle.
const SLACK: SimDuration = SimDuration::from_ticks(2 * SLOT.ticks());

pub struct Inquiry<'a, A> {
    pub world: &'a World<'a, A>,
    pub population: &'a Population,
    pub path: &'a [Waypoint],
    pub tracker: &'a Tracker<'a>,
    pub radios: ByTechnology<bool>,
    pub reads_extended_channel: bool,
    pub message: usize,
    /// From joining the audience until the message, the handset or the run ends. Not empty.
    pub window: Range<SimTime>,
    /// When the handset or the run ends.
    pub leaves: SimTime,
    /// When the run ends, or a sizing's patience.
    pub horizon: SimTime,
}

/// The part of one stay that lies in the window.
struct Stay {
    service: Service,
    during: Range<SimTime>,
    /// When the whole stay ends.
    until: SimTime,
    /// What kept the message from it there, if anything did.
    obstacle: Option<Miss>,
}

impl Stay {
    /// Its cell, if nothing stood in the way there.
    fn clear_cell(&self) -> Option<CellIndex> {
        match self.service {
            Service::Acquiring(cell) | Service::Camped(cell) if self.obstacle.is_none() => {
                Some(cell)
            }
            _ => None,
        }
    }
}

fn overlap(a: &Range<SimTime>, b: &Range<SimTime>) -> bool {
    a.start < b.end && b.start < a.end
}

pub fn cause_of(reason: Reason) -> Miss {
    match reason {
        Reason::NotSubscribed => Miss::NotSubscribed,
        Reason::OptedOut => Miss::OptedOut,
        Reason::Unsupported => Miss::Unsupported,
        Reason::NotFromHome => Miss::NotFromHome,
        Reason::Language => Miss::LanguageFiltered,
        Reason::Duplicate => Miss::Duplicate,
        Reason::Undecodable => Miss::Undecodable,
        Reason::StoreFull => Miss::StoreFull,
        Reason::NotForDisplay => Miss::NotDisplayed,
        _ => Miss::Withheld,
    }
}

/// Why a handset on a cell does not listen where a message goes out. Without a `channel` it is paged.
#[inline]
pub fn unread(beacon: &Beacon, channel: Option<Channel>, reads_extended: bool) -> Option<Miss> {
    match (channel?, beacon.technology()) {
        (_, Technology::Gsm) if !beacon.announces_broadcast() => Some(Miss::CbchNotAnnounced),
        (_, Technology::Umts) if !beacon.announces_broadcast() => Some(Miss::CtchNotAnnounced),
        (Channel::Extended, Technology::Gsm) if !reads_extended => {
            Some(Miss::ExtendedChannelUnread)
        }
        _ => None,
    }
}

impl<A: Air> Inquiry<'_, A> {
    fn message(&self) -> &Message {
        &self.world.model.messages[self.message]
    }

    fn origin(&self) -> Origin {
        Origin(self.message as u32)
    }

    fn delivery(&self, cell: CellIndex) -> Option<&Delivery> {
        self.world.record.cells[cell.get()].deliveries.get(&self.origin())
    }

    /// `objection` is the handset's to the message's identifier.
    pub fn cause(&self, objection: Option<Reason>) -> Miss {
        let (stays, notes) = (self.stays(), *self.tracker.notes(self.message));
        let was_relayed = notes.was_relayed;
        let notes = if notes.first_setback < Some(self.horizon) { notes } else { Notes::default() };
        let furthest_obstacle =
            stays.iter().filter_map(|stay| stay.obstacle).max().unwrap_or(Miss::NoCoverage);
        match (objection.or(notes.reason), stays.iter().rev().find_map(Stay::clear_cell)) {
            _ if stays
                .iter()
                .all(|stay| matches!(stay.service, Service::None | Service::Absent(_))) =>
            {
                furthest_obstacle
            }
            (Some(reason), _) => cause_of(reason),
            (None, _) if was_relayed => Miss::Withheld,
            (None, None) => furthest_obstacle,
            (None, Some(_)) if notes.losses > notes.clashes => Miss::BlocksLost,
            (None, Some(_)) if notes.clashes > 0 => Miss::PagingClash,
            (None, Some(cell)) => {
                self.bad_timing(&stays, cell).unwrap_or_else(|| self.want_of_time(&stays, cell))
            }
        }
    }

    fn stays(&self) -> Vec<Stay> {
        let all = self.tracker.stays();
        let ends = all.iter().skip(1).map(|stay| stay.0.min(self.leaves)).chain([self.leaves]);
        let stays = all.iter().zip(ends).filter_map(|(&(start, service), until)| {
            let during = Some(start.max(self.window.start)..until.min(self.window.end))
                .filter(|during| !during.is_empty())?;
            let obstacle = match service {
                Service::Absent(Absence::SwitchedOff) => Some(Miss::SwitchedOff),
                Service::Absent(Absence::FlightMode) => Some(Miss::FlightMode),
                // Calls are drawn without regard to coverage, and ending this one would not help.
                Service::Absent(_) if self.strong_enough(during.start).next().is_none() => {
                    Some(Miss::NoCoverage)
                }
                Service::Absent(Absence::Call) => Some(Miss::InCall),
                Service::Absent(Absence::DataSession) => Some(Miss::InDataSession),
                Service::None => Some(self.want_of_service(during.start)),
                Service::Acquiring(cell) | Service::Camped(cell) => self.obstacle(cell, &during),
            };
            Some(Stay { service, during, until, obstacle })
        });
        stays.collect()
    }

    /// Of each network and technology that it may use, the strongest cell, if that would serve
    /// when on the air.
    fn strong_enough(&self, time: SimTime) -> impl Iterator<Item = CellIndex> {
        let Population { subscription, exposure, .. } = self.population;
        let (plan, place) = (&self.world.model.network, Leg::at(self.path, time).position(time));
        let pixel = self.world.model.raster.pixel(place);
        let layers = subscription
            .home
            .iter()
            .chain(&subscription.others)
            .flat_map(|&network| &plan.operators[network].layers);
        layers.filter(|layer| self.radios[layer.technology()]).filter_map(move |layer| {
            let heard =
                Some(layer.coverage.strongest(pixel)).filter(|&heard| heard != Heard::NOTHING)?;
            let (cell, level) = (&plan.cells[heard.cell.get()], heard.level - exposure.indoor_loss);
            let is_clear = cell.umts().is_none_or(|umts| {
                umts.selection.is_met(level, level - exposure.wideband(&layer.coverage, pixel))
            });
            (is_clear && cell.criteria().is_suitable(level)).then_some(heard.cell)
        })
    }

    fn want_of_service(&self, time: SimTime) -> Miss {
        let since = time - self.world.model.measure_every;
        let is_down = |cell| !self.world.record.beacons.get(cell).is_on_air(since, time);
        if self.strong_enough(time).any(is_down) { Miss::CellDown } else { Miss::NoCoverage }
    }

    /// What, in the network or the settings, keeps the message from a handset on `cell`.
    fn obstacle(&self, cell: CellIndex, during: &Range<SimTime>) -> Option<Miss> {
        let (message, record) = (self.message(), self.world.record);
        let (operator, beacon) =
            (self.world.model.network.operator_of(cell), record.beacons.get(cell));
        if message.requests[operator].is_none() {
            return Some(Miss::OperatorNotSending);
        }
        let Some(Delivery { fate, on_air, .. }) = self.delivery(cell) else {
            // Without a serial, it was still on its way to the CBC when the run ended.
            return Some(if record.serials.contains_key(&(self.origin(), operator)) {
                Miss::OutsideChosenCells
            } else {
                Miss::RunEnded
            });
        };
        if beacon
            .outages()
            .iter()
            .any(|outage| outage.start <= during.start && during.end <= outage.end)
        {
            return Some(Miss::CellDown);
        }
        let silence = match fate.refusal {
            _ if on_air.as_ref().is_some_and(|on_air| overlap(on_air, during)) => None,
            Some(cause) if cause.is_out_of_service() => Some(Miss::CellDown),
            Some(_) => Some(Miss::Refused),
            None if fate.not_reloaded
                && on_air.as_ref().is_none_or(|on_air| on_air.end <= during.start) =>
            {
                Some(Miss::NotReloaded)
            }
            None if on_air.as_ref().is_none_or(|on_air| on_air.start >= during.end) => {
                self.held_up(cell, during.end)
            }
            None => None,
        };
        silence.or(unread(beacon, message.channel, self.reads_extended_channel))
    }

    fn was_down(&self, cell: CellIndex, during: &Range<SimTime>) -> bool {
        self.world.record.beacons.get(cell).outages().iter().any(|outage| overlap(outage, during))
    }

    /// The fault, if any, of a cell or its controller's link between the message's start and `until`.
    fn held_up(&self, cell: CellIndex, until: SimTime) -> Option<Miss> {
        let (plan, during) = (&self.world.model.network, self.message().active.start..until);
        let operator = plan.operator_of(cell);
        let controller = plan.operators[operator].home_of(cell).0;
        let is_cut = plan.faults.iter().any(|fault| {
            fault.operator == operator
                && fault.links.contains(&controller)
                && overlap(&fault.during, &during)
        });
        if self.was_down(cell, &during) {
            Some(Miss::CellDown)
        } else {
            is_cut.then_some(Miss::LinkDown)
        }
    }

    /// What began to go out on a stay's cell during it.
    fn airings(&self, stay: &Stay) -> impl Iterator<Item = Airing> {
        let all = stay.clear_cell().zip(self.message().channel).and_then(|(cell, channel)| {
            let on_air = self.delivery(cell)?.on_air.clone()?;
            let during = stay.during.start.max(on_air.start)..stay.until.min(on_air.end);
            Some(airings(
                self.world.air,
                (cell, &self.world.model.network.cells[cell.get()]),
                (Some(self.origin()), channel),
                during,
            ))
        });
        all.into_iter().flatten()
    }

    /// Whether every page went out whole while it was camped on one cell.
    fn had_every_page(&self, stay: &Stay) -> bool {
        let mut seen = 0_u16;
        matches!(stay.service, Service::Camped(_))
            && self
                .airings(stay)
                .filter(|airing| airing.end.is_some_and(|end| end < stay.until))
                .any(|Airing { part, .. }| {
                    seen |= 1 << part.page;
                    seen.count_ones() >= part.total.into()
                })
    }

    /// It was on a cell with no obstacle and lost nothing: was it asleep, busy or deaf at the
    /// wrong time, or was the cell? `cell` is the last such one.
    fn bad_timing(&self, stays: &[Stay], cell: CellIndex) -> Option<Miss> {
        if self.was_down(cell, &self.window) {
            let is_lost = self.delivery(cell).is_some_and(|delivery| delivery.fate.not_reloaded);
            return Some(if is_lost { Miss::NotReloaded } else { Miss::CellDown });
        }
        if stays.iter().any(|stay| self.had_every_page(stay)) {
            // Awake, it read them all, and they made no message.
            return Some(if self.tracker.has_slept { Miss::Asleep } else { Miss::Undecodable });
        }
        let absence = stays
            .iter()
            .filter(|stay| matches!(stay.service, Service::Absent(_)))
            .filter_map(|stay| stay.obstacle)
            .max();
        let is_deaf_to_a_page = |stay: &Stay| {
            matches!(stay.service, Service::Acquiring(_)) && self.airings(stay).next().is_some()
        };
        absence.or_else(|| stays.iter().any(is_deaf_to_a_page).then_some(Miss::Reselecting))
    }

    fn want_of_time(&self, stays: &[Stay], cell: CellIndex) -> Miss {
        let (model, message) = (self.world.model, self.message());
        let last = &model.network.cells[cell.get()];
        let period =
            message.period(model.network.operator_of(cell), last.technology()).unwrap_or_default();
        let slack = last.umts().map_or(SLACK, |umts| {
            match umts.ctch.filter(|_| message.channel.is_some()) {
                Some(ctch) => ctch.air_time(message.pages) * 2,
                None => RADIO_FRAME * (2 << umts.drx_coefficient),
            }
        });
        let clear = || stays.iter().filter(|stay| stay.obstacle.is_none());
        let time = clear()
            .fold(SimDuration::ZERO, |sum, stay| sum + stay.during.end.since(stay.during.start));
        let first_page =
            self.delivery(cell).and_then(|delivery| Some(delivery.on_air.as_ref()?.start));
        if time >= period && clear().any(|stay| matches!(stay.service, Service::Acquiring(_))) {
            return Miss::Reselecting;
        }
        if time >= period + slack {
            return self
                .held_up(cell, first_page.unwrap_or(SimTime::NEVER).min(self.window.end))
                .unwrap_or(Miss::NotBroadcast);
        }
        let has_left = stays.last().is_some_and(|stay| stay.obstacle.is_some());
        let is_still_to_come = first_page.is_none() && message.withdrawn >= model.end;
        match stays.iter().filter_map(|stay| stay.obstacle).max() {
            Some(Miss::OutsideChosenCells) if has_left => Miss::LeftTooEarly,
            Some(obstacle) => obstacle,
            None if self.window.end == message.active.end && !is_still_to_come => {
                Miss::MessageEnded
            }
            None if self.leaves < self.horizon => Miss::LeftTooEarly,
            None if self.world.patience.is_some() => Miss::NotBroadcast,
            None => Miss::RunEnded,
        }
    }
}
