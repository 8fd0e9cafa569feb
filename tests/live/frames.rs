//! Frames that arrive in pieces, and bytes that a framing leaves over.

use crate::harness::Act::{Hear, Pause, Say, Stay};
use crate::harness::*;

const HURRY: Act = Hear("hurry\n");

/// For each framing: the first answer with some bytes after it, and the rest of a second frame.
const FRAMINGS: [(&str, &[u8], &[u8]); 5] = [
    ("'line'", b"now\n{}", b"now\n"),
    ("{ delimiter = ';;' }", b"now;;{}", b"now;;"),
    ("{ size = 5 }", b"..now{}", b"now"),
    ("{ length = 'u8' }", b"\x03now\x04.", b"now"),
    ("'mqtt'", b".\x03now.", b"\x03now"),
];

#[test]
fn bytes_left_over_neither_pass_a_late_answer_nor_fail_a_prompt_one() {
    let scratch = Scratch::new();
    let test = scratch.test(PING, "hurry now hurry now");
    // The deadline is 200 ms, and the latency may add 400 ms.
    let cases =
        [(0, "", 0, "Pass"), (900, "", 3, "first byte"), (3000, "frame_time = '9s'", 3, "")];
    together(FRAMINGS, |(framing, first, second)| {
        together(cases, |(delay, more, code, words)| {
            let outputs = "outputs = { now.match = '.*now', pong.match = 'pong' }";
            let binding = scratch.file(".toml", &format!("framing = {framing}\n{more}\n{outputs}"));
            let system = scripted(&[HURRY, Say(first), HURRY, Pause(delay), Say(second), Stay]);
            let log = scratch.fresh(".jsonl");
            let more = ["--binding", &binding, "--unit=10ms", "--log", &log];
            run(&test, &system, &more).gave(code, words).gave(code, "leaves bytes over");
            let replay = taio(&["judge", &log]);
            assert!(
                replay.text.starts_with(if code == 0 { "pass" } else { "inconc" }),
                "{}",
                replay.text
            );
        });
    });
}

#[test]
fn a_frame_passes_by_its_last_byte_and_fails_by_its_first() {
    let scratch = Scratch::new();
    let (prompt, slow) = (scratch.test(PING, "hurry now"), scratch.test(PING, "ping pong"));
    let ignored = "ignore = ['#.*']";
    let cases: [(_, &[Act], _, _, _); 7] = [
        (&prompt, &[HURRY, Say(b"no"), Pause(700), Say(b"w\n")], "", 0, "Pass"),
        (&prompt, &[HURRY, Pause(1900), Say(b"no"), Pause(900), Say(b"w\n")], "", 3, "frame_time"),
        (&prompt, &[HURRY, Say(b"no"), Pause(3000), Say(b"w\n")], "frame_time = '10s'", 0, "Pass"),
        (&prompt, &[HURRY, Pause(1900), Say(b"#"), Pause(900), Say(b"\nnow\n")], ignored, 3, "`#`"),
        (&prompt, &[HURRY, Say(b"no")], "", 1, "unfinished: no; if frames take so long"),
        (&prompt, &[HURRY, Say(b"now\n{}")], "", 0, "unfinished: {}; if that is part of"),
        (&slow, &[Hear("ping\n"), Say(b"po"), Pause(100), Say(b"ng\n")], "", 1, "pong! came"),
    ];
    together(cases, |(test, script, binding, code, words)| {
        let more = ["--binding", &scratch.file(".toml", binding)];
        run(test, &scripted(&[script, &[Stay]].concat()), &more).gave(code, words);
    });
}

/// `pong` is owed 1 to 2 s after `now`, or after time zero. By the first byte of that, it is.
#[test]
fn a_delay_that_counts_from_a_frame_in_pieces_is_judged_both_ways() {
    let scratch = Scratch::new();
    let after_output = PING.replace("hurried -> idle on now", "hurried -> pinged on now reset x");
    let after_output = scratch.test(&after_output, "hurry now pong");
    let after_zero = scratch.test(&PING.replace("initial idle", "initial pinged"), "pong");
    together([(150, 3, "first byte"), (1200, 0, "Pass")], |(delay, code, words)| {
        let script = [Say(b"no"), Pause(900), Say(b"w\n"), Pause(delay), Say(b"pong\n"), Stay];
        run(&after_output, &scripted(&[&[HURRY], &script[..]].concat()), &[]).gave(code, words);
        run(&after_zero, &scripted(&script), &["--ready=now"]).gave(code, words);
    });
}

#[test]
fn an_unknown_frame_that_begins_with_bytes_left_over_says_so() {
    let scratch = Scratch::new();
    let test = scratch.test(PING, "hurry now hurry now");
    let binding = ["--binding", &scratch.file(".toml", "outputs.pong.on = 'close'")];
    for rest in [&[HURRY, Say(b"now\n"), Stay][..], &[HURRY]] {
        let system = scripted(&[&[HURRY, Say(b"now\n{}")], rest].concat());
        run(&test, &system, &binding).gave(1, "leaves bytes over");
    }
}
