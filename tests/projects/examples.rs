//! `taio init`, with and without `--example`.

use super::{TestFolder, names_in};
use std::io::Write;
use std::path::Path;
use std::process::Command;

fn examples() -> Vec<String> {
    let mut names =
        names_in(&TestFolder::default(), concat!(env!("CARGO_MANIFEST_DIR"), "/examples"));
    names.retain(|name| Path::new("examples").join(name).join("taio.toml").exists());
    assert!(names.len() > 10, "{names:?}");
    names
}

fn started(example: &str) -> TestFolder {
    let folder = TestFolder::default();
    folder.gives(&format!("taio init --example {example}"), 0, "taio test");
    folder
}

fn skipped(why: &str) {
    assert!(std::env::var_os("TAIO_NO_SKIP").is_none() || why.contains("needs root"), "{why}");
    // Unlike `eprintln!`, this is not captured.
    let _ = writeln!(std::io::stderr(), "skipped: {why}");
}

#[test]
fn the_starter_passes_and_fails_once_its_specification_is_tighter() {
    let folder = TestFolder::default();
    folder.gives("taio init", 0, "");
    folder.gives("taio test --steps 200", 0, "passed");
    folder.write("spec.taio", folder.read("spec.taio").replace("x <= 2s", "x <= 1200ms"));
    folder.gives("taio test --fail-fast", 1, "Fail");
}

#[test]
fn an_example_has_every_file_of_its_folder() {
    let listed = TestFolder::default().refuses("init --example unknown", "possible values");
    for name in examples() {
        assert!(listed.contains(&name), "{listed}");
        let folder = started(&name);
        let mut own = names_in(&folder, &format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR")));
        own.retain(|file| !["regressions", "__pycache__"].contains(&&**file));
        assert!(own.iter().all(|file| folder.path(file).exists()), "{name} lacks one of {own:?}");
    }
}

/// Whole suites would take minutes here. `.ci/install-check` runs those.
#[test]
fn each_example_passes_a_short_walk() {
    for name in examples() {
        let ran = started(&name).run("taio test --cover walks --steps 30 --seed 1");
        if ["the command that prepares", "the project needs"].iter().any(|it| ran.err.contains(it))
        {
            skipped(&ran.err);
        } else {
            assert_eq!(ran.code, Some(0), "{name}: {}{}", ran.err, ran.out);
        }
    }
}

#[test]
fn an_example_brings_its_kits() {
    let folder = started("session");
    for (profile, program) in [("python", "python3"), ("c", "cc")] {
        if Command::new(program).arg("--version").output().is_err() {
            return skipped(program);
        }
        folder.gives(&format!("taio test -p {profile} --cover edges"), 0, "passed");
    }
}

#[test]
fn pytest_runs_a_suite() {
    let folder = started("session");
    let programs = Path::new(env!("CARGO_BIN_EXE_taio")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let pytest = || Command::new("pytest").env("PATH", &path).current_dir(folder.path("")).output();
    folder.write("taio.toml", format!("cover = 'edges'\n{}", folder.read("taio.toml")));
    let Ok(right) = pytest() else { return skipped("pytest is not installed") };
    assert!(right.status.success(), "{right:?}");

    folder.write("session.py", folder.read("session.py").replace("else 30", "else 29"));
    let wrong = pytest().unwrap();
    assert_eq!(wrong.status.code(), Some(1), "{wrong:?}");
    assert!(String::from_utf8_lossy(&wrong.stdout).contains("Fail: expired! came"), "{wrong:?}");
}
