//! Forward search of an automaton's states, on zones, and what it shows about a model.

mod antichain;
mod census;
mod chart;
mod pursuit;
mod scout;
mod search;
mod searcher;
mod slots;
#[cfg(test)]
mod tests;
mod timelock;

pub use antichain::Antichain;
pub use census::Census;
pub use chart::{Arrow, Chart};
pub use scout::{Corridor, SLACK, Scouted, scout};
pub use search::{Abstraction, Budget, Search};
pub use searcher::{Counts, Room};
pub use timelock::{Cause, TimeLock, time_locks};
