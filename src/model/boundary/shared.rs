//! Variables and clocks that both sides use.
//!
//! The system must see each variable as the closed model shows it, so what the environment writes
//! has to arrive with an input. What the system writes for the environment cannot cause a wrong
//! Fail; it becomes a parameter of the output so that a test checks the value.

use super::sides::{EdgeUse, Sides};
use super::values::ValueAnalysis;
use crate::error::{Error, Result};
use crate::model::Direction;
use crate::model::limits::ACTIONS_PER_CHANNEL;
use crate::model::network::access::ProcessAccess;
use crate::model::network::{Carried, Expr, Space, Statement};
use std::collections::{BTreeMap, BTreeSet};

/// For each channel, its parameters in the order of their declarations.
pub fn parameters(sides: &Sides) -> Result<Vec<Vec<Carried>>> {
    check_clocks(sides)?;
    let (network, mut analysis) = (sides.usage.network, ValueAnalysis::new(sides.usage));
    let mut carries = vec![Vec::<Carried>::new(); network.channels.len()];
    for inward in [true, false] {
        let mut senders = BTreeMap::<usize, Vec<EdgeUse>>::new();
        for step in sides.edges(!inward).filter(EdgeUse::sends) {
            for &channel in &step.access.channels {
                senders.entry(channel).or_default().push(step);
            }
        }
        for variable in crossing(sides, inward) {
            let channels =
                if inward { inputs_with(sides, variable)? } else { outputs_with(sides, variable) };
            for channel in channels {
                let mut each = senders.get(&channel).into_iter().flatten();
                let values = each.try_fold(BTreeSet::new(), |all, step| {
                    let own = analysis.after(variable, last_assigned(step, variable));
                    analysis.union(Some(all), own)
                });
                let before: usize =
                    carries[channel].iter().map(|carried| carried.values.len()).product();
                let most = network.limits.scaled(ACTIONS_PER_CHANNEL);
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
                if !values.is_empty() {
                    carries[channel].push(Carried { variable, values: Vec::from_iter(values) });
                }
            }
        }
    }
    Ok(carries)
}

/// The variables that the environment writes and the system reads, or else the other way round.
fn crossing(sides: &Sides, inward: bool) -> BTreeSet<usize> {
    let side = |inside| sides.processes(inside).flat_map(ProcessAccess::all);
    let written: BTreeSet<_> = side(!inward).flat_map(|access| access.writes.keys()).collect();
    let read = side(inward).flat_map(|access| &access.reads);
    read.filter(|cell| written.contains(cell)).map(|cell| cell.1).collect()
}

fn outputs_with(sides: &Sides, variable: usize) -> BTreeSet<usize> {
    let writers =
        sides.edges(true).filter(|step| step.sends() && step.access.update.writes(variable));
    writers.flat_map(|step| sides.channels_of(step, Direction::Output)).collect()
}

/// The inputs that must carry a variable for the system to see it rightly.
fn inputs_with(sides: &Sides, variable: usize) -> Result<BTreeSet<usize>> {
    let network = sides.usage.network;
    let in_invariant = sides.processes(true).any(|process| process.invariants.reads(variable));
    let in_guard = |step: &EdgeUse| step.access.before.reads(variable);
    let is_tested_on_receipt =
        in_invariant || sides.edges(true).any(|step| step.receives() && in_guard(&step));
    // Whether the edge can be taken only by sending an input to the system.
    let sends_input = |step: &EdgeUse| {
        let is_heard = |&channel: &usize| match network.channels[channel].broadcast {
            true => sides.directions[channel] == Direction::Input,
            false => !sides.received(channel, false),
        };
        step.sends() && step.access.channels.iter().all(is_heard)
    };
    let (mut inputs, mut silent) = (BTreeSet::new(), None);
    for step in sides.edges(false).filter(|step| step.access.update.writes(variable)) {
        let is_committed = |at| network.processes[step.process].is_committed(at);
        let after = (step.process, step.edge.target);
        let next = || sides.edges(false).filter(|next| (next.process, next.edge.source) == after);
        if sends_input(&step) {
            inputs.extend(sides.channels_of(step, Direction::Input));
        } else if step.access.channels.is_empty()
            && (!is_committed(step.edge.source) && is_committed(step.edge.target))
            && (!is_tested_on_receipt && next().all(|next| sends_input(&next)))
        {
            // It is set, and sent before anything else can happen.
            inputs.extend(next().flat_map(|next| sides.channels_of(next, Direction::Input)));
        } else {
            silent = silent.or(Some(step));
        }
    }
    let Some(silent) = silent else { return Ok(inputs) };
    // It may change at any time, which does no harm if the system looks only as an input comes.
    let mut readers =
        sides.edges(true).filter(|step| in_guard(step) || step.access.update.reads(variable));
    let mut inputs = BTreeSet::new();
    let is_on_receipt = |step: EdgeUse| {
        inputs.extend(sides.channels_of(step, Direction::Input));
        step.receives()
            && !in_guard(&step)
            && step.access.channels.iter().all(|&channel| !sides.sent(channel, true))
    };
    if !in_invariant && readers.all(is_on_receipt) {
        return Ok(inputs);
    }
    let name = &network.variables[variable].name;
    Err(unobservable(sides, silent, &format!("changes `{name}` here without sending an input")))
}

fn unobservable(sides: &Sides, step: EdgeUse, what: &str) -> Error {
    let network = sides.usage.network;
    let process = &network.processes[step.process].name;
    let message = format!("`{process}` {what}, and the system reads it: a tester cannot do that");
    let help = format!("add `{process}` to --system, or let the value travel with an input");
    network.texts.mark(Error::input(message).help(help), network.span(step.edge))
}

/// What the edge leaves in the variable, if one plain assignment settles it.
fn last_assigned<'a>(step: &EdgeUse<'_, 'a>, variable: usize) -> Option<&'a Expr> {
    let [Some(only)] = step.access.update.writes.get(&(None, variable))?[..] else { return None };
    let is_certain = |statement: &Statement| {
        matches!(statement, Statement::Do(Expr::Assign { place, .. })
            if place.space == Space::Variables && place.cell.as_fixed() == Some(variable))
    };
    step.edge.update.iter().any(is_certain).then_some(only)
}

fn check_clocks(sides: &Sides) -> Result<()> {
    let inside = sides.processes(true).flat_map(ProcessAccess::all);
    let read: BTreeSet<usize> = inside.flat_map(|access| &access.clocks_read).copied().collect();
    for step in sides.edges(false) {
        if let Some(clock) = step.access.update.clocks_set.intersection(&read).next() {
            let name = &sides.usage.network.clocks[clock - 1];
            let help =
                format!("reset `{name}` on the system's own edge, or choose another --system");
            let what = format!("sets the clock `{name}` here");
            return Err(unobservable(sides, step, &what).help(help));
        }
    }
    Ok(())
}

/// For a network whose actions cannot carry values.
pub fn check_nothing_enters(sides: &Sides) -> Result<()> {
    for variable in crossing(sides, true) {
        if let Some(step) = sides.edges(false).find(|step| step.access.update.writes(variable)) {
            let name = &sides.usage.network.variables[variable].name;
            return Err(unobservable(sides, step, &format!("changes `{name}` here")));
        }
    }
    check_clocks(sides)
}
