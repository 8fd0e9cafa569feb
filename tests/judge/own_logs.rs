//! Logs that users bring.

use crate::{CACHE, Ran, TestFolder, judge};
use std::io::Write;
use std::process::{Command, Stdio};

fn monitor(log: impl AsRef<[u8]>, flags: &[&str]) -> Ran {
    judge(&[&[CACHE, "--log", &TestFolder::default().file("log", log)], flags].concat())
}

#[test]
fn the_example_conforms() {
    assert_eq!(
        judge(&[CACHE, "--log", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/judge/cache.csv")])
            .words(),
        ["conforms"]
    );
}

/// In each, `value` comes 0.090 s after `get`, which is allowed, and 0.190 s is not.
#[test]
fn every_layout_gives_the_same_result() {
    let layouts: [(&str, &[&str]); 19] = [
        ("time,action\n1,get\n1.@,value\n", &[]),
        ("\u{feff}Export 1\r\n\r\nEvent;Time [s];\r\nget?;1,000;\r\n;;\r\nvalue!;1,@;", &[]),
        ("1\tget\r1.@\tvalue\r", &[]),
        ("1s get\n1@ms   value\n", &[]),
        ("Zeit (ms);Was\n1000;get\n1@;value\n", &[]),
        ("timeUs,note,event\n1000000,\"a,\n\"\"b\",get\n1@000,,value\n", &[]),
        ("a,b,c\n7,1000,get\n8,1@,value\n", &["--time-column", "b", "--time-unit", "ms"]),
        ("7,1,get\n8,1.@,value\n", &["--time-column", "2", "--action-column", "3"]),
        (
            "t,msg\n23:59:59.5,boot\n00:00:01,get\n00:00:01.01,miss\n00:00:01.@,value",
            &["--ignore", "b.*"],
        ),
        ("time,event\nms,\n1000,get\ntime,event\nms,\n1@,value", &[]),
        ("event;time\n[-];[10 µs]\nget;100000\nvalue;1@00", &[]),
        ("Zeit;Was\n(ms);Text\n1000;get\n1@;value", &["--time-column", "Zeit"]),
        ("time,event\nticks,\n1000,get\n1@,value", &["--time-unit", "ms"]),
        ("time,event\nhh:mm:ss,name\n00:00:01,get\n00:00:01.@,value", &[]),
        (r#"[{"t":1,"event":"get","x":[{"}":"\"]\\"}]},{"t":1.@,"event":"value"}]"#, &[]),
        (
            "\n[\r\n {\r\n  \"t\": 1,\r\n  \"event\": \"get\"\r\n },\r\n {\"t\": 1.@,\n\"event\": \"value\"}, {\"t",
            &[],
        ),
        ("t,action\n901,get\n901.@,value\n", &["--zero", "900"]),
        (
            "{\"ts\":1767225601000,\"event\":\"get\"}\n{\"ts\":1767225601@,\"event\":\"value\"}\n{\"ts\":17",
            &[],
        ),
        (
            "{\"t\":\"2026-01-01T00:00:01Z\",\"x\":{\"y\":\"get\"}}\n{\"t\":\"2026-01-01T01:00:01.@+01:00\",\"x\":{\"y\":\"value\"}}",
            &["--action-column", "x.y"],
        ),
    ];
    for (layout, flags) in layouts {
        for (ms, word) in [("090", "conforms"), ("190", "violates")] {
            let text = layout.replace('@', ms);
            let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            assert_eq!(monitor(&text, flags).words(), [word], "{text}");
            assert_eq!(monitor(utf16, flags).words(), [word], "{text}");
        }
    }
}

#[test]
fn the_explanation_names_the_line() {
    let ran = monitor("time,action\n1,get\n\n1.1,value\n2,get", &[]);
    assert_eq!(ran.words(), ["violates"]);
    assert!(ran.err.contains("log:4: value! came at 1.1 s, 100 ms after get?"), "{}", ran.err);
    let ran = monitor("1,get\n1.05,get", &[]);
    assert_eq!(ran.words(), ["unspecified"]);
    assert!(ran.err.contains("log:2: get? came at 1.05 s"), "{}", ran.err);
}

#[test]
fn tolerance_and_silence_count() {
    let late = "time,action\n1,get\n1.1,value";
    assert_eq!(monitor(late, &["--tolerance", "1ms"]).words(), ["violates"]);
    assert_eq!(monitor(late, &["--tolerance", "1.5ms"]).words(), ["conforms"]);
    assert_eq!(monitor("time,action\n1,get\n4.109,", &[]).words(), ["conforms"]);
    assert_eq!(monitor("time,action\n1,get\n4.110,", &[]).words(), ["violates"]);
}

#[test]
fn a_hidden_choice_does_not_hide_a_fault_at_any_length() {
    let spec = "spec s\nunit 10ms\ninputs a, b\noutputs o, bad\ninitial s
        s -> p on a?\ns -> q on a?\np -> s on b?\nq -> s on o!";
    let folder = TestFolder::with("choice.taio", spec);
    for rows in [10, 12, 130, 10_000] {
        let log =
            String::from_iter((0..rows).map(|n| format!("{},{}\n", n + 1, ["a", "b"][n % 2])));
        folder.write("log", format!("{log}{},bad\n", rows + 1));
        assert_eq!(folder.answer("judge choice.taio --log log --tolerance 1ms"), "violates");
    }
}

#[test]
fn what_is_unclear_gets_a_message() {
    for (log, part) in [
        ("", "empty"),
        ("time,action\n", "no rows"),
        ("some words\nand more\n", "--time-column"),
        ("7,1,get\n", "more than one column"),
        ("1,gte\n2,value\n", "unknown action `gte`"),
        ("time,action\n1,get\n2,valeu\n", "log:3:3: unknown action `valeu`"),
        ("time,action\n#DIV/0!,get\n", "is not a time"),
        ("time,action\n2,get\n1,value\n", "goes back by 1 s"),
        ("action,time\nget,1,5\n", "decimal comma"),
        ("time,action\n\"1,500\",get\n", "decimals or thousands"),
        ("time,action\n1,\"get\n2,value\n", "quote in line 2"),
        ("time,action\n1,get\n1e9,value\n", "400 days"),
        ("[ ]", "empty"),
        (r#"[{"t":1,"event":"get"}, 7]"#, "log:1:25: each element of the array must be an object"),
        (r#"[{"t":1,"event":"get"},{"t":2,"event":"gte"}]"#, "log:1:40: unknown action `gte`"),
        (
            "[{\"t\":1,\r\n\"event\":\"get\"},\r\n{\"t\":2\n \"event\":1}]",
            "log:4:2: expected `,` or `}`",
        ),
        ("time,action\nticks,\n1,get", "`ticks`, which is no unit of time"),
        ("time_s,action\nms,\n1,get", "another unit than the `ms` below it"),
        ("time,action\n#REF!,#REF!\n00:00:01,get", "is not a time"),
        ("{\"t\":1,\"action\":\"get\"}\n{\"t\":2}\n", "`action` is missing"),
    ] {
        monitor(log, &[]).refused_with(part);
    }
    monitor("x".repeat(3 << 20), &[]).refused_with("longer than 1 MiB");
}

#[test]
fn a_pipe_is_judged_before_it_ends() {
    for start in ["time,action\n1,value\n", r#"[{"time":1,"action":"value"}"#] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_taio"));
        command.args(["judge", CACHE, "--log", "-"]).stdin(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut open = child.stdin.take().unwrap();
        open.write_all(start.as_bytes()).unwrap();
        assert_eq!(child.wait_with_output().unwrap().stdout, b"violates\n");
    }
}
