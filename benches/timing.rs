//! The runner's timing, each figure beside its baseline in the same run. docs/timing.md has the method.
//!
//! `cargo bench --bench timing` measures, and `cargo bench --bench timing -- soak [RUNS]` soaks;
//! `soak-walks` does so with a walk in place of the test case.

mod measure;

use measure::{TAIO, TAIORUN, children_seconds, exit_code, percentile, spin};
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, ExitCode, Output, Stdio};
use std::thread;
use std::time::{Duration, Instant};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

/// After a rest the tester sends `a`, and the system answers `b`, or `z` to end the test.
fn rally(rest: &str, answer: (&str, &str)) -> String {
    let (earliest, latest) = answer;
    format!(
        "spec rally\nunit 1ms\nclocks x\ninputs a\noutputs b, z\ninitial idle
        location asked invariant x <= {latest}
        idle -> asked on a when x >= {rest} reset x
        asked -> idle on b when x >= {earliest} reset x
        asked -> over on z when x >= {earliest}"
    )
}

struct Test(tempfile::TempDir);

impl Test {
    fn new(spec: &str) -> Self {
        let test = Self(tempfile::tempdir().unwrap());
        std::fs::write(test.0.path().join("spec.taio"), spec).unwrap();
        test.generate(&["--goal", "z", "-o", "test.json"]);
        test
    }

    fn generate(&self, options: &[&str]) {
        let mut taio = Command::new(TAIO);
        taio.args(["gen", "spec.taio"]).args(options).current_dir(&self.0);
        assert!(taio.output().unwrap().status.success());
    }

    /// With the first of the specification's walks as the test.
    fn walking(self) -> Self {
        self.generate(&["--cover", "walks", "-o", "walks"]);
        let [walk, test] = ["walks/walk-01.json", "test.json"].map(|file| self.0.path().join(file));
        std::fs::rename(walk, test).unwrap();
        self
    }

    /// Runs `taiorun` against `system`, which is told its process id.
    fn run<T>(&self, more: &[&str], system: impl FnOnce(TcpStream, u32) -> T) -> (Output, T) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let adapter = format!("tcp:{}", listener.local_addr().unwrap());
        let mut taiorun = Command::new(TAIORUN);
        taiorun.args(["test.json", "--adapter", &adapter, "--timeout=1h"]).args(more);
        let child = taiorun.current_dir(&self.0).stdout(Stdio::piped()).stderr(Stdio::null());
        let child = child.spawn().unwrap();
        let found = system(accept(&listener), child.id());
        (child.wait_with_output().unwrap(), found)
    }

    fn pass<T>(&self, more: &[&str], system: impl FnOnce(TcpStream, u32) -> T) -> (String, T) {
        let (output, found) = self.run(&[more, &["--policy=eager"]].concat(), system);
        let text = String::from_utf8(output.stdout).unwrap();
        assert!(output.status.success(), "{text}");
        (text, found)
    }
}

fn accept(listener: &TcpListener) -> TcpStream {
    let stream = listener.accept().unwrap().0;
    stream.set_nodelay(true).unwrap();
    stream
}

/// Answers at once, and gives the µs from each answer to the next input.
fn answer(mut stream: TcpStream, rounds: usize, mut each_round: impl FnMut(usize)) -> Vec<f64> {
    let mut gaps = Vec::with_capacity(rounds);
    stream.read_exact(&mut [0; 2]).unwrap();
    for round in 0..rounds {
        each_round(round);
        let sent = Instant::now();
        stream.write_all(b"b\n").and_then(|()| stream.read_exact(&mut [0; 2])).unwrap();
        gaps.push(micros(sent.elapsed()));
    }
    stream.write_all(b"z\n").unwrap();
    gaps
}

fn micros(duration: Duration) -> f64 {
    duration.as_secs_f64() * 1e6
}

fn on_tokio<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(work)
}

fn row(what: &str, ours: f64, baseline: f64, unit: &str, most: f64) {
    let ratio = ours / baseline;
    let verdict = if ratio <= most { "met" } else { "MISSED" };
    println!(
        "{what:<42} {ours:>9.1} / {baseline:>9.1} {unit:<3} = {ratio:.4}  at most {most:.3}: {verdict}"
    );
}

fn lateness() {
    const ROUNDS: usize = 2_000;
    let test = Test::new(&rally("5", ("0", "10s")));
    let (text, _) =
        test.pass(&["--lateness", "--latency=1ms"], |stream, _| answer(stream, ROUNDS, drop));
    let tokio = on_tokio(async {
        let mut late = Vec::new();
        for _ in 0..ROUNDS {
            let deadline =
                tokio::time::Instant::now() + Duration::from_micros(fastrand::u64(5_000..6_000));
            tokio::time::sleep_until(deadline).await;
            late.push(micros(deadline.elapsed()));
        }
        late
    });
    for (name, percent, most) in [("median", 50, 1.0 / 50.0), ("p99", 99, 1.0 / 3.0)] {
        let mut words = text.split([' ', ',']).skip_while(|&word| word != name).skip(1);
        let number: f64 = words.next().unwrap().parse().unwrap();
        let scale =
            ["ns", "µs", "ms", "s"].iter().position(|&unit| Some(unit) == words.clone().next());
        let ours = number * 1e3f64.powi(scale.unwrap() as i32 - 1);
        row(
            &format!("lateness / sleep_until's, {name}"),
            ours,
            percentile(&tokio, percent),
            "µs",
            most,
        );
    }
}

fn bare_echo(rounds: usize) -> Vec<f64> {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || {
        on_tokio(async {
            let mut stream = tokio::net::TcpStream::connect(address).await.unwrap();
            stream.set_nodelay(true).unwrap();
            while stream.write_all(b"a\n").await.is_ok() && stream.read(&mut [0; 64]).await.is_ok()
            {
            }
        })
    });
    answer(accept(&listener), rounds, drop)
}

/// In turns, since the scheduler's placing of the two sides counts for more than either's code.
fn reaction() {
    const ROUNDS: usize = 5_000;
    let test = Test::new(&rally("0", ("0", "10s")));
    let (mut ours, mut bare) = (Vec::new(), Vec::new());
    for _ in 0..10 {
        ours.extend(test.pass(&[], |stream, _| answer(stream, ROUNDS, drop)).1);
        bare.extend(bare_echo(ROUNDS));
    }
    row(
        "output to input / a bare echo's, median",
        percentile(&ours, 50),
        percentile(&bare, 50),
        "µs",
        1.5,
    );
}

fn waiting() {
    let used = || children_seconds() * 1e3;
    let test = Test::new(&rally("10s", ("0", "10s")));
    let (before, began) = (used(), Instant::now());
    test.pass(&[], |stream, _| answer(stream, 0, drop));
    row("processor time / time waited", used() - before, micros(began.elapsed()) / 1e3, "ms", 0.02);
}

fn endurance() {
    const ROUNDS: usize = 500_000;
    const TENTH: usize = ROUNDS / 10;
    let mut peaks = Vec::new();
    let (_, gaps) = Test::new(&rally("0", ("0", "10s"))).pass(&[], |stream, pid| {
        answer(stream, ROUNDS, |round| {
            if round == TENTH || round == ROUNDS - 1 {
                let status =
                    std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap_or_default();
                let peak = status.split_whitespace().skip_while(|&word| word != "VmHWM:").nth(1);
                peaks.push(peak.map_or(f64::NAN, |kib| kib.parse().unwrap()));
            }
        })
    });
    let [first, last] = [&gaps[..TENTH], &gaps[ROUNDS - TENTH..]].map(|part| percentile(part, 50));
    row("a million events: last tenth / first", last, first, "µs", 1.25);
    row("peak memory: at the end / after a tenth", peaks[1], peaks[0], "KiB", 1.25);
}

/// The system aims at 25 ms within 20 to 40 ms, and notes by its own clock whether it kept to that.
fn soak(runs: usize, walks: bool) -> ExitCode {
    let spinning = spin(2);
    let test = Test::new(&rally("10 and x <= 40", ("20", "40")));
    let test = if walks { test.walking() } else { test };
    let (mut pass, mut inconc, mut fail, mut contradicted) = (0, 0, 0, 0);
    for _ in 0..runs {
        let (output, conformed) = test.run(&[], |mut stream, _| {
            let conformed = [b"b\n", b"b\n", b"z\n"].iter().all(|answer| {
                let heard = stream.read_exact(&mut [0; 2]).map(|()| Instant::now());
                thread::sleep(Duration::from_millis(25));
                let _ = stream.write_all(*answer);
                heard.map_or(true, |heard| heard.elapsed() <= Duration::from_millis(40))
            });
            // A walk listens on after the last answer, and would take a hang-up for a crash.
            let _ = stream.read(&mut [0; 2]);
            conformed
        });
        let text = String::from_utf8_lossy(&output.stdout);
        match output.status.code() {
            Some(0) => pass += 1,
            Some(3) => inconc += 1,
            Some(1) if conformed => {
                contradicted += 1;
                println!("{text}");
            }
            _ if !conformed => fail += 1,
            _ => panic!("{text}"),
        }
    }
    println!("{runs} runs beside {spinning} spinning threads");
    println!("{pass} Pass, {inconc} Inconc, {fail} Fail where the system saw that it was late");
    println!("{contradicted} Fail that the system's own timestamps contradict");
    exit_code(contradicted == 0)
}

fn main() -> ExitCode {
    let words = measure::arguments();
    if let Some(which @ ("soak" | "soak-walks")) = words.first().map(String::as_str) {
        let runs = words.get(1).map_or(1_000, |runs| runs.parse().expect("a number of runs"));
        return soak(runs, which == "soak-walks");
    }
    let parts: [(&str, fn()); 4] = [
        ("lateness", lateness),
        ("reaction", reaction),
        ("waiting", waiting),
        ("endurance", endurance),
    ];
    for (name, measure) in parts {
        if words.is_empty() || words.iter().any(|word| word == name) {
            measure();
        }
    }
    ExitCode::SUCCESS
}
