//! The limits of the built-in adapters. Buffer sizes are not among them: `medium` asks the kernel.

use std::time::Duration;

/// The default of a binding's `max_frame`, and the longest message of the other protocols. It
/// bounds the memory that a frame without an end can take.
pub const MAX_FRAME: usize = 1 << 20;
/// The default of a binding's `frame_time`: how long an unfinished frame can put off the Fail for a
/// missed deadline. The report of such a Fail names the key.
pub const FRAME_TIME: Duration = Duration::from_secs(1);
/// How long a process has between SIGTERM and SIGKILL. The verdict is known by then.
pub const TIME_TO_TERMINATE: Duration = Duration::from_secs(1);
/// The pause between attempts to connect or to write. `--connect-timeout` bounds their sum.
pub const RETRY: Duration = Duration::from_millis(10);
/// The longest answer to the request that opens a WebSocket. Servers allow their clients 8 KiB.
pub const MAX_UPGRADE: usize = 64 << 10;
/// The most bytes between the braces of a placeholder. It bounds the depth of an expression.
pub const LONGEST_PLACEHOLDER: usize = 200;
/// The largest argument of `random`.
pub const MAX_RANDOM_BYTES: usize = 1 << 20;
/// Bounds the search for a match of a `hex` pattern that has both `*` and lengths or checksums,
/// which can take a power of the frame's size. It is about a second.
pub const MAX_MATCH_STEPS: usize = 30_000_000;
/// The pause before a set-up request goes out again, after an answer that its `retry` matches.
pub const SETUP_RETRY: Duration = Duration::from_millis(100);
/// How often a run yields to the tasks of a system on a paused clock, so that it sees their answer
/// before it sends more. tokio polls up to 61 tasks each time.
pub const ROUNDS_TO_SETTLE: usize = 4;
/// tokio's timer has six levels, and the runtime may go idle once for each in one sleep.
pub const PARKS_OF_A_SLEEP: u64 = 6;
/// How far a paused clock moves at once while a run waits for the system to be ready.
pub const PAUSED_STEP: Duration = Duration::from_secs(1);
