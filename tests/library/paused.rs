//! Streams on tokio's paused clock.

use crate::service::{LIFETIME, serve};
use crate::{MS, SUITE, error_of, serving, session, short};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;
use taio::{RunOptions, Spec, Status, System};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader, DuplexStream};
use tokio::time::sleep;

#[tokio::test(start_paused = true)]
async fn a_correct_service_passes_every_test_with_any_seed() {
    for seed in 0..10 {
        let report = SUITE.run(session(LIFETIME), short(seed)).await.unwrap();
        report.assert_passed();
        let ran = report.runs().iter().filter(|run| run.status() != Status::NotRun);
        assert!(ran.clone().all(|run| run.status() == Status::Pass), "{report}");
        assert!(ran.filter_map(|run| run.ended_at()).max() > Some(LIFETIME));
        assert_eq!(report.warnings(), [""; 0]);
    }
}

#[tokio::test]
async fn a_clock_that_is_paused_between_two_ticks_is_refused() {
    std::thread::sleep(Duration::from_micros(300));
    tokio::time::pause();
    // Of two instants a nanosecond apart, at most one is on a tick.
    let mut errors = Vec::new();
    for _ in 0..2 {
        errors.extend(SUITE.run(session(LIFETIME), one_test()).await.err());
        tokio::time::advance(Duration::from_nanos(1)).await;
    }
    assert!(errors[0].to_string().contains("start_paused"));
}

#[tokio::test(start_paused = true)]
async fn a_timeout_that_is_5_ms_off_fails_with_its_violation() {
    for (lifetime, output) in [(LIFETIME - 5 * MS, Some("expired!")), (LIFETIME + 6 * MS, None)] {
        let report = SUITE.run(session(lifetime), short(1).fail_fast()).await.unwrap();
        assert_eq!(report.status(), Status::Fail, "{report}");
        let violation = report.runs().iter().find_map(|run| run.violation()).unwrap();
        assert_eq!(violation.output(), output, "{report}");
        let rules = Vec::from_iter(violation.rules().map(|it| (it.text(), it.line())));
        assert_eq!(rules, [if output.is_some() { ("idle == 30", 13) } else { ("idle <= 30", 9) }]);
        assert!(violation.at() >= lifetime.min(LIFETIME));
        assert_eq!(report.runs().last().unwrap().status(), Status::NotRun);
    }
}

#[tokio::test(start_paused = true)]
#[should_panic(expected = "Fail: expired! came at")]
async fn the_assertion_panics_with_the_explained_fail() {
    SUITE.run(session(LIFETIME / 2), short(1)).await.unwrap().assert_passed();
}

#[tokio::test(start_paused = true)]
async fn a_seed_repeats_a_suite() {
    let mut runs = Vec::new();
    for seed in [7, 7, 8] {
        let report = SUITE.run(session(LIFETIME), short(seed)).await.unwrap();
        runs.push(Vec::from_iter(report.runs().iter().map(ToString::to_string)));
    }
    assert!(runs[0] == runs[1] && runs[0] != runs[2]);
}

/// Its outputs pass through many tasks, and a timer that does nothing fires every second.
#[tokio::test(start_paused = true)]
async fn a_chain_of_tasks_and_a_ticking_timer_delay_nothing() {
    let system = serving(|mut stream| async move {
        for _ in 0..40 {
            let (mut near, far) = tokio::io::duplex(3);
            tokio::spawn(
                async move { tokio::io::copy_bidirectional(&mut stream, &mut near).await },
            );
            stream = far;
        }
        let ticks = async {
            loop {
                sleep(Duration::from_secs(60)).await;
            }
        };
        tokio::select! { _ = serve(stream, LIFETIME) => {}, () = ticks => {} }
    });
    SUITE.run(system, short(3)).await.unwrap().assert_passed();
}

const LEASE: &str = "spec lease
unit 1s
clocks x
inputs take, leave, ask
outputs granted, free, held
initial idle
location granting invariant x <= 1
location holding
location asked_held invariant x <= 1
location asked_free invariant x <= 1
idle -> granting on take? reset x
granting -> holding on granted!
holding -> asked_held on ask? reset x
asked_held -> holding on held!
holding -> gone on leave? reset x
gone -> asked_free on ask? when x >= 1 reset x
asked_free -> gone on free!";

const LEASE_BINDING: &str = r#"
[[setup]]
send = "HELLO\n"
expect = { match = 'WELCOME (?P<id>\d+)' }
[inputs]
take = { send = "TAKE {{id}}\n" }
leave = { do = "close" }
ask = { channel = "observer", send = "ASK\n" }
[outputs]
granted = { match = "OK" }
free = { channel = "observer", match = "FREE" }
held = { channel = "observer", match = "HELD" }
"#;

async fn lease(stream: DuplexStream, holder: Arc<AtomicU32>, id: u32, frees: bool) {
    let mut lines = BufReader::new(stream).lines();
    while let Ok(Some(line)) = lines.next_line().await {
        sleep(300 * MS).await;
        let answer = match line.as_str() {
            "HELLO" => format!("WELCOME {id}\n"),
            "ASK" if holder.load(Relaxed) == 0 => "FREE\n".into(),
            "ASK" => "HELD\n".into(),
            _ if line == format!("TAKE {id}") => (holder.store(id, Relaxed), "OK\n".into()).1,
            _ => "WHAT\n".into(),
        };
        let _ = lines.get_mut().write_all(answer.as_bytes()).await;
    }
    let _ = holder.compare_exchange(id, if frees { 0 } else { id }, Relaxed, Relaxed);
}

#[tokio::test(start_paused = true)]
async fn a_binding_has_its_set_up_its_captures_and_its_channels() {
    let folder = tempfile::tempdir().unwrap();
    let binding = folder.path().join("binding.toml");
    std::fs::write(&binding, LEASE_BINDING).unwrap();
    let suite = Spec::parse("lease.taio", LEASE).unwrap().generate().unwrap();
    for (frees, status) in [(true, Status::Pass), (false, Status::Fail)] {
        let (holder, mut id) = (Arc::new(AtomicU32::new(0)), 0);
        let system = System::stream(async |_| {
            let (ours, theirs) = tokio::io::duplex(64);
            id += 1;
            tokio::spawn(lease(theirs, holder.clone(), id, frees));
            Ok(ours)
        });
        let report = suite.run(system.binding(&binding), short(1)).await.unwrap();
        assert_eq!(report.status(), status, "{report}");
    }
}

fn one_test() -> RunOptions {
    short(1).filter("walk").fail_fast()
}

#[tokio::test(start_paused = true)]
async fn a_service_that_hangs_up_breaks_the_test_and_does_not_fail_it() {
    let system = serving(|stream| tokio::time::timeout(LIFETIME / 8, serve(stream, LIFETIME)));
    let report = SUITE.run(system, one_test()).await.unwrap();
    assert_eq!(report.status(), Status::Broken, "{report}");
    assert_eq!(report.runs().iter().find_map(|run| run.ended_at()), Some(LIFETIME / 8));
}

#[tokio::test(start_paused = true)]
async fn what_would_hang_or_outrun_the_clock_is_named() {
    let never_opens =
        System::stream(async |_| std::future::pending::<std::io::Result<DuplexStream>>().await);
    let refuses =
        System::stream(async |_| Err::<DuplexStream, _>(std::io::Error::other("no room")));
    let socket = System::stream(async |_| Ok(tokio::net::UnixStream::pair()?.0));
    let spins = serving(|stream| async move {
        let _open = stream;
        loop {
            tokio::task::yield_now().await;
        }
    });
    for (system, cause) in [
        (never_opens, "the system did not open"),
        (refuses, "no room"),
        (socket, "does not wait for a socket"),
        (spins, "the paused clock stands still"),
    ] {
        let report = SUITE.run(system.connect_timeout(500 * MS), one_test()).await.unwrap();
        let error = error_of(&report, Status::Broken);
        assert!(error.contains(cause), "{error}");
    }
}

const TICKER: &str = "spec ticker
unit 1s
clocks x
inputs data
outputs tick
initial a
location a invariant x <= 2
a -> a on data?
a -> a on tick! when x == 2 reset x";

/// Each input is larger than a socket holds, and the service may take its time to read it.
#[tokio::test(start_paused = true)]
async fn an_input_that_has_to_wait_does_not_change_the_dates_of_outputs() {
    let folder = tempfile::tempdir().unwrap();
    let binding = folder.path().join("binding.toml");
    let text = format!("inputs.data.send = '{}'\noutputs.tick.match = 't'", "x".repeat(500_000));
    std::fs::write(&binding, text).unwrap();
    let suite = Spec::parse("ticker.taio", TICKER).unwrap().generate().unwrap();
    for (period, pause, status) in
        [(2000, 0, Status::Pass), (2000, 700, Status::Pass), (1000, 0, Status::Fail)]
    {
        let system = System::stream(async |_| {
            let (ours, theirs) = tokio::io::duplex(1 << 16);
            let (mut from, mut to) = tokio::io::split(theirs);
            tokio::spawn(async move {
                while let Ok(1..) = from.read(&mut vec![0; 1 << 16]).await {
                    sleep(pause * MS).await;
                }
            });
            tokio::spawn(async move {
                while (sleep(period * MS).await, to.write_all(b"t\n").await).1.is_ok() {}
            });
            Ok(ours)
        });
        let report = suite.run(system.binding(&binding), one_test().steps(30)).await.unwrap();
        assert_eq!(report.status(), status, "{report}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_suite_that_tested_nothing_does_not_pass_and_says_why() {
    let report = SUITE.run(session(LIFETIME), one_test().steps(0)).await.unwrap();
    assert_eq!(report.status(), Status::Inconc);
    assert!(report.to_string().contains("--steps is too low"), "{report}");
}
