//! When a suite is generated again, and what is deleted then.

use super::{SPEC, TestFolder, names_in, project};

const SUITE: &str = ".taio-cache/suite";

fn generates(folder: &TestFolder, flags: &str) -> bool {
    folder.gives(&format!("taio test --list {flags}"), 0, "").err.contains(SUITE)
}

#[test]
fn only_another_text_or_other_options_make_a_suite_stale() {
    let folder = project("[profile.more]\ncover = ['edges', 'bounds']\n[profile.same]\nsteps = 5");
    assert!(generates(&folder, ""));
    folder.write("spec.taio", SPEC);
    assert!(!generates(&folder, "") && !generates(&folder, "-p same --adapter sim:late.taio"));
    assert!(generates(&folder, "-p more") && generates(&folder, "--const LATEST=3s"));
    assert!(!generates(&folder, "") && !generates(&folder, "-p more"));

    // Of the same size and age.
    let modified = folder.path("spec.taio").metadata().unwrap().modified().unwrap();
    folder.write("spec.taio", SPEC.replace("= 2s", "= 5s"));
    std::fs::File::open(folder.path("spec.taio")).unwrap().set_modified(modified).unwrap();
    folder.gives("taio test --adapter sim:late.taio --filter edge", 0, "passed");
    assert_eq!(names_in(&folder, ".taio-cache"), ["suite"]);
}

#[test]
fn a_changed_purpose_makes_it_stale() {
    let folder = project("");
    let purpose = "purpose p\ninitial a\naccept b\na -> b on answer!";
    for (text, is_new) in
        [(purpose, true), (purpose, false), (&purpose.replace("answer!", "ask?"), true)]
    {
        folder.write("p.taio", text);
        assert_eq!(generates(&folder, "--purpose p.taio"), is_new);
    }
}

#[test]
fn a_test_that_is_damaged_or_gone_is_made_again() {
    let folder = project("");
    assert!(generates(&folder, ""));
    let test = format!("{SUITE}/{}", names_in(&folder, SUITE)[0]);
    let text = folder.read(&test);
    folder.write(&test, "{");
    assert!(generates(&folder, ""));
    std::fs::remove_file(folder.path(&test)).unwrap();
    assert!(generates(&folder, ""));
    assert_eq!(folder.read(&test), text);
}

#[test]
fn stale_tests_go_and_other_files_stay() {
    let folder = project("");
    assert!(generates(&folder, ""));
    folder.write(&format!("{SUITE}/mine.json"), "mine");
    folder.write("spec.taio", SPEC.replace("asked", "busy"));
    folder.gives("taio test", 0, "mine.json is not run");
    let names = names_in(&folder, SUITE).join(" ");
    assert!(names.contains("busy") && !names.contains("asked"), "{names}");
    assert_eq!(folder.read(&format!("{SUITE}/mine.json")), "mine");
}

#[test]
fn a_specification_with_an_error_never_runs_its_old_tests() {
    let folder = project("");
    folder.gives("taio test", 0, "passed");
    folder.write("spec.taio", SPEC.replace("on ask?", "on aks?"));
    for _ in 0..2 {
        assert_eq!(folder.gives("taio test", 2, "spec.taio:9:").out, "");
    }
    folder.write("spec.taio", SPEC);
    folder.gives("taio test", 0, "passed");
}

#[test]
fn of_several_calls_at_once_one_generates() {
    let folder = project("");
    let generated = std::thread::scope(|scope| {
        let calls = [(); 4].map(|()| scope.spawn(|| generates(&folder, "")));
        calls.into_iter().map(|call| usize::from(call.join().unwrap())).sum::<usize>()
    });
    assert_eq!(generated, 1);
}
