//! Reading the CBCH a slot at a time.

use std::ops::Range;

use cbsim_core::frame::{MULTIFRAME, Multiframe};
use cbsim_core::{SimDuration, SimTime};
use cbsim_handset::{
    Bearer, FirstBlock, Listening, Reason, ReceiveLogic, Serving, Verdict, Wake, WakeFor, Whole,
};
use cbsim_radio::air::{CompactAir, Origin, Reel, Transmission};
use cbsim_radio::timing::{BLOCK, Slot};
use cbsim_wire::block::{Block, Channel};

use crate::engine::life::Life;

const BASIC: Channel = Channel::Basic;

/// One of the air's transmissions.
pub struct Sent {
    first: Block,
    origin: Option<Origin>,
    whole: Option<Whole>,
    /// A number that the pages of one message share.
    message: u32,
}

impl Sent {
    pub fn all(transmissions: &[Transmission]) -> Vec<Self> {
        let mut messages = std::collections::BTreeMap::new();
        let sent = |&Transmission { ref blocks, origin }: &Transmission| {
            // Its first octets, up to the page parameter. Only whether a block is the last may differ.
            let (name, count) = (blocks[0].0[1..6].to_vec(), messages.len() as u32);
            let message = *messages.entry((blocks[0].0[0] & 0xef, name, origin)).or_insert(count);
            Self { first: blocks[0], origin, whole: Whole::of(blocks), message }
        };
        transmissions.iter().map(sent).collect()
    }
}

impl Life<'_, CompactAir> {
    #[inline(never)]
    fn verdict(&self, sent: &Sent) -> Verdict {
        match &sent.whole {
            Some(whole) => self.handset.logic().judge_whole(whole),
            None => self.verdict_on_damaged(sent),
        }
    }

    #[cold]
    fn verdict_on_damaged(&self, sent: &Sent) -> Verdict {
        self.handset.logic().judge(FirstBlock::Cbch(&sent.first))
    }

    /// The first of `slots` that matters to a handset which reads first blocks, with its
    /// transmission, and whether that is known to be wanted.
    #[inline(always)]
    pub(super) fn next_page(
        &self,
        reel: Reel<'_>,
        slots: Range<Slot>,
    ) -> Option<(Slot, u32, bool)> {
        // The last message that was refused whole, and the last transmission that was wanted.
        let (mut refused, mut wanted) = (None, None);
        let found = reel.next_page(slots, |number| {
            let sent = &self.world.sent[number as usize];
            if refused == Some(sent.message) {
                return false;
            }
            let verdict = match sent.whole.as_ref().and_then(Whole::header).zip(sent.origin) {
                Some((header, origin))
                    if self.handset.logic().has_presented(header)
                        && self.tracker.has_shown(origin) =>
                {
                    Verdict::Refused(Reason::Duplicate)
                }
                _ => self.verdict(sent),
            };
            let matters = self.matters(verdict, sent.origin);
            match verdict {
                Verdict::Wanted => wanted = Some(number),
                Verdict::Refused(_) if !matters => refused = Some(sent.message),
                _ => {}
            }
            matters
        });
        found.map(|(slot, number)| (slot, number, wanted == Some(number)))
    }

    /// Reads the basic channel of a cell that is always on the air and pages no warning, up to
    /// `limit` or the logic's timer.
    #[inline]
    pub(super) fn read_cbch(&mut self, serving: Serving, limit: SimTime) {
        let world = self.world;
        let (Some((clock, position, _)), Some(reel)) =
            (self.handset.cbch(), world.air.reel(serving.cell, BASIC))
        else {
            return;
        };
        let (key, end_of) = (world.around.key(self.loss, serving.cell), |multiframe| {
            position.start(clock, multiframe) + BLOCK
        });
        let (mut timer, mut bounds) = (None, (limit, Multiframe(0)));
        while let Some((.., next)) = self.handset.cbch() {
            if timer.replace(self.handset.logic().timer()) != timer {
                let limit = limit.min(self.handset.logic().timer() + SimDuration::TICK);
                bounds = (limit, position.first_ending_from(clock, limit));
            }
            // No block from this multiframe on is over in time.
            let (from, beyond) = (Slot::first_from(next, BASIC), bounds.1);
            let found = match self.handset.logic().listening(Bearer::Cbch(BASIC)) {
                Listening::FirstBlocks => {
                    self.next_page(reel, from..Slot::first_from(beyond, BASIC))
                }
                Listening::AsleepUntil(slot) => {
                    Some(Slot(slot).max(from)).map(|slot| (slot, reel.at(slot), false))
                }
                _ => match self.handset.cbch_wake(BASIC, Some).filter(|wake| wake.end < bounds.0) {
                    Some(wake) => {
                        self.receive(wake);
                        continue;
                    }
                    None => return,
                },
            };
            let Some((slot, number, is_wanted)) =
                found.filter(|found| found.0.start(BASIC) < beyond)
            else {
                return;
            };
            if number == 0 {
                self.handset.receive_null(slot);
                continue;
            }
            let (sent, first) = (&world.sent[number as usize], slot.start(BASIC));
            let whole =
                sent.whole.as_ref().filter(|whole| first.0 + u64::from(whole.blocks) <= beyond.0);
            let arrives = |life: &mut Self, count: u8| {
                (first.0..first.0 + u64::from(count)).map(Multiframe).fold(true, |all, own| {
                    let chance = life.chance_of_broadcast_loss(end_of(own), serving);
                    all & !key.with(position.frame(own).0).happens(chance)
                })
            };
            let Some(whole) = whole.filter(|whole| {
                (is_wanted || self.verdict(sent) == Verdict::Wanted) && arrives(self, whole.blocks)
            }) else {
                self.receive(Wake {
                    end: end_of(first),
                    frame: position.frame(first).0,
                    purpose: WakeFor::Cbch(first),
                });
                continue;
            };
            let (began, tracker) = (end_of(first), &mut self.tracker);
            if let Some((origin, header)) =
                sent.origin.filter(|&origin| !tracker.has_shown(origin)).zip(whole.header())
            {
                tracker.offer(origin, header.parameter, began - BLOCK..began + MULTIFRAME * 3);
            }
            let now = began + MULTIFRAME * u64::from(whole.blocks - 1);
            self.handset.receive_whole(now, slot, whole, &mut |output| {
                tracker.note(now, sent.origin, &output)
            });
            let listening = self.handset.logic().listening(Bearer::Cbch(BASIC));
            tracker.has_slept |=
                sent.origin.is_none() && matches!(listening, Listening::AsleepUntil(_));
        }
    }
}
