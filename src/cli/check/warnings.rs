//! The warnings of `taio check`: what a bounded search proves about a model, at its place in the file.

use super::partners;
use crate::error::{Error, Result};
use crate::format::{Model, Source, Span, guard};
use crate::model::network::{Network, Sync, Texts, Transition, Unfolding, Urgency};
use crate::model::{ActionId, Direction, EdgeId, PurposeProduct, Signature};
use crate::semantics::Limits;
use crate::semantics::explore::{Abstraction, Ending, LocationSpace, ZoneGraph};
use crate::semantics::explore::{Cause, TimeLock, find_time_locks};
use crate::text::closest;
use crate::zone::Constraint;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A longer run is shown by its last actions.
const LONGEST_RUN: usize = 20;
/// How many names an unreachable location's is compared with, to find a misspelling.
const MOST_SUGGESTED: usize = 100;

/// A process, and a location of it.
type Place = (usize, usize);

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
    let (locks, ending) = find_time_locks(&graph, &ending, limits, has_environment);
    findings.stopped_after = (!ending.is_exhausted()).then_some(graph.found());
    // One warning for each location that time stops in.
    let mut blamed = BTreeSet::new();
    for lock in &locks {
        if let Some((place, bounds)) = stopping_location(automaton, &graph, lock)
            && blamed.insert(place)
        {
            let span = network.processes[place.0].locations[place.1].span.clone();
            let warning = time_lock(&graph, lock, &name(place), &bounds, has_environment);
            findings.warnings.push((span, warning));
        }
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
        let (sync, update) = (sync.clone(), Vec::new());
        let probe = Transition { source, target: source, guard, sync, update, origin };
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

/// The location that keeps time from passing, and the bounds of its invariant; none if it is urgent.
fn stopping_location(
    automaton: &Unfolding,
    graph: &ZoneGraph,
    lock: &TimeLock,
) -> Option<(Place, Vec<Constraint>)> {
    let (state, location) = (automaton.state(lock.location)?, graph.location(lock.location));
    let later = location.wait(lock.zone.clone(), 1)?;
    let is_held = location.invariant.iter().any(|c| Some(c.left) == automaton.urgency());
    let candidates = state.nodes.into_iter().enumerate().map(|(process, own)| {
        let node = &automaton.network().processes[process].locations[own];
        let clocks: Vec<_> =
            node.invariant.bounds().iter().flat_map(|b| b.clock.candidates()).collect();
        let owned = location.invariant.iter().filter(|c| !is_held && clocks.contains(&c.left));
        let bounds: Vec<_> = owned.copied().collect();
        let runs_out = bounds.iter().any(|c| later.get(c.left, 0) == c.bound);
        ((node.urgency != Urgency::Normal, runs_out, !bounds.is_empty()), (process, own), bounds)
    });
    candidates.rev().max_by_key(|&(blame, ..)| blame).map(|(_, place, bounds)| (place, bounds))
}

fn time_lock(
    graph: &ZoneGraph,
    lock: &TimeLock,
    name: &str,
    bounds: &[Constraint],
    inputs_come: bool,
) -> Error {
    let (location, signature) = (graph.location(lock.location), graph.space.automaton.signature());
    let invariant = guard::write(bounds, &signature.clocks);
    let listens = !inputs_come
        && location.edges.iter().any(|e| signature.direction(e.action) == Direction::Input);
    let action = if inputs_come { "action" } else { "output or internal action" };
    let (what, remedy) = match lock.cause {
        Cause::Stuck if bounds.is_empty() => (
            format!("time stands still, and no {action} is possible"),
            "add an output or an internal action, or let time pass here",
        ),
        Cause::Stuck => (
            format!("`{invariant}` can run out with no {action} possible"),
            "add an output or an internal action for that moment, or loosen the invariant",
        ),
        Cause::Loop => (
            "outputs and internal actions can only loop here, and time stops".into(),
            "let the loop reset the clock that an invariant bounds, or give it a way out",
        ),
    };
    let inputs = if listens { "\nan input is no way out, since it may never come" } else { "" };
    let run = run_by(&graph.path(lock.state), signature);
    Error::input(format!("time-lock in `{name}`: {what}{inputs}\n{run}")).help(remedy)
}

/// `a run gets there by: a? b!`
pub fn run_by(path: &[ActionId], signature: &Signature) -> String {
    let skipped = path.len().saturating_sub(LONGEST_RUN);
    let labels: Vec<_> = path[skipped..].iter().map(|&action| signature.label(action)).collect();
    match (skipped, labels.join(" ")) {
        _ if path.is_empty() => "a run starts there".into(),
        (0, all) => format!("a run gets there by: {all}"),
        (_, last) => format!("a run gets there by {} actions, ending: {last}", path.len()),
    }
}
