//! `--steps` and `--for` bound all the walks of a call, and reaching them is no Inconc.

use crate::{CORRECT, TestFolder, after, case, numbers, verdicts};

#[test]
fn steps_bound_the_total() {
    let folder = case("debounce");
    for (most, options) in [(50, ""), (500, ""), (9_000, ""), (3_000, "--repeat 3 --jobs 2")] {
        let ran = folder.gives(&format!("{CORRECT} --steps {most} {options}"), 0, "passed");
        let passes = verdicts(&ran).into_iter().filter(|line| line.contains(": Pass"));
        let steps: u64 = passes.map(|line| numbers(after(&line, ", after "))[0]).sum();
        assert!((most / 2..=most).contains(&steps), "{steps} of {most}: {}", ran.out);
    }
}

#[test]
fn walks_without_steps_are_named() {
    let why = " more: Left out: --steps is too low to give every walk a share";
    case("debounce").gives(&format!("{CORRECT} --steps 50"), 0, why);
}

#[test]
fn time_ends_walks_in_virtual_time() {
    let run = format!("{CORRECT} --steps 1000000000 --for 500ms");
    case("debounce").gives(&run, 0, "Left out: the walks have had their time");
}

/// The answer may take 20 s, so no load makes it late.
const ECHO: &str = "spec echo
unit 1s
inputs ping
outputs pong
clocks x
initial idle
location busy invariant x <= 20
idle -> busy on ping? reset x
busy -> idle on pong!";

#[test]
fn time_ends_walks_in_real_time() {
    let folder = TestFolder::with("echo.taio", ECHO);
    folder.write("echo.sh", "while read -r _; do echo pong; done");
    let run = "taiorun echo.taio --adapter 'stdio:sh echo.sh' --for 1s --seed 1";
    let ran = folder.gives(run, 0, " more: Left out: the walks have had their time; --for gives");
    assert!(ran.out.contains("walk-01: "), "{}", ran.out);
}
