//! Access to a system under test: the [`Adapter`] trait, and the adapters that come with `taiorun`.
//!
//! An adapter sends and receives actions, by name. It need not read a clock: the runner reads its
//! own before and after every call, and so gives each event a window of time. In return,
//! [`Seen::Nothing`] must be true whenever the adapter says it, since a Fail for a missed deadline
//! rests on it. [`crate::System::custom`] runs a suite against an adapter, and
//! [`crate::cli::Taiorun`] adds one to the command line.

// The built-in adapters are layered: `transport` opens a `wire`, which reads and writes bytes; a
// `stack` adds TLS and WebSocket; `frames` splits the bytes into messages; and a protocol, or each
// `channel` of a `binding`, turns messages into actions.
mod address;
pub(crate) mod binding;
mod binding_adapter;
mod channel;
pub(crate) mod children;
mod connection;
mod datagrams;
pub(crate) mod description;
mod ecdar;
mod exchange;
mod frames;
mod framing;
pub(crate) mod host;
pub(crate) mod interrupt;
mod limits;
mod listener;
mod medium;
mod process;
mod route;
pub(crate) mod schemes;
mod serial;
pub(crate) mod setup;
mod stack;
mod tls;
mod transport;
mod tron;
pub(crate) mod variables;
pub(crate) mod virtual_clock;
pub(crate) mod wakeup;
mod websocket;
mod wire;

pub use setup::Setup;

use crate::error::{Error, Result};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

/// A connection to a system for the length of one test. Dropping it ends the connection.
///
/// All of these are called within the tokio runtime on which it was opened. Under
/// [`crate::cli::Taiorun`], each run has a thread and a runtime of its own.
///
/// The runner may be stopped or starved between two calls. The system must not have to wait for it
/// meanwhile, or lose outputs: use a channel without a bound, or return an error if it was full.
pub trait Adapter {
    /// Hands an input to the system, and returns when it is on its way. An action with parameters
    /// is named like `move(1,up)`. After an error, outputs that had arrived are still collected.
    fn send(&mut self, input: &str) -> Result<()>;

    /// Gives the oldest output that has not been reported yet, or says that there is none. It must
    /// not wait.
    fn look(&mut self) -> Result<Seen>;

    /// Is ready when a look may find something. In real time this only makes the runner react
    /// sooner, as it also looks several times per latency. On tokio's paused clock it is required:
    /// it must wake the runner for each output and hang-up, which stops the clock at that instant.
    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<()> {
        Poll::Pending
    }

    /// An instant that time zero cannot precede, if the adapter knows a later one than the moment
    /// at which its opening began. Time zero is at most a latency after the opening ended.
    fn earliest_start(&self) -> Option<Instant> {
        None
    }

    /// Who keeps the time.
    fn clock(&self) -> Clock {
        Clock::Runner
    }

    /// Asks an adapter that keeps the time to let it pass, up to `until` after time zero or to the
    /// first output, whichever comes first. Later looks give the answer, as they do for an input:
    /// any number of [`Seen::OutputAt`], then one [`Seen::Time`].
    fn advance(&mut self, until: Duration) -> Result<()> {
        Err(Error::adapter(format!("the adapter keeps the time, but cannot advance to {until:?}")))
    }

    /// The bytes of the latest input or output, for the log.
    fn raw(&self) -> &[u8] {
        &[]
    }
}

/// What a look found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Seen {
    /// Every output that had arrived when this look began has been reported, and the system was
    /// alive. Verdicts rest on this: ask the channel itself, never a cache or a helper thread that
    /// may lag behind it.
    Nothing,
    /// The same, but known only up to an earlier instant, as when half a message has arrived.
    NothingBefore(Instant),
    /// An output. A name that the test does not know is an unexpected output.
    Output(String),
    /// Something that is no output, as text for the report.
    Unexpected(String),
    /// The system has hung up or died; the text says how.
    Gone(String),
    /// From an adapter that keeps the time: an output, and how long after time zero it came.
    OutputAt(String, Duration),
    /// From an adapter that keeps the time: the instant that an advance reached, or at which an
    /// input went out. Every earlier output has been reported.
    Time(Duration),
}

/// Whose clock dates the events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Clock {
    /// The runner's.
    Runner,
    /// The adapter's, in real time. `--latency` then covers only the way from it to the system.
    Own,
    /// The adapter's, and time passes only when the runner asks. The system's instants are off by
    /// at most this much, which replaces `--latency`: zero if they are exact.
    Virtual(Duration),
}

/// The name of an action without its parameters: `move` for `move(1,up)`.
fn family_of(action: &str) -> &str {
    action.split_once('(').map_or(action, |(family, _)| family)
}

fn parameters_of(action: &str) -> Vec<&str> {
    let inside = action.split_once('(').and_then(|(_, rest)| rest.strip_suffix(')'));
    inside.map_or_else(Vec::new, |inside| inside.split(',').collect())
}

fn action_name(family: &str, values: &[String]) -> String {
    if values.is_empty() { family.to_owned() } else { format!("{family}({})", values.join(",")) }
}
