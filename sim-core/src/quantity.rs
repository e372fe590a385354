//! Numbers with units, such as "1.5km".

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{SimDuration, SimTime};

pub trait Dimension {
    const NAME: &str;
    const EXAMPLE: &str;
    const IS_SIGNED: bool;
    /// Each with its size in the first.
    const UNITS: &[(&str, f64)];
}

macro_rules! dimensions {
    ($($alias:ident, $marker:ident: $name:literal, $example:literal, signed $signed:literal, $units:expr;)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $marker;
        impl Dimension for $marker {
            const NAME: &str = $name;
            const EXAMPLE: &str = $example;
            const IS_SIGNED: bool = $signed;
            const UNITS: &[(&str, f64)] = &$units;
        }
        pub type $alias = Quantity<$marker>;
    )*};
}

/// In seconds: 408 frames of 60/13 ms.
const SLOT_S: f64 = 408.0 * 0.060 / 13.0;

dimensions! {
    Time, Seconds: "a time", "30s", signed false,
        [("s", 1.0), ("ms", 1e-3), ("min", 60.0), ("h", 3600.0), ("d", 86_400.0), ("slots", SLOT_S), ("slot", SLOT_S),
         ("multiframes", SLOT_S / 8.0), ("multiframe", SLOT_S / 8.0)];
    Length, Metres: "a length", "1.5km", signed true, [("m", 1.0), ("km", 1e3)];
    Speed, MetresPerSecond: "a speed", "1.4m/s", signed false, [("m/s", 1.0), ("km/h", 1.0 / 3.6)];
    Ratio, Decibels: "a ratio", "6dB", signed true, [("dB", 1.0)];
    Power, DecibelMilliwatts: "a level", "43dBm", signed true, [("dBm", 1.0)];
    Frequency, Megahertz: "a frequency", "900MHz", signed false, [("MHz", 1.0), ("GHz", 1e3)];
    Current, Milliamperes: "a current", "7.5mA", signed false, [("mA", 1.0)];
    Charge, MilliampereHours: "a charge", "1000mAh", signed false, [("mAh", 1.0)];
    Angle, Degrees: "an angle", "120deg", signed true, [("deg", 1.0)];
}

/// For people, who need not be told of "slot" as well as "slots".
fn listed_units<D: Dimension>() -> String {
    let names = || D::UNITS.iter().map(|unit| unit.0);
    let is_singular = |name: &str| names().any(|other| other.strip_suffix('s') == Some(name));
    Vec::from_iter(names().filter(|name| !is_singular(name))).join(", ")
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantity<D> {
    number: f64,
    /// Its place in [`Dimension::UNITS`], so that it is written back as it was given.
    unit: usize,
    dimension: PhantomData<D>,
}

impl<D: Dimension> Quantity<D> {
    /// In the dimension's first unit.
    pub const fn new(number: f64) -> Self {
        Self { number, unit: 0, dimension: PhantomData }
    }

    /// In the dimension's first unit.
    pub fn get(self) -> f64 {
        self.number * D::UNITS[self.unit].1
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let (number, unit) = text
            .trim()
            .split_at(text.trim().trim_end_matches(|c: char| c.is_alphabetic() || c == '/').len());
        let units = listed_units::<D>;
        if let Some((whole, rest)) = number.trim().split_once(',')
            && rest.len() == 3
            && matches!(whole.parse::<i16>().map(i16::unsigned_abs), Ok(1..1000))
        {
            return Err(format!(
                "{text:?} could be {whole}.{rest} or {whole}{rest}: write it as one of those"
            ));
        }
        let Some(number) = number
            .trim()
            .replacen(',', ".", 1)
            .parse::<f64>()
            .ok()
            .filter(|number| number.abs() < 1e15)
        else {
            return Err(format!(
                "{text:?} is not {}: write one number and one unit, as in {:?}",
                D::NAME,
                D::EXAMPLE
            ));
        };
        match D::UNITS.iter().position(|known| known.0.eq_ignore_ascii_case(unit)) {
            None if unit.is_empty() => {
                Err(format!("{number} needs a unit ({}), as in {:?}", units(), D::EXAMPLE))
            }
            None => Err(format!("{unit:?} is not a unit of {}; use one of: {}", D::NAME, units())),
            Some(_) if number < 0.0 && !D::IS_SIGNED => {
                Err(format!("{} cannot be negative", D::NAME))
            }
            Some(unit) => Ok(Self { number, unit, dimension: PhantomData }),
        }
    }
}

impl Time {
    pub fn duration(self) -> SimDuration {
        SimDuration::from_secs_f64(self.get())
    }

    pub fn instant(self) -> SimTime {
        SimTime::ZERO + self.duration()
    }

    /// The nearest whole number of slots.
    pub fn slots(self) -> u64 {
        (self.get() / SLOT_S).round() as u64
    }
}

impl<D: Dimension> Default for Quantity<D> {
    fn default() -> Self {
        Self::new(0.0)
    }
}

impl<D: Dimension> Serialize for Quantity<D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&format_args!("{}{}", self.number, D::UNITS[self.unit].0))
    }
}

impl<'de, D: Dimension> Deserialize<'de> for Quantity<D> {
    fn deserialize<De: Deserializer<'de>>(deserializer: De) -> Result<Self, De::Error> {
        Self::parse(&NumberOrText::deserialize(deserializer)?.0).map_err(de::Error::custom)
    }
}

impl<D: Dimension> JsonSchema for Quantity<D> {
    fn schema_name() -> Cow<'static, str> {
        D::NAME.rsplit(' ').next().unwrap_or(D::NAME).into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let units = D::UNITS.iter().map(|unit| unit.0).collect::<Vec<_>>();
        json_schema!({
            "description": format!("A number and a unit: {}", listed_units::<D>()),
            "type": "string",
            "pattern": format!(r"^\s*[-+]?[0-9.,]+([eE][-+]?[0-9]+)?\s*({})\s*$", units.join("|")),
            "examples": [D::EXAMPLE],
        })
    }
}

/// A string, or a bare number as if it were one.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct NumberOrText(pub String);

/// Reads a share from 0 to 1, or a percentage.
pub fn share(text: &str) -> Result<f64, &'static str> {
    // Through the exponent, since dividing by 100 would not give the number that 0.999 is.
    let number = text
        .trim()
        .strip_suffix('%')
        .map_or(text.trim().into(), |percent| format!("{}e-2", percent.trim()));
    let share =
        number.replacen(',', ".", 1).parse().ok().filter(|share| (0.0..=1.0).contains(share));
    share.ok_or("expected a share, as in 95% or 0.95")
}

impl JsonSchema for NumberOrText {
    fn schema_name() -> Cow<'static, str> {
        "NumberOrText".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": ["string", "number"] })
    }
}

impl<'de> Deserialize<'de> for NumberOrText {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;
        impl de::Visitor<'_> for Visitor {
            type Value = String;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a string")
            }

            fn visit_str<E>(self, text: &str) -> Result<String, E> {
                Ok(text.into())
            }

            fn visit_u64<E>(self, number: u64) -> Result<String, E> {
                Ok(number.to_string())
            }

            fn visit_i64<E>(self, number: i64) -> Result<String, E> {
                Ok(number.to_string())
            }

            fn visit_f64<E>(self, number: f64) -> Result<String, E> {
                Ok(number.to_string())
            }
        }
        deserializer.deserialize_any(Visitor).map(Self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_convert() {
        assert_eq!(Time::parse("1.5 min").unwrap().duration(), SimDuration::from_secs(90));
        assert_eq!(Time::parse("13 slots").unwrap().duration(), SimDuration::from_millis(24_480));
        assert_eq!(
            ["30s", "1min", "8 slots"].map(|text| Time::parse(text).unwrap().slots()),
            [16, 32, 8]
        );
        assert_eq!(
            ["1,5 KM", "0,125km"].map(|text| Length::parse(text).unwrap().get()),
            [1500.0, 125.0]
        );
        assert_eq!(Speed::parse("36km/h").unwrap().get(), 10.0);
        assert_eq!(Length::parse("-1e-3km").unwrap().get(), -1.0);
    }

    #[test]
    fn an_error_names_each_unit_once() {
        assert_eq!(
            Time::parse("5").unwrap_err(),
            r#"5 needs a unit (s, ms, min, h, d, slots, multiframes), as in "30s""#
        );
        assert_eq!(Time::parse("1 slot").unwrap().slots(), 1);
    }

    #[test]
    fn nothing_is_guessed() {
        for text in ["30", "30m", "s", "-1s", "1h30min", "NaNs", "infs", "1,500s", "1,2,3s", ""] {
            assert!(Time::parse(text).is_err(), "{text}");
        }
    }
}
