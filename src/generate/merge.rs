//! Merging equivalent locations, so that a test case is small enough to read.
//!
//! The region game makes a location for every region in which an estimate is entered. Two locations
//! can be one if they agree wherever both are reachable, given that their successors are merged too.
//! So this refines a partition: it starts with one group for each estimate, and splits groups until
//! the members of each agree.

use super::limits::{MOST_MERGE_TRIES, MOST_MERGED_ZONES};
use super::verdicts::DraftLocation;
use crate::model::LocId;
use crate::testcase::{Edge, Location};
use crate::zone::{Federation, Zone};
use indexmap::IndexSet;

pub fn merged(mut drafts: Vec<DraftLocation>) -> Vec<DraftLocation> {
    let sinks: Vec<bool> = drafts.iter_mut().map(make_sink).collect();
    let edges = drafts.iter_mut().flat_map(|draft| &mut draft.location.edges);
    edges.filter(|edge| sinks[edge.target.index()]).for_each(|edge| edge.resets.clear());
    let mut estimates = IndexSet::new();
    let mut groups: Vec<_> = drafts.iter().map(|d| estimates.insert_full(&d.estimate).0).collect();
    let mut count = estimates.len();
    loop {
        let (mut joined, mut next) = (Vec::new(), Vec::new());
        // For each group, the new groups that it is split into.
        let mut parts = vec![Vec::new(); count];
        for (draft, &group) in drafts.iter().zip(&groups) {
            let draft = within_care(draft, &groups);
            let mut tries = parts[group].iter().rev().take(MOST_MERGE_TRIES);
            if let Some((at, both)) = tries.find_map(|&at| Some((at, join(&joined[at], &draft)?))) {
                next.push(at);
                joined[at] = both;
            } else {
                next.push(joined.len());
                parts[group].push(joined.len());
                joined.push(draft);
            }
        }
        // Groups are numbered by their first member, so without a split the numbers are the same.
        if joined.len() == count {
            return joined;
        }
        (count, groups) = (joined.len(), next);
    }
}

/// A location that always gives one verdict on entry gets it everywhere, and so merges with the
/// others of that verdict. Says whether it is such a one.
fn make_sink(draft: &mut DraftLocation) -> bool {
    let Some(clocks) = draft.entry.zones().first().map(Zone::clocks) else { return false };
    let all = Federation::from(Zone::universe(clocks));
    draft.location = if draft.location.pass.includes(&draft.entry) {
        Location { pass: all.clone(), ..Location::default() }
    } else if draft.location.inconc.includes(&draft.entry) {
        Location { inconc: all.clone(), ..Location::default() }
    } else {
        return false;
    };
    (draft.estimate, draft.entry, draft.care) = (Vec::new(), all.clone(), all);
    true
}

fn verdict_sets(location: &mut Location) -> [&mut Federation; 3] {
    [&mut location.none, &mut location.pass, &mut location.inconc]
}

/// The location cut down to its care set, with edges that lead to groups.
fn within_care(draft: &DraftLocation, groups: &[usize]) -> DraftLocation {
    let mut cut = draft.clone();
    verdict_sets(&mut cut.location).into_iter().for_each(|s| *s = s.intersection(&draft.care));
    for edge in std::mem::take(&mut cut.location.edges) {
        let guard = edge.guard.intersection(&draft.care);
        let target = LocId(groups[edge.target.index()] as u32);
        add_edge(&mut cut.location.edges, Edge { guard, target, ..edge });
    }
    cut
}

fn add_edge(edges: &mut Vec<Edge>, edge: Edge) {
    match edges.iter_mut().find(|known| known.has_same_effect(&edge)) {
        Some(known) => known.guard = known.guard.union(&edge.guard).merged(),
        None if edge.guard.is_empty() => {}
        None => edges.push(edge),
    }
}

fn join(a: &DraftLocation, b: &DraftLocation) -> Option<DraftLocation> {
    let care = a.care.union(&b.care).merged();
    if care.zones().len() > MOST_MERGED_ZONES || !agrees(a, b) || !agrees(b, a) {
        return None;
    }
    let (mut both, mut other) = (DraftLocation { care, ..a.clone() }, b.location.clone());
    for (set, more) in verdict_sets(&mut both.location).into_iter().zip(verdict_sets(&mut other)) {
        *set = set.union(more).merged();
    }
    other.edges.into_iter().for_each(|edge| add_edge(&mut both.location.edges, edge));
    Some(both)
}

/// Whether `b` does what `a` does, within the care set of `b`.
fn agrees(a: &DraftLocation, b: &DraftLocation) -> bool {
    let within = |own: &Federation, other: &Federation| other.includes(&own.intersection(&b.care));
    let (mine, theirs) = (&a.location, &b.location);
    let is_matched = |edge: &Edge| {
        let same = theirs.edges.iter().find(|other| edge.has_same_effect(other));
        within(&edge.guard, same.map_or(&Federation::new(), |other| &other.guard))
    };
    within(&mine.none, &theirs.none)
        && within(&mine.pass, &theirs.pass)
        && within(&mine.inconc, &theirs.inconc)
        && mine.edges.iter().all(is_matched)
}
