//! Verdict sets by co-reachability, and the selection that keeps a test away from Inconc.

use super::draft::Draft;
use super::place::Place;
use crate::determinize::{Budget, Dta, State};
use crate::error::Result;
use crate::model::{Direction, LocId, Signature};
use crate::testcase::{Edge, Location};
use crate::zone::{Federation, Zone};
use indexmap::IndexSet;
use std::collections::VecDeque;

/// For each state, the valuations from which Pass can be reached.
fn coreach(dta: &Dta, domains: &[Federation], budget: &Budget) -> Result<Vec<Federation>> {
    let mut incoming = vec![Vec::new(); dta.states.len()];
    let mut late = Vec::new();
    let mut open = VecDeque::new();
    for (source, state) in dta.states.iter().enumerate() {
        for edge in &state.edges {
            budget.spend(1)?;
            incoming[edge.target.index()].push((source, edge));
        }
        late.push(domains[source].minus(&state.stay));
        open.push_back((source, state.accept.clone()));
    }
    let mut sets = vec![Federation::new(); dta.states.len()];
    while let Some((target, goal)) = open.pop_front() {
        let goal = goal.intersection(&domains[target]);
        let mut new = Federation::new();
        for zone in goal.down_avoiding(&late[target]).intersection(&domains[target]) {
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

/// The paper's `TC`: edges leave None only, inputs never lead to Inconc, and the rest is unreachable.
pub fn select(dta: &Dta, signature: &Signature, budget: &Budget) -> Result<Draft> {
    let domains: Vec<_> = dta.states.iter().map(State::domain).collect();
    let hopeful = coreach(dta, &domains, budget)?;
    let mut kept = IndexSet::<usize>::from([0]);
    let mut entries = vec![Federation::from(Zone::zero(dta.clocks.len()))];
    let mut places = Vec::new();
    while let Some(&index) = kept.get_index(places.len()) {
        let state = &dta.states[index];
        let pass = state.accept.intersection(&state.stay);
        let none = hopeful[index].minus(&pass);
        let inconc = state.stay.minus(&hopeful[index]).minus(&pass);
        let mut edges = Vec::new();
        for edge in &state.edges {
            let mut guard = edge.guard.intersection(&none);
            if signature.direction(edge.action) == Direction::Input {
                guard =
                    guard.intersection(&hopeful[edge.target.index()].before_resets(&edge.resets));
            }
            budget.spend(1)?;
            let taken = guard.intersection(&state.reach);
            if taken.is_empty() {
                continue;
            }
            let (target, new) = kept.insert_full(edge.target.index());
            entries.extend(new.then(Federation::new));
            entries[target].extend(taken.map(|mut zone| {
                edge.resets.iter().for_each(|&clock| zone.reset(clock, 0));
                Some(zone)
            }));
            edges.push(Edge {
                guard: guard.merged(),
                target: LocId(target as u32),
                ..edge.clone()
            });
        }
        let location = Location { none, pass, inconc, edges, ..Location::default() };
        places.push(Place {
            location,
            origin: index,
            estimate: state.estimate.clone(),
            ..Place::default()
        });
    }
    for (place, entry) in places.iter_mut().zip(entries) {
        place.entry = entry.intersection(&dta.states[place.origin].reach);
        place.care = place.entry.up().roughly().intersection(&domains[place.origin]);
    }
    Ok(Draft { clocks: dta.clocks.clone(), places })
}
