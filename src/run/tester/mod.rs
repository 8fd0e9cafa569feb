//! The tester core: events and instants go in; an input, a deadline or a verdict comes out.
//!
//! It does no I/O and reads no clock, so the live driver, the simulator and the replay of a log share
//! it. Each event has a window, and an *explanation* is an exact trace that fits the windows. A test
//! case is played by `directed`, and a walk by `walk`; for both, the `monitor` says what conforms.

mod confirmation;
mod directed;
mod estimates;
mod explanations;
pub mod folding;
mod group;
mod late;
mod measured;
mod monitor;
mod outcome;
mod pending;
mod plan;
pub mod rules;
mod scaled;
mod spans;
mod spec_semantics;
mod startup;
mod steering;
mod test_semantics;
#[cfg(test)]
mod tests;
mod timing;
mod violation;
mod walk;

pub use late::Listener;
pub use monitor::Monitor;
pub use outcome::{Conclusion, Decision, Outcome, Reason};
pub use pending::Order;
pub use plan::{Plan, Policy, Settings, counterparts, real_time, unit_of};
pub use rules::BrokenRule;
pub use spans::Span;
pub use violation::{Allowed, Late, Opening, Seen, Violation, in_words};

use crate::error::Result;
use crate::event::Event;
use crate::time::{LONGEST, Nanos};
use directed::DirectedTester;
use walk::Walker;

/// Actions have the ids of [`Plan::signature`]. Tell an input before any silence that ends after the
/// input's `earliest`. Events after the verdict are ignored.
#[derive(Clone)]
pub enum Tester {
    Directed(Box<DirectedTester>),
    Walk(Box<Walker>),
}

impl Tester {
    pub fn new(plan: &Plan, mut settings: Settings) -> Self {
        settings.latency = settings.latency.clamp(0, LONGEST);
        settings.timeout = settings.timeout.clamp(0, LONGEST);
        match plan.test().as_walk() {
            Some(walk) => Self::Walk(Box::new(Walker::new(walk, plan, settings))),
            None => Self::Directed(Box::new(DirectedTester::new(plan, settings))),
        }
    }

    pub fn is_walk(&self) -> bool {
        matches!(self, Self::Walk(_))
    }

    /// Whether later events would change nothing.
    pub fn is_over(&self) -> bool {
        match self {
            Self::Directed(tester) => tester.is_over(),
            Self::Walk(walker) => walker.is_over(),
        }
    }

    pub fn observe(&mut self, event: &Event) -> Result<()> {
        match self {
            Self::Directed(tester) => tester.observe(event),
            Self::Walk(walker) => walker.observe(event),
        }
    }

    /// What to do, given the events so far, of which time zero is the first.
    pub fn next(&mut self, now: Nanos) -> Result<Decision> {
        match self {
            Self::Directed(tester) => tester.next(now),
            Self::Walk(walker) => walker.next(now),
        }
    }

    /// How often timers have woken a traced system so far. A walk then keeps its waits affordable.
    pub fn count_wake_ups(&mut self, wake_ups: u64) {
        if let Self::Walk(walker) = self {
            walker.wake_ups = wake_ups;
        }
    }

    /// Ends the run. Unless there is a verdict already, it is Inconc for this reason, or Fail.
    pub fn stop(&mut self, reason: &str) -> Outcome {
        let reason = Reason::Stopped(reason.into());
        match self {
            Self::Directed(tester) => tester.end(reason),
            Self::Walk(walker) => walker.end(Conclusion::Inconc(reason)),
        }
    }

    /// Ends a run that has had its time. That is Inconc for a test case, but not for a walk.
    pub fn finish(&mut self) -> Outcome {
        match self {
            Self::Directed(tester) => tester.end(Reason::Timeout),
            Self::Walk(walker) => walker.finish(),
        }
    }

    /// The same when `--for` ends a walk in virtual time, where its steps usually do.
    pub fn finish_early(&mut self) -> Outcome {
        let mut outcome = self.finish();
        outcome.notes.push("it ended early, as it had had its share of --for".into());
        outcome
    }

    /// The states that delays have taken the specification through: a measure of work.
    pub(super) fn visited(&self) -> u64 {
        match self {
            Self::Directed(tester) => tester.visited(),
            Self::Walk(walker) => walker.visited(),
        }
    }

    /// Whether the specification has a deadline now, and an output with which to keep it.
    pub(super) fn expects_output(&mut self) -> bool {
        match self {
            Self::Directed(tester) => tester.expects_output(),
            Self::Walk(walker) => walker.expects_output(),
        }
    }
}
