//! What a tracer is given, on any system.

use crate::error::Error;
use std::fmt::Display;
use std::os::fd::OwnedFd;
use std::time::Duration;

#[derive(Clone, Copy)]
pub struct Config {
    /// Settles where in the minute the clocks start.
    pub seed: u64,
    /// A busy wait moves the clock in steps of up to half of this.
    pub resolution: Duration,
    /// The longest real time for which the processes may keep the clock from moving.
    pub busy_limit: Duration,
    /// Whether to give up waiting for them.
    pub is_cancelled: fn() -> bool,
}

/// A process to start. It leads a new process group.
pub struct Program {
    pub words: Vec<String>,
    /// Its standard input, output and error.
    pub streams: [OwnedFd; 3],
    /// The other end of the last of those, which the tracer reads.
    pub log: std::io::PipeReader,
}

/// How far the clock is to move. It stops sooner if there is something to read, or if a process
/// that the tracer started has ended.
#[derive(Clone, Copy)]
pub enum Goal {
    /// Not at all: only wait until the processes are idle.
    Idle,
    /// To this time since the start.
    Until(Duration),
    /// The same, but past one timer at most, and not at all if the processes have run since the
    /// last request: the caller may not have seen what they did.
    NextTimer(Duration),
}

const IN_REAL_TIME: &str = "without --virtual-time, the test runs in real time";

/// The error for something that virtual time cannot control.
pub fn obstacle(what: impl Display) -> Error {
    Error::adapter(format!("virtual time is not possible: {what}")).help(IN_REAL_TIME)
}

/// The same, where something else may help too.
#[cfg_attr(not(all(target_os = "linux", target_arch = "x86_64")), allow(dead_code))]
pub fn obstacle_with(what: impl Display, advice: &str) -> Error {
    obstacle(what).help(format!("{advice}; {IN_REAL_TIME}"))
}
