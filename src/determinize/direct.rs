//! An automaton that is deterministic already needs no game.

use super::{Coreach, Dta, State};
use crate::error::Result;
use crate::model::LocId;
use crate::semantics::Budget;
use crate::zone::{Federation, Zone};
use indexmap::IndexSet;

/// The automaton itself, on its own clocks, unless its co-reachable part is non-deterministic or
/// has more than `most` locations.
pub fn determinize(coreach: &Coreach, most: usize, budget: &Budget) -> Result<Option<Dta>> {
    let automaton = &*coreach.automaton;
    let signature = automaton.signature();
    let all = Zone::universe(signature.clocks.len());
    let mut found = IndexSet::<LocId>::from([automaton.initial()]);
    let mut states = Vec::new();
    while let Some(&id) = found.get_index(states.len()) {
        let location = automaton.location(id)?;
        let set = coreach.at(id).filter(|_| states.len() < most);
        let Some(reach) = set.map(|set| set.reach.clone()) else { return Ok(None) };
        let stay = Federation::from_iter(location.admit(all.clone(), 1));
        let mut state = State { estimate: vec![id], reach, stay, ..State::default() };
        if location.accepting {
            state.accept = state.stay.clone();
        }
        let reachable = state.reach.intersection(&state.stay);
        for edge in location.edges.iter().filter(|_| !location.accepting) {
            budget.spend(1)?;
            if reachable.and(&edge.guard).is_empty() {
                continue;
            }
            // The faulty location may be unreachable. If it is not, the game reports the error.
            let Ok(target) = automaton.location(edge.target) else { return Ok(None) };
            let mut guard = state.stay.map(|zone| edge.enabled(&zone, &target, 1));
            if !guard.intersects(&reachable) {
                continue;
            }
            let internal = signature.is_hidden(edge.action);
            if internal && target.accepting {
                state.accept.extend(guard);
                continue;
            }
            if internal || edge.resets.iter().any(|reset| reset.value != 0) {
                return Ok(None);
            }
            let (resets, to) = match coreach.at(edge.target) {
                None => (Vec::new(), Dta::ABANDONED),
                Some(_) if target.accepting => (Vec::new(), Dta::ACCEPTED),
                Some(_) => {
                    let mut resets: Vec<_> = edge.resets.iter().map(|reset| reset.clock).collect();
                    resets.sort_unstable();
                    (resets, Dta::position(found.insert_full(edge.target).0))
                }
            };
            for other in state.edges.iter().filter(|other| other.action == edge.action) {
                let same = other.target.index() == to && other.resets == resets;
                if !same && other.guard.intersection(&guard).intersects(&reachable) {
                    return Ok(None);
                }
                guard = guard.minus(&other.guard);
            }
            state.add_edge(edge.action, guard, resets, to);
        }
        states.push(state);
    }
    Ok(Some(Dta::new(signature.clocks.clone(), states)))
}
