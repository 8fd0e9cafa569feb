//! What a determinization may use: the user's options, the limits that follow from them, and some
//! constants. None can make a test unsound or change what a stored one means. Each costs time or
//! size, or adds a [`Loss`](super::Loss) that names its cause.

use crate::semantics::explore::SliceLimits;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Engine {
    /// Zones first, then regions if zones were not exact
    #[default]
    Auto,
    /// The game on zones; its cost does not follow the size of the constants
    Zones,
    /// The paper's game on regions; for small constants
    Regions,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub engine: Engine,
    pub clocks: Option<usize>,
    pub max_constant: Option<i64>,
    /// The most symbolic states that one search may compute.
    pub max_states: usize,
    /// One game may compute `max_states` divided by this.
    pub game_divisor: usize,
    /// The most locations of the result.
    pub max_locations: usize,
}

impl Default for Options {
    /// A few seconds for each attempt, and a test case that loads at once.
    fn default() -> Self {
        let (engine, clocks, max_constant) = Default::default();
        let (max_states, max_locations) = (1_000_000, 2_000);
        Self { engine, clocks, max_constant, max_states, game_divisor: 1, max_locations }
    }
}

impl Options {
    /// Without regions, unless they were asked for. They seldom win where zones lose.
    pub fn on_zones(&self) -> Self {
        let engine = if self.engine == Engine::Auto { Engine::Zones } else { self.engine };
        Self { engine, ..self.clone() }
    }

    /// A test that cannot be certified whatever is spent on it is worth only a short game.
    pub fn for_approximate_test(&self) -> Self {
        Self { game_divisor: 50, ..self.on_zones() }
    }

    /// A product may have four times the locations of a test, if the others cannot reach the purpose.
    pub fn slice_limits(&self) -> SliceLimits {
        SliceLimits { undecided: self.max_locations, all: self.max_locations.saturating_mul(4) }
    }

    /// How many locations a slice may have beside those of a shortest path. The game makes several
    /// locations of the test from each.
    pub fn detours(&self) -> usize {
        self.max_locations / 16
    }

    /// The same after a search of so many transitions: a game needs about 64 states for each.
    pub fn detours_after(&self, transitions: usize) -> usize {
        self.detours().min(self.slice_budget(transitions) / 64)
    }

    /// The states that a game on a slice may compute, after a search of so many transitions.
    /// Beyond a small minimum, the game then takes less time than the search did.
    pub fn slice_budget(&self, transitions: usize) -> usize {
        self.max_locations.max(transitions / 12)
    }
}

// Co-reachability.

/// Once it has found the purpose, the search of a large product goes on for this fraction of the
/// locations so far, which finds the nearest detours. That of a slice goes on for so many zones for
/// each of its locations. What either leaves out is Inconc, and the test is not precise.
pub const DETOUR_DIVISOR: usize = 8;
pub const ZONES_PER_DETOUR: usize = 2;

/// The backward search gets the states divided by this. Without its result every valuation counts
/// as co-reachable, which makes the game larger but no less exact.
pub const COREACH_DIVISOR: usize = 4;

// Escalation. Where it ends, the best attempt is kept, with its losses.

/// The widening delay of the first zone game, its factor after each game that lacked it, and the
/// last. Few large steps are cheapest, as each starts a new game.
pub const FIRST_WIDENING_DELAY: usize = 8;
pub const WIDENING_DELAY_FACTOR: usize = 8;
pub const LAST_WIDENING_DELAY: usize = 4_096;

/// How many clocks the zone game may have beyond the automaton's own, unless `--clocks` says.
/// A model that needs more most likely needs unboundedly many.
pub const EXTRA_CLOCKS: usize = 10;

/// If no zone game wins, so many of the smallest are played to their end. Larger ones are slow.
pub const LOST_GAMES_PLAYED: usize = 2;

/// The most clocks of a region game unless `--clocks` says, as regions grow with their factorial.
pub const USUAL_REGION_CLOCKS: usize = 4;

// The zone game.

/// After so many zones have been added to a node's reachable valuations, they are widened, so that
/// the search ends. The game may then play cells that never occur, and count their losses.
pub const WIDEN_REACH_AFTER: usize = 96;

/// On a slice, an estimate with more locations shows that hidden states abound. The game then gets
/// the slice's small budget at once, and what it leaves unexplored is a loss.
pub const MANY_LOCATIONS: usize = 32;

/// Most hidden loops are stable after so many iterations, so that widening is tried there first.
/// It is also how often a loop may run within the one time unit that proves a widening exact.
pub const QUICK_WIDENING_DELAY: usize = 3;

/// The zones kept for a location whose estimate is approximate already, where more would cost much
/// and gain little. Its losses grow, and keep the cause that made it approximate.
pub const MOST_APPROXIMATE_ZONES: usize = 12;

/// The ⊤ configurations kept for one location. Only an approximate estimate has any, so as above.
pub const MOST_MARKED: usize = 8;

/// The zones that a difference may have while a clock is dropped. Beyond them the
/// under-approximation leaves that part out, which is a loss for want of clocks.
pub const MOST_DIFFERENCE_ZONES: usize = 16;

/// The LU profiles of one location, beyond which two are joined, and the zones that one test of
/// simulation may make. Beyond either a clock may seem needed, so that the game wants one more.
pub const MOST_PROFILES: usize = 6;
pub const MOST_SIMULATED_ZONES: usize = 48;

/// What the budget pays for generalizing one zone, which closes its matrix several times.
pub const STATES_PER_RELATION: usize = 4;

// The region game.

/// Determinizator has an answer for each subset of the clocks. More clocks are refused.
pub const MOST_REGION_CLOCKS: usize = 8;

/// A round walks the whole strategy again, and pays one state of the budget for so many nodes.
pub const NODES_PER_STATE: usize = 8;
