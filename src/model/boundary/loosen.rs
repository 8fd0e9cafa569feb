//! What the system may be held to only with its environment around it.
//!
//! Urgency, commitment and priority all depend on what the other side is ready for. Alone, the
//! system must not owe an output sooner, or allow less, than it does in the closed model.

use super::untimed::Walk;
use super::wiring::{Route, Wiring};
use crate::error::Result;
use crate::model::network::{Network, Sync, Unfolding, Urgency};
use crate::model::{Direction, Edge};
use rustc_hash::FxHashSet;

/// The search for an environment that is not ready gives up after so many moves.
const MOST_MOVES: usize = 300_000;

pub fn loosen(open: &mut Network, wiring: &Wiring) {
    let sides = wiring.sides;
    // The system may count on its environment to keep a queue from overflowing. An input that
    // would overflow it is unspecified; the closed model still reports a real overflow.
    open.ranges_block |= sides.has_environment();
    open.indices_block = sides.has_environment();
    let written = &sides.usage.network.channels;
    let crosses = |&at: &usize| {
        (sides.sent(at, true) && sides.received(at, false))
            || (sides.sent(at, false) && sides.received(at, true))
    };
    let crossing: Vec<usize> = (0..written.len()).filter(crosses).collect();

    let is_handshake =
        |at: &usize| written[*at].urgent && !written[*at].broadcast && sides.sent(*at, true);
    let urgent: Vec<usize> = crossing.iter().copied().filter(is_handshake).collect();
    if !urgent.is_empty() {
        let refused = refusals(wiring, &urgent).ok().flatten();
        for at in urgent
            .into_iter()
            .filter(|at| refused.as_ref().is_none_or(|refused| refused.contains(at)))
        {
            open.channels[wiring.at(Route::Out, at)].urgent = false;
        }
    }

    if wiring.interrupts_commitment() {
        uncommit(open);
    }

    let lowest =
        written.iter().map(|channel| channel.priority).fold(open.default_priority, i32::min);
    let processes = &sides.usage.network.processes;
    let ranked = processes.iter().any(|process| process.priority != processes[0].priority);
    if !crossing.is_empty() && (ranked || crossing.iter().any(|&at| written[at].priority > lowest))
    {
        open.processes.iter_mut().for_each(|process| process.priority = 0);
        open.channels.iter_mut().for_each(|channel| channel.priority = open.default_priority);
    }
}

/// Time still stands in committed locations, but other processes may move.
pub fn uncommit(open: &mut Network) {
    let nodes = open.processes.iter_mut().flat_map(|process| &mut process.locations);
    nodes.for_each(|node| node.urgency = node.urgency.min(Urgency::Urgent));
}

/// Those of the channels on which the system may offer to send while the environment cannot
/// receive; none if the model is too large to tell. The search ignores clocks, so it may name more.
fn refusals(wiring: &Wiring, channels: &[usize]) -> Result<Option<FxHashSet<usize>>> {
    // Beside each sending edge goes one that needs no receiver. Both ways get actions of their own.
    let mut network = wiring.closed();
    let (count, first) = (network.channels.len(), network.actions.len() as u32);
    network.channels.extend_from_within(..);
    for &at in channels {
        for (copy, broadcast) in [(0, false), (count, true)] {
            let action = network.add_action("probe", Direction::Internal);
            let channel = &mut network.channels[copy + wiring.at(Route::Out, at)];
            (channel.action, channel.broadcast) = (action, broadcast);
        }
    }
    let probed: FxHashSet<usize> = channels.iter().map(|&at| wiring.at(Route::Out, at)).collect();
    for (at, channel) in network.channels[count..].iter_mut().enumerate() {
        (channel.outside, channel.broadcast) = (None, probed.contains(&at));
    }
    network.channels.iter_mut().for_each(|channel| channel.priority = network.default_priority);
    for process in &mut network.processes {
        process.priority = 0;
        for mut edge in process.edges.clone() {
            if let Sync::Send(on) = &mut edge.sync
                && on.candidates().iter().any(|at| probed.contains(at))
            {
                on.first += count;
                process.edges.push(edge);
            }
        }
    }
    let automaton = Unfolding::new(network)?;
    let (mut walk, mut refused) = (Walk::new(&automaton, MOST_MOVES), FxHashSet::default());
    let unheard = |edge: &Edge| edge.action.0.checked_sub(first).filter(|probe| probe % 2 == 1);
    while refused.len() < channels.len()
        && let Some(location) = walk.next(|edge| unheard(edge).is_none())
    {
        let edges = &location?.edges;
        let is_heard = |edge: &&Edge| edges.iter().any(|other| other.action.0 + 1 == edge.action.0);
        let probes = edges.iter().filter(|edge| unheard(edge).is_some() && !is_heard(edge));
        refused.extend(probes.filter_map(|edge| channels.get(unheard(edge)? as usize / 2)));
    }
    Ok((!walk.gave_up()).then_some(refused))
}
