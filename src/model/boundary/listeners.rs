//! The side of a process that only hears the system's broadcasts.
//!
//! Without `--system` it is taken for a part of the environment. But the timers of a pacemaker hear
//! its paces too. They give themselves away by setting clocks and variables that the system reads.

use super::names::Boundary;
use super::sides::{EdgeUse, Sides, Usage};
use super::{roles, shared};
use crate::error::Result;
use crate::model::{Direction, family};
use crate::text::shortened;
use indexmap::IndexSet;

/// The sides of a boundary, with each such process in the system.
pub fn settled<'u, 'a>(usage: &'u Usage<'a>, boundary: &Boundary) -> Result<Sides<'u, 'a>> {
    let (mut sides, mut joined) = (Sides::new(usage, boundary, &[])?, Vec::new());
    while boundary.system.is_empty() {
        let is_free = roles::acts_freely(usage);
        let setters = sides.clock_setters().into_iter().map(|(step, _)| step);
        let mut steps: Vec<_> = setters.filter(|step| !is_free[step.process]).collect();
        steps.extend(shared::travelling(&sides).err().map(|cause| cause.step));
        // Only then do hidden channels count as well. Otherwise the boundary works as it is, and
        // stored tests rely on it.
        if !joined.is_empty() {
            steps.extend(unheard_senders(&sides, &is_free).map(|(step, _)| step));
        }
        let before = joined.len();
        for process in steps.into_iter().map(|step| step.process) {
            if !joined.contains(&process) {
                joined.push(process);
            }
        }
        if joined.len() == before {
            break;
        }
        sides = Sides::new(usage, boundary, &joined)?;
    }
    Ok(sides)
}

/// The edges with which a reacting environment sends to the system on a channel that is no input.
fn unheard_senders<'u, 'a>(
    sides: &Sides<'u, 'a>,
    is_free: &[bool],
) -> impl Iterator<Item = (EdgeUse<'u, 'a>, usize)> {
    let senders = sides.edges(false).filter(|step| step.sends() && !is_free[step.process]);
    let hidden = |step| sides.channels_of(step, Direction::Internal).map(move |at| (step, at));
    senders.flat_map(hidden).filter(|&(_, channel)| sides.received(channel, true))
}

/// A warning if a process may have been left out of the system by mistake.
pub fn unheard(sides: &Sides, boundary: &Boundary) -> Option<String> {
    if !boundary.system.is_empty() {
        return None;
    }
    let network = sides.usage.network;
    let (mut processes, mut channels) = (IndexSet::new(), IndexSet::new());
    for (step, channel) in unheard_senders(sides, &roles::acts_freely(sides.usage)) {
        processes.insert(family(&network.processes[step.process].name));
        channels.insert(family(&network.channels[channel].name));
    }
    (!processes.is_empty()).then(|| {
        format!(
            "the system never receives {}, which is no input, from {} in the environment; if that \
             is a part of the system, say so with --system",
            shortened(channels.into_iter()),
            shortened(processes.into_iter()),
        )
    })
}
