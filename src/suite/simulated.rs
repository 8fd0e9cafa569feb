//! Test cases against models, in virtual time.

use super::limits::{RUNS, simulation_states};
use crate::determinize::Options;
use crate::error::Result;
use crate::event::Event;
use crate::format::PurposeSource;
use crate::hash::stable_hash;
use crate::model::{Automaton, Signature};
use crate::run::sim::{OutputPolicy, simulate_as};
use crate::run::tester::{Conclusion, Plan, Policy, Settings};
use crate::testcase::TestCase;
use crate::time::{LONGEST, MILLISECOND, Nanos};
use std::sync::Arc;

/// A unit that is fine enough for open windows, and leaves room for long runs.
pub fn unit(spec: &Signature) -> Nanos {
    (LONGEST / 10_000 / spec.largest_constant.max(1)).clamp(1, MILLISECOND)
}

#[derive(Clone)]
pub struct SimulatedTest {
    plan: Plan,
    timeout: Nanos,
    /// Differs between tests, or a mutant would make the same choices in all.
    seed: u64,
    max_states: usize,
}

impl SimulatedTest {
    pub fn new(test: TestCase, spec: &Signature, options: &Options) -> Result<Self> {
        let seed = match &test.purpose {
            PurposeSource::Scenario(scenario) => {
                stable_hash(serde_json::to_vec(&scenario.steps).expect("steps are plain data"))
            }
            _ => stable_hash(test.signature.name.bytes()),
        };
        let plan = Plan::new(Arc::new(test), Some(unit(spec)))?;
        Ok(Self {
            timeout: plan.ample_steps().saturating_mul(plan.longest_wait().max(plan.unit())),
            plan,
            seed,
            max_states: simulation_states(options),
        })
    }

    pub fn run(
        &self,
        system: &dyn Automaton,
        run: u64,
        on_event: &mut dyn FnMut(&Event),
    ) -> Result<Conclusion> {
        let settings = Settings {
            latency: 0,
            timeout: self.timeout,
            seed: self.seed.wrapping_add(run),
            ordered: true,
            policy: Policy::default(),
            max_states: self.max_states,
        };
        let output_policy =
            if run.is_multiple_of(2) { OutputPolicy::Early } else { OutputPolicy::Late };
        Ok(simulate_as(output_policy, &self.plan, system, settings, on_event)?.conclusion)
    }

    /// A run that ends in an error of the model or at a limit has no verdict, and so is no Fail.
    pub fn fails(&self, system: &dyn Automaton, seed: u64) -> bool {
        matches!(self.run(system, seed, &mut |_| {}), Ok(Conclusion::Fail(_)))
    }

    /// In how many of the usual runs it fails the system.
    pub fn catches(&self, system: &dyn Automaton) -> u64 {
        (0..RUNS).filter(|&seed| self.fails(system, seed)).count() as u64
    }

    /// The inputs, outputs and waits of one run.
    pub fn steps(&self, system: &dyn Automaton) -> Result<usize> {
        let mut steps = 0;
        self.run(system, 0, &mut |event| steps += usize::from(!matches!(event, Event::Start(_))))?;
        Ok(steps)
    }
}

/// Whether some test fails the system with one of the first `runs` seeds.
pub fn catches<'t>(
    tests: impl Iterator<Item = &'t SimulatedTest> + Clone,
    system: &dyn Automaton,
    runs: u64,
) -> bool {
    (0..runs).any(|seed| tests.clone().any(|test| test.fails(system, seed)))
}
