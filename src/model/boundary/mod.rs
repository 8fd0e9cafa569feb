//! Where the system under test ends, in a network that also models its surroundings.
//!
//! The system is cut out and opened, and that alone is the specification: so the environment can
//! never cause a Fail. The closed network is kept too, to say which inputs make sense.
//!
//! `sides` decides which processes are the system, `shared` turns the variables of both sides into
//! parameters of actions, and `wiring` builds the two networks. Then `relax` and `deadlines` remove
//! from the system each obligation that holds only with its environment.

mod actions;
mod deadlines;

mod names;
mod relax;
mod shared;
mod sides;
mod untimed;
mod values;
mod wiring;

pub use deadlines::OVERDUE;

pub use names::{Boundary, shortened};
pub use sides::Split;

use super::limits::{HINT_CHANNELS, HINT_TEMPLATES};
use super::network::{Network, Sync};
use super::{Direction, family};
use crate::error::Result;
use indexmap::{IndexMap, IndexSet};
use sides::{Sides, Usage};
use std::borrow::Cow;
use std::cmp::Reverse;
use wiring::Wiring;

pub fn split(network: &Network, boundary: &Boundary) -> Result<Split> {
    if network.actions.iter().any(|action| action.direction != Direction::Internal) {
        return actions::narrow(network, boundary);
    }
    cut(network, boundary).map_err(|error| {
        if error.to_string().contains("\n  help: ") { error } else { error.help(guess(network)) }
    })
}

fn cut(network: &Network, boundary: &Boundary) -> Result<Split> {
    if network.channels.is_empty() {
        return actions::direct(network, boundary);
    }
    let network = with_labels_as_inputs(network, boundary)?;
    let usage = Usage::new(&network)?;
    let sides = Sides::new(&usage, boundary)?;
    let wiring = Wiring::new(&sides, shared::parameters(&sides)?)?;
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
    let directions = names::listed(&names::channel_names(&network), boundary, "channel")?;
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

/// A hint at the options that would open the network, for a user who has given none that work.
pub fn guess(network: &Network) -> String {
    let mut kinds = IndexMap::<&str, (usize, usize)>::new();
    for process in &network.processes {
        let written = process.edges.chunk_by(|a, b| a.origin == b.origin).count();
        let (instances, edges) = kinds.entry(family(&process.name)).or_default();
        (*instances, *edges) = (*instances + 1, written);
    }
    let processes = shortened(kinds.keys().copied());
    if network.channels.is_empty() {
        let events = actions::events(network);
        let events = shortened(events.iter().copied().filter(|name| *name != "tau"));
        return format!("name its events with --inputs and --outputs; the model has {events}");
    }
    kinds.sort_by_key(|_, &(instances, edges)| (instances > 1, Reverse(edges)));
    let options = Usage::new(network).ok().and_then(|usage| {
        let tried = kinds.keys().take(HINT_TEMPLATES).filter_map(|name| options(&usage, name));
        tried.min_by_key(|&(_, one_sided)| one_sided)
    });
    match options {
        Some((options, _)) => format!("the processes are {processes}; perhaps you want {options}"),
        None => format!(
            "say where it ends with --system, or --inputs and --outputs; the processes are {processes}"
        ),
    }
}

/// The options in full, if they work, and whether they lack inputs or outputs.
fn options(usage: &Usage, system: &str) -> Option<(String, bool)> {
    let sides =
        Sides::new(usage, &Boundary { system: vec![system.into()], ..Boundary::default() }).ok()?;
    shared::parameters(&sides).ok()?;
    let channels = || usage.network.channels.iter().zip(&sides.directions);
    let (mut words, mut one_sided) = (vec!["--system".to_owned(), system.into()], false);
    for (flag, direction) in [("--inputs", Direction::Input), ("--outputs", Direction::Output)] {
        let (own, others): (Vec<_>, Vec<_>) = channels().partition(|(_, own)| **own == direction);
        let partial: IndexSet<&str> =
            others.iter().map(|(channel, _)| family(&channel.name)).collect();
        let names = own.iter().map(|(channel, _)| channel.name.as_str());
        let names: IndexSet<&str> = names
            .map(|name| if partial.contains(family(name)) { name } else { family(name) })
            .collect();
        one_sided |= names.is_empty();
        if (1..=HINT_CHANNELS).contains(&names.len()) {
            words.extend([flag.to_owned(), Vec::from_iter(names).join(",")]);
        }
    }
    Some((shell_words::join(words), one_sided))
}
