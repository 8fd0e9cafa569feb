//! What an adapter is opened with, and what it shares with the runner beside the `Adapter` trait:
//! the run's processes, the state of the channel, and notes for the report. The trait is public and
//! must stay small, so the built-in adapters say the rest here.

use super::binding::{Binding, Effect};
use super::children::{Child, CommandLine, wait_for};
use super::description::Description;
use super::host::Host;
use super::interrupt;
use super::limits::TIME_TO_TERMINATE;
use super::virtual_clock::VirtualClock;
use crate::error::Result;
use crate::event::Channels;
use crate::format::Model;
use crate::time;
use crate::tracer::{self, Tracer};
use indexmap::IndexSet;
use std::cell::{Cell, RefCell};
use std::os::fd::BorrowedFd;
use std::rc::Rc;
use std::task::Poll;
use std::time::{Duration, Instant, SystemTime};

/// What an adapter may want to know about the test that it is opened for.
#[derive(Clone)]
pub struct Setup(Rc<Shared>);

struct Shared {
    config: Config,
    channel: ChannelState,
    virtual_clock: Option<Rc<VirtualClock>>,
    children: RefCell<Vec<Child>>,
    notes: RefCell<IndexSet<String>>,
    timeout_message: RefCell<String>,
}

pub(crate) struct Config {
    pub description: Description,
    pub latency: Duration,
    /// The run's seed.
    pub seed: u64,
    /// Ends the attempts to connect sooner, because the test before this one could not connect.
    pub reconnect_timeout: Option<Duration>,
    pub binding: Binding,
    /// The specification, for a protocol that speaks of its variables.
    pub model: Option<Model>,
    pub ready: Option<regex::bytes::Regex>,
    pub server: Option<CommandLine>,
    /// Where the system lives, if that is in this process.
    pub host: Option<Host>,
}

impl std::ops::Deref for Config {
    type Target = Description;

    fn deref(&self) -> &Description {
        &self.description
    }
}

impl Config {
    /// All that an adapter of the user's can ask for.
    pub fn of(description: Description) -> Self {
        Self {
            binding: Binding::plain(&description.inputs, &description.outputs),
            description,
            latency: Duration::ZERO,
            seed: 0,
            reconnect_timeout: None,
            model: None,
            ready: None,
            server: None,
            host: None,
        }
    }

    /// What the tester must know of the binding's channels.
    pub fn channels(&self) -> Channels {
        let (binding, mut channels) = (&self.binding, Channels::default());
        let further = binding.channels.iter().skip(1);
        channels.further.extend(further.map(|channel| (channel.name.clone(), Vec::new())));
        let mut place = |label, channel: usize| {
            if let Some(labels) = channels.further.get_mut(&binding.channels[channel].name) {
                labels.push(label);
            }
        };
        for name in &self.inputs {
            place(format!("{name}?"), binding.input(name).channel);
            if !matches!(binding.input(name).effect, Effect::Send(_)) {
                channels.closing.insert(format!("{name}?"));
            }
        }
        self.outputs.iter().for_each(|name| place(format!("{name}!"), binding.channel_of(name)));
        channels
    }
}

#[derive(Default)]
pub(crate) struct ChannelState {
    /// The time that the runner means to leave between two reads. Any more is a stall.
    pub period: Cell<Duration>,
    /// How the runner, by not reading, may have changed what the system did or what is seen of it.
    pub interference: Cell<Option<&'static str>>,
    /// How long ago the output that has just been seen was whole, if a silence had to follow it.
    pub waited: Cell<Duration>,
    /// How many frames the binding has ignored since time zero, and the last of them.
    pub ignored: RefCell<(usize, Vec<u8>)>,
    /// As of the last look that found no whole frame.
    pub partial_frame: RefCell<Option<PartialFrame>>,
    /// Whether a binding's adapter is past time zero.
    pub is_running: Cell<bool>,
    /// Why a run cannot fail any more: the system may have spoken where no channel listens, or
    /// missed an input.
    pub no_fail_because: Cell<Option<&'static str>>,
}

/// Bytes that may be the start of the next output, or else the remains of an earlier one.
#[derive(Clone)]
pub(crate) struct PartialFrame {
    /// The frame's last byte had not arrived by this instant.
    pub incomplete_at: Instant,
    /// The first bytes, as text.
    pub start: String,
    /// Whether they came with the frame before, or before the latest input.
    pub left_over: bool,
}

impl PartialFrame {
    pub fn note(&self) -> String {
        let start = &self.start;
        if self.left_over {
            return format!(
                "the framing leaves bytes over: `{start}` became the start of a later frame; \
                 check the binding's `framing`"
            );
        }
        format!(
            "`{start}` came before the rest of its frame; either the framing leaves bytes over, or \
             frames are slow, and `frame_time` in a binding lets them count from their first byte"
        )
    }
}

impl Setup {
    /// What follows the scheme and its colon in `--adapter`.
    pub fn target(&self) -> &str {
        &self.config().target
    }

    /// The names of the test's inputs.
    pub fn inputs(&self) -> &[String] {
        &self.config().inputs
    }

    /// The names of the test's outputs.
    pub fn outputs(&self) -> &[String] {
        &self.config().outputs
    }

    /// The length of one time unit.
    pub fn unit(&self) -> Duration {
        self.config().unit
    }

    /// A value given with `--set`. That of `run` is unique to each run.
    pub fn variable(&self, name: &str) -> Option<&str> {
        self.config().variables.get(name).map(String::as_str)
    }

    pub(crate) fn new(config: Config, virtual_time: bool) -> Result<Self> {
        let (children, notes, timeout_message) = Default::default();
        let start = || match &config.host {
            Some(host) => Ok(VirtualClock::paused(host)),
            None => VirtualClock::traced(tracer::Config {
                seed: config.seed,
                resolution: config.latency,
                busy_limit: config.connect_timeout,
                is_cancelled: interrupt::requested,
            }),
        };
        let virtual_clock = virtual_time.then(start).transpose()?.map(Rc::new);
        // Before time zero, reads are paced by tokio's timer, which counts in milliseconds. On a
        // virtual clock, no pause of the runner is a stall.
        let period =
            if virtual_time { time::duration(time::LONGEST) } else { Duration::from_millis(2) };
        let channel = ChannelState { period: period.into(), ..Default::default() };
        Ok(Self(Rc::new(Shared {
            config,
            channel,
            virtual_clock,
            children,
            notes,
            timeout_message,
        })))
    }

    pub(crate) fn config(&self) -> &Config {
        &self.0.config
    }

    pub(crate) fn channel(&self) -> &ChannelState {
        &self.0.channel
    }

    pub(crate) fn virtual_clock(&self) -> Option<&Rc<VirtualClock>> {
        self.0.virtual_clock.as_ref()
    }

    fn tracer(&self) -> Option<&Tracer> {
        self.virtual_clock()?.tracer().map(Rc::as_ref)
    }

    /// The present, on a clock that moves with the system's.
    pub(crate) fn now(&self) -> Instant {
        self.virtual_clock().map_or_else(Instant::now, |clock| clock.now())
    }

    /// An instant before which nothing was written that is still unread. In real time it is
    /// `measured`, and on a virtual clock it is known without measuring.
    pub(crate) fn quiet_until(&self, measured: Instant) -> Instant {
        self.virtual_clock().map_or(measured, |clock| clock.quiet_until())
    }

    /// The date and time that the system sees.
    pub(crate) fn wall_clock(&self) -> SystemTime {
        self.tracer().map_or_else(SystemTime::now, Tracer::wall_clock)
    }

    /// Asks for a look at this instant of [`Self::now`], even if nothing has arrived by then.
    pub(crate) fn wake_at(&self, instant: Instant) {
        if let Some(clock) = self.virtual_clock() {
            clock.wake_at.update(|asked| Some(asked.map_or(instant, |asked| asked.min(instant))));
        }
    }

    /// Names a descriptor through which the system is reached, for as long as it stays open.
    pub(crate) fn register(&self, channel: BorrowedFd) {
        self.tracer().inspect(|tracer| tracer.register(channel));
        self.let_system_react();
    }

    /// In virtual time, waits until the system is idle, so that the next step does not race with it
    /// and a seed repeats a run. An error comes again at the next wait.
    pub(crate) fn let_system_react(&self) {
        self.virtual_clock().map(|clock| clock.settle());
    }

    /// For one who has found the system not ready, and would now wait for it. Says whether virtual
    /// time has passed instead.
    pub(crate) fn pass_virtual_time(&self) -> Result<bool> {
        let Some(clock) = self.virtual_clock() else { return Ok(false) };
        let has_passed = clock.step();
        clock.error.take().map_or(Ok(has_passed), Err)
    }

    /// The same before time zero, with the wait on a real clock. [`Self::in_time`] gets any error.
    pub(crate) async fn pause(&self, in_real_time: impl Future) {
        match self.virtual_clock().is_some_and(|clock| clock.step()) {
            true => tokio::task::yield_now().await,
            false => drop(in_real_time.await),
        }
    }

    /// Starts the command of `--start`, if there is one.
    pub(crate) fn start_server(&self) -> Result<()> {
        if let Some(line) = &self.config().server {
            self.add_child(Child::unpiped(line, &self.config().variables, self.virtual_clock())?);
        }
        Ok(())
    }

    /// Makes `child` part of the system: the system is dead when it is.
    pub(crate) fn add_child(&self, child: Child) {
        self.0.children.borrow_mut().push(child);
        self.let_system_react();
    }

    /// How a process of the system ended, if one has.
    pub(crate) fn death(&self) -> Option<String> {
        self.0.children.borrow().iter().find_map(Child::ended).map(|ending| ending.how)
    }

    /// The same for the report of a hang-up, which comes a moment before the end of the process.
    pub(crate) fn await_death(&self) -> Option<String> {
        let over = || self.0.children.borrow().is_empty() || self.death().is_some();
        wait_for(Duration::from_millis(50), || self.virtual_clock().is_some() || over());
        self.death()
    }

    /// Sets what the error says if `--connect-timeout` runs out at this stage of the opening.
    pub(crate) fn on_timeout(&self, failure: String) {
        self.0.timeout_message.replace(failure);
    }

    /// Does `work` within `--connect-timeout`.
    pub(crate) async fn in_time<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let mut work = std::pin::pin!(work);
        let work = std::future::poll_fn(|context| {
            let polled = work.as_mut().poll(context);
            let error = self.virtual_clock().and_then(|clock| clock.error.take());
            error.map_or(polled, |error| Poll::Ready(Err(error)))
        });
        let result = tokio::time::timeout(self.config().connect_timeout, work).await;
        result.unwrap_or_else(|_| Err(self.config().timed_out(&self.0.timeout_message.borrow())))
    }

    /// Leaves a line for the report.
    pub(crate) fn note(&self, text: String) {
        self.0.notes.borrow_mut().insert(text);
    }

    /// Reports a connection or a datagram that no channel takes, or an input that may be lost.
    /// Only the first gets its `note`.
    pub(crate) fn rule_out_fail(&self, reason: &'static str, note: String) {
        if self.channel().no_fail_because.replace(Some(reason)) != Some(reason) {
            self.note(note);
        }
    }

    /// Stops the processes, and gives the notes and what the processes last wrote.
    pub(crate) fn close(&self) -> (Vec<String>, Vec<String>) {
        if let Some(tracer) = self.tracer() {
            tracer.notes().into_iter().for_each(|note| self.note(note.into()));
            tracer.terminate(TIME_TO_TERMINATE);
        }
        self.config().host.iter().for_each(Host::close);
        let tails = self.0.children.take().iter_mut().rev().flat_map(Child::stop).collect();
        (Vec::from_iter(self.0.notes.take()), tails)
    }
}
