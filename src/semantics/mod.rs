//! What an automaton can do: all its reachable states ([`explore`]), and the states that it may be
//! in after one trace ([`estimate`]).

mod budget;
pub mod estimate;
pub mod explore;
mod limits;
mod location_graph;

pub use budget::{Budget, Progress};
pub use limits::Limits;
pub use location_graph::{EdgeAt, LocationGraph, UNREACHABLE};
