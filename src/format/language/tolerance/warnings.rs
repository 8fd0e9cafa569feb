//! What moving the bounds cannot make safe. Near a hidden timer, or where two edges for one output
//! meet, a tester cannot know on which side the system is. An input counts as specified if either
//! side takes it, so a test could send it while the system is on the other.

use crate::format::limits::URGENT_LOCATIONS;
use crate::model::network::{Condition, Unfolding};
use crate::model::{ActionId, Automaton, Direction, Edge, LocId, Location};
use crate::semantics::LocationGraph;
use crate::zone::Zone;
use indexmap::IndexSet;
use std::collections::BTreeMap;
use std::sync::Arc;

/// One for each such input. They come from the locations that walks map, without regard to guards.
pub fn warnings(spec: &Unfolding) -> Vec<String> {
    let network = spec.network();
    let is_moved =
        |condition: &Condition| condition.bounds().iter().any(|b| b.exact_limit.is_some());
    let has_tolerance = network.processes.iter().any(|process| {
        process.locations.iter().any(|node| is_moved(&node.invariant))
            || process.edges.iter().any(|edge| is_moved(&edge.guard))
    });
    if !has_tolerance {
        return Vec::new();
    }
    let mut found = BTreeMap::new();
    for (written, instances) in &LocationGraph::of(spec).instances {
        for &(id, index) in instances {
            let Ok(before) = spec.location(id) else { continue };
            let edge = &before.edges[index as usize];
            for (one, other) in sides(spec, &before, edge) {
                let inputs = only_in(spec, &one, &other).chain(only_in(spec, &other, &one));
                inputs.for_each(|input| _ = found.entry(input).or_insert(*written));
            }
        }
    }
    let each = found.into_iter().map(|(input, edge)| {
        format!(
            "`{}?` is specified on one side of `{}` only, which the tolerance lets come early or late, \
             so a correct system may fail; give the input an edge on both sides, or a guard that keeps it away",
            network.actions[input.0 as usize].name, network.written[edge.0 as usize].description
        )
    });
    each.collect()
}

/// The pairs of locations that a tester cannot tell apart around the bounds of this edge.
fn sides(
    spec: &Unfolding,
    source: &Arc<Location>,
    edge: &Edge,
) -> Vec<(Arc<Location>, Arc<Location>)> {
    let overlaps = |other: &&Edge| {
        let both = || {
            Zone::universe(spec.signature().clocks.len())
                .and(edge.guard.iter().chain(&other.guard).copied())
        };
        other.action == edge.action
            && other.origin > edge.origin
            && other.target != edge.target
            && both().is_some()
    };
    let others = match direction(spec, edge) {
        _ if edge.guard.is_empty() => return Vec::new(),
        Direction::Input => return Vec::new(),
        Direction::Internal => vec![source.clone()],
        Direction::Output => source
            .edges
            .iter()
            .filter(overlaps)
            .flat_map(|other| settled(spec, other.target))
            .collect(),
    };
    let pairs = others
        .iter()
        .flat_map(|other| settled(spec, edge.target).into_iter().map(|own| (own, other.clone())));
    pairs.collect()
}

fn direction(spec: &Unfolding, edge: &Edge) -> Direction {
    spec.signature().direction(edge.action)
}

/// The locations in which time can next pass, after hidden steps through urgent ones.
fn settled(spec: &Unfolding, start: LocId) -> Vec<Arc<Location>> {
    let (mut found, mut next, mut settled) = (IndexSet::<LocId>::from([start]), 0, Vec::new());
    while let Some(&id) = found.get_index(next).filter(|_| next < URGENT_LOCATIONS) {
        next += 1;
        let Ok(location) = spec.location(id) else { continue };
        if location.invariant.iter().any(|c| Some(c.left) == spec.urgency()) {
            let hidden =
                location.edges.iter().filter(|e| direction(spec, e) == Direction::Internal);
            found.extend(hidden.map(|edge| edge.target));
        } else {
            settled.push(location);
        }
    }
    settled
}

/// The inputs that `one` takes at any time, and `other` never.
fn only_in<'a>(
    spec: &'a Unfolding,
    one: &'a Location,
    other: &'a Location,
) -> impl Iterator<Item = ActionId> + 'a {
    let untimed =
        one.edges.iter().filter(|e| direction(spec, e) == Direction::Input && e.guard.is_empty());
    untimed.map(|edge| edge.action).filter(|&input| other.edges.iter().all(|e| e.action != input))
}
