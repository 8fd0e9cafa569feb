//! What moving the bounds cannot make safe. Near a hidden timer, or where two edges for one output
//! meet, a tester cannot know on which side the system is. An input counts as specified if either
//! side takes it, so a test could send it while the system is on the other.

use crate::format::limits::URGENT_LOCATIONS;
use crate::model::network::{Condition, Unfolding};
use crate::model::{ActionId, Automaton, Direction, Edge, Location};
use crate::semantics::LocationGraph;
use crate::zone::{Bound, Constraint, Zone};
use std::collections::{BTreeMap, BTreeSet};

type Inputs = BTreeSet<ActionId>;

/// One for each such input, in the locations that walks map.
pub fn warnings(spec: &Unfolding) -> Vec<String> {
    let network = spec.network();
    let is_moved =
        |condition: &Condition| condition.bounds().iter().any(|b| b.exact_limit.is_some());
    let edges = network.processes.iter().flat_map(|process| &process.edges);
    let moved = BTreeSet::from_iter(edges.filter(|edge| is_moved(&edge.guard)).map(|it| it.origin));
    if moved.is_empty() {
        return Vec::new();
    }
    let (graph, mut found) = (LocationGraph::of(spec), BTreeMap::new());
    for (written, instances) in graph.instances.iter().filter(|it| moved.contains(it.0)) {
        for &(id, index) in instances {
            let Ok(source) = spec.location(id) else { continue };
            for input in in_doubt(spec, &source, &source.edges[index as usize]) {
                found.entry(input).or_insert(*written);
            }
        }
    }
    let each = found.into_iter().map(|(input, edge)| {
        format!(
            "`{}?` is specified on one side of `{}` only, which the tolerance lets come early or late, \
             so a correct system may fail; give the input an edge on both sides, or a guard that keeps it away",
            network.actions[input.0 as usize].name, network.description(edge)
        )
    });
    each.collect()
}

/// The inputs that depend on whether the system has taken this edge, where a tester cannot see that.
fn in_doubt(spec: &Unfolding, source: &Location, edge: &Edge) -> Inputs {
    let direction = spec.signature().direction(edge.action);
    if edge.guard.is_empty() || direction == Direction::Input {
        return Inputs::new();
    }
    let zone = source.admit(Zone::universe(spec.signature().clocks.len()), 1);
    let Some(zone) = zone.and_then(|zone| inside(edge, zone)) else { return Inputs::new() };
    let differences = |sides: Vec<Inputs>| {
        Inputs::from_iter(
            sides.iter().flat_map(|side| side.symmetric_difference(&sides[0])).copied(),
        )
    };
    if direction == Direction::Internal {
        return differences(
            [vec![inputs(spec, source, &zone)], inputs_after(spec, edge, &zone)].concat(),
        );
    }
    let others =
        source.edges.iter().filter(|it| it.action == edge.action && it.origin != edge.origin);
    let overlaps = others.filter_map(|other| Some((other, inside(other, zone.clone())?)));
    let sides = overlaps
        .map(|(other, both)| [edge, other].map(|it| inputs_after(spec, it, &both)).concat());
    sides.flat_map(differences).collect()
}

/// Where the guard holds, without its ends: to meet at one instant is no fault of the tolerance.
fn inside(edge: &Edge, zone: Zone) -> Option<Zone> {
    zone.and(edge.guard.iter().map(|&c| match c.bound.value() {
        0 => c,
        value => Constraint { bound: Bound::below(value), ..c },
    }))
}

fn inputs(spec: &Unfolding, location: &Location, zone: &Zone) -> Inputs {
    let is_input = |edge: &&Edge| spec.signature().direction(edge.action) == Direction::Input;
    let enabled =
        location.edges.iter().filter(is_input).filter(|it| inside(it, zone.clone()).is_some());
    enabled.map(|edge| edge.action).collect()
}

/// Those of each location in which time can next pass, after hidden steps through urgent ones.
fn inputs_after(spec: &Unfolding, edge: &Edge, zone: &Zone) -> Vec<Inputs> {
    let (mut open, mut all) =
        (Vec::from_iter(edge.fire(zone, 1).map(|z| (edge.target, z))), Vec::new());
    for _ in 0..URGENT_LOCATIONS {
        let Some((id, zone)) = open.pop() else { break };
        let Ok(location) = spec.location(id) else { continue };
        if location.invariant.iter().any(|c| Some(c.left) == spec.urgency()) {
            let is_hidden =
                |edge: &&Edge| spec.signature().direction(edge.action) == Direction::Internal;
            let hidden = location.edges.iter().filter(is_hidden);
            open.extend(hidden.filter_map(|edge| Some((edge.target, edge.fire(&zone, 1)?))));
        } else {
            all.push(inputs(spec, &location, &zone));
        }
    }
    all
}
