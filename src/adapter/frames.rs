//! Frames from a wire, and the instant before which all frames have been handed on.
//!
//! A frame that arrives in pieces may have been sent at its first byte, so that instant waits for
//! it; but for no longer than the framing's `frame_time`, or an unfinished frame would excuse every
//! deadline.

use super::contract::Seen;
use super::framing::{Cut, Framing};
use super::wire::{Medium, Read, Wire};
use crate::error::{Error, Result};
use bytes::BytesMut;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};
use tokio_util::codec::Decoder;

/// In a flood, the caller gets its turn after this many bytes.
const TURN: usize = 16 << 10;
/// The most of a frame that a message quotes.
const QUOTED: usize = 200;

pub enum Arrival {
    Frame(BytesMut),
    NothingBefore(Instant),
    /// Comes after every frame, and then for ever.
    HangUp(String),
}

pub struct Frames {
    pub wire: Wire,
    pub framing: Framing,
    inbox: BytesMut,
    /// The first byte in the inbox arrived after this instant.
    first: Instant,
    /// The bytes of the latest read arrived after this instant.
    latest: Instant,
    /// Bytes read since the caller last had its turn.
    streak: usize,
    hang_up: Option<String>,
    /// Whether the last frame was ended by the hang-up alone.
    cut_short: bool,
}

impl Frames {
    pub fn new(wire: Wire, framing: Framing) -> Self {
        let (first, inbox) = (wire.known(), BytesMut::new());
        Self {
            wire,
            framing,
            inbox,
            first,
            latest: first,
            streak: 0,
            hang_up: None,
            cut_short: false,
        }
    }

    pub fn lines(wire: Wire) -> Self {
        Self::new(wire, Framing::new(Cut::Line))
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        match &self.hang_up {
            Some(how) => Err(Error::adapter(how.clone())),
            None => self.wire.write(bytes, &mut self.inbox, self.framing.max_frame),
        }
    }

    pub fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        if self.hang_up.is_some() { Poll::Pending } else { self.wire.poll_ready(context) }
    }

    pub fn look(&mut self) -> Result<Arrival> {
        loop {
            let mut frame = self.framing.decode(&mut self.inbox);
            let datagram = self.wire.medium == Medium::Datagrams;
            if matches!(frame, Ok(None)) && (datagram || self.hang_up.is_some()) {
                self.cut_short = !datagram;
                frame = self.framing.decode_eof(&mut self.inbox);
            }
            if let Some(frame) = frame.map_err(|unframed| unframed.0)? {
                self.first = self.latest;
                return Ok(Arrival::Frame(frame));
            }
            if let Some(how) = &self.hang_up {
                return Ok(Arrival::HangUp(how.clone()));
            }
            if self.streak >= TURN {
                break;
            }
            let known = self.wire.known();
            if self.inbox.is_empty() {
                self.first = known;
            }
            match self.wire.read(&mut self.inbox) {
                Read::Bytes(size) => (self.latest, self.streak) = (known, self.streak + size + 1),
                Read::Empty => break,
                Read::HangUp(how) => self.hang_up = Some(how),
            }
        }
        self.streak = 0;
        let known = self.wire.known();
        let given_up = known.checked_sub(self.framing.frame_time).unwrap_or(self.first);
        let held = if self.inbox.is_empty() { known } else { self.first.max(given_up) };
        Ok(Arrival::NothingBefore(held))
    }

    /// Waits for a frame before time zero, and gives an instant before which it was not sent.
    pub async fn next(&mut self) -> Result<(BytesMut, Instant)> {
        let mut since = self.first;
        loop {
            match self.look()? {
                Arrival::Frame(frame) => {
                    let latency = self.wire.setup.brief().latency;
                    return Ok((frame, since.checked_sub(latency).unwrap_or(since)));
                }
                Arrival::HangUp(how) => {
                    return Err(Error::adapter(format!("before time zero, {how}")));
                }
                Arrival::NothingBefore(instant) => since = instant,
            }
            let ready = std::future::poll_fn(|context| self.poll_ready(context));
            let _ = tokio::time::timeout(Duration::from_micros(1), ready).await;
            // A flood is always ready, and must not keep the time limit from being seen.
            tokio::task::coop::consume_budget().await;
        }
    }

    /// The hang-up, if that alone ended `frame`, the last one. Ask when a frame makes no sense: it
    /// may be the start of a good output, and dying is no violation.
    pub fn died_within(&self, frame: &[u8]) -> Option<Seen> {
        let how = || format!("the system hung up within a frame, after {}", quote(frame));
        self.cut_short.then(|| Seen::Gone(how()))
    }

    /// Forgets that a datagram was refused, so that it can be sent again.
    pub fn forgive_refusal(&mut self) -> bool {
        let waits = self.wire.medium == Medium::Datagrams && self.wire.setup.death().is_none();
        waits && self.hang_up.take().is_some()
    }
}

impl Drop for Frames {
    fn drop(&mut self) {
        if !self.inbox.is_empty() && matches!(self.framing.decode(&mut self.inbox), Ok(None)) {
            let rest = quote(&self.inbox);
            self.wire.setup.remark(format!("the system left a frame unfinished: {rest}"));
        }
    }
}

/// A frame for a message: as text if it is text, else with escapes.
pub fn quote(frame: &[u8]) -> String {
    let head = &frame[..frame.len().min(QUOTED)];
    let text = match std::str::from_utf8(frame) {
        Ok(text) if !text.contains('\0') => text.chars().take(QUOTED).collect(),
        _ => head.escape_ascii().to_string(),
    };
    if frame.len() > QUOTED { format!("{text}… ({} bytes)", frame.len()) } else { text }
}
