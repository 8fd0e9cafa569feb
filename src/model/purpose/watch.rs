//! The product of a network and a purpose.

use super::form::{Form, Lookout};
use crate::error::Result;
use crate::model::lazy::Lazy;
use crate::model::network::{Observer, Prospect, Stance, State, Unfolding};
use crate::model::{Automaton, Edge, LocId, Location, Signature};
use crate::zone::{Ceiling, Zone};
use std::sync::Arc;

/// It has the network's traces, and accepts where the purpose does.
pub struct Watch {
    watched: Arc<Unfolding>,
    form: Form,
    signature: Signature,
    prospects: Vec<Prospect>,
    /// Whether its edges name the purpose's as their origin, rather than the network's.
    own_origins: bool,
    pairs: Lazy<(LocId, Stance)>,
}

impl Watch {
    pub(super) fn new(watched: Arc<Unfolding>, form: Form) -> Result<Self> {
        let (prospects, largest) = form.prospects()?;
        let spec = watched.signature();
        let signature = Signature {
            name: format!("{} × {}", spec.name, form.name()),
            clocks: form.clocks().to_vec(),
            largest_constant: spec.largest_constant.max(largest),
            ..spec.clone()
        };
        let pairs = Lazy::new((watched.initial(), form.initial(watched.network().variables.len())));
        Ok(Self { watched, form, signature, prospects, own_origins: false, pairs })
    }

    /// The product whose edges name those of the purpose as their origin.
    pub fn of_written(watched: Arc<Unfolding>, observer: Arc<Observer>) -> Result<Self> {
        Ok(Self { own_origins: true, ..Self::new(watched, Form::Observer(observer))? })
    }

    pub fn watched(&self) -> &Unfolding {
        &self.watched
    }

    pub fn stance(&self, id: LocId) -> Stance {
        self.pairs.key(id).1
    }

    pub fn id(&self, state: &State, stance: Stance) -> LocId {
        self.pairs.id((self.watched.id(state), stance))
    }

    /// For a search that asks the network for its moves itself.
    pub fn lookout(&self) -> Lookout<'_> {
        Lookout::new(&self.form, &self.signature)
    }

    /// For each location of the purpose, whether it may yet accept.
    pub fn hopeful(&self) -> Vec<bool> {
        self.form.hopeful()
    }

    /// Adds the ceilings and the diagonals of the purpose to those of the network.
    pub fn look_ahead(&self, stance: &Stance, location: &mut Location) {
        location.ceilings.resize(self.signature.clocks.len(), Ceiling::INACTIVE);
        self.prospects[stance.node].add_to(location);
    }

    fn unfold(&self, id: LocId, stance: &Stance) -> Result<Location> {
        let watched = self.watched.location(id)?;
        let mut location = Location {
            invariant: watched.invariant.clone(),
            ceilings: watched.ceilings.clone(),
            diagonals: watched.diagonals.clone(),
            ..Location::default()
        };
        self.look_ahead(stance, &mut location);
        let Some(state) = self.watched.state(id) else {
            // The choice of an initial state is no move of the model.
            let target = |edge: &Edge| self.pairs.id((edge.target, stance.clone()));
            let edges =
                watched.edges.iter().map(|edge| Edge { target: target(edge), ..edge.clone() });
            return Ok(Location { edges: edges.collect(), ..location });
        };
        let (mut lookout, mut reactions) = (self.lookout(), Vec::new());
        location.accepting = lookout.accepts(&state, stance)?;
        for step in &watched.edges {
            lookout.react((&state, stance), location.accepting, step.action, &mut reactions)?;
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

impl Automaton for Watch {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn initial(&self) -> LocId {
        LocId(0)
    }

    fn location(&self, id: LocId) -> Result<Arc<Location>> {
        self.pairs.location(id, |(watched, stance)| self.unfold(watched, &stance))
    }

    fn location_name(&self, id: LocId) -> String {
        let (watched, stance) = self.pairs.key(id);
        format!("{}/{}", self.watched.location_name(watched), self.form.stance_name(&stance))
    }
}
