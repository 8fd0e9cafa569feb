//! Logs that `taiorun` writes.

use crate::{PAPER, Ran, TestFolder, judge, run};

/// Written by the first version, and must always open.
const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/judge/paper-log-1.jsonl");

fn simulate(test: &str, model: &str, seed: u32, log: &str) -> Ran {
    let (adapter, seed) = (format!("sim:{model}"), seed.to_string());
    run(&["taiorun", test, "--adapter", &adapter, "--seed", &seed, "--log", log])
}

#[test]
fn a_log_replays_to_the_same_verdict() {
    let folder = TestFolder::default();
    let (test, log) = (folder.paper_test(), folder.file("run.jsonl", ""));
    let paper = std::fs::read_to_string(PAPER).unwrap();
    let slow =
        folder.file("slow.taio", paper.replace("l7 invariant x <= 0", "l7 invariant x <= 1"));
    let (mut joined, mut words) = (String::new(), Vec::new());
    for (seed, model) in (0..8).zip([PAPER, &slow].into_iter().cycle()) {
        let word = ["pass", "fail", "", "inconc"]
            [simulate(&test, model, seed, &log).code.unwrap() as usize];
        assert_eq!(judge(&[&log]).words(), [word]);
        assert_eq!(judge(&[&test, "--log", &log]).words(), [word]);
        let conformance = if word == "fail" { "violates" } else { "conforms" };
        assert_eq!(judge(&[PAPER, "--log", &log]).words(), [conformance]);
        joined += &std::fs::read_to_string(&log).unwrap();
        words.push(word);
    }
    assert!(words.contains(&"pass") && words.contains(&"fail"), "{words:?}");
    assert_eq!(judge(&[&folder.file("joined", joined)]).words(), words);
}

#[test]
fn the_first_version_opens_with_its_timeline() {
    let ran = judge(&[FIXTURE, "--timeline"]);
    assert_eq!(ran.words(), ["fail"]);
    assert!(ran.err.contains("allowed 100 ms to under 200 ms"), "{}", ran.err);
    assert!(ran.err.contains(r#"not allowed  "\xff""#), "{}", ran.err);
}

#[test]
fn a_torn_last_line_is_passed_over_and_a_broken_one_is_not() {
    let (folder, text) = (TestFolder::default(), std::fs::read_to_string(FIXTURE).unwrap());
    let cut = text.find(r#""event":"output""#).unwrap();
    for torn in cut - 9..cut + 40 {
        assert_eq!(judge(&[&folder.file("torn", &text[..torn])]).words(), ["inconc"]);
    }
    let broken = format!("{}\n{}", &text[..cut], &text[cut..]);
    judge(&[&folder.file("broken", broken)]).refused_with("broken:");
    let newer = text.replace("taio-log/1", "taio-log/2");
    judge(&[&folder.file("newer", newer)]).refused_with("taio-log/2");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_reported_and_changes_no_verdict() {
    let folder = TestFolder::default();
    let test = folder.paper_test();
    let ran = simulate(&test, PAPER, 1, "/dev/full");
    assert!(ran.err.contains("the log cannot be written"), "{}", ran.err);
    assert!(ran.out.contains("Pass"), "{}", ran.out);
}
