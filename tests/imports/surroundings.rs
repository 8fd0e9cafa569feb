//! What the environment sets for the system, and which processes are likely to be the system.

use super::{TestFolder, model};

const PACER: &str = "Pacer()\na: since <= 10\na -> a @@ since >= 10 @ pace!";
const TIMER: &str = "Timer()\na -> a @@@ pace? @ since = 0\na -> a @@@ sensed? @ since = 0";
const FILTER: &str = "Filter()\na -> b @@ since >= 2 @ beat?\nb: committed\nb -> a @@@ sensed!";
const SOURCE: &str =
    "Source() clock t;\na -> a @@ t >= 1 @ beat! @ t = 0\na -> a @@@ pace? @ t = 0";
const WATCH: &str = "Watch() clock t;\na -> a @@@ sensed? @ t = 0";

fn pacemaker() -> TestFolder {
    let (declarations, all) =
        ("broadcast chan beat, sensed, pace; clock since;", [PACER, TIMER, FILTER, SOURCE, WATCH]);
    model(declarations, &all, "system Pacer, Timer, Filter, Source, Watch;")
}

#[test]
fn a_timer_that_only_listens_serves_the_system_from_either_side() {
    let cases = [
        "10 pace! 10 pace! 1 beat? 9 pace! => conforms",
        "4 beat? 10 pace! => conforms",
        "4 beat? 6 pace! => violates",
        "10 pace! 11 => violates",
    ];
    for system in ["", "--system Pacer,Filter", "--system Pacer,Timer,Filter"] {
        let options = format!("m.xml {system} --inputs beat --outputs pace");
        assert_eq!(pacemaker().gives(&format!("taio check {options}"), 0, "").err, "");
        pacemaker().judges(&options, &cases);
    }
}

#[test]
fn a_broadcast_that_only_sets_a_clock_is_an_input() {
    let cases = ["4 sensed? 10 pace! 10 pace! => conforms", "4 sensed? 6 pace! => violates"];
    for lists in ["", "--inputs sensed --outputs pace"] {
        pacemaker().judges(&format!("m.xml --system Pacer {lists}"), &cases);
    }
}

#[test]
fn a_clock_is_set_with_the_input_that_sets_it() {
    let system = "S()\na -> b @@@ start?\nb: x <= 5\nb -> a @@ x >= 5 @ ring!";
    let with = |edges: &str| {
        let (declarations, sender) = (
            "chan start, ring; clock x; void f() { x = 2; }",
            format!("E()\n{edges}\na -> a @@@ ring?"),
        );
        model(declarations, &[system, &sender], "system S, E;")
    };
    let cases =
        ["9 start? 3 ring! => conforms", "9 start? 2 ring! => violates", "9 start? 4 => violates"];
    for edges in [
        "a -> a @@@ start! @ x = 2",
        "a -> a @@@ start! @ f()",
        "a -> b @@@@ x = 2\nb: committed\nb -> a @@@ start!",
    ] {
        with(edges).judges("m.xml --system S", &cases);
    }
    let folder = with("a -> a @@@ start! @ x = 2\na -> a @@@ start! @ x = 0");
    folder.gives("taio check m.xml --system S", 0, "does not always set x alike on `start`");
    let cases = ["start? 3 ring! start? 5 ring! => conforms", "start? 4 ring! => violates"];
    folder.judges("m.xml --system S", &cases);
    with("a -> a @@@ start!\na -> a @@@@ x = 0")
        .refuses("check m.xml --system S", "sets the clock `x` here without");
}

#[test]
fn a_guard_sees_a_value_that_was_set_beforehand() {
    let system = "S()\na -> b @@ n == 1 @ put?\na -> a @@ n == 2 @ put?\nb -> a @@@ one!";
    let setter = "E()\na -> b @ k : int[0,2] @@@ n = k\nb -> a @@@ put!\na -> a @@@ one?";
    let cases = ["put(1)? one! => conforms", "put(2)? one! => violates", "put(0)? => unspecified"];
    for sender in [setter, &format!("{setter}\nb: committed")] {
        model("chan put, one; int n;", &[system, sender], "system S, E;")
            .judges("m.xml --system S", &cases);
    }
    // Set as it is sent, the value comes too late for the guard.
    let late = "E()\na -> a @@@ put! @ n = 1\na -> a @@@ one?";
    let folder = model("chan put, one; int n;", &[system, late], "system S, E;");
    folder.judges("m.xml --system S", &["put(1)? => unspecified"]);
}

#[test]
fn values_may_be_set_along_several_committed_locations() {
    let system = "S()\na -> b @@@ put?\nb -> a @@ m + n == 3 @ three!";
    let sender =
        "E()\na -> b @ k : int[1,2] @@@ m = k\nb: committed\nb -> c @ k : int[1,2] @@@ n = k
        c: committed\nc -> a @@@ put!\na -> a @@@ three?";
    let cases = ["put(1,2)? three! => conforms", "put(2,2)? three! => violates"];
    model("chan put, three; int m, n;", &[system, sender], "system S, E;")
        .judges("m.xml --system S", &cases);
}

#[test]
fn a_listener_that_is_left_out_is_pointed_out() {
    let counter = "Counter()\na -> b @@@ pace?\nb: committed\nb -> a @@@ slower!";
    let system = "S()\na -> a @@@ pace!\na -> b @@@ slower?\nb -> a @@@ go?";
    let folder =
        model("broadcast chan pace, slower, go;", &[system, counter], "system S, Counter;");
    folder.gives(
        "taio check m.xml --inputs go --outputs pace",
        0,
        "never receives slower, which is no input, from Counter",
    );
}

#[test]
fn the_first_candidate_is_all_that_only_reacts_and_each_works() {
    let folder = pacemaker();
    let hint = folder.refuses(
        "gen m.xml -o suite",
        "perhaps you want --system Pacer,Timer,Filter --inputs beat --outputs pace\n",
    );
    let candidates: Vec<_> =
        hint.lines().filter_map(|line| Some(&line[line.find("--system")?..])).collect();
    assert_eq!(candidates.len(), 3, "{hint}");
    for options in candidates {
        assert!(options.contains("--outputs"), "{hint}");
        folder.judges(&format!("m.xml {options}"), &["0 => conforms"]);
    }
}

#[test]
fn the_larger_process_is_not_the_system_if_it_acts_freely() {
    let signal = "B() clock x;\na -> b @@@ press? @ x = 0\nb: x <= 3\nb -> a @@@ green!";
    let walker = "A()\na -> b @@@ press!\nb -> c @@@ green?\nc -> d\nd -> a\nb -> a\nc -> a";
    model("chan press, green;", &[walker, signal], "system A, B;").refuses(
        "gen m.xml -o suite",
        "perhaps you want --system B --inputs press --outputs green",
    );
    let (user, counter) = ("B()\na -> a @@@ up!", "C()\na -> a @@@ up?");
    let hint = model("chan up;", &[user, counter], "system B, C;")
        .refuses("gen m.xml -o suite", "want --system C --inputs up");
    assert!(hint.contains("the first has no outputs"), "{hint}");
}

#[test]
fn the_processes_are_drawn_with_what_passes_between_them() {
    let draw = |options| {
        pacemaker().gives(&format!("taio draw m.xml --processes --format dot {options}"), 0, "").out
    };
    let (plain, cut) = (draw(""), draw("--inputs beat --outputs pace"));
    assert!(plain.contains("perhaps --system Pacer,Timer,Filter"), "{plain}");
    assert_eq!(
        plain.lines().filter(|line| line.contains("dashed") && line.contains(">since<")).count(),
        2,
        "{plain}"
    );
    assert!(cut.contains("beat?") && cut.contains("pace!") && !cut.contains("perhaps"), "{cut}");
    assert_eq!(cut.matches("environment").count(), 1, "{cut}");
}

#[test]
fn a_time_lock_that_only_the_environment_avoids_is_warned_of() {
    let environment = "E() clock y;\na -> b @@@ ask! @ y = 0\nb: y <= 1\nb -> a @@@ answer?";
    let check = |last: &str| {
        let system = format!("S() clock x;\na -> b @@@ ask? @ x = 0\nb: x <= 2\n{last}");
        let folder = model("chan ask, answer;", &[environment, &system], "system E, S;");
        folder.gives("taio check m.xml --system S", 0, "").err
    };
    let warning = check("b -> a @@ x <= 1 @ answer!");
    assert!(warning.contains("time-lock in `S.b`") && warning.contains("only its environment"));
    assert_eq!(check("b -> a @@@ answer!"), "");
    let unheard = check("b -> a @@@ answer!\na -> c @@@ answer!\nc: urgent");
    assert!(unheard.contains("time-lock in `S.c`"), "{unheard}");
}

#[test]
fn an_output_that_reports_what_the_environment_has_changed_is_warned_of() {
    let environment = "E() int got;\na -> a @@@ shown? @ got = v, v = 0";
    let check = |second: &str| {
        let system = format!("S()\na -> b @@@ shown! @ v = 1\nb -> a @@@ shown! @ {second}");
        let folder = model("chan shown; int v;", &[&system, environment], "system S, E;");
        folder.gives("taio check m.xml --system S", 0, "").err
    };
    assert!(check("").contains("`shown` carries `v`, which the environment changes too"));
    assert_eq!(check("v = 2"), "");
}
