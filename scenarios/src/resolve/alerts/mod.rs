//! Alerts as messages: when each goes out, and what it updates or cancels.

mod area;
mod broadcasts;

use std::collections::BTreeSet;

use cbsim_core::quantity::Time;

use super::areas::{self, Region};
use super::messages::Draft;
use super::plane::Plane;
use super::{Journal, names};
use crate::document::At;
use crate::error::Result;
use crate::import::cap::{self, Alert, Info, Kind, Reference};
use crate::import::dates::Moment;
use crate::import::numbers::shortened;
use crate::import::reading::Reading;
use crate::import::{Report, limits};
use crate::schema::file::FileKeys;
use crate::schema::{self, Scenario};

use area::Atlas;

/// One `[[alert]]`.
struct Entry<'a> {
    at: At<'a>,
    keys: schema::alert::Alert,
    /// Each with its file's name. There is at least one.
    alerts: Vec<(String, Alert)>,
    /// In place of the alerts' own.
    region: Option<Region>,
    atlas: Atlas,
}

/// A message, and what an Update or Cancel needs to know of it.
struct Sent<'a> {
    /// `None` once it turns out never to go on the air.
    draft: Option<Draft<'a>>,
    alert: Reference,
    language: String,
    /// When it is first withdrawn.
    ends: Option<Time>,
}

/// The alerts in the files that the keys at `at` name.
pub fn read<'a>(
    at: &At<'a>,
    keys: &schema::alert::Alert,
) -> Result<(Vec<(String, Alert)>, Reading<'a>, Report)> {
    let reading =
        Reading::new(at, FileKeys { encoding: keys.encoding.clone(), ..FileKeys::default() })?;
    let (files, mut alerts, mut report) =
        (reading.expand(keys.file.list())?, Vec::<(String, Alert)>::new(), Report::default());
    for file in &files {
        let source = reading.open("file", file, &limits::DOCUMENT, &mut report)?;
        for alert in cap::read(&source, &mut report)? {
            match alerts
                .iter()
                .any(|(_, other)| (&other.reference, other.sent) == (&alert.reference, alert.sent))
            {
                true => report.discard("of a repeated alert", alert.infos.len() as u64),
                false => alerts.push((source.name.clone(), alert)),
            }
            limits::BROADCASTS.check(alerts.len()).map_err(|cause| source.error(cause))?;
        }
    }
    if files.len() > 1 {
        report.file += &format!(" and {} more", files.len() - 1);
        report.facts.clear();
        report.fact("alerts", alerts.len());
    }
    Ok((alerts, reading, report))
}

impl<'a> Entry<'a> {
    fn new(
        at: At<'a>,
        keys: &schema::alert::Alert,
        alerts: Vec<(String, Alert)>,
        plane: &Plane,
        journal: &mut Journal,
    ) -> Result<Self> {
        at.forbid(
            &[("geocodes", keys.geocodes.is_some() && keys.area.is_some())],
            "cannot be combined with \"area\"",
        )?;
        let infos = || alerts.iter().flat_map(|(_, alert)| &alert.infos);
        let tags = || {
            infos()
                .map(|info| info.language.as_str())
                .chain(infos().filter_map(|info| info.language.split('-').next()))
        };
        for (at, tag) in at.each("languages", keys.languages.as_deref().unwrap_or_default()) {
            at.find("language", &tag.to_lowercase(), tags())?;
        }
        for tag in keys.texts.iter().flat_map(|texts| texts.keys()) {
            at.key("texts").key(tag).find("language", tag, tags())?;
        }
        for (at, part) in at.each("parts", keys.parts.as_deref().unwrap_or_default()) {
            if infos().all(|info| info.get(part).is_none()) {
                at.find("part", part, cap::text::ELEMENTS.into_iter())?;
            }
        }
        let region = keys
            .area
            .as_ref()
            .map(|area| areas::resolve(&at.key("area"), area, plane, journal))
            .transpose()?;
        let atlas = keys
            .geocodes
            .as_ref()
            .map(|file| Atlas::read(&at.key("geocodes"), file, infos(), plane, journal))
            .transpose()?;
        Ok(Self { at, keys: keys.clone(), alerts, region, atlas: atlas.unwrap_or_default() })
    }

    fn first_effect(&self) -> i64 {
        self.alerts.iter().map(|(_, alert)| alert.takes_effect().micros).min().unwrap_or_default()
    }

    /// The date of the run's time 0, if its first alert takes effect at its `at`.
    fn own_zero(&self) -> i64 {
        self.first_effect()
            - (self.keys.at.unwrap_or_default().get().min(1e11) * 1e6).round() as i64
    }
}

/// What is before the run is at its start.
fn run_time(moment: Moment, zero: i64) -> Time {
    Time::new((moment.micros - zero).max(0) as f64 / 1e6)
}

/// `start` is the date of the run's time 0.
pub fn drafts<'a>(
    root: &At<'a>,
    scenario: &Scenario,
    start: Option<Moment>,
    plane: &Plane,
    journal: &mut Journal,
) -> Result<Vec<Draft<'a>>> {
    names::check_distinct(
        root.each("alert", &scenario.alert).map(|(at, alert)| (at, alert.name.as_str())),
    )?;
    let (mut entries, mut imports) = (Vec::new(), Vec::new());
    for (at, keys) in root.each("alert", &scenario.alert) {
        let (alerts, reading, report) = read(&at, keys)?;
        entries.push(Entry::new(at, keys, alerts, plane, journal)?);
        imports.push((reading, report));
    }
    let earliest = entries.iter().min_by_key(|entry| entry.first_effect());
    let common_zero =
        start.map(|start| start.micros).or(earliest.map(Entry::own_zero)).unwrap_or_default();

    let mut order: Vec<_> = entries
        .iter()
        .enumerate()
        .flat_map(|(index, entry)| entry.alerts.iter().map(move |alert| (index, alert)))
        .collect();
    order.sort_by_key(|(_, (_, alert))| (alert.sent.micros, alert.kind as u8));
    let (mut sent, mut known, mut named) = (Vec::new(), Vec::new(), vec![0; entries.len()]);
    for (index, (source, alert)) in order {
        let (entry, report) = (&entries[index], &mut imports[index].1);
        let zero = if entry.keys.at.is_some() { entry.own_zero() } else { common_zero };
        let objection = match alert.kind {
            Kind::Ack | Kind::Error => Some(format!("it is an {:?}", alert.kind)),
            _ => alert
                .objection()
                .filter(|_| entry.keys.identifier.is_none())
                .map(|why| why + "; an \"identifier\" sends it all the same"),
        };
        if let Some(why) = objection {
            report.discard("not for the public", alert.infos.len() as u64);
            report.guess(format_args!("{source} is not broadcast, since {why}"));
            continue;
        }
        let infos = infos_to_send(entry, (source, alert), zero, report);
        named[index] += usize::from(!infos.is_empty());
        let name = if named[index] > 1 {
            format!("{}-{}", entry.keys.name, named[index])
        } else {
            entry.keys.name.clone()
        };
        let mut new = Vec::new();
        for broadcast in entry.broadcasts(&name, (source, alert), &infos, plane, report)? {
            let (mut draft, info) = (broadcast.draft, broadcast.info);
            (draft.message.at, draft.message.expires_at) = (
                run_time(info.effective, zero),
                info.expires.map(|expires| run_time(expires, zero)),
            );
            new.push(Sent {
                draft: Some(draft),
                alert: alert.reference.clone(),
                language: info.language.clone(),
                ends: None,
            });
        }
        if alert.kind != Kind::Alert {
            if alert.references.is_empty() {
                report
                    .guess(format_args!("{source} is an {:?} that refers to no alert", alert.kind));
            }
            for unknown in alert.references.iter().filter(|reference| !known.contains(reference)) {
                report.guess(format_args!(
                    "this {:?} refers to {}, which no earlier alert here is",
                    alert.kind,
                    shortened(&unknown.identifier)
                ));
            }
            let old =
                sent.iter_mut().filter(|old: &&mut Sent<'_>| alert.references.contains(&old.alert));
            old.for_each(|old| {
                withdraw(old, &mut new, alert.kind, run_time(alert.takes_effect(), zero), report)
            });
        }
        known.push(&alert.reference);
        sent.extend(new);
    }
    imports.into_iter().for_each(|(reading, report)| journal.imported(&reading, report));
    Ok(settle(sent))
}

fn infos_to_send<'b>(
    entry: &Entry<'_>,
    (source, alert): (&str, &'b Alert),
    zero: i64,
    report: &mut Report,
) -> Vec<&'b Info> {
    if alert.kind == Kind::Cancel && !entry.keys.send_cancel_text {
        report.discard("of a Cancel", alert.infos.len() as u64);
        if !alert.infos.is_empty() {
            report.guess(
                "a Cancel tells handsets nothing; send_cancel_text = true broadcasts its text",
            );
        }
        return Vec::new();
    }
    if alert.infos.is_empty() && alert.kind != Kind::Cancel {
        report.guess(format_args!("{source} has no <info>, so there is nothing to broadcast"));
    }
    let is_live = |info: &&Info| {
        info.expires.is_none_or(|expires| expires.micros > info.effective.micros.max(zero))
    };
    let live: Vec<&Info> = alert.infos.iter().filter(is_live).collect();
    report.discard("expired before it could be sent", (alert.infos.len() - live.len()) as u64);
    live
}

/// Ends `old` at `when`, or when one of `new` in its language takes its place.
fn withdraw(old: &mut Sent<'_>, new: &mut [Sent<'_>], kind: Kind, when: Time, report: &mut Report) {
    let Some(Draft { message, .. }) = &old.draft else { return };
    let heirs = new.iter_mut().filter(|heir| heir.language == old.language && old.ends.is_none());
    let mut heirs = heirs.filter_map(|heir| heir.draft.as_mut()).map(|heir| &mut heir.message);
    let heir = heirs.find(|heir| heir.replaces.is_none() && heir.corrects.is_none());
    let when = heir.as_ref().map_or(when, |heir| heir.at);
    if when.instant() <= message.at.instant() {
        report.guess(format_args!(
            "{:?} is withdrawn before it starts, so it is never sent",
            message.name
        ));
        old.draft = None;
        return;
    }
    old.ends = old.ends.filter(|ends| ends.instant() < when.instant()).or(Some(when));
    match heir {
        Some(heir) if kind == Kind::Update && heir.cbe == message.cbe => {
            heir.replaces = Some(message.name.clone())
        }
        Some(heir) => heir.corrects = Some(message.name.clone()),
        None => {}
    }
}

/// Cancels each that is withdrawn without being replaced just then, and forgets those never sent.
fn settle(sent: Vec<Sent<'_>>) -> Vec<Draft<'_>> {
    let messages =
        || sent.iter().filter_map(|sent| sent.draft.as_ref()).map(|draft| &draft.message);
    let names = BTreeSet::from_iter(messages().map(|message| message.name.clone()));
    let replaced = BTreeSet::from_iter(
        messages().filter_map(|heir| Some((heir.replaces.clone()?, heir.at.instant()))),
    );
    let settled = sent.into_iter().filter_map(|Sent { draft, ends, .. }| {
        let mut draft = draft?;
        let message = &mut draft.message;
        message.cancel_at =
            ends.filter(|ends| !replaced.contains(&(message.name.clone(), ends.instant())));
        for link in [&mut message.replaces, &mut message.corrects] {
            link.take_if(|name| !names.contains(name));
        }
        Some(draft)
    });
    settled.collect()
}
