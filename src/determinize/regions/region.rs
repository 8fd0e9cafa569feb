//! Alur and Dill's regions over the tester's clocks.

use crate::zone::{Bound, Clock, Constraint, Zone};
use smallvec::SmallVec;

/// What a region knows of one clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Place {
    /// The whole part, and the rank of the fractional part; rank 0 is no fraction.
    Within(i64, u8),
    Beyond,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Region {
    places: SmallVec<[Place; 3]>,
    max_constant: i64,
}

impl Region {
    pub fn zero(clocks: usize, max_constant: i64) -> Self {
        Self { places: SmallVec::from_elem(Place::Within(0, 0), clocks), max_constant }
    }

    fn ranks(&self) -> impl Iterator<Item = u8> + '_ {
        self.places.iter().filter_map(|place| match place {
            Place::Within(_, rank) => Some(*rank),
            Place::Beyond => None,
        })
    }

    /// The region with each place changed, and its ranks counted from 1 again.
    fn with(&self, change: impl Fn(Clock, Place) -> Place) -> Self {
        let places = (1..).zip(&self.places).map(|(clock, &place)| change(clock, place)).collect();
        let mut region = Self { places, max_constant: self.max_constant };
        let mut ranks: SmallVec<[u8; 8]> = region.ranks().chain([0]).collect();
        ranks.sort_unstable();
        ranks.dedup();
        for place in &mut region.places {
            if let Place::Within(_, rank) = place {
                *rank = ranks.partition_point(|other| other < rank) as u8;
            }
        }
        region
    }

    /// The next region that waiting leads to.
    pub fn successor(&self) -> Option<Self> {
        let (first, last) = (self.ranks().min()?, self.ranks().max()?);
        Some(self.with(|_, place| match place {
            Place::Within(whole, 0) if whole == self.max_constant => Place::Beyond,
            Place::Within(whole, rank) if first == 0 => Place::Within(whole, rank + 1),
            Place::Within(whole, rank) if rank == last => Place::Within(whole + 1, 0),
            unchanged => unchanged,
        }))
    }

    pub fn reset(&self, clocks: &[Clock]) -> Self {
        self.with(|clock, place| if clocks.contains(&clock) { Place::Within(0, 0) } else { place })
    }

    /// The clocks, the one with the largest value first.
    pub fn oldest_first(&self) -> Vec<Clock> {
        let mut clocks: Vec<Clock> = (1..=self.places.len()).collect();
        clocks.sort_by_key(|&clock| std::cmp::Reverse(self.places[clock - 1]));
        clocks
    }

    pub fn zone(&self) -> Zone {
        let places =
            || [Place::Within(0, 0)].into_iter().chain(self.places.iter().copied()).enumerate();
        let bound = |(i, left), (j, right)| match (left, right) {
            (Place::Within(a, p), Place::Within(b, q)) => Some(Constraint::new(
                i,
                j,
                match p.cmp(&q) {
                    std::cmp::Ordering::Less => Bound::below(a - b),
                    std::cmp::Ordering::Equal => Bound::at_most(a - b),
                    std::cmp::Ordering::Greater => Bound::below(a - b + 1),
                },
            )),
            (_, Place::Beyond) if i == 0 => {
                Some(Constraint::at_most(j, self.max_constant).negated())
            }
            _ => None,
        };
        let constraints =
            places().flat_map(|left| places().filter_map(move |right| bound(left, right)));
        Zone::universe(self.places.len()).and(constraints).expect("a region is not empty")
    }

    /// The valuations that are passed on the way from this region to `last`, both included.
    pub fn span(&self, last: &Self) -> Zone {
        let (mut after, mut before) = (self.zone(), last.zone());
        after.up();
        before.down();
        after.intersection(&before).expect("`last` is a successor in time")
    }
}
