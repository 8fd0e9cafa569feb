//! Faults of the kinds that programmers make, in the programs of `benches/systems/known`.

use crate::TestFolder;
use std::process::Command;

/// Walks find the fault, and pass the correct program. That uses all its steps, so it gets fewer.
#[track_caller]
fn is_caught(system: &str, fault: &str, walks: &str) {
    if Command::new("python3").arg("--version").output().is_err() {
        assert!(std::env::var_os("TAIO_NO_SKIP").is_none(), "python3 is not installed");
        return eprintln!("skipped, as python3 is not installed");
    }
    let root = env!("CARGO_MANIFEST_DIR");
    let home = format!("{root}/benches/systems/known/{system}");
    let (spec, program) = (format!("{home}/spec.taio"), format!("{home}/{system}.py"));
    let path = format!("PYTHONPATH={root}/adapters:{root}/benches/systems");
    for (variant, steps, code, words) in
        [(fault, 30_000, 1, ": Fail: "), ("right", 2_000, 0, "passed")]
    {
        let python = shell_words::join(["env", &path, "python3", "-B", &program, variant]);
        let run = shell_words::join(["taiorun", &spec, "--adapter", &format!("process:{python}")]);
        // The hour is for a loaded machine, where a walk would else run out of time before steps.
        let line =
            format!("{run} {walks} --steps {steps} --for 1h --seed 1 --fail-fast --shrink 0");
        TestFolder::default().gives(&line, code, words);
    }
}

#[test]
fn a_fault_at_the_twentieth_repetition() {
    is_caught("button", "accelerates", "");
}

#[test]
fn a_stale_timer() {
    is_caught("batcher", "stale_timer", "");
}

#[test]
fn microseconds_that_wrap_in_32_bits() {
    is_caught("batcher", "micros_wrap", "--filter idles");
}

#[test]
fn milliseconds_that_wrap_in_8_bits() {
    is_caught("watchdog", "key_wraps", "--filter idles");
}
