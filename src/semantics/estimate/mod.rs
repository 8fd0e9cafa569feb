//! State estimation: the paper's `A after σ`, the states that an automaton may be in after a trace.
//!
//! It works on-line, one delay or action at a time, and needs no determinization. Delays are whole
//! ticks, so it is exact. The monitor, the simulator and the reports all follow a run with it.

mod edges;
mod estimator;
mod judge;
mod trace;
mod windows;

pub use estimator::{Estimator, History, States, merged, restricted};
#[cfg(test)]
pub use judge::Judgement;
pub use judge::{Conformance, MAX_STATES_TO_JUDGE, judge};
pub use trace::{Trace, TraceStep};
