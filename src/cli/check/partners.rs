//! Edges that wait for a partner that no other process has.

use crate::model::EdgeId;
use crate::model::network::{Network, Sync};
use std::collections::{BTreeMap, BTreeSet};

/// Each such written edge, and what it lacks. This needs no search, so it holds in any large model.
pub fn unmatched(network: &Network) -> BTreeMap<EdgeId, &'static str> {
    let edges = || {
        let processes = network.processes.iter().enumerate();
        processes.flat_map(|(at, process)| process.edges.iter().map(move |edge| (at, edge)))
    };
    let ends = |sync: &Sync| match sync {
        Sync::Send(on) => Some((true, on.candidates())),
        Sync::Receive(on) => Some((false, on.candidates())),
        _ => None,
    };
    let mut users = vec![[BTreeSet::new(), BTreeSet::new()]; network.channels.len()];
    for (process, edge) in edges() {
        let Some((sends, channels)) = ends(&edge.sync) else { continue };
        channels.into_iter().for_each(|at| _ = users[at][usize::from(sends)].insert(process));
    }
    let (mut unmatched, mut met) = (BTreeMap::new(), BTreeSet::new());
    let start = |id: EdgeId| network.written[id.0 as usize].span.start;
    for (process, edge) in edges() {
        let has_partner = |sends: bool, at: usize| {
            let channel = &network.channels[at];
            (sends && channel.broadcast)
                || channel.outside.is_some()
                || users[at][usize::from(!sends)].iter().any(|&other| other != process)
        };
        match ends(&edge.sync).filter(|(sends, all)| !all.iter().any(|&at| has_partner(*sends, at)))
        {
            Some((true, _)) => _ = unmatched.insert(edge.origin, "no other automaton receives it"),
            Some((false, _)) => _ = unmatched.insert(edge.origin, "no other automaton sends it"),
            None => _ = met.insert(start(edge.origin)),
        }
    }
    // A template's edge is reported only if it lacks one in all its processes.
    unmatched.retain(|&id, _| !met.contains(&start(id)));
    unmatched
}
