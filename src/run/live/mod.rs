//! Running one test against a system, real or simulated.
//!
//! The tester (`run::tester`) does no I/O and reads no clock, so a driver here does both for it:
//! `realtime` on the runner's clock, `lockstep` on the clock of an adapter that keeps the time, and
//! `simulated` on a model. The drivers give each event a window that holds its true instant,
//! however the runner is delayed.

pub mod calibrate;
mod lateness;
mod limits;
mod lockstep;
mod real;
mod realtime;
mod session;
mod simulated;
mod system_config;
mod testers;
mod timer;

pub use real::RunDetails;
pub use system_config::SystemConfig;

use super::log::Slot;
use super::tester::{Conclusion, Outcome, Plan, Policy, Reason, Settings};
use crate::error::Result;
use crate::model::Automaton;
use crate::time::Nanos;
use std::time::Instant;

/// What the runs of a suite share.
#[derive(Clone, Copy)]
pub struct RunOptions {
    /// Counts in real time only.
    pub latency: Nanos,
    pub timeout: Option<Nanos>,
    pub policy: Policy,
    pub max_states: usize,
}

pub enum SystemUnderTest<'a> {
    Model(&'a dyn Automaton),
    Real(&'a SystemConfig),
}

/// All that is known of one run.
pub struct Record {
    pub ending: Result<Outcome>,
    pub details: RunDetails,
    /// In real time, from before `--before` to after `--after`.
    pub took: Nanos,
}

/// Runs one test to its end on the calling thread, and leaves no process behind. Any number of
/// threads may do so at once.
pub fn run(
    plan: &Plan,
    system: SystemUnderTest<'_>,
    options: RunOptions,
    seed: u64,
    log: &Slot,
) -> Record {
    let began = Instant::now();
    let mut details = RunDetails::default();
    let settings = Settings {
        latency: options.latency,
        timeout: options.timeout.unwrap_or_else(|| plan.ample_timeout()),
        seed,
        ordered: false,
        policy: options.policy,
        max_states: options.max_states,
    };
    let extensible = options.timeout.is_none();
    let ending = match system {
        SystemUnderTest::Model(model) => simulated::run(plan, model, settings, extensible, log),
        SystemUnderTest::Real(system) => {
            timer::on_runtime(real::run(plan, system, settings, extensible, log, &mut details))
        }
    };
    if let Ok(Outcome { conclusion: Conclusion::Inconc(Reason::Timeout), .. }) = ending
        && extensible
    {
        details.notes.push("that was the default timeout; --timeout sets another".into());
    }
    Record { ending, details, took: timer::nanos(began.elapsed()) }
}
