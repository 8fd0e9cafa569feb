//! A run against a real system: `--before`, the adapter, the driver for its clock, and `--after`.

use super::lateness::Lateness;
use super::session::Session;
use super::system_config::SystemConfig;
use super::timer::{Timer, nanos};
use super::{limits, lockstep, realtime};
use crate::adapter::children::{Child, CommandLine, Ending, Tail};
use crate::adapter::interrupt::or_interrupt;
use crate::adapter::{Clock, Setup};
use crate::error::{Error, Result};
use crate::run::log::Slot;
use crate::run::tester::{Conclusion, Outcome, Plan, Settings};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

/// What a run gives for the report, beside its outcome.
#[derive(Default)]
pub struct RunDetails {
    /// What the runner has to add, such as how the system died.
    pub notes: Vec<String>,
    pub tails: Vec<Tail>,
    pub lateness: Lateness,
}

struct Run<'a> {
    plan: &'a Plan,
    system: &'a SystemConfig,
    setup: Setup,
    details: &'a mut RunDetails,
}

/// `extensible` says that the timeout is the default, and may be extended in virtual time.
pub async fn run(
    plan: &Plan,
    system: &SystemConfig,
    settings: Settings,
    extensible: bool,
    log: &Slot,
    details: &mut RunDetails,
) -> Result<Outcome> {
    let setup = Setup::new(system.for_run(plan, settings.latency)?);
    let mut run = Run { plan, system, setup, details };
    or_interrupt(run.reset(system.before.as_ref())).await?;
    let ending = run.play(settings, extensible, log).await;
    (run.details.notes, run.details.tails) = run.setup.close();
    match (run.reset(system.after.as_ref()).await, &ending) {
        (Ok(()), _) => ending,
        (Err(error), Err(_) | Ok(Outcome { conclusion: Conclusion::Fail(_), .. })) => {
            run.details.notes.push(error.message().to_owned());
            ending
        }
        (Err(error), Ok(_)) => Err(error),
    }
}

impl Run<'_> {
    async fn play(&mut self, settings: Settings, extensible: bool, log: &Slot) -> Result<Outcome> {
        let (plan, system, setup) = (self.plan, self.system, &self.setup);
        let timer = Timer::new();
        let before = Instant::now();
        setup.on_timeout("the adapter did not open".to_owned());
        let adapter = or_interrupt(setup.in_time(system.endpoint.open(setup))).await;
        system.unreachable.store(adapter.is_err(), Ordering::Relaxed);
        let adapter = adapter?;
        let opened = adapter.earliest_start().unwrap_or(before)..Instant::now();

        let clock = adapter.clock();
        tracing::debug!(?clock, "the adapter is open");
        let is_virtual = matches!(clock, Clock::Virtual(_));
        let extended_from = (extensible && is_virtual).then_some(settings.timeout);
        let settings = match clock {
            Clock::Virtual(error) => {
                let timeout = extended_from.map_or(settings.timeout, limits::extended_timeout);
                Settings { timeout, latency: nanos(error), ordered: error.is_zero(), ..settings }
            }
            _ => settings,
        };
        let mut session = Session::new(plan, settings, adapter, setup, log);
        let mut outcome = match clock {
            Clock::Runner => {
                realtime::drive(&mut session, opened, timer, &mut self.details.lateness).await
            }
            _ => lockstep::drive(&mut session, timer, extended_from).await,
        }?;

        // Other adapters got this warning before the suite began. A virtual clock's step is not for
        // the user to lower.
        let warns = system.endpoint.may_keep_time() && !is_virtual;
        outcome.notes.extend(plan.warning(settings.latency).filter(|_| warns));
        let hints = system.hints(&outcome, session.outputs_told);
        outcome.notes.extend(hints.into_iter().map(String::from));
        Ok(session.finish(outcome))
    }

    /// Runs the command of `--before` or `--after`.
    async fn reset(&mut self, line: Option<&CommandLine>) -> Result<()> {
        let Some(line) = line else { return Ok(()) };
        let mut child = Child::unpiped(line, &self.setup.config().variables)?;
        let ending = async {
            loop {
                match child.ended() {
                    Some(Ending { succeeded: true, .. }) => return Ok(()),
                    Some(Ending { how, .. }) => {
                        return Err(Error::adapter(format!("a reset failed: {how}")));
                    }
                    None => tokio::time::sleep(Duration::from_millis(2)).await,
                }
            }
        };
        self.setup.on_timeout("--before or --after did not end".to_owned());
        let result = self.setup.in_time(ending).await;
        self.details.tails.extend(child.stop().filter(|_| result.is_err()));
        result
    }
}
