//! The tests made ready to run, and the attempts at one of them.

use super::args::Args;
use super::jobs;
use super::repeat::{Invocation, derived_seed};
use super::select::{Found, Selection};
use super::simulation::{self, SimulatedModel};
use crate::adapter::interrupt;
use crate::adapter::schemes::Opener;
use crate::error::{Kind, Result};
use crate::model::Automaton;
use crate::run::live::{self, RunDetails, RunOptions, SystemConfig, SystemUnderTest};
use crate::run::log::{Slot, Status, Summary};
use crate::run::tester::Plan;
use crate::testcase::TestCase;
use crate::text::printable;
use indexmap::IndexSet;
use std::sync::Arc;

/// The most lines shown of what a process wrote to its standard error.
const TAIL_LINES: usize = 10;

struct Test {
    found: Found,
    plan: Plan,
    /// What `sim:` runs it against.
    model: Option<Arc<dyn Automaton>>,
}

/// Its runs are numbered from 0: every test once, and then every test again.
pub struct Suite {
    tests: Vec<Test>,
    /// For each job, unless the system is a model.
    system_configs: Vec<SystemConfig>,
    options: RunOptions,
    invocation: Invocation,
    alone: bool,
    repeat: u32,
    lateness: bool,
    pub seed: u64,
    pub jobs: usize,
    pub retries: u32,
    pub fail_fast: bool,
    pub warnings: IndexSet<String>,
}

impl Suite {
    /// Every test is read before any runs, so that a bad file costs no time.
    pub fn load(
        args: &Args,
        Selection { tests, alone }: Selection,
        custom: &[(String, Opener)],
        invocation: Invocation,
    ) -> Result<Self> {
        let jobs = tests.len().saturating_mul(args.repeat as usize).clamp(1, args.jobs.into());
        let mut simulation = SimulatedModel::of(args.adapter(), &args.model);
        let system_configs = if simulation.is_some() {
            Vec::new()
        } else {
            jobs::system_configs(args, custom, jobs)?
        };
        let mut warnings: IndexSet<String> = args.unused_flags(system_configs.first()).collect();
        warnings.extend(jobs::shared_commands(args).filter(|_| system_configs.len() > 1));
        let mut load = |found: Found| {
            let test = TestCase::open(&found.path)?;
            let model =
                simulation.as_mut().map(|simulation| simulation.model(&test)).transpose()?;
            let plan = match &model {
                Some(model) => simulation::plan(test, &**model, args.unit),
                None => Plan::new(Arc::new(test), args.unit),
            };
            let plan = plan.map_err(|error| error.in_file(found.path.display()))?;
            if let Some(system_config) = system_configs.first() {
                warnings.extend(system_config.check(&plan, args.latency)?);
            }
            Ok(Test { found, plan, model })
        };
        let tests = tests.into_iter().map(&mut load).collect::<Result<_>>()?;
        let Args { repeat, lateness, retries, fail_fast, .. } = *args;
        let (options, seed) =
            (args.options(), args.seed.unwrap_or_else(|| fastrand::u32(..).into()));
        Ok(Self {
            tests,
            system_configs,
            options,
            invocation,
            alone,
            repeat,
            lateness,
            seed,
            jobs,
            retries,
            fail_fast,
            warnings,
        })
    }

    pub fn tests(&self) -> usize {
        self.tests.len()
    }

    pub fn runs(&self) -> u64 {
        self.tests.len() as u64 * u64::from(self.repeat)
    }

    pub fn is_simulated(&self) -> bool {
        self.system_configs.is_empty()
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
            repetition: (self.repeat > 1).then_some(repetition + 1),
            seed,
            explanation: "Not run: the suite was stopped first".into(),
            ..Summary::default()
        }
    }

    pub fn play(&self, run: u64, job: usize, not_run: Summary, slot: &Slot) -> Summary {
        let (test, _) = self.test(run);
        let system = match &test.model {
            Some(model) => SystemUnderTest::Model(&**model),
            None => SystemUnderTest::Real(&self.system_configs[job]),
        };
        let record = live::run(&test.plan, system, self.options, not_run.seed, slot);
        let (status, told) = match &record.ending {
            Ok(outcome) => (Status::of(outcome.verdict()), outcome.to_string()),
            Err(_) if interrupt::requested() => return not_run,
            Err(error) if error.kind() == Kind::Adapter => (Status::Broken, error.to_string()),
            Err(error) => (Status::Error, error.to_string()),
        };
        let command = || self.invocation.command(&test.found.path, not_run.seed);
        let summary = Summary {
            status,
            at: record.ending.as_ref().ok().map(|outcome| outcome.at),
            took: record.took,
            explanation: told + &self.details(&record.details, status),
            command: (status != Status::Pass).then(command),
            ..not_run
        };
        summary.printable()
    }

    fn details(&self, details: &RunDetails, status: Status) -> String {
        let mut lines: Vec<String> =
            details.notes.iter().map(|text| format!("note: {text}")).collect();
        if self.lateness {
            lines.push(format!("inputs were late by: {}", details.lateness));
        }
        for tail in details.tails.iter().filter(|_| status != Status::Pass) {
            lines.push(format!("`{}` last wrote:", tail.program));
            let earlier = tail.text.lines().count().saturating_sub(TAIL_LINES);
            lines.extend(tail.text.lines().skip(earlier).map(|line| format!("  | {line}")));
        }
        lines.iter().map(|line| format!("\n  {}", printable(line))).collect()
    }
}
