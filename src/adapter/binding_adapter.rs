//! The adapter for the channels of a binding: it opens them, reads them in turn, and hands them the
//! connections that the system makes.
//!
//! The order in which it reports the outputs of different channels means nothing, and the tester
//! knows that. Silence is reported only up to the instant that holds for all of them.

use super::binding::{MAIN, Values};
use super::channel::{Channel, State};
use super::connection::ALL;
use super::route::Routes;
use super::setup::{PartialFrame, Setup};
use super::transport::Prepared;
use super::{Adapter, Seen};
use crate::error::{Error, Kind, Result};
use std::task::{Context, Poll};
use std::time::Instant;

const SECOND_CONNECTION: &str =
    "a second connection came, which the binding does not expect, so what followed is no fault";

pub struct BindingAdapter {
    setup: Setup,
    values: Values,
    channels: Vec<Channel>,
    /// For each `--adapter`: its listener, if it has one, and the channels that it serves.
    ports: Vec<(Prepared, Vec<usize>)>,
    /// For each channel, as of its last look.
    partial_frames: Vec<Option<PartialFrame>>,
    /// The channel of the latest input or output.
    latest: usize,
    /// The channel that is read first: that of an input, or the one after that of an output.
    turn: usize,
    start: Instant,
    /// A channel on which the system is gone, and how. The others are still read to their end.
    gone: Option<(usize, String)>,
}

impl BindingAdapter {
    /// Connects, goes through the set-up exchanges, and waits for the frame of `--ready`.
    pub async fn open(routes: &Routes, setup: &Setup) -> Result<Self> {
        let (binding, start) = (&setup.config().binding, setup.now());
        let (mut ports, mut channels) = (Vec::new(), Vec::new());
        for route in &routes.all {
            ports.push((route.transport.prepare(&route.target, setup).await?, Vec::new()));
        }
        for (index, channel) in binding.channels.iter().enumerate() {
            let route = routes.of(&channel.name);
            ports[route].1.push(index);
            channels.push(Channel::new(index, routes.all[route].clone(), setup));
        }
        setup.start_server()?;
        let mut adapter = Self {
            setup: setup.clone(),
            values: binding.values(setup.config().seed),
            partial_frames: vec![None; channels.len()],
            channels,
            ports,
            latest: MAIN,
            turn: MAIN,
            start,
            gone: None,
        };
        adapter.prepare().await?;
        setup.channel().is_running.set(true);
        Ok(adapter)
    }

    async fn prepare(&mut self) -> Result<()> {
        let setup = self.setup.clone();
        let config = setup.config();
        // The system may connect only because of another channel's set-up.
        let listens = self.channels[MAIN].route.listens();
        if !listens {
            self.prepare_channel(MAIN, None).await?;
        }
        for (index, exchange) in config.binding.setup.iter().enumerate() {
            if self.ports[MAIN].1.contains(&exchange.channel) {
                self.prepare_channel(MAIN, None).await?;
            }
            self.prepare_channel(exchange.channel, Some(index)).await?;
        }
        self.prepare_channel(MAIN, Some(ALL)).await?;
        if let Some(ready) = &config.ready {
            let closed = || Error::input("--ready needs a main channel that is open at the start");
            let frames = &mut self.channels[MAIN].connection().ok_or_else(closed)?.frames;
            setup.on_timeout(format!("no line matched --ready `{ready}`"));
            let (_, since) = frames.find(|frame| ready.is_match(frame)).await?;
            frames.start = frames.start.max(since);
        }
        for channel in 0..self.channels.len() {
            self.prepare_channel(channel, Some(ALL)).await?;
        }
        // Timers may have started on any channel, unless the main one defines time zero.
        let counted = if listens || config.ready.is_some() { 1 } else { usize::MAX };
        let connections = self.channels.iter_mut().take(counted).filter_map(Channel::connection);
        self.start = connections.map(|it| it.frames.start).min().unwrap_or(self.start);
        Ok(())
    }

    /// Connects a channel if it is one that is open at time zero, and sets it up as far as `last`.
    async fn prepare_channel(&mut self, index: usize, last: Option<usize>) -> Result<()> {
        let (channel, setup) = (&mut self.channels[index], &self.setup);
        let port =
            self.ports.iter().position(|(_, served)| served.contains(&index)).unwrap_or(MAIN);
        // A back end gets its connection when the system needs one, which may be never.
        let is_awaited = index == MAIN
            || channel.bound().on_accept.is_none()
                && (port == MAIN
                    || setup.config().binding.setup.iter().any(|it| it.channel == index));
        if !channel.bound().opens_at_start || channel.route.listens() && !is_awaited {
            return Ok(());
        }
        let prepared = async {
            if let State::Unused = channel.state {
                let (route, prepared) = (&channel.route, &mut self.ports[port].0);
                channel.connect(route.transport.connect(prepared, &route.target, setup).await?)?;
            }
            match channel.connection().zip(last) {
                Some((connection, last)) => connection.prepare(last, &mut self.values).await,
                None => Ok(()),
            }
        };
        let prepared = prepared.await;
        prepared.map_err(|error| self.on(index, error))
    }

    fn on(&self, channel: usize, error: Error) -> Error {
        let message = self.channels[channel].named(error.message());
        error.reworded(message)
    }

    /// Hands new connections to their channels, and gives the instant up to which it has them all.
    fn accept(&mut self) -> Result<Option<Instant>> {
        let mut known = None;
        for (port, served) in &mut self.ports {
            let Prepared::Listener(listener) = port else { continue };
            let has_one_waiting = served.iter().any(|&it| self.channels[it].incoming.is_some());
            if !has_one_waiting && let Some((wire, from)) = listener.accept(&self.setup)? {
                let rank = |channel: &Channel| match (&channel.state, &channel.bound().on_accept) {
                    (State::Unused, _) => Some(0),
                    (_, None) => None,
                    (State::Open(_), _) => Some(2),
                    _ => Some(1),
                };
                match served.iter().filter_map(|&it| Some((rank(&self.channels[it])?, it))).min() {
                    Some((_, channel)) => self.channels[channel].incoming = Some(wire),
                    None => self.setup.rule_out_fail(
                        SECOND_CONNECTION,
                        format!(
                            "an unexpected second connection came from {from}, and was closed; \
                         an output with `on = \"accept\"` in a binding takes it"
                        ),
                    ),
                }
            }
            known = earlier(known, self.setup.quiet_until(listener.none_pending));
        }
        Ok(known)
    }

    /// Reads the channels in turn, so that a flood on one holds up no other.
    fn read(&mut self, mut known: Option<Instant>) -> Result<Seen> {
        let (count, partial_frame) = (self.channels.len(), &self.setup.channel().partial_frame);
        for index in (self.turn..self.turn + count).map(|turn| turn % count) {
            if self.gone.as_ref().is_some_and(|(gone, _)| *gone == index) {
                continue;
            }
            partial_frame.replace(self.partial_frames[index].take());
            let seen =
                self.channels[index].look(&mut self.values).map_err(|it| self.on(index, it))?;
            let is_open = self.channels[index].connection().is_some();
            self.partial_frames[index] = partial_frame.borrow().clone().filter(|_| is_open);
            // A frame in pieces on any channel widens the windows of all.
            if partial_frame.borrow().is_none() {
                partial_frame.replace(self.partial_frames.iter().flatten().next().cloned());
            }
            match seen {
                Seen::Nothing => {}
                Seen::NothingBefore(instant) => known = earlier(known, instant),
                Seen::Gone(_) if self.gone.is_some() => {}
                seen => {
                    (self.latest, self.turn) = (index, index + 1);
                    return Ok(seen);
                }
            }
        }
        Ok(known.map_or(Seen::Nothing, Seen::NothingBefore))
    }

    /// How the system ended, if it has, and no connection or output will say so.
    fn unreported_death(&self) -> Option<String> {
        let tells = |it: &Channel| matches!(it.state, State::Open(_) | State::HungUp(_));
        (!self.channels.iter().any(tells)).then(|| self.setup.death())?
    }
}

fn earlier(known: Option<Instant>, instant: Instant) -> Option<Instant> {
    Some(known.map_or(instant, |known| known.min(instant)))
}

impl Adapter for BindingAdapter {
    fn send(&mut self, input: &str) -> Result<()> {
        let input = self.setup.config().binding.input(input);
        (self.latest, self.turn) = (input.channel, input.channel);
        let sent = self.channels[input.channel].send(&input.effect, &mut self.values);
        sent.map_err(|it| if it.kind() == Kind::Adapter { self.on(input.channel, it) } else { it })
    }

    fn look(&mut self) -> Result<Seen> {
        // Asked first, so that a connection that was made before the death is still found.
        let death = self.unreported_death();
        let known = self.accept()?;
        match (self.read(known)?, &self.gone) {
            (Seen::Gone(how), _) if self.channels.len() > 1 => {
                self.gone = Some((self.latest, self.channels[self.latest].named(&how)));
                // What left the system before it hung up may still be on its way on another channel.
                std::thread::sleep(self.setup.config().latency);
                self.look()
            }
            (Seen::Nothing | Seen::NothingBefore(_), Some((_, how))) => Ok(Seen::Gone(how.clone())),
            (seen @ (Seen::Nothing | Seen::NothingBefore(_)), _) => {
                Ok(death.map_or(seen, Seen::Gone))
            }
            (seen, _) => Ok(seen),
        }
    }

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        // Each must be polled, since that also sends the acknowledgements that it owes.
        let mut is_ready = false;
        for connection in self.channels.iter_mut().filter_map(Channel::connection) {
            is_ready |= connection.frames.poll_ready(context).is_ready();
        }
        for (port, _) in &self.ports {
            is_ready |= matches!(port, Prepared::Listener(it) if it.poll_ready(context).is_ready());
        }
        if is_ready { Poll::Ready(()) } else { Poll::Pending }
    }

    fn earliest_start(&self) -> Option<Instant> {
        Some(self.start)
    }

    fn raw(&self) -> &[u8] {
        self.channels[self.latest].raw()
    }
}
