//! Reading one bearer by its schedule messages (3GPP TS 44.012 §2.1 and Annex A, TS 25.324 §9.4).
//!
//! A *place* is a slot of the CBCH or a block set of the CTCH. Without a schedule the handset
//! looks at every place. With one, it is in the *first* mode, and reads whatever has an identifier
//! that it wants. Having missed none of that for a whole period it is in the *second*, and reads
//! only what is marked as new.

use std::ops::Range;

/// What a schedule says of one place.
pub(super) enum Entry {
    First {
        identifier: u16,
        is_new: bool,
    },
    /// The same as the place with this index in the period.
    Repetition(usize),
    /// Advised, or a schedule.
    Read,
    Skip,
}

/// Indices within one period, and the one after it.
#[derive(Clone, Copy)]
struct Indices<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> Indices<WORDS> {
    const NONE: Self = Self([0; WORDS]);

    fn with(mut self, index: usize) -> Self {
        self.0[index / 64] |= 1 << (index % 64);
        self
    }

    fn has(&self, index: usize) -> bool {
        self.0.get(index / 64).is_some_and(|word| word >> (index % 64) & 1 == 1)
    }

    #[inline]
    fn first(&self) -> Option<usize> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(64 * word + self.0[word].trailing_zeros() as usize)
    }

    #[inline]
    fn add(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(word, other)| *word |= other);
    }

    fn remove(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(word, other)| *word &= !other);
    }

    #[inline]
    fn remove_below(&mut self, end: u64) {
        for (word, first) in self.0.iter_mut().zip((0..).step_by(64)) {
            *word &= u64::MAX.unbounded_shl(end.saturating_sub(first).min(64) as u32);
        }
    }
}

/// What a schedule says, the same for every handset. It describes fewer than 64 places for each word.
pub(super) struct Outline<const WORDS: usize> {
    length: usize,
    /// Those that every handset reads. The one after the period is among them.
    to_read: Indices<WORDS>,
    /// Each page or message: its identifier, whether it is new, and its places.
    announced: Vec<(u16, bool, Indices<WORDS>)>,
    has_new: bool,
}

impl<const WORDS: usize> Outline<WORDS> {
    pub fn new(entries: impl ExactSizeIterator<Item = Entry>) -> Self {
        let length = entries.len();
        let (mut to_read, mut announced) = (Indices::NONE.with(length), Vec::new());
        for (index, entry) in entries.enumerate() {
            match entry {
                Entry::First { identifier, is_new } => {
                    announced.push((identifier, is_new, Indices::NONE.with(index)))
                }
                Entry::Repetition(earlier) => {
                    let original = announced.iter_mut().find(|own| own.2.has(earlier));
                    original.into_iter().for_each(|own| own.2 = own.2.with(index));
                }
                Entry::Read => to_read = to_read.with(index),
                Entry::Skip => {}
            }
        }
        Self { length, to_read, has_new: announced.iter().any(|own| own.1), announced }
    }
}

pub(super) struct Period<const WORDS: usize> {
    first: u64,
    length: usize,
    /// The places still to be read. The one after the period is always among them.
    to_read: Indices<WORDS>,
    /// What is wanted and has not been seen: the announced identifier, and its places.
    awaited: Vec<(u16, Indices<WORDS>)>,
    /// Whether something has happened that may make an old message wanted.
    pub is_stale: bool,
}

/// That of a handset which has not had a schedule.
impl<const WORDS: usize> Default for Period<WORDS> {
    fn default() -> Self {
        Self { first: 0, length: 0, to_read: Indices::NONE, awaited: Vec::new(), is_stale: true }
    }
}

impl<const WORDS: usize> Period<WORDS> {
    /// Becomes what follows from a schedule. The schedule is of the period
    /// that starts at `first`, and ended in place `now`.
    #[inline]
    pub fn follow(
        &mut self,
        now: u64,
        first: u64,
        outline: &Outline<WORDS>,
        wants: impl Fn(u16) -> bool,
    ) {
        if (self.first, self.length) == (first, outline.length) {
            return;
        }
        // A GSM schedule lies between two periods, and a UMTS one within the earlier.
        let is_second_mode =
            first.checked_sub(self.first + self.length as u64).is_some_and(|gap| gap <= 1)
                && self.awaited.is_empty()
                && !self.is_stale;
        (self.first, self.length, self.to_read, self.is_stale) =
            (first, outline.length, outline.to_read, false);
        self.awaited.clear();
        if outline.has_new || !is_second_mode {
            for &(identifier, is_new, places) in &outline.announced {
                if (is_new || !is_second_mode) && wants(identifier) {
                    self.awaited.push((identifier, places));
                    self.to_read.add(places);
                }
            }
        }
        self.woke_for(now);
    }

    /// `None` once the period is over, as it is when the next schedule was lost.
    #[inline]
    pub fn next_place(&self) -> Option<u64> {
        self.to_read.first().map(|index| self.first + index as u64)
    }

    /// The start of `place` was read, or lost.
    #[inline]
    pub fn woke_for(&mut self, place: u64) {
        self.to_read.remove_below((place + 1).saturating_sub(self.first));
    }

    /// What lies in `places` needs no more reading. If it is what was announced, neither do its repetitions.
    pub fn has_seen(&mut self, places: Range<u64>, identifier: u16) {
        let indices =
            places.filter_map(|place| usize::try_from(place.checked_sub(self.first)?).ok());
        let seen = self.awaited.extract_if(.., |entry| {
            entry.0 == identifier && indices.clone().any(|index| entry.1.has(index))
        });
        seen.for_each(|entry| self.to_read.remove(entry.1));
    }
}

/// A period of the CBCH in which a handset awaits nothing, so that the second mode comes next.
#[derive(Clone, Copy)]
pub struct Lull {
    first: u64,
    length: usize,
    to_read: u64,
}

impl Lull {
    /// The slot of the next schedule.
    #[inline]
    pub fn end(self) -> u64 {
        self.first + self.length as u64
    }

    /// The slots before that which it wakes for.
    #[inline]
    pub fn advised(self) -> impl Iterator<Item = u64> {
        let mut left = self.to_read & !(1 << self.length);
        std::iter::from_fn(move || {
            let index = (left != 0).then(|| left.trailing_zeros())?;
            left &= left - 1;
            Some(self.first + u64::from(index))
        })
    }

    /// What [`Period::follow`] makes of the next schedule, if that is a lull for every handset.
    #[inline]
    pub(super) fn after(self, outline: &Outline<1>) -> Option<Self> {
        let &Outline { length, to_read: Indices([to_read]), has_new, .. } = outline;
        (!has_new).then_some(Self { first: self.end() + 1, length, to_read })
    }
}

impl Period<1> {
    #[inline]
    pub fn lull(&self) -> Option<Lull> {
        let &Self { first, length, to_read: Indices([to_read]), is_stale, .. } = self;
        (self.awaited.is_empty() && !is_stale).then_some(Lull { first, length, to_read })
    }

    #[inline]
    pub fn resume(&mut self, Lull { first, length, to_read }: Lull) {
        (self.first, self.length, self.to_read) = (first, length, Indices([to_read]));
    }
}
