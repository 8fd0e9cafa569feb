//! Which states of an estimate take an input.

use super::estimator::Estimator;
use crate::error::Result;
use crate::model::{ActionId, Automaton, LocId};
use crate::zone::{Bound, Federation, Zone};
use std::ops::Deref;

impl<A: Deref<Target: Automaton>> Estimator<A> {
    /// The part of the zone in which some edge takes the input.
    pub fn taking(&mut self, id: LocId, zone: &Zone, input: ActionId) -> Result<Federation> {
        let mut parts = Federation::new();
        for edge in self.location(id)?.edges.iter().filter(|edge| edge.action == input) {
            parts.extend(self.enabled(edge, zone)?);
        }
        Ok(parts)
    }

    /// Whether a state of this location that refuses an input makes it unspecified, whatever the
    /// others do. A location in which no time passes is left before any input comes.
    pub fn refusal_decides(&mut self, id: LocId) -> Result<bool> {
        Ok(self.automaton().has_tolerance()
            && self.location(id)?.invariant.iter().all(|it| it.bound > Bound::ZERO))
    }
}
