//! The CBC's side of the Osmocom recordings, played live.

use std::net::TcpListener;
use std::time::Instant;

use serde_json::json;

use super::*;
use crate::osmocom::{Capture, names};
use crate::support::*;

const REQUESTS: [u8; 7] = [0x01, 0x04, 0x07, 0x0a, 0x0d, 0x10, 0x16];
/// How far in simulated seconds the gap after the first command may be from the recorded one.
const TOLERANCE_S: f64 = 0.8;

/// Where Osmocom departs from the standard: the recording, the number of the request, the topic in
/// its README, and our answer. A dot stands for a count that depends on the moment.
const DEPARTURES: &[(&str, usize, &str, &str)] = &[];

/// Each with its time after the first, and Osmocom's answer.
fn requests(name: &str) -> Vec<(f64, String, Option<String>)> {
    let messages = Capture::osmocom(name).cbsp;
    assert_eq!(hex::encode(&messages[0].1), RESTARTS[0]);
    let (mut all, mut first) = (Vec::<(_, _, Option<String>)>::new(), None);
    for (seconds, octets) in messages.into_iter().filter(|own| own.1[0] != 0x13) {
        match REQUESTS.contains(&octets[0]) {
            true => all.push((seconds - *first.get_or_insert(seconds), hex::encode(octets), None)),
            false => assert_eq!(all.last_mut().unwrap().2.replace(hex::encode(octets)), None),
        }
    }
    all
}

/// Our answers, unless this machine was too busy to keep to the recorded times.
fn play(name: &str, speed: f64) -> Option<Vec<String>> {
    let cells = ["GSM,1,1,23,1001,0,13.4,52.5\n", "GSM,1,1,23,1002,0,13.41,52.5\n"];
    let scenario = json!({
        "duration": "1h",
        "network": { "cells": { "file": "cells.csv" }, "cell_defaults": { "extended_channel": true } },
        "population": [{ "name": "people", "count": 20, "identifiers": ["0-65535"] }],
    });
    let cells = cells[..if name == "two-cells" { 2 } else { 1 }].concat();
    let here =
        folder(&[("s.toml", scenario.to_string().as_bytes()), ("cells.csv", cells.as_bytes())]);
    let listener = (name == "bsc-as-client").then(|| TcpListener::bind("127.0.0.1:0").unwrap());
    let role = listener
        .as_ref()
        .map_or("--listen 0".into(), |own| format!("--connect {}", own.local_addr().unwrap()));
    let server = Server::start(here.path(), &format!("{role} --speed {speed}"));
    let mut cbc = listener
        .map_or_else(|| Cbc::connect(&server.address()), |own| Cbc::on(own.accept().unwrap().0));

    let (requests, started) = (requests(name), Instant::now());
    let ask = |(seconds, octets, _): &(f64, String, _)| {
        std::thread::sleep(
            Duration::from_secs_f64(seconds / speed).saturating_sub(started.elapsed()),
        );
        cbc.ask(octets)
    };
    let answers = Vec::from_iter(requests.iter().map(ask));
    server.conclude(here.path());

    // The replay's BSC gave the same answers as the live one.
    let rows = table_at(&here.path().join("out/commands.csv"));
    let (down, up): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row["from"] == "cbc");
    let is_kept = |octets: &&String| !["13", "16", "17"].contains(&&octets[..2]);
    assert!(
        up.iter().map(|row| &row["octets"]).filter(is_kept).eq(answers.iter().filter(is_kept)),
        "{name}"
    );

    let recorded = Vec::from_iter(requests.iter().filter(|own| is_kept(&&own.1)));
    assert_eq!(down.len(), recorded.len(), "{name}");
    let delays =
        Vec::from_iter(down.iter().zip(recorded).map(|(row, own)| number(row, "sent_s") - own.0));
    delays.iter().all(|delay| (delay - delays[0]).abs() < TOLERANCE_S).then_some(answers)
}

#[test]
#[ignore = "needs ../shared"]
fn live_answers_are_osmocoms_but_for_its_departures_and_replay() {
    let names = names();
    let played = std::thread::scope(|scope| {
        let start = |name| {
            scope.spawn(move || {
                [10.0, 4.0, 2.0, 1.0].into_iter().find_map(|speed| play(name, speed))
            })
        };
        let threads = Vec::from_iter(names.iter().map(String::as_str).map(start));
        Vec::from_iter(
            threads.into_iter().map(|own| own.join().unwrap().expect("a machine that keeps time")),
        )
    });
    let (mut same, mut departed, mut unexpected) = (0, 0, Vec::new());
    for (name, answers) in names.iter().zip(played) {
        for (index, ((.., theirs), ours)) in requests(name).into_iter().zip(answers).enumerate() {
            let fits = |form: &str| {
                form.len() == ours.len()
                    && form.chars().zip(ours.chars()).all(|(a, b)| a == b || a == '.')
            };
            match DEPARTURES.iter().find(|own| (own.0, own.1) == (name, index)) {
                None if theirs.as_ref() == Some(&ours) => same += 1,
                Some(departure) if fits(departure.3) => departed += 1,
                known => unexpected
                    .push(format!("{name} {index}: {ours}, against {theirs:?} and {known:?}")),
            }
        }
    }
    assert!(unexpected.is_empty(), "{}", unexpected.join("\n"));
    assert_eq!((names.len(), same, departed), (30, 0, DEPARTURES.len()));
}
