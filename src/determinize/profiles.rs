//! Which states add no trace to a set of states.
//!
//! A location's LU bounds cover all its futures at once. But a trace follows one path, and each path
//! has LU bounds of its own, its *profile*. A state adds nothing if, for each profile, some state of
//! the set simulates it. So where one edge wants an old clock and another a young one, only the
//! oldest and the youngest value matter, and the tester needs no clocks for those between.

use crate::model::{LocId, Location, Taio};
use crate::zone::{Constraint, Federation, LuBounds};
use std::collections::BTreeSet;

/// More profiles than this are joined, which is safe.
const MOST_PROFILES: usize = 6;
/// The simulated states of one zone take up to three zones for each clock.
const MOST_ZONES: usize = 48;

type Profile = Vec<LuBounds>;

/// For each location, profiles such that each path from it stays within one.
#[derive(Default)]
pub struct Profiles(Vec<Vec<Profile>>);

impl Profiles {
    pub fn of(automaton: &Taio) -> Self {
        let locations: Vec<&Location> =
            automaton.locations().map(|(_, location)| location).collect();
        if locations.iter().any(|location| !location.diagonals.is_empty()) {
            return Self::default();
        }
        let mut all: Vec<Vec<Profile>> = Vec::new();
        let mut sources = vec![Vec::new(); locations.len()];
        for (source, location) in locations.iter().enumerate() {
            all.push(vec![raised(
                vec![LuBounds::INACTIVE; location.lu_bounds.len()],
                &location.invariant,
            )]);
            location
                .edges
                .iter()
                .for_each(|edge| sources[edge.target.index()].push((source, edge)));
        }
        let mut changed: BTreeSet<usize> = (0..locations.len()).collect();
        while let Some(target) = changed.pop_last() {
            for &(source, edge) in &sources[target] {
                for mut profile in all[target].clone() {
                    edge.resets
                        .iter()
                        .for_each(|reset| profile[reset.clock - 1] = LuBounds::INACTIVE);
                    let profile =
                        raised(raised(profile, &edge.guard), &locations[source].invariant);
                    if add(&mut all[source], profile) {
                        changed.insert(source);
                    }
                }
            }
        }
        Self(all)
    }

    /// Whether `more` has no trace from `location` that `known` lacks, slice by slice. A no may be wrong.
    pub fn simulate(
        &self,
        id: LocId,
        location: &Location,
        known: &Federation,
        more: &Federation,
    ) -> bool {
        let more: Federation =
            more.zones().iter().filter(|zone| !known.covers(zone)).cloned().collect();
        let profiles =
            self.0.get(id.index()).map_or(std::slice::from_ref(&location.lu_bounds), Vec::as_slice);
        let covers =
            |profile: &Profile| simulated(known, profile).is_some_and(|all| all.includes(&more));
        more.is_empty() || (location.diagonals.is_empty() && profiles.iter().all(covers))
    }
}

fn raised(mut profile: Profile, constraints: &[Constraint]) -> Profile {
    constraints.iter().for_each(|&bound| LuBounds::raise(&mut profile, bound));
    profile
}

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

/// Past its lower LU bounds a clock may as well be larger, and past its upper one smaller.
fn simulated(zones: &Federation, profile: &[LuBounds]) -> Option<Federation> {
    (1..).zip(profile).try_fold(zones.clone(), |zones, (clock, lu)| {
        let past = |value| Constraint::at_most(clock, value).negated();
        let larger = zones.and(&[past(lu.lower)]).map(|mut zone| {
            zone.relax(|c| c.left == clock);
            Some(zone)
        });
        let smaller = zones.map(|mut zone| {
            zone.relax(|c| c.right == clock);
            zone.and([past(lu.upper)])
        });
        Some(zones.union(&larger).union(&smaller)).filter(|all| all.zones().len() <= MOST_ZONES)
    })
}
