//! One channel of a binding during a run: its connection, if it has one, and what happens to that.

use super::Seen;
use super::binding::{self, Effect, Meaning, Values};
use super::connection::{ALL, Connection};
use super::frames::{Arrival, died_within};
use super::route::Route;
use super::setup::Setup;
use super::transport::is_refusal;
use super::wire::Wire;
use crate::error::{Error, Result};
use crate::text::quote;
use std::time::Instant;

const CROSSED: &str = "an input may have gone to a connection that the system had just replaced, \
                       so what followed is no fault";

pub struct Channel {
    pub index: usize,
    pub route: Route,
    setup: Setup,
    pub state: State,
    /// A connection that the system has made, and that replaces the last once that has been read.
    pub incoming: Option<Wire>,
    /// The latest input on the present connection had arrived by this instant.
    arrived: Option<Instant>,
    /// It may have crossed the connection that was just reported.
    has_crossed: bool,
}

pub enum State {
    /// It has had no connection yet.
    Unused,
    Open(Box<Connection>),
    /// The system has hung up or refused to connect, in this way, and that is yet to be reported.
    Ended(String),
    /// That has been reported as an output.
    HungUp(String),
    /// It has no connection, and the specification need not know why.
    Closed,
}

impl Channel {
    pub fn new(index: usize, route: Route, setup: &Setup) -> Self {
        Self {
            index,
            route,
            setup: setup.clone(),
            state: State::Unused,
            incoming: None,
            arrived: None,
            has_crossed: false,
        }
    }

    pub fn bound(&self) -> &binding::Channel {
        &self.setup.config().binding.channels[self.index]
    }

    pub fn connection(&mut self) -> Option<&mut Connection> {
        match &mut self.state {
            State::Open(connection) => Some(connection),
            _ => None,
        }
    }

    /// The bytes of its latest frame or write.
    pub fn raw(&self) -> &[u8] {
        match &self.state {
            State::Open(connection) => &connection.frames.raw,
            _ => &[],
        }
    }

    /// Closes the connection that it has, if any, and takes this one.
    pub fn connect(&mut self, wire: Wire) -> Result<()> {
        self.close();
        self.state =
            State::Open(Box::new(Connection::new(wire, &self.route.protocols, self.index)?));
        Ok(())
    }

    fn close(&mut self) {
        self.connection().into_iter().for_each(|connection| connection.frames.wire.close());
        self.state = State::Closed;
    }

    /// Says which channel a text is about, if there are several.
    pub fn named(&self, text: &str) -> String {
        match self.setup.config().binding.channels.len() {
            1 => text.to_owned(),
            _ => format!("{text} (on channel `{}`)", self.bound().name),
        }
    }

    pub fn send(&mut self, effect: &Effect, values: &mut Values) -> Result<()> {
        match (effect, &mut self.state) {
            (Effect::Open, _) => self.open(values)?,
            (Effect::Reset, State::Open(connection)) => {
                connection.frames.wire.reset();
                self.state = State::Closed;
            }
            (Effect::Close, State::Open(_)) => self.close(),
            (Effect::Close | Effect::Reset, _) => {}
            (Effect::Send(template), State::Open(connection)) => {
                connection.finish(values)?;
                connection.frames.write(&template.bytes(values, self.setup.wall_clock())?)?;
                self.arrived = Some(Instant::now() + self.setup.config().latency);
            }
            (Effect::Send(_), State::Ended(how) | State::HungUp(how)) => {
                return Err(Error::adapter(how.clone()));
            }
            (Effect::Send(_), _) => {
                return Err(Error::adapter("its channel has no connection"));
            }
        }
        Ok(())
    }

    /// A refusal counts as a hang-up, and so does a hang-up before the end of the set-up.
    fn open(&mut self, values: &mut Values) -> Result<()> {
        self.close();
        match self.route.transport.dial_now(&self.setup) {
            Ok(wire) => self.connect(wire)?,
            Err(cause) => {
                let failure = format!("cannot connect to {}: {cause}", self.route.target);
                if !is_refusal(&cause) {
                    return Err(Error::adapter(failure));
                }
                self.state = State::Ended(failure);
            }
        }
        let finished = self.connection().map_or(Ok(()), |connection| connection.finish(values));
        finished.or_else(|error| self.end_set_up(error))?;
        self.connection().into_iter().for_each(|connection| connection.frames.raw.clear());
        Ok(())
    }

    fn end_set_up(&mut self, error: Error) -> Result<()> {
        if !self.connection().is_some_and(Connection::has_hung_up) {
            self.state = State::Closed;
            return Err(error);
        }
        self.state = State::Ended(error.message().to_owned());
        Ok(())
    }

    /// As [`super::Adapter::look`]. What has come on a connection is given before the next one is.
    pub fn look(&mut self, values: &mut Values) -> Result<Seen> {
        if std::mem::take(&mut self.has_crossed) {
            let note = "an input was sent within two latencies of a new connection, and may have \
                        been lost; a lower --latency or --virtual-time avoids that";
            self.setup.rule_out_fail(CROSSED, self.named(note));
        }
        loop {
            let seen = self.read(values)?;
            if !matches!(seen, Seen::Nothing | Seen::NothingBefore(_)) {
                return Ok(seen);
            }
            let is_read = self.connection().is_none_or(|it| it.frames.wire.was_empty());
            let Some(wire) = self.incoming.take_if(|_| is_read) else { return Ok(seen) };
            // The explanations know of no lost input. In virtual time, nothing crosses.
            let arrived = self.arrived.take().filter(|_| self.setup.virtual_clock().is_none());
            self.has_crossed = arrived.is_some_and(|arrived| arrived >= wire.known_until());
            self.connect(wire)?;
            if let Some(output) = &self.bound().on_accept {
                return Ok(Seen::Output(output.clone()));
            }
        }
    }

    fn read(&mut self, values: &mut Values) -> Result<Seen> {
        let setup = self.setup.clone();
        let (binding, index) = (&setup.config().binding, self.index);
        let binding::Channel { on_close, on_accept, .. } = &binding.channels[index];
        // Where the system connects again and again, a hang-up need not be an action.
        let expects_hang_up = on_close.is_some() || on_accept.is_some();
        while let Some(connection) = self.connection() {
            match connection.advance(ALL, values) {
                Ok(true) => {}
                Ok(false) => return Ok(Seen::NothingBefore(connection.frames.wire.known_until())),
                Err(error) => {
                    self.end_set_up(error)?;
                    break;
                }
            }
            let frame = match connection.frames.look()? {
                Arrival::Frame(frame) => frame,
                Arrival::NothingBefore(instant) => return Ok(Seen::NothingBefore(instant)),
                Arrival::HangUp(how) => {
                    self.state = State::Ended(how);
                    break;
                }
            };
            let meaning = binding.meaning(index, &frame, values, setup.wall_clock())?;
            if matches!(meaning, Meaning::Output(_) | Meaning::Unknown) {
                setup.channel().waited.set(connection.frames.waited());
            }
            match meaning {
                Meaning::Output(name) => return Ok(Seen::Output(name)),
                Meaning::Unknown if !expects_hang_up && connection.frames.cut_short => {
                    return Ok(died_within(&frame));
                }
                Meaning::Unknown => {
                    self.bound()
                        .near_miss(&frame, values)
                        .into_iter()
                        .for_each(|it| setup.note(it));
                    return Ok(Seen::Unexpected(self.named(&quote(&frame))));
                }
                // If the system has hung up, the next read says so.
                Meaning::Reply(bytes) => {
                    if let Err(error) = connection.frames.write(&bytes) {
                        setup.note(format!("a `reply` was not sent: {}", error.message()));
                    }
                }
                Meaning::Ignored => {
                    let (count, last) = &mut *setup.channel().ignored.borrow_mut();
                    *count += 1;
                    frame[..].clone_into(last);
                }
            }
        }
        let State::Ended(how) = &self.state else { return Ok(Seen::Nothing) };
        let (seen, state) = match on_close {
            Some(output) => (Seen::Output(output.clone()), State::HungUp(how.clone())),
            None if expects_hang_up => (Seen::Nothing, State::Closed),
            None => return Ok(Seen::Gone(how.clone())),
        };
        self.state = state;
        Ok(seen)
    }
}
