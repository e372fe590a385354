//! The CBCH with everything that repeats stored once.
//!
//! A slot holds the number of a transmission, a *leaf* holds 64 slots, and a *branch* holds 64
//! leaves. Equal ones are shared by all cells and all times, so a repeating pattern, whatever its
//! period, stops adding leaves once each of its phases has been seen. A channel then grows by one
//! number per branch, which is 2.1 hours.

use cbsim_wire::block::BlockKind;

use super::ctch::CompactCtch;
use super::interner::Interner;
use super::*;

const FAN: u64 = 64;
type Node = [u32; FAN as usize];
/// Number 0 of every kind is the one with nothing in it.
const EMPTY: Node = [0; FAN as usize];

/// The first and last slot in which a channel carried a page.
struct Span {
    transmission: u32,
    first: Slot,
    last: Slot,
}

/// One channel of one cell.
struct Track {
    branches: Vec<u32>,
    /// The branch and the leaf that hold `last`. They are shared only once they are complete.
    open_branch: Node,
    open_leaf: Node,
    last: Option<Slot>,
    pages: Vec<Span>,
    /// The first and last slot with a schedule message.
    schedules: Option<(Slot, Slot)>,
}

pub struct CompactAir {
    transmissions: Interner<Transmission>,
    leaves: Interner<Node>,
    branches: Interner<Node>,
    tracks: Vec<[Option<Box<Track>>; 2]>,
    ctch: CompactCtch,
}

impl Air for CompactAir {
    fn new(cells: usize) -> Self {
        Self {
            transmissions: Interner::new(&Transmission::NULL),
            leaves: Interner::new(&EMPTY),
            branches: Interner::new(&EMPTY),
            tracks: (0..cells).map(|_| [None, None]).collect(),
            ctch: CompactCtch::new(cells),
        }
    }

    fn transmit(
        &mut self,
        cell: CellIndex,
        channel: Channel,
        slot: Slot,
        transmission: &Transmission,
    ) {
        let track = self.tracks[cell.get()][channel as usize].get_or_insert_with(|| {
            Box::new(Track {
                branches: Vec::new(),
                open_branch: EMPTY,
                open_leaf: EMPTY,
                last: None,
                pages: Vec::new(),
                schedules: None,
            })
        });
        assert!(track.last < Some(slot), "{cell:?} sent twice in {slot:?}");
        let open = track.last.replace(slot).unwrap_or(slot).0 / FAN;
        if slot.0 / FAN != open {
            track.open_branch[(open % FAN) as usize] =
                self.leaves.number(&std::mem::replace(&mut track.open_leaf, EMPTY));
        }
        if slot.0 / FAN / FAN != open / FAN {
            track
                .branches
                .push(self.branches.number(&std::mem::replace(&mut track.open_branch, EMPTY)));
        }
        track.branches.resize((slot.0 / FAN / FAN) as usize, 0);

        let number = self.transmissions.number(transmission);
        track.open_leaf[(slot.0 % FAN) as usize] = number;
        if is_schedule(transmission) {
            track.schedules.get_or_insert((slot, slot)).1 = slot;
        } else if transmission.blocks[0].kind() == BlockKind::PageStart {
            match track.pages.iter_mut().rfind(|span| span.transmission == number) {
                Some(span) => span.last = slot,
                None => track.pages.push(Span { transmission: number, first: slot, last: slot }),
            }
        }
    }

    #[inline]
    fn block(&self, cell: CellIndex, multiframe: Multiframe) -> (&Block, Option<Origin>) {
        let (slot, channel, index) = Slot::locate(multiframe);
        let track = self.tracks[cell.get()][channel as usize].as_deref();
        let transmission = self
            .transmissions
            .get(track.map_or(0, |track| self.leaf(track, slot)[(slot.0 % FAN) as usize]));
        (&transmission.blocks[index], transmission.origin)
    }

    fn begin(&mut self, cell: CellIndex, burst: &Burst) {
        self.ctch.begin(cell, burst);
    }

    fn cut(&mut self, cell: CellIndex, from: BlockSet) {
        self.ctch.cut(cell, from);
    }

    #[inline]
    fn block_set(&self, cell: CellIndex, set: BlockSet) -> SetOnAir {
        self.ctch.block_set(cell, set)
    }
}

fn is_schedule(transmission: &Transmission) -> bool {
    transmission.blocks[0].kind() == BlockKind::ScheduleStart
}

impl CompactAir {
    #[inline]
    fn leaf<'a>(&'a self, track: &'a Track, slot: Slot) -> &'a Node {
        let (leaf, open) = (slot.0 / FAN, track.last.unwrap_or_default().0 / FAN);
        if leaf >= open {
            return if leaf == open { &track.open_leaf } else { &EMPTY };
        }
        let branch = track
            .branches
            .get((leaf / FAN) as usize)
            .map_or(&track.open_branch, |&number| self.branches.get(number));
        self.leaves.get(branch[(leaf % FAN) as usize])
    }

    /// The first slot, not before `from`, that holds a page or a schedule for which `matters` is true.
    pub fn next_page(
        &self,
        cell: CellIndex,
        channel: Channel,
        from: Slot,
        mut matters: impl FnMut(&Transmission) -> bool,
    ) -> Option<Slot> {
        let track = self.tracks[cell.get()][channel as usize].as_deref()?;
        let (mut best, mut bound) = (None, track.last?);
        for span in &track.pages {
            if span.last >= from
                && span.first <= bound
                && matters(self.transmissions.get(span.transmission))
            {
                best = self
                    .find(track, span.transmission, span.first.max(from), span.last.min(bound))
                    .or(best);
                bound = best.unwrap_or(bound);
            }
        }
        let Some((first, last)) = track.schedules else { return best };
        let mut slots = (first.max(from).0..=last.min(bound).0).map(Slot);
        let transmission =
            |slot: Slot| self.transmissions.get(self.leaf(track, slot)[(slot.0 % FAN) as usize]);
        slots.find(|&slot| is_schedule(transmission(slot)) && matters(transmission(slot))).or(best)
    }

    /// The first slot from `from` to `to` that holds transmission `number`.
    #[inline]
    fn find(&self, track: &Track, number: u32, mut from: Slot, to: Slot) -> Option<Slot> {
        while from <= to {
            let rest = &self.leaf(track, from)[(from.0 % FAN) as usize..];
            match rest.iter().position(|&other| other == number) {
                Some(offset) => {
                    return Some(Slot(from.0 + offset as u64)).filter(|&slot| slot <= to);
                }
                None => from.0 += rest.len() as u64,
            }
        }
        None
    }

    /// As [`Self::next_page`], for the CTCH. `matters` gets an SDU's first block.
    #[inline]
    pub fn next_opening(
        &self,
        cell: CellIndex,
        from: BlockSet,
        matters: impl Fn(&TransportBlock, Option<Origin>) -> bool,
    ) -> Option<BlockSet> {
        self.ctch.next_opening(cell, from, matters)
    }

    /// Roughly the memory in use for the CBCH.
    pub fn bytes(&self) -> usize {
        let tracks = self.tracks.iter().flatten().flatten();
        let own = tracks.map(|track| {
            size_of::<Track>() + size_of_val(&*track.branches) + size_of_val(&*track.pages)
        });
        let shared = size_of_val(&*self.transmissions.values)
            + size_of_val(&*self.leaves.values)
            + size_of_val(&*self.branches.values);
        own.sum::<usize>() + 2 * shared
    }
}
