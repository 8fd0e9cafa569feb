//! What every report says of one run. The log keeps it, so that reports can be made again.

use crate::error::Error;
use crate::run::tester::Violation;
use crate::testcase::Verdict;
use crate::text::printable;
use crate::time::Nanos;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

/// How a test ended. The order is that in which they decide the status of a suite: Fail is least.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Fail,
    /// The adapter broke, or the system hung up or died before a verdict.
    Broken,
    /// A limit was reached, or the options proved wrong.
    Error,
    Inconc,
    /// An interrupt or `--fail-fast` came first.
    #[default]
    NotRun,
    Pass,
    /// An optional test did not get to its goal.
    NotCovered,
    /// `--steps` or `--for` left nothing for this walk.
    LeftOut,
}

impl Status {
    /// No verdict means that the adapter broke.
    pub fn of(verdict: Option<Verdict>) -> Self {
        match verdict {
            Some(Verdict::Pass) => Self::Pass,
            Some(Verdict::Fail) => Self::Fail,
            Some(Verdict::Inconc) => Self::Inconc,
            None => Self::Broken,
        }
    }

    /// Whether the run did not get to test what it was for, and that is no reason for exit code 3.
    pub fn is_skipped(self) -> bool {
        self > Self::Pass
    }

    /// Whether the run failed, broke or met an error.
    pub fn is_bad(self) -> bool {
        self < Self::Inconc
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Summary {
    pub name: String,
    /// The name of the test's specification.
    pub specification: String,
    /// From 1, where tests are repeated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repetition: Option<u32>,
    pub seed: u64,
    pub status: Status,
    /// Another attempt follows, and its result replaces this one.
    pub retried: bool,
    /// When the run ended, since time zero. None if an error kept it from ending.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at: Option<Nanos>,
    /// The wall-clock time, including the resets of the system.
    pub took: Nanos,
    /// The verdict and its cause on the first line, and details indented below.
    pub explanation: String,
    /// Of a Fail: what it shares with those that have the same reason, and its inputs and outputs
    /// up to the violation, after any shrinking.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub events: Option<u64>,
    /// Whether the explanation has a shrunk run.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub shrunk: bool,
    /// To be said once for the suite.
    #[serde(skip)]
    pub warnings: Vec<String>,
    /// The command that repeats the run, if it did not pass.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub command: Option<String>,
    /// For the library's caller. A log keeps only their words.
    #[serde(skip)]
    pub violation: Option<Violation>,
    #[serde(skip)]
    pub error: Option<Error>,
}

impl Summary {
    /// How a line of the explanation begins that names a file which the run has written.
    pub const SAVED_AS: &str = "saved as the test";

    /// The same with control characters spelled out, which reporters rely on.
    pub fn printable(self) -> Self {
        Self {
            name: printable(&self.name),
            specification: printable(&self.specification),
            explanation: Vec::from_iter(self.explanation.split('\n').map(printable)).join("\n"),
            cause: self.cause.as_deref().map(printable),
            command: self.command.as_deref().map(printable),
            ..self
        }
    }

    /// The name, with the repetition if there are several.
    pub fn title(&self) -> String {
        self.repetition.map_or(self.name.clone(), |number| format!("{} #{number}", self.name))
    }

    /// The order of reports. A stable sort keeps the attempts at one run in their order.
    pub fn by_name(&self, other: &Self) -> Ordering {
        (&self.name, self.repetition).cmp(&(&other.name, other.repetition))
    }

    pub fn headline(&self) -> &str {
        self.explanation.lines().next().unwrap_or_default()
    }

    /// The explanation, and the command below it.
    pub fn with_command(&self) -> String {
        let command = self.command.as_ref().map(|line| format!("\n  to repeat it: {line}"));
        self.explanation.clone() + &command.unwrap_or_default()
    }
}
