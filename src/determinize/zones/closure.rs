//! The τ-closure of an estimate: what delays and internal actions lead to.
//!
//! The tester's fresh clock is zero at the start, so each of its later values stands for one delay,
//! and the closure is exact. But a loop of internal actions may yield new zones for ever. After some
//! iterations, the *widening delay*, the loop is widened: bounds that still grow are dropped. The
//! result is exact all the same if an induction on time shows that all its states are reachable.
//! If not, it is the over-approximation, and the part from before widening is the under-approximation.

use super::estimate::{Configurations, Estimate, Rules, UnderApproximation};
use super::estimate::{collect, each, includes, merged, with_fresh_clock};
use crate::determinize::Causes;
use crate::determinize::limits::{MOST_MARKED, QUICK_WIDENING_DELAY};
use crate::error::Result;
use crate::model::{LocId, Location};
use crate::zone::{Constraint, Zone};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::collections::VecDeque;

#[derive(Default)]
struct Closure {
    reached: Configurations,
    /// If a loop was widened, what had been reached before.
    unwidened: Option<Configurations>,
}

/// A configuration that was explored, and the index of the one that led to it.
struct Visit {
    location: LocId,
    zone: Zone,
    parent: Option<usize>,
}

impl Rules<'_> {
    pub fn tau_closure(&self, entry: &Estimate) -> Result<Estimate> {
        let Closure { reached, unwidened } = self.close(&entry.possible)?;
        let causes = entry.causes() | Causes { widening: unwidened.is_some(), ..Causes::default() };
        let certain = match (&entry.under, unwidened) {
            (None, None) => return Ok(Estimate::exact(reached)),
            (None, Some(unwidened)) => unwidened,
            (Some(under), _) => {
                let closure = self.close(&under.certain)?;
                closure.unwidened.unwrap_or(closure.reached)
            }
        };
        let marked = self.close_marked(entry)?;
        Ok(Estimate::new(reached, UnderApproximation { certain, marked, causes }).coarsened())
    }

    /// `unwidened` is left only if the widening is not proved exact.
    fn close(&self, start: &Configurations) -> Result<Closure> {
        let widening_delay = self.resources.widening_delay;
        let mut closure = self.explore(start, QUICK_WIDENING_DELAY.min(widening_delay), None)?;
        let mut exact = self.is_inductive(&closure)?;
        if !exact && widening_delay > QUICK_WIDENING_DELAY {
            closure = self.explore(start, widening_delay, None)?;
            exact = self.is_inductive(&closure)?;
        }
        let unwidened = closure.unwidened.filter(|_| !exact);
        Ok(Closure { reached: merged(closure.reached), unwidened: unwidened.map(merged) })
    }

    /// Explores exactly, but defers what returns to a location more than `widening_delay` times.
    /// Then it explores the deferred configurations with widening. Time passes only within `until`.
    fn explore(
        &self,
        start: &Configurations,
        widening_delay: usize,
        until: Option<Constraint>,
    ) -> Result<Closure> {
        let mut closure = Closure::default();
        let mut explored: Vec<Visit> = Vec::new();
        // For each location, its first index in `explored`, and how often a loop has returned to it.
        let mut visits = FxHashMap::<LocId, (usize, usize)>::default();
        let mut open: VecDeque<_> = each(start).map(|(id, z)| (id, z.clone(), None)).collect();
        let mut deferred = VecDeque::new();
        loop {
            let Some((id, entered, parent)) = open.pop_front() else {
                if deferred.is_empty() {
                    return Ok(closure);
                }
                closure.unwidened = Some(closure.reached.clone());
                std::mem::swap(&mut open, &mut deferred);
                continue;
            };
            let location = self.location(id)?;
            for mut zone in self.delay(&location, entered.clone(), until) {
                let known = closure.reached.entry(id).or_default();
                self.budget.compare(known.zones().len())?;
                if known.zones().iter().any(|known| known.includes(&zone)) {
                    continue;
                }
                let (first, returns) = visits.entry(id).or_insert((explored.len(), 0));
                let last_visit = std::iter::successors(parent, |&at: &usize| explored[at].parent)
                    .take_while(|at| at >= first)
                    .find(|&at| explored[at].location == id);
                if let Some(last_visit) = last_visit {
                    *returns += 1;
                    if closure.unwidened.is_some() {
                        zone.widen(&explored[last_visit].zone);
                        zone = location.admit(zone, 1).expect("it only grew");
                    } else if *returns > widening_delay {
                        deferred.push_back((id, entered.clone(), parent));
                        continue;
                    }
                }
                known.absorb(zone.clone());
                let next = self.successors((id, &zone), false, |action| self.is_hidden(action))?;
                open.extend(next.into_iter().map(|(id, zone)| (id, zone, Some(explored.len()))));
                explored.push(Visit { location: id, zone, parent });
            }
        }
    }

    /// The time successors. The test ends in an accepting location, so its clocks are freed.
    fn delay(&self, at: &Location, zone: Zone, until: Option<Constraint>) -> SmallVec<[Zone; 1]> {
        let Some(mut zone) = at.admit(zone, 1) else { return SmallVec::new() };
        zone.up();
        let Some(mut zone) = zone.and(until) else { return SmallVec::new() };
        if at.accepting {
            (1..=self.own_clocks()).for_each(|clock| zone.free(clock));
            return smallvec![zone];
        }
        at.admit(zone, 1).map(|zone| with_simulated(at, zone)).unwrap_or_default()
    }

    /// Whether each state that widening added is reached, in exactly one time unit, from another
    /// state of the closure. By induction on the fresh clock, all of them are then reachable.
    fn is_inductive(&self, Closure { reached, unwidened }: &Closure) -> Result<bool> {
        let Some(unwidened) = unwidened else { return Ok(true) };
        let start = collect(each(reached).map(|(id, zone)| (id, with_fresh_clock(zone))));
        let timer = each(&start).next().expect("a loop was entered").1.clocks();
        let widening_delay = QUICK_WIDENING_DELAY * each(&start).count();
        let later = self.explore(&start, widening_delay, Some(Constraint::at_most(timer, 1)))?;
        let mut proved = unwidened.clone();
        for (id, zone) in each(later.unwidened.as_ref().unwrap_or(&later.reached)) {
            if let Some(zone) = zone.clone().and([Constraint::at_least(timer, 1)]) {
                self.budget.spend(1)?;
                let zones = self.delay(&*self.location(id)?, zone.resized(timer - 1), None);
                proved.entry(id).or_default().extend(zones);
            }
        }
        Ok(includes(&proved, reached))
    }

    /// A configuration keeps its marker only where all its states can wait, or take the edge.
    fn close_marked(&self, entry: &Estimate) -> Result<Vec<(LocId, Zone)>> {
        let mut open: VecDeque<_> = entry.marked().map(|(id, zone)| (id, zone.clone())).collect();
        let mut found: Vec<(LocId, Zone)> = Vec::new();
        while let Some((id, mut zone)) = open.pop_front() {
            let location = self.location(id)?;
            zone.up();
            let Some(allowed) = within_invariant(&location, zone.clone()) else { continue };
            for mut zone in self.wholly_in(&zone, &allowed) {
                zone.extrapolate(location.lu_bounds.iter().map(|lu| lu.symmetric()));
                self.budget.compare(found.len())?;
                let here = || found.iter().filter(|(known, _)| *known == id);
                if here().count() < MOST_MARKED && !here().any(|(_, known)| *known == zone) {
                    open.extend(self.successors((id, &zone), true, |a| self.is_hidden(a))?);
                    found.push((id, zone));
                }
            }
        }
        Ok(found)
    }
}

/// The invariant of an accepting location does not count, as the test ends there.
pub fn within_invariant(location: &Location, zone: Zone) -> Option<Zone> {
    if location.accepting { Some(zone) } else { location.admit(zone, 1) }
}

/// Adds states that the zone's own states simulate, by the LU bounds. They add no trace, and with
/// them the zone stops depending on a tester's clock once that clock has passed those bounds.
fn with_simulated(location: &Location, zone: Zone) -> SmallVec<[Zone; 1]> {
    let mut zones = location.abstracted(zone, 1);
    let [zone] = zones.as_mut_slice() else { return zones };
    for (clock, lu) in (1..).zip(&location.lu_bounds).filter(|_| location.diagonals.is_empty()) {
        let past = Constraint::at_most(clock, lu.lower).negated();
        let bounded = |other| other != clock && zone.get(clock, other).is_finite();
        if lu.lower < 0 || !(1..=zone.clocks()).any(bounded) {
            continue;
        }
        // If the clock can exceed L whatever the others are, a still larger value enables no more.
        let Some(mut high) = zone.clone().and([past]) else { continue };
        high.free(clock);
        if high.includes(zone) {
            zone.relax(|c| c.left == clock);
            *zone = location.admit(zone.clone(), 1).expect("it only grew");
        }
    }
    zones
}
