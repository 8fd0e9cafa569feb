//! Writing a log on a thread of its own, so that a slow disk does not delay the tester.

use super::stored::{
    EventLine, FORMAT, FORMAT_WITH_CHANNELS, Header, ResultLine, StoredEvent, StoredVerdict,
};
use super::summary::Summary;
use crate::error::{Error, Result};
use crate::event::Event;
use crate::run::tester::{Outcome, Plan, Settings};
use crate::time::{Nanos, SECOND};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::Duration;

/// The most lines in the queue. When it is full the tester waits, which widens its windows.
const QUEUE: usize = 1_024;
/// The most raw bytes that are kept of one event.
const MOST_BYTES: usize = 64 << 10;
/// The runner reports silence each time that it polls. A long one gets a line only this often.
const SILENCE_STEP: Nanos = SECOND;
/// The thread sleeps this long between batches, which spares the tester a system call to wake it.
const BATCH_PAUSE: Duration = Duration::from_millis(2);

/// What becomes a line. It is queued with the number of its run, and `None` ends the thread.
#[derive(Clone)]
enum Message {
    Begin(String, Plan, Settings),
    Event(Plan, Event, Option<(Vec<u8>, usize)>),
    End(StoredVerdict),
    Summary(Box<Summary>),
}

type Queue = SyncSender<Option<(u64, Message)>>;

/// One log file, which may hold several runs, also at once.
pub struct Writer {
    file: String,
    queue: Queue,
    thread: JoinHandle<io::Result<()>>,
}

/// The logs to which every run is written. There may be none.
pub struct Logs {
    queues: Arc<[Queue]>,
    runs: AtomicU64,
}

/// Writes the lines of one run to every log.
#[derive(Clone)]
pub struct RunLog {
    queues: Arc<[Queue]>,
    run: u64,
    name: String,
}

/// Writes the events of a run, from its time zero on.
pub struct Recorder {
    log: RunLog,
    plan: Plan,
    /// A silence that is not written yet, and the last instant that is.
    unwritten: Option<Nanos>,
    written: Nanos,
}

fn unwritable(file: &str, cause: io::Error) -> Error {
    Error::input(format!("the log cannot be written: {cause}")).in_file(file)
}

impl Writer {
    pub fn create(path: &Path) -> Result<Self> {
        let folder = path.parent().map(std::fs::create_dir_all).transpose();
        Self::new(path.display().to_string(), folder.and_then(|_| File::create(path)))
    }

    /// `file` is its name in errors.
    pub fn new(file: String, opened: io::Result<File>) -> Result<Self> {
        let (queue, messages) = sync_channel(QUEUE);
        let thread = opened.map(BufWriter::new).and_then(|out| {
            std::thread::Builder::new().name("log".into()).spawn(move || write_all(out, &messages))
        });
        Ok(Self { thread: thread.map_err(|cause| unwritable(&file, cause))?, file, queue })
    }

    /// Waits until everything is written, and reports the first failure.
    pub fn close(self) -> Result<()> {
        let _ = self.queue.send(None);
        let written = self.thread.join().unwrap_or(Err(io::Error::other("its thread died")));
        written.map_err(|cause| unwritable(&self.file, cause))
    }
}

impl Logs {
    pub fn of(writers: &[Writer]) -> Self {
        let queues = writers.iter().map(|writer| writer.queue.clone()).collect();
        Self { queues, runs: AtomicU64::new(0) }
    }

    pub fn next_run(&self, name: &str) -> RunLog {
        let run = self.runs.fetch_add(1, Ordering::Relaxed) + 1;
        RunLog { queues: self.queues.clone(), run, name: name.to_owned() }
    }
}

impl RunLog {
    /// Whether there is no log.
    pub fn is_off(&self) -> bool {
        self.queues.is_empty()
    }

    /// Writes the run's header, with the tester's settings.
    pub fn begin(&self, plan: &Plan, settings: Settings) -> Recorder {
        self.send(Message::Begin(self.name.clone(), plan.clone(), settings));
        Recorder { log: self.clone(), plan: plan.clone(), unwritten: None, written: 0 }
    }

    /// Writes the run's last line, whether or not it has others.
    pub fn conclude(&self, summary: &Summary) {
        self.send(Message::Summary(summary.clone().into()));
    }

    /// A thread ends at its first failure, which [`Writer::close`] reports.
    fn send(&self, message: Message) {
        for queue in self.queues.iter() {
            let _ = queue.send(Some((self.run, message.clone())));
        }
    }
}

impl Recorder {
    /// Call it for every event that the tester observes.
    pub fn event(&mut self, event: &Event, raw: Option<&[u8]>) {
        match *event {
            _ if self.log.is_off() => return,
            Event::Silence(until) if until.saturating_sub(self.written) < SILENCE_STEP => {
                return self.unwritten = self.unwritten.max(Some(until));
            }
            Event::Silence(_) => self.unwritten = None,
            _ => self.write_silence(),
        }
        self.written = event.instant();
        let raw = raw.map(|raw| (raw[..raw.len().min(MOST_BYTES)].to_vec(), raw.len()));
        self.log.send(Message::Event(self.plan.clone(), event.clone(), raw));
    }

    pub fn finish(mut self, outcome: &Outcome) {
        self.write_silence();
        self.log.send(Message::End(StoredVerdict::of(outcome)));
    }

    fn write_silence(&mut self) {
        if let Some(until) = self.unwritten.take() {
            self.log.send(Message::Event(self.plan.clone(), Event::Silence(until), None));
        }
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.write_silence();
    }
}

fn write_all(mut out: BufWriter<File>, queue: &Receiver<Option<(u64, Message)>>) -> io::Result<()> {
    use serde_json::to_vec;
    // The tests that are in the log already, each with the run whose header holds it.
    let mut tests: Vec<(Plan, u64)> = Vec::new();
    while let Ok(first) = queue.recv() {
        for queued in [first].into_iter().chain(queue.try_iter()) {
            let Some((run, message)) = queued else { return out.flush() };
            let line = match message {
                Message::Begin(name, plan, settings) => {
                    let earlier = tests.iter().find(|(earlier, _)| earlier.is(&plan));
                    let (mut test, test_of) = (None, earlier.map(|&(_, run)| run));
                    if test_of.is_none() {
                        test = Some(serde_json::from_str(&plan.test().to_json())?);
                        tests.push((plan.clone(), run));
                    }
                    let channels = plan.channels().clone();
                    let format = if channels.is_plain() { FORMAT } else { FORMAT_WITH_CHANNELS };
                    let (format, unit) = (format.into(), plan.unit());
                    to_vec(&Header { format, run, name, unit, settings, channels, test, test_of })
                }
                Message::Event(plan, event, raw) => {
                    to_vec(&EventLine::new(run, StoredEvent::of(plan.signature(), event), raw))
                }
                Message::End(end) => to_vec(&EventLine::new(run, StoredEvent::Verdict(end), None)),
                Message::Summary(result) => {
                    to_vec(&ResultLine { format: FORMAT.into(), run, result: *result })
                }
            };
            out.write_all(&line?)?;
            out.write_all(b"\n")?;
        }
        out.flush()?;
        std::thread::sleep(BATCH_PAUSE);
    }
    Ok(())
}
