//! How many of a specification's mutants a suite catches.

use super::limits::{MUTANTS, RUNS, simulation_states};
use super::mutation::{self, Mutation, Operator};
use super::simulated::{SimulatedTest, catches};
use super::{baseline, parallel};
use crate::conformance::{Answer, Reference};
use crate::determinize::{Options, Progress};
use crate::error::Result;
use crate::format::Model;
use crate::testcase::TestCase;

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
    /// It conforms, or its code goes wrong.
    SetAside,
    Killed,
    Survived {
        /// It violates the specification on this one.
        trace: String,
        /// What kept a test from giving a verdict on it, such as a limit.
        error: Option<String>,
    },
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
    let tests: Vec<_> = tests
        .into_iter()
        .map(|test| SimulatedTest::new(test, spec.signature(), options))
        .collect::<Result<_>>()?;
    let steps: usize = tests.iter().map(|test| test.steps(&*spec)).sum::<Result<_>>()?;
    let reference = Reference::of(model, options, progress)?.for_mutants();
    let (mutations, total) = mutation::sample(network, scoring.max_mutants);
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
            Ok(_) if catches(tests.iter(), &*mutant, scoring.runs) => Fate::Killed,
            Ok(Answer::Violates(witness)) => {
                let run = |test: &SimulatedTest| test.run(&*mutant, 0, &mut |_| {}).err();
                let error = tests.iter().find_map(run).map(|error| error.one_line());
                Fate::Survived { trace: witness.to_string(), error }
            }
            Ok(Answer::Unknown(_)) => Fate::Undecided,
        };
        let steps = steps.saturating_mul(scoring.runs as usize);
        result.killed_at_random = scoring.baseline
            && baseline::catches(model, &*mutant, steps, simulation_states(options));
        result
    };
    let mutants = parallel::map(&mutations, "trying mutant", progress, try_one);
    Ok(Score { mutants, total, steps })
}
