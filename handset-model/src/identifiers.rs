//! Sets of message identifiers.

use std::ops::RangeInclusive;

use cbsim_core::quantity::NumberOrText;
use cbsim_wire::Identifier;
use serde::{Deserialize, Serialize};

/// Written as a list of numbers and of ranges such as "4370-4399".
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identifiers(Vec<Span>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "NumberOrText", into = "Written")]
struct Span(RangeInclusive<u16>);

#[derive(Serialize)]
#[serde(untagged)]
enum Written {
    One(u16),
    Range(String),
}

impl From<Span> for Written {
    fn from(Span(range): Span) -> Self {
        match range.into_inner() {
            (first, last) if first == last => Self::One(first),
            (first, last) => Self::Range(format!("{first}-{last}")),
        }
    }
}

impl TryFrom<NumberOrText> for Span {
    type Error = String;

    fn try_from(NumberOrText(text): NumberOrText) -> Result<Self, String> {
        let (first, last) = text.split_once('-').unwrap_or((&text, &text));
        let range = first
            .trim()
            .parse()
            .ok()
            .zip(last.trim().parse().ok())
            .map(|(first, last)| first..=last);
        range.filter(|range| !range.is_empty()).map(Self).ok_or_else(|| {
            format!("expected a number from 0 to 65535, or a range such as \"4370-4399\", but found {text}")
        })
    }
}

impl Identifiers {
    #[inline]
    pub fn contains(&self, Identifier(identifier): Identifier) -> bool {
        self.0.iter().any(|Span(span)| (*span.start() <= identifier) & (identifier <= *span.end()))
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = u16> + '_ {
        self.spans().flatten()
    }

    /// As written, so they may overlap.
    pub fn spans(&self) -> impl Iterator<Item = RangeInclusive<u16>> + '_ {
        self.0.iter().map(|span| span.0.clone())
    }

    /// In order, with those that touch or overlap joined.
    pub fn joining(spans: impl IntoIterator<Item = RangeInclusive<u16>>) -> Self {
        let mut spans = Vec::from_iter(spans.into_iter().map(Span));
        spans.sort_by_key(|span| *span.0.start());
        spans.dedup_by(|Span(next), Span(last)| {
            let touches = *next.start() <= last.end().saturating_add(1);
            if touches {
                *last = *last.start()..=*last.end().max(next.end());
            }
            touches
        });
        Self(spans)
    }

    #[must_use]
    pub fn without(&self, Identifier(gone): Identifier) -> Self {
        let parts = self.spans().map(RangeInclusive::into_inner).flat_map(|(first, last)| {
            let below = (first < gone).then(|| first..=last.min(gone - 1));
            below.into_iter().chain((gone < last).then(|| first.max(gone + 1)..=last))
        });
        Self(parts.map(Span).collect())
    }
}

impl FromIterator<u16> for Identifiers {
    fn from_iter<I: IntoIterator<Item = u16>>(identifiers: I) -> Self {
        Self(identifiers.into_iter().map(|identifier| Span(identifier..=identifier)).collect())
    }
}
