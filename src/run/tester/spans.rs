//! Sets of instants in whole nanoseconds, at which inputs can be sent.

use crate::time::Nanos;
use crate::zone::Interval;
use smallvec::SmallVec;

/// Stands for "no end". It is later than any instant, and durations can still be added to it.
pub const NEVER: Nanos = Nanos::MAX / 4;

/// The instants from `first` to `last`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub first: Nanos,
    pub last: Nanos,
}

impl Span {
    /// None if the interval lies between two whole instants.
    pub fn within(interval: Interval) -> Option<Self> {
        let first = interval.start() + Nanos::from(interval.lower.is_strict());
        let last =
            interval.end().map_or(NEVER, |end| end - Nanos::from(interval.upper.is_strict()));
        (first <= last).then_some(Self { first, last })
    }

    pub fn contains(self, instant: Nanos) -> bool {
        (self.first..=self.last).contains(&instant)
    }

    pub fn intersection(self, other: Self) -> Option<Self> {
        let both = Self { first: self.first.max(other.first), last: self.last.min(other.last) };
        (both.first <= both.last).then_some(both)
    }

    pub fn is_bounded(self) -> bool {
        self.last < NEVER / 2
    }
}

/// In order, and with a gap between any two.
#[derive(Clone, Debug, Default)]
pub struct Spans(SmallVec<[Span; 2]>);

impl Spans {
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Span> + '_ {
        self.0.iter().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[must_use]
    pub fn without(mut self, holes: impl IntoIterator<Item = Span>) -> Self {
        for hole in holes {
            let sides = |span: Span| {
                let before = Span { last: span.last.min(hole.first - 1), ..span };
                [before, Span { first: span.first.max(hole.last + 1), ..span }]
            };
            self.0 = self.iter().flat_map(sides).filter(|side| side.first <= side.last).collect();
        }
        self
    }
}

impl FromIterator<Span> for Spans {
    fn from_iter<I: IntoIterator<Item = Span>>(spans: I) -> Self {
        let mut spans: SmallVec<[Span; 2]> = spans.into_iter().collect();
        spans.retain(|span| span.first <= span.last);
        spans.sort_unstable();
        spans.dedup_by(|next, kept| {
            let touches = next.first <= kept.last + 1;
            if touches {
                kept.last = kept.last.max(next.last);
            }
            touches
        });
        Self(spans)
    }
}
