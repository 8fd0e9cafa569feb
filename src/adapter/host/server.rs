//! The host's end: it opens the system, and does what a run asks with it.

use super::client::{Host, Requests};
use super::request::{Request, Task, Times};
use super::streams::{Stream, Streams};
use crate::adapter::Adapter;
use crate::adapter::description::Description;
use crate::adapter::limits::{PARKS_OF_A_SLEEP, ROUNDS_TO_SETTLE};
use crate::error::{Error, Result};
use std::os::unix::net::UnixStream;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;
use tokio::sync::{Notify, oneshot};
use tokio::time::Instant;

pub enum Opened<'a> {
    Stream(Pin<Box<dyn Stream + 'a>>),
    Adapter(Box<dyn Adapter + 'a>),
}

/// The caller's function that opens the system.
pub trait Open<'a> {
    fn has_streams(&self) -> bool;

    fn open<'s>(
        &'s mut self,
        description: Description,
    ) -> Pin<Box<dyn Future<Output = Result<Opened<'a>>> + 's>>
    where
        'a: 's;
}

pub struct Server<'a> {
    opener: Box<dyn Open<'a> + 'a>,
    requests: Receiver<Request>,
    requested: Arc<Notify>,
    is_paused: bool,
    began: Instant,
    times: Times,
    streams: Streams<'a>,
    adapter: Option<Box<dyn Adapter + 'a>>,
    signal: Arc<Signal>,
}

/// Raised when the run may have something to read, or room to write.
#[derive(Default)]
struct Signal {
    is_raised: AtomicBool,
    notify: Notify,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.is_raised.store(true, SeqCst);
        self.notify.notify_waiters();
    }
}

/// Whether tokio's clock stands still while the real one moves.
pub fn is_paused() -> bool {
    let before = Instant::now();
    std::thread::sleep(Duration::from_micros(1));
    Instant::now() == before
}

/// Whether a paused clock stands between two ticks of tokio's timer, where it then stays. Each sleep
/// would take a millisecond too long.
pub async fn is_between_ticks() -> bool {
    let mut sleep = std::pin::pin!(tokio::time::sleep(Duration::ZERO));
    let poll = std::future::poll_fn(|context| Poll::Ready(sleep.as_mut().poll(context)));
    tokio::task::unconstrained(poll).await.is_pending()
}

/// How often the runtime has had nothing to do, and so has moved its paused clock.
fn parks() -> u64 {
    tokio::runtime::Handle::current().metrics().worker_park_count(0)
}

impl<'a> Server<'a> {
    pub fn new(opener: Box<dyn Open<'a> + 'a>, connect_timeout: Duration) -> (Self, Host) {
        let ((sender, requests), is_paused) = (channel(), is_paused());
        let (requested, began) = (Arc::<Notify>::default(), Instant::now());
        let requests_to = Requests::new(sender, requested.clone());
        let host = Host::new(requests_to, is_paused, opener.has_streams(), connect_timeout);
        let (times, streams, adapter, signal) = Default::default();
        let server =
            Self { opener, requests, requested, is_paused, began, times, streams, adapter, signal };
        (server, host)
    }

    /// Answers requests until the last [`Host`] is gone.
    pub async fn serve(mut self) {
        while let Some(Request { task, answer, given_up }) = self.next().await {
            self.times.was_silent = false;
            let mut result = Ok(());
            match task {
                Task::Open(description, socket) => {
                    result = self.open(*description, socket, given_up).await;
                }
                Task::Call(call) => _ = self.adapter.as_mut().map(|adapter| call(&mut **adapter)),
                Task::Settle => self.settle().await,
                Task::Wait(longest) => result = self.wait(longest, given_up).await,
                Task::Close => {
                    (self.streams, self.adapter) = Default::default();
                    self.settle().await;
                    self.times.quiet_until = self.began.elapsed();
                }
            }
            self.times.now = self.began.elapsed();
            let _ = answer.send((result, self.times));
        }
    }

    async fn next(&mut self) -> Option<Request> {
        if self.is_paused {
            // To await it would let the clock move.
            return self.requests.recv().ok();
        }
        // A flood of requests must not starve the system's tasks.
        self.streams.during(tokio::task::yield_now()).await;
        loop {
            match self.requests.try_recv() {
                Err(TryRecvError::Empty) => self.streams.during(self.requested.notified()).await,
                request => return request.ok(),
            }
        }
    }

    async fn open(
        &mut self,
        description: Description,
        socket: Option<UnixStream>,
        given_up: oneshot::Receiver<()>,
    ) -> Result<()> {
        let too_slow = description.timed_out("the system did not open");
        let opened = tokio::select! {
            biased;
            opened = self.streams.during(self.opener.open(description)) => opened?,
            _ = given_up => return Err(too_slow),
        };
        match (opened, socket) {
            (Opened::Adapter(adapter), _) => self.adapter = Some(adapter),
            (Opened::Stream(stream), Some(socket)) => {
                let signal = self.is_paused.then(|| self.signal.clone().into());
                let joined = self.streams.join(stream, socket, signal);
                joined.map_err(|cause| Error::adapter(cause.to_string()))?;
                // What the system has written already must be there for the run's first look.
                self.settle().await;
            }
            (Opened::Stream(_), None) => unreachable!("a run that wants streams brings a socket"),
        }
        Ok(())
    }

    /// No verdict rests on the tasks being done by then: they are before the clock moves.
    async fn settle(&mut self) {
        for _ in 0..ROUNDS_TO_SETTLE {
            self.streams.during(tokio::task::yield_now()).await;
        }
    }

    async fn wait(&mut self, longest: Duration, mut given_up: oneshot::Receiver<()>) -> Result<()> {
        let (signal, began, parks_before) = (self.signal.clone(), Instant::now(), parks());
        let raised = signal.notify.notified();
        signal.is_raised.store(false, SeqCst);
        let waker = Waker::from(signal.clone());
        let mut context = Context::from_waker(&waker);
        if self.adapter.as_mut().is_some_and(|it| it.poll_ready(&mut context).is_ready()) {
            waker.wake_by_ref();
        }
        let has_ended = self
            .streams
            .during(async {
                tokio::select! {
                    biased;
                    () = raised => true,
                    () = tokio::time::sleep(longest) => true,
                    _ = &mut given_up => false,
                }
            })
            .await;
        let has_moved = Instant::now() > began;
        if !has_ended && !has_moved {
            return Err(Error::adapter("the paused clock stands still, as a task never waits, or one of spawn_blocking does not end")
                .help("if it only has much to do, raise --connect-timeout"));
        }
        self.settle().await;
        if has_moved {
            self.times.quiet_until = self.began.elapsed();
        }
        self.times.was_silent = has_moved && !signal.is_raised.load(SeqCst);
        self.times.wake_ups += (parks() - parks_before).saturating_sub(PARKS_OF_A_SLEEP);
        Ok(())
    }
}
