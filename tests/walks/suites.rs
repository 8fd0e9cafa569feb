//! Generated suites pass their specification, and fail a fault that shortest paths miss.

use crate::{TestFolder, after, case, files, source};
use rustix::process::{Pid, Signal, kill_process};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

#[track_caller]
fn finds_the_fault(folder: &TestFolder, options: &str) {
    folder.gives(&format!("taio gen spec.taio {options} -o suite"), 0, "");
    // Every test runs, but the walks are shortened: a correct system uses all their steps.
    folder.gives("taiorun suite --adapter sim:spec.taio --seed 1 --steps 25000", 0, "passed");
    let faulty = "taiorun suite --adapter sim:faulty.taio --seed 1 --fail-fast --shrink 0";
    folder.gives(faulty, 1, ": Fail: ");
}

/// The recommended suite finds the fault, and so do directed tests without the walks.
#[track_caller]
fn is_found_both_ways(name: &str) {
    finds_the_fault(&case(name), "");
    finds_the_fault(&case(name), "--cover edges,bounds");
}

#[test]
fn a_second_deadline_is_waited_out() {
    is_found_both_ways("debounce");
}

#[test]
fn drift_adds_up() {
    is_found_both_ways("drift");
}

#[test]
fn the_longer_of_two_hidden_timeouts_is_waited_out() {
    is_found_both_ways("hidden-timeout");
}

#[test]
fn a_quota_is_used_up() {
    is_found_both_ways("quota");
}

#[test]
fn each_entry_of_a_table_is_tried() {
    is_found_both_ways("table");
}

#[test]
fn a_hidden_tick_is_observed() {
    is_found_both_ways("hidden-tick");
}

#[test]
fn a_long_timer_is_renewed_among_heartbeats() {
    is_found_both_ways("heartbeat");
}

/// `--cover` plays its games to their limits, which takes too long for a test.
#[test]
fn a_leaky_bucket_is_filled() {
    finds_the_fault(&case("leaky-bucket"), "");
}

/// A case with one replacement in its specification, and one in its fault.
fn scaled(name: &str, replacements: [(&str, &str); 2]) -> TestFolder {
    let folder = case(name);
    for (file, (old, new)) in ["spec.taio", "faulty.taio"].into_iter().zip(replacements) {
        let text = folder.read(file);
        assert!(text.contains(old), "{text}");
        folder.write(file, text.replace(old, new));
    }
    folder
}

#[test]
fn ten_times_the_quota() {
    finds_the_fault(&scaled("quota", [("N = 100", "N = 1000"), ("N = 101", "N = 1001")]), "");
}

#[test]
fn ten_times_the_ratio_of_two_timers() {
    finds_the_fault(&scaled("heartbeat", [("30min", "300min"); 2]), "");
}

#[test]
fn a_pair_may_need_its_first_edge_twice() {
    let folder = TestFolder::with("pair.taio", source("tests/walks/cases/pair.taio"));
    folder.gives("taio gen pair.taio --cover pairs -o suite", 0, "; 0 goals out of reach");
    let run = "taiorun suite --adapter sim:pair.taio --unit 1s --seed 1";
    folder.gives(run, 0, "pair-p-p-on-a-then-p-q-on-b: Pass");
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    for name in ["debounce", "quota"] {
        let folder = case(name);
        let [first, second] = ["first", "second"].map(|suite| {
            folder.gives(&format!("taio gen spec.taio -o {suite}"), 0, "");
            let read = |file| (folder.read(&format!("{suite}/{file}")), file);
            Vec::from_iter(files(&folder, suite).into_iter().map(read))
        });
        assert!(first == second, "{name}");
    }
}

#[test]
fn the_duration_is_printed() {
    let folder = case("debounce");
    let ran = folder.gives("taio gen spec.taio -o suite", 0, " walks of ");
    let duration = after(&ran.out, "in real time it takes about ");
    assert!(duration.contains(" with one job, of which the walks get"), "{duration}");
    folder.write("pair.taio", source("tests/walks/cases/pair.taio"));
    folder.gives("taio gen pair.taio --cover pairs -o pairs", 0, " time units");
}

#[test]
fn walks_are_a_criterion() {
    let folder = case("debounce");
    finds_the_fault(&folder, "--cover walks");
    assert!(files(&folder, "suite").iter().all(|file| file.starts_with("walk-")));
}

#[test]
fn an_interrupt_keeps_a_suite_that_runs() {
    let folder = case("leaky-bucket");
    let mut taio = Command::new(env!("CARGO_BIN_EXE_taio"))
        .args(["gen", "spec.taio", "--cover", "edges,bounds,walks", "-o", "suite"])
        .current_dir(folder.path(""))
        .env("TAIO_LOG", "debug")
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(taio.stderr.take().unwrap()).lines().map(Result::unwrap);
    // By the first game it listens for the signal, and seconds of work are still to come.
    lines.find(|line| line.contains("taio::determinize")).expect("a game is logged");
    kill_process(Pid::from_child(&taio), Signal::INT).unwrap();
    let rest = Vec::from_iter(lines).join("\n");
    assert_eq!(taio.wait().unwrap().code(), Some(3), "{rest}");
    assert!(rest.contains("may not be covered: generation was interrupted"), "{rest}");
    folder.gives("taiorun suite --adapter sim:spec.taio --seed 1 --steps 1000", 0, "passed");
}
