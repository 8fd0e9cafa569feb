//! The tracer on Linux. [`Tracer`] is a handle on a thread that does the work: only one thread may
//! trace a process, and the processes must go on while the caller is busy or waits for them.
//!
//! From the top: `schedule` moves the clock; `tree` serves the threads that have stopped, and tells
//! whether all sleep; `calls` says what to do with each system call, with the help of `waits`,
//! `timers` and `io_timeouts`; `peers` tells whether data is on its way. Only `sys` and `x86_64`
//! have unsafe code.

mod affinity;
mod calls;
mod clock;
mod filter;
mod foresight;
mod io_timeouts;
mod launch;
mod limits;
mod logs;
mod memory;
mod pacer;
mod peers;
mod procfs;
mod schedule;
mod sockets;
mod survey;
mod sys;
mod timers;
mod tree;
mod vdso;
mod waits;
mod x86_64;

use super::interface::{Config, Goal, Program, obstacle};
use crate::error::Result;
use clock::Clock;
use limits::UNATTENDED_PERIOD;
use schedule::{Progress, Scheduler};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::process::ExitStatus;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, SystemTime};

type Task = Box<dyn FnOnce(&mut Scheduler) + Send>;

/// Dropping it kills every process of the tree. So does the kernel, if this process dies.
pub struct Tracer {
    thread: Option<(mpsc::Sender<Task>, JoinHandle<()>)>,
    clock: Arc<Clock>,
    progress: Arc<Progress>,
}

impl Tracer {
    pub fn start(config: Config) -> Result<Self> {
        let (clock, progress) = (Arc::new(Clock::new(config.seed)), Arc::default());
        let mut scheduler = Scheduler::new(config, Arc::clone(&clock), Arc::clone(&progress));
        let (sender, tasks) = mpsc::channel::<Task>();
        let thread = std::thread::Builder::new().name("tracer".into()).spawn(move || {
            sys::remove_timer_slack();
            loop {
                match tasks.recv_timeout(UNATTENDED_PERIOD) {
                    Ok(task) => task(&mut scheduler),
                    Err(RecvTimeoutError::Timeout) => scheduler.serve_unattended(),
                    Err(RecvTimeoutError::Disconnected) => return scheduler.kill(),
                }
            }
        });
        let thread = thread.map_err(|cause| obstacle(format_args!("no thread: {cause}")))?;
        Ok(Self { thread: Some((sender, thread)), clock, progress })
    }

    /// Does `task` on the tracing thread, and waits for it.
    fn on_thread<T: Send + 'static>(
        &self,
        task: impl FnOnce(&mut Scheduler) -> T + Send + 'static,
    ) -> T {
        let (sender, result) = mpsc::sync_channel(1);
        if let Some((tasks, _)) = &self.thread {
            let _ = tasks.send(Box::new(move |scheduler| drop(sender.send(task(scheduler)))));
        }
        result.recv().expect("the tracing thread lives as long as its handle")
    }

    /// Starts a process, and gives its id.
    pub fn spawn(&self, program: Program) -> Result<i32> {
        self.on_thread(|scheduler| scheduler.spawn(program))
    }

    /// Names a descriptor through which the caller talks to the processes. Until it is closed, the
    /// clock does not move while there is something to read from it.
    pub fn register(&self, channel: BorrowedFd) {
        let number = channel.as_raw_fd();
        self.on_thread(move |scheduler| scheduler.register(number));
    }

    /// Returns when the processes are idle. It may do so before the goal, so that the caller stays
    /// responsive. After an error, every later call gives the same.
    pub fn run(&self, goal: Goal) -> Result<()> {
        self.on_thread(move |scheduler| scheduler.run(goal))
    }

    /// The virtual time since the start.
    pub fn now(&self) -> Duration {
        Duration::from_nanos(self.clock.now())
    }

    /// Whatever is to be read from a registered descriptor was written at this time or later.
    pub fn quiet_until(&self) -> Duration {
        Duration::from_nanos(self.progress.quiet_until.load(Relaxed))
    }

    /// The part of [`Self::now`] that the processes have taken to work, and have not waited.
    pub fn worked(&self) -> Duration {
        Duration::from_nanos(self.clock.now().saturating_sub(self.progress.waited.load(Relaxed)))
    }

    /// The date and time that the processes see.
    pub fn wall_clock(&self) -> SystemTime {
        self.clock.wall_start() + self.now()
    }

    /// How often a timer has woken a process, polls aside: a measure of work that is the same on any
    /// machine.
    pub fn wake_ups(&self) -> u64 {
        self.progress.wake_ups.load(Relaxed)
    }

    /// How a process from [`Self::spawn`] has ended.
    pub fn ending(&self, process: i32) -> Option<ExitStatus> {
        self.progress.endings().get(&process).copied().flatten()
    }

    /// The end of what such a process has written to its log.
    pub fn take_log(&self, process: i32) -> Vec<u8> {
        self.on_thread(move |scheduler| scheduler.logs.take(process))
    }

    /// What the user should know of the guesses that were made.
    pub fn notes(&self) -> Vec<&'static str> {
        self.on_thread(|scheduler| scheduler.notes())
    }

    /// Asks all processes to end, gives them `grace` of virtual or real time, and kills the rest.
    pub fn terminate(&self, grace: Duration) {
        self.on_thread(move |scheduler| scheduler.terminate(grace));
    }
}

impl Drop for Tracer {
    fn drop(&mut self) {
        if let Some((tasks, thread)) = self.thread.take() {
            drop(tasks);
            let _ = thread.join();
        }
    }
}
