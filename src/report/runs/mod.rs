//! Reports of runs: the console, JSON Lines, JUnit and an HTML page.
//!
//! They are written on the main thread and never on that of a run, where a blocked terminal would
//! delay inputs and timestamps. The page needs every event of a run, which [`Progress`] lacks, so it
//! is always made from a log.

mod console;
mod failures;
mod html;
pub mod junit;
mod recorded;

pub use console::Console;
pub use failures::failures;
pub use html::Page;
pub use recorded::summaries;

use crate::run::log::{Status, Summary};
use serde::Serialize;
use std::collections::BTreeMap;

/// An event of a suite. Its text has no control characters. As JSON it is a line of `--json`, which
/// `docs/ci.md` describes.
#[derive(Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Progress<'a> {
    Began {
        /// None where the runs come from logs.
        #[serde(skip_serializing_if = "Option::is_none")]
        seed: Option<u64>,
        runs: u64,
    },
    Warning {
        message: &'a str,
    },
    Started {
        name: &'a str,
        #[serde(skip_serializing_if = "Option::is_none")]
        repetition: Option<u32>,
        seed: u64,
    },
    Finished(&'a Summary),
    Ended {
        counts: &'a Tally,
    },
}

impl Progress<'_> {
    pub fn to_json(&self) -> String {
        let fields = serde_json::to_string(self).expect("every key is a string");
        fields.replacen('{', r#"{"format":"taio-run/1","#, 1)
    }
}

/// In the order in which people read them.
const WORDS: [(Status, &str); 8] = [
    (Status::Pass, "passed"),
    (Status::Fail, "failed"),
    (Status::Inconc, "inconclusive"),
    (Status::Broken, "broken"),
    (Status::Error, "with an error"),
    (Status::NotRun, "not run"),
    (Status::NotCovered, "not covered"),
    (Status::LeftOut, "left out"),
];

/// How many runs ended with each status. An attempt that was retried does not count.
#[derive(Clone, Serialize)]
pub struct Tally(BTreeMap<Status, usize>);

impl Default for Tally {
    fn default() -> Self {
        // A program that runs only test cases of its own sees no count that it does not know.
        let always = WORDS.into_iter().filter(|(status, _)| !status.is_skipped());
        Self(always.map(|(status, _)| (status, 0)).collect())
    }
}

impl Tally {
    pub fn add(&mut self, summary: &Summary) {
        *self.0.entry(summary.status).or_default() += usize::from(!summary.retried);
    }

    pub fn count(&self, status: Status) -> usize {
        self.0.get(&status).copied().unwrap_or(0)
    }

    pub fn total(&self) -> usize {
        self.0.values().sum()
    }

    /// Each count that is not zero, with its status and its word.
    pub fn parts(&self) -> impl Iterator<Item = (Status, usize, &'static str)> {
        let all = WORDS.into_iter().map(|(status, word)| (status, self.count(status), word));
        all.filter(|&(_, count, _)| count > 0)
    }

    /// `3 passed, 1 failed`.
    pub fn in_words(&self) -> String {
        Vec::from_iter(self.parts().map(|(_, count, word)| format!("{count} {word}"))).join(", ")
    }
}
