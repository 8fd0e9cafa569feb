//! Test purposes: complete observers with accepting locations.

use super::{ActionId, Automaton, Edge, LocId, Location, Product, Signature, Taio};
use crate::error::{Error, Result};
use crate::zone::{Constraint, Federation, Zone};
use std::sync::Arc;

/// Completion gives each location an edge for each action.
const MOST_MOVES: usize = 1_000_000;
/// What the guards on one action leave over can take exponentially many zones to describe.
const MOST_GAPS: usize = 256;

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
    ) -> Result<Self> {
        if written.len().saturating_mul(signature.actions.len()) > MOST_MOVES {
            let what = "the purpose's locations times the specification's actions";
            return Err(Error::input(format!("{what} are more than {MOST_MOVES}")));
        }
        let universe = Zone::universe(signature.clocks.len());
        for (id, (name, location)) in (0..).map(LocId).zip(&mut written) {
            debug_assert!(location.invariant.is_empty());
            if location.accepting {
                location.edges.clear();
            }
            let target = otherwise(id).filter(|_| !location.accepting).unwrap_or(id);
            let mut guards = vec![Vec::new(); signature.actions.len()];
            for edge in &location.edges {
                guards[edge.action.0 as usize].push(edge.guard.clone());
            }
            for (action, guards) in signature.action_ids().zip(guards) {
                let rest = uncovered(&universe, guards).ok_or_else(|| {
                    let label = signature.label(action);
                    Error::input(format!(
                        "the guards on `{label}` in `{name}` leave more than {MOST_GAPS} gaps"
                    ))
                })?;
                let edges = rest.into_iter().map(|guard| Edge { guard, ..step(action, target) });
                location.edges.extend(edges);
            }
        }
        Ok(Self(Arc::new(Taio::new(signature, initial, written))))
    }

    /// These actions in this order, others allowed between.
    pub fn goal(spec: &Signature, actions: &[ActionId]) -> Result<Self> {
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

/// Guards that hold exactly where none of `guards` does, unless that takes too many.
fn uncovered(universe: &Zone, guards: Vec<Vec<Constraint>>) -> Option<Vec<Vec<Constraint>>> {
    if guards.is_empty() {
        return Some(vec![Vec::new()]);
    }
    let mut rest = Federation::from(universe.clone());
    for zone in guards.into_iter().filter_map(|guard| universe.clone().and(guard)) {
        rest = rest.minus(&zone.into());
        if rest.zones().len() > MOST_GAPS {
            return None;
        }
    }
    Some(rest.merged().zones().iter().map(Zone::minimal).collect())
}

fn step(action: ActionId, target: LocId) -> Edge {
    Edge { action, guard: Vec::new(), resets: Vec::new(), target, origin: Default::default() }
}
