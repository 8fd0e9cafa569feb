//! Writing a log on a thread of its own, so that a slow disk does not delay the tester.

use super::stored::{EventLine, FORMAT, Header, ResultLine, StoredEvent};
use super::summary::Summary;
use crate::error::{Error, Result};
use crate::event::Event;
use crate::run::tester::{Outcome, Plan, Settings};
use crate::testcase::TestCase;
use crate::time::{Nanos, SECOND};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Weak};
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

#[derive(Clone)]
enum Message {
    Begin(u64, String, Plan, Settings),
    Event(u64, Arc<TestCase>, Event, Option<(Vec<u8>, usize)>),
    End(u64, Box<Outcome>),
    Summary(u64, Box<Summary>),
    Close,
}

/// One log file, which may hold several runs, also at once.
pub struct Writer {
    file: String,
    queue: SyncSender<Message>,
    thread: Option<JoinHandle<io::Result<()>>>,
}

/// The logs to which every run is written. There may be none.
pub struct Logs {
    queues: Arc<[SyncSender<Message>]>,
    runs: AtomicU64,
}

/// A run's number and name in the logs, through which its lines are written.
#[derive(Clone)]
pub struct Slot {
    queues: Arc<[SyncSender<Message>]>,
    run: u64,
    name: String,
}

/// Writes the events of a run, from its time zero on.
pub struct Recorder {
    slot: Slot,
    test: Arc<TestCase>,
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
        let thread = Some(thread.map_err(|cause| unwritable(&file, cause))?);
        Ok(Self { file, queue, thread })
    }

    /// Waits until everything is written, and reports the first failure.
    pub fn close(mut self) -> Result<()> {
        self.join().map_err(|cause| unwritable(&self.file, cause))
    }

    fn join(&mut self) -> io::Result<()> {
        let Some(thread) = self.thread.take() else { return Ok(()) };
        let _ = self.queue.send(Message::Close);
        thread.join().unwrap_or_else(|_| Err(io::Error::other("its thread died")))
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        let _ = self.join();
    }
}

impl Logs {
    pub fn of(writers: &[Writer]) -> Self {
        let queues = writers.iter().map(|writer| writer.queue.clone()).collect();
        Self { queues, runs: AtomicU64::new(0) }
    }

    pub fn slot(&self, name: &str) -> Slot {
        let run = self.runs.fetch_add(1, Ordering::Relaxed) + 1;
        Slot { queues: self.queues.clone(), run, name: name.to_owned() }
    }
}

impl Slot {
    /// Whether there is no log.
    pub fn is_idle(&self) -> bool {
        self.queues.is_empty()
    }

    /// Writes the run's header, with the tester's settings.
    pub fn begin(&self, plan: &Plan, settings: Settings) -> Recorder {
        self.send(Message::Begin(self.run, self.name.clone(), plan.clone(), settings));
        Recorder { slot: self.clone(), test: plan.test().clone(), unwritten: None, written: 0 }
    }

    /// Writes the run's last line, whether or not it has others.
    pub fn conclude(&self, summary: &Summary) {
        self.send(Message::Summary(self.run, Box::new(summary.clone())));
    }

    /// A thread ends at its first failure, which [`Writer::close`] reports.
    fn send(&self, message: Message) {
        for (queue, message) in
            self.queues.iter().zip(std::iter::repeat_n(message, self.queues.len()))
        {
            let _ = queue.send(message);
        }
    }
}

impl Recorder {
    /// Call it for every event that the tester observes.
    pub fn event(&mut self, event: &Event, raw: Option<&[u8]>) {
        match *event {
            _ if self.slot.is_idle() => return,
            Event::Silence(until) if until.saturating_sub(self.written) < SILENCE_STEP => {
                return self.unwritten = self.unwritten.max(Some(until));
            }
            Event::Silence(_) => self.unwritten = None,
            _ => self.write_silence(),
        }
        self.written = event.instant();
        let raw = raw.map(|raw| (raw[..raw.len().min(MOST_BYTES)].to_vec(), raw.len()));
        self.slot.send(Message::Event(self.slot.run, self.test.clone(), event.clone(), raw));
    }

    pub fn finish(mut self, outcome: &Outcome) {
        self.write_silence();
        self.slot.send(Message::End(self.slot.run, Box::new(outcome.clone())));
    }

    fn write_silence(&mut self) {
        if let Some(until) = self.unwritten.take() {
            let silence = Event::Silence(until);
            self.slot.send(Message::Event(self.slot.run, self.test.clone(), silence, None));
        }
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.write_silence();
    }
}

fn write_all(mut out: BufWriter<File>, messages: &Receiver<Message>) -> io::Result<()> {
    use serde_json::to_vec;
    let mut tests = Vec::new();
    while let Ok(first) = messages.recv() {
        for message in [first].into_iter().chain(messages.try_iter()) {
            let line = match message {
                Message::Begin(run, name, plan, settings) => {
                    to_vec(&header(run, name, &plan, settings, &mut tests)?)
                }
                Message::Event(run, test, event, raw) => {
                    to_vec(&EventLine::new(run, StoredEvent::of(&test, event), raw))
                }
                Message::End(run, outcome) => {
                    to_vec(&EventLine::new(run, StoredEvent::verdict(&outcome), None))
                }
                Message::Summary(run, summary) => {
                    to_vec(&ResultLine { format: FORMAT.into(), run, result: *summary })
                }
                Message::Close => return out.flush(),
            };
            out.write_all(&line?)?;
            out.write_all(b"\n")?;
        }
        out.flush()?;
        std::thread::sleep(BATCH_PAUSE);
    }
    Ok(())
}

/// `tests` has the tests that are in the log already, each with the run whose header holds it.
fn header(
    run: u64,
    name: String,
    plan: &Plan,
    settings: Settings,
    tests: &mut Vec<(Weak<TestCase>, u64)>,
) -> io::Result<Header> {
    let this = Arc::downgrade(plan.test());
    tests.retain(|(test, _)| test.strong_count() > 0);
    let test_of = tests.iter().find(|(test, _)| test.ptr_eq(&this)).map(|&(_, run)| run);
    let mut test = None;
    if test_of.is_none() {
        test = Some(serde_json::from_str(&plan.test().to_json())?);
        tests.push((this, run));
    }
    Ok(Header { format: FORMAT.into(), run, name, unit: plan.unit(), settings, test, test_of })
}
