//! The library, as another crate sees it.

mod custom;
mod judging;
mod paused;
mod processes;
mod real_time;
#[allow(dead_code)]
#[path = "../../examples/in_process/src/lib.rs"]
mod service;
mod suites;

use std::sync::LazyLock;
use std::time::Duration;
use taio::{Report, RunOptions, Spec, Status, Suite, System};

const SESSION: &str = "examples/in_process/session.taio";
const MS: Duration = Duration::from_millis(1);

static SUITE: LazyLock<Suite> = LazyLock::new(|| Spec::open(SESSION).unwrap().generate().unwrap());

/// A system of one task for each connection.
fn serving<'a, F: Future<Output: Send> + Send + 'static>(
    serve: impl Fn(tokio::io::DuplexStream) -> F + 'a,
) -> System<'a> {
    System::stream(async move |_| {
        let (ours, theirs) = tokio::io::duplex(256);
        tokio::spawn(serve(theirs));
        Ok(ours)
    })
}

fn session(lifetime: Duration) -> System<'static> {
    serving(move |stream| service::serve(stream, lifetime))
}

fn short(seed: u64) -> RunOptions {
    RunOptions::new().seed(seed).steps(200)
}

/// The first error of a report that has this status.
fn error_of(report: &Report, status: Status) -> String {
    assert_eq!(report.status(), status, "{report}");
    report.runs().iter().find_map(|run| run.error()).expect("an error").to_string()
}
