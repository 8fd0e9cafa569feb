//! The library's suites are those of the command line.

use crate::service::LIFETIME;
use crate::{SESSION, SUITE, session, short};
use std::process::Command;
use taio::{Criterion, GenerateOptions, Spec, Status, Suite, System};

#[tokio::test]
async fn the_same_files_and_the_same_runs() {
    let folder = tempfile::tempdir().unwrap();
    let [ours, theirs] = ["ours", "theirs"].map(|name| folder.path().join(name));
    SUITE.save(&ours).unwrap();
    let mut generate = Command::new(env!("CARGO_BIN_EXE_taio"));
    assert!(generate.args(["gen", SESSION, "-o"]).arg(&theirs).output().unwrap().status.success());
    assert!(Suite::open(&theirs).unwrap().names().eq(SUITE.names()));
    for file in SUITE.names().map(|name| format!("{name}.json")) {
        let [a, b] = [&ours, &theirs].map(|folder| std::fs::read(folder.join(&file)).unwrap());
        assert!(a == b, "{file}");
    }
    let adapter = format!("sim:{SESSION}");
    let flags = ["--adapter", &adapter, "--seed", "5", "--steps", "200"];
    let printed = Command::new(env!("CARGO_BIN_EXE_taiorun")).arg(theirs).args(flags).output();
    let printed = String::from_utf8(printed.unwrap().stdout).unwrap();
    let report = SUITE.run(System::at(&adapter), short(5)).await.unwrap();
    report.assert_passed();
    for run in report.runs().iter().filter(|run| run.status() == Status::Pass) {
        assert!(printed.contains(&run.to_string()), "{run}\n{printed}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_failed_walk_is_shrunk_and_saved_and_passes_once_the_system_is_mended() {
    let folder = tempfile::tempdir().unwrap();
    let walks = GenerateOptions::new().cover(Criterion::Walks);
    let suite = Spec::open(SESSION).unwrap().generate_with(&walks).unwrap();
    let report = suite.run(session(LIFETIME / 2), short(1).save(folder.path())).await.unwrap();
    assert!(report.to_string().contains("saved as the test"), "{report}");
    let saved = Suite::open(folder.path()).unwrap();
    let joined = saved.clone().and(suite.clone());
    assert!(joined.names().eq(saved.names().chain(suite.names())));
    for (lifetime, status) in [(LIFETIME / 2, Status::Fail), (LIFETIME, Status::Pass)] {
        assert_eq!(saved.run(session(lifetime), short(2)).await.unwrap().status(), status);
    }
}

#[test]
fn saving_names_a_test_of_an_older_specification() {
    let folder = tempfile::tempdir().unwrap();
    SUITE.save(folder.path()).unwrap();
    let text = std::fs::read_to_string(SESSION).unwrap().replace("30", "20");
    let walks = GenerateOptions::new().cover(Criterion::Walks);
    let suite = Spec::parse("session.taio", &text).unwrap().generate_with(&walks).unwrap();
    assert!(suite.save(folder.path()).unwrap_err().message().contains("another version"));
}
