//! Variables and clocks that both sides use.
//!
//! The system must see each variable as the closed model shows it, so what the environment writes
//! has to arrive with an input. The other way round nothing is at stake: the environment only
//! narrows the inputs, and a parameter just makes the value something that is checked.

use super::access::ProcessAccess;
use super::sides::{Sides, Step};
use super::values::Possible;
use crate::error::{Error, Result};
use crate::model::Direction;
use crate::model::network::{Carried, Expr, Space, Statement, Urgency};
use std::collections::{BTreeMap, BTreeSet};

/// The actions of one channel with its parameters.
const MOST_ACTIONS: usize = 4096;

/// For each channel, its parameters in the order of their declarations.
pub fn parameters(sides: &Sides) -> Result<Vec<Vec<Carried>>> {
    check_clocks(sides)?;
    let (network, mut possible) = (sides.usage.network, Possible::new(sides.usage));
    let mut carries = vec![Vec::<Carried>::new(); network.channels.len()];
    for inward in [true, false] {
        let mut senders = BTreeMap::<usize, Vec<Step>>::new();
        for step in sides.steps(!inward).filter(Step::sends) {
            step.access
                .channels
                .iter()
                .for_each(|&channel| senders.entry(channel).or_default().push(step));
        }
        for variable in crossing(sides, inward) {
            let channels =
                if inward { inputs_with(sides, variable)? } else { outputs_with(sides, variable) };
            for channel in channels {
                let mut each = senders.get(&channel).into_iter().flatten();
                let values = each.try_fold(BTreeSet::new(), |all, step| {
                    let own = possible.after(variable, last_assigned(step, variable));
                    possible.union(Some(all), own)
                });
                let before: usize =
                    carries[channel].iter().map(|carried| carried.values.len()).product();
                let most = network.limits.scaled(MOST_ACTIONS);
                let Some(values) = values.filter(|values| before * values.len() <= most) else {
                    let (on, name) =
                        (&network.channels[channel].name, &network.variables[variable].name);
                    let message =
                        format!("`{on}` would carry `{name}`, and so have too many values to test");
                    let help = format!(
                        "declare `{name}` with a narrow range, such as int[0,3], or raise --max-elements"
                    );
                    return Err(Error::input(message).help(help));
                };
                carries[channel].extend(
                    (!values.is_empty())
                        .then(|| Carried { variable, values: Vec::from_iter(values) }),
                );
            }
        }
    }
    Ok(carries)
}

/// The variables that the environment writes and the system reads, or else the other way round.
fn crossing(sides: &Sides, inward: bool) -> BTreeSet<usize> {
    let side = |inside| sides.processes(inside).flat_map(ProcessAccess::all);
    let written: BTreeSet<_> = side(!inward).flat_map(|access| access.writes.keys()).collect();
    side(inward)
        .flat_map(|access| &access.reads)
        .filter(|cell| written.contains(cell))
        .map(|cell| cell.1)
        .collect()
}

fn going<'s>(
    sides: &'s Sides,
    step: &Step<'s, '_>,
    direction: Direction,
) -> impl Iterator<Item = usize> + use<'s> {
    let directions = &sides.directions;
    step.access.channels.iter().copied().filter(move |&channel| directions[channel] == direction)
}

fn outputs_with(sides: &Sides, variable: usize) -> BTreeSet<usize> {
    let writers =
        sides.steps(true).filter(|step| step.sends() && step.access.update.writes(variable));
    writers.flat_map(|step| going(sides, &step, Direction::Output)).collect()
}

/// The inputs that must carry a variable for the system to see it rightly.
fn inputs_with(sides: &Sides, variable: usize) -> Result<BTreeSet<usize>> {
    let network = sides.usage.network;
    let in_invariant = sides.processes(true).any(|process| process.invariants.reads(variable));
    let in_guard = |step: &Step| step.access.before.reads(variable);
    let is_tested_on_receipt =
        in_invariant || sides.steps(true).any(|step| step.receives() && in_guard(&step));
    // Sending on it tells the system, or is impossible.
    let tells = |step: &Step| {
        let is_heard = |&channel: &usize| match network.channels[channel].broadcast {
            true => sides.directions[channel] == Direction::Input,
            false => !sides.received(channel, false),
        };
        step.sends() && step.access.channels.iter().all(is_heard)
    };
    let (mut inputs, mut silent) = (BTreeSet::new(), None);
    for step in sides.steps(false).filter(|step| step.access.update.writes(variable)) {
        let locations = &network.processes[step.process].locations;
        let is_committed = |at: usize| locations[at].urgency == Urgency::Committed;
        let next = || {
            sides
                .steps(false)
                .filter(|next| next.process == step.process && next.edge.source == step.edge.target)
        };
        if tells(&step) {
            inputs.extend(going(sides, &step, Direction::Input));
        } else if step.access.channels.is_empty()
            && (!is_committed(step.edge.source) && is_committed(step.edge.target))
            && (!is_tested_on_receipt && next().all(|next| tells(&next)))
        {
            // It is set, and sent before anything else can happen.
            inputs.extend(next().flat_map(|next| going(sides, &next, Direction::Input)));
        } else {
            silent = silent.or(Some(step));
        }
    }
    let Some(silent) = silent else { return Ok(inputs) };
    // It may change at any time, which does no harm if the system looks only as an input comes.
    let mut readers =
        sides.steps(true).filter(|step| in_guard(step) || step.access.update.reads(variable));
    let mut inputs = BTreeSet::new();
    let is_on_receipt = |step: Step| {
        inputs.extend(going(sides, &step, Direction::Input));
        step.receives()
            && !in_guard(&step)
            && step.access.channels.iter().all(|&channel| !sides.sent(channel, true))
    };
    if !in_invariant && readers.all(is_on_receipt) {
        return Ok(inputs);
    }
    let name = &network.variables[variable].name;
    Err(unseen(sides, silent, &format!("changes `{name}` here without sending an input")))
}

fn unseen(sides: &Sides, step: Step, what: &str) -> Error {
    let network = sides.usage.network;
    let process = &network.processes[step.process].name;
    let error = Error::input(format!(
        "`{process}` {what}, and the system reads it: a tester cannot do that"
    ));
    let error =
        error.help(format!("add `{process}` to --system, or let the value travel with an input"));
    network.texts.mark(error, &network.written[step.edge.origin.0 as usize].span)
}

/// What the edge leaves in the variable, if one plain assignment settles it.
fn last_assigned<'a>(step: &Step<'_, 'a>, variable: usize) -> Option<&'a Expr> {
    let [Some(only)] = step.access.update.writes.get(&(None, variable))?[..] else { return None };
    let is_certain = |statement: &Statement| {
        matches!(statement, Statement::Do(Expr::Assign { place, .. })
            if place.space == Space::Variables && place.cell.as_fixed() == Some(variable))
    };
    step.edge.update.iter().any(is_certain).then_some(only)
}

fn check_clocks(sides: &Sides) -> Result<()> {
    let read: BTreeSet<usize> = sides
        .processes(true)
        .flat_map(ProcessAccess::all)
        .flat_map(|access| &access.clocks_read)
        .copied()
        .collect();
    for step in sides.steps(false) {
        if let Some(clock) = step.access.update.clocks_set.intersection(&read).next() {
            let name = &sides.usage.network.clocks[clock - 1];
            let help =
                format!("reset `{name}` on the system's own edge, or choose another --system");
            return Err(unseen(sides, step, &format!("sets the clock `{name}` here")).help(help));
        }
    }
    Ok(())
}

/// For a network whose actions cannot carry values.
pub fn check_nothing_enters(sides: &Sides) -> Result<()> {
    for variable in crossing(sides, true) {
        if let Some(step) = sides.steps(false).find(|step| step.access.update.writes(variable)) {
            let name = &sides.usage.network.variables[variable].name;
            return Err(unseen(sides, step, &format!("changes `{name}` here")));
        }
    }
    check_clocks(sides)
}
