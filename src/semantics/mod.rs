//! What an automaton can do: searches of its states, and its states along a trace.

pub mod estimate;
pub mod explore;
