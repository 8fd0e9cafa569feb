//! `--virtual-time`: virtual time over wall time, whole suites, and a soak on a loaded machine.
//!
//! `cargo bench --bench virtual_time -- [idle] [suites]`, or `-- soak [RUNS]`.

#[allow(unused, reason = "the tests use the rest")]
#[path = "../tests/live/harness.rs"]
mod harness;
mod measure;
#[path = "../tests/live/port.rs"]
mod port;
#[allow(unused, reason = "the tests use the rest")]
#[path = "../tests/virtual_time/systems.rs"]
mod systems;

use harness::*;
use measure::{exit_code, percentile, spin};
use std::collections::BTreeMap;
use std::process::{Command, ExitCode};
use std::sync::Mutex;
use std::time::Instant;
use systems::*;

const TCP: &str = "tcp:127.0.0.1:{{port}}";
const REDIS: &str = "redis-server --bind 127.0.0.1 --port {{port}} --save ''";
const MOSQUITTO: &str = "/usr/sbin/mosquitto -p {{port}}";

/// A correct program.
struct System {
    name: String,
    /// A file, or the text itself.
    spec: String,
    adapter: String,
    options: Vec<String>,
}

impl System {
    fn new(name: &str, spec: &str, adapter: &str, options: &[&str]) -> Self {
        let options = options.iter().map(|&option| option.into()).collect();
        Self { name: name.into(), spec: spec.into(), adapter: adapter.into(), options }
    }

    fn suite(&self, scratch: &Scratch) -> String {
        let is_text = self.spec.contains('\n');
        let spec = if is_text { scratch.file(".taio", &self.spec) } else { self.spec.clone() };
        let suite = scratch.fresh("");
        taio(&["gen", &spec, "-o", &suite]).gave(0, "");
        suite
    }

    /// The result of each test, and the wall time in seconds.
    fn run(&self, tests: &str, more: &[&str]) -> (Vec<serde_json::Value>, f64) {
        let port = format!("--set=port={}", free_port());
        let options = self.options.iter().map(String::as_str).chain([&port, "--json"]);
        let options = Vec::from_iter(options.chain(more.iter().copied()));
        let began = Instant::now();
        let mut results = virtually(tests, &self.adapter, &options).finished();
        results.retain(|result| result["status"] != "left_out");
        (results, began.elapsed().as_secs_f64())
    }
}

fn servers() -> [System; 3] {
    let server = |name: &str, options: &[&str]| {
        System::new(name, &format!("examples/{name}/production.taio"), TCP, options)
    };
    let (nginx, redis) =
        ("examples/nginx/serve.sh {{port}} 60s 75s", format!("{REDIS} --timeout 300"));
    [
        server("nginx", &["--binding=adapters/http.toml", "--start", nginx]),
        server("redis", &["--binding=examples/redis/production.toml", "--start", &redis]),
        server(
            "mosquitto",
            &["--binding=adapters/mqtt.toml", "--set=keep_alive=60", "--start", MOSQUITTO],
        ),
    ]
}

/// The command of the session server on a JVM, without its arguments.
fn java(scratch: &Scratch) -> String {
    let (classes, source) = (scratch.fresh(""), format!("{PROGRAMS}/Session.java"));
    Run::of(spawn(Command::new("javac").args(["-d", &classes, &source]))).gave(0, "");
    format!("java -cp {classes} Session")
}

/// One connection stays silent between two exchanges. The start-up and the end count too.
fn idle(scratch: &Scratch) {
    let jvm = format!("{} {{{{port}}}} 99999999", java(scratch));
    let mqtt = ["--binding=adapters/mqtt.toml", "--set=keep_alive=0", "--start", MOSQUITTO];
    let redis = ["--binding=examples/redis/production.toml", "--start", REDIS];
    let cases: [(_, _, _, &[&str]); 3] = [
        ("Mosquitto", ["connect", "connack", "pingreq", "pingresp"], 7_200, &mqtt),
        ("Redis", ["ping", "pong", "ping", "pong"], 3_600, &redis),
        ("JVM", ["use", "ok", "use", "ok"], 600, &["--start", &jvm]),
    ];
    for (name, [first, answer, second, last], seconds, options) in cases {
        let list = |a: &str, b| if a == b { a.to_owned() } else { format!("{a}, {b}") };
        let spec = format!(
            "spec idle\nunit 1s\nclocks x\ninputs {}\noutputs {}\ninitial a\na -> b on {first}\n\
             b -> c on {answer}\nc -> d on {second} when x >= {seconds}\nd -> e on {last}",
            list(first, second),
            list(answer, last) + if name == "JVM" { "" } else { ", closed" }
        );
        let test = scratch.test(&spec, &format!("{first} {answer} {second} {last}"));
        let ratios = [(); 5].map(|()| {
            let (results, wall) =
                System::new(name, "", TCP, options).run(&test, &["--policy=eager"]);
            assert_eq!(results[0]["status"], "pass", "{results:?}");
            f64::from(seconds) / wall
        });
        let [least, median, most] = [0, 50, 100].map(|percent| percentile(&ratios, percent));
        println!("idle {name}: virtual / wall {median:.0} (five runs, {least:.0} to {most:.0})");
    }
}

fn tally(results: &[serde_json::Value]) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    for result in results {
        *counts.entry(result["status"].as_str().unwrap_or_default().into()).or_default() += 1;
    }
    counts
}

fn suites(scratch: &Scratch) {
    for server in servers() {
        let (results, wall) = server.run(&server.suite(scratch), &["--seed=1"]);
        let nanos: f64 = results.iter().filter_map(|result| result["at"].as_f64()).sum();
        let (seconds, counts) = (nanos / 1e9, tally(&results));
        println!(
            "suite of {}: {counts:?}, {:.1} h in {wall:.1} s, virtual / wall {:.0}",
            server.name,
            seconds / 3_600.0,
            seconds / wall
        );
    }
}

/// Each program with its part of the runs, in percent: the slow ones get fewer.
fn correct_programs(scratch: &Scratch) -> Vec<(System, usize)> {
    let (c, go) = (compiled(scratch, "transports").expect("a C compiler"), scratch.fresh(""));
    let mut build = Command::new("go");
    build.env("CGO_ENABLED", "0").args(["build", "-o", &go, &format!("{PROGRAMS}/session.go")]);
    Run::of(spawn(&mut build)).gave(0, "");
    let session = |name: &str, command: &str, address: &str, adapter: &str, more: &[&str]| {
        let command = format!("{command} {address} 60000");
        System::new(name, SESSION, adapter, &[&["--start", &command], more].concat())
    };
    let server = |name, command: &str| session(name, command, "{{port}}", TCP, &[]);
    let port = "{{port}}";
    let [socket, line] = [(); 2].map(|()| scratch.fresh(""));
    let by = |kind: &str, address: &str, adapter: &str, more: &[&str]| {
        session(&format!("C, {kind}"), &format!("{c} {kind}"), address, adapter, more)
    };
    let bash = "stdio:bash examples/session/session.sh";
    let mut programs = vec![
        (by("tcp", port, TCP, &[]), 9),
        (by("nagle", port, TCP, &[]), 9),
        (by("client", port, "listen:{{port}}", &[]), 9),
        (by("udp-client", port, "udp-listen:{{port}}", &["--ready=ready"]), 9),
        (by("unix", &socket, &format!("unix:{socket}"), &[]), 9),
        (
            by("serial", &line, &format!("serial:{line}"), &["--before", &format!("rm -f {line}")]),
            9,
        ),
        (System::new("bash", "examples/session/session.taio", bash, &[]), 10),
        (server("Go", &go), 12),
        (server("asyncio", &format!("python3 {PROGRAMS}/asyncio_session.py")), 3),
        (server("Node", &format!("node {PROGRAMS}/session.js")), 3),
        (server("JVM", &java(scratch)), 2),
    ];
    programs.extend(servers().into_iter().zip([12, 2, 2]));
    programs
}

/// Plays recommended suites, all programs at once and with new seeds, beside a spinning thread for each core.
fn soak(scratch: &Scratch, runs: usize) -> ExitCode {
    let programs = correct_programs(scratch);
    spin(1);
    let all = Mutex::new(Vec::new());
    together(programs, |(system, percent)| {
        let (suite, mut results, began) = (system.suite(scratch), Vec::new(), Instant::now());
        while results.len() < (runs * percent).div_ceil(100) {
            results.extend(system.run(&suite, &["--steps=400"]).0);
        }
        println!("{}: {:?} in {:.0?}", system.name, tally(&results), began.elapsed());
        for result in results.iter().filter(|result| result["status"] != "pass").take(3) {
            println!("  {result}");
        }
        all.lock().unwrap().extend(results);
    });
    let all = all.into_inner().unwrap();
    println!("{} runs: {:?}", all.len(), tally(&all));
    let has_passed = all.iter().all(|result| result["status"] == "pass");
    exit_code(has_passed)
}

fn main() -> ExitCode {
    let words = measure::arguments();
    let scratch = Scratch::new();
    if words.first().is_some_and(|word| word == "soak") {
        return soak(&scratch, words.get(1).map_or(10_000, |runs| runs.parse().expect("a number")));
    }
    for (name, measure) in [("idle", idle as fn(&Scratch)), ("suites", suites)] {
        if words.is_empty() || words.iter().any(|word| word == name) {
            measure(&scratch);
        }
    }
    ExitCode::SUCCESS
}
