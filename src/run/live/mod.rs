//! Running one test against a system, real or simulated.

mod access;
pub mod calibrate;
pub mod interrupt;
mod lateness;
mod lockstep;
mod patience;
mod real;
mod realtime;
mod record;
mod runtime;
mod session;
mod simulated;
mod timer;

pub use access::Access;
pub use record::{Asides, Record};

use super::log::Slot;
use super::tester::{Plan, Policy, Settings};
use crate::model::Automaton;
use crate::time::Nanos;
use runtime::on_runtime;
use std::time::Instant;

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

/// Runs one test to its end on the calling thread, and leaves no process behind. Any number of
/// threads may do so at once.
pub fn run(plan: &Plan, system: System<'_>, options: Options, seed: u64, log: &Slot) -> Record {
    let began = Instant::now();
    let mut asides = Asides::default();
    let settings = Settings {
        latency: options.latency,
        timeout: options.timeout.unwrap_or_else(|| plan.ample_timeout()),
        seed,
        ordered: false,
        policy: options.policy,
        max_states: options.max_states,
    };
    let patient = options.timeout.is_none();
    let ending = match system {
        System::Model(model) => simulated::run(plan, model, settings, patient, log),
        System::Real(access) => {
            on_runtime(real::run(plan, access, settings, patient, log, &mut asides))
        }
    };
    Record { ending, asides, took: timer::nanos(began.elapsed()) }
}
