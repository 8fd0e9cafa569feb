//! Running one test against a system: its processes, its adapter, and the driver for its clock.

pub mod calibrate;
pub mod interrupt;
pub mod lateness;
mod lockstep;
mod realtime;
mod session;
mod simulated;
mod timer;

use super::log::Slot;
use super::tester::{Conclusion, Outcome, Plan, Policy, Settings};
use crate::adapter::binding::{Binding, BindingFile};
use crate::adapter::children::{Child, CommandLine, Tail};
use crate::adapter::schemes::Endpoint;
use crate::adapter::setup::Brief;
use crate::adapter::variables::{self, Variables};
use crate::adapter::{Clock, Setup};
use crate::error::{Error, Result};
use crate::model::{Automaton, Direction};
use crate::testcase::Verdict;
use crate::time::{self, Nanos};
use lateness::Lateness;
use session::Session;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// How long a test waits for a server that the test before it could not reach.
const SECOND_LOOK: Nanos = 250 * time::MILLISECOND;

/// What the runs of a suite share.
#[derive(Clone, Copy)]
pub struct Options {
    /// Counts in real time only.
    pub latency: Nanos,
    pub timeout: Option<Nanos>,
    pub policy: Policy,
    pub max_states: usize,
}

pub enum System<'a> {
    Model(&'a dyn Automaton),
    Real(&'a Access),
}

/// How to bring a real system up and reach it.
pub struct Access {
    pub endpoint: Endpoint,
    pub binding: Option<BindingFile>,
    pub variables: Variables,
    pub ready: Option<regex::bytes::Regex>,
    pub before: Option<CommandLine>,
    pub start: Option<CommandLine>,
    pub after: Option<CommandLine>,
    /// Bounds each wait outside the test's own time.
    pub connect_timeout: Nanos,
    /// Whether the last test could not connect.
    pub absent: Arc<AtomicBool>,
}

/// All that is known of one run.
pub struct Record {
    pub ending: Result<Outcome>,
    /// What the runner has to add, such as how the system died.
    pub remarks: Vec<String>,
    pub tails: Vec<Tail>,
    pub lateness: Lateness,
    /// On the wall, from before `--before` to after `--after`.
    pub took: Nanos,
}

/// Runs one test to its end on the calling thread, and leaves no process behind. Any number of
/// threads may do so at once.
pub fn run(plan: &Plan, system: System<'_>, options: Options, seed: u64, log: &Slot) -> Record {
    let began = Instant::now();
    let (remarks, tails, lateness, took) = Default::default();
    let mut record = Record { ending: Err(interrupt::error()), remarks, tails, lateness, took };
    let settings = Settings {
        latency: options.latency,
        timeout: options.timeout.unwrap_or_else(|| plan.ample_timeout()),
        seed,
        ordered: false,
        policy: options.policy,
        max_states: options.max_states,
    };
    let patient = options.timeout.is_none();
    record.ending = match system {
        System::Model(model) => simulated::run(plan, model, settings, patient, log),
        System::Real(access) => on_runtime(access.run(plan, settings, patient, log, &mut record)),
    };
    Record { took: nanos(began.elapsed()), ..record }
}

/// A runtime for each run, so that one run's spinning or thinking cannot hold up another.
fn on_runtime<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(|cause| Error::adapter(format!("cannot run: {cause}")))?;
    let result = runtime.block_on(work);
    // A name look-up that hangs must not be waited for.
    runtime.shutdown_background();
    result
}

/// How far the default timeout may stretch in virtual time, where waiting is free.
fn overtime(ample: Nanos) -> Nanos {
    ample.saturating_mul(4096).min(time::LONGEST / 2).max(ample)
}

fn duration(nanos: Nanos) -> Duration {
    Duration::from_nanos(nanos.max(0) as u64)
}

fn nanos(duration: Duration) -> Nanos {
    duration.as_nanos().min(time::LONGEST as u128 * 4) as Nanos
}

impl Access {
    /// Finds what is wrong with it for this test, without touching the system, or else what
    /// deserves a warning.
    pub fn check(&self, plan: &Plan, latency: Nanos) -> Result<Option<String>> {
        self.brief(plan, latency)?;
        Ok(plan.warning(latency).filter(|_| !self.endpoint.may_keep_time()))
    }

    fn brief(&self, plan: &Plan, latency: Nanos) -> Result<Brief> {
        let [inputs, outputs] = [Direction::Input, Direction::Output].map(|direction| {
            let actions = plan.test().signature.actions.iter().filter(|a| a.direction == direction);
            actions.map(|action| action.name.clone()).collect::<Vec<_>>()
        });
        let mut variables = variables::for_run(&self.variables);
        let binding = match &self.binding {
            Some(file) => file.bind(&inputs, &outputs, &mut variables)?,
            None => Binding::plain(&inputs, &outputs),
        };
        if binding.needs_datagrams() && !self.endpoint.has_datagrams() {
            return Err(Error::input("the binding frames by datagram, which only `udp:` has"));
        }
        Ok(Brief {
            target: self.endpoint.target.clone(),
            inputs,
            outputs,
            unit: duration(plan.unit()),
            latency: duration(latency),
            variables,
            binding,
            ready: self.ready.clone(),
            server: self.start.clone(),
        })
    }

    async fn run(
        &self,
        plan: &Plan,
        settings: Settings,
        patient: bool,
        log: &Slot,
        record: &mut Record,
    ) -> Result<Outcome> {
        let setup = Setup::new(self.brief(plan, settings.latency)?);
        interrupt::unless(self.hook(self.before.as_ref(), &setup, record)).await?;
        let ending = self.play(plan, settings, patient, log, &setup, record).await;
        (record.remarks, record.tails) = setup.close();
        match (self.hook(self.after.as_ref(), &setup, record).await, &ending) {
            (Ok(()), _) => ending,
            (Err(error), Err(_) | Ok(Outcome { conclusion: Conclusion::Fail(_), .. })) => {
                record.remarks.push(error.message().to_owned());
                ending
            }
            (Err(error), Ok(_)) => Err(error),
        }
    }

    async fn play(
        &self,
        plan: &Plan,
        settings: Settings,
        patient: bool,
        log: &Slot,
        setup: &Setup,
        record: &mut Record,
    ) -> Result<Outcome> {
        let timer = timer::Timer::new();
        let before = Instant::now();
        let opening = bounded(self.opening_time(), self.endpoint.open(setup), || setup.awaited());
        let adapter = interrupt::unless(opening).await;
        self.absent.store(adapter.is_err(), Ordering::Relaxed);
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
                realtime::drive(&mut session, opened, timer, &mut record.lateness).await
            }
            _ => lockstep::drive(&mut session, timer, self.connect_timeout, ample).await,
        }?;
        // A virtual clock's step is not for the user to lower.
        let coarse = self.endpoint.may_keep_time() && !matches!(clock, Clock::Virtual(_));
        outcome.notes.extend(plan.warning(settings.latency).filter(|_| coarse));
        if outcome.conclusion == Conclusion::Broken && self.endpoint.takes_binding() {
            let hint = "if the system should hang up here, make that an output with on = \"close\" in a binding";
            outcome.notes.push(hint.to_owned());
        }
        if let Conclusion::Fail(violation) = &outcome.conclusion
            && violation.is_unknown_output()
            && self.binding.is_none()
            && self.endpoint.takes_binding()
        {
            outcome.notes.push("without --binding, each action is its name on a line".to_owned());
        }
        let cold = self.endpoint.starts_cold() && self.ready.is_none();
        if cold && session.outputs_told <= 1 && outcome.verdict() == Some(Verdict::Fail) {
            let hint = "time zero was the launch of the process; if its start-up is slow, \
                        have it print a line when it is ready, and name that line with --ready";
            setup.remark(hint.to_owned());
        }
        session.finish(&outcome);
        Ok(outcome)
    }

    /// Runs the command of `--before` or `--after`.
    async fn hook(
        &self,
        line: Option<&CommandLine>,
        setup: &Setup,
        record: &mut Record,
    ) -> Result<()> {
        let Some(line) = line else { return Ok(()) };
        let mut child = Child::aside(line, &setup.brief().variables)?;
        let ending = async {
            loop {
                match child.ended() {
                    Some((true, _)) => return Ok(()),
                    Some((false, how)) => {
                        return Err(Error::adapter(format!("a reset failed: {how}")));
                    }
                    None => tokio::time::sleep(Duration::from_millis(2)).await,
                }
            }
        };
        let result =
            bounded(self.connect_timeout, ending, || "--before or --after did not end".to_owned())
                .await;
        record.tails.extend(child.stop().filter(|_| result.is_err()));
        result
    }

    /// A suite waits once for a server that nothing here starts, and not again in each test.
    fn opening_time(&self) -> Nanos {
        let unaided = self.endpoint.dials()
            && self.start.is_none()
            && self.before.is_none()
            && self.after.is_none();
        let brief = unaided && self.absent.load(Ordering::Relaxed);
        if brief { self.connect_timeout.min(SECOND_LOOK) } else { self.connect_timeout }
    }
}

async fn bounded<T>(
    patience: Nanos,
    work: impl Future<Output = Result<T>>,
    failure: impl FnOnce() -> String,
) -> Result<T> {
    let result = tokio::time::timeout(duration(patience), work).await;
    result.unwrap_or_else(|_| Err(out_of_patience(&failure(), patience)))
}

fn out_of_patience(failure: &str, waited: Nanos) -> Error {
    Error::adapter(format!("{failure}, after {}", time::rounded(waited)))
        .help("if the system needs longer, raise --connect-timeout")
}
