//! Stopping the runner, at any point, only widens windows.

use crate::bench::*;
use rustix::process::{Pid, Signal, kill_process};
use std::io::{BufRead, BufReader, Write};
use std::process::Child;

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
    // Its standard error overflows while the runner is stopped, which holds it up.
    let talkative = shell.replace("echo b", "head -c 200000 /dev/zero >&2; echo b");
    let scripts = [shell, &talkative].map(|script| format!("stdio:{}", bench.script(script)));
    together(0..48u64, |number| {
        let (adapter, more) = match scripts.get(number as usize % 4) {
            Some(adapter) => (adapter.clone(), &["--ready=up"][..]),
            None => (format!("tcp:{}", serve(|stream| drop(rally(&stream)))), &[][..]),
        };
        // Not all at once, which would be a stall for the systems too.
        pause(number * 40);
        let child = start(&test, &adapter, more);
        // Densely while it starts and connects, and then through the run.
        std::thread::sleep(std::time::Duration::from_micros(number * number * 100));
        stall(&child, || pause(1000));
        let run = Run::of(child);
        assert!(matches!(run.code, Some(0 | 3)), "run {number}: {}", run.text);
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
