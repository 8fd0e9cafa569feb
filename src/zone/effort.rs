//! A count of the work done on federations, for budgets.
//!
//! The cost of a union or a difference cannot be told from its operands, so it is counted where it
//! arises. Unlike time, the count is the same on every machine.

use std::cell::Cell;

thread_local! {
    static EFFORT: Cell<u64> = const { Cell::new(0) };
}

/// This thread's work so far, in comparisons of two zones.
pub fn federation_work() -> u64 {
    EFFORT.get()
}

pub(super) fn count(comparisons: usize) {
    EFFORT.set(EFFORT.get() + comparisons as u64);
}
