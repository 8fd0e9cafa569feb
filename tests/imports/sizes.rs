//! What a model means does not depend on its size; a limit on the work says so when it is met.

use super::{TestFolder, model};

const ASKER: &str = "E()\ne -> e @@@ req!\ne -> e @@@ ans?";

/// `ans!` is due within 5, after a loop of so many rounds in a location of this kind.
fn computing(rounds: u32, kind: &str, update: &str, last: &str) -> TestFolder {
    let system = format!(
        "S() clock x, y; int[0,{rounds}] i;\nidle -> busy @@@ req? @ x = 0, i = 0\nbusy: x <= 5
         busy -> calc\ncalc: {kind}\ncalc -> calc @@ i < {rounds} @@ {update}
         calc -> idle @@ i == {rounds} @ {last}\nnever -> never @@@ ans!"
    );
    model("chan req, ans;", &[&system, ASKER], "system S, E;")
}

#[test]
fn a_deadline_stands_however_many_moves_it_takes_to_meet_it() {
    let cases = ["req? 100 => violates", "req? 5 ans! 100 => conforms"];
    for rounds in [1, 400, 600, 20_000] {
        for (kind, update) in [("committed", "i++"), ("urgent", "i++, y = 0"), ("x <= 5", "i++")] {
            computing(rounds, kind, update, "ans!").judges("m.xml --system S", &cases);
        }
    }
}

#[test]
fn a_long_run_that_ends_in_waiting_for_an_input_meets_no_deadline() {
    for rounds in [1, 600, 20_000] {
        for kind in ["committed", "x <= 5"] {
            let folder = computing(rounds, kind, "i++", "req?");
            folder.judges("m.xml --system S", &["req? 100 => conforms"]);
        }
    }
}

#[test]
fn the_values_of_an_input_add_nothing_to_the_work_of_meeting_a_deadline() {
    let system = "S() int i, kept;\nidle -> busy @@@ req? @ i = 0, kept = value\nbusy: committed
busy -> busy @@ i < 20000 @ ans! @ i++\nbusy -> idle @@ i == 20000 @ ans!";
    let environment = "E()\ne -> e @ n : int[0,3999] @@ req! @ value = n\ne -> e @@@ ans?";
    let declarations = "broadcast chan req, ans; int[0,3999] value;";
    let folder = model(declarations, &[system, environment], "system S, E;");
    folder.judges("m.xml --system S", &["req(7)? 1 => violates"]);
}

#[test]
fn too_many_moves_to_meet_a_deadline_are_an_error() {
    let folder = computing(600, "committed", "i++", "ans!");
    let line = "judge m.xml --system S --trace 'req? 100' --max-loop-steps";
    let error = folder.refuses(&format!("{line} 500"), "can meet this deadline");
    assert!(error.contains("raise the limit with --max-loop-steps"), "{error}");
    assert_eq!(folder.answer(&format!("{line} 700")), "violates");
}

#[test]
fn a_loop_beyond_its_limit_does_not_lift_a_deadline() {
    let system =
        "S() clock x;\nidle -> busy @@@ req? @ x = 0\nbusy: x <= 5\nbusy -> idle @@@ ans! @ work()";
    let declarations = "chan req, ans; void work() { for (i : int[1,9000]) {} }";
    let folder = model(declarations, &[system, ASKER], "system S, E;");
    folder.judges("m.xml --system S", &["req? 100 => violates"]);
    let line = "judge m.xml --system S --trace 'req? 100' --max-loop-steps 100";
    folder.refuses(line, "--max-loop-steps");
}

#[test]
fn busy_neighbours_neither_lift_a_deadline_nor_hide_that_it_is_missed() {
    let neighbour = "N(const int[1,12] id) int[0,999] n;\na -> a @@@ beep! @ n = (n + 1) % 1000";
    let environment = format!("{ASKER}\ne -> e @@@ beep?");
    let waiter =
        "S() clock x;\nidle -> busy @@@ req? @ x = 0\nbusy: x <= 5\nbusy -> idle @@@ done?";
    for (guard, case) in [("true", "req? 6 => violates"), ("false", "req? 6 => conforms")] {
        let helper = format!(
            "H() int[0,700] i;\na -> a @@ i < 700 @ ans! @ i++\na -> b @@ i == 700 && {guard} @ done!"
        );
        let all = [waiter, &helper, neighbour, &environment];
        model("chan req, ans, beep, done;", &all, "system N, S, H, E;")
            .judges("m.xml --system S,H,N", &[case]);
    }
}

#[test]
fn an_endless_choice_of_loops_does_not_hide_a_short_run() {
    let system = "S() clock x; int m, n;\nidle -> busy @@@ req? @ x = 0\nbusy: x <= 5\nlast: urgent
        busy -> busy @@@ ans! @ m = (m + 1) % 30000\nbusy -> last @@@ ans!\nlast -> idle @@@ ans!
        busy -> busy @@@ ans! @ n = (n + 1) % 30000";
    let folder = model("chan req, ans;", &[system, ASKER], "system S, E;");
    folder.judges("m.xml --system S", &["req? 6 => violates"]);
}

/// The environment counts so far, and is ready for the urgent `ans` until it gets there, or always.
fn counting(states: u32, ready: &str) -> TestFolder {
    let system = "S()\nidle -> busy @@@ req?\nbusy -> idle @@@ ans!";
    let environment = format!(
        "E() int[0,{states}] n;\ne -> e @@@ req!\ne -> e @@ {ready} @ ans?\ne -> e @@ n < {states} @@ n++"
    );
    model("chan req; urgent chan ans;", &[system, &environment], "system S, E;")
}

#[test]
fn urgency_is_decided_in_a_large_environment_or_said_to_be_unchecked() {
    let line = "taio judge m.xml --system S --trace 'req? 1'";
    assert_eq!(counting(100_000, "true").gives(line, 0, "violates").err, "");
    assert_eq!(counting(100_000, "n < 100000").gives(line, 0, "conforms").err, "");
    let folder = counting(700_000, "true");
    let warning = folder.gives(line, 0, "the urgency of ans is not checked").err;
    assert!(warning.contains("--max-elements"), "{warning}");
    assert_eq!(folder.gives(&format!("{line} --max-elements 200000"), 0, "violates").err, "");
}

/// A stored test lists its actions, so these answers must stay as they are.
#[test]
fn the_values_of_a_parameter_are_fixed_by_the_format() {
    let has_odd_values = |update: &str, highest: u32| {
        let system = "S() int kept;\na -> b @@@ put? @ kept = value";
        let environment = format!(
            "E() int[0,{highest}] m, n;\na -> a @@@@ {update}\na -> a @@@ put! @ value = n % 2 * 2"
        );
        let folder = model("chan put; int[0,3] value;", &[system, &environment], "system S, E;");
        folder.judges("m.xml --system S", &["put(0)? => conforms"]);
        folder.run("taio judge m.xml --system S --trace 'put(3)?'").code == Some(0)
    };
    // How many values are tracked, and how many operations are spent on them.
    assert_eq!([1023, 1024].map(|highest| has_odd_values("n++", highest)), [false, true]);
    assert_eq!(
        [250, 251].map(|highest| has_odd_values("m = m + 1, n = m - m", highest)),
        [false, true]
    );
}

#[test]
fn the_limit_on_loops_can_be_raised_for_a_constant_too() {
    let declarations = "int f() { for (i : int[0,1000000]) {} return 1; } const int N = f();";
    let folder = model(declarations, &["P()\na -> b @@ N == 1"], "system P;");
    folder.refuses("check m.xml --reach P.b", "--max-loop-steps");
    assert_eq!(folder.answer("check m.xml --reach P.b --max-loop-steps 2000000"), "reachable");
}
