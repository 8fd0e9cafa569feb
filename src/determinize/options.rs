//! What the user allows a determinization.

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
    /// The most zones that one search may compute.
    pub max_states: usize,
    /// One game may compute only this fraction of them.
    pub game_divisor: usize,
    /// The most locations of the result.
    pub max_locations: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            clocks: None,
            max_constant: None,
            max_states: 1_000_000,
            game_divisor: 1,
            max_locations: 2_000,
        }
    }
}

impl Options {
    /// For a result that cannot be certified whatever is spent on it.
    pub fn for_approximate_test(&self) -> Self {
        Self { game_divisor: 50, ..self.on_zones() }
    }

    /// How many locations of a product a slice may have beside those of a shortest path.
    pub fn detours(&self) -> usize {
        self.max_locations / 16
    }

    /// The same after a search of so many transitions: a game needs about 64 states for each.
    pub fn detours_after(&self, transitions: usize) -> usize {
        self.detours().min(self.slice_budget(transitions) / 64)
    }

    /// A product may have four times the locations of a test, if the others cannot reach the purpose.
    pub fn slice_limits(&self) -> SliceLimits {
        SliceLimits { undecided: self.max_locations, all: self.max_locations.saturating_mul(4) }
    }

    /// The states that a game on a slice is worth, after a search of so many moves. Beyond a
    /// small least, it then costs less than the search did.
    pub fn slice_budget(&self, moves: usize) -> usize {
        self.max_locations.max(moves / 12)
    }

    /// Without regions, unless they were asked for. They seldom win where zones lose.
    pub fn on_zones(&self) -> Self {
        Self {
            engine: if self.engine == Engine::Auto { Engine::Zones } else { self.engine },
            ..self.clone()
        }
    }
}
