//! What is said once for a whole suite: causes of failure, warnings, and measured delays.

use crate::test_folder::TestFolder;
use crate::{SPEC, answering, transcript};
use insta::assert_snapshot;

fn suite(spec: &str, goals: &[(&str, &str)]) -> TestFolder {
    let folder = TestFolder::with("spec.taio", spec);
    for (name, goal) in goals {
        folder.gives(&format!("taio gen spec.taio --goal '{goal}' -o suite/{name}.json"), 0, "");
    }
    folder
}

#[test]
fn tests_that_fail_for_one_reason_are_explained_once_by_the_shortest() {
    let spec = format!("{SPEC}inputs idling, quit\nidle -> idle on idling\nidle -> off on quit");
    let goals = [("a", "idling idling ping pong"), ("b", "ping pong"), ("c", "idling ping pong")];
    let folder = suite(&spec, &[&goals[..], &[("d", "quit")]].concat());
    folder.write("system.taio", answering("pong", 7));
    let run = "taiorun suite --adapter sim:system.taio --seed 1 --policy eager --log run.jsonl";
    assert_snapshot!(transcript(&folder, run, 1));
    folder.gives("taiorun --report run.jsonl --html r.html --junit r.xml", 1, "failed alike: c, a");
    let page = folder.read("r.html");
    assert_eq!(
        (page.matches("<h3>3 tests fail on").count(), page.matches(" open>").count()),
        (1, 1)
    );
    assert_eq!(folder.read("r.xml").matches("<failure").count(), 3);
}

#[test]
fn a_coarse_latency_is_warned_of_once_and_not_for_a_tolerance() {
    let spec = SPEC.replace("x <= 20", "x <= 11").replace("x <= 5", "x <= 1");
    let folder = suite(&spec, &[("a", "ping"), ("b", "ping pong")]);
    folder.write("a.sh", "read -r _; echo ready 1 real; while read -r _; do :; done");
    for (latency, warnings) in [("250ms", 0), ("251ms", 1)] {
        let run =
            format!("taiorun suite --adapter 'process:sh a.sh' --latency {latency} --timeout 1ms");
        let ran = folder.gives(&run, 3, "2 tests");
        assert_eq!((ran.out + &ran.err).matches("is coarse").count(), warnings);
    }
}

#[test]
fn a_walk_folds_its_repetitions() {
    let spec = "spec s\nunit 1ms\nclocks x\ninputs ask\noutputs yes, no\ninitial a
        location b invariant x <= 5\na -> b on ask reset x\nb -> a on yes";
    let folder = TestFolder::with("spec.taio", spec);
    let counting = "on yes when n < 50 do n += 1\nb -> a on no when n == 50\nvar n: 0..50";
    folder.write("system.taio", spec.replace("on yes", counting));
    let run =
        "taiorun spec.taio --adapter sim:system.taio --seed 1 --shrink 0 --fail-fast --html r.html";
    let folded = "the next 2 events came 50 times in a row; the last time:";
    folder.gives(run, 1, folded);
    assert!(folder.read("r.html").contains(folded));
}

#[test]
fn the_page_has_the_delays_of_each_timed_rule_against_its_window() {
    let hidden = "internal think\nlocation thinking invariant x <= 4
        pinged -> thinking on think when 2 <= x <= 3 reset x\nthinking -> idle on oops when x >= 1";
    let goals = [("a", "ping pong ping pong"), ("b", "ping oops")];
    let folder = suite(&format!("{SPEC}{hidden}"), &goals);
    for (test, output, delay) in [("a", "pong", 17), ("a", "pong", 19), ("b", "oops", 5)] {
        folder.write("system.taio", answering(output, delay));
        let run =
            format!("taiorun suite/{test}.json --adapter sim:system.taio --log {delay}.jsonl");
        folder.gives(&run, 0, "Pass");
    }
    folder.gives("taiorun --report 17.jsonl 19.jsonl 5.jsonl --html r.html", 0, "3 passed");
    let page = folder.read("r.html");
    for part in [
        "pinged -&gt; idle on pong!</code><small>x, at spec.taio:9",
        "4 delays of <b>1.7 s to 1.9 s</b>, allowed 1 s to 2 s",
        "100 ms before the deadline",
        "700 ms after the start",
        "oops!</code><small>the time since ping?",
        "1 delay of <b>500 ms</b>, allowed 300 ms to 700 ms",
    ] {
        assert!(page.contains(part), "{part}: {page}");
    }
    assert!(!page.contains("Not measured"));
}

#[test]
fn a_stored_test_without_the_name_of_its_file_gives_the_line() {
    let folder = suite(SPEC, &[("a", "ping pong")]);
    folder.write("a.json", folder.read("suite/a.json").replace("\"spec.taio\"", "\"\""));
    folder.write("system.taio", answering("pong", 7));
    folder.gives("taiorun a.json --adapter sim:system.taio", 1, "needs `x >= 10` (line 9)");
}
