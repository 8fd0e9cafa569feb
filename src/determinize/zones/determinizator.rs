//! Determinizator's move: which of the tester's clocks to keep.
//!
//! Each zone of the closed estimate is first *generalized*: the constraints that follow from the
//! tester's own valuation are left out. After an action at `y = 2`, `x == y && y >= 2` becomes the
//! relation `x == y`, which serves later visits too. Clocks that no relation mentions are dropped.
//! If `K + 1` are left, Determinizator takes the first of these that is possible:
//!
//! 1. drop a clock on which the traces do not depend;
//! 2. split off a part of the cell in which it can do so;
//! 3. drop the clock that causes the fewest losses in the next state. What holds for some value of
//!    that clock is the new over-approximation, and what holds for all is the under-approximation.

use super::closure::within_invariant;
use super::estimate::{Configurations, Estimate, Rules, UnderApproximation};
use super::estimate::{collect, each, merged, ordered, with_fresh_clock};
use crate::determinize::Causes;
use crate::determinize::limits::{MOST_DIFFERENCE_ZONES, STATES_PER_RELATION};
use crate::error::Result;
use crate::model::{ActionId, LocId};
use crate::zone::{Clock, Constraint, Federation, Zone};
use std::cmp::Reverse;

/// Some of the tester's clocks, and an estimate over those alone.
type Reduced = (Vec<Clock>, Estimate);

pub enum Choice {
    Keep(Reduced),
    /// Make this part a cell of its own, as it can be answered without loss.
    Split(Zone),
}

/// A generalized configuration.
type Relation = (LocId, Vec<Constraint>);

/// The *domain* of the next estimate: the tester's valuations once a fresh clock starts in `cell`.
fn domain_after(cell: &Zone) -> Zone {
    let mut domain = with_fresh_clock(cell);
    domain.up();
    domain
}

impl Rules<'_> {
    pub fn initial(&self) -> Result<Reduced> {
        let start =
            collect([(self.coreach.automaton.initial(), Zone::zero(self.own_clocks() + 1))]);
        let closed = self.tau_closure(&Estimate::exact(start))?;
        let domain = domain_after(&Zone::zero(0));
        let exact = self.reduce_exactly(&closed, &domain)?;
        exact.map_or_else(|| self.reduce_with_loss(&closed, &domain), Ok)
    }

    /// Answers `action` in `cell`, which leads from `source` to `entry`. The forward search has so
    /// far come only to the part `reached` of the cell.
    pub fn choose(
        &self,
        source: &Estimate,
        action: ActionId,
        cell: &Zone,
        reached: Option<Zone>,
        entry: &Estimate,
    ) -> Result<Choice> {
        let (closed, domain) = (self.tau_closure(entry)?, domain_after(cell));
        if let Some(reduced) = self.reduce_exactly(&closed, &domain)? {
            return Ok(Choice::Keep(reduced));
        }
        let bounds = self.relevance_bounds(entry, cell)?;
        let beyond = bounds.iter().filter_map(|bound| cell.clone().and([bound.negated()]));
        for part in beyond.chain(reached).filter(|part| part != cell) {
            let closed = self.tau_closure(&self.after(source, action, &part)?)?;
            if self.reduce_exactly(&closed, &domain_after(&part))?.is_some() {
                return Ok(Choice::Split(part));
            }
        }
        self.reduce_with_loss(&closed, &domain).map(Choice::Keep)
    }

    /// The estimate on at most `K` clocks, if it needs no more.
    fn reduce_exactly(&self, closed: &Estimate, domain: &Zone) -> Result<Option<Reduced>> {
        let general = self.generalized(closed, domain)?;
        if general.0.len() <= self.resources.clocks {
            return Ok(Some(general));
        }
        'clocks: for clock in 1..=domain.clocks() {
            let certain = closed.under.iter().flat_map(|under| &under.certain);
            for (&id, zones) in closed.possible.iter().chain(certain) {
                if self.without_loss(id, zones, domain, clock)?.is_none() {
                    continue 'clocks;
                }
            }
            return self.drop_clock(closed, domain, clock).map(Some);
        }
        Ok(None)
    }

    /// Zones without the tester's `clock` that have the same traces at each valuation of `domain`.
    fn without_loss(
        &self,
        id: LocId,
        zones: &Federation,
        domain: &Zone,
        clock: Clock,
    ) -> Result<Option<Federation>> {
        self.budget.spend(1)?;
        let (row, domain) = (self.own_clocks() + clock, self.lift(domain));
        let location = self.location(id)?;
        let restored = |set: &Federation| set.map(|z| with_free(&z, row).intersection(&domain));
        let most = for_some(zones, row);
        if self.coreach.profiles.simulate(id, &location, zones, &restored(&most)) {
            return Ok(Some(most));
        }
        let least = for_all(zones, &domain, row);
        Ok(self.coreach.profiles.simulate(id, &location, &restored(&least), zones).then_some(least))
    }

    /// Drops the clock that leaves the fewest losses before a verdict, then the fewest inexact
    /// locations. Among equals it drops the oldest.
    fn reduce_with_loss(&self, closed: &Estimate, domain: &Zone) -> Result<Reduced> {
        let entry = domain.clone().and([Constraint::at_most(domain.clocks(), 0)]);
        let mut options = Vec::new();
        for clock in 1..=domain.clocks() {
            let (kept, estimate) = self.drop_clock(closed, domain, clock)?;
            let next = self.behaviour(&estimate)?;
            let entry = entry.iter().map(|zone| zone.keeping(&kept)).collect();
            let met = next.state.losses.iter().filter(|loss| loss.is_met(&entry, &next.undecided));
            let is_inexact = |&(id, zones): &(&LocId, _)| estimate.certain().get(id) != Some(zones);
            let cost = (met.count(), estimate.possible.iter().filter(is_inexact).count());
            options.push((cost, (kept, estimate)));
        }
        Ok(options.into_iter().min_by_key(|(cost, _)| *cost).expect("there is a fresh clock").1)
    }

    fn drop_clock(&self, closed: &Estimate, domain: &Zone, clock: Clock) -> Result<Reduced> {
        let (row, all) = (self.own_clocks() + clock, self.lift(domain));
        let mut causes = closed.causes();
        let mut reduce = |set: &Configurations, approximate: &dyn Fn(&_) -> _| -> Result<_> {
            let mut reduced = Configurations::new();
            for (&id, zones) in set {
                let exact = self.without_loss(id, zones, domain, clock)?;
                causes.clocks |= exact.is_none();
                let zones = exact.unwrap_or_else(|| approximate(zones));
                reduced.extend((!zones.is_empty()).then(|| (id, zones.merged())));
            }
            Ok(reduced)
        };
        let possible = reduce(&closed.possible, &|zones| for_some(zones, row))?;
        let certain = reduce(closed.certain(), &|zones| for_all(zones, &all, row))?;
        // A configuration is marked where it has a state for every value of the clock.
        let mut marked = Vec::new();
        let known = each(closed.certain()).chain(closed.marked());
        for (id, zone) in known.filter(|_| certain != possible) {
            self.budget.spend(1)?;
            let empty = Federation::from(all.clone()).minus(&self.lift(&self.project(zone)).into());
            let zones = for_some(&zone.clone().into(), row)
                .minus_within(&for_some(&empty, row), MOST_DIFFERENCE_ZONES);
            marked.extend(zones.into_iter().flatten().map(|zone| (id, zone)));
        }
        let estimate = Estimate::new(possible, UnderApproximation { certain, marked, causes });
        let (kept, estimate) = self.generalized(&estimate, &without(domain, clock))?;
        Ok((kept.into_iter().map(|kept| kept + usize::from(kept >= clock)).collect(), estimate))
    }

    /// For each of the tester's clocks, a bound beyond which it no longer matters, because each of
    /// the automaton's clocks that it is related to has then passed its LU bounds.
    fn relevance_bounds(&self, entry: &Estimate, cell: &Zone) -> Result<Vec<Constraint>> {
        let own = self.own_clocks();
        let mut bounds = vec![None; cell.clocks()];
        let context = self.lift(&with_fresh_clock(cell));
        for (id, constraints) in self.relations(each(&entry.possible), &context)? {
            let lu_bounds = &self.location(id)?.lu_bounds;
            for c in constraints.into_iter().filter(|c| c.is_diagonal()) {
                let (tester, bound) = match (c.left > own, c.right > own) {
                    (true, false) => (c.left, lu_bounds[c.right - 1].upper + c.bound.value()),
                    (false, true) => (c.right, lu_bounds[c.left - 1].lower - c.bound.value()),
                    _ => continue,
                };
                if let Some(known) = bounds.get_mut(tester - own - 1) {
                    *known = Some(bound.max(0)).max(*known);
                }
            }
        }
        let constraint = |(clock, bound): (_, Option<_>)| Some(Constraint::at_most(clock, bound?));
        Ok((1..).zip(bounds).filter_map(constraint).collect())
    }

    /// Each zone as the constraints that `context` does not imply. Small constants are preferred,
    /// so that a clock of the automaton stays related to the tester's clock that started with it.
    fn relations<'z>(
        &self,
        zones: impl Iterator<Item = (LocId, &'z Zone)>,
        context: &Zone,
    ) -> Result<Vec<Relation>> {
        let own = self.own_clocks();
        let cost = |c: Constraint| {
            let tester_only = [c.left, c.right].iter().all(|&clock| clock == 0 || clock > own);
            (tester_only, c.bound.value().abs(), c.is_diagonal(), Reverse(c.left.max(c.right)))
        };
        let pay = || self.budget.spend(STATES_PER_RELATION);
        zones.map(|(id, zone)| pay().map(|()| (id, zone.given(context, cost)))).collect()
    }

    /// An estimate that agrees with `closed` on `domain`, over the clocks that it needs. A constraint
    /// beyond `M` is left out of the over-approximation, and its zone out of the under-approximation.
    fn generalized(&self, closed: &Estimate, domain: &Zone) -> Result<Reduced> {
        let (own, context) = (self.own_clocks(), self.lift(domain));
        let too_large = |c: &Constraint| {
            c.left.max(c.right) > own && c.bound.value().abs() > self.resources.max_constant
        };
        let fits = |(_, constraints): &Relation| !constraints.iter().any(too_large);
        let mut possible = self.relations(each(&closed.possible), &context)?;
        let causes = Causes { max_constant: !possible.iter().all(fits), ..Causes::default() };
        let exact = !causes.max_constant && closed.under.is_none();
        let (mut certain, mut marked) = (Vec::new(), Vec::new());
        if !exact {
            certain = self.relations(each(closed.certain()), &context)?;
            marked = self.relations(closed.marked(), &context)?;
            certain.retain(fits);
            marked.retain(fits);
            possible.iter_mut().for_each(|(_, constraints)| constraints.retain(|c| !too_large(c)));
        }
        let all = || possible.iter().chain(&certain).chain(&marked).flat_map(|(_, all)| all);
        let kept: Vec<Clock> =
            (1..=domain.clocks()).filter(|clock| all().any(|c| c.mentions(own + clock))).collect();
        let mut rows: Vec<Clock> = (0..=own + domain.clocks()).collect();
        (1..).zip(&kept).for_each(|(new, old)| rows[own + old] = own + new);
        let base = self.lift(&ordered(kept.len()));
        let build = |(id, constraints): Relation| {
            let zone = base.clone().and(constraints.iter().map(|c| c.renamed(&rows)));
            (id, zone.expect("it includes the original"))
        };
        let build_set = |relations: Vec<Relation>| -> Result<Configurations> {
            let mut set = Configurations::new();
            for (id, zone) in relations.into_iter().map(build) {
                set.entry(id).or_default().extend(within_invariant(&*self.location(id)?, zone));
            }
            Ok(merged(set))
        };
        let possible = build_set(possible)?;
        if exact {
            return Ok((kept, Estimate::exact(possible)));
        }
        let (certain, marked) = (build_set(certain)?, marked.into_iter().map(build).collect());
        let causes = causes | closed.causes();
        Ok((kept, Estimate::new(possible, UnderApproximation { certain, marked, causes })))
    }
}

fn without(zone: &Zone, row: Clock) -> Zone {
    zone.select((1..=zone.clocks()).filter(|&other| other != row).map(Some))
}

/// The zone with a free clock put in at `row`.
fn with_free(zone: &Zone, row: Clock) -> Zone {
    zone.select((1..row).map(Some).chain([None]).chain((row..=zone.clocks()).map(Some)))
}

/// What holds for some value of the clock at `row`, without that clock.
fn for_some(zones: &Federation, row: Clock) -> Federation {
    zones.map(|zone| Some(without(&zone, row)))
}

/// What holds for every value that `domain` allows it, less the parts that take too many zones.
fn for_all(zones: &Federation, domain: &Zone, row: Clock) -> Federation {
    let universal = |zone: Zone| {
        let near: Federation = with_free(&zone, row).intersection(domain).into_iter().collect();
        let gaps = for_some(&near.minus_within(zones, MOST_DIFFERENCE_ZONES)?, row);
        Federation::from(zone).minus_within(&gaps, MOST_DIFFERENCE_ZONES)
    };
    for_some(zones, row).into_iter().filter_map(universal).flatten().collect()
}
