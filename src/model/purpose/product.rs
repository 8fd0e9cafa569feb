//! The product of a specification and a purpose, unfolded on demand.

use super::form::{Form, PurposeStepper};
use super::script::Observed;
use crate::error::Result;
use crate::model::lazy::Lazy;
use crate::model::network::{ClockBounds, Observer, PurposeState, State, Unfolding};
use crate::model::{Automaton, Edge, LocId, Location, Signature};
use crate::zone::{LuBounds, Zone};
use std::sync::Arc;

/// It has the specification's traces, and accepts where the purpose does.
pub struct PurposeProduct {
    spec: Arc<dyn Automaton>,
    /// The same automaton, if its locations are the states of a network.
    network: Option<Arc<Unfolding>>,
    form: Form,
    signature: Signature,
    clock_bounds: Vec<ClockBounds>,
    /// Whether its edges name the purpose's as their origin, rather than the specification's.
    own_origins: bool,
    pairs: Lazy<(LocId, PurposeState)>,
}

impl PurposeProduct {
    /// Without a `network`, the purpose must not look at locations, edges or variables.
    pub(super) fn new(
        spec: Arc<dyn Automaton>,
        network: Option<Arc<Unfolding>>,
        form: Form,
    ) -> Result<Self> {
        let (signature, clock_bounds) = form.beside(spec.signature())?;
        let pairs = Lazy::new((spec.initial(), PurposeState::default()));
        let product =
            Self { spec, network, form, signature, clock_bounds, own_origins: false, pairs };
        let initial = product.spec.initial();
        let pairs = Lazy::new((initial, product.start(product.state(initial).as_ref())));
        Ok(Self { pairs, ..product })
    }

    /// The product whose edges name those of the purpose as their origin.
    pub fn of_written(spec: Arc<Unfolding>, observer: Arc<Observer>) -> Result<Self> {
        let product = Self::new(spec.clone(), Some(spec), Form::Observer(observer))?;
        Ok(Self { own_origins: true, ..product })
    }

    pub fn network(&self) -> &Unfolding {
        self.network.as_ref().expect("a product with a network")
    }

    fn state(&self, id: LocId) -> Option<State> {
        self.network.as_ref()?.state(id)
    }

    /// The purpose's state at time zero, beside this initial state of the network if it is known.
    pub fn start(&self, state: Option<&State>) -> PurposeState {
        let variables = self.network.as_ref().map_or(0, |spec| spec.network().variables.len());
        self.form
            .initial(variables, &|process, node| state.is_some_and(|s| s.nodes[process] == node))
    }

    pub fn purpose_state(&self, id: LocId) -> PurposeState {
        self.pairs.key(id).1
    }

    pub fn id(&self, state: &State, own: PurposeState) -> LocId {
        self.pairs.id((self.network().id(state), own))
    }

    /// For a search that asks the network for its moves itself.
    pub fn stepper(&self) -> PurposeStepper<'_> {
        PurposeStepper::new(&self.form, &self.signature)
    }

    /// For each location of the purpose, whether it may yet accept.
    pub fn can_accept(&self) -> Vec<bool> {
        self.form.can_accept()
    }

    /// Adds the LU bounds and the diagonals of the purpose to those of the specification.
    pub fn add_clock_bounds(&self, own: &PurposeState, location: &mut Location) {
        location.lu_bounds.resize(self.signature.clocks.len(), LuBounds::INACTIVE);
        match &self.form {
            Form::Script(script) => script.add_lu_bounds(own.node, &mut location.lu_bounds),
            _ => self.clock_bounds[own.node].add_to(location),
        }
    }

    fn unfold(&self, id: LocId, own: &PurposeState) -> Result<Location> {
        let spec = self.spec.location(id)?;
        let mut location = spec.without_edges();
        self.add_clock_bounds(own, &mut location);
        let state = match self.state(id) {
            None if self.network.is_some() => {
                // The choice among several initial states is no move that the purpose sees.
                location.edges.extend(spec.edges.iter().map(|edge| {
                    let start = self.start(self.state(edge.target).as_ref());
                    Edge { target: self.pairs.id((edge.target, start)), ..edge.clone() }
                }));
                return Ok(location);
            }
            state => state.unwrap_or_default(),
        };
        let (mut stepper, mut reactions) = (self.stepper(), Vec::new());
        location.accepting = stepper.accepts(&state, own)?;
        for step in &spec.edges {
            let is_at =
                |process, node| self.state(step.target).is_some_and(|s| s.nodes[process] == node);
            let observed = Observed {
                source: &state,
                action: step.action,
                origin: &step.origin,
                is_at: &is_at,
            };
            stepper.react(own, location.accepting, observed, &mut reactions)?;
            for (reaction, after) in reactions.drain(..) {
                let mut edge = Edge { aim: reaction.aim, ..step.clone() };
                edge.guard.extend(&reaction.guard);
                let universe = || Zone::universe(self.signature.clocks.len());
                if !reaction.guard.is_empty()
                    && universe().and(edge.guard.iter().copied()).is_none()
                {
                    continue;
                }
                edge.resets.extend(reaction.resets);
                if self.own_origins {
                    edge.origin = reaction.origin;
                }
                edge.target = self.pairs.id((step.target, after));
                location.edges.push(edge);
            }
        }
        let timeout = stepper.timeout(own);
        location.edges.extend(
            timeout.map(|(edge, after)| Edge { target: self.pairs.id((id, after)), ..edge }),
        );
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
        self.pairs.location(id, |(spec, own)| self.unfold(spec, &own))
    }

    fn location_name(&self, id: LocId) -> String {
        let (spec, own) = self.pairs.key(id);
        format!("{}/{}", self.spec.location_name(spec), self.form.state_name(&own))
    }
}
