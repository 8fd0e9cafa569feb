//! Whole suites: generated for coverage, and scored against mutants.
//!
//! This is the one layer that uses both generation and execution: a test is added to a suite if,
//! run in virtual time, it fails a mutant of the specification that the other tests pass.

mod cover;
mod directed;
mod folder;
mod goal;
mod goals;
mod limits;
mod mutation;
mod parallel;
mod score;
mod simulated;
mod steered;
#[cfg(test)]
mod tests;
mod timers;
mod walks;
mod windows;
mod witness_steps;

pub use cover::{Request, generate};
pub use folder::{STALE, Suite, store};
pub use goals::{Criterion, RECOMMENDED};
pub use mutation::Operator;
pub use score::{Fate, Score, Scoring, score};
pub use walks::walks;
