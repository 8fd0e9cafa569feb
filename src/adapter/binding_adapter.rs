//! The adapter for any wire whose frames a binding turns into actions.

use super::binding::Meaning;
use super::contract::{Adapter, Seen};
use super::frames::{Arrival, Frames, quote};
use super::limits::RETRY;
use super::setup::Setup;
use super::wire::Wire;
use crate::error::{Error, Result};
use std::task::{Context, Poll};
use std::time::Instant;

pub struct BindingAdapter {
    frames: Frames,
    setup: Setup,
    start: Instant,
    raw: Vec<u8>,
    /// The hang-up has been reported as an output.
    closed: bool,
}

impl BindingAdapter {
    /// Goes through the binding's set-up exchanges, then waits for the frame of `--ready`.
    pub async fn open(wire: Wire) -> Result<Self> {
        let (setup, start) = (wire.setup.clone(), wire.read_until());
        let frames = Frames::new(wire, setup.config().binding.framing.clone());
        let mut adapter = Self { frames, setup, start, raw: Vec::new(), closed: false };
        while let Err(error) = adapter.prepare().await {
            // Without connections, a refused datagram is how a server says that it is not up yet.
            if !adapter.frames.clear_refusal() {
                return Err(error);
            }
            adapter.setup.on_timeout(error.message().to_owned());
            tokio::time::sleep(RETRY).await;
        }
        Ok(adapter)
    }

    async fn prepare(&mut self) -> Result<()> {
        let config = self.setup.config();
        for (number, exchange) in (1..).zip(&config.binding.setup) {
            if let Some(bytes) = &exchange.send {
                self.start = Instant::now();
                self.frames.write(bytes)?;
            }
            let Some(expected) = &exchange.expect else { continue };
            self.setup.on_timeout(format!("set-up exchange {number} got no answer"));
            loop {
                let (frame, since) = self.frames.next().await?;
                if expected.matches(&frame) {
                    // A request starts the system's timers before its answer, so the answer's
                    // instant counts only where there is no request.
                    if exchange.send.is_none() {
                        self.start = self.start.max(since);
                    } else {
                        self.setup.channel().partial_frame.take();
                    }
                    break;
                } else if !config.binding.ignores(&frame) {
                    let what = format!("set-up exchange {number} was answered `{}`", quote(&frame));
                    return Err(Error::adapter(what));
                }
            }
        }
        if let Some(ready) = &config.ready {
            self.setup.on_timeout(format!("no line matched --ready `{ready}`"));
            loop {
                let (frame, since) = self.frames.next().await?;
                if ready.is_match(&frame) {
                    self.start = self.start.max(since);
                    break;
                }
            }
        }
        Ok(())
    }
}

impl Adapter for BindingAdapter {
    fn send(&mut self, input: &str) -> Result<()> {
        let bytes = self.setup.config().binding.bytes(input);
        self.frames.write(bytes)?;
        bytes.clone_into(&mut self.raw);
        Ok(())
    }

    fn look(&mut self) -> Result<Seen> {
        let binding = &self.setup.config().binding;
        loop {
            let frame = match self.frames.look()? {
                Arrival::Frame(frame) => frame,
                Arrival::NothingBefore(instant) => return Ok(Seen::NothingBefore(instant)),
                // The specification knows of the hang-up, and so of the silence after it.
                Arrival::HangUp(_) if self.closed => return Ok(Seen::Nothing),
                Arrival::HangUp(how) => {
                    self.raw.clear();
                    self.closed = binding.on_close.is_some();
                    return Ok(binding.on_close.clone().map_or(Seen::Gone(how), Seen::Output));
                }
            };
            let seen = match binding.meaning(&frame) {
                Meaning::Output(name) => Seen::Output(name),
                Meaning::Unknown => {
                    let gone =
                        self.frames.died_within(&frame).filter(|_| binding.on_close.is_none());
                    gone.unwrap_or_else(|| Seen::Unexpected(quote(&frame)))
                }
                Meaning::Ignored => continue,
            };
            frame[..].clone_into(&mut self.raw);
            return Ok(seen);
        }
    }

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        self.frames.poll_ready(context)
    }

    fn earliest_start(&self) -> Option<Instant> {
        Some(self.start)
    }

    fn raw(&self) -> &[u8] {
        &self.raw
    }
}
