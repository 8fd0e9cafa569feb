//! The driver for `--virtual-time`: the adapter is one for real time, and the runner owns the clock
//! of the processes behind it.
//!
//! The clock moves only when the system is idle and all its outputs have been read, so no window
//! depends on the speed of the machine. Windows still have the width of the latency, which here
//! allows for rounding to microseconds. They also allow for the time that the system has taken to
//! work, which is mostly a nanosecond for each reading of its clock.

use super::extension::Extension;
use super::lag::Lag;
use super::limits::{EARLINESS_IN_LATENCY, FEWEST_LOOKS_OF_A_FLOOD, FRAME_PERIOD};
use super::session::Session;
use crate::adapter::Seen;
use crate::adapter::virtual_clock::VirtualClock;
use crate::error::{Error, Kind, Result};
use crate::event::{Event, Window};
use crate::model::ActionId;
use crate::run::tester::{Decision, Outcome};
use crate::time::{Nanos, duration, nanos, rounded};
use std::time::Instant;

struct TracedDriver<'a, 'b> {
    session: &'a mut Session<'b>,
    clock: &'a VirtualClock,
    /// The adapter is not built in: we cannot see its channels, and its instants are real ones.
    is_custom: bool,
    /// Instant 0: the earliest that time zero can be.
    origin: Instant,
    /// Every output that was written before this instant has been told.
    told_until: Nanos,
    /// The adapter holds a part of an output, so `told_until` does not follow the clock.
    is_within_output: bool,
    lag: Lag,
    standstill: Option<Standstill>,
    extension: Extension,
}

/// A time in which the clock has not moved, and no input was sent.
struct Standstill {
    instant: Instant,
    /// In real time.
    since: Instant,
    looks: u64,
}

/// `origin` is an instant that time zero cannot precede. `extended_from` is the default timeout, if
/// the tester has been given a longer one.
pub fn drive(
    session: &mut Session<'_>,
    clock: &VirtualClock,
    (origin, is_custom): (Instant, bool),
    extended_from: Option<Nanos>,
) -> Result<Outcome> {
    clock.settle()?;
    let lag = Lag::new(session.longest_wait, nanos(clock.worked()));
    let mut driver = TracedDriver {
        session,
        clock,
        is_custom,
        origin,
        told_until: 0,
        is_within_output: true,
        lag,
        standstill: None,
        extension: Extension::new(extended_from),
    };
    let (nominal, latest) =
        (driver.count(clock.quiet_until()), driver.now() + driver.session.latency);
    let zero = Window { earliest: 0, nominal, latest };
    driver.session.tell(&Event::Start(zero))?;
    let (before_zero, rounds) = (clock.wake_ups(), &mut 0);
    let outcome = driver.play(before_zero, rounds)?;
    if driver.session.listen_on(&outcome) {
        _ = driver.play(before_zero, rounds);
    }
    Ok(driver.session.completed(outcome))
}

impl TracedDriver<'_, '_> {
    /// The system woke so often `before_zero`. `rounds` counts the tester's decisions.
    fn play(&mut self, before_zero: u64, rounds: &mut u64) -> Result<Outcome> {
        loop {
            self.read()?;
            let (now, wake_ups) = (self.now(), self.clock.wake_ups() - before_zero);
            self.session.testers.driving.count_wake_ups(wake_ups);
            *rounds += 1;
            let steps = *rounds + wake_ups;
            if let Some(why) = self.extension.reason_to_stop(now, steps, "wake-ups of the system") {
                return Ok(self.session.stop(&why));
            }
            match self.session.next(now)? {
                Decision::Done(outcome) => return Ok(outcome),
                Decision::Send { action, at } if at <= now => {
                    self.send(action)?;
                    // A test case counts its setbacks by where it was when it was asked.
                    if !self.session.testers.driving.is_walk()
                        && let Decision::Done(outcome) = self.session.next(self.now())?
                    {
                        return Ok(outcome);
                    }
                }
                Decision::Send { at, .. } => self.advance(at)?,
                // The adapter gives up on the rest of an output only when it looks.
                Decision::Wait { until } if self.is_within_output => {
                    self.advance((until + self.lag()).max(now + FRAME_PERIOD))?;
                }
                Decision::Wait { until } => self.advance((until + self.lag()).max(now + 1))?,
            }
        }
    }

    fn count(&self, instant: Instant) -> Nanos {
        nanos(instant.saturating_duration_since(self.origin))
    }

    fn now(&self) -> Nanos {
        self.count(self.clock.now())
    }

    fn worked(&self) -> Nanos {
        nanos(self.clock.worked())
    }

    fn lag(&self) -> Nanos {
        self.lag.at(self.worked())
    }

    fn arrival(&self) -> Window {
        let (nominal, latency) = (self.now(), self.session.latency);
        let earliest = (self.told_until - latency).max(0);
        Window { earliest, nominal, latest: nominal + latency / EARLINESS_IN_LATENCY }
    }

    fn advance(&mut self, until: Nanos) -> Result<()> {
        self.clock.advance(self.origin + duration(until), self.is_custom)
    }

    /// Tells the outputs that have come, or else the silence.
    fn read(&mut self) -> Result<()> {
        let quiet_until = self.count(self.clock.quiet_until());
        if !self.is_within_output {
            self.told_until = self.told_until.max(quiet_until - self.lag());
        }
        let mut is_drained = false;
        while self.session.reason_to_stop().is_none() && !self.session.is_over() {
            self.check_progress()?;
            let mut look = || self.session.look();
            let seen = if is_drained { self.clock.while_drained(look) } else { look() };
            let known = match seen? {
                Some(Seen::NothingBefore(instant)) if !self.is_custom => self.count(instant),
                Some(Seen::Nothing | Seen::NothingBefore(_)) | None => Nanos::MAX,
                Some(seen) => {
                    is_drained = false;
                    self.session.tell_seen(seen, self.arrival())?;
                    self.lag.event(self.now(), self.worked(), 0);
                    continue;
                }
            };
            if std::mem::replace(&mut is_drained, true) {
                self.is_within_output = known <= quiet_until;
                self.told_until = self.told_until.max(known.min(quiet_until) - self.lag());
                return self.session.tell_silence(self.told_until);
            }
        }
        Ok(())
    }

    /// A system that writes without a pause never lets its clock move, whether or not the binding
    /// ignores what it writes.
    fn check_progress(&mut self) -> Result<()> {
        let quiet_until = self.clock.quiet_until();
        let standstill = self.standstill.take().filter(|it| it.instant == quiet_until);
        let Standstill { since, looks, .. } =
            self.standstill.insert(standstill.unwrap_or_else(|| Standstill {
                instant: quiet_until,
                since: Instant::now(),
                looks: 0,
            }));
        *looks += 1;
        let limit = self.session.setup.config().connect_timeout;
        if *looks <= FEWEST_LOOKS_OF_A_FLOOD || since.elapsed() <= limit {
            return Ok(());
        }
        Err(Error::adapter(format!(
            "virtual time stands still at {}, as the system writes without a sleep",
            rounded(self.now())
        ))
        .help("if it only has much to say, raise --connect-timeout"))
    }

    fn send(&mut self, action: ActionId) -> Result<()> {
        let (before, worked) = (self.now(), self.worked());
        let quiet_until = self.clock.quiet_until();
        let sent = self.session.send(action);
        // A write that has to wait reads outputs meanwhile, and the adapter then holds those.
        self.is_within_output |= self.clock.quiet_until() != quiet_until;
        self.clock.settle()?;
        let latest = self.now() + self.session.latency;
        self.lag.event(self.now(), self.worked(), self.worked() - worked);
        self.standstill = None;
        match sent {
            Ok(()) => {
                let window = Window { latest, ..Window::exact(before) };
                self.session.tell(&Event::Input(action, window))
            }
            Err(error) if error.kind() != Kind::Adapter => Err(error),
            Err(error) => {
                let outputs = self.session.outputs_seen;
                self.read()?;
                if self.session.outputs_seen > outputs || self.session.is_over() {
                    return Ok(());
                }
                self.session.tell_unsent(action, &error, self.arrival())
            }
        }
    }
}
