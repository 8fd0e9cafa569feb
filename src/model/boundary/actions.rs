//! Boundaries that are drawn through actions rather than channels.

use super::names::{Boundary, listed, processes_named};
use super::sides::{Sides, Split, Usage};
use super::{clocks, deadlines, relax, shared};
use crate::error::{Error, Result};
use crate::model::network::{Network, Process, Sync, Vector};
use crate::model::{ActionId, Direction};

pub fn events(network: &Network) -> Vec<&str> {
    network.actions.iter().map(|action| action.name.as_str()).collect()
}

/// Keeps some of the actions of a network that is open already. An output that is left out is
/// hidden, and an input that is left out is never sent.
pub fn narrow(network: &Network, boundary: &Boundary) -> Result<Split> {
    if network.channels.is_empty() && processes_named(network, &boundary.system)?.contains(&false) {
        let message = "this model declares its inputs and outputs, so all of it is the system";
        return Err(Error::input(message));
    }
    let (wanted, mut system) = (listed(&events(network), boundary, "action")?, network.clone());
    // A faulty copy of a model may have lost all the edges of an action that is listed.
    let usage = Usage::new(network)?;
    let is_idle = |at: &usize| usage.senders[*at].is_empty() && usage.receivers[*at].is_empty();
    for at in (0..network.channels.len()).filter(is_idle) {
        let action = network.channels[at].action.0 as usize;
        if network.actions[action].direction == Direction::Internal {
            system.actions[action].direction = wanted[action];
        }
    }
    for (action, wanted) in system.actions.iter_mut().zip(wanted) {
        let (list, kind) = match action.direction {
            Direction::Input => (&boundary.inputs, "an input"),
            Direction::Output => (&boundary.outputs, "an output"),
            Direction::Internal => (&boundary.outputs, "no input or output"),
        };
        if wanted == Direction::Internal && !list.is_empty() {
            action.direction = Direction::Internal;
        } else if wanted != Direction::Internal && wanted != action.direction {
            return Err(Error::input(format!("`{}` is {kind} of this system", action.name)));
        }
    }
    let is_hidden = |id: ActionId| system.actions[id.0 as usize].direction == Direction::Internal;
    let is_unsent = |id| network.direction(id) == Direction::Input && is_hidden(id);
    for channel in &mut system.channels {
        channel.outside.take_if(|&mut id| is_unsent(id));
    }
    for process in &mut system.processes {
        process.edges.retain(|edge| !matches!(edge.sync, Sync::Alone(id) if is_unsent(id)));
    }
    Ok(Split { system, closed: None })
}

/// Gives directions to TChecker's events. They have no sender, so without `--system` every process
/// is a part of the system.
pub fn direct(network: &Network, boundary: &Boundary) -> Result<Split> {
    let directions = listed(&events(network), boundary, "event")?;
    if directions.iter().all(|&direction| direction == Direction::Internal) {
        return Err(Error::input("events have no direction, so the system's must be listed"));
    }
    let inside = processes_named(network, &boundary.system)?;
    let usage = Usage::new(network)?;
    let sides = Sides { usage: &usage, inside, directions: Vec::new(), named: Default::default() };
    shared::check_nothing_enters(&sides).map_err(|cause| cause.error(&sides))?;
    if let Some(&setter) = sides.clock_setters().first() {
        return Err(clocks::unobservable(&sides, setter, "").error(&sides));
    }

    let mut closed = network.clone();
    closed.actions.iter_mut().zip(&directions).for_each(|(action, &own)| action.direction = own);
    let unseen = closed.add_action("environment'", Direction::Internal);
    for (process, &inside) in closed.processes.iter_mut().zip(&sides.inside) {
        process.environment = !inside;
        let alone =
            process.edges.iter_mut().filter(|edge| !inside && matches!(edge.sync, Sync::Alone(_)));
        alone.for_each(|edge| edge.sync = Sync::Alone(unseen));
    }
    for vector in &mut closed.vectors {
        let events = vector.parts.iter().map(|part| part.event);
        let mut listed = events.filter(|&event| directions[event] != Direction::Internal);

        if !vector.parts.iter().any(|part| sides.inside[part.process]) {
            vector.action = unseen;
        } else if let Some(first) = listed.next() {
            if let Some(other) = listed.find(|&event| event != first) {
                let [a, b] = [first, other].map(|event| &network.actions[event].name);
                return Err(Error::input(format!("`{a}` and `{b}` happen together"))
                    .help("list only one of them"));
            }
            vector.action = ActionId(first as u32);
        }
    }
    let system = without_environment(&closed);
    Ok(deadlines::allow_late_inputs(system, sides.has_environment().then_some(closed)))
}

/// The system's part of a synchronization with the environment can then happen alone.
fn without_environment(closed: &Network) -> Network {
    let mut system = closed.clone();
    system.processes.retain(|process| !process.environment);
    let number =
        |at: usize| closed.processes[..at].iter().filter(|process| !process.environment).count();
    for vector in &mut system.vectors {
        let all = vector.parts.len();
        vector.parts.retain(|part| !closed.processes[part.process].environment);
        // A hidden synchronization without the system changes nothing in it.
        vector.has_outside_part =
            vector.parts.len() < all && closed.direction(vector.action) != Direction::Internal;
        vector.parts.iter_mut().for_each(|part| part.process = number(part.process));
    }
    system.vectors.retain(|vector| !vector.parts.is_empty());
    let mut outside = closed.processes.iter().filter(|process| process.environment);
    let may_pass_by = |it: &Vector| it.has_outside_part && it.parts.iter().all(|part| part.weak);
    let may_interrupt = system.processes.len() > 1 || system.vectors.iter().any(may_pass_by);
    if outside.any(Process::has_committed) && may_interrupt {
        relax::uncommit(&mut system);
    }
    system
}
