//! What an automaton can do: all its reachable states ([`explore`]), and the states that it may be
//! in after one trace ([`estimate`]).

mod budget;
pub mod estimate;
pub mod explore;
mod limits;

pub use budget::{Budget, Progress};
pub use limits::Limits;
