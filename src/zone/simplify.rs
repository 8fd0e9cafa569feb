//! Shorter guards for people to read, by using the valuations on which a guard does not matter.

use super::{Constraint, Federation, Zone};

/// Rewrites disjoint sets with fewer zones and constraints. They stay disjoint, and stay the same
/// within `care`; outside it they may grow or shrink.
pub fn simplify(sets: &mut [&mut Federation], care: &Federation) {
    for set in sets.iter_mut() {
        **set = set.intersection(care).merged();
    }
    for index in 0..sets.len() {
        let mut forbidden = care.minus(sets[index]);
        for (_, other) in sets.iter().enumerate().filter(|&(other, _)| other != index) {
            forbidden.extend(other.zones().iter().cloned());
        }
        let mut grown = Vec::from_iter(sets[index].map(|zone| Some(grow(&zone, &forbidden))));
        for at in (0..grown.len()).rev() {
            let zone = grown.remove(at);
            if !grown.iter().cloned().collect::<Federation>().includes(&care.within(&zone)) {
                grown.insert(at, zone);
            }
        }
        *sets[index] = grown.into_iter().collect::<Federation>().merged();
    }
}

/// Drops the constraints that are not needed to keep out of `forbidden`, the least readable first.
fn grow(zone: &Zone, forbidden: &Federation) -> Zone {
    let universe = Zone::universe(zone.clocks());
    let build = |constraints: &[Constraint]| universe.clone().and(constraints.iter().copied());
    let mut kept: Vec<Constraint> = zone.constraints().filter(|&c| !universe.implies(c)).collect();
    kept.sort_by_key(|c| (c.is_diagonal(), c.bound.value().abs()));
    for index in (0..kept.len()).rev() {
        let c = kept.remove(index);
        if build(&kept).is_none_or(|grown| forbidden.meets(&grown)) {
            kept.insert(index, c);
        }
    }
    build(&kept).unwrap_or_else(|| zone.clone())
}
