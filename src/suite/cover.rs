//! From goals to tests.
//!
//! Reaching an edge proves little. So a goal names a fault, the search for a violation finds the
//! shortest way in which that fault shows, and the test goes on along it.

use super::folder::Suite;
use super::goals::{Criterion, Goal, Group, Need, goals};
use super::mutation::{self, Change, Mutation};
use super::score::Scoring;
use super::trial::{RUNS, Trial, catches};
use super::{parallel, scripts};
use crate::conformance::{Answer, Reference, Witness};
use crate::determinize::Progress;
use crate::error::{Kind, Result};
use crate::format::scenario::{Scenario, ScenarioStep, Trigger};
use crate::format::{Model, PurposeSource};
use crate::generate::{self, Generated, Options};
use crate::model::Automaton;
use crate::model::network::Unfolding;
use std::collections::HashSet;
use std::sync::Arc;

/// A test that only waits hears at most this many outputs.
const OUTPUTS: u32 = 2;

struct Made {
    steps: Vec<ScenarioStep>,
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
    let reference = Reference::of(model, &options.on_zones(), progress)?.in_bulk();
    let test = |purpose: &PurposeSource| {
        generate::test_case_on(model, reference.stand_in(), purpose, options, progress)?
            .ok_or_else(|| generate::unreachable(purpose))
    };
    let mut tests: Vec<_> = parallel::map(purposes, test).into_iter().collect::<Result<_>>()?;
    // Where the whole is approximate, so are most tests, and each would pay dearly to learn that.
    let small = Options { max_locations: options.max_locations.div_ceil(8), ..options.modest() };
    let options = if reference.is_exact() { options.on_zones() } else { small };
    let workshop = Workshop {
        model,
        options,
        reference,
        max_silence: (model.signature().largest_constant + 1)
            .min(model.signature().longest_constant()),
    };
    let groups = goals(model, criteria, workshop.max_silence)?;
    let batches =
        parallel::map_counting(&groups, "covering", progress, |group| workshop.batch(group));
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
            let wait = ScenarioStep {
                max_silence: Some(self.max_silence),
                ..Trigger::Outputs(OUTPUTS).into()
            };
            let waiting = goal.openings.iter().flat_map(|opening| {
                [[&opening[..], std::slice::from_ref(&wait)].concat(), opening.clone()]
            });
            let first = waiting
                .map(|steps| self.make(&goal.name, steps, &mut batch.obstacle))
                .find_map(Result::transpose);
            if let Some(made) = first.transpose()? {
                batch.made.push(made);
            } else if goal.need == Need::Required {
                let why = batch.obstacle.take().unwrap_or_else(|| "no run gets there".into());
                batch.unreached.push((goal.name.clone(), why));
            }
        }
        Ok(batch)
    }

    /// Sees to it that a test of the batch shows the fault, and says whether one does.
    fn show(&self, goal: &Goal, fault: &Mutation, batch: &mut Batch) -> Result<bool> {
        let Some(mutant) = fault.mutant(self.model.network()) else { return Ok(false) };

        let always = |made: &Made| (0..RUNS).all(|seed| made.trial.fails(&*mutant, seed));
        if goal.need == Need::IfMissed && batch.made.iter().rev().any(always) {
            return Ok(true);
        }
        let Some(witness) = self.violation(&mutant) else { return Ok(false) };
        let mut candidates = Vec::new();
        if let Some(from) = fault.site().and_then(|site| witness.first_meeting(site.edge)) {
            candidates.extend(goal.openings.iter().flat_map(|opening| {
                scripts::following(&witness, from, opening[0].clone(), self.max_silence)
            }));
        }
        // A bound's test must keep its aim, which the trace alone does not have.
        if goal.need != Need::IfReachable && !matches!(fault, Mutation::Edge(_, Change::Yield(..)))
        {
            candidates.extend(self.whole_trace(&witness));
        }
        let known = batch
            .made
            .iter()
            .filter(|_| goal.need == Need::IfMissed)
            .map(|made| made.trial.catches(&*mutant))
            .max()
            .unwrap_or(0);
        let best = self.best(&goal.name, candidates, &*mutant, &mut batch.obstacle)?;
        // A mutant that makes choices is never caught for sure, so a new test must do clearly better.
        let better =
            best.filter(|&(catches, _)| known == 0 || catches == RUNS || catches > 2 * known);
        let shown = known > 0 || better.is_some();
        batch.made.extend(better.map(|(_, made)| made));
        Ok(shown)
    }

    fn violation(&self, mutant: &Arc<Unfolding>) -> Option<Witness> {
        match self.reference.judge(mutant.clone(), &|_, _| {}) {
            Ok(Answer::Violates(witness)) => Some(witness),
            _ => None,
        }
    }

    fn whole_trace(&self, witness: &Witness) -> Vec<Vec<ScenarioStep>> {
        scripts::following(witness, 0, Trigger::Start.into(), self.max_silence)
    }

    /// The first of the scenarios whose test catches the mutant most often, and how often.
    fn best(
        &self,
        name: &str,
        scenarios: Vec<Vec<ScenarioStep>>,
        mutant: &dyn Automaton,
        obstacle: &mut Option<String>,
    ) -> Result<Option<(u64, Made)>> {
        let mut best: Option<(u64, Made)> = None;
        for steps in scenarios {
            // A shorter wait is only for where the longer one gave no test.
            let most = best.as_ref().map_or(0, |(catches, _)| *catches);
            let same_start = |(_, made): &(u64, Made)| {
                made.steps.split_last().map(|(_, start)| start)
                    == steps.split_last().map(|(_, start)| start)
            };
            if most == RUNS || best.as_ref().is_some_and(same_start) {
                continue;
            }
            let tried =
                self.make(name, steps, obstacle)?.map(|made| (made.trial.catches(mutant), made));
            best = tried.filter(|(catches, _)| *catches > most).or(best);
        }
        Ok(best)
    }

    /// The scenario's test, unless it is out of reach or a limit is the `obstacle`.
    fn make(
        &self,
        name: &str,
        steps: Vec<ScenarioStep>,
        obstacle: &mut Option<String>,
    ) -> Result<Option<Made>> {
        let purpose = PurposeSource::Scenario(Scenario { name: name.into(), steps: steps.clone() });
        match generate::test_case_on(
            self.model,
            self.reference.stand_in(),
            &purpose,
            &self.options,
            &|_, _| {},
        ) {
            Ok(Some(generated)) => {
                let trial = Trial::new(Arc::new(generated.test.clone()), self.model.signature())?;
                Ok(Some(Made { steps, generated, trial }))
            }
            Err(error) if error.kind() != Kind::Limit => Err(error),
            nothing => {
                *obstacle = nothing.err().map(|error| error.message().into()).or(obstacle.take());
                Ok(None)
            }
        }
    }

    fn add_killers(&self, all: &mut Batch, progress: Progress) -> Result<()> {
        let network = self.model.network();
        let mutations = Scoring::default().sample(mutation::all(network));
        let survivor = |mutation: &Mutation| {
            let mutant = mutation.mutant(network)?;
            let witness = self.violation(&mutant)?;
            (!catches(all.made.iter().map(|made| &made.trial), &*mutant, RUNS))
                .then_some((mutant, witness))
        };
        let survivors = parallel::map_counting(&mutations, "trying mutant", progress, survivor);
        let old = all.made.len();
        for (mutation, (mutant, witness)) in
            mutations.iter().zip(survivors).filter_map(|(m, survivor)| Some((m, survivor?)))
        {
            let name = format!("mutant {}", mutation.describe(network));
            if catches(all.made[old..].iter().map(|made| &made.trial), &*mutant, RUNS) {
                continue;
            }
            match self.best(&name, self.whole_trace(&witness), &*mutant, &mut None)? {
                Some((_, made)) => all.made.push(made),
                None => all
                    .unreached
                    .push((name, format!("it shows on `{witness}`, but no test got it to"))),
            }
        }
        Ok(())
    }
}
