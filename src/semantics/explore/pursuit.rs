//! The quest through the product of a network and a purpose.

use super::searcher::Quest;
use crate::error::Result;
use crate::model::network::{Reaction, Rules, Stance, State};
use crate::model::{ActionId, Automaton, Edge, LocId, Location, Lookout, Watch};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// It wants nothing, and so meets every state.
pub struct Pursuit<'a> {
    watch: &'a Watch,
    lookout: Lookout<'a>,
    /// The stance of each tag.
    stances: IndexSet<Stance, FxBuildHasher>,
    /// For each discrete state, its tag and whether it accepts.
    met: Vec<(LocId, bool)>,
    reactions: Vec<Reaction>,
}

impl<'a> Pursuit<'a> {
    pub fn new(watch: &'a Watch) -> Self {
        let stances = IndexSet::from_iter([watch.stance(watch.initial())]);
        Self { watch, lookout: watch.lookout(), stances, met: Vec::new(), reactions: Vec::new() }
    }

    /// How many discrete states it has met.
    pub fn count(&self) -> usize {
        self.met.len()
    }

    pub fn stance(&self, discrete: usize) -> &Stance {
        &self.stances[self.met[discrete].0.index()]
    }

    pub fn accepts(&self, discrete: usize) -> bool {
        self.met[discrete].1
    }
}

impl Quest for Pursuit<'_> {
    fn needs_way(&self) -> bool {
        false
    }

    fn meet(&mut self, state: &State, tag: LocId) -> Result<bool> {
        self.met.push((tag, self.lookout.accepts(state, &self.stances[tag.index()])?));
        Ok(false)
    }

    fn measures(&self, rules: &Rules) -> (usize, i64) {
        let (product, spec) = (self.watch.signature(), self.watch.watched().signature());
        // This search needs no clock for urgency, but those of the purpose come after that one.
        let has_own = product.clocks.len() > spec.clocks.len();
        let clocks = if has_own { &product.clocks } else { &rules.network.clocks };
        (clocks.len(), product.largest_constant)
    }

    fn follow(
        &mut self,
        (discrete, state): (usize, &State),
        action: ActionId,
        edges: &mut Vec<Edge>,
    ) -> Result<()> {
        let (tag, accepts) = self.met[discrete];
        let source = (state, &self.stances[tag.index()]);
        self.lookout.react(source, accepts, action, &mut self.reactions)?;
        for (edge, after) in self.reactions.drain(..) {
            let stays = after == self.stances[tag.index()];
            let target = if stays { tag } else { LocId(self.stances.insert_full(after).0 as u32) };
            edges.push(Edge { target, ..edge });
        }
        Ok(())
    }

    fn look_ahead(&self, tag: LocId, outline: &mut Location) {
        self.watch.look_ahead(&self.stances[tag.index()], outline);
    }
}
