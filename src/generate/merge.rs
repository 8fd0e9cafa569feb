//! Joining the locations that a person would call one.
//!
//! The region game makes a location for every region in which it is entered. Two locations can be
//! one if they agree wherever both occur, given that their successors are joined too. So all are
//! first taken to be one, within an estimate, and groups are split until none disagrees.

use super::place::Place;
use crate::model::LocId;
use crate::testcase::Edge;
use crate::zone::{Federation, Zone};
use indexmap::{IndexMap, IndexSet};

/// How many groups a location tries to join, and how intricate a group may get.
const MOST_TRIES: usize = 6;
const MOST_ZONES: usize = 6;

pub fn merged(mut places: Vec<Place>) -> Vec<Place> {
    let settled: Vec<bool> = places.iter_mut().map(settle_verdict).collect();
    for edge in places.iter_mut().flat_map(|place| &mut place.location.edges) {
        if settled[edge.target.index()] {
            edge.resets.clear();
        }
    }
    let mut kinds = IndexSet::new();
    let mut groups: Vec<usize> =
        places.iter().map(|place| kinds.insert_full(place.estimate.clone()).0).collect();
    let mut count = kinds.len();
    loop {
        let mut joined: Vec<Place> = Vec::new();
        let mut candidates = IndexMap::<usize, Vec<usize>>::new();
        let mut next = Vec::new();
        for (place, &group) in places.iter().zip(&groups) {
            let place = within_care(place, &groups);
            let tries = candidates.entry(group).or_default();
            let found = tries
                .iter()
                .rev()
                .take(MOST_TRIES)
                .find_map(|&at| Some((at, join(&joined[at], &place)?)));
            next.push(found.as_ref().map_or(joined.len(), |(at, _)| *at));
            match found {
                Some((at, both)) => joined[at] = both,
                None => {
                    tries.push(joined.len());
                    joined.push(place);
                }
            }
        }
        // Groups are numbered by their first member, so without a split the numbers are the same.
        if joined.len() == count {
            return joined;
        }
        (count, groups) = (joined.len(), next);
    }
}

/// A location that gives one verdict on entry gives it everywhere, and so is like all its kind.
fn settle_verdict(place: &mut Place) -> bool {
    let Some(clocks) = place.entry.zones().first().map(Zone::clocks) else { return false };
    let all = Federation::from(Zone::universe(clocks));
    let mut location = crate::testcase::Location::default();
    if place.location.pass.includes(&place.entry) {
        location.pass = all.clone();
    } else if place.location.inconc.includes(&place.entry) {
        location.inconc = all.clone();
    } else {
        return false;
    }
    *place = Place {
        location,
        origin: place.origin,
        estimate: Vec::new(),
        entry: all.clone(),
        care: all,
    };
    true
}

/// The place cut to the valuations that occur, with edges to groups.
fn within_care(place: &Place, groups: &[usize]) -> Place {
    let mut cut = place.clone();
    let location = &mut cut.location;
    for set in [&mut location.none, &mut location.pass, &mut location.inconc] {
        *set = set.intersection(&place.care);
    }
    for edge in std::mem::take(&mut location.edges) {
        let target = LocId(groups[edge.target.index()] as u32);
        add_edge(
            &mut location.edges,
            Edge { guard: edge.guard.intersection(&place.care), target, ..edge },
        );
    }
    cut
}

fn alike(a: &Edge, b: &Edge) -> bool {
    (a.action, a.target, &a.resets) == (b.action, b.target, &b.resets)
}

fn add_edge(edges: &mut Vec<Edge>, edge: Edge) {
    match edges.iter_mut().find(|known| alike(known, &edge)) {
        Some(known) => known.guard = known.guard.union(&edge.guard).merged(),
        None if edge.guard.is_empty() => {}
        None => edges.push(edge),
    }
}

fn join(a: &Place, b: &Place) -> Option<Place> {
    let care = a.care.union(&b.care).merged();
    if care.zones().len() > MOST_ZONES || !agrees(a, b) || !agrees(b, a) {
        return None;
    }
    let mut both = Place { care, ..a.clone() };
    let (mine, theirs) = (&mut both.location, &b.location);
    for (set, other) in [
        (&mut mine.none, &theirs.none),
        (&mut mine.pass, &theirs.pass),
        (&mut mine.inconc, &theirs.inconc),
    ] {
        *set = set.union(other).merged();
    }
    theirs.edges.iter().for_each(|edge| add_edge(&mut mine.edges, edge.clone()));
    Some(both)
}

/// Whether `b` does what `a` does, wherever `b` occurs.
fn agrees(a: &Place, b: &Place) -> bool {
    let follows =
        |mine: &Federation, theirs: &Federation| theirs.includes(&mine.intersection(&b.care));
    let (mine, theirs) = (&a.location, &b.location);
    let nothing = Federation::new();
    follows(&mine.none, &theirs.none)
        && follows(&mine.pass, &theirs.pass)
        && follows(&mine.inconc, &theirs.inconc)
        && mine.edges.iter().all(|edge| {
            follows(
                &edge.guard,
                theirs
                    .edges
                    .iter()
                    .find(|other| alike(edge, other))
                    .map_or(&nothing, |other| &other.guard),
            )
        })
}
