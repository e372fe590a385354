//! Playing a recording of real broadcasts to a handset.

mod capture;
mod gsmtap;
mod modem_log;

use std::fmt;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use cbsim_core::SimTime;
use cbsim_core::frame::Multiframe;
use cbsim_handset::{Bearer, Camp, Identifiers, Output, ReceiveLogic, Reception, Setup};
use cbsim_radio::timing::Slot;
use cbsim_scenarios::printable;
use cbsim_wire::block::Block;
use cbsim_wire::etws::PrimaryNotification;
use cbsim_wire::{Page, Technology};
use serde::Serialize;
use serde_json::json;

use crate::logic::{Logic, Script};
use crate::rig::FIRST_CELL;
use crate::{Error, Profile};

const GZIP: [u8; 2] = [0x1f, 0x8b];
/// Past so many notes of one kind, the rest are only counted.
const MOST_NOTES: usize = 10;

enum Recorded {
    Cell(Camp),
    Block(Multiframe, Block),
    Page(Page),
    Notification(PrimaryNotification),
}

/// Something in a recording, with when it came and the number of its packet or line.
struct Entry {
    time: SimTime,
    place: u64,
    what: Recorded,
}

/// Start from the default, which follows the first cell in a capture until it falls silent.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RecordingOptions {
    /// Takes only this carrier's blocks.
    pub arfcn: Option<u16>,
}

/// The broadcasts in a capture or a modem's log.
pub struct Recording {
    entries: Vec<Entry>,
    is_log: bool,
    notes: Vec<String>,
}

/// Something that a handset presented.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Presentation {
    pub identifier: u16,
    pub serial: u16,
    /// `None` for data.
    pub text: Option<String>,
    /// Since the capture's first packet. A modem's log has no times.
    pub time_s: Option<f64>,
    /// The packet or the line that completed it, counted from 1.
    pub place: u64,
}

impl fmt::Debug for Recording {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recording").field("notes", &self.notes).finish_non_exhaustive()
    }
}

impl Recording {
    /// Reads GSMTAP from pcap or pcapng, or `+CBM` lines from a log. Either may be in gzip.
    pub fn read(path: impl AsRef<Path>, options: &RecordingOptions) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        let read = || {
            let unreadable = |cause| format!("cannot be read: {cause}");
            let mut file: Box<dyn BufRead> =
                Box::new(BufReader::new(File::open(&path).map_err(unreadable)?));
            if file.fill_buf().map_err(unreadable)?.starts_with(&GZIP) {
                file = Box::new(BufReader::new(flate2::bufread::MultiGzDecoder::new(file)));
            }
            let mut notes = Vec::new();
            let format = capture::Format::of(file.fill_buf().map_err(unreadable)?);
            let entries = match (format, options.arfcn) {
                (Some(format), arfcn) => {
                    gsmtap::follow(&capture::read(file, format, &mut notes)?, arfcn, &mut notes)?
                }
                (None, None) => modem_log::read(file, &mut notes)?,
                (None, Some(_)) => return Err("is no capture, so --arfcn does not apply".into()),
            };
            let notes = notes.iter().map(|note| printable(&format!("{name}: {note}"))).collect();
            Ok(Self { entries, is_log: format.is_none(), notes })
        };
        read().map_err(|cause: String| Error::new(&name, cause))
    }

    /// What was cut off, damaged or left out. Each is one line, safe to print.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The handset has every identifier and language selected, on both channels, and is at home
    /// in the first cell. Without a `logic` it is one that shows whatever is new.
    pub fn replay(&self, logic: Option<&Logic>) -> Result<Vec<Presentation>, Error> {
        let logic = logic.cloned().map_or_else(listener, Ok)?;
        let cell = |entry: &Entry| {
            if let Recorded::Cell(camp) = entry.what { Some(camp.cell) } else { None }
        };
        let setup = Setup {
            is_active: true,
            provisioned: Identifiers::joining([0..=u16::MAX]),
            extended_channel: true,
            reads_at_once: true,
            ..Setup::new(self.entries.iter().find_map(cell).unwrap_or(FIRST_CELL).plmn)
        };
        let performance =
            logic.perform_one(|| Player { entries: &self.entries, setup: &setup, done: 0 });
        let remarks = performance.map_err(|fault| logic.error(&fault))?.remarks.into_iter();
        let presentations = remarks.filter_map(|own| {
            Some(Presentation {
                identifier: own.identifier.0,
                serial: own.serial.0,
                text: own.outcome.ok()?,
                time_s: (!self.is_log).then(|| own.time.elapsed().as_micros() as f64 / 1e6),
                place: self.entries.get(own.tag as usize).map_or(0, |entry| entry.place),
            })
        });
        Ok(presentations.collect())
    }
}

/// The handset that hides the least. It never sleeps, since it would miss what no schedule announced.
fn listener() -> Result<Logic, Error> {
    let settings = json!({
        "drx": false,
        "message_classes": false,
        "wap_push": false,
        "operator_identifiers_abroad": true,
        "accepts_bad_page_numbers": true,
        "update_rule": "any-change",
        "history_size": 10_000,
    });
    let (Profile(base), settings) =
        (Profile::load("cbf-2009")?, settings.as_object().cloned().unwrap_or_default());
    Ok(Profile(base.varied("replay", "listener", settings).map_err(Error::input)?).into())
}

fn first_cell() -> Entry {
    Entry {
        time: SimTime::ZERO,
        place: 0,
        what: Recorded::Cell(Camp { cell: FIRST_CELL, technology: Technology::Gsm }),
    }
}

/// Adds one of many notes of a kind, of which there have been `count`.
fn note(notes: &mut Vec<String>, count: &mut usize, text: String) {
    *count += 1;
    match *count {
        ..=MOST_NOTES => notes.push(text),
        more => {
            notes.truncate(notes.len() - usize::from(more > MOST_NOTES + 1));
            notes.push(format!("and {} more like that", more - MOST_NOTES));
        }
    }
}

/// Its tags are places among the entries.
struct Player<'a> {
    entries: &'a [Entry],
    setup: &'a Setup,
    done: usize,
}

impl Script for Player<'_> {
    fn setup(&self) -> &Setup {
        self.setup
    }

    fn tag(&self) -> u32 {
        self.done as u32
    }

    fn step(
        &mut self,
        logic: &mut impl ReceiveLogic,
        out: &mut impl FnMut(SimTime, Output<'_>),
    ) -> bool {
        let Some(&Entry { time, ref what, .. }) = self.entries.get(self.done) else { return false };
        self.done += 1;
        if logic.timer() <= time {
            logic.on_timer(time);
        }
        let out = &mut |output: Output<'_>| out(time, output);
        match what {
            &Recorded::Cell(camp) => {
                logic.on_cell(time, None);
                logic.on_cell(time, Some(camp));
            }
            &Recorded::Block(multiframe, ref block) => {
                let (slot, channel, index) = Slot::locate(multiframe);
                if logic.listening(Bearer::Cbch(channel)).takes((index == 0).then_some(slot.0)) {
                    logic.on_reception(
                        time,
                        Reception::Cbch { multiframe, block: Some(block) },
                        out,
                    );
                }
            }
            Recorded::Page(page) => logic.on_reception(time, Reception::Page(page), out),
            Recorded::Notification(notification) => {
                logic.on_primary_notification(time, notification, out)
            }
        }
        true
    }
}
