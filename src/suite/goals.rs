//! What each criterion asks for.

use super::mutation::{Change, Mutation, Site, sites};
use crate::error::Result;
use crate::format::scenario::{IDLE, Step, Trigger, qualified};
use crate::format::{Model, guard};
use crate::model::network::Network;
use crate::model::script::End;
use crate::model::{Direction, Edge, Location};
use crate::semantics::explore::{Abstraction, Budget, Search};
use crate::zone::{Bound, Constraint};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Criterion {
    /// Reach each location, and wait there
    Locations,
    /// Take each edge, and go on until its resets and its target show
    Edges,
    /// Take each edge right after each that can precede it
    Pairs,
    /// Send each input at both ends of its window, and wait out each deadline and quiet period
    Bounds,
    /// Add a test for each mutant of `taio score` that the others miss
    Mutants,
}

pub struct Goal {
    pub name: String,
    /// Ways to begin, the most searching first.
    pub openings: Vec<Vec<Step>>,
    /// The fault that the test should go on to show. Without one it just waits.
    pub fault: Option<Mutation>,
    pub need: Need,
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
}

/// Goals that are worked on in order, so that later ones can rely on the tests of earlier ones.
pub type Group = Vec<Goal>;

fn edge_step(site: Site) -> Step {
    Trigger::Edge(site.edge.0).into()
}

fn plain(name: String, opening: Vec<Step>, need: Need) -> Goal {
    Goal { name, openings: vec![opening], fault: None, need }
}

pub fn goals(model: &Model, criteria: &[Criterion], patience: i64) -> Result<Vec<Group>> {
    let wants = |criterion| criteria.contains(&criterion);
    let network = model.network();
    let mut groups = Vec::new();
    for (index, process) in network.processes.iter().enumerate() {
        for node in 0..process.locations.len() {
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
                groups.push(vec![plain(
                    format!("location {name}"),
                    vec![Trigger::Location(qualified(network, index, node)).into()],
                    Need::Required,
                )]);
            }
        }
    }
    let spec = model.automaton();
    let (search, _) = Search::run(&*spec, Abstraction::Simulated, Budget::QUICK, |_, _| false)?;
    let all = sites(network);
    for &site in &all {
        let name = &network.written[site.edge.0 as usize].description;
        let mut unfolded = search
            .reached()
            .map(|id| search.location(id))
            .flat_map(|at| at.edges.iter().map(move |edge| (at, edge)));
        let input = unfolded.find(|(_, edge)| {
            edge.origin.contains(&site.edge)
                && spec.signature().direction(edge.action) == Direction::Input
        });
        let mut group = Vec::new();
        if wants(Criterion::Edges) {
            group.push(plain(format!("edge {name}"), vec![edge_step(site)], Need::Required));
        }
        if let Some((source, edge)) = input.filter(|_| wants(Criterion::Bounds)) {
            group.extend(ends(model, site, source, edge, patience));
        }
        if wants(Criterion::Edges) {
            group.extend(effects(network, site, input.is_some(), patience));
        }
        for next in
            all.iter().filter(|next| wants(Criterion::Pairs) && next.process == site.process)
        {
            if site.first(network).target == next.first(network).source {
                let name = format!(
                    "pair {name}, then {}",
                    network.written[next.edge.0 as usize].description
                );
                group.push(plain(name, vec![edge_step(site), edge_step(*next)], Need::Required));
            }
        }
        groups.push(group);
    }
    Ok(groups)
}

/// Ways to take an input edge as late as can be.
fn lately(site: Site, patience: i64) -> Vec<Vec<Step>> {
    let after_silence = Step {
        when: Some(format!("{IDLE} >= {patience}")),
        aim: Some(End::Early),
        ..edge_step(site)
    };
    vec![vec![after_silence], vec![Step { aim: Some(End::Late), ..edge_step(site) }]]
}

fn effects(network: &Network, site: Site, input: bool, patience: i64) -> Vec<Goal> {
    let name = &network.written[site.edge.0 as usize].description;
    let goal = |change: Change| {
        let (kind, clock) = match change {
            Change::DropReset(clock) => ("resets", Some(clock)),
            Change::AddReset(clock) => ("keeps", Some(clock)),
            _ => ("target", None),
        };
        // The more time has passed, the more a wrong reset shows.
        let late = input && clock.is_some();
        let mut openings = if late { lately(site, patience) } else { Vec::new() };
        openings.push(vec![edge_step(site)]);
        let what =
            clock.map_or(kind.into(), |clock| format!("{kind} {}", network.clocks[clock - 1]));
        let need = if late && kind == "resets" { Need::IfVisible } else { Need::IfMissed };
        Goal {
            name: format!("edge {name}: {what}"),
            openings,
            fault: Some(Mutation::Edge(site, change)),
            need,
        }
    };
    site.effects(network).into_iter().chain([Change::Retarget(None)]).map(goal).collect()
}

/// The goals at the ends of an input's window. Each asks for the outer quarter next to one bound,
/// and leaves it to the runner to get as close as its latency allows.
fn ends(model: &Model, site: Site, source: &Location, edge: &Edge, patience: i64) -> Vec<Goal> {
    let (network, signature) = (model.network(), model.signature());
    let name = &network.written[site.edge.0 as usize].description;
    let mut rivals: Vec<_> = sites(network)
        .into_iter()
        .filter(|other| *other != site && other.process == site.process)
        .collect();
    rivals.retain(|other| {
        (other.first(network).source, &other.first(network).sync)
            == (site.first(network).source, &site.first(network).sync)
    });
    let mut goals = Vec::new();
    for (end, word) in [(End::Early, "early"), (End::Late, "late")] {
        let aimed = Step { aim: Some(end), ..edge_step(site) };
        let is_end = |c: &&Constraint| {
            if end == End::Late { c.right == 0 } else { c.left == 0 && c.bound < Bound::ZERO }
        };
        let bounds: Vec<_> = edge
            .guard
            .iter()
            .filter(is_end)
            .filter(|c| c.left.max(c.right) <= network.clocks.len())
            .collect();
        let name = format!("bound {name}: {word}");
        if bounds.is_empty() {
            let openings =
                if end == End::Late { lately(site, patience) } else { vec![vec![aimed.clone()]] };
            goals.push(Goal {
                name: name.clone(),
                openings,
                fault: Some(Mutation::Edge(site, Change::Remove)),
                need: Need::IfReachable,
            });
        }
        for bound in bounds {
            let margin = (bound.bound.value().abs() / 4).max(1);
            let mut part = Constraint::new(
                bound.right,
                bound.left,
                Bound::below(margin - bound.bound.value()),
            );
            // Where the system may act first, the end lies beyond that point, and the test hopes for it.
            let others = source
                .edges
                .iter()
                .filter(|other| signature.direction(other.action) != Direction::Input);
            for opens in others
                .flat_map(|other| &other.guard)
                .filter(|c| end == End::Late && (c.left, c.right) == (0, bound.left))
            {
                if -opens.bound.value() < bound.bound.value() {
                    part.bound = part.bound.min(Bound::below(opens.bound.value()));
                }
            }
            let within =
                Step { when: Some(guard::write(&[part], &signature.clocks)), ..aimed.clone() };
            for rival in [None].into_iter().chain(rivals.iter().map(|rival| Some(rival.edge))) {
                let (openings, need) = (
                    vec![vec![within.clone()], vec![aimed.clone()]],
                    if rival.is_none() { Need::IfReachable } else { Need::IfVisible },
                );
                goals.push(Goal {
                    name: name.clone(),
                    openings,
                    fault: Some(Mutation::Edge(site, Change::Yield(part, rival))),
                    need,
                });
            }
        }
    }
    goals
}
