//! The adapter for any wire whose frames a binding turns into actions.

use super::binding::Meaning;
use super::contract::{Adapter, Seen};
use super::frames::{Arrival, Frames, quote};
use super::setup::Setup;
use super::wire::Wire;
use crate::error::{Error, Result};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

pub struct Bound {
    frames: Frames,
    setup: Setup,
    start: Instant,
    raw: Vec<u8>,
    /// The hang-up has been reported as an output.
    closed: bool,
}

impl Bound {
    /// Goes through the binding's set-up exchanges, then waits for the frame of `--ready`.
    pub async fn open(wire: Wire) -> Result<Self> {
        let (setup, start) = (wire.setup.clone(), wire.known());
        let frames = Frames::new(wire, setup.brief().binding.framing.clone());
        let mut bound = Self { frames, setup, start, raw: Vec::new(), closed: false };
        while let Err(error) = bound.prepare().await {
            // Without connections, a refused datagram is how a server says that it is not up yet.
            if !bound.frames.forgive_refusal() {
                return Err(error);
            }
            bound.setup.awaits(error.message().to_owned());
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        Ok(bound)
    }

    async fn prepare(&mut self) -> Result<()> {
        let brief = self.setup.brief();
        for (number, exchange) in (1..).zip(&brief.binding.setup) {
            if let Some(bytes) = &exchange.send {
                self.start = Instant::now();
                self.frames.write(bytes)?;
            }
            let Some(expected) = &exchange.expect else { continue };
            self.setup.awaits(format!("set-up exchange {number} got no answer"));
            loop {
                let (frame, since) = self.frames.next().await?;
                if expected.matches(&frame) {
                    // What a request starts in the system, it starts before the answer.
                    if exchange.send.is_none() {
                        self.start = self.start.max(since);
                    }
                    break;
                } else if !brief.binding.ignores(&frame) {
                    let what = format!("set-up exchange {number} was answered `{}`", quote(&frame));
                    return Err(Error::adapter(what));
                }
            }
        }
        if let Some(ready) = &brief.ready {
            self.setup.awaits(format!("no line matched --ready `{ready}`"));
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

impl Adapter for Bound {
    fn send(&mut self, input: &str) -> Result<()> {
        let bytes = self.setup.brief().binding.bytes(input);
        self.frames.write(bytes)?;
        bytes.clone_into(&mut self.raw);
        Ok(())
    }

    fn look(&mut self) -> Result<Seen> {
        let binding = &self.setup.brief().binding;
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
