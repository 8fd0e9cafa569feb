//! The process protocol with both its kits, Ecdar's dialect, and TRON's refusals.

use crate::harness::Act::{Say, Stay};
use crate::harness::*;
use std::io::Write;
use std::net::Shutdown;
use std::process::Command;

const SESSION: &str = "examples/session/session.taio";

fn kit_works(scratch: &Scratch, program: &str) {
    let test = scratch.test(SESSION, "use use expired");
    let real = ["--unit=50ms", "--latency=250ms"];
    let cases: [(&str, &[&str], i32, &str); 9] = [
        ("virtual", &["--policy", "bounds"], 0, "Pass"),
        ("virtual 29.99999", &[], 1, "expired! came"),
        ("virtual 30.00001", &[], 1, "still no output"),
        ("real", &real, 0, "Pass"),
        ("real 5", &real, 1, "expired! came"),
        ("real 999", &real, 1, "still no output"),
        ("stamped", &real, 0, "Pass"),
        ("stamped 5", &real, 1, "expired! came"),
        ("stamped 999", &real, 1, "still no output"),
    ];
    together(cases, |(mode, more, code, words)| {
        let more = more.iter().flat_map(|argument| argument.split('='));
        run(&test, &format!("process:{program} {mode}"), &Vec::from_iter(more)).gave(code, words);
    });
}

/// `program MODE alarm` gives `hello` from an alarm of 500 ms that it sets before time zero, and
/// `program MODE output` gives it even before that. Both take a second to start.
fn kit_keeps_what_precedes_time_zero(scratch: &Scratch, program: &str) {
    let spec = "spec boot\nunit 1ms\nclocks x\noutputs hello\ninitial a
        location a invariant x <= 1s\na -> b on hello";
    let tests = [("alarm", format!("{spec} when x >= 500ms")), ("output", spec.to_owned())];
    together(tests, |(what, spec)| {
        let test = scratch.test(&spec, "hello");
        together(["real", "stamped", "virtual"], |mode| {
            run(&test, &format!("process:{program} {mode} {what}"), &[]).gave(0, "Pass");
        });
    });
}

const EARLY_PYTHON: &str = "import sys, time, taio_adapter
io = taio_adapter.Adapter(sys.argv[1])
if sys.argv[2] == 'alarm': io.alarm('boot', 500_000_000, lambda: io.output('hello'))
time.sleep(1)
if sys.argv[2] == 'output': io.output('hello')
io.run(print)";

const EARLY_C: &str = r#"#include "taio_adapter.h"
    static void hello(struct taio *t) { taio_output(t, "hello"); }
    int main(int argc, char **argv) {
        struct taio t = {.on_alarm = hello};
        t.mode = *argv[1] == 'r' ? TAIO_REAL : *argv[1] == 's' ? TAIO_STAMPED : TAIO_VIRTUAL;
        if (*argv[2] == 'a') taio_alarm(&t, 500000000);
        sleep(1);
        if (*argv[2] == 'o') hello(&t);
        return taio_run(&t);
    }"#;

/// `program MODE` gives `hello` from its hook at time zero, and but for virtual time starts there to
/// watch a pipe that is at its end. It then stops watching, closes the pipe and gives `ended`, once.
/// It answers `ping` throughout.
fn kit_has_a_hook_and_stops_watching(scratch: &Scratch, program: &str) {
    let spec = |rest| {
        format!(
            "spec boot\nunit 1ms\nclocks x\ninputs ping\noutputs hello, ended, pong\ninitial a
            location a, b, d invariant x <= 2s\nc -> d on ping reset x\nd -> c on pong\n{rest}"
        )
    };
    let watching = spec("a -> b on hello\nb -> c on ended");
    let cases = [
        ("real", &watching),
        ("stamped", &watching),
        ("virtual", &spec("a -> c on hello when x == 0")),
    ];
    together(cases, |(mode, spec)| {
        let test = scratch.test(spec, "ping pong ping pong");
        run(&test, &format!("process:{program} {mode}"), &[]).gave(0, "Pass");
    });
}

const HOOK_PYTHON: &str = "import os, sys, taio_adapter
io = taio_adapter.Adapter(sys.argv[1])
pipe, other = os.pipe()
os.close(other)
twin = os.dup(pipe)
def at_end():
    for fd in pipe, twin:
        io.unwatch(fd)
        os.close(fd)
    io.output('ended')
def start():
    io.output('hello')
    for fd in pipe, twin: io.watch(fd, at_end)
io.on_start(start)
io.run(lambda _: io.output('pong'))";

const HOOK_C: &str = r#"#include "taio_adapter.h"
    static void at_end(struct taio *t) {
        taio_unwatch(t);
        close(t->fd);
        t->fd = -1;
        taio_output(t, "ended");
    }
    static void start(struct taio *t) {
        int ends[2];
        taio_output(t, "hello");
        if (pipe(ends) == 0 && close(ends[1]) == 0) taio_watch(t, ends[0], at_end);
    }
    static void pong(struct taio *t, const char *name) { taio_output(t, "pong"); }
    int main(int argc, char **argv) {
        struct taio t = {.on_start = start, .on_input = pong};
        t.mode = *argv[1] == 'r' ? TAIO_REAL : *argv[1] == 's' ? TAIO_STAMPED : TAIO_VIRTUAL;
        return taio_run(&t);
    }"#;

#[test]
fn the_python_kit() {
    let Some(python) = installed("python3") else { return };
    let (scratch, python) = (Scratch::new(), format!("env PYTHONPATH=adapters {python} -B"));
    kit_works(&scratch, &format!("{python} examples/session/session.py"));
    let early = scratch.file(".py", EARLY_PYTHON);
    kit_keeps_what_precedes_time_zero(&scratch, &format!("{python} {early}"));
    let hooked = scratch.file(".py", HOOK_PYTHON);
    kit_has_a_hook_and_stops_watching(&scratch, &format!("{python} {hooked}"));
}

#[test]
fn the_c_kit() {
    let (Some(cc), scratch) = (installed("cc"), Scratch::new()) else { return };
    let compiled = |source: &str| {
        let program = scratch.fresh("");
        Run::of(spawn(Command::new(&cc).args(["-Iadapters", source, "-o", &program]))).gave(0, "");
        program
    };
    kit_works(&scratch, &compiled("examples/session/session.c"));
    kit_keeps_what_precedes_time_zero(&scratch, &compiled(&scratch.file(".c", EARLY_C)));
    kit_has_a_hook_and_stops_watching(&scratch, &compiled(&scratch.file(".c", HOOK_C)));
}

#[test]
fn the_default_timeout_in_virtual_time_ends_at_the_same_instant_on_any_machine() {
    let scratch = Scratch::new();
    let test = scratch.test("spec s\nunit 1s\noutputs done\ninitial a\na -> b on done", "done");
    let system = |pause| scratch.script(&format!("while read a; do {pause} echo Delay done; done"));
    run(&test, &format!("ecdar:{}", system("")), &["--connect-timeout=10min"])
        .gave(3, "Inconc at 20029 s")
        .gave(3, "--timeout");
    run(&test, &format!("ecdar:{}", system("sleep 0.01;")), &["--connect-timeout=2s"])
        .gave(3, "--connect-timeout");
}

#[test]
fn an_error_in_the_protocol_is_no_verdict() {
    let scratch = Scratch::new();
    let test = scratch.test(SESSION, "use expired");
    let cases = [
        ("echo ready 2 real", "`ready 1`"),
        ("echo error no device", "reports: no device"),
        ("echo ready 1 real; echo hello", "`output NAME`"),
        ("echo ready 1 virtual; echo output expired", "NANOSECONDS"),
        ("echo ready 1 virtual; echo time 9; echo time 8", "jumped from 9ns to 8ns"),
        ("echo ready 1 virtual; echo time 18446744073709551615", "jumped"),
        ("echo ready 1 virtual", "did not answer"),
        ("echo ready 1 virtual; exit", "Broken"),
    ];
    together(cases, |(script, words)| {
        let adapter = format!("process:{}", scratch.script(&format!("{script}; sleep 60")));
        run(&test, &adapter, &["--connect-timeout=2s"]).gave(4, words);
    });
}

#[test]
fn dying_within_a_message_is_no_fail_in_any_protocol() {
    let scratch = Scratch::new();
    let test = scratch.test(PING, "hurry now");
    let declared = b"\x01\x04ping\x01\x05hurry\x02\x04pong\x02\x03now\x40\0\0\0\x04\0";
    let tron = serve(|mut stream| {
        stream.write_all(declared).and_then(|()| stream.shutdown(Shutdown::Write)).unwrap();
        follow(&[Stay], &stream, &stream);
    });
    let script = |scheme, text| format!("{scheme}:{}", scratch.script(text));
    let adapters = [
        format!("tron:{tron}"),
        script("ecdar", "read a; printf 'Delay d'"),
        script("process", "read a; echo ready 1 real; read a; printf 'output no'"),
        script("process", "read a; echo ready 1 virtual; read a; printf 'output now 0'"),
    ];
    together(adapters, |adapter| {
        run(&test, &adapter, &[]).gave(4, "within a frame");
    });
}

#[test]
fn ecdar_systems_run_in_steps_of_one_unit() {
    let scratch = Scratch::new();
    let test = scratch.test(SESSION, "use use expired");
    let system = scratch.script(
        r#"idle=1000
        while read -r line; do
            if [ "$line" = use ]; then idle=-1; continue; fi
            idle=$((idle + 1))
            echo "Debug: $line"
            if [ $idle = "$1" ]; then echo expired; fi
            echo Delay done
        done"#,
    );
    for (lifetime, code, words) in [(30, 0, "Pass"), (27, 1, "came"), (33, 1, "Fail")] {
        run(&test, &format!("ecdar:{system} {lifetime}"), &["--policy", "random"])
            .gave(code, words);
    }
}

#[test]
fn a_tron_adapter_that_does_not_fit_is_told_why() {
    let scratch = Scratch::new();
    let test = scratch.test(PING, "ping pong");
    let cases: [(&[u8], i32, &str); 5] = [
        (b"\x01\x04pign", 4, "mean `ping`"),
        (b"\x05\0\0\0\0\0\x1e\x84\x80", 2, "--unit 2s"),
        (b"\x01\x04ping\x40", 4, "does not declare `hurry`"),
        (b"\x03\xff\xff\xff\xff\x01n", 4, "unknown channel"),
        (b"\x09", 4, "no command"),
    ];
    for (commands, code, words) in cases {
        let adapter = scripted(&[Say(commands), Stay]).replace("tcp:", "tron:");
        run(&test, &adapter, &[]).gave(code, words);
    }
}

#[test]
fn parameters_travel_through_a_binding_and_the_process_protocol() {
    let scratch = Scratch::new();
    let spec = "spec dimmer\nunit 1s\ninputs dim(1..2)\noutputs level(1..2)\ninitial idle
        idle -> one on dim(1)\none -> idle on level(1)
        idle -> two on dim(2)\ntwo -> idle on level(2)";
    let test = scratch.test(spec, "dim(2) level(2) dim(1) level(1)");
    let binding = "inputs.dim.send = \"D {{1}}\\n\"\noutputs.level.match = 'L=(\\d+)'";
    let binding = ["--binding", &scratch.file(".toml", binding)];
    for (level, code, words) in [("0$n", 0, "Pass"), ("1", 1, "level(1)! came")] {
        let system = scratch.script(&format!("while read d n; do echo L={level}; done"));
        run(&test, &format!("stdio:{system}"), &binding).gave(code, words);
    }
    let adapter =
        r#"read hello; echo ready 1 real; while read i a; do echo "output level${a#dim}"; done"#;
    run(&test, &format!("process:{}", scratch.script(adapter)), &[]).gave(0, "Pass");
}
