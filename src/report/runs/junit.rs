//! JUnit XML, with a `testsuite` for each specification.

use crate::error::{Error, Result};
use crate::run::log::{Status, Summary};
use crate::time::duration;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use std::collections::BTreeMap;
use std::time::Duration;

pub fn to_xml(mut runs: Vec<Summary>) -> Result<String> {
    runs.sort_by(Summary::by_name);
    let (mut suites, mut earlier, mut took) = (BTreeMap::new(), String::new(), Duration::ZERO);
    for run in &runs {
        took = took.saturating_add(duration(run.took));
        if run.retried {
            earlier += &format!("seed {}: {}\n", run.seed, run.explanation);
            continue;
        }
        let name = &run.specification;
        let suite = suites.entry(name).or_insert_with(|| TestSuite::new(name));
        suite.set_time(suite.time.unwrap_or_default().saturating_add(duration(run.took)));
        suite.add_test_case(case(run, &std::mem::take(&mut earlier)));
    }
    let mut report = Report::new("taiorun");
    report.set_time(took).add_test_suites(suites.into_values());
    report.to_string().map_err(|why| Error::input(format!("cannot make the JUnit report: {why}")))
}

/// `earlier` has the explanations of the attempts that were retried.
fn case(run: &Summary, earlier: &str) -> TestCase {
    let mut status = match run.status {
        Status::Pass => TestCaseStatus::success(),
        Status::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Status::Broken | Status::Error => TestCaseStatus::non_success(NonSuccessKind::Error),
        Status::Inconc | Status::NotRun | Status::NotCovered | Status::LeftOut => {
            TestCaseStatus::skipped()
        }
    };
    status.set_message(run.headline()).set_description(run.with_command());
    let mut case = TestCase::new(run.title(), status);
    case.set_classname(&run.specification).set_time(duration(run.took));
    case.set_system_out(format!("{earlier}seed {}: {}", run.seed, run.explanation));
    case
}
