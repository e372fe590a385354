//! A CBS page (3GPP TS 23.041 §9.4.1.2).

use crate::block::PAYLOAD_OCTETS;
use crate::error::{Reader, invalid};
use crate::{Dcs, Identifier, Serial, WireError};

const HEADER_OCTETS: usize = 6;
pub const CONTENT_OCTETS: usize = 82;
pub const PAGE_OCTETS: usize = HEADER_OCTETS + CONTENT_OCTETS;
pub const MAX_PAGES: usize = 15;
const _: () = assert!(PAGE_OCTETS == 4 * PAYLOAD_OCTETS, "a page fills four blocks exactly");

/// A page's place in its message, counted from 1 (§9.4.1.2.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PageParameter {
    pub page: u8,
    pub total: u8,
}

impl PageParameter {
    pub const ONLY: Self = Self { page: 1, total: 1 };

    fn parse(octet: u8) -> Result<Self, WireError> {
        let (page, total) = (octet >> 4, octet & 0xf);
        if page == 0 || total == 0 {
            Ok(Self::ONLY)
        } else if page > total {
            invalid("page parameter", octet)
        } else {
            Ok(Self { page, total })
        }
    }
}

/// The first six octets of a page. They all travel in its first block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub serial: Serial,
    pub identifier: Identifier,
    pub dcs: Dcs,
    pub parameter: PageParameter,
}

impl Header {
    /// Returns the header and the content that follows it.
    #[inline]
    pub fn parse(octets: &[u8]) -> Result<(Self, &[u8]), WireError> {
        let mut reader = Reader(octets);
        let [s0, s1, i0, i1, dcs, parameter] = reader.array("page header")?;
        let header = Self {
            serial: Serial(u16::from_be_bytes([s0, s1])),
            identifier: Identifier(u16::from_be_bytes([i0, i1])),
            dcs: Dcs(dcs),
            parameter: PageParameter::parse(parameter)?,
        };
        Ok((header, reader.0))
    }
}

/// The padded content of one page, and how much of it is information (§9.3.20).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Content {
    octets: [u8; CONTENT_OCTETS],
    useful: u8,
}

impl Content {
    pub fn new(octets: [u8; CONTENT_OCTETS], useful: u8) -> Result<Self, WireError> {
        match usize::from(useful) {
            0..=CONTENT_OCTETS => Ok(Self { octets, useful }),
            _ => invalid("user information length", useful),
        }
    }

    /// Takes `octets`, up to a page's worth, and fills the rest with zeros.
    pub fn zero_padded(octets: &[u8]) -> Self {
        let useful = octets.len().min(CONTENT_OCTETS);
        let mut padded = [0; CONTENT_OCTETS];
        padded[..useful].copy_from_slice(&octets[..useful]);
        Self { octets: padded, useful: useful as u8 }
    }

    #[must_use]
    pub(crate) fn with_useful(self, useful: usize) -> Self {
        Self { useful: useful.min(CONTENT_OCTETS) as u8, ..self }
    }

    pub fn octets(&self) -> &[u8; CONTENT_OCTETS] {
        &self.octets
    }

    pub fn useful(&self) -> u8 {
        self.useful
    }

    /// How many blocks the header and the useful octets take, 1 to 4.
    pub fn blocks(&self) -> u8 {
        (HEADER_OCTETS + usize::from(self.useful)).div_ceil(PAYLOAD_OCTETS) as u8
    }
}

/// The octets of a page, whatever they hold. A received page may be shorter than 88.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Page {
    /// Zero beyond `length`.
    octets: [u8; PAGE_OCTETS],
    length: u8,
}

impl Page {
    #[inline]
    pub fn new(header: Header, content: &Content) -> Self {
        let ([s0, s1], [i0, i1]) =
            (header.serial.0.to_be_bytes(), header.identifier.0.to_be_bytes());
        let parameter = header.parameter.page << 4 | header.parameter.total;
        let mut octets = [0; PAGE_OCTETS];
        octets[..HEADER_OCTETS].copy_from_slice(&[s0, s1, i0, i1, header.dcs.0, parameter]);
        octets[HEADER_OCTETS..].copy_from_slice(content.octets());
        Self { octets, length: PAGE_OCTETS as u8 }
    }

    /// `octets` are zero from `length` on.
    #[inline]
    pub(crate) fn from_padded(octets: [u8; PAGE_OCTETS], length: usize) -> Self {
        Self { octets, length: length as u8 }
    }

    /// With only the useful octets of `content`.
    pub(crate) fn unpadded(header: Header, content: &Content) -> Self {
        Self::from_octets(
            &Self::new(header, content).octets[..HEADER_OCTETS + usize::from(content.useful)],
        )
    }

    /// Octets beyond the 88th belong to no page; some modems append framing there.
    #[inline]
    pub fn from_octets(octets: &[u8]) -> Self {
        let mut page = Self { octets: [0; PAGE_OCTETS], length: 0 };
        page.append(octets);
        page
    }

    /// Adds as much of `octets` as there is room for.
    #[inline]
    pub fn append(&mut self, octets: &[u8]) {
        let room = &mut self.octets[usize::from(self.length)..];
        let taken = octets.len().min(room.len());
        room[..taken].copy_from_slice(&octets[..taken]);
        self.length += taken as u8;
    }

    #[inline]
    pub fn octets(&self) -> &[u8] {
        &self.octets[..usize::from(self.length)]
    }

    /// All 88 octets, with zeros for any that are absent.
    pub fn padded(&self) -> &[u8; PAGE_OCTETS] {
        &self.octets
    }

    /// How many blocks the octets take, 1 to 4.
    pub fn blocks(&self) -> u8 {
        self.octets().len().div_ceil(PAYLOAD_OCTETS).max(1) as u8
    }

    /// The header and the content.
    #[inline]
    pub fn parse(&self) -> Result<(Header, &[u8]), WireError> {
        Header::parse(self.octets())
    }
}
