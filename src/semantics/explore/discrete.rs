//! The discrete graph of a search: its transitions without their clocks, and short paths in it.

use super::search::Transition;
use crate::model::{Direction, Signature};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::collections::VecDeque;

/// Transitions grouped by one of their ends, each group in its given order.
pub struct Adjacency {
    /// Those of state `s` stand from `starts[s]` to `starts[s + 1]`.
    starts: Vec<u32>,
    transitions: Vec<Transition>,
}

impl Adjacency {
    pub fn new(states: usize, all: &[Transition], end: impl Fn(&Transition) -> u32) -> Self {
        let mut starts = vec![0_u32; states + 1];
        all.iter().for_each(|transition| starts[end(transition) as usize] += 1);
        (0..states).for_each(|state| starts[state + 1] += starts[state]);
        let mut transitions = all.to_vec();
        for transition in all.iter().rev() {
            starts[end(transition) as usize] -= 1;
            transitions[starts[end(transition) as usize] as usize] = *transition;
        }
        Self { starts, transitions }
    }

    pub fn at(&self, state: u32) -> &[Transition] {
        let [start, end] = [state, state + 1].map(|state| self.starts[state as usize] as usize);
        &self.transitions[start..end]
    }
}

/// The states of `path`, which ends in an accepting one, and up to `more` others.
///
/// The system may leave the kept states by an output, by an internal action, or by another edge
/// on an input that the test sends. For each such choice, the nearest to the start first, the
/// shortest detour back is added. Other inputs need none, since the tester need not send them.
pub fn with_detours(
    signature: &Signature,
    transitions: &[Transition],
    accepting: &[bool],
    path: &[u32],
    more: usize,
) -> Vec<u32> {
    let mut kept: IndexSet<u32, FxBuildHasher> = path.iter().copied().collect();
    let most = kept.len() + more;
    let onward = successors_toward(path, transitions, accepting);
    let leaving = Adjacency::new(accepting.len(), transitions, |transition| transition.source);
    let mut next = 0;
    while let Some(&state) = kept.get_index(next).filter(|_| kept.len() < most) {
        let followed = leaving.at(state).iter().filter(|by| kept.contains(&by.target));
        let followed: Vec<_> = followed.map(|by| by.action).collect();
        for choice in leaving.at(state).iter().filter(|by| {
            signature.direction(by.action) != Direction::Input || followed.contains(&by.action)
        }) {
            let first = onward[choice.target as usize].map(|_| choice.target);
            let detour =
                std::iter::successors(first, |&at| onward[at as usize].filter(|&next| next != at));
            let room = most - kept.len();
            let new: Vec<_> = detour.take_while(|at| !kept.contains(at)).take(room + 1).collect();
            if new.len() <= room {
                kept.extend(new);
            }
        }
        next += 1;
    }
    kept.into_iter().collect()
}

/// For each state, the next on a shortest path to `path` or to an accepting state. Those states
/// are their own successors.
fn successors_toward(path: &[u32], all: &[Transition], accepting: &[bool]) -> Vec<Option<u32>> {
    let entering = Adjacency::new(accepting.len(), all, |transition| transition.target);
    let ends = (0..).zip(accepting).filter_map(|(state, &accepts)| accepts.then_some(state));
    let mut open: VecDeque<u32> = path.iter().rev().copied().chain(ends).collect();
    let mut onward = vec![None; accepting.len()];
    open.iter().for_each(|&end| onward[end as usize] = Some(end));
    while let Some(target) = open.pop_front() {
        for &Transition { source, .. } in entering.at(target) {
            if onward[source as usize].is_none() {
                onward[source as usize] = Some(target);
                open.push_back(source);
            }
        }
    }
    onward
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_the_detours_that_the_system_can_choose() {
        let model = crate::random_models::model("spec s\ninputs a, b\noutputs u\ninitial l");
        let signature = model.signature();
        let transition = |(source, action, target): (u32, &str, u32)| Transition {
            source,
            edge: 0,
            action: signature.resolve(action).unwrap(),
            target,
        };
        let the_path = [(0, "a", 1), (1, "u", 2)];
        let another_input = [(0, "b", 3), (3, "a", 1)];
        let a_dead_end = [(0, "u", 4)];
        let the_same_input = [(0, "a", 5), (5, "b", 6), (6, "u", 2)];
        let another_end = [(1, "u", 7)];
        let all = [&the_path[..], &another_input, &a_dead_end, &the_same_input, &another_end];
        let all: Vec<_> = all.concat().into_iter().map(transition).collect();
        let accepting: Vec<_> = (0..8).map(|state| [2, 7].contains(&state)).collect();
        let kept = |more| with_detours(signature, &all, &accepting, &[0, 1, 2], more);
        assert_eq!(kept(9), [0, 1, 2, 5, 6, 7]);
        assert_eq!(kept(1), [0, 1, 2, 7], "half a detour is of no use");
        assert_eq!(kept(0), [0, 1, 2]);
    }
}
