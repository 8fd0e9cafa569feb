//! Removes from the open system the obligations that hold only with its environment around it.
//!
//! Urgency, commitment and priority all depend on what the other side is ready for. Alone, the
//! system must not owe an output sooner, or allow less, than it does in the closed model.

use super::sides::{EdgeUse, Sides};
use super::untimed::{self, Label};
use super::wiring::{Route, Wiring};
use crate::error::Result;
use crate::model::Direction;
use crate::model::limits::URGENCY_MOVES;
use crate::model::network::{Network, Rules, Sync, Urgency};
use crate::text::shortened;
use rustc_hash::FxHashSet;

pub fn relax(open: &mut Network, wiring: &Wiring) {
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
    let mut refused = FxHashSet::default();
    let gave_up = (!urgent.is_empty()).then(|| find_refused(wiring, &urgent, &mut refused).err());
    if let Some(limit) = gave_up.flatten() {
        // Without urgency a correct system still passes. The user is told what is not checked.
        let undecided = urgent.iter().filter(|&&at| refused.insert(at));
        let names = shortened(undecided.map(|&at| written[at].name.as_str()));
        let warning = format!(
            "the urgency of {names} is not checked, as it is unknown whether the environment is \
             always ready to receive: {limit}"
        );
        tracing::debug!("{warning}");
        open.warnings.push(warning);
    }
    refused.into_iter().for_each(|at| open.channels[wiring.at(Route::Out, at)].urgent = false);

    if interrupts_commitment(sides) {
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

/// Whether a committed process of the environment may interrupt one of the system: by talking to
/// another, or by an input that needs no receiver. The open system must then allow that too.
fn interrupts_commitment(sides: &Sides) -> bool {
    let Network { processes, channels, .. } = sides.usage.network;
    let commits = |&process: &usize| sides.inside[process] && processes[process].has_committed();
    let committing: Vec<usize> = (0..processes.len()).filter(commits).collect();
    let is_bystander = |&partner: &usize| {
        sides.inside[partner] && committing.iter().any(|&other| other != partner)
    };
    let interrupts = |step: EdgeUse| {
        let partners = if step.sends() { &sides.usage.receivers } else { &sides.usage.senders };
        let mut inputs = sides.channels_of(step, Direction::Input);
        step.access.channels.iter().flat_map(|&channel| &partners[channel]).any(is_bystander)
            || (step.sends() && !committing.is_empty() && inputs.any(|at| channels[at].broadcast))
    };
    let is_committed = |step: &EdgeUse| processes[step.process].is_committed(step.edge.source);
    sides.edges(false).filter(is_committed).any(interrupts)
}

/// Makes committed locations urgent: time still cannot pass there, but other processes may move.
pub fn uncommit(open: &mut Network) {
    let nodes = open.processes.iter_mut().flat_map(|process| &mut process.locations);
    nodes.for_each(|node| node.urgency = node.urgency.min(Urgency::Urgent));
}

/// Adds those of the channels on which the system may offer to send while the environment cannot
/// receive, in a state that is reachable if clocks are ignored; all, if code has a fault in such a
/// state. An error is the limit at which the search gave up.
fn find_refused(wiring: &Wiring, channels: &[usize], refused: &mut FxHashSet<usize>) -> Result<()> {
    // Each sending edge gets a copy that needs no receiver. The two have consecutive actions.
    let mut network = wiring.network(true);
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
    let most_moves = network.limits.scaled(URGENCY_MOVES);
    // Which of `channels` a move sends on without a receiver.
    let unreceived = |(action, _): Label| {
        action.0.checked_sub(first).filter(|probe| probe % 2 == 1).map(|probe| probe as usize / 2)
    };
    let visit = |labels: &[Label], has_fault| {
        let is_received = |send: &Label| labels.iter().any(|other| other.0.0 + 1 == send.0.0);
        let sends =
            labels.iter().filter(|&&send| unreceived(send).is_some() && !is_received(&send));
        refused.extend(sends.filter_map(|&send| channels.get(unreceived(send)?)));
        if has_fault {
            refused.extend(channels);
        }
        refused.len() < channels.len()
    };
    untimed::explore(&Rules::new(network)?, most_moves, |label| unreceived(label).is_none(), visit)
}
