//! The quest through the product of a network and a purpose.

use super::searcher::Quest;
use crate::error::Result;
use crate::model::network::{PurposeState, Reaction, Rules, State};
use crate::model::{ActionId, Automaton, Edge, LocId, Location, PurposeProduct, PurposeStepper};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// It wants nothing, and so meets every state.
pub struct Pursuit<'a> {
    watch: &'a PurposeProduct,
    purpose_stepper: PurposeStepper<'a>,
    /// The purpose state of each tag.
    purpose_states: IndexSet<PurposeState, FxBuildHasher>,
    /// For each discrete state, its tag and whether it accepts.
    met: Vec<(LocId, bool)>,
    reactions: Vec<Reaction>,
}

impl<'a> Pursuit<'a> {
    pub fn new(watch: &'a PurposeProduct) -> Self {
        let purpose_states = IndexSet::from_iter([watch.purpose_state(watch.initial())]);
        Self {
            watch,
            purpose_stepper: watch.purpose_stepper(),
            purpose_states,
            met: Vec::new(),
            reactions: Vec::new(),
        }
    }

    /// How many discrete states it has met.
    pub fn count(&self) -> usize {
        self.met.len()
    }

    pub fn purpose_state(&self, discrete: usize) -> &PurposeState {
        &self.purpose_states[self.met[discrete].0.index()]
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
        self.met
            .push((tag, self.purpose_stepper.accepts(state, &self.purpose_states[tag.index()])?));
        Ok(false)
    }

    fn measures(&self, rules: &Rules) -> (usize, i64) {
        let (product, spec) = (self.watch.signature(), self.watch.spec().signature());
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
        let source = (state, &self.purpose_states[tag.index()]);
        self.purpose_stepper.react(source, accepts, action, &mut self.reactions)?;
        for (edge, after) in self.reactions.drain(..) {
            let stays = after == self.purpose_states[tag.index()];
            let target =
                if stays { tag } else { LocId(self.purpose_states.insert_full(after).0 as u32) };
            edges.push(Edge { target, ..edge });
        }
        Ok(())
    }

    fn add_clock_bounds(&self, tag: LocId, outline: &mut Location) {
        self.watch.add_clock_bounds(&self.purpose_states[tag.index()], outline);
    }
}
