//! Stopping the runner, at any point, widens windows or gives Inconc, and never a wrong Fail.
//! `transports` does it on each transport.

use crate::harness::*;
use rustix::process::{Pid, Signal, kill_process};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::Child;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// A greeting is owed, then `b` for each `a` in its window, until `end`.
const EXCHANGE: &str = "spec exchange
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

pub fn stall(child: &Child, length: impl FnOnce()) {
    let pid = Pid::from_child(child);
    kill_process(pid, Signal::STOP).unwrap();
    length();
    kill_process(pid, Signal::CONT).unwrap();
}

/// In a shell script, the place at which it waits until the runner is stopped. It holds a path.
struct StallPoint(String);

impl std::fmt::Display for StallPoint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, ": >{0}; while [ -e {0} ]; do sleep 0.01; done", self.0)
    }
}

impl StallPoint {
    fn stall(&self, runner: Child, length: impl FnOnce()) -> Run {
        eventually(|| std::fs::metadata(&self.0).ok());
        stall(&runner, || {
            std::fs::remove_file(&self.0).unwrap();
            length();
        });
        Run::of(runner)
    }
}

#[test]
fn a_second_of_sigstop_never_fails_a_correct_system() {
    let scratch = Scratch::new();
    let test = scratch.test(EXCHANGE, "end");
    let shell = "echo up; echo hello; for i in 1 2 3; do read a; sleep 0.05; echo b; done; read a; echo end";
    let talkative = shell.replace("echo b", "head -c 200000 /dev/zero >&2; echo b");
    let scripts = [shell, &talkative].map(|script| scratch.stdio(script));
    let passes = AtomicUsize::new(0);
    together(0..48u64, |number| {
        let (adapter, more) = match scripts.get(number as usize % 4) {
            Some(adapter) => (adapter.clone(), &["--ready=up"][..]),
            None => (format!("tcp:{}", serve(|stream| drop(exchange(&stream)))), &[][..]),
        };
        // Not all at once, which would be a stall for the systems too.
        pause(number * 40);
        let child = start(&test, &adapter, more);
        // Densely while it starts and connects, and then through the run.
        std::thread::sleep(Duration::from_micros(number * number * 100));
        stall(&child, || pause(1000));
        let run = Run::of(child);
        assert!(matches!(run.code, Some(0 | 3)), "run {number}: {}", run.text);
        passes.fetch_add(usize::from(run.code == Some(0)), Relaxed);
    });
    // The others miss the window of an input.
    assert!(passes.into_inner() >= 8);
}

#[test]
fn a_system_that_writes_much_while_the_runner_is_stopped_is_not_made_late() {
    let scratch = Scratch::new();
    let test = scratch.test(PING, "ping pong");
    let ignore = ["--binding", &scratch.file(".toml", "ignore = ['#+']"), "--ready=up"];
    together([(2, 0, "Pass"), (1, 3, "had to wait")], |(descriptor, code, words)| {
        let point = StallPoint(scratch.fresh(""));
        let system = scratch.stdio(&format!(
            "echo up; read a; sleep 0.1; {point}
            yes '{}' | head -n 6000 >&{descriptor}; sleep 1; echo pong; read a",
            "#".repeat(500)
        ));
        point.stall(start(&test, &system, &ignore), || pause(3000)).gave(code, words);
    });
}

/// The runner is stopped within a step, in which the Ecdar system writes more than its pipe holds.
#[test]
fn in_virtual_time_a_stall_changes_nothing() {
    let scratch = Scratch::new();
    let test = scratch.test(PING, "hurry now");
    let sizes = [1, 500].into_iter();
    together(sizes.flat_map(|size| [(size, "ecdar"), (size, "process")]), |(size, scheme)| {
        let point = StallPoint(scratch.fresh(""));
        let (padding, lines) = (" ".repeat(size), 3_000_000 / (size + 8));
        let script = match scheme {
            "ecdar" => format!(
                "until [ \"$a\" = hurry ]; do read a; [ \"$a\" = hurry ] || echo Delay done; done
                read a; {point}; yes 'Debug: {padding}' | head -n {lines}
                echo now; while echo Delay done; do read a; done"
            ),
            _ => format!(
                "read a; echo ready 1 virtual; read a; echo time 0; read a; echo time 0; read a
                {point}; echo 'output now{padding}1'; echo time 1; read a"
            ),
        };
        point
            .stall(start(&test, &format!("{scheme}:{}", scratch.script(&script)), &[]), || {
                pause(3000)
            })
            .gave(0, "Pass");
    });
}

/// The adapter dates its own outputs, but it too may have to wait for the runner to read them.
#[test]
fn a_stamped_adapter_that_fills_its_pipe_is_not_failed() {
    let scratch = Scratch::new();
    let test = scratch.test(&format!("{PING}\npinged -> pinged on now"), "ping pong");
    together([(0, 0, "Pass"), (300_000, 3, "had to wait")], |(lines, code, words)| {
        let point = StallPoint(scratch.fresh(""));
        let script = scratch.script(&format!(
            "read a; echo ready 1 stamped
            while read request t && [ $request = advance ]; do now=$t; echo time $t; done
            echo time $now; read a; {point}
            yes output now $now | head -n {lines}; now=$((now + 1500000000))
            echo output pong $now; echo time $now; read a"
        ));
        point
            .stall(start(&test, &format!("process:{script}"), &[]), || pause(3000))
            .gave(code, words);
    });
}

#[test]
fn a_system_on_a_serial_line_is_not_left_waiting_to_write() {
    let scratch = Scratch::new();
    let (mut line, path) = pseudo_terminal();
    let child = start(&scratch.test(PING, "hurry now"), &format!("serial:{path}"), &[]);
    eventually(|| line.read_exact(&mut [0; 6]).ok());
    let mut writer = None;
    stall(&child, || {
        writer = Some(std::thread::spawn(move || line.write_all(&[b'#'; 500_000])));
        pause(1000);
    });
    Run::of(child).gave(3, "had to wait");
    let writer = writer.unwrap();
    eventually(|| writer.is_finished().then_some(()));
    writer.join().unwrap().unwrap();
}

/// Each stall is within the latency, and each time the system gets one buffer further.
#[test]
fn short_stalls_add_up() {
    let scratch = Scratch::new();
    let path = scratch.fresh(".sock");
    let listener = std::os::unix::net::UnixListener::bind(&path).unwrap();
    let ignore = ["--binding", &scratch.file(".toml", "ignore = ['#']")];
    let mut child = start(&scratch.test(PING, "hurry now"), &format!("unix:{path}"), &ignore);
    let stream = listener.accept().unwrap().0;
    (&stream).read_exact(&mut [0; 6]).unwrap();
    stream.set_nonblocking(true).unwrap();
    for _ in 0..20 {
        stall(&child, || {
            pause(20);
            while (&stream).write(b"#\n").is_ok() {}
            pause(130);
        });
        pause(10);
        if child.try_wait().unwrap().is_some() {
            break;
        }
    }
    Run::of(child).gave(3, "had to wait");
}

#[test]
#[cfg(target_os = "linux")]
fn a_log_takes_no_memory_while_the_runner_is_stopped() {
    let scratch = Scratch::new();
    let (point, size) = (StallPoint(scratch.fresh("")), scratch.fresh(""));
    let system = scratch.stdio(&format!(
        "read a; {point}
        yes | head -c 50000000 >&2; echo last words >&2
        stat -L -c %s /proc/$$/fd/2 >{size}; echo pong; read a"
    ));
    let child = start(&scratch.test(PING, "hurry now"), &system, &["--unit=1min"]);
    let mut bytes = u64::MAX;
    let written = || std::fs::read_to_string(&size).ok()?.trim().parse().ok();
    point.stall(child, || bytes = eventually(written)).gave(1, "| last words");
    assert!(bytes <= 1 << 20, "{bytes}");
}

fn exchange(mut stream: &std::net::TcpStream) -> std::io::Result<()> {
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
    let scratch = Scratch::new();
    let test = scratch.test(&EXCHANGE.replace("100ms", "1min"), "end");
    let (path, log) = (scratch.fresh(".sock"), scratch.fresh(".jsonl"));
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
    let scratch = Scratch::new();
    let spec = "spec pair\nunit 1ms\nclocks x\ninputs a\noutputs b, c\ninitial idle
        idle -> asked on a\nasked -> half on b\nhalf -> idle on c";
    let (test, log) = (scratch.test(spec, &"a b c ".repeat(30)), scratch.fresh(".jsonl"));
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
