//! Runs a test in real time. Each event gets a *window*: the interval of the runner's monotonic
//! clock in which it happened at the system under test.
//!
//! A window's lower bound is read from the clock before the read or write, and its upper bound
//! after it. So a stall of the runner at any instruction can only widen a window. A *look* is one
//! attempt to read, without waiting; to *tell* an event is to pass it to the tester. Silence is
//! known only from a look that found nothing, and never because a timer has expired.

use super::lateness::Lateness;
use super::limits::{
    LONGEST_PERIOD, MAX_CATCH_UPS, MAX_INPUT_LATENESS, MAX_POSTPONEMENTS, PERIOD_PER_RUN,
    SHORTEST_PERIOD,
};
use super::session::Session;
use super::timer;
use crate::adapter::Seen;
use crate::error::{Kind, Result};
use crate::event::{Event, Window};
use crate::model::ActionId;
use crate::run::tester::{Conclusion, Decision, Outcome, Reason};
use crate::time::{Nanos, duration, nanos, rounded};
use std::ops::Range;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::time::Instant;

/// The runs under way.
static RUNNING: AtomicI64 = AtomicI64::new(0);
static CORES: LazyLock<i64> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, |cores| cores.get() as i64));

struct RealTimeDriver<'a, 'b> {
    session: &'a mut Session<'b>,
    lateness: &'a mut Lateness,
    /// Instant 0: the earliest that time zero can be.
    origin: Instant,
    /// Everything that had arrived by this instant has been told.
    told_until: Nanos,
    /// When the latest look began.
    looked: Nanos,
    /// After a stall, an empty look proves no silence until this instant, as the system may have
    /// been stalled too.
    caught_up: Nanos,
    /// The stalls since the last look that came on time and proved silence.
    stalls_in_a_row: u32,
}

/// `opened` runs from an instant that time zero cannot precede to when the adapter became ready.
pub async fn drive(
    session: &mut Session<'_>,
    opened: Range<Instant>,
    lateness: &mut Lateness,
) -> Result<Outcome> {
    LazyLock::force(&CORES);
    let (origin, start) = (opened.start, nanos(opened.end.saturating_duration_since(opened.start)));
    let zero = Window { earliest: 0, nominal: start, latest: start + session.latency };
    session.tell(&Event::Start(zero))?;
    let mut driver = RealTimeDriver {
        session,
        lateness,
        origin,
        told_until: 0,
        looked: start,
        caught_up: 0,
        stalls_in_a_row: 0,
    };
    RUNNING.fetch_add(1, Relaxed);
    let outcome = driver.play().await.inspect(|outcome| driver.note_limits(outcome));
    if outcome.as_ref().is_ok_and(|outcome| driver.session.listen_on(outcome)) {
        _ = driver.play().await;
    }
    RUNNING.fetch_sub(1, Relaxed);
    Ok(driver.session.completed(outcome?))
}

impl RealTimeDriver<'_, '_> {
    fn now(&self) -> Nanos {
        self.count(Instant::now())
    }

    fn count(&self, instant: Instant) -> Nanos {
        nanos(instant.saturating_duration_since(self.origin))
    }

    /// The time between looks.
    fn period(&self) -> Nanos {
        let alone = (self.session.latency / 2).clamp(SHORTEST_PERIOD, LONGEST_PERIOD);
        alone.max(RUNNING.load(Relaxed) * PERIOD_PER_RUN)
    }

    /// Adds a note for the user if the outcome may be due to the runner, and not to the system.
    fn note_limits(&self, outcome: &Outcome) {
        let unknown = self.looked - self.told_until;
        let flooded = unknown > self.period() + 4 * self.session.latency
            && self.session.setup.channel().partial_frame.borrow().is_none();
        self.session.setup.note(match outcome.conclusion {
            Conclusion::Fail(_) if self.stalls_in_a_row > MAX_CATCH_UPS => {
                "the runner stalled again and again; if the system did too, raise --latency".into()
            }
            Conclusion::Inconc(Reason::Timeout) if flooded => format!(
                "no deadline could be checked for the last {}, as the runner never caught up with \
                 what the system wrote",
                rounded(unknown)
            ),
            _ => return,
        });
    }

    async fn play(&mut self) -> Result<Outcome> {
        let (mut postponed, mut lagging) = (0, false);
        loop {
            let decision = self.session.next(self.now())?;
            let asked = self.now();
            match decision {
                Decision::Done(outcome) => return Ok(outcome),
                Decision::Wait { until } => {
                    // While silence cannot be known, as after half a frame, do not spin.
                    let until = if lagging { until.max(asked + SHORTEST_PERIOD) } else { until };
                    lagging = !self.wait_until(until).await? && self.told_until < until;
                }
                Decision::Send { at, .. } if at > asked + timer::SPIN => {
                    self.wait_until(at - timer::SPIN).await?;
                }
                Decision::Send { action, at } => {
                    self.spin_or_sleep(at);
                    if postponed < MAX_POSTPONEMENTS && self.look()? {
                        postponed += 1;
                    } else if self.session.reason_to_stop().is_some() {
                        continue;
                    } else if postponed >= MAX_POSTPONEMENTS
                        || self.now() <= at.max(asked) + MAX_INPUT_LATENESS
                    {
                        if std::mem::take(&mut postponed) >= MAX_POSTPONEMENTS {
                            tracing::debug!("an input was put off too often, and is sent now");
                        }
                        self.send(action, at).await?;
                    } else {
                        postponed += 1;
                        self.session.tell_silence(self.told_until)?;
                    }
                }
            }
        }
    }

    /// Busy-waits until `at`, or sleeps if the runs outnumber the cores: a spin would then take the
    /// core from a run or a system that has work to do.
    fn spin_or_sleep(&self, at: Nanos) {
        if RUNNING.load(Relaxed) > *CORES {
            std::thread::sleep(duration(at - self.now()));
        }
        timer::spin_until(self.origin + duration(at));
    }

    /// Tells the next output or hang-up and returns true, or else tells the silence known by
    /// `until`.
    async fn wait_until(&mut self, until: Nanos) -> Result<bool> {
        while !self.look()? {
            if self.looked >= until || self.session.reason_to_stop().is_some() {
                self.session.tell_silence(self.told_until)?;
                return Ok(false);
            }
            self.sleep(until).await;
        }
        Ok(true)
    }

    async fn sleep(&mut self, until: Nanos) {
        let deadline = self.origin + duration(until.min(self.looked + self.period()));
        self.session.sleep(deadline).await;
    }

    /// Looks once, and says whether something was told.
    fn look(&mut self) -> Result<bool> {
        let (before, latency, period) = (self.now(), self.session.latency, self.period());
        let stalled = before - self.looked > period + latency;
        if stalled {
            self.stalls_in_a_row = self.stalls_in_a_row.saturating_add(1);
            if self.stalls_in_a_row <= MAX_CATCH_UPS {
                self.caught_up = before + 2 * latency;
            } else {
                tracing::debug!("after so many stalls, the system gets no time to catch up");
            }
        }
        self.looked = before;
        self.session.setup.channel().period.set(duration(period));
        let empty = match self.session.look()? {
            None => return Ok(false),
            Some(Seen::Nothing) => before,
            Some(Seen::NothingBefore(instant)) => self.count(instant).min(before),
            Some(seen) => return self.session.tell_seen(seen, self.arrival()).map(|()| true),
        };
        if before >= self.caught_up && self.session.reason_to_stop().is_none() {
            self.told_until = self.told_until.max(empty);
            if !stalled {
                self.stalls_in_a_row = 0;
            }
        }
        Ok(false)
    }

    fn arrival(&self) -> Window {
        let now = self.now();
        Window {
            earliest: (self.told_until - self.session.latency).max(0),
            nominal: now,
            latest: now,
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
        if error.kind() != Kind::Adapter {
            return Err(error);
        }
        // The write failed. Tell any earlier output first, and else a hang-up, but never silence.
        while !self.look()? {
            if self.session.reason_to_stop().is_some() {
                break;
            } else if self.looked > latest + 2 * self.session.latency {
                return self.session.tell_unsent(action, &error, self.arrival());
            }
            self.sleep(Nanos::MAX).await;
        }
        Ok(())
    }
}
