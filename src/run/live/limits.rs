//! The limits of a run, and what the user sees when each is met.

use crate::time::{LONGEST, MILLISECOND, Nanos, SECOND};
use std::time::Duration;

/// How long a test tries to connect to a server that the test before it could not reach, so that a
/// suite does not wait `--connect-timeout` for each test. The error says so.
pub const RECONNECT_TIMEOUT: Duration = Duration::from_millis(250);

/// The default of `--latency` in real time, which an idle machine keeps to.
pub const REAL_LATENCY: Nanos = 5 * MILLISECOND;

// In real time. These change when inputs go out and how soon silence is known. No verdict rests on
// them, since every window is measured whatever they are.

/// The time between two looks for an output is half the latency, within these bounds.
pub const SHORTEST_PERIOD: Nanos = MILLISECOND;
pub const LONGEST_PERIOD: Nanos = 10 * MILLISECOND;
/// And it is at least this for each run under way, or many jobs would starve the system.
pub const PERIOD_PER_RUN: Nanos = 50_000;
/// If an input would go out later than this, the tester is asked whether it still wants it.
pub const MAX_INPUT_LATENESS: Nanos = 100_000;
/// An input that is due is put off this often, for outputs that come first or for being late, and
/// is then sent anyway. Otherwise a flood or a slow machine would keep it back for ever.
pub const MAX_POSTPONEMENTS: u32 = 64;
/// What stalls the runner may stall the system too, so after a stall the system gets two latencies
/// beyond what `--latency` promises it; but only this many times in a row, or a machine that stalls
/// all the time would never show a silence. A Fail after that has a note.
pub const MAX_CATCH_UPS: u32 = 4;

// With an adapter that keeps the time, or a model.

/// More outputs and answers than this at one instant break the test: time would never pass.
pub const MAX_ANSWERS_AT_ONE_INSTANT: u32 = 100_000;

/// Waiting is free in virtual time, so the default timeout is extended, at most to this. The limits
/// below end the extension sooner. Each gives an Inconc that names `--timeout`, and as they count
/// steps, they are met at the same instant on every machine.
pub fn extended_timeout(default: Nanos) -> Nanos {
    default.saturating_mul(4096).min(LONGEST / 2).max(default)
}

/// The requests that an adapter gets beyond the default timeout, or the wake-ups of a traced system.
pub const MAX_EXTRA_REQUESTS: u32 = 20_000;
/// A simulation that times out is run again with a timeout this many times as long,
pub const TIMEOUT_GROWTH: Nanos = 8;
/// unless it had more events than this,
pub const MAX_EVENTS_TO_EXTEND: usize = 1_000;
/// or went through more states, as a loop of internal actions does without any event.
pub const MAX_STATES_TO_EXTEND: u64 = 50_000;

/// An answer may take this many times as long as the slowest before it, beside `--connect-timeout`.
/// The waits of a walk double, and a system that counts out each tick takes longer for each.
pub const ANSWER_GROWTH: u32 = 4;

// Under `--virtual-time`.

/// The default of `--latency`. It is for timeouts that a system rounds up to a microsecond, for the
/// steps of a busy wait, and for the shortest sleeps of its runtime.
pub const VIRTUAL_LATENCY: Nanos = 100_000;
/// The same on tokio's paused clock, whose timers round up to a millisecond. Those of the runner do
/// too, and it plans its inputs half a latency before their windows close.
pub const PAUSED_LATENCY: Nanos = 2 * MILLISECOND;
/// An output may be early by this part of the latency, since a system that counts microseconds cuts
/// off the nanoseconds of its start. In real time the way to the runner hides that.
pub const EARLINESS_IN_LATENCY: Nanos = 10;
/// A lower `--latency` is raised to this, since a system cannot read its clock in no time.
pub const LEAST_VIRTUAL_LATENCY: Nanos = 1_000;
/// The time between two looks while a part of an output has come, and a deadline has passed.
pub const FRAME_PERIOD: Nanos = MILLISECOND;
/// A system is read for `--connect-timeout` at one instant, and at least this often, so that a stall
/// of the runner is not taken for a flood.
pub const FEWEST_LOOKS_OF_A_FLOOD: u64 = 100;

// Walks.

/// The wall time for some walks, if the system runs in real time, and if it runs in virtual time.
#[derive(Clone, Copy)]
pub struct WalkTime {
    pub real: Nanos,
    pub simulated: Nanos,
}

impl WalkTime {
    pub fn of(self, is_virtual: bool) -> Nanos {
        if is_virtual { self.simulated } else { self.real }
    }
}

/// The default of `--for`. Real time is dear, so walks get ten times the `longest` constant, within
/// what a CI job can spare. In virtual time the steps end a walk, unless the system is very slow.
pub fn default_walk_time(longest: Nanos) -> WalkTime {
    let real = longest.saturating_mul(10).clamp(10 * SECOND, 300 * SECOND);
    WalkTime { real, simulated: 120 * SECOND }
}

/// The timeout of a walk in virtual time. It leaves room for the largest constant.
pub const LONGEST_WALK: Nanos = LONGEST / 10 * 9;
/// How many of the last inputs and outputs a Fail shows the bytes of. The log has them all.
pub const TRANSCRIPT_EVENTS: usize = 6;
