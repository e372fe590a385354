//! Itineraries that outlive a run, for the runs of a sweep that differ only in what is broadcast.

use std::collections::BTreeMap;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Turn;

/// Those that would take more than this in all are worked out anew in each run.
const MOST_OCTETS: usize = 1 << 30;

/// The itineraries of some handsets, one after another.
#[derive(Default)]
pub(super) struct Bundle {
    turns: Vec<Turn>,
    ends: Vec<usize>,
}

impl Bundle {
    pub fn push(&mut self, turns: &[Turn]) {
        self.turns.extend_from_slice(turns);
        self.ends.push(self.turns.len());
    }

    pub fn get(&self, index: usize) -> &[Turn] {
        &self.turns[index.checked_sub(1).map_or(0, |last| self.ends[last])..self.ends[index]]
    }
}

pub struct Itineraries {
    /// By the number of a chunk's first handset.
    chunks: BTreeMap<u64, OnceLock<Bundle>>,
    octets: AtomicUsize,
}

impl Itineraries {
    /// For the chunks that start with these handsets.
    pub fn new(firsts: impl Iterator<Item = u64>) -> Self {
        Self {
            chunks: firsts.map(|first| (first, OnceLock::new())).collect(),
            octets: AtomicUsize::new(0),
        }
    }

    pub fn of_chunk(&self, first: u64) -> Option<Kept<'_>> {
        Some(Kept { place: self.chunks.get(&first)?, octets: &self.octets })
    }
}

/// The place for one chunk's.
#[derive(Clone, Copy)]
pub struct Kept<'a> {
    place: &'a OnceLock<Bundle>,
    octets: &'a AtomicUsize,
}

impl<'a> Kept<'a> {
    pub(super) fn get(self) -> Option<&'a Bundle> {
        self.place.get()
    }

    pub(super) fn offer(self, mut bundle: Bundle) {
        let octets = size_of_val(&*bundle.turns) + size_of_val(&*bundle.ends);
        let has_room = |taken: usize| Some(taken + octets).filter(|&all| all <= MOST_OCTETS);
        if self.octets.fetch_update(Relaxed, Relaxed, has_room).is_ok() {
            bundle.turns.shrink_to_fit();
            self.place.get_or_init(|| bundle);
        }
    }
}
