//! The part of a product that a forward search reaches without continuing from accepting locations,
//! and the backward search for its co-reachable valuations.

use crate::determinize::limits::{DETOUR_DIVISOR, ZONES_PER_DETOUR};
use crate::error::{Error, Result};
use crate::model::{Automaton, Edge, LocId, Location, Taio};
use crate::semantics::Budget;
use crate::semantics::explore::{Abstraction, DiscreteGraph, LocationSpace, Slice};
use crate::semantics::explore::{NewState, Next, Order, Transition, Visitor, search};
use crate::zone::{Federation, Zone};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// Its locations are numbered as discrete states of the search.
pub struct ReachedPart<'a> {
    pub space: LocationSpace<'a>,
    /// For each location, valuations that include all reachable ones.
    pub zones: Vec<Federation>,
    pub graph: DiscreteGraph,
    /// Whether every run of the product lies within it, until it accepts.
    pub complete: bool,
}

/// Records transitions and zones. The first accepting state sets `stop_at`.
#[derive(Default)]
struct Recorder<'a> {
    slice: Option<&'a Slice>,
    max_locations: usize,
    zones: Vec<Federation>,
    graph: DiscreteGraph,
    seen: FxHashSet<Transition>,
    /// The numbers of locations and of states beyond which to stop.
    stop_at: Option<(usize, usize)>,
}

impl Visitor<LocationSpace<'_>> for Recorder<'_> {
    fn transition(&mut self, _: &LocationSpace, transition: Transition) {
        self.graph.transitions.extend(self.seen.insert(transition).then_some(transition));
    }

    fn state(&mut self, space: &LocationSpace, state: NewState) -> Result<Next> {
        let (locations, states) = (state.counts.discrete, state.counts.found);
        let accepts = space.location(state.discrete).accepting;
        self.graph.add(&state, accepts);
        self.zones.resize_with(locations, Federation::new);
        let zones = &mut self.zones[state.discrete as usize];
        if accepts {
            *zones = Zone::universe(state.zone.clocks()).into();
            let most = self.max_locations.max(locations + locations / DETOUR_DIVISOR);
            self.stop_at.get_or_insert(match self.slice {
                Some(slice) => (usize::MAX, states + ZONES_PER_DETOUR * slice.locations.len()),
                None => (most, usize::MAX),
            });
        } else if self.stop_at.is_some_and(|most| locations > most.0 || states > most.1) {
            return Ok(Next::Stop);
        }
        Ok(if !accepts && zones.absorb(state.zone.clone()) { Next::Expand } else { Next::Skip })
    }
}

impl<'a> ReachedPart<'a> {
    /// Searches the slice, or else the whole product. `max_locations` is a soft limit, which
    /// applies only once an accepting state is found. `None` if no run reaches the purpose. It is
    /// an error to exhaust the budget before an accepting state is found.
    pub fn search(
        product: &'a dyn Automaton,
        slice: Option<&Slice>,
        max_locations: usize,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let mut space = LocationSpace::new(product, Abstraction::Simulated);
        space.only = slice.map(|slice| slice.locations.iter().copied().collect());
        let mut recorder = Recorder { slice, max_locations, ..Recorder::default() };
        let (_, ending) = search(&mut space, Order::Transitions, &mut recorder, budget)?;
        let Recorder { zones, graph, .. } = recorder;
        if zones.is_empty() {
            let message = "the initial location's invariant does not hold at time zero";
            return Err(Error::input(message));
        }
        if graph.path.is_empty() {
            return ending.finished().map(|()| None);
        }
        let complete = ending.is_exhausted() && slice.is_none();
        tracing::debug!(locations = zones.len(), complete, "the search has found the purpose");
        Ok(Some(Self { space, zones, graph, complete }))
    }

    /// An estimate of the most iterations of a loop that a clock or a counter ends: the largest
    /// constant divided by the smallest positive one, plus the number of locations.
    pub fn longest_loop(&self) -> usize {
        let bounds = self.space.reached().flat_map(|(_, location)| location.constraints());
        let constants = bounds.map(|c| c.bound.value().abs());
        let smallest = constants.filter(|&value| value > 0).min().unwrap_or(1);
        (self.space.automaton.signature().largest_constant / smallest) as usize + self.zones.len()
    }

    /// The part as an automaton, without the edges that no run takes. Their guards then no longer
    /// raise the LU bounds, and so the tester has less to remember.
    pub fn pruned(&self) -> Taio {
        let product = self.space.automaton;
        let bare = |own: &Location| Location { accepting: own.accepting, ..own.without_edges() };
        let named = self.space.reached().map(|(id, own)| (product.location_name(id), bare(own)));
        let mut named: Vec<_> = named.collect();
        let mut taken = self.graph.transitions.clone();
        taken.sort_unstable_by_key(|transition| (transition.source, transition.edge));
        for by in taken {
            let edge = Edge { target: LocId(by.target), ..self.space.edge(by).clone() };
            named[by.source as usize].1.edges.push(edge);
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
        let entering = self.graph.entering();
        while let Some((target, zone)) = open.pop_front() {
            for &transition in entering.at(target) {
                let source = transition.source;
                let Some(hull) = &hulls[source as usize] else { continue };
                let before = self.space.edge(transition).before(zone.clone(), 1);
                let before = before.and_then(|zone| self.space.location(source).admit(zone, 1));
                let Some(mut before) = before else { continue };
                before.down();
                budget.spend(1)?;
                // The hull of the reachable zones only filters: intersecting would add constraints.
                if before.intersects(hull) && sets[source as usize].absorb(before.clone()) {
                    open.push_back((source, before));
                }
            }
        }
        Ok(sets)
    }
}
