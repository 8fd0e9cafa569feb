//! The test case, where generation and execution meet.

mod automaton;
mod folder;
mod judge;
mod load;
mod pretty;
mod stored;
#[cfg(test)]
mod tests;

pub use automaton::{Edge, Guarantees, Location, Move, TestCase, Verdict};
pub use folder::{find, in_folder};
