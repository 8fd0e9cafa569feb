//! The options of reading, generating and running, as a caller sets them.

use crate::determinize;
use crate::format::{ReadOptions, names};
use crate::runner::RunOptions;
use crate::suite;
use crate::text::composed;
use crate::time::bounded;
use std::path::PathBuf;
use std::time::Duration;

impl ReadOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// `--const`: gives a constant of the model another value, such as `3` or `"30s"`.
    pub fn constant(mut self, name: &str, value: impl ToString) -> Self {
        self.reading.constants.insert(composed(name).into(), composed(&value.to_string()).into());
        self
    }

    /// The length of one time unit of the model.
    pub fn unit(mut self, unit: Duration) -> Self {
        self.reading.unit = Some(bounded(unit));
        self
    }

    /// The channels on which the system receives, in an imported model, as in `"coin, button"`.
    pub fn inputs(mut self, list: &str) -> Self {
        self.reading.inputs.extend(names(list));
        self
    }

    /// The channels on which it sends.
    pub fn outputs(mut self, list: &str) -> Self {
        self.reading.outputs.extend(names(list));
        self
    }

    /// The processes that are the system under test. The others are its environment.
    pub fn system(mut self, list: &str) -> Self {
        self.reading.system.extend(names(list));
        self
    }

    /// An input without an edge is unspecified, even where the model's format would ignore it.
    pub fn demonic(mut self) -> Self {
        self.reading.demonic = true;
        self
    }

    /// The size of the largest file to read, in MiB.
    pub fn max_model_size(mut self, mebibytes: u32) -> Self {
        self.max_size = Some(mebibytes);
        self
    }

    /// The most loop rounds and calls in one guard or update.
    pub fn max_loop_steps(mut self, most: u64) -> Self {
        self.reading.max_steps = Some(most);
        self
    }

    /// The most calls within each other in the model's functions.
    pub fn max_call_depth(mut self, most: u32) -> Self {
        self.reading.max_call_depth = Some(most);
        self
    }

    /// The most variables, channels or actions.
    pub fn max_elements(mut self, most: u32) -> Self {
        self.reading.max_elements = Some(most);
        self
    }
}

/// What a suite covers, as with `--cover`.
// Not the internal type, whose traits would tie callers to our version of clap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// Each location.
    Locations,
    /// Each edge, until its resets and its target show, and each cycle.
    Edges,
    /// Each edge right after each that can precede it.
    Pairs,
    /// Both ends of each input's window, and each deadline and quiet period.
    Bounds,
    /// Each mutant of the specification that the other tests miss.
    Mutants,
    /// Long runs that choose their inputs on-line.
    Walks,
}

/// What to generate. Each method does what the flag of `taio gen` with its name does. Without a
/// criterion, a goal or a purpose, it is the recommended suite.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct GenerateOptions {
    pub(crate) purposes: Vec<PathBuf>,
    pub(crate) goals: Vec<String>,
    pub(crate) criteria: Vec<suite::Criterion>,
    pub(crate) resources: determinize::Options,
}

impl GenerateOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn is_recommended(&self) -> bool {
        self.purposes.is_empty() && self.goals.is_empty() && self.criteria.is_empty()
    }

    /// Adds the tests that cover this.
    pub fn cover(mut self, criterion: Criterion) -> Self {
        self.criteria.push(match criterion {
            Criterion::Locations => suite::Criterion::Locations,
            Criterion::Edges => suite::Criterion::Edges,
            Criterion::Pairs => suite::Criterion::Pairs,
            Criterion::Bounds => suite::Criterion::Bounds,
            Criterion::Mutants => suite::Criterion::Mutants,
            Criterion::Walks => suite::Criterion::Walks,
        });
        self
    }

    /// Adds a test that steers toward these actions in this order, as in `"use? expired!"`.
    pub fn goal(mut self, actions: &str) -> Self {
        self.goals.push(actions.to_owned());
        self
    }

    /// Adds a test for the purpose in this file.
    pub fn purpose(mut self, path: impl Into<PathBuf>) -> Self {
        self.purposes.push(path.into());
        self
    }

    /// The most work of one search or one attempt at the game, counted in symbolic states.
    pub fn max_states(mut self, most: usize) -> Self {
        self.resources.max_states = most;
        self
    }

    /// The most locations of a test case.
    pub fn max_locations(mut self, most: u32) -> Self {
        self.resources.max_locations = most.max(1) as usize;
        self
    }
}

impl RunOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Settles the tester's choices, to repeat a suite. Without it, each run has a new seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// The most inputs, outputs and waits of all walks together. Without it, they have about 65,000.
    pub fn steps(self, most: u64) -> Self {
        Self { steps: Some(most), ..self }
    }

    /// `--for`: the most wall time of all walks together.
    pub fn walk_time(self, most: Duration) -> Self {
        Self { time: Some(bounded(most)), ..self }
    }

    /// Runs only the tests with this in their names, or with the text of another call.
    pub fn filter(mut self, text: &str) -> Self {
        self.filter.push(text.to_owned());
        self
    }

    /// Leaves out the tests with this in their names.
    pub fn skip(mut self, text: &str) -> Self {
        self.skip.push(text.to_owned());
        self
    }

    /// Starts no further test after one has failed or broken.
    pub fn fail_fast(self) -> Self {
        Self { fail_fast: true, ..self }
    }

    /// Tries again with other choices after an Inconc, at most this often.
    pub fn retries(self, most: u32) -> Self {
        Self { retries: most, ..self }
    }

    /// Looks for a shorter run that fails as a walk did, in at most so many replays.
    pub fn shrink(self, replays: u32) -> Self {
        Self { shrink: Some(replays), ..self }
    }

    /// Saves each failed walk in this folder, as a test to keep.
    pub fn save(self, folder: impl Into<PathBuf>) -> Self {
        Self { save: Some(folder.into()), ..self }
    }

    /// Runs the tests with this time unit, in place of the specification's.
    pub fn unit(self, unit: Duration) -> Self {
        Self { unit: Some(bounded(unit)), ..self }
    }

    /// Ends a test as Inconc this long after time zero.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(bounded(timeout)), ..self }
    }

    /// The most states to keep while following the specification.
    pub fn max_states(self, most: usize) -> Self {
        Self { max_states: most, ..self }
    }
}
