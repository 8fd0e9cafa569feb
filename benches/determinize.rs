//! How the cost of `taio gen` grows with constants, clocks and locations, on zones and on regions.
//!
//! `cargo bench --bench determinize` runs the release program on each model, and takes the least
//! CPU time of several runs and the peak memory.

mod measure;

use measure::{Cost, TAIO, least};
use std::fmt::Write;
use std::path::Path;

const ROUNDS: usize = 5;

/// A request that is retried `tries` times out of sight, by each of `choices` hidden strategies
/// with a clock of its own. Constant `c` becomes `c * scale + c % 7` when scaled.
fn retries(choices: usize, tries: usize, scale: i64) -> String {
    let k = |c: usize| c as i64 * scale + if scale > 1 { c as i64 % 7 } else { 0 };
    let clocks: Vec<_> = (0..choices).map(|choice| format!("x{choice}")).collect();
    let mut text = format!("spec retries\nclocks session, {}\n", clocks.join(", "));
    text += "inputs get\noutputs value, error, expired\ninternal retry\ninitial idle\n";
    let session = 4 * tries + 6;
    writeln!(text, "location idle invariant session <= {}", k(session + 1)).unwrap();
    writeln!(text, "idle -> gone on expired when session >= {}", k(session)).unwrap();
    for (choice, x) in clocks.iter().enumerate() {
        writeln!(text, "idle -> r{choice}t0 on get when session < {} reset {x}", k(session))
            .unwrap();
        for attempt in 0..tries {
            let (here, next) =
                (format!("r{choice}t{attempt}"), format!("r{choice}t{}", attempt + 1));
            writeln!(text, "location {here} invariant {x} <= {}", k(3 + choice)).unwrap();
            writeln!(text, "{here} -> idle on value when {x} <= {}", k(1)).unwrap();
            let leave = format!("when {x} >= {} reset {x}", k(2 + choice));
            match attempt + 1 < tries {
                true => writeln!(text, "{here} -> {next} on retry {leave}").unwrap(),
                false => writeln!(text, "{here} -> idle on error {leave}").unwrap(),
            }
        }
    }
    text
}

/// A visible choice among `choices` timers, each restarted by an input of its own, resolved at the end.
fn timers(choices: usize) -> String {
    let each =
        |prefix: &str| (0..choices).map(|n| format!("{prefix}{n}")).collect::<Vec<_>>().join(", ");
    let mut text = format!("spec timers\nclocks {}\ninputs get, {}\n", each("x"), each("kick"));
    text += "outputs error, expired\ninitial idle\nlate -> gone on expired\n";
    for own in 0..choices {
        writeln!(text, "idle -> w{own} on get reset x{own}").unwrap();
        writeln!(text, "location w{own} invariant x{own} <= 3").unwrap();
        writeln!(text, "w{own} -> late on error when x{own} >= 2").unwrap();
        for kick in 0..choices {
            let reset = if kick == own { format!(" reset x{own}") } else { String::new() };
            writeln!(text, "w{own} -> w{own} on kick{kick}{reset}").unwrap();
        }
    }
    text
}

/// With the size of the test.
fn cost(folder: &Path, model: &str, engine: &str) -> (Cost, String) {
    let [path, test] =
        ["model.taio", "tc.json"].map(|name| folder.join(name).display().to_string());
    std::fs::write(&path, model).unwrap();
    let command = [TAIO, "gen", &path, "--goal", "error expired", "--engine", engine, "-o", &test];
    let [cost] = least(ROUNDS, [&command]);
    let said = cost.said.as_deref().unwrap_or_default();
    let outcome = match said.split("; ").nth(1).and_then(|sizes| sizes.split(' ').next()) {
        Some(size) if said.contains("strict and precise") => format!("{size} exact"),
        Some(size) => format!("{size} approximate"),
        None => "no test".into(),
    };
    (cost, outcome)
}

fn main() {
    measure::arguments();
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let mut models = Vec::new();
    models.extend(
        [1, 10, 100, 1_000_000].map(|scale| (format!("constants × {scale}"), retries(1, 2, scale))),
    );
    models.extend(
        [4, 16, 64, 256].map(|tries| (format!("{tries} hidden retries"), retries(1, tries, 1))),
    );
    models
        .extend([2, 3, 4, 5].map(|clocks| (format!("{clocks} concurrent timers"), timers(clocks))));
    println!(
        "| model | zones | locations | regions | locations |\n| --- | --- | --- | --- | --- |"
    );
    for (name, model) in models {
        let cells = ["zones", "regions"].map(|engine| {
            let (cost, outcome) = cost(folder, &model, engine);
            format!("{:.1} ms | {outcome}", cost.seconds * 1e3)
        });
        println!("| {name} | {} |", cells.join(" | "));
    }
    for (choices, tries) in [(1, 2), (3, 8), (2, 64)] {
        let [(small, before), (large, after)] =
            [1, 1_000].map(|scale| cost(folder, &retries(choices, tries, scale), "zones"));
        println!(
            "constants × 1000, {choices} strategies, {tries} retries: time × {:.2} (from {:.1} ms), memory × {:.2}, {before} then {after}",
            large.seconds / small.seconds,
            small.seconds * 1e3,
            large.mebibytes / small.mebibytes,
        );
    }
}
