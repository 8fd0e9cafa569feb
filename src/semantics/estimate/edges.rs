//! Which states of an estimate take an action, and by which edges.

use super::estimator::Estimator;
use crate::error::Result;
use crate::model::{ActionId, Automaton, Edge, LocId, Location};
use crate::zone::{Bound, Federation, Zone};
use std::ops::Deref;

impl<A: Deref<Target: Automaton>> Estimator<A> {
    /// The states right after the action. Each gets the history that `after` makes of its edge, of
    /// the part of the state that takes it, and of its target.
    pub fn fire_with_history<H>(
        &mut self,
        states: &[(LocId, Zone, H)],
        action: ActionId,
        mut after: impl FnMut(&Edge, (LocId, Zone, &H), &Location) -> H,
    ) -> Result<Vec<(LocId, Zone, H)>> {
        let mut all = Vec::new();
        for (id, zone, history) in states {
            for edge in self.location(*id)?.edges.iter().filter(|edge| edge.action == action) {
                let Some(enabled) = self.enabled(edge, zone)? else { continue };
                let Some(zone) = edge.fire(&enabled, self.scale()) else { continue };
                let history = after(edge, (*id, enabled, history), &*self.location(edge.target)?);
                all.push((edge.target, zone, history));
            }
        }
        Ok(all)
    }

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
