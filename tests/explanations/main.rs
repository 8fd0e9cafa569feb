//! Snapshots of the texts that explain a verdict. All runs are in virtual time, with a fixed seed.
//!
//! After rewording one, run `INSTA_UPDATE=always cargo test --test explanations` and read the diff.

#[path = "../test_folder/mod.rs"]
mod test_folder;

mod lateness;
mod suites;

use insta::assert_snapshot;
use test_folder::TestFolder;

/// `pong` is due 1 to 2 s after `ping`, unless `busy` comes within 0.5 s.
const SPEC: &str = "spec ping
unit 100ms
clocks x
inputs ping
outputs pong, busy, oops
initial idle
location pinged invariant x <= 20
idle -> pinged on ping reset x
pinged -> idle on pong when x >= 10
pinged -> off on busy when x <= 5
";

/// A system that gives this output so many units after `ping`.
fn answering(output: &str, delay: u32) -> String {
    let (declarations, _) = SPEC.split_once("location").unwrap();
    format!(
        "{declarations}location pinged invariant x <= {delay}
        idle -> pinged on ping reset x\npinged -> idle on {output} when x == {delay}"
    )
}

/// What `taiorun` prints for a system that answers `ping` in this way, and then what `taio judge`
/// prints for the log of that run.
fn explained(output: &str, delay: u32, code: i32) -> String {
    let folder = TestFolder::with("spec.taio", SPEC);
    folder.write("system.taio", answering(output, delay));
    folder.gives("taio gen spec.taio --goal 'ping pong' -o test.json", 0, "");
    let run = "taiorun test.json --adapter sim:system.taio --seed 1 --policy eager --log run.jsonl";
    let judge = "taio judge spec.taio --log run.jsonl --timeline";
    transcript(&folder, run, code) + &transcript(&folder, judge, 0)
}

fn transcript(folder: &TestFolder, command: &str, code: i32) -> String {
    let ran = folder.gives(command, code, "");
    let printed = (ran.out + &ran.err).replace(env!("CARGO_BIN_EXE_taiorun"), "taiorun");
    format!("$ {command}\n{printed}")
}

#[test]
fn a_wrong_output() {
    assert_snapshot!(explained("oops", 12, 1));
}

#[test]
fn an_early_output() {
    assert_snapshot!(explained("pong", 7, 1));
}

#[test]
fn a_missed_deadline() {
    assert_snapshot!(explained("pong", 25, 1));
}

#[test]
fn an_inconclusive_run() {
    assert_snapshot!(explained("busy", 3, 3));
}

#[test]
fn a_users_own_log() {
    let folder = TestFolder::with("spec.taio", SPEC);
    let judged = [("late.csv", "12:00:03,pong"), ("unspecified.csv", "12:00:01,ping")].map(|log| {
        folder.write(log.0, format!("time,action\n12:00:00,ping\n{}\n", log.1));
        transcript(&folder, &format!("taio judge spec.taio --log {}", log.0), 0)
    });
    assert_snapshot!(judged.concat());
}

/// With `--max-loop-steps 100` it cannot be decided whether the environment is always ready for the
/// urgent `ans`. Only that search calls `count`, as it ignores clocks.
const URGENT: &str = r#"<nta><declaration>chan req; urgent chan ans;</declaration>
<template><name>S</name><location id="a"/><location id="b"/><init ref="a"/>
<transition><source ref="a"/><target ref="b"/><label kind="synchronisation">req?</label></transition>
<transition><source ref="b"/><target ref="a"/><label kind="synchronisation">ans!</label></transition>
</template>
<template><name>E</name>
<declaration>clock x; void count() { int n = 0; while (n &lt; 1000) n++; }</declaration>
<location id="e"/><location id="f"/><init ref="e"/>
<transition><source ref="e"/><target ref="e"/><label kind="synchronisation">req!</label></transition>
<transition><source ref="e"/><target ref="e"/><label kind="synchronisation">ans?</label></transition>
<transition><source ref="e"/><target ref="f"/><label kind="guard">x &lt; 0</label></transition>
<transition><source ref="f"/><target ref="f"/><label kind="synchronisation">ans?</label></transition>
<transition><source ref="f"/><target ref="e"/><label kind="assignment">count()</label></transition>
</template><system>system S, E;</system></nta>"#;

#[test]
fn a_stored_test_warns_once_of_what_its_specification_leaves_unchecked() {
    let (folder, warning) =
        (TestFolder::with("m.xml", URGENT), "the urgency of ans is not checked");
    let reading = "--system S --max-loop-steps 100 --unit 1ms";
    folder.gives(&format!("taio gen m.xml {reading} --goal 'req' -o test.json"), 0, warning);
    for command in [
        "taiorun test.json --adapter sim:m.xml --repeat 2 --seed 1 --log run.jsonl",
        "taio judge run.jsonl",
        "taio judge test.json --log run.jsonl",
    ] {
        let printed = folder.gives(command, 0, "").err;
        assert_eq!(printed.matches(warning).count(), 1, "{command}: {printed}");
    }
}

#[test]
fn a_trace_that_violates_is_explained() {
    let folder = TestFolder::with("spec.taio", SPEC);
    let ran = folder.gives("taio judge spec.taio --trace '3 ping? 7.5 pong!'", 0, "violates");
    let rule = "`x >= 10` (spec.taio:9), at least 1 s, and x started 750 ms earlier, at ping?";
    assert!(ran.out == "violates\n" && ran.err.contains(rule), "{}", ran.err);
}

#[test]
fn a_rule_of_an_imported_model_is_named_in_units() {
    let model = "<nta><declaration>chan req, ans; clock x;</declaration><template><name>S</name>
        <location id='a'/><location id='b'><name>busy</name>
        <label kind='invariant'>x &lt;= 2 * 4</label></location><init ref='a'/>
        <transition><source ref='a'/><target ref='b'/><label kind='synchronisation'>req?</label>
        <label kind='assignment'>x = 0</label></transition>
        <transition><source ref='b'/><target ref='a'/><label kind='synchronisation'>ans!</label>
        <label kind='guard'>!(x &lt; 5)</label></transition></template><system>system S;</system></nta>";
    let folder = TestFolder::with("m.xml", model);
    for (at, words) in [(3, "ans! needs `x >= 5` (m.xml:7)"), (10, "is `x <= 8` (m.xml:3)")] {
        folder.write("log.csv", format!("time,action\n0,req\n{at},ans\n"));
        folder.gives(
            "taio judge m.xml --inputs req --outputs ans --unit 1s --log log.csv",
            0,
            words,
        );
    }
}

#[test]
fn an_input_without_a_connection_says_so_in_the_headline() {
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let folder = TestFolder::with("spec.taio", format!("{SPEC}inputs dial"));
    let binding = "channels.side.open = false\ninputs.dial = { channel = 'side', do = 'open' }
        inputs.ping = { channel = 'side', send = 'p' }";
    folder.write("b.toml", binding);
    folder.gives("taio gen spec.taio --goal 'ping pong' -o test.json", 0, "");
    let adapter = format!("tcp:{} --binding b.toml", server.local_addr().unwrap());
    let words = "ping? was not sent: its channel has no connection";
    let ran =
        folder.gives(&format!("taiorun test.json --adapter {adapter} --log run.jsonl"), 4, words);
    assert!(!ran.out.contains("was gone") && !ran.out.contains("note:"), "{}", ran.out);
    folder.gives("taio judge run.jsonl", 0, words);
}
