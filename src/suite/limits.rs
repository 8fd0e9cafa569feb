//! The numbers that shape a suite and its score. A goal that one of them costs its test is reported.

use crate::determinize::Options;

/// A test that only waits ends after this many outputs: the second shows where the first led.
pub const OUTPUTS_AWAITED: u32 = 2;

/// How many variables have their extremes tried on one edge. Each costs two tioco checks, and an
/// array would multiply them.
pub const VARIABLES_PER_EDGE: usize = 4;

/// How often a test is run on a mutant, whose own choices may hide its fault. `--runs` changes it
/// for a score.
pub const RUNS: u64 = 10;

/// Beyond so many mutants an even sample is tried. `--max-mutants` changes it for a score.
pub const MUTANTS: usize = 5_000;

/// Random testing starts afresh after this many steps, about as many as a generated test takes.
pub const RANDOM_WALK_STEPS: usize = 40;

/// The most states that one step of a simulated run may visit. By default it is the runner's.
pub fn simulation_states(options: &Options) -> usize {
    options.max_states / 10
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
