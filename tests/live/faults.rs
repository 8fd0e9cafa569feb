//! Faults during a run. None gives a wrong verdict, a hang or a stray process.

use crate::harness::Act::{Hear, Pause, Say, Stay};
use crate::harness::*;
use rustix::process::{Pid, Signal, kill_process};
use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener};
use std::process::{Command, Stdio};
use std::time::Duration;

#[test]
fn a_server_may_come_up_late_but_not_never() {
    let (scratch, port) = (Scratch::new(), free_port());
    let (test, adapter) = (scratch.test(PING, "hurry now"), format!("tcp:127.0.0.1:{port}"));
    run(&test, &adapter, &["--connect-timeout", "1s"]).gave(4, "refused");
    let child = start(&test, &adapter, &[]);
    pause(500);
    let stream = TcpListener::bind(("127.0.0.1", port)).unwrap().accept().unwrap().0;
    follow(&[Hear("hurry\n"), Say(b"now\n"), Stay], &stream, &stream);
    Run::of(child).gave(0, "Pass");
}

#[test]
fn a_suite_waits_for_a_missing_server_once() {
    let (scratch, port) = (Scratch::new(), free_port());
    let (test, adapter) = (scratch.test(PING, "hurry now"), format!("tcp:127.0.0.1:{port}"));
    run(&test, &adapter, &["--connect-timeout", "1s", "--repeat", "2"])
        .gave(4, "1 s")
        .gave(4, "250 ms")
        .gave(4, "an earlier test");
}

#[test]
fn bytes_before_a_reset_or_a_half_close_are_judged() {
    let scratch = Scratch::new();
    let test = scratch.test(PING, "hurry now");
    let cases = [
        ("now\n", 0, "Pass"),
        ("now", 0, "Pass"),
        ("pong\n", 1, "pong!"),
        ("", 4, "Broken"),
        ("no", 4, "within a frame"),
    ];
    together(cases.into_iter().flat_map(|case| [(case, true), (case, false)]), |(case, resets)| {
        let address = serve(move |mut stream| {
            stream
                .read_exact(&mut [0; 6])
                .and_then(|()| stream.write_all(case.0.as_bytes()))
                .unwrap();
            if resets {
                rustix::net::sockopt::set_socket_linger(&stream, Some(Duration::ZERO)).unwrap();
            } else {
                stream.shutdown(Shutdown::Write).unwrap();
                follow(&[Stay], &stream, &stream);
            }
        });
        run(&test, &format!("tcp:{address}"), &[]).gave(case.1, case.2);
    });
}

#[test]
fn a_hang_up_can_be_an_output() {
    let scratch = Scratch::new();
    let binding = ["--binding", &scratch.file(".toml", "outputs.pong.on = 'close'")];
    let (once, more) = (scratch.test(PING, "ping pong"), scratch.test(PING, "ping pong hurry now"));
    let cases = [(&once, 1200, 0, "Pass"), (&once, 0, 1, "pong!"), (&more, 1200, 4, "hung up")];
    together(cases, |(test, delay, code, words)| {
        run(test, &scripted(&[Hear("ping\n"), Pause(delay)]), &binding).gave(code, words);
    });
}

/// The first run in which the runner did not stall. With a channel that is always full, a machine
/// that other tests keep busy rightly gives Inconc.
fn without_a_stall(attempt: impl Fn() -> Run) -> Run {
    let mut runs = std::iter::repeat_with(attempt).take(30);
    runs.find(|run| !run.text.contains("had to wait")).expect("the runner stalled in every run")
}

#[test]
fn floods_end() {
    let scratch = Scratch::new();
    let test = scratch.test(PING, "hurry now");
    let noise = format!("stdio:yes '{}'", "#".repeat(500));
    let ignore = ["--binding", &scratch.file(".toml", "ignore = ['#+']")];
    without_a_stall(|| run(&test, &noise, &ignore)).gave(1, "still no output");
    run(&test, &noise, &["--ready=up", "--connect-timeout=300ms"]).gave(4, "no line matched");
    run(&test, "stdio:cat /dev/zero", &[]).gave(2, "max_frame");
}

/// How much waits at the sender's end of a TCP connection cannot be known.
#[test]
fn a_flood_on_tcp_fails_or_says_why_it_cannot() {
    let scratch = Scratch::new();
    let address = serve(|mut stream| while stream.write_all(&b"#\n".repeat(1 << 16)).is_ok() {});
    let ignore = ["--binding", &scratch.file(".toml", "ignore = ['#']"), "--timeout=4s"];
    let run = run(&scratch.test(PING, "hurry now"), &format!("tcp:{address}"), &ignore);
    let causes = ["still no output", "never caught up", "had to wait"];
    assert!(causes.iter().any(|cause| run.text.contains(cause)), "{}", run.text);
}

#[test]
fn steady_chatter_does_not_excuse_a_deadline() {
    let scratch = Scratch::new();
    let test = scratch.test(PING, "hurry now");
    let ignore = ["--binding", &scratch.file(".toml", "ignore = ['#+']"), "--timeout=6s"];
    together([1, 20_000], |size| {
        let line = ("#".repeat(size) + "\n").leak().as_bytes();
        let script = [&[Hear("hurry\n")], &[Say(line), Pause(1)].repeat(10_000)[..]].concat();
        without_a_stall(|| run(&test, &scripted(&script), &ignore)).gave(1, "still no output");
    });
}

#[test]
fn a_system_that_never_reads_is_given_up() {
    let scratch = Scratch::new();
    let large = format!("inputs = {{ ping.send = 'p', hurry.send = '{}' }}", "x".repeat(300_000));
    let binding = ["--binding", &scratch.file(".toml", &large), "--connect-timeout=1s"];
    run(&scratch.test(PING, "hurry now"), "stdio:sleep 60", &binding)
        .gave(4, "has not read")
        .gave(4, "--connect-timeout");
}

#[test]
fn what_the_system_writes_stays_text() {
    let scratch = Scratch::new();
    let system =
        scratch.script(r"printf '\033[2Jlog\377\n' >&2; printf '\033]0;x\007\377\n'; sleep 60");
    let run = run(&scratch.test(PING, "hurry now"), &format!("stdio:{system}"), &[]);
    run.gave(1, "]0;x").gave(1, "[2Jlog").gave(1, "without --binding");
    assert!(!run.text.contains(['\x1b', '\x07']), "{:?}", run.text);
}

/// A system that ignores SIGTERM, leaves a child that holds its pipes, and ends as told.
fn ignores_sigterm(scratch: &Scratch, ending: &str) -> (String, String) {
    let pids = scratch.fresh(".pids");
    let script = format!("trap '' TERM; sleep 60 & echo $$ $! >{pids}; echo up; {ending}");
    (scratch.script(&script), pids)
}

fn await_pids(file: &str) -> String {
    eventually(|| std::fs::read_to_string(file).ok().filter(|text| text.ends_with('\n')))
}

fn assert_gone(file: &str) {
    await_pids(file).split_whitespace().for_each(await_end);
}

#[test]
fn no_process_outlives_the_run() {
    let scratch = Scratch::new();
    let (answered, quiet) = (scratch.test(PING, "hurry now"), scratch.test(PING, QUIET));
    let cases = [
        (&answered, "read a; echo now; wait", 0, "Pass"),
        (&answered, "read a; echo now; exit 0", 0, "Pass"),
        (&answered, "read a; echo pong; wait", 1, "pong!"),
        (&answered, "read a; echo oops >&2; kill -KILL $$", 4, "| oops"),
        (&answered, "cat /dev/zero", 2, "max_frame"),
        (&quiet, "exit 3", 4, "exited with status 3"),
        (&quiet, "exec <&-; wait", 4, "takes no input"),
    ];
    together(cases, |(test, ending, code, words)| {
        let (system, pids) = ignores_sigterm(&scratch, ending);
        run(test, &format!("stdio:{system}"), &["--ready=up"]).gave(code, words);
        assert_gone(&pids);
    });
}

#[test]
fn a_signal_ends_the_run_and_cleans_up() {
    let scratch = Scratch::new();
    let test = scratch.test(PING, "ping pong");
    let cases = [Signal::INT, Signal::TERM].into_iter().flat_map(|s| [(s, "up"), (s, "never")]);
    together(cases, |(signal, ready)| {
        let ((system, pids), reset) = (ignores_sigterm(&scratch, "wait"), scratch.fresh(".reset"));
        let more = ["--ready", ready, "--unit=1min", "--after", &format!("touch {reset}")];
        let child = start(&test, &format!("stdio:{system}"), &more);
        await_pids(&pids);
        pause(100);
        kill_process(Pid::from_child(&child), signal).unwrap();
        Run::of(child).gave(3, "interrupted");
        assert_gone(&pids);
        assert!(std::fs::exists(reset).unwrap());
    });
}

/// No terminal is involved, and `env` sets what the runner inherits for SIGHUP.
#[test]
#[cfg(target_os = "linux")]
fn sighup_ends_the_run_and_its_server_unless_it_was_ignored() {
    let scratch = Scratch::new();
    let test = scratch.test(PING, QUIET);
    let cases = [("--default-signal=HUP", 3, "interrupted"), ("--ignore-signal=HUP", 0, "Pass")];
    together(cases, |(inherited, code, words)| {
        let ((server, pids), reset) = (ignores_sigterm(&scratch, "wait"), scratch.fresh(".reset"));
        let mut command = Command::new("env");
        command.args([inherited, TAIORUN, &test, "--adapter", &scripted(&[Stay]), "--unit=200ms"]);
        command.args(["--start", &server, "--after", &format!("touch {reset}"), "--latency=200ms"]);
        let child = spawn(&mut command);
        await_pids(&pids);
        kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
        Run::of(child).gave(code, words);
        assert_gone(&pids);
        assert!(std::fs::exists(reset).unwrap());
    });
}

#[test]
fn a_daemon_that_a_reset_leaves_can_still_write_its_log() {
    let (Some(setsid), scratch) = (installed("setsid"), Scratch::new()) else { return };
    let [detached, over, wrote] = [(); 3].map(|()| scratch.fresh(""));
    let daemon = scratch.script(&format!(
        ": >{detached}; for i in $(seq 600); do [ -e {over} ] || sleep 0.05; done
        echo log >&2; : >{wrote}"
    ));
    let before = format!("{setsid} {daemon} & until [ -e {detached} ]; do sleep 0.01; done");
    let system = scripted(&[Hear("hurry\n"), Say(b"now\n"), Stay]);
    run(&scratch.test(PING, "hurry now"), &system, &["--before", &scratch.script(&before)])
        .gave(0, "Pass");
    std::fs::write(over, "").unwrap();
    eventually(|| std::fs::metadata(&wrote).ok());
}

#[test]
fn a_server_that_dies_is_noticed_without_a_connection() {
    let scratch = Scratch::new();
    let nobody = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    let (test, address) = (scratch.test(PING, QUIET), nobody.local_addr().unwrap());
    run(&test, &format!("udp:{address}"), &["--start", "sleep 0.3"]).gave(4, "`sleep` exited");
    let unserved = format!("unix:{}", scratch.fresh(".sock"));
    run(&test, &unserved, &["--start", "sh -c 'echo no config; exit 1'"]).gave(4, "| no config");
}

#[test]
fn a_full_disk_or_a_closed_output_changes_no_verdict() {
    let scratch = Scratch::new();
    let test = scratch.test(PING, "hurry now");
    for (answer, code, with_full_log) in [("now", 0, 2), ("pong", 1, 1)] {
        let adapter = scratch.stdio(&format!("read a; echo {answer}; read a"));
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(TAIORUN);
        command.args([&test, "--adapter", &adapter]).stdout(writer).stderr(Stdio::null());
        assert_eq!(command.status().unwrap().code(), Some(code));
        if cfg!(target_os = "linux") {
            run(&test, &adapter, &["--log", "/dev/full"]).gave(with_full_log, "No space");
        }
    }
}

/// Every reading of the wall clock is a day later than the one before.
const STEPPING_CLOCK: &str = r"
    #define _GNU_SOURCE
    #include <sys/syscall.h>
    #include <time.h>
    #include <unistd.h>
    int clock_gettime(clockid_t clock, struct timespec *now) {
        static long days;
        int status = syscall(SYS_clock_gettime, clock, now);
        if (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE) now->tv_sec += 86400 * ++days;
        return status;
    }";

#[test]
#[cfg(target_os = "linux")]
fn steps_of_the_wall_clock_go_unnoticed() {
    let (Some(cc), scratch) = (installed("cc"), Scratch::new()) else { return };
    let (library, source) = (scratch.fresh(".so"), scratch.file(".c", STEPPING_CLOCK));
    Run::of(spawn(Command::new(cc).args(["-shared", "-fPIC", "-o", &library, &source])))
        .gave(0, "");
    let test = scratch.test(PING, "ping pong");
    let system = scripted(&[Hear("ping\n"), Pause(1200), Say(b"pong\n"), Stay]);
    let mut command = Command::new(TAIORUN);
    command.args([&test, "--adapter", &system, "--latency=200ms"]).env("LD_PRELOAD", library);
    Run::of(spawn(&mut command)).gave(0, "Pass");
}
