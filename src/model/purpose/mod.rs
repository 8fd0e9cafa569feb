//! Test purposes: complete observers with accepting locations.

mod completion;
mod form;
mod product;
pub mod script;

pub use form::PurposeStepper;
pub use product::PurposeProduct;
pub use script::Observed;

use super::network::{Observer, Unfolding};
use super::{ActionId, Automaton, Edge, LocId, Location, Product, Signature, Taio};
use crate::error::{Error, Result};
use completion::complete;
use form::Form;
use std::sync::Arc;

/// Completion gives each location an edge for each action.
const MOST_MOVES: usize = 1_000_000;

/// A complete OTAIO over a specification's actions, whose accepting locations are traps.
#[derive(Clone, Debug)]
pub struct Purpose(Form);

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
            complete(&signature, name, location, target)?;
        }
        let automaton = Taio::beside_resets(signature, initial, written, largest_reset);
        Ok(Self(Form::Complete(Arc::new(automaton))))
    }

    pub fn written(observer: Observer, spec: &Unfolding) -> Result<Self> {
        if observer.has_data {
            return Ok(Self(Form::Observer(Arc::new(observer))));
        }
        let own_clocks = observer.network.clocks[spec.signature().clocks.len()..].to_vec();
        let signature = Self::signature_for(spec.signature(), &observer.name, own_clocks);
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

    pub fn scripted(script: script::Script) -> Self {
        Self(Form::Script(Arc::new(script)))
    }

    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// The completed automaton of a purpose without data.
    #[cfg(test)]
    pub fn automaton(&self) -> &Taio {
        let Form::Complete(automaton) = &self.0 else { panic!("the purpose has data") };
        automaton
    }

    /// Like [`Self::observe`] for any automaton with the specification's traces, unless the purpose
    /// looks at data, at the specification's clocks or at internal actions. A script must have been
    /// made for `traces`.
    pub fn observe_traces(&self, traces: Arc<dyn Automaton>) -> Option<Arc<dyn Automaton>> {
        let automaton = match &self.0 {
            Form::Complete(automaton) => automaton,
            Form::Observer(_) => return None,
            script => {
                return Some(Arc::new(PurposeProduct::new(traces, None, script.clone()).ok()?));
            }
        };
        let signature = automaton.signature();
        let outside = |(id, (_, location)): (LocId, (&str, &Location))| {
            location.lu_bounds[..signature.observed].iter().all(|lu| !lu.is_active())
                && (location.edges.iter().filter(|edge| signature.is_hidden(edge.action)))
                    .all(|edge| edge.target == id && edge.resets.is_empty())
        };
        let product = (0..)
            .map(LocId)
            .zip(automaton.locations())
            .all(outside)
            .then(|| Product::open(traces, automaton.clone()));
        Some(Arc::new(product?.ok()?))
    }

    /// The specification, unfolded so that its accepting locations are those of the purpose.
    pub fn observe(&self, spec: Arc<Unfolding>) -> Result<Arc<PurposeProduct>> {
        PurposeProduct::new(spec.clone(), Some(spec), self.0.clone()).map(Arc::new)
    }
}
