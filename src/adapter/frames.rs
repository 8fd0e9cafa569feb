//! Splits the bytes of a [`Wire`] into frames (messages), and tracks the instant up to which every
//! frame has been returned. The runner takes the system to be silent only up to that instant.
//!
//! A frame that arrives in pieces may have been sent at its first byte, so that instant does not
//! advance past that byte; but it lags by at most `frame_time`, or an unfinished frame would put
//! off every deadline for ever. The first bytes may also be left over from an earlier output. So
//! they are reported as a [`PartialFrame`], and a run must then also pass with the frame dated by
//! its last byte. See "Frames in pieces" in docs/timing.md.
//!
//! A frame that a silence ends is in pieces in the same way: it is returned only after the silence,
//! and until then that instant stays at its first byte.

use super::Seen;
use super::framing::{FrameEnd, Framing};
use super::limits::FRAME_TIME;
use super::medium::Medium;
use super::setup::PartialFrame;
use super::stack::Stack;
use super::wire::{Read, Wire};
use crate::error::{Error, Result};
use crate::text::{QUOTED, quote};
use bytes::BytesMut;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

/// [`Frames::look`] returns after about this many bytes, even if the system never stops writing.
const BYTES_PER_LOOK: usize = 16 << 10;

pub enum Arrival {
    Frame(BytesMut),
    NothingBefore(Instant),
    /// Returned once all frames have been, and then by every later call.
    HangUp(String),
}

pub struct Frames {
    pub wire: Stack,
    pub framing: Framing,
    /// An instant that time zero cannot precede. A protocol's opening exchange advances it.
    pub start: Instant,
    /// The latest frame or write, for the log.
    pub raw: Vec<u8>,
    inbox: BytesMut,
    /// The first byte in the inbox arrived after this instant.
    first: Instant,
    /// The bytes of the latest read arrived after this instant.
    latest: Instant,
    /// They had arrived by this instant.
    arrived: Instant,
    /// Whether that first byte came with the frame before it, or before the latest input.
    left_over: bool,
    /// Bytes read since a look last found no frame.
    bytes_read: usize,
    /// Whether the last look found no frame.
    is_idle: bool,
    hang_up: Option<String>,
    /// Whether the last frame was ended by the hang-up alone. See [`died_within`].
    pub cut_short: bool,
}

impl Frames {
    pub fn new(wire: impl Into<Stack>, framing: Framing) -> Self {
        let wire = wire.into();
        let first = wire.known_until();
        Self {
            wire,
            framing,
            start: first,
            raw: Vec::new(),
            inbox: BytesMut::new(),
            first,
            latest: first,
            arrived: first,
            left_over: false,
            bytes_read: 0,
            is_idle: true,
            hang_up: None,
            cut_short: false,
        }
    }

    pub fn lines(wire: Wire) -> Self {
        Self::new(wire, Framing::new(FrameEnd::Line))
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        bytes.clone_into(&mut self.raw);
        self.framing.note_sent(bytes);
        self.left_over = !self.inbox.is_empty() && self.silence().is_none();
        if self.inbox.is_empty() {
            // `Wire::write` may read into the inbox while it waits for space.
            (self.first, self.latest) = (self.wire.known_until(), self.wire.known_until());
        }
        match &self.hang_up {
            Some(how) => Err(Error::adapter(how.clone())),
            None => {
                let size = self.inbox.len();
                let written = self.wire.write(bytes, &mut self.inbox, self.framing.max_frame);
                if let Some(length) = self.silence().filter(|_| self.inbox.len() > size) {
                    self.time_bytes(self.latest, length);
                }
                written
            }
        }
    }

    pub fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        if self.hang_up.is_some() { Poll::Pending } else { self.wire.poll_ready(context) }
    }

    /// Returns the next whole frame, or else why there is none. It never waits.
    pub fn look(&mut self) -> Result<Arrival> {
        self.is_idle = false;
        let mut was_silent = false;
        loop {
            let mut frame = match std::mem::take(&mut self.wire.gave_a_frame) {
                true => Some(self.inbox.split()),
                false => self.framing.decode(&mut self.inbox)?,
            };
            let is_whole = self.wire.has_messages() || was_silent;
            if frame.is_none() && (is_whole || self.hang_up.is_some()) {
                self.cut_short = !is_whole;
                if self.cut_short && self.left_over {
                    self.note_unfinished_frame();
                }
                frame = self.framing.decode_rest(&mut self.inbox);
            }
            if let Some(frame) = frame {
                if self.latest.saturating_duration_since(self.first) > self.frame_time() {
                    let note = "a frame took longer to arrive than a binding's `frame_time` \
                                allows, so it does not count from its first byte";
                    self.wire.setup.note(note.to_owned());
                }
                (self.first, self.left_over) = (self.latest, !self.inbox.is_empty());
                frame[..].clone_into(&mut self.raw);
                return Ok(Arrival::Frame(frame));
            }
            if let Some(how) = &self.hang_up {
                self.raw.clear();
                return Ok(Arrival::HangUp(how.clone()));
            }
            if self.bytes_read >= BYTES_PER_LOOK {
                break;
            }
            let known_until = self.wire.known_until();
            if self.inbox.is_empty() {
                self.first = known_until;
            }
            let silence = self.silence().map(|length| (length, self.wire.setup.now()));
            let had_bytes = !self.inbox.is_empty();
            match self.wire.read(&mut self.inbox)? {
                // An empty datagram counts too.
                Read::Bytes(size) => {
                    if let Some((length, _)) = silence {
                        self.time_bytes(if had_bytes { self.latest } else { known_until }, length);
                    }
                    (self.latest, self.bytes_read) = (known_until, self.bytes_read + size + 1);
                }
                Read::Empty => match silence.filter(|_| had_bytes) {
                    Some((length, before)) if before >= self.arrived + length => was_silent = true,
                    Some((length, _)) => break self.wire.setup.wake_at(self.arrived + length),
                    None => break,
                },
                Read::HangUp(how) => self.hang_up = Some(how),
            }
        }
        (self.bytes_read, self.is_idle) = (0, true);
        Ok(Arrival::NothingBefore(self.handed_on_until()))
    }

    /// The length of the silence that ends a frame, if one does.
    fn silence(&self) -> Option<Duration> {
        if let FrameEnd::Silence(length) = self.framing.end { Some(length) } else { None }
    }

    /// How long the frame that has just been returned has waited for its silence.
    pub fn waited(&self) -> Duration {
        let since_its_end = || self.wire.setup.now().saturating_duration_since(self.arrived);
        self.silence().map_or(Duration::ZERO, |_| since_its_end())
    }

    /// Notes that bytes have just been read. They and those before them arrived after `since`. If
    /// that is long ago, a silence of this `length` may have passed unseen and joined two frames.
    fn time_bytes(&mut self, since: Instant, length: Duration) {
        let setup = &self.wire.setup;
        self.arrived = setup.now();
        let allowed = length + setup.config().latency + setup.channel().period.get();
        if self.arrived.saturating_duration_since(since) > allowed && !self.wire.has_messages() {
            let cause = "the runner stalled, and may have missed a silence between two frames";
            setup.channel().interference.set(Some(cause));
        }
    }

    /// No frame that is still to come was sent before this instant.
    fn handed_on_until(&self) -> Instant {
        let (known_until, left_over) = (self.wire.known_until(), self.left_over);
        // A binding that gives `frame_time` declares that slow frames count from their first byte.
        let in_doubt = !self.inbox.is_empty() && (left_over || self.framing.frame_time.is_none());
        // Bytes that wait for their silence may be the whole frame.
        let incomplete_at = self.silence().map_or(known_until, |_| self.latest);
        let start = &self.inbox[..self.inbox.len().min(QUOTED)];
        let partial = || PartialFrame { incomplete_at, start: quote(start), left_over };
        let in_doubt = in_doubt && (self.silence().is_none() || self.latest > self.first);
        self.wire.setup.channel().partial_frame.replace(in_doubt.then(partial));
        if self.inbox.is_empty() {
            return known_until;
        }
        let oldest =
            known_until.checked_sub(self.frame_time() + self.silence().unwrap_or_default());
        oldest.map_or(self.first, |oldest| oldest.max(self.first))
    }

    fn frame_time(&self) -> Duration {
        self.framing.frame_time.unwrap_or(FRAME_TIME)
    }

    fn note_unfinished_frame(&self) {
        let advice = match self.left_over {
            true => "if that is part of the output before it, the framing leaves bytes over",
            false => "if frames take so long, raise `frame_time` in a binding",
        };
        let rest = quote(&self.inbox);
        self.wire.setup.note(format!("the system left a frame unfinished: {rest}; {advice}"));
    }

    /// Before time zero, waits for a frame that is `wanted`, and drops the others. Also gives an
    /// instant before which it was not sent.
    pub async fn find(&mut self, wanted: impl Fn(&[u8]) -> bool) -> Result<(BytesMut, Instant)> {
        let mut since = None;
        loop {
            match self.take_early(&mut since)? {
                Some(found) if wanted(&found.0) => return Ok(found),
                _ => self.pause().await,
            }
        }
    }

    /// One step of [`Self::find`], which never waits. `since` is kept from step to step.
    pub fn take_early(
        &mut self,
        since: &mut Option<Instant>,
    ) -> Result<Option<(BytesMut, Instant)>> {
        let mut earliest = since.take().unwrap_or(self.first);
        if self.inbox.is_empty() {
            earliest = self.wire.setup.quiet_until(earliest);
        }
        let is_running = self.wire.setup.channel().is_running.get();
        match self.look()? {
            Arrival::Frame(frame) => {
                // Interference that ended before this frame cannot delay later outputs.
                if self.inbox.is_empty() && !is_running {
                    self.wire.setup.channel().interference.take();
                }
                let latency = self.wire.setup.config().latency;
                return Ok(Some((frame, earliest.checked_sub(latency).unwrap_or(earliest))));
            }
            Arrival::HangUp(how) if is_running => {
                return Err(Error::adapter(format!("in the set-up, {how}")));
            }
            Arrival::HangUp(how) => return Err(Error::adapter(format!("before time zero, {how}"))),
            Arrival::NothingBefore(instant) => *since = Some(instant),
        }
        Ok(None)
    }

    /// Waits a moment for more bytes, if the last look found no frame.
    pub async fn pause(&mut self) {
        if self.is_idle {
            let setup = self.wire.setup.clone();
            let ready = std::future::poll_fn(|context| self.poll_ready(context));
            setup.pause(tokio::time::timeout(Duration::from_micros(1), ready)).await;
        }
        // Yield to tokio, or a system that never stops writing would block the timeout.
        tokio::task::coop::consume_budget().await;
    }

    /// Clears the hang-up that a refused datagram caused, and says whether to send it again.
    pub fn clear_refusal(&mut self) -> bool {
        let waits = self.wire.medium == Medium::Udp && self.wire.setup.death().is_none();
        waits && self.hang_up.take().is_some()
    }
}

impl Drop for Frames {
    fn drop(&mut self) {
        // After interference it is the runner that stopped reading within a frame.
        let is_left =
            !self.inbox.is_empty() && self.wire.setup.channel().interference.get().is_none();
        if is_left
            && self.silence().is_none()
            && matches!(self.framing.decode(&mut self.inbox), Ok(None))
        {
            self.note_unfinished_frame();
        }
    }
}

/// The event for a frame that a hang-up cut short, and that is no known output. It is a hang-up,
/// not an unexpected output: it may be the start of a valid one, and dying is no violation.
pub fn died_within(frame: &[u8]) -> Seen {
    Seen::Gone(format!("the system hung up within a frame, after {}", quote(frame)))
}
