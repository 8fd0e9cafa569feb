//! A likely boundary, for a user who has given none.

use super::names::{Boundary, shortened};
use super::shared;
use super::sides::{Sides, Usage};
use crate::model::limits::{HINT_CHANNELS, HINT_TEMPLATES};
use crate::model::network::Network;
use crate::model::{Direction, family};
use indexmap::{IndexMap, IndexSet};
use std::cmp::Reverse;

/// A hint at the options that would open the network.
pub fn guess(network: &Network) -> String {
    let mut kinds = IndexMap::<&str, (usize, usize)>::new();
    for process in &network.processes {
        let written = process.edges.chunk_by(|a, b| a.origin == b.origin).count();
        let (instances, edges) = kinds.entry(family(&process.name)).or_default();
        (*instances, *edges) = (*instances + 1, written);
    }
    let processes = shortened(kinds.keys().copied());
    if network.channels.is_empty() {
        let events = super::actions::events(network);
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
