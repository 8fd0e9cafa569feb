//! Failed walks, as they are saved and run again.

use super::{SPEC, TestFolder, names_in, project};

const WALK: &str = "taio test --cover walks --steps 600 --adapter sim:late.taio";

/// A project that has saved one failure, and the name of that test.
fn with_a_failure() -> (TestFolder, String) {
    let folder = project("");
    folder.gives(WALK, 1, "saved as the test regressions/");
    let [saved] = &names_in(&folder, "regressions")[..] else { panic!("not one saved test") };
    let name = saved.trim_end_matches(".json").to_owned();
    (folder, name)
}

#[test]
fn a_failure_is_saved_once_and_runs_from_then_on() {
    let (folder, name) = with_a_failure();
    folder.gives(&format!("{WALK} --seed 2"), 1, &name);
    assert_eq!(names_in(&folder, "regressions").len(), 1);
    folder.gives("taio test", 0, &format!("{name}: Pass"));
}

#[test]
fn no_filter_leaves_it_out_and_one_shard_gets_it() {
    let (folder, name) = with_a_failure();
    let has = |flags| folder.gives(&format!("taio test --list {flags}"), 0, "").out.contains(&name);
    assert!(has("--filter edge") && has("--skip walk") && !has("--no-regressions"));
    assert!(has("--shard 1/2") != has("--shard 2/2"));
    let list = |flags| folder.gives(&format!("taio test --list --shard {flags}"), 0, "").out;
    assert_eq!(list("1/2").replace(&format!("{name}\n"), ""), list("1/2 --no-regressions"));
    assert_eq!(folder.gives("taio test --list --filter failed", 0, "").out.trim(), name);
    folder.refuses("test --filter egde", "the filters leave no tests");
}

#[test]
fn saving_can_be_turned_off_or_sent_elsewhere() {
    let folder = project("regressions = 'kept'");
    folder.gives(&format!("{WALK} --no-save"), 1, "Fail");
    folder.gives(&format!("{WALK} --save other"), 1, "saved as the test other/");
    assert!(names_in(&folder, "kept").is_empty());
    folder.gives(WALK, 1, "saved as the test kept/");
}

#[test]
fn it_is_judged_by_the_specification_as_it_is_now() {
    let (folder, name) = with_a_failure();
    let saved = folder.read(&format!("regressions/{name}.json"));
    let only = "taio test --filter failed --adapter sim:late.taio";
    folder.gives(only, 1, "Fail");
    folder.gives(&format!("{only} --const LATEST=5s"), 0, "Pass");
    folder.write("spec.taio", SPEC.replace("= 2s", "= 3s"));
    folder.gives(only, 1, "Fail");
    folder.write("spec.taio", SPEC.replace("ask?", "query?").replace("inputs ask", "inputs query"));
    folder.gives("taio test --list", 0, "without ask?, which is no longer an input");
    assert_eq!(folder.read(&format!("regressions/{name}.json")), saved);
}

#[test]
fn a_finer_unit_keeps_its_delays() {
    let (folder, name) = with_a_failure();
    let path = format!("regressions/{name}.json");
    let mut test: serde_json::Value = serde_json::from_str(&folder.read(&path)).unwrap();
    test["walk"]["replay"]["inputs"] = serde_json::json!([{ "after": "700s", "send": "ask?" }]);
    folder.write(&path, test.to_string());
    folder.write("spec.taio", SPEC.replace("unit 1s", "unit 100ms"));
    folder.write("late.taio", folder.read("late.taio").replace("unit 1s", "unit 100ms"));
    folder.gives("taio test --filter failed --adapter sim:late.taio", 1, "702 s");
    folder.gives("taio test --filter failed --adapter stdio:./absent", 4, "in real time");
}
