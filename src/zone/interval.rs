//! The values that one clock may take.

use super::Bound;

/// A non-empty interval, each end open or closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    /// Bounds the negated value, as in a zone: `<= -3` says "from 3 on".
    pub lower: Bound,
    pub upper: Bound,
}

impl Interval {
    /// The infimum.
    pub fn start(self) -> i64 {
        -self.lower.value()
    }

    /// The supremum, if there is one.
    pub fn end(self) -> Option<i64> {
        self.upper.is_finite().then(|| self.upper.value())
    }

    /// The same set as sorted intervals that do not touch.
    pub fn union(intervals: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut sorted: Vec<Self> = intervals.into_iter().collect();
        sorted.sort_by_key(|interval| std::cmp::Reverse(interval.lower));
        sorted.dedup_by(|next, last| {
            let touches = !last.upper.is_finite() || next.lower >= last.upper.negated();
            if touches {
                last.upper = last.upper.max(next.upper);
            }
            touches
        });
        sorted
    }
}
