//! Whole suites: generated for coverage, and scored against mutants.
//!
//! This is the one layer that uses both generation and execution, as a test earns its place by
//! catching a fault in virtual time.

mod baseline;
mod cover;
mod folder;
mod goals;
mod mutation;
mod parallel;
mod score;
mod scripts;
#[cfg(test)]
mod tests;
mod trial;

pub use cover::generate;

pub use goals::Criterion;
pub use mutation::Operator;
pub use score::{Fate, Score, Scoring, score};
