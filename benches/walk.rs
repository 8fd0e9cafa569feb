//! The steps a second of a walk against a C program in virtual time, beside a bare loop that only
//! exchanges the same lines with it. docs/walks.md has the method.

mod measure;

use measure::{ROOT, TAIORUN, exit_code, percentile, steps_walked};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

const ROUNDS: usize = 5;
const LEAST_RATIO: f64 = 0.5;

/// The steps that it had. The seed is fixed, so every run sends the same lines.
fn walk(folder: &Path, command: &str) -> f64 {
    let mut taiorun = Command::new(TAIORUN);
    taiorun.arg(format!("{ROOT}/examples/session/session.taio")).current_dir(folder);
    taiorun.args(["--walk=walk-01", "--steps=30000", "--unit=1ms", "--seed=1"]);
    let output = taiorun.arg(format!("--adapter=process:{command}")).output().unwrap();
    let said = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success(), "{said}");
    steps_walked(&said).unwrap() as f64
}

/// Writes each request, and reads up to the line that ends its answer.
fn exchange(folder: &Path, requests: &str) {
    let mut program = Command::new(folder.join("session"));
    let program = program.arg("virtual").stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut program = program.spawn().unwrap();
    let (mut input, output) = (program.stdin.take().unwrap(), program.stdout.take().unwrap());
    let (mut output, mut line) = (BufReader::new(output), String::new());
    for request in requests.split_inclusive('\n') {
        input.write_all(request.as_bytes()).unwrap();
        line.clear();
        while line.is_empty() || line.starts_with("output") {
            line.clear();
            assert!(output.read_line(&mut line).unwrap() > 0, "the program has ended");
        }
    }
    drop(input);
    program.wait().unwrap();
}

fn seconds(work: impl FnOnce()) -> f64 {
    let began = Instant::now();
    work();
    began.elapsed().as_secs_f64()
}

fn main() -> ExitCode {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let mut cc = Command::new("cc");
    cc.args(["-O2", "-I", "adapters", "examples/session/session.c", "-o"])
        .arg(folder.join("session"));
    assert!(cc.current_dir(ROOT).status().unwrap().success());
    let steps = walk(folder, "sh -c 'tee requests | ./session virtual'");
    let requests = std::fs::read_to_string(folder.join("requests")).unwrap();
    // In turns, since the scheduler's placing of the two sides counts for more than either's code.
    let round = |_| {
        (seconds(|| _ = walk(folder, "./session virtual")), seconds(|| exchange(folder, &requests)))
    };
    let (ours, bare): (Vec<_>, Vec<_>) = (0..ROUNDS).map(round).unzip();
    let [ours, bare] = [ours, bare].map(|times| steps / percentile(&times, 50));
    let (ratio, lines) = (ours / bare, requests.lines().count());
    let verdict = if ratio >= LEAST_RATIO { "met" } else { "MISSED" };
    println!("{steps} steps in {lines} requests");
    println!(
        "steps a second, walk / bare loop: {ours:.0} / {bare:.0} = {ratio:.2}  at least {LEAST_RATIO}: {verdict}"
    );
    exit_code(ratio >= LEAST_RATIO)
}
