//! What the command line says about a real system, and what follows from it for one run.

use super::limits::RECONNECT_TIMEOUT;
use crate::adapter::binding::{Binding, BindingFile};
use crate::adapter::children::CommandLine;
use crate::adapter::description::Description;
use crate::adapter::host::Host;
use crate::adapter::schemes::Endpoint;
use crate::adapter::setup::Config;
use crate::adapter::variables::{self, Variables};
use crate::error::Result;
use crate::run::tester::{Conclusion, Outcome, Plan};
use crate::time::{Nanos, duration};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// How to bring a real system up and reach it.
pub struct SystemConfig {
    pub endpoint: Endpoint,
    pub binding: Option<BindingFile>,
    pub variables: Variables,
    pub ready: Option<regex::bytes::Regex>,
    pub before: Option<CommandLine>,
    pub start: Option<CommandLine>,
    pub after: Option<CommandLine>,
    /// Where the system lives, if that is in this process.
    pub host: Option<Host>,
    /// With a host, its clock is paused.
    pub virtual_time: bool,
    /// Bounds each wait outside the test's own time.
    pub connect_timeout: Nanos,
    /// Whether the last test could not connect.
    pub unreachable: AtomicBool,
}

impl SystemConfig {
    /// Checks it against a test, without touching the system. Gives the warnings.
    pub fn check(&self, plan: &Plan, latency: Nanos) -> Result<Vec<String>> {
        let mut warnings = self.for_run(plan, latency, 0)?.binding.warnings;
        warnings.extend(plan.warning(latency).filter(|_| !self.endpoint.may_keep_time()));
        Ok(warnings)
    }

    pub(super) fn for_run(&self, plan: &Plan, latency: Nanos, seed: u64) -> Result<Config> {
        let [inputs, outputs] = Description::actions(plan.signature());
        let mut variables = variables::for_run(&self.variables);
        let binding = match &self.binding {
            Some(file) => file.bind(&inputs, &outputs, &mut variables)?,
            None => Binding::plain(&inputs, &outputs),
        };
        self.endpoint.check(&binding, &inputs)?;
        // A command that starts or resets the server may help where the last test failed.
        let commands = [&self.start, &self.before, &self.after];
        let still_down = commands.iter().all(|c| c.is_none()) && self.unreachable.load(Relaxed);
        let description = Description {
            target: self.endpoint.target.clone(),
            inputs,
            outputs,
            unit: duration(plan.unit()),
            variables,
            connect_timeout: duration(self.connect_timeout),
        };
        Ok(Config {
            description,
            latency: duration(latency),
            seed,
            reconnect_timeout: still_down.then_some(RECONNECT_TIMEOUT),
            binding,
            model: Some(plan.model().clone()),
            ready: self.ready.clone(),
            server: self.start.clone(),
            host: self.host.clone(),
        })
    }

    /// The options that may be missing, given how a run ended after so many `outputs`.
    pub(super) fn hints(&self, plan: &Plan, outcome: &Outcome, outputs: u64) -> Vec<&'static str> {
        let (mut hints, bound) = (Vec::new(), self.endpoint.takes_binding());
        if outcome.conclusion == Conclusion::Broken && plan.model().ignores_inputs() {
            hints.push(
                "the model ignores an input that it has no edge for; if the system need not, \
                 read the model with --demonic, and no test will send one",
            );
        }
        match &outcome.conclusion {
            Conclusion::Broken if bound && outcome.unsent.is_none() => hints.push(
                "if the system should hang up here, \
                 make that an output with on = \"close\" in a binding",
            ),
            Conclusion::Fail(violation) => {
                if violation.is_unknown_output() && bound && self.binding.is_none() {
                    hints.push("without --binding, each action is its name on a line");
                }
                if self.host.as_ref().is_some_and(|it| it.is_paused) && violation.output.is_none() {
                    hints.push(
                        "tokio's paused clock does not wait for threads or sockets, and each of \
                         several sleeps in a row may add a millisecond",
                    );
                }
                let takes_time_to_start = self.endpoint.starts_at_launch() && !self.virtual_time;
                if takes_time_to_start && self.ready.is_none() && outputs <= 1 {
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
}
