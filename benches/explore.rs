//! `taio check --explore` beside TChecker's `tck-reach -a covreach`, in CPU time and peak memory.
//!
//! `cargo bench --bench explore -- PATH/TO/tck-reach MODEL.tck…`

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use std::error::Error;
use std::process::{Command, Stdio};

/// The two programs take turns this many times, and the best of each counts.
const ROUNDS: usize = 3;
/// The peak memory of children is one figure for all of them, so each run has a parent of its own.
const MEASURE: &str = "--measure";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    match &arguments[..] {
        [flag, program, rest @ ..] if flag == MEASURE => measure(program, rest),
        [peer, models @ ..] if !models.is_empty() => {
            println!("| model | taio | tck-reach | ratio of time | ratio of memory |");
            models.iter().try_for_each(|model| compare(peer, model))
        }
        _ => {
            println!("skipped: give the path of a tck-reach, and TChecker models, after `--`");
            Ok(())
        }
    }
}

/// Prints the seconds and the MiB that a command takes.
fn measure(program: &str, arguments: &[String]) -> Result<()> {
    if !Command::new(program).args(arguments).stdout(Stdio::null()).status()?.success() {
        return Err(format!("{program} failed").into());
    }
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    let micros = (usage.user_time() + usage.system_time()).num_microseconds();
    let per_mebibyte = if cfg!(target_os = "macos") { 1 << 20 } else { 1 << 10 };
    println!("{} {}", micros as f64 / 1e6, usage.max_rss() as f64 / f64::from(per_mebibyte));
    Ok(())
}

fn compare(peer: &str, model: &str) -> Result<()> {
    let commands = [[env!("CARGO_BIN_EXE_taio"), "check", "--explore"], [peer, "-a", "covreach"]];
    let mut best = [[f64::INFINITY; 2]; 2];
    for _ in 0..ROUNDS {
        for (command, best) in commands.iter().zip(&mut best) {
            let mut parent = Command::new(std::env::current_exe()?);
            let output =
                parent.arg(MEASURE).args(command).arg(model).stderr(Stdio::inherit()).output()?;
            let figures = String::from_utf8(output.stdout)?;
            let (seconds, memory) = figures.trim().split_once(' ').ok_or("a run failed")?;
            *best = [best[0].min(seconds.parse()?), best[1].min(memory.parse()?)];
        }
    }
    let [own, other] = best.map(|[seconds, memory]| format!("{seconds:.2} s, {memory:.0} MiB"));
    let [time, memory] = [0, 1].map(|figure| best[0][figure] / best[1][figure]);
    let name = model.rsplit('/').next().unwrap_or(model);
    println!("| {name} | {own} | {other} | {time:.2} | {memory:.2} |");
    Ok(())
}
