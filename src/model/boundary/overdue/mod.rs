//! Deadlines that only an input can meet.
//!
//! In a closed model such a deadline obliges the environment. Left in the open system it would
//! blame the system for an input that the tester did not send. So once it has passed the system is
//! `overdue`, and may do anything.
//!
//! The edges of a location do not show whose deadline it is: a process may wait through another, or
//! while it goes round a loop. So each deadline gets a last resort, which the network works out in
//! each state.

mod deadlines;
mod freedom;
#[cfg(test)]
mod tests;

pub use freedom::OVERDUE;

use super::split::Split;
use super::untimed::Walk;
use crate::model::network::{Network, Unfolding};
use crate::model::{Direction, Edge};
use deadlines::{Deadline, deadlines};
use rustc_hash::FxHashSet;

/// If a walk of so many moves does not end, any deadline may be missed.
const MOST_MOVES: usize = 5_000;

/// If that changes the system, purposes still keep to the model as it is written: an overdue system
/// is no way to them.
pub fn forgive(mut system: Network, closed: Option<Network>) -> Split {
    let has_input = system.actions.iter().any(|action| action.direction == Direction::Input);
    let missable = if has_input { missable(&system) } else { Vec::new() };
    if missable.is_empty() {
        return Split { system, closed };
    }
    let mut closed = closed.unwrap_or_else(|| system.clone());
    let span = missable[0].span.clone();
    let origin = system.write_edge("after an input that is overdue".into(), span);
    freedom::grant(&mut system, missable.iter().map(|deadline| (deadline, origin)));
    // Edges are counted alike in both.
    closed.written.clone_from(&system.written);
    Split { system, closed: Some(closed) }
}

/// The deadlines that the system may be unable to meet. Most systems have none, and are spared the cost.
fn missable(system: &Network) -> Vec<Deadline> {
    let all = deadlines(system);
    if all.is_empty() {
        return all;
    }
    let mut probed = system.clone();
    let origins: Vec<_> =
        all.iter().map(|each| probed.write_edge(String::new(), each.span.clone())).collect();
    freedom::grant(&mut probed, all.iter().zip(origins.iter().copied()));
    let Ok(automaton) = Unfolding::new(probed) else { return all };
    let (mut walk, mut missed) = (Walk::new(&automaton, MOST_MOVES), FxHashSet::default());
    let resort = |edge: &Edge| edge.origin.first().copied().filter(|&by| by >= origins[0]);
    while let Some(location) = walk.next(|edge| resort(edge).is_none()) {
        // No run goes on where the code goes wrong.
        missed.extend(location.iter().flat_map(|location| &location.edges).filter_map(resort));
        // Showing that several processes are stuck is dear, and to sort out the rest would save little.
        if !missed.is_empty() && system.processes.len() > 1 {
            return all;
        }
    }
    let each = all.into_iter().zip(&origins);
    each.filter(|(_, by)| walk.gave_up() || missed.contains(by)).map(|(each, _)| each).collect()
}
