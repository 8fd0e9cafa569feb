//! Edges of the environment that lead through committed locations to an input. Nothing else can
//! happen in between, so what they set may as well be set with the input.

use super::sides::{EdgeUse, Sides};
use indexmap::IndexSet;

/// Gives the edges that send an input after this one, if one of them is certain to.
pub type SendersAfter =
    for<'u, 'a> fn(&Sides<'u, 'a>, EdgeUse<'u, 'a>) -> Option<Vec<EdgeUse<'u, 'a>>>;

/// For an edge into the one committed location before the input.
pub fn next_senders<'u, 'a>(
    sides: &Sides<'u, 'a>,
    step: EdgeUse<'u, 'a>,
) -> Option<Vec<EdgeUse<'u, 'a>>> {
    let is_committed = |at| sides.usage.network.processes[step.process].is_committed(at);
    let commits = !is_committed(step.edge.source) && is_committed(step.edge.target);
    if !commits || !step.access.channels.is_empty() {
        return None;
    }
    let next = own_edges(sides, step).filter(|next| next.edge.source == step.edge.target);
    next.map(|next| sides.sends_input(next).then_some(next)).collect()
}

/// For any edge along several.
pub fn later_senders<'u, 'a>(
    sides: &Sides<'u, 'a>,
    step: EdgeUse<'u, 'a>,
) -> Option<Vec<EdgeUse<'u, 'a>>> {
    let process = &sides.usage.network.processes[step.process];
    let stays =
        |step: &EdgeUse| step.access.channels.is_empty() && process.is_committed(step.edge.target);
    stays(&step).then_some(())?;
    // A process that gets here by a channel, or starts here, may not be the only committed one.
    let (mut earlier, mut done) = (IndexSet::from([step.edge.source]), 0);
    while let Some(&node) = earlier.get_index(done) {
        done += 1;
        if process.is_committed(node) {
            (!process.initial.contains(&node)).then_some(())?;
            for before in own_edges(sides, step).filter(|before| before.edge.target == node) {
                earlier.insert(stays(&before).then_some(before.edge.source)?);
            }
        }
    }
    let (mut later, mut done, mut senders) = (IndexSet::from([step.edge.target]), 0, Vec::new());
    while let Some(&node) = later.get_index(done) {
        done += 1;
        for next in own_edges(sides, step).filter(|next| next.edge.source == node) {
            match sides.sends_input(next) {
                true => senders.push(next),
                false => _ = later.insert(stays(&next).then_some(next.edge.target)?),
            }
        }
    }
    Some(senders)
}

fn own_edges<'u, 'a>(
    sides: &Sides<'u, 'a>,
    step: EdgeUse<'u, 'a>,
) -> impl Iterator<Item = EdgeUse<'u, 'a>> {
    sides.edges(false).filter(move |other| other.process == step.process)
}
