//! The tests made ready to run, and the attempts at one of them.

use super::args::Args;
use super::jobs;
use super::repeat::{Invocation, derived_seed};
use super::select::{Found, select};
use super::simulation::SimulatedModel;
use crate::adapter::interrupt;
use crate::adapter::schemes::Opener;
use crate::error::{Error, Kind, Result};
use crate::model::Automaton;
use crate::run::live::{Run, RunDetails, SystemConfig};
use crate::run::log::{RunLog, Status, Summary};
use crate::run::tester::{Conclusion, Outcome, Plan, Reason, Settings};
use crate::testcase::TestCase;
use crate::text::printable;
use crate::time;
use indexmap::IndexSet;
use std::sync::Arc;
use std::time::Instant;

struct Test {
    found: Found,
    plan: Plan,
    /// What `sim:` runs it against.
    model: Option<Arc<dyn Automaton>>,
}

/// Its runs are numbered from 0: every test once, and then every test again.
pub struct Suite<'a> {
    pub args: &'a Args,
    tests: Vec<Test>,
    /// For each job, unless the system is a model.
    systems: Vec<SystemConfig>,
    invocation: Invocation,
    /// There was only one test to choose from, so `--seed` is that of its first run.
    alone: bool,
    pub seed: u64,
    pub jobs: usize,
    pub warnings: IndexSet<String>,
}

impl<'a> Suite<'a> {
    /// Every test is read before any runs, so that a bad file costs no time.
    pub fn load(
        args: &'a Args,
        custom: &[(String, Opener)],
        invocation: Invocation,
    ) -> Result<Self> {
        let (found, alone) = select(args)?;
        let jobs = found.len().saturating_mul(args.repeat as usize).clamp(1, args.jobs.into());
        let mut simulation = SimulatedModel::of(args.adapter(), &args.model);
        let systems =
            if simulation.is_some() { vec![] } else { jobs::systems(args, custom, jobs)? };
        let (mut tests, mut warnings) =
            (vec![], IndexSet::from_iter(jobs::warnings(args, &systems)));
        for found in found {
            let test = TestCase::open(&found.path)?;
            let in_file = |error: Error| error.in_file(found.path.display());
            let (plan, model) = if let Some(simulation) = &mut simulation {
                let (plan, model) = simulation.load(test, args.unit).map_err(in_file)?;
                warnings.extend(model.warnings());
                (plan, Some(model.automaton()))
            } else {
                let plan = Plan::new(Arc::new(test), args.unit).map_err(in_file)?;
                warnings.extend(systems[0].check(&plan, args.latency)?);
                (plan, None)
            };
            warnings.extend(plan.model().warnings());
            let steering = plan.test().steering_warning();
            warnings.extend(steering.map(|why| format!("{}: {why}", found.name)));
            tests.push(Test { found, plan, model });
        }
        if tests.is_empty() {
            warnings.insert("there are too few tests for this shard to get one".into());
        }
        let seed = args.seed.unwrap_or_else(|| fastrand::u32(..).into());
        Ok(Self { args, tests, systems, invocation, alone, seed, jobs, warnings })
    }

    pub fn tests(&self) -> usize {
        self.tests.len()
    }

    pub fn runs(&self) -> u64 {
        self.tests.len() as u64 * u64::from(self.args.repeat)
    }

    pub fn is_simulated(&self) -> bool {
        self.systems.is_empty()
    }

    fn test(&self, run: u64) -> (&Test, u32) {
        let count = self.tests.len() as u64;
        (&self.tests[(run % count) as usize], (run / count) as u32)
    }

    /// The summary of an attempt that has not been made. `play` fills in the rest.
    pub fn not_run(&self, run: u64, attempt: u32) -> Summary {
        let (test, repetition) = self.test(run);
        let seed = match (self.alone, repetition, attempt) {
            (true, 0, 0) => self.seed,
            _ => derived_seed(self.seed, &test.found.name, repetition, attempt),
        };
        Summary {
            name: test.found.name.clone(),
            specification: printable(&test.plan.specification().signature().name),
            repetition: (self.args.repeat > 1).then_some(repetition + 1),
            seed,
            explanation: "Not run: the suite was stopped first".into(),
            ..Summary::default()
        }
    }

    pub fn play(&self, run: u64, job: usize, not_run: Summary, log: &RunLog) -> Summary {
        let ((Test { found, plan, model }, _), seed) = (self.test(run), not_run.seed);
        let Args { latency, timeout, policy, max_states, .. } = *self.args;
        let extensible = timeout.is_none();
        let timeout = timeout.unwrap_or_else(|| plan.ample_timeout());
        let settings = Settings { latency, timeout, seed, ordered: false, policy, max_states };
        let run = Run { plan, settings, extensible, log };
        let (began, mut details) = (Instant::now(), RunDetails::default());
        let ending = match model {
            Some(model) => run.simulate(&**model),
            None => run.play(&self.systems[job], &mut details),
        };
        let (status, text) = match &ending {
            Ok(outcome) => (Status::of(outcome.verdict()), outcome.to_string()),
            Err(_) if interrupt::requested() => return not_run,
            Err(error) if error.kind() == Kind::Adapter => (Status::Broken, error.to_string()),
            Err(error) => (Status::Error, error.to_string()),
        };
        if let Ok(Outcome { conclusion: Conclusion::Inconc(Reason::Timeout), .. }) = ending
            && extensible
        {
            details.notes.push("that was the default timeout; --timeout sets another".into());
        }
        let summary = Summary {
            status,
            at: ending.ok().map(|outcome| outcome.at),
            took: time::nanos(began.elapsed()),
            explanation: text + &self.details(details, status),
            command: (status != Status::Pass).then(|| self.invocation.command(&found.path, seed)),
            ..not_run
        };
        summary.printable()
    }

    fn details(&self, details: RunDetails, status: Status) -> String {
        let mut lines = Vec::from_iter(details.notes.iter().map(|text| format!("note: {text}")));
        if self.args.lateness {
            lines.push(format!("inputs were late by: {}", details.lateness));
        }
        if status != Status::Pass {
            lines.extend(details.stderr);
        }
        lines.iter().map(|line| format!("\n  {}", printable(line))).collect()
    }
}
