//! The chaos state, in which a system may do anything, and the escape edges that lead to it.
//!
//! One broadcast takes every process to a last location. A strict bound is never attained, so there
//! the processes leave in the last unit before it, and wait in silence until it has come.

use crate::model::network::{
    Binary, Channel, ClockBound, Condition, Expr, Network, Node, Process, Relation, Selector, Span,
    Statement, Sync, Transition,
};
use crate::model::{ActionId, Direction, EdgeId};

/// The name of the locations, the clock and the action that are added. No model can have it.
pub const OVERDUE: &str = "overdue'";

#[derive(PartialEq)]
pub struct DeadlineSite {
    pub process: usize,
    pub location: usize,
    /// A bound of its invariant; none if the location is urgent, or sends on an urgent channel.
    pub limit: Option<ClockBound>,
    pub span: Span,
}

/// Each deadline comes with the origin for its edges. There is at least one.
pub fn add<'d>(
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
        source,
        target,
        guard,
        sync,
        update: Vec::new(),
        origin: shared,
    };
    let follow = |source, target, on: &Selector| {
        edge(source, target, Condition::TRUE, Sync::Receive(on.clone()))
    };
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
    let late = Condition::Clock(ClockBound { clock, minus: None, relation, limit, span });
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
