//! From one alert to a message for each of its languages.

use cbsim_core::quantity::Time;
use cbsim_radio::Shape;
use cbsim_radio::timing::SLOT;

use super::{Entry, area};
use crate::error::Result;
use crate::import::Report;
use crate::import::cap::{Alert, Info, text};
use crate::import::report::listed;
use crate::resolve::areas::Region;
use crate::resolve::messages::Draft;
use crate::resolve::plane::Plane;
use crate::schema::message::Message;

/// The usual period, of which an alert in many languages gets a multiple.
const USUAL_SLOTS: usize = 16;

/// A message whose times are still to be set.
pub struct Broadcast<'a, 'b> {
    pub draft: Draft<'a>,
    pub info: &'b Info,
    pages: usize,
}

/// "de" stands for "de-AT" too.
fn is_among(tag: &str, wanted: &str) -> bool {
    let wanted = wanted.to_lowercase();
    tag == wanted || tag.split('-').next() == Some(&wanted)
}

impl<'a> Entry<'a> {
    /// With its number of pages.
    fn text(
        &self,
        source: &str,
        alert: &Alert,
        info: &Info,
        report: &mut Report,
    ) -> Result<(String, usize)> {
        let Self { at, keys, .. } = self;
        let own = keys
            .texts
            .iter()
            .flatten()
            .filter(|entry| is_among(&info.language, entry.0))
            .max_by_key(|entry| entry.0.len());
        if let Some((tag, text)) = own {
            return Ok((
                text.clone(),
                info.pages(text).map_err(|cause| at.key("texts").key(tag).error(cause))?,
            ));
        }
        let wording = info.wording(keys.parts.as_deref());
        let pages = info.pages(&wording.text).map_err(|cause| {
            let parts = text::parts_that_fit(&alert.infos).map(|parts| format!("add parts = {parts:?}, or "));
            at.key("parts").error(format!(
                "the {} text of {source} cannot be sent, and is never cut: {cause}; {}give your own with texts = {{ {} = \"..\" }}",
                info.language, parts.unwrap_or_default(), info.language
            ))
        })?;
        if keys.parts.is_none() {
            report.guess(format_args!(
                "the text is made of {}; see \"parts\"",
                listed(&wording.parts)
            ));
        }
        if wording.had_markup {
            report.guess("HTML taken out of the text");
        }
        if info.get("WirelessImmediate").is_some_and(|value| value.eq_ignore_ascii_case("no")) {
            report.guess("WirelessImmediate is No: its sender did not mean it for phones");
        }
        Ok((wording.text, pages))
    }

    /// Those of `infos`. They are named after `name`.
    pub fn broadcasts<'b>(
        &self,
        name: &str,
        (source, alert): (&str, &'b Alert),
        infos: &[&'b Info],
        plane: &Plane,
        report: &mut Report,
    ) -> Result<Vec<Broadcast<'a, 'b>>> {
        let (Self { at, keys, .. }, mut all) = (self, Vec::<Broadcast<'a, 'b>>::new());
        for &info in infos {
            if keys
                .languages
                .as_ref()
                .is_some_and(|list| !list.iter().any(|wanted| is_among(&info.language, wanted)))
            {
                report.discard("in other languages", 1);
                continue;
            }
            let (text, pages) = self.text(source, alert, info, report)?;
            let region = match &self.region {
                Some(region) => region.clone(),
                None => Region::Shape(area::shape(at, source, info, &self.atlas, plane, report)?),
            };
            let (main, reason) = keys
                .identifier
                .map_or_else(|| alert.identifier(info), |identifier| (identifier, String::new()));
            let identifier = alert.in_language_of(info, main);
            if keys.identifier.is_none() {
                report.guess(format_args!(
                    "identifier {main} for the first language, since {reason}; see \"identifier\""
                ));
            }
            // Blocks that differ only in their areas are one broadcast.
            let is_twin = |other: &&mut Broadcast<'a, 'b>| {
                let (theirs, message) = (other.info, &other.draft.message);
                (&theirs.language, theirs.effective, theirs.expires)
                    == (&info.language, info.effective, info.expires)
                    && (message.text.as_ref(), message.identifier)
                        == (Some(&text), Some(identifier))
            };
            if let Some(twin) = all.iter_mut().find(is_twin) {
                if let (Region::Shape(first), Region::Shape(second)) =
                    (&mut twin.draft.region, region)
                    && *first != second
                {
                    *first = Shape::union(vec![first.clone(), second]).unwrap_or(first.clone());
                }
                report.discard("merged with one of the same text", 1);
                continue;
            }
            let message = Message {
                identifier: Some(identifier),
                text: Some(text),
                language: info.language_code().map(str::to_owned),
                cbe: keys.cbe.clone(),
                operators: keys.operators.clone(),
                scope: keys.scope,
                category: keys.category,
                channel: keys.channel,
                repeat_every: keys.repeat_every,
                broadcasts: keys.broadcasts,
                per_operator: keys.per_operator.clone(),
                ..Message::default()
            };
            let (by, cure) = (
                keys.by.or(keys.area.as_ref().and_then(|area| area.by)),
                if self.region.is_some() { "" } else { area::CURE },
            );
            all.push(Broadcast {
                draft: Draft { at: at.clone(), message, region, by, cure },
                info,
                pages,
            });
        }
        give_names(&mut all, name);

        // With a fifth to spare, for schedule messages and for other traffic.
        let pages: usize = all.iter().map(|broadcast| broadcast.pages).sum();
        let slots = (pages * 5 / 4).next_multiple_of(USUAL_SLOTS);
        if keys.repeat_every.is_none() && slots > USUAL_SLOTS {
            let period = Time::new((SLOT * slots as u64).as_secs_f64());
            all.iter_mut()
                .for_each(|broadcast| broadcast.draft.message.repeat_every = Some(period));
            report.guess(format_args!(
                "repeated every {slots} slots, so that its {pages} pages fit; see \"repeat_every\""
            ));
        }
        Ok(all)
    }
}

/// An only one has `name`. Several have their languages after it, and are one warning.
fn give_names(all: &mut [Broadcast<'_, '_>], name: &str) {
    let mut names: Vec<String> = Vec::new();
    for Broadcast { info, .. } in all.iter() {
        let tag: String = info
            .language
            .chars()
            .filter(|c| c.is_ascii_alphanumeric() || *c == '-')
            .take(20)
            .collect();
        let short = tag.split('-').next().unwrap_or_default();
        let numbered = (2..).map(|number| format!("{short}-{number}"));
        let is_new_tag =
            all.iter().take(names.len()).all(|other| other.info.language != info.language);
        let choices =
            [short.to_owned()].into_iter().chain(is_new_tag.then(|| tag.clone())).chain(numbered);
        let free =
            choices.map(|suffix| format!("{name}-{suffix}")).find(|choice| !names.contains(choice));
        names.extend(free);
    }
    let is_one = all.len() == 1;
    for (Broadcast { draft, .. }, own) in all.iter_mut().zip(names) {
        (draft.message.name, draft.message.warning) =
            if is_one { (name.into(), None) } else { (own, Some(name.into())) };
    }
}
