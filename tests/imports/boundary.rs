//! Cutting the system out of a closed network.

use super::{TestFolder, model, verdicts};

const LOCKER: &str = include_str!("../../examples/uppaal/locker.xml");

#[test]
fn either_half_of_the_options_gives_the_other() {
    let folder = TestFolder::with("m.xml", LOCKER);
    for options in [
        "--system Locker",
        "--inputs code,close --outputs unlock,refuse,alarm",
        "--inputs code,close",
    ] {
        let cases = [
            "code(1)? 1 unlock(1)! 30 alarm! close(1)? code(2)? 2 refuse! => conforms",
            "code(1)? 1 unlock(0)! => violates",
            "code(2)? 2.5 => violates",
            "close(0)? => unspecified",
        ];
        folder.judges(&format!("m.xml {options}"), &cases);
    }
}

#[test]
fn a_wrong_boundary_is_explained() {
    let folder = TestFolder::with("m.xml", LOCKER);
    let guess = "--system Locker --inputs code,close --outputs unlock,refuse,alarm";
    for (options, words) in [
        ("--system Loker", "did you mean `Locker`?"),
        ("--inputs cod", "did you mean `code`?"),
        ("--system Locker --inputs refuse", "belongs under --outputs"),
        ("--inputs code --outputs code", "as an input and as an output"),
        ("--inputs code,refuse", guess),
    ] {
        folder.refuses(&format!("gen m.xml {options} --goal code"), words);
    }
}

#[test]
fn the_example_passes_its_test_and_a_faulty_copy_fails() {
    let folder = TestFolder::with("m.xml", LOCKER);
    folder.write("faulty.xml", LOCKER.replace("PATIENCE = 30", "PATIENCE = 31"));
    folder.answer("gen m.xml --system Locker --goal 'code(1)? unlock(1)! alarm!' -o test.json");
    assert!(verdicts(&folder, "m.xml").take(10).all(|code| code == 0));
    assert!(verdicts(&folder, "faulty.xml").take(10).all(|code| code == 1));
    // A higher limit does not make it forget the boundary that the test remembers.
    folder.answer("score m.xml test.json --max-mutants 1 --max-loop-steps 2000000");
}

#[test]
fn the_environment_narrows_inputs_and_fails_nothing() {
    let system = "S() clock x;\nidle -> busy @@@ ask? @ x = 0\nbusy: x <= 9\nbusy -> idle @@@ yes!\nbusy -> idle @@@ no!";
    let environment = "E() clock y;\na -> b @@ y >= 5 @ ask! @ y = 0\nb: y <= 2\nb -> a @@@ yes?\nb -> a @@ false && y > 0 @ no?";
    let folder = model("chan ask, yes, no;", &[system, environment], "system S, E;");
    folder.judges("m.xml --system S", &["ask? 8 no! => conforms", "ask? 10 => violates"]);
    folder.answer("gen m.xml --system S --goal 'ask? yes!' -o test.json");
    folder.judges(
        "test.json",
        &[
            "1 ask? => inconc",
            "5 ask? 1 yes! => pass",
            "5 ask? 1 no! => inconc",
            "5 ask? 4 => inconc",
        ],
    );
}

#[test]
fn an_urgent_output_is_owed_only_if_the_environment_is_always_ready() {
    let system = "S()\nidle -> busy @@@ ask?\nbusy -> idle @@@ answer!";
    let ready = "E()\na -> b @@@ ask!\nb -> a @@@ answer?";
    let slow = "E() clock y;\na -> b @@@ ask! @ y = 0\nb -> c @@ y > 3\nc -> a @@@ answer?";
    for (environment, case) in [(ready, "ask? 1 => violates"), (slow, "ask? 4 answer! => conforms")]
    {
        let folder = model("chan ask; urgent chan answer;", &[system, environment], "system S, E;");
        folder.judges("m.xml --system S", &[case, "ask? answer! => conforms"]);
    }
}

#[test]
fn a_deadline_for_an_input_is_not_the_systems_to_meet() {
    let system = "S() clock x;\nidle -> waiting @@@ hello! @ x = 0\nwaiting: x <= 5\nwaiting -> done @@@ reply?";
    let folder = model(
        "chan hello, reply;",
        &[system, "E()\na -> b @@@ hello?\nb -> c @@@ reply!"],
        "system S, E;",
    );
    let cases = [
        "hello! 6 => conforms",
        "hello! 6 hello! => conforms",
        "hello! 4 hello! => violates",
        "hello! 5 reply? 1 hello! => violates",
    ];
    folder.judges("m.xml --system S", &cases);
    folder.answer("gen m.xml --system S --goal 'hello! reply?' -o test.json");
    folder.judges("test.json", &["hello! 2 reply? => pass", "hello! 6 => inconc"]);
}

#[test]
fn a_deadline_is_not_met_by_moves_that_leave_it_in_force() {
    let waiter = "W() clock x;\nwaiting: x <= 5\nwaiting -> done @@@ relay?";
    let relay = "R()\na -> b @@@ reply?\nb: committed\nb -> c @@@ relay!";
    let environment = "E()\na -> b @@@ reply!\na -> a @@@ beep?\nb -> b @@@ beep?";
    let spins = "B()\na -> b\nb -> a\nc -> c @@@ beep!";
    for busy in [spins, "B()\na -> b @@@ beep!", "B()\na -> b @@@ beep!\nb -> a @@@ beep!"] {
        let all = [waiter, relay, busy, environment];
        let folder = model("chan reply, relay, beep;", &all, "system W, R, B, E;");
        folder.judges("m.xml --system W,R,B", &["6 => conforms", "4 reply? 9 => conforms"]);
    }
    let beeper = "S() clock x;\na: x <= 5\na -> a @@@ beep!\na -> b @@@ reply?";
    let folder = model("chan reply, beep;", &[beeper, environment], "system S, E;");
    folder.judges("m.xml --system S", &["6 => conforms", "4 reply? 9 beep! => violates"]);
}

#[test]
fn a_deadline_that_the_system_can_meet_in_several_steps_is_kept() {
    let waiter = "W() clock x;\nwaiting: x <= 5\nwaiting -> done @@@ relay?";
    let relay = "R()\na -> b\nb -> c @@@ beep!\nc -> d @@@ relay!\na -> c @@@ reply?";
    let environment = "E()\na -> b @@@ reply!\na -> a @@@ beep?";
    let folder =
        model("chan reply, relay, beep;", &[waiter, relay, environment], "system W, R, E;");
    folder.judges("m.xml --system W,R", &["6 => violates", "5 beep! 9 => conforms"]);
}

#[test]
fn a_watchdog_that_only_an_input_resets_is_the_testers_to_feed() {
    let feeder = "P()\na -> a @@@ feed? @ x = 0\na -> a @@@ beep!";
    let folder = model("chan feed, beep; clock x;", &[feeder, "W()\nw: x <= 5"], "system P, W;");
    folder.judges("m.xml --system P,W", &["6 => conforms"]);
}

#[test]
fn a_dead_end_that_a_timely_input_avoids_is_not_the_systems_fault() {
    let system = "S() clock x;\na: x <= 5\na -> done @@@ reply?\na -> b\nb: x <= 8";
    model("chan reply;", &[system], "system S;").judges("m.xml --system S", &["9 => conforms"]);
}

#[test]
fn a_timeout_that_an_input_may_cancel_is_kept() {
    let waiter = "P() clock x;\na: x <= 5\na -> b @@@ cancel?\na -> b @@ x >= 5 @ expire!";
    let speaker = "Q()\na -> b @@@ expire?\nb: urgent\nb -> c @@@ beep!";
    let folder = model("chan cancel, expire, beep;", &[waiter, speaker], "system P, Q;");
    folder.judges("m.xml --system P,Q", &["6 => violates", "4 cancel? 9 => conforms"]);
}

#[test]
fn a_deadline_is_missed_only_where_it_holds_and_once_it_has_come() {
    let with = |invariant: &str| {
        let system = format!("S() clock x;\na: {invariant}\na -> b @@@ reply?\nc -> c @@@ beep!");
        model("chan reply, beep; int n;", &[&system], "system S;")
    };
    with("n == 1 imply x <= 5").judges("m.xml --system S", &["6 beep! => violates"]);
    let cases =
        ["0.5 reply? 0.1 beep! => violates", "0.9 beep! => violates", "1 beep! => conforms"];
    with("x < 1").judges("m.xml --system S", &cases);
}

#[test]
fn the_chaos_state_satisfies_no_purpose() {
    let system = "S() clock x;\na: x <= 5\na -> b @@@ reply?\nc -> c @@@ beep!";
    let folder = model("chan reply, beep;", &[system], "system S;");
    folder.judges("m.xml --system S", &["6 beep! => conforms"]);
    folder.refuses("gen m.xml --system S --goal beep", "cannot be reached");
}

#[test]
fn a_committed_environment_may_interrupt_a_committed_system() {
    let first = "A()\na -> b @@@ start?\nb: committed\nb -> c @@@@ done = true";
    let second = "B()\na -> b @@ !done @ poke?\na -> c @@ done @ poke?\nb -> c @@@ early!";
    let environment = "E()\na -> b @@@ start!\nb: committed\nb -> c @@@ poke!\nc -> d @@@ early?";
    let folder = model(
        "chan start, poke, early; bool done;",
        &[first, second, environment],
        "system A, B, E;",
    );
    assert_eq!(folder.answer("check m.xml --reach E.d"), "reachable");
    folder.judges("m.xml --system A,B", &["start? poke? early! => conforms"]);
}

#[test]
fn a_committed_system_may_miss_a_broadcast_of_a_committed_environment() {
    let environment = "E()\na -> b @@@ start!\nb: committed\nb -> c @@@ poke! @ x = 0";
    let with = |system| {
        let declarations = "broadcast chan start, poke, ring; clock x;";
        model(declarations, &[system, environment], "system S, E;")
    };
    let (start, options) =
        ("S()\na -> b @@@ start?\nb: committed", "m.xml --system S --outputs ring");
    let deaf = format!("{start}\nb -> c\nc -> d @@@ poke?\nd: x <= 1\nd -> a @@@ ring!");
    with(&deaf).judges(options, &["start? poke? 5 => conforms", "start? 1 poke? 5 => violates"]);
    let timed = format!("{start}\nb -> c @@ x < 1\nb -> d @@ x >= 1\nc -> a @@@ ring!");
    with(&timed)
        .judges(options, &["6 start? poke? ring! => conforms", "6 start? ring! => violates"]);
}

#[test]
fn a_queue_that_only_the_environment_bounds_is_no_error() {
    let system = "S() int[0,1] waiting;\na -> a @@@ join? @ waiting++\na -> a @@ waiting > 0 @ serve! @ waiting--";
    let folder = model(
        "chan join, serve;",
        &[system, "E()\na -> b @@@ join!\nb -> a @@@ serve?"],
        "system S, E;",
    );
    folder.judges("m.xml --system S", &["join? join? => unspecified"]);
    folder.answer("gen m.xml --system S --goal 'serve! serve!' -o test.json");
}

#[test]
fn values_travel_with_the_actions_that_write_them() {
    let system = "S()\na -> b @@@ put?\nb -> a @@@ get! @ result = 2 * value, log = 1";
    let environment = "E() int next = 3;\na -> b @@@ put! @ value = next, next = 10 - next, log = 2\nb -> c @@@ get?\nc -> a @@ result > 0";
    let folder =
        model("chan put, get; int value, result, log;", &[system, environment], "system S, E;");
    folder.judges(
        "m.xml --system S",
        &["put(3)? get(6)! put(7)? get(14)! => conforms", "put(3)? get(14)! => violates"],
    );
    folder.refuses("judge m.xml --system S --trace 'put(4)?'", "unknown action");
}

#[test]
fn a_value_set_beforehand_travels_only_where_that_is_sound() {
    let declarations = "chan put, high; int[0,1] value; clock x;";
    let late_reader = "S()\na -> b @@@ put?\nb -> a @@ value == 1 && x >= 0 @ high!";
    let prompt_reader =
        "S() int kept;\na -> b @@@ put? @ kept = value\nb -> a @@ kept == 1 @ high!";
    let setter = "E()\na -> b @ v : int[0,1] @@@ value = v\nb -> a @@@ put!\na -> a @@@ high?";
    let atomic = format!("{setter}\nb: committed");
    for templates in [[late_reader, &atomic], [prompt_reader, setter]] {
        let cases = ["put(1)? high! => conforms", "put(0)? high! => violates"];
        model(declarations, &templates, "system S, E;").judges("m.xml --system S", &cases);
    }
    for (environment, words) in [
        (setter, "`E` changes `value` here"),
        ("E()\na -> a @@@ put!\na -> a @@@@ x = 0", "sets the clock `x`"),
    ] {
        model(declarations, &[late_reader, environment], "system S, E;")
            .refuses("check m.xml --system S", words);
    }
}

#[test]
fn a_channel_may_be_hidden_inside_and_seen_across() {
    let talker = "T()\na -> b @@@ say!";
    let folder = model(
        "chan say, ok;",
        &[talker, "L()\na -> b @@@ say?\nb -> c @@@ ok!", "E()\na -> a @@@ say?\na -> a @@@ ok?"],
        "One = T(); system One, L, E;",
    );
    folder.judges(
        "m.xml --system T,L",
        &["say! => conforms", "ok! => conforms", "say! ok! => violates"],
    );
}

#[test]
fn a_lone_automaton_needs_no_environment() {
    let folder =
        model("chan press, on;", &["Lamp()\na -> b @@@ press?\nb -> a @@@ on!"], "system Lamp;");
    folder.judges("m.xml --system Lamp", &["press? on! => conforms", "on! => violates"]);
    let exported = model(
        "broadcast chan press, on;",
        &["Lamp()\na -> b @@@ press!\nb -> a @@@ on!"],
        "system Lamp;",
    );
    exported.judges(
        "m.xml --inputs press --outputs on",
        &["press? on! => conforms", "press? press? => unspecified"],
    );
}

#[test]
fn tchecker_events_are_given_directions() {
    let text = "system:s\nevent:ask\nevent:tell\nclock:1:x\nclock:1:y
process:S\nlocation:S:a{initial:}\nlocation:S:b{invariant: x<=3}\nedge:S:a:b:ask{do: x=0}\nedge:S:b:a:tell{}
process:E\nlocation:E:a{initial:}\nedge:E:a:a:ask{provided: y>=2}\nedge:E:a:a:tell{}
sync:S@ask:E@ask\nsync:S@tell:E@tell";
    let (folder, options) =
        (TestFolder::with("m.tck", text), "m.tck --system S --inputs ask --outputs tell");
    folder.judges(options, &["ask? 3 tell! => conforms", "ask? 4 => violates"]);
    folder.answer(&format!("gen {options} --goal 'tell!' -o test.json"));
    folder.judges("test.json", &["1 ask? => inconc", "2 ask? tell! => pass"]);
    folder.refuses("check m.tck --system S", "the model has ask, tell");
}

#[test]
fn a_wide_parameter_needs_a_higher_limit_for_all_its_values() {
    let system = "S() int kept;\na -> b @@@ put? @ kept = value";
    let with = |highest: u32| {
        let environment = format!("E()\na -> a @ v : int[0,{highest}] @@ put! @ value = v");
        model("chan put; int value;", &[system, &environment], "system S, E;")
    };
    with(4095).judges("m.xml --system S", &["put(4095)? => conforms"]);
    with(4096).refuses("judge m.xml --system S --trace 'put(256)?'", "more with --max-elements");
    with(4096).judges("m.xml --system S --max-elements 200000", &["put(4096)? => conforms"]);
}
