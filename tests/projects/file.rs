//! Reading `taio.toml`, and what overrides what.

use super::{TestFolder, USUAL, project};

#[test]
fn it_exits_as_taiorun_does() {
    let folder = project("");
    folder.gives("taio test", 0, "passed");
    folder.gives("taio test --adapter sim:late.taio", 1, "Fail");
    folder.gives("taio test --no-cover --goal 'ask answer' --timeout 1ms", 3, "Inconc");
    folder.gives("taio test --adapter stdio:./absent", 4, "cannot start");
    TestFolder::default().refuses("test", "taio init");
}

#[test]
fn a_flag_overrides_a_profile_and_that_overrides_the_top() {
    let folder = project("[profile.late]\nadapter = 'sim:late.taio'\n[profile.same]");
    folder.gives("taio test -p same", 0, "passed");
    folder.gives("taio test -p late", 1, "Fail");
    folder.gives("taio test -p late --adapter sim:right.taio", 0, "passed");
    folder.refuses("test -p lat", "did you mean `late`?");

    let folder = project("default-profile = 'late'\nprofile.late.adapter = 'sim:late.taio'");
    folder.gives("taio test", 1, "Fail");
}

#[test]
fn false_and_a_negated_flag_take_a_key_back() {
    let folder = project("filter = 'nothing'\njson = true\n[profile.all]\nfilter = false");
    folder.refuses("test", "the filters leave no tests");
    for flags in ["-p all", "--no-filter"] {
        assert!(folder.gives(&format!("taio test {flags}"), 0, "").out.starts_with('{'));
    }
    assert!(!folder.gives("taio test -p all --no-json", 0, "passed").out.contains('{'));
}

#[test]
fn named_values_are_overridden_one_by_one() {
    let folder = project("set = { a = 1, b = true }\n[profile.p]\nset.c = 0x10");
    let before = "--before 'sh -c \"echo {{a}} {{b}} {{c}} > seen\"' --adapter stdio:true";
    folder.run(&format!("taio test -p p --set a=2 {before}"));
    assert_eq!(folder.read("seen"), "2 true 16\n");
}

#[test]
fn a_flag_for_the_main_channel_keeps_the_other_adapters() {
    let folder = project("[profile.two]\nadapter = { main = 'stdio:cat', other = 'tpc:a:1' }");
    folder.refuses("test -p two --adapter stdio:true", "unknown adapter `tpc`");
}

#[test]
fn the_options_of_an_imported_model_reach_the_generator() {
    let folder = TestFolder::with("m.xml", include_str!("../../examples/uppaal/locker.xml"));
    let lines = "spec = 'm.xml'\nadapter = 'sim:m.xml'\ngoal = 'code(1)? alarm!'\nunit = '1s'";
    folder.write("taio.toml", format!("{lines}\nsystem = ['Locker']\ndemonic = true"));
    folder.gives("taio test", 0, "Pass");
    assert!(folder.read(".taio-cache/suite/test.json").contains("\"demonic\": true"));
    folder.refuses("test --interface m.xml --inputs code", "cannot be used with");
}

#[test]
fn a_file_from_windows_or_from_a_web_page_is_read() {
    let folder = project("");
    let text = USUAL.replace('\n', "\r\n").replace(" = ", "\u{a0}= ");
    folder.write("taio.toml", format!("\u{feff}{text}"));
    folder.gives("taio test", 0, "passed");
}

#[test]
fn each_mistake_is_shown_at_its_line() {
    let cases = [
        ("latancy = '1ms'", "did you mean `latency`?"),
        ("latency = 100", "`100` is no value for `latency`"),
        ("jobs = 0", "1..=4096"),
        ("jobs = [1, 2]", "takes one string or number"),
        ("policy = 'eagre'", "did you mean `eager`?"),
        ("virtual-time = 'yes'", "takes true or false"),
        ("start = true", "takes a value"),
        ("start = \"serve 'x\"", "missing closing quote"),
        ("binding = 'absent.toml'\n[profile.p]\nadapter = 'stdio:cat'", "cannot be read"),
        ("purpose = 'absent.taio'", "cannot be read"),
        ("profile.p.adapter = 'stdoi:cat'", "did you mean `stdio`?"),
        ("profile.unused.stepz = 1", "did you mean `steps`?"),
        ("profile.p.spec = 'a'", "cannot stand in this table"),
        ("profile.p = { fail-fast = true, fail_fast = true }", "given twice"),
        ("profile = 'p'", "[profile.NAME]"),
        ("[profiles.p]", "did you mean `profile`?"),
        ("suite.a.spec = ['a', 'b']", "[suite.NAME]"),
        ("suite.a.spec = 'absent.taio'", "cannot be read"),
        ("suite.'../a'.spec = 'spec.taio'", "only letters"),
        ("suite.a.junit = 'a.xml'", "all suites together"),
        ("default-profile = 'q'", "no profile `q`"),
        ("output = 'suite'", "unknown key"),
        ("html = './spec.taio'", "would overwrite"),
        ("log = 'taio.toml'", "would overwrite"),
        ("steps = ", ""),
    ];
    let place = format!("taio.toml:{}:", USUAL.lines().count() + 1);
    for (line, words) in cases {
        let has_profile = line.contains("profile.p");
        let error = project(line).refuses(if has_profile { "test -p p" } else { "test" }, words);
        assert!(error.contains(&place), "{error}");
    }
    project("").refuses("test --no-adapter", "has no adapter");
    TestFolder::with("taio.toml", "").refuses("test", "no specification");
}

#[test]
fn the_commands_that_prepare_run_first_and_must_succeed() {
    let folder = project("prepare = 'cp late.taio right.taio'");
    folder.gives("taio test --list", 0, "edge");
    folder.gives("taio test --no-prepare", 0, "passed");
    folder.gives("taio test", 1, "Fail");
    project("prepare = 'no-such-server -v'").gives("taio test", 4, "needs `no-such-server`");
    folder.gives("taio test --prepare 'sh -c \"echo oh$((1 + 1)); false\"'", 4, "oh2");
}

#[test]
fn the_printed_command_repeats_a_failure() {
    let folder = project("");
    let failed = folder.gives("taio test --adapter sim:late.taio --json --fail-fast", 1, "").out;
    let events = failed.lines().map(|line| serde_json::from_str(line).unwrap());
    let events: Vec<serde_json::Value> = events.collect();
    let fail = events.iter().find(|event| event["status"] == "fail").unwrap();
    let mut shell = std::process::Command::new("sh");
    shell.current_dir(folder.path("")).args(["-c", fail["command"].as_str().unwrap()]);
    let again = shell.output().unwrap();
    let headline = fail["explanation"].as_str().unwrap().lines().next().unwrap();
    assert_eq!(again.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&again.stdout).contains(headline), "{again:?}");
}
