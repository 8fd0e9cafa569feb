//! From goals to tests.
//!
//! Reaching an edge proves little. So a goal names a fault, the tioco check finds the shortest trace
//! on which that fault shows, and the test follows that trace. A goal that is left without such a
//! test for any reason but being unreachable or harmless is listed with that reason.

use super::folder::Suite;
use super::goals::{Criterion, Goal, Group, Need, goals};
use super::limits::{MUTANTS, OUTPUTS_AWAITED, RUNS, for_one_goal};
use super::mutation::{self, Change, Mutation};
use super::simulated::{SimulatedTest, catches};
use super::{parallel, witness_steps};
use crate::conformance::{Answer, Reference, Witness};
use crate::error::{Kind, Result};
use crate::format::scenario::{Scenario, ScenarioStep, Trigger};
use crate::format::{Model, PurposeSource};
use crate::generate::{self, Generated, Options};
use crate::model::Automaton;
use crate::model::network::Unfolding;
use crate::semantics::Progress;
use std::collections::HashSet;
use std::sync::Arc;

const NOT_SHOWN: &str = "the fault can be seen, but no test that was tried showed it";

struct GoalTest {
    steps: Vec<ScenarioStep>,
    generated: Generated,
    simulated: SimulatedTest,
}

/// The outcome for some goals.
#[derive(Default)]
struct Batch {
    tests: Vec<GoalTest>,
    unreachable: Vec<String>,
    /// Each with the reason.
    omitted: Vec<(String, String)>,
}

/// Why the present goal may lack a test that it should have.
type Obstacle = Option<String>;

struct SuiteBuilder<'a> {
    model: &'a Model,
    options: Options,
    reference: Reference,
    /// Longer than any wait of the specification.
    max_silence: i64,
}

/// A test for each purpose, and those that the criteria ask for. The specification is determinized
/// once, which is all that purposes on observable actions need.
pub fn generate(
    model: &Model,
    purposes: &[PurposeSource],
    criteria: &[Criterion],
    options: &Options,
    progress: Progress,
) -> Result<Suite> {
    let reference = Reference::of(model, &options.on_zones(), progress)?.for_mutants();
    let tests = parallel::map(purposes, "purpose", progress, |purpose| {
        generate::test_case_on(model, reference.determinized(), purpose, options, progress)?
            .ok_or_else(|| generate::unreachable(purpose))
    });
    let mut tests: Vec<_> = tests.into_iter().collect::<Result<_>>()?;
    let spec = model.signature();
    let max_silence = (spec.largest_constant + 1).min(spec.longest_constant());
    let options = for_one_goal(options, reference.is_exact());
    let (groups, omitted) = goals(model, criteria, max_silence, options.max_states)?;
    let builder = SuiteBuilder { model, options, reference, max_silence };
    let (mut all, mut known) = (Batch { omitted, ..Batch::default() }, HashSet::new());
    for batch in parallel::map(&groups, "covering", progress, |group| builder.batch(group)) {
        let batch = batch?;
        all.tests.extend(batch.tests.into_iter().filter(|test| known.insert(test.steps.clone())));
        all.unreachable.extend(batch.unreachable);
        all.omitted.extend(batch.omitted);
    }
    if criteria.contains(&Criterion::Mutants) {
        builder.add_tests_for_survivors(&mut all, progress)?;
    }
    tests.extend(all.tests.into_iter().map(|test| test.generated));
    Ok(Suite { tests, unreachable: all.unreachable, omitted: all.omitted })
}

impl SuiteBuilder<'_> {
    fn batch(&self, group: &Group) -> Result<Batch> {
        let mut batch = Batch::default();
        for goal in group {
            let mut obstacle = None;
            if let Some(fault) = &goal.fault
                && self.show(goal, fault, &mut batch.tests, &mut obstacle)?
            {
                continue;
            }
            if matches!(goal.need, Need::Required | Need::IfReachable) {
                let mut limit = None;
                match self.reach_and_wait(goal, &mut limit)? {
                    Some(test) => batch.tests.push(test),
                    None if limit.is_some() => obstacle = limit,
                    None if goal.need == Need::Required => {
                        batch.unreachable.push(goal.name.clone())
                    }
                    None => obstacle = None,
                }
            }
            batch.omitted.extend(obstacle.map(|why| (goal.name.clone(), why)));
        }
        Ok(batch)
    }

    /// A test that gets to the goal and waits there, or failing that one that only gets there.
    fn reach_and_wait(&self, goal: &Goal, obstacle: &mut Obstacle) -> Result<Option<GoalTest>> {
        let max_silence = Some(self.max_silence);
        let wait = [ScenarioStep { max_silence, ..Trigger::Outputs(OUTPUTS_AWAITED).into() }];
        let scenarios =
            goal.prefixes.iter().flat_map(|prefix| [[&prefix[..], &wait].concat(), prefix.clone()]);
        scenarios
            .map(|steps| self.make(&goal.name, steps, obstacle))
            .find_map(Result::transpose)
            .transpose()
    }

    /// Adds a test that shows the fault, unless one of `tests` does. False if none does afterwards.
    fn show(
        &self,
        goal: &Goal,
        fault: &Mutation,
        tests: &mut Vec<GoalTest>,
        obstacle: &mut Obstacle,
    ) -> Result<bool> {
        let Some(mutant) = fault.mutant(self.model.network()) else { return Ok(false) };
        let earlier = if goal.need == Need::IfMissed { &tests[..] } else { &[] };
        let always = |test: &GoalTest| (0..RUNS).all(|run| test.simulated.fails(&*mutant, run));
        if earlier.iter().rev().any(always) {
            return Ok(true);
        }
        let Some(witness) = self.violation(&mutant, obstacle) else { return Ok(false) };
        let mut scenarios = Vec::new();
        if let Some(from) = fault.site().and_then(|site| witness.first_use(site.edge)) {
            scenarios.extend(goal.prefixes.iter().flat_map(|prefix| {
                witness_steps::following(&witness, from, prefix[0].clone(), self.max_silence)
            }));
        }
        // A bound's test must send at the end of the window, which the trace alone does not say.
        if goal.need != Need::IfReachable && !matches!(fault, Mutation::Edge(_, Change::Cut(..))) {
            scenarios.extend(self.whole_trace(&witness));
        }
        let known = earlier.iter().map(|test| test.simulated.catches(&*mutant)).max().unwrap_or(0);
        let best = self.best(&goal.name, scenarios, &*mutant, obstacle)?;
        // A mutant that makes choices is never caught for sure, so a new test must do clearly better.
        let better = best.filter(|&(catches, _)| catches == RUNS || catches > 2 * known);
        let shown = known > 0 || better.is_some();
        tests.extend(better.map(|(_, test)| test));
        Ok(shown)
    }

    /// None if the mutant conforms, if its code goes wrong, or if the check cannot tell.
    fn violation(&self, mutant: &Arc<Unfolding>, obstacle: &mut Obstacle) -> Option<Witness> {
        match self.reference.judge(mutant.clone(), &|_, _| {}).ok()? {
            Answer::Violates(witness) => return Some(witness),
            Answer::Unknown(why) => *obstacle = Some(why),
            Answer::Conforms => {}
        }
        None
    }

    fn whole_trace(&self, witness: &Witness) -> Vec<Vec<ScenarioStep>> {
        witness_steps::following(witness, 0, Trigger::Start.into(), self.max_silence)
    }

    /// The first of the scenarios whose test catches the mutant most often, and how often.
    fn best(
        &self,
        name: &str,
        scenarios: Vec<Vec<ScenarioStep>>,
        mutant: &dyn Automaton,
        obstacle: &mut Obstacle,
    ) -> Result<Option<(u64, GoalTest)>> {
        let mut best: Option<(u64, GoalTest)> = None;
        *obstacle = Some(NOT_SHOWN.into());
        for steps in scenarios {
            // Scenarios that differ only in their last wait come longest first, and one is enough.
            let most = best.as_ref().map_or(0, |(catches, _)| *catches);
            let same_start = |(_, test): &(u64, GoalTest)| {
                test.steps[..test.steps.len() - 1] == steps[..steps.len() - 1]
            };
            if most == RUNS || best.as_ref().is_some_and(same_start) {
                continue;
            }
            let test = self.make(name, steps, obstacle)?;
            let tried = test.map(|test| (test.simulated.catches(mutant), test));
            best = tried.filter(|(catches, _)| *catches > most).or(best);
        }
        Ok(best)
    }

    /// The scenario's test, unless no run gets there or a limit is the `obstacle`.
    fn make(
        &self,
        name: &str,
        steps: Vec<ScenarioStep>,
        obstacle: &mut Obstacle,
    ) -> Result<Option<GoalTest>> {
        let Self { model, options, reference, .. } = self;
        let purpose = PurposeSource::Scenario(Scenario { name: name.into(), steps: steps.clone() });
        match generate::test_case_on(model, reference.determinized(), &purpose, options, &|_, _| {})
        {
            Ok(Some(generated)) => {
                let simulated =
                    SimulatedTest::new(generated.test.clone(), model.signature(), options)?;
                Ok(Some(GoalTest { steps, generated, simulated }))
            }
            Ok(None) => Ok(None),
            Err(error) if error.kind() == Kind::Limit => {
                *obstacle = Some(error.one_line());
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    fn add_tests_for_survivors(&self, all: &mut Batch, progress: Progress) -> Result<()> {
        let network = self.model.network();
        let (mutations, total) = mutation::sample(network, MUTANTS);
        if total > MUTANTS {
            let why = format!("only an even sample of {MUTANTS} mutants is tried");
            all.omitted.push((format!("{} mutants", total - MUTANTS), why));
        }
        let survivors = parallel::map(&mutations, "trying mutant", progress, |mutation| {
            let (mutant, mut obstacle) = (mutation.mutant(network)?, None);
            let witness = self.violation(&mutant, &mut obstacle);
            let tests = all.tests.iter().map(|test| &test.simulated);
            let survives =
                (witness.is_some() || obstacle.is_some()) && !catches(tests, &*mutant, RUNS);
            survives.then(|| {
                (format!("mutant {}", mutation.describe(network)), mutant, witness, obstacle)
            })
        });
        let old = all.tests.len();
        for (name, mutant, witness, mut obstacle) in survivors.into_iter().flatten() {
            if catches(all.tests[old..].iter().map(|test| &test.simulated), &*mutant, RUNS) {
                continue;
            }
            let best =
                witness.map(|w| self.best(&name, self.whole_trace(&w), &*mutant, &mut obstacle));
            match best.transpose()?.flatten() {
                Some((_, test)) => all.tests.push(test),
                None => all.omitted.extend(obstacle.map(|why| (name, why))),
            }
        }
        Ok(())
    }
}
