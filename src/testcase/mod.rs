//! The test case: a deterministic timed automaton with verdicts, and its JSON file.
//!
//! Generation writes one and execution reads it, and the two share nothing else. So a file is
//! complete in itself, and loading checks every rule that the tester relies on.

mod automaton;
mod folder;
mod judge;
mod limits;
mod load;
mod pretty;
mod stored;
#[cfg(test)]
mod tests;

pub use automaton::{Edge, Guarantees, Location, Move, TestCase, Verdict};
pub use folder::{find, in_folder};
