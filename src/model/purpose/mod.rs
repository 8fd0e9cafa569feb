//! Test purposes: automata that observe a specification, and accept the behaviour to be tested.
//!
//! A purpose is *complete*: it has an edge for every move, so its product with the specification
//! has all the specification's traces. Edges that the user did not write are added here.

mod completion;
mod product;
pub mod script;
mod stepper;

pub use product::PurposeProduct;
pub use script::Observed;
pub use stepper::PurposeStepper;

use super::limits::MOST_MOVES;
use super::network::{Observer, Unfolding};
use super::{ActionId, Automaton, Edge, LocId, Location, Signature, Taio};
use crate::error::{Error, Result};
use completion::gaps;
use rustc_hash::FxHashMap;
use script::Script;
use std::sync::Arc;

/// A complete OTAIO over a specification's actions, whose accepting locations are traps.
#[derive(Clone, Debug)]
pub enum Purpose {
    /// Its edges are sorted by action.
    Complete(Arc<Taio>),
    /// It depends on data, so it is completed in each state of the specification.
    Observer(Arc<Observer>),
    Script(Arc<Script>),
}

impl Purpose {
    /// The signature of a purpose for `spec`: its clocks observed, and then the purpose's own.
    fn signature_for(spec: &Signature, name: &str, own_clocks: Vec<String>) -> Signature {
        let mut signature =
            Signature { name: name.into(), observed: spec.clocks.len(), ..spec.clone() };
        signature.clocks.extend(own_clocks);
        signature
    }

    /// Completes the written locations, which have no invariants: a move without an edge goes to
    /// `otherwise` of its location, or stays. The specification sets no clock above `largest_reset`.
    fn new(
        signature: Signature,
        initial: LocId,
        mut written: Vec<(String, Location)>,
        otherwise: impl Fn(LocId) -> Option<LocId>,
        largest_reset: i64,
    ) -> Result<Self> {
        if written.len().saturating_mul(signature.actions.len()) > MOST_MOVES {
            let what = "the purpose's locations times the specification's actions";
            return Err(Error::input(format!("{what} are more than {MOST_MOVES}")));
        }
        for (id, (name, location)) in (0..).map(LocId).zip(&mut written) {
            debug_assert!(location.invariant.is_empty());
            if location.accepting {
                location.edges.clear();
            }
            let target = otherwise(id).filter(|_| !location.accepting).unwrap_or(id);
            let mut by_action = FxHashMap::<_, Vec<_>>::default();
            for edge in std::mem::take(&mut location.edges) {
                by_action.entry(edge.action).or_default().push(edge);
            }
            for action in signature.action_ids() {
                let edges = by_action.remove(&action).unwrap_or_default();
                let gaps = gaps(&signature, name, action, edges.iter().map(|e| &e.guard[..]))?;
                let rest =
                    gaps.into_iter().map(|guard| Edge { guard, ..Edge::plain(action, target) });
                location.edges.extend(edges.into_iter().chain(rest));
            }
        }
        let automaton = Taio::beside_resets(signature, initial, written, largest_reset);
        Ok(Self::Complete(Arc::new(automaton)))
    }

    pub fn written(observer: Observer, spec: &Unfolding) -> Result<Self> {
        if observer.has_data {
            return Ok(Self::Observer(Arc::new(observer)));
        }
        let own_clocks = observer.network.clocks[spec.signature().clocks.len()..].to_vec();
        let signature = Self::signature_for(spec.signature(), &observer.process().name, own_clocks);
        let initial = LocId(observer.process().initial[0] as u32);
        let otherwise = |id: LocId| observer.otherwise[id.index()].map(|to| LocId(to as u32));
        Self::new(signature, initial, observer.locations()?, otherwise, spec.rules().largest_reset)
            .map_err(|error| observer.network.texts.blame(error))
    }

    /// One action of each list in this order, others allowed between.
    pub fn goal(spec: &Signature, steps: &[Vec<ActionId>]) -> Result<Self> {
        let mut written: Vec<_> = (0..)
            .zip(steps)
            .map(|(done, actions)| {
                let edges = actions.iter().map(|&id| Edge::plain(id, LocId(done + 1))).collect();
                (format!("p{done}"), Location { edges, ..Location::default() })
            })
            .collect();
        written.push(("done".into(), Location { accepting: true, ..Location::default() }));
        Self::new(Self::signature_for(spec, "goal", Vec::new()), LocId(0), written, |_| None, 0)
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Complete(automaton) => &automaton.signature().name,
            Self::Observer(observer) => &observer.process().name,
            Self::Script(script) => &script.signature.name,
        }
    }

    /// The completed automaton of a purpose without data.
    #[cfg(test)]
    pub fn automaton(&self) -> &Taio {
        let Self::Complete(automaton) = self else { panic!("the purpose has data") };
        automaton
    }
}
