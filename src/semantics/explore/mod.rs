//! Forward search of an automaton's states, on zones, and what it shows about a model.

mod antichain;
mod census;
mod search;
#[cfg(test)]
mod tests;
mod timelock;

pub use census::{Census, Room, Wanted};
pub use search::{Abstraction, Budget, Outcome, Search};
pub use timelock::{Cause, TimeLock, time_locks};
