//! Running one test against a system, real or simulated.
//!
//! The tester (`run::tester`) does no I/O and reads no clock, so a driver here does both for it:
//! `realtime` on the runner's clock, `traced` on the virtual clock of `--virtual-time`, `lockstep`
//! on the clock of an adapter that keeps the time, and `run::sim` on a model. The drivers give each
//! event a window that holds its true instant, however the runner is delayed.

mod extension;
mod lag;
mod lateness;
mod limits;
mod lockstep;
mod realtime;
mod session;
mod system_config;
mod testers;
mod timer;
mod traced;
mod transcript;

pub use lateness::Calibration;
pub use limits::{
    LEAST_VIRTUAL_LATENCY, PAUSED_LATENCY, REAL_LATENCY, VIRTUAL_LATENCY, WalkTime,
    default_walk_time,
};
pub use system_config::SystemConfig;

use super::log::RunLog;
use super::sim::{OutputPolicy, Simulation};
use super::tester::{Conclusion, Outcome, Plan, Reason, Settings};
use crate::adapter::children::{Child, CommandLine};
use crate::adapter::interrupt::or_interrupt;
use crate::adapter::{Clock, Setup};
use crate::error::{Error, Result};
use crate::model::Automaton;
use crate::testcase::WalkKind;
use crate::time::{duration, nanos};
use limits::{
    LONGEST_WALK, MAX_EVENTS_TO_EXTEND, MAX_STATES_TO_EXTEND, TIMEOUT_GROWTH, extended_timeout,
};
use session::Session;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// One run of a test. It takes the calling thread, and any number of threads may each make one.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub plan: &'a Plan,
    pub settings: Settings,
    /// The timeout is the default one, and may be extended in virtual time.
    pub extensible: bool,
    /// After this a walk ends as if it had had all its steps.
    pub walk_time: Option<WalkTime>,
    pub log: &'a RunLog,
}

/// What a run gives for the report, beside its outcome.
#[derive(Default)]
pub struct RunDetails {
    /// What the runner has to add, such as how the system died.
    pub notes: Vec<String>,
    /// What holds for other tests too, and is said once for a suite.
    pub warnings: Vec<String>,
    /// Lines with the bytes of the last messages, where a binding made them.
    pub bytes: Vec<String>,
    /// Lines that quote what its processes last wrote.
    pub stderr: Vec<String>,
    pub lateness: lateness::Lateness,
    /// Known once the adapter is open.
    pub is_virtual: Option<bool>,
}

impl Run<'_> {
    /// Runs against a model.
    pub fn simulate(mut self, model: &dyn Automaton, details: &mut RunDetails) -> Result<Outcome> {
        details.is_virtual = Some(true);
        self.settings = Settings { latency: 0, ordered: true, ..self.settings };
        let deadline = self.fit_walk(true);
        if self.extensible {
            let ending = self.extend_timeout(model);
            if self.log.is_off() {
                return ending;
            }
        }
        let mut recorder = self.log.begin(self.plan, self.settings);
        let mut simulation = Simulation::new(OutputPolicy::Early, self.plan, model, self.settings)?;
        simulation.deadline = deadline;
        let outcome = simulation.run(&mut |event| recorder.event(event, None))?;
        let outcome = simulation.listen_on(outcome, self.plan);
        recorder.finish(&outcome);
        Ok(outcome)
    }

    /// Gives a walk its timeout, now that the kind of clock is known. In virtual time that is not
    /// the wall clock, and so this also gives the instant at which it must end.
    fn fit_walk(&mut self, is_virtual: bool) -> Option<Instant> {
        let is_steered = matches!(self.plan.test().as_walk()?.kind, WalkKind::Steered(_));
        if std::mem::take(&mut self.extensible) && (is_virtual || !is_steered) {
            self.settings.timeout = LONGEST_WALK;
        }
        let time = self.walk_time?.of(is_virtual);
        if !is_virtual {
            self.settings.timeout = self.settings.timeout.min(time);
        }
        is_virtual.then(|| Instant::now() + duration(time))
    }

    /// Sets the first timeout that suffices, or the last that is cheap, and gives its outcome. The
    /// tester plans by its timeout, so a longer one means running again from the start.
    fn extend_timeout(&mut self, model: &dyn Automaton) -> Result<Outcome> {
        let attempt = |settings| -> Result<_> {
            let mut simulation = Simulation::new(OutputPolicy::Early, self.plan, model, settings)?;
            let mut events = 0;
            let outcome = simulation.run(&mut |_| events += 1)?;
            let outcome = simulation.listen_on(outcome, self.plan);
            let cheap = events <= MAX_EVENTS_TO_EXTEND && simulation.work() <= MAX_STATES_TO_EXTEND;
            Ok((cheap && outcome.conclusion == Conclusion::Inconc(Reason::Timeout), outcome))
        };
        let longest = extended_timeout(self.settings.timeout);
        let (mut again, mut outcome) = attempt(self.settings)?;
        while again && self.settings.timeout < longest {
            let timeout = (self.settings.timeout * TIMEOUT_GROWTH).min(longest);
            tracing::debug!(timeout, "the simulation timed out, and runs again");
            // If only the longer run meets a limit, the user's remedy is still `--timeout`.
            let Ok(later) = attempt(Settings { timeout, ..self.settings }) else { break };
            ((again, outcome), self.settings.timeout) = (later, timeout);
        }
        Ok(outcome)
    }

    /// Runs against a real system, between `--before` and `--after`, and leaves no process behind.
    pub fn play(self, system: &SystemConfig, details: &mut RunDetails) -> Result<Outcome> {
        timer::on_runtime(async {
            let Settings { latency, seed, .. } = self.settings;
            let setup = Setup::new(system.for_run(self.plan, latency, seed)?, system.virtual_time)?;
            or_interrupt(reset(&system.before, &setup, details)).await?;
            let ending = self.drive(system, &setup, details).await;
            (details.notes, details.stderr) = setup.close();
            let Err(error) = reset(&system.after, &setup, details).await else { return ending };
            if !matches!(ending, Err(_) | Ok(Outcome { conclusion: Conclusion::Fail(_), .. })) {
                return Err(error);
            }
            details.notes.push(error.message().to_owned());
            ending
        })
    }

    /// Opens the adapter, and hands it to the driver for its clock.
    async fn drive(
        mut self,
        system: &SystemConfig,
        setup: &Setup,
        details: &mut RunDetails,
    ) -> Result<Outcome> {
        let (timer, before) = (timer::Timer::new(), setup.now());
        setup.on_timeout("the adapter did not open".to_owned());
        let adapter = or_interrupt(setup.in_time(system.endpoint.open(setup))).await;
        system.unreachable.store(adapter.is_err(), Relaxed);
        let adapter = adapter?;
        let is_custom = system.endpoint.is_custom();
        let earliest = adapter.earliest_start().filter(|_| !(is_custom && system.virtual_time));
        let opened = earliest.unwrap_or(before)..setup.now();

        let clock = adapter.clock();
        tracing::debug!(?clock, "the adapter is open");
        if system.virtual_time && clock != Clock::Runner {
            return Err(Error::input("the adapter keeps the time itself")
                .help("leave out --virtual-time or tokio's pause, or use the runner's clock"));
        }
        let is_virtual = system.virtual_time || matches!(clock, Clock::Virtual(_));
        details.is_virtual = Some(is_virtual);
        let deadline = self.fit_walk(is_virtual);
        let extended_from = (is_virtual && self.extensible).then_some(self.settings.timeout);
        self.settings.timeout = extended_from.map_or(self.settings.timeout, extended_timeout);
        self.settings.is_traced = system.virtual_time;
        if let Clock::Virtual(error) = clock {
            (self.settings.latency, self.settings.ordered) = (nanos(error), error.is_zero());
        }
        let mut session = Session::new(self.plan, self.settings, self.log, adapter, setup, timer);
        session.deadline = deadline;
        let mut outcome = match (clock, setup.virtual_clock()) {
            (_, Some(clock)) => {
                traced::drive(&mut session, clock, (opened.start, is_custom), extended_from)?
            }
            (Clock::Runner, _) => {
                realtime::drive(&mut session, opened, &mut details.lateness).await?
            }
            _ => lockstep::drive(&mut session, extended_from).await?,
        };

        // Other adapters got this warning before the suite began. A virtual clock's step is not for
        // the user to lower.
        let warns = system.endpoint.may_keep_time() && !is_virtual;
        details.warnings.extend(self.plan.warning(self.settings.latency).filter(|_| warns));
        let hints = system.hints(self.plan, &outcome, session.outputs_judged);
        outcome.notes.extend(hints.into_iter().map(String::from));
        if system.binding.is_some() {
            details.bytes = session.transcript.lines(self.plan.signature(), setup);
        }
        Ok(session.testers.finish(outcome))
    }
}

/// Runs the command of `--before` or `--after`.
async fn reset(line: &Option<CommandLine>, setup: &Setup, details: &mut RunDetails) -> Result<()> {
    let Some(line) = line else { return Ok(()) };
    let mut child = Child::unpiped(line, &setup.config().variables, None)?;
    let ending = async {
        loop {
            match child.ended() {
                Some(ending) if ending.succeeded => return Ok(()),
                Some(end) => return Err(Error::adapter(format!("a reset failed: {}", end.how))),
                None => tokio::time::sleep(Duration::from_millis(2)).await,
            }
        }
    };
    setup.on_timeout("--before or --after did not end".to_owned());
    setup.in_time(ending).await.inspect_err(|_| details.stderr.extend(child.stop()))
}
