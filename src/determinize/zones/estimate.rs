//! What the tester knows: a relation between its own clocks and the automaton's states.
//!
//! Zones here are over the automaton's clocks and then the tester's, oldest first. The *slice* of a
//! set at a valuation of the tester's clocks is the set of states that it relates to that valuation.

use crate::determinize::profiles::Profiles;
use crate::determinize::{Budget, Causes, Focus};
use crate::error::Result;
use crate::model::{ActionId, Automaton, Edge, LocId, Location};
use crate::zone::{Bound, Constraint, Federation, Zone};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The fixed part of a game.
pub struct Rules<'a> {
    pub automaton: &'a dyn Automaton,
    pub focus: &'a Focus,
    pub profiles: &'a Profiles,
    pub budget: &'a Budget<'a>,
    pub clocks: usize,
    /// The largest constant that ties a tester's clock to anything.
    pub horizon: i64,
    /// How often a closure enters one location before it gives up being exact.
    pub laps: usize,
}

const MOST_ZONES: usize = 12;

pub type Configurations = BTreeMap<LocId, Federation>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Estimate {
    /// Its slice includes every state that the trace may have led to.
    pub possible: Configurations,
    /// `None` if it has no others, up to simulation.
    pub doubt: Option<Doubt>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Doubt {
    /// Every state of its slice really occurs.
    pub certain: Configurations,
    /// Some state of each slice that is not empty really occurs: the paper's marker ⊤.
    pub witnesses: Vec<(LocId, Zone)>,
    pub causes: Causes,
}

/// An edge, and the part of a configuration's zone that can take it.
pub struct Firing<'a> {
    pub edge: &'a Edge,
    pub enabled: Zone,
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

pub fn includes(large: &Configurations, small: &Configurations) -> bool {
    small.iter().all(|(id, zones)| large.get(id).is_some_and(|known| known.includes(zones)))
}

/// The valuations in which an earlier clock is at least as large as a later one.
pub fn ordered(clocks: usize) -> Zone {
    let order = (1..clocks).map(|older| Constraint::new(older + 1, older, Bound::ZERO));
    Zone::universe(clocks).and(order).expect("zero is ordered")
}

impl Estimate {
    pub fn certain(&self) -> &Configurations {
        self.doubt.as_ref().map_or(&self.possible, |doubt| &doubt.certain)
    }

    pub fn witnesses(&self) -> &[(LocId, Zone)] {
        self.doubt.as_ref().map_or(&[], |doubt| &doubt.witnesses)
    }

    pub fn causes(&self) -> Causes {
        self.doubt.as_ref().map(|doubt| doubt.causes).unwrap_or_default()
    }

    /// Leaves out the witnesses that say nothing new, and all doubt if `possible` is certain.
    pub fn new(possible: Configurations, mut doubt: Doubt) -> Self {
        if includes(&doubt.certain, &possible) {
            return Self { possible, doubt: None };
        }
        doubt
            .witnesses
            .retain(|(id, zone)| !doubt.certain.get(id).is_some_and(|known| known.covers(zone)));
        doubt.witnesses.sort();
        doubt.witnesses.dedup();
        Self { possible, doubt: Some(doubt) }
    }

    /// Where a location is in doubt already, many zones cost much and buy little.
    pub fn coarsened(mut self) -> Self {
        let Some(doubt) = &mut self.doubt else { return self };
        for (id, zones) in
            self.possible.iter_mut().filter(|(_, zones)| zones.zones().len() > MOST_ZONES)
        {
            let Some(certain) = doubt.certain.get_mut(id) else {
                *zones = zones.hull().into_iter().collect();
                continue;
            };
            if certain != zones {
                // The earliest zones come first, and those are the ones that a short run meets.
                let (early, late) = zones.zones().split_at(MOST_ZONES);
                let late: Federation = late.iter().cloned().collect();
                *zones = early.iter().cloned().chain(late.hull()).collect();
                *certain = certain.zones().iter().take(MOST_ZONES).cloned().collect();
            }
        }
        self
    }
}

impl Rules<'_> {
    pub fn own_clocks(&self) -> usize {
        self.automaton.signature().clocks.len()
    }

    pub fn is_hidden(&self, action: ActionId) -> bool {
        self.automaton.signature().is_hidden(action)
    }

    /// The tester's valuations at which the zone's slice is not empty.
    pub fn shadow(&self, zone: &Zone) -> Zone {
        zone.select((self.own_clocks() + 1..=zone.clocks()).map(Some))
    }

    /// Every state, at these valuations of the tester.
    pub fn lift(&self, tester: &Zone) -> Zone {
        tester.select((0..self.own_clocks()).map(|_| None).chain((1..=tester.clocks()).map(Some)))
    }

    /// The part of `zone` whose slices lie wholly in `part`, or nothing if that is too intricate.
    pub fn wholly(&self, zone: &Zone, part: &Zone) -> Federation {
        let outside = Federation::from(zone.clone()).minus(&part.clone().into());
        let spoilt = outside.map(|zone| Some(self.lift(&self.shadow(&zone))));
        Federation::from(zone.clone()).minus_within(&spoilt, MOST_ZONES).unwrap_or_default()
    }

    /// The edges of `location` that `wanted` picks and that some state of `zone` can take. After
    /// the purpose is reached, nothing more is followed.
    pub fn firings<'e>(
        &self,
        location: &'e Location,
        zone: &Zone,
        wanted: impl Fn(ActionId) -> bool,
    ) -> Result<Vec<Firing<'e>>> {
        let mut firings = Vec::new();
        for edge in location.edges.iter().filter(|edge| !location.accepting && wanted(edge.action))
        {
            self.budget.spend(1)?;
            if let Some(guarded) = zone.clone().and(edge.guard.iter().copied()) {
                let enabled = edge.enabled(&guarded, &*self.location(edge.target)?, 1);
                firings.extend(enabled.map(|enabled| Firing { edge, enabled }));
            }
        }
        Ok(firings)
    }

    pub fn location(&self, id: LocId) -> Result<Arc<Location>> {
        self.automaton.location(id)
    }

    /// Where the actions that `wanted` picks lead. A witness moves only where its whole slice can.
    pub fn successors(
        &self,
        id: LocId,
        zone: &Zone,
        witness: bool,
        wanted: impl Fn(ActionId) -> bool,
    ) -> Result<Vec<(LocId, Zone)>> {
        let mut successors = Vec::new();
        for Firing { edge, enabled } in self.firings(&*self.location(id)?, zone, wanted)? {
            let parts = if witness { self.wholly(zone, &enabled) } else { enabled.into() };
            successors.extend(
                parts.into_iter().filter_map(|part| Some((edge.target, edge.fire(&part, 1)?))),
            );
        }
        Ok(successors)
    }

    /// The estimate just after `action` happens in `cell`, with one more tester's clock, at zero.
    /// This step is exact.
    pub fn after(&self, estimate: &Estimate, action: ActionId, cell: &Zone) -> Result<Estimate> {
        let cell = self.lift(cell);
        let step = |from: &mut dyn Iterator<Item = (LocId, &Zone)>, witness| -> Result<Vec<_>> {
            let mut all = Vec::new();
            for (id, zone) in from {
                if let Some(zone) = zone.intersection(&cell) {
                    all.extend(
                        self.successors(id, &with_fresh_clock(&zone), witness, |a| a == action)?,
                    );
                }
            }
            Ok(all)
        };
        let possible = collect(step(&mut each(&estimate.possible), false)?);
        let Some(doubt) = &estimate.doubt else { return Ok(Estimate { possible, doubt: None }) };
        let certain = collect(step(&mut each(&doubt.certain), false)?);
        let witnesses = step(&mut doubt.witnesses.iter().map(|(id, zone)| (*id, zone)), true)?;
        Ok(Estimate::new(possible, Doubt { certain, witnesses, causes: doubt.causes }))
    }
}

pub fn with_fresh_clock(zone: &Zone) -> Zone {
    zone.select((1..=zone.clocks()).chain([0]).map(Some))
}
