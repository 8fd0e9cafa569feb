//! What each criterion asks for.

use super::limits::VARIABLES_PER_EDGE;
use super::mutation::{Change, Mutation, Site, sites};
use super::timers;
use crate::error::Result;
use crate::format::scenario::{IDLE, ScenarioStep, Trigger, qualified};
use crate::format::{Model, guard};
use crate::model::End;
use crate::model::boundary::is_written;
use crate::model::network::{Network, Unfolding};
use crate::model::{Automaton, Direction, Edge, EdgeId, LocId, Location};
use crate::semantics::Limits;
use crate::semantics::explore::{Abstraction, Ending, ZoneGraph};
use crate::zone::{Bound, Clock, Constraint};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Criterion {
    /// Reach each location, and wait there
    Locations,
    /// Take each edge, and go on until its resets and its target show; go round each cycle
    Edges,
    /// Take each edge right after each that can precede it
    Pairs,
    /// Send each input at both ends of its window, and wait out each deadline and quiet period
    Bounds,
    /// Add a test for each mutant of `taio score` that the others miss
    Mutants,
    /// Long runs that choose their inputs on-line, with repetitions, idles and delays aimed at the timers
    Walks,
    /// As many walks that choose uniformly at random, to compare with
    Random,
}

/// What `taio gen` covers unless it is told.
pub const RECOMMENDED: [Criterion; 3] = [Criterion::Edges, Criterion::Bounds, Criterion::Walks];

pub struct Goal {
    pub name: String,
    /// The first steps that a test may have, those most likely to show a fault first.
    pub prefixes: Vec<Vec<ScenarioStep>>,
    /// The fault that the test should go on to show. Without one it just waits.
    pub fault: Option<Mutation>,
    pub need: Need,
    /// The written edges to steer toward, if its game is too costly.
    pub edges: Vec<EdgeId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// It gets a test, or is listed as out of reach.
    Required,
    /// It gets a test if it can be reached.
    IfReachable,
    /// It gets a test if its fault can show.
    IfVisible,
    /// The same, unless an earlier test of its group shows the fault already.
    IfMissed,
    /// It gets a test if it can be reached, and that test is optional in any suite: the goal takes an
    /// exact instant, which the system may not choose.
    IfPossible,
}

/// Goals that are worked on in order, so that later ones can rely on the tests of earlier ones.
pub type Group = Vec<Goal>;

fn edge_step(site: Site) -> ScenarioStep {
    Trigger::Edge(site.edge.0).into()
}

fn plain(name: String, prefix: Vec<ScenarioStep>, need: Need) -> Goal {
    Goal { name, prefixes: vec![prefix], fault: None, need, edges: Vec::new() }
}

/// The goals, and those that a limit leaves out, each with the reason.
#[derive(Default)]
pub struct Goals {
    pub groups: Vec<Group>,
    /// Those that are tried last, when all other tests can be relied on.
    pub last: Vec<Goal>,
    pub omitted: Vec<(String, String)>,
}

pub fn goals(
    model: &Model,
    criteria: &[Criterion],
    max_silence: i64,
    max_states: usize,
) -> Result<Goals> {
    let wants = |criterion| criteria.contains(&criterion);
    let network = model.network();
    let (mut groups, mut omitted) = (Vec::new(), Vec::new());
    for (index, process) in network.processes.iter().enumerate() {
        for node in (0..process.locations.len()).filter(|&node| is_written(process, node)) {
            // The test of an edge waits in its target, so only a first location needs one of its own.
            let entered = wants(Criterion::Edges)
                && !process.initial.contains(&node)
                && process.edges.iter().any(|edge| edge.target == node);
            if !entered
                && [Criterion::Locations, Criterion::Edges, Criterion::Bounds]
                    .into_iter()
                    .any(wants)
            {
                let name = network.node_name(index, node);
                let step = Trigger::Location(qualified(network, index, node)).into();
                let entering = process.edges.iter().filter(|edge| edge.target == node);
                let edges = entering.map(|edge| edge.origin).collect();
                groups.push(vec![Goal {
                    edges,
                    ..plain(format!("location {name}"), vec![step], Need::Required)
                }]);
            }
        }
    }
    let spec = Unfolding::new(network.clone())?;
    // At the default of --max-states, this is the quick search.
    let limits = Limits { work: max_states, ..Limits::states(max_states / 10) };
    let limits = Limits { bytes: Limits::THOROUGH.bytes, ..limits };
    let (graph, ending) = ZoneGraph::of_network(&spec, Abstraction::Simulated, limits)?;
    if let Ending::Limit(error) = ending
        && (wants(Criterion::Bounds) || wants(Criterion::Edges))
    {
        omitted.push(("bounds of the states that were not found".into(), error.one_line()));
    }
    let (all, sources) = (sites(network), graph.sources());
    for &site in &all {
        let sources = sources.get(&site.edge).map_or(&[][..], Vec::as_slice);
        let name = &network.written[site.edge.0 as usize].description;
        let input = sources.iter().find_map(|&id| {
            let source = graph.location(id);
            let is_input =
                |edge: &Edge| spec.signature().direction(edge.action) == Direction::Input;
            let edge = source
                .edges
                .iter()
                .find(|edge| edge.origin.contains(&site.edge) && is_input(edge))?;
            Some(InputWindow { model, site, id, source, edge })
        });
        let mut group = Vec::new();
        if wants(Criterion::Edges) {
            group.push(plain(format!("edge {name}"), vec![edge_step(site)], Need::Required));
        }
        if let Some(window) = input.as_ref().filter(|_| wants(Criterion::Bounds)) {
            group.extend(
                [End::Early, End::Late].into_iter().flat_map(|end| window.goals(end, max_silence)),
            );
        }
        if wants(Criterion::Edges) {
            group.extend(effects(network, site, input.is_some(), max_silence));
        }
        if wants(Criterion::Bounds) {
            let mut goals = extremes(&spec, sources, site);
            let why =
                format!("the extremes of only {VARIABLES_PER_EDGE} variables are tried on an edge");
            let further = goals.split_off(goals.len().min(2 * VARIABLES_PER_EDGE));
            omitted.extend(further.into_iter().map(|goal| (goal.name, why.clone())));
            group.extend(goals);
            group.extend(timers::due_together(model, &graph, sources, site).map(
                |(other, prefixes)| {
                    let other = &network.written[other.0 as usize].description;
                    let name = format!("together {name}, and {other}");
                    Goal { name, prefixes, fault: None, need: Need::IfPossible, edges: Vec::new() }
                },
            ));
        }
        group.iter_mut().for_each(|goal| goal.edges = vec![site.edge]);
        for next in
            all.iter().filter(|next| wants(Criterion::Pairs) && next.process == site.process)
        {
            if site.first(network).target == next.first(network).source {
                let name = format!(
                    "pair {name}, then {}",
                    network.written[next.edge.0 as usize].description
                );
                let steps = vec![edge_step(site), edge_step(*next)];
                group.push(Goal { edges: vec![next.edge], ..plain(name, steps, Need::Required) });
            }
        }
        groups.push(group);
    }
    let mut last = Vec::new();
    if wants(Criterion::Bounds) {
        for (fault, edges) in timers::deadlines_and_entries(&spec, &graph, &mut omitted) {
            let name = format!("bound {}", fault.describe(network));
            last.push(Goal {
                name,
                prefixes: Vec::new(),
                fault: Some(fault),
                need: Need::IfMissed,
                edges,
            });
        }
    }
    Ok(Goals { groups, last, omitted })
}

/// The goals of taking an edge at the least and the greatest value of each variable, as in the
/// first and the last round of a retry.
fn extremes(spec: &Unfolding, sources: &[LocId], site: Site) -> Vec<Goal> {
    let network = spec.network();
    let states: Vec<_> = sources.iter().filter_map(|&id| spec.state(id)).collect();
    let range = |variable: usize| {
        let values = || states.iter().map(|state| state.values[variable]);
        Some((variable, [values().min()?, values().max()?]))
            .filter(|(_, [least, most])| least < most)
    };
    let varying = (0..network.variables.len()).filter_map(range);
    let goal = |(variable, value): (usize, i64)| Goal {
        name: format!(
            "bound {}: {} is {value}",
            network.written[site.edge.0 as usize].description, network.variables[variable].name
        ),
        prefixes: Vec::new(),
        fault: Some(Mutation::Edge(site, Change::Skip(variable, value))),
        need: Need::IfMissed,
        edges: Vec::new(),
    };
    varying.flat_map(|(variable, ends)| ends.map(|value| (variable, value))).map(goal).collect()
}

/// Prefixes that take an input edge as late as can be: after a full wait, or at its window's end.
fn as_late_as_possible(site: Site, max_silence: i64) -> Vec<Vec<ScenarioStep>> {
    let after_silence = ScenarioStep {
        when: Some(format!("{IDLE} >= {max_silence}")),
        aim: Some(End::Early),
        ..edge_step(site)
    };
    vec![vec![after_silence], vec![ScenarioStep { aim: Some(End::Late), ..edge_step(site) }]]
}

/// A goal for each fault that a system may make in taking the edge.
fn effects(network: &Network, site: Site, input: bool, max_silence: i64) -> Vec<Goal> {
    let name = &network.written[site.edge.0 as usize].description;
    let goal = |change: Change| {
        let (kind, clock) = match change {
            Change::DropReset(clock) | Change::StaleTimer(clock, _) => ("resets", Some(clock)),
            Change::AddReset(clock) => ("keeps", Some(clock)),
            Change::DropUpdate(_) => ("updates", None),
            _ => ("target", None),
        };
        // The more time has passed, the more a wrong reset shows.
        let late = input && clock.is_some();
        let mut prefixes = if late { as_late_as_possible(site, max_silence) } else { Vec::new() };
        prefixes.push(vec![edge_step(site)]);
        let what =
            clock.map_or(kind.into(), |clock| format!("{kind} {}", network.clocks[clock - 1]));
        let need = if late && matches!(change, Change::DropReset(_)) {
            Need::IfVisible
        } else {
            Need::IfMissed
        };
        Goal {
            name: format!("edge {name}: {what}"),
            prefixes,
            fault: Some(Mutation::Edge(site, change)),
            need,
            edges: Vec::new(),
        }
    };
    site.effects(network)
        .into_iter()
        .chain(site.stale_readers(network))
        .chain([Change::Retarget(None)])
        .map(goal)
        .collect()
}

/// The valuations within `margin` units of a bound, on its inner side and beyond.
fn next_to(bound: Constraint, margin: i64) -> Constraint {
    Constraint::new(bound.right, bound.left, Bound::below(margin - bound.bound.value()))
}

/// An input edge, as it leaves one reachable location.
struct InputWindow<'a> {
    model: &'a Model,
    site: Site,
    id: LocId,
    source: &'a Location,
    edge: &'a Edge,
}

impl InputWindow<'_> {
    /// The goals at one end. Each asks for the outer quarter next to a bound, and leaves it to the
    /// runner to get as close as its latency allows. Only if that falls short is the last unit asked for.
    fn goals(&self, end: End, max_silence: i64) -> Vec<Goal> {
        let (network, site) = (self.model.network(), self.site);
        let word = if end == End::Late { "late" } else { "early" };
        let name = format!("bound {}: {word}", network.written[site.edge.0 as usize].description);
        let aimed = ScenarioStep { aim: Some(end), ..edge_step(site) };
        let goal = |prefixes, change, need| Goal {
            name: name.clone(),
            prefixes,
            fault: Some(Mutation::Edge(site, change)),
            need,
            edges: Vec::new(),
        };
        let within = |part| {
            let when = Some(guard::write(&[part], &self.model.signature().clocks));
            vec![vec![ScenarioStep { when, ..aimed.clone() }], vec![aimed.clone()]]
        };
        let is_end = |c: &Constraint| {
            let written = c.left.max(c.right) <= network.clocks.len();
            written
                && if end == End::Late {
                    c.right == 0
                } else {
                    c.left == 0 && c.bound < Bound::ZERO
                }
        };
        let bounds: Vec<_> = self.edge.guard.iter().copied().filter(is_end).collect();
        let mut goals = Vec::new();
        if bounds.is_empty() {
            let prefixes = if end == End::Late {
                as_late_as_possible(site, max_silence)
            } else {
                vec![vec![aimed.clone()]]
            };
            goals.push(goal(prefixes, Change::Remove, Need::IfReachable));
        }
        for &bound in &bounds {
            let mut part = next_to(bound, (bound.bound.value().abs() / 4).max(1));
            // Where the system may act first, the end lies beyond that point, so the test
            // needs the system to wait.
            let before_the_end = |opens: &i64| end == End::Late && *opens < bound.bound.value();
            if let Some(opens) = self.departures(bound.left).filter(before_the_end).max() {
                part.bound = part.bound.min(Bound::below(-opens));
            }
            goals.push(goal(within(part), Change::Cut(part, None), Need::IfReachable));
            goals.extend(self.alternatives().map(|other_edge| {
                goal(within(part), Change::Cut(part, Some(other_edge)), Need::IfVisible)
            }));
        }
        // A deadline ends the window too. It is asked for only where the system cannot leave sooner.
        let stays = |c: &Constraint| self.departures(c.left).all(|opens| opens >= c.bound.value());
        let deadlines = self.source.invariant.iter().copied().filter(|c| is_end(c) && stays(c));
        for part in bounds.iter().copied().chain(deadlines).map(|bound| next_to(bound, 1)) {
            goals.push(Goal {
                prefixes: within(part)[..1].to_vec(),
                ..goal(Vec::new(), Change::Cut(part, None), Need::IfMissed)
            });
        }
        goals
    }

    /// For each edge on which the system may leave by itself, the clock's value from which it can.
    fn departures(&self, clock: Clock) -> impl Iterator<Item = i64> {
        let own = |edge: &&Edge| {
            edge.target != self.id
                && self.model.signature().direction(edge.action) != Direction::Input
        };
        self.source.edges.iter().filter(own).map(move |edge| {
            let lower = edge.guard.iter().filter(|c| (c.left, c.right) == (0, clock));
            lower.map(|c| -c.bound.value()).fold(0, i64::max)
        })
    }

    /// The other written edges that take the same input from the same location.
    fn alternatives(&self) -> impl Iterator<Item = EdgeId> {
        let network = self.model.network();
        let start =
            move |site: Site| (site.process, site.first(network).source, &site.first(network).sync);
        let others = sites(network)
            .into_iter()
            .filter(move |&other| other != self.site && start(other) == start(self.site));
        others.map(|other| other.edge)
    }
}
