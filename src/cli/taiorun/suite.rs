//! The tests made ready to run, and the attempts at one of them.

use super::args::Args;
use super::jobs;
use super::repeat::{Invocation, derived_seed};
use super::select::{Found, Selection};
use super::simulation::{self, Simulation};
use crate::adapter::schemes::Opener;
use crate::error::{Kind, Result};
use crate::model::Automaton;
use crate::run::live::{self, Access, Asides, Options, System, interrupt};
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
    accesses: Vec<Access>,
    options: Options,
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
        let mut simulation = Simulation::of(args.adapter(), &args.model);
        let accesses =
            if simulation.is_some() { Vec::new() } else { jobs::accesses(args, custom, jobs)? };
        let mut warnings: IndexSet<String> = args.idle_flags(accesses.first()).collect();
        warnings.extend(jobs::shared_commands(args).filter(|_| accesses.len() > 1));
        let mut load = |found: Found| {
            let test = TestCase::open(&found.path)?;
            let model =
                simulation.as_mut().map(|simulation| simulation.model(&test)).transpose()?;
            let plan = match &model {
                Some(model) => simulation::plan(test, &**model, args.unit),
                None => Plan::new(Arc::new(test), args.unit),
            };
            let plan = plan.map_err(|error| error.in_file(found.path.display()))?;
            if let Some(access) = accesses.first() {
                warnings.extend(access.check(&plan, args.latency)?);
            }
            Ok(Test { found, plan, model })
        };
        let tests = tests.into_iter().map(&mut load).collect::<Result<_>>()?;
        let Args { repeat, lateness, retries, fail_fast, .. } = *args;
        let (options, seed) =
            (args.options(), args.seed.unwrap_or_else(|| fastrand::u32(..).into()));
        Ok(Self {
            tests,
            accesses,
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
        self.accesses.is_empty()
    }

    fn test(&self, run: u64) -> (&Test, u32) {
        let count = self.tests.len() as u64;
        (&self.tests[(run % count) as usize], (run / count) as u32)
    }

    /// What is known of an attempt before it is made, and stands if it never is.
    pub fn unplayed(&self, run: u64, attempt: u32) -> Summary {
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

    pub fn play(&self, run: u64, job: usize, unplayed: Summary, slot: &Slot) -> Summary {
        let (test, _) = self.test(run);
        let system = match &test.model {
            Some(model) => System::Model(&**model),
            None => System::Real(&self.accesses[job]),
        };
        let record = live::run(&test.plan, system, self.options, unplayed.seed, slot);
        let (status, told) = match &record.ending {
            Ok(outcome) => (Status::of(outcome.verdict()), outcome.to_string()),
            Err(_) if interrupt::requested() => return unplayed,
            Err(error) if error.kind() == Kind::Adapter => (Status::Broken, error.to_string()),
            Err(error) => (Status::Error, error.to_string()),
        };
        let command = || self.invocation.command(&test.found.path, unplayed.seed);
        let summary = Summary {
            status,
            at: record.ending.as_ref().ok().map(|outcome| outcome.at),
            took: record.took,
            explanation: told + &self.details(&record.asides, status),
            command: (status != Status::Pass).then(command),
            ..unplayed
        };
        summary.printable()
    }

    fn details(&self, asides: &Asides, status: Status) -> String {
        let mut lines: Vec<String> =
            asides.remarks.iter().map(|text| format!("note: {text}")).collect();
        if self.lateness {
            lines.push(format!("inputs were late by: {}", asides.lateness));
        }
        for tail in asides.tails.iter().filter(|_| status != Status::Pass) {
            lines.push(format!("`{}` last wrote:", tail.program));
            let earlier = tail.text.lines().count().saturating_sub(TAIL_LINES);
            lines.extend(tail.text.lines().skip(earlier).map(|line| format!("  | {line}")));
        }
        lines.iter().map(|line| format!("\n  {}", printable(line))).collect()
    }
}
