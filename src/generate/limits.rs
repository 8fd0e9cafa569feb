//! The constants that shape a test case beside those of the game. They change only its size and the
//! time to make it, never a verdict or a guarantee.

/// A test with a chaotic completion says little about the system. So it gets only so many
/// locations, if they reach the purpose.
pub const CHAOTIC_TEST_LOCATIONS: usize = 100;

/// How many groups a location tries to merge with, and how many zones the valuations of a group may
/// take. Beyond either it stays a location of its own. They keep merging linear, and guards short.
pub const MOST_MERGE_TRIES: usize = 6;
pub const MOST_MERGED_ZONES: usize = 6;

/// A loop that must be taken many times has a steering move for each iteration. Once a location has
/// so many moves, a further one is joined with the last if the tester would play the same.
pub const JOIN_MOVES_AFTER: usize = 48;
