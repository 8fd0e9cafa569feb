//! Bytes to and from a system, and the instant before which all that arrived has been read.
//!
//! That instant is always taken from the clock *before* the system call that proves it, so a
//! *stall*, a time in which the runner does not run, can only make it older. A stall can also
//! change what the system under test does, by leaving it no space to write. Unless [`Medium`] rules
//! that out, it is reported as *interference*, which ends the run as Inconc.

use super::datagrams::Peer;
use super::interrupt;
use super::limits::RETRY;
use super::medium::Medium;
use super::setup::Setup;
use super::wakeup::Wakeup;
use crate::error::{Error, Result};
use bytes::BytesMut;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use std::net::UdpSocket;
use std::os::fd::{AsFd, OwnedFd};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

/// The size of one read, which any datagram fits in.
const CHUNK: usize = 64 << 10;

/// After a write, TCP delays its acknowledgements by up to 40 ms, and Nagle's algorithm at the
/// system holds a second output back until the first is acknowledged.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Acknowledgement {
    Prompt,
    Delayed,
    /// We have read data but not acknowledged it, so an empty channel does not prove silence. The
    /// acknowledgement goes out with the next input, or before we sleep.
    Owed,
}

pub enum Read {
    Bytes(usize),
    Empty,
    HangUp(String),
}

pub struct Wire {
    pub medium: Medium,
    pub setup: Setup,
    reader: Wakeup,
    writer: OwnedFd,
    /// Only for datagrams.
    peer: Option<Peer>,
    chunk: Box<[u8]>,
    /// Everything that arrived before this instant has been read.
    drained: Instant,
    /// The system's processes were alive at this instant.
    alive: Instant,
    death: Option<(Instant, String)>,
    /// When the latest read began.
    last_read: Instant,
    /// Since when every read has found data, and how many bytes they found.
    busy: Option<(Instant, usize)>,
    /// An instant, and how many of the bytes that had been written by then are still unread. This
    /// advances `drained` while the system writes so fast that no read finds the channel empty.
    checkpoint: Option<(Instant, usize)>,
    /// Until this instant an empty channel does not prove silence: the channel may have been full,
    /// and the blocked sender needs a round trip to resume.
    resumed: Instant,
    /// How long the latest stalls may have made the system wait, and when the last of them ended.
    blocked: (Duration, Instant),
    lost_datagrams: u32,
    acknowledgement: Acknowledgement,
}

impl Wire {
    /// `opened` is an instant before which nothing can have arrived.
    pub fn new(
        (reader, writer): (OwnedFd, OwnedFd),
        medium: Medium,
        opened: Instant,
        setup: &Setup,
    ) -> std::io::Result<Self> {
        setup.register(reader.as_fd());
        rustix::io::ioctl_fionbio(&writer, true)?;
        if medium == Medium::Tcp {
            rustix::net::sockopt::set_tcp_nodelay(&writer, true)?;
        }
        Ok(Self {
            medium,
            setup: setup.clone(),
            reader: Wakeup::new(reader)?,
            writer,
            peer: None,
            chunk: vec![0; CHUNK].into(),
            drained: opened,
            alive: opened,
            death: None,
            // The round trip that connecting takes is no stall.
            last_read: Instant::now().min(opened + 2 * setup.config().latency),
            busy: None,
            checkpoint: None,
            resumed: opened,
            blocked: (Duration::ZERO, opened),
            lost_datagrams: 0,
            acknowledgement: Acknowledgement::Prompt,
        })
    }

    pub fn both_ways(
        fd: OwnedFd,
        medium: Medium,
        opened: Instant,
        setup: &Setup,
    ) -> std::io::Result<Self> {
        Self::new((fd.try_clone()?, fd), medium, opened, setup)
    }

    pub fn of_datagrams(
        (socket, peer): (UdpSocket, Peer),
        opened: Instant,
        setup: &Setup,
    ) -> std::io::Result<Self> {
        let mut wire = Self::both_ways(socket.into(), Medium::Udp, opened, setup)?;
        wire.peer = Some(peer);
        Ok(wire)
    }

    /// The system was alive at this instant, and all that had arrived by then has been read.
    pub fn known_until(&self) -> Instant {
        self.setup.quiet_until(self.drained.min(self.alive))
    }

    /// Whether the latest read found nothing.
    pub fn was_empty(&self) -> bool {
        self.busy.is_none()
    }

    pub fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        self.acknowledge();
        self.reader.poll(context)
    }

    /// Blocks until there may be something to read, or for this long.
    pub fn wait(&mut self, longest: Duration) {
        self.acknowledge();
        let timeout = Timespec::try_from(longest).unwrap_or_default();
        let _ = poll(&mut [PollFd::new(&self.reader, PollFlags::IN)], Some(&timeout));
    }

    /// Makes its drop an orderly end. TCP would send a reset if bytes were left unread.
    pub fn close(&mut self) {
        if self.medium == Medium::Tcp {
            let _ = rustix::net::shutdown(&self.writer, rustix::net::Shutdown::Write);
            let mut unread = rustix::io::ioctl_fionread(&self.reader).unwrap_or(0) as usize;
            while unread > 0
                && let Ok(size @ 1..) = rustix::io::read(&self.reader, &mut self.chunk[..])
            {
                unread = unread.saturating_sub(size);
            }
        }
    }

    /// Makes its drop send a reset. Only TCP has one.
    pub fn reset(&mut self) {
        let _ = rustix::net::sockopt::set_socket_linger(&self.writer, Some(Duration::ZERO));
        // At once: a child that another job has just forked may hold a copy of the socket.
        #[cfg(target_os = "linux")]
        if self.medium == Medium::Tcp {
            let _ = rustix::net::connect_unspec(&self.writer);
        }
    }

    fn acknowledge(&mut self) {
        if self.acknowledgement == Acknowledgement::Owed {
            #[cfg(target_os = "linux")]
            let _ = rustix::net::sockopt::set_tcp_quickack(&self.writer, true);
            self.acknowledgement = Acknowledgement::Prompt;
        }
    }

    /// Appends what has arrived, or one datagram, without waiting.
    pub fn read(&mut self, inbox: &mut BytesMut) -> Read {
        let before = Instant::now();
        let (latency, period) = (self.setup.config().latency, self.setup.channel().period.get());
        match &self.death {
            // Another process may hold the channel open. The last bytes get a latency to arrive.
            Some((at, how)) if self.drained > *at + latency => return Read::HangUp(how.clone()),
            Some(_) => {}
            None => match self.setup.death() {
                Some(how) => self.death = Some((Instant::now(), how)),
                None => self.alive = before,
            },
        }
        let (medium, channel) = (self.medium, self.reader.as_fd());
        let mut unread_since = std::mem::replace(&mut self.last_read, before);
        if before - unread_since > period
            && medium.unread(channel).is_some_and(|bytes| bytes == 0 || medium.has_space(channel))
        {
            unread_since = before;
        }
        let backlog = self.busy.filter(|&(since, _)| before - since > period);
        if backlog.is_some() && self.checkpoint.is_none() {
            self.checkpoint = medium.unread(channel).map(|bytes| (before, bytes));
        }
        let read = rustix::io::retry_on_intr(|| match &mut self.peer {
            Some(peer) => peer.receive(channel, &mut self.chunk, &self.setup),
            None => rustix::io::read(channel, &mut self.chunk[..]),
        });
        // Only a queue that has held a datagram can have overflowed.
        if self.busy.is_some()
            && let Some(lost) = medium.lost_datagrams(channel)
            && std::mem::replace(&mut self.lost_datagrams, lost) != lost
        {
            let cause = "the runner did not read fast enough, and datagrams were lost";
            self.setup.channel().interference.set(Some(cause));
        }
        match read {
            Ok(0) if medium != Medium::Udp => self.hang_up("the system hung up".into()),
            Ok(size) => {
                inbox.extend_from_slice(&self.chunk[..size]);
                self.check_for_stall(unread_since, size);
                self.count(before, size);
                Read::Bytes(size)
            }
            Err(Errno::AGAIN) => {
                self.reader.clear();
                // In virtual time a dead system's last bytes have arrived by now.
                if let (Some((_, how)), Some(_)) = (&self.death, self.setup.virtual_clock()) {
                    return Read::HangUp(how.clone());
                }
                if backlog.is_some_and(|(_, bytes)| bytes >= medium.least_capacity(channel)) {
                    self.resumed = Instant::now() + 2 * latency;
                }
                if before >= self.resumed && self.acknowledgement != Acknowledgement::Owed {
                    self.drained = before;
                }
                (self.busy, self.checkpoint) = (None, None);
                Read::Empty
            }
            Err(cause) => self.hang_up(format!("the connection broke: {cause}")),
        }
    }

    fn hang_up(&self, otherwise: String) -> Read {
        Read::HangUp(self.setup.death().unwrap_or(otherwise))
    }

    /// Reports interference if the system may have waited longer for space than `--latency` allows
    /// for. Stalls add up unless it had a round trip between them in which to catch up.
    fn check_for_stall(&mut self, unread_since: Instant, found: usize) {
        let (latency, channel) = (self.setup.config().latency, self.setup.channel());
        let stall = unread_since.elapsed().saturating_sub(channel.period.get());
        if stall.is_zero()
            || found < CHUNK && found < self.medium.least_capacity(self.reader.as_fd())
        {
            return;
        }
        let (earlier, ended) = self.blocked;
        let total = if unread_since > ended + 2 * latency { stall } else { earlier + stall };
        self.blocked = (total, Instant::now());
        if total > latency {
            tracing::debug!(?total, found, ?self.medium, "the channel may have been full");
            let cause = "the runner stalled, and the system may have had to wait for it to read";
            channel.interference.set(Some(cause));
        }
    }

    /// Accounts for `size` bytes from a read that began at `before`.
    fn count(&mut self, before: Instant, size: usize) {
        if self.acknowledgement == Acknowledgement::Delayed {
            self.acknowledgement = Acknowledgement::Owed;
        }
        let (_, bytes) = self.busy.get_or_insert((before, 0));
        *bytes = bytes.saturating_add(size);
        match self.checkpoint.take() {
            Some((at, unread)) if unread > size => self.checkpoint = Some((at, unread - size)),
            Some((at, _)) => self.drained = at,
            None => {}
        }
    }

    /// Writes all of `bytes`. While there is no space, a stream is read into `inbox` up to `limit`,
    /// since the system may be waiting for us in turn.
    pub fn write(&mut self, mut bytes: &[u8], inbox: &mut BytesMut, limit: usize) -> Result<()> {
        // Counted and not read from the clock, so that a stall is not held against the system.
        let mut waited = Duration::ZERO;
        loop {
            let written = match &self.peer {
                Some(peer) => peer.send(self.writer.as_fd(), bytes),
                None => rustix::io::write(&self.writer, bytes),
            };
            match written {
                Ok(size) if size == bytes.len() => break,
                Ok(size) => bytes = &bytes[size..],
                Err(Errno::AGAIN | Errno::INTR) if !interrupt::requested() => {
                    if waited > self.setup.config().connect_timeout {
                        return Err(self
                            .setup
                            .config()
                            .timed_out("the system has not read its inputs"));
                    }
                    let reads = self.medium != Medium::Udp && inbox.len() < limit;
                    if !(reads && matches!(self.read(inbox), Read::Bytes(_))) {
                        let (began, has_passed) = (Instant::now(), self.setup.pass_virtual_time()?);
                        if has_passed {
                            waited += began.elapsed();
                            continue;
                        }
                        let space = &mut [PollFd::new(&self.writer, PollFlags::OUT)];
                        let pause = self.setup.channel().period.get().min(RETRY);
                        let timeout = Timespec::try_from(pause).unwrap_or_default();
                        if poll(space, Some(&timeout)) != Ok(1) {
                            waited += pause;
                        }
                    }
                }
                Err(Errno::DESTADDRREQ) => {
                    let what =
                        "an input was due before any datagram had come, so it has no address";
                    return Err(Error::adapter(what));
                }
                Err(cause) => {
                    return Err(Error::adapter(format!("the system takes no input: {cause}")));
                }
            }
        }
        match self.medium {
            Medium::Tcp => self.acknowledgement = Acknowledgement::Delayed,
            // The input's window must include its time on the line.
            Medium::Serial => drop(rustix::termios::tcdrain(&self.writer)),
            _ => {}
        }
        Ok(())
    }
}

/// A serial line has no hang-up. A system that is waiting to write would stay blocked, and the next
/// test would get the rest of its bytes. So they are read and dropped, until none come.
impl Drop for Wire {
    fn drop(&mut self) {
        if self.medium != Medium::Serial || self.setup.channel().interference.get().is_none() {
            return;
        }
        let (config, began) = (self.setup.config(), Instant::now());
        let round_trip = Timespec::try_from(2 * config.latency).unwrap_or_default();
        while began.elapsed() < config.connect_timeout
            && !interrupt::requested()
            && poll(&mut [PollFd::new(&self.reader, PollFlags::IN)], Some(&round_trip)) == Ok(1)
            && rustix::io::read(&self.reader, &mut self.chunk[..]).is_ok_and(|size| size > 0)
        {
        }
    }
}
