//! The places in a network at which time may be unable to pass.

use crate::model::network::{ClockBound, Network, Span, Sync, Transition, Urgency};

pub struct Deadline {
    pub process: usize,
    pub location: usize,
    /// A bound of its invariant; none if the location is urgent, or sends on an urgent channel.
    pub limit: Option<ClockBound>,
    pub span: Span,
}

pub fn deadlines(network: &Network) -> Vec<Deadline> {
    let mut found = Vec::new();
    for (process, own) in network.processes.iter().enumerate() {
        let mut leaving = vec![Vec::new(); own.locations.len()];
        own.edges.iter().for_each(|edge| leaving[edge.source].push(edge));
        for (location, (node, edges)) in own.locations.iter().zip(leaving).enumerate() {
            let is_urgent = node.urgency != Urgency::Normal;
            let at_once = is_urgent || edges.iter().any(|edge| is_urgent_send(network, edge));
            let bounds = node.invariant.bounds().into_iter();
            let upper = bounds.filter(|b| !is_urgent && b.relation.is_upper() && b.minus.is_none());
            let limits = upper.cloned().map(Some).chain(at_once.then_some(None));
            let span = || node.span.clone();
            found.extend(limits.map(|limit| Deadline { process, location, limit, span: span() }));
        }
    }
    found
}

fn is_urgent_send(network: &Network, edge: &Transition) -> bool {
    matches!(&edge.sync, Sync::Send(on) if on.candidates().iter().any(|&c| network.channels[c].urgent))
}
