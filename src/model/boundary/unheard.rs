//! An environment that ignores the outputs for which it is not ready.
//!
//! In a closed model such an output waits for its receiver, but a system under test cannot know that
//! it should. A test that played the environment as it is written would have to end there.

use crate::model::Direction;
use crate::model::network::{Condition, Network, Sync};
use std::collections::BTreeSet;

/// The `closed` network with that environment, unless it is the same. `system` is the open one.
pub fn with_unheard_outputs(closed: &Network, system: &Network) -> Option<Network> {
    let mut is_heard_inside = vec![false; closed.channels.len()];
    let inside = closed.processes.iter().filter(|process| !process.environment);
    for edge in inside.flat_map(|process| &process.edges) {
        if let Sync::Receive(on) = &edge.sync {
            on.candidates().into_iter().for_each(|at| is_heard_inside[at] = true);
        }
    }
    let can_block = |&at: &usize| {
        let channel = &closed.channels[at];
        closed.direction(channel.action) == Direction::Output
            && !(channel.broadcast || channel.may_go_unheard || is_heard_inside[at])
            && channel.outside.is_none()
    };
    let blocking: Vec<_> = (0..closed.channels.len()).filter(can_block).collect();
    // The system now gets to states that the closed model has not, and does there as the open one.
    let (ranges_block, indices_block) = (system.ranges_block, system.indices_block);
    let mut network = (!blocking.is_empty()).then(|| Network {
        ranges_block,
        indices_block,
        ..closed.clone()
    })?;
    for at in blocking {
        network.channels[at].may_go_unheard = true;
        network.channels[at].urgent &= system.channels.get(at).is_some_and(|open| open.urgent);
    }
    Some(network)
}

/// The same, and without the environment's deadlines that only an output can meet: all that a
/// conforming system may do under the environment's inputs. None if that is `closed` itself.
pub fn unconstrained_system(closed: &Network, system: &Network) -> Option<Network> {
    let unheard = with_unheard_outputs(closed, system);
    let mut is_changed = unheard.is_some();
    let mut network = unheard.unwrap_or_else(|| closed.clone());
    for process in network.processes.iter_mut().filter(|process| process.environment) {
        let own = process.edges.iter().filter(|edge| !matches!(edge.sync, Sync::Receive(_)));
        let can_leave = BTreeSet::from_iter(own.map(|edge| edge.source));
        for (node, location) in process.locations.iter_mut().enumerate() {
            if !can_leave.contains(&node) && !location.invariant.bounds().is_empty() {
                (location.invariant, is_changed) = (Condition::TRUE, true);
            }
        }
    }
    is_changed.then_some(network)
}
