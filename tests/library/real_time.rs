//! Streams on the real clock. The margins are wide.

use crate::service::serve;
use crate::{MS, SESSION, error_of, session, short};
use taio::{GenerateOptions, Spec, Status, Suite, System};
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
