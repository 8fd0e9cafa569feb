//! The constants of the tester core and the simulator.
//!
//! None of them can fail a correct system. They choose among inputs and instants that the test case
//! offers, or among behaviours that a simulated model allows; or they end a run as Inconc.

use crate::time::{MILLISECOND, Nanos};

// Verdicts.

/// The latencies for which a system must be seen alive, after its start, before it passes without
/// an output. It is two round trips: one for the start, and one for news of a crash.
pub const SETTLING_LATENCIES: Nanos = 4;
/// After Inconc, the tester waits for an owed output for this many times the largest constant. That
/// covers a deadline behind one hidden timeout; a longer wait could only turn Inconc into Fail.
pub const LISTEN_AFTER_INCONC: Nanos = 2;
/// How far past its events a report or a simulated system looks, in largest constants.
pub const LOOKAHEAD: Nanos = 3;

// Keeping the estimates of traces apart. Each event adds `--max-states` steps to a budget. Where that
// runs out and Fail depends on it, the result names the flag.

/// An event adds only one part in so many, unless a state has just refused an input. A specification
/// that takes every input everywhere is then monitored nearly as fast as without a budget.
pub const BUDGET_WHILE_UNNEEDED: usize = 100;
/// The budget starts at, and never exceeds, this many times `--max-states`, which is for bursts.
pub const BUDGET_RESERVE: usize = 10;

// The confirmation. These change only when it does its work.

/// The events that may wait for the specification; twice as many while an input could be due.
pub const CONFIRMATION_LAG: usize = 256;
/// The waiting events that are confirmed right after an input, while the system is at work.
pub const EVENTS_PER_INPUT: usize = 4;

// Choosing inputs.

/// On this many visits to a location, an input with a safe instant is preferred to a better-ranked
/// one whose window is narrower than the latency. Not for ever, since the first may only lead back.
pub const VISITS_AVOIDING_NARROW_WINDOWS: u32 = 3;
/// After this many visits to a location, other moves than its best are tried as well.
pub const VISITS_BEFORE_OTHER_MOVES: u32 = 8;
/// Once outputs have pre-empted this many inputs that were planned for a deadline, pre-emptible
/// moves are no longer made.
pub const MAX_PREEMPTIONS: u32 = 3;
/// In real time, the longest wait that is made only to vary the instant of an input.
pub const MAX_OPTIONAL_WAIT: Nanos = 250 * MILLISECOND;

// The default timeout.

/// The largest constants that a run may wait for each step to the purpose: one that the tester can
/// force, and one that needs the system's cooperation, and so perhaps several tries.
pub const WAITS_PER_STEP: [i64; 2] = [2, 6];
/// The largest constants that are added for the start and the end of a run.
pub const SPARE_WAITS: i64 = 4;

// The simulator.

/// The most events within one time unit. A run that has more would never reach its timeout.
pub const MAX_EVENTS_PER_UNIT: u32 = 10_000;
/// If its estimate has more zones than this, a simulated system goes on with one of them, for speed.
pub const MAX_SIMULATED_ZONES: usize = 64;
/// One time in so many, a system stays silent where it may. More would leave many tests Inconc.
pub const SILENT_ONE_IN: u32 = 10;
/// The most that a system with internal actions looks ahead at once, in largest constants, so that
/// a long silence over a hidden loop stays within `--max-states`.
pub const MAX_LOOKAHEAD: Nanos = 256;
