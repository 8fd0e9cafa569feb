//! From criteria to a suite.
//!
//! A goal gets a test case if its game is affordable, and else a test that is steered on the state
//! estimate. A goal that is left with neither, for any reason but being unreachable or harmless, is
//! listed with that reason.

use super::directed::{Batch, Builder, GoalTest};
use super::folder::Suite;
use super::goal::Omission;
use super::goals::{Criterion, goals};
use super::limits::*;
use super::simulated::SimulatedTest;
use super::timers::closing_cycles;
use super::walks::{steps_to_explore, steps_to_reach, uniform_walks, walks};
use super::{mutation, parallel, steered};
use crate::conformance::Reference;
use crate::effort;
use crate::error::{Kind, Result};
use crate::format::{Model, PurposeSource};
use crate::generate::{self, Options};
use crate::model::EdgeId;
use crate::semantics::Progress;
use crate::testcase::WalkedSpec;
use indexmap::IndexMap;
use std::sync::Arc;

const INTERRUPTED: &str = "generation was interrupted";

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub purposes: &'a [PurposeSource],
    pub criteria: &'a [Criterion],
    /// Its games are kept short, and its tests are optional.
    pub recommended: bool,
    pub options: &'a Options,
    pub progress: Progress<'a>,
    /// Once this is true no further goal is begun, and the suite has the tests that are done.
    pub interrupted: &'a (dyn Fn() -> bool + Sync),
}

impl Request<'_> {
    /// Runs a part of the work. In the recommended suite it gets so many percent of the effort.
    fn part<T>(&self, task: &str, percent: u64, work: impl FnOnce() -> T) -> T {
        (self.progress)(task, 0);
        let (most, before) = (recommended_effort(self.options, percent), effort::done());
        let result = effort::within(self.recommended.then_some(most), work);
        if self.recommended {
            tracing::debug!(effort = effort::done() - before, most, "finished {task}");
        }
        result
    }
}

/// A test for each purpose, and those that the criteria ask for.
pub fn generate(model: &Model, request: Request) -> Result<Suite> {
    request.part("making the suite", 100, || {
        let (mut suite, enabled) = (Suite::default(), model.input_enabled()?);
        let wants = |criterion| request.criteria.contains(&criterion);
        let is_directed = |it: &Criterion| !matches!(it, Criterion::Walks | Criterion::Random);
        let has_goals = request.criteria.iter().any(is_directed);
        let mut costly = request.part("making test cases", PERCENT_FOR_TEST_CASES, || {
            if !has_goals && request.purposes.is_empty() {
                return Ok(Costly::new());
            }
            let (options, reference) = determinize(&enabled, request)?;
            add_purposes(&mut suite, model, &options, &reference, request)?;
            match has_goals {
                true => add_test_cases(&mut suite, &enabled, &options, reference, request),
                false => Ok(Costly::new()),
            }
        })?;
        if wants(Criterion::Edges) {
            let cycles = closing_cycles(model.network());
            cycles.into_iter().for_each(|edge| _ = costly.entry(vec![edge]).or_default());
        }
        if costly.is_empty() && request.criteria.iter().all(is_directed) {
            return Ok(suite);
        }
        (request.progress)("mapping the specification", 0);
        // Several threads have numbered the model's locations in any order, and a trial depends on it.
        let walked = match request.recommended {
            true => WalkedSpec::of(&enabled)?,
            false => WalkedSpec::read(model.source())?,
        };
        add_steered_tests(&mut suite, &walked, costly, request)?;
        if wants(Criterion::Walks) {
            suite.walks.extend(walks(&walked));
        }
        if wants(Criterion::Random) {
            suite.walks.extend(uniform_walks(&walked));
        }
        Ok(suite)
    })
}

/// The goals without a test case, each with the reason, under the edges to steer toward instead.
type Costly = IndexMap<Vec<EdgeId>, Vec<Omission>>;

/// The options for games, and the determinized specification or the limit that this met.
fn determinize(model: &Model, request: Request) -> Result<(Options, Result<Reference, String>)> {
    let mut options = request.options.clone();
    if request.recommended {
        options.max_states /= RECOMMENDED_STATES_DIVISOR;
        options.max_locations = options.max_locations.div_ceil(RECOMMENDED_LOCATIONS_DIVISOR);
    }
    let reference =
        || effort::or_abandon(|| Reference::of(model, &options.on_zones(), request.progress));
    let reference = match request.part("determinizing", PERCENT_TO_DETERMINIZE, reference) {
        Err(error) if error.kind() == Kind::Limit => Err(error.one_line()),
        reference => Ok(reference?.for_mutants()),
    };
    Ok((options, reference))
}

/// Purposes on observable actions need no game beyond that of the `reference`.
fn add_purposes(
    suite: &mut Suite,
    model: &Model,
    options: &Options,
    reference: &Result<Reference, String>,
    request: Request,
) -> Result<()> {
    let Request { purposes, progress, interrupted, .. } = request;
    let determinized = reference.as_ref().ok().and_then(Reference::determinized);
    let make = |purpose| -> Result<_> {
        let made = generate::test_case_on(model, determinized, purpose, options, progress)?;
        let made = made.ok_or_else(|| generate::unreachable(purpose))?;
        let trial = SimulatedTest::on(model, made.test.clone().into(), request.options);
        let duration =
            trial.and_then(|it| Ok(it.duration(&it.run_to_goal(&*model.automaton(), 0)?)));
        Ok((made, duration.unwrap_or(0)))
    };
    let purposes = Vec::from_iter(purposes);
    let tests =
        parallel::map(&purposes, "purpose", progress, |it| (!interrupted()).then(|| make(it)));
    for (number, test) in (1..).zip(tests) {
        match test.transpose()? {
            Some((test, duration)) => {
                suite.tests.push(test);
                suite.duration = suite.duration.saturating_add(duration);
            }
            None => suite.omitted.push((format!("purpose {number}"), INTERRUPTED.into())),
        }
    }
    Ok(())
}

fn add_test_cases(
    suite: &mut Suite,
    model: &Model,
    options: &Options,
    reference: Result<Reference, String>,
    request: Request,
) -> Result<Costly> {
    let Request { criteria, progress, interrupted, .. } = request;
    let options = for_one_goal(options, reference.as_ref().is_ok_and(Reference::is_exact));
    let stop = || interrupted().then_some(INTERRUPTED);
    let builder = Builder::new(model, options, request.options, reference, &stop);
    let mut goals = request.part("finding the goals", PERCENT_TO_FIND_GOALS, || {
        goals(model, criteria, builder.max_silence, request.options.max_states)
    })?;
    let mut all = Batch::default();
    let first = request.part("covering", PERCENT_FOR_EDGES, || {
        parallel::map_with_shares(&goals.groups, "covering", progress, |group, share| {
            builder.batch(group, &[], share)
        })
    });
    first.into_iter().try_for_each(|batch| batch.map(|batch| all.append(batch)))?;
    let last = request.part("covering timers", 100, || {
        parallel::map_with_shares(&goals.last, "covering timer", progress, |goal, share| {
            builder.batch(std::slice::from_ref(goal), &all.tests, share)
        })
    });
    last.into_iter().try_for_each(|batch| batch.map(|batch| all.append(batch)))?;
    if criteria.contains(&Criterion::Mutants) {
        let (mutations, total) = mutation::sample(model.network(), MUTANTS);
        if total > MUTANTS {
            let why = format!("only an even sample of {MUTANTS} mutants is tried");
            goals.omitted.push((format!("{} mutants", total - MUTANTS), why));
        }
        builder.add_tests_for_survivors(&mutations, &mut all, progress)?;
    }
    for GoalTest { generated: mut test, duration, .. } in all.tests {
        suite.duration = suite.duration.saturating_add(duration);
        test.test.optional |= request.recommended;
        suite.tests.push(test);
    }
    suite.unreachable = all.unreachable;
    suite.omitted.extend(goals.omitted);
    let mut costly = Costly::new();
    for (edges, omission) in all.unmet {
        costly.entry(edges).or_default().push(omission);
    }
    Ok(costly)
}

fn add_steered_tests(
    suite: &mut Suite,
    walked: &Arc<WalkedSpec>,
    mut costly: Costly,
    request: Request,
) -> Result<()> {
    let network = walked.model.network();
    let described = |&edge: &EdgeId| format!("edge {}", network.description(edge));
    costly.retain(|edges, _| {
        edges.is_empty() || !edges.iter().all(|edge| suite.unreachable.contains(&described(edge)))
    });
    let share = ALL_STEERED_STEPS / costly.len().max(1) as u64;
    let costly = Vec::from_iter(costly);
    let name = |(edges, goals): &(Vec<EdgeId>, Vec<Omission>)| match (&edges[..], &goals[..]) {
        (&[edge], []) => format!("cycle {}", network.description(edge)),
        (&[edge], _) => format!("steered {}", network.description(edge)),
        (_, goals) => format!("steered {}", goals[0].0),
    };
    let tests = parallel::map_with_shares(&costly, "steering", request.progress, |goal, own| {
        let (edges, goals) = goal;
        if (request.interrupted)() {
            return Ok(Err(INTERRUPTED.into()));
        }
        // The fault of a costly goal may show only when the longest timer has been waited out.
        let (reach, explore) = (steps_to_reach(walked), steps_to_explore(walked));
        let steps = STEERED_STEPS + 2 * if goals.is_empty() { reach } else { explore };
        let steps = steps.min(share.max(STEERED_STEPS / 2 + reach));
        own.spend(|| steered::test(walked, name(goal), edges, steps, request.options))
    });
    for (goal, test) in costly.into_iter().zip(tests) {
        let test = match test {
            Err(error) if error.kind() == Kind::Limit => Err(error.one_line()),
            test => test?,
        };
        match test {
            Ok((test, duration)) => {
                suite.duration = suite.duration.saturating_add(duration);
                suite.walks.push(test);
                suite.steered.extend(goal.1);
            }
            Err(why) if goal.1.is_empty() => suite.omitted.push((name(&goal), why)),
            Err(why) => {
                let both = |(name, first): Omission| match first.ends_with(&why) {
                    true => (name, first),
                    false => (name, format!("{first}; and {why}")),
                };
                suite.omitted.extend(goal.1.into_iter().map(both));
            }
        }
    }
    Ok(())
}
