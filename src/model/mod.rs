//! Timed automata with inputs and outputs, their products, and test purposes.
//!
//! Everything above this layer sees an [`Automaton`], which hands out its locations on demand. So
//! a product or a network is never built further than a search needs it.

mod automaton;
pub mod boundary;
mod fork;
mod lazy;
pub mod limits;
pub mod network;
mod product;
mod purpose;
mod signature;
mod taio;
#[cfg(test)]
mod tests;

pub use automaton::{Aim, Automaton, Edge, EdgeId, End, LocId, Location, Reset};
pub use fork::Fork;
pub use lazy::Derived;
pub use product::ParallelProduct;
pub use purpose::{Observed, Purpose, PurposeProduct, PurposeStepper, script};
pub use signature::{Action, ActionId, Direction, Signature, family};
pub use taio::Taio;

/// The largest constant of a model, in its own units.
pub const LARGEST_CONSTANT: i64 = 1_000_000_000_000;

/// Those of a system under test and its purpose. A sum of bounds along all fits in 64 bits.
pub const MOST_CLOCKS: usize = 64;
