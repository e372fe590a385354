//! System information types 3 and 4 (3GPP TS 44.018 §9.1.35, §9.1.36): what a handset must read
//! in a new cell before it can receive Cell Broadcast there.

use crate::block::{Block, FILL};
use crate::error::{Reader, invalid};
use crate::{CellGlobalId, Plmn, WireError};

const RADIO_RESOURCE: u8 = 0x06;
const TYPE_3: u8 = 0x1b;
const TYPE_4: u8 = 0x1c;
const CBCH_DESCRIPTION: u8 = 0x64;
/// Random access is not modelled: no class barred, four retransmissions.
const RACH_CONTROL: u8 = 0xa5;
const CELL_BAR_ACCESS: u8 = 0x02;

/// Where a cell has its CBCH, always on sub-channel 2 (3GPP TS 45.002 §6.4.1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layout {
    /// With BCCH, CCCH and SDCCH/4 on timeslot 0.
    #[default]
    Combined,
    /// On an SDCCH/8 in timeslot 1.
    Sdcch8,
}

impl Layout {
    pub const fn timeslot(self) -> u8 {
        self as u8
    }

    /// Channel type, sub-channel and timeslot, as both RR (§10.5.2.5) and RSL code them.
    pub const fn channel_number(self) -> u8 {
        match self {
            Self::Combined => 0x30,
            Self::Sdcch8 => 0x50 | self.timeslot(),
        }
    }
}

/// The parameters of C1 and C2 (3GPP TS 45.008 §6.4), in their coded form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SelectionParameters {
    /// 0..=63 for -110 + n dBm.
    pub rxlev_access_min: u8,
    /// 0..=31, a power control level.
    pub ms_txpwr_max_cch: u8,
    /// 0..=7 for 2n dB.
    pub cell_reselect_hysteresis: u8,
    /// 0..=63 for 2n dB.
    pub cell_reselect_offset: u8,
    /// 0..=6 for 10n dB; 7 is infinite.
    pub temporary_offset: u8,
    /// 0..=30 for 20(n + 1) s. 31 turns the reselect offset negative and the temporary one off.
    pub penalty_time: u8,
    /// CELL_BAR_ACCESS, of the RACH control parameters (§10.5.2.29).
    pub is_barred: bool,
}

impl SelectionParameters {
    /// §10.5.2.4.
    fn element(self) -> [u8; 2] {
        [self.cell_reselect_hysteresis << 5 | self.ms_txpwr_max_cch, self.rxlev_access_min]
    }

    /// §10.5.2.34, §10.5.2.35: H, no CBQ, the C2 parameters, then L for every later option.
    fn rest_octets(self) -> Vec<u8> {
        match (self.cell_reselect_offset, self.temporary_offset, self.penalty_time) {
            (0, 0, 0) => Vec::new(),
            (offset, temporary, penalty) => vec![0x80 | offset, temporary << 5 | penalty],
        }
    }
}

/// What types 3 and 4 say together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SystemInformation {
    pub cell: CellGlobalId,
    /// Whether the CCCH shares its timeslot with SDCCHs.
    pub combined_ccch: bool,
    /// BS_PA_MFRMS, 2..=9: multiframes from one of a handset's paging blocks to the next.
    pub paging_multiframes: u8,
    pub selection: SelectionParameters,
    /// `None` if the cell does not announce a CBCH.
    pub cbch: Option<Layout>,
}

impl SystemInformation {
    /// Types 3 and 4, for a cell whose BCCH is on `arfcn`.
    pub fn encode(&self, arfcn: u16) -> [Block; 2] {
        let area = [&self.cell.plmn.encode()[..], &self.cell.lac.to_be_bytes()].concat();
        let barred = if self.selection.is_barred { CELL_BAR_ACCESS } else { 0 };
        let access = [&self.selection.element()[..], &[RACH_CONTROL | barred, 0, 0]].concat();
        // IMSI attach, BS_AG_BLKS_RES = 1, no periodic update; then the cell options.
        let control = [0x48 | u8::from(self.combined_ccch), self.paging_multiframes - 2, 0, 0x27];
        let [arfcn_high, arfcn_low] = arfcn.to_be_bytes();
        let cbch = self.cbch.map(|layout| {
            vec![CBCH_DESCRIPTION, layout.channel_number(), arfcn_high & 3, arfcn_low]
        });
        let message = |kind: u8, body: Vec<u8>| {
            let pseudo_length = (body.len() as u8 + 2) << 2 | 1;
            Block::filled(
                &[vec![pseudo_length, RADIO_RESOURCE, kind], body, self.selection.rest_octets()]
                    .concat(),
            )
        };
        [
            message(
                TYPE_3,
                [&self.cell.short_ci().to_be_bytes()[..], &area, &control, &access].concat(),
            ),
            message(TYPE_4, [area, access, cbch.unwrap_or_default()].concat()),
        ]
    }

    pub fn parse([type_3, type_4]: &[Block; 2]) -> Result<Self, WireError> {
        let mut reader = body(type_3, TYPE_3)?;
        let cell = read_identity(&mut reader)?;
        let [ccch, paging, _, _, first, second, rach, _, _] = reader.array("cell description")?;
        let rest: [u8; 2] = reader.array("rest octets")?;
        let [offset, penalty] = if (rest[0] ^ FILL) & 0x80 != 0 { rest } else { [0, 0] };
        let selection = SelectionParameters {
            rxlev_access_min: second & 0x3f,
            ms_txpwr_max_cch: first & 0x1f,
            cell_reselect_hysteresis: first >> 5,
            cell_reselect_offset: offset & 0x3f,
            temporary_offset: penalty >> 5,
            penalty_time: penalty & 0x1f,
            is_barred: rach & CELL_BAR_ACCESS != 0,
        };

        // The rest octets start where the pseudo length says, whatever they look like.
        let has_options = type_4.0[0] >> 2 > 12;
        let mut reader = body(type_4, TYPE_4)?;
        reader.take("area and access parameters", 10)?;
        let cbch = match reader.array("CBCH channel description")? {
            [CBCH_DESCRIPTION, number] if has_options => Some(match number & 0xf8 {
                0x30 => Layout::Combined,
                0x50 => Layout::Sdcch8,
                _ => return invalid("CBCH channel type", number),
            }),
            _ => None,
        };
        Ok(Self {
            cell,
            combined_ccch: ccch & 7 == 1,
            paging_multiframes: (paging & 7) + 2,
            selection,
            cbch,
        })
    }
}

/// The cell that a block of type 3 names.
pub fn identity(type_3: &Block) -> Result<CellGlobalId, WireError> {
    read_identity(&mut body(type_3, TYPE_3)?)
}

fn read_identity(reader: &mut Reader<'_>) -> Result<CellGlobalId, WireError> {
    let ci = reader.u16("cell identity")?.into();
    Ok(CellGlobalId { plmn: Plmn::parse(reader.array("PLMN")?)?, lac: reader.u16("LAC")?, ci })
}

fn body(block: &Block, kind: u8) -> Result<Reader<'_>, WireError> {
    let mut reader = Reader(&block.0[1..]);
    reader.expect("protocol discriminator", RADIO_RESOURCE)?;
    reader.expect("system information type", kind)?;
    Ok(reader)
}
