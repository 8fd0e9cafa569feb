//! The driver for `--virtual-time`: the adapter is one for real time, and the runner owns the clock
//! of the processes behind it.
//!
//! The clock moves only when the system is idle and all its outputs have been read, so no window
//! depends on the speed of the machine. Windows still have the width of the latency, which here
//! allows for rounding to microseconds. They also allow for the time that the system has taken to
//! work, which is mostly a nanosecond for each reading of its clock.

use super::lag::Lag;
use super::limits::{
    EARLINESS_IN_LATENCY, FEWEST_LOOKS_OF_A_FLOOD, FRAME_PERIOD, MAX_EXTRA_REQUESTS,
};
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
    empty: Nanos,
    /// The adapter holds a part of an output, so `empty` does not follow the clock.
    is_within_output: bool,
    lag: Lag,
    standstill: Option<Standstill>,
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
        empty: 0,
        is_within_output: true,
        lag,
        standstill: None,
    };
    let (nominal, latest) =
        (driver.count(clock.quiet_until()), driver.now() + driver.session.latency);
    let zero = Window { earliest: 0, nominal, latest };
    driver.session.tell(&Event::Start(zero))?;
    let (before_zero, mut rounds, mut extended_at) = (clock.wake_ups(), 0, None);
    loop {
        driver.read()?;
        let (now, wake_ups) = (driver.now(), clock.wake_ups() - before_zero);
        driver.session.testers.driving.count_wake_ups(wake_ups);
        rounds += 1;
        if extended_from.is_some_and(|default| now > default)
            && rounds + wake_ups - *extended_at.get_or_insert(rounds + wake_ups)
                > u64::from(MAX_EXTRA_REQUESTS)
        {
            return Ok(driver.session.stop(&format!(
                "the default timeout ended the run, extended by {MAX_EXTRA_REQUESTS} wake-ups of \
                 the system; --timeout sets another"
            )));
        }
        match driver.session.next(now)? {
            Decision::Done(outcome) => return Ok(outcome),
            Decision::Send { action, at } if at <= now => {
                driver.send(action)?;
                // A test case counts its setbacks by where it was when it was asked.
                if !driver.session.testers.driving.is_walk()
                    && let Decision::Done(outcome) = driver.session.next(driver.now())?
                {
                    return Ok(outcome);
                }
            }
            Decision::Send { at, .. } => driver.advance(at)?,
            // The adapter gives up on the rest of an output only when it looks.
            Decision::Wait { until } if driver.is_within_output => {
                driver.advance((until + driver.lag()).max(now + FRAME_PERIOD))?;
            }
            Decision::Wait { until } => driver.advance((until + driver.lag()).max(now + 1))?,
        }
    }
}

impl TracedDriver<'_, '_> {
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
        let earliest = (self.empty - latency).max(0);
        Window { earliest, nominal, latest: nominal + latency / EARLINESS_IN_LATENCY }
    }

    fn advance(&mut self, until: Nanos) -> Result<()> {
        self.clock.advance(self.origin + duration(until), self.is_custom)
    }

    /// Tells the outputs that have come, or else the silence.
    fn read(&mut self) -> Result<()> {
        let quiet_until = self.count(self.clock.quiet_until());
        if !self.is_within_output {
            self.empty = self.empty.max(quiet_until - self.lag());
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
                self.empty = self.empty.max(known.min(quiet_until) - self.lag());
                return self.session.tell_silence(self.empty);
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
        let sent = self.session.send(action);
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
                self.session.tell_gone(error.message().to_owned(), self.arrival())
            }
        }
    }
}
