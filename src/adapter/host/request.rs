//! What a run asks of the host, and what it learns of the host's clock.

use crate::adapter::Adapter;
use crate::adapter::description::Description;
use crate::error::Result;
use std::os::unix::net::UnixStream;
use std::sync::mpsc::SyncSender;
use std::time::Duration;
use tokio::sync::oneshot;

pub struct Request {
    pub task: Task,
    pub answer: SyncSender<(Result<()>, Times)>,
    /// Closed once the run has waited for `--connect-timeout`.
    pub given_up: oneshot::Receiver<()>,
}

type Call = Box<dyn FnOnce(&mut dyn Adapter) + Send>;

pub enum Task {
    /// Opens an adapter, or a stream that is then joined to this socket.
    Open(Box<Description>, Option<UnixStream>),
    Call(Call),
    /// Lets the host's tasks run, while its paused clock stands still.
    Settle,
    /// Lets so much time pass on its paused clock, or less if the run can read or write more.
    Wait(Duration),
    /// Drops all that the run has opened.
    Close,
}

/// On a paused clock, since the server began.
#[derive(Clone, Copy, Default)]
pub struct Times {
    pub now: Duration,
    /// Whatever is still to be read was written at this time or later.
    pub quiet_until: Duration,
    /// About how often the system's own timers have fired.
    pub wake_ups: u64,
    /// The latest request was a wait in which time passed, and nothing announced an output.
    pub was_silent: bool,
}
