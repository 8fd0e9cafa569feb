//! The process protocol with both its kits, Ecdar's dialect, and TRON's refusals.

use crate::bench::Act::{Say, Stay};
use crate::bench::*;
use std::io::Write;
use std::net::Shutdown;
use std::process::Command;

const SESSION: &str = "examples/session/session.taio";

fn kit_works(bench: &Bench, program: &str) {
    let test = bench.test(SESSION, "use use expired");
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

#[test]
fn the_python_kit() {
    let Some(python) = installed("python3") else { return };
    let program = format!("env PYTHONPATH=adapters {python} -B examples/session/session.py");
    kit_works(&Bench::new(), &program);
}

#[test]
fn the_c_kit() {
    let (Some(cc), bench) = (installed("cc"), Bench::new()) else { return };
    let program = bench.fresh("");
    let arguments = ["-Iadapters", "examples/session/session.c", "-o", &program];
    Run::of(spawn(Command::new(cc).args(arguments))).gave(0, "");
    kit_works(&bench, &program);
}

#[test]
fn a_breach_of_the_protocol_is_no_verdict() {
    let bench = Bench::new();
    let test = bench.test(SESSION, "use expired");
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
        let adapter = format!("process:{}", bench.script(&format!("{script}; sleep 60")));
        run(&test, &adapter, &["--connect-timeout=2s"]).gave(4, words);
    });
}

#[test]
fn dying_within_a_message_is_no_fail_in_any_protocol() {
    let bench = Bench::new();
    let test = bench.test(PING, "hurry now");
    let declared = b"\x01\x04ping\x01\x05hurry\x02\x04pong\x02\x03now\x40\0\0\0\x04\0";
    let tron = serve(|mut stream| {
        stream.write_all(declared).and_then(|()| stream.shutdown(Shutdown::Write)).unwrap();
        follow(&[Stay], &stream, &stream);
    });
    let script = |scheme, text| format!("{scheme}:{}", bench.script(text));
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
    let bench = Bench::new();
    let test = bench.test(SESSION, "use use expired");
    let system = bench.script(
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
    let bench = Bench::new();
    let test = bench.test(PING, "ping pong");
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
    let bench = Bench::new();
    let spec = "spec dimmer\nunit 1s\ninputs dim(1..2)\noutputs level(1..2)\ninitial idle
        idle -> one on dim(1)\none -> idle on level(1)
        idle -> two on dim(2)\ntwo -> idle on level(2)";
    let test = bench.test(spec, "dim(2) level(2) dim(1) level(1)");
    let binding = "inputs.dim.send = \"D {{1}}\\n\"\noutputs.level.match = 'L=(\\d+)'";
    let binding = ["--binding", &bench.file(".toml", binding)];
    for (level, code, words) in [("0$n", 0, "Pass"), ("1", 1, "level(1)! came")] {
        let system = bench.script(&format!("while read d n; do echo L={level}; done"));
        run(&test, &format!("stdio:{system}"), &binding).gave(code, words);
    }
    let adapter =
        r#"read hello; echo ready 1 real; while read i a; do echo "output level${a#dim}"; done"#;
    run(&test, &format!("process:{}", bench.script(adapter)), &[]).gave(0, "Pass");
}
