//! The paths on which a run would conform, but for one bound on a clock.
//!
//! A path breaks the bound once. Until that clock is next reset, it may break further bounds on the
//! same side of it, as a late output breaks both an invariant and a guard. Its zone has two more
//! clocks, whose difference stays the value that broke the bound.

use super::past::Step;
use super::starts::{Followed, Follower, Starts};
use crate::model::{ActionId, Edge, LocId, Location};
use crate::run::limits::STATES_TO_EXPLAIN;
use crate::zone::{Constraint, Interval, Zone};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

/// A bound that a path breaks.
pub struct Break {
    pub location: LocId,
    /// The edge whose guard has the bound. None if the location's invariant has it.
    pub edge: Option<Edge>,
    pub bound: Constraint,
    pub starts: Starts,
}

#[derive(Clone)]
pub struct Path {
    pub cause: Rc<Break>,
    /// The index of the event at which the value was read. None at a hidden step.
    pub read_at: Option<usize>,
    location: LocId,
    zone: Zone,
    /// Whether the clock has not been reset since.
    is_lenient: bool,
    /// Whether it may break every later bound from below as well.
    pub is_hurried: bool,
}

impl Path {
    /// The values with which it broke the bound: those of the clock, or of the difference.
    pub fn values(&self) -> Interval {
        let (left, right) = (self.zone.clocks() - 1, self.zone.clocks());
        let (left, right) = if self.cause.bound.left == 0 { (right, left) } else { (left, right) };
        Interval { lower: self.zone.get(right, left), upper: self.zone.get(left, right) }
    }

    fn keeps(&self, c: &Constraint) -> bool {
        !(self.is_lenient && is_same_side(*c, self.cause.bound) || self.is_hurried && c.left == 0)
    }
}

fn is_same_side(a: Constraint, b: Constraint) -> bool {
    (a.left, a.right) == (b.left, b.right)
}

/// Errors end a path here: it may well lead where no run goes, and the model is wrong.
pub struct Search<'a> {
    follower: &'a mut Follower,
}

impl<'a> Search<'a> {
    pub fn new(follower: &'a mut Follower) -> Self {
        Self { follower }
    }

    fn location(&mut self, id: LocId) -> Option<Arc<Location>> {
        self.follower.location(id).ok()
    }

    /// The path that has just broken the bound in this state, and has kept the `others`.
    fn breaking(&self, state: &Followed, cause: Break, others: &[Constraint]) -> Option<Path> {
        let (unit, bound) = (self.follower.scale(), cause.bound);
        let others = others.iter().filter(|&&c| !is_same_side(c, bound)).map(|c| c.scaled(unit));
        let zone = state.1.clone().and(others.chain([bound.scaled(unit).negated()]))?;
        let zone = zone.select((1..=zone.clocks()).chain([bound.left, bound.right]).map(Some));
        Some(Path {
            cause: Rc::new(cause),
            read_at: None,
            location: state.0,
            zone,
            is_lenient: true,
            is_hurried: false,
        })
    }

    /// The paths that take an edge, and break its guard or the invariant after it. The edge is one
    /// for the event with this index, or else a hidden one.
    pub fn by_guards(
        &mut self,
        states: &[Followed],
        event: Option<(usize, ActionId)>,
    ) -> Vec<Path> {
        let mut paths = Vec::new();
        for state in states {
            let Some(location) = self.location(state.0) else { continue };
            for edge in self.edges(&location, event) {
                let Some(target) = self.location(edge.target) else { continue };
                let is_kept = |c: &&Constraint| edge.resets.iter().all(|it| it.clock != c.left);
                let after = target.invariant.iter().filter(is_kept);
                let all = Vec::from_iter(edge.guard.iter().chain(after).copied());
                let breaking = |others: &[Constraint]| {
                    Vec::from_iter(all.iter().enumerate().filter_map(|(index, &bound)| {
                        let edge_of = (index < edge.guard.len()).then(|| edge.clone());
                        let location = if edge_of.is_some() { state.0 } else { edge.target };
                        let cause =
                            Break { location, edge: edge_of, bound, starts: state.2.clone() };
                        self.breaking(state, cause, others)
                    }))
                };
                let mut broken = breaking(&all);
                if broken.is_empty() && event.is_some() {
                    // Several bounds stand in the way of the event, and each is named.
                    broken = breaking(&[]);
                }
                for mut path in broken {
                    path.read_at = event.map(|(index, _)| index);
                    paths.push(self.entered(path, edge));
                }
            }
        }
        paths
    }

    /// The paths that stay in a location beyond its invariant.
    pub fn by_invariants(&mut self, states: &[Followed]) -> Vec<Path> {
        let mut paths = Vec::new();
        for (id, zone, starts) in states {
            let Some(location) = self.location(*id) else { continue };
            let mut later = (*id, zone.clone(), starts.clone());
            later.1.up();
            paths.extend(location.invariant.iter().filter_map(|&bound| {
                let cause = Break { location: *id, edge: None, bound, starts: starts.clone() };
                self.breaking(&later, cause, &location.invariant)
            }));
        }
        paths
    }

    fn edges<'l>(&self, location: &'l Location, event: Option<(usize, ActionId)>) -> Vec<&'l Edge> {
        let signature = self.follower.automaton().signature();
        let is_wanted = |edge: &&Edge| match event {
            Some((_, action)) => edge.action == action,
            None => signature.is_hidden(edge.action),
        };
        location.edges.iter().filter(is_wanted).collect()
    }

    fn entered(&self, mut path: Path, edge: &Edge) -> Path {
        for reset in &edge.resets {
            path.zone.reset(reset.clock, reset.value * self.follower.scale());
            path.is_lenient &= !path.cause.bound.mentions(reset.clock);
        }
        Path { location: edge.target, ..path }
    }

    fn successors(&mut self, path: &Path, event: Option<(usize, ActionId)>) -> Vec<Path> {
        let (unit, mut after) = (self.follower.scale(), Vec::new());
        let Some(location) = self.location(path.location) else { return after };
        for edge in self.edges(&location, event) {
            let guard = edge.guard.iter().filter(|c| path.keeps(c)).map(|c| c.scaled(unit));
            let Some(zone) = path.zone.clone().and(guard) else { continue };
            let mut next = Path { zone, ..path.clone() };
            // For as long as it stays beyond an invariant, the value is read anew.
            let Break { edge: guard_of, bound, .. } = &*path.cause;
            if guard_of.is_none() && path.is_lenient && location.invariant.contains(bound) {
                next.zone.reset(next.zone.clocks(), 0);
                next.read_at = event.map(|(index, _)| index);
            }
            let next = self.entered(next, edge);
            after.extend(self.admitted(next));
        }
        after
    }

    fn admitted(&mut self, path: Path) -> Option<Path> {
        let (location, unit) = (self.location(path.location)?, self.follower.scale());
        let invariant = location.invariant.iter().filter(|c| path.keeps(c));
        let zone = path.zone.clone().and(invariant.map(|c| c.scaled(unit)))?;
        Some(Path { zone, ..path })
    }

    /// What the paths become by waiting, and by the event with this index. None if they are too many.
    pub fn through(&mut self, mut open: Vec<Path>, index: usize, step: Step) -> Option<Vec<Path>> {
        let (time, event) = (self.follower.time(), Some((index, step.action?)));
        let (mut met, mut after) = (FxHashMap::<_, Vec<Path>>::default(), Vec::new());
        for _ in 0..STATES_TO_EXPLAIN {
            let Some(path) = open.pop() else { return Some(after) };
            let Some(mut path) = self.admitted(path) else { continue };
            path.zone.up();
            let in_time = path.zone.constrain(Constraint::at_most(time, step.window.latest));
            let Some(mut path) = in_time.then(|| self.admitted(path)).flatten() else { continue };
            let key = (path.location, Rc::as_ptr(&path.cause), path.read_at, path.is_lenient);
            let known = met.entry(key).or_default();
            if known.iter().any(|known| known.zone.includes(&path.zone)) {
                continue;
            }
            known.push(path.clone());
            open.extend(self.successors(&path, None));
            if path.zone.constrain(Constraint::at_least(time, step.window.earliest)) {
                after.extend(self.successors(&path, event));
            }
        }
        None
    }
}
