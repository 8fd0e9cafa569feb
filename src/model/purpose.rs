//! Test purposes: complete observers with accepting locations.

use super::{ActionId, Automaton, Edge, LocId, Location, Product, Signature, Taio};
use crate::error::Result;
use crate::zone::{Federation, Zone};
use std::sync::Arc;

/// A complete OTAIO over a specification's actions, whose accepting locations are traps.
#[derive(Clone, Debug)]
pub struct Purpose(Arc<Taio>);

impl Purpose {
    /// The signature of a purpose for `spec`: its clocks observed, and then the purpose's own.
    pub fn signature_for(spec: &Signature, name: &str, own_clocks: Vec<String>) -> Signature {
        let mut signature =
            Signature { name: name.into(), observed: spec.clocks.len(), ..spec.clone() };
        signature.clocks.extend(own_clocks);
        signature
    }

    /// Completes the written locations, which have no invariants: a move without an edge goes to
    /// `otherwise` of its location, or stays.
    pub fn new(
        signature: Signature,
        initial: LocId,
        mut written: Vec<(String, Location)>,
        otherwise: impl Fn(LocId) -> Option<LocId>,
    ) -> Self {
        let clocks = signature.clocks.len();
        for (id, (_, location)) in (0..).map(LocId).zip(&mut written) {
            debug_assert!(location.invariant.is_empty());
            if location.accepting {
                location.edges.clear();
            }
            let target = otherwise(id).filter(|_| !location.accepting).unwrap_or(id);
            let mut taken = vec![Federation::new(); signature.actions.len()];
            for edge in &location.edges {
                taken[edge.action.0 as usize]
                    .extend(Zone::universe(clocks).and(edge.guard.clone()));
            }
            for (action, taken) in signature.action_ids().zip(taken) {
                for zone in taken.complement(clocks).merged() {
                    location.edges.push(Edge { guard: zone.minimal(), ..step(action, target) });
                }
            }
        }
        Self(Arc::new(Taio::new(signature, initial, written)))
    }

    /// These actions in this order, others allowed between.
    pub fn goal(spec: &Signature, actions: &[ActionId]) -> Self {
        let mut written: Vec<_> = (0..)
            .zip(actions)
            .map(|(done, &action)| {
                let edges = vec![step(action, LocId(done + 1))];
                (format!("p{done}"), Location { edges, ..Location::default() })
            })
            .collect();
        written.push(("done".into(), Location { accepting: true, ..Location::default() }));
        Self::new(Self::signature_for(spec, "goal", Vec::new()), LocId(0), written, |_| None)
    }

    pub fn name(&self) -> &str {
        &self.0.signature().name
    }

    /// The completed automaton.
    pub fn automaton(&self) -> &Taio {
        &self.0
    }

    /// The specification, unfolded so that its accepting locations are those of the purpose.
    pub fn observe(&self, spec: Arc<dyn Automaton>) -> Result<Arc<dyn Automaton>> {
        Ok(Arc::new(Product::open(spec, self.0.clone())?))
    }
}

fn step(action: ActionId, target: LocId) -> Edge {
    Edge { action, guard: Vec::new(), resets: Vec::new(), target, origin: Default::default() }
}
