//! Every transport, and the runner's other options.

use crate::harness::*;
use crate::systems::*;

#[test]
fn each_transport_tells_a_timeout_that_is_5_ms_off() {
    let scratch = Scratch::new();
    let Some(program) = compiled(&scratch, "transports") else { return };
    let test = scratch.test(SESSION, SESSION_GOAL);
    let hello = scratch.file(".toml", "[[setup]]\nsend = \"hello\\n\"\nexpect = 'ready'");
    let (tcp, hello) = ("tcp:127.0.0.1:{{port}}", format!("--binding={hello}"));
    let cases = [
        ("tcp {{port}}", tcp, None),
        ("nagle {{port}}", tcp, None),
        ("cork {{port}}", tcp, None),
        ("client {{port}}", "listen:{{port}}", None),
        ("udp {{port}}", "udp:127.0.0.1:{{port}}", Some(hello.as_str())),
        ("udp-client {{port}}", "udp-listen:{{port}}", Some("--ready=ready")),
        ("unix {{path}}", "unix:{{path}}", None),
        ("serial {{path}}", "serial:{{path}}", None),
        ("stdio -", "stdio:", Some("--ready=ready")),
    ];
    together(cases, |(kind, adapter, option)| {
        for (timeout, code, words) in TIMEOUTS {
            let command = format!("{program} {kind} {timeout}");
            let (port, path) =
                (format!("port={}", free_port()), format!("path={}", scratch.fresh("")));
            let mut more =
                Vec::from_iter(["--set", &port, "--set", &path].into_iter().chain(option));
            let adapter = match adapter {
                "stdio:" => format!("stdio:{command}"),
                _ => {
                    more.extend(["--start", &command]);
                    adapter.to_owned()
                }
            };
            virtually(&test, &adapter, &more).gave(code, words);
        }
    });
}

#[test]
fn an_exact_specification_is_met_and_a_millisecond_off_is_not() {
    let (Some(_), scratch) = (installed("bash"), Scratch::new()) else { return };
    let test = scratch.test("examples/session/session.taio", "use use expired use expired");
    let session = |seconds| format!("stdio:bash examples/session/session.sh {seconds}");
    virtually(&test, &session("1800"), &["--repeat=20", "--policy=bounds"]).gave(0, "20 passed");
    // bash counts microseconds, and an input in the last nanoseconds of one makes it early.
    let (walks, more) = ("examples/session/session.taio", ["--steps=3000", "--seed=1"]);
    virtually(walks, &session("1800"), &more).gave(0, "passed");
    virtually(&test, &session("1799.999"), &[]).gave(1, "expired! came");
    virtually(&test, &session("1800.001"), &[]).gave(1, "still no output");
    virtually(&test, &session("1800.001"), &["--latency=1ms"]).gave(0, "Pass");
}

#[test]
fn a_prompt_answer_comes_at_exactly_zero() {
    let scratch = Scratch::new();
    let spec = "spec echo\nunit 1ms\nclocks x\ninputs a\noutputs b\ninitial idle
        location asked invariant x <= 0\nidle -> asked on a reset x\nasked -> idle on b";
    let system = scratch.stdio("while read -r _; do date >/dev/null; echo b; done");
    virtually(&scratch.test(spec, "a b a b"), &system, &[]).gave(0, "Pass");
}

#[test]
fn work_and_a_long_log_take_no_time() {
    let scratch = Scratch::new();
    let Some(program) = compiled(&scratch, "transports") else { return };
    let test = scratch.test(&SESSION.replace("x <= 2ms", "x <= 0"), "use ok use ok");
    let more = ["--start", &format!("{program} work {{{{port}}}} 60000"), "--repeat=4", "--jobs=4"];
    virtually(&test, "tcp:127.0.0.1:{{port}}", &more).gave(0, "4 passed");
}

#[test]
fn walks_run_in_jobs_and_their_logs_replay() {
    let scratch = Scratch::new();
    let Some(program) = compiled(&scratch, "transports") else { return };
    let (spec, log) = (scratch.file(".taio", SESSION), scratch.fresh(".jsonl"));
    let walk = |timeout| {
        let server = format!("{program} tcp {{{{port}}}} {timeout}");
        let more = ["--start", &server, "--jobs=4", "--steps=1500", "--seed=1", "--log", &log];
        virtually(&spec, "tcp:127.0.0.1:{{port}}", &more)
    };
    walk(60_000).gave(0, "passed");
    taiorun(&["--report", &log]).gave(0, "passed");
    walk(60_005).gave(1, " replay");
    taiorun(&["--report", &log]).gave(1, "still no expired!");
}

#[test]
fn a_frame_in_pieces_counts_from_its_first_byte_and_cannot_put_off_a_deadline_for_ever() {
    let scratch = Scratch::new();
    let test = scratch.test(DONE, "done");
    let binding = scratch.file(".toml", "frame_time = \"2s\"");
    for (script, code, words) in [
        ("sleep 59.5; printf do; sleep 1; echo ne; sleep 99", 0, "Pass"),
        ("sleep 60.5; printf do; sleep 1; echo ne; sleep 99", 1, "still no output"),
        ("sleep 59.5; printf do; sleep 999", 1, "left a frame unfinished"),
    ] {
        virtually(&test, &scratch.stdio(script), &["--binding", &binding]).gave(code, words);
    }
}

#[test]
fn it_needs_a_process_to_trace_and_a_clock_to_move() {
    let scratch = Scratch::new();
    let test = scratch.test(DONE, "done");
    virtually(&test, "tcp:127.0.0.1:{{port}}", &[]).gave(2, "needs a system that taiorun starts");
    virtually(&test, "stdio:no-such-program", &[]).gave(4, "cannot start `no-such-program`");
    let adapter = |clock| {
        let script = format!("echo ready 1 {clock}; sleep 50; echo output done; sleep 99");
        format!("process:{}", scratch.script(&script))
    };
    virtually(&test, &adapter("real"), &[]).gave(0, "Pass at 50 s");
    virtually(&test, &adapter("stamped"), &[]).gave(2, "keeps the time itself");
}
