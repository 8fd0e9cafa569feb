//! The processes of a run. Each leads a process group, which is asked to stop and then killed.

use super::limits::TIME_TO_TERMINATE;
use super::variables::{self, Variables};
use super::virtual_clock::VirtualClock;
use crate::error::{Error, Result};
use crate::tracer::{Program, Tracer};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};
use std::fs::File;
use std::io::{self, PipeReader};
use std::os::fd::OwnedFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Stdio};
use std::rc::Rc;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The most lines shown of what a process wrote to its standard error.
const TAIL_LINES: usize = 10;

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
pub struct CommandLine(pub Vec<String>);

impl CommandLine {
    pub fn parse(text: &str) -> Result<Self> {
        match shell_words::split(text) {
            Ok(words) if words.is_empty() => Err(Error::input("the command is empty")),
            Ok(words) => Ok(Self(words)),
            Err(cause) => Err(Error::input(format!("the command `{text}` has a {cause}"))),
        }
    }
}

pub struct Ending {
    pub succeeded: bool,
    pub how: String,
}

pub struct Child {
    program: String,
    process: Process,
    stopped: bool,
}

enum Process {
    Real(std::process::Child, Stderr),
    /// Under virtual time. The tracer ends it, with all that it has started.
    Traced(i32, Rc<Tracer>),
}

/// A `tail` process that reads a child's standard error and keeps the end of it.
///
/// The runner cannot do this itself, because it may be stopped: a pipe would then fill and make a
/// correct system late, and a file would grow without bound. Without `tail`, nothing is kept.
struct Stderr(Option<std::process::Child>);

impl Stderr {
    fn new(reader: PipeReader) -> Self {
        let mut tail = Command::new("tail");
        tail.args(["-c", "4096"]).stdin(reader).stdout(Stdio::piped()).stderr(Stdio::null());
        // In a group of its own, Ctrl-Z and Ctrl-C do not reach it.
        let tail = tail.process_group(0).spawn();
        let tail = tail.inspect_err(|cause| tracing::debug!(%cause, "cannot start `tail`")).ok();
        Self(tail)
    }

    /// Whether every process that could write to it has gone.
    fn is_closed(&mut self) -> bool {
        self.0.as_mut().is_none_or(|tail| !matches!(tail.try_wait(), Ok(None)))
    }

    /// Nothing while a daemon that has left its group can still write. `tail` then runs on, since
    /// that daemon would die of a closed pipe.
    fn take(&mut self) -> Option<Vec<u8>> {
        let tail = self.is_closed().then(|| self.0.take())??;
        Some(tail.wait_with_output().ok()?.stdout)
    }
}

impl Child {
    /// Starts a process that we talk to, and gives the ends from which to read and to write.
    pub fn piped(
        line: &CommandLine,
        variables: &Variables,
        clock: Option<&Rc<VirtualClock>>,
    ) -> Result<(Self, OwnedFd, OwnedFd)> {
        let pipe = || io::pipe().map_err(|cause| Error::adapter(format!("no pipe: {cause}")));
        let ((input, to), (from, output)) = (pipe()?, pipe()?);
        // The larger the pipe, the longer the runner can be stopped before the system must wait.
        #[cfg(target_os = "linux")]
        let _ = rustix::pipe::fcntl_setpipe_size(&from, 1 << 20);
        let child = Self::spawn(line, variables, clock, Some([input.into(), output.into()]))?;
        Ok((child, from.into(), to.into()))
    }

    /// Starts a process whose standard output joins its standard error.
    pub fn unpiped(
        line: &CommandLine,
        variables: &Variables,
        clock: Option<&Rc<VirtualClock>>,
    ) -> Result<Self> {
        Self::spawn(line, variables, clock, None)
    }

    fn spawn(
        line: &CommandLine,
        variables: &Variables,
        clock: Option<&Rc<VirtualClock>>,
        pipes: Option<[OwnedFd; 2]>,
    ) -> Result<Self> {
        let words = Vec::from_iter(line.0.iter().map(|word| variables::expand(word, variables)));
        let program = words.first().cloned().unwrap_or_default();
        let failed = |cause| Error::adapter(format!("cannot start `{program}`: {cause}"));
        let (log, errors) = io::pipe().map_err(failed)?;
        let null = || File::options().read(true).write(true).open("/dev/null").map(OwnedFd::from);
        let streams = |errors: OwnedFd| match pipes {
            Some([input, output]) => Ok([input, output, errors]),
            None => io::Result::Ok([null()?, errors.try_clone()?, errors]),
        };
        let process = match clock {
            Some(clock) => {
                let streams = streams(errors.into()).map_err(failed)?;
                let tracer = clock.tracer().ok_or_else(|| {
                    Error::input(format!("`{program}` cannot run on tokio's paused clock"))
                })?;
                Process::Traced(tracer.spawn(Program { words, streams, log })?, Rc::clone(tracer))
            }
            None => {
                let log = Stderr::new(log);
                let errors = if log.0.is_some() { Ok(errors.into()) } else { null() };
                let [input, output, errors] = errors.and_then(streams).map_err(failed)?;
                let mut command = Command::new(&program);
                command.args(&words[1..]).stdin(input).stdout(output).stderr(errors);
                let process = command.process_group(0).spawn().map_err(failed)?;
                groups().push(Pid::from_child(&process));
                Process::Real(process, log)
            }
        };
        Ok(Self { program, process, stopped: false })
    }

    /// None while it runs. It stays unreaped, so that the number of its group
    /// cannot pass to another process.
    pub fn ended(&self) -> Option<Ending> {
        let (code, signal) = match &self.process {
            Process::Real(process, _) => status_of(process)?,
            Process::Traced(process, tracer) => {
                tracer.ending(*process).map(|status| (status.code(), status.signal()))?
            }
        };
        let text = match (code, signal) {
            (Some(code), _) => format!("exited with status {code}"),
            (_, Some(signal)) => format!("was killed by signal {signal}"),
            _ => "has ended".to_owned(),
        };
        Some(Ending { succeeded: code == Some(0), how: format!("`{}` {text}", self.program) })
    }

    /// Ends the whole group, and gives lines that quote what it last wrote, if anything.
    pub fn stop(&mut self) -> Vec<String> {
        let written = match &mut self.process {
            _ if std::mem::replace(&mut self.stopped, true) => None,
            Process::Real(process, log) => end_group(process, log),
            Process::Traced(process, tracer) => Some(tracer.take_log(*process)),
        };
        let text = String::from_utf8_lossy(&written.unwrap_or_default()).trim().to_owned();
        if text.is_empty() {
            return Vec::new();
        }
        let last = text.lines().skip(text.lines().count().saturating_sub(TAIL_LINES));
        let heading = format!("`{}` last wrote:", self.program);
        [heading].into_iter().chain(last.map(|line| format!("  | {line}"))).collect()
    }
}

/// The exit code or the signal, once it has ended.
fn status_of(process: &std::process::Child) -> Option<(Option<i32>, Option<i32>)> {
    let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    let status = waitid(WaitId::Pid(Pid::from_child(process)), options).transpose()?;
    Some(status.map_or((None, None), |it| (it.exit_status(), it.terminating_signal())))
}

/// Gives the end of the log.
fn end_group(process: &mut std::process::Child, log: &mut Stderr) -> Option<Vec<u8>> {
    let group = Pid::from_child(process);
    let _ = kill_process_group(group, Signal::TERM);
    let _ = kill_process_group(group, Signal::CONT);
    // The log closes when the last process of the group has gone.
    wait_for(TIME_TO_TERMINATE, || status_of(process).is_some() && log.is_closed());
    let _ = kill_process_group(group, Signal::KILL);
    let _ = process.kill();
    groups().retain(|&other| other != group);
    let _ = process.wait();
    wait_for(TIME_TO_TERMINATE, || log.is_closed());
    log.take()
}

impl Drop for Child {
    fn drop(&mut self) {
        self.stop();
    }
}

pub fn wait_for(limit: Duration, mut done: impl FnMut() -> bool) {
    let began = Instant::now();
    while !done() && began.elapsed() < limit {
        std::thread::sleep(Duration::from_millis(1));
    }
}
