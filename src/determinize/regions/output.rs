//! A solved region game as an automaton, `Aut(Π)` in the paper, and as a picture.

use super::Game;
use super::spoiler::SpoilerState;
use crate::determinize::dta::{Answer, Arena, Challenge, Position, marker, tester_clocks};
use crate::determinize::{Causes, Dta, LossKind, State};
use crate::format::guard;
use crate::zone::{Federation, Zone};
use std::collections::{BTreeMap, BTreeSet};

/// The regions at these rising indices, with neighbours joined.
fn union(state: &SpoilerState, indices: &[usize]) -> Federation {
    let runs = indices.chunk_by(|a, b| a + 1 == *b);
    runs.map(|run| state.regions[run[0]].span(&state.regions[run[run.len() - 1]])).collect()
}

fn invariant(state: &SpoilerState) -> Federation {
    union(state, &(0..state.regions.len()).collect::<Vec<_>>())
}

impl Game<'_> {
    pub fn automaton(&self) -> Dta {
        let states = self.strategy.iter().map(|(&node, choices)| self.state(node, choices));
        Dta::new(tester_clocks(self.rules.clocks), states.collect())
    }

    fn state(&self, node: usize, choices: &[Option<usize>]) -> State {
        let spoiler = &self.nodes[node].state;
        let mut edges = BTreeMap::<_, Vec<usize>>::new();
        let mut losses = BTreeMap::<_, Vec<usize>>::new();
        for &(kind, at) in &spoiler.losses {
            losses.entry(kind).or_default().push(at);
        }
        for (at, (challenge, choice)) in spoiler.moves.iter().zip(choices).enumerate() {
            let answer = choice.and_then(|answer| {
                let target = self.strategy.get_index_of(&self.nodes[node].answers[at][answer])?;
                Some((self.resets(node, at, answer), Dta::position(target)))
            });
            if answer.is_none() && !challenge.successors.is_empty() {
                let kind = LossKind::Unexplored(challenge.action);
                losses.entry(kind).or_default().push(challenge.at);
            }
            let answer = answer.unwrap_or((Vec::new(), Dta::ABANDONED));
            edges.entry((challenge.action, answer)).or_default().push(challenge.at);
        }
        let estimate: BTreeSet<_> = spoiler.closure.iter().map(|(c, _)| c.location).collect();
        let (estimate, stay) = (Vec::from_iter(estimate), invariant(spoiler));
        let (reach, accept) = (stay.up(), union(spoiler, &spoiler.accepting));
        let mut state = State { estimate, reach, stay, accept, ..State::default() };
        for ((action, (resets, target)), at) in edges {
            state.add_edge(action, union(spoiler, &at), resets, target);
        }
        // Regions do not tell which resource fell short, and a limit may have hidden a better answer.
        let inexact = Causes { clocks: true, max_constant: true, ..self.cut_by };
        for (kind, at) in losses {
            let is_cut = matches!(kind, LossKind::Unexplored(_));
            state.add_loss(kind, union(spoiler, &at), if is_cut { self.cut_by } else { inexact });
        }
        state
    }

    pub fn arena(&self) -> Arena {
        let automaton = &self.rules.coreach.automaton;
        let tester = tester_clocks(self.rules.clocks);
        let all = [automaton.signature().clocks.clone(), tester.clone()].concat();
        let mut arena = Arena::default();
        for (from, node) in self.nodes.values().enumerate() {
            let state = &node.state;
            let region = |at: usize| guard::write_zone(&state.regions[at].zone(), &tester);
            let mut lines = Vec::new();
            for (c, at) in &state.closure {
                let free = Zone::universe(all.len());
                let relation = guard::write(&c.zone.given(&free, |c| !c.is_diagonal()), &all);
                let name = automaton.location_name(c.location);
                lines.push(format!("({name}, {relation}, {})  {}", marker(c.sure), region(*at)));
            }
            let exact = !state.losses.iter().any(|&(kind, _)| kind == LossKind::Delay);
            let stay = guard::write_set(&invariant(state).down(), &tester);
            lines.push(format!("invariant {stay}, {}", marker(exact)));
            let (losing, accepting) = (!state.losses.is_empty(), !state.accepting.is_empty());
            arena.positions.push(Position { lines, losing, accepting });
            for (at, challenge) in state.moves.iter().enumerate() {
                let answer = |(n, &to): (usize, &usize)| {
                    let resets = self.resets(from, at, n);
                    let names: Vec<_> = resets.iter().map(|&c| tester[c - 1].as_str()).collect();
                    let chosen = self.strategy.get(&from).is_some_and(|all| all[at] == Some(n));
                    Answer { label: format!("{{{}}}", names.join(", ")), to, chosen }
                };
                let action = automaton.signature().label(challenge.action);
                let label = format!("{}, {action}", region(challenge.at));
                let answers = node.answers[at].iter().enumerate().map(answer).collect();
                arena.challenges.push(Challenge { from, label, answers });
            }
        }
        arena
    }
}
