//! A whole specification determinized, as an ordinary automaton.

use super::{Assessment, Coreach, Dta, LossKind, Method, Options, State, best};
use crate::error::Result;
use crate::model::{Automaton, Direction, Edge, LocId, Location, Reset, Signature, Taio};
use crate::semantics::Progress;
use crate::zone::{Constraint, Federation, Zone, simplify};
use indexmap::IndexSet;
use std::sync::Arc;

pub struct Determinized {
    /// An io-abstraction of the specification. It keeps the actions' ids, and takes no internal one.
    pub automaton: Taio,
    pub method: Method,
    /// Whether the traces are the same.
    pub exact: bool,
}

pub fn determinized(
    spec: &Arc<dyn Automaton>,
    options: &Options,
    progress: Progress,
) -> Result<Determinized> {
    let assess = |dta: Dta| {
        let truncated = dta.losses().any(|loss| matches!(loss.kind, LossKind::Unexplored(_)));
        let flaws = usize::from(dta.losses().next().is_some());
        Ok(Assessment { result: Ok(dta), flaws, truncated })
    };
    let (method, dta) = best(&Coreach::everything(spec.clone()), options, progress, &assess)?;
    let exact = dta.losses().next().is_none();
    Ok(Determinized { automaton: written_out(&dta, spec.signature()), method, exact })
}

/// The valuations of a state that share one convex invariant.
struct Part {
    entered: Federation,
    invariant: Vec<Constraint>,
}

/// A state's invariant is a union. Waiting leaves it last through one of its zones, and which one
/// is settled on entry.
fn parts(state: &State, care: &Federation) -> Vec<Part> {
    let mut stay = state.stay.clone();
    simplify(&mut [&mut stay], care);
    let stay = stay.down().merged();
    let mut taken = Federation::new();
    let part = |zone: &Zone| {
        let alone = Federation::from(zone.clone());
        let entered = alone.minus(&stay.minus(&alone).down()).minus(&taken);
        taken = taken.union(&entered);
        Part { entered, invariant: zone.minimal().into_iter().filter(|c| c.right == 0).collect() }
    };
    stay.zones().iter().map(part).collect()
}

fn written_out(dta: &Dta, spec: &Signature) -> Taio {
    let cares: Vec<_> = dta.states.iter().map(State::domain).collect();
    let parts: Vec<_> = dta.states.iter().zip(&cares).map(|(at, care)| parts(at, care)).collect();
    let origin = vec![0; dta.clocks.len()];
    let first = parts[0].iter().position(|part| part.entered.contains(&origin));
    let mut found = IndexSet::<(usize, usize)>::from_iter(first.map(|part| (0, part)));
    let mut locations = Vec::new();
    while let Some(&(index, part)) = found.get_index(locations.len()) {
        let Part { entered, invariant } = &parts[index][part];
        let care = entered.up().and(invariant).intersection(&cares[index]);
        let mut edges = Vec::new();
        for action in spec.action_ids() {
            let output = spec.direction(action) == Direction::Output;
            let mut same_action = Vec::new();
            for edge in dta.states[index].edges.iter().filter(|edge| edge.action == action) {
                let target = edge.target.index();
                let is_kept = output || target != Dta::ABANDONED;
                for (at, part) in parts[target].iter().enumerate().filter(|_| is_kept) {
                    let guard = edge.guard.intersection(&part.entered.before_resets(&edge.resets));
                    if guard.intersects(&care) {
                        let target = found.insert_full((target, at)).0;
                        same_action.push((guard, edge.resets.as_slice(), target));
                    }
                }
            }
            // Beyond what was explored, the system may do anything.
            if index == Dta::ABANDONED && output {
                same_action.push((care.clone(), &[], locations.len()));
            }
            simplify(&mut Vec::from_iter(same_action.iter_mut().map(|(guard, ..)| guard)), &care);
            for (guard, resets, target) in same_action {
                edges.extend(guard.disjoint().iter().map(|zone| Edge {
                    guard: zone.minimal(),
                    resets: resets.iter().map(|&clock| Reset { clock, value: 0 }).collect(),
                    ..Edge::plain(action, LocId(target as u32))
                }));
            }
        }
        let location = Location { invariant: invariant.clone(), edges, ..Location::default() };
        locations.push((format!("q{}", locations.len()), location));
    }
    if locations.is_empty() {
        // The specification's invariant fails at once, so it has no trace at all.
        locations.push(("q0".into(), Location::default()));
    }
    let signature = Signature { clocks: dta.clocks.clone(), observed: 0, ..spec.clone() };
    Taio::new(signature, LocId(0), locations)
}
