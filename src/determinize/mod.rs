//! From a TAIO to a deterministic io-abstraction of it, by a game between Spoiler, who picks timed
//! actions, and Determinizator, who picks the tester's clocks to reset.
//!
//! [`regions`] plays the paper's game. [`zones`] plays one whose cost does not follow the size of
//! the constants. Both give a [`Dta`] that records where it may differ from the original.

mod coreach;
mod direct;
mod dta;
mod escalation;
mod export;
mod limits;
mod profiles;
mod regions;
#[cfg(test)]
mod tests;
mod zones;

pub use coreach::{Coreach, Extent};
pub use dta::{Arena, Causes, Dta, Loss, LossKind, State};
pub use escalation::{Assessment, Method, arena, best};
pub use export::{Determinized, determinized};
pub use limits::{Engine, Options};
