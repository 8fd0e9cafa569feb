//! Breadth-first search with subsumption.

use super::antichain::Antichain;
use crate::error::Result;
use crate::model::{ActionId, Automaton, EdgeId, LocId, Location};
use crate::zone::{Bound, Zone};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// How the valuations that extrapolation adds relate to reachable ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Abstraction {
    /// A reachable one can do all that they can. This gives the fewest zones, and is exact for
    /// what can happen, but an added valuation may be stuck where no reachable one is.
    Simulated,
    /// A reachable one can do exactly what they can.
    Bisimilar,
}

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub states: usize,
    /// Roughly, how many bounds may be touched. Unlike time, it is the same on every machine.
    pub effort: u64,
}

impl Budget {
    /// Well under a second, whatever the number of clocks and edges.
    pub const QUICK: Self = Self { states: 100_000, effort: 200_000_000 };

    /// States may be fifty times as costly as the quick search allows for.
    pub fn states(states: usize) -> Self {
        Self { states, effort: Self::QUICK.effort.max((states as u64).saturating_mul(100_000)) }
    }

    fn is_spent(self, states: usize, effort: u64) -> bool {
        states > self.states || effort > self.effort
    }
}

/// The state that a state was found from, and the action between them.
type Step = (usize, ActionId);

struct Place {
    location: Arc<Location>,
    kept: Antichain<Bound>,
    reached: bool,
}

/// A state is a location and a zone closed under delay. States are numbered as they are found.
pub struct Search<'a> {
    automaton: &'a dyn Automaton,
    abstraction: Abstraction,
    budget: Budget,
    places: Vec<Option<Place>>,
    states: Vec<(LocId, Option<Step>)>,
    /// The zone of each state, until a larger one replaces it.
    zones: Vec<Option<Zone>>,
    /// The successors of all states before this one are known.
    expanded: usize,
    effort: u64,
}

impl<'a> Search<'a> {
    /// Searches until the states are exhausted, or the budget is.
    pub fn run(
        automaton: &'a dyn Automaton,
        abstraction: Abstraction,
        budget: Budget,
    ) -> Result<Self> {
        let mut search = Self {
            automaton,
            abstraction,
            budget,
            places: Vec::new(),
            states: Vec::new(),
            zones: Vec::new(),
            expanded: 0,
            effort: 0,
        };
        search.advance()?;
        Ok(search)
    }

    fn advance(&mut self) -> Result<()> {
        let clocks = self.automaton.signature().clocks.len();
        self.enter(self.automaton.initial(), Zone::zero(clocks), None)?;
        while self.expanded < self.states.len() && !self.is_spent() {
            if let Some(zone) = self.zones[self.expanded].clone() {
                let location = self.place(self.states[self.expanded].0)?.location.clone();
                for edge in &location.edges {
                    self.effort += 8 * (1 + edge.guard.len() as u64);
                    if let Some(after) = edge.fire(&zone, 1) {
                        self.enter(edge.target, after, Some((self.expanded, edge.action)))?;
                    }
                    if self.is_spent() {
                        return Ok(());
                    }
                }
            }
            self.expanded += 1;
        }
        Ok(())
    }

    fn is_spent(&self) -> bool {
        self.budget.is_spent(self.states.len(), self.effort)
    }

    fn place(&mut self, id: LocId) -> Result<&mut Place> {
        if self.places.len() <= id.index() {
            self.places.resize_with(id.index() + 1, || None);
        }
        Ok(match &mut self.places[id.index()] {
            Some(place) => place,
            unknown => {
                let mut location = self.automaton.location(id)?;
                self.effort += unfolding_cost(&location);
                if self.abstraction == Abstraction::Bisimilar {
                    for lu in &mut Arc::make_mut(&mut location).lu_bounds {
                        *lu = lu.symmetric();
                    }
                }
                unknown.insert(Place { location, kept: Antichain::default(), reached: false })
            }
        })
    }

    /// Keeps what is new of entering a location with `zone`.
    fn enter(&mut self, id: LocId, zone: Zone, step: Option<Step>) -> Result<()> {
        self.place(id)?;
        let place = self.places[id.index()].as_mut().expect("it was just made");
        let Some(zone) = place.location.wait(zone, 1) else { return Ok(()) };
        place.reached = true;
        for zone in place.location.abstractions(zone, 1) {
            let mut compared = 0;
            let cost = operation_cost(&zone) * (1 + place.location.diagonals.len() as u64 / 4);
            let size = zone.bounds().len() as u64;
            if !place.kept.subsumes(zone.bounds(), &self.zones, &mut compared) {
                place.kept.drop_within(zone.bounds(), &mut self.zones, &mut compared);
                self.states.push((id, step));
                self.zones.push(Some(zone));
                place.kept.add(self.zones.len() - 1, &self.zones);
            }
            self.effort += cost + compared * (4 + size / 4);
            if self.budget.is_spent(self.states.len(), self.effort) {
                break;
            }
        }
        Ok(())
    }

    pub fn automaton(&self) -> &'a dyn Automaton {
        self.automaton
    }

    pub fn abstraction(&self) -> Abstraction {
        self.abstraction
    }

    pub fn is_complete(&self) -> bool {
        self.expanded == self.states.len()
    }

    /// The locations that were reached, in the order of their ids.
    pub fn reached(&self) -> impl Iterator<Item = LocId> + '_ {
        let places = (0..).map(LocId).zip(&self.places);
        places.filter_map(|(id, place)| place.as_ref()?.reached.then_some(id))
    }

    /// A location that was reached, or that the guard of an edge let a visited state aim for.
    pub fn known(&self, id: LocId) -> Option<&Location> {
        Some(&self.places.get(id.index())?.as_ref()?.location)
    }

    /// A location that was reached.
    pub fn location(&self, id: LocId) -> &Location {
        self.known(id).expect("a reached location")
    }

    /// Whether an accepting location was reached.
    pub fn accepts(&self) -> bool {
        self.reached().any(|id| self.location(id).accepting)
    }

    /// The states whose successors are known, less those that a larger one replaced.
    pub fn visited(&self) -> impl Iterator<Item = (usize, LocId, &Zone)> {
        (0..self.expanded).filter_map(|i| Some((i, self.states[i].0, self.zones[i].as_ref()?)))
    }

    /// How many states were found, replaced ones included.
    pub fn found(&self) -> usize {
        self.states.len()
    }

    /// The written edges that some visited state can take.
    pub fn taken(&self) -> FxHashSet<EdgeId> {
        let mut taken = FxHashSet::default();
        for (_, id, zone) in self.visited() {
            for edge in &self.location(id).edges {
                if !edge.origin.iter().all(|origin| taken.contains(origin))
                    && self.known(edge.target).is_some_and(|to| edge.enabled(zone, to, 1).is_some())
                {
                    taken.extend(&edge.origin);
                }
            }
        }
        taken
    }

    /// The actions of a run that ends in the state.
    pub fn path(&self, state: usize) -> Vec<ActionId> {
        let steps = std::iter::successors(self.states[state].1, |&(from, _)| self.states[from].1);
        let mut actions: Vec<_> = steps.map(|(_, action)| action).collect();
        actions.reverse();
        actions
    }
}

/// The effort of working out a location, beyond the usual. A broadcast may give it an edge for each
/// set of receivers, each with a long guard, of which a search then takes few.
fn unfolding_cost(location: &Location) -> u64 {
    let long_guards: usize = location.edges.iter().map(|e| e.guard.len().saturating_sub(3)).sum();
    (64 * long_guards + 512 * location.edges.len().saturating_sub(256)) as u64
}

/// The effort of computing a zone like this one.
pub(super) fn operation_cost(zone: &Zone) -> u64 {
    200 + (zone.clocks() as u64 + 1).pow(3)
}
