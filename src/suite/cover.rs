//! From criteria to a suite.
//!
//! A goal gets a test case if its game is affordable, and else a test that is steered on the state
//! estimate. A goal that is left with neither, for any reason but being unreachable or harmless, is
//! listed with that reason.

use super::directed::{Batch, Builder};
use super::folder::Suite;
use super::goals::{Criterion, goals};
use super::limits::{ALL_STEERED_STEPS, MUTANTS, RECOMMENDED_DIVISOR, STEERED_STEPS, for_one_goal};
use super::simulated::SimulatedTest;
use super::timers::closing_cycles;
use super::walks::{steps_to_explore, steps_to_reach, uniform_walks, walks};
use super::{mutation, parallel, steered};
use crate::conformance::Reference;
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

/// A test for each purpose, and those that the criteria ask for.
pub fn generate(model: &Model, request: Request) -> Result<Suite> {
    let wants = |criterion| request.criteria.contains(&criterion);
    let is_directed =
        |criterion: &Criterion| !matches!(criterion, Criterion::Walks | Criterion::Random);
    let (mut suite, walked) = (Suite::default(), WalkedSpec::read(model.source())?);
    if !request.purposes.is_empty() || request.criteria.iter().any(is_directed) {
        let costly = add_test_cases(&mut suite, model, request)?;
        add_steered_tests(&mut suite, &walked, costly, request)?;
        let with_goals: Vec<_> = suite.all().collect();
        let durations = parallel::map(&with_goals, "timing test", request.progress, |test| {
            SimulatedTest::new(test.clone(), model.signature(), request.options)?
                .duration(&*model.automaton())
        });
        suite.duration = durations.into_iter().flatten().fold(0, i64::saturating_add);
    }
    suite.walks.extend(wants(Criterion::Walks).then(|| walks(&walked)).into_iter().flatten());
    suite
        .walks
        .extend(wants(Criterion::Random).then(|| uniform_walks(&walked)).into_iter().flatten());
    Ok(suite)
}

/// The goals without a test case, each with the reason, under the edges to steer toward instead.
type Costly = IndexMap<Vec<EdgeId>, Vec<(String, String)>>;

/// The specification is determinized once, which is all that purposes on observable actions need.
fn add_test_cases(suite: &mut Suite, model: &Model, request: Request) -> Result<Costly> {
    let Request { purposes, criteria, progress, interrupted, .. } = request;
    let mut options = request.options.clone();
    if request.recommended {
        options.max_states /= RECOMMENDED_DIVISOR[0];
        options.max_locations = options.max_locations.div_ceil(RECOMMENDED_DIVISOR[1]);
    }
    let reference = match Reference::of(model, &options.on_zones(), progress) {
        Err(error) if error.kind() == Kind::Limit => Err(error.one_line()),
        reference => Ok(reference?.for_mutants()),
    };
    let determinized = reference.as_ref().ok().and_then(Reference::determinized);
    let tests = parallel::map(purposes, "purpose", progress, |purpose| {
        let test = || generate::test_case_on(model, determinized, purpose, &options, progress);
        (!interrupted()).then(|| test()?.ok_or_else(|| generate::unreachable(purpose)))
    });
    for (number, test) in (1..).zip(tests) {
        match test {
            Some(test) => suite.tests.push(test?),
            None => suite.omitted.push((format!("purpose {number}"), INTERRUPTED.into())),
        }
    }
    let options = for_one_goal(&options, reference.as_ref().is_ok_and(Reference::is_exact));
    let stop = || interrupted().then_some(INTERRUPTED);
    let builder = Builder::new(model, options, request.options, reference, &stop);
    let mut goals = goals(model, criteria, builder.max_silence, request.options.max_states)?;
    let mut all = Batch::default();
    for batch in
        parallel::map(&goals.groups, "covering", progress, |group| builder.batch(group, &[]))
    {
        all.append(batch?);
    }
    let last = parallel::map(&goals.last, "covering timer", progress, |goal| {
        builder.batch(std::slice::from_ref(goal), &all.tests)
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
    for mut test in all.tests.into_iter().map(|test| test.generated) {
        test.test.optional |= request.recommended;
        suite.tests.push(test);
    }
    suite.unreachable = all.unreachable;
    suite.omitted.extend(goals.omitted);
    let mut costly = Costly::new();
    for (edges, goal, why) in all.unmet {
        costly.entry(edges).or_default().push((goal, why));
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
    if request.criteria.contains(&Criterion::Edges) {
        closing_cycles(network)
            .into_iter()
            .for_each(|edge| _ = costly.entry(vec![edge]).or_default());
    }
    let described =
        |edge: &EdgeId| format!("edge {}", network.written[edge.0 as usize].description);
    costly.retain(|edges, _| {
        edges.is_empty() || !edges.iter().all(|edge| suite.unreachable.contains(&described(edge)))
    });
    let share = ALL_STEERED_STEPS / costly.len().max(1) as u64;
    let costly = Vec::from_iter(costly);
    let name =
        |(edges, goals): &(Vec<EdgeId>, Vec<(String, String)>)| match (&edges[..], &goals[..]) {
            ([edge], []) => format!("cycle {}", network.written[edge.0 as usize].description),
            ([edge], _) => format!("steered {}", network.written[edge.0 as usize].description),
            (_, goals) => format!("steered {}", goals[0].0),
        };
    let tests = parallel::map(&costly, "steering", request.progress, |goal @ (edges, goals)| {
        if (request.interrupted)() {
            return Ok(Err(INTERRUPTED.into()));
        }
        // The fault of a costly goal may show only when the longest timer has been waited out.
        let (reach, explore) = (steps_to_reach(walked), steps_to_explore(walked));
        let steps = STEERED_STEPS + 2 * if goals.is_empty() { reach } else { explore };
        let steps = steps.min(share.max(STEERED_STEPS / 2 + reach));
        steered::test(walked, name(goal), edges, steps, request.options)
    });
    for (goal, test) in costly.into_iter().zip(tests) {
        match test? {
            Ok(test) => {
                suite.walks.push(test);
                suite.steered.extend(goal.1);
            }
            Err(why) if goal.1.is_empty() => suite.omitted.push((name(&goal), why)),
            Err(_) => suite.omitted.extend(goal.1),
        }
    }
    Ok(())
}
