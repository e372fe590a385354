//! The CTCH's transport blocks: a MAC header (3GPP TS 25.321 §9.2.1) and an unacknowledged RLC
//! PDU with 7-bit length indicators (3GPP TS 25.322 §9.2).

/// The target channel type field that names the CTCH.
const CTCH: u8 = 0x80;
/// Data and length indicators, in the 168-bit block of the reference bearer.
pub const PAYLOAD_OCTETS: usize = 19;
pub const SEQUENCE_NUMBERS: u8 = 128;
/// The most that the reference bearer sends in one block set.
pub const MAX_SET_BLOCKS: usize = 3;
/// Length indicators that are no lengths (§9.2.2.8).
const STARTS_SDU: u8 = 124;
const PADDING: u8 = 127;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TransportBlock(pub [u8; 2 + PAYLOAD_OCTETS]);

/// How many blocks an SDU takes, with the indicators of its start and its end.
pub const fn blocks_for(octets: usize) -> usize {
    (octets + 2).div_ceil(PAYLOAD_OCTETS)
}

/// Cuts an SDU into blocks that hold nothing else, numbered from zero.
pub fn segment(sdu: &[u8]) -> Vec<TransportBlock> {
    let (count, mut rest) = (blocks_for(sdu.len()), sdu);
    let block = |index: usize| {
        let (mut fields, mut used) = ([0; 3], 0);
        let mut indicate = |indicator: u8| (fields[used], used) = (indicator, used + 1);
        if index == 0 {
            indicate(STARTS_SDU);
        }
        // An SDU that fills a block exactly is ended by a length of zero in the next.
        if index + 1 == count {
            indicate(rest.len() as u8);
            if usize::from(index == 0) + 1 + rest.len() < PAYLOAD_OCTETS {
                indicate(PADDING);
            }
        }
        let indicators = &fields[..used];
        let data;
        (data, rest) = rest.split_at(rest.len().min(PAYLOAD_OCTETS - indicators.len()));
        // The low bit of each says whether an indicator follows.
        let fields = [index as u8 % SEQUENCE_NUMBERS].into_iter().chain(indicators.iter().copied());
        let header =
            fields.enumerate().map(|(at, field)| field << 1 | u8::from(at < indicators.len()));
        let mut block = TransportBlock::default();
        block
            .0
            .iter_mut()
            .zip([CTCH].into_iter().chain(header))
            .for_each(|(place, octet)| *place = octet);
        block.0[2 + used..][..data.len()].copy_from_slice(data);
        block
    };
    (0..count).map(block).collect()
}

/// What one block holds of one SDU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece<'a> {
    /// Whether the block itself shows that these are the SDU's first octets.
    pub starts: bool,
    pub ends: bool,
    pub data: &'a [u8],
}

impl TransportBlock {
    /// The RLC PDU.
    pub fn pdu(&self) -> &[u8] {
        &self.0[1..]
    }

    #[inline]
    pub fn sequence_number(&self) -> u8 {
        self.0[1] >> 1
    }

    /// The same block, so many sequence numbers later.
    #[must_use]
    #[inline]
    pub fn advanced(mut self, by: u8) -> Self {
        self.0[1] = self.0[1].wrapping_add(by << 1);
        self
    }

    /// `None` if it is for another channel, or its length indicators are impossible (§11.2.4.2).
    #[inline]
    pub fn pieces(&self) -> Option<impl Iterator<Item = Piece<'_>>> {
        let count =
            self.pdu().iter().position(|octet| octet & 1 == 0).filter(|_| self.0[0] == CTCH)?;
        let (mut indicators, data) = self.0[2..].split_at(count);
        let starts = indicators.first().is_some_and(|first| first >> 1 == STARTS_SDU);
        indicators = &indicators[usize::from(starts)..];
        let is_padded = indicators.last().is_some_and(|last| last >> 1 == PADDING);
        indicators = &indicators[..indicators.len() - usize::from(is_padded)];

        let ends = indicators.iter().map(|octet| usize::from(octet >> 1));
        let last_end = ends
            .clone()
            .try_fold(0, |from, end| (from..=data.len()).contains(&end).then_some(end))?;
        let rest = (!is_padded && last_end < data.len()).then_some((data.len(), false));
        let pieces = ends.map(|end| (end, true)).chain(rest).scan(
            (0, starts),
            |(from, starts), (end, ends)| {
                let piece = Piece { starts: *starts, ends, data: &data[*from..end] };
                (*from, *starts) = (end, true);
                Some(piece)
            },
        );
        Some(pieces)
    }

    /// The first octets of the SDU that it begins with, if it does.
    #[inline]
    pub fn opening(&self) -> Option<&[u8]> {
        self.pieces()?.next().filter(|piece| piece.starts).map(|piece| piece.data)
    }
}
