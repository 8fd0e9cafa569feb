//! A [`Wire`] with the protocols on top of it: TLS, WebSocket, both or neither.
//!
//! Each of them may hold bytes back until a record or a message is whole. The instant up to which
//! everything has been read then stays before those bytes, as it does for a frame in pieces.

use super::limits::FRAME_TIME;
use super::medium::Medium;
use super::setup::Setup;
use super::tls::{Tls, TlsSettings};
use super::websocket::{self, Upgrade, WebSocket};
use super::wire::{Read, Wire};
use crate::error::{Error, Result};
use bytes::BytesMut;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

#[derive(Clone, Default)]
pub struct Protocols {
    pub tls: Option<TlsSettings>,
    pub websocket: Option<Upgrade>,
}

pub struct Stack {
    pub setup: Setup,
    pub medium: Medium,
    /// Whether the latest read gave a message that is one frame, whatever the framing.
    pub gave_a_frame: bool,
    /// When the latest step of a handshake began. The system cannot have ended it sooner.
    pub shaken: Instant,
    wire: Wire,
    tls: Option<Tls>,
    websocket: Option<WebSocket>,
    /// What has been read and not handed on: still encrypted, and no longer so.
    records: BytesMut,
    content: BytesMut,
    /// The first of those bytes arrived after this instant, and those of the latest read after that.
    held_since: Instant,
    latest: Instant,
    frame_time: Duration,
    hang_up: Option<String>,
}

impl From<Wire> for Stack {
    fn from(wire: Wire) -> Self {
        let opened = wire.known_until();
        Self {
            setup: wire.setup.clone(),
            medium: wire.medium,
            gave_a_frame: false,
            shaken: opened,
            wire,
            tls: None,
            websocket: None,
            records: BytesMut::new(),
            content: BytesMut::new(),
            held_since: opened,
            latest: opened,
            frame_time: FRAME_TIME,
            hang_up: None,
        }
    }
}

impl Stack {
    /// The last two arguments are the binding's limits on a frame.
    pub fn new(
        wire: Wire,
        protocols: &Protocols,
        size: usize,
        time: Option<Duration>,
    ) -> Result<Self> {
        Ok(Self {
            tls: protocols.tls.as_ref().map(Tls::new).transpose()?,
            websocket: protocols.websocket.as_ref().map(|upgrade| WebSocket::new(upgrade, size)),
            frame_time: time.unwrap_or(FRAME_TIME),
            ..wire.into()
        })
    }

    /// Whether each read gives one message, whose end also ends a frame.
    pub fn has_messages(&self) -> bool {
        self.medium == Medium::Udp || self.websocket.is_some()
    }

    pub fn has_hung_up(&self) -> bool {
        self.hang_up.is_some()
    }

    /// The protocol whose handshake is under way, if any.
    pub fn handshake(&self) -> Option<&'static str> {
        let tls = self.tls.as_ref().filter(|tls| !tls.is_open()).map(|_| "TLS");
        tls.or(self.websocket.as_ref().filter(|socket| !socket.is_open()).map(|_| "WebSocket"))
    }

    /// Does what can be done of the handshakes without waiting, and says whether they are over.
    pub fn shake_hands(&mut self) -> Result<bool> {
        let Some(protocol) = self.handshake() else { return Ok(true) };
        self.receive();
        self.decrypt()?;
        let may_ask = self.tls.as_ref().is_none_or(Tls::is_open);
        let mut request = None;
        if let Some(socket) = self.websocket.as_mut().filter(|_| may_ask) {
            request = socket.request.take();
            socket.take_answer(&mut self.content)?;
        }
        let before = self.setup.now();
        if self.transmit(request.unwrap_or_default().as_bytes(), 0)? {
            self.shaken = before;
        }
        match (self.handshake(), &self.hang_up) {
            (Some(_), Some(how)) => {
                Err(Error::adapter(format!("in the {protocol} handshake, {how}")))
            }
            (left, _) => Ok(left.is_none()),
        }
    }

    fn is_plain(&self) -> bool {
        self.tls.is_none() && self.websocket.is_none()
    }

    fn holds_bytes(&self) -> bool {
        !self.records.is_empty()
            || !self.content.is_empty()
            || self.websocket.as_ref().is_some_and(WebSocket::is_within_a_message)
    }

    /// The system was alive at this instant, and all that had arrived by then has been handed on.
    pub fn known_until(&self) -> Instant {
        let known_until = self.wire.known_until();
        if !self.holds_bytes() {
            return known_until;
        }
        known_until
            .checked_sub(self.frame_time)
            .map_or(self.held_since, |at| at.max(self.held_since))
    }

    pub fn was_empty(&self) -> bool {
        self.wire.was_empty()
    }

    pub fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        self.wire.poll_ready(context)
    }

    /// Blocks until there may be something to read, or for this long.
    pub fn wait(&mut self, longest: Duration) {
        self.wire.wait(longest);
    }

    /// Appends what has arrived, or one message, without waiting. Bytes that it holds back count.
    pub fn read(&mut self, inbox: &mut BytesMut) -> Result<Read> {
        if self.is_plain() {
            return Ok(self.wire.read(inbox));
        }
        self.decrypt()?;
        let (ready, is_marked) = match &mut self.websocket {
            Some(socket) => socket.decode(&mut self.content)?.map(|it| (it.bytes, it.is_marked)),
            None => Some((self.content.split(), false)),
        }
        .unwrap_or_default();
        self.gave_a_frame = is_marked;
        if !ready.is_empty() {
            if !self.websocket.as_ref().is_some_and(WebSocket::is_within_a_message) {
                self.held_since = self.latest;
            }
            inbox.extend_from_slice(&ready);
            return Ok(Read::Bytes(ready.len()));
        }
        if let Some(how) = &self.hang_up {
            return Ok(Read::HangUp(how.clone()));
        }
        Ok(self.receive().map_or(Read::Empty, Read::Bytes))
    }

    /// Reads the wire once, and gives the number of bytes unless it was empty.
    fn receive(&mut self) -> Option<usize> {
        let before = self.wire.known_until();
        if !self.holds_bytes() {
            self.held_since = before;
        }
        match self.wire.read(if self.tls.is_some() { &mut self.records } else { &mut self.content })
        {
            Read::Bytes(size) => {
                self.latest = before;
                Some(size)
            }
            Read::Empty => None,
            Read::HangUp(how) => {
                self.hang_up = Some(how);
                Some(0)
            }
        }
    }

    fn decrypt(&mut self) -> Result<()> {
        let Some(tls) = &mut self.tls else { return Ok(()) };
        tls.decrypt(&mut self.records, &mut self.content)?;
        if tls.is_closed {
            self.hang_up.get_or_insert_with(|| "the system hung up".into());
        }
        Ok(())
    }

    /// Writes all of `bytes`, as [`Wire::write`] does.
    pub fn write(&mut self, bytes: &[u8], inbox: &mut BytesMut, limit: usize) -> Result<()> {
        match &self.websocket {
            _ if self.is_plain() => self.wire.write(bytes, inbox, limit),
            Some(_) => self.transmit(&websocket::encode(bytes)?, limit).map(drop),
            None => self.transmit(bytes, limit).map(drop),
        }
    }

    /// Says whether there was anything to write.
    fn transmit(&mut self, content: &[u8], limit: usize) -> Result<bool> {
        if !self.holds_bytes() {
            (self.held_since, self.latest) = (self.wire.known_until(), self.wire.known_until());
        }
        let records = self.tls.as_mut().map(|tls| tls.encrypt(content)).transpose()?;
        let inbox = if records.is_some() { &mut self.records } else { &mut self.content };
        let bytes = records.as_deref().unwrap_or(content);
        if !bytes.is_empty() {
            self.wire.write(bytes, inbox, limit)?;
        }
        Ok(!bytes.is_empty())
    }

    /// Ends the connection in good order, once it is dropped.
    pub fn close(&mut self) {
        if let Some(tls) = &mut self.tls {
            tls.close();
            // The system may have hung up first.
            let _ = self.transmit(&[], 0);
        }
        self.wire.close();
    }

    /// Ends the connection abruptly, once it is dropped.
    pub fn reset(&mut self) {
        self.wire.reset();
    }
}
