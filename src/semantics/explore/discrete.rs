//! The discrete graph of a search: its transitions without their clocks, and short paths in it.

use super::search::{NewState, Transition};
use crate::model::{Direction, Signature};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::collections::VecDeque;
use std::iter::successors;

/// Transitions grouped by one of their ends, each group in its given order.
pub struct Adjacency {
    /// The transitions of state `s` are `transitions[starts[s]..starts[s + 1]]`.
    starts: Vec<u32>,
    transitions: Vec<Transition>,
}

impl Adjacency {
    fn new(graph: &DiscreteGraph, end: impl Fn(&Transition) -> u32) -> Self {
        let (states, all) = (graph.accepting.len(), &graph.transitions);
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

#[derive(Default)]
pub struct DiscreteGraph {
    pub transitions: Vec<Transition>,
    /// For each discrete state, whether it accepts.
    pub accepting: Vec<bool>,
    /// The states of the first run found to an accepting state. Empty until there is one.
    pub path: Vec<u32>,
}

impl DiscreteGraph {
    /// Records a state that a visitor is shown.
    pub fn add(&mut self, state: &NewState, accepts: bool) {
        self.accepting.resize(state.counts.discrete, accepts);
        if accepts && self.path.is_empty() {
            self.path = state.path().iter().map(|by| by.source).chain([state.discrete]).collect();
        }
    }

    pub fn entering(&self) -> Adjacency {
        Adjacency::new(self, |transition| transition.target)
    }

    fn accepting_states(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.accepting).filter_map(|(state, accepts)| accepts.then_some(state))
    }

    /// For each state, the fewest observable actions to an accepting one, ignoring clocks.
    pub fn distances(&self, signature: &Signature) -> Vec<Option<usize>> {
        let mut distances: Vec<_> = self.accepting.iter().map(|is| is.then_some(0)).collect();
        let (entering, mut open) = (self.entering(), VecDeque::from_iter(self.accepting_states()));
        while let Some(target) = open.pop_front() {
            for &Transition { source, action, .. } in entering.at(target) {
                let hidden = signature.is_hidden(action);
                let distance = distances[target as usize].unwrap_or(0) + usize::from(!hidden);
                if distances[source as usize].is_none_or(|known| distance < known) {
                    distances[source as usize] = Some(distance);
                    if hidden { open.push_front(source) } else { open.push_back(source) }
                }
            }
        }
        distances
    }

    /// The states of the path, and up to `more` others.
    ///
    /// The system may leave the kept states by an output, by an internal action, or by another edge
    /// on an input that the test sends. For each such choice, the nearest to the start first, the
    /// shortest detour back is added. Other inputs need none, since the tester need not send them.
    pub fn path_with_detours(&self, signature: &Signature, more: usize) -> Vec<u32> {
        let mut kept: IndexSet<u32, FxBuildHasher> = self.path.iter().copied().collect();
        let (most, onward) = (kept.len() + more, self.toward_path());
        let follow = |&at: &u32| onward[at as usize].filter(|&next| next != at);
        let leaving = Adjacency::new(self, |transition| transition.source);
        let mut next = 0;
        while let Some(&state) = kept.get_index(next).filter(|_| kept.len() < most) {
            let followed = leaving.at(state).iter().filter(|by| kept.contains(&by.target));
            let followed: Vec<_> = followed.map(|by| by.action).collect();
            for choice in leaving.at(state).iter().filter(|by| {
                signature.direction(by.action) != Direction::Input || followed.contains(&by.action)
            }) {
                let first = onward[choice.target as usize].map(|_| choice.target);
                let detour = successors(first, follow).take_while(|at| !kept.contains(at));
                let detour: Vec<_> = detour.take(most - kept.len() + 1).collect();
                if kept.len() + detour.len() <= most {
                    kept.extend(detour);
                }
            }
            next += 1;
        }
        kept.into_iter().collect()
    }

    /// For each state, the next on a shortest run to the path or to an accepting state. Those
    /// states are their own successors.
    fn toward_path(&self) -> Vec<Option<u32>> {
        let ends = self.path.iter().rev().copied().chain(self.accepting_states());
        let (entering, mut open) = (self.entering(), VecDeque::from_iter(ends));
        let mut onward = vec![None; self.accepting.len()];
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
        let graph = DiscreteGraph { transitions: all, accepting, path: vec![0, 1, 2] };
        let kept = |more| graph.path_with_detours(signature, more);
        assert_eq!(kept(9), [0, 1, 2, 5, 6, 7]);
        assert_eq!(kept(1), [0, 1, 2, 7], "half a detour is of no use");
        assert_eq!(kept(0), [0, 1, 2]);
    }
}
