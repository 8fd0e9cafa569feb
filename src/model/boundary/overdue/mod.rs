//! Deadlines that only an input can meet.
//!
//! In a closed model such an invariant obliges the environment. Left in the open system it would
//! blame the system for an input that the tester did not send. So once the deadline has passed
//! the system is `overdue`, and may do anything.
//!
//! Mostly the edges of a location show that it waits for an input. But it may also wait through
//! another process, or while it goes round a loop. Being overdue is then a last resort, which the
//! network works out in each state.

use super::split::Split;
use super::untimed::Walk;
use crate::model::network::{
    Binary, Channel, ClockBound, Condition, Expr, Network, Node, Process, Relation, Selector, Span,
    Statement, Sync, Transition, Unfolding, Urgency,
};
use crate::model::{ActionId, Direction};

/// The location that each process gets. No imported model can have this name.
pub const OVERDUE: &str = "overdue'";

/// After so many moves without the need of a last resort, it is kept all the same.
const MOST_MOVES: usize = 5_000;

/// A location, and when it is stuck.
struct Deadline {
    process: usize,
    location: usize,
    stuck: Condition,
    /// Whether it has an input, and `stuck` rules out its other edges. If not, it is a last resort.
    direct: bool,
}

/// If that changes the system, purposes still keep to the model as it is written: an overdue system
/// is no way to them.
pub fn forgive(mut system: Network, closed: Option<Network>) -> Split {
    let open = &system;
    if open.actions.iter().all(|action| action.direction != Direction::Input) {
        return Split { system, closed };
    }
    let each =
        open.processes.iter().enumerate().flat_map(|(at, process)| deadlines(open, at, process));
    let mut deadlines: Vec<Deadline> = each.collect();
    if deadlines.iter().any(|deadline| !deadline.direct) && !may_stall(open, &deadlines) {
        deadlines.retain(|deadline| deadline.direct);
    }
    if deadlines.is_empty() {
        return Split { system, closed };
    }
    let mut closed = closed.unwrap_or_else(|| system.clone());
    add(&mut system, &deadlines);
    // Edges are counted alike in both.
    closed.written.clone_from(&system.written);
    Split { system, closed: Some(closed) }
}

/// Whether a deadline that is not direct may be missed. The search ignores clocks, so it errs
/// toward yes.
fn may_stall(open: &Network, deadlines: &[Deadline]) -> bool {
    let mut network = open.clone();
    add(&mut network, deadlines);
    let stall = network.add_action("probe", Direction::Internal);
    let channels = network.channels.iter_mut();
    channels.filter(|c| c.last_resort).for_each(|c| c.action = stall);
    let Ok(automaton) = Unfolding::new(network) else { return true };
    let mut walk = Walk::new(&automaton, MOST_MOVES);
    while let Some(location) = walk.next(|_| true) {
        // No run goes on where the code goes wrong.
        if location.is_ok_and(|location| location.edges.iter().any(|edge| edge.action == stall)) {
            return true;
        }
    }
    walk.gave_up()
}

fn add(open: &mut Network, deadlines: &[Deadline]) {
    let Some(first) = deadlines.first() else { return };
    let span = open.processes[first.process].locations[first.location].span.clone();
    let origin = open.write_edge("after an input that is overdue".into(), span.clone());
    let action = open.add_action(OVERDUE, Direction::Internal);
    open.clocks.push(OVERDUE.into());
    let clock = Selector::fixed(open.clocks.len());
    let lowest =
        open.channels.iter().map(|channel| channel.priority).fold(open.default_priority, i32::min);
    let channels = [false, true].map(|direct| {
        deadlines.iter().any(|deadline| deadline.direct == direct).then(|| {
            open.channels.push(Channel {
                broadcast: true,
                priority: lowest,
                last_resort: !direct,
                ..Channel::new(OVERDUE, action)
            });
            Selector::fixed(open.channels.len() - 1)
        })
    });
    let edge = |source, target, guard, sync| Transition {
        source,
        target,
        guard,
        sync,
        update: Vec::new(),
        origin,
    };
    for process in &mut open.processes {
        let end = process.locations.len();
        for channel in channels.iter().flatten() {
            let follow = |at| edge(at, end, Condition::TRUE, Sync::Receive(channel.clone()));
            process.edges.extend((0..end).map(follow));
        }
        process.locations.push(Node {
            name: OVERDUE.into(),
            span: span.clone(),
            ..Node::default()
        });
    }
    for &Deadline { process, location, ref stuck, direct } in deadlines {
        let process = &mut open.processes[process];
        let update = vec![Statement::SetClock {
            clock: clock.clone(),
            value: Expr::Constant(0),
            span: span.clone(),
        }];
        let end = process.locations.len() - 1;
        let send = Sync::Send(channels[usize::from(direct)].clone().expect("it has a deadline"));
        process.edges.push(Transition { update, ..edge(location, end, stuck.clone(), send) });
    }
    // An input at the very deadline is still on time.
    let late = later_than_zero(clock, span);
    let visible =
        (0..).zip(&open.actions).filter(|(_, action)| action.direction != Direction::Internal);
    let end = open.processes[0].locations.len() - 1;
    open.processes[0]
        .edges
        .extend(visible.map(|(id, _)| edge(end, end, late.clone(), Sync::Alone(ActionId(id)))));
}

fn later_than_zero(clock: Selector, span: Span) -> Condition {
    Condition::Clock(ClockBound {
        clock,
        minus: None,
        relation: Relation::Greater,
        limit: Expr::Constant(0),
        span,
    })
}

fn deadlines(network: &Network, at: usize, process: &Process) -> Vec<Deadline> {
    let mut leaving = vec![Vec::new(); process.locations.len()];
    process.edges.iter().for_each(|edge| leaving[edge.source].push(edge));
    let enters =
        |action: ActionId| network.actions[action.0 as usize].direction == Direction::Input;
    let vectors = |event| {
        network.vectors.iter().filter(move |vector| {
            vector.parts.iter().any(|part| (part.process, part.event) == (at, event))
        })
    };
    let is_input = |edge: &&Transition| match &edge.sync {
        Sync::Receive(on) => {
            on.candidates().iter().any(|&channel| network.channels[channel].outside.is_some())
        }
        Sync::Send(_) => false,
        Sync::Alone(action) => enters(*action),
        Sync::Event(event) => vectors(*event).any(|vector| enters(vector.action)),
    };
    let needs_nobody = |edge: &&&Transition| match &edge.sync {
        Sync::Receive(_) => false,
        Sync::Send(on) => {
            on.candidates().iter().all(|&channel| network.channels[channel].broadcast)
        }
        Sync::Alone(action) => !enters(*action),
        Sync::Event(event) => vectors(*event).any(|vector| {
            !enters(vector.action)
                && vector.parts.iter().all(|part| part.weak || part.process == at)
        }),
    };
    let mut found = Vec::new();
    for (location, (node, edges)) in process.locations.iter().zip(leaving).enumerate() {
        let direct = edges.iter().any(is_input);
        if !direct && (edges.is_empty() || network.processes.len() == 1) {
            continue;
        }
        let own: Vec<&Transition> = edges.iter().filter(needs_nobody).copied().collect();
        let limits = node
            .invariant
            .bounds()
            .into_iter()
            .filter(|bound| bound.relation.is_upper() && bound.minus.is_none());
        let limits: Vec<_> =
            if node.urgency == Urgency::Normal { limits.map(Some).collect() } else { vec![None] };
        for limit in limits {
            let deadline = |stuck, direct| Deadline { process: at, location, stuck, direct };
            let mut sure = own.iter().filter(|edge| holds_at(&edge.guard, limit));
            if direct && sure.clone().next().is_none() {
                let blocked = own.iter().map(|edge| edge.guard.clone().negated());
                let stuck = limit.map(reached).into_iter().chain(blocked).collect();
                found.push(deadline(Condition::All(stuck), true));
            }
            let only_waits = direct && own.is_empty();
            if !only_waits && !sure.any(|edge| gains_time(process, edge)) {
                found.push(deadline(limit.map_or(Condition::TRUE, reached), false));
            }
        }
    }
    found
}

/// Whether the process plainly has time left after the edge.
fn gains_time(process: &Process, edge: &Transition) -> bool {
    let target = &process.locations[edge.target];
    let restarts = |bound: &ClockBound| {
        edge.update.iter().any(|statement| {
            matches!(statement, Statement::SetClock { clock, value, .. }
                if *clock == bound.clock && clock.as_fixed().is_some() && value.constant() == Some(0))
        })
    };
    let is_ahead = |bound: &ClockBound| {
        restarts(bound) && bound.minus.is_none() && bound.limit.constant() > Some(0)
    };
    target.urgency == Urgency::Normal && target.invariant.bounds().into_iter().all(is_ahead)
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

/// Whether the guard plainly holds when the limit is reached, or without one always.
fn holds_at(guard: &Condition, limit: Option<&ClockBound>) -> bool {
    match guard {
        Condition::All(parts) => parts.iter().all(|part| holds_at(part, limit)),
        Condition::Any(parts) => parts.iter().any(|part| holds_at(part, limit)),
        Condition::Data(value) => value.constant().is_some_and(|value| value != 0),
        Condition::Clock(bound) => {
            let limit = limit.filter(|limit| limit.clock == bound.clock && bound.minus.is_none());
            // In half units, so that "just before" is a number.
            let now = limit.and_then(|limit| {
                Some(
                    2 * i128::from(limit.limit.constant()?)
                        - i128::from(limit.relation == Relation::Less),
                )
            });
            now.zip(bound.limit.constant()).is_some_and(|(now, than)| {
                match (bound.relation, 2 * i128::from(than)) {
                    (Relation::Less, than) => now < than,
                    (Relation::AtMost, than) => now <= than,
                    (Relation::AtLeast, than) => now >= than,
                    (Relation::Greater, than) => now > than,
                }
            })
        }
    }
}

#[cfg(test)]
mod tests;
