//! Bytes to and from a system, and the instant before which all that arrived has been read.
//!
//! That instant is always taken from the clock *before* a system call that proves it, so a stall
//! anywhere only makes it older.

use super::setup::Setup;
use super::wakeup::Wakeup;
use crate::error::{Error, Result};
use bytes::BytesMut;
use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::fs::{FileType, Stat};
use rustix::io::Errno;
use std::os::fd::OwnedFd;
use std::task::{Context, Poll};
use std::time::Instant;

/// After this many bytes without a gap, a full buffer may have held the sender back.
const BACKLOG: u64 = 32 << 10;
/// What a socket is taken to hold before its sender must wait.
const ROOM: u64 = 128 << 10;
/// A write is given up after this many waits for room.
const WAITS: u32 = 300;
const WAIT: Timespec = Timespec { tv_sec: 0, tv_nsec: 10_000_000 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    Tcp,
    /// Pipes and Unix sockets.
    Local,
    Datagrams,
    Serial,
}

impl Medium {
    /// More bytes than the kernels of both ends hold for one connection.
    fn capacity(self) -> u64 {
        if self == Self::Tcp { 48 << 20 } else { 2 << 20 }
    }
}

/// How much the system can write to `channel` while nobody reads.
fn room(channel: &OwnedFd) -> u64 {
    // Writes of an awkward size leave half of each page of a pipe empty.
    #[cfg(target_os = "linux")]
    if let Ok(size) = rustix::pipe::fcntl_getpipe_size(channel) {
        return size as u64 / 2;
    }
    let is_pipe = |stat: Stat| FileType::from_raw_mode(stat.st_mode) == FileType::Fifo;
    if rustix::fs::fstat(channel).is_ok_and(is_pipe) { 16 << 10 } else { ROOM }
}

/// After a write, TCP delays its acknowledgements by up to 40 ms, and Nagle's algorithm at the
/// system holds a second output back until the first is acknowledged.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Acknowledging {
    Promptly,
    Lazily,
    /// One is owed, so an empty channel proves nothing. The next input carries it, or else it goes
    /// out before we sleep.
    Behind,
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
    chunk: Box<[u8]>,
    /// Everything that arrived before this instant has been read.
    drained: Instant,
    /// The system's processes were alive at this instant.
    alive: Instant,
    death: Option<(Instant, String)>,
    /// Bytes read since the channel was last empty.
    backlog: u64,
    room: u64,
    /// When the latest read began.
    tried: Instant,
    /// Whether the backlog built up while the runner was away. A flood has one all the time.
    neglected: bool,
    /// Until this instant, an empty channel may only mean that the sender is catching up.
    settled: Instant,
    /// An instant, and the bytes read since: evidence in a flood, where nothing is ever empty.
    buoy: (Instant, u64),
    acknowledging: Acknowledging,
}

impl Wire {
    /// `opened` is an instant before which nothing can have arrived.
    pub fn new(
        (reader, writer): (OwnedFd, OwnedFd),
        medium: Medium,
        opened: Instant,
        setup: &Setup,
    ) -> std::io::Result<Self> {
        rustix::io::ioctl_fionbio(&writer, true)?;
        let wire = Self {
            medium,
            setup: setup.clone(),
            room: room(&reader),
            reader: Wakeup::new(reader)?,
            writer,
            chunk: vec![0; 64 << 10].into(),
            drained: opened,
            alive: opened,
            death: None,
            backlog: 0,
            tried: opened,
            neglected: false,
            settled: opened,
            buoy: (opened, 0),
            acknowledging: Acknowledging::Promptly,
        };
        if medium == Medium::Tcp {
            rustix::net::sockopt::set_tcp_nodelay(&wire.writer, true)?;
        }
        Ok(wire)
    }

    /// The system was alive at this instant, and all that had arrived by then has been read.
    pub fn known(&self) -> Instant {
        self.drained.min(self.alive)
    }

    pub fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        if self.acknowledging == Acknowledging::Behind {
            #[cfg(target_os = "linux")]
            let _ = rustix::net::sockopt::set_tcp_quickack(&self.writer, true);
            self.acknowledging = Acknowledging::Promptly;
        }
        self.reader.poll(context)
    }

    /// Appends what has arrived, or one datagram, without waiting.
    pub fn read(&mut self, inbox: &mut BytesMut) -> Read {
        let before = Instant::now();
        let latency = self.setup.brief().latency;
        match &self.death {
            // Another process may hold the channel open. The last bytes get a latency to arrive.
            Some((at, how)) if self.drained > *at + latency => return Read::HangUp(how.clone()),
            Some(_) => {}
            None => match self.setup.death() {
                Some(how) => self.death = Some((Instant::now(), how)),
                None => self.alive = before,
            },
        }
        let read =
            rustix::io::retry_on_intr(|| rustix::io::read(&self.reader, &mut self.chunk[..]));
        let away = std::mem::replace(&mut self.tried, before).elapsed();
        self.neglected |= away > 2 * latency && self.backlog < BACKLOG;
        match read {
            Ok(0) if self.medium != Medium::Datagrams => self.hang_up("the system hung up".into()),
            Ok(size) => {
                inbox.extend_from_slice(&self.chunk[..size]);
                self.count(size.max(1) as u64);
                Read::Bytes(size)
            }
            Err(Errno::AGAIN) => {
                self.reader.clear();
                self.neglected = false;
                if std::mem::take(&mut self.backlog) >= BACKLOG {
                    self.settled = Instant::now() + 2 * latency;
                } else if before >= self.settled && self.acknowledging != Acknowledging::Behind {
                    self.drained = before;
                }
                Read::Empty
            }
            Err(cause) => self.hang_up(format!("the connection broke: {cause}")),
        }
    }

    fn hang_up(&self, otherwise: String) -> Read {
        Read::HangUp(self.setup.death().unwrap_or(otherwise))
    }

    fn count(&mut self, size: u64) {
        if self.acknowledging == Acknowledging::Lazily {
            self.acknowledging = Acknowledging::Behind;
        }
        self.backlog += size;
        if self.backlog >= self.room && std::mem::take(&mut self.neglected) {
            self.setup.held_up().set(true);
        }
        self.buoy.1 += size;
        if self.buoy.1 > self.medium.capacity() {
            self.drained = self.drained.max(self.buoy.0);
            self.buoy = (Instant::now(), 0);
        }
    }

    /// Writes all of `bytes`. While there is no room, a stream is read into `inbox` up to `limit`,
    /// since the system may be waiting for us in turn.
    pub fn write(&mut self, mut bytes: &[u8], inbox: &mut BytesMut, limit: usize) -> Result<()> {
        let mut waits = 0;
        loop {
            match rustix::io::write(&self.writer, bytes) {
                Ok(size) if size == bytes.len() => break,
                Ok(size) => bytes = &bytes[size..],
                Err(Errno::AGAIN | Errno::INTR) if waits < WAITS => {
                    let reads = self.medium != Medium::Datagrams && inbox.len() < limit;
                    if !(reads && matches!(self.read(inbox), Read::Bytes(_))) {
                        let room = &mut [PollFd::new(&self.writer, PollFlags::OUT)];
                        waits += u32::from(rustix::event::poll(room, Some(&WAIT)) != Ok(1));
                    }
                }
                Err(Errno::AGAIN) => {
                    return Err(Error::adapter("the system has not read its inputs for 3 s"));
                }
                Err(cause) => {
                    return Err(Error::adapter(format!("the system takes no input: {cause}")));
                }
            }
        }
        match self.medium {
            Medium::Tcp => self.acknowledging = Acknowledging::Lazily,
            // The input's window must include its time on the line.
            Medium::Serial => drop(rustix::termios::tcdrain(&self.writer)),
            _ => {}
        }
        Ok(())
    }
}
