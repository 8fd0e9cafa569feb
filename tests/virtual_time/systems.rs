//! What these tests share: their programs, and the specification that most of those follow.

use crate::harness::*;
use std::process::Command;

pub const PROGRAMS: &str = "tests/virtual_time/programs";

/// Runtimes round their timers to milliseconds, some of them twice.
pub const SESSION: &str = "spec session
    unit 1ms
    clocks x
    inputs use
    outputs ok, expired
    initial closed
    location used invariant x <= 2ms
    location open invariant x <= 60s + 2ms
    closed -> used on use reset x
    used -> open on ok
    open -> used on use when x < 60s - 2ms reset x
    open -> closed on expired when x >= 60s - 2ms";
pub const SESSION_GOAL: &str = "use ok use ok expired use ok expired";

/// Timeouts for those programs, in milliseconds, with the exit code and the words for each.
pub const TIMEOUTS: [(u32, i32, &str); 3] =
    [(60_000, 0, "Pass"), (59_995, 1, "expired! came"), (60_005, 1, "the deadline in open")];

/// `done` is owed within a minute.
pub const DONE: &str = "spec done
    unit 1s
    clocks x
    outputs done
    initial working
    location working invariant x <= 60
    working -> over on done";

/// A loaded machine may be slow to start a program, and that is not what is tested.
pub fn virtually(test: &str, adapter: &str, more: &[&str]) -> Run {
    let limit = ["--connect-timeout", "2min"];
    let limit = if more.contains(&limit[0]) { &[] } else { &limit[..] };
    taiorun(&[&[test, "--adapter", adapter, "--virtual-time"], limit, more].concat())
}

/// Builds a C program, and gives its path.
pub fn compiled(scratch: &Scratch, name: &str) -> Option<String> {
    let (folder, source) = (scratch.fresh(""), format!("{PROGRAMS}/{name}.c"));
    std::fs::create_dir(&folder).unwrap();
    let (mut compiler, program) = (Command::new(installed("cc")?), format!("{folder}/{name}"));
    Run::of(spawn(compiler.args([&source, "-o", &program, "-pthread", "-lrt", "-lutil"])))
        .gave(0, "");
    Some(program)
}
