//! The constants that shape a determinization. None can make a test unsound or change what a stored
//! one means. Each costs time or size, or adds a [`Loss`](super::Loss) that names its cause.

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
