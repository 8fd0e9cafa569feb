//! Naming the rule that a violation breaks, and what started its clock.
//!
//! It works after the verdict, from the [`Past`] that the monitor has kept, and decides nothing. For
//! a missed deadline it names the invariants that ended the longest silence. For an output it names
//! the bounds without which the output would have been allowed, and looks no further back than it
//! must to find one.

mod broken;
mod diagnosis;
mod past;
mod relaxed;
pub mod starts;

pub use broken::{BrokenRule, Role, lines, place};
#[cfg(test)]
pub use broken::{Origin, Reading};
pub use diagnosis::Diagnosis;
pub use past::{Past, ResetCount, Step};
