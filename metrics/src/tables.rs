//! The CSV files.

use std::io::{self, Write};

use cbsim_core::{SimDuration, SimTime};

use cbsim_wire::Technology;

use crate::battery::Power;
use crate::{CellReport, HandsetResult, Miss};

pub(crate) const CELL_COLUMNS: &str = "operator,technology,controller,cell,name,x_m,y_m,lat,lon,\
    load_basic,load_extended,load_ctch,message,\
    first_broadcast_delay_s,broadcasts_completed,period_requested_s,period_achieved_s,longest_gap_s,refusal";
pub(crate) const COMMAND_COLUMNS: &str =
    "sent_s,received_s,operator,controller,from,type,fields,octets";
const HANDSET_COLUMNS: &str =
    "handset,population,profile,mover,x_m,y_m,lat,lon,blocks_read,reselections,current_ma";
const OUTCOME_COLUMNS: [&str; 6] =
    ["joined_s", "shown_s", "latency_s", "shown_again", "missed", "technology"];

#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// East and north.
    pub metres: [f64; 2],
    /// Latitude and longitude.
    pub degrees: Option<[f64; 2]>,
}

impl Place {
    fn fields(self) -> [String; 4] {
        let [x, y] = self.metres.map(|metres| format!("{metres:.1}"));
        let [lat, lon] = self
            .degrees
            .map(|degrees| degrees.map(|degrees| format!("{degrees:.6}")))
            .unwrap_or_default();
        [x, y, lat, lon]
    }
}

/// Users' text, with an apostrophe before anything that a spreadsheet would run as a formula.
fn text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{guard}{text}")
}

fn seconds(duration: Option<SimDuration>) -> String {
    duration
        .map(SimDuration::as_micros)
        .map(|micros| format!("{}.{:06}", micros / 1_000_000, micros % 1_000_000))
        .unwrap_or_default()
}

fn instant(time: Option<SimTime>) -> String {
    seconds(time.map(SimTime::elapsed))
}

fn table<W: Write>(out: W, columns: &str) -> io::Result<csv::Writer<W>> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(columns.split(','))?;
    Ok(writer)
}

/// A row for each cell and each message that it was chosen for, and one for a cell with none.
pub fn write_cells(out: impl Write, cells: &[CellReport], messages: &[&str]) -> io::Result<()> {
    let mut writer = table(out, CELL_COLUMNS)?;
    for cell in cells {
        let names = [
            text(&cell.operator),
            cell.technology.name().into(),
            text(&cell.controller),
            cell.cell.clone(),
            text(&cell.name),
        ];
        let own: Vec<String> = names
            .into_iter()
            .chain(cell.place.fields())
            .chain(cell.load.map(|load| load.map(|load| format!("{load:.4}")).unwrap_or_default()))
            .collect();
        let deliveries = cell.deliveries.iter().map(|delivery| {
            [
                text(messages[delivery.message]),
                seconds(delivery.first_delay),
                delivery.broadcasts.to_string(),
                seconds(delivery.period_requested),
                seconds(delivery.period_achieved),
                seconds(delivery.longest_gap),
                delivery.refusal.clone().unwrap_or_default(),
            ]
        });
        for fields in deliveries.chain(cell.deliveries.is_empty().then(Default::default)) {
            writer.write_record(own.iter().chain(&fields))?;
        }
    }
    writer.flush()
}

/// One message between a CBC and a BSC or RNC.
pub struct CommandRow<'a> {
    pub sent: SimTime,
    pub received: Option<SimTime>,
    pub operator: &'a str,
    pub controller: &'a str,
    /// The kind of node that sent it.
    pub from: &'a str,
    pub kind: &'a str,
    pub fields: String,
    pub hex: String,
}

pub fn write_commands<'a>(
    out: impl Write,
    rows: impl Iterator<Item = CommandRow<'a>>,
) -> io::Result<()> {
    let mut writer = table(out, COMMAND_COLUMNS)?;
    for row in rows {
        let times = [instant(Some(row.sent)), instant(row.received)];
        writer.write_record(times.into_iter().chain([
            text(row.operator),
            text(row.controller),
            row.from.into(),
            row.kind.into(),
            row.fields,
            row.hex,
        ]))?;
    }
    writer.flush()
}

pub fn write_handset_header(out: impl Write, messages: &[&str]) -> io::Result<()> {
    let outcomes = messages
        .iter()
        .flat_map(|message| OUTCOME_COLUMNS.map(|column| text(&format!("{message}.{column}"))));
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(HANDSET_COLUMNS.split(',').map(str::to_owned).chain(outcomes))?;
    writer.flush()
}

pub(crate) fn is_handset_header(line: &str) -> bool {
    let mut reader = csv::Reader::from_reader(line.as_bytes());
    let (Ok(columns), own) = (reader.headers(), HANDSET_COLUMNS.split(',').count()) else {
        return false;
    };
    let is_outcome = |column: &str| {
        column.rsplit_once('.').is_some_and(|parts| OUTCOME_COLUMNS.contains(&parts.1))
    };
    columns.iter().take(own).eq(HANDSET_COLUMNS.split(','))
        && columns.iter().skip(own).all(is_outcome)
}

pub struct HandsetRow<'a> {
    /// Within the run.
    pub number: u64,
    pub population: &'a str,
    pub profile: &'a str,
    pub power: Power,
    pub mover: Option<&'a str>,
    /// Where it first is.
    pub place: Place,
    pub result: &'a HandsetResult,
}

pub fn write_handsets<'a>(
    out: impl Write,
    rows: impl Iterator<Item = HandsetRow<'a>>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    for HandsetRow { number, population, profile, power, mover, place, result } in rows {
        let names =
            [number.to_string(), text(population), text(profile), text(mover.unwrap_or_default())];
        let counts = [result.blocks_read(), result.reselections()].map(|count| count.to_string());
        let current =
            power.current_ma(result).map(|current| format!("{current:.4}")).unwrap_or_default();
        let outcomes = result.outcomes.iter().flat_map(|outcome| {
            [
                instant(outcome.joined),
                instant(outcome.first_shown),
                seconds(outcome.latency()),
                outcome.shown_again.to_string(),
                outcome.missed.map_or("", Miss::name).into(),
                outcome.technology.map_or("", Technology::name).into(),
            ]
        });
        writer.write_record(
            names.into_iter().chain(place.fields()).chain(counts).chain([current]).chain(outcomes),
        )?;
    }
    writer.flush()
}
