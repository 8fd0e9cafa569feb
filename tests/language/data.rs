//! Constants, variables, parameters and several automata, judged by the traces that they allow.

use super::{TestFolder, spec};

#[test]
fn automata_hand_values_to_each_other() {
    let cases = [
        "send(1) 12 deliver(1) done(ok) 99 => conforms",
        "send(1) 1 deliver(0) => violates",
        "send(1) 5 deliver(1) => violates",
        "send(0) 30 done(failed) => conforms",
        "send(0) 20 done(failed) => violates",
        "send(0) 2 deliver(0) 0.5 => violates",
        "send(0) send(1) => unspecified",
    ];
    TestFolder::with("m.taio", spec("link")).judges("m.taio", &cases);
}

#[test]
fn the_sliding_window_of_the_manual() {
    let full = "request allow 1s request allow 1s request allow";
    let cases = [
        "7979ms request deny 41ms request 20ms allow request deny => conforms",
        "7979ms request allow => violates",
        "8s request => unspecified",
        "8020ms request deny => violates",
        "request 21ms => violates",
    ];
    let cases = cases.map(|rest| format!("{full} {rest}"));
    TestFolder::with("m.taio", spec("limiter")).judges("m.taio", &cases.each_ref().map(|it| &**it));
}

#[test]
fn the_back_off_of_the_manual() {
    let cases = [
        "start request 2345ms request 4690ms request 9380ms request 18760ms request 20s request => conforms",
        "start request 3s request 6s request 12s request 20s request => conforms",
        "start request 2345ms request 4500ms request => violates",
        "start request 2345ms request 4900ms => violates",
        "start request 1970ms request => violates",
    ];
    TestFolder::with("m.taio", spec("backoff")).judges("m.taio", &cases);
}

/// The last instant of `get` is out of reach of a system that is less late than it may be.
#[test]
fn a_suite_ends_well_on_any_system_within_the_tolerance() {
    let exact =
        "spec cache\nunit 10ms\nclocks x\ninputs set, get\noutputs hit, miss\ninternal expire
        initial empty\nlocation full invariant x <= 300ms\nlocation yes, no urgent
        empty, full -> full on set? reset x\nfull -> empty on expire when x == 300ms
        full -> yes on get?\nempty -> no on get?\nyes -> empty on hit!\nno -> empty on miss!";
    let folder = TestFolder::with("m.taio", format!("{exact}\ntolerance 50ms"));
    folder.gives("taio gen m.taio -o suite", 0, "tests");
    for (timeout, code) in [("240ms", 1), ("250ms", 0), ("300ms", 0), ("350ms", 0), ("370ms", 1)] {
        folder.write("system.taio", exact.replace("300ms", timeout));
        let line =
            "taiorun suite --adapter sim:system.taio --seed 1 --steps 2000 --fail-fast --shrink 0";
        folder.gives(line, code, if code == 0 { "passed" } else { "failed" });
    }
}

#[test]
fn values_mean_what_they_say() {
    let text = "spec s\nunit 1s\nclocks x\nconst WAIT = [N, 2 * N, 1min]\nconst N = 7 / 2 % 2 + 1
        type Index = 0..2\nvar i: Index\nvar seen[3]: bool\nvar mode: { slow, fast } = fast
        inputs pick(k: Index, bool)\noutputs ring(Index), is({ slow, fast })\ninitial a
        location b invariant x <= WAIT[i]
        a -> b on pick(k, keep) when not seen[k] and (k == 0 or seen[k - 1]) do i := k, seen[i] = keep, x = 1
        b -> a on ring(i) when x == WAIT[i] do mode = 1 - mode
        a -> a on is(mode) when x != 3";
    let cases = [
        "is(fast) pick(0,true) 1 ring(0) is(slow) pick(1,true) 3 ring(1) pick(2,false) 59 ring(2) => conforms",
        "pick(1,true) => unspecified",
        "pick(0,true) 1 ring(0) pick(0,true) => unspecified",
        "pick(0,false) 1 ring(0) pick(0,true) => conforms",
        "pick(0,true) 1.5 => violates",
        "pick(0,true) 1 ring(1) => violates",
        "3 is(fast) => violates",
        "3.5 is(fast) => conforms",
    ];
    TestFolder::with("m.taio", text).judges("m.taio", &cases);
}

#[test]
fn single_instances_need_no_declared_values() {
    let text = "spec s\nclocks up\ninputs level(1), level(-3), move(1,up), move(2,down), Gate.go[1]
        initial a\na -> b on move(1,up)\nb -> c on level(n) when n < 0\nc -> a on Gate.go[1]?";
    let cases = [
        "move(1,up) level(-3) Gate.go[1] => conforms",
        "move(2,down) => unspecified",
        "move(1,up) level(1) => unspecified",
    ];
    TestFolder::with("m.taio", text).judges("m.taio", &cases);
}

#[test]
fn an_input_reaches_every_automaton_that_can_take_it() {
    let text = "spec s\nclocks x\ninputs go\noutputs one, two
        automaton A\ninitial a\na -> b on go\nb -> c on one
        automaton B\ninitial a\na -> b on go when x > 2\nb -> c on two when A.c";
    let cases = [
        "3 go one two => conforms",
        "3 go two => violates",
        "2 go one two => violates",
        "2 go 1 go one two => conforms",
        "3 go go => unspecified",
    ];
    TestFolder::with("m.taio", text).judges("m.taio", &cases);
}
