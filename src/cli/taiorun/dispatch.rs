//! The jobs' threads, which take runs in turn, and the main thread, which alone reports.

use super::reports::Reports;
use super::suite::Suite;
use crate::adapter::interrupt;
use crate::error::{Error, Result};
use crate::report::runs::Progress;
use crate::run::log::{Logs, Slot, Status, Summary};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

const TICK: Duration = Duration::from_millis(100);
/// Jobs start this far apart. Connections that overflow a server's backlog look open to us, and
/// the server would then seem late.
const START_INTERVAL: Duration = Duration::from_millis(3);
/// The events that may wait for a blocked terminal. Beyond that jobs wait, between their runs.
const MAX_QUEUED_EVENTS: usize = 4_096;
/// As much as the main thread has, since reading and unfolding models recurses.
const STACK: usize = 8 << 20;

enum JobEvent {
    Started(Slot, Summary),
    Finished(Summary),
}

struct Shared {
    suite: Suite,
    logs: Logs,
    /// The first run that no job has taken.
    next: AtomicU64,
    halted: AtomicBool,
}

impl Shared {
    fn work(&self, job: usize, events: &SyncSender<(usize, JobEvent)>) {
        let suite = &self.suite;
        let going = || !self.halted.load(Relaxed) && !interrupt::requested();
        if !suite.is_simulated() {
            std::thread::sleep(START_INTERVAL * job as u32);
        }
        while let Some(run) =
            going().then(|| self.next.fetch_add(1, Relaxed)).filter(|&run| run < suite.runs())
        {
            for attempt in 0..=suite.retries {
                let not_run = suite.not_run(run, attempt);
                let slot = self.logs.slot(&not_run.name);
                let _ = events.send((job, JobEvent::Started(slot.clone(), not_run.clone())));
                let summary = suite.play(run, job, not_run, &slot);
                let retried =
                    summary.status == Status::Inconc && attempt < suite.retries && going();
                self.halted.fetch_or(suite.fail_fast && summary.status.is_bad(), Relaxed);
                let summary = Summary { retried, ..summary };
                slot.conclude(&summary);
                let _ = events.send((job, JobEvent::Finished(summary)));
                if !retried {
                    break;
                }
            }
        }
    }
}

/// Reports every run. Says whether all jobs have ended, which after an interrupt they may not have.
pub fn run(suite: Suite, reports: &mut Reports) -> Result<bool> {
    let (next, halted) = Default::default();
    let shared = Arc::new(Shared { suite, logs: reports.logs(), next, halted });
    let (suite, (sender, events)) = (&shared.suite, sync_channel(MAX_QUEUED_EVENTS));
    for job in 0..suite.jobs {
        let (shared, sender) = (shared.clone(), sender.clone());
        let thread = std::thread::Builder::new().stack_size(STACK);
        match thread.spawn(move || shared.work(job, &sender)) {
            Ok(_) => {}
            Err(cause) if job == 0 => return Err(Error::input(format!("cannot run: {cause}"))),
            Err(cause) => {
                reports.tell(&Progress::Warning(&format!("only {job} jobs could start: {cause}")));
                break;
            }
        }
    }
    drop(sender);

    // A simulation has nothing to clean up, and cannot be asked to stop.
    let given_up = || interrupt::overdue() || suite.is_simulated() && interrupt::requested();
    let mut running = BTreeMap::new();
    let all_ended = loop {
        match events.recv_timeout(TICK) {
            Ok((job, JobEvent::Started(slot, summary))) => {
                reports.tell(&Progress::Started(&summary));
                running.insert(job, (slot, summary));
            }
            Ok((job, JobEvent::Finished(summary))) => {
                running.remove(&job);
                reports.tell(&Progress::Finished(&summary));
            }
            Err(RecvTimeoutError::Disconnected) => break true,
            Err(RecvTimeoutError::Timeout) if given_up() => break false,
            Err(RecvTimeoutError::Timeout) => reports.tell(&Progress::Tick),
        }
    };

    // A test that had several repetitions left is listed once.
    let left = (shared.next.load(Relaxed)..suite.runs()).take(suite.tests());
    let left = left.map(|run| suite.not_run(run, 0)).map(|run| (shared.logs.slot(&run.name), run));
    if all_ended {
        for (_, summary) in running.values_mut() {
            (summary.status, summary.explanation) = (Status::Error, "the runner crashed".into());
        }
    }
    for (slot, summary) in running.into_values().chain(left) {
        slot.conclude(&summary);
        reports.tell(&Progress::Finished(&summary));
    }
    Ok(all_ended)
}
