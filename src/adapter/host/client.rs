//! A run's end of the link to the host. Each request blocks until it is answered.

use super::request::{Request, Task, Times};
use crate::adapter::description::Description;
use crate::error::{Error, Result};
use std::os::unix::net::UnixStream;
use std::sync::mpsc::{RecvTimeoutError, Sender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use tokio::sync::{Notify, oneshot};

#[derive(Clone)]
pub struct Host {
    pub is_paused: bool,
    /// Whether the host opens streams, and not an adapter.
    pub has_streams: bool,
    requests: Arc<Requests>,
    connect_timeout: Duration,
    times: Arc<Mutex<Times>>,
}

/// The queue of requests. It wakes a host that does not block, for each request and at its end.
pub(super) struct Requests {
    sender: Option<Sender<Request>>,
    wake: Arc<Notify>,
}

impl Requests {
    pub fn new(sender: Sender<Request>, wake: Arc<Notify>) -> Self {
        Self { sender: Some(sender), wake }
    }

    fn send(&self, request: Request) {
        // If the host is gone, no answer comes.
        let _ = self.sender.as_ref().map(|sender| sender.send(request));
        self.wake.notify_one();
    }
}

impl Drop for Requests {
    fn drop(&mut self) {
        self.sender = None;
        self.wake.notify_one();
    }
}

impl Host {
    pub(super) fn new(
        requests: Requests,
        is_paused: bool,
        has_streams: bool,
        connect_timeout: Duration,
    ) -> Self {
        let (requests, times) = (Arc::new(requests), Arc::default());
        Self { is_paused, has_streams, requests, connect_timeout, times }
    }

    pub(super) fn ask(&self, task: Task) -> Result<()> {
        let ((answer, answered), (waiting, given_up)) = (sync_channel(1), oneshot::channel());
        self.requests.send(Request { task, answer, given_up });
        let (result, times) = match answered.recv_timeout(self.connect_timeout) {
            Err(RecvTimeoutError::Timeout) => {
                drop(waiting);
                answered.recv().ok()
            }
            answer => answer.ok(),
        }
        .ok_or_else(|| Error::adapter("the future that runs the suite was dropped"))?;
        *self.times.lock().unwrap_or_else(PoisonError::into_inner) = times;
        result
    }

    /// As of the latest answer.
    pub fn times(&self) -> Times {
        *self.times.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Opens a stream, and gives our end of the socket that stands for it.
    pub fn connect(&self, description: &Description) -> std::io::Result<UnixStream> {
        let (ours, theirs) = UnixStream::pair()?;
        let opened = self.ask(Task::Open(Box::new(description.clone()), Some(theirs)));
        opened.map(|()| ours).map_err(|error| std::io::Error::other(error.one_line()))
    }

    pub fn settle(&self) -> Result<()> {
        self.ask(Task::Settle)
    }

    /// See [`Task::Wait`].
    pub fn wait(&self, longest: Duration) -> Result<()> {
        self.ask(Task::Wait(longest))
    }

    pub fn close(&self) {
        // If the host is gone, so is all that was open.
        let _ = self.ask(Task::Close);
    }
}
