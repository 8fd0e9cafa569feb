//! Streams on the real clock. The margins are wide.

use crate::service::serve;
use crate::{MS, SESSION, error_of, session, short};
use taio::{GenerateOptions, Spec, Status, Suite, System};
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};

pub fn one_expiry() -> Suite {
    let goal = GenerateOptions::new().goal("use? expired!");
    Spec::open(SESSION).unwrap().generate_with(&goal).unwrap()
}

#[tokio::test]
async fn a_stream_passes_and_fails() {
    for (lifetime, status) in [(1500 * MS, Status::Pass), (50 * MS, Status::Fail)] {
        let system = session(lifetime).latency(300 * MS);
        let report = one_expiry().run(system, short(1).unit(50 * MS)).await.unwrap();
        assert_eq!(report.status(), status, "{report}");
    }
}

#[tokio::test]
async fn a_server_on_the_same_thread_is_reached_by_a_stream_and_by_its_address() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(async move {
        while let Ok((stream, _)) = listener.accept().await {
            tokio::spawn(serve(stream, 1500 * MS));
        }
    });
    let stream = System::stream(async |_| TcpStream::connect(address).await);
    for system in [stream, System::at(&format!("tcp:{address}"))] {
        let report = one_expiry().run(system.latency(300 * MS), short(1).unit(50 * MS)).await;
        report.unwrap().assert_passed();
    }
}

#[tokio::test]
async fn wrong_options_are_errors() {
    let suite = one_expiry();
    for (system, cause) in [
        (session(MS).virtual_time(), "start_paused"),
        (session(MS).ready("("), "unclosed group"),
        (session(MS).binding("no-such.toml"), "no-such.toml"),
        (System::at("tpc:localhost:1"), "did you mean `tcp`"),
    ] {
        let error = suite.run(system, short(1)).await.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let report = suite.run(System::at("stdio:no-such-program"), short(1)).await.unwrap();
    assert!(error_of(&report, Status::Broken).contains("cannot start"));
}

#[tokio::test]
async fn an_output_from_before_the_opening_has_ended_is_not_late() {
    let text = "spec s\nunit 100ms\nclocks x\noutputs hello\ninitial a\n\
                location a invariant x <= 1\na -> b on hello!";
    let goal = GenerateOptions::new().goal("hello!");
    let suite = Spec::parse("s.taio", text).unwrap().generate_with(&goal).unwrap();
    let system = System::stream(async |_| {
        let (ours, mut theirs) = tokio::io::duplex(64);
        theirs.write_all(b"hello\n").await?;
        tokio::time::sleep(300 * MS).await;
        tokio::spawn(serve(theirs, MS));
        Ok(ours)
    });
    suite.run(system, short(1)).await.unwrap().assert_passed();
}

#[tokio::test]
async fn dropping_the_future_ends_the_test_and_its_process() {
    let folder = tempfile::tempdir().unwrap();
    let [began, ended] = ["began", "ended"].map(|name| folder.path().join(name));
    let script = format!("trap 'touch {ended:?}' TERM; touch {began:?}; sleep 100 & wait");
    let (suite, system) = (one_expiry(), format!("stdio:sh -c {}", shell_words::quote(&script)));
    let appears = async |path: &std::path::Path| {
        while !path.exists() {
            tokio::time::sleep(10 * MS).await;
        }
    };
    tokio::select! {
        report = suite.run(System::at(&system), short(1)) => panic!("{report:?}"),
        () = appears(&began) => {}
    }
    tokio::time::timeout(20_000 * MS, appears(&ended)).await.unwrap();
}
