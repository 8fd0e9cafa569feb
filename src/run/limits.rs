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
/// The events that are kept to tell whether an Inconc is due to the model's environment.
pub const EVENTS_FOR_A_REASON: usize = 1_000;

// Naming the rule that a Fail breaks. Beyond these, a rule or the start of its clock goes unnamed.

/// The last events that a monitor keeps, with the states after each.
pub const EVENTS_KEPT: usize = 8;
/// For each clock, the last events that may have set it.
pub const SETTINGS_KEPT: usize = 2 * EVENTS_KEPT;
/// A wrong output is traced to a bound at most so many events before it: two requests and answers.
pub const EVENTS_LOOKED_BACK: usize = 4;
/// The most states of one delay in which a broken bound is looked for.
pub const STATES_TO_EXPLAIN: usize = 2_000;
/// The most starts of one clock that a state remembers.
pub const STARTS_KEPT_APART: usize = 4;

/// After a missed deadline the runner listens on, to say how late the output was.
pub mod listening {
    use crate::time::{MILLISECOND, Nanos, SECOND};

    /// For this many times what the deadline had given, which hears a timer that is set to double,
    pub const DEADLINES: Nanos = 2;
    /// within these bounds in real time, where each test that fails pays for it;
    pub const IN_REAL_TIME: [Nanos; 2] = [250 * MILLISECOND, 2 * SECOND];
    /// and in virtual time for at least so many units or this long, whichever is shorter.
    pub const LEAST_IN_VIRTUAL_TIME: (i64, Nanos) = (1_000, SECOND);
    /// It stops after so many other outputs.
    pub const OUTPUTS: u32 = 1_000;
}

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

// Giving up a goal that taio chose, and that needs a choice which the system does not make.

/// How often a run may fall back without getting any nearer than it has been, in real time and with
/// exact instants, where waiting costs little;
pub const MAX_SETBACKS: [u32; 2] = [6, 32];
/// and for how many largest constants it may get no nearer.
pub const WAITS_FOR_A_CHOICE: [Nanos; 2] = [6, 48];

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
/// The most states of a hidden loop that a system looks through for its next output: at first, and
/// after a long silence. So the ratio of two timers costs time only when it is waited out.
pub const STATES_LOOKED_AHEAD: [usize; 2] = [32, 4_096];

/// The habits of walks. Tuned on the programs in `benches/systems/known`.
pub mod walk {
    use crate::time::{MILLISECOND, Nanos, SECOND};

    /// The share of the steps, in percent, for random moves, steering, bursts, cycles and idles.
    pub const PHASE_SHARES: [u64; 5] = [34, 22, 12, 22, 10];
    /// The cost that a kind of phase is taken to have before there was one.
    pub const TYPICAL_PHASE: u64 = 20;
    /// One phase, or one draw of the weights, lasts at most for this part of a walk.
    pub const PHASES_PER_WALK: u64 = 3;
    /// An input's weight, or the factor on that of a kind of delay, is one of these.
    pub const SWARM_WEIGHTS: [u64; 6] = [0, 0, 1, 1, 3, 10];
    /// Weights hold for at least this many steps.
    pub const STEPS_PER_WEIGHTS: i64 = 40;
    /// The weights of these delays: none; one of any magnitude; part of a constant; a constant
    /// divided; a constant; a sum or difference of two; a multiple; until a timer is due; a constant
    /// before that; a constant after an earlier event.
    pub const TIMING_WEIGHTS: [u64; 10] = [3, 3, 3, 1, 2, 1, 1, 6, 3, 2];
    /// The most rounds of a burst or a cycle, which is past the wrap of a byte; or twice the depth
    /// of the specification.
    pub const MOST_REPEATS: i64 = 600;
    /// One time in eight, the rounds are so many that a byte just wraps with the next moves.
    pub const AROUND_A_BYTE: std::ops::RangeInclusive<u64> = 252..=257;
    /// The most moves in a cycle, and the most events from which a delay may count.
    pub const LONGEST_CYCLE: usize = 64;
    pub const RECENT_EVENTS: usize = 16;
    /// Steering heads for the rarest among this many edges.
    pub const RARE_AMONG: usize = 4;
    /// One time in so many, it goes on to take that written edge again, for at most so many rounds.
    pub const ROUNDS_ONE_IN: u8 = 4;
    pub const MOST_ROUNDS: i64 = 12;
    /// Of eight moves on a path, one of these numbers are detours, which add at most so many edges.
    pub const DETOURS: [u8; 4] = [0, 1, 2, 3];
    pub const LONGEST_DETOUR: u32 = 2;
    /// A steered walk ends when it has got to its goal this often, in real time and with exact
    /// instants. The first takes a cycle twice over; the second lets a small drift add up.
    pub const GOAL_VISITS: [u32; 2] = [3, 48];
    /// Or when the system has this often not taken the edge that it needed.
    pub const MOST_DECLINED: [u32; 2] = [6, 200];

    /// Where counters of time wrap: 15, 16, 31 and 32 bits of microseconds, milliseconds and seconds.
    pub const WRAPS: [Nanos; 8] = [
        MILLISECOND << 15,
        MILLISECOND << 16,
        1_000 << 31,
        1_000 << 32,
        SECOND << 15,
        SECOND << 16,
        MILLISECOND << 31,
        MILLISECOND << 32,
    ];
    /// Outside a walk of long idles, the longest wrap that is tried, in largest constants.
    pub const LONGEST_IDLE: Nanos = 256;

    /// A move is given up after at least so many outputs, or periodic ones would take all the steps.
    pub const OUTPUTS_PER_MOVE: i64 = 4;
    pub const OUTPUTS_PER_IDLE: i64 = 32;
    /// The cost of a move is its steps, and one more for this many states of a hidden loop.
    pub const STATES_PER_STEP: u64 = 16;
    /// Every move may cost at least this much before it is given up.
    pub const LEAST_COST_OF_A_MOVE: u64 = 16;
    /// A wait beyond the largest constant may cost twice this, which covers 2¹⁶ hidden ticks.
    pub const COST_OF_AN_IDLE: u64 = 2_500;
    /// A random delay is mostly within this part of the walk's time.
    pub const DELAYS_PER_WALK: Nanos = 64;
    /// Under `--virtual-time`, a walk may cost the system two wake-ups a step, and these. One takes
    /// about as long as a step.
    pub const SPARE_WAKE_UPS: u64 = 1_000;
    /// After this many, their period is taken to be known. No wait is given up for fewer.
    pub const WAKE_UPS_TO_MEASURE: u64 = 200;
    /// Where virtual time runs short, a delay is at most the walk's time divided by its steps, or
    /// by this number if it has more steps.
    pub const PACED_STEPS: u64 = 100_000;

    /// The states of a hidden loop that are looked through for the next input, and the most times
    /// as many that one wait goes through. Their product is well within `--max-states`.
    pub const STATES_LOOKED_AHEAD: usize = 6;
    pub const LONGEST_STRIDE: Nanos = 512;
    /// With an environment no wait goes beyond the look-ahead, as it could pass a deadline of the
    /// tester. So that has more states.
    pub const ENVIRONMENT_STATES_LOOKED_AHEAD: usize = 16;
    /// Beyond the first number of states, the tester settles which locations the environment is in.
    /// Beyond the second it settles the variables too, some of which may be the system's.
    pub const MOST_ENVIRONMENT_STATES: [usize; 2] = [12, 48];
    /// With more locations than this, system and environment together, the environment takes only
    /// a few hidden edges of its own accord at a time.
    pub const LARGE_ENVIRONMENT: usize = 1_000;

    /// A walk of more steps than this keeps out of dead ends for at least its first half.
    pub const SHORT_WALK: u64 = 500;
    /// The steps that are kept for the last wait.
    pub const STEPS_TO_CLOSE: u64 = 6;
    /// A walk ends after this many waits in a row, each twice as long as the last, in which no input
    /// was specified and no output came.
    pub const MOST_EMPTY_WAITS: u32 = 4;
    /// Or after this many of any length over a hidden loop, and twice the depth of the specification.
    pub const MOST_WAITS_IN_A_LOOP: usize = 32;
    /// After this many moves that need neither time nor an input, a nanosecond passes.
    pub const MOST_MOVES_WITHOUT_EFFECT: u32 = 64;
    /// The same after this many inputs at one instant.
    pub const MOST_INPUTS_AT_ONE_INSTANT: u32 = 10_000;
    /// In real time, the most inputs that may be on their way at once.
    pub const MOST_PENDING_INPUTS: usize = 3;
    /// A walk with more inputs and outputs than this keeps no trace, and cannot be shrunk.
    pub const MOST_RECORDED: usize = 1_000_000;
}
