//! Running a whole suite, for the command line and the library alike.
//!
//! `select` finds the tests, `runs` loads them and makes each attempt, `walks` shares out their
//! steps and time, and `dispatch` spreads the runs over threads. Only the calling thread reports, so
//! a blocked terminal cannot delay a run that is under way.

mod dispatch;
mod jobs;
mod options;
mod runs;
mod select;
mod simulation;
mod walks;

pub use dispatch::{Reporter, STACK, run};
pub use options::{RunOptions, Shard, SystemOptions};
pub use runs::Runs;
pub use select::{Found, all_filtered_out, find, select};
