//! The `.taio` language and `taio check`, used as a user does it.

mod data;
mod faults;

#[path = "../test_folder/mod.rs"]
mod test_folder;

use test_folder::TestFolder;

/// The exit code, standard output and standard error.
type Shown = (i32, String, String);

/// Checks `m.taio` in a folder that also holds `p.taio`.
fn check_with(model: impl AsRef<[u8]>, purpose: &str, options: &str) -> Shown {
    let folder = TestFolder::with("m.taio", model);
    folder.write("p.taio", purpose);
    let ran = folder.run(&format!("taio check ./m.taio {options}"));
    (ran.code.unwrap(), ran.out, ran.err)
}

fn check(model: impl AsRef<[u8]>, options: &str) -> Shown {
    check_with(model, "", options)
}

fn warnings(stderr: &str) -> Vec<&str> {
    stderr.lines().filter_map(|line| line.strip_prefix("warning: ")).collect()
}

const FLAWED: &str = "spec lamp\nclocks x\ninputs press\noutputs on\ninternal spin\ninitial dark
location warm invariant x <= 3
location busy invariant x <= 1
dark -> warm on press? reset x
warm -> bright on on! when x <= 2
warm -> dark on on! when x > 3
brigth -> dark on press?
dark -> busy on press? reset x
busy -> busy on spin
";

/// Reaching `late` takes a million rounds.
const LONG: &str = "spec long\nclocks x, y\noutputs tick\ninitial a\nlocation a invariant x <= 1
a -> a on tick when x == 1 reset x\na -> late on tick when y == 1000000";

#[test]
fn warnings_name_their_place_and_leave_exit_0() {
    let (code, stdout, stderr) = check(FLAWED, "");
    let expected = [
        "./m.taio:7:10: time-lock in `warm`: `x <= 3` can run out with no output or internal action possible",
        "./m.taio:8:10: time-lock in `busy`: outputs and internal actions can only loop here, and time stops",
        "./m.taio:11:1: dead edge: `warm -> dark on on!` can never be taken",
        "./m.taio:12:1: location `brigth` is unreachable",
    ];
    assert_eq!(warnings(&stderr), expected);
    assert!(stderr.contains("the same as `bright`?") && stderr.contains("there by: press?"));
    assert_eq!((code, stdout.as_str()), (0, "./m.taio: no errors, 4 warnings\n"));
}

#[test]
fn an_error_is_exit_2_and_the_same_in_utf16() {
    let text = FLAWED.replace("on spin", "on spinn");
    let (code, _, stderr) = check(&text, "");
    assert_eq!(code, 2);
    assert!(stderr.starts_with("error: ./m.taio:14:17: unknown action `spinn`"), "{stderr}");
    let saved: Vec<_> =
        text.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(check(saved, "").2, stderr);
}

#[test]
fn a_search_that_stops_early_claims_nothing() {
    let (code, stdout, stderr) = check(LONG, "");
    assert_eq!((code, stderr.as_str()), (0, ""));
    assert!(stdout.contains("stopped early") && stdout.contains("--max-states"), "{stdout}");
    for options in ["--reach late", "--explore"] {
        let (code, stdout, stderr) = check(LONG, &format!("{options} --max-states 100"));
        assert_eq!((code, stdout.as_str()), (2, ""));
        assert!(stderr.contains("more than 100 states") && stderr.contains("--max-states"));
    }
}

#[test]
fn reach_ends_with_its_answer() {
    let cases = [
        ("bright", "reachable"),
        ("lamp.dark,dark", "reachable"),
        ("brigth", "unreachable"),
        ("dark,warm", "unreachable"),
    ];
    for (labels, answer) in cases {
        let (code, stdout, _) = check(FLAWED, &format!("--reach {labels}"));
        assert_eq!((code, stdout.split_whitespace().last()), (0, Some(answer)), "{labels}");
    }
    let (code, _, stderr) = check(FLAWED, "--reach wram");
    assert!(code == 2 && stderr.contains("did you mean `warm`?"), "{stderr}");
    assert_eq!(
        check(FLAWED, "--explore").1,
        "4 discrete states, 4 transitions, 4 states found, 4 stored\n"
    );
}

#[test]
fn a_purpose_that_cannot_be_reached_is_an_error() {
    let spec = "spec s\nclocks x\noutputs b\ninitial a\na -> c on b when x < 2";
    let purpose = |guard| format!("purpose p\ninitial p\naccept q\np -> q on b when {guard}");
    assert_eq!(check_with(spec, &purpose("x > 1"), "--purpose p.taio").0, 0);
    let (code, _, stderr) = check_with(spec, &purpose("x > 2"), "--purpose p.taio");
    assert!(code == 2 && stderr.contains("no run of `s` reaches the purpose `p`"), "{stderr}");
    assert!(warnings(&stderr)[1].starts_with("p.taio:4:1: dead edge"), "{stderr}");
}

#[test]
fn the_models_of_the_manual_have_no_warning() {
    assert_eq!((blocks("spec ").count(), blocks("purpose ").count()), (4, 2));
    let purposes = ["lamp", "link"].into_iter().zip(blocks("purpose "));
    for (name, purpose) in purposes {
        let (code, _, stderr) = check_with(spec(name), purpose, "--purpose p.taio");
        assert_eq!((code, stderr.as_str()), (0, ""));
    }
    for name in ["limiter", "backoff"] {
        assert_eq!(
            check(spec(name), ""),
            (0, "./m.taio: no errors, 0 warnings\n".into(), "".into())
        );
    }
}

fn spec(name: &str) -> &'static str {
    blocks("spec ").find(|text| text["spec ".len()..].starts_with(name)).unwrap()
}

fn blocks(start: &str) -> impl Iterator<Item = &'static str> {
    include_str!("../../docs/language.md")
        .split("```\n")
        .filter(move |block| block.starts_with(start))
}

#[test]
fn a_network_is_warned_of_once_for_each_written_place() {
    let flawed = "spec s\ninputs put(0..3)\ninternal go, never\nvar n: 0..3
automaton A\nclocks x\ninitial a\nlocation b invariant x <= 9
a -> b on put(v) reset x do n = v
b -> a on go! when x > 2
b -> c on never!
automaton B\nclocks x\ninitial a\nlocation stuck invariant x <= 1
a -> a on go? when n < 3
a -> stuck on go? when n == 3 reset x";
    let expected = [
        "./m.taio:11:1: dead edge: `A: b -> c on never!` can never be taken",
        "./m.taio:11:6: location `A.c` is unreachable",
        "./m.taio:15:10: time-lock in `B.stuck`: `B.x <= 1` can run out with no output or internal action possible",
    ];
    assert_eq!(warnings(&check(flawed, "").2), expected);
}

#[test]
fn a_test_case_remembers_the_constants_it_was_made_with() {
    let folder = TestFolder::with("m.taio", spec("link"));
    folder.answer("gen m.taio --goal 'send,done(failed)!' --const RETRIES=0 -o t.json");
    assert!(folder.read("t.json").contains(r#""RETRIES": "0""#));
    folder.judges("t.json", &["send(1) 10 done(failed) => pass", "send(0) 11 => fail"]);
    folder.judges("m.taio", &["send(1) 10 done(failed) => violates", "send(0) 11 => conforms"]);
    folder.refuses("check m.taio --const RETRIS=0", "did you mean `RETRIES`?");
}
