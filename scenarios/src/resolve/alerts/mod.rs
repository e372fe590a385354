//! Alerts as messages: when each goes out, and what it updates or cancels.

mod area;
mod broadcasts;
mod chain;

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use cbsim_core::quantity::Time;
use cbsim_nodes::network::NetworkPlan;

use super::areas::{self, Region};
use super::messages::Draft;
use super::plane::Plane;
use super::{Journal, names};
use crate::document::At;
use crate::error::Result;
use crate::import::cap::{self, Alert, Info, Kind};
use crate::import::dates::Moment;
use crate::import::reading::Reading;
use crate::import::{Report, limits};
use crate::schema::file::FileKeys;
use crate::schema::{self, Scenario};

use area::Atlas;
use chain::Chain;

/// Each with its file's name.
type Alerts = Vec<(String, Alert)>;

/// One `[[alert]]`.
struct Entry<'a, 'w> {
    at: At<'a>,
    keys: schema::alert::Alert,
    /// At least one.
    alerts: Alerts,
    /// In place of the alerts' own.
    region: Option<Region>,
    atlas: Atlas,
    plane: &'w Plane,
    network: &'w NetworkPlan,
    /// About the first block that touches no cell.
    astray: OnceCell<String>,
}

/// The alerts in the files that the keys at `at` name.
pub fn read<'a>(at: &At<'a>, keys: &schema::alert::Alert) -> Result<(Alerts, Reading<'a>, Report)> {
    let reading =
        Reading::new(at, FileKeys { encoding: keys.encoding.clone(), ..FileKeys::default() })?;
    let (files, mut alerts, mut report) =
        (reading.expand(keys.file.list())?, Alerts::new(), Report::default());
    for file in &files {
        let source = reading.open("file", file, &limits::DOCUMENT, &mut report)?;
        for alert in cap::read(&source, &mut report)? {
            match alerts.iter().any(|(_, other)| {
                (&other.reference, other.sent, other.kind)
                    == (&alert.reference, alert.sent, alert.kind)
            }) {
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

impl<'a, 'w> Entry<'a, 'w> {
    fn new(
        at: At<'a>,
        keys: &schema::alert::Alert,
        alerts: Alerts,
        (plane, network): (&'w Plane, &'w NetworkPlan),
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
        let (keys, atlas, astray) = (keys.clone(), atlas.unwrap_or_default(), OnceCell::new());
        Ok(Self { at, keys, alerts, region, atlas, plane, network, astray })
    }

    /// Why an alert is not for handsets.
    fn objection(&self, alert: &Alert) -> Option<String> {
        match alert.kind {
            Kind::Ack | Kind::Error => Some(format!("it is an {:?}", alert.kind)),
            _ if self.keys.send_non_public => None,
            _ => {
                alert.objection().map(|why| why + "; send_non_public = true sends it all the same")
            }
        }
    }

    /// That of the first alert with something to broadcast, or else of the first of any kind.
    fn first_effect(&self) -> (bool, i64) {
        let effects = self.alerts.iter().map(|(_, alert)| {
            let is_mute = alert.kind == Kind::Cancel
                || alert.infos.is_empty()
                || self.objection(alert).is_some();
            (is_mute, alert.takes_effect().micros)
        });
        effects.min().unwrap_or_default()
    }

    /// Notes each of `texts` that stands for several different ones.
    fn note_texts(&self, report: &mut Report) {
        let mut replaced = BTreeMap::<&String, BTreeSet<String>>::new();
        for (_, alert) in self.alerts.iter().filter(|entry| self.objection(&entry.1).is_none()) {
            for info in &alert.infos {
                if let Some((tag, _)) = self.own_text(alert, info) {
                    replaced.entry(tag).or_default().insert(info.wording(None).text);
                }
            }
        }
        for (tag, texts) in replaced.iter().filter(|entry| entry.1.len() > 1) {
            report.guess(format_args!(
                "texts.{tag} takes the place of {} different texts; an [[alert]] for each file can have its own",
                texts.len()
            ));
        }
    }

    /// The date of the run's time 0, if its first alert takes effect at its `at`.
    fn own_zero(&self) -> i64 {
        self.first_effect().1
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
    world: (&Plane, &NetworkPlan),
    journal: &mut Journal,
) -> Result<Vec<Draft<'a>>> {
    names::check_distinct(
        root.each("alert", &scenario.alert).map(|(at, alert)| (at, alert.name.as_str())),
    )?;
    let (mut entries, mut imports) = (Vec::new(), Vec::new());
    for (at, keys) in root.each("alert", &scenario.alert) {
        let (alerts, reading, report) = read(&at, keys)?;
        entries.push(Entry::new(at, keys, alerts, world, journal)?);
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
    let mut chain = Chain::default();
    let (mut named, mut has_effect) = (vec![0; entries.len()], vec![false; entries.len()]);
    for (index, (source, alert)) in order {
        let (entry, report) = (&entries[index], &mut imports[index].1);
        if let Some(why) = entry.objection(alert) {
            report.discard("not for the public", alert.infos.len() as u64);
            report.guess(format_args!("{source} is not broadcast, since {why}"));
            continue;
        }
        let zero = if entry.keys.at.is_some() { entry.own_zero() } else { common_zero };
        let infos = infos_to_send(entry, (source, alert), zero, report);
        let mut new = entry.broadcasts((source, alert), infos, &chain.forerunner(alert), report)?;
        named[index] += usize::from(!new.is_empty());
        let number = if named[index] > 1 { format!("-{}", named[index]) } else { String::new() };
        broadcasts::give_names(&mut new, &format!("{}{number}", entry.keys.name));
        for broadcasts::Broadcast { draft, info, .. } in &mut new {
            draft.message.at = run_time(info.effective, zero);
            draft.message.expires_at = info.expires.map(|expires| run_time(expires, zero));
        }
        has_effect[index] |= !new.is_empty();
        has_effect[index] |= chain.add((source, alert), new, run_time(alert.sent, zero), report);
    }
    for ((entry, has_effect), (reading, mut report)) in entries.iter().zip(has_effect).zip(imports)
    {
        if let Some(why) = entry.astray.get().filter(|_| !has_effect) {
            return Err(entry.at.error(format!("{why}; to send it elsewhere, give an \"area\"")));
        }
        entry.note_texts(&mut report);
        journal.imported(&reading, report);
    }
    Ok(chain.into_drafts())
}

fn infos_to_send<'b>(
    entry: &Entry<'_, '_>,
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
