//! The paper's last two steps: verdict sets by co-reachability, and the selection of `TC`.
//!
//! Pass is where the deterministic automaton accepts. None is where Pass is still reachable, Inconc
//! is the rest of the invariant, and Fail is all else. Both steps are done in one pass.

use crate::determinize::{Dta, State};
use crate::error::Result;
use crate::model::{Direction, LocId, Signature};
use crate::semantics::Budget;
use crate::testcase::{Edge, Location};
use crate::zone::{Federation, Zone};
use indexmap::IndexSet;
use std::collections::VecDeque;

/// A test case after selection. Its actions have the product's ids.
pub struct Draft {
    pub clocks: Vec<String>,
    pub locations: Vec<DraftLocation>,
}

#[derive(Clone)]
pub struct DraftLocation {
    pub location: Location,
    /// The location of the deterministic automaton that it comes from.
    pub origin: usize,
    pub estimate: Vec<LocId>,
    /// Includes the valuations with which it is entered.
    pub entry: Federation,
    /// The care set: it includes the reachable valuations, and is closed under delay. Outside it,
    /// guards and verdict sets may be anything.
    pub care: Federation,
}

impl Draft {
    pub fn can_pass(&self) -> bool {
        let DraftLocation { location, entry, .. } = &self.locations[0];
        location.none.intersects(entry) || location.pass.intersects(entry)
    }
}

/// For each location, the valuations from which Pass can be reached.
fn coreach(dta: &Dta, domains: &[Federation], budget: &Budget) -> Result<Vec<Federation>> {
    let mut incoming = vec![Vec::new(); dta.states.len()];
    let mut past_invariant = Vec::new();
    let mut open = VecDeque::new();
    for (source, state) in dta.states.iter().enumerate() {
        for edge in &state.edges {
            budget.spend(1)?;
            incoming[edge.target.index()].push((source, edge));
        }
        past_invariant.push(domains[source].minus(&state.stay));
        open.push_back((source, state.accept.clone()));
    }
    let mut sets = vec![Federation::new(); dta.states.len()];
    while let Some((target, goal)) = open.pop_front() {
        let goal = goal.intersection(&domains[target]);
        let mut new = Federation::new();
        for zone in goal.down_avoiding(&past_invariant[target]).intersection(&domains[target]) {
            budget.spend(1)?;
            if !sets[target].covers(&zone) {
                sets[target].absorb(zone.clone());
                new.add(zone);
            }
        }
        for &(source, edge) in incoming[target].iter().filter(|_| !new.is_empty()) {
            budget.spend(1)?;
            open.push_back((source, edge.guard.intersection(&new.before_resets(&edge.resets))));
        }
    }
    Ok(sets.into_iter().map(Federation::merged).collect())
}

/// Keeps the edges that leave None, less the inputs that lead to Inconc, and what they reach.
pub fn select(dta: &Dta, signature: &Signature, budget: &Budget) -> Result<Draft> {
    let domains: Vec<_> = dta.states.iter().map(State::domain).collect();
    let coreachable = coreach(dta, &domains, budget)?;
    let mut kept = IndexSet::<usize>::from([0]);
    let mut entries = vec![Federation::from(Zone::zero(dta.clocks.len()))];
    let mut locations = Vec::new();
    while let Some(&index) = kept.get_index(locations.len()) {
        let state = &dta.states[index];
        let pass = state.accept.intersection(&state.stay);
        let none = coreachable[index].minus(&pass);
        let inconc = state.stay.minus(&coreachable[index]).minus(&pass);
        let mut edges = Vec::new();
        for edge in &state.edges {
            let mut guard = edge.guard.intersection(&none);
            if signature.direction(edge.action) == Direction::Input {
                let target = &coreachable[edge.target.index()];
                guard = guard.intersection(&target.before_resets(&edge.resets));
            }
            budget.spend(1)?;
            let taken = guard.intersection(&state.reach);
            if taken.is_empty() {
                continue;
            }
            let (target, new) = kept.insert_full(edge.target.index());
            entries.extend(new.then(Federation::new));
            entries[target].extend(taken.each(|z| edge.resets.iter().for_each(|&c| z.reset(c, 0))));
            let (guard, target) = (guard.merged(), LocId(target as u32));
            edges.push(Edge { guard, target, ..edge.clone() });
        }
        locations.push(Location { none, pass, inconc, edges, ..Location::default() });
    }
    let draft = |((location, origin), entry): ((_, usize), Federation)| {
        let State { reach, estimate, .. } = &dta.states[origin];
        let entry = entry.intersection(reach);
        let care = entry.up().small_superset().intersection(&domains[origin]);
        DraftLocation { location, origin, estimate: estimate.clone(), entry, care }
    };
    let locations = locations.into_iter().zip(kept).zip(entries).map(draft).collect();
    Ok(Draft { clocks: dta.clocks.clone(), locations })
}
