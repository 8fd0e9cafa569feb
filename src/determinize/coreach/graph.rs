//! The part of a product that a forward search reaches before the purpose, and the backward
//! searches on it.

use crate::error::{Error, Result};
use crate::model::{Automaton, Edge, LocId, Location, Taio};
use crate::semantics::Budget;
use crate::semantics::explore::{
    Abstraction, Adjacency, Ending, LocationSpace, NewState, Next, Order, Slice, Transition,
    Visitor, search, with_detours,
};
use crate::zone::{Federation, Zone};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::collections::VecDeque;

/// Its locations are numbered as discrete states of the search.
pub struct ReachedPart<'a> {
    pub space: LocationSpace<'a>,
    /// For each location, valuations that include all reachable ones.
    pub zones: Vec<Federation>,
    transitions: Vec<Transition>,
    entering: Adjacency,
    /// Whether every run of the product lies within it, until it accepts.
    pub complete: bool,
    /// The locations of a shortest run to the purpose.
    pub path: Vec<u32>,
}

/// Records transitions and zones. Once it has found the purpose, it goes on only for a while.
struct Recorder<'a> {
    slice: Option<&'a Slice>,
    max_locations: usize,
    zones: Vec<Federation>,
    transitions: IndexSet<Transition, FxBuildHasher>,
    path: Vec<u32>,
    /// The numbers of locations and of states beyond which to stop.
    stop_at: (usize, usize),
}

impl Visitor<LocationSpace<'_>> for Recorder<'_> {
    fn transition(&mut self, _: &LocationSpace, transition: Transition) {
        self.transitions.insert(transition);
    }

    fn state(&mut self, space: &LocationSpace, state: NewState) -> Result<Next> {
        let (locations, states) = (state.counts.discrete, state.counts.found);
        self.zones.resize_with(locations, Federation::new);
        let zones = &mut self.zones[state.discrete as usize];
        if !space.location(state.discrete).accepting {
            return Ok(match locations > self.stop_at.0 || states > self.stop_at.1 {
                true => Next::Stop,
                false if zones.absorb(state.zone.clone()) => Next::Expand,
                false => Next::Skip,
            });
        }
        *zones = Zone::universe(state.zone.clocks()).into();
        if self.path.is_empty() {
            self.path = state.discrete_path();
            self.stop_at = match self.slice {
                // The detours have yet to be found, with a zone or two in each location.
                Some(slice) => (usize::MAX, states + 2 * slice.locations.len()),
                // A little more than it took to get here finds the nearest detours.
                None => (self.max_locations.max(locations + locations / 8), usize::MAX),
            };
        }
        Ok(Next::Skip)
    }
}

impl<'a> ReachedPart<'a> {
    /// Searches the slice, or else the whole product up to about `max_locations`. `None` if no run
    /// reaches the purpose. It is an error to meet a limit before the purpose.
    pub fn search(
        product: &'a dyn Automaton,
        slice: Option<&Slice>,
        max_locations: usize,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let mut space = LocationSpace::new(product, Abstraction::Simulated);
        space.only = slice.map(|slice| slice.locations.iter().copied().collect());
        let (zones, transitions, path) = Default::default();
        let stop_at = (usize::MAX, usize::MAX);
        let mut recorder = Recorder { slice, max_locations, zones, transitions, path, stop_at };
        let (_, ending) = search(&mut space, Order::Transitions, &mut recorder, budget)?;
        let Recorder { zones, transitions, path, .. } = recorder;
        if zones.is_empty() {
            return Err(Error::input(
                "the initial location's invariant does not hold at time zero",
            ));
        }
        if path.is_empty() {
            return ending.finished().map(|()| None);
        }
        let transitions = Vec::from_iter(transitions);
        let entering = Adjacency::new(zones.len(), &transitions, |transition| transition.target);
        let complete = matches!(ending, Ending::Exhausted) && slice.is_none();
        Ok(Some(Self { space, zones, transitions, entering, complete, path }))
    }

    /// How many times the shortest wait fits into the longest, plus the number of locations. No
    /// loop that a clock or a counter ends can run much longer.
    pub fn longest_loop(&self) -> usize {
        let bounds = self.space.reached().flat_map(|(_, location)| location.constraints());
        let smallest =
            bounds.map(|c| c.bound.value().abs()).filter(|&value| value > 0).min().unwrap_or(1);
        (self.space.automaton.signature().largest_constant / smallest) as usize + self.zones.len()
    }

    fn accepting(&self) -> Vec<bool> {
        self.space.reached().map(|(_, location)| location.accepting).collect()
    }

    /// For each location, the fewest observable actions to an accepting one, whatever the clocks say.
    pub fn distances(&self) -> Vec<Option<usize>> {
        let mut distances: Vec<_> = self.accepting().iter().map(|is| is.then_some(0)).collect();
        let mut open: VecDeque<_> =
            (0..).zip(&distances).filter_map(|(at, d)| d.and(Some(at))).collect();
        while let Some(target) = open.pop_front() {
            for &Transition { source, action, .. } in self.entering.at(target) {
                let hidden = self.space.automaton.signature().is_hidden(action);
                let distance = distances[target as usize].unwrap_or(0) + usize::from(!hidden);
                if distances[source as usize].is_none_or(|known| distance < known) {
                    distances[source as usize] = Some(distance);
                    if hidden { open.push_front(source) } else { open.push_back(source) }
                }
            }
        }
        distances
    }

    /// The locations of the shortest run, and up to `more` on detours from it.
    pub fn slice(&self, more: usize) -> Vec<u32> {
        let signature = self.space.automaton.signature();
        with_detours(signature, &self.transitions, &self.accepting(), &self.path, more)
    }

    /// The part as an automaton, without the edges that no run takes. Their guards then no longer
    /// raise the LU bounds, and so the tester has less to remember.
    pub fn pruned(&self) -> Taio {
        let product = self.space.automaton;
        let mut named: Vec<_> = (self.space.reached())
            .map(|(id, own)| {
                (
                    product.location_name(id),
                    Location { accepting: own.accepting, ..own.without_edges() },
                )
            })
            .collect();
        let mut taken = self.transitions.clone();
        taken.sort_unstable_by_key(|transition| (transition.source, transition.edge));
        for transition in taken {
            let edge =
                Edge { target: LocId(transition.target), ..self.space.edge(transition).clone() };
            named[transition.source as usize].1.edges.push(edge);
        }
        Taio::new(product.signature().clone(), LocId(0), named)
    }

    /// The valuations of the `kept` locations that can reach an accepting one through them.
    pub fn coreach(&self, kept: &[u32], budget: &Budget) -> Result<Vec<Federation>> {
        let mut hulls = vec![None; self.zones.len()];
        let mut sets = vec![Federation::new(); self.zones.len()];
        let mut open = VecDeque::new();
        for &state in kept {
            let (location, hull) = (self.space.location(state), self.zones[state as usize].hull());
            let accepted = hull.clone().filter(|_| location.accepting);
            if let Some(zone) = accepted.and_then(|zone| location.admit(zone, 1)) {
                sets[state as usize].add(zone.clone());
                open.push_back((state, zone));
            }
            hulls[state as usize] = hull;
        }
        while let Some((target, zone)) = open.pop_front() {
            for &transition in self.entering.at(target) {
                let source = transition.source;
                let Some(hull) = &hulls[source as usize] else { continue };
                let before = self.space.edge(transition).before(zone.clone(), 1);
                let Some(mut before) =
                    before.and_then(|zone| self.space.location(source).admit(zone, 1))
                else {
                    continue;
                };
                before.down();
                budget.spend(1)?;
                // The zone is not cut to the hull, which would only make it harder to describe.
                if before.intersects(hull) && sets[source as usize].absorb(before.clone()) {
                    open.push_back((source, before));
                }
            }
        }
        Ok(sets)
    }
}
