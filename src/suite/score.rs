//! How many of a specification's mutants a suite catches.

use super::mutation::{self, Mutation, Operator};
use super::trial::{RUNS, Trial, catches};
use super::{baseline, parallel};
use crate::conformance::{Answer, Reference};
use crate::determinize::{Options, Progress};
use crate::error::Result;
use crate::format::Model;

use crate::testcase::TestCase;
use std::sync::Arc;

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
        Self { runs: RUNS, max_mutants: 5_000, baseline: false }
    }
}

impl Scoring {
    /// All of them, or as many as allowed, evenly spread.
    pub(super) fn sample(&self, all: Vec<Mutation>) -> Vec<Mutation> {
        let count = all.len().min(self.max_mutants);
        (0..count).map(|n| all[n * all.len() / count].clone()).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It conforms, or its code goes wrong.
    SetAside,
    Killed,
    /// With a trace on which it violates the specification.
    Survived(String),
    /// No test failed it, and it may conform.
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
    tests: Vec<TestCase>,
    scoring: Scoring,
    options: &Options,
    progress: Progress,
) -> Result<Score> {
    let (network, spec) = (model.network(), model.automaton());
    let trials: Vec<_> = tests
        .into_iter()
        .map(|test| Trial::new(Arc::new(test), spec.signature()))
        .collect::<Result<_>>()?;
    let steps: usize = trials.iter().map(|trial| trial.steps(&*spec)).sum::<Result<_>>()?;
    let reference = Reference::of(model, options, progress)?.in_bulk();
    let all = mutation::all(network);
    let (total, mutations) = (all.len(), scoring.sample(all));
    let try_one = |mutation: &Mutation| {
        let mut result = Mutant {
            operator: mutation.operator(),
            description: mutation.describe(network),
            fate: Fate::SetAside,
            killed_at_random: false,
        };
        let Some(mutant) = mutation.mutant(network) else { return result };
        result.fate = match reference.judge(mutant.clone(), &|_, _| {}) {
            Err(_) | Ok(Answer::Conforms) => return result,
            Ok(_) if catches(trials.iter(), &*mutant, scoring.runs) => Fate::Killed,
            Ok(Answer::Violates(witness)) => Fate::Survived(witness.to_string()),
            Ok(Answer::Unknown(_)) => Fate::Undecided,
        };
        let steps = steps.saturating_mul(scoring.runs as usize);
        result.killed_at_random = scoring.baseline && baseline::catches(model, &*mutant, steps);
        result
    };
    let mutants = parallel::map_counting(&mutations, "trying mutant", progress, try_one);
    Ok(Score { mutants, total, steps })
}
