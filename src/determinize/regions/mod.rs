//! The paper's game, on regions of `K` tester clocks with constants up to `M`.
//!
//! It is solved on the fly. An answer of Determinizator that has not been explored is taken to win.
//! Each round completes the strategy that is best under that hope, and the losses that it finds
//! turn the next round elsewhere. When a round explores nothing new, its strategy is a winning one,
//! or loses as late as any can.

mod output;
mod region;
mod spoiler;

pub use spoiler::Rules;

use crate::error::Result;
use crate::zone::Clock;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use spoiler::{Entry, Spoiler};
use std::collections::VecDeque;

/// The most clocks: Determinizator has an answer for each set of them.
pub const MOST_CLOCKS: usize = 8;

const WINS: usize = usize::MAX;

struct Node {
    state: Spoiler,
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
    nodes: IndexMap<Entry, Node, FxBuildHasher>,
    strategy: Strategy,
}

impl<'a> Game<'a> {
    /// If the budget ends, the best strategy so far is kept.
    pub fn solve(rules: Rules<'a>, max_states: usize) -> Result<Self> {
        let mut game = Self { rules, nodes: IndexMap::default(), strategy: Strategy::default() };
        game.node(game.rules.initial()?)?;
        let mut best = None;
        loop {
            let known = game.explored();
            let strategy = game.round(max_states)?;
            let merit = game.merit(&strategy);
            let settled = game.explored() == known;
            if best.is_none_or(|best| merit > best) {
                (best, game.strategy) = (Some(merit), strategy);
            }
            if settled || merit.2 == WINS || game.rules.budget.spend(game.nodes.len() / 8).is_err()
            {
                break;
            }
        }
        if game.rules.literal {
            game.explore_every_answer()?;
        }
        Ok(game)
    }

    fn explored(&self) -> usize {
        self.nodes.values().flat_map(|node| &node.answers).map(Vec::len).sum()
    }

    fn node(&mut self, entry: Entry) -> Result<usize> {
        if let Some(index) = self.nodes.get_index_of(&entry) {
            return Ok(index);
        }
        let state = self.rules.unfold(&entry)?;
        let answers = vec![Vec::new(); state.moves.len()];
        let survives = if state.losing { 0 } else { WINS };
        Ok(self.nodes.insert_full(entry, Node { state, answers, survives, sources: Vec::new() }).0)
    }

    /// The `n`th answer to a move: the oldest clock alone comes first, and no clock second.
    fn resets(&self, node: usize, at: usize, n: usize) -> Vec<Clock> {
        let state = &self.nodes[node].state;
        let clocks = state.regions[state.moves[at].at].oldest_first();
        let set = if n < 2 && !clocks.is_empty() { 1 - n } else { n };
        let mut resets: Vec<_> =
            (0..clocks.len()).filter(|bit| set >> bit & 1 == 1).map(|bit| clocks[bit]).collect();
        resets.sort_unstable();
        resets
    }

    fn explore_answer(&mut self, node: usize, at: usize) -> Result<()> {
        let resets = self.resets(node, at, self.nodes[node].answers[at].len());
        let state = &self.nodes[node].state;
        let challenge = &state.moves[at];
        let target = self.node(self.rules.answer(
            &state.regions[challenge.at],
            &challenge.successors,
            &resets,
        )?)?;
        self.nodes[node].answers[at].push(target);
        if self.nodes[target].sources.last() != Some(&node) {
            self.nodes[target].sources.push(node);
        }
        self.lower(node, at)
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
        let answers =
            self.nodes[node].answers[at].iter().map(|&target| self.nodes[target].survives);
        answers.enumerate().min_by_key(|&(_, survives)| std::cmp::Reverse(survives))
    }

    /// Carries what was learnt about a move back to the states that lead to it.
    fn lower(&mut self, node: usize, at: usize) -> Result<()> {
        let mut open = VecDeque::from([(node, at..at + 1)]);
        while let Some((node, moves)) = open.pop_front() {
            self.rules.budget.compare(moves.len())?;
            let closed = moves.filter(|&at| !self.has_more_answers(node, at));
            let worst = closed
                .filter_map(|at| self.best_answer(node, at))
                .map(|(_, survives)| survives)
                .min();
            let survives = worst.unwrap_or(WINS).saturating_add(1);
            if survives < self.nodes[node].survives {
                self.nodes[node].survives = survives;
                open.extend(
                    self.nodes[node].sources.iter().map(|&s| (s, 0..self.nodes[s].answers.len())),
                );
            }
        }
        Ok(())
    }

    /// Follows the best answers from the initial state, exploring those that may yet win.
    fn round(&mut self, max_states: usize) -> Result<Strategy> {
        let mut reached = IndexSet::<usize, FxBuildHasher>::from_iter([0]);
        let mut strategy = Strategy::default();
        while let Some(&node) = reached.get_index(strategy.len()) {
            let mut choices = Vec::new();
            for at in 0..self.nodes[node].answers.len() {
                let room = reached.len() < max_states;
                while room
                    && !self.rules.budget.is_spent()
                    && self.has_more_answers(node, at)
                    && self.best_answer(node, at).is_none_or(|(_, survives)| survives != WINS)
                {
                    let explored = self.explore_answer(node, at);
                    self.rules.budget.affords(explored)?;
                }
                let target = |answer: usize| self.nodes[node].answers[at][answer];
                let answer = self.best_answer(node, at).map(|(answer, _)| answer);
                let answer = answer.filter(|&answer| room || reached.contains(&target(answer)));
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
            let Node { state, answers, .. } = &self.nodes[node];
            let mut losing = state.losing;
            for (at, choice) in choices.iter().enumerate() {
                if let Some(target) =
                    choice.and_then(|answer| strategy.get_index_of(&answers[at][answer]))
                {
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
