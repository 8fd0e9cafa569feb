//! Redis, nginx and Mosquitto, each through a binding alone.

use crate::harness::*;

/// Runs against a server on a free port. A stall on a loaded machine may hide a fault or spoil a
/// Pass, so those are tried again; a Fail never is.
fn against(server: &str, test: &str, more: &[&str], code: i32, words: &str) {
    for attempts_left in (0..3).rev() {
        let port = free_port();
        let (adapter, set) = (format!("tcp:127.0.0.1:{port}"), format!("port={port}"));
        let own = ["--start", server, "--set", &set, "--latency", "100ms"];
        let run = run(test, &adapter, &[&own[..], more].concat());
        if run.code == Some(code) || !matches!(run.code, Some(0 | 3)) || attempts_left == 0 {
            run.gave(code, words);
            return;
        }
    }
}

#[test]
fn redis_keys_live_as_long_as_asked() {
    let (Some(redis), scratch) = (installed("redis-server"), Scratch::new()) else { return };
    let server = format!("{redis} --bind 127.0.0.1 --port {{{{port}}}} --save ''");
    let test = scratch.test("examples/redis/expiry.taio", "examples/redis/expiry-purpose.taio");
    together(
        [(2000, 0, "Pass"), (1500, 1, "no! came"), (2500, 1, "yes! came")],
        |(ms, code, words)| {
            let more = ["--binding=adapters/redis.toml", &format!("--set=lifetime={ms}")];
            against(&server, &test, &more, code, words);
        },
    );
}

#[test]
fn nginx_fails_when_a_timeout_is_a_tenth_off() {
    let (Some(_), scratch) = (installed("nginx"), Scratch::new()) else { return };
    let header = scratch.test("examples/nginx/timeouts.taio", "examples/nginx/header-purpose.taio");
    let keepalive = scratch.test("examples/nginx/timeouts.taio", "request response closed");
    let cases = [
        (&header, "4s 3s", 0, "Pass"),
        (&header, "3600ms 3s", 1, "closed! came"),
        (&header, "4400ms 3s", 1, "Fail"),
        (&keepalive, "4s 3s", 0, "Pass"),
        (&keepalive, "4s 2700ms", 1, "closed! came"),
        (&keepalive, "4s 3300ms", 1, "Fail"),
    ];
    together(cases, |(test, timeouts, code, words)| {
        let server = format!("examples/nginx/serve.sh {{{{port}}}} {timeouts}");
        against(&server, test, &["--binding=adapters/http.toml"], code, words);
    });
}

#[test]
fn mosquitto_keeps_a_silent_client_too_long() {
    let (Some(mosquitto), scratch) = (installed("mosquitto"), Scratch::new()) else { return };
    let version = Run::of(spawn(std::process::Command::new(&mosquitto).arg("-h"))).text;
    let mut cases = vec![("keep-alive-loose", 0, "Pass")];
    cases.extend(version.contains("2.0.11").then_some(("keep-alive", 1, "still no closed!")));
    together(cases, |(spec, code, words)| {
        let goal = "connect connack pingreq pingresp closed";
        let test = scratch.test(&format!("examples/mosquitto/{spec}.taio"), goal);
        let server = format!("{mosquitto} -p {{{{port}}}}");
        against(&server, &test, &["--binding=adapters/mqtt.toml"], code, words);
    });
}
