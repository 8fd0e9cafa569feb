//! The share of `--max-states` for each of thousands of mutants. Beyond it the answer is unknown.

/// The divisor for the search, and for one against an approximate specification. That can only
/// find violations, and those that it finds are mostly near the start.
pub const SEARCH_DIVISOR: usize = 4;
pub const APPROXIMATE_SEARCH_DIVISOR: usize = 100;

/// The divisor for determinizing a mutant, which only settles which inputs it ignores.
pub const GAME_DIVISOR: usize = 200;

/// The most edges of a violation. A test case that follows a longer one takes seconds to make, and
/// a steered test or a walk shows the fault for less.
pub const LONGEST_WITNESS: usize = 80;
