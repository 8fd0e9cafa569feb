//! JUnit XML, with a `testsuite` for each specification.

use super::progress::{Progress, Reporter};
use crate::error::{Error, Result};
use crate::files;
use crate::run::log::{Status, Summary};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

pub struct Junit {
    path: PathBuf,
    runs: Vec<Summary>,
}

impl Junit {
    /// The file is written when the suite has ended.
    pub fn new(path: PathBuf) -> Self {
        Self { path, runs: Vec::new() }
    }

    fn write(&mut self) -> Result<()> {
        self.runs.sort_by(Summary::by_name);
        let (mut suites, mut earlier) = (BTreeMap::new(), String::new());
        for run in &self.runs {
            if run.retried {
                earlier += &format!("seed {}: {}\n", run.seed, run.explanation);
                continue;
            }
            let name = &run.specification;
            let suite = suites.entry(name).or_insert_with(|| TestSuite::new(name));
            suite.set_time(suite.time.unwrap_or_default().saturating_add(took(run)));
            suite.add_test_case(case(run, &std::mem::take(&mut earlier)));
        }
        let mut report = Report::new("taiorun");
        report.set_time(self.runs.iter().map(took).fold(Duration::ZERO, Duration::saturating_add));
        report.add_test_suites(suites.into_values());
        let unwritable = |cause| Error::input(format!("cannot make the JUnit report: {cause}"));
        files::write(&self.path, report.to_string().map_err(unwritable)?.as_bytes())
    }
}

fn took(run: &Summary) -> Duration {
    Duration::from_nanos(run.took.max(0).unsigned_abs())
}

/// `earlier` has the explanations of the attempts that were retried.
fn case(run: &Summary, earlier: &str) -> TestCase {
    let mut status = match run.status {
        Status::Pass => TestCaseStatus::success(),
        Status::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Status::Broken | Status::Error => TestCaseStatus::non_success(NonSuccessKind::Error),
        Status::Inconc | Status::NotRun => TestCaseStatus::skipped(),
    };
    status.set_message(run.headline()).set_description(run.with_command());
    let mut case = TestCase::new(run.title(), status);
    case.set_classname(&run.specification).set_time(took(run));
    case.set_system_out(format!("{earlier}seed {}: {}", run.seed, run.explanation));
    case
}

impl Reporter for Junit {
    fn report(&mut self, progress: &Progress<'_>) -> Result<()> {
        match *progress {
            Progress::Finished(run) => self.runs.push(run.clone()),
            Progress::Ended(_) => self.write()?,
            _ => {}
        }
        Ok(())
    }
}
