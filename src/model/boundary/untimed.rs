//! A walk through the discrete states of a network. It ignores clocks, so it may meet more than a run can.

use crate::error::Result;
use crate::model::{Automaton, Edge, LocId, Location};
use rustc_hash::FxHashSet;
use std::sync::Arc;

pub struct Walk<'a> {
    automaton: &'a dyn Automaton,
    seen: FxHashSet<LocId>,
    waiting: Vec<LocId>,
    moves_left: usize,
}

impl<'a> Walk<'a> {
    pub fn new(automaton: &'a dyn Automaton, most_moves: usize) -> Self {
        let waiting = vec![automaton.initial()];
        Self { automaton, seen: waiting.iter().copied().collect(), waiting, moves_left: most_moves }
    }

    /// Another location, from which the walk goes on along the edges that it `follows`.
    pub fn next(&mut self, follows: impl Fn(&Edge) -> bool) -> Option<Result<Arc<Location>>> {
        let id = self.waiting.pop_if(|_| self.moves_left > 0)?;
        Some(self.automaton.location(id).inspect(|location| {
            self.moves_left = self.moves_left.saturating_sub(location.edges.len());
            let targets = location.edges.iter().filter(|edge| follows(edge)).map(|e| e.target);
            self.waiting.extend(targets.filter(|&target| self.seen.insert(target)));
        }))
    }

    /// Whether the moves ran out before the locations did.
    pub fn gave_up(&self) -> bool {
        self.moves_left == 0 && !self.waiting.is_empty()
    }
}
