//! Starting a process under the tracer.

use super::filter;
use super::sys::{self, Exec, Id, Request};
use crate::error::{Error, Result};
use crate::tracer::interface::obstacle_with;
use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};
use std::ffi::CString;
use std::io::{self, PipeReader, Read, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::sync::{LockResult, RwLock, RwLockReadGuard};

/// Between its fork and its `exec`, a process holds every descriptor of every run, and so keeps a
/// pipe or a socket open that another run has closed. Each launch holds this for reading.
static LAUNCHES: RwLock<()> = RwLock::new(());

/// Returns once what this process has closed is closed in all.
pub fn await_other_launches() {
    drop(LAUNCHES.write());
}

/// A traced process on its way to its `exec`.
pub struct Launch {
    pub process: Id,
    program: String,
    failure: PipeReader,
    _under_way: LockResult<RwLockReadGuard<'static, ()>>,
}

impl Launch {
    pub fn begin(words: Vec<String>, streams: [OwnedFd; 3]) -> Result<Self> {
        let _under_way = LAUNCHES.read();
        let program = words.first().cloned().unwrap_or_default();
        let attempt = || {
            let words = words.into_iter().map(CString::new).collect::<Result<Vec<_>, _>>()?;
            let ((wait, go), (failure, report)) = (io::pipe()?, io::pipe()?);
            let process = sys::fork_and_exec(&Exec {
                words: &words,
                streams: streams.each_ref().map(AsRawFd::as_raw_fd),
                filter: &filter::program(),
                go: [wait.as_raw_fd(), go.as_raw_fd()],
                failure: report.as_raw_fd(),
            })?;
            rustix::io::ioctl_fionbio(&failure, true)?;
            Ok((process, go, failure))
        };
        let (process, mut go, failure) = attempt().map_err(|cause| not_started(&program, cause))?;
        if let Err(cause) = sys::ptrace(process, Request::Seize).and_then(|()| go.write_all(&[0])) {
            if let Some(child) = Pid::from_raw(process) {
                let _ = kill_process(child, Signal::KILL);
                let _ = waitpid(Some(child), WaitOptions::empty());
            }
            return Err(forbidden("ptrace", &cause));
        }
        Ok(Self { process, program, failure, _under_way })
    }

    /// Call once the process has made its `exec` or has ended.
    pub fn finish(mut self) -> Result<Id> {
        let mut report = [[0; 4]; 2];
        if self.failure.read_exact(report.as_flattened_mut()).is_err() {
            return Ok(self.process);
        }
        let [reached_exec, number] = report.map(i32::from_ne_bytes);
        let cause = io::Error::from_raw_os_error(number);
        Err(match reached_exec {
            0 => forbidden("seccomp", &cause),
            _ => not_started(&self.program, cause),
        })
    }
}

fn not_started(program: &str, cause: io::Error) -> Error {
    Error::adapter(format!("cannot start `{program}`: {cause}"))
}

fn forbidden(call: &str, cause: &io::Error) -> Error {
    let advice =
        "a sandbox, kernel.yama.ptrace_scope above 1, or a debugger on taiorun can forbid it";
    obstacle_with(format_args!("tracing is forbidden here: {call} gave {cause}"), advice)
}
