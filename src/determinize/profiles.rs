//! LU simulation path by path, which tells the zone game when it can drop a clock without loss.
//!
//! A location's LU bounds cover all its futures at once. But a trace follows one path, and each path
//! has LU bounds of its own, its *profile*. A state adds nothing if, for each profile, some state of
//! the set simulates it. So where one edge needs a large value and another a small one, only the
//! largest and the smallest value matter, and the tester needs no clocks for those between.

use super::limits::{MOST_PROFILES, MOST_SIMULATED_ZONES};
use crate::model::{LocId, Location, Taio};
use crate::zone::{Constraint, Federation, LuBounds};
use std::collections::BTreeSet;
use std::slice::from_ref;

type Profile = Vec<LuBounds>;

/// For each location, profiles such that each path from it stays within one.
#[derive(Default)]
pub struct Profiles(Vec<Vec<Profile>>);

impl Profiles {
    pub fn of(automaton: &Taio) -> Self {
        let locations: Vec<&Location> = automaton.locations().map(|(_, at)| at).collect();
        if locations.iter().any(|location| !location.diagonals.is_empty()) {
            return Self::default();
        }
        let mut all: Vec<Vec<Profile>> = Vec::new();
        let mut sources = vec![Vec::new(); locations.len()];
        for (source, location) in locations.iter().enumerate() {
            let inactive = vec![LuBounds::INACTIVE; location.lu_bounds.len()];
            all.push(vec![raised(inactive, &location.invariant)]);
            location.edges.iter().for_each(|e| sources[e.target.index()].push((source, e)));
        }
        let mut changed: BTreeSet<usize> = (0..locations.len()).collect();
        while let Some(target) = changed.pop_last() {
            for &(source, edge) in &sources[target] {
                for mut profile in all[target].clone() {
                    edge.resets.iter().for_each(|r| profile[r.clock - 1] = LuBounds::INACTIVE);
                    let profile = raised(profile, &edge.guard);
                    if add(&mut all[source], raised(profile, &locations[source].invariant)) {
                        changed.insert(source);
                    }
                }
            }
        }
        Self(all)
    }

    /// Whether, at each valuation of the tester, `known` has all traces of `more`. False if in doubt.
    pub fn simulate(
        &self,
        id: LocId,
        at: &Location,
        known: &Federation,
        more: &Federation,
    ) -> bool {
        let more = more.map(|zone| (!known.covers(&zone)).then_some(zone));
        let profiles = self.0.get(id.index()).map_or(from_ref(&at.lu_bounds), Vec::as_slice);
        let covers = |lu: &Profile| simulated(known, lu).is_some_and(|all| all.includes(&more));
        more.is_empty() || (at.diagonals.is_empty() && profiles.iter().all(covers))
    }
}

fn raised(mut profile: Profile, constraints: &[Constraint]) -> Profile {
    constraints.iter().for_each(|&bound| LuBounds::raise(&mut profile, bound));
    profile
}

/// Adds a profile, unless another is as large. Says whether it did.
fn add(profiles: &mut Vec<Profile>, mut new: Profile) -> bool {
    let join = LuBounds::join_all;
    if profiles.iter().any(|known| join(known, &new) == *known) {
        return false;
    }
    profiles.retain(|known| join(known, &new) != new);
    if profiles.len() == MOST_PROFILES {
        new = join(&new, &profiles.remove(0));
    }
    profiles.push(new);
    true
}

/// Adds the simulated states: above L a clock may as well be larger, and above U smaller.
fn simulated(zones: &Federation, profile: &[LuBounds]) -> Option<Federation> {
    (1..).zip(profile).try_fold(zones.clone(), |zones, (clock, lu)| {
        let past = |value| Constraint::at_most(clock, value).negated();
        let larger = zones.and(&[past(lu.lower)]).each(|zone| zone.relax(|c| c.left == clock));
        let smaller = zones.map(|mut zone| {
            zone.relax(|c| c.right == clock);
            zone.and([past(lu.upper)])
        });
        let all = zones.union(&larger).union(&smaller);
        (all.zones().len() <= MOST_SIMULATED_ZONES).then_some(all)
    })
}
