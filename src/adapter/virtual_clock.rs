//! The clock of a system under `--virtual-time`, or on tokio's paused clock, as the adapters and the
//! driver use it.
//!
//! The adapters date what they read with `Instant`s. Here those are an arbitrary real instant plus
//! the virtual time, so that framing, set-up and time zero work as they do in real time.

use super::host::Host;
use super::limits::PAUSED_STEP;
use crate::error::{Error, Result};
use crate::tracer::{self, Goal, Tracer};
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

/// What moves the clock.
enum Keeper {
    Tracer(Rc<Tracer>),
    Host(Host),
}

pub struct VirtualClock {
    keeper: Keeper,
    start: Instant,
    /// See [`Self::while_drained`].
    is_drained: Cell<bool>,
    /// The earliest instant at which an adapter has asked for a look.
    pub wake_at: Cell<Option<Instant>>,
    /// What went wrong where the error could not be returned.
    pub error: RefCell<Option<Error>>,
}

impl VirtualClock {
    pub fn traced(config: tracer::Config) -> Result<Self> {
        Ok(Self::new(Keeper::Tracer(Rc::new(Tracer::start(config)?))))
    }

    pub fn paused(host: &Host) -> Self {
        Self::new(Keeper::Host(host.clone()))
    }

    fn new(keeper: Keeper) -> Self {
        let (is_drained, wake_at, error) = Default::default();
        Self { keeper, start: Instant::now(), is_drained, wake_at, error }
    }

    pub fn tracer(&self) -> Option<&Rc<Tracer>> {
        if let Keeper::Tracer(tracer) = &self.keeper { Some(tracer) } else { None }
    }

    pub fn now(&self) -> Instant {
        self.start
            + match &self.keeper {
                Keeper::Tracer(tracer) => tracer.now(),
                Keeper::Host(host) => host.times().now,
            }
    }

    /// The time that the system has taken to work. On a paused clock, work takes none.
    pub fn worked(&self) -> Duration {
        self.tracer().map_or(Duration::ZERO, |tracer| tracer.worked())
    }

    /// How often a timer has woken the system.
    pub fn wake_ups(&self) -> u64 {
        match &self.keeper {
            Keeper::Tracer(tracer) => tracer.wake_ups(),
            Keeper::Host(host) => host.times().wake_ups,
        }
    }

    /// Whatever is still to be read was written at this instant or later: the clock never moves
    /// while there is something to read.
    pub fn quiet_until(&self) -> Instant {
        let quiet_until = match &self.keeper {
            Keeper::Tracer(tracer) => tracer.quiet_until(),
            Keeper::Host(host) => host.times().quiet_until,
        };
        self.start + quiet_until + Duration::from_nanos(self.is_drained.get().into())
    }

    /// Does `look` with [`Self::quiet_until`] a nanosecond later, which is true once all has been
    /// read. An adapter that still reports an earlier instant then holds a part of an output.
    pub fn while_drained<T>(&self, look: impl FnOnce() -> T) -> T {
        self.is_drained.set(true);
        let seen = look();
        self.is_drained.set(false);
        seen
    }

    /// Waits until the system is idle. The clock does not move.
    pub fn settle(&self) -> Result<()> {
        match &self.keeper {
            Keeper::Tracer(tracer) => tracer.run(Goal::Idle),
            Keeper::Host(host) => host.settle(),
        }
    }

    /// Moves the clock toward `until`, and past at most one timer if it is to go `stepwise`.
    pub fn advance(&self, until: Instant, stepwise: bool) -> Result<()> {
        let until = self.wake_at.take().map_or(until, |asked| asked.min(until));
        match &self.keeper {
            Keeper::Tracer(tracer) => {
                let until = until.saturating_duration_since(self.start);
                tracer.run(if stepwise { Goal::NextTimer(until) } else { Goal::Until(until) })
            }
            Keeper::Host(host) => host.wait(until.saturating_duration_since(self.now())),
        }
    }

    /// For one who has found the system not ready: lets it run, or if it has not since the last
    /// call, fires its next timer. Says whether time has passed.
    pub fn step(&self) -> bool {
        let asked = self.wake_at.take();
        let time_from = |start| asked.map(|it| it.saturating_duration_since(start));
        let (stepped, has_passed) = match &self.keeper {
            Keeper::Tracer(tracer) => {
                let (before, until) = (tracer.quiet_until(), time_from(self.start));
                let stepped = tracer.run(Goal::NextTimer(until.unwrap_or(Duration::MAX)));
                (stepped, tracer.quiet_until() != before)
            }
            Keeper::Host(host) => {
                let before = self.now();
                (host.wait(time_from(before).unwrap_or(PAUSED_STEP)), self.now() != before)
            }
        };
        self.error.replace(stepped.err());
        has_passed
    }
}
