//! The test case, where generation and execution meet.

mod automaton;

pub use automaton::{Edge, Guarantees, Location, Move, TestCase, Verdict};
