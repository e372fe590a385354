//! Information elements and their lengths (3GPP TS 48.049 §8.2).

use crate::WireError;
use crate::error::Reader;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Element {
    MessageContent = 0x01,
    OldSerial,
    NewSerial,
    CellList,
    Category,
    RepetitionPeriod,
    BroadcastsRequested,
    CompletedList,
    FailureList,
    LoadingList,
    Cause,
    Dcs,
    RecoveryIndication,
    MessageIdentifier,
    EmergencyIndicator,
    WarningType,
    SecurityInformation,
    ChannelIndicator,
    NumberOfPages,
    SchedulePeriod,
    ReservedSlots,
    BroadcastType,
    WarningPeriod,
    KeepAlivePeriod,
}

/// Name and value length, by identifier from 1. The four lists carry their own length.
const TABLE: [(&str, Option<usize>); 24] = [
    ("message content", Some(83)),
    ("old serial number", Some(2)),
    ("new serial number", Some(2)),
    ("cell list", None),
    ("category", Some(1)),
    ("repetition period", Some(2)),
    ("number of broadcasts requested", Some(2)),
    ("number of broadcasts completed list", None),
    ("failure list", None),
    ("radio resource loading list", None),
    ("cause", Some(1)),
    ("data coding scheme", Some(1)),
    ("recovery indication", Some(1)),
    ("message identifier", Some(2)),
    ("emergency indicator", Some(1)),
    ("warning type", Some(2)),
    ("warning security information", Some(50)),
    ("channel indicator", Some(1)),
    ("number of pages", Some(1)),
    ("schedule period", Some(1)),
    ("number of reserved slots", Some(1)),
    ("broadcast message type", Some(1)),
    ("warning period", Some(1)),
    ("keep alive repetition period", Some(1)),
];

impl Element {
    pub fn name(self) -> &'static str {
        TABLE[self as usize - 1].0
    }

    /// # Panics
    /// If a list outgrows its length field, which the limit on a BSC's cells rules out.
    pub fn emit(self, value: &[u8], out: &mut Vec<u8>) {
        out.push(self as u8);
        if TABLE[self as usize - 1].1.is_none() {
            out.extend(
                u16::try_from(value.len()).expect("a list fits its length field").to_be_bytes(),
            );
        }
        out.extend(value);
    }
}

/// The elements of a message that are not yet accounted for.
#[derive(Clone, Default)]
pub(super) struct Elements<'a>(Vec<(u8, &'a [u8])>);

impl<'a> Elements<'a> {
    /// Keeps what came before a fault. An unknown element cannot be skipped: it has no length.
    pub fn read(&mut self, mut reader: Reader<'a>) -> Result<(), WireError> {
        while !reader.is_empty() {
            let id = reader.u8("element identifier")?;
            let &(name, length) = TABLE
                .get(usize::from(id).wrapping_sub(1))
                .ok_or(WireError::UnexpectedElement(id))?;
            let length = length.map_or_else(|| reader.u16(name).map(usize::from), Ok)?;
            self.0.push((id, reader.take(name, length)?));
        }
        Ok(())
    }

    pub fn optional(&mut self, element: Element) -> Option<&'a [u8]> {
        let index = self.0.iter().position(|entry| entry.0 == element as u8)?;
        Some(self.0.remove(index).1)
    }

    fn optional_array<const N: usize>(&mut self, element: Element) -> Option<[u8; N]> {
        self.optional(element)?.try_into().ok()
    }

    pub fn array<const N: usize>(&mut self, element: Element) -> Result<[u8; N], WireError> {
        self.optional_array(element).ok_or(WireError::Missing(element.name()))
    }

    pub fn u8(&mut self, element: Element) -> Result<u8, WireError> {
        self.array(element).map(u8::from_be_bytes)
    }

    pub fn u16(&mut self, element: Element) -> Result<u16, WireError> {
        self.array(element).map(u16::from_be_bytes)
    }
}
