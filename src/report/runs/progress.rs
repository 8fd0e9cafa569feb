//! The events of a suite of runs, which every reporter receives.

use crate::error::Result;
use crate::run::log::{Status, Summary};
use std::collections::BTreeMap;

/// Its text has no control characters.
pub enum Progress<'a> {
    /// There is no seed where the runs come from logs.
    Began {
        seed: Option<u64>,
        runs: u64,
    },
    Warning(&'a str),
    Started(&'a Summary),
    Finished(&'a Summary),
    /// Nothing has happened for a moment. It lets a terminal update the elapsed time.
    Tick,
    Ended(&'a Tally),
}

pub trait Reporter {
    fn report(&mut self, progress: &Progress<'_>) -> Result<()>;
}

/// How many runs ended in each way, the worst first. An attempt that was retried does not count.
#[derive(Clone, Debug, Default)]
pub struct Tally(BTreeMap<Status, usize>);

impl Tally {
    pub fn add(&mut self, summary: &Summary) {
        if !summary.retried {
            *self.0.entry(summary.status).or_default() += 1;
        }
    }

    pub fn count(&self, status: Status) -> usize {
        self.0.get(&status).copied().unwrap_or(0)
    }

    /// The ways in which some run ended, the worst first.
    pub fn statuses(&self) -> impl Iterator<Item = Status> {
        self.0.keys().copied()
    }

    pub fn total(&self) -> usize {
        self.0.values().sum()
    }

    /// Each count that is not zero, with its word, in the order in which people read them.
    pub(super) fn parts(&self) -> impl Iterator<Item = (Status, usize, &'static str)> {
        let words = [
            (Status::Pass, "passed"),
            (Status::Fail, "failed"),
            (Status::Inconc, "inconclusive"),
            (Status::Broken, "broken"),
            (Status::Error, "with an error"),
            (Status::NotRun, "not run"),
        ];
        words.into_iter().filter_map(|(status, word)| Some((status, *self.0.get(&status)?, word)))
    }

    /// `3 passed, 1 failed`.
    pub(super) fn in_words(&self) -> String {
        Vec::from_iter(self.parts().map(|(_, count, word)| format!("{count} {word}"))).join(", ")
    }
}
