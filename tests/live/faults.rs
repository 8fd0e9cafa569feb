//! Faults during a run. None gives a wrong verdict, a hang or a stray process.

use crate::bench::Act::{Hear, Pause, Say, Stay};
use crate::bench::*;
use rustix::process::{Pid, Signal, kill_process};
use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener};
use std::process::{Command, Stdio};
use std::time::Duration;

#[test]
fn a_server_may_come_up_late_but_not_never() {
    let (bench, port) = (Bench::new(), free_port());
    let (test, adapter) = (bench.test(PING, "hurry now"), format!("tcp:127.0.0.1:{port}"));
    run(&test, &adapter, &["--connect-timeout", "1s"]).gave(4, "refused");
    let child = start(&test, &adapter, &[]);
    pause(500);
    let stream = TcpListener::bind(("127.0.0.1", port)).unwrap().accept().unwrap().0;
    follow(&[Hear("hurry\n"), Say(b"now\n"), Stay], &stream, &stream);
    Run::of(child).gave(0, "Pass");
}

#[test]
fn a_suite_waits_for_a_missing_server_once() {
    let (bench, port) = (Bench::new(), free_port());
    let (test, adapter) = (bench.test(PING, "hurry now"), format!("tcp:127.0.0.1:{port}"));
    run(&test, &adapter, &["--connect-timeout", "1s", "--repeat", "2"])
        .gave(4, "1 s")
        .gave(4, "250 ms");
}

#[test]
fn bytes_before_a_reset_or_a_half_close_are_judged() {
    let bench = Bench::new();
    let test = bench.test(PING, "hurry now");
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
    let bench = Bench::new();
    let binding = ["--binding", &bench.file(".toml", "outputs.pong.on = 'close'")];
    let (once, more) = (bench.test(PING, "ping pong"), bench.test(PING, "ping pong hurry now"));
    let cases = [(&once, 1200, 0, "Pass"), (&once, 0, 1, "pong!"), (&more, 1200, 4, "hung up")];
    together(cases, |(test, delay, code, words)| {
        run(test, &scripted(&[Hear("ping\n"), Pause(delay)]), &binding).gave(code, words);
    });
}

#[test]
fn a_frame_dates_from_its_first_byte_but_cannot_excuse_a_deadline_for_ever() {
    let bench = Bench::new();
    let test = bench.test(PING, "hurry now");
    let patient = ["--binding", &bench.file(".toml", "frame_time = '10s'")];
    let begun = [Hear("hurry\n"), Say(b"no")];
    together([true, false], |ends| {
        if ends {
            let script = [&begun[..], &[Pause(3000), Say(b"w\n"), Stay]].concat();
            run(&test, &scripted(&script), &patient).gave(0, "Pass");
        } else {
            let run = run(&test, &scripted(&[&begun[..], &[Stay]].concat()), &[]);
            run.gave(1, "still no output").gave(1, "unfinished: no");
        }
    });
}

#[test]
fn floods_end() {
    let bench = Bench::new();
    let test = bench.test(PING, "hurry now");
    let noise = format!("stdio:yes '{}'", "#".repeat(500));
    let ignore = ["--binding", &bench.file(".toml", "ignore = ['#+']")];
    run(&test, &noise, &ignore).gave(1, "still no output");
    run(&test, &noise, &["--ready=up", "--connect-timeout=300ms"]).gave(4, "no line matched");
    run(&test, "stdio:cat /dev/zero", &[]).gave(2, "max_frame");
}

#[test]
fn steady_chatter_does_not_excuse_a_deadline() {
    let bench = Bench::new();
    let chatter = [Say(b"#\n"), Pause(1)].repeat(10_000);
    let system = scripted(&[&[Hear("hurry\n")], &chatter[..]].concat());
    let ignore = ["--binding", &bench.file(".toml", "ignore = ['#']"), "--timeout=6s"];
    run(&bench.test(PING, "hurry now"), &system, &ignore).gave(1, "still no output");
}

#[test]
fn a_system_that_never_reads_is_given_up() {
    let bench = Bench::new();
    let large = format!("inputs = {{ ping.send = 'p', hurry.send = '{}' }}", "x".repeat(300_000));
    let binding = ["--binding", &bench.file(".toml", &large)];
    run(&bench.test(PING, "hurry now"), "stdio:sleep 60", &binding).gave(4, "has not read");
}

#[test]
fn what_the_system_writes_stays_text() {
    let bench = Bench::new();
    let system =
        bench.script(r"printf '\033[2Jlog\377\n' >&2; printf '\033]0;x\007\377\n'; sleep 60");
    let run = run(&bench.test(PING, "hurry now"), &format!("stdio:{system}"), &[]);
    run.gave(1, "]0;x").gave(1, "[2Jlog").gave(1, "without --binding");
    assert!(!run.text.contains(['\x1b', '\x07']), "{:?}", run.text);
}

/// A system that ignores SIGTERM, leaves a child that holds its pipes, and ends as told.
fn stubborn(bench: &Bench, ending: &str) -> (String, String) {
    let pids = bench.fresh(".pids");
    let script = format!("trap '' TERM; sleep 60 & echo $$ $! >{pids}; echo up; {ending}");
    (bench.script(&script), pids)
}

fn await_pids(file: &str) -> String {
    eventually(|| std::fs::read_to_string(file).ok().filter(|text| text.ends_with('\n')))
}

fn assert_gone(file: &str) {
    await_pids(file).split_whitespace().for_each(await_end);
}

#[test]
fn no_process_outlives_the_run() {
    let bench = Bench::new();
    let (answered, quiet) = (bench.test(PING, "hurry now"), bench.test(PING, QUIET));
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
        let (system, pids) = stubborn(&bench, ending);
        run(test, &format!("stdio:{system}"), &["--ready=up"]).gave(code, words);
        assert_gone(&pids);
    });
}

#[test]
fn a_signal_ends_the_run_and_cleans_up() {
    let bench = Bench::new();
    let test = bench.test(PING, "ping pong");
    let cases = [Signal::INT, Signal::TERM].into_iter().flat_map(|s| [(s, "up"), (s, "never")]);
    together(cases, |(signal, ready)| {
        let ((system, pids), reset) = (stubborn(&bench, "wait"), bench.fresh(".reset"));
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

#[test]
fn a_server_that_dies_is_noticed_without_a_connection() {
    let bench = Bench::new();
    let nobody = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    let (test, address) = (bench.test(PING, QUIET), nobody.local_addr().unwrap());
    run(&test, &format!("udp:{address}"), &["--start", "sleep 0.3"]).gave(4, "`sleep` exited");
    let unserved = format!("unix:{}", bench.fresh(".sock"));
    run(&test, &unserved, &["--start", "sh -c 'echo no config; exit 1'"]).gave(4, "| no config");
}

#[test]
fn a_full_disk_or_a_closed_output_changes_no_verdict() {
    let bench = Bench::new();
    let test = bench.test(PING, "hurry now");
    for (answer, code, with_full_log) in [("now", 0, 2), ("pong", 1, 1)] {
        let adapter = bench.stdio(&format!("read a; echo {answer}; read a"));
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
    let (Some(cc), bench) = (installed("cc"), Bench::new()) else { return };
    let (library, source) = (bench.fresh(".so"), bench.file(".c", STEPPING_CLOCK));
    Run::of(spawn(Command::new(cc).args(["-shared", "-fPIC", "-o", &library, &source])))
        .gave(0, "");
    let test = bench.test(PING, "ping pong");
    let system = scripted(&[Hear("ping\n"), Pause(1200), Say(b"pong\n"), Stay]);
    let mut command = Command::new(TAIORUN);
    command.args([&test, "--adapter", &system, "--latency=200ms"]).env("LD_PRELOAD", library);
    Run::of(spawn(&mut command)).gave(0, "Pass");
}
