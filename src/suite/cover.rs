//! From goals to tests.
//!
//! Reaching an edge proves little. So a goal names a fault, the search for a violation finds the
//! shortest way in which that fault shows, and the test goes on along it.

use super::goals::{Criterion, Goal, Group, Need, goals};
use super::mutation::{self, Mutation};
use super::score::Scoring;
use super::trial::{Trial, catches};
use super::{Suite, parallel, scripts};
use crate::conformance::{Answer, Reference, Witness};
use crate::determinize::{Engine, Progress};
use crate::error::{Kind, Result};
use crate::format::scenario::{Scenario, Step, Trigger};
use crate::format::{Model, PurposeSource};
use crate::generate::{self, Generated, Options};
use crate::model::Automaton;
use crate::model::network::Unfolding;
use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A test that only waits hears at most this many outputs.
const OUTPUTS: u32 = 2;
/// A fault counts as shown by a test that catches it in half of this many runs.
const RUNS: u64 = 4;

struct Made {
    steps: Vec<Step>,
    generated: Generated,
    trial: Trial,
}

/// The tests of one group.
#[derive(Default)]
struct Batch {
    made: Vec<Made>,
    unreached: Vec<(String, String)>,
    /// Why the last scenario gave no test, if it was not simply out of reach.
    obstacle: Option<String>,
}

struct Workshop<'a> {
    model: &'a Model,
    options: Options,
    reference: Reference,
    /// Longer than any wait of the specification.
    patience: i64,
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
    // Regions seldom win where zones lose, and a suite would pay for the try in every test.
    let engine = if options.engine == Engine::Auto { Engine::Zones } else { options.engine };
    let reference =
        Reference::of(model, &Options { engine, ..options.clone() }, progress)?.in_bulk();
    let test = |purpose: &PurposeSource| {
        generate::test_case_on(model, reference.stand_in(), purpose, options, progress)?
            .ok_or_else(|| generate::unreachable(purpose))
    };
    let mut tests: Vec<_> = parallel::map(purposes, test).into_iter().collect::<Result<_>>()?;
    let options = Options { engine, ..options.clone() };
    let workshop =
        Workshop { model, options, reference, patience: model.signature().largest_constant + 1 };
    let groups = goals(model, criteria, workshop.patience)?;
    let done = AtomicUsize::new(0);
    let batches = parallel::map(&groups, |group| {
        progress(
            &format!("covering {} of {}", done.fetch_add(1, Ordering::Relaxed) + 1, groups.len()),
            0,
        );
        workshop.batch(group)
    });
    let mut all = Batch::default();
    let mut known = HashSet::new();
    for batch in batches {
        let batch = batch?;
        all.made.extend(batch.made.into_iter().filter(|made| known.insert(made.steps.clone())));
        all.unreached.extend(batch.unreached);
    }
    if criteria.contains(&Criterion::Mutants) {
        workshop.add_killers(&mut all, progress)?;
    }
    tests.extend(all.made.into_iter().map(|made| made.generated));
    Ok(Suite { tests, unreached: all.unreached })
}

impl Workshop<'_> {
    fn batch(&self, group: &Group) -> Result<Batch> {
        let mut batch = Batch::default();
        for goal in group {
            batch.obstacle = None;
            let shown = goal
                .fault
                .as_ref()
                .map_or(Ok(false), |fault| self.show(goal, fault, &mut batch))?;
            if shown || matches!(goal.need, Need::IfVisible | Need::IfMissed) {
                continue;
            }
            let wait = Step { patience: Some(self.patience), ..Trigger::Outputs(OUTPUTS).into() };
            let waiting = goal.openings.iter().flat_map(|opening| {
                [[&opening[..], std::slice::from_ref(&wait)].concat(), opening.clone()]
            });
            if !self.add_first(&goal.name, waiting, |_| true, &mut batch)?
                && goal.need == Need::Required
            {
                let why = batch.obstacle.take().unwrap_or_else(|| "no run gets there".into());
                batch.unreached.push((goal.name.clone(), why));
            }
        }
        Ok(batch)
    }

    /// Sees to it that a test of the batch shows the fault, and says whether one does.
    fn show(&self, goal: &Goal, fault: &Mutation, batch: &mut Batch) -> Result<bool> {
        let Ok(mutant) = Unfolding::new(fault.applied(self.model.network())).map(Arc::new) else {
            return Ok(false);
        };
        let reliable = |made: &Made| {
            (0..RUNS)
                .filter(|&seed| made.trial.fails(&*mutant, seed))
                .take(RUNS as usize / 2)
                .count() as u64
                == RUNS / 2
        };
        if goal.need == Need::IfMissed && batch.made.iter().rev().any(reliable) {
            return Ok(true);
        }
        let Ok(Answer::Violates(witness)) = self.reference.judge(mutant.clone(), &|_, _| {}) else {
            return Ok(false);
        };
        let mut candidates = Vec::new();
        if let Some(from) = fault.site().and_then(|site| witness.first_meeting(site.edge)) {
            candidates.extend(goal.openings.iter().flat_map(|opening| {
                scripts::following(&witness, from, opening[0].clone(), self.patience)
            }));
        }
        // A bound's test must keep its aim, which the trace alone does not have.
        if goal.need != Need::IfReachable {
            candidates.extend(self.whole_trace(&witness));
        }
        self.add_first(
            &goal.name,
            candidates,
            |trial| catches([trial].into_iter(), &*mutant, Scoring::RUNS),
            batch,
        )
    }

    fn whole_trace(&self, witness: &Witness) -> Vec<Vec<Step>> {
        scripts::following(witness, 0, Trigger::Start.into(), self.patience)
    }

    /// Adds the first scenario that gives a `good` test, unless the batch has it; false if none does.
    fn add_first(
        &self,
        name: &str,
        scenarios: impl IntoIterator<Item = Vec<Step>>,
        good: impl Fn(&Trial) -> bool,
        batch: &mut Batch,
    ) -> Result<bool> {
        for steps in scenarios {
            if let Some(known) = batch.made.iter().find(|made| made.steps == steps) {
                if good(&known.trial) {
                    return Ok(true);
                }
                continue;
            }
            let purpose =
                PurposeSource::Scenario(Scenario { name: name.into(), steps: steps.clone() });
            match generate::test_case_on(
                self.model,
                self.reference.stand_in(),
                &purpose,
                &self.options,
                &|_, _| {},
            ) {
                Ok(Some(generated)) => {
                    let trial =
                        Trial::new(Arc::new(generated.test.clone()), self.model.signature())?;
                    if good(&trial) {
                        batch.made.push(Made { steps, generated, trial });
                        return Ok(true);
                    }
                }
                Ok(None) => {}
                Err(error) if error.kind() == Kind::Limit => {
                    batch.obstacle = Some(error.message().into())
                }
                Err(error) => return Err(error),
            }
        }
        Ok(false)
    }

    fn add_killers(&self, all: &mut Batch, progress: Progress) -> Result<()> {
        let network = self.model.network();
        let mutations = Scoring::default().sample(mutation::all(network));
        let done = AtomicUsize::new(0);
        let survivor = |mutation: &Mutation| {
            progress(
                &format!(
                    "trying mutant {} of {}",
                    done.fetch_add(1, Ordering::Relaxed) + 1,
                    mutations.len()
                ),
                0,
            );
            let mutant: Arc<dyn Automaton> =
                Arc::new(Unfolding::new(mutation.applied(network)).ok()?);
            let Ok(Answer::Violates(witness)) = self.reference.judge(mutant.clone(), &|_, _| {})
            else {
                return None;
            };
            (!catches(all.made.iter().map(|made| &made.trial), &*mutant, Scoring::RUNS))
                .then_some((mutant, witness))
        };
        let survivors = parallel::map(&mutations, survivor);
        let old = all.made.len();
        for (mutation, (mutant, witness)) in
            mutations.iter().zip(survivors).filter_map(|(m, survivor)| Some((m, survivor?)))
        {
            let name = format!("mutant {}", mutation.describe(network));
            let kills = |trial: &Trial| catches([trial].into_iter(), &*mutant, Scoring::RUNS);
            if !all.made[old..].iter().any(|made| kills(&made.trial))
                && !self.add_first(&name, self.whole_trace(&witness), kills, all)?
            {
                all.unreached
                    .push((name, format!("it shows on `{witness}`, but no test got it to")));
            }
        }
        Ok(())
    }
}
