//! Text to pages and back (3GPP TS 23.038 §5, §6).

use serde::{Deserialize, Serialize};

use crate::gsm7::{self, CR};
use crate::{Alphabet, CONTENT_OCTETS, Content, Dcs, Language, MAX_PAGES, Page};

const SEPTETS_PER_PAGE: usize = 8 * CONTENT_OCTETS / 7;

/// What fills a page after its text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Padding {
    /// Carriage returns, which a receiver strips.
    #[default]
    CarriageReturn,
    /// A fault seen in the field: zero is "@" in the 7-bit alphabet.
    Zero,
}

/// How to code a text. By default it is 7-bit if it can be, else UCS2, and states no language.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Coding {
    pub language: Option<Language>,
    pub forced_dcs: Option<Dcs>,
    pub padding: Padding,
}

/// The 1 to 15 pages of a message, without their headers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Body {
    pub dcs: Dcs,
    pub pages: Vec<Content>,
}

/// Why something cannot be broadcast.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TextError {
    #[error("it is empty")]
    Empty,
    #[error("it needs {pages} pages in {alphabet}, but a message holds at most 15{}", because(*.first_beyond_gsm7))]
    TooLong { pages: usize, alphabet: &'static str, first_beyond_gsm7: Option<char> },
    #[error("character {position}, {character:?} (U+{:04X}), is {place}", *.character as u32)]
    Character { character: char, position: usize, place: &'static str },
    #[error("coding scheme {0:#04x} does not carry plain text")]
    NotText(u8),
    #[error("coding scheme {0:#04x} starts each page with the language, but none is given")]
    NeedsLanguage(u8),
    #[error("coding scheme {0:#04x} cannot state the language {1}")]
    OtherLanguage(u8, Language),
}

fn because(character: Option<char>) -> String {
    character.map_or(String::new(), |c| {
        format!("; UCS2 is used because {c:?} is not in the 7-bit alphabet")
    })
}

fn choose_dcs(coding: Coding, fits_gsm7: bool) -> Result<Dcs, TextError> {
    let Some(dcs) = coding.forced_dcs else {
        return Ok(match (coding.language, fits_gsm7) {
            (None, true) => Dcs::GSM7,
            (None, false) => Dcs::UCS2,
            (Some(language), true) => Dcs::naming(language).unwrap_or(Dcs::GSM7_WITH_PREFIX),
            (Some(_), false) => Dcs::UCS2_WITH_PREFIX,
        });
    };
    if dcs.alphabet() == Alphabet::Data8 || dcs.is_compressed() || dcs.has_user_data_header() {
        return Err(TextError::NotText(dcs.0));
    }
    match (coding.language, dcs.has_language_prefix()) {
        (None, true) => Err(TextError::NeedsLanguage(dcs.0)),
        (Some(language), false) if Dcs::naming(language) != Some(dcs) => {
            Err(TextError::OtherLanguage(dcs.0, language))
        }
        _ => Ok(dcs),
    }
}

/// Cuts `text` into pages.
pub fn paginate(text: &str, coding: Coding) -> Result<Body, TextError> {
    let first_beyond_gsm7 = text.chars().find(|&c| gsm7::encode(c).is_none());
    let dcs = choose_dcs(coding, first_beyond_gsm7.is_none())?;
    let language = coding.language.filter(|_| dcs.has_language_prefix()).map(Language::septets);
    let is_ucs2 = dcs.alphabet() == Alphabet::Ucs2;

    // A unit is a septet in 7-bit text and an octet in UCS2.
    let (room, prefix, cr, alphabet) = if is_ucs2 {
        (CONTENT_OCTETS, language.map(|l| gsm7::pack(&l)), vec![0, CR], "UCS2")
    } else {
        (SEPTETS_PER_PAGE, language.map(|[a, b]| vec![a, b, CR]), vec![CR], "the 7-bit alphabet")
    };
    let prefix = prefix.unwrap_or_default();
    let characters = text.chars().enumerate().map(|(index, character)| {
        let ucs2 = u16::try_from(u32::from(character)).ok().map(|unit| unit.to_be_bytes().to_vec());
        let place = match ucs2 {
            Some(_) => "not in the 7-bit alphabet",
            None => "in neither the 7-bit alphabet nor UCS2",
        };
        let units = if is_ucs2 { ucs2 } else { gsm7::encode(character) };
        units.ok_or(TextError::Character { character, position: index + 1, place })
    });
    let characters = characters.collect::<Result<Vec<_>, _>>()?;

    let filler = if coding.padding == Padding::Zero { vec![0] } else { cr.clone() };
    let (mut pages, mut rest) = (Vec::new(), characters.as_slice());
    while !rest.is_empty() {
        let (taken, later) = rest.split_at(page_break(rest, room - prefix.len(), &cr));
        let mut units = [prefix.clone(), taken.concat()].concat();
        let used = units.len();
        units.extend(filler.iter().cycle().take(room - used));
        pages.push(match is_ucs2 {
            true => Content::zero_padded(&units).with_useful(used),
            false => Content::zero_padded(&gsm7::pack(&units)).with_useful((7 * used).div_ceil(8)),
        });
        rest = later;
    }
    checked(Body { dcs, pages }, alphabet, first_beyond_gsm7)
}

/// How many of `characters` go on the next page. Receivers decode page by page, so an escape
/// stays with its code, and a CR moves on to the next page rather than pass for padding.
fn page_break(characters: &[Vec<u8>], room: usize, cr: &[u8]) -> usize {
    let mut used = 0;
    let overflows = |units: &Vec<u8>| {
        used += units.len();
        used > room
    };
    let Some(fit) = characters.iter().position(overflows) else { return characters.len() };
    characters[..fit].iter().rposition(|units| units != cr).map_or(fit, |last| last + 1)
}

/// Cuts 8-bit data into pages, padded with zeros.
pub fn paginate_data(data: &[u8], forced_dcs: Option<Dcs>) -> Result<Body, TextError> {
    let pages = data.chunks(CONTENT_OCTETS).map(Content::zero_padded).collect();
    checked(Body { dcs: forced_dcs.unwrap_or(Dcs::DATA8), pages }, "8-bit data", None)
}

fn checked(
    body: Body,
    alphabet: &'static str,
    first_beyond_gsm7: Option<char>,
) -> Result<Body, TextError> {
    match body.pages.len() {
        0 => Err(TextError::Empty),
        1..=MAX_PAGES => Ok(body),
        pages => Err(TextError::TooLong { pages, alphabet, first_beyond_gsm7 }),
    }
}

/// The language that a page states. The content of its first block is enough.
pub fn language(dcs: Dcs, content: &[u8]) -> Option<Language> {
    if !dcs.has_language_prefix() {
        return dcs.language();
    }
    let mut septets = gsm7::unpack(content);
    Language::new(&[septets.next()?, septets.next()?])
}

/// The text of one page, without prefix, header and padding. `None` for data and compressed text.
pub fn decode(dcs: Dcs, content: &[u8]) -> Option<String> {
    if dcs.is_compressed() {
        return None;
    }
    let header = match content.first() {
        Some(&length) if dcs.has_user_data_header() => usize::from(length) + 1,
        _ => 0,
    };
    let prefixed = usize::from(dcs.has_language_prefix());
    let text = match dcs.alphabet() {
        Alphabet::Data8 => return None,
        Alphabet::Gsm7 => {
            gsm7::decode(gsm7::unpack(content).skip(3 * prefixed + (8 * header).div_ceil(7)))
        }
        Alphabet::Ucs2 => {
            let pairs = content.get(2 * prefixed + header..).unwrap_or_default().as_chunks::<2>().0;
            let units = pairs.iter().map(|&pair| u16::from_be_bytes(pair));
            char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
        }
    };
    // Some networks pad UCS2 with NUL. The 7-bit alphabet has none.
    Some(text.trim_end_matches(['\r', '\0']).to_owned())
}

/// A page that a modem has cut short, filled up so that its text stays the same.
pub fn padded(page: &Page) -> Page {
    let Ok((header, content)) = page.parse() else { return page.clone() };
    let content = match header.dcs.alphabet() {
        Alphabet::Gsm7 => {
            let septets = gsm7::unpack(content).chain([CR; SEPTETS_PER_PAGE]);
            gsm7::pack(&Vec::from_iter(septets.take(SEPTETS_PER_PAGE)))
        }
        Alphabet::Ucs2 => content[..content.len() & !1].to_vec(),
        Alphabet::Data8 => content.to_vec(),
    };
    Page::new(header, &Content::zero_padded(&content))
}

/// The text of a message whose pages are in order.
pub fn decode_pages(pages: &[Page]) -> Option<String> {
    let text =
        |page: &Page| page.parse().ok().and_then(|(header, content)| decode(header.dcs, content));
    pages.iter().map(text).collect()
}
