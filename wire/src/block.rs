//! CBCH blocks (3GPP TS 44.012 §3.1, §3.3).

use serde::{Deserialize, Serialize};

use crate::Page;

pub const PAYLOAD_OCTETS: usize = 22;
/// The filler of GSM layer 2.
pub(crate) const FILL: u8 = 0x2b;

const LINK_PROTOCOL: u8 = 0x20;
const LAST_BLOCK: u8 = 0x10;
const SCHEDULE: u8 = 0x8;
const NULL: u8 = 0xf;

/// The two channels that share a CBCH (3GPP TS 45.002 §6.5.4).
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub enum Channel {
    #[default]
    Basic = 0,
    Extended = 1,
}

impl Channel {
    pub const BOTH: [Self; 2] = [Self::Basic, Self::Extended];

    pub fn name(self) -> &'static str {
        ["basic", "extended"][self as usize]
    }
}

/// The 23 octets of a control channel block. On the CBCH: a block type and 22 of payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Block(pub [u8; 1 + PAYLOAD_OCTETS]);

/// What the block type announces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockKind {
    PageStart,
    ScheduleStart,
    /// Block 1, 2 or 3, counted from 0, of a page or a schedule message.
    Continuation(u8),
    Null,
    /// A reserved sequence number or another link protocol.
    Foreign,
}

impl Block {
    pub const NULL: Self = {
        let mut octets = [FILL; 1 + PAYLOAD_OCTETS];
        octets[0] = LINK_PROTOCOL | NULL;
        Self(octets)
    };

    /// A block that starts with `octets` and is filled up from there.
    pub(crate) fn filled(octets: &[u8]) -> Self {
        Self(std::array::from_fn(|index| octets.get(index).copied().unwrap_or(FILL)))
    }

    #[inline]
    pub fn kind(&self) -> BlockKind {
        // Bit 7 is spare: a receiver accepts either value.
        match (self.0[0] & 0x60, self.0[0] & 0xf) {
            (LINK_PROTOCOL, 0) => BlockKind::PageStart,
            (LINK_PROTOCOL, index @ 1..=3) => BlockKind::Continuation(index),
            (LINK_PROTOCOL, SCHEDULE) => BlockKind::ScheduleStart,
            (LINK_PROTOCOL, NULL) => BlockKind::Null,
            _ => BlockKind::Foreign,
        }
    }

    /// Whether nothing useful follows in this slot.
    #[inline]
    pub fn is_last(&self) -> bool {
        self.0[0] & LAST_BLOCK != 0
            || matches!(
                self.kind(),
                BlockKind::Continuation(3) | BlockKind::Null | BlockKind::Foreign
            )
    }

    #[inline]
    pub fn payload(&self) -> &[u8] {
        &self.0[1..]
    }
}

/// One slot's blocks for a page of which `useful` blocks hold information. The last of those has
/// the last-block bit, and null blocks follow it.
#[inline]
pub fn segment(page: &Page, useful: u8) -> [Block; 4] {
    std::array::from_fn(|index| {
        let sequence = index as u8;
        if sequence >= useful {
            return Block::NULL;
        }
        let mut block = Block::NULL;
        block.0[0] = LINK_PROTOCOL | sequence | if sequence + 1 == useful { LAST_BLOCK } else { 0 };
        block.0[1..].copy_from_slice(&page.padded()[index * PAYLOAD_OCTETS..][..PAYLOAD_OCTETS]);
        block
    })
}

/// As [`segment`], for the octets of a schedule message.
pub fn segment_schedule(schedule: &Page, useful: u8) -> [Block; 4] {
    let mut blocks = segment(schedule, useful.max(1));
    blocks[0].0[0] |= SCHEDULE;
    blocks
}

/// How many of a slot's blocks there are up to its last, 1 to 4.
#[inline]
pub fn useful(blocks: &[Block; 4]) -> u8 {
    blocks.iter().position(Block::is_last).map_or(4, |last| last as u8 + 1)
}

/// The octets that a whole slot carries, up to its last block.
#[inline]
pub fn join(blocks: &[Block; 4]) -> Page {
    let useful = usize::from(useful(blocks));
    let mut octets = [0; _];
    for (payload, block) in
        octets.as_chunks_mut::<PAYLOAD_OCTETS>().0.iter_mut().zip(blocks).take(useful)
    {
        payload.copy_from_slice(block.payload());
    }
    Page::from_padded(octets, useful * PAYLOAD_OCTETS)
}

/// As [`join`], with how many blocks that took. `None` unless they follow the first in order.
#[inline]
pub fn join_sound(blocks: &[Block; 4]) -> Option<(Page, u8)> {
    let last = blocks.iter().position(Block::is_last)?;
    let is_in_order =
        (1..=last).all(|index| blocks[index].kind() == BlockKind::Continuation(index as u8));
    is_in_order.then(|| (join(blocks), last as u8 + 1))
}
