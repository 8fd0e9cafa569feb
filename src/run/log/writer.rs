//! Writing a log on a thread of its own, so that a slow disk does not bend the tester's clock.

use super::stored::{Closing, FORMAT, Header, Line, Told};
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

/// The lines that may wait. Beyond that the tester waits for the disk, and its windows widen.
const QUEUE: usize = 1_024;
/// The most raw bytes that are kept of one event.
const MOST_BYTES: usize = 64 << 10;
/// A driver tells of silence at every look. Of an unbroken one, a line this often is enough.
const SILENCE_STEP: Nanos = SECOND;
/// While the thread rests, queueing a line does not cost the tester a system call to wake it.
const REST: Duration = Duration::from_millis(2);

#[derive(Clone)]
enum Message {
    Begin(u64, String, Plan, Settings),
    Event(u64, Arc<TestCase>, Event, Option<(Vec<u8>, usize)>),
    End(u64, Box<Outcome>),
    Conclude(u64, Box<Summary>),
    Close,
}

/// One log file, which may hold several runs, also at once.
pub struct Writer {
    file: String,
    queue: SyncSender<Message>,
    thread: Option<JoinHandle<io::Result<()>>>,
}

/// The logs that get every run, of which there may be none.
pub struct Logs {
    queues: Arc<[SyncSender<Message>]>,
    runs: AtomicU64,
}

/// One run's part of the logs.
#[derive(Clone)]
pub struct Slot {
    queues: Arc<[SyncSender<Message>]>,
    run: u64,
    name: String,
}

/// Writes the events of a run that has come to time zero.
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

    /// `file` is what errors call it.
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

    /// The settings are those that the tester has.
    pub fn begin(&self, plan: &Plan, settings: Settings) -> Recorder {
        self.send(Message::Begin(self.run, self.name.clone(), plan.clone(), settings));
        Recorder { slot: self.clone(), test: plan.test().clone(), unwritten: None, written: 0 }
    }

    /// Writes the run's last line, whether or not it has others.
    pub fn conclude(&self, summary: &Summary) {
        self.send(Message::Conclude(self.run, Box::new(summary.clone())));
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
    /// Call it for every event that the tester is told.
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
            self.slot.send(Message::Event(
                self.slot.run,
                self.test.clone(),
                Event::Silence(until),
                None,
            ));
        }
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.write_silence();
    }
}

fn write_all(mut out: BufWriter<File>, messages: &Receiver<Message>) -> io::Result<()> {
    let mut tests: Vec<(Weak<TestCase>, u64)> = Vec::new();
    while let Ok(first) = messages.recv() {
        for message in [first].into_iter().chain(messages.try_iter()) {
            match message {
                Message::Begin(run, name, plan, settings) => {
                    serde_json::to_writer(
                        &mut out,
                        &header(run, name, &plan, settings, &mut tests)?,
                    )?;
                }
                Message::Event(run, test, event, raw) => {
                    serde_json::to_writer(&mut out, &Line::new(run, Told::of(&test, event), raw))?;
                }
                Message::End(run, outcome) => {
                    serde_json::to_writer(
                        &mut out,
                        &Line::new(run, Told::verdict(&outcome), None),
                    )?;
                }
                Message::Conclude(run, summary) => {
                    let closing = Closing { format: FORMAT.into(), run, result: *summary };
                    serde_json::to_writer(&mut out, &closing)?;
                }
                Message::Close => return out.flush(),
            }
            out.write_all(b"\n")?;
        }
        out.flush()?;
        std::thread::sleep(REST);
    }
    Ok(())
}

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
