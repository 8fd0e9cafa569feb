//! Stopping the runner, at any point, only widens windows.

use crate::bench::*;
use rustix::process::{Pid, Signal, kill_process};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::Child;
use std::time::{Duration, Instant};

/// A greeting is owed, then `b` for each `a` in its window, until `end`.
const RALLY: &str = "spec rally
    unit 100ms
    clocks x
    inputs a
    outputs hello, b, end
    initial start
    location start invariant x <= 6
    location asked invariant x <= 6
    start -> idle on hello reset x
    idle -> asked on a when x <= 8 reset x
    asked -> idle on b reset x
    asked -> over on end";

fn stall(child: &Child, length: impl FnOnce()) {
    let pid = Pid::from_child(child);
    kill_process(pid, Signal::STOP).unwrap();
    length();
    kill_process(pid, Signal::CONT).unwrap();
}

#[test]
fn a_second_of_sigstop_never_fails_a_correct_system() {
    let bench = Bench::new();
    let test = bench.test(RALLY, "end");
    let shell = "echo up; echo hello; for i in 1 2 3; do read a; sleep 0.05; echo b; done; read a; echo end";
    let talkative = shell.replace("echo b", "head -c 200000 /dev/zero >&2; echo b");
    let scripts = [shell, &talkative].map(|script| bench.stdio(script));
    together(0..48u64, |number| {
        let (adapter, more) = match scripts.get(number as usize % 4) {
            Some(adapter) => (adapter.clone(), &["--ready=up"][..]),
            None => (format!("tcp:{}", serve(|stream| drop(rally(&stream)))), &[][..]),
        };
        // Not all at once, which would be a stall for the systems too.
        pause(number * 40);
        let child = start(&test, &adapter, more);
        // Densely while it starts and connects, and then through the run.
        std::thread::sleep(Duration::from_micros(number * number * 100));
        stall(&child, || pause(1000));
        let run = Run::of(child);
        assert!(matches!(run.code, Some(0 | 3)), "run {number}: {}", run.text);
    });
}

#[test]
fn a_system_that_writes_much_while_the_runner_is_stopped_is_not_made_late() {
    let bench = Bench::new();
    let test = bench.test(PING, "ping pong");
    let ignore = ["--binding", &bench.file(".toml", "ignore = ['#+']"), "--ready=up"];
    together([(2, 0, "Pass"), (1, 3, "had to wait")], |(descriptor, code, words)| {
        let [heard, stopped] = [(); 2].map(|()| bench.fresh(""));
        let system = bench.stdio(&format!(
            "echo up; read a; sleep 0.1; : >{heard}; until [ -e {stopped} ]; do sleep 0.01; done
            yes '{}' | head -n 6000 >&{descriptor}; sleep 1; echo pong; read a",
            "#".repeat(500)
        ));
        let child = start(&test, &system, &ignore);
        eventually(|| std::fs::metadata(&heard).ok());
        stall(&child, || {
            std::fs::write(&stopped, "").unwrap();
            pause(3000);
        });
        Run::of(child).gave(code, words);
    });
}

fn rally(mut stream: &std::net::TcpStream) -> std::io::Result<()> {
    stream.write_all(b"hello\n")?;
    for (round, line) in BufReader::new(stream).lines().enumerate() {
        line?;
        pause(20);
        stream.write_all(if round < 10 { b"b\n" } else { b"end\n" })?;
    }
    Ok(())
}

/// With no latency to hide in, and the runner stopped hundreds of times while it is busy, one offset
/// between the two clocks must put every event of the system inside its logged window.
#[test]
fn every_window_holds_the_systems_own_instant() {
    const ROUNDS: usize = 3_000;
    let bench = Bench::new();
    let test = bench.test(&RALLY.replace("100ms", "1min"), "end");
    let (path, log) = (bench.fresh(".sock"), bench.fresh(".jsonl"));
    let listener = std::os::unix::net::UnixListener::bind(&path).unwrap();
    let child = start(&test, &format!("unix:{path}"), &["--latency", "0", "--log", &log]);
    let system = std::thread::spawn(move || {
        let origin = Instant::now();
        let now = || origin.elapsed().as_nanos() as i64;
        let (mut stream, mut brackets) = (listener.accept().unwrap().0, Vec::new());
        for output in [&["hello\n"][..], &["b\n"; ROUNDS], &["end\n"]].concat() {
            std::thread::sleep(Duration::from_micros(fastrand::u64(..100)));
            let before = now();
            stream.write_all(output.as_bytes()).unwrap();
            brackets.push((before, now()));
            let _ = stream.read_exact(&mut [0; 2]);
        }
        brackets
    });
    while !system.is_finished() {
        std::thread::sleep(Duration::from_micros(fastrand::u64(..500)));
        stall(&child, || pause(2));
    }
    Run::of(child).gave(0, "Pass");

    let outputs = outputs(&log);
    assert_eq!(outputs.len(), ROUNDS + 2);
    let (mut least, mut most) = (i64::MIN, i64::MAX);
    for ([earliest, _, latest], (before, after)) in outputs.into_iter().zip(system.join().unwrap())
    {
        (least, most) = (least.max(earliest - after), most.min(latest - before));
        assert!(least <= most, "[{earliest}, {latest}] misses by {} ns", least - most);
    }
    taio(&["judge", &log]).gave(0, "pass");
}

#[test]
fn nagle_at_the_server_does_not_make_it_late() {
    let bench = Bench::new();
    let spec = "spec pair\nunit 1ms\nclocks x\ninputs a\noutputs b, c\ninitial idle
        idle -> asked on a\nasked -> half on b\nhalf -> idle on c";
    let (test, log) = (bench.test(spec, &"a b c ".repeat(30)), bench.fresh(".jsonl"));
    let address = serve(|mut stream| {
        while stream.read_exact(&mut [0; 2]).is_ok() {
            stream.write_all(b"b\n").and_then(|()| stream.write_all(b"c\n")).unwrap();
        }
    });
    run(&test, &format!("tcp:{address}"), &["--latency", "1ms", "--log", &log]).gave(0, "Pass");
    let gaps = outputs(&log).chunks(2).map(|pair| pair[1][1] - pair[0][1]).collect::<Vec<_>>();
    // A delayed acknowledgement would cost 40 ms in every round but the first.
    assert!(gaps.iter().filter(|&&gap| gap < 30_000_000).count() > 15, "{gaps:?}");
}

/// The windows of the outputs in a log.
fn outputs(log: &str) -> Vec<[i64; 3]> {
    let text = std::fs::read_to_string(log).unwrap();
    let lines = text.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let outputs = lines.filter(|line| line["event"] == "output");
    outputs.map(|line| serde_json::from_value(line["window"].clone()).unwrap()).collect()
}
