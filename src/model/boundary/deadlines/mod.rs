//! Deadlines that only an input can meet.
//!
//! In a closed model such a deadline obliges the environment. Left in the open system it would
//! blame the system for an input that the tester did not send. So once it is missed, the system
//! goes to a chaos state, in which it may do anything.
//!
//! The edges of a location do not show whose deadline it is: a process may wait through another, or
//! while it goes round a loop. So each deadline gets an escape edge to the chaos state, and the
//! network works out in each state whether that is enabled.

#[cfg(test)]
mod tests;

use super::sides::Split;
use super::untimed::{self, Label};
use crate::model::limits::DEADLINE_MOVES;
use crate::model::network::{
    Binary, Channel, ClockBound, Condition, Expr, Network, Node, Process, Relation, Rules,
    Selector, Span, Statement, Sync, Transition, Urgency,
};
use crate::model::{ActionId, Direction, EdgeId};

use rustc_hash::FxHashSet;

/// The name of the locations, the clock and the action that are added. No model can have it.
const OVERDUE: &str = "overdue'";

#[derive(PartialEq)]
struct DeadlineSite {
    process: usize,
    location: usize,
    /// A bound of its invariant; none if the location is urgent, or sends on an urgent channel.
    limit: Option<ClockBound>,
    span: Span,
}

/// Adds escape edges where they are needed. Purposes still observe the model as it is written, so
/// that the chaos state never satisfies one.
pub fn allow_late_inputs(mut system: Network, closed: Option<Network>) -> Split {
    let has_input = system.actions.iter().any(|action| action.direction == Direction::Input);
    let missable = if has_input { missable(&system) } else { Vec::new() };
    if missable.is_empty() {
        return Split { system, closed };
    }
    let mut closed = closed.unwrap_or_else(|| system.clone());
    let span = missable[0].span.clone();
    let origin = system.write_edge("after an input that is overdue".into(), span);
    add_chaos(&mut system, missable.iter().map(|deadline| (deadline, origin)));
    // Edges are counted alike in both.
    closed.written.clone_from(&system.written);
    Split { system, closed: Some(closed) }
}

/// Whether a location is one of the model's own, and not of the chaos state.
pub fn is_written(process: &Process, node: usize) -> bool {
    process.locations[node].name != OVERDUE
}

/// The places at which time may be unable to pass.
fn deadlines(network: &Network) -> Vec<DeadlineSite> {
    let mut found = Vec::new();
    for (process, own) in network.processes.iter().enumerate() {
        let urgent_senders: FxHashSet<_> =
            own.edges.iter().filter(|e| network.sends_urgently(e)).map(|e| e.source).collect();
        for (location, node) in own.locations.iter().enumerate() {
            let is_urgent = node.urgency != Urgency::Normal;
            let at_once = is_urgent || urgent_senders.contains(&location);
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
    add_chaos(&mut probed, all.iter().zip(origins.iter().copied()));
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

/// Adds the chaos state, and an escape edge with the given origin for each of one or more deadlines.
///
/// One broadcast takes every process to a last location. A strict bound is never attained, so there
/// the processes leave in the last unit before it, and wait in silence until it has come.
fn add_chaos<'d>(
    network: &mut Network,
    deadlines: impl Iterator<Item = (&'d DeadlineSite, EdgeId)> + Clone,
) {
    let (first, shared) = deadlines.clone().next().expect("there is a deadline");
    let (span, action) = (&first.span, network.add_action(OVERDUE, Direction::Internal));
    network.clocks.push(OVERDUE.into());
    let clock = Selector::fixed(network.clocks.len());
    let mut channel = |escape| {
        let (priority, plain) = (network.default_priority, Channel::new(OVERDUE, action));
        network.channels.push(Channel { broadcast: true, escape, priority, ..plain });
        Selector::fixed(network.channels.len() - 1)
    };
    // To the chaos state at once; to the silent locations; and from those on to the chaos state.
    let [now, soon, then] = [true, true, false].map(&mut channel);
    let edge = |source, target, guard, sync| Transition {
        guard,
        ..Transition::plain(source, target, sync, shared)
    };
    let follow =
        |from, to, on: &Selector| Transition::plain(from, to, Sync::Receive(on.clone()), shared);
    let any_strict = deadlines.clone().any(|(deadline, _)| strict_limit(deadline).is_some());
    let mut ends = Vec::new();
    for process in &mut network.processes {
        let end = add_location(process, span);
        process.edges.extend((0..end).map(|source| follow(source, end, &now)));
        if any_strict {
            let silent = add_location(process, span);
            process.edges.extend((0..end).map(|source| follow(source, silent, &soon)));
            process.edges.push(follow(silent, end, &then));
        }
        ends.push(end);
    }
    for (deadline, origin) in deadlines {
        let (process, end) = (&mut network.processes[deadline.process], ends[deadline.process]);
        let (mut target, mut on) = (end, &now);
        if let Some(limit) = strict_limit(deadline) {
            (target, on) = (add_location(process, span), &soon);
            let passed = ClockBound { relation: Relation::AtLeast, ..limit.clone() };
            let (guard, sync) = (Condition::Clock(passed), Sync::Send(then.clone()));
            process.edges.push(edge(target, end, guard, sync));
        }
        let guard = deadline.limit.as_ref().map_or(Condition::TRUE, reached);
        let (clock, span) = (clock.clone(), span.clone());
        let update = vec![Statement::SetClock { clock, value: Expr::Constant(0), span }];
        let leave = edge(deadline.location, target, guard, Sync::Send(on.clone()));
        process.edges.push(Transition { update, origin, ..leave });
    }
    // An input at the very deadline is still on time.
    let (relation, limit, span) = (Relation::Greater, Expr::Constant(0), span.clone());
    let late = Condition::Clock(ClockBound::new(clock, relation, limit, span));
    let actions = (0..).map(ActionId).zip(&network.actions);
    let visible = actions.filter(|(_, action)| action.direction != Direction::Internal);
    let anything = visible.map(|(id, _)| edge(ends[0], ends[0], late.clone(), Sync::Alone(id)));
    network.processes[0].edges.extend(anything);
}

fn add_location(process: &mut Process, span: &Span) -> usize {
    process.locations.push(Node::new(OVERDUE, span));
    process.locations.len() - 1
}

fn strict_limit(deadline: &DeadlineSite) -> Option<&ClockBound> {
    deadline.limit.as_ref().filter(|limit| limit.relation == Relation::Less)
}

/// At the limit; or where that is never attained, in the last unit before it.
fn reached(limit: &ClockBound) -> Condition {
    let mut bound = ClockBound { relation: Relation::AtLeast, ..limit.clone() };
    if limit.relation == Relation::Less {
        bound.relation = Relation::Greater;
        bound.limit =
            Expr::binary(Binary::Subtract, bound.limit, Expr::Constant(1), limit.span.clone());
    }
    Condition::Clock(bound)
}
