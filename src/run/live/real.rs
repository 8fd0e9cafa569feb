//! A run against a real system: its resets, its adapter, and the driver for its clock.

use super::access::Access;
use super::patience::{bounded, overtime};
use super::record::Asides;
use super::session::Session;
use super::timer::{Timer, nanos};
use super::{interrupt, lockstep, realtime};
use crate::adapter::children::{Child, CommandLine, Ending};
use crate::adapter::{Clock, Setup};
use crate::error::{Error, Result};
use crate::run::log::Slot;
use crate::run::tester::{Conclusion, Outcome, Plan, Settings};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

struct Run<'a> {
    plan: &'a Plan,
    access: &'a Access,
    setup: Setup,
    asides: &'a mut Asides,
}

/// `patient` says that the timeout is the default, and may be stretched in virtual time.
pub async fn run(
    plan: &Plan,
    access: &Access,
    settings: Settings,
    patient: bool,
    log: &Slot,
    asides: &mut Asides,
) -> Result<Outcome> {
    let setup = Setup::new(access.brief(plan, settings.latency)?);
    let mut run = Run { plan, access, setup, asides };
    interrupt::unless(run.reset(access.before.as_ref())).await?;
    let ending = run.play(settings, patient, log).await;
    (run.asides.remarks, run.asides.tails) = run.setup.close();
    match (run.reset(access.after.as_ref()).await, &ending) {
        (Ok(()), _) => ending,
        (Err(error), Err(_) | Ok(Outcome { conclusion: Conclusion::Fail(_), .. })) => {
            run.asides.remarks.push(error.message().to_owned());
            ending
        }
        (Err(error), Ok(_)) => Err(error),
    }
}

impl Run<'_> {
    async fn play(&mut self, settings: Settings, patient: bool, log: &Slot) -> Result<Outcome> {
        let (plan, access, setup) = (self.plan, self.access, &self.setup);
        let timer = Timer::new();
        let before = Instant::now();
        let opening =
            bounded(access.opening_time(), access.endpoint.open(setup), || setup.awaited());
        let adapter = interrupt::unless(opening).await;
        access.absent.store(adapter.is_err(), Ordering::Relaxed);
        let adapter = adapter?;
        let opened = adapter.earliest_start().unwrap_or(before)..Instant::now();

        let clock = adapter.clock();
        let ample = (patient && matches!(clock, Clock::Virtual(_))).then_some(settings.timeout);
        let settings = match clock {
            Clock::Virtual(error) => {
                let timeout = ample.map_or(settings.timeout, overtime);
                Settings { timeout, latency: nanos(error), ordered: error.is_zero(), ..settings }
            }
            _ => settings,
        };
        let mut session = Session::new(plan, settings, adapter, setup, log);
        let mut outcome = match clock {
            Clock::Runner => {
                realtime::drive(&mut session, opened, timer, &mut self.asides.lateness).await
            }
            _ => lockstep::drive(&mut session, timer, access.connect_timeout, ample).await,
        }?;

        // A virtual clock's step is not for the user to lower.
        let coarse = access.endpoint.may_keep_time() && !matches!(clock, Clock::Virtual(_));
        outcome.notes.extend(plan.warning(settings.latency).filter(|_| coarse));
        let hints = access.hints(&outcome, session.outputs_told);
        outcome.notes.extend(hints.into_iter().map(String::from));
        session.finish(&outcome);
        Ok(outcome)
    }

    /// Runs the command of `--before` or `--after`.
    async fn reset(&mut self, line: Option<&CommandLine>) -> Result<()> {
        let Some(line) = line else { return Ok(()) };
        let mut child = Child::aside(line, &self.setup.brief().variables)?;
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
        let failure = || "--before or --after did not end".to_owned();
        let result = bounded(self.access.connect_timeout, ending, failure).await;
        self.asides.tails.extend(child.stop().filter(|_| result.is_err()));
        result
    }
}
