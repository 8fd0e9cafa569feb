//! The driver on the runner's monotonic clock, which makes the windows.
//!
//! Every lower bound is read from the clock before the call that it speaks of, and every upper
//! bound after it. So a stall at any instruction can only widen a window. A timer is never evidence.

use super::interrupt;
use super::lateness::Lateness;
use super::session::Session;
use super::timer::{self, Timer, duration, nanos};
use crate::adapter::Seen;
use crate::error::{Error, Result};
use crate::event::{Event, Window};
use crate::model::ActionId;
use crate::run::tester::{Decision, Outcome};
use crate::time::{MILLISECOND, Nanos};
use std::ops::Range;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::time::Instant;

/// An input that is later than this is put to the tester again.
const SLIP: Nanos = 100_000;
/// So many outputs in a row may hold up an input that is due; the rest cross it.
const PRECEDENCE: u32 = 64;
/// Stalls in a row that each earn the system time to catch up. Without a limit, a machine that
/// stalls all the time would never prove a silence.
const DOUBTS: u32 = 4;

/// Runs under way. Each looks less often when there are many, or they would starve the system.
static RUNNING: AtomicI64 = AtomicI64::new(0);
static CORES: LazyLock<i64> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, |cores| cores.get() as i64));

struct Driver<'a, 'b> {
    session: &'a mut Session<'b>,
    timer: Timer,
    lateness: &'a mut Lateness,
    /// Instant 0: the earliest that time zero can be.
    origin: Instant,
    /// Everything that had arrived by this instant has been told.
    empty: Nanos,
    /// When the latest look began.
    looked: Nanos,
    /// No look before this instant proves a silence.
    settled: Nanos,
    doubts: u32,
}

/// `opened` runs from an instant that time zero cannot precede to the end of the opening.
pub async fn drive(
    session: &mut Session<'_>,
    opened: Range<Instant>,
    timer: Timer,
    lateness: &mut Lateness,
) -> Result<Outcome> {
    LazyLock::force(&CORES);
    let (origin, start) = (opened.start, nanos(opened.end.saturating_duration_since(opened.start)));
    let zero = Window { earliest: 0, nominal: start, latest: start + session.latency };
    session.tell(&Event::Start(zero))?;
    let mut driver =
        Driver { session, timer, lateness, origin, empty: 0, looked: start, settled: 0, doubts: 0 };
    RUNNING.fetch_add(1, Relaxed);
    let outcome = driver.play().await;
    RUNNING.fetch_sub(1, Relaxed);
    outcome
}

impl Driver<'_, '_> {
    fn now(&self) -> Nanos {
        self.count(Instant::now())
    }

    fn count(&self, instant: Instant) -> Nanos {
        nanos(instant.saturating_duration_since(self.origin))
    }

    /// The time between looks.
    fn period(&self) -> Nanos {
        let alone = (self.session.latency / 2).clamp(MILLISECOND, 10 * MILLISECOND);
        alone.max(RUNNING.load(Relaxed) * 50_000)
    }

    async fn play(&mut self) -> Result<Outcome> {
        let (mut held_up, mut lagging) = (0, false);
        loop {
            let step = self.session.next(self.now())?;
            let asked = self.now();
            match step {
                Decision::Done(outcome) => return Ok(outcome),
                Decision::Wait { until } => {
                    // While evidence lags, as behind half a frame, asking sooner would only spin.
                    let until = if lagging { until.max(asked + MILLISECOND) } else { until };
                    lagging = !self.watch(until).await? && self.empty < until;
                }
                Decision::Send { at, .. } if at > asked + timer::SPIN => {
                    self.watch(at - timer::SPIN).await?;
                }
                Decision::Send { action, at } => {
                    self.await_instant(at);
                    if held_up < PRECEDENCE && self.look()? {
                        held_up += 1;
                    } else if held_up >= PRECEDENCE || self.now() <= at.max(asked) + SLIP {
                        held_up = 0;
                        self.send(action, at).await?;
                    } else {
                        held_up += 1;
                        self.session.tell_silence(self.empty)?;
                    }
                }
            }
        }
    }

    /// Spins through the last moment, unless the runs outnumber the cores: a spin would then take
    /// the core from a run or a system that has work to do.
    fn await_instant(&self, at: Nanos) {
        if RUNNING.load(Relaxed) > *CORES {
            std::thread::sleep(duration(at - self.now()));
        }
        timer::spin_until(self.origin + duration(at));
    }

    /// Tells the next thing that happens, and says true; or else the silence at `until`.
    async fn watch(&mut self, until: Nanos) -> Result<bool> {
        while !self.look()? {
            if self.looked >= until || self.session.obstacle().is_some() {
                self.session.tell_silence(self.empty)?;
                return Ok(false);
            }
            self.nap(until).await;
        }
        Ok(true)
    }

    async fn nap(&mut self, until: Nanos) {
        let deadline = self.origin + duration(until.min(self.looked + self.period()));
        self.session.nap(&mut self.timer, deadline).await;
    }

    /// Looks once, and says whether something was told.
    fn look(&mut self) -> Result<bool> {
        let (before, latency) = (self.now(), self.session.latency);
        // Whatever stopped us may have held the system up too, if only by a full pipe.
        if before - self.looked > self.period() + latency && self.doubts < DOUBTS {
            (self.settled, self.doubts) = (before + 2 * latency, self.doubts + 1);
        }
        self.looked = before;
        let empty = match self.session.adapter.look()? {
            Seen::Nothing => before,
            Seen::NothingBefore(instant) => self.count(instant).min(before),
            seen => return self.tell(seen).map(|()| true),
        };
        if before >= self.settled && self.session.obstacle().is_none() {
            (self.empty, self.doubts) = (self.empty.max(empty), 0);
        }
        Ok(false)
    }

    fn arrival(&self) -> Window {
        let now = self.now();
        Window { earliest: (self.empty - self.session.latency).max(0), nominal: now, latest: now }
    }

    fn tell(&mut self, seen: Seen) -> Result<()> {
        let window = self.arrival();
        match seen {
            Seen::Output(name) => self.session.tell_output(name, window),
            Seen::Unexpected(text) => self.session.tell(&Event::Unexpected(text, window)),
            Seen::Gone(how) => self.session.tell_gone(how, window),
            _ => Err(Error::adapter("the adapter gave an instant, but does not keep the time")),
        }
    }

    async fn send(&mut self, action: ActionId, at: Nanos) -> Result<()> {
        let before = self.now();
        let sent = self.session.send(action);
        let latest = self.now() + self.session.latency;
        let Err(error) = sent else {
            self.lateness.add(before - at);
            let window = Window { earliest: before, nominal: before, latest };
            return self.session.tell(&Event::Input(action, window));
        };
        // What the system said before it stopped listening comes first. Silence proves nothing now.
        while !self.look()? {
            if self.looked > latest + 2 * self.session.latency || interrupt::requested() {
                return self.session.tell_gone(error.message().to_owned(), self.arrival());
            }
            self.nap(Nanos::MAX).await;
        }
        Ok(())
    }
}
