//! Tests and their JSON files: test cases, which are deterministic timed automata with verdicts,
//! and walks, which have only their specification.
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
mod test;
#[cfg(test)]
mod tests;
mod walk;

pub use automaton::{Edge, Guarantees, Location, Move, TestCase, Verdict};
pub use folder::{find, in_folder};
pub use test::{Test, TestReader};
pub use walk::{Replay, Walk, WalkKind, WalkedSpec};
