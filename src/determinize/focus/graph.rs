//! The locations and edges of a product that a forward search meets, and the ways back from its purpose.

use crate::determinize::Budget;
use crate::error::{Error, Result};
use crate::model::{Automaton, Edge, LocId, Location, Taio};
use crate::semantics::explore::{Antichain, Arrow, Chart};
use crate::zone::{Bound, Federation, Zone};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::collections::VecDeque;
use std::sync::Arc;

pub struct Visited {
    location: Arc<Location>,
    pub zones: Federation,
    /// Its states that no larger one has replaced.
    states: Antichain<Bound>,
    /// The fewest observable actions to an accepting location, whatever the clocks say.
    pub distance: Option<usize>,
    /// The edges that were taken to here, as the index of their source and their index in it.
    incoming: Vec<(usize, usize)>,
}

#[derive(Default)]
pub struct Graph {
    /// In the order in which they were met.
    pub visited: IndexMap<LocId, Visited, FxBuildHasher>,
    pub complete: bool,
    /// The locations of a shortest run to the purpose.
    pub way: Vec<usize>,
}

/// How far a search goes. Once it has found the purpose, it soon stops if it is past that.
pub enum Scope {
    /// Everywhere, for this many locations and states.
    Ample { locations: usize, states: usize },
    /// Through these locations alone, for a few zones in each.
    Within(FxHashSet<LocId>),
}

const ZONES_EACH: usize = 2;

impl Scope {
    fn has(&self, id: LocId) -> bool {
        match self {
            Self::Ample { .. } => true,
            Self::Within(locations) => locations.contains(&id),
        }
    }

    /// The locations and the states at which to stop, if the purpose was found after so many.
    fn stop(&self, locations: usize, states: usize) -> (usize, usize) {
        match self {
            &Self::Ample { locations: ample, states: most } => {
                ((locations + locations / 8).max(ample), (states + states / 8).max(most))
            }
            Self::Within(all) => (usize::MAX, states + ZONES_EACH * all.len()),
        }
    }
}

impl Graph {
    /// Breadth first, up to the accepting locations.
    pub fn search(product: &dyn Automaton, budget: &Budget, scope: &Scope) -> Result<Self> {
        let clocks = product.signature().clocks.len();
        let mut graph = Self::default();
        // Each state's location and parent, and its zone until a larger one replaces it.
        let mut states: Vec<(usize, Option<usize>)> = Vec::new();
        let mut zones: Vec<Option<Zone>> = Vec::new();
        let mut arrivals = vec![(product.initial(), Zone::zero(clocks), None)];
        let (mut parent, mut stop_at) = (None, (usize::MAX, usize::MAX));
        loop {
            for (id, zone, via) in arrivals.drain(..) {
                let location = product.location(id)?;
                let Some(zone) = location.wait(zone, 1) else { continue };
                let index = graph.meet(id, &location, via);
                if location.accepting && graph.way.is_empty() {
                    let earlier = std::iter::successors(parent, |&state: &usize| states[state].1);
                    graph.way =
                        [index].into_iter().chain(earlier.map(|state| states[state].0)).collect();
                    graph.way.reverse();
                    stop_at = scope.stop(graph.visited.len(), states.len());
                }
                for zone in location.abstractions(zone, 1).take_while(|_| !location.accepting) {
                    let enough = graph.visited.len() > stop_at.0 || states.len() > stop_at.1;
                    match budget.spend(1) {
                        Err(error) if graph.way.is_empty() => return Err(error),
                        paid if paid.is_err() || enough => return Ok(graph),
                        _ if graph.visited[index].zones.absorb(zone.clone()) => {}
                        _ => continue,
                    }
                    graph.visited[index].states.drop_within(zone.bounds(), &mut zones, &mut 0);
                    zones.push(Some(zone));
                    graph.visited[index].states.add(states.len(), &zones);
                    states.push((index, parent));
                }
            }
            let mut waiting = parent.map_or(0, |last| last + 1)..states.len();
            let Some((state, zone)) = waiting.find_map(|at| Some((at, zones[at].as_ref()?))) else {
                break;
            };
            let index = states[state].0;
            let edges = graph.visited[index].location.edges.iter().enumerate();
            arrivals.extend(edges.filter(|(_, edge)| scope.has(edge.target)).filter_map(
                |(at, edge)| Some((edge.target, edge.fire(zone, 1)?, Some((index, at)))),
            ));
            parent = Some(state);
        }
        if graph.visited.is_empty() {
            return Err(Error::input(
                "the initial location's invariant does not hold at time zero",
            ));
        }
        Ok(Self { complete: matches!(scope, Scope::Ample { .. }), ..graph })
    }

    fn meet(&mut self, id: LocId, location: &Arc<Location>, via: Option<(usize, usize)>) -> usize {
        let entry = self.visited.entry(id);
        let index = entry.index();
        let visited = entry.or_insert_with(|| Visited {
            location: location.clone(),
            zones: location
                .accepting
                .then(|| Zone::universe(location.lu_bounds.len()))
                .into_iter()
                .collect(),
            states: Antichain::default(),
            distance: location.accepting.then_some(0),
            incoming: Vec::new(),
        });
        visited.incoming.extend(via.filter(|via| !visited.incoming.contains(via)));
        index
    }

    /// How many times the shortest wait fits into the longest, with a lap for each location. No loop
    /// that a clock or a counter ends can run much longer.
    pub fn most_laps(&self, largest_constant: i64) -> usize {
        let bounds = self.visited.values().flat_map(|visited| visited.location.constraints());
        let smallest =
            bounds.map(|c| c.bound.value().abs()).filter(|&value| value > 0).min().unwrap_or(1);
        (largest_constant / smallest) as usize + self.visited.len()
    }

    pub fn id(&self, index: usize) -> LocId {
        *self.visited.get_index(index).expect("an index of this graph").0
    }

    /// Fills in the distances, and lists the locations that have one.
    pub fn measure(&mut self, product: &dyn Automaton) -> Vec<usize> {
        let measured = |graph: &Self| {
            (0..graph.visited.len())
                .filter(|&i| graph.visited[i].distance.is_some())
                .collect::<Vec<_>>()
        };
        let mut open = VecDeque::from(measured(self));
        while let Some(target) = open.pop_front() {
            for (source, at) in self.visited[target].incoming.clone() {
                let action = self.visited[source].location.edges[at].action;
                let hidden = product.signature().is_hidden(action);
                let distance = self.visited[target].distance.unwrap_or(0) + usize::from(!hidden);
                if self.visited[source].distance.is_none_or(|known| distance < known) {
                    self.visited[source].distance = Some(distance);
                    if hidden { open.push_front(source) } else { open.push_back(source) }
                }
            }
        }
        measured(self)
    }

    /// The shortest run, and up to `more` further locations on ways back to it.
    pub fn short_ways(&self, product: &dyn Automaton, more: usize) -> Vec<usize> {
        let mut arrows = Vec::new();
        for (target, visited) in (0..).zip(self.visited.values()) {
            arrows.extend(visited.incoming.iter().map(|&(source, at)| {
                let action = self.visited[source].location.edges[at].action;
                Arrow { source: source as u32, action, target }
            }));
        }
        let accepting = self.visited.values().map(|visited| visited.location.accepting).collect();
        let chart = Chart { signature: product.signature(), arrows: &arrows, accepting };
        let way: Vec<_> = self.way.iter().map(|&index| index as u32).collect();
        chart.short_ways(&way, more).into_iter().map(|index| index as usize).collect()
    }

    /// What the search met, numbered as it met it. Guards that no longer count lower the LU bounds,
    /// and so the tester has less to remember.
    pub fn pruned(&self, product: &dyn Automaton) -> Taio {
        let mut taken = vec![Vec::new(); self.visited.len()];
        for (target, visited) in (0..).map(LocId).zip(self.visited.values()) {
            visited.incoming.iter().for_each(|&(source, at)| taken[source].push((at, target)));
        }
        let named =
            self.visited.iter().zip(taken).map(|((&id, Visited { location, .. }), mut taken)| {
                taken.sort_unstable();
                let edges = taken
                    .into_iter()
                    .map(|(at, target)| Edge { target, ..location.edges[at].clone() })
                    .collect();
                let (invariant, accepting) = (location.invariant.clone(), location.accepting);
                (
                    product.location_name(id),
                    Location { invariant, edges, accepting, ..Location::default() },
                )
            });
        Taio::new(product.signature().clone(), LocId(0), named.collect())
    }

    /// The valuations of the `kept` locations that can reach an accepting one through them.
    pub fn coreach(&self, kept: &[usize], budget: &Budget) -> Result<Vec<Federation>> {
        let mut hulls = vec![None; self.visited.len()];
        let mut sets = vec![Federation::new(); self.visited.len()];
        let mut open = VecDeque::new();
        for &index in kept {
            let Visited { location, zones, .. } = &self.visited[index];
            hulls[index] = zones.hull();
            let accepted = hulls[index].as_ref().filter(|_| location.accepting);
            if let Some(zone) = accepted.and_then(|zone| location.admit(zone.clone(), 1)) {
                sets[index].add(zone.clone());
                open.push_back((index, zone));
            }
        }
        while let Some((target, zone)) = open.pop_front() {
            for &(source, at) in &self.visited[target].incoming {
                let Some(hull) = &hulls[source] else { continue };
                let location = &self.visited[source].location;
                let before = location.edges[at].before(zone.clone(), 1);
                let Some(mut before) = before.and_then(|zone| location.admit(zone, 1)) else {
                    continue;
                };
                before.down();
                budget.spend(1)?;
                // The zone is not cut to the hull, which would only make it harder to describe.
                if before.intersects(hull) && sets[source].absorb(before.clone()) {
                    open.push_back((source, before));
                }
            }
        }
        Ok(sets)
    }
}
