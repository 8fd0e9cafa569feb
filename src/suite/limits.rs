//! The numbers that shape a suite and its score. A goal that one of them costs its test is reported.

use crate::determinize::Options;

/// A test that only waits ends after this many outputs: the second shows where the first led.
pub const OUTPUTS_AWAITED: u32 = 2;

/// The recommended suite divides `--max-states` and `--max-locations` by these for its games. It has
/// walks too, so a goal that is given up costs little, and the whole suite takes seconds.
pub const RECOMMENDED_STATES_DIVISOR: usize = 10;
pub const RECOMMENDED_LOCATIONS_DIVISOR: usize = 4;

/// The [effort](crate::effort) of the recommended suite, for each of `--max-states`. By default that is
/// three to six seconds.
const EFFORT_PER_STATE: u64 = 3_000;
/// The most that its parts may take of it, in percent. The steered tests get what is left.
pub const PERCENT_FOR_TEST_CASES: u64 = 75;
/// The same for the parts of that.
pub const PERCENT_TO_DETERMINIZE: u64 = 12;
pub const PERCENT_TO_FIND_GOALS: u64 = 12;
pub const PERCENT_FOR_EDGES: u64 = 60;
/// An item may take this many even shares of what is left, as most take far less than one.
pub const SHARES_PER_ITEM: u64 = 2;
/// If the items are many and all costly, the effort goes to about this many.
pub const COSTLY_ITEMS: u64 = 12;

/// So many percent of the effort of the recommended suite. A lower `--max-states` than the default
/// bounds each search, and leaves this as it is.
pub fn recommended_effort(options: &Options, percent: u64) -> u64 {
    let states = options.max_states.max(Options::default().max_states) as u64;
    states.saturating_mul(EFFORT_PER_STATE) / 100 * percent
}

/// After this many goals of one edge have met a limit, the others go to its steered test untried.
pub const LIMITS_PER_GROUP: usize = 2;

/// A test case that waits out a long timer has zones for each period of a short one, and each step
/// of a run looks at all of them. With more than this, the goal gets a steered test instead.
pub const ZONES_PER_LOCATION: usize = 500;

/// How many variables have their extremes tried on one edge. Each costs two tioco checks, and an
/// array would multiply them.
pub const VARIABLES_PER_EDGE: usize = 4;

/// The entries of a table of delays that get tests for one bound: the first and the last half of these.
pub const ENTRIES_PER_BOUND: usize = 8;

/// The uses of an edge at which a mutant goes wrong: one that a directed test may get to, and one
/// that only a long run does.
pub const NTH_TIMES: [i64; 2] = [3, 20];

/// `taio score --random` starts afresh after this many steps, about as many as a directed test takes.
pub const RANDOM_WALK_STEPS: u64 = 40;
/// The walks, and their steps, that look for a violation in a mutant that no search has decided.
pub const DECIDING_WALKS: (u64, u64) = (20, 500);

/// How often a test is run on a mutant, whose own choices may hide its fault. `--runs` changes it
/// for a score.
pub const RUNS: u64 = 10;

/// Beyond so many mutants an even sample is tried. `--max-mutants` changes it for a score.
pub const MUTANTS: usize = 5_000;

/// How many walks a suite has of each length in steps. With the others below, and with directed tests,
/// a suite has under 100,000 steps, which a Python program in virtual time gets through in seconds.
pub const WALKS: [(usize, u64); 3] = [(12, 300), (8, 2_500), (2, 8_000)];
pub const IDLE_WALKS: (usize, u64) = (3, 1_500);
/// The steps of the last walk, unless the specification needs more; and the most of any.
pub const LONGEST_WALK: u64 = 20_000;
pub const MOST_STEPS: u64 = 2_000_000;
/// Where a run can come to a dead end, a walk may be over at once. There are then this many short ones.
pub const DEAD_END_WALKS: usize = 48;
/// The steps that one edge takes, with its wait and some detours; and that a periodic output takes.
pub const STEPS_PER_EDGE: u64 = 3;
pub const STEPS_PER_PERIOD: u64 = 2;

/// A steered test has this many steps, and twice those that it needs at least. If it then misses its
/// goal on the specification itself, it is given the further multiples.
pub const STEERED_STEPS: u64 = 400;
/// Where there are many, they share about this many steps.
pub const ALL_STEERED_STEPS: u64 = 16_000;
pub const STEERED_MULTIPLES: [u64; 3] = [1, 4, 16];
/// Its steps suffice once it has got there in so many runs, and are too few once it has run out of
/// them as often. A run that ends early counts for neither, so there are at most so many in all.
pub const STEERED_PASSES: u32 = 2;
pub const STEERED_TRIALS: u64 = 8;
/// The runs on the specification itself that check an approximate test.
pub const TRIAL_RUNS: u64 = 3;

/// The most states that one step of a simulated run may visit. By default it is the runner's.
pub fn simulation_states(options: &Options) -> usize {
    (options.max_states / 10).max(100)
}

/// The options for the test of one goal. If the specification as a whole has no exact
/// determinization, most tests have none either, and large games would be spent in vain.
pub fn for_one_goal(options: &Options, exact: bool) -> Options {
    match exact {
        true => options.on_zones(),
        false => Options {
            max_locations: options.max_locations.div_ceil(8),
            ..options.for_approximate_test()
        },
    }
}
