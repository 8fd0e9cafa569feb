//! How the cost of `taio gen` grows with constants, clocks and locations, on zones and on regions.
//!
//! `cargo bench --bench determinize` runs the release program on each model, and takes the least
//! CPU time of several runs and the peak memory.

use nix::sys::resource::{UsageWho, getrusage};
use std::fmt::Write;
use std::path::Path;
use std::process::{Command, Stdio};

const RUNS: usize = 5;
/// Each run is measured by a new copy of this program, as peak memory is kept over all children.
const MEASURE: &str = "--measure";

struct Cost {
    micros: i64,
    kibibytes: i64,
    outcome: String,
}

/// A request that is retried `tries` times out of sight, by each of `rivals` hidden strategies
/// with a clock of its own. Constant `c` becomes `c * scale + c % 7` when scaled.
fn retries(rivals: usize, tries: usize, scale: i64) -> String {
    let k = |c: usize| c as i64 * scale + if scale > 1 { c as i64 % 7 } else { 0 };
    let clocks: Vec<_> = (0..rivals).map(|rival| format!("x{rival}")).collect();
    let mut text = format!("spec retries\nclocks session, {}\n", clocks.join(", "));
    text += "inputs get\noutputs value, error, expired\ninternal retry\ninitial idle\n";
    let session = 4 * tries + 6;
    writeln!(text, "location idle invariant session <= {}", k(session + 1)).unwrap();
    writeln!(text, "idle -> gone on expired when session >= {}", k(session)).unwrap();
    for (rival, x) in clocks.iter().enumerate() {
        writeln!(text, "idle -> r{rival}t0 on get when session < {} reset {x}", k(session))
            .unwrap();
        for attempt in 0..tries {
            let (here, next) = (format!("r{rival}t{attempt}"), format!("r{rival}t{}", attempt + 1));
            writeln!(text, "location {here} invariant {x} <= {}", k(3 + rival)).unwrap();
            writeln!(text, "{here} -> idle on value when {x} <= {}", k(1)).unwrap();
            let leave = format!("when {x} >= {} reset {x}", k(2 + rival));
            match attempt + 1 < tries {
                true => writeln!(text, "{here} -> {next} on retry {leave}").unwrap(),
                false => writeln!(text, "{here} -> idle on error {leave}").unwrap(),
            }
        }
    }
    text
}

/// A visible choice among `rivals` timers, each restarted by an input of its own, resolved at the end.
fn timers(rivals: usize) -> String {
    let each =
        |prefix: &str| (0..rivals).map(|n| format!("{prefix}{n}")).collect::<Vec<_>>().join(", ");
    let mut text = format!("spec timers\nclocks {}\ninputs get, {}\n", each("x"), each("kick"));
    text += "outputs error, expired\ninitial idle\nlate -> gone on expired\n";
    for own in 0..rivals {
        writeln!(text, "idle -> w{own} on get reset x{own}").unwrap();
        writeln!(text, "location w{own} invariant x{own} <= 3").unwrap();
        writeln!(text, "w{own} -> late on error when x{own} >= 2").unwrap();
        for kick in 0..rivals {
            let reset = if kick == own { format!(" reset x{own}") } else { String::new() };
            writeln!(text, "w{own} -> w{own} on kick{kick}{reset}").unwrap();
        }
    }
    text
}

fn measure(arguments: &[String]) {
    let output =
        Command::new(env!("CARGO_BIN_EXE_taio")).args(arguments).stderr(Stdio::null()).output();
    let said = String::from_utf8(output.unwrap().stdout).unwrap();
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
    let time = usage.user_time() + usage.system_time();
    let size = said.split("; ").nth(1).and_then(|sizes| sizes.split(' ').next());
    let outcome = match size {
        Some(size) if said.contains("strict and precise") => format!("{size} exact"),
        Some(size) => format!("{size} approximate"),
        None => "no test".into(),
    };
    println!("{} {} {outcome}", time.tv_sec() * 1_000_000 + time.tv_usec(), usage.max_rss());
}

fn cost(folder: &Path, model: &str, engine: &str) -> Cost {
    let path = folder.join("model.taio");
    std::fs::write(&path, model).unwrap();
    let run = || {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args([MEASURE, "gen", "--goal", "error expired", "--engine", engine]).arg(&path);
        let said = command.arg("-o").arg(folder.join("tc.json")).output().unwrap().stdout;
        let said = String::from_utf8(said).unwrap();
        let [micros, kibibytes, outcome] = said.trim().splitn(3, ' ').collect::<Vec<_>>()[..]
        else {
            panic!("no measurement: {said}");
        };
        Cost {
            micros: micros.parse().unwrap(),
            kibibytes: kibibytes.parse().unwrap(),
            outcome: outcome.into(),
        }
    };
    let first = run();
    let again = if first.micros < 500_000 { RUNS - 1 } else { 0 };
    (0..again).map(|_| run()).chain([first]).min_by_key(|cost| cost.micros).unwrap()
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if arguments.first().is_some_and(|first| first == MEASURE) {
        return measure(&arguments[1..]);
    }
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let mut models = Vec::new();
    models.extend(
        [1, 10, 100, 1_000_000].map(|scale| (format!("constants × {scale}"), retries(1, 2, scale))),
    );
    models.extend(
        [4, 16, 64, 256].map(|tries| (format!("{tries} hidden retries"), retries(1, tries, 1))),
    );
    models.extend([2, 3, 4, 5].map(|clocks| (format!("{clocks} rival clocks"), timers(clocks))));
    println!(
        "| model | zones | locations | regions | locations |\n| --- | --- | --- | --- | --- |"
    );
    for (name, model) in models {
        let cells = ["zones", "regions"].map(|engine| {
            let Cost { micros, outcome, .. } = cost(folder, &model, engine);
            format!("{:.1} ms | {outcome}", micros as f64 / 1e3)
        });
        println!("| {name} | {} |", cells.join(" | "));
    }
    for (rivals, tries) in [(1, 2), (3, 8), (2, 64)] {
        let [small, large] =
            [1, 1_000].map(|scale| cost(folder, &retries(rivals, tries, scale), "zones"));
        println!(
            "constants × 1000, {rivals} rivals, {tries} retries: time × {:.2} (from {:.1} ms), memory × {:.2}, {} then {}",
            large.micros as f64 / small.micros as f64,
            small.micros as f64 / 1e3,
            large.kibibytes as f64 / small.kibibytes as f64,
            small.outcome,
            large.outcome,
        );
    }
}
