//! Alur and Dill's regions over the tester's clocks.

use crate::zone::{Bound, Clock, Constraint, Zone};
use smallvec::SmallVec;

/// What a region knows of one clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Value {
    /// The whole part, and the rank of the fractional part; rank 0 is no fraction.
    Within(i64, u8),
    /// Above the largest constant.
    Beyond,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Region {
    values: SmallVec<[Value; 3]>,
    max_constant: i64,
}

impl Region {
    pub fn zero(clocks: usize, max_constant: i64) -> Self {
        Self { values: SmallVec::from_elem(Value::Within(0, 0), clocks), max_constant }
    }

    fn ranks(&self) -> impl Iterator<Item = u8> + '_ {
        self.values.iter().filter_map(|value| match value {
            Value::Within(_, rank) => Some(*rank),
            Value::Beyond => None,
        })
    }

    /// The region with each value changed, and its ranks counted from 1 again.
    fn with(&self, change: impl Fn(Clock, Value) -> Value) -> Self {
        let values = (1..).zip(&self.values).map(|(clock, &value)| change(clock, value)).collect();
        let mut region = Self { values, max_constant: self.max_constant };
        let mut ranks: SmallVec<[u8; 8]> = region.ranks().chain([0]).collect();
        ranks.sort_unstable();
        ranks.dedup();
        for value in &mut region.values {
            if let Value::Within(_, rank) = value {
                *rank = ranks.partition_point(|other| other < rank) as u8;
            }
        }
        region
    }

    /// The next region that waiting leads to.
    pub fn successor(&self) -> Option<Self> {
        let (first, last) = (self.ranks().min()?, self.ranks().max()?);
        Some(self.with(|_, value| match value {
            Value::Within(whole, 0) if whole == self.max_constant => Value::Beyond,
            Value::Within(whole, rank) if first == 0 => Value::Within(whole, rank + 1),
            Value::Within(whole, rank) if rank == last => Value::Within(whole + 1, 0),
            unchanged => unchanged,
        }))
    }

    pub fn reset(&self, clocks: &[Clock]) -> Self {
        self.with(|clock, value| if clocks.contains(&clock) { Value::Within(0, 0) } else { value })
    }

    /// The clocks, the one with the largest value first.
    pub fn oldest_first(&self) -> Vec<Clock> {
        let mut clocks: Vec<Clock> = (1..=self.values.len()).collect();
        clocks.sort_by_key(|&clock| std::cmp::Reverse(self.values[clock - 1]));
        clocks
    }

    pub fn zone(&self) -> Zone {
        let zero = Value::Within(0, 0);
        let values = || [zero].into_iter().chain(self.values.iter().copied()).enumerate();
        let bound = |(i, left), (j, right)| match (left, right) {
            (Value::Within(a, p), Value::Within(b, q)) => {
                let below = Bound::below(a - b + i64::from(p > q));
                Some(Constraint::new(i, j, if p == q { Bound::at_most(a - b) } else { below }))
            }
            (_, Value::Beyond) if i == 0 => {
                Some(Constraint::at_most(j, self.max_constant).negated())
            }
            _ => None,
        };
        let constraints =
            values().flat_map(|left| values().filter_map(move |right| bound(left, right)));
        Zone::universe(self.values.len()).and(constraints).expect("a region is not empty")
    }

    /// The valuations that waiting passes from this region to `last`, both included.
    pub fn span(&self, last: &Self) -> Zone {
        let (mut after, mut before) = (self.zone(), last.zone());
        after.up();
        before.down();
        after.intersection(&before).expect("`last` is a successor in time")
    }
}
