//! What is done at the entry and the exit of each system call that a thread stops at.

use super::affinity::Affinity;
use super::clock::{BusyWait, Clock};
use super::filter::{self, TIMESTAMP_OPTIONS};
use super::io_timeouts::{IoTimeout, IoTimeouts, descriptor};
use super::memory::{Memory, SECOND, Unit, or_fault};
use super::peers::Peers;
use super::procfs::{self, Descriptor, Handle, out_of_reach};
use super::sys::Id;
use super::timers::{Key, Timers};
use super::waits::{INTERRUPTED, Wait};
use super::x86_64::Registers;
use crate::error::Result;
use crate::tracer::interface::obstacle;
use libc as c;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A thread at a system call.
pub struct Call<'a> {
    pub process: Id,
    pub memory: Memory<'a>,
    /// Its registers as it made the call.
    pub entry: Registers,
    pub carried: &'a mut Carried,
}

/// What one call of a thread leaves for its next.
#[derive(Default)]
pub struct Carried {
    /// A wait that the kernel is about to restart.
    pub wait: Option<Wait>,
    /// The two ends of the pipe that stands for a new timerfd.
    pipe: Option<[i32; 2]>,
}

#[allow(clippy::large_enum_variant, reason = "it is returned and used at once")]
pub enum Action {
    /// The kernel makes the call.
    Pass,
    /// It does not, and this is the result.
    Give(i64),
    /// The thread stays stopped until then, and gets [`Calls::after_delay`].
    Delay(u64),
    /// The kernel makes this call in its place, and the thread stops again at its exit.
    Run(Registers, AtExit),
}

#[derive(Clone, Copy)]
pub enum AtExit {
    /// What [`Calls::exit`] does for every call of that number.
    Finish,
    /// For a terminal, also the real instant from which the kernel's own timeout may have ended it.
    Wait(Wait, Option<Instant>),
    /// `pipe2` has written over this word of the stack.
    Pipe([u8; 8]),
    Give(i64),
}

pub struct Calls {
    pub clock: Arc<Clock>,
    pub busy_wait: BusyWait,
    pub timers: Timers,
    pub io_timeouts: IoTimeouts,
    pub peers: Peers,
    pub affinity: Affinity,
    pub handle: Handle,
}

/// Offsets in a `timex`.
const TIMEX_STATUS: u64 = 40;
const TIMEX_TIME: u64 = 72;

impl Calls {
    pub fn enter(&mut self, call: &mut Call) -> Result<Action> {
        let (entry, memory, now) = (call.entry, call.memory, self.clock.now());
        let (arguments, restarted) =
            (entry.arguments(), call.carried.wait.take().map(|it| it.deadline));
        let refuse = |what| Err(obstacle(format_args!("{} {what}", procfs::name(memory.thread))));
        let finish = Action::Run(entry, AtExit::Finish);
        let forbid = Action::Give(-i64::from(c::EPERM));
        let or_pass = |result: Option<i64>| result.map_or(Action::Pass, Action::Give);
        let action = match entry.call() {
            c::SYS_clock_gettime if self.clock.origin(arguments[0]).is_none() => Action::Pass,
            c::SYS_clock_gettime | c::SYS_gettimeofday | c::SYS_time | c::SYS_sched_yield => {
                match self.busy_wait.cost_of_poll(&self.clock) {
                    Some(cost) => Action::Delay(now + cost),
                    None if entry.call() == c::SYS_sched_yield => Action::Pass,
                    None => Action::Give(self.after_delay(call)),
                }
            }
            c::SYS_times | c::SYS_sysinfo | c::SYS_timer_create => finish,
            // A virtual time must never be written to the machine's clock.
            c::SYS_clock_settime | c::SYS_settimeofday => forbid,
            c::SYS_adjtimex | c::SYS_clock_adjtime => match memory.int(timex_of(entry)) {
                Some(modes) if ![0, c::ADJ_OFFSET_SS_READ].contains(&(modes as u32)) => forbid,
                _ => finish,
            },
            c::SYS_timerfd_create => self.create_timerfd(call),
            c::SYS_timerfd_settime | c::SYS_timerfd_gettime => {
                descriptor(entry, memory).check_access()?;
                or_pass(self.use_timer(call))
            }
            c::SYS_setsockopt | c::SYS_getsockopt if filter::stops(entry.call(), arguments) => {
                descriptor(entry, memory).check_access()?;
                if TIMESTAMP_OPTIONS.contains(&(arguments[2] as u32)) {
                    self.peers.notes.insert(
                        "the system asks for the timestamps of packets, which stay in real time",
                    );
                    return Ok(Action::Pass);
                }
                or_pass(self.io_timeouts.socket_option(entry, memory))
            }
            c::SYS_ioctl if filter::stops(entry.call(), arguments) => {
                self.io_timeouts.terminal_modes(entry, memory);
                self.peers.may_have_changed();
                Action::Pass
            }
            c::SYS_io_uring_setup if has_polling_thread(entry, memory) => {
                return refuse("uses io_uring with a polling thread in the kernel");
            }
            c::SYS_io_uring_setup | c::SYS_io_uring_enter => finish,
            c::SYS_sched_getaffinity | c::SYS_sched_setaffinity => {
                self.affinity.scatter();
                Action::Pass
            }
            c::SYS_io_submit => return refuse("uses Linux AIO (io_submit)"),
            c::SYS_ptrace => return refuse("uses ptrace itself"),
            c::SYS_recvmmsg if arguments[4] != 0 && waits_for_all(arguments) => {
                return refuse("gives recvmmsg a timeout, which is a kernel timer");
            }
            _ => match self.use_timer(call) {
                Some(result) => Action::Give(result),
                None => self.wait_or_transfer(call, restarted)?,
            },
        };
        Ok(action)
    }

    /// The result of `sched_yield`, or of a call that reads a virtual clock.
    pub fn after_delay(&self, call: &Call) -> i64 {
        let ([first, second, ..], memory) = (call.entry.arguments(), call.memory);
        let wall = || self.clock.reading(c::CLOCK_REALTIME as u64);
        let store = |address, word: u64| match address {
            0 => Some(()),
            _ => memory.write(address, &word.to_ne_bytes()),
        };
        match call.entry.call() {
            c::SYS_clock_gettime => {
                let written =
                    memory.write_times(second, Unit::Nanosecond, &[self.clock.reading(first)]);
                or_fault(written.filter(|()| second != 0), 0)
            }
            c::SYS_gettimeofday => or_fault(
                memory.write_times(first, Unit::Microsecond, &[wall()]).and(store(second, 0)),
                0,
            ),
            c::SYS_time => {
                let seconds = wall() / SECOND;
                or_fault(store(first, seconds), seconds as i64)
            }
            _ => 0,
        }
    }

    /// The result of a call on a virtual timer. None for any other call.
    fn use_timer(&mut self, call: &Call) -> Option<i64> {
        let (&Call { process, memory, entry, .. }, now) = (call, self.clock.now());
        let [first, second, third, fourth, ..] = entry.arguments();
        let (timers, posix) = (&mut self.timers, Key::Posix(process, first as i32));
        let file = || descriptor(entry, memory).file_id().map(Key::File);
        match entry.call() {
            c::SYS_alarm => Some(timers.alarm(process, first as u32, now)),
            c::SYS_setitimer | c::SYS_getitimer if first as i32 == c::ITIMER_REAL => {
                let alarm = timers.alarm_of(process);
                match entry.call() {
                    c::SYS_setitimer => timers.set(alarm, [0, second, third], memory, now),
                    _ => timers.get(alarm, second, memory, now),
                }
            }
            c::SYS_timer_settime => timers.set(posix, [second, third, fourth], memory, now),
            c::SYS_timer_gettime => timers.get(posix, second, memory, now),
            c::SYS_timer_getoverrun => timers.overrun(posix),
            c::SYS_timer_delete => {
                timers.remove(posix);
                None
            }
            c::SYS_timerfd_settime => timers.set(file()?, [second, third, fourth], memory, now),
            c::SYS_timerfd_gettime => timers.get(file()?, second, memory, now),
            _ => None,
        }
    }

    /// This takes two calls, so the thread is made to repeat its own: `pipe2` runs in place of the
    /// first, and `close` of the end for writing in place of the second.
    fn create_timerfd(&mut self, call: &mut Call) -> Action {
        let (entry, [clock_id, flags, ..]) = (call.entry, call.entry.arguments());
        if let Some([reader, writer]) = call.carried.pipe.take() {
            let close = entry.with_call(c::SYS_close).with_argument(0, writer as u64);
            return Action::Run(close, AtExit::Give(reader.into()));
        }
        let clocks = [c::CLOCK_REALTIME, c::CLOCK_MONOTONIC, c::CLOCK_BOOTTIME];
        let alarms = [c::CLOCK_REALTIME_ALARM, c::CLOCK_BOOTTIME_ALARM];
        let is_valid = clocks.iter().chain(&alarms).any(|&id| id == clock_id as i32)
            && flags as i32 & !(c::TFD_CLOEXEC | c::TFD_NONBLOCK) == 0;
        let pipe = entry.with_call(c::SYS_pipe2).with_argument(0, entry.stack());
        match call.memory.read(entry.stack()).filter(|_| is_valid) {
            Some(saved) => Action::Run(pipe, AtExit::Pipe(saved)),
            None => Action::Pass,
        }
    }

    fn wait_or_transfer(&mut self, call: &Call, restarted: Option<u64>) -> Result<Action> {
        let (entry, memory) = (call.entry, call.memory);
        if filter::stops(entry.call(), entry.arguments())
            && let Some((wait, endless)) =
                Wait::begin(entry, restarted, memory, &self.clock, &mut self.busy_wait)
        {
            return Ok(Action::Run(endless, AtExit::Wait(wait, None)));
        }
        self.peers.before_call(entry, memory);
        let wait =
            |length, error| Wait::until(restarted.unwrap_or(self.clock.now() + length), error);
        let at_exit = match self.io_timeouts.of(entry, memory)? {
            Some(IoTimeout::Socket(length, error)) => AtExit::Wait(wait(length, error), None),
            Some(IoTimeout::Terminal(length)) => {
                let real = Instant::now() + Duration::from_nanos(length / 2);
                AtExit::Wait(wait(length, 0), Some(real))
            }
            None if is_accept(entry) => AtExit::Finish,
            None => return Ok(Action::Pass),
        };
        Ok(Action::Run(entry, at_exit))
    }

    /// The registers with which the thread goes on, after the kernel has given `result`.
    pub fn exit(&mut self, call: &mut Call, at_exit: AtExit, result: i64) -> Result<Registers> {
        let (entry, memory) = (call.entry, call.memory);
        let result = match at_exit {
            AtExit::Finish => result,
            AtExit::Give(result) => result,
            AtExit::Wait(wait, real) => {
                let timed_out = result == 0 && real.is_some_and(|real| real <= Instant::now());
                let result = if timed_out { INTERRUPTED } else { result };
                let descriptors = || procfs::status(memory.thread, "FDSize")?.parse().ok();
                let ending = wait.end(entry, result, memory, self.clock.now(), descriptors);
                call.carried.wait = ending.may_restart.then_some(wait);
                ending.result
            }
            AtExit::Pipe(saved) => {
                let ends = [0, 4].map(|at| memory.int(entry.stack() + at).unwrap_or(-1));
                memory.write(entry.stack(), &saved);
                if result == 0 {
                    let reader = Descriptor { thread: memory.thread, number: ends[0] };
                    let origin = self.clock.origin(entry.arguments()[0]).unwrap_or_default();
                    let added = self.timers.add_file(reader, origin);
                    added.map_err(|cause| out_of_reach(memory.thread, "timerfd", &cause))?;
                    call.carried.pipe = Some(ends);
                    return Ok(entry.repeating());
                }
                result
            }
        };
        Ok(entry.with_result(if result < 0 { result } else { self.finish(call, result) }))
    }

    /// Completes a call that has succeeded, and gives its result.
    fn finish(&mut self, call: &Call, result: i64) -> i64 {
        let (&Call { process, memory, entry, .. }, arguments) = (call, call.entry.arguments());
        let reading = |id| self.clock.reading(id as u64);
        match entry.call() {
            c::SYS_times => {
                const TICK: u64 = SECOND / 100;
                return (reading(c::CLOCK_MONOTONIC) / TICK) as i64;
            }
            c::SYS_sysinfo => {
                let uptime = reading(c::CLOCK_BOOTTIME).div_ceil(SECOND);
                memory.write(arguments[0], &uptime.to_ne_bytes());
            }
            c::SYS_adjtimex | c::SYS_clock_adjtime => {
                let timex = timex_of(entry);
                let is_fine =
                    memory.int(timex + TIMEX_STATUS).is_some_and(|it| it & c::STA_NANO != 0);
                let unit = if is_fine { Unit::Nanosecond } else { Unit::Microsecond };
                memory.write_times(timex + TIMEX_TIME, unit, &[reading(c::CLOCK_REALTIME)]);
            }
            c::SYS_timer_create => self.timers.add_posix(process, arguments, memory, &self.clock),
            c::SYS_io_uring_setup => self.peers.may_have_changed(),
            _ if is_accept(entry) => {
                let accepted = Descriptor { thread: memory.thread, number: result as i32 };
                self.io_timeouts.inherit(descriptor(entry, memory), accepted);
                self.peers.may_have_changed();
            }
            _ => {}
        }
        result
    }
}

fn is_accept(entry: Registers) -> bool {
    [c::SYS_accept, c::SYS_accept4].contains(&entry.call())
}

fn timex_of(entry: Registers) -> u64 {
    entry.arguments()[usize::from(entry.call() == c::SYS_clock_adjtime)]
}

/// Whether `io_uring_setup` asks for `IORING_SETUP_SQPOLL`.
fn has_polling_thread(entry: Registers, memory: Memory) -> bool {
    memory.int(entry.arguments()[1].wrapping_add(8)).is_some_and(|flags| flags & 2 != 0)
}

/// Whether `recvmmsg` goes on waiting after its first message. Only then does its timeout count.
fn waits_for_all([_, _, count, flags, ..]: [u64; 6]) -> bool {
    count as u32 > 1 && flags as i32 & (c::MSG_DONTWAIT | c::MSG_WAITFORONE) == 0
}
