//! Clocks that the environment sets and the system reads.
//!
//! If that happens on a channel that the system takes part in, the open system sets them itself.
//! Where the environment has a choice, the system is allowed each outcome.

use super::committed::next_senders;
use super::shared::Unobservable;
use super::sides::{EdgeUse, Sides};
use super::value_sets::ValueSets;
use crate::model::limits::RESET_CHOICES;
use crate::model::network::{Condition, Sync};
use crate::model::{Direction, Reset};
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

/// What one move may do to the clocks: each outcome has a clock at most once, in their order.
pub type Outcomes = BTreeSet<Vec<Reset>>;

pub fn unobservable<'u, 'a>(
    sides: &Sides,
    (step, clock): (EdgeUse<'u, 'a>, usize),
    how: &str,
) -> Unobservable<'u, 'a> {
    let name = &sides.usage.network.clocks[clock - 1];
    Unobservable { step, what: format!("sets the clock `{name}` here{how}") }
}

/// For each input, and each channel that the system sends on, what the environment does to the
/// system's clocks in the same move. Channels on which it does nothing are left out.
pub fn resets<'u, 'a>(
    sides: &Sides<'u, 'a>,
    sets: &mut ValueSets<'u, 'a>,
) -> Result<BTreeMap<usize, Outcomes>, Unobservable<'u, 'a>> {
    let (clocks, mut found) = (sides.clocks_read(), BTreeMap::new());
    for setter in sides.clock_setters() {
        let refuse = |how| unobservable(sides, setter, how);
        let channels = channels_with(sides, setter.0, &clocks);
        for channel in channels.ok_or_else(|| refuse(" without sending an input"))? {
            if let Entry::Vacant(entry) = found.entry(channel) {
                let outcomes = on_channel(sides, sets, channel, &clocks);
                entry.insert(outcomes.ok_or_else(|| refuse(" in too many ways"))?);
            }
        }
    }
    Ok(found)
}

/// The channels with which the resets of an edge travel, if the system takes part in each such move.
fn channels_with<'u, 'a>(
    sides: &Sides<'u, 'a>,
    step: EdgeUse<'u, 'a>,
    clocks: &BTreeSet<usize>,
) -> Option<Vec<usize>> {
    let inputs_of = |step| sides.channels_of(step, Direction::Input);
    if step.receives() {
        let is_broadcast = |at: usize| sides.usage.network.channels[at].broadcast;
        let enters = |at: usize| is_broadcast(at) && sides.directions[at] == Direction::Input;
        let all = step.access.channels.iter().copied();
        let is_seen = all.clone().all(|at| enters(at) || !sides.sent(at, false));
        return is_seen.then(|| all.filter(|&at| enters(at) || sides.sent(at, true)).collect());
    }
    if sides.sends_input(step) {
        return Some(inputs_of(step).collect());
    }
    // The open system resets after its guards are read, which is too late if they read the clock.
    let inputs: Vec<usize> = next_senders(sides, step)?.into_iter().flat_map(inputs_of).collect();
    let set = &step.access.update.clocks_set & clocks;
    let mut receivers = inputs.iter().flat_map(|&input| sides.users(input, true));
    receivers.all(|receiver| receiver.access.before.clocks_read.is_disjoint(&set)).then_some(inputs)
}

/// None if the outcomes cannot be listed.
fn on_channel<'u, 'a>(
    sides: &Sides<'u, 'a>,
    sets: &mut ValueSets<'u, 'a>,
    channel: usize,
    clocks: &BTreeSet<usize>,
) -> Option<Outcomes> {
    let (network, nothing) = (sides.usage.network, || Outcomes::from([Vec::new()]));
    let (is_broadcast, is_input) =
        (network.channels[channel].broadcast, sides.directions[channel] == Direction::Input);
    let mut all = Outcomes::new();
    for sender in sides.users(channel, false).filter(|step| step.sends() && is_input) {
        all.extend(then(&leading_up(sides, sets, sender, clocks)?, &sets.resets(sender, clocks)?)?);
    }
    if all.is_empty() || sides.sent(channel, true) {
        all.extend(nothing());
    }
    let receivers: Vec<_> = sides.users(channel, false).filter(EdgeUse::receives).collect();
    let mut heard = Outcomes::new();
    for own in receivers.chunk_by(|a, b| !is_broadcast || a.process == b.process) {
        // A process does not hear its own broadcast.
        let may_miss =
            sides.usage.senders[channel].contains(&own[0].process) || !always_receives(sides, own);
        let mut outcomes = if is_broadcast && may_miss { nothing() } else { Outcomes::new() };
        for &receiver in own {
            outcomes.extend(sets.resets(receiver, clocks)?);
        }
        all = then(&all, &outcomes)?;
        heard.extend(outcomes);
    }
    // The open system does not keep the order of the receivers, so it must not matter.
    let heard: BTreeSet<_> = heard.into_iter().flatten().collect();
    let set = heard.iter().map(|reset| reset.clock).collect();
    for receiver in sides.users(channel, true).filter(EdgeUse::receives) {
        let differs = |a: &Reset| heard.iter().any(|b| a.clock == b.clock && a.value != b.value);
        if sets.resets(receiver, &set)?.iter().flatten().any(differs) {
            return None;
        }
    }
    Some(all)
}

/// What the edges into a committed location may have done just before this one leaves it.
fn leading_up<'u, 'a>(
    sides: &Sides<'u, 'a>,
    sets: &mut ValueSets<'u, 'a>,
    sender: EdgeUse<'u, 'a>,
    clocks: &BTreeSet<usize>,
) -> Option<Outcomes> {
    let (process, source) = (&sides.usage.network.processes[sender.process], sender.edge.source);
    let mut all = Outcomes::new();
    if !process.is_committed(source) || process.initial.contains(&source) {
        all.insert(Vec::new());
    }
    let leads_up = |step: &EdgeUse| (step.process, step.edge.target) == (sender.process, source);
    for step in sides.edges(false).filter(|step| process.is_committed(source) && leads_up(step)) {
        match step.access.channels.is_empty() {
            true => all.extend(sets.resets(step, clocks)?),
            false => _ = all.insert(Vec::new()),
        }
    }
    Some(all)
}

/// Whether these edges of one process, which receive on one channel, leave it no state without one.
fn always_receives(sides: &Sides, edges: &[EdgeUse]) -> bool {
    let is_certain = |step: &&EdgeUse| {
        step.edge.guard == Condition::TRUE
            && matches!(&step.edge.sync, Sync::Receive(on) if on.as_fixed().is_some())
    };
    let sources: BTreeSet<_> = edges.iter().filter(is_certain).map(|e| e.edge.source).collect();
    sources.len() == sides.usage.network.processes[edges[0].process].locations.len()
}

/// Each of `first` followed by each of `second`, unless that gives too many.
fn then(first: &Outcomes, second: &Outcomes) -> Option<Outcomes> {
    let mut all = Outcomes::new();
    for resets in first.iter().flat_map(|a| second.iter().map(|b| Reset::in_turn(a, b))) {
        all.insert(resets);
        if all.len() > RESET_CHOICES {
            return None;
        }
    }
    Some(all)
}
