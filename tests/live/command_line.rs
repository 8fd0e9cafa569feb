//! Suites, exit codes, and what happens before and after a test.

use crate::harness::Act::{Hear, Pause, Say, Stay};
use crate::harness::*;

#[test]
fn a_suite_exits_with_its_worst_result() {
    let scratch = Scratch::new();
    let [pass, fail] = ["hurry now", "ping pong"].map(|goal| scratch.test(PING, goal));
    let [broken, inconc] = [scratch.test(PING, "hurry now hurry now"), scratch.test(PING, QUIET)];
    let system = "echo up; read a; echo now";
    let system = scratch.stdio(system);
    let cases: [(&[&String], i32, &str); 5] = [
        (&[&pass, &pass], 0, "2 tests: 2 passed"),
        (&[&pass, &inconc], 3, "timeout"),
        (&[&inconc, &broken, &pass], 4, "1 passed, 1 inconclusive, 1 broken"),
        (&[&broken, &fail, &inconc], 1, "1 failed"),
        (&[], 2, "no tests"),
    ];
    together(cases, |(tests, code, words)| {
        let folder = scratch.suite(tests.iter().copied().enumerate());
        std::fs::write(format!("{folder}/README"), "no test").unwrap();
        run(&folder, &system, &["--ready=up", "--timeout=1900ms"]).gave(code, words);
    });
}

#[test]
fn a_seed_is_printed_and_repeats_a_simulation() {
    let scratch = Scratch::new();
    let (test, model) = (scratch.test(PING, "ping pong"), scratch.sim(PING));
    let first = run(&test, &model, &["--policy", "random"]);
    let seed = first.gave(0, "Pass").text.lines().next().unwrap().strip_prefix("seed ").unwrap();
    assert_eq!(run(&test, &model, &["--policy", "random", "--seed", seed]).text, first.text);
    let hasty = scratch.sim(&PING.replace("x >= 10", "x == 9"));
    run(&test, &hasty, &[]).gave(1, "900 ms after ping?");
}

#[test]
fn the_flags_that_limit_a_simulated_model_raise_its_limits() {
    let (scratch, boundary) = (Scratch::new(), ["--inputs=go", "--outputs=ok", "--unit=1s"]);
    let model = |more: &str| {
        let edge = |from, to, label| {
            format!(
                "<transition><source ref='{from}'/><target ref='{to}'/>\
                 <label kind='synchronisation'>{label}</label></transition>"
            )
        };
        let edges = edge("a", "b", "go?") + &edge("b", "a", "ok!");
        let text = format!(
            "<nta><declaration>chan go, ok; {more}</declaration><template><name>S</name>
            <location id='a'/><location id='b'><urgent/></location><init ref='a'/>{edges}
            </template><system>system S;</system></nta>"
        );
        scratch.file(".xml", &text)
    };
    let (spec, test) = (model(""), scratch.fresh(".json"));
    taio(&[&["gen", &spec, "--goal=go ok", "-o", &test], &boundary[..]].concat()).gave(0, "");
    let long = format!("/*{}*/", " ".repeat(16 << 20));
    for (more, flag, enough) in
        [(&*long, "--max-model-size", "17"), ("int many[100001];", "--max-elements", "200000")]
    {
        let adapter = format!("sim:{}", model(more));
        run(&test, &adapter, &[]).gave(2, flag);
        run(&test, &adapter, &[flag, enough]).gave(0, "Pass");
    }
}

#[test]
fn a_wrong_call_is_refused_before_anything_runs() {
    let scratch = Scratch::new();
    let (test, touched) = (scratch.test(PING, "ping pong"), scratch.fresh(""));
    let (binding, system) =
        (scratch.file(".toml", "\ninputs.pnig.send = 'x'"), format!("stdio:touch {touched}"));
    run(&test, &system, &["--binding", &binding]).gave(2, ".toml:2:8: ").gave(2, "mean `ping`");
    run(&test, &system, &["missing.json"]).gave(2, "missing.json");
    run(&test, &system, &["--unit", "0"]).gave(2, "zero");
    assert!(!std::fs::exists(touched).unwrap());
    for (adapter, words) in [
        ("tpc:localhost:1", "mean `tcp`"),
        ("tcp:localhost", "HOST:PORT"),
        ("tcp:::1:7000", "[::1]"),
        ("stdio:", "lacks"),
        ("stdio:a 'b", "quote"),
        ("sim:missing.taio", "missing.taio"),
    ] {
        run(&test, adapter, &[]).gave(2, words);
    }
    run(&test, "stdio:./no-such-program", &[]).gave(4, "cannot start");
}

#[test]
fn time_zero_follows_the_set_up_and_the_ready_line() {
    let scratch = Scratch::new();
    let test = scratch.test(&PING.replace("initial idle", "initial hurried"), "now");
    let binding = "ignore = ['#.*']\nsetup = [{ send = 'AUTH {{key}}', expect = 'OK' }]";
    let more = ["--binding", &scratch.file(".toml", binding), "--set=key=k", "--ready=^up"];
    let cases: [(&[Act], i32, &str); 3] = [
        (&[Say(b"# hi\nOK\nnot up\n"), Pause(3000), Say(b"up\nnow\n"), Stay], 0, "Pass"),
        (&[Say(b"OK\nup\npong\n"), Stay], 1, "pong!"),
        (&[Say(b"DENIED\n"), Stay], 4, "answered `DENIED`"),
    ];
    together(cases, |(script, code, words)| {
        run(&test, &scripted(&[&[Hear("AUTH k")], script].concat()), &more).gave(code, words);
    });
    run(&test, "stdio:sleep 60", &["--unit=10ms"]).gave(1, "name that line with --ready");
}

#[test]
fn resets_surround_the_test_and_share_its_variables() {
    let scratch = Scratch::new();
    let (test, calls) = (scratch.test(PING, "hurry now"), scratch.fresh(""));
    let write = |word| format!("sh -c 'echo {word} {{{{run}}}} >>{calls}; read a && echo now; :'");
    let (system, before, after) =
        (format!("stdio:{}", write("test")), write("before"), write("after"));
    run(&test, &system, &["--before", &before, "--after", &after]).gave(0, "Pass");
    let calls = std::fs::read_to_string(&calls).unwrap();
    let run_id = &calls.lines().next().unwrap()["before ".len()..];
    assert_eq!(calls, format!("before {run_id}\ntest {run_id}\nafter {run_id}\n"));
    assert!(u64::from_str_radix(run_id, 16).is_ok());
    run(&test, &system, &["--before", "false"]).gave(4, "`false` exited with status 1");
    run(&test, &system, &["--after", "false"]).gave(4, "`false` exited with status 1");
}

#[test]
fn calibration_recommends_a_latency_that_can_be_used() {
    let measured = taiorun(&["--calibrate"]);
    let advice = measured.gave(0, "p99").text.lines().last().unwrap().split(' ');
    let scratch = Scratch::new();
    let model = scratch.sim(PING);
    run(&scratch.test(PING, "ping pong"), &model, &Vec::from_iter(advice)).gave(0, "Pass");
}
