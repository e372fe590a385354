//! The pages in a modem's `+CBM` result codes (3GPP TS 27.005 §3.4.1), in PDU or text mode.

use std::io::{BufRead, Read};

use cbsim_core::SimTime;
use cbsim_radio::timing::SLOT;
use cbsim_wire::text::{self, Coding};
use cbsim_wire::{Alphabet, Dcs, Header, Identifier, Page, PageParameter, Serial, bmc};

use super::{Entry, Recorded, first_cell, note};

const RESULT_CODE: &str = "+CBM:";
/// How loggers write the line ends of a modem.
const LINE_ENDS: [&str; 3] = ["<CR><LF>", "\\r\\n", "\r"];
/// Lines are cut into pieces of so many octets, so that a file without any costs no memory.
const LONGEST_LINE: u64 = 1 << 16;
const HEADER_OCTETS: usize = 6;

/// What follows the result code: a length, or the header of a page in text mode.
enum Announcement {
    Pdu(usize),
    Text(Header),
}

fn announcement(parameters: &str) -> Result<Announcement, String> {
    let numbers =
        parameters.split(',').map(|number| number.trim().trim_matches('"').parse::<u16>().ok());
    match numbers.collect::<Option<Vec<_>>>().as_deref() {
        Some(&[length]) => Ok(Announcement::Pdu(length.into())),
        Some(&[serial, identifier, dcs @ ..256, page @ ..16, total @ ..16]) => {
            Ok(Announcement::Text(Header {
                serial: Serial(serial),
                identifier: Identifier(identifier),
                dcs: Dcs(dcs as u8),
                parameter: PageParameter { page: page as u8, total: total as u8 },
            }))
        }
        _ => Err("expected a length, or serial, identifier, coding, page and pages".into()),
    }
}

/// The longest run of hexadecimal digits, which leaves out what a logger has put around it.
fn digits(line: &str) -> &str {
    line.split(|letter: char| !letter.is_ascii_hexdigit())
        .max_by_key(|run| run.len())
        .unwrap_or_default()
}

/// `None` if the line is about something else.
fn pages(announced: &Announcement, line: &str) -> Option<Result<Vec<Page>, String>> {
    let header = match *announced {
        Announcement::Text(header) => header,
        Announcement::Pdu(length) => {
            let digits = Some(digits(line)).filter(|digits| digits.len() >= 2 * HEADER_OCTETS)?;
            return Some(match hex::decode(digits).ok().filter(|octets| octets.len() >= length) {
                None => Err(format!(
                    "{length} octets are announced, but {} digits follow",
                    digits.len()
                )),
                // On UMTS, some modems pass the whole message on.
                Some(octets) => Ok(match bmc::Message::parse(&octets) {
                    Ok(bmc::Message::Cbs(message)) => message.pages().collect(),
                    _ => vec![Page::from_octets(&octets[..length.max(HEADER_OCTETS)])],
                }),
            });
        }
    };
    let is_text = header.dcs.alphabet() == Alphabet::Gsm7
        && !header.dcs.has_user_data_header()
        && !header.dcs.is_compressed();
    let body = match is_text {
        true => text::paginate(line, Coding { forced_dcs: Some(Dcs::GSM7), ..Coding::default() }),
        false => match hex::decode(digits(line)) {
            Ok(octets) => text::paginate_data(&octets, None),
            Err(cause) => return Some(Err(format!("its data is not hexadecimal: {cause}"))),
        },
    };
    Some(match body.as_ref().map(|body| &body.pages[..]) {
        Ok([content]) => Ok(vec![Page::new(header, content)]),
        Ok(_) => Err("its text is longer than a page".into()),
        Err(cause) => Err(format!("its text: {cause}")),
    })
}

/// A log has no times, so each page takes a slot.
pub fn read(mut file: impl BufRead, notes: &mut Vec<String>) -> Result<Vec<Entry>, String> {
    let (mut entries, mut awaited) = (vec![first_cell()], None::<(u64, Announcement)>);
    let (mut number, mut skipped, mut octets) = (0, 0, Vec::new());
    let mut skip = |line: u64, cause: &str| {
        note(notes, &mut skipped, format!("line {line} is left out: {cause}"))
    };
    loop {
        octets.clear();
        match file.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut octets) {
            Ok(0) => break,
            Ok(_) => number += 1,
            Err(cause) if entries.len() > 1 => {
                break skip(number + 1, &format!("it and the rest cannot be read: {cause}"));
            }
            Err(cause) => return Err(format!("cannot be read: {cause}")),
        }
        // Without its zeros, the ASCII in UTF-16 is ASCII.
        octets.retain(|&octet| octet != 0);
        let line = String::from_utf8_lossy(&octets).into_owned();
        let is_text = |awaited: &Option<_>| matches!(awaited, Some((_, Announcement::Text(_))));
        let ends = if is_text(&awaited) { &[][..] } else { &LINE_ENDS[..] };
        let line = ends.iter().fold(line, |line, end| line.replace(end, "\n"));
        for part in
            line.split('\n').map(|part| part.trim_end_matches('\r')).filter(|part| !part.is_empty())
        {
            if let Some((_, parameters)) = part.split_once(RESULT_CODE) {
                awaited.take().iter().for_each(|own| skip(own.0, "no page follows it"));
                awaited = announcement(parameters)
                    .map(|own| (number, own))
                    .map_err(|cause| skip(number, &cause))
                    .ok();
            } else if let Some(found) = awaited.as_ref().and_then(|own| pages(&own.1, part)) {
                awaited = None;
                for page in found.map_err(|cause| skip(number, &cause)).unwrap_or_default() {
                    let time = SimTime::ZERO + SLOT * entries.len() as u64;
                    entries.push(Entry { time, place: number, what: Recorded::Page(page) });
                }
            }
        }
    }
    awaited.iter().for_each(|own| skip(own.0, "the log is truncated before its page"));
    match (entries.len(), skipped) {
        (1, 0) => {
            Err(format!("is neither pcap nor pcapng, and has no line with \"{RESULT_CODE}\""))
        }
        _ => Ok(entries),
    }
}
