//! Closing an estimate under delays and internal actions.
//!
//! The newest tester's clock is zero at the start, so each of its later values stands for one
//! delay, and the closure is exact. A hidden loop may make it endless. It is then widened, and the
//! result is still exact if an induction on time shows that all of it really occurs.

use super::estimate::{
    Configurations, Doubt, Estimate, Rules, collect, each, includes, with_fresh_clock,
};
use crate::determinize::Causes;
use crate::error::Result;
use crate::model::{LocId, Location};
use crate::zone::{Constraint, Federation, Zone};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::collections::VecDeque;

/// Most loops settle at once, so the induction is tried after this many laps first.
const FEW_LAPS: usize = 3;
/// Witnesses are a fall-back, and a few for each location are enough.
const MOST_WITNESSES: usize = 8;

struct Flood {
    reached: Configurations,
    /// If a loop was widened, the part that was reached without that.
    exact: Option<Configurations>,
}

/// A zone that was reached, and the one that it came from.
struct Step {
    location: LocId,
    zone: Zone,
    parent: Option<usize>,
}

impl Rules<'_> {
    pub fn close(&self, entry: &Estimate) -> Result<Estimate> {
        let Flood { reached, exact } = self.closure(&entry.possible)?;
        let causes =
            if exact.is_some() { entry.causes().join(Causes::HORIZON) } else { entry.causes() };
        let certain = match (&entry.doubt, exact) {
            (None, None) => return Ok(Estimate { possible: reached, doubt: None }),
            (None, Some(exact)) => exact,
            (Some(doubt), _) => {
                let flood = self.closure(&doubt.certain)?;
                flood.exact.unwrap_or(flood.reached)
            }
        };
        let witnesses = self.close_witnesses(entry.witnesses().iter().cloned().collect())?;
        Ok(Estimate::new(reached, Doubt { certain, witnesses, causes }).coarsened())
    }

    fn closure(&self, seeds: &Configurations) -> Result<Flood> {
        let mut flood = self.flood(seeds, FEW_LAPS.min(self.laps), None)?;
        let mut proved = self.is_inductive(&flood)?;
        if !proved && self.laps > FEW_LAPS {
            flood = self.flood(seeds, self.laps, None)?;
            proved = self.is_inductive(&flood)?;
        }
        let merged =
            |set: Configurations| set.into_iter().map(|(id, zones)| (id, zones.merged())).collect();
        Ok(Flood {
            reached: merged(flood.reached),
            exact: flood.exact.filter(|_| !proved).map(merged),
        })
    }

    /// Explores exactly until a loop has entered a location `laps` times, and then widens.
    fn flood(
        &self,
        seeds: &Configurations,
        laps: usize,
        until: Option<Constraint>,
    ) -> Result<Flood> {
        let mut flood = Flood { reached: Configurations::new(), exact: None };
        let mut steps: Vec<Step> = Vec::new();
        let mut visits = FxHashMap::<LocId, usize>::default();
        let mut open: VecDeque<_> =
            each(seeds).map(|(id, zone)| (id, zone.clone(), None)).collect();
        let mut deferred = VecDeque::new();
        loop {
            let Some((id, entered, parent)) = open.pop_front() else {
                if deferred.is_empty() {
                    return Ok(flood);
                }
                flood.exact = Some(flood.reached.clone());
                std::mem::swap(&mut open, &mut deferred);
                continue;
            };
            let location = self.location(id)?;
            let ancestors = std::iter::successors(parent, |&at: &usize| steps[at].parent);
            let last_lap = ancestors.take(laps.max(64) * 4).find(|&at| steps[at].location == id);
            for mut zone in self.wait(&location, entered.clone(), until) {
                let known = flood.reached.entry(id).or_default();
                self.budget.compare(known.zones().len())?;
                if known.zones().iter().any(|known| known.includes(&zone)) {
                    continue;
                }
                if let Some(last_lap) = last_lap {
                    let visits = visits.entry(id).or_default();
                    *visits += 1;
                    if flood.exact.is_some() {
                        zone.relax(|c| c.bound > steps[last_lap].zone.get(c.left, c.right));
                        zone = location.admit(zone, 1).expect("it only grew");
                    } else if *visits > laps {
                        deferred.push_back((id, entered.clone(), parent));
                        continue;
                    }
                }
                known.absorb(zone.clone());
                let next = self.successors(id, &zone, false, |action| self.is_hidden(action))?;
                open.extend(next.into_iter().map(|(id, zone)| (id, zone, Some(steps.len()))));
                steps.push(Step { location: id, zone, parent });
            }
        }
    }

    /// The states reached by waiting. Acceptance is for good, and no clock matters after it.
    fn wait(
        &self,
        location: &Location,
        entered: Zone,
        until: Option<Constraint>,
    ) -> SmallVec<[Zone; 1]> {
        let Some(mut zone) = location.admit(entered, 1) else { return SmallVec::new() };
        zone.up();
        let Some(mut zone) = zone.and(until) else { return SmallVec::new() };
        if location.accepting {
            (1..=self.own_clocks()).for_each(|clock| zone.free(clock));
            return smallvec![zone];
        }
        location.admit(zone, 1).map(|zone| simulated(location, zone)).unwrap_or_default()
    }

    /// Whether every state beyond the exact part follows from one that is a unit of time earlier.
    fn is_inductive(&self, flood: &Flood) -> Result<bool> {
        let Some(exact) = &flood.exact else { return Ok(true) };
        let seeds = collect(each(&flood.reached).map(|(id, zone)| (id, with_fresh_clock(zone))));
        let Some(timer) = each(&seeds).next().map(|(_, zone)| zone.clocks()) else {
            return Ok(true);
        };
        let laps = FEW_LAPS * each(&seeds).count();
        let later = self.flood(&seeds, laps, Some(Constraint::at_most(timer, 1)))?;
        let mut supported = exact.clone();
        for (id, zone) in each(later.exact.as_ref().unwrap_or(&later.reached)) {
            if let Some(zone) = zone.clone().and([Constraint::at_least(timer, 1)]) {
                let location = self.location(id)?;
                let known = supported.entry(id).or_default();
                self.budget.spend(1)?;
                known.extend(self.wait(&location, zone.resized(timer - 1), None));
            }
        }
        Ok(includes(&supported, &flood.reached))
    }

    fn close_witnesses(&self, mut open: VecDeque<(LocId, Zone)>) -> Result<Vec<(LocId, Zone)>> {
        let mut found: Vec<(LocId, Zone)> = Vec::new();
        while let Some((id, mut zone)) = open.pop_front() {
            let location = self.location(id)?;
            zone.up();
            let allowed = if location.accepting {
                Some(zone.clone())
            } else {
                location.admit(zone.clone(), 1)
            };
            for mut zone in
                allowed.map_or_else(Federation::new, |allowed| self.wholly(&zone, &allowed))
            {
                zone.extrapolate(location.lu_bounds.iter().map(|c| c.symmetric()));
                self.budget.compare(found.len())?;
                let here = || found.iter().filter(|(known, _)| *known == id);
                if here().count() < MOST_WITNESSES && !here().any(|(_, known)| *known == zone) {
                    open.extend(self.successors(id, &zone, true, |action| self.is_hidden(action))?);
                    found.push((id, zone));
                }
            }
        }
        Ok(found)
    }
}

/// The zone with the states that its own states simulate. They add no trace, and with them the
/// zone stops depending on a tester's clock once that clock is too old to matter.
fn simulated(location: &Location, zone: Zone) -> SmallVec<[Zone; 1]> {
    let mut zones = location.abstracted(zone, 1);
    let [zone] = zones.as_mut_slice() else { return zones };
    for (clock, lu) in (1..).zip(&location.lu_bounds).filter(|_| location.diagonals.is_empty()) {
        let past = Constraint::at_most(clock, lu.lower).negated();
        let bounded = |other| other != clock && zone.get(clock, other).is_finite();
        if lu.lower < 0 || !(1..=zone.clocks()).any(bounded) {
            continue;
        }
        // Where the clock can be past every lower bound whatever the others are, larger is no better.
        let Some(mut high) = zone.clone().and([past]) else { continue };
        high.free(clock);
        if high.includes(zone) {
            zone.relax(|c| c.left == clock);
            *zone = location.admit(zone.clone(), 1).expect("it only grew");
        }
    }
    zones
}
