//! The state space of any [`Automaton`]: its discrete states are its locations.

use super::search::{Flow, Search, StateSpace, Transition};
use crate::error::Result;
use crate::model::network::{StateTable, Unfolding};
use crate::model::{Automaton, Edge, LocId, Location};
use crate::semantics::limits::{GUARD_COST, unfolding_cost};
use crate::zone::Zone;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::sync::Arc;

/// How the valuations that extrapolation adds relate to reachable ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Abstraction {
    /// Each is simulated by a reachable valuation (LU extrapolation). This gives the fewest zones
    /// and preserves reachability, but an added valuation may be stuck where no reachable one is.
    Simulated,
    /// Each is bisimilar to a reachable valuation, as L and U are both raised to their maximum.
    Bisimilar,
}

pub struct LocationSpace<'a> {
    pub automaton: &'a dyn Automaton,
    pub abstraction: Abstraction,
    /// If given, edges to other locations are not taken.
    pub only: Option<FxHashSet<LocId>>,
    /// The memory that the automaton takes for the variables of each location.
    bytes_each: usize,
    /// In the order of their numbers as discrete states.
    reached: IndexMap<LocId, Arc<Location>, FxBuildHasher>,
}

impl<'a> LocationSpace<'a> {
    pub fn new(automaton: &'a dyn Automaton, abstraction: Abstraction) -> Self {
        Self { automaton, abstraction, only: None, bytes_each: 0, reached: IndexMap::default() }
    }

    /// Counts one state of `network` for each location toward the memory limit.
    pub fn holding(self, network: &Unfolding) -> Self {
        Self { bytes_each: StateTable::new(network.network()).bytes(), ..self }
    }

    /// The locations that were reached, in the order of their numbers as discrete states.
    pub fn reached(&self) -> impl ExactSizeIterator<Item = (LocId, &Location)> {
        self.reached.iter().map(|(&id, location)| (id, &**location))
    }

    /// The location, if it was reached.
    pub fn find(&self, id: LocId) -> Option<&Location> {
        self.reached.get(&id).map(Arc::as_ref)
    }

    pub fn id(&self, discrete: u32) -> LocId {
        *self.reached.get_index(discrete as usize).expect("a state that was reached").0
    }

    pub fn location(&self, discrete: u32) -> &Location {
        &self.reached[discrete as usize]
    }

    pub fn edge(&self, transition: Transition) -> &Edge {
        &self.location(transition.source).edges[transition.edge as usize]
    }

    /// The location's number, and `zone` after a delay there. `None` if the invariant excludes it.
    fn enter(&mut self, id: LocId, zone: Zone) -> Result<Option<(u32, Zone)>> {
        if let Some((number, _, location)) = self.reached.get_full(&id) {
            return Ok(location.wait(zone, 1).map(|zone| (number as u32, zone)));
        }
        let mut location = self.automaton.location(id)?;
        let Some(zone) = location.wait(zone, 1) else { return Ok(None) };
        if self.abstraction == Abstraction::Bisimilar {
            Arc::make_mut(&mut location).lu_bounds.iter_mut().for_each(|lu| *lu = lu.symmetric());
        }
        Ok(Some((self.reached.insert_full(id, location).0 as u32, zone)))
    }
}

impl StateSpace for LocationSpace<'_> {
    fn clocks(&self) -> usize {
        self.automaton.signature().clocks.len()
    }

    fn initial(&mut self, search: &mut Search<Self>) -> Flow {
        let entered = self.enter(self.automaton.initial(), Zone::zero(self.clocks()))?;
        entered.map_or(Ok(()), |(to, mut zone)| search.arrive(self, to, None, &mut zone))
    }

    fn successors(&mut self, source: u32, zone: &Zone, search: &mut Search<Self>) -> Flow {
        let location = self.reached[source as usize].clone();
        search.budget.charge(GUARD_COST * location.edges.len() as u64)?;
        for (index, edge) in (0..).zip(&location.edges) {
            let known = self.reached.len();
            if search.wants(edge.action)
                && self.only.as_ref().is_none_or(|only| only.contains(&edge.target))
                && let Some(after) = edge.fire(zone, 1)
                && let Some((target, mut zone)) = self.enter(edge.target, after)?
            {
                let transition = Transition { source, edge: index, action: edge.action, target };
                search.arrive(self, target, Some(transition), &mut zone)?;
                if target as usize == known {
                    search.budget.charge(unfolding_cost(self.location(target)))?;
                }
            }
        }
        Ok(())
    }

    fn bounds(&mut self, discrete: u32) -> &Location {
        self.location(discrete)
    }

    fn bytes(&self) -> usize {
        self.reached.len() * self.bytes_each
    }
}
