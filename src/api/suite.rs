//! Tests in memory, and running them beside the caller's tokio runtime.

use super::report::{Collector, Report};
use super::system::System;
use crate::adapter::host::is_paused;
use crate::error::{Error, Result};
use crate::format::ReadOptions;
use crate::runner::{self, Found, RunOptions, Runs, STACK};
use crate::suite;
use crate::testcase::TestReader;
use crate::text::printable;
use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::Builder;

const OTHER_CLOCK: &str = "tokio's clock is paused, but this adapter does not use it; a system in \
                           this process needs System::stream or System::custom";

/// Tests that can run any number of times.
#[derive(Clone)]
pub struct Suite {
    /// Each has been read.
    tests: Vec<Found>,
    warnings: Vec<String>,
}

/// Reading and unfolding a model recurses, and the thread of a `#[test]` has little stack.
pub(super) fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread = Builder::new().stack_size(STACK).spawn_scoped(scope, work);
        thread.map_err(no_thread)?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn no_thread(cause: std::io::Error) -> Error {
    Error::input(format!("cannot start a thread: {cause}"))
}

/// Ends the runs once the future that waits for them is dropped.
struct CancelOnDrop(Arc<AtomicBool>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

impl Suite {
    /// The names and the order are those of a folder, so that a seed gives the same runs.
    pub(super) fn generated(made: &suite::Suite) -> Self {
        let found =
            |(name, test)| Found { path: format!("{name}.json").into(), name, test: Some(test) };
        let mut tests = Vec::from_iter(made.named().map(found));
        tests.sort_by(|a, b| a.path.cmp(&b.path));
        let omitted = made.omitted.iter();
        let omitted = omitted.map(|(goal, why)| format!("{goal} may not be covered: {why}"));
        Self { tests, warnings: omitted.map(|text| printable(&text)).collect() }
    }

    /// Reads a stored test, or those of a folder. For a specification, it gives the walks.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let paths = [path.as_ref().to_owned()];
        on_large_stack(|| {
            let mut tests = runner::find(&paths, &ReadOptions::new())?;
            let mut reader = TestReader::default();
            for found in tests.iter_mut().filter(|found| found.test.is_none()) {
                found.test = Some(reader.open(&found.path)?);
            }
            Ok(Self { tests, warnings: Vec::new() })
        })
    }

    /// Writes each test to a file of its name in this folder, for `taiorun` or [`Self::open`].
    ///
    /// It deletes nothing. If the folder also has a test of another version of the specification, which
    /// could fail a correct system, that is an error after the tests are written.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let named = self.tests.iter().filter_map(|it| Some((it.name.clone(), it.test.clone()?)));
        let folder = folder.as_ref();
        let stale = on_large_stack(|| suite::store(named, folder))?;
        stale.first().map_or(Ok(()), |path| Err(Error::input(suite::STALE).in_file(path.display())))
    }

    /// These tests and then the others, such as those that [`RunOptions::save`] has kept.
    #[must_use]
    pub fn and(mut self, other: Self) -> Self {
        self.tests.extend(other.tests);
        self.warnings.extend(other.warnings);
        self
    }

    /// The names of the tests, in the order in which they run.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.tests.iter().map(|found| found.name.as_str())
    }

    /// The goals that generation may have left uncovered, each with the reason. A [`Report`] has
    /// them too.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Runs each test against the system, one at a time. An error means that none ran; a Fail is in
    /// the report.
    ///
    /// The tester has a thread of its own. A system in this process stays on the caller's runtime,
    /// and if the clock of that is paused, this future blocks the runtime between waits.
    /// It is not `Send`. Dropping it ends the runs, and the processes that they have started.
    ///
    /// # Panics
    ///
    /// For a stream in real time, if the runtime has no I/O driver. That of `#[tokio::test]` has one.
    pub async fn run(&self, system: System<'_>, options: RunOptions) -> Result<Report> {
        let (system, server) = system.prepare().await?;
        let (tests, mut warnings) = (self.tests.clone(), self.warnings.clone());
        warnings.extend((server.is_none() && is_paused()).then(|| OTHER_CLOCK.to_owned()));
        let (cancel, (done, report)) =
            (CancelOnDrop(Arc::default()), tokio::sync::oneshot::channel());
        let cancelled = cancel.0.clone();
        let run = move || {
            let runs = Runs::load(tests, &system, &options, None)?;
            runner::run(&runs, cancelled, Collector::new(runs.seed, warnings))
        };
        Builder::new()
            .stack_size(STACK)
            .spawn(move || drop(done.send(run())))
            .map_err(no_thread)?;
        if let Some(server) = server {
            server.serve().await;
        }
        report.await.unwrap_or_else(|_| Err(Error::input("the runner crashed")))
    }
}

impl fmt::Debug for Suite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.names()).finish()
    }
}
