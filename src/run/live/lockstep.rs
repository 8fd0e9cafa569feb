//! The driver for an adapter that keeps the time, really or virtually.
//!
//! Each request is answered by outputs with their instants, and then by the adapter's time. All
//! evidence is on that one clock, so neither drift nor the way to the adapter can bend a verdict.

use super::interrupt;
use super::patience::out_of_patience;
use super::session::Session;
use super::timer::{Timer, duration, nanos};
use crate::adapter::{Clock, Seen};
use crate::error::{Error, Result};
use crate::event::{Event, Window};
use crate::model::ActionId;
use crate::run::tester::{Decision, Outcome};
use crate::time::{self, Nanos};
use std::time::{Duration, Instant};

const LOOK: Duration = Duration::from_millis(5);
/// More outputs than this at one instant are taken for a system in which time has stopped.
const ZENO: u32 = 100_000;

/// The real time that a run in virtual time gets beyond the usual timeout.
const GRACE: Duration = Duration::from_millis(500);

struct Driver<'a, 'b> {
    session: &'a mut Session<'b>,
    timer: Timer,
    patience: Nanos,
    /// The adapter's time zero. A real system's own may lie a latency to either side of it.
    zero: Nanos,
    now: Nanos,
    at_this_instant: u32,
}

/// Beyond the instant `ample`, a run goes on only while that is quick.
pub async fn drive(
    session: &mut Session<'_>,
    timer: Timer,
    patience: Nanos,
    ample: Option<Nanos>,
) -> Result<Outcome> {
    let zero = if session.adapter.clock() == Clock::Own { session.latency } else { 0 };
    session.tell(&Event::Start(Window { earliest: 0, nominal: zero, latest: 2 * zero }))?;
    let mut driver = Driver { session, timer, patience, zero, now: zero, at_this_instant: 0 };
    // Whether the adapter has just said that it has no output at this instant.
    let mut quiet = false;
    let (ample, mut overdue) = (ample.unwrap_or(Nanos::MAX), None);
    loop {
        if driver.now >= ample && overdue.get_or_insert_with(Instant::now).elapsed() > GRACE {
            return Ok(driver.session.time_out());
        }
        quiet = match driver.session.next(driver.now)? {
            Decision::Done(outcome) => return Ok(outcome),
            Decision::Send { action, at } if at <= driver.now && quiet => {
                driver.send(action).await?
            }
            Decision::Send { at: until, .. } | Decision::Wait { until } => {
                // A system that counts out each tick must not be asked for years at once.
                let until = until.min(driver.now.saturating_add(ample));
                driver.advance(until.max(driver.now + Nanos::from(quiet))).await?
            }
        };
    }
}

impl Driver<'_, '_> {
    /// Says whether the time passed without an output.
    async fn advance(&mut self, until: Nanos) -> Result<bool> {
        let told = self.session.outputs_told;
        let asked = self.session.adapter.advance(duration(until - self.zero));
        let real = if self.session.adapter.clock() == Clock::Own { until - self.now } else { 0 };
        if self.answer(asked, real).await? {
            self.session.tell_silence(self.now)?;
        }
        Ok(told == self.session.outputs_told)
    }

    async fn send(&mut self, action: ActionId) -> Result<bool> {
        let asked = self.session.send(action);
        if self.answer(asked, 0).await? {
            let latest = self.now + self.session.latency;
            self.session
                .tell(&Event::Input(action, Window { latest, ..Window::exact(self.now) }))?;
        }
        Ok(false)
    }

    /// Tells the outputs of an answer that needs `real` time, and says whether it came to its end.
    async fn answer(&mut self, asked: Result<()>, real: Nanos) -> Result<bool> {
        let mut limit = Instant::now() + duration(real + self.patience);
        while !interrupt::requested() {
            let before = Instant::now();
            match self.session.adapter.look()? {
                Seen::Time(instant) => return asked.and(self.reach(instant)).map(|()| true),
                Seen::OutputAt(name, instant) => {
                    self.reach(instant)?;
                    self.session.tell_output(name, self.arrival())?;
                }
                Seen::Gone(how) => {
                    return self.session.tell_gone(how, self.arrival()).map(|()| false);
                }
                Seen::Output(_) | Seen::Unexpected(_) => {
                    return Err(Error::adapter(
                        "the adapter keeps the time, but did not date an output",
                    ));
                }
                _ if before > limit => {
                    asked?;
                    return Err(out_of_patience("the adapter did not answer", self.patience));
                }
                _ => {
                    self.session.nap(&mut self.timer, before + LOOK).await;
                    // Time in which we were stopped is not the adapter's.
                    limit += before.elapsed().saturating_sub(20 * LOOK);
                }
            }
        }
        Ok(false)
    }

    fn arrival(&self) -> Window {
        Window { earliest: (self.now - self.session.latency).max(0), ..Window::exact(self.now) }
    }

    fn reach(&mut self, instant: Duration) -> Result<()> {
        let (instant, reached) = (nanos(instant), self.now - self.zero);
        if !(reached..=time::LONGEST).contains(&instant) {
            let [from, to] = [reached, instant].map(time::exact);
            return Err(Error::adapter(format!("the adapter's clock jumped from {from} to {to}")));
        }
        self.at_this_instant = if instant == reached { self.at_this_instant + 1 } else { 0 };
        if self.at_this_instant > ZENO {
            return Err(Error::adapter(format!("time stands still at {}", time::rounded(instant))));
        }
        self.now = instant + self.zero;
        Ok(())
    }
}
