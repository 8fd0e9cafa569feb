//! The paper's parallel product, unfolded on demand.

use super::lazy::{LocationCache, Numbering};
use super::{ActionId, Automaton, Direction, Edge, LocId, Location, Reset, Signature};
use crate::error::{Error, Result};
use crate::zone::{Clock, Constraint, LuBounds};
use std::sync::Arc;

/// Two automata side by side. The first one's actions keep their ids, and its edges their origin.
pub struct ParallelProduct {
    signature: Signature,
    factors: [Factor; 2],
    pairs: Numbering<[LocId; 2]>,
    known: LocationCache,
}

/// An automaton whose clocks and actions are renumbered as those of a larger one.
pub(super) struct Factor {
    pub automaton: Arc<dyn Automaton>,
    /// Where each of its clocks, clock 0 included, and each of its actions is in the product.
    pub clocks: Vec<Clock>,
    pub actions: Vec<ActionId>,
}

impl ParallelProduct {
    /// `first ∥ second`: what one sends the other receives, and each has its own clocks and internal
    /// actions. Directions are those of `first`.
    pub fn new(first: Arc<dyn Automaton>, second: Arc<dyn Automaton>) -> Result<Self> {
        let (a, b) = (first.signature(), second.signature());
        let mut signature = a.clone();
        signature.clocks.extend(b.clocks.iter().map(|clock| format!("{}.{clock}", b.name)));
        let mut actions = Vec::new();
        for action in &b.actions {
            actions.push(if action.direction == Direction::Internal {
                signature.actions.push(action.clone());
                ActionId(signature.actions.len() as u32 - 1)
            } else {
                let mirrors = |&id: &ActionId| {
                    ![action.direction, Direction::Internal].contains(&a.direction(id))
                };
                a.find_action(&action.name).filter(mirrors).ok_or_else(|| {
                    Error::input(format!("`{}` has no counterpart to `{}`", a.name, action.name))
                })?
            });
        }
        signature.name = format!("{} ∥ {}", a.name, b.name);
        signature.largest_constant = a.largest_constant.max(b.largest_constant);
        let (own_clocks, own_actions) = ((0..=a.clocks.len()).collect(), a.action_ids().collect());
        let clocks = [0].into_iter().chain(a.clocks.len() + 1..=signature.clocks.len()).collect();
        let pairs = Numbering::default();
        pairs.id([first.initial(), second.initial()]);
        let factors = [
            Factor { automaton: first, clocks: own_clocks, actions: own_actions },
            Factor { automaton: second, clocks, actions },
        ];
        Ok(Self { signature, factors, pairs, known: LocationCache::default() })
    }

    /// The locations of the two factors.
    pub fn parts(&self, id: LocId) -> [LocId; 2] {
        self.pairs.key(id)
    }

    fn unfold(&self, parts: [LocId; 2]) -> Result<Location> {
        let clocks = self.signature.clocks.len();
        let [a, b] = [0, 1].map(|side| self.factors[side].location(parts[side], clocks));
        let (a, mut b) = (a?, b?);
        b.edges.sort_by_key(|edge| edge.action);
        let alone = |edge: &Edge| self.signature.is_hidden(edge.action);
        let mut edges = Vec::new();
        let mut add = |edge, targets| edges.push(Edge { target: self.pairs.id(targets), ..edge });
        for mine in &a.edges {
            if alone(mine) {
                add(mine.clone(), [mine.target, parts[1]]);
                continue;
            }
            let rest = &b.edges[b.edges.partition_point(|theirs| theirs.action < mine.action)..];
            for theirs in rest.iter().take_while(|theirs| theirs.action == mine.action) {
                let mut edge = mine.clone();
                edge.guard.extend(&theirs.guard);
                edge.resets.extend(&theirs.resets);
                if theirs.guard.is_empty() || edge.is_satisfiable(clocks) {
                    add(edge, [mine.target, theirs.target]);
                }
            }
        }
        for theirs in b.edges.iter().filter(|edge| alone(edge)) {
            add(Edge { origin: Default::default(), ..theirs.clone() }, [parts[0], theirs.target]);
        }
        Ok(Location {
            invariant: [a.invariant, b.invariant].concat(),
            edges,
            accepting: a.accepting || b.accepting,
            lu_bounds: LuBounds::join_all(&a.lu_bounds, &b.lu_bounds),
            diagonals: [a.diagonals, b.diagonals].concat(),
        })
    }
}

impl Factor {
    /// One of its locations, over the product's actions and its `clocks` clocks.
    pub fn location(&self, id: LocId, clocks: usize) -> Result<Location> {
        let own = self.automaton.location(id)?;
        let renamed = |list: &[Constraint]| list.iter().map(|c| c.renamed(&self.clocks)).collect();
        let mut lu_bounds = vec![LuBounds::INACTIVE; clocks];
        let active = self.clocks[1..].iter().zip(&own.lu_bounds).filter(|(_, lu)| lu.is_active());
        for (&clock, &lu) in active {
            lu_bounds[clock - 1] = lu;
        }
        let reset = |reset: &Reset| Reset { clock: self.clocks[reset.clock], ..*reset };
        let edge = |edge: &Edge| Edge {
            action: self.actions[edge.action.0 as usize],
            guard: renamed(&edge.guard),
            resets: edge.resets.iter().map(reset).collect(),
            origin: edge.origin.clone(),
            ..*edge
        };
        Ok(Location {
            invariant: renamed(&own.invariant),
            edges: own.edges.iter().map(edge).collect(),
            accepting: own.accepting,
            lu_bounds,
            diagonals: renamed(&own.diagonals),
        })
    }
}

impl Automaton for ParallelProduct {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn location(&self, id: LocId) -> Result<Arc<Location>> {
        self.known.location(id, || self.unfold(self.parts(id)))
    }

    fn location_name(&self, id: LocId) -> String {
        let parts = self.parts(id);
        [0, 1].map(|side| self.factors[side].automaton.location_name(parts[side])).join("/")
    }
}
