//! State estimates, and their successors by one action.
//!
//! A *configuration* is a location with a zone over the automaton's clocks and then the tester's,
//! oldest first. It is a relation: fixing the tester's clocks leaves a set of the automaton's states,
//! *its states at* that valuation. With `x - y <= 1`, the states at `y = 2` are those with `x <= 3`.

use crate::determinize::limits::MOST_APPROXIMATE_ZONES;
use crate::determinize::{Causes, Coreach};
use crate::error::Result;
use crate::model::{ActionId, Edge, LocId, Location, Signature};
use crate::semantics::Budget;
use crate::zone::{Bound, Constraint, Federation, Zone};
use std::collections::BTreeMap;
use std::sync::Arc;

/// What one zone game is played on, and with.
pub struct Rules<'a> {
    pub coreach: &'a Coreach,
    pub budget: &'a Budget<'a>,
    pub resources: Resources,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Resources {
    /// The most clocks of the tester, `K`.
    pub clocks: usize,
    /// The largest constant in a constraint on a tester's clock, `M`.
    pub max_constant: i64,
    /// How often a τ-closure may return to a location before it widens.
    pub widening_delay: usize,
}

pub type Configurations = BTreeMap<LocId, Federation>;

/// Where the automaton may be after a trace, for each valuation of the tester's clocks.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Estimate {
    /// The over-approximation, the paper's `S+`: it has every state that the trace may lead to.
    pub possible: Configurations,
    /// `None` if `possible` is exact, up to simulation.
    pub under: Option<UnderApproximation>,
}

/// What is still known for sure of an inexact estimate: the paper's `S-`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct UnderApproximation {
    /// The trace leads to *every* state of these at the tester's valuation.
    pub certain: Configurations,
    /// The trace leads to *some* state of each, if it has any there. This is the paper's marker ⊤.
    pub marked: Vec<(LocId, Zone)>,
    pub causes: Causes,
}

pub fn each(set: &Configurations) -> impl Iterator<Item = (LocId, &Zone)> {
    set.iter().flat_map(|(&id, zones)| zones.zones().iter().map(move |zone| (id, zone)))
}

pub fn collect(configurations: impl IntoIterator<Item = (LocId, Zone)>) -> Configurations {
    let mut set = Configurations::new();
    for (id, zone) in configurations {
        set.entry(id).or_default().add(zone);
    }
    set
}

pub fn merged(set: Configurations) -> Configurations {
    set.into_iter().map(|(id, zones)| (id, zones.merged())).collect()
}

pub fn includes(large: &Configurations, small: &Configurations) -> bool {
    small.iter().all(|(id, zones)| large.get(id).is_some_and(|known| known.includes(zones)))
}

/// The valuations in which an older clock is at least as large as a younger one.
pub fn ordered(clocks: usize) -> Zone {
    let order = (1..clocks).map(|older| Constraint::new(older + 1, older, Bound::ZERO));
    Zone::universe(clocks).and(order).expect("zero is ordered")
}

/// The zone with one more clock, which is zero.
pub fn with_fresh_clock(zone: &Zone) -> Zone {
    zone.select((1..=zone.clocks()).chain([0]).map(Some))
}

impl Estimate {
    pub fn exact(possible: Configurations) -> Self {
        Self { possible, under: None }
    }

    /// Exact if the two approximations agree. Marked configurations that are certain are left out.
    pub fn new(possible: Configurations, mut under: UnderApproximation) -> Self {
        let UnderApproximation { certain, marked, .. } = &mut under;
        if includes(certain, &possible) {
            return Self::exact(possible);
        }
        marked.retain(|(id, zone)| !certain.get(id).is_some_and(|known| known.covers(zone)));
        marked.sort();
        marked.dedup();
        Self { possible, under: Some(under) }
    }

    pub fn certain(&self) -> &Configurations {
        self.under.as_ref().map_or(&self.possible, |under| &under.certain)
    }

    pub fn marked(&self) -> impl Iterator<Item = (LocId, &Zone)> {
        self.under.iter().flat_map(|under| &under.marked).map(|(id, zone)| (*id, zone))
    }

    pub fn causes(&self) -> Causes {
        self.under.as_ref().map(|under| under.causes).unwrap_or_default()
    }

    /// With few zones in each location that is approximate anyway.
    pub fn coarsened(mut self) -> Self {
        let Some(under) = &mut self.under else { return self };
        let most = MOST_APPROXIMATE_ZONES;
        for (id, zones) in self.possible.iter_mut().filter(|(_, set)| set.zones().len() > most) {
            let Some(certain) = under.certain.get_mut(id) else {
                *zones = zones.hull().into_iter().collect();
                continue;
            };
            if certain != zones {
                // The earliest zones come first, and those are the ones that a short run meets.
                let (early, late) = zones.zones().split_at(most);
                let late: Federation = late.iter().cloned().collect();
                *zones = early.iter().cloned().chain(late.hull()).collect();
                *certain = certain.zones().iter().take(most).cloned().collect();
            }
        }
        self
    }
}

impl Rules<'_> {
    pub fn signature(&self) -> &Signature {
        self.coreach.automaton.signature()
    }

    /// How many clocks of a configuration are the automaton's.
    pub fn own_clocks(&self) -> usize {
        self.signature().clocks.len()
    }

    pub fn location(&self, id: LocId) -> Result<Arc<Location>> {
        self.coreach.automaton.location(id)
    }

    pub fn is_hidden(&self, action: ActionId) -> bool {
        self.signature().is_hidden(action)
    }

    /// The projection on the tester's clocks: the valuations at which the zone has a state.
    pub fn project(&self, zone: &Zone) -> Zone {
        zone.select((self.own_clocks() + 1..=zone.clocks()).map(Some))
    }

    /// The inverse: a zone of the tester's clocks, with the automaton's clocks free.
    pub fn lift(&self, tester: &Zone) -> Zone {
        tester.select((0..self.own_clocks()).map(|_| None).chain((1..=tester.clocks()).map(Some)))
    }

    /// `zone` at those valuations of the tester where all its states lie in `part`. A marked
    /// configuration may go on only there, as it is unknown which of its states is the real one.
    /// The result is empty if it would have too many zones.
    pub fn wholly_in(&self, zone: &Zone, part: &Zone) -> Federation {
        let zone = Federation::from(zone.clone());
        let outside = zone.minus(&part.clone().into());
        let excluded = outside.map(|outside| Some(self.lift(&self.project(&outside))));
        zone.minus_within(&excluded, MOST_APPROXIMATE_ZONES).unwrap_or_default()
    }

    /// The edges of `location` with a `wanted` action, each with the part of `zone` that can take
    /// it. An accepting location has none, as the test ends there.
    pub fn enabled<'e>(
        &self,
        location: &'e Location,
        zone: &Zone,
        wanted: impl Fn(ActionId) -> bool,
    ) -> Result<Vec<(&'e Edge, Zone)>> {
        let mut enabled = Vec::new();
        for edge in location.edges.iter().filter(|e| !location.accepting && wanted(e.action)) {
            self.budget.spend(1)?;
            if let Some(guarded) = zone.clone().and(edge.guard.iter().copied()) {
                let part = edge.enabled(&guarded, &*self.location(edge.target)?, 1);
                enabled.extend(part.map(|part| (edge, part)));
            }
        }
        Ok(enabled)
    }

    /// The successors of a configuration by the `wanted` actions.
    pub fn successors(
        &self,
        (id, zone): (LocId, &Zone),
        marked: bool,
        wanted: impl Fn(ActionId) -> bool,
    ) -> Result<Vec<(LocId, Zone)>> {
        let mut successors = Vec::new();
        for (edge, part) in self.enabled(&*self.location(id)?, zone, wanted)? {
            for part in if marked { self.wholly_in(zone, &part) } else { part.into() } {
                successors.extend(edge.fire(&part, 1).map(|zone| (edge.target, zone)));
            }
        }
        Ok(successors)
    }

    /// The estimate just after `action` happens in `cell`, with a fresh clock. This loses nothing.
    pub fn after(&self, estimate: &Estimate, action: ActionId, cell: &Zone) -> Result<Estimate> {
        let cell = self.lift(cell);
        let fire = |from: &mut dyn Iterator<Item = (LocId, &Zone)>, marked| -> Result<Vec<_>> {
            let mut all = Vec::new();
            for (id, zone) in from.filter_map(|(id, zone)| Some((id, zone.intersection(&cell)?))) {
                let zone = with_fresh_clock(&zone);
                all.extend(self.successors((id, &zone), marked, |a| a == action)?);
            }
            Ok(all)
        };
        let possible = collect(fire(&mut each(&estimate.possible), false)?);
        let Some(under) = &estimate.under else { return Ok(Estimate::exact(possible)) };
        let certain = collect(fire(&mut each(&under.certain), false)?);
        let marked = fire(&mut estimate.marked(), true)?;
        Ok(Estimate::new(possible, UnderApproximation { certain, marked, causes: under.causes }))
    }
}
