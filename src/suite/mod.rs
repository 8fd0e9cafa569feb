//! Whole suites: generated for coverage, and scored against mutants.
//!
//! This is the one layer that uses both generation and execution: a test is added to a suite if,
//! run in virtual time, it fails a mutant of the specification that the other tests pass.

mod baseline;
mod cover;
mod folder;
mod goals;
mod limits;
mod mutation;
mod parallel;
mod score;
mod simulated;
#[cfg(test)]
mod tests;
mod witness_steps;

pub use cover::generate;
pub use goals::Criterion;
pub use mutation::Operator;
pub use score::{Fate, Score, Scoring, score};
