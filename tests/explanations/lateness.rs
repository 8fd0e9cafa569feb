//! Listening on after a missed deadline, on each kind of clock.

use crate::test_folder::TestFolder;
use crate::{SPEC, answering};

fn folder() -> TestFolder {
    let folder = TestFolder::with("spec.taio", SPEC);
    folder.gives("taio gen spec.taio --goal 'ping pong' -o test.json", 0, "");
    folder
}

/// An adapter that keeps virtual time, and after the first input does this once 2.7 s are asked for.
fn lockstep(then: &str) -> String {
    format!(
        "read -r _; echo ready 1 virtual; now=0; due=
        while read -r word value; do
            if [ $word = input ]; then due=$((now + 2700000000))
            elif [ -n \"$due\" ] && [ $value -ge $due ]; then now=$due; due=; {then}
            else now=$value; fi
            echo time $now
        done"
    )
}

const FAIL: &str = "Fail: still no output at 2 s, 2 s after ping?";

#[test]
fn the_verdict_stays_whatever_comes_after_the_deadline() {
    let folder = folder();
    for (then, words) in [
        ("echo output pong $now", "pong! came 700 ms after the deadline"),
        (":", "had not come 4 s after the deadline, when the runner stopped listening"),
        ("echo output oops $now", "stopped listening; oops! came meanwhile"),
        ("exit", "had not come when the system was gone"),
        ("echo nonsense", "had not come"),
    ] {
        folder.write("adapter.sh", lockstep(then));
        let run =
            "taiorun test.json --adapter 'process:sh adapter.sh' --policy eager --log run.jsonl";
        let printed = folder.gives(run, 1, words).out;
        assert!(printed.contains(FAIL), "{printed}");
        folder.gives("taio judge run.jsonl", 0, words);
    }
}

#[test]
fn a_simulated_system_is_heard_for_twice_the_time_that_it_had() {
    let folder = folder();
    for (delay, words) in [(59, "pong! came 3.9 s after"), (61, "had not come 4 s after")] {
        folder.write("system.taio", answering("pong", delay));
        folder.gives("taiorun test.json --adapter sim:system.taio", 1, words);
    }
}

#[test]
fn a_real_system_is_heard_in_real_and_in_virtual_time() {
    let folder = folder();
    folder.write("late.sh", "echo up; read -r _; sleep 2.8; echo pong; read -r _");
    let run = "taiorun test.json --adapter 'stdio:sh late.sh' --ready up";
    folder.gives(&format!("{run} --latency 50ms"), 1, "  pong! came ");
    if cfg!(all(target_os = "linux", target_arch = "x86_64")) {
        folder.gives(&format!("{run} --virtual-time"), 1, "  pong! came 800");
    }
}

#[test]
fn the_lines_of_the_process_protocol_are_in_no_timeline() {
    let folder = folder();
    folder.write("adapter.sh", lockstep("echo output pong $now").replace("2700", "1700"));
    folder.gives("taiorun test.json --adapter 'process:sh adapter.sh' --log run.jsonl", 0, "Pass");
    let timeline = folder.gives("taio judge run.jsonl --timeline", 0, "pong! after 1.7 s").err;
    assert!(!timeline.contains("output pong") && !timeline.contains("input ping"), "{timeline}");
}
