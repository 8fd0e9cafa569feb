//! What the user has said about a real system.

use super::timer::duration;
use crate::adapter::binding::{Binding, BindingFile};
use crate::adapter::children::CommandLine;
use crate::adapter::schemes::Endpoint;
use crate::adapter::setup::Brief;
use crate::adapter::variables::{self, Variables};
use crate::error::{Error, Result};
use crate::model::Direction;
use crate::run::tester::{Conclusion, Outcome, Plan};
use crate::time::{self, Nanos};
use std::sync::atomic::{AtomicBool, Ordering};

/// How long a test waits for a server that the test before it could not reach.
const SECOND_LOOK: Nanos = 250 * time::MILLISECOND;

/// How to bring a real system up and reach it.
pub struct Access {
    pub endpoint: Endpoint,
    pub binding: Option<BindingFile>,
    pub variables: Variables,
    pub ready: Option<regex::bytes::Regex>,
    pub before: Option<CommandLine>,
    pub start: Option<CommandLine>,
    pub after: Option<CommandLine>,
    /// Bounds each wait outside the test's own time.
    pub connect_timeout: Nanos,
    /// Whether the last test could not connect.
    pub absent: AtomicBool,
}

impl Access {
    /// Finds what is wrong with it for this test, without touching the system, or else what
    /// deserves a warning.
    pub fn check(&self, plan: &Plan, latency: Nanos) -> Result<Option<String>> {
        self.brief(plan, latency)?;
        Ok(plan.warning(latency).filter(|_| !self.endpoint.may_keep_time()))
    }

    pub(super) fn brief(&self, plan: &Plan, latency: Nanos) -> Result<Brief> {
        let [inputs, outputs] = [Direction::Input, Direction::Output].map(|direction| {
            let actions = plan.test().signature.actions.iter().filter(|a| a.direction == direction);
            actions.map(|action| action.name.clone()).collect::<Vec<_>>()
        });
        let mut variables = variables::for_run(&self.variables);
        let binding = match &self.binding {
            Some(file) => file.bind(&inputs, &outputs, &mut variables)?,
            None => Binding::plain(&inputs, &outputs),
        };
        if binding.needs_datagrams() && !self.endpoint.has_datagrams() {
            return Err(Error::input("the binding frames by datagram, which only `udp:` has"));
        }
        Ok(Brief {
            target: self.endpoint.target.clone(),
            inputs,
            outputs,
            unit: duration(plan.unit()),
            latency: duration(latency),
            variables,
            binding,
            ready: self.ready.clone(),
            server: self.start.clone(),
        })
    }

    /// The options that may be missing, given how a run ended after so many `outputs`.
    pub(super) fn hints(&self, outcome: &Outcome, outputs: u64) -> Vec<&'static str> {
        let (mut hints, bound) = (Vec::new(), self.endpoint.takes_binding());
        match &outcome.conclusion {
            Conclusion::Broken if bound => hints.push(
                "if the system should hang up here, \
                 make that an output with on = \"close\" in a binding",
            ),
            Conclusion::Fail(violation) => {
                if violation.is_unknown_output() && bound && self.binding.is_none() {
                    hints.push("without --binding, each action is its name on a line");
                }
                if self.endpoint.starts_cold() && self.ready.is_none() && outputs <= 1 {
                    hints.push(
                        "time zero was the launch of the process; if its start-up is slow, \
                         have it print a line when it is ready, and name that line with --ready",
                    );
                }
            }
            _ => {}
        }
        hints
    }

    /// A suite waits once for a server that nothing here starts, and not again in each test.
    pub(super) fn opening_time(&self) -> Nanos {
        let unaided = self.endpoint.dials()
            && self.start.is_none()
            && self.before.is_none()
            && self.after.is_none();
        let brief = unaided && self.absent.load(Ordering::Relaxed);
        if brief { self.connect_timeout.min(SECOND_LOOK) } else { self.connect_timeout }
    }
}
