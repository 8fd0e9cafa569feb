//! Test purposes: complete observers with accepting locations.

use super::network::{Observer, Unfolding, Watch};
use super::{ActionId, Automaton, Direction, Edge, LocId, Location, Product, Signature, Taio};
use crate::error::{Error, Result};
use crate::zone::{Constraint, Federation, Zone};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Completion gives each location an edge for each action.
const MOST_MOVES: usize = 1_000_000;
/// What the guards on one action leave over can take exponentially many zones to describe.
const MOST_GAPS: usize = 256;

/// A complete OTAIO over a specification's actions, whose accepting locations are traps.
#[derive(Clone, Debug)]
pub struct Purpose(Form);

#[derive(Clone, Debug)]
enum Form {
    Complete(Arc<Taio>),
    /// It depends on data, so it is completed in each state of the specification.
    Observer(Arc<Observer>),
}

impl Purpose {
    /// The signature of a purpose for `spec`: its clocks observed, and then the purpose's own.
    pub fn signature_for(spec: &Signature, name: &str, own_clocks: Vec<String>) -> Signature {
        let mut signature =
            Signature { name: name.into(), observed: spec.clocks.len(), ..spec.clone() };
        signature.clocks.extend(own_clocks);
        signature
    }

    /// Completes the written locations, which have no invariants: a move without an edge goes to
    /// `otherwise` of its location, or stays. The specification sets no clock above `largest_reset`.
    pub fn new(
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
            complete(&signature, name, location, signature.action_ids(), target)?;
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

    pub fn name(&self) -> &str {
        match &self.0 {
            Form::Complete(automaton) => &automaton.signature().name,
            Form::Observer(observer) => &observer.name,
        }
    }

    /// The completed automaton of a purpose without data.
    #[cfg(test)]
    pub fn automaton(&self) -> &Taio {
        let Form::Complete(automaton) = &self.0 else { panic!("the purpose has data") };
        automaton
    }

    /// Like [`Self::observe`] for any automaton with the specification's traces, unless the purpose
    /// looks at data, at the specification's clocks or at internal actions.
    pub fn observe_traces(&self, traces: Arc<dyn Automaton>) -> Option<Arc<dyn Automaton>> {
        let Form::Complete(automaton) = &self.0 else { return None };
        let signature = automaton.signature();
        let outside = |(id, (_, location)): (LocId, (&str, &Location))| {
            location.ceilings[..signature.observed].iter().all(|ceiling| !ceiling.is_active())
                && (location
                    .edges
                    .iter()
                    .filter(|edge| signature.direction(edge.action) == Direction::Internal))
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
    pub fn observe(&self, spec: Arc<Unfolding>) -> Result<Arc<dyn Automaton>> {
        Ok(match &self.0 {
            Form::Complete(automaton) => Arc::new(Product::open(spec, automaton.clone())?),
            Form::Observer(observer) => Arc::new(Watch::new(spec, observer.clone(), false)?),
        })
    }
}

/// Adds edges to `target` for all moves on these actions that `location` has none for.
pub(super) fn complete(
    signature: &Signature,
    name: &str,
    location: &mut Location,
    actions: impl IntoIterator<Item = ActionId>,
    target: LocId,
) -> Result<()> {
    let universe = Zone::universe(signature.clocks.len());
    let mut guards = FxHashMap::<_, Vec<_>>::default();
    for edge in &location.edges {
        guards.entry(edge.action).or_default().push(edge.guard.clone());
    }
    for action in actions {
        let rest =
            uncovered(&universe, guards.remove(&action).unwrap_or_default()).ok_or_else(|| {
                let label = signature.label(action);
                Error::input(format!(
                    "the guards on `{label}` in `{name}` leave more than {MOST_GAPS} gaps"
                ))
            })?;
        let edges = rest.into_iter().map(|guard| Edge { guard, ..Edge::plain(action, target) });
        location.edges.extend(edges);
    }
    Ok(())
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
