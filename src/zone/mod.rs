//! Sets of clock valuations: bounds, zones and federations. Knows nothing of automata.
//!
//! A [`Zone`] is a difference-bound matrix (DBM), and a [`Federation`] a union of them. A DBM is
//! *tight* when no bound can be lowered without losing a valuation, and *consistent* when it has a
//! valuation. Every `Zone` is both, so equal sets are equal values, and an operation that may empty
//! a zone returns an `Option`.

mod bound;
mod dbm;
mod extrapolate;
mod federation;
mod limits;
mod minimal;
mod packed;
mod simplify;
#[cfg(test)]
mod tests;

pub use bound::{Bound, Clock, Constraint, Interval};
pub use dbm::Zone;
pub use extrapolate::LuBounds;
pub use federation::Federation;
pub use limits::federation_work;
pub use packed::Width;
pub use simplify::simplify;
