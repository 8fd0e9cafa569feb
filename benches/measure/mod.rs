//! What the benchmarks share: their arguments, the cost of a command, and load.
#![allow(dead_code, reason = "each benchmark uses a part")]

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use std::ffi::OsStr;
use std::process::{Command, ExitCode, Stdio};

/// The peak memory of children is one figure for all of them, so each run has a parent of its own:
/// a copy of the benchmark that is given this flag.
const PARENT: &str = "--measure";

pub const TAIO: &str = env!("CARGO_BIN_EXE_taio");
pub const TAIORUN: &str = env!("CARGO_BIN_EXE_taiorun");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Cost {
    pub seconds: f64,
    pub mebibytes: f64,
    /// Its standard output and then its standard error, if it succeeded.
    pub said: Option<String>,
}

/// What the user gave after `--`. Every `main` calls this first, as it is also where a parent works.
pub fn arguments() -> Vec<String> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [flag, program, rest @ ..] = &arguments[..] else { return arguments };
    if flag != PARENT {
        return arguments;
    }
    let output = Command::new(program).args(rest).output();
    let output = output.unwrap_or_else(|error| panic!("{program}: {error}"));
    let memory = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss();
    let said = [output.stdout, output.stderr].concat();
    print!("{} {memory} {}", children_seconds(), String::from_utf8_lossy(&said));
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
    let [seconds, memory, said] = printed.splitn(3, ' ').collect::<Vec<_>>()[..] else {
        panic!("the command could not be started");
    };
    let per_mebibyte = if cfg!(target_os = "macos") { 1 << 20 } else { 1 << 10 };
    Cost {
        seconds: seconds.parse().unwrap(),
        mebibytes: memory.parse::<f64>().unwrap() / f64::from(per_mebibyte),
        said: output.status.success().then(|| said.to_owned()),
    }
}

/// The CPU time of all children that have been waited for.
pub fn children_seconds() -> f64 {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
    (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6
}

pub fn percentile(samples: &[f64], percent: usize) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[(sorted.len() * percent / 100).min(sorted.len() - 1)]
}

/// Starts so many spinning threads for each core, until the benchmark ends. Gives their number.
pub fn spin(for_each_core: usize) -> usize {
    let threads = for_each_core * std::thread::available_parallelism().unwrap().get();
    for _ in 0..threads {
        std::thread::spawn(|| {
            loop {
                std::hint::black_box(())
            }
        });
    }
    threads
}

/// The steps of a walk, from the text of its verdict.
pub fn steps_walked(said: &str) -> Option<u64> {
    said.split_once(", after ")?.1.split(' ').next()?.parse().ok()
}

pub fn exit_code(has_met_its_aims: bool) -> ExitCode {
    if has_met_its_aims { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
