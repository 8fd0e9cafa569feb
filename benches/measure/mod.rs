//! The CPU time and the peak memory of a command.

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use std::ffi::OsStr;
use std::process::{Command, Stdio};

/// The peak memory of children is one figure for all of them, so each run has a parent of its own:
/// a copy of the benchmark that is given this flag.
const PARENT: &str = "--measure";

pub const TAIO: &str = env!("CARGO_BIN_EXE_taio");

pub struct Cost {
    pub seconds: f64,
    pub mebibytes: f64,
    /// Its standard output, if it succeeded.
    pub said: Option<String>,
}

/// What the user gave after `--`. Every `main` calls this first, as it is also where a parent works.
pub fn arguments() -> Vec<String> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [flag, program, rest @ ..] = &arguments[..] else { return arguments };
    if flag != PARENT {
        return arguments;
    }
    let output = Command::new(program).args(rest).stderr(Stdio::null()).output();
    let output = output.unwrap_or_else(|error| panic!("{program}: {error}"));
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
    let micros = (usage.user_time() + usage.system_time()).num_microseconds();
    print!("{micros} {} {}", usage.max_rss(), String::from_utf8_lossy(&output.stdout));
    std::process::exit(i32::from(!output.status.success()))
}

/// The commands take turns, and the least time and memory of each count.
pub fn least<const N: usize>(rounds: usize, commands: [&[impl AsRef<OsStr>]; N]) -> [Cost; N] {
    let mut best = commands.map(once);
    for _ in 1..rounds {
        for (best, next) in best.iter_mut().zip(commands.map(once)) {
            best.seconds = best.seconds.min(next.seconds);
            best.mebibytes = best.mebibytes.min(next.mebibytes);
        }
    }
    best
}

fn once(command: &[impl AsRef<OsStr>]) -> Cost {
    let mut parent = Command::new(std::env::current_exe().unwrap());
    let output = parent.arg(PARENT).args(command).stderr(Stdio::inherit()).output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    let [micros, memory, said] = printed.splitn(3, ' ').collect::<Vec<_>>()[..] else {
        panic!("the command could not be started");
    };
    let per_mebibyte = if cfg!(target_os = "macos") { 1 << 20 } else { 1 << 10 };
    Cost {
        seconds: micros.parse::<f64>().unwrap() / 1e6,
        mebibytes: memory.parse::<f64>().unwrap() / f64::from(per_mebibyte),
        said: output.status.success().then(|| said.to_owned()),
    }
}
