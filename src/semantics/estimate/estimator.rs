//! Sets of states under delays, internal actions and observable actions.
//!
//! A zone here has the automaton's clocks, then one that tells the time, then any that the caller
//! adds. Those that are not the automaton's stay exact.

use crate::effort;
use crate::error::{Error, Result};
use crate::model::{ActionId, Automaton, Edge, LocId, Location, Reset};
use crate::semantics::limits::OPTIONAL_EDGES_IN_A_ROW;
use crate::semantics::location_graph::EdgeAt;
use crate::zone::{Clock, Constraint, Federation, Interval, Zone};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, BinaryHeap};
use std::ops::Deref;
use std::sync::Arc;

pub type States = Vec<(LocId, Zone)>;

/// The part of `states` that satisfies the constraint.
pub fn restricted(mut states: States, constraint: Constraint) -> States {
    states.retain_mut(|(_, zone)| zone.constrain(constraint));
    states
}

/// The same set in fewer zones, sorted by location.
pub fn merged(mut states: States) -> States {
    states.sort_by_key(|(location, _)| *location);
    if states.windows(2).all(|pair| pair[0].0 != pair[1].0) {
        return states;
    }
    let merge = |alike: &[(LocId, Zone)]| {
        let location = alike[0].0;
        let zones: Federation = alike.iter().map(|(_, zone)| zone.clone()).collect();
        zones.merged().into_iter().map(move |zone| (location, zone))
    };
    states.chunk_by(|a, b| a.0 == b.0).flat_map(merge).collect()
}

/// What a state remembers of the paths that lead to it. `()` remembers nothing.
pub trait History: Clone {
    fn after(&self, edge: &Edge) -> Self;

    /// Adds the paths of `other`.
    fn join(&mut self, other: &Self);

    /// Whether joining `other` would change nothing.
    fn includes(&self, other: &Self) -> bool;
}

impl History for () {
    fn after(&self, _: &Edge) {}

    fn join(&mut self, (): &()) {}

    fn includes(&self, (): &()) -> bool {
        true
    }
}

#[derive(Clone)]
pub struct Estimator<A> {
    automaton: A,
    scale: i64,
    /// The most states that one delay may visit.
    pub max_states: usize,
    cache: FxHashMap<LocId, Arc<CachedLocation>>,
    /// The targets of edges that were only looked at, without their own edges.
    targets: FxHashMap<LocId, Location>,
    /// The states that all calls of [`Self::delay`] have visited.
    pub waited_through: usize,
    /// If it is set, each edge that some state takes is added, but not while looking ahead.
    pub taken: Option<Vec<EdgeAt>>,
    /// The written edges of which one delay takes only a few in a row, by their ids. With any, the
    /// estimate lacks states, and must decide no verdict.
    pub optional: Arc<[bool]>,
}

struct CachedLocation {
    location: Arc<Location>,
    /// The location without edges, and with the larger of each clock's LU bounds for both. A
    /// valuation that LU extrapolation adds could refuse an input that the real ones take.
    outline: Location,
}

/// The states met during one delay. They are expanded earliest first, so that earlier instants
/// can be dropped, and a hidden loop costs no more on its last turn than on its first.
struct DelayClosure<H> {
    met: IndexMap<LocId, Vec<(usize, Zone, H)>, FxBuildHasher>,
    /// The earliest instant, the serial number and the index of the location in `met`.
    waiting: BinaryHeap<Reverse<(i64, usize, usize)>>,
    count: usize,
}

impl<H: History> DelayClosure<H> {
    fn add(&mut self, location: LocId, zone: Zone, mut history: H, time: Clock, keep_from: i64) {
        let entry = self.met.entry(location);
        let index = entry.index();
        let known = entry.or_default();
        effort::count(200 + (16 + zone.bounds().len()) * known.len());
        known.retain_mut(|(_, known, _)| known.constrain(Constraint::at_least(time, keep_from)));
        if known.iter().any(|(_, known, its)| known.includes(&zone) && its.includes(&history)) {
            return;
        }
        // Only equal zones share a history, so that it holds for each of their valuations.
        for (_, known, its) in known.iter() {
            if !history.includes(its) && *known == zone {
                history.join(its);
            }
        }
        known.retain(|(_, known, its)| !(zone.includes(known) && history.includes(its)));
        self.count += 1;
        self.waiting.push(Reverse((zone.interval(time).start(), self.count, index)));
        known.push((self.count, zone, history));
    }

    fn next(&mut self) -> Option<(i64, LocId, Zone, H)> {
        loop {
            let Reverse((instant, serial, index)) = self.waiting.pop()?;
            let (&location, known) = self.met.get_index(index)?;
            if let Some((_, zone, history)) = known.iter().rfind(|met| met.0 == serial) {
                return Some((instant, location, zone.clone(), history.clone()));
            }
        }
    }
}

impl<A: Deref<Target: Automaton>> Estimator<A> {
    /// `scale` is the number of ticks in a unit.
    pub fn new(automaton: A, scale: i64, max_states: usize) -> Self {
        let (cache, targets) = Default::default();
        Self {
            automaton,
            scale,
            max_states,
            cache,
            targets,
            waited_through: 0,
            taken: None,
            optional: Arc::new([]),
        }
    }

    /// Another for the same automaton, which has met nothing yet.
    pub fn afresh(&self) -> Self
    where
        A: Clone,
    {
        Self::new(self.automaton.clone(), self.scale, self.max_states)
    }

    /// The resets of the hidden edges of every location that it has met, each with its action.
    pub fn hidden_resets(&self) -> Vec<(ActionId, Reset)> {
        let edges = self.cache.values().flat_map(|cached| &cached.location.edges);
        let hidden = edges.filter(|edge| self.automaton.signature().is_hidden(edge.action));
        let resets = hidden.flat_map(|edge| edge.resets.iter().map(|&reset| (edge.action, reset)));
        BTreeSet::from_iter(resets).into_iter().collect()
    }

    pub fn scale(&self) -> i64 {
        self.scale
    }

    pub fn automaton(&self) -> &A::Target {
        &self.automaton
    }

    /// The clock that tells the time.
    pub fn time(&self) -> Clock {
        self.automaton.signature().clocks.len() + 1
    }

    /// The initial state at time zero.
    pub fn initial(&self) -> States {
        vec![(self.automaton.initial(), Zone::zero(self.time()))]
    }

    /// The clocks at time zero, if that is one of the instants `from` to `until`.
    pub fn zero_within(&self, [from, until]: [i64; 2]) -> Option<Zone> {
        let (mut zone, time) = (Zone::zero(self.time()), self.time());
        zone.free(time);
        zone.and([Constraint::at_least(time, from), Constraint::at_most(time, until)])
    }

    /// The largest constant in ticks, and at least a unit.
    pub fn longest(&self) -> i64 {
        self.automaton.signature().largest_constant.max(1) * self.scale
    }

    fn cached(&mut self, id: LocId) -> Result<Arc<CachedLocation>> {
        if let Some(known) = self.cache.get(&id) {
            return Ok(known.clone());
        }
        let location = self.automaton.location(id)?;
        let outline = Location {
            invariant: location.invariant.clone(),
            lu_bounds: location.lu_bounds.iter().map(|c| c.symmetric()).collect(),
            diagonals: location.diagonals.clone(),
            ..Location::default()
        };
        Ok(self.cache.entry(id).or_insert(Arc::new(CachedLocation { location, outline })).clone())
    }

    /// What waiting and internal actions reach at the instants `from` to `until`.
    /// `visit` is shown everything on the way, also before `from`.
    pub fn elapse(
        &mut self,
        states: States,
        from: i64,
        until: i64,
        visit: impl FnMut(&mut Self, &Location, &Zone) -> Result<()>,
    ) -> Result<States> {
        let states = states.into_iter().map(|(id, zone)| (id, zone, ()));
        let states = self.elapse_with_history(states, from, until, visit)?;
        Ok(states.into_iter().map(|(id, zone, ())| (id, zone)).collect())
    }

    /// The same for states that each have a history.
    pub fn elapse_with_history<H: History>(
        &mut self,
        states: impl IntoIterator<Item = (LocId, Zone, H)>,
        from: i64,
        until: i64,
        mut visit: impl FnMut(&mut Self, &Location, &Zone) -> Result<()>,
    ) -> Result<Vec<(LocId, Zone, H)>> {
        let visit =
            |this: &mut Self, _, location: &Location, zone: &Zone| visit(this, location, zone);
        let (closure, _) = self.closure(states, [from, until], |_, _| false, visit)?;
        let from = Constraint::at_least(self.time(), from);
        let arrived =
            |id, (_, zone, history): (usize, Zone, H)| Some((id, zone.and([from])?, history));
        let met = closure.met.into_iter();
        Ok(met.flat_map(|(id, all)| all.into_iter().filter_map(move |s| arrived(id, s))).collect())
    }

    /// The states that waiting passes through up to the instant `until`. Beyond the instant `least`
    /// it stops after about `most`, and then gives the instant up to which it has them all.
    pub fn look_ahead(
        &mut self,
        states: &States,
        [least, until]: [i64; 2],
        most: usize,
    ) -> Result<(States, Option<i64>)> {
        let (taken, mut end) = (self.taken.take(), until);
        let looked = loop {
            // A hidden loop that may take no time never gets beyond `least`, and has a state for each
            // round up to `end`. So that is brought nearer until they are few, or it is a unit away.
            let may_retry = end - least > self.scale;
            let too_many = if may_retry { most.saturating_mul(8) } else { usize::MAX };
            let stop = |instant, count| count > if instant > least { most } else { too_many };
            let mut met = Vec::new();
            let visit = |_: &mut Self, id, _: &Location, zone: &Zone| {
                met.push((id, zone.clone()));
                Ok(())
            };
            let start = states.iter().map(|(id, zone)| (*id, zone.clone(), ()));
            match self.closure(start, [end, end], stop, visit) {
                Ok((_, Some(instant))) if instant <= least => {
                    end = least + ((end - least).min(8 * self.longest()) / 8).max(self.scale);
                }
                Ok((_, horizon)) => {
                    let gets_there =
                        |(_, zone): &(_, Zone)| zone.meets(Constraint::at_least(self.time(), end));
                    let horizon =
                        horizon.or((end < until && met.iter().any(gets_there)).then_some(end));
                    break Ok((met, horizon));
                }
                Err(error) => break Err(error),
            }
        };
        self.taken = taken;
        looked
    }

    /// The closure under delays and internal actions. `stop` is given the earliest instant that is
    /// left and the number of states so far; if it ends the closure, that instant is returned too.
    fn closure<H: History>(
        &mut self,
        states: impl IntoIterator<Item = (LocId, Zone, H)>,
        [from, until]: [i64; 2],
        stop: impl Fn(i64, usize) -> bool,
        mut visit: impl FnMut(&mut Self, LocId, &Location, &Zone) -> Result<()>,
    ) -> Result<(DelayClosure<H>, Option<i64>)> {
        let (time, scale) = (self.time(), self.scale);
        let mut closure =
            DelayClosure { met: IndexMap::default(), waiting: BinaryHeap::new(), count: 0 };
        let enter = |closure: &mut DelayClosure<H>,
                     id,
                     cached: &CachedLocation,
                     zone,
                     history: H,
                     keep_from| {
            let waited = cached.outline.wait(zone, scale);
            let waited = waited.and_then(|zone| zone.and([Constraint::at_most(time, until)]));
            for zone in waited.into_iter().flat_map(|zone| cached.outline.abstracted(zone, scale)) {
                closure.add(id, zone, history.clone(), time, keep_from);
            }
        };
        for (id, zone, history) in states {
            enter(&mut closure, id, &*self.cached(id)?, zone, history, 0);
        }
        // The optional edges on the first path to each location, where there are any.
        let mut depths = FxHashMap::<LocId, u32>::default();
        while let Some((instant, id, zone, history)) = closure.next() {
            if stop(instant, closure.count) {
                return Ok((closure, Some(instant)));
            }
            if closure.count > self.max_states {
                let (name, limit) = (&self.automaton.signature().name, self.max_states);
                let message = format!("`{name}` passes through over {limit} states in one delay");
                return Err(Error::limit(message, "--max-states"));
            }
            if effort::is_used_up() {
                return Err(effort::error());
            }
            let cached = self.cached(id)?;
            effort::count(200 + 8 * cached.location.edges.len());
            visit(self, id, &cached.location, &zone)?;
            for (index, edge) in (0..).zip(&cached.location.edges) {
                if self.automaton.signature().is_hidden(edge.action)
                    && let Some(zone) = edge.fire(&zone, scale)
                {
                    if !self.optional.is_empty() && !closure.met.contains_key(&edge.target) {
                        let is_optional =
                            edge.origin.first().is_some_and(|it| self.optional[it.0 as usize]);
                        let depth = depths.get(&id).unwrap_or(&0) + u32::from(is_optional);
                        if depth > OPTIONAL_EDGES_IN_A_ROW {
                            continue;
                        }
                        depths.insert(edge.target, depth);
                    }
                    self.taken.iter_mut().for_each(|taken| taken.push((id, index)));
                    let (target, history) = (self.cached(edge.target)?, history.after(edge));
                    enter(&mut closure, edge.target, &target, zone, history, instant.min(from));
                }
            }
        }
        Ok((closure, None))
    }

    /// Waits for exactly `ticks` from states whose time is zero, and sets the time to zero again.
    pub fn delay(&mut self, states: States, ticks: i64) -> Result<States> {
        let mut states = self.elapse(states, ticks, ticks, |this, _, _| {
            this.waited_through += 1;
            Ok(())
        })?;
        states.iter_mut().for_each(|(_, zone)| zone.reset(self.time(), 0));
        Ok(merged(states))
    }

    /// The states right after the action.
    pub fn fire(&mut self, states: &[(LocId, Zone)], action: ActionId) -> Result<States> {
        self.fire_showing(states, action, |_| {})
    }

    /// The same, and `visit` is shown each edge as a state takes it.
    pub fn fire_showing(
        &mut self,
        states: &[(LocId, Zone)],
        action: ActionId,
        mut visit: impl FnMut(&Edge),
    ) -> Result<States> {
        let mut after = Vec::new();
        for (id, zone) in states {
            for (index, edge) in (0..).zip(&self.cached(*id)?.location.edges) {
                if edge.action == action
                    && let Some(zone) = edge.fire(zone, self.scale)
                    && let Some(zone) = self.cached(edge.target)?.outline.admit(zone, self.scale)
                {
                    self.taken.iter_mut().for_each(|taken| taken.push((*id, index)));
                    visit(edge);
                    after.push((edge.target, zone));
                }
            }
        }
        Ok(after)
    }

    /// Larger zones whose added states behave exactly as old ones do.
    pub fn abstracted(&mut self, states: States) -> Result<States> {
        let mut larger = Vec::with_capacity(states.len());
        for (id, zone) in states {
            larger.extend(self.cached(id)?.outline.abstractions(zone, self.scale).map(|z| (id, z)));
        }
        Ok(larger)
    }

    pub fn location(&mut self, id: LocId) -> Result<Arc<Location>> {
        Ok(self.cached(id)?.location.clone())
    }

    /// The instants at which some of `zone` can take the edge.
    pub fn instants(&mut self, edge: &Edge, zone: &Zone) -> Result<Option<Interval>> {
        Ok(self.enabled(edge, zone)?.map(|part| part.interval(self.time())))
    }

    /// The part of `zone` that can take the edge.
    pub fn enabled(&mut self, edge: &Edge, zone: &Zone) -> Result<Option<Zone>> {
        let target = match self.targets.entry(edge.target) {
            Entry::Occupied(known) => known.into_mut(),
            // It is asked for only if it is reached, since a model may be wrong elsewhere.
            Entry::Vacant(_) if edge.fire(zone, self.scale).is_none() => return Ok(None),
            Entry::Vacant(new) => {
                effort::count(1_000);
                new.insert(self.automaton.outline(edge.target)?)
            }
        };
        Ok(edge.enabled(zone, target, self.scale))
    }
}
