//! Test purposes: automata that observe a specification, and accept the behaviour to be tested.
//!
//! A purpose is *complete*: it has an edge for every move, so its product with the specification
//! has all the specification's traces. Edges that the user did not write are added here.

mod product;
pub mod script;
mod stepper;

pub use product::PurposeProduct;
pub use script::Observed;
pub use stepper::PurposeStepper;

use super::limits::{MOST_GAPS, MOST_MOVES};
use super::network::{Observer, Unfolding};
use super::product::Factor;
use super::{ActionId, Automaton, Edge, LocId, Location, Signature, Taio};
use crate::error::{Error, Result};
use crate::zone::{Constraint, Federation, Zone};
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

    /// Like [`Self::observe`] for any automaton with the specification's traces, unless the purpose
    /// looks at data, at the specification's clocks or at internal actions. A script must have been
    /// made for `traces`.
    pub fn observe_traces(&self, traces: Arc<dyn Automaton>) -> Option<Arc<dyn Automaton>> {
        let purpose = match self {
            Self::Complete(own) => Self::Complete(Arc::new(on_traces(own, traces.signature())?)),
            Self::Observer(_) => return None,
            script => script.clone(),
        };
        Some(Arc::new(PurposeProduct::new(traces, None, purpose).ok()?))
    }

    /// The specification, unfolded so that its accepting locations are those of the purpose.
    pub fn observe(&self, spec: Arc<Unfolding>) -> Result<Arc<PurposeProduct>> {
        PurposeProduct::new(spec.clone(), Some(spec), self.clone()).map(Arc::new)
    }
}

/// The purpose with the clocks of `traces` in place of those that it observes, unless it reads one
/// of those, reacts to an internal action, or has a clock of the same name as one of `traces`.
fn on_traces(purpose: &Taio, traces: &Signature) -> Option<Taio> {
    let own = purpose.signature();
    let own_clocks = &own.clocks[own.observed..];
    if own_clocks.iter().any(|name| traces.clocks.contains(name)) {
        return None;
    }
    let signature = Purpose::signature_for(traces, &own.name, own_clocks.to_vec());
    let unused = std::iter::repeat_n(0, own.observed + 1);
    let clocks = unused.chain(traces.clocks.len() + 1..=signature.clocks.len()).collect();
    let automaton = Arc::new(purpose.clone());
    let renumbered = Factor { automaton, clocks, actions: own.action_ids().collect() };
    let named = (0..).map(LocId).zip(purpose.locations()).map(|(id, (name, location))| {
        let reacts = |edge: &Edge| edge.target != id || !edge.resets.is_empty();
        if location.lu_bounds[..own.observed].iter().any(|lu| lu.is_active())
            || location.edges.iter().any(|edge| own.is_hidden(edge.action) && reacts(edge))
        {
            return None;
        }
        Some((name.into(), renumbered.location(id, signature.clocks.len()).ok()?))
    });
    let named = named.collect::<Option<_>>()?;
    Some(Taio::new(signature, purpose.initial(), named))
}

/// Guards that hold exactly where none of `guards` does, which are those on `action` in `name`.
fn gaps<'g>(
    signature: &Signature,
    name: &str,
    action: ActionId,
    guards: impl Iterator<Item = &'g [Constraint]> + Clone,
) -> Result<Vec<Vec<Constraint>>> {
    if guards.clone().next().is_none() {
        return Ok(vec![Vec::new()]);
    }
    if guards.clone().any(<[_]>::is_empty) {
        return Ok(Vec::new());
    }
    let universe = Zone::universe(signature.clocks.len());
    let mut rest = Federation::from(universe.clone());
    for zone in guards.filter_map(|guard| universe.clone().and(guard.iter().copied())) {
        rest = rest.minus(&zone.into());
        if rest.zones().len() > MOST_GAPS {
            let label = signature.label(action);
            return Err(Error::input(format!(
                "the guards on `{label}` in `{name}` leave more than {MOST_GAPS} gaps"
            )));
        }
    }
    Ok(rest.merged().zones().iter().map(Zone::minimal).collect())
}
