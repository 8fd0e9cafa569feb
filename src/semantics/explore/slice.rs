//! Slices of a product that is too large to unfold: a shortest path to the purpose, with detours.
//!
//! Whether a product is large shows only during a search. So one search on packed states both
//! measures it and, if it is large, finds the slice.

use super::discrete::with_detours;
use super::network::NetworkSpace;
use super::search::{Ending, NewState, Next, Order, Transition, Visitor, search};
use crate::error::Result;
use crate::model::{Automaton, LocId, PurposeProduct};
use crate::semantics::Budget;
use crate::semantics::limits::is_crowded;

pub enum ProductSize {
    /// No slice was made: the product can be unfolded, or the search gave up before it knew.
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

/// A product is large beyond either of these.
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
    /// For each discrete state.
    accepting: Vec<bool>,
    transitions: Vec<Transition>,
    /// The discrete states of the first run to the purpose.
    path: Option<Vec<u32>>,
}

/// `detours` says how many locations a slice may have beside its path, after so many transitions.
pub fn slice(
    product: &PurposeProduct,
    limits: SliceLimits,
    detours: impl FnOnce(usize) -> usize,
    budget: &Budget,
) -> Result<ProductSize> {
    let (undecided, accepting, transitions, path) = Default::default();
    let can_accept = product.can_accept();
    let mut slicer = Slicer { limits, can_accept, undecided, accepting, transitions, path };
    let mut space = NetworkSpace::of_product(product);
    let (_, ending) = search(&mut space, Order::Transitions, &mut slicer, budget)?;
    let path = match (&slicer.path, ending) {
        (Some(path), _) if slicer.is_large() => path,
        (None, Ending::Exhausted) => return Ok(ProductSize::Unreachable),
        _ => return Ok(ProductSize::Unsliced),
    };
    let Slicer { accepting, transitions, .. } = &slicer;
    let more = detours(transitions.len());
    let kept = with_detours(product.signature(), transitions, accepting, path, more);
    let id = |state| product.id(&space.state(state), space.purpose_state(state).0.clone());
    let locations = [product.initial()].into_iter().chain(kept.into_iter().map(id)).collect();
    Ok(ProductSize::Large(Slice { locations, transitions: transitions.len() }))
}

impl Slicer {
    fn is_large(&self) -> bool {
        self.undecided > self.limits.undecided || self.accepting.len() > self.limits.all
    }
}

impl Visitor<NetworkSpace<'_>> for Slicer {
    fn transition(&mut self, _: &NetworkSpace, transition: Transition) {
        self.transitions.push(transition);
    }

    fn state(&mut self, space: &NetworkSpace, state: NewState) -> Result<Next> {
        let (own, accepts) = space.purpose_state(state.discrete);
        let can_accept = self.can_accept[own.node];
        if state.discrete as usize == self.accepting.len() {
            self.accepting.push(accepts);
            self.undecided += usize::from(can_accept);
        }
        if accepts && self.path.is_none() {
            self.path = Some(state.discrete_path());
        }
        Ok(match self.is_large() {
            true if self.path.is_some() => Next::Stop,
            true if !can_accept => Next::Skip,
            false if is_crowded(state.counts.found, state.counts.discrete) => Next::Stop,
            _ if accepts => Next::Skip,
            _ => Next::Expand,
        })
    }
}
