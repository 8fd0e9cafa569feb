//! How the runs of a suite ended, as values and in words.

use crate::error::Error;
use crate::report::runs::{Progress, Tally, failures};
use crate::run::log::{self, Logs, Summary};
use crate::run::tester;
use crate::runner::Reporter;
use crate::text::counted;
use crate::time::duration;
use std::fmt;
use std::time::Duration;

/// How the tests of a suite ended. Its `Display` explains those that did not pass.
#[derive(Clone, Debug)]
#[must_use = "a Fail is in the report; see `assert_passed`"]
pub struct Report {
    seed: u64,
    runs: Vec<TestRun>,
    warnings: Vec<String>,
}

/// How a test or a suite ended.
// Not the internal type, whose order and stored names would become promises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The system conformed, and the test reached its purpose.
    Pass,
    /// The system did what its specification does not allow.
    Fail,
    /// The system conformed, but the test did not reach its purpose.
    Inconc,
    /// The same for a test whose goal taio chose, as when it needs a choice that the system never
    /// makes. That does not keep a suite from passing.
    NotCovered,
    /// The adapter broke, or the system hung up before a verdict.
    Broken,
    /// A limit was reached, or an option proved wrong.
    Error,
    /// The suite was stopped first, or no steps or time were left for this walk.
    NotRun,
}

/// How one test ended, at its last attempt. Its `Display` is what `taiorun` would print.
#[derive(Clone, Debug)]
pub struct TestRun(Summary);

/// An output or a silence that the specification does not allow. Its `Display` explains it.
#[derive(Clone, Debug)]
pub struct Violation(pub(super) tester::Violation);

/// A guard or an invariant of the specification that a [`Violation`] breaks.
#[derive(Clone, Copy, Debug)]
pub struct Rule<'a>(&'a tester::BrokenRule);

impl Report {
    /// That of the whole suite, as in the exit code of `taiorun`: the worst of any test, and Inconc if
    /// no test passed.
    pub fn status(&self) -> Status {
        let worst = self.runs.iter().min_by_key(|run| run.0.status);
        match worst.map_or(Status::NotRun, TestRun::status) {
            Status::NotCovered | Status::NotRun => Status::Inconc,
            status => status,
        }
    }

    /// Each test, in the order in which they ran.
    pub fn runs(&self) -> &[TestRun] {
        &self.runs
    }

    /// Each is given once for the suite.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// With [`RunOptions::seed`](crate::RunOptions::seed), this repeats the suite.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// For a `#[test]`. The warnings and the counts go to standard error, which the harness keeps.
    ///
    /// # Panics
    ///
    /// With the explained report, unless the suite's [status](Self::status) is Pass.
    #[track_caller]
    pub fn assert_passed(&self) {
        assert!(self.status() == Status::Pass, "the suite did not pass\n{self}");
        eprintln!("{self}");
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.warnings.iter().try_for_each(|text| writeln!(f, "warning: {text}"))?;
        let mut tally = Tally::default();
        let tested_nothing = self.runs.iter().all(|run| run.0.status.is_skipped());
        for run in &self.runs {
            tally.add(&run.0);
            if tested_nothing
                || matches!(run.status(), Status::Broken | Status::Error | Status::Inconc)
            {
                writeln!(f, "{run}")?;
            }
        }
        f.write_str(&failures(self.runs.iter().map(|run| &run.0)))?;
        let tests = counted(tally.total(), "test");
        write!(f, "{tests}: {}; seed {}", tally.in_words(), self.seed)
    }
}

impl TestRun {
    /// The test's name, as in [`Suite::names`](crate::Suite::names).
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The verdict, or why there is none.
    pub fn status(&self) -> Status {
        match self.0.status {
            log::Status::Pass => Status::Pass,
            log::Status::Fail => Status::Fail,
            log::Status::Inconc => Status::Inconc,
            log::Status::NotCovered => Status::NotCovered,
            log::Status::Broken => Status::Broken,
            log::Status::Error => Status::Error,
            log::Status::NotRun | log::Status::LeftOut => Status::NotRun,
        }
    }

    /// When it ended, since time zero and on the system's clock. None if it did not run to an end.
    pub fn ended_at(&self) -> Option<Duration> {
        self.0.at.map(duration)
    }

    /// What the system did wrong, if the test failed.
    pub fn violation(&self) -> Option<Violation> {
        self.0.violation.clone().map(Violation)
    }

    /// The error that ended the test, if one did.
    pub fn error(&self) -> Option<&Error> {
        self.0.error.as_ref()
    }
}

impl fmt::Display for TestRun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.0.title(), self.0.explanation)
    }
}

impl Violation {
    /// The output that came, as in `expired!`. None if the fault is silence.
    pub fn output(&self) -> Option<&str> {
        self.0.output.as_deref()
    }

    /// When it was found, since time zero.
    pub fn at(&self) -> Duration {
        duration(self.0.at)
    }

    /// The rules that it breaks, the nearest miss first. There are several if the specification may
    /// have been in several states, and none for an output that is wrong at any time.
    pub fn rules(&self) -> impl Iterator<Item = Rule<'_>> {
        self.0.rules.iter().map(Rule)
    }
}

impl<'a> Rule<'a> {
    /// As the specification has it, such as `x <= 3s`.
    pub fn text(self) -> &'a str {
        &self.0.text
    }

    /// The specification's file. A stored test knows only its name.
    pub fn file(self) -> &'a str {
        &self.0.file
    }

    /// The line in that file, from 1.
    pub fn line(self) -> usize {
        self.0.line
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Makes a report of the runner's events.
pub(super) struct Collector(Report);

impl Collector {
    pub fn new(seed: u64, warnings: Vec<String>) -> Self {
        Self(Report { seed, runs: Vec::new(), warnings })
    }
}

impl Reporter for Collector {
    type Ending = Report;

    fn logs(&self) -> Logs {
        Logs::of(&[])
    }

    fn report(&mut self, progress: &Progress<'_>) {
        match *progress {
            Progress::Warning { message } => self.0.warnings.push(message.to_owned()),
            Progress::Finished(run) if !run.retried => self.0.runs.push(TestRun(run.clone())),
            _ => {}
        }
    }

    fn end(self, _all_ended: bool) -> Report {
        self.0
    }
}
