//! Judging events as they come.

use super::report::Violation;
use crate::error::{Error, Result};
use crate::model::{ActionId, Automaton};
use crate::run::log::{events_of_row, started_monitor};
use crate::run::tester;
use crate::semantics::estimate::Conformance;
use crate::time::{LONGEST, Nanos, bounded, exact, nanos};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

/// Judges a stream of events against a specification, in memory that does not grow with the stream.
/// [`Spec::monitor`](crate::Spec::monitor) makes one.
///
/// Tell it every input and output, in order, with its time since the system started.
#[derive(Clone)]
pub struct Monitor {
    monitor: tester::Monitor,
    automaton: Arc<dyn Automaton>,
    tolerance: Nanos,
    now: Nanos,
}

impl Monitor {
    pub(super) fn new(
        automaton: Arc<dyn Automaton>,
        tolerance: Duration,
        max_states: usize,
    ) -> Result<Self> {
        let tolerance = bounded(tolerance);
        let monitor = started_monitor(&automaton, tolerance, max_states)?;
        Ok(Self { monitor, automaton, tolerance, now: 0 })
    }

    /// Tells it an action, with or without its `?` or `!`. Gives the judgement of all events so far.
    pub fn observe(&mut self, action: &str, at: Duration) -> Result<Conformance> {
        self.tell(Some(self.automaton.signature().resolve(action)?), at)
    }

    /// Tells it that nothing more has happened up to this time, which may miss a deadline.
    pub fn silence_until(&mut self, at: Duration) -> Result<Conformance> {
        self.tell(None, at)
    }

    /// What the system did wrong, once the judgement is [`Conformance::Violates`].
    pub fn violation(&mut self) -> Option<Violation> {
        self.monitor.violation().map(Violation)
    }

    fn tell(&mut self, action: Option<ActionId>, at: Duration) -> Result<Conformance> {
        let at = nanos(at);
        if at < self.now {
            let [from, to] = [self.now, at].map(exact);
            return Err(Error::input(format!("time goes back, from {from} to {to}")));
        } else if at > LONGEST {
            return Err(Error::fixed_limit("the events last more than 400 days"));
        }
        self.now = at;
        let events = events_of_row(action, at, self.tolerance, self.automaton.signature());
        events.into_iter().flatten().try_for_each(|event| self.monitor.observe(&event))?;
        self.monitor.conformance()
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").field("now", &self.now).finish_non_exhaustive()
    }
}
