//! The forward search of a zone graph, and what it shows about a model.
//!
//! There is one [`search`], generic over a state space and a visitor:
//!
//! - A [`StateSpace`] numbers the discrete states and computes successors. [`NetworkSpace`] finds
//!   the moves again for each zone and keeps only bit-packed states, so it takes less memory.
//!   [`LocationSpace`] takes any automaton, and keeps its locations for callers that read them.
//! - A [`Visitor`] is shown each new state, and says whether to go on.
//!
//! [`reach`], [`ZoneGraph`] and [`slice`] each run the search with a visitor of their own, as do
//! co-reachability and the tioco check in other modules.

mod antichain;
mod discrete;
mod locations;
mod network;
mod search;
mod slice;
mod store;
#[cfg(test)]
mod tests;
mod timelock;
mod zone_graph;

pub use discrete::DiscreteGraph;
pub use locations::{Abstraction, LocationSpace};
pub use network::{NetworkSpace, Reached, Target, reach};
pub use search::{Counts, Ending, NewState, Next, Order, Transition, Visitor, search};
pub use slice::{ProductSize, Slice, SliceLimits, slice};
pub use timelock::{Cause, TimeLock, find_time_locks};
pub use zone_graph::ZoneGraph;
