//! A project with several specifications.

use super::{SPEC, TestFolder, names_in, project};

/// The first suite fails.
fn two() -> TestFolder {
    let folder = project(
        "[suite.bad]\nadapter = 'sim:late.taio'\n[suite.good]\nspec = 'other.taio'
        [suite.bad.profile.lenient]\nconst.LATEST = '5s'",
    );
    folder.write("other.taio", SPEC.replace("spec echo", "spec other").replace("asked", "busy"));
    folder
}

#[test]
fn each_runs_with_its_own_keys_and_the_gravest_exit_code_counts() {
    let folder = two();
    folder.gives("taio test", 1, "edge-idle-busy-on-ask: Pass");
    folder.gives("taio test good", 0, "passed");
    folder.gives("taio test -p lenient", 0, "== bad");
    folder.gives("taio test --filter busy --no-regressions", 0, "passed");
    assert!(!folder.gives("taio test --fail-fast", 1, "").out.contains("== good"));
    folder.refuses("test god", "did you mean `good`?");
}

#[test]
fn a_report_has_all_of_them_and_each_has_a_log() {
    let folder = two();
    let ran = folder.gives("taio test --json --junit all.xml --html all.html", 1, "");
    assert!(ran.out.lines().all(|line| line.starts_with('{')));
    let finished = ran.out.matches("\"finished\"").count();
    let junit = folder.read("all.xml");
    assert_eq!(junit.matches("<testcase ").count(), finished);
    assert!(junit.contains("name=\"echo\"") && junit.contains("name=\"other\""), "{junit}");
    assert!(["asked", "busy"].iter().all(|name| folder.read("all.html").contains(name)));

    folder.gives("taio test --log logs/run.jsonl", 1, "");
    assert_eq!(names_in(&folder, "logs"), ["run.bad.jsonl", "run.good.jsonl"]);
}

#[test]
fn each_has_its_own_regression_tests() {
    let folder = two();
    folder.gives("taio test --cover walks --steps 600", 1, "saved as the test regressions/bad/");
    assert!(!folder.gives("taio test good --list", 0, "").out.contains("failed"));
}

#[test]
fn only_the_changed_one_is_generated_again() {
    let folder = two();
    folder.gives("taio test --list", 0, "");
    folder.write("other.taio", SPEC);
    let said = folder.gives("taio test --list", 0, ".taio-cache/good").err;
    assert!(!said.contains(".taio-cache/bad"), "{said}");

    folder.write("taio.toml", folder.read("taio.toml").replace("good", "fine"));
    folder.gives("taio test --list", 0, "");
    assert_eq!(names_in(&folder, ".taio-cache"), ["bad", "fine"]);
}
