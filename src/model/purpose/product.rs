//! The product of a network and a purpose.

use super::form::{Form, PurposeStepper};
use crate::error::Result;
use crate::model::lazy::Lazy;
use crate::model::network::{ClockBounds, Observer, PurposeState, State, Unfolding};
use crate::model::{Automaton, Edge, LocId, Location, Signature};
use crate::zone::{LuBounds, Zone};
use std::sync::Arc;

/// It has the network's traces, and accepts where the purpose does.
pub struct PurposeProduct {
    spec: Arc<Unfolding>,
    form: Form,
    signature: Signature,
    clock_bounds: Vec<ClockBounds>,
    /// Whether its edges name the purpose's as their origin, rather than the network's.
    own_origins: bool,
    pairs: Lazy<(LocId, PurposeState)>,
}

impl PurposeProduct {
    pub(super) fn new(spec: Arc<Unfolding>, form: Form) -> Result<Self> {
        let (clock_bounds, largest) = form.clock_bounds()?;
        let own = spec.signature();
        let signature = Signature {
            name: format!("{} × {}", own.name, form.name()),
            clocks: form.clocks().to_vec(),
            largest_constant: own.largest_constant.max(largest),
            ..own.clone()
        };
        let pairs = Lazy::new((spec.initial(), form.initial(spec.network().variables.len())));
        Ok(Self { spec, form, signature, clock_bounds, own_origins: false, pairs })
    }

    /// The product whose edges name those of the purpose as their origin.
    pub fn of_written(spec: Arc<Unfolding>, observer: Arc<Observer>) -> Result<Self> {
        Ok(Self { own_origins: true, ..Self::new(spec, Form::Observer(observer))? })
    }

    pub fn spec(&self) -> &Unfolding {
        &self.spec
    }

    pub fn purpose_state(&self, id: LocId) -> PurposeState {
        self.pairs.key(id).1
    }

    pub fn id(&self, state: &State, purpose_state: PurposeState) -> LocId {
        self.pairs.id((self.spec.id(state), purpose_state))
    }

    /// For a search that asks the network for its moves itself.
    pub fn purpose_stepper(&self) -> PurposeStepper<'_> {
        PurposeStepper::new(&self.form, &self.signature)
    }

    /// For each location of the purpose, whether it may yet accept.
    pub fn hopeful(&self) -> Vec<bool> {
        self.form.hopeful()
    }

    /// Adds the LU bounds and the diagonals of the purpose to those of the network.
    pub fn add_clock_bounds(&self, purpose_state: &PurposeState, location: &mut Location) {
        location.lu_bounds.resize(self.signature.clocks.len(), LuBounds::INACTIVE);
        self.clock_bounds[purpose_state.node].add_to(location);
    }

    fn unfold(&self, id: LocId, purpose_state: &PurposeState) -> Result<Location> {
        let spec = self.spec.location(id)?;
        let mut location = Location {
            invariant: spec.invariant.clone(),
            lu_bounds: spec.lu_bounds.clone(),
            diagonals: spec.diagonals.clone(),
            ..Location::default()
        };
        self.add_clock_bounds(purpose_state, &mut location);
        let Some(state) = self.spec.state(id) else {
            // The choice of an initial state is no move of the model.
            let target = |edge: &Edge| self.pairs.id((edge.target, purpose_state.clone()));
            let edges = spec.edges.iter().map(|edge| Edge { target: target(edge), ..edge.clone() });
            return Ok(Location { edges: edges.collect(), ..location });
        };
        let (mut purpose_stepper, mut reactions) = (self.purpose_stepper(), Vec::new());
        location.accepting = purpose_stepper.accepts(&state, purpose_state)?;
        for step in &spec.edges {
            purpose_stepper.react(
                (&state, purpose_state),
                location.accepting,
                step.action,
                &mut reactions,
            )?;
            for (own, after) in reactions.drain(..) {
                let mut edge = step.clone();
                edge.guard.extend(&own.guard);
                let universe = || Zone::universe(self.signature.clocks.len());
                if !own.guard.is_empty() && universe().and(edge.guard.iter().copied()).is_none() {
                    continue;
                }
                edge.resets.extend(own.resets);
                if self.own_origins {
                    edge.origin = own.origin;
                }
                edge.target = self.pairs.id((step.target, after));
                location.edges.push(edge);
            }
        }
        Ok(location)
    }
}

impl Automaton for PurposeProduct {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn initial(&self) -> LocId {
        LocId(0)
    }

    fn location(&self, id: LocId) -> Result<Arc<Location>> {
        self.pairs.location(id, |(spec, purpose_state)| self.unfold(spec, &purpose_state))
    }

    fn location_name(&self, id: LocId) -> String {
        let (spec, purpose_state) = self.pairs.key(id);
        format!("{}/{}", self.spec.location_name(spec), self.form.state_name(&purpose_state))
    }
}
