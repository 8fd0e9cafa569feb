//! Stands in for an adapter that lives on the host, and passes each call on to it.

use super::client::Host;
use super::request::Task;
use crate::adapter::description::Description;
use crate::adapter::{Adapter, Clock, Seen};
use crate::error::{Error, Result};
use std::sync::mpsc::sync_channel;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

pub struct RemoteAdapter {
    host: Host,
    clock: Clock,
    earliest_start: Option<Instant>,
    raw: Vec<u8>,
}

impl RemoteAdapter {
    pub fn open(host: &Host, description: &Description) -> Result<Self> {
        host.ask(Task::Open(Box::new(description.clone()), None))?;
        let mut adapter =
            Self { host: host.clone(), clock: Clock::Runner, earliest_start: None, raw: vec![] };
        (adapter.clock, adapter.earliest_start) =
            adapter.call(|adapter| Ok((adapter.clock(), adapter.earliest_start())))?;
        Ok(adapter)
    }

    fn call<T: Send + 'static>(
        &mut self,
        method: impl FnOnce(&mut dyn Adapter) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (sender, returned) = sync_channel(1);
        let call = move |adapter: &mut dyn Adapter| {
            drop(sender.send((method(adapter), adapter.raw().to_vec())));
        };
        self.host.ask(Task::Call(Box::new(call)))?;
        let result;
        (result, self.raw) = returned.recv().map_err(|_| Error::adapter("no adapter is open"))?;
        result
    }
}

impl Adapter for RemoteAdapter {
    fn send(&mut self, input: &str) -> Result<()> {
        let input = input.to_owned();
        self.call(move |adapter| adapter.send(&input))
    }

    fn look(&mut self) -> Result<Seen> {
        let was_silent = self.host.times().was_silent;
        match self.call(|adapter| adapter.look())? {
            // It may have come at any time in the wait, and would seem late.
            Seen::Output(_) | Seen::Unexpected(_) | Seen::Gone(_) if was_silent => {
                Err(Error::adapter("the adapter had something to report, but did not wake the runner")
                    .help("on a paused clock, `Adapter::poll_ready` must wake it for each output and hang-up"))
            }
            seen => Ok(seen),
        }
    }

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        let waker = context.waker().clone();
        let poll = self.call(move |it| Ok(it.poll_ready(&mut Context::from_waker(&waker))));
        // The next look gives the error.
        poll.unwrap_or(Poll::Ready(()))
    }

    fn earliest_start(&self) -> Option<Instant> {
        self.earliest_start
    }

    fn clock(&self) -> Clock {
        self.clock
    }

    fn advance(&mut self, until: Duration) -> Result<()> {
        self.call(move |adapter| adapter.advance(until))
    }

    fn raw(&self) -> &[u8] {
        &self.raw
    }
}
