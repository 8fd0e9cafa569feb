//! How many of a specification's mutants a suite catches.
//!
//! Every mutant counts. One that no search and no walk can decide makes the score a range, so that
//! a weaker analysis never gives a better figure.

use super::limits::{DECIDING_WALKS, MUTANTS, RANDOM_WALK_STEPS, RUNS};
use super::mutation::{self, Mutation, Operator};
use super::parallel;
use super::simulated::{SimulatedTest, catches};
use crate::conformance::{Answer, Reference};
use crate::determinize::Options;
use crate::error::{Kind, Result};
use crate::format::Model;
use crate::model::Automaton;
use crate::run::tester::Conclusion;
use crate::semantics::Progress;
use crate::testcase::{Test, Walk, WalkKind, WalkedSpec};

#[derive(Clone, Copy, Debug)]
pub struct Scoring {
    /// How often each test is run on a mutant, which may hide its fault by its own choices.
    pub runs: u64,
    pub max_mutants: usize,
    /// Whether to try random testing too, with as many steps as the suite takes.
    pub baseline: bool,
}

impl Default for Scoring {
    fn default() -> Self {
        Self { runs: RUNS, max_mutants: MUTANTS, baseline: false }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It is proved to conform, so no test can fail it.
    Conforms,
    /// Its code goes wrong, as with a value out of range, so it is no model of a system.
    Invalid,
    Killed,
    Survived {
        /// How it violates the specification.
        evidence: String,
        /// What kept a test from giving a verdict on it, such as a limit.
        error: Option<String>,
    },
    /// No test failed it, and neither a search nor further walks could tell whether it conforms.
    Undecided,
}

pub struct Mutant {
    pub operator: Operator,
    pub description: String,
    pub fate: Fate,
    pub killed_at_random: bool,
}

pub struct Score {
    pub mutants: Vec<Mutant>,
    /// How many there were before sampling.
    pub total: usize,
    /// The inputs, outputs and waits of one run of each test on the specification.
    pub steps: usize,
}

pub fn score(
    model: &Model,
    tests: Vec<Test>,
    scoring: Scoring,
    options: &Options,
    progress: Progress,
) -> Result<Score> {
    let (network, spec) = (model.network(), model.automaton());
    let simulated = |test| SimulatedTest::new(test, spec.signature(), options);
    let tests: Vec<_> = tests.into_iter().map(simulated).collect::<Result<_>>()?;
    let each: Vec<_> = tests.iter().map(|test| test.steps(&*spec)).collect::<Result<_>>()?;
    let played = |(test, &steps): (&SimulatedTest, &usize)| {
        steps as u64 * if test.is_long() { 1 } else { scoring.runs }
    };
    let random_runs = tests.iter().zip(&each).map(played).sum::<u64>().div_ceil(RANDOM_WALK_STEPS);
    let walked = WalkedSpec::read(model.source())?;
    let walk = |name: &str, steps, kind| {
        simulated(Walk { name: name.into(), steps, kind, spec: walked.clone() }.into())
    };
    let random = walk("random", RANDOM_WALK_STEPS, WalkKind::Uniform)?;
    let deciding = walk("deciding", DECIDING_WALKS.1, WalkKind::Varied)?;
    let reference = match Reference::of(model, options, progress) {
        Err(error) if error.kind() == Kind::Limit => None,
        reference => Some(reference?.for_mutants()),
    };
    let (mutations, total) = mutation::sample(network, scoring.max_mutants);
    let try_one = |mutation: &Mutation| {
        let mut result = Mutant {
            operator: mutation.operator(),
            description: mutation.describe(network),
            fate: Fate::Invalid,
            killed_at_random: false,
        };
        let Some(mutant) = mutation.mutant(network) else { return result };
        let answer =
            reference.as_ref().map(|reference| reference.judge(mutant.clone(), &|_, _| {}));
        let survived = |evidence| {
            let error = tests.iter().find_map(|test| test.run(&*mutant, 0, &mut |_| {}).err());
            Fate::Survived { evidence, error: error.map(|error| error.one_line()) }
        };
        result.fate = match answer {
            Some(Err(_)) => return result,
            Some(Ok(Answer::Conforms)) => return Mutant { fate: Fate::Conforms, ..result },
            _ if catches(tests.iter(), &*mutant, scoring.runs) => Fate::Killed,
            Some(Ok(Answer::Violates(witness))) => survived(format!("it shows on: {witness}")),
            _ => violation(&deciding, &*mutant).map_or(Fate::Undecided, survived),
        };
        result.killed_at_random =
            scoring.baseline && catches([&random].into_iter(), &*mutant, random_runs);
        if result.killed_at_random && result.fate == Fate::Undecided {
            result.fate = survived("random testing shows it".into());
        }
        result
    };
    let mutants = parallel::map(&mutations, "trying mutant", progress, try_one);
    Ok(Score { mutants, total, steps: each.iter().sum() })
}

/// What the first of some walks that fails the mutant has seen.
fn violation(walk: &SimulatedTest, mutant: &dyn Automaton) -> Option<String> {
    (0..DECIDING_WALKS.0).find_map(|seed| {
        let outcome = walk.run(mutant, seed, &mut |_| {}).ok()?;
        let Conclusion::Fail(violation) = outcome.conclusion else { return None };
        let what = violation.output.unwrap_or("a missed deadline".into());
        Some(format!("another walk shows it, with {what} after {} steps", outcome.walked?.steps))
    })
}
