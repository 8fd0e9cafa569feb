//! What a walk has seen, and the path to what it has not.

use super::delays::Side;
use super::outlook::{Enabled, Outlook};
use crate::model::{ActionId, Direction, EdgeId};
use crate::random::{below, pick};
use crate::run::limits::walk::{LONGEST_DETOUR, RARE_AMONG};
use crate::semantics::{EdgeAt, LocationGraph, UNREACHABLE};
use crate::time::Nanos;
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

/// A written edge after another, with its action and the side of its window.
type Pair = (Option<EdgeId>, Option<EdgeId>, ActionId, Side);

#[derive(Clone, Default)]
pub struct Coverage {
    /// How often each edge may have been taken, or was headed for. As a location includes the values
    /// of the variables, this counts each value of a counter apart.
    edges: FxHashMap<EdgeAt, u32>,
    pairs: FxHashMap<Pair, u32>,
    last_input: Option<EdgeId>,
}

/// Some edges to take, and the distances to them.
#[derive(Clone)]
pub struct Target {
    edges: FxHashSet<EdgeAt>,
    distances: Vec<u32>,
}

impl Coverage {
    pub fn add(&mut self, edge: EdgeAt) {
        let count = self.edges.entry(edge).or_default();
        *count = count.saturating_add(1);
    }

    fn pair(&self, edge: &Enabled, side: Side) -> Pair {
        (self.last_input, edge.written, edge.action, side)
    }

    /// Of these edges, each at a side of its window, one that has least often been chosen after the
    /// last input. It counts as chosen.
    pub fn choose_rare_pair(
        &mut self,
        random: &mut Rng,
        choices: impl Iterator<Item = (Enabled, Side)>,
    ) -> Option<(Enabled, Side)> {
        let count = |&(edge, side): &_| self.pairs.get(&self.pair(&edge, side)).copied();
        let (edge, side) = choices.min_by_key(|choice| (count(choice), random.u32(..)))?;
        *self.pairs.entry(self.pair(&edge, side)).or_default() += 1;
        Some((edge, side))
    }

    pub fn sent(&mut self, written: Option<EdgeId>) {
        self.last_input = written;
    }

    /// The rarest of a few edges, and all that take the same written edge. Each written edge is as
    /// likely to be among them as any other, and its first and last instances, at which a counter is
    /// least and greatest, are preferred.
    pub fn choose_rare_edge<'g>(
        &mut self,
        random: &mut Rng,
        graph: &'g LocationGraph,
    ) -> Option<(EdgeAt, &'g [EdgeAt])> {
        let mut candidate = || {
            let all = graph.instances.values().nth(below(random, graph.instances.len().max(1)))?;
            let any = pick(random, all);
            Some((pick(random, &[all[0], all[all.len() - 1], any, any]), &all[..]))
        };
        let candidates = (0..RARE_AMONG).filter_map(|_| candidate());
        let rarest = candidates.min_by_key(|(edge, _)| self.edges.get(edge).copied())?;
        // Or an edge that no run can take would be chosen for ever.
        self.add(rarest.0);
        Some(rarest)
    }
}

impl Target {
    pub fn new(graph: &LocationGraph, edges: impl Iterator<Item = EdgeAt>) -> Self {
        let edges: FxHashSet<_> = edges.collect();
        Self { distances: graph.distances(edges.iter().map(|&(source, _)| source)), edges }
    }

    pub fn contains(&self, edge: &EdgeAt) -> bool {
        self.edges.contains(edge)
    }

    /// From the nearest state of the estimate to the source of an edge.
    pub fn distance(&self, graph: &LocationGraph, outlook: &Outlook) -> Option<u32> {
        let distances = outlook.states.iter().map(|(id, _)| graph.distance(&self.distances, *id));
        distances.min().filter(|&distance| distance != UNREACHABLE)
    }

    /// An input that gets no nearer to the target, and at most a little further.
    pub fn detour(
        &self,
        random: &mut Rng,
        graph: &LocationGraph,
        outlook: &Outlook,
    ) -> Option<Enabled> {
        let here = self.distance(graph, outlook)?;
        let is_detour = |edge: &&Enabled| {
            (here..=here + LONGEST_DETOUR).contains(&graph.distance(&self.distances, edge.target))
                && outlook.sendable(edge).is_some()
        };
        outlook.edges.iter().filter(is_detour).min_by_key(|_| random.u32(..)).copied()
    }

    /// An edge that gets nearest to the target, if any that is enabled gets nearer.
    pub fn next_edge(
        &self,
        random: &mut Rng,
        graph: &LocationGraph,
        outlook: &Outlook,
        now: Nanos,
    ) -> Option<Enabled> {
        let here = self.distance(graph, outlook)?;
        let left = |edge: &Enabled| match self.contains(&edge.at) {
            true => 0,
            false => graph.distance(&self.distances, edge.target).saturating_add(1),
        };
        let possible = |edge: &&Enabled| match edge.direction {
            Direction::Input => outlook.sendable(edge).is_some(),
            Direction::Output => edge.span.last >= now,
            // What follows a hidden edge that is enabled already is in the outlook too.
            Direction::Internal => edge.span.first > now || self.contains(&edge.at),
        };
        let nearer = outlook.edges.iter().filter(possible).filter(|edge| left(edge) <= here);
        nearer.min_by_key(|edge| (left(edge), random.u32(..))).copied()
    }
}
