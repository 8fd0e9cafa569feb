//! Deadlines that only an input can meet.
//!
//! In a closed model such a deadline obliges the environment. Left in the open system it would
//! blame the system for an input that the tester did not send. So once it is missed, the system
//! goes to a chaos state, in which it may do anything.
//!
//! The edges of a location do not show whose deadline it is: a process may wait through another, or
//! while it goes round a loop. So each deadline gets an escape edge to the chaos state, and the
//! network works out in each state whether that is enabled.

mod chaos;
#[cfg(test)]
mod tests;

pub use chaos::OVERDUE;

use super::sides::Split;
use super::untimed::{self, Label};
use crate::model::Direction;
use crate::model::limits::DEADLINE_MOVES;
use crate::model::network::{Network, Rules, Sync, Transition, Urgency};
use chaos::DeadlineSite;
use rustc_hash::FxHashSet;

/// If that changes the system, purposes still keep to the model as it is written, so that the chaos
/// state never satisfies one.
pub fn allow_late_inputs(mut system: Network, closed: Option<Network>) -> Split {
    let has_input = system.actions.iter().any(|action| action.direction == Direction::Input);
    let missable = if has_input { missable(&system) } else { Vec::new() };
    if missable.is_empty() {
        return Split { system, closed };
    }
    let mut closed = closed.unwrap_or_else(|| system.clone());
    let span = missable[0].span.clone();
    let origin = system.write_edge("after an input that is overdue".into(), span);
    chaos::add(&mut system, missable.iter().map(|deadline| (deadline, origin)));
    // Edges are counted alike in both.
    closed.written.clone_from(&system.written);
    Split { system, closed: Some(closed) }
}

/// The places at which time may be unable to pass.
fn deadlines(network: &Network) -> Vec<DeadlineSite> {
    let is_urgent_send = |edge: &&Transition| {
        let Sync::Send(on) = &edge.sync else { return false };
        on.candidates().iter().any(|&channel| network.channels[channel].urgent)
    };
    let mut found = Vec::new();
    for (process, own) in network.processes.iter().enumerate() {
        let hurried: FxHashSet<_> =
            own.edges.iter().filter(is_urgent_send).map(|e| e.source).collect();
        for (location, node) in own.locations.iter().enumerate() {
            let is_urgent = node.urgency != Urgency::Normal;
            let at_once = is_urgent || hurried.contains(&location);
            let bounds = node.invariant.bounds().into_iter();
            let upper = bounds.filter(|b| !is_urgent && b.relation.is_upper() && b.minus.is_none());
            for limit in upper.cloned().map(Some).chain(at_once.then_some(None)) {
                found.push(DeadlineSite { process, location, limit, span: node.span.clone() });
            }
        }
    }
    found
}

/// All deadlines but those whose escape edge a short search shows to be never enabled. To leave
/// these out changes no trace, and spares most systems the cost of escape edges.
fn missable(system: &Network) -> Vec<DeadlineSite> {
    let all = deadlines(system);
    if all.is_empty() {
        return all;
    }
    let mut probed = system.clone();
    probed.limits.steps = probed.limits.steps.min(DEADLINE_MOVES as u64);
    let origins: Vec<_> =
        all.iter().map(|each| probed.write_edge(String::new(), each.span.clone())).collect();
    chaos::add(&mut probed, all.iter().zip(origins.iter().copied()));
    let escape = |(_, edge): Label| edge.filter(|&edge| edge >= origins[0]);
    let mut missed = FxHashSet::default();
    let visit = |labels: &[Label], _| {
        missed.extend(labels.iter().copied().filter_map(escape));
        // To show that several processes are stuck is costly, and would spare few escape edges.
        if !missed.is_empty() && system.processes.len() > 1 {
            missed.extend(&origins);
        }
        missed.len() < origins.len()
    };
    let follows = |label| escape(label).is_none();
    let search = |rules| untimed::explore(&rules, DEADLINE_MOVES, follows, visit);
    if let Err(limit) = Rules::new(probed).and_then(search) {
        tracing::debug!("every deadline gets an escape edge: {}", limit.message());
        return all;
    }
    let each = all.into_iter().zip(&origins);
    each.filter(|(_, edge)| missed.contains(edge)).map(|(deadline, _)| deadline).collect()
}
