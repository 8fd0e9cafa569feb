//! Small faults, seeded into a network.

mod apply;

use super::limits::NTH_TIMES;
use crate::model::boundary::is_written;
use crate::model::network::{
    ClockBound, Condition, Expr, Network, Process, Statement, Sync, Transition,
};
use crate::model::{Direction, EdgeId};
use crate::zone::{Clock, Constraint};
use indexmap::IndexSet;
use std::collections::BTreeSet;
use std::mem::discriminant;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operator {
    BoundMoved,
    ResetDropped,
    ResetAdded,
    UpdateDropped,
    TargetChanged,
    ActionChanged,
    EdgeRemoved,
    InvariantLoosened,
    WrongTheNthTime,
    StateKept,
    StaleTimer,
}

impl Operator {
    pub fn name(self) -> &'static str {
        match self {
            Self::BoundMoved => "bound moved",
            Self::ResetDropped => "reset dropped",
            Self::ResetAdded => "reset added",
            Self::UpdateDropped => "update dropped",
            Self::TargetChanged => "target changed",
            Self::ActionChanged => "action changed",
            Self::EdgeRemoved => "edge removed",
            Self::InvariantLoosened => "invariant loosened",
            Self::WrongTheNthTime => "wrong the Nth time",
            Self::StateKept => "state kept",
            Self::StaleTimer => "stale timer",
        }
    }
}

/// A written edge of a process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Site {
    pub process: usize,
    pub edge: EdgeId,
}

#[derive(Clone, Debug)]
pub enum Change {
    /// The bounds of the guard with these indices move by so many units.
    Move(Vec<usize>, i64),
    /// The same for the one bound with this index, and only while its limit has this value.
    MoveEntry {
        bound: usize,
        value: i64,
        by: i64,
    },
    /// The Nth time that the edge is taken, the process stays as it was.
    IgnoreOnce(i64),
    /// The statement of the update with this index is made only the first time.
    UpdateOnce(usize),
    DropReset(Clock),
    AddReset(Clock),
    /// The reset is not seen in this one location, as if that read a timer of its own.
    StaleTimer(Clock, usize),
    /// The edge is not taken while the variable has this value.
    Skip(usize, i64),
    /// The statement of the update with this index is left out.
    DropUpdate(usize),
    /// To this location, or to a new one that does nothing.
    Retarget(Option<usize>),
    Resync(Sync),
    Remove,
    /// Where the constraint holds, this other edge is taken instead, or none.
    Cut(Constraint, Option<EdgeId>),
}

#[derive(Clone, Debug)]
pub enum Mutation {
    Edge(Site, Change),
    /// A bound of an invariant is raised by one, or the invariant dropped. With a `value`, the bound
    /// is raised only while its limit has that value.
    Invariant {
        process: usize,
        node: usize,
        bound: Option<usize>,
        value: Option<i64>,
    },
}

pub fn sites(network: &Network) -> Vec<Site> {
    let of = |(process, own): (usize, &Process)| {
        own.edges
            .iter()
            .filter(|edge| is_written(own, edge.target))
            .map(|edge| Site { process, edge: edge.origin })
            .collect::<BTreeSet<_>>()
    };
    network.processes.iter().enumerate().flat_map(of).collect()
}

/// The locations to which the edges that it `follows` lead, in the order of a breadth-first search.
pub fn reachable(
    process: &Process,
    from: &[usize],
    follows: impl Fn(&Transition) -> bool,
) -> IndexSet<usize> {
    let (mut found, mut next) = (IndexSet::<usize>::from_iter(from.iter().copied()), 0);
    while let Some(&node) = found.get_index(next) {
        let leaving = process.edges.iter().filter(|edge| edge.source == node && follows(edge));
        found.extend(leaving.map(|edge| edge.target));
        next += 1;
    }
    found
}

impl Site {
    pub fn transitions(self, network: &Network) -> impl Iterator<Item = &Transition> {
        network.processes[self.process].edges.iter().filter(move |edge| edge.origin == self.edge)
    }

    pub fn first(self, network: &Network) -> &Transition {
        self.transitions(network).next().expect("a site has an edge")
    }

    /// What a system may get wrong in taking the edge: its resets, its updates, and where it leads.
    pub fn effects(self, network: &Network) -> Vec<Change> {
        let (process, edge) = (&network.processes[self.process], self.first(network));
        let reset: Vec<_> = edge.update.iter().filter_map(reset_clock).collect();
        let conditions = process
            .edges
            .iter()
            .map(|edge| &edge.guard)
            .chain(process.locations.iter().map(|node| &node.invariant));
        let read: BTreeSet<_> = conditions
            .flat_map(Condition::bounds)
            .filter_map(|bound| bound.clock.as_fixed())
            .collect();
        let mut changes: Vec<_> = reset.iter().copied().map(Change::DropReset).collect();
        changes
            .extend(read.into_iter().filter(|clock| !reset.contains(clock)).map(Change::AddReset));
        let updates = edge.update.iter().enumerate().filter(|(_, statement)| match statement {
            Statement::SetClock { clock, .. } => clock.as_fixed().is_none(),
            _ => matches!(statement, Statement::Do(_)),
        });
        changes.extend(updates.map(|(at, _)| Change::DropUpdate(at)));
        changes.extend(
            (0..process.locations.len())
                .filter(|&node| node != edge.target && is_written(process, node))
                .map(|node| Change::Retarget(Some(node))),
        );
        changes.push(Change::Remove);
        changes
    }

    /// One clock often stands for several timers of a program, and any one may not be restarted.
    pub fn stale_readers(self, network: &Network) -> Vec<Change> {
        let process = &network.processes[self.process];
        let reads = |clock: Clock, node: usize| {
            let guards =
                process.edges.iter().filter(|edge| edge.source == node).map(|edge| &edge.guard);
            let mut bounds =
                guards.chain([&process.locations[node].invariant]).flat_map(Condition::bounds);
            bounds.any(|bound| bound.clock.as_fixed() == Some(clock))
        };
        let mut changes = Vec::new();
        for clock in self.first(network).update.iter().filter_map(reset_clock) {
            let keeps =
                |edge: &Transition| edge.update.iter().all(|s| reset_clock(s) != Some(clock));
            let reached = reachable(process, &[self.first(network).target], keeps).into_iter();
            let readers = reached.filter(|&node| reads(clock, node));
            changes.extend(readers.map(|node| Change::StaleTimer(clock, node)));
        }
        changes
    }

    fn changes(self, network: &Network) -> Vec<Change> {
        let edge = self.first(network);
        let bounds = edge.guard.bounds();
        let mut groups: Vec<_> = (0..bounds.len()).map(|at| vec![at]).collect();
        let equality = |at: &usize| {
            (&bounds[at - 1].clock, &bounds[at - 1].limit)
                == (&bounds[*at].clock, &bounds[*at].limit)
        };
        groups.extend((1..bounds.len()).filter(equality).map(|at| vec![at - 1, at]));
        let moves = groups.into_iter().flat_map(|group| [-1, 1].map(|by| (group.clone(), by)));
        let stays_natural = |(group, by): &(Vec<usize>, i64)| {
            bounds[group[0]].limit.constant().is_none_or(|limit| limit + by >= 0)
        };
        let mut changes: Vec<_> =
            moves.filter(stays_natural).map(|(group, by)| Change::Move(group, by)).collect();
        changes.extend(self.effects(network));
        changes.extend(self.stale_readers(network));
        changes.extend(NTH_TIMES.map(Change::IgnoreOnce));
        let clears = |at: &usize| match &edge.update[*at] {
            Statement::Do(Expr::Assign { operator: None, value, .. }) => value.constant().is_some(),
            statement => reset_clock(statement).is_some(),
        };
        changes.extend((0..edge.update.len()).filter(clears).map(Change::UpdateOnce));
        // One other action for each written edge is enough, however many values it has.
        let mut others: Vec<&Transition> = Vec::new();
        for other in &network.processes[self.process].edges {
            let known = others.iter().chain([&edge]).any(|seen| {
                seen.origin == other.origin
                    || sync_name(network, &seen.sync) == sync_name(network, &other.sync)
            });
            if !known && is_swappable(network, &edge.sync, &other.sync) {
                others.push(other);
            }
        }
        changes.extend(others.into_iter().map(|other| Change::Resync(other.sync.clone())));
        changes
    }
}

fn reset_clock(statement: &Statement) -> Option<Clock> {
    if let Statement::SetClock { clock, .. } = statement { clock.as_fixed() } else { None }
}

fn is_swappable(network: &Network, own: &Sync, other: &Sync) -> bool {
    match (own, other) {
        (Sync::Alone(a), Sync::Alone(b)) => {
            let [a, b] = [a, b].map(|id| network.actions[id.0 as usize].direction);
            a == b && a != Direction::Internal
        }
        _ => discriminant(own) == discriminant(other) && !matches!(own, Sync::Event(_)),
    }
}

fn sync_name<'n>(network: &'n Network, sync: &Sync) -> &'n str {
    match sync {
        Sync::Alone(action) => &network.actions[action.0 as usize].name,
        Sync::Send(on) | Sync::Receive(on) => &network.channels[on.first].name,
        Sync::Event(_) => "",
    }
}

/// The mutations that a suite is scored on, or an even sample of `most`, and the number of all.
pub fn sample(network: &Network, most: usize) -> (Vec<Mutation>, usize) {
    let edges = sites(network).into_iter().flat_map(|site| {
        site.changes(network).into_iter().map(move |change| Mutation::Edge(site, change))
    });
    let mut mutations: Vec<_> = edges.collect();
    for (process, own) in network.processes.iter().enumerate() {
        for (node, location) in own.locations.iter().enumerate() {
            let count = location.invariant.bounds().len();
            let bounds = (0..count).map(Some).chain((count > 0).then_some(None));
            mutations.extend(bounds.map(|bound| Mutation::Invariant {
                process,
                node,
                bound,
                value: None,
            }));
        }
    }
    let (total, count) = (mutations.len(), mutations.len().min(most));
    ((0..count).map(|n| mutations[n * total / count].clone()).collect(), total)
}

impl Mutation {
    pub fn operator(&self) -> Operator {
        match self {
            Self::Edge(_, Change::Move(..) | Change::MoveEntry { .. } | Change::Cut(..)) => {
                Operator::BoundMoved
            }
            Self::Edge(_, Change::DropReset(_)) => Operator::ResetDropped,
            Self::Edge(_, Change::StaleTimer(..)) => Operator::StaleTimer,
            Self::Edge(_, Change::IgnoreOnce(_)) => Operator::WrongTheNthTime,
            Self::Edge(_, Change::UpdateOnce(_)) => Operator::StateKept,
            Self::Edge(_, Change::AddReset(_)) => Operator::ResetAdded,
            Self::Edge(_, Change::DropUpdate(_)) => Operator::UpdateDropped,
            Self::Edge(_, Change::Retarget(_)) => Operator::TargetChanged,
            Self::Edge(_, Change::Resync(_)) => Operator::ActionChanged,
            Self::Edge(_, Change::Remove | Change::Skip(..)) => Operator::EdgeRemoved,
            Self::Invariant { .. } => Operator::InvariantLoosened,
        }
    }

    pub fn site(&self) -> Option<Site> {
        if let Self::Edge(site, _) = self { Some(*site) } else { None }
    }

    pub fn describe(&self, network: &Network) -> String {
        let written = |bound: &ClockBound, value: Option<i64>| {
            let relation = ["<", "<=", ">=", ">"][bound.relation as usize];
            let limit =
                bound.limit.constant().or(value).map_or("…".into(), |limit| limit.to_string());
            let first = &network.clocks[bound.clock.first - 1];
            let clock = if bound.clock.indices.is_empty() {
                first.clone()
            } else {
                first.replace("[0]", "[…]")
            };
            format!("`{clock} {relation} {limit}`")
        };
        let moved = |by: i64| if by < 0 { "one earlier" } else { "one later" };
        let (site, change) = match *self {
            Self::Edge(site, ref change) => (site, change),
            Self::Invariant { process, node, bound, value } => {
                let bounds = network.processes[process].locations[node].invariant.bounds();
                let what = bound.map_or("no invariant".into(), |at| {
                    format!("{} one later", written(bounds[at], value))
                });
                return format!("{}: {what}", network.node_name(process, node));
            }
        };
        let what = match change {
            Change::Move(group, by) => {
                let bounds = site.first(network).guard.bounds();
                let bounds: Vec<_> = group.iter().map(|&at| written(bounds[at], None)).collect();
                format!("{} {}", bounds.join(" and "), moved(*by))
            }
            &Change::MoveEntry { bound, value, by } => {
                let bound = written(site.first(network).guard.bounds()[bound], Some(value));
                format!("{bound} {}", moved(by))
            }
            Change::DropReset(clock) => format!("`{}` not reset", network.clocks[clock - 1]),
            Change::StaleTimer(clock, node) => {
                let (clock, node) =
                    (&network.clocks[clock - 1], network.node_name(site.process, *node));
                format!("{node} does not see the reset of `{clock}`")
            }
            Change::IgnoreOnce(nth) => format!("without effect on use {nth}"),
            Change::UpdateOnce(at) => format!("statement {} of its update made only once", at + 1),
            Change::AddReset(clock) => format!("`{}` reset", network.clocks[clock - 1]),
            Change::DropUpdate(at) => format!("statement {} of its update left out", at + 1),
            Change::Retarget(Some(node)) => {
                format!("leads to {}", network.node_name(site.process, *node))
            }
            Change::Retarget(None) => "leads nowhere".into(),
            Change::Resync(sync) => format!("on `{}`", sync_name(network, sync)),
            Change::Remove | Change::Cut(..) | Change::Skip(..) => "not taken".into(),
        };
        format!("{}: {what}", network.description(site.edge))
    }
}
