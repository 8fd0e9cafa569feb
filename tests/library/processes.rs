//! What the library leaves alone in its caller's process.

#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use crate::{SUITE, short};
use taio::System;

fn handled_signals() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
    // The C library keeps higher ones for its threads.
    u64::from_str_radix(mask.trim(), 16).unwrap() & 0x7fff_ffff
}

#[tokio::test]
async fn a_program_runs_in_virtual_time_and_no_signal_gets_a_handler() {
    let before = handled_signals();
    let mut other_child = std::process::Command::new("true").spawn().unwrap();
    let system = System::at("stdio:bash examples/session/session.sh").virtual_time();
    SUITE.run(system, short(1)).await.unwrap().assert_passed();
    assert_eq!(handled_signals(), before);
    assert!(other_child.wait().unwrap().success(), "the tracer reaps only its own");
}
