//! What loading a test case may cost. A file beyond these is refused, and none changes its meaning.
//!
//! A zone's matrix is far larger than its text, and zones are compared in pairs. So work and memory
//! are limited to a constant plus a multiple of the file's size. Lowering one would refuse old files.

/// Enough for the clocks of a specification and of a purpose together.
pub const MOST_CLOCKS: usize = 256;
/// Work, in reads of one bound of a matrix.
pub const WORK: u64 = 1 << 31;
pub const WORK_PER_BYTE: u64 = 1 << 10;
/// Memory, in bounds of 8 bytes.
pub const BOUNDS: u64 = 1 << 24;
pub const BOUNDS_PER_BYTE: u64 = 4;
