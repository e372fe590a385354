//! On a GSM cell: its system information, its CBCH, and the handset's paging blocks.

use cbsim_core::SimTime;
use cbsim_core::frame::{FrameClock, Multiframe};
use cbsim_radio::timing::{self, BLOCK, Position, Slot};
use cbsim_wire::Technology;
use cbsim_wire::block::{Block, Channel};
use cbsim_wire::system_information::SystemInformation;

use super::paging::Paging;
use super::signalling::Signalling;
use super::{Handset, State, Wake, WakeFor};
use crate::{Bearer, Listening, Out, ReceiveLogic, Reception};

pub(super) struct Acquiring {
    clock: FrameClock,
    next: Multiframe,
    /// Types 3 and 4.
    has: [bool; 2],
}

impl Acquiring {
    pub fn new(clock: FrameClock, now: SimTime) -> Self {
        Self { clock, next: Position::BCCH.first_from(clock, now), has: [false; 2] }
    }

    #[inline]
    pub fn wake(&self) -> Option<Wake> {
        (self.next.0..).map(Multiframe).find_map(|multiframe| {
            timing::system_information_in(multiframe).filter(|&index| !self.has[index])?;
            Some(wake(
                self.clock,
                multiframe,
                Position::BCCH,
                WakeFor::SystemInformation(multiframe),
            ))
        })
    }

    /// Returns whether it now has both types.
    #[inline]
    pub fn receive(&mut self, multiframe: Multiframe, arrives: bool) -> bool {
        self.next = multiframe.next();
        timing::system_information_in(multiframe)
            .into_iter()
            .for_each(|index| self.has[index] = arrives);
        self.has == [true; 2]
    }
}

pub(super) struct Camped {
    clock: FrameClock,
    /// With the first multiframe whose block is neither read nor passed.
    cbch: Option<(Position, Multiframe)>,
    paging: Paging,
}

impl Camped {
    #[inline]
    pub fn new(
        from: SimTime,
        clock: FrameClock,
        information: &SystemInformation,
        imsi: u64,
    ) -> Self {
        let cbch = information
            .cbch
            .map(Position::cbch)
            .map(|position| (position, position.first_from(clock, from)));
        Self { clock, cbch, paging: Paging::new(from, information, (imsi % 1000) as u16) }
    }

    pub fn paging_wake(&self, from: SimTime) -> Wake {
        let (multiframe, index) = self.paging.next(self.clock, from);
        wake(
            self.clock,
            multiframe,
            Position::paging(index),
            WakeFor::Paging(multiframe, index as u8),
        )
    }

    /// Returns how many first blocks of each channel end before `time` that were neither read nor passed.
    #[inline]
    pub fn pass(&mut self, time: SimTime) -> [u64; 2] {
        let Some((position, next)) = &mut self.cbch else { return [0; 2] };
        let until = position.first_ending_from(self.clock, time).max(*next);
        let from = std::mem::replace(next, until);
        Channel::BOTH
            .map(|channel| Slot::first_from(until, channel).0 - Slot::first_from(from, channel).0)
    }
}

#[inline]
fn wake(clock: FrameClock, multiframe: Multiframe, position: Position, purpose: WakeFor) -> Wake {
    Wake {
        end: position.start(clock, multiframe) + BLOCK,
        frame: position.frame(multiframe).0,
        purpose,
    }
}

impl<L: ReceiveLogic> Handset<'_, L> {
    /// Counts its paging blocks up to `until`, and returns when too many were lost, if they were.
    /// The next measurement acts on that. `lost(n, asked)` picks from the `n`th 64 blocks.
    pub fn watch_paging(
        &mut self,
        until: SimTime,
        lost: impl Fn(u64, u64) -> u64,
    ) -> Option<SimTime> {
        self.signalling
            .get_or_insert_with(|| Signalling::new(self.since.0, self.since.1 as u8))
            .watch(until, lost)
    }

    /// The next block of `channel` that it is awake for. While it reads only first blocks, `skip`
    /// is given the next slot and may name a later one, or none.
    #[inline(always)]
    pub fn cbch_wake(
        &self,
        channel: Channel,
        skip: impl FnOnce(Slot) -> Option<Slot>,
    ) -> Option<Wake> {
        let State::CampedOnGsm(Camped { clock, cbch: Some((position, next)), .. }) = self.state
        else {
            return None;
        };
        let multiframe = match self.logic.listening(Bearer::Cbch(channel)) {
            Listening::Off => return None,
            Listening::FirstBlocks => skip(Slot::first_from(next, channel))?.start(channel),
            Listening::AsleepUntil(slot) => {
                Slot(slot).max(Slot::first_from(next, channel)).start(channel)
            }
            Listening::EveryBlock if Slot::locate(next).1 == channel => next,
            Listening::EveryBlock => Slot::first_from(next, channel).start(channel),
        };
        Some(wake(clock, multiframe, position, WakeFor::Cbch(multiframe)))
    }

    #[inline]
    pub fn receive_cbch(
        &mut self,
        now: SimTime,
        multiframe: Multiframe,
        block: Option<&Block>,
        out: Out<'_>,
    ) {
        if !matches!(self.state, State::CampedOnGsm(Camped { cbch: Some((_, next)), .. }) if next == multiframe)
        {
            self.pass_first_blocks(now);
        }
        let State::CampedOnGsm(Camped { cbch: Some((_, next)), .. }) = &mut self.state else {
            return;
        };
        *next = multiframe.next();
        self.time.broadcast_blocks[Technology::Gsm] += 1;
        self.logic.on_reception(now, Reception::Cbch { multiframe, block }, out);
    }

    /// Whether this paging block would change nothing, nor any other of the same notification.
    #[inline]
    pub fn ignores_paging(&self, block: &Block) -> bool {
        !matches!(&self.state, State::CampedOnGsm(camped) if !camped.paging.ignores(block))
    }

    pub fn receive_paging(&mut self, now: SimTime, block: Option<&Block>, out: Out<'_>) {
        if let State::CampedOnGsm(camped) = &mut self.state
            && let Some(notification) = camped.paging.receive(now, block)
        {
            self.pass_first_blocks(now);
            self.logic.on_primary_notification(now, &notification, out);
        }
    }
}
