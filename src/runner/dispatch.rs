//! The jobs' threads, which take runs in turn, and the calling thread, which alone reports.

use super::runs::Runs;
use crate::adapter::interrupt;
use crate::error::{Error, Result};
use crate::report::runs::Progress;
use crate::run::log::{Logs, RunLog, Status, Summary};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

/// How often the calling thread checks for an interrupt.
const TICK: Duration = Duration::from_millis(100);
/// Jobs start this far apart. Connections that overflow a server's backlog look open to us, and
/// the server would then seem late.
const START_INTERVAL: Duration = Duration::from_millis(3);
/// The events that may wait for a blocked terminal. Beyond that jobs wait, between their runs.
const MAX_QUEUED_EVENTS: usize = 4_096;
/// As much as the main thread has, since reading and unfolding models recurses.
pub const STACK: usize = 8 << 20;

pub trait Reporter {
    type Ending;

    fn logs(&self) -> Logs;

    fn report(&mut self, progress: &Progress<'_>);

    /// After an interrupt not `all_ended`, and the jobs are then waited for if this returns.
    fn end(self, all_ended: bool) -> Self::Ending;
}

enum JobEvent {
    Started(RunLog, Summary),
    Finished(Summary),
}

struct Jobs<'a> {
    runs: &'a Runs<'a>,
    logs: Logs,
    /// The first run that no job has taken.
    next: AtomicU64,
    /// By `--fail-fast`.
    halted: AtomicBool,
    cancelled: Arc<AtomicBool>,
}

/// Makes every run. Setting `cancelled` ends them as an interrupt does.
pub fn run<R: Reporter>(
    runs: &Runs,
    cancelled: Arc<AtomicBool>,
    mut reporter: R,
) -> Result<R::Ending> {
    reporter.report(&Progress::Began { seed: Some(runs.seed), runs: runs.count() });
    runs.warnings.iter().for_each(|message| reporter.report(&Progress::Warning { message }));
    let jobs =
        &Jobs { runs, logs: reporter.logs(), next: 0.into(), halted: false.into(), cancelled };
    std::thread::scope(|scope| {
        let ((sender, events), mut threads) = (sync_channel(MAX_QUEUED_EVENTS), Vec::new());
        for (job, sender) in std::iter::repeat_n(sender, runs.jobs).enumerate() {
            let thread = std::thread::Builder::new().stack_size(STACK);
            match thread.spawn_scoped(scope, move || jobs.work(job, &sender)) {
                Ok(thread) => threads.push(thread),
                Err(cause) if job == 0 => return Err(Error::input(format!("cannot run: {cause}"))),
                Err(cause) => {
                    let message = &format!("only {job} jobs could start: {cause}");
                    reporter.report(&Progress::Warning { message });
                    break;
                }
            }
        }
        let all_ended = jobs.report(&events, &mut reporter);
        let ending = reporter.end(all_ended);
        // A panic has been reported as an error of its run.
        threads.into_iter().for_each(|thread| drop(thread.join()));
        Ok(ending)
    })
}

impl Jobs<'_> {
    fn work(&self, job: usize, events: &SyncSender<(usize, JobEvent)>) {
        let (runs, options) = (self.runs, self.runs.options);
        interrupt::cancel_thread_by(self.cancelled.clone());
        let going = || !self.halted.load(Relaxed) && !interrupt::requested();
        if !runs.is_simulated() {
            std::thread::sleep(START_INTERVAL * job as u32);
        }
        while going()
            && let run = self.next.fetch_add(1, Relaxed)
            && run < runs.count()
        {
            for attempt in 0.. {
                let not_run = runs.not_run(run, attempt);
                let log = self.logs.next_run(&not_run.name);
                let _ = events.send((job, JobEvent::Started(log.clone(), not_run.clone())));
                let (summary, tries) = runs.play(run, job, not_run, &log);
                let retried = attempt < tries - 1 && going();
                self.halted.fetch_or(options.fail_fast && summary.status.is_bad(), Relaxed);
                let summary = Summary { retried, ..summary };
                log.conclude(&summary);
                let _ = events.send((job, JobEvent::Finished(summary)));
                if !retried {
                    break;
                }
            }
        }
    }

    /// Reports every run. Says whether all jobs have ended, which after an interrupt they may not.
    fn report(&self, events: &Receiver<(usize, JobEvent)>, reporter: &mut impl Reporter) -> bool {
        let (runs, mut running) = (self.runs, BTreeMap::new());
        let mut warned = runs.warnings.clone();
        // A simulation has nothing to clean up, and cannot be asked to stop.
        let given_up = || interrupt::overdue() || runs.is_simulated() && interrupt::requested();
        let all_ended = loop {
            match events.recv_timeout(TICK) {
                Ok((job, JobEvent::Started(log, run))) => {
                    let Summary { ref name, repetition, seed, .. } = run;
                    reporter.report(&Progress::Started { name, repetition, seed });
                    running.insert(job, (log, run));
                }
                Ok((job, JobEvent::Finished(run))) => {
                    running.remove(&job);
                    for message in run.warnings.iter().filter(|&it| warned.insert(it.clone())) {
                        reporter.report(&Progress::Warning { message });
                    }
                    reporter.report(&Progress::Finished(&run));
                }
                Err(RecvTimeoutError::Disconnected) => break true,
                Err(RecvTimeoutError::Timeout) if given_up() => break false,
                Err(RecvTimeoutError::Timeout) => {}
            }
        };
        for (_, run) in running.values_mut().filter(|_| all_ended) {
            (run.status, run.explanation) = (Status::Error, "the runner crashed".into());
        }
        // A test that had several repetitions left is listed once.
        let left = (self.next.load(Relaxed)..runs.count()).take(runs.tests());
        let left = left.map(|run| runs.not_run(run, 0));
        let left = left.map(|run| (self.logs.next_run(&run.name), run));
        for (log, run) in running.into_values().chain(left) {
            log.conclude(&run);
            reporter.report(&Progress::Finished(&run));
        }
        all_ended
    }
}
