//! The processes of a run. Each leads a process group, which is asked to stop and then killed.

use super::spool::Spool;
use super::variables::{self, Variables};
use crate::error::{Error, Result};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::process::Stdio;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How long a process has between SIGTERM and SIGKILL.
const GRACE: Duration = Duration::from_secs(1);

/// The groups of all runs, for a runner that has to leave at once.
static GROUPS: Mutex<Vec<Pid>> = Mutex::new(Vec::new());

fn groups() -> MutexGuard<'static, Vec<Pid>> {
    GROUPS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Kills every child of every run, and ends this process.
pub fn kill_all_and_exit(code: i32) -> ! {
    let groups = groups();
    for &group in groups.iter() {
        let _ = kill_process_group(group, Signal::KILL);
    }
    std::process::exit(code)
}

/// Words split as a shell would split them.
#[derive(Clone, Debug)]
pub struct CommandLine(Vec<String>);

impl CommandLine {
    pub fn words(&self) -> &[String] {
        &self.0
    }

    pub fn parse(text: &str) -> Result<Self> {
        match shell_words::split(text) {
            Ok(words) if words.is_empty() => Err(Error::input("the command is empty")),
            Ok(words) => Ok(Self(words)),
            Err(cause) => Err(Error::input(format!("the command `{text}` has a {cause}"))),
        }
    }
}

/// The last that a process wrote to its standard error.
#[derive(Clone, Debug)]
pub struct Tail {
    pub program: String,
    pub text: String,
}

pub struct Ending {
    pub succeeded: bool,
    pub how: String,
}

pub struct Child {
    program: String,
    process: std::process::Child,
    log: Spool,
    stopped: bool,
}

/// While the runner is stopped nobody reads, and a system that fills its pipe is held up.
fn widen(pipe: impl std::os::fd::AsFd) {
    // Where the kernel refuses, or has no such call, the usual size stays.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(pipe, 1 << 20);
    #[cfg(not(target_os = "linux"))]
    drop(pipe);
}

impl Child {
    /// Starts a process that we talk to, and gives the ends from which to read and to write.
    pub fn piped(line: &CommandLine, variables: &Variables) -> Result<(Self, OwnedFd, OwnedFd)> {
        let mut child = Self::spawn(line, variables, true)?;
        let pipes = child.process.stdout.take().zip(child.process.stdin.take());
        let (from, to) = pipes.expect("both were asked for");
        widen(&from);
        Ok((child, from.into(), to.into()))
    }

    /// Starts a process whose standard output joins its standard error.
    pub fn aside(line: &CommandLine, variables: &Variables) -> Result<Self> {
        Self::spawn(line, variables, false)
    }

    fn spawn(line: &CommandLine, variables: &Variables, piped: bool) -> Result<Self> {
        let mut words = line.0.iter().map(|word| variables::expand(word, variables));
        let program = words.next().unwrap_or_default();
        let attempt = || {
            let (log, sink) = Spool::new()?;
            let mut command = std::process::Command::new(&program);
            if piped {
                command.stdin(Stdio::piped()).stdout(Stdio::piped());
            } else {
                command.stdin(Stdio::null()).stdout(sink.try_clone()?);
            }
            command.args(words).stderr(sink).process_group(0);
            let process = command.spawn()?;
            groups().push(Pid::from_child(&process));
            Ok(Self { program: program.clone(), process, log, stopped: false })
        };
        attempt().map_err(|cause: std::io::Error| {
            Error::adapter(format!("cannot start `{program}`: {cause}"))
        })
    }

    /// None while it runs. It stays unreaped, so that the number of its group
    /// cannot pass to another process.
    pub fn ended(&self) -> Option<Ending> {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let how = match waitid(WaitId::Pid(Pid::from_child(&self.process)), options) {
            Ok(status) => {
                status.map(|status| (status.exit_status(), status.terminating_signal()))?
            }
            Err(_) => (None, None),
        };
        let text = match how {
            (Some(code), _) => format!("exited with status {code}"),
            (_, Some(signal)) => format!("was killed by signal {signal}"),
            _ => "has ended".to_owned(),
        };
        Some(Ending { succeeded: how.0 == Some(0), how: format!("`{}` {text}", self.program) })
    }

    /// Ends the whole group, and gives what it last wrote, if anything.
    pub fn stop(&mut self) -> Option<Tail> {
        if !std::mem::replace(&mut self.stopped, true) {
            let group = Pid::from_child(&self.process);
            let _ = kill_process_group(group, Signal::TERM);
            let _ = kill_process_group(group, Signal::CONT);
            // The log closes when the last process of the group has gone.
            wait_for(GRACE, || self.ended().is_some() && self.log.is_closed());
            let _ = kill_process_group(group, Signal::KILL);
            let _ = self.process.kill();
            groups().retain(|&other| other != group);
            let _ = self.process.wait();
            wait_for(GRACE / 10, || self.log.is_closed());
        }
        let text = self.log.end();
        (!text.is_empty()).then(|| Tail { program: self.program.clone(), text })
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.stop();
    }
}

pub fn wait_for(limit: Duration, done: impl Fn() -> bool) {
    let began = Instant::now();
    while !done() && began.elapsed() < limit {
        std::thread::sleep(Duration::from_millis(1));
    }
}
