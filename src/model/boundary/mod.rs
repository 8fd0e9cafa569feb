//! Where the system under test ends, in a network that also models its surroundings.
//!
//! The system is cut out and opened, and that alone is the specification: so the environment can
//! never cause a Fail. The closed network is kept too, to say which inputs make sense.
//!
//! `sides` decides which processes are the system, `traffic` what variables and clocks travel with
//! the channels, and `wiring` builds the two networks. Then `relax` and `deadlines` remove from the
//! system each obligation that holds only with its environment.

mod actions;
mod candidates;
mod clocks;
mod committed;
mod deadlines;
mod links;
mod listeners;
mod names;
mod relax;
mod roles;
mod shared;
mod sides;
#[cfg(test)]
mod tests;
mod traffic;
mod unheard;
mod untimed;
mod value_sets;
mod values;
mod wiring;

pub use candidates::guess;
pub use deadlines::is_written;
pub use links::{Links, Medium, Part};
pub use names::{Boundary, lists_variables};
pub use sides::Split;
pub use unheard::{unconstrained_system, with_unheard_outputs};

use super::Direction;
use super::network::{Network, Sync};
use crate::error::Result;
use sides::Usage;
use std::borrow::Cow;
use traffic::Traffic;
use wiring::Wiring;

pub fn split(network: &Network, boundary: &Boundary) -> Result<Split> {
    if network.is_open() {
        return actions::narrow(network, &boundary.without_empty_lists());
    }
    cut(network, boundary).map_err(|error| {
        if error.to_string().contains("\n  help: ") { error } else { error.help(guess(network)) }
    })
}

fn cut(network: &Network, boundary: &Boundary) -> Result<Split> {
    if network.channels.is_empty() {
        return actions::direct(network, &boundary.without_empty_lists());
    }
    let network = with_labels_as_inputs(network, boundary)?;
    let usage = Usage::new(&network)?;
    let sides = listeners::settled(&usage, boundary)?;
    let mut traffic = Traffic::new(&sides)?;
    traffic.warnings.extend(listeners::unheard(&sides, boundary));
    let wiring = Wiring::new(&sides, traffic, boundary.demonic)?;
    let (mut system, closed) =
        (wiring.network(false), sides.has_environment().then(|| wiring.network(true)));
    relax::relax(&mut system, &wiring);
    Ok(deadlines::allow_late_inputs(system, closed))
}

/// Tools that export a lone automaton write every action as a broadcast that nobody hears. Those
/// that the user calls inputs become receptions.
fn with_labels_as_inputs<'n>(
    network: &'n Network,
    boundary: &Boundary,
) -> Result<Cow<'n, Network>> {
    let mut network = Cow::Borrowed(network);
    let [only] = &network.processes[..] else { return Ok(network) };
    if only.edges.iter().any(|edge| matches!(edge.sync, Sync::Receive(_))) {
        return Ok(network);
    }
    let (boundary, _) = boundary.without_variables(&network)?;
    let directions = names::listed(&names::channel_names(&network), &boundary, "channel")?;
    let Network { processes, channels, .. } = network.to_mut();
    for edge in &mut processes[0].edges {
        if let Sync::Send(on) = &edge.sync
            && let Some(at) = on.as_fixed()
            && directions[at] == Direction::Input
            && channels[at].broadcast
        {
            channels[at].needs_receiver = true;
            edge.sync = Sync::Receive(on.clone());
        }
    }
    Ok(network)
}
