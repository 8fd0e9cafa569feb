//! The process protocol, version 1: adapters in any language. docs/adapters.md defines it.

use super::frames::{Arrival, Frames, died_within};
use super::wire::Wire;
use super::{Adapter, Clock, Seen};
use crate::error::{Error, Result};
use crate::text::quote;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

pub struct Process {
    lines: Frames,
    clock: Clock,
}

impl Process {
    pub async fn open(wire: Wire) -> Result<Self> {
        let setup = wire.setup.clone();
        let mut lines = Frames::lines(wire);
        // If the process has already gone, what it wrote or how it ended says more.
        let _ = lines.write(format!("taio 1 {}\n", setup.unit().as_nanos()).as_bytes());
        setup.on_timeout("the adapter did not say `ready 1`".to_owned());
        let (line, since) = lines.find(|_| true).await?;
        let clock = match words(&String::from_utf8_lossy(&line))[..] {
            ["ready", "1", "real"] => Clock::Runner,
            ["ready", "1", "stamped"] => Clock::Own,
            ["ready", "1", "virtual"] => Clock::Virtual(Duration::ZERO),
            _ => return Err(protocol_error(&line, "`ready 1` and `real`, `stamped` or `virtual`")),
        };
        lines.start = lines.start.max(since);
        Ok(Self { lines, clock })
    }
}

fn words(line: &str) -> Vec<&str> {
    line.split_ascii_whitespace().take(5).collect()
}

fn protocol_error(line: &[u8], expected: &str) -> Error {
    Error::adapter(match line.strip_prefix(b"error ") {
        Some(text) => format!("the adapter reports: {}", quote(text)),
        None => format!("the adapter wrote `{}`, and not {expected}", quote(line)),
    })
}

fn read(line: &[u8], clock: Clock) -> Result<Seen> {
    let text = String::from_utf8_lossy(line);
    let instant = |nanos: &str| nanos.parse().ok().map(Duration::from_nanos);
    let seen = match (clock, &words(&text)[..]) {
        (Clock::Runner, &["output", name]) => return Ok(Seen::Output(name.to_owned())),
        (Clock::Runner, _) => return Err(protocol_error(line, "`output NAME`")),
        (_, &["output", name, at]) => instant(at).map(|at| Seen::OutputAt(name.to_owned(), at)),
        (_, &["time", at]) => instant(at).map(Seen::Time),
        _ => None,
    };
    seen.ok_or_else(|| protocol_error(line, "`output NAME NANOSECONDS` or `time NANOSECONDS`"))
}

impl Adapter for Process {
    fn send(&mut self, input: &str) -> Result<()> {
        self.lines.write(format!("input {input}\n").as_bytes())
    }

    fn look(&mut self) -> Result<Seen> {
        match self.lines.look()? {
            Arrival::NothingBefore(instant) => Ok(Seen::NothingBefore(instant)),
            Arrival::HangUp(how) => Ok(Seen::Gone(how)),
            Arrival::Frame(line) => {
                let (seen, outputs) = (read(&line, self.clock)?, self.lines.wire.setup.outputs());
                // An instant that was cut short would look like an earlier one.
                let known = || matches!(&seen, Seen::Output(name) if outputs.contains(name));
                Ok(if self.lines.cut_short && !known() { died_within(&line) } else { seen })
            }
        }
    }

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        self.lines.poll_ready(context)
    }

    fn earliest_start(&self) -> Option<Instant> {
        Some(self.lines.start)
    }

    fn clock(&self) -> Clock {
        self.clock
    }

    fn advance(&mut self, until: Duration) -> Result<()> {
        self.lines.write(format!("advance {}\n", until.as_nanos()).as_bytes())
    }
}
