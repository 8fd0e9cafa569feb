//! What to test of timers, beyond the window of each input: each deadline of a location, each entry
//! of a table of delays, two timers that are due together, and cycles.

use super::goal::Omission;
use super::limits::ENTRIES_PER_BOUND;
use super::mutation::{Change, Mutation, Site, reachable, sites};
use crate::format::scenario::{IDLE, ScenarioStep, Trigger};
use crate::format::{Model, guard};
use crate::model::boundary::is_written;
use crate::model::network::{ClockBound, Network, Unfolding};
use crate::model::{Direction, Edge, EdgeId, LocId};
use crate::semantics::explore::ZoneGraph;
use crate::zone::Constraint;
use std::collections::{BTreeMap, BTreeSet};

/// A fault for each bound of an invariant, and for each value of a bound that depends on variables;
/// each with the written edges near it.
pub fn deadlines_and_entries(
    spec: &Unfolding,
    graph: &ZoneGraph,
    omitted: &mut Vec<Omission>,
) -> Vec<(Mutation, Vec<EdgeId>)> {
    let (network, mut faults) = (spec.network(), Vec::new());
    let mut entries = |name: &str,
                       bound: &ClockBound,
                       found: &mut dyn Iterator<Item = Constraint>| {
        let is_it = |c: &Constraint| {
            !c.is_diagonal()
                && bound.clock.candidates().contains(&c.left.max(c.right))
                && (c.right == 0) == bound.relation.is_upper()
        };
        let values: BTreeSet<_> = found.filter(is_it).map(|c| c.bound.value().abs()).collect();
        let mut values = Vec::from_iter(values);
        if values.len() > ENTRIES_PER_BOUND {
            let left_out =
                values.drain(ENTRIES_PER_BOUND / 2..values.len() - ENTRIES_PER_BOUND / 2).count();
            let why = format!("only {ENTRIES_PER_BOUND} values of a bound get directed tests");
            omitted.push((format!("{left_out} values of a bound of {name}"), why));
        }
        values
    };
    for (process, own) in network.processes.iter().enumerate() {
        for (node, location) in
            own.locations.iter().enumerate().filter(|(node, _)| is_written(own, *node))
        {
            let leaving: Vec<_> = own
                .edges
                .iter()
                .filter(|edge| edge.source == node)
                .map(|edge| edge.origin)
                .collect();
            let is_there =
                |&id: &_| spec.state(id).is_some_and(|state| state.nodes[process] == node);
            for (at, bound) in location.invariant.bounds().into_iter().enumerate() {
                let mut values = vec![None];
                if bound.limit.constant().is_none() {
                    let mut found = graph
                        .reached()
                        .filter(is_there)
                        .flat_map(|id| graph.location(id).invariant.clone());
                    values =
                        entries(&location.name, bound, &mut found).into_iter().map(Some).collect();
                }
                let later = |value| Mutation::Invariant { process, node, bound: Some(at), value };
                faults.extend(values.into_iter().map(|value| (later(value), leaving.clone())));
            }
        }
    }
    for site in sites(network) {
        let bounds = site.first(network).guard.bounds().into_iter().enumerate();
        for (at, bound) in bounds.filter(|(_, bound)| bound.limit.constant().is_none()) {
            let edges = graph.reached().flat_map(|id| &graph.location(id).edges);
            let mut found = edges
                .filter(|edge| edge.origin.contains(&site.edge))
                .flat_map(|edge| edge.guard.clone());
            for value in entries(network.description(site.edge), bound, &mut found) {
                let moved = |by| Mutation::Edge(site, Change::MoveEntry { bound: at, value, by });
                faults.extend([-1, 1].map(|by| (moved(by), vec![site.edge])));
            }
        }
    }
    faults
}

/// For each later written edge with a timer of its own: the prefixes for the very instant at which
/// its timer and that of `site` are both due. Those that take both edges come first, since they make
/// sure that both are enabled. `sources` are the locations from which `site` is taken.
pub fn due_together(
    model: &Model,
    graph: &ZoneGraph,
    sources: &[LocId],
    site: Site,
) -> impl Iterator<Item = (EdgeId, Vec<Vec<ScenarioStep>>)> {
    let clocks = &model.signature().clocks;
    let timer = |edge: &Edge| {
        let is_timer = |c: &&Constraint| c.left == 0 && c.bound.value() < 0 && !c.bound.is_strict();
        let own = model.signature().direction(edge.action) != Direction::Input;
        edge.guard.iter().find(is_timer).filter(|_| own).map(|c| (c.right, -c.bound.value()))
    };
    let mut found = BTreeMap::new();
    for location in sources.iter().map(|&id| graph.location(id)) {
        let own = location.edges.iter().filter(|edge| edge.origin.contains(&site.edge));
        for first in own.filter_map(timer) {
            for other in &location.edges {
                if let (Some(second), Some(&written)) = (timer(other), other.origin.last())
                    && second.0 != first.0
                    && written > site.edge
                {
                    let both =
                        [first, second].map(|(clock, due)| Constraint::equal(clock, due)).concat();
                    found.entry(written).or_insert_with(|| guard::write(&both, clocks));
                }
            }
        }
    }
    found.into_iter().map(move |(other, both_due): (EdgeId, String)| {
        let step = |edge: EdgeId, when: &str| ScenarioStep {
            when: Some(when.into()),
            ..Trigger::Edge(edge.0).into()
        };
        let in_turn =
            |first, second| vec![step(first, &both_due), step(second, &format!("{IDLE} <= 0"))];
        (
            other,
            vec![
                in_turn(site.edge, other),
                in_turn(other, site.edge),
                vec![step(site.edge, &both_due)],
            ],
        )
    })
}

/// Written edges such that every cycle of a process has one: those that lead back, in the order of a
/// breadth-first search, to a location from which their source can be reached.
pub fn closing_cycles(network: &Network) -> BTreeSet<EdgeId> {
    let mut closing = BTreeSet::new();
    for process in &network.processes {
        let reached = |from: &[usize]| reachable(process, from, |_| true);
        let order = reached(&process.initial);
        for (rank, &target) in
            order.iter().enumerate().filter(|(_, node)| is_written(process, **node))
        {
            let later = |node| order.get_index_of(&node).is_some_and(|other| other >= rank);
            let back: Vec<_> = process
                .edges
                .iter()
                .filter(|edge| edge.target == target && later(edge.source))
                .collect();
            if !back.is_empty() {
                let onward = reached(&[target]);
                closing.extend(
                    back.iter()
                        .filter(|edge| onward.contains(&edge.source))
                        .map(|edge| edge.origin),
                );
            }
        }
    }
    closing
}
