//! The library's public types, which the crate's root passes on. They hold no logic of their own
//! beyond checking their arguments.

mod monitor;
mod options;
mod report;
mod spec;
mod suite;
mod system;

pub use monitor::Monitor;
pub use options::{Criterion, GenerateOptions};
pub use report::{Report, Rule, Status, TestRun, Violation};
pub use spec::Spec;
pub use suite::Suite;
pub use system::System;
