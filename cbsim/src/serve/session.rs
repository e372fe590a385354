//! The live network, between its clock and its peers.

use std::collections::{BTreeMap, HashSet};
use std::net::SocketAddr;
use std::time::Duration;

use bytes::Bytes;
use cbsim_core::{SimDuration, SimTime};
use cbsim_nodes::Network;
use cbsim_nodes::network::{Direction, Exchange, Received};
use cbsim_radio::air::CompactAir;
use cbsim_scenarios::Model;
use cbsim_wire::cbsp::{Broadcast, Cause, Message, PeriodEncoding};
use sha2::{Digest, Sha256};
use tokio::net::TcpStream;
use tokio::sync::{mpsc, oneshot};
use tokio::task::AbortHandle;
use tokio::time::{Instant, MissedTickBehavior};

use super::endpoints::{Approach, Approaches};
use super::peer::{Peer, Told, error_indication};
use super::record::Record;
use super::watch::Feed;
use super::{Bsc, News, Settings, Teller, name_of};
use crate::engine;
use crate::explain::moment;

const TICK: Duration = Duration::from_millis(50);
/// If the machine falls further behind, or sleeps, simulated time waits for it.
const LONGEST_STEP: Duration = Duration::from_secs(1);
const MILLISECOND: SimDuration = SimDuration::from_millis(1);
/// Of one BSC.
const MOST_PEERS: usize = 8;
/// That wait to be sent to one peer.
const MOST_QUEUED: usize = 256;
/// The results keep every message's tallies and every answer, so these bound their memory.
const MOST_MESSAGES: usize = 1000;
const MOST_ANSWERED_OCTETS: usize = 64 << 20;
/// Of a line about a message.
const MOST_CHARACTERS: usize = 200;

struct Connection {
    bsc: Bsc,
    address: SocketAddr,
    outgoing: mpsc::Sender<Bytes>,
    /// When it last sent a message that could be read.
    heard: Option<Instant>,
    task: AbortHandle,
    _reconnects: Option<oneshot::Sender<()>>,
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.task.abort();
    }
}

pub struct Session<'a> {
    model: &'a Model,
    bscs: &'a [Bsc],
    settings: &'a Settings,
    network: Network<'a, CompactAir>,
    record: &'a mut Record,
    feed: Feed,
    tell: Teller<'a>,
    /// In whole milliseconds. The network has run up to it.
    now: SimTime,
    /// The same in seconds, unrounded, and when the clock was read for it.
    clock: (f64, Instant),
    connections: BTreeMap<u64, Connection>,
    opened: u64,
    /// Hashes of the messages written so far.
    messages: HashSet<[u8; 32]>,
    answered_octets: usize,
}

impl<'a> Session<'a> {
    pub fn new(
        model: &'a Model,
        (bscs, settings): (&'a [Bsc], &'a Settings),
        (record, feed): (&'a mut Record, Feed),
        tell: Teller<'a>,
    ) -> Self {
        Self {
            model,
            bscs,
            settings,
            network: engine::network(model, None),
            record,
            feed,
            tell,
            now: SimTime::ZERO,
            clock: (0.0, Instant::now()),
            connections: BTreeMap::new(),
            opened: 0,
            messages: HashSet::new(),
            answered_octets: 0,
        }
    }

    /// Returns the end of the run, which is after every command.
    pub async fn run(
        mut self,
        mut approaches: Approaches,
        interruptions: &mut mpsc::Receiver<()>,
    ) -> SimTime {
        let (to_session, mut from_peers) = mpsc::channel(1);
        let mut ticks = tokio::time::interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let (mut approach, mut told) = (None, None);
            tokio::select! {
                _ = interruptions.recv() => {
                    self.advance();
                    return self.model.end.min(self.now + MILLISECOND);
                }
                _ = ticks.tick() => {}
                next = approaches.recv() => approach = next,
                next = from_peers.recv() => told = next,
            }
            self.advance();
            match (approach, told) {
                _ if self.now == self.model.end => return self.now,
                (Some((bsc, Approach::Opened(stream, reconnects))), _) => {
                    self.admit(self.bscs[bsc], (stream, reconnects), &to_session)
                }
                (Some((bsc, Approach::Failed(why))), _) => {
                    self.say(News::Warning, self.bscs[bsc], &why)
                }
                (_, Some((peer, told))) => self.hear(peer, told),
                _ => {}
            }
        }
    }

    fn say(&self, kind: fn(String) -> News, bsc: Bsc, text: &str) {
        (self.tell)(kind(format!("{:>11}  {} {text}", moment(self.now), name_of(self.model, bsc))));
    }

    fn advance(&mut self) {
        let passed = std::mem::replace(&mut self.clock.1, Instant::now()).elapsed();
        self.clock.0 += passed.min(LONGEST_STEP).as_secs_f64() * self.settings.speed;
        let now = self
            .model
            .end
            .min(SimTime::ZERO + MILLISECOND * ((1000.0 * self.clock.0) as u64).max(1));
        if std::mem::replace(&mut self.now, now) == now {
            return;
        }
        self.network.run_until(now);
        self.feed.advance(now);
        self.deliver(None);
        let is_cut = |own: &(&u64, &Connection)| !self.network.is_linked(own.1.bsc.0, own.1.bsc.1);
        for peer in Vec::from_iter(self.connections.iter().filter(is_cut).map(|own| *own.0)) {
            self.close(peer, Some("the scenario cuts its link"));
        }
    }

    fn close(&mut self, peer: u64, why: Option<&str>) {
        let Some(Connection { bsc, address, .. }) = self.connections.remove(&peer) else { return };
        match why {
            Some(why) => self.say(News::Warning, bsc, &format!("drops {address}: {why}")),
            None => self.say(News::Progress, bsc, &format!("is no longer connected to {address}")),
        }
    }

    fn send(&mut self, peer: u64, octets: Bytes) {
        let outcome = self.connections.get(&peer).map(|own| own.outgoing.try_send(octets));
        if let Some(Err(mpsc::error::TrySendError::Full(_))) = outcome {
            self.close(peer, Some("it does not read its answers"));
        }
    }

    /// What the BSCs have sent goes to the peer that asked, or else to all of theirs.
    fn deliver(&mut self, asker: Option<u64>) {
        for exchange in self.network.take_exchanges() {
            let Exchange { operator, controller, direction, .. } = exchange;
            let (Some(octets), bsc) = (exchange.octets(), (operator, controller)) else { continue };
            let is_meant = |own: &(&u64, &Connection)| {
                own.1.bsc == bsc && asker.is_none_or(|asker| asker == *own.0)
            };
            let peers = Vec::from_iter(self.connections.iter().filter(is_meant).map(|own| *own.0));
            if peers.is_empty() {
                continue;
            }
            let (name, details) = exchange.describe(&self.model.network);
            let verb = if direction == Direction::Up { "sends" } else { "gets" };
            let cut = details
                .char_indices()
                .nth(MOST_CHARACTERS)
                .map(|(end, _)| format!("{}...", &details[..end]));
            self.say(News::Progress, bsc, &format!("{verb} {name} {}", cut.unwrap_or(details)));
            if direction == Direction::Up {
                self.answered_octets += octets.len();
                peers.into_iter().for_each(|peer| self.send(peer, octets.clone()));
            }
        }
    }

    fn encoding(&self, (operator, controller): Bsc) -> PeriodEncoding {
        self.model.network.operators[operator].controllers()[controller]
            .period_encoding()
            .unwrap_or_default()
    }

    fn admit(
        &mut self,
        bsc: Bsc,
        (stream, reconnects): (TcpStream, Option<oneshot::Sender<()>>),
        session: &mpsc::Sender<(u64, Told)>,
    ) {
        let Ok(address) = stream.set_nodelay(true).and_then(|()| stream.peer_addr()) else {
            return;
        };
        if !self.network.is_linked(bsc.0, bsc.1) {
            return;
        }
        let others = self.connections.iter().filter(|own| own.1.bsc == bsc);
        let others = Vec::from_iter(others.map(|(&peer, own)| (own.heard, peer)));
        if let Some(&(_, quietest)) = others.iter().min().filter(|_| others.len() == MOST_PEERS) {
            self.close(quietest, Some(&format!("it is the quietest of {MOST_PEERS} connections")));
        }
        let (number, (sender, outgoing)) = (self.opened, mpsc::channel(MOST_QUEUED));
        let peer = Peer {
            number,
            stream,
            encoding: self.encoding(bsc),
            patience: self.settings.peer_timeout,
            must_speak: reconnects.is_none(),
            session: session.clone(),
            outgoing,
        };
        let task = tokio::spawn(peer.run()).abort_handle();
        self.connections.insert(
            number,
            Connection {
                bsc,
                address,
                outgoing: sender,
                heard: None,
                task,
                _reconnects: reconnects,
            },
        );
        self.opened += 1;
        self.say(News::Progress, bsc, &format!("is connected to {address}"));
        // These answers are not in the record.
        let answered_octets = self.answered_octets;
        self.network.connect(self.now, bsc.0, bsc.1);
        self.deliver(Some(number));
        self.answered_octets = answered_octets;
    }

    fn hear(&mut self, peer: u64, told: Told) {
        let Some(connection) = self.connections.get_mut(&peer) else { return };
        let bsc = connection.bsc;
        match told {
            Told::Closed(why) => self.close(peer, why.as_deref()),
            Told::Doubt(what) => self.say(News::Warning, bsc, &what),
            Told::Command(message, octets, _held) => {
                connection.heard = Some(Instant::now());
                self.obey(peer, bsc, &message, octets);
            }
        }
    }

    fn obey(&mut self, peer: u64, bsc: Bsc, message: &Message, octets: Bytes) {
        // It changes nothing, and would fill the record of a long run.
        if let Message::KeepAlive(_) = message {
            return self.send(peer, Message::KeepAliveComplete.encode(self.encoding(bsc)));
        }
        let command =
            Received { at: self.now, operator: bsc.0, controller: bsc.1, pdu: octets.into() };
        if let Err(why) = self.keep(message, &command) {
            self.say(News::Warning, bsc, &format!("refuses {}, since {why}", message.name()));
            let subject = message.request().map(|request| request.1).unwrap_or_default();
            return self.send(peer, error_indication(Cause::BSC_MEMORY_EXCEEDED, subject));
        }
        self.network.receive(&command);
        self.deliver(Some(peer));
        self.feed.add(command);
    }

    /// Puts a command on record, or says why it cannot.
    fn keep(&mut self, message: &Message, command: &Received) -> Result<(), String> {
        let new = version_of(message).filter(|version| !self.messages.contains(version));
        if new.is_some() && self.messages.len() == MOST_MESSAGES {
            return Err(format!("a run can have {MOST_MESSAGES} messages"));
        }
        if self.answered_octets > MOST_ANSWERED_OCTETS {
            return Err(format!("a run can have {} MiB of answers", MOST_ANSWERED_OCTETS >> 20));
        }
        self.record
            .add(self.model, command)
            .map_err(|cause| format!("the record cannot be written: {cause}"))?;
        self.messages.extend(new);
        Ok(())
    }
}

/// What tells the messages of the results apart.
fn version_of(message: &Message) -> Option<[u8; 32]> {
    let Message::WriteReplace(write) = message else { return None };
    let body = if let Broadcast::Cbs(cbs) = &write.broadcast {
        Some((cbs.channel, &cbs.body))
    } else {
        None
    };
    Some(Sha256::digest(format!("{:?}", (write.identifier, write.new_serial, body))).into())
}
