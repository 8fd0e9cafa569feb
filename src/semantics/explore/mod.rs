//! The forward search of a zone graph, and what it shows about a model.
//!
//! There is one [`search`]. It is generic over what it walks and over what it is for:
//!
//! - A [`StateSpace`] numbers the discrete states and computes successors. [`NetworkSpace`] asks a
//!   network for its moves afresh and keeps only packed states, so it takes the least memory.
//!   [`LocationSpace`] takes any automaton, and keeps its locations for callers that read them.
//! - A [`Visitor`] is shown each new state, and says whether to go on.
//!
//! The visitors here are [`reach`], [`ZoneGraph`] and [`slice`]. Co-reachability and the tioco check
//! bring their own.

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
