//! Slices of a product that is too large to unfold: a shortest path to the purpose, with detours.
//!
//! Whether a product is large shows only during a search. So one search on packed states both
//! measures it and, if it is large, finds the slice.

use super::discrete::DiscreteGraph;
use super::network::NetworkSpace;
use super::search::{NewState, Next, Order, Transition, Visitor, search};
use crate::error::Result;
use crate::model::{Automaton, LocId, PurposeProduct};
use crate::semantics::Budget;
use crate::semantics::limits::has_many_zones;

pub enum ProductSize {
    /// No slice was made: the product is small enough to unfold, or it has many zones for each
    /// discrete state, so that a slice would not help, or the search met a limit first.
    Unsliced,
    /// No run reaches the purpose.
    Unreachable,
    Large(Slice),
}

pub struct Slice {
    pub locations: Vec<LocId>,
    /// How many transitions the search took.
    pub transitions: usize,
}

/// A product is large if it has more discrete states than either limit allows.
#[derive(Clone, Copy)]
pub struct SliceLimits {
    /// Discrete states from which the purpose, taken alone, can still accept.
    pub undecided: usize,
    pub all: usize,
}

struct Slicer {
    limits: SliceLimits,
    /// For each location of the purpose, whether it can still accept.
    can_accept: Vec<bool>,
    /// How many of the discrete states have the purpose in such a location.
    undecided: usize,
    graph: DiscreteGraph,
}

/// Measures the product, and slices it if it is large. `detours` maps the number of transitions
/// that the search took to the number of locations that the slice may have beside its path.
pub fn slice(
    product: &PurposeProduct,
    limits: SliceLimits,
    detours: impl FnOnce(usize) -> usize,
    budget: &Budget,
) -> Result<ProductSize> {
    let (can_accept, graph) = (product.can_accept(), DiscreteGraph::default());
    let mut slicer = Slicer { limits, can_accept, undecided: 0, graph };
    let mut space = NetworkSpace::of_product(product);
    let (_, ending) = search(&mut space, Order::Transitions, &mut slicer, budget)?;
    match slicer.graph.path.is_empty() {
        true if ending.is_exhausted() => return Ok(ProductSize::Unreachable),
        false if slicer.is_large() => {}
        _ => return Ok(ProductSize::Unsliced),
    }
    let transitions = slicer.graph.transitions.len();
    let kept = slicer.graph.path_with_detours(product.signature(), detours(transitions));
    tracing::debug!(locations = kept.len(), transitions, "the product is large, so it is sliced");
    let id = |state| product.id(&space.state(state), space.purpose_state(state).0.clone());
    let locations = [product.initial()].into_iter().chain(kept.into_iter().map(id)).collect();
    Ok(ProductSize::Large(Slice { locations, transitions }))
}

impl Slicer {
    fn is_large(&self) -> bool {
        self.undecided > self.limits.undecided || self.graph.accepting.len() > self.limits.all
    }
}

impl Visitor<NetworkSpace<'_>> for Slicer {
    fn transition(&mut self, _: &NetworkSpace, transition: Transition) {
        self.graph.transitions.push(transition);
    }

    fn state(&mut self, space: &NetworkSpace, state: NewState) -> Result<Next> {
        let (own, accepts) = space.purpose_state(state.discrete);
        let can_accept = self.can_accept[own.node];
        let is_new = state.discrete as usize == self.graph.accepting.len();
        self.undecided += usize::from(is_new && can_accept);
        self.graph.add(&state, accepts);
        Ok(match self.is_large() {
            true if !self.graph.path.is_empty() => Next::Stop,
            true if !can_accept => Next::Skip,
            false if has_many_zones(state.counts.found, state.counts.discrete) => {
                tracing::debug!(?state.counts, "no slice: the product's size lies in its clocks");
                Next::Stop
            }
            _ if accepts => Next::Skip,
            _ => Next::Expand,
        })
    }
}
