//! What each criterion asks for.

use super::goal::{Goal, Need, Omission, as_late_as_possible, edge_step};
use super::limits::VARIABLES_PER_EDGE;
use super::mutation::{Change, Mutation, Site, sites};
use super::timers;
use super::windows::InputWindow;
use crate::error::Result;
use crate::format::Model;
use crate::format::scenario::{Trigger, qualified};
use crate::model::boundary::is_written;
use crate::model::network::{Network, Unfolding};
use crate::model::{End, LocId};
use crate::semantics::Limits;
use crate::semantics::explore::{Abstraction, Ending, ZoneGraph};

/// What a suite covers.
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

/// Goals that are worked on in order, so that later ones can rely on the tests of earlier ones.
pub type Group = Vec<Goal>;

#[derive(Default)]
pub struct Goals {
    pub groups: Vec<Group>,
    /// Those that are tried last, when all other tests can be relied on.
    pub last: Vec<Goal>,
    /// Those that a limit leaves out.
    pub omitted: Vec<Omission>,
}

pub fn goals(
    model: &Model,
    criteria: &[Criterion],
    max_silence: i64,
    max_states: usize,
) -> Result<Goals> {
    let wants = |criterion| criteria.contains(&criterion);
    let (edges, bounds) = (wants(Criterion::Edges), wants(Criterion::Bounds));
    let (network, mut goals) = (model.network(), Goals::default());
    if edges || bounds || wants(Criterion::Locations) {
        goals.groups.extend(locations(network, edges).into_iter().map(|goal| vec![goal]));
    }

    let spec = Unfolding::new(network.clone())?;
    // At the default of --max-states, this is the quick search.
    let limits = Limits { work: max_states, ..Limits::states(max_states / 10) };
    let limits = Limits { bytes: Limits::THOROUGH.bytes, ..limits };
    let (graph, ending) = ZoneGraph::of_network(&spec, Abstraction::Simulated, limits)?;
    if let Ending::Limit(error) = ending
        && (edges || bounds)
    {
        goals.omitted.push(("bounds of the states that were not found".into(), error.one_line()));
    }

    let (all, sources) = (sites(network), graph.sources());
    for &site in &all {
        let sources = sources.get(&site.edge).map_or(&[][..], Vec::as_slice);
        let (name, mut group) = (network.description(site.edge), Vec::new());
        let input = InputWindow::of(model, &graph, sources, site);
        if edges {
            let prefixes = vec![vec![edge_step(site)]];
            group.push(Goal::reaching(format!("edge {name}"), prefixes, Need::Required));
        }
        if let Some(window) = input.as_ref().filter(|_| bounds) {
            let ends = [End::Early, End::Late].into_iter();
            group.extend(ends.flat_map(|end| window.goals(end, max_silence)));
        }
        if edges {
            group.extend(effects(network, site, input.is_some(), max_silence));
        }
        if bounds {
            let mut own = extremes(&spec, sources, site);
            let why =
                format!("the extremes of only {VARIABLES_PER_EDGE} variables are tried on an edge");
            let further = own.split_off(own.len().min(2 * VARIABLES_PER_EDGE));
            goals.omitted.extend(further.into_iter().map(|goal| (goal.name, why.clone())));
            group.extend(own);
            for (other, prefixes) in timers::due_together(model, &graph, sources, site) {
                let name = format!("together {name}, and {}", network.description(other));
                group.push(Goal::reaching(name, prefixes, Need::IfPossible));
            }
        }
        group.iter_mut().for_each(|goal| goal.edges = vec![site.edge]);
        if wants(Criterion::Pairs) {
            group.extend(all.iter().filter_map(|&next| pair(network, site, next)));
        }
        goals.groups.push(group);
    }
    if bounds {
        for (fault, edges) in timers::deadlines_and_entries(&spec, &graph, &mut goals.omitted) {
            let name = format!("bound {}", fault.describe(network));
            goals.last.push(Goal { edges, ..Goal::showing(name, fault) });
        }
    }
    Ok(goals)
}

/// The test of an edge waits in its target. So `with_edges`, only a first location needs one of its own.
fn locations(network: &Network, with_edges: bool) -> Vec<Goal> {
    let mut goals = Vec::new();
    for (index, process) in network.processes.iter().enumerate() {
        for node in (0..process.locations.len()).filter(|&node| is_written(process, node)) {
            let entering = process.edges.iter().filter(|edge| edge.target == node);
            let edges = Vec::from_iter(entering.map(|edge| edge.origin));
            if !with_edges || edges.is_empty() || process.initial.contains(&node) {
                let name = format!("location {}", network.node_name(index, node));
                let step = Trigger::Location(qualified(network, index, node)).into();
                goals
                    .push(Goal { edges, ..Goal::reaching(name, vec![vec![step]], Need::Required) });
            }
        }
    }
    goals
}

/// None unless `next` can follow `site` in one process.
fn pair(network: &Network, site: Site, next: Site) -> Option<Goal> {
    if next.process != site.process || site.first(network).target != next.first(network).source {
        return None;
    }
    let [first, second] = [site, next].map(|own| network.description(own.edge));
    let (name, steps) = (format!("pair {first}, then {second}"), [site, next].map(edge_step));
    Some(Goal {
        edges: vec![next.edge],
        ..Goal::reaching(name, vec![steps.into()], Need::Required)
    })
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
    let goal = |(variable, value): (usize, i64)| {
        let (edge, name) = (network.description(site.edge), &network.variables[variable].name);
        let fault = Mutation::Edge(site, Change::Skip(variable, value));
        Goal::showing(format!("bound {edge}: {name} is {value}"), fault)
    };
    varying.flat_map(|(variable, ends)| ends.map(|value| (variable, value))).map(goal).collect()
}

/// A goal for each fault that a system may make in taking the edge.
fn effects(network: &Network, site: Site, input: bool, max_silence: i64) -> Vec<Goal> {
    let name = network.description(site.edge);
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
        let goal = Goal::showing(format!("edge {name}: {what}"), Mutation::Edge(site, change));
        Goal { prefixes, need, ..goal }
    };
    site.effects(network)
        .into_iter()
        .chain(site.stale_readers(network))
        .chain([Change::Retarget(None)])
        .map(goal)
        .collect()
}
