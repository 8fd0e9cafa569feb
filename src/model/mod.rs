//! Timed automata with inputs and outputs, their products, and test purposes.
//!
//! Everything above this layer sees an [`Automaton`], which hands out its locations on demand. So
//! a product or a network is never built further than a search needs it.

mod automaton;
pub mod boundary;
mod lazy;
pub mod limits;
pub mod network;
mod product;
mod purpose;
mod signature;
mod taio;
#[cfg(test)]
mod tests;
mod union;

pub use automaton::{Aim, Automaton, Edge, EdgeId, End, LocId, Location, Reset, RulePart, Written};
pub use lazy::LocationCache;
pub use limits::{LARGEST_CONSTANT, MOST_CLOCKS};
pub use product::ParallelProduct;
pub use purpose::{Observed, Purpose, PurposeProduct, PurposeStepper, script};
pub use signature::{Action, ActionId, Direction, OTHER, Signature, family, unlisted};
pub use taio::Taio;
pub use union::DisjointUnion;
