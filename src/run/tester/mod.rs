//! The tester core: events and instants go in; an input, a deadline or a verdict comes out.

mod outcome;
mod settings;

pub use outcome::{Allowed, Conclusion, Opening, Outcome, Reason, Seen, Violation};
pub use settings::{Policy, Settings};

use crate::error::{Error, Result};
use crate::event::Event;
use crate::model::ActionId;
use crate::testcase::TestCase;
use crate::time::Nanos;
use std::sync::Arc;

/// A test case made ready to run. Clones share it.
#[derive(Clone)]
pub struct Plan(Arc<TestCase>, Nanos);

impl Plan {
    pub fn new(test: Arc<TestCase>, unit: Option<Nanos>) -> Result<Self> {
        let unit = unit.or(test.signature.unit).ok_or_else(|| Error::input("give --unit"))?;
        Ok(Self(test, unit))
    }

    pub fn test(&self) -> &Arc<TestCase> {
        &self.0
    }

    pub fn unit(&self) -> Nanos {
        self.1
    }

    /// The largest constant of the test and its specification, in real time.
    pub fn longest_wait(&self) -> Nanos {
        self.1
    }

    /// A timeout that a run should not reach unless it is stuck; at least 30 s.
    pub fn ample_timeout(&self) -> Nanos {
        self.1
    }

    pub fn warning(&self, _latency: Nanos) -> Option<String> {
        None
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// Send now if `at` has come. Otherwise wait until then, tell the silence, and ask again.
    Send {
        action: ActionId,
        at: Nanos,
    },
    /// Wait until then, tell the silence, and ask again. The latency is allowed for.
    Wait {
        until: Nanos,
    },
    Done(Outcome),
}

/// Actions have the ids of the test case. Tell an input before any silence that ends after the
/// input's `earliest`.
pub struct Tester;

impl Tester {
    pub fn new(_plan: &Plan, _settings: Settings) -> Self {
        Self
    }

    pub fn observe(&mut self, _event: &Event) -> Result<()> {
        Ok(())
    }

    pub fn next(&mut self, _now: Nanos) -> Result<Step> {
        Err(Error::input("the tester is not built yet"))
    }

    pub fn stop(&mut self, reason: &str) -> Outcome {
        let conclusion = Conclusion::Inconc(Reason::Stopped(reason.into()));
        Outcome { conclusion, at: 0, recent: Vec::new(), notes: Vec::new() }
    }
}
