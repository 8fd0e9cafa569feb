//! Bounds on the difference of two clocks, and the constraints and intervals that they make.

use std::fmt;
use std::ops::Add;

/// A row of a zone. Clock 0 is the constant zero, so real clocks count from 1.
pub type Clock = usize;

/// `< c`, `<= c` or no bound, packed so that a smaller integer is a tighter bound.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bound(i64);

impl Bound {
    pub const INFINITY: Self = Self(i64::MAX);
    /// `<= 0`.
    pub const ZERO: Self = Self::at_most(0);
    /// The largest constant. A path through a zone adds up far fewer than 128 of this size.
    pub const LARGEST: i64 = 1 << 55;

    pub const fn at_most(value: i64) -> Self {
        Self(value * 2 + 1)
    }

    pub const fn below(value: i64) -> Self {
        Self(value * 2)
    }

    pub fn is_finite(self) -> bool {
        self != Self::INFINITY
    }

    pub fn is_strict(self) -> bool {
        self.0 & 1 == 0
    }

    /// The constant of a finite bound.
    pub fn value(self) -> i64 {
        debug_assert!(self.is_finite());
        self.0 >> 1
    }

    /// The bound on the opposite difference that holds exactly where this finite one does not.
    pub fn negated(self) -> Self {
        debug_assert!(self.is_finite());
        Self(1 - self.0)
    }

    /// The same bound in a unit `factor` times finer. The caller keeps it within [`Self::LARGEST`].
    pub fn scaled(self, factor: i64) -> Self {
        if self.is_finite() { Self(self.value() * factor * 2 + (self.0 & 1)) } else { self }
    }

    pub fn admits(self, difference: i64) -> bool {
        Self::at_most(difference) <= self
    }

    /// The packed form, ordered as bounds are.
    pub fn raw(self) -> i64 {
        self.0
    }

    pub fn from_raw(raw: i64) -> Self {
        Self(raw)
    }
}

impl Add for Bound {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.is_finite() && other.is_finite() {
            Self(self.0 + other.0 - ((self.0 | other.0) & 1))
        } else {
            Self::INFINITY
        }
    }
}

impl fmt::Debug for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.is_finite(), self.is_strict()) {
            (false, _) => f.write_str("< inf"),
            (true, true) => write!(f, "< {}", self.value()),
            (true, false) => write!(f, "<= {}", self.value()),
        }
    }
}

/// `left - right` is within the finite `bound`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constraint {
    pub left: Clock,
    pub right: Clock,
    pub bound: Bound,
}

impl Constraint {
    pub fn new(left: Clock, right: Clock, bound: Bound) -> Self {
        Self { left, right, bound }
    }

    pub fn at_most(clock: Clock, value: i64) -> Self {
        Self::new(clock, 0, Bound::at_most(value))
    }

    pub fn at_least(clock: Clock, value: i64) -> Self {
        Self::new(0, clock, Bound::at_most(-value))
    }

    pub fn equal(clock: Clock, value: i64) -> [Self; 2] {
        [Self::at_least(clock, value), Self::at_most(clock, value)]
    }

    pub fn negated(self) -> Self {
        Self::new(self.right, self.left, self.bound.negated())
    }

    pub fn scaled(self, factor: i64) -> Self {
        Self { bound: self.bound.scaled(factor), ..self }
    }

    /// The same constraint with each clock `c` moved to `clocks[c]`.
    pub fn renamed(self, clocks: &[Clock]) -> Self {
        Self::new(clocks[self.left], clocks[self.right], self.bound)
    }

    pub fn is_diagonal(self) -> bool {
        self.left != 0 && self.right != 0
    }

    pub fn mentions(self, clock: Clock) -> bool {
        self.left == clock || self.right == clock
    }
}

impl fmt::Debug for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "c{} - c{} {:?}", self.left, self.right, self.bound)
    }
}

/// The values that one clock may take: a non-empty interval, each end open or closed.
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
