//! Reports of runs. One stream of [`Progress`] feeds every reporter, never from a run's own thread
//! of timing: a blocked terminal must not bend a clock.

mod console;

pub use console::Console;

use crate::error::{Kind, Result};
use crate::run::live::Record;
use crate::run::tester::Plan;
use crate::testcase::Verdict;

/// A test as the user knows it.
pub struct Test {
    /// The name of its file, without `.json`.
    pub name: String,
    pub plan: Plan,
}

pub enum Progress<'a> {
    Began { seed: u64 },
    Warning(&'a str),
    Finished { test: &'a Test, record: &'a Record },
    Ended(&'a Tally),
}

pub trait Reporter {
    fn report(&mut self, progress: &Progress<'_>) -> Result<()>;
}

/// How many runs ended in each way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub pass: usize,
    pub fail: usize,
    pub inconc: usize,
    /// The adapter broke.
    pub broken: usize,
    /// A limit was reached, or the options proved wrong.
    pub refused: usize,
    /// An interrupt came first.
    pub not_run: usize,
}

impl Tally {
    pub fn add(&mut self, record: &Record) {
        *match (record.verdict(), &record.ending) {
            (Some(Verdict::Pass), _) => &mut self.pass,
            (Some(Verdict::Fail), _) => &mut self.fail,
            (Some(Verdict::Inconc), _) => &mut self.inconc,
            (None, Err(error)) if error.kind() != Kind::Adapter => &mut self.refused,
            (None, _) => &mut self.broken,
        } += 1;
    }
}
