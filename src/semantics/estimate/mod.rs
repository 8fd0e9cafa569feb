//! The states that an automaton may be in after a timed trace.

mod estimator;
mod judge;
mod trace;
mod windows;

pub use estimator::{Estimator, History, States, merged, restricted};
pub use judge::{Conformance, Judgement, judge};
pub use trace::{Trace, TraceStep};
