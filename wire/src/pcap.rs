//! Capture files for Wireshark: CBSP, SABP and Abis over TCP, Um as GSMTAP, and the UMTS air as
//! exported PDUs.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

use bytes::BufMut;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriteError, PcapWriter};
use pcap_file::{DataLink, Endianness};

use crate::Technology;
use crate::block::Block;
use crate::etws::UmtsPaging;
use crate::rlc::TransportBlock;
use crate::system_information::Layout;

pub const CBSP_PORT: u16 = 48049;
pub const SABP_PORT: u16 = 3452;
pub const RSL_PORT: u16 = 3003;
const GSMTAP_PORT: u16 = 4729;
/// Any that no other protocol has.
const RLC_PORT: u16 = 50_001;
/// Wireshark's framing of RLC over UDP: the CTCH, unacknowledged mode, downlink, handset 1,
/// bearer 1, short length indicators, and then the PDU.
const RLC_PREAMBLE: &[u8] = b"umts-rlc\x02\x05\x03\x01\x04\x01\x05\0\0\0\x01\x06\x01\x07\0\x01";
/// The tag of an exported PDU that names its dissector.
const DISSECTOR_NAME: u16 = 12;
const TCP: u8 = 6;
const UDP: u8 = 17;
/// Keeps an IP packet within its 16-bit length, and a record within the file's snapshot length.
const MAX_SEGMENT: usize = 65_000;

/// The logical channel of a block on the air.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UmChannel {
    Bcch,
    Paging,
    Cbch(Layout),
}

/// Writes classic pcap.
pub struct Capture<W: Write> {
    /// Whether each record names its dissector. If not, all are raw IP packets.
    is_exported: bool,
    writer: PcapWriter<W>,
    /// The next sequence number in each direction of each connection.
    sequences: BTreeMap<(SocketAddrV4, SocketAddrV4), u32>,
}

impl<W: Write> Capture<W> {
    /// For the air of one technology, and all that is wired.
    pub fn new(out: W, air: Technology) -> io::Result<Self> {
        let is_exported = air == Technology::Umts;
        let header = PcapHeader {
            datalink: if is_exported { DataLink::WIRESHARK_UPPER_PDU } else { DataLink::RAW },
            endianness: Endianness::Little,
            ..Default::default()
        };
        let writer = PcapWriter::with_header(out, header).map_err(cause)?;
        Ok(Self { is_exported, writer, sequences: BTreeMap::new() })
    }

    /// One CBSP or SABP message. It gets a segment of its own, because Wireshark reads no second one.
    pub fn command(
        &mut self,
        at: Duration,
        from: SocketAddrV4,
        to: SocketAddrV4,
        message: &[u8],
    ) -> io::Result<()> {
        message.chunks(MAX_SEGMENT).try_for_each(|segment| self.tcp(at, from, to, segment))
    }

    /// One RSL message in ip.access framing.
    pub fn rsl(
        &mut self,
        at: Duration,
        from: SocketAddrV4,
        to: SocketAddrV4,
        message: &[u8],
    ) -> io::Result<()> {
        self.tcp(at, from, to, &[&(message.len() as u16).to_be_bytes()[..], &[0], message].concat())
    }

    /// One block on the air, with the frame number of its first burst.
    pub fn um(
        &mut self,
        at: Duration,
        arfcn: u16,
        frame_number: u32,
        channel: UmChannel,
        block: &Block,
    ) -> io::Result<()> {
        let (code, timeslot) = match channel {
            UmChannel::Bcch => (0x01, 0),
            UmChannel::Paging => (0x05, 0),
            UmChannel::Cbch(layout @ Layout::Combined) => (0x0f, layout.timeslot()),
            UmChannel::Cbch(layout @ Layout::Sdcch8) => (0x0c, layout.timeslot()),
        };
        let mut datagram = Vec::new();

        // GSMTAP version 2, a header of 4 words, type Um.
        datagram.put_slice(&[2, 4, 1, timeslot]);
        datagram.put_u16(arfcn);
        datagram.put_u16(0);
        datagram.put_u32(frame_number);
        datagram.put_slice(&[code, 0, 0, 0]);
        datagram.put_slice(&block.0);
        self.udp(at, GSMTAP_PORT, &datagram)
    }

    /// One block of the CTCH.
    pub fn rlc(&mut self, at: Duration, block: &TransportBlock) -> io::Result<()> {
        self.udp(at, RLC_PORT, &[RLC_PREAMBLE, block.pdu()].concat())
    }

    /// One BMC message, as RLC carries it.
    pub fn bmc(&mut self, at: Duration, sdu: &[u8]) -> io::Result<()> {
        self.record(at, "bmc", sdu)
    }

    pub fn umts_paging(&mut self, at: Duration, message: &UmtsPaging) -> io::Result<()> {
        self.record(at, "rrc.pcch", message)
    }

    fn udp(&mut self, at: Duration, port: u16, payload: &[u8]) -> io::Result<()> {
        let header = [port, port, 8 + payload.len() as u16, 0].map(u16::to_be_bytes);
        self.ip(
            at,
            Ipv4Addr::LOCALHOST,
            Ipv4Addr::LOCALHOST,
            UDP,
            &[header.as_flattened(), payload].concat(),
        )
    }

    fn tcp(
        &mut self,
        at: Duration,
        from: SocketAddrV4,
        to: SocketAddrV4,
        payload: &[u8],
    ) -> io::Result<()> {
        let acknowledged = *self.sequences.entry((to, from)).or_insert(1);
        let sequence = self.sequences.entry((from, to)).or_insert(1);
        let mut segment = Vec::new();
        segment.put_u16(from.port());
        segment.put_u16(to.port());
        segment.put_u32(*sequence);
        segment.put_u32(acknowledged);
        // Five header words, PSH and ACK, the largest window, no checksum.
        segment.put_slice(&[0x50, 0x18, 0xff, 0xff, 0, 0, 0, 0]);
        segment.put_slice(payload);
        *sequence = sequence.wrapping_add(payload.len() as u32);
        self.ip(at, *from.ip(), *to.ip(), TCP, &segment)
    }

    fn ip(
        &mut self,
        at: Duration,
        from: Ipv4Addr,
        to: Ipv4Addr,
        protocol: u8,
        payload: &[u8],
    ) -> io::Result<()> {
        let mut packet = vec![0x45, 0];
        packet.put_u16(20 + payload.len() as u16);
        // Do not fragment, 64 hops, no checksum.
        packet.put_slice(&[0, 0, 0x40, 0, 64, protocol, 0, 0]);
        packet.put_slice(&from.octets());
        packet.put_slice(&to.octets());
        packet.put_slice(payload);
        self.record(at, "ip", &packet)
    }

    fn record(&mut self, at: Duration, dissector: &str, payload: &[u8]) -> io::Result<()> {
        let mut packet = Vec::new();
        if self.is_exported {
            let padded = dissector.len().next_multiple_of(4);
            packet.put_u16(DISSECTOR_NAME);
            packet.put_u16(padded as u16);
            packet.put_slice(dissector.as_bytes());
            // The padding, and the tag that ends the list.
            packet.put_bytes(0, padded - dissector.len() + 4);
        }
        packet.put_slice(payload);
        let packet = PcapPacket::new(at, packet.len() as u32, packet).map_err(io::Error::other)?;
        self.writer.write_packet(&packet).map(drop).map_err(cause)
    }
}

/// The library's own message names the field being written, and not what went wrong.
fn cause(error: PcapWriteError) -> io::Error {
    match error {
        PcapWriteError::Io(cause) | PcapWriteError::FieldWriteFailed(_, cause) => cause,
        other => io::Error::other(other),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_its_cause() {
        // Room for the file's header of 24 octets, and for no record.
        let mut room = [0; 24];
        let mut capture = Capture::new(&mut room[..], Technology::Umts).unwrap();
        let error = capture.bmc(Duration::ZERO, &[1]).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::WriteZero);
    }
}
