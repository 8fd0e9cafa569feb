//! The tests made ready to run, and the attempts at one of them.

use super::jobs;
use super::options::{RunOptions, SystemOptions};
use super::select::{Found, select};
use super::simulation::SimulatedModel;
use super::walks::{Allotment, Walks};
use crate::adapter::interrupt;
use crate::error::{Error, Kind, Result};
use crate::hash::stable_hash;
use crate::model::Automaton;
use crate::run::live::{Run, RunDetails, SystemConfig};
use crate::run::log::{Logs, RunLog, Status, Summary};
use crate::run::tester::{Conclusion, Outcome, Plan, Reason, Settings};
use crate::testcase::{Test, TestReader, Walk, WalkKind};
use crate::text::{printable, shortened};
use crate::time::{self, Nanos};
use indexmap::IndexSet;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

/// How often an optional test is tried before it counts as not covered, in real and in virtual time.
const TRIES: [u32; 2] = [3, 10];
/// The same after a run in which it kept trying until it gave up.
const TRIES_AFTER_GIVING_UP: [u32; 2] = [1, 2];

struct Loaded {
    found: Found,
    plan: Plan,
    /// What `sim:` runs it against.
    model: Option<Arc<dyn Automaton>>,
}

/// The command that repeats a run, from its test's path, its own flags and its seed.
type Repeat<'a> = &'a (dyn Fn(&Path, &str, u64) -> String + Sync);

/// The runs of a suite, numbered from 0: every test once, and then every test again.
pub struct Runs<'a> {
    pub options: &'a RunOptions,
    latency: Nanos,
    tests: Vec<Loaded>,
    /// For each job, unless the system is a model.
    systems: Vec<SystemConfig>,
    repeat: Option<Repeat<'a>>,
    walks: Walks<'a>,
    /// There was only one test to choose from, so `--seed` is that of its first run.
    alone: bool,
    pub seed: u64,
    pub jobs: usize,
    pub warnings: IndexSet<String>,
}

impl<'a> Runs<'a> {
    /// Every test is read before any runs, so that a bad file costs no time.
    pub fn load(
        found: Vec<Found>,
        system: &SystemOptions,
        options: &'a RunOptions,
        repeat: Option<Repeat<'a>>,
    ) -> Result<Self> {
        let ((found, alone), latency) = (select(found, options)?, system.latency());
        let jobs =
            found.len().saturating_mul(options.repeat as usize).clamp(1, options.jobs.into());
        let mut simulation = match system.hosted {
            Some(_) => None,
            None => SimulatedModel::of(system.adapter()?, &system.reading),
        };
        let systems = if simulation.is_some() { vec![] } else { jobs::systems(system, jobs)? };
        let (mut tests, mut warnings) =
            (vec![], IndexSet::from_iter(jobs::warnings(system, &systems)));
        let (mut reader, mut specifications) = (TestReader::default(), Vec::new());
        let mut unsteered = None;
        for found in found {
            let test = match &found.test {
                Some(test) => test.clone(),
                None => reader.open(&found.path)?,
            };
            let in_file = |error: Error| error.in_file(found.path.display());
            let (plan, model) = if let Some(simulation) = &mut simulation {
                let (plan, model) = simulation.load(test, options.unit).map_err(in_file)?;
                warnings.extend(model.warnings());
                (plan, Some(model.automaton()))
            } else {
                let plan =
                    Plan::sharing(test, options.unit, &mut specifications).map_err(in_file)?;
                warnings.extend(systems[0].check(&plan, latency)?);
                (plan, None)
            };
            warnings.extend(plan.model().warnings());
            if let Test::Case(case) = plan.test()
                && let Some(why) = case.steering_warning()
            {
                unsteered.get_or_insert((why, Vec::new())).1.push(found.name.clone());
            }
            tests.push(Loaded { found, plan, model });
        }
        warnings.extend(
            unsteered.map(|(why, names)| {
                format!("{}: {why}", shortened(names.iter().map(String::as_str)))
            }),
        );
        if tests.is_empty() {
            warnings.insert("there are too few tests for this shard to get one".into());
        }
        let seed = options.seed.unwrap_or_else(|| fastrand::u32(..).into());
        let walks = Walks::new(options, latency, tests.iter().map(|test| &test.plan), jobs);
        let alone = alone || options.walk.is_some();
        Ok(Self { options, latency, tests, systems, repeat, walks, alone, seed, jobs, warnings })
    }

    pub fn tests(&self) -> usize {
        self.tests.len()
    }

    pub fn count(&self) -> u64 {
        self.tests.len() as u64 * u64::from(self.options.repeat)
    }

    pub fn is_simulated(&self) -> bool {
        self.systems.is_empty()
    }

    fn test(&self, run: u64) -> (&Loaded, u32) {
        (&self.tests[self.index(run)], (run / self.tests.len() as u64) as u32)
    }

    fn index(&self, run: u64) -> usize {
        (run % self.tests.len() as u64) as usize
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
            repetition: (self.options.repeat > 1).then_some(repetition + 1),
            seed,
            explanation: "Not run: the suite was stopped first".into(),
            ..Summary::default()
        }
    }

    /// How many attempts a test gets in all, if one ends so.
    fn tries(&self, test: &Test, status: Status, outcome: &Outcome, is_virtual: bool) -> u32 {
        let Conclusion::Inconc(reason) = &outcome.conclusion else { return 1 };
        let asked = self.options.retries.saturating_add(1);
        let usual = match reason {
            Reason::NotChosen | Reason::NoPathChosen | Reason::NotReached => TRIES_AFTER_GIVING_UP,
            Reason::Timeout | Reason::Undecided(_) => TRIES_AFTER_GIVING_UP,
            _ => TRIES,
        };
        match test.as_walk().map(|walk| &walk.kind) {
            _ if status != Status::NotCovered => asked,
            None | Some(WalkKind::Steered(_)) => asked.max(usual[usize::from(is_virtual)]),
            // The steps of a walk are counted.
            Some(_) => 1,
        }
    }

    /// The summary of an attempt, and how many attempts the test gets in all after that.
    pub fn play(&self, run: u64, job: usize, not_run: Summary, log: &RunLog) -> (Summary, u32) {
        let ((test, repetition), seed) = (self.test(run), not_run.seed);
        let allotment =
            match self.walks.allot(&test.plan, self.index(run), repetition, job).transpose() {
                Ok(allotment) => allotment,
                Err(why) => {
                    let explanation = format!("Left out: {why}");
                    return (Summary { status: Status::LeftOut, explanation, ..not_run }, 1);
                }
            };
        let (began, mut details) = (Instant::now(), RunDetails::default());
        let play = |plan: &Plan, allotment, log: &RunLog, details: &mut RunDetails| {
            let run = self.run_of(plan, seed, allotment, log);
            match &test.model {
                Some(model) => run.simulate(&**model, details),
                None => run.play(&self.systems[job], details),
            }
        };
        let ending = play(&test.plan, allotment, log, &mut details);
        let took = time::nanos(began.elapsed());
        self.walks.spend(job, details.is_virtual, allotment.map_or(0, |_| took));
        let (status, text) = match &ending {
            Ok(outcome) => {
                described(outcome, test.plan.test().is_optional() && !interrupt::requested())
            }
            Err(_) if interrupt::requested() => return (not_run, 1),
            Err(error) if error.kind() == Kind::Adapter => (Status::Broken, error.to_string()),
            Err(error) => (Status::Error, error.to_string()),
        };
        if let Ok(Outcome { conclusion: Conclusion::Inconc(Reason::Timeout), .. }) = ending
            && self.options.timeout.is_none()
        {
            details.notes.push("that was the default timeout; --timeout sets another".into());
        }
        let is_virtual = details.is_virtual == Some(true);
        let tries =
            ending.as_ref().map_or(1, |it| self.tries(test.plan.test(), status, it, is_virtual));
        let own_flags = self.walks.flags(&test.found, allotment);
        let warnings = std::mem::take(&mut details.warnings);
        let violation = ending.as_ref().ok().and_then(Outcome::violation);
        let ((cause, events), mut shrunk) =
            (violation.map(|it| (it.cause(), it.events)).unzip(), None);
        let mut lines = self.details(details, status);
        if let (Ok(outcome), Status::Fail) = (&ending, status) {
            let replay = |walk: Walk| {
                let plan = Plan::new(walk.into(), Some(test.plan.unit()))?.without_listening_on();
                play(&plan, None, &Logs::of(&[]).next_run(""), &mut RunDetails::default())
            };
            lines.extend(self.walks.after_failure(
                (&test.found.name, seed),
                &test.plan,
                (outcome, &mut shrunk),
                replay,
            ));
        }
        let repeat = self.repeat.filter(|_| status != Status::Pass);
        let summary = Summary {
            status,
            at: ending.as_ref().ok().map(|outcome| outcome.at),
            violation: violation.cloned(),
            error: ending.err(),
            took,
            cause,
            events: shrunk.or(events),
            shrunk: shrunk.is_some(),
            warnings,
            explanation: lines.iter().fold(text, |text, line| text + "\n  " + &printable(line)),
            command: repeat.map(|command| command(&test.found.path, &own_flags, seed)),
            ..not_run
        };
        (summary.printable(), tries)
    }

    fn run_of<'r>(
        &self,
        plan: &'r Plan,
        seed: u64,
        allotment: Option<Allotment>,
        log: &'r RunLog,
    ) -> Run<'r> {
        let (&RunOptions { timeout, policy, max_states, .. }, latency) =
            (self.options, self.latency);
        let (extensible, (steps, walk_time)) =
            (timeout.is_none(), allotment.map(|it| (it.steps, it.time)).unzip());
        let timeout = timeout.unwrap_or_else(|| plan.ample_timeout());
        let settings = Settings {
            latency,
            timeout,
            seed,
            ordered: false,
            is_traced: false,
            policy,
            max_states,
            steps,
        };
        Run { plan, settings, extensible, walk_time, log }
    }

    fn details(&self, details: RunDetails, status: Status) -> Vec<String> {
        let mut lines = Vec::from_iter(details.notes.iter().map(|text| format!("note: {text}")));
        if self.options.lateness {
            lines.push(format!("inputs were late by: {}", details.lateness));
        }
        if status == Status::Fail {
            lines.extend(details.bytes);
        }
        if status != Status::Pass {
            lines.extend(details.stderr);
        }
        lines
    }
}

/// The status and the text of an outcome. The Inconc of an `optional` test is "not covered".
fn described(outcome: &Outcome, optional: bool) -> (Status, String) {
    let text = outcome.to_string();
    match text.strip_prefix("Inconc").filter(|_| optional) {
        Some(rest) => (Status::NotCovered, format!("Not covered{rest}")),
        None => (Status::of(outcome.verdict()), text),
    }
}

/// The seed of one attempt at one repetition, each counted from 0. It must never change:
/// people keep seeds.
fn derived_seed(seed: u64, name: &str, repetition: u32, attempt: u32) -> u64 {
    let numbers = [repetition.into(), attempt.into(), seed].into_iter().flat_map(u64::to_le_bytes);
    let hash = stable_hash(name.bytes().chain(numbers));
    (hash >> 32) ^ (hash & 0xffff_ffff)
}
