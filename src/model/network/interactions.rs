//! Which processes can affect each other while no time passes and no input comes.
//!
//! The search for a run that meets a deadline leaves the others where they are. It would otherwise
//! have to try every interleaving of their moves before it could say that there is no such run.

use super::access::{Access, accesses};
use super::{Network, State, Sync};
use crate::model::Direction;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shared {
    Variable(usize),
    Clock(usize),
    /// The location of this process.
    Location(usize),
    Channel(usize),
    Vector(usize),
}

/// What is used, each with whether it is changed or sent on, rather than read or received on.
type Uses = Vec<(Shared, bool)>;

/// For each process, the uses of its invariants and of each edge; none for an input or an escape.
pub struct Interactions(Vec<(Uses, Vec<Option<Uses>>)>);

fn uses(access: &Access) -> impl Iterator<Item = (Shared, bool)> {
    let reads = access.reads.iter().map(|cell| (Shared::Variable(cell.1), false));
    reads
        .chain(access.writes.keys().map(|cell| (Shared::Variable(cell.1), true)))
        .chain(access.clocks_read.iter().map(|&clock| (Shared::Clock(clock), false)))
        .chain(access.locations_read.iter().map(|&process| (Shared::Location(process), false)))
        .chain(access.clocks_set.iter().map(|&clock| (Shared::Clock(clock), true)))
}

impl Interactions {
    /// For a network without priorities, by which any move may block any other.
    pub fn new(network: &Network) -> Option<Self> {
        let is_input = |action| network.direction(action) == Direction::Input;
        let mut vectors = FxHashMap::<_, Uses>::default();
        for (at, vector) in network.vectors.iter().enumerate() {
            for part in vector.parts.iter().filter(|_| !is_input(vector.action)) {
                let own = vectors.entry((part.process, part.event)).or_default();
                own.push((Shared::Vector(at), true));
            }
        }
        let all = accesses(network).ok()?;
        let each = all.iter().zip(&network.processes).enumerate().map(|(at, (own, process))| {
            let edges = own.edges.iter().zip(&process.edges).map(|(access, edge)| {
                let on = |sends| access.channels.iter().map(move |&c| (Shared::Channel(c), sends));
                let mut all = match &edge.sync {
                    Sync::Alone(action) => (!is_input(*action)).then(Vec::new)?,
                    Sync::Send(channel) if network.channels[channel.first].escape => return None,
                    Sync::Send(_) => on(true).collect(),
                    Sync::Receive(_) => on(false).collect(),
                    Sync::Event(event) => vectors.get(&(at, *event))?.clone(),
                };
                all.extend(uses(&access.before).chain(uses(&access.update)));
                all.push((Shared::Location(at), true));
                Some(all)
            });
            (uses(&own.invariants).collect(), edges.collect())
        });
        Some(Self(each.collect()))
    }

    /// For each process, whether its moves from `state` on can matter to those of `process`.
    /// `outgoing` has the edges that leave each location of each process.
    pub fn relevant_processes(
        &self,
        network: &Network,
        outgoing: &[Vec<Vec<usize>>],
        state: &State,
        process: usize,
    ) -> Vec<bool> {
        let Self(all) = self;
        // The edges that may be taken, whatever the guards say; one that receives needs a sender.
        let leaving = |(p, node): (usize, usize)| outgoing[p][node].iter().map(move |&e| (p, e));
        let mut reached: FxHashSet<_> = state.nodes.iter().copied().enumerate().collect();
        let mut waiting: Vec<_> = reached.iter().copied().flat_map(leaving).collect();
        let mut used: Vec<_> = all.iter().map(|(own, _)| own).enumerate().collect();
        let mut changed = FxHashSet::default();
        loop {
            let (before, mut next) = (used.len(), Vec::new());
            for (p, e) in waiting {
                let (Some(own), edge) = (&all[p].1[e], &network.processes[p].edges[e]) else {
                    continue;
                };
                let is_sent =
                    |(on, _): &(_, _)| matches!(on, Shared::Channel(_)) && changed.contains(on);
                if matches!(edge.sync, Sync::Receive(_)) && !own.iter().any(is_sent) {
                    next.push((p, e));
                    continue;
                }
                used.push((p, own));
                changed.extend(own.iter().filter(|(_, changes)| *changes).map(|&(what, _)| what));
                if reached.insert((p, edge.target)) {
                    next.extend(leaving((p, edge.target)));
                }
            }
            waiting = next;
            if used.len() == before {
                break;
            }
        }
        let mut groups = FxHashMap::<_, Vec<usize>>::default();
        for (p, own) in used {
            let shared = own.iter().filter(|(what, _)| changed.contains(what));
            shared.for_each(|(what, _)| groups.entry(*what).or_default().push(p));
        }
        // A committed process blocks all others until it has moved.
        let nodes = network.processes.iter().zip(&state.nodes);
        let mut relevant: Vec<_> = nodes.map(|(own, &node)| own.is_committed(node)).collect();
        relevant[process] = true;
        while let Some(&what) =
            groups.iter().find(|(_, all)| all.iter().any(|&p| relevant[p])).map(|g| g.0)
        {
            groups.remove(&what).into_iter().flatten().for_each(|p| relevant[p] = true);
        }
        relevant
    }
}
