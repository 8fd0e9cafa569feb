//! The limits at which a log is refused. None of them changes how an accepted log is read.

/// The longest line, in MiB, so that a file without line endings is not read into memory whole.
pub const LINE_MIB: usize = 1;
/// The same for a line of JSON, which may be a header of our log with a whole test case in it.
pub const JSON_LINE_MIB: usize = 256;
/// The most rows above the first one with an action, so that a wrong file or pipe is refused soon.
pub const TITLE_ROWS: usize = 100;
/// The most lines of one quoted cell, so that an unclosed quote cannot swallow an endless pipe.
pub const CELL_LINES: usize = 1_000;
/// Without a unit, a number of seconds beyond this (some 3,000 years) is refused. It is more likely
/// in another unit, or a date like `20260131120000`.
pub const BARE_SECONDS: i128 = 10i128.pow(11);
