//! The driver for an adapter that keeps the time, really or virtually.
//!
//! Each request is answered by outputs with their instants, and then by the adapter's time. All
//! instants are on that one clock, so no verdict depends on drift between the two clocks, or on the
//! delay between the runner and the adapter.

use super::extension::Extension;
use super::limits::{ANSWER_GROWTH, LONGEST_PERIOD, MAX_ANSWERS_AT_ONE_INSTANT};
use super::session::Session;
use crate::adapter::{Clock, Seen};
use crate::error::{Error, Result};
use crate::event::{Event, Window};
use crate::model::ActionId;
use crate::run::tester::{Decision, Outcome};
use crate::time::{self, Nanos, duration, nanos};
use std::time::{Duration, Instant};

struct LockstepDriver<'a, 'b> {
    session: &'a mut Session<'b>,
    /// The adapter's time zero. A real system's own may lie a latency to either side of it.
    zero: Nanos,
    now: Nanos,
    answers_at_this_instant: u32,
    /// The real time spent waiting for the adapter, less any for which the runner was stopped.
    waited: Duration,
    /// The longest wait for one answer.
    slowest: Duration,
    requests: u64,
    extension: Extension,
}

/// `extended_from` is the default timeout, if the tester has been given a longer one.
pub async fn drive(session: &mut Session<'_>, extended_from: Option<Nanos>) -> Result<Outcome> {
    let zero = if session.adapter.clock() == Clock::Own { session.latency } else { 0 };
    session.tell(&Event::Start(Window { earliest: 0, nominal: zero, latest: 2 * zero }))?;
    session.setup.channel().period.set(duration(LONGEST_PERIOD));
    let mut driver = LockstepDriver {
        session,
        zero,
        now: zero,
        answers_at_this_instant: 0,
        waited: Duration::ZERO,
        slowest: Duration::ZERO,
        requests: 0,
        extension: Extension::new(extended_from),
    };
    let outcome = driver.play().await?;
    if driver.session.listen_on(&outcome) {
        _ = driver.play().await;
    }
    Ok(driver.session.completed(outcome))
}

impl LockstepDriver<'_, '_> {
    async fn play(&mut self) -> Result<Outcome> {
        // Whether the adapter has just said that it has no output at this instant.
        let mut quiet = false;
        loop {
            if let Some(reason) = self.end_of_extension() {
                return Ok(self.session.stop(&reason));
            }
            self.requests += 1;
            quiet = match self.session.next(self.now)? {
                Decision::Done(outcome) => return Ok(outcome),
                Decision::Send { action, at } if at <= self.now && quiet => {
                    self.send(action).await?
                }
                Decision::Send { at: until, .. } | Decision::Wait { until } => {
                    // A system that counts out each tick must not be asked for years at once.
                    let until = self.extension.from.map_or(until, |it| until.min(self.now + it));
                    self.advance(until.max(self.now + Nanos::from(quiet))).await?
                }
            };
        }
    }

    /// A slow simulator could take days for the requests beyond the default timeout, so together
    /// they also get no more than `--connect-timeout`.
    fn end_of_extension(&mut self) -> Option<String> {
        let reason = self.extension.reason_to_stop(self.now, self.requests, "requests");
        if !self.extension.has_begun() {
            self.waited = Duration::ZERO;
        }
        let is_slow = self.waited > self.session.setup.config().connect_timeout;
        let slow = || Extension::ended_by("as much real time as --connect-timeout allows");
        reason.or_else(|| is_slow.then(slow))
    }

    /// Says whether the time passed without an output.
    async fn advance(&mut self, until: Nanos) -> Result<bool> {
        let seen = self.session.outputs_seen;
        let asked = self.session.adapter.advance(duration(until - self.zero));
        let real = if self.session.adapter.clock() == Clock::Own { until - self.now } else { 0 };
        if self.answer(asked, duration(real)).await? {
            self.session.tell_silence(self.now)?;
        }
        Ok(seen == self.session.outputs_seen)
    }

    async fn send(&mut self, action: ActionId) -> Result<bool> {
        let asked = self.session.send(action);
        if self.answer(asked, Duration::ZERO).await? {
            let window =
                Window { latest: self.now + self.session.latency, ..Window::exact(self.now) };
            self.session.tell(&Event::Input(action, window))?;
        }
        Ok(false)
    }

    /// Tells the outputs of an answer that needs `real` time, and says whether it came to its end.
    async fn answer(&mut self, asked: Result<()>, real: Duration) -> Result<bool> {
        let (config, period) = (self.session.setup.config(), duration(LONGEST_PERIOD));
        let began = self.waited + real;
        let limit = began + config.connect_timeout + ANSWER_GROWTH * self.slowest;
        while self.session.reason_to_stop().is_none() {
            let before = Instant::now();
            match self.session.look()? {
                Some(Seen::Time(instant)) => return asked.and(self.reach(instant)).map(|()| true),
                Some(Seen::OutputAt(name, instant)) => {
                    self.reach(instant)?;
                    self.session.tell_output(name, self.arrival())?;
                }
                Some(Seen::Gone(how)) => {
                    return self.session.tell_gone(how, self.arrival()).map(|()| false);
                }
                Some(Seen::Output(_) | Seen::Unexpected(_)) => {
                    let what = "the adapter keeps the time, but did not date an output";
                    return Err(Error::adapter(what));
                }
                _ if self.waited > limit => {
                    return asked.and(Err(config.timed_out("the adapter did not answer")));
                }
                _ => {
                    self.session.sleep(before + period).await;
                    // A sleep that took far longer than asked is a stall of the runner.
                    self.waited += before.elapsed().min(10 * period);
                    self.slowest = self.slowest.max(self.waited.saturating_sub(began));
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
        let answers = &mut self.answers_at_this_instant;
        *answers = if instant == reached { *answers + 1 } else { 0 };
        if *answers > MAX_ANSWERS_AT_ONE_INSTANT {
            return Err(Error::adapter(format!(
                "time stands still at {}: the adapter gave over {MAX_ANSWERS_AT_ONE_INSTANT} \
                 outputs and answers at that instant",
                time::rounded(instant)
            )));
        }
        self.now = instant + self.zero;
        Ok(())
    }
}
