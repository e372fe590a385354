//! Reselection on a UMTS cell: the S and R criteria (3GPP TS 25.304 §5.2.6.1).
//!
//! All UMTS cells of a network share one carrier, so Ec/No ranks them as RSCP does, and one
//! round of ranking is enough.

use cbsim_core::SimDuration;
use cbsim_radio::{Heard, Level};
use cbsim_wire::Technology;

use super::{IdleMode, NEIGHBOURS, Reading, Serving};

/// The least time between two reselections.
const PAUSE: SimDuration = SimDuration::from_secs(1);

/// A network's UMTS cells that meet the S criterion, strongest first, each with its Ec/No.
pub(super) fn suitable(
    reading: &Reading<'_>,
    network: usize,
) -> impl Iterator<Item = (Heard, Level)> {
    let (heard, wideband) = (reading.heard(network, Technology::Umts), reading.wideband(network));
    let measured = heard
        .into_iter()
        .take_while(|heard| *heard != Heard::NOTHING)
        .map(move |heard| (heard, heard.level - wideband));
    measured.filter(|&(heard, quality)| {
        reading
            .around
            .selection(heard.cell)
            .is_some_and(|selection| !selection.is_barred && selection.is_met(heard.level, quality))
    })
}

impl IdleMode<'_> {
    #[inline(never)]
    pub(super) fn reselect_on_umts(
        &mut self,
        reading: &Reading<'_>,
        serving: Serving,
    ) -> Option<Serving> {
        let (now, network, own) =
            (reading.now, serving.network, reading.around.selection(serving.cell)?);
        let own_level = reading.level_of(serving, reading.heard(network, Technology::Umts));
        let quality = own_level - reading.wideband(network);
        let must_leave = self.has_been_weak(now, !own.is_met(own_level, quality));
        let measures =
            |threshold: Level| self.weak_since.is_some() || quality - own.min_quality <= threshold;
        let (measures_umts, measures_gsm) =
            (measures(own.search_umts), own.search_gsm.is_some_and(measures));
        let may_move = self.left.is_none_or(|(_, at)| now.since(at) > PAUSE);

        let (own_rank, mut target) = (own_level + own.hysteresis, None);
        let mut consider =
            |timers: &mut super::Timers,
             technology,
             offset,
             neighbours: &mut dyn Iterator<Item = Heard>| {
                let before = timers.restart();
                for Heard { cell, level } in neighbours.take(NEIGHBOURS) {
                    let rank = level - offset;
                    if rank <= own_rank && !must_leave {
                        break;
                    }
                    let has_lasted =
                        rank > own_rank && timers.keep(&before, cell, now) >= own.persistence;
                    if (has_lasted && may_move || must_leave)
                        && target.is_none_or(|(_, best)| rank > best)
                    {
                        target = Some((Serving { network, technology, cell }, rank));
                    }
                }
            };
        let is_neighbour = |heard: &Heard| reading.around.is_neighbour(serving.cell, heard.cell);
        let umts = measures_umts
            .then(|| suitable(reading, network).map(|entry| entry.0).filter(is_neighbour));
        consider(
            &mut self.better,
            Technology::Umts,
            own.umts_offset,
            &mut umts.into_iter().flatten(),
        );
        let gsm = measures_gsm.then(|| super::gsm::suitable(reading, network));
        consider(
            &mut self.better_elsewhere,
            Technology::Gsm,
            own.gsm_offset,
            &mut gsm.into_iter().flatten(),
        );

        self.settled_at = self.is_at_rest().then_some(reading.pixel);
        self.conclude(reading, serving, target.map(|target| target.0), must_leave)
    }
}
