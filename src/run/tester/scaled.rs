//! A test case in nanoseconds, with the complements that the tester would otherwise work out anew
//! for each event. Its sets are asked about zones with one more clock, which tells the time.

use super::spans::Span;
use crate::model::{self, ActionId, Direction, End, LocId, Reset, Taio};
use crate::testcase::{self, TestCase};
use crate::time::Nanos;
use crate::zone::{Clock, Constraint, Federation, Zone};
use std::collections::BTreeMap;

/// A union of conjunctions.
pub struct Guard(Vec<Vec<Constraint>>);

impl Guard {
    fn new(set: &Federation, unit: Nanos) -> Self {
        Self(set.zones().iter().map(|zone| zone.scaled(unit).minimal()).collect())
    }

    /// The parts of the zone that satisfy the guard.
    pub fn parts<'a>(&'a self, zone: &'a Zone) -> impl Iterator<Item = Zone> + 'a {
        let near = self.0.iter().filter(|all| all.iter().all(|&c| zone.meets(c)));
        near.filter_map(|all| zone.clone().and(all.iter().copied()))
    }

    pub fn meets(&self, zone: &Zone) -> bool {
        self.surely_holds(zone) || self.parts(zone).next().is_some()
    }

    /// Whether one conjunction holds in the whole zone. It is quicker than an exact inclusion.
    pub fn surely_holds(&self, zone: &Zone) -> bool {
        self.0.iter().any(|all| all.iter().all(|&c| zone.implies(c)))
    }

    /// The instants at which some of the zone satisfies the guard.
    pub fn instants<'a>(&'a self, zone: &'a Zone) -> impl Iterator<Item = Span> + 'a {
        self.parts(zone).filter_map(|part| Span::within(part.interval(part.clocks())))
    }
}

pub struct ScaledLocation {
    pub none: Guard,
    pub pass: Guard,
    pub inconc: Guard,
    /// Where there is a verdict: the complement of `none`.
    pub ends: Guard,
    pub send_by: Guard,
    /// What a delay must avoid to stay in `none`, to end in Pass, and to end in Inconc.
    pub avoid_for_none: Federation,
    pub avoid_for_pass: Federation,
    pub avoid_for_inconc: Federation,
    pub edges: Vec<Edge>,
    pub moves: Vec<Move>,
    /// The part of `none` without an edge, for each input that has one.
    unoffered: BTreeMap<ActionId, Guard>,
    /// Its LU bounds and diagonals.
    pub outline: model::Location,
}

pub struct Edge {
    pub action: ActionId,
    pub guard: Guard,
    pub resets: Vec<Clock>,
    pub target: LocId,
}

pub struct Move {
    pub send: Option<ActionId>,
    pub from: Guard,
    pub when: Guard,
    /// The complements of `from`, within `none`, and of `when`.
    pub outside_from: Guard,
    pub outside_when: Guard,
    pub aim: Option<End>,
    pub preemptible: bool,
    pub rank: Rank,
}

/// Smaller is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    pub cooperation: u32,
    distance: u32,
}

/// The rank of an input that is offered but that no steering names. It keeps the purpose in reach.
pub const UNRANKED: Rank = Rank { cooperation: u32::MAX, distance: u32::MAX };

impl ScaledLocation {
    pub fn all(test: &TestCase, unit: Nanos) -> Vec<Self> {
        let scaled = |(location, outline)| Self::new(test, location, outline, unit);
        test.locations.iter().zip(outlines(test)).map(scaled).collect()
    }

    fn new(
        test: &TestCase,
        location: &testcase::Location,
        outline: model::Location,
        unit: Nanos,
    ) -> Self {
        let clocks = test.signature.clocks.len();
        let guard = |set: &Federation| Guard::new(set, unit);
        let timed = |set: &Federation| set.map(|zone| Some(zone.scaled(unit).resized(clocks + 1)));
        let ends = location.none.complement(clocks).merged();
        let mut offered = BTreeMap::<ActionId, Federation>::new();
        for edge in &location.edges {
            if test.signature.direction(edge.action) == Direction::Input {
                offered
                    .entry(edge.action)
                    .or_default()
                    .extend(edge.guard.intersection(&location.none));
            }
        }
        let unranked = |(&input, when): (&ActionId, &Federation)| testcase::Move {
            send: Some(input),
            from: when.down_avoiding(&ends),
            when: when.clone(),
            aim: None,
            preemptible: false,
            cooperation: UNRANKED.cooperation,
            distance: UNRANKED.distance,
        };
        let unranked_moves: Vec<_> = offered.iter().map(unranked).collect();
        let unoffered = |(&input, when)| (input, guard(&location.none.minus(when)));
        let edge = |edge: &testcase::Edge| Edge {
            action: edge.action,
            guard: guard(&edge.guard),
            resets: edge.resets.clone(),
            target: edge.target,
        };
        let scaled = |step: &testcase::Move| Move {
            send: step.send,
            from: guard(&step.from),
            when: guard(&step.when),
            outside_from: guard(&step.from.intersection(&location.none).complement(clocks)),
            outside_when: guard(&step.when.complement(clocks)),
            aim: step.aim,
            preemptible: step.preemptible,
            rank: Rank { cooperation: step.cooperation, distance: step.distance },
        };
        Self {
            none: guard(&location.none),
            pass: guard(&location.pass),
            inconc: guard(&location.inconc),
            ends: guard(&ends),
            send_by: guard(&location.send_by),
            avoid_for_none: timed(&ends),
            avoid_for_pass: timed(&ends.minus(&location.pass)),
            avoid_for_inconc: timed(&ends.minus(&location.inconc)),
            edges: location.edges.iter().map(edge).collect(),
            moves: location.steering.iter().chain(&unranked_moves).map(scaled).collect(),
            unoffered: offered.iter().map(unoffered).collect(),
            outline,
        }
    }

    /// The part of `none` in which the input is not offered.
    pub fn unoffered(&self, input: ActionId) -> &Guard {
        self.unoffered.get(&input).unwrap_or(&self.none)
    }
}

/// Every zone that the location mentions.
pub fn zones(location: &testcase::Location) -> impl Iterator<Item = &Zone> {
    let own = [&location.none, &location.pass, &location.inconc, &location.send_by];
    let guards = location.edges.iter().map(|edge| &edge.guard);
    let moves = location.steering.iter().flat_map(|step| [&step.from, &step.when]);
    own.into_iter().chain(guards).chain(moves).flat_map(Federation::zones)
}

/// The LU bounds and diagonals of each location. They are those of an automaton with the test's
/// resets, whose invariants have every constraint that the test's location has.
fn outlines(test: &TestCase) -> Vec<model::Location> {
    let sketch = |location: &testcase::Location| {
        let edge = |edge: &testcase::Edge| model::Edge {
            resets: edge.resets.iter().map(|&clock| Reset { clock, value: 0 }).collect(),
            ..model::Edge::plain(edge.action, edge.target)
        };
        let invariant = zones(location).flat_map(Zone::minimal).collect();
        let edges = location.edges.iter().map(edge).collect();
        (String::new(), model::Location { invariant, edges, ..Default::default() })
    };
    let sketches = test.locations.iter().map(sketch).collect();
    let outline = |(_, location): (&str, &model::Location)| model::Location {
        lu_bounds: location.lu_bounds.iter().map(|c| c.symmetric()).collect(),
        diagonals: location.diagonals.clone(),
        ..Default::default()
    };
    Taio::new(test.signature.clone(), LocId(0), sketches).locations().map(outline).collect()
}
