//! Specifications in which waiting has a price: a walk must not fail a correct system for its own
//! delays, nor pass one that it has not tested.

use crate::test_folder::TestFolder;
use crate::{after, numbers};

/// After `arm`, only the input `fire` keeps the deadline.
fn urgent(invariant: &str) -> TestFolder {
    let spec = format!(
        "spec s\nunit 10ms\nclocks x\ninputs arm, fire\noutputs done\ninitial idle
        location armed {invariant}\nlocation busy invariant x <= 100
        idle -> armed on arm reset x\narmed -> busy on fire reset x\nbusy -> idle on done"
    );
    let folder = TestFolder::with("spec.taio", &spec);
    folder.write("system.taio", spec.replace(&format!("location armed {invariant}"), ""));
    folder
}

#[test]
fn a_walk_keeps_a_deadline_that_only_an_input_can_keep() {
    for invariant in ["urgent", "invariant x <= 3", "invariant x < 200"] {
        let run = "taiorun spec.taio --adapter sim:system.taio --seed 1 --steps 6000";
        urgent(invariant).gives(run, 0, "26 tests: 26 passed");
    }
}

#[test]
fn a_deadline_that_the_runner_cannot_keep_is_no_fault_of_the_system() {
    let run = "taiorun spec.taio --adapter 'stdio:sh -c \"cat >/dev/null\"' --latency 50ms --for 4s --walk walk-01 --seed 1";
    urgent("urgent").gives(run, 3, "the specification has a time-lock");
}

const CLOSING: &str = "spec s\nunit 100ms\nclocks x\ninputs ask\noutputs answer\ninitial idle
    location asked invariant x <= 1
    idle -> asked on ask when x <= 10 reset x\nasked -> idle on answer reset x";

#[test]
fn a_long_walk_does_not_let_the_last_window_close() {
    let folder = TestFolder::with("spec.taio", CLOSING);
    let run = "taiorun spec.taio --adapter sim:spec.taio --seed 1 --walk walk-26 --steps 4000";
    let ran = folder.gives(run, 0, "Pass");
    assert!(numbers(after(&ran.out, ", after "))[0] >= 2_000, "{}", ran.out);
}

#[test]
fn a_walk_that_could_send_nothing_does_not_pass() {
    let folder = TestFolder::with("spec.taio", CLOSING.replace("x <= 10", "x == 2"));
    let run = "taiorun spec.taio --adapter 'stdio:sh -c \"cat >/dev/null\"' --for 1s --seed 1";
    folder.gives(run, 3, "before it had tested anything");
}

#[test]
fn a_saved_walk_allows_for_the_outputs_that_a_repaired_system_adds() {
    let spec = "spec s\nunit 1ms\nclocks x, y\ninputs go\noutputs beat, end\ninitial idle
        location on invariant x <= 1 and y <= 5s\nidle -> on on go when x >= 1 reset x, y
        on -> on on beat when x == 1 reset x\non -> idle on end when y == 5s";
    let folder = TestFolder::with("spec.taio", spec);
    folder.write("mute.taio", "spec s\nunit 1ms\ninputs go\noutputs beat, end\ninitial idle");
    folder.gives(
        "taiorun spec.taio --adapter sim:mute.taio --seed 1 --fail-fast --save kept",
        1,
        "saved",
    );
    let name = format!("kept/{}", crate::files(&folder, "kept")[0]);
    let mut test: serde_json::Value = folder.read(&name).parse().unwrap();
    test["walk"]["replay"]["wait"] = "4s".into();
    folder.write(&name, test.to_string());
    let ran = folder.gives("taiorun kept --adapter sim:spec.taio", 0, "Pass");
    assert!(numbers(after(&ran.out, ", after "))[0] > 2_000, "{}", ran.out);
}

#[test]
fn a_directed_test_makes_two_timers_due_together() {
    let spec = "spec s\nunit 1ms\nclocks x, y\ninputs start, arm\noutputs a, b\ninitial idle
        location first invariant x <= 1s\nlocation second invariant y <= 300
        location both invariant x <= 1s and y <= 300
        idle -> first on start reset x\nfirst -> idle on a when x == 1s\nfirst -> both on arm reset y
        both -> second on a when x == 1s\nsecond -> idle on b when y == 300
        both -> first on b when y == 300";
    let folder = TestFolder::with("spec.taio", spec);
    let lost = spec.replace("on a when x == 1s\nsecond", "on a when x == 1s and y < 300\nsecond");
    folder.write("faulty.taio", lost + " and x < 1s\nboth -> idle on a when x == 1s and y == 300");
    folder.gives("taio gen spec.taio -o suite", 0, "");
    let run = "taiorun suite --filter together --seed 1 --allow-inconc --adapter";
    folder.gives(&format!("{run} sim:spec.taio"), 0, "together");
    folder.gives(&format!("{run} sim:faulty.taio"), 1, "still no b!");
}

#[test]
fn a_walk_ends_when_only_a_hidden_loop_is_left() {
    let spec = "spec s\nunit 1ms\nclocks x\ninputs go\ninternal tick\ninitial idle
        location on invariant x <= 1\nidle -> on on go reset x\non -> on on tick when x == 1 reset x";
    let run = "taiorun spec.taio --adapter sim:spec.taio --seed 1 --walk walk-62";
    let ran = TestFolder::with("spec.taio", spec).gives(run, 0, "Pass");
    assert!(numbers(after(&ran.out, ", after "))[0] < 1_000, "{}", ran.out);
}

#[test]
fn a_walk_that_gives_up_waiting_says_so() {
    let spec = "spec s\nunit 1ms\ninputs go\noutputs done\ninitial idle
        idle -> on on go\non -> idle on done";
    let folder = TestFolder::with("spec.taio", spec);
    folder.write("mute.taio", spec.replace("on -> idle on done", ""));
    let run = "taiorun spec.taio --adapter sim:mute.taio --seed 1 --walk walk-01";
    folder.gives(run, 0, "ended early, as no input could be sent and no output came");
}

#[test]
fn a_steered_test_that_cannot_get_there_any_more_says_so_and_is_tried_again() {
    let spec = "spec s\nunit 1ms\nclocks x\ninputs a\noutputs left, right\ninitial fork
        location fork invariant x <= 1
        fork -> here on left\nfork -> there on right\nhere -> here on a\nthere -> there on a";
    let folder = TestFolder::with("spec.taio", spec);
    folder.write("left.taio", spec.replace("fork -> there on right", ""));
    folder.gives("taio gen spec.taio -o suite", 0, "");
    let run = "taiorun suite --filter cycle --seed 1 --adapter";
    folder.gives(&format!("{run} sim:left.taio"), 0, "a state from which no path leads there");
    folder.gives(&format!("{run} sim:spec.taio --repeat 4"), 0, ": 8 passed");
}

#[test]
fn a_steered_test_counts_every_visit_to_its_goal() {
    let folder =
        TestFolder::with("spec.taio", "spec s\nunit 1ms\ninputs a\ninitial p\np -> p on a");
    folder.gives("taio gen spec.taio -o suite", 0, "");
    folder.gives("taiorun suite --filter cycle --adapter sim:spec.taio --seed 1 --log log", 0, "");
    assert_eq!(folder.read("log").matches(r#""event":"input""#).count(), 48);
}
