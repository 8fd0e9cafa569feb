//! Finding a part of an unfolded location in the text of its model, so that a report can quote it.

use super::{ClockBound, Condition, Machine, Network, Span, State, Sync, Transition, Urgency};
use crate::model::{RulePart, Written};
use crate::zone::Constraint;

/// Where this part of the state's location is written. `urgency` is the clock that holds up time.
pub(super) fn find(
    network: &Network,
    state: &State,
    part: RulePart<'_>,
    urgency: Option<usize>,
) -> Vec<Written> {
    let mut machine = Machine::new(network);
    machine.state.set(state);
    let at = |text: String, span: &Span, place: String| {
        let (file, line) = network.texts.line(span);
        Written { text, file: file.into(), line, place, has_tolerance: false }
    };
    let quote = |bound: &ClockBound, c, place| match network.texts.text(&bound.span) {
        Some(text) if network.has_bounds_as_written => Written {
            has_tolerance: bound.exact_limit.is_some(),
            ..at(text.into(), &bound.span, place)
        },
        _ => at(spelled(network, c), &bound.span, place),
    };
    let places = || network.processes.iter().zip(&state.nodes).enumerate();
    let leaving = places().flat_map(|(_, (process, &node))| {
        process.edges.iter().filter(move |edge| edge.source == node)
    });
    let described = |edge: &Transition| network.description(edge.origin).to_owned();
    match part {
        RulePart::Guard(edge, c) => {
            let parts = Vec::from_iter(leaving.filter(|it| edge.origin.contains(&it.origin)));
            let found = parts.iter().find_map(|part| {
                let bound = bound_for(&mut machine, &part.guard, c)?;
                Some(quote(bound, c, described(part)))
            });
            // A priority or a broadcast adds bounds that are written nowhere.
            let implied =
                |part: &&Transition| at(spelled(network, c), network.span(part), described(part));
            Vec::from_iter(found.or_else(|| parts.first().map(implied)))
        }
        RulePart::Invariant(c) => Vec::from_iter(places().find_map(|(index, (process, &node))| {
            let (own, name) = (&process.locations[node], network.node_name(index, node));
            Some(match own.urgency {
                Urgency::Urgent if Some(c.left) == urgency => at("urgent".into(), &own.span, name),
                Urgency::Committed if Some(c.left) == urgency => {
                    at("committed".into(), &own.span, name)
                }
                _ => quote(bound_for(&mut machine, &own.invariant, c)?, c, name),
            })
        })),
        RulePart::RuledOut(action) => {
            let own = leaving.filter(|edge| edge.sync == Sync::Alone(action));
            let ruled_out = own.filter(|edge| live_bounds(&mut machine, &edge.guard).is_none());
            ruled_out.map(|edge| at(described(edge), network.span(edge), String::new())).collect()
        }
    }
}

/// The bounds of the alternatives that the data allows. None if it allows none.
fn live_bounds<'a>(machine: &mut Machine<'a>, of: &'a Condition) -> Option<Vec<&'a ClockBound>> {
    let each = |part| live_bounds(machine, part);
    match of {
        Condition::Data(test) => machine.test(test).unwrap_or(true).then(Vec::new),
        Condition::Clock(bound) => Some(vec![bound]),
        Condition::All(parts) => Some(parts.iter().map(each).collect::<Option<Vec<_>>>()?.concat()),
        Condition::Any(parts) => parts.iter().filter_map(each).reduce(|a, b| [a, b].concat()),
    }
}

fn bound_for<'a>(
    machine: &mut Machine<'a>,
    condition: &'a Condition,
    c: Constraint,
) -> Option<&'a ClockBound> {
    let bounds = live_bounds(machine, condition)?;
    bounds.into_iter().find(|bound| machine.constraint(bound).is_ok_and(|own| own == c))
}

/// `x <= 3`, `x > 2` or `x - y < 1`, in units.
fn spelled(network: &Network, c: Constraint) -> String {
    let (name, limit) = (|clock: usize| &network.clocks[clock - 1], c.bound.value());
    let or_equal = if c.bound.is_strict() { "" } else { "=" };
    match (c.left, c.right) {
        (clock, 0) => format!("{} <{or_equal} {limit}", name(clock)),
        (0, clock) => format!("{} >{or_equal} {}", name(clock), -limit),
        (left, right) => format!("{} - {} <{or_equal} {limit}", name(left), name(right)),
    }
}
