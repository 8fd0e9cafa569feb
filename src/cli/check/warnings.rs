//! The warnings of `taio check`: what a bounded search proves about a model, at its place in the file.

use super::partners;
use super::time_locks::{self, Place};
use crate::error::{Error, Result};
use crate::format::{Model, Source, Span};
use crate::model::network::{Network, Sync, Texts, Transition, Unfolding};
use crate::model::{Direction, EdgeId, PurposeProduct};
use crate::semantics::Limits;
use crate::semantics::explore::{Abstraction, Ending, LocationSpace, ZoneGraph};
use crate::text::closest;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// How many names an unreachable location's is compared with, to find a misspelling.
const MOST_SUGGESTED: usize = 100;

pub struct Findings {
    pub texts: Texts,
    pub warnings: Vec<(Span, Error)>,
    pub error: Option<Error>,
    /// How many states had been found, if a limit ended the search.
    pub stopped_after: Option<usize>,
}

pub fn of_spec(model: &Model, limits: Limits) -> Result<Findings> {
    let (automaton, network) = (&**model.with_environment(), model.with_environment().network());
    let (graph, ending) = ZoneGraph::of_network(automaton, Abstraction::Bisimilar, limits)?;
    let states = graph.reached().filter_map(|id| automaton.state(id));
    let reached = states.flat_map(|state| state.nodes.into_iter().enumerate());
    let name = |(process, node)| network.node_name(process, node);
    let mut findings = Findings::unused(network, 0, (&graph, &ending), reached, name);
    findings.without_partners(network);
    findings.warnings.extend(undeclared_values(network, limits));
    // The environment is a part of what is checked, and its own deadlines make it send.
    let has_environment = model.closed().is_some();
    let (mut locks, ending) = time_locks::of(automaton, (&graph, &ending), limits, has_environment);
    findings.stopped_after = (!ending.is_exhausted()).then_some(graph.found());
    // A second search that stopped early too would only double the wait.
    if ending.is_exhausted() {
        let others;
        (others, findings.stopped_after) = time_locks::under_test(model, limits);
        for (place, warning) in others {
            locks.entry(place).or_insert(warning);
        }
    }
    for ((process, node), warning) in locks {
        findings.warnings.push((network.processes[process].locations[node].span.clone(), warning));
    }
    Ok(findings)
}

/// The edges that a run would take but for a value that their action is not declared with.
fn undeclared_values(network: &Network, limits: Limits) -> Vec<(Span, Error)> {
    if network.undeclared.is_empty() {
        return Vec::new();
    }
    // Each such edge gets a self-loop that is enabled exactly when its value is undeclared.
    let (mut probed, mut probes) = (network.clone(), Vec::new());
    let sync = Sync::Alone(probed.add_action("probe'", Direction::Internal));
    for each in &network.undeclared {
        let (source, guard) = (each.source, each.when.clone());
        let origin = probed.write_edge(String::new(), 0..0);
        let probe = Transition { guard, ..Transition::plain(source, source, sync.clone(), origin) };
        probed.processes[each.process].edges.push(probe);
        probes.push((origin, &network.written[each.origin.0 as usize]));
    }
    // The model itself has been searched, and any limit reported, so what is found here suffices.
    let taken = Unfolding::new(probed).and_then(|automaton| {
        Ok(ZoneGraph::of_network(&automaton, Abstraction::Simulated, limits)?.0.taken)
    });
    probes.retain(|(origin, _)| taken.as_ref().is_ok_and(|taken| taken.contains(origin)));
    let each = probes.into_iter().map(|(_, edge)| {
        let message = format!("undeclared value: `{}` is then not taken", edge.description);
        let help = "declare the action with that value too, or rule the value out in the guard";
        (edge.span.clone(), Error::input(message).help(help))
    });
    each.collect()
}

pub fn of_purpose(source: &Source, spec: &Model, limits: Limits) -> Result<Findings> {
    let observer = Arc::new(spec.observer(source)?);
    let product = PurposeProduct::of_written(spec.with_environment().clone(), observer.clone())?;
    let space =
        LocationSpace::new(&product, Abstraction::Simulated).holding(spec.with_environment());
    let (graph, ending) = ZoneGraph::explore(space, limits)?;
    let own = observer.network.processes.len() - 1;
    let reached = graph.reached().map(|id| (own, product.purpose_state(id).node));
    let name = |(_, node): Place| observer.process().locations[node].name.clone();
    let mut findings = Findings::unused(&observer.network, own, (&graph, &ending), reached, name);
    if ending.is_exhausted() && !graph.accepts() {
        let spec = &spec.signature().name;
        let message =
            format!("no run of `{spec}` reaches the purpose `{}`", observer.process().name);
        findings.error = Some(Error::input(message).in_file(source.path()));
    }
    Ok(findings)
}

impl Findings {
    /// Unreachable locations and dead edges, of the processes from `first` on. A part of a
    /// template is reported only if it is unused in all its processes.
    fn unused(
        network: &Network,
        first: usize,
        (graph, ending): (&ZoneGraph, &Ending),
        reached: impl Iterator<Item = Place>,
        name: impl Fn(Place) -> String,
    ) -> Self {
        let texts = network.texts.clone();
        let mut findings = Self { texts, warnings: Vec::new(), error: None, stopped_after: None };
        if !ending.is_exhausted() {
            return Self { stopped_after: Some(graph.found()), ..findings };
        }
        let reached: BTreeSet<_> = reached.collect();
        let node = |&(process, node): &Place| &network.processes[process].locations[node];
        let written = |id: EdgeId| &network.written[id.0 as usize];
        let mut settled: BTreeSet<_> =
            reached.iter().map(|place| (node(place).span.start, &node(place).name)).collect();
        let mut taken: BTreeSet<_> = graph.taken.iter().map(|&id| written(id).span.start).collect();
        for (index, process) in network.processes.iter().enumerate().skip(first) {
            // A misspelt name splits a location in two: one is never left, the other never entered.
            let left: BTreeSet<_> = process.edges.iter().map(|edge| edge.source).collect();
            let here = reached.range((index, 0)..(index + 1, 0));
            let ends = here.filter(|(_, own)| !left.contains(own)).map(|end| &*node(end).name);
            let ends: Vec<_> = ends.filter(|name| name.len() > 3).take(MOST_SUGGESTED).collect();
            for (own, location) in process.locations.iter().enumerate() {
                if settled.insert((location.span.start, &location.name)) {
                    let message = format!("location `{}` is unreachable", name((index, own)));
                    let mut warning = Error::input(message);
                    if let Some(other) = closest(&location.name, ends.iter().copied()) {
                        warning = warning.help(format!("is it meant to be the same as `{other}`?"));
                    }
                    findings.warnings.push((location.span.clone(), warning));
                }
            }
            for edge in &process.edges {
                let (source, edge) = (edge.source, written(edge.origin));
                if reached.contains(&(index, source)) && taken.insert(edge.span.start) {
                    findings.warnings.push((edge.span.clone(), dead(&edge.description)));
                }
            }
        }
        findings
    }

    /// Adds the edges that lack a partner, in the place of what the search has said of them.
    fn without_partners(&mut self, network: &Network) {
        let mut unmatched = BTreeMap::new();
        for (id, lack) in partners::unmatched(network) {
            let edge = &network.written[id.0 as usize];
            unmatched.entry(edge.span.start).or_insert((edge, lack));
        }
        self.warnings.retain(|(span, _)| {
            unmatched.get(&span.start).is_none_or(|(edge, _)| edge.span != *span)
        });
        for (edge, lack) in unmatched.into_values() {
            self.warnings.push((edge.span.clone(), dead(&edge.description).help(lack)));
        }
    }
}

fn dead(edge: &str) -> Error {
    Error::input(format!("dead edge: `{edge}` can never be taken"))
}
