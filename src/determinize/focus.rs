//! The states of a product from which its purpose can still be reached.
//!
//! Nothing after Inconc matters to a test, so the games do not play beyond these states.

use super::zones::Profiles;
use super::{Budget, Options, Progress};
use crate::error::{Error, Result};
use crate::model::{Automaton, Direction, Edge, LocId, Location, Taio};
use crate::zone::{Federation, Zone};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::VecDeque;
use std::sync::Arc;

pub struct Focus {
    /// Where the search was complete, without the edges that no run takes before the purpose.
    pub automaton: Arc<dyn Automaton>,
    pub profiles: Profiles,
    /// `None` keeps every state.
    hopes: Option<FxHashMap<LocId, Hope>>,
    anywhere: Hope,
    /// Whether longer ways to the purpose were left out.
    sliced: bool,
}

pub struct Hope {
    pub valuations: Federation,
    /// Includes every valuation that can occur here.
    pub reach: Federation,
    /// The fewest observable actions to an accepting location, whatever the clocks say.
    pub distance: usize,
}

#[derive(Default)]
struct Visited {
    zones: Federation,
    depth: usize,
    distance: Option<usize>,
    /// The edges that were taken to here, as the index of their source and their index in it.
    incoming: Vec<(usize, usize)>,
}

type Graph = IndexMap<LocId, Visited, FxBuildHasher>;

impl Focus {
    pub fn everything(automaton: Arc<dyn Automaton>) -> Self {
        let all = Federation::from(Zone::universe(automaton.signature().clocks.len()));
        Self {
            automaton,
            profiles: Profiles::default(),
            hopes: None,
            anywhere: Hope { valuations: all.clone(), reach: all, distance: 0 },
            sliced: false,
        }
    }

    /// `None` if no accepting location can be reached.
    pub fn on_purpose(
        whole: Arc<dyn Automaton>,
        options: &Options,
        progress: Progress,
    ) -> Result<Option<Self>> {
        let product = &*whole;
        let budget = Budget::new("the search for the purpose", options.max_states, progress);
        let (mut graph, complete) = search(product, &budget, options.max_locations)?;
        let mut kept = measure_distances(product, &mut graph)?;
        if kept.is_empty() {
            return Ok(None);
        }
        let sliced = !complete || kept.len() > options.max_locations;
        if sliced {
            kept = shortest_ways(&graph, kept, options.max_locations / 4);
        }
        let mut focus = Self { sliced, ..Self::everything(whole.clone()) };
        if complete {
            let pruned = pruned(product, &graph)?;
            focus.profiles = Profiles::of(&pruned);
            focus.automaton = Arc::new(pruned);
        }
        let budget = Budget::new("co-reachability", options.max_states / 4, progress);
        let mut sets = budget.affords(coreach(product, &graph, &kept, &budget))?;
        let hope = |&index: &usize| {
            let (&id, visited) = graph.get_index(index).expect("an index of this graph");
            let all = &focus.anywhere.valuations;
            let valuations = match &mut sets {
                Some(sets) => std::mem::take(&mut sets[index]).merged(),
                None => all.clone(),
            };
            let reach = if complete { visited.zones.up() } else { all.clone() };
            let (id, distance) =
                (if complete { LocId(index as u32) } else { id }, visited.distance?);
            (!valuations.is_empty()).then_some((id, Hope { valuations, reach, distance }))
        };
        focus.hopes = Some(kept.iter().filter_map(hope).collect());
        Ok(Some(focus))
    }

    pub fn is_sliced(&self) -> bool {
        self.sliced
    }

    pub fn hope(&self, location: LocId) -> Option<&Hope> {
        self.hopes.as_ref().map_or(Some(&self.anywhere), |hopes| hopes.get(&location))
    }

    /// Whether the purpose can be reached from somewhere in `zone`, which may have more clocks.
    pub fn is_hopeful(&self, location: LocId, zone: &Zone) -> bool {
        self.hope(location).is_some_and(|hope| hope.valuations.meets(zone))
    }

    /// The valuations from which the edge leads to a hopeful state.
    pub fn toward(&self, edge: &Edge) -> Federation {
        let hope = self.hope(edge.target);
        hope.map(|hope| hope.valuations.map(|zone| edge.before(zone, 1))).unwrap_or_default()
    }
}

/// Breadth first, up to the accepting locations. Once one is found, a large search stops early, and
/// says that it is not complete.
fn search(product: &dyn Automaton, budget: &Budget, max_locations: usize) -> Result<(Graph, bool)> {
    let clocks = product.signature().clocks.len();
    let mut graph = Graph::default();
    let mut open = VecDeque::from([(product.initial(), Zone::zero(clocks), None)]);
    let (mut stored, mut stop_at) = (0, usize::MAX);
    while let Some((id, zone, via)) = open.pop_front() {
        let location = product.location(id)?;
        let Some(zone) = location.wait(zone, 1) else { continue };
        let depth = via.map_or(0, |(source, _): (usize, usize)| graph[source].depth + 1);
        let entry = graph.entry(id);
        let index = entry.index();
        let visited = entry.or_insert_with(|| Visited { depth, ..Visited::default() });
        visited.incoming.extend(via.filter(|via| !visited.incoming.contains(via)));
        if location.accepting {
            visited.zones = Zone::universe(clocks).into();
            visited.distance = Some(0);
            stop_at = stop_at.min((stored + stored / 4).max(8 * max_locations));
            continue;
        }
        for zone in location.abstracted(zone, 1) {
            if !visited.zones.add(zone.clone()) {
                continue;
            }
            stored += 1;
            let paid = budget.spend(1);
            if stored > stop_at || (paid.is_err() && stop_at != usize::MAX) {
                return Ok((graph, false));
            }
            paid?;
            for (at, edge) in location.edges.iter().enumerate() {
                open.extend(edge.fire(&zone, 1).map(|next| (edge.target, next, Some((index, at)))));
            }
        }
    }
    if graph.is_empty() {
        return Err(Error::input("the initial location's invariant does not hold at time zero"));
    }
    Ok((graph, true))
}

/// The locations and edges that the search met, numbered as it met them. Guards that no longer
/// count lower the ceilings, and so the tester has less to remember.
fn pruned(product: &dyn Automaton, graph: &Graph) -> Result<Taio> {
    let mut taken = vec![Vec::new(); graph.len()];
    for (target, visited) in graph.values().enumerate() {
        visited
            .incoming
            .iter()
            .for_each(|&(source, at)| taken[source].push((at, LocId(target as u32))));
    }
    let mut named = Vec::new();
    for (&id, mut taken) in graph.keys().zip(taken) {
        let whole = product.location(id)?;
        taken.sort_unstable();
        let edges = taken
            .into_iter()
            .map(|(at, target)| Edge { target, ..whole.edges[at].clone() })
            .collect();
        let location = Location {
            invariant: whole.invariant.clone(),
            edges,
            accepting: whole.accepting,
            ..Location::default()
        };
        named.push((product.location_name(id), location));
    }
    Ok(Taio::new(product.signature().clone(), LocId(0), named))
}

/// Fills in the distances, and lists the locations that have one.
fn measure_distances(product: &dyn Automaton, graph: &mut Graph) -> Result<Vec<usize>> {
    let mut open: VecDeque<_> = (0..graph.len()).filter(|&i| graph[i].distance.is_some()).collect();
    while let Some(target) = open.pop_front() {
        for (source, at) in graph[target].incoming.clone() {
            let action = product.location(id_at(graph, source))?.edges[at].action;
            let cost = usize::from(product.signature().direction(action) != Direction::Internal);
            let distance = graph[target].distance.unwrap_or(0) + cost;
            if graph[source].distance.is_none_or(|known| distance < known) {
                graph[source].distance = Some(distance);
                if cost == 0 { open.push_front(source) } else { open.push_back(source) }
            }
        }
    }
    Ok((0..graph.len()).filter(|&i| graph[i].distance.is_some()).collect())
}

fn id_at(graph: &Graph, index: usize) -> LocId {
    *graph.get_index(index).expect("an index of this graph").0
}

/// About `count` locations, found backward from the first accepting one, shallowest first.
fn shortest_ways(graph: &Graph, coreachable: Vec<usize>, count: usize) -> Vec<usize> {
    let goal = coreachable
        .iter()
        .copied()
        .filter(|&i| graph[i].distance == Some(0))
        .max_by_key(|&i| graph[i].depth);
    let mut kept = indexmap::IndexSet::<usize, FxBuildHasher>::default();
    let mut open =
        std::collections::BinaryHeap::from_iter(goal.map(|i| (std::cmp::Reverse((0, 0)), i, 0)));
    while let Some((_, index, steps)) = open.pop() {
        if kept.len() >= count && kept.contains(&0) {
            break;
        }
        if kept.insert(index) {
            for &(source, _) in &graph[index].incoming {
                let depth = graph[source].depth;
                open.push((std::cmp::Reverse((depth + steps + 1, depth)), source, steps + 1));
            }
        }
    }
    kept.into_iter().collect()
}

/// The valuations of the `kept` locations that can reach an accepting one through them.
fn coreach(
    product: &dyn Automaton,
    graph: &Graph,
    kept: &[usize],
    budget: &Budget,
) -> Result<Vec<Federation>> {
    let mut hulls = vec![None; graph.len()];
    let mut sets = vec![Federation::new(); graph.len()];
    let mut open = VecDeque::new();
    for &index in kept {
        hulls[index] = graph[index].zones.hull();
        let location = product.location(id_at(graph, index))?;
        let all = hulls[index].clone().filter(|_| location.accepting);
        if let Some(zone) = all.and_then(|zone| location.admit(zone, 1)) {
            sets[index].add(zone.clone());
            open.push_back((index, zone));
        }
    }
    while let Some((target, zone)) = open.pop_front() {
        for &(source, at) in &graph[target].incoming {
            let Some(hull) = &hulls[source] else { continue };
            let location = product.location(id_at(graph, source))?;
            let before = location.edges[at].before(zone.clone(), 1);
            let Some(mut before) = before.and_then(|zone| location.admit(zone, 1)) else {
                continue;
            };
            before.down();
            budget.spend(1)?;
            // The zone is not cut to the hull, which would only make it harder to describe.
            if before.intersects(hull) && sets[source].add(before.clone()) {
                open.push_back((source, before));
            }
        }
    }
    Ok(sets)
}
