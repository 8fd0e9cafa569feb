//! When the virtual clock moves: only while no thread runs, no data is on its way, and the caller
//! has nothing to read.

use super::affinity::Affinity;
use super::calls::Calls;
use super::clock::{BusyWait, Clock};
use super::launch::{Launch, await_other_launches};
use super::limits::{
    LONG_TURN, LONGEST_COUNTED_PAUSE, LONGEST_FORCED_WAIT, LONGEST_PAUSE, SHORTEST_PAUSE,
    TIME_TO_DIE, UNATTENDED_PERIOD, WAKE_UPS_PER_REQUEST, WORK_BEFORE_FORCING,
};
use super::logs::Logs;
use super::memory::NEVER;
use super::pacer::Pacer;
use super::peers::{Peers, Traffic};
use super::procfs;
use super::sys::{self, Id};
use super::timers::Key;
use super::tree::Tree;
use crate::error::{Error, Result};
use crate::time::{nanos, rounded};
use crate::tracer::interface::{Config, Goal, Program, obstacle, obstacle_with};
use rustc_hash::FxHashMap;
use rustix::process::{Pid, Signal, kill_process};
use std::os::fd::RawFd;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// What the caller can read without a request to the tracing thread.
#[derive(Default)]
pub struct Progress {
    pub quiet_until: AtomicU64,
    pub wake_ups: AtomicU64,
    /// The time that has passed while the processes were idle, or busy-waited.
    pub waited: AtomicU64,
    /// For each process that the tracer has started.
    endings: Mutex<FxHashMap<Id, Option<ExitStatus>>>,
}

impl Progress {
    pub fn endings(&self) -> MutexGuard<'_, FxHashMap<Id, Option<ExitStatus>>> {
        self.endings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What keeps the clock from moving.
enum Activity {
    Thread(Id),
    Traffic(Traffic),
    /// Something ran while the threads were looked at.
    Unsteady,
}

/// With the time at which it is due.
#[derive(Clone, Copy)]
enum Next {
    /// And whether its wait is a poll.
    Thread(u64, Id, bool),
    Timer(u64, Key),
    Nothing,
}

pub struct Scheduler {
    config: Config,
    tree: Tree,
    clock: Arc<Clock>,
    progress: Arc<Progress>,
    /// A process that the tracer started has ended, and the caller has had no chance to see it.
    has_news: bool,
    /// A thread has just been woken.
    has_woken: bool,
    pacer: Pacer,
    pub logs: Logs,
    /// The virtual time that has passed while threads were running.
    forced: u64,
    /// The tree's processor time when it was last found idle.
    used: u64,
    error: Option<Error>,
}

impl Scheduler {
    pub fn new(config: Config, clock: Arc<Clock>, progress: Arc<Progress>) -> Self {
        let mut busy_wait = BusyWait::new(config.resolution);
        busy_wait.renew(&clock);
        let (timers, io_timeouts, peers) = (Default::default(), Default::default(), Peers::new());
        let calls = Calls {
            clock: Arc::clone(&clock),
            busy_wait,
            timers,
            io_timeouts,
            peers,
            affinity: Affinity::new(),
            handle: Default::default(),
        };
        Self {
            config,
            tree: Tree::new(calls),
            clock,
            progress,
            has_news: false,
            has_woken: false,
            pacer: Pacer::default(),
            logs: Logs::default(),
            forced: 0,
            used: 0,
            error: None,
        }
    }

    pub fn spawn(&mut self, Program { words, streams, log }: Program) -> Result<Id> {
        let launch = Launch::begin(words, streams)?;
        self.progress.endings().insert(launch.process, None);
        self.tree.launched(launch.process)?;
        self.logs.add(launch.process, log).map_err(obstacle)?;
        while self.tree.is_launching(launch.process) {
            self.serve(sys::await_event(LONGEST_PAUSE))?;
        }
        launch.finish().inspect(|_| await_other_launches())
    }

    pub fn register(&mut self, channel: RawFd) {
        self.begin_request();
        self.tree.calls.peers.register(channel);
    }

    fn begin_request(&mut self) {
        if self.tree.calls.peers.begin_request() {
            await_other_launches();
        }
    }

    pub fn notes(&self) -> Vec<&'static str> {
        let busy = self.tree.calls.busy_wait.has_mattered().then_some(
            "the system read the clock or polled so often without a sleep that it was taken to \
             busy-wait, and virtual time passed meanwhile",
        );
        let forced = (self.forced > 0).then_some(
            "the system worked for so long that its shortest timers were let run meanwhile; the \
             windows allow for that time",
        );
        busy.into_iter().chain(forced).chain(self.tree.calls.peers.notes.clone()).collect()
    }

    /// Says whether there was an event.
    fn serve(&mut self, event: Option<(Id, i32)>) -> Result<bool> {
        let Some((thread, status)) = event else { return Ok(false) };
        if !libc::WIFSTOPPED(status)
            && let Some(ending @ None) = self.progress.endings().get_mut(&thread)
        {
            (*ending, self.has_news) = (Some(ExitStatus::from_raw(status)), true);
        }
        self.tree.serve(thread, status).inspect_err(|error| self.error = Some(error.clone()))?;
        Ok(true)
    }

    /// Keeps the processes going while the caller does something else.
    pub fn serve_unattended(&mut self) {
        self.logs.read();
        let (began, mut event) = (Instant::now(), sys::next_event());
        while self.serve(event).unwrap_or(false) && began.elapsed() < UNATTENDED_PERIOD {
            event = sys::await_event(SHORTEST_PAUSE);
        }
    }

    pub fn run(&mut self, goal: Goal) -> Result<()> {
        if self.error.is_none() {
            self.error = self.move_toward(goal).err();
        }
        self.error.clone().map_or(Ok(()), Err)
    }

    fn move_toward(&mut self, goal: Goal) -> Result<()> {
        self.begin_request();
        let (Goal::Until(until) | Goal::NextTimer(until)) = goal else {
            self.tree.calls.busy_wait.renew(&self.clock);
            return self.settle(false, self.config.busy_limit);
        };
        let until = until.as_nanos().min(NEVER.into()) as u64;
        let (mut is_last, mut fired, is_stepwise) = (false, 0, matches!(goal, Goal::NextTimer(_)));
        loop {
            let used = self.used;
            self.tree.may_hold = !is_last && !is_stepwise;
            let settled = self.settle(true, self.config.busy_limit);
            self.tree.may_hold = false;
            settled?;
            is_last |= self.tree.calls.peers.has_arrivals() | std::mem::take(&mut self.has_news)
                || is_stepwise && used != self.used;
            if let Some(held) = self.tree.held() {
                let is_next =
                    matches!(self.next(until), Next::Thread(_, thread, _) if thread == held);
                if is_last || !is_next || !self.tree.held_would_block() {
                    self.tree.release()?;
                    continue;
                }
            }
            if is_last || !self.fire_next(until)? {
                return Ok(());
            }
            fired += 1;
            is_last = is_stepwise || fired == WAKE_UPS_PER_REQUEST;
        }
    }

    /// What is due first, and by `until`.
    fn next(&self, until: u64) -> Next {
        let (timer, thread) = (self.tree.calls.timers.next(), self.tree.next_due());
        let timer = timer.map(|(due, key)| (due, Next::Timer(due.0, key)));
        let thread = thread.map(|(due, id, is_poll)| (due, Next::Thread(due.0, id, is_poll)));
        let first = timer.into_iter().chain(thread).min_by_key(|&(due, _)| due);
        first
            .filter(|(due, _)| due.0 <= until.max(self.clock.now()))
            .map_or(Next::Nothing, |it| it.1)
    }

    /// Moves the clock to the next timer and fires it. If none is due by `until`, moves it there.
    fn fire_next(&mut self, until: u64) -> Result<bool> {
        let next = self.next(until);
        let (time, is_poll) = match next {
            Next::Thread(time, _, is_poll) => (time, is_poll),
            Next::Timer(time, _) => (time, false),
            Next::Nothing if until == NEVER => return Ok(false),
            Next::Nothing => (until, false),
        };
        let passed = self.tree.calls.busy_wait.move_clock(&self.clock, time, is_poll);
        self.progress.waited.fetch_add(passed, Relaxed);
        self.progress.quiet_until.store(self.clock.now(), Relaxed);
        if !is_poll && !matches!(next, Next::Nothing) {
            self.tree.calls.busy_wait.renew(&self.clock);
        }
        match next {
            Next::Thread(_, thread, _) => self.has_woken = self.tree.wake(thread).map(|()| true)?,
            Next::Timer(_, key) => self.tree.calls.timers.fire(key, self.clock.now()),
            Next::Nothing => return Ok(false),
        }
        self.progress.wake_ups.fetch_add((!is_poll).into(), Relaxed);
        Ok(true)
    }

    /// Serves the processes until they are idle, for `limit` of real time at most.
    fn settle(&mut self, before_move: bool, limit: Duration) -> Result<()> {
        let (mut busy, mut last) = (Duration::ZERO, Instant::now());
        let (mut activity, mut event) = (Activity::Unsteady, None);
        let forced_before = self.forced;
        self.pacer.restart();
        loop {
            self.pacer.shares_processor = self.tree.calls.affinity.is_gathered();
            // Asking whether a thread sleeps costs more than waiting a moment for its next stop.
            let is_fresh = self.serve(event.take())? || std::mem::take(&mut self.has_woken);
            let found = match self.tree.likely_to_stop().filter(|_| is_fresh) {
                Some(thread) => Some(Activity::Thread(thread)),
                None if is_fresh && self.tree.held().is_none() && self.pacer.yields() => {
                    Some(Activity::Unsteady)
                }
                None => self.activity(before_move)?,
            };
            if is_fresh {
                self.pacer.restart();
            }
            if found.is_some() {
                self.tree.release()?;
            }
            match found {
                None => {
                    self.tree.count_turn();
                    return Ok(());
                }
                Some(Activity::Unsteady) => event = sys::next_event(),
                Some(found) => (activity, event) = (found, self.pacer.wait()),
            }
            let now = Instant::now();
            busy += (now - std::mem::replace(&mut last, now)).min(LONGEST_COUNTED_PAUSE);
            if busy > LONG_TURN {
                self.tree.calls.affinity.scatter();
            }
            if busy > WORK_BEFORE_FORCING {
                self.force_short_wait(self.forced - forced_before)?;
            }
            if (self.config.is_cancelled)() || busy > limit {
                self.serve(event)?;
                return Err(match busy > limit {
                    true => never_idle(&activity, limit),
                    false => Error::adapter("the run was interrupted"),
                });
            }
        }
    }

    /// Ends a wait although other threads run, since they may be spinning until it ends. `already`
    /// is the time that has passed in this way since the tree was idle.
    fn force_short_wait(&mut self, already: u64) -> Result<()> {
        let Some(((time, _), thread, _)) = self.tree.next_due() else { return Ok(()) };
        let worked = self.tree.processor_time().saturating_sub(self.used);
        let (left, beyond) = (
            time.saturating_sub(self.clock.now()),
            worked.saturating_sub(WORK_BEFORE_FORCING.as_nanos() as u64),
        );
        if left > LONGEST_FORCED_WAIT || already + left >= beyond / 2 {
            return Ok(());
        }
        self.forced += self.tree.calls.busy_wait.move_clock(&self.clock, time, false);
        self.tree.wake(thread)
    }

    /// None if the tree is idle, and will stay so until a timer fires or the caller writes.
    ///
    /// The threads are looked at one by one, so one that is seen asleep may be woken by one that
    /// has yet to be seen. But that one then adds to the processor time as it goes to sleep.
    fn activity(&mut self, before_move: bool) -> Result<Option<Activity>> {
        if let Some(thread) = self.tree.still_running() {
            return Ok(Some(Activity::Thread(thread)));
        }
        let used = self.tree.processor_time();
        if self.tree.calls.peers.needs_survey() {
            if let Some(thread) = self.tree.find_running() {
                return Ok(Some(Activity::Thread(thread)));
            }
            let threads = Vec::from_iter(self.tree.threads());
            self.tree.calls.peers.survey(&threads);
        }
        let traffic = self.tree.calls.peers.traffic();
        if let Some(thread) = self.tree.find_running() {
            return Ok(Some(Activity::Thread(thread)));
        }
        if self.logs.read() || used != self.tree.processor_time() || self.serve(sys::next_event())?
        {
            self.tree.calls.peers.distrust_survey();
            return Ok(Some(Activity::Unsteady));
        }
        self.used = used;
        self.tree.calls.peers.trust_survey()?;
        let ring = self.tree.thread_in(libc::SYS_io_uring_enter);
        if let Some(thread) = ring.or_else(|| self.tree.calls.peers.busy_ring()) {
            return Err(obstacle(format_args!("{} waits on io_uring", procfs::name(thread))));
        }
        // A server may put off a connection until data comes, so the caller must be free to write.
        let blocks = |traffic: &Traffic| before_move || !matches!(traffic, Traffic::Handshake(_));
        Ok(traffic.filter(blocks).map(Activity::Traffic))
    }

    fn signal_all(&self, signal: Signal) {
        for process in self.tree.processes().into_iter().filter_map(Pid::from_raw) {
            let _ = kill_process(process, signal);
        }
    }

    pub fn terminate(&mut self, grace: Duration) {
        self.tree.calls.peers.stop_watching();
        self.config.is_cancelled = || false;
        self.signal_all(Signal::TERM);
        self.signal_all(Signal::CONT);
        let (began, until) = (Instant::now(), self.clock.now() + grace.as_nanos() as u64);
        while self.tree.release().is_ok()
            && self.settle(false, grace.saturating_sub(began.elapsed())).is_ok()
            && began.elapsed() < grace
            && self.fire_next(until).unwrap_or(false)
        {}
        self.kill();
    }

    pub fn kill(&mut self) {
        self.tree.calls.affinity.scatter();
        let began = Instant::now();
        while !self.tree.processes().is_empty() && began.elapsed() < TIME_TO_DIE {
            // Again each time, for those that were forked meanwhile.
            self.signal_all(Signal::KILL);
            let _ = self.serve(sys::await_event(LONGEST_PAUSE));
        }
    }
}

fn never_idle(activity: &Activity, limit: Duration) -> Error {
    let limit = rounded(nanos(limit));
    let error = match activity {
        Activity::Thread(thread) => {
            let name = procfs::name(*thread);
            format!("{name} has not slept for {limit} of real time, as in a loop that spins")
        }
        Activity::Unsteady => format!("the processes have not all slept for {limit} of real time"),
        Activity::Traffic(Traffic::Data(to)) => {
            format!("a kernel timer has held back data for {to} for {limit} of real time")
        }
        Activity::Traffic(Traffic::Handshake(to)) => format!(
            "a connection to {to} has waited on a kernel timer for {limit} of real time, as with \
             TCP_DEFER_ACCEPT or a full backlog"
        ),
    };
    obstacle_with(error, "if it only needs longer, raise --connect-timeout")
}
