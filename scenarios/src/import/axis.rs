//! One coordinate of a table's rows, with the columns and the heading that add to it.

use super::Report;
use super::frame::Frame;
use super::numbers::{self, expected};
use super::table::{Row, Table};
use crate::error::Result;

pub const FOOT_M: f64 = 0.3048;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    East,
    North,
}

impl Direction {
    /// The positive one first.
    fn hemispheres(self) -> [&'static str; 2] {
        if self == Self::East { ["east", "west"] } else { ["north", "south"] }
    }

    /// Whether `text` names its negative hemisphere. `None` if it names neither.
    fn is_negative(self, text: &str) -> Option<bool> {
        let is_it =
            |name: &&str| name.eq_ignore_ascii_case(text) || name[..1].eq_ignore_ascii_case(text);
        self.hemispheres().iter().position(is_it).map(|place| place == 1)
    }

    fn noun(self) -> &'static str {
        if self == Self::East { "longitude" } else { "latitude" }
    }
}

#[derive(Clone, Copy)]
pub struct Axis {
    pub column: usize,
    /// `None` for a length.
    direction: Option<Direction>,
    /// From the heading's unit to the frame's.
    scale: f64,
    minutes: Option<usize>,
    seconds: Option<usize>,
    hemisphere: Option<usize>,
    /// As under "Longitude (W)".
    is_negative: bool,
}

/// The length of the unit that a heading states.
pub fn stated_unit_m(table: &Table<'_>, column: usize) -> Option<f64> {
    match &*table.headings[column].unit {
        "m" | "metres" | "meters" => Some(1.0),
        "km" => Some(1000.0),
        "ft" | "feet" | "usft" | "ftus" => Some(FOOT_M),
        "mi" | "miles" => Some(5280.0 * FOOT_M),
        _ => None,
    }
}

impl Axis {
    pub fn new(
        table: &Table<'_>,
        column: usize,
        direction: Direction,
        frame: &Frame,
        report: &mut Report,
    ) -> Self {
        let (minutes, seconds, hemisphere, is_negative) = Default::default();
        let plain =
            Self { column, direction: None, scale: 1.0, minutes, seconds, hemisphere, is_negative };
        if let Some(unit_m) = frame.unit_m() {
            // A projection's own foot is more exact than a heading's.
            let scale = stated_unit_m(table, column).map(|stated| stated / unit_m);
            return Self {
                scale: scale.filter(|scale| (scale - 1.0).abs() > 1e-3).unwrap_or(1.0),
                ..plain
            };
        }
        let headings = &table.headings;
        let is_whole =
            table.values(column).all(|text| text.trim_start_matches('-').parse::<u8>().is_ok());
        let part = |after: usize, words: &str| {
            Some(after + 1).filter(|&next| {
                is_whole && headings.get(next).is_some_and(|heading| heading.has_word(words))
            })
        };
        let minutes = part(column, "min mins minute minutes mn m");
        let seconds = minutes.and_then(|minutes| part(minutes, "sec secs second seconds sc s"));
        // A vehicle's direction is written with the same letters, so its heading must not be that.
        let names: &[&str] =
            if direction == Direction::East { &["ew", "lon", "lng"] } else { &["ns", "lat"] };
        let is_hemisphere = |&other: &usize| {
            let (name, mut values) = (&headings[other].folded, table.values(other).peekable());
            let is_beside =
                other == seconds.or(minutes).unwrap_or(column) + 1 || other + 1 == column;
            let is_named = names.iter().any(|known| name.starts_with(known))
                || is_beside
                    && (name.is_empty()
                        || name.contains("hemi")
                        || names.iter().any(|known| name.contains(known)));
            is_named
                && values.peek().is_some()
                && values.all(|text| direction.is_negative(text).is_some())
        };
        let hemisphere = (0..headings.len()).find(is_hemisphere);
        let unit = ["degrees", "deg"]
            .iter()
            .fold(&*headings[column].unit, |unit, word| unit.trim_start_matches(word));
        let is_negative = hemisphere.is_none() && direction.is_negative(unit) == Some(true);
        if is_negative {
            report.guess(format_args!(
                "every {} taken to be {}, by its heading",
                direction.noun(),
                direction.hemispheres()[1]
            ));
        }
        Self { direction: Some(direction), minutes, seconds, hemisphere, is_negative, ..plain }
    }

    /// The columns besides its own.
    pub fn parts(&self) -> impl Iterator<Item = usize> {
        [self.minutes, self.seconds, self.hemisphere].into_iter().flatten()
    }

    #[inline]
    pub fn read(&self, row: &Row<'_>) -> Result<Option<f64>> {
        let Some(direction) = self.direction else {
            return Ok(row.parse(self.column, numbers::number)?.map(|number| number * self.scale));
        };
        let is_negative = row.parse(self.hemisphere, |text, _| {
            direction.is_negative(text).ok_or_else(|| expected("a hemisphere", text))
        })?;
        let sixtieths = |column: Option<usize>| {
            let number = row.parse(column, |text, _| {
                numbers::ungrouped(text)
                    .ok()
                    .filter(|number| (0.0..=60.0).contains(number))
                    .ok_or_else(|| expected("0 to 60", text))
            });
            number.map(|number| number.unwrap_or_default() / 60.0)
        };
        let fraction = sixtieths(self.minutes)? + sixtieths(self.seconds)? / 60.0;
        row.parse(self.column, |text, _| {
            let degrees = degrees(text, direction, is_negative.is_some())?;
            let size = degrees.abs() + fraction;
            match is_negative {
                Some(false) if degrees < 0.0 => {
                    Err(format!("{text:?} is negative, but its hemisphere is not"))
                }
                _ if is_negative.unwrap_or(self.is_negative) => Ok(-size),
                _ => Ok(size.copysign(degrees)),
            }
        })
    }
}

fn degrees(
    text: &str,
    direction: Direction,
    has_hemisphere: bool,
) -> std::result::Result<f64, String> {
    let digits = text.trim_matches(|c: char| c.is_ascii_alphabetic() || c == ' ');
    let letter =
        text.chars().find(char::is_ascii_alphabetic).filter(|_| numbers::ungrouped(text).is_err());
    let is_negative = letter.map(|letter| direction.is_negative(letter.encode_utf8(&mut [0; 4])));
    match (letter.map(|letter| letter.to_ascii_uppercase()), is_negative) {
        (Some('O'), _) => {
            return Err("O is east in some languages and west in others: write E or W".into());
        }
        (Some('N' | 'S' | 'E' | 'W'), Some(None)) if numbers::degrees(text).is_some() => {
            return Err(format!(
                "{text:?} is no {}: add columns that put the two the other way round",
                direction.noun()
            ));
        }
        _ => {}
    }
    // NMEA 0183 writes degrees and minutes as one number of fixed width, with a hemisphere.
    let width = if direction == Direction::East { 5 } else { 4 };
    let is_packed = (has_hemisphere || is_negative.flatten().is_some())
        && digits.find(|c: char| !c.is_ascii_digit()) == Some(width)
        && numbers::ungrouped(digits).is_ok();
    let degrees = match is_packed {
        true => numbers::degrees(&format!("{} {}", &digits[..width - 2], &digits[width - 2..]))
            .map(|size| if is_negative == Some(Some(true)) { -size } else { size }),
        false => numbers::degrees(text),
    };
    degrees.ok_or_else(|| expected("degrees", text))
}
