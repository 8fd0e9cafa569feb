//! The paper's game, on regions of `K` tester clocks with constants up to `M`.
//!
//! It is solved on the fly, in rounds. An answer of Determinizator that has not been explored is
//! assumed to win. Each round completes the strategy that is best under that assumption, and the
//! losses that it finds send the next round to other answers. When a round explores nothing new, its
//! strategy is a winning one, or loses as late as any can.

mod output;
mod region;
mod spoiler;

pub use spoiler::Rules;

use super::Causes;
use super::limits::NODES_PER_STATE;
use crate::error::Result;
use crate::zone::Clock;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use spoiler::{SpoilerMove, SpoilerState, StateKey};
use std::collections::VecDeque;

/// Determinizator survives any number of moves.
const WINS: usize = usize::MAX;

struct RegionNode {
    state: SpoilerState,
    /// For each move, the answers explored so far, in the order of [`Game::resets`].
    answers: Vec<Vec<usize>>,
    /// How many moves Determinizator survives from here, as far as is known.
    survives: usize,
    sources: Vec<usize>,
}

/// The answer to each move of each state that is reached; `None` where there is none to follow.
type Strategy = IndexMap<usize, Vec<Option<usize>>, FxBuildHasher>;

pub struct Game<'a> {
    rules: Rules<'a>,
    nodes: IndexMap<StateKey, RegionNode, FxBuildHasher>,
    strategy: Strategy,
    /// The limits that have kept answers from being explored.
    cut_by: Causes,
}

impl<'a> Game<'a> {
    /// If the budget ends, the best strategy so far is kept.
    pub fn solve(rules: Rules<'a>, max_nodes: usize) -> Result<Self> {
        let (nodes, strategy, cut_by) = Default::default();
        let mut game = Self { rules, nodes, strategy, cut_by };
        game.node(game.rules.initial()?)?;
        let mut best = None;
        loop {
            let known = game.explored();
            let strategy = game.round(max_nodes)?;
            let merit = game.merit(&strategy);
            let settled = game.explored() == known;
            if best.is_none_or(|best| merit > best) {
                (best, game.strategy) = (Some(merit), strategy);
            }
            let cost = game.nodes.len() / NODES_PER_STATE;
            if settled || merit.2 == WINS || game.rules.budget.spend(cost).is_err() {
                break;
            }
        }
        game.cut_by.max_states = game.rules.budget.is_spent();
        tracing::debug!(nodes = game.nodes.len(), ?game.cut_by, "the region game ended");
        if game.rules.literal {
            game.explore_every_answer()?;
        }
        Ok(game)
    }

    fn explored(&self) -> usize {
        self.nodes.values().flat_map(|node| &node.answers).map(Vec::len).sum()
    }

    fn node(&mut self, key: StateKey) -> Result<usize> {
        if let Some(index) = self.nodes.get_index_of(&key) {
            return Ok(index);
        }
        let state = self.rules.unfold(&key)?;
        let answers = vec![Vec::new(); state.moves.len()];
        let survives = if state.losing { 0 } else { WINS };
        let node = RegionNode { state, answers, survives, sources: Vec::new() };
        Ok(self.nodes.insert_full(key, node).0)
    }

    /// The `n`th answer to a move. The first resets the oldest clock alone, and the second none.
    fn resets(&self, node: usize, at: usize, n: usize) -> Vec<Clock> {
        let state = &self.nodes[node].state;
        let clocks = state.regions[state.moves[at].at].oldest_first();
        let set = if n < 2 && !clocks.is_empty() { 1 - n } else { n };
        let bits = (0..clocks.len()).filter(|bit| set >> bit & 1 == 1);
        let mut resets: Vec<_> = bits.map(|bit| clocks[bit]).collect();
        resets.sort_unstable();
        resets
    }

    fn explore_answer(&mut self, node: usize, at: usize) -> Result<()> {
        let resets = self.resets(node, at, self.nodes[node].answers[at].len());
        let state = &self.nodes[node].state;
        let SpoilerMove { at: region, successors, .. } = &state.moves[at];
        let target =
            self.node(self.rules.answer(&state.regions[*region], successors, &resets)?)?;
        self.nodes[node].answers[at].push(target);
        if self.nodes[target].sources.last() != Some(&node) {
            self.nodes[target].sources.push(node);
        }
        self.propagate(node, at)
    }

    fn explore_every_answer(&mut self) -> Result<()> {
        let mut node = 0;
        while node < self.nodes.len() {
            for at in 0..self.nodes[node].answers.len() {
                while self.has_more_answers(node, at) {
                    self.explore_answer(node, at)?;
                }
            }
            node += 1;
        }
        Ok(())
    }

    fn has_more_answers(&self, node: usize, at: usize) -> bool {
        let node = &self.nodes[node];
        !node.state.moves[at].successors.is_empty()
            && node.answers[at].len() < 1 << self.rules.clocks
    }

    /// The first of the explored answers that survive longest, and for how long.
    fn best_answer(&self, node: usize, at: usize) -> Option<(usize, usize)> {
        let answers = self.nodes[node].answers[at].iter().map(|&to| self.nodes[to].survives);
        answers.enumerate().min_by_key(|&(_, survives)| std::cmp::Reverse(survives))
    }

    /// Lowers `survives` once every answer to a move is explored, here and in the predecessors.
    fn propagate(&mut self, node: usize, at: usize) -> Result<()> {
        let mut open = VecDeque::from([(node, at..at + 1)]);
        while let Some((node, moves)) = open.pop_front() {
            self.rules.budget.compare(moves.len())?;
            let closed = moves.filter(|&at| !self.has_more_answers(node, at));
            let worst = closed.filter_map(|at| Some(self.best_answer(node, at)?.1)).min();
            let survives = worst.unwrap_or(WINS).saturating_add(1);
            if survives < self.nodes[node].survives {
                self.nodes[node].survives = survives;
                let sources = self.nodes[node].sources.iter();
                open.extend(sources.map(|&source| (source, 0..self.nodes[source].answers.len())));
            }
        }
        Ok(())
    }

    /// Follows the best answers from the initial state, exploring those that may yet win.
    fn round(&mut self, max_nodes: usize) -> Result<Strategy> {
        let mut reached = IndexSet::<usize, FxBuildHasher>::from_iter([0]);
        let mut strategy = Strategy::default();
        while let Some(&node) = reached.get_index(strategy.len()) {
            let mut choices = Vec::new();
            for at in 0..self.nodes[node].answers.len() {
                let may_grow = reached.len() < max_nodes;
                self.cut_by.max_locations |= !may_grow;
                while may_grow
                    && !self.rules.budget.is_spent()
                    && self.has_more_answers(node, at)
                    && self.best_answer(node, at).is_none_or(|(_, survives)| survives != WINS)
                {
                    let explored = self.explore_answer(node, at);
                    self.rules.budget.unless_spent(explored)?;
                }
                let target = |answer: usize| self.nodes[node].answers[at][answer];
                let answer = self.best_answer(node, at).map(|(answer, _)| answer);
                let answer = answer.filter(|&answer| may_grow || reached.contains(&target(answer)));
                reached.extend(answer.map(target));
                choices.push(answer);
            }
            strategy.insert(node, choices);
        }
        Ok(strategy)
    }

    /// Higher is better: the purpose is reached, no move is left unanswered, the first loss is
    /// late, and few states lose.
    fn merit(&self, strategy: &Strategy) -> (bool, bool, usize, isize) {
        let mut depths = vec![WINS; strategy.len()];
        depths[0] = 0;
        let (mut accepts, mut complete, mut first_loss, mut losses) = (false, true, WINS, 0);
        for (index, (&node, choices)) in strategy.iter().enumerate() {
            let RegionNode { state, answers, .. } = &self.nodes[node];
            let mut losing = state.losing;
            for (at, choice) in choices.iter().enumerate() {
                let target = choice.and_then(|answer| strategy.get_index_of(&answers[at][answer]));
                if let Some(target) = target {
                    depths[target] = depths[target].min(depths[index] + 1);
                } else if !state.moves[at].successors.is_empty() {
                    (complete, losing) = (false, true);
                }
            }
            accepts |= !state.accepting.is_empty();
            if losing {
                first_loss = first_loss.min(depths[index]);
                losses -= 1;
            }
        }
        (accepts, complete, first_loss, losses)
    }
}
