//! Time-locks: reachable states from which time cannot pass on unless an input comes.
//!
//! A model has none exactly if from every reachable state one more unit can pass, with outputs and
//! internal actions alone. The states that lead into a lock are locked too, so only the location
//! where time stops is named.

use super::search::{Abstraction, Budget, Search, operation_cost};
use crate::model::{Direction, Edge, LocId};
use crate::zone::{Constraint, Federation, Zone};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, VecDeque};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The invariant runs out, and no output or internal action can be taken by then.
    Stuck,
    /// Outputs and internal actions go on for ever, in bounded time.
    Loop,
}

#[derive(Clone, Debug)]
pub struct TimeLock {
    pub location: LocId,
    /// A state of the search that has locked valuations.
    pub state: usize,
    /// Some of them.
    pub zone: Zone,
    pub cause: Cause,
}

/// The time-locks among the visited states, one a location, and whether that is all of them.
/// If `inputs_come`, as from an environment that is a part of the model, they are a way out too.
pub fn time_locks(search: &Search, budget: Budget, inputs_come: bool) -> (Vec<TimeLock>, bool) {
    debug_assert_eq!(search.abstraction(), Abstraction::Bisimilar);
    let mut finder = Finder { search, inputs_come, effort: budget.effort, locks: BTreeMap::new() };
    let complete = finder.run().is_some();
    (finder.locks.into_values().collect(), complete)
}

/// Its methods give `None` when the effort is spent.
struct Finder<'a> {
    search: &'a Search<'a>,
    inputs_come: bool,
    effort: u64,
    locks: BTreeMap<LocId, TimeLock>,
}

type Sets = FxHashMap<LocId, Federation>;

impl<'a> Finder<'a> {
    fn run(&mut self) -> Option<()> {
        let stuck = self.stuck()?;
        // A way out of a loop may lie among the states that were not seen.
        self.search.is_complete().then_some(())?;
        let escapes = self.escapes(stuck)?;
        self.loops(&escapes)
    }

    fn spend(&mut self, effort: u64) -> Option<()> {
        self.effort = self.effort.checked_sub(effort)?;
        Some(())
    }

    /// The edges that the system can take by itself.
    fn own_edges(&self, id: LocId) -> impl Iterator<Item = &'a Edge> + use<'a> {
        let signature = self.search.automaton().signature();
        let (edges, inputs_come) = (self.search.location(id).edges.iter(), self.inputs_come);
        edges
            .filter(move |edge| inputs_come || signature.direction(edge.action) != Direction::Input)
    }

    /// The valuations that can take the edge, among those that `zone` reaches by waiting in `id`.
    fn enabled(&self, id: LocId, zone: &Zone, edge: &Edge) -> Option<Zone> {
        let later = self.search.location(id).wait(zone.clone(), 1)?;
        edge.enabled(&later, self.search.known(edge.target)?, 1)
    }

    /// `zone` less the holes, in pieces, whose number can be exponential.
    fn outside(&mut self, zone: &Zone, holes: &[Zone]) -> Option<Vec<Zone>> {
        self.spend((holes.len() * zone.bounds().len()) as u64)?;
        if holes.iter().any(|hole| hole.includes(zone)) {
            return Some(Vec::new());
        }
        let mut pieces = vec![zone.clone()];
        for hole in holes {
            for piece in std::mem::take(&mut pieces) {
                self.spend(operation_cost(zone))?;
                piece.subtract_into(hole, &mut pieces);
            }
        }
        Some(pieces)
    }

    fn stuck(&mut self) -> Option<Vec<(LocId, Zone)>> {
        let mut all = Vec::new();
        for (state, location, zone) in self.search.visited() {
            if self.search.location(location).invariant.is_empty() {
                continue;
            }
            let enabled = |edge| self.enabled(location, zone, edge);
            let mut leaving: Vec<_> = self.own_edges(location).filter_map(enabled).collect();
            leaving.iter_mut().for_each(Zone::down);
            for piece in self.outside(zone, &leaving)? {
                let lock = TimeLock { location, state, zone: piece.clone(), cause: Cause::Stuck };
                self.locks.entry(location).or_insert(lock);
                all.push((location, piece));
            }
        }
        Some(all)
    }

    /// The valuations from which one unit can pass, or a lock that is already known be reached.
    /// They have one more clock, which measures that unit.
    fn escapes(&mut self, stuck: Vec<(LocId, Zone)>) -> Option<Sets> {
        let search = self.search;
        let timer = search.automaton().signature().clocks.len() + 1;
        let mut incoming = FxHashMap::<_, Vec<_>>::default();
        let mut open = VecDeque::new();
        for id in search.reached() {
            let free = search.location(id).invariant.is_empty();
            let unit_passed = (!free).then_some(Constraint::at_least(timer, 1));
            self.spend(4 * (timer * timer) as u64)?;
            open.extend(Zone::universe(timer).and(unit_passed).map(|zone| (id, zone)));
            for edge in self.own_edges(id).filter(|_| !free) {
                incoming.entry(edge.target).or_default().push((id, edge));
            }
        }
        open.extend(stuck.into_iter().map(|(id, zone)| (id, zone.resized(timer))));
        let mut escapes = Sets::default();
        while let Some((id, zone)) = open.pop_front() {
            let Some(mut zone) = search.location(id).admit(zone, 1) else { continue };
            zone.down();
            let known = escapes.entry(id).or_default();
            self.spend((known.zones().len() * zone.bounds().len()) as u64)?;
            if known.add(zone.clone()) {
                for &(source, edge) in incoming.get(&id).into_iter().flatten() {
                    self.spend(operation_cost(&zone))?;
                    open.extend(edge.before(zone.clone(), 1).map(|before| (source, before)));
                }
            }
        }
        let at_start = |zone: Zone| Some(zone.before_reset(timer, 0)?.resized(timer - 1));
        Some(escapes.into_iter().map(|(id, set)| (id, set.map(at_start))).collect())
    }

    fn loops(&mut self, escapes: &Sets) -> Option<()> {
        // For each location with locked valuations: a state that has some, and where they lead.
        let mut locked = BTreeMap::new();
        for (state, id, zone) in self.search.visited() {
            let holes = escapes.get(&id).map_or(&[][..], Federation::zones);
            if !locked.contains_key(&id)
                && let Some(piece) = self.outside(zone, holes)?.pop()
            {
                let next = self.own_edges(id).find(|edge| self.enabled(id, &piece, edge).is_some());
                locked.insert(id, (state, next.map_or(id, |edge| edge.target), piece));
            }
        }
        let mut walked = FxHashMap::default();
        for &start in locked.keys() {
            let mut location = start;
            while let Some(&(state, next, ref zone)) = locked.get(&location) {
                match walked.get(&location) {
                    None => walked.insert(location, start),
                    Some(&walk) => {
                        if walk == start {
                            let lock = TimeLock {
                                location,
                                state,
                                zone: zone.clone(),
                                cause: Cause::Loop,
                            };
                            self.locks.entry(location).or_insert(lock);
                        }
                        break;
                    }
                };
                location = next;
            }
        }
        Some(())
    }
}
