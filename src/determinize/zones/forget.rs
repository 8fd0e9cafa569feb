//! Determinizator's move: which of the tester's clocks to keep.
//!
//! An estimate is first said without the facts that the tester's own valuation supplies. That makes
//! it a rule such as `x == y`, which serves every later visit, and shows which clocks it needs.

use super::estimate::{
    Configurations, Doubt, Estimate, Rules, collect, each, includes, ordered, with_fresh_clock,
};
use crate::determinize::Causes;
use crate::error::Result;
use crate::model::{ActionId, LocId};
use crate::zone::{Clock, Constraint, Federation, Zone};

pub enum Answer {
    /// The next estimate, over these of the tester's clocks; the last of all is the fresh one.
    Keep(Vec<Clock>, Estimate),
    /// Tell the two sides of this constraint apart first: on its far side a clock is too old to matter.
    Split(Constraint),
}

const MOST_PIECES: usize = 16;

type Rule = (LocId, Vec<Constraint>);

/// The tester's valuations from the moment that a fresh clock starts in `cell`.
fn domain_after(cell: &Zone) -> Zone {
    let mut domain = with_fresh_clock(cell);
    domain.up();
    domain
}

fn without(zone: &Zone, clock: Clock) -> Zone {
    zone.select((1..=zone.clocks()).filter(|&other| other != clock).map(Some))
}

impl Rules<'_> {
    pub fn initial(&self) -> Result<(Vec<Clock>, Estimate)> {
        let possible = collect([(self.automaton.initial(), Zone::zero(self.own_clocks() + 1))]);
        let closed = self.close(&Estimate { possible, doubt: None })?;
        let domain = domain_after(&Zone::zero(0));
        self.exactly(&closed, &domain)?.map_or_else(|| self.least_harm(&closed, &domain), Ok)
    }

    /// Answers `action` in `cell`, where `entry` is the estimate just after it.
    pub fn answer(
        &self,
        source: &Estimate,
        action: ActionId,
        cell: &Zone,
        entry: &Estimate,
    ) -> Result<Answer> {
        let (closed, domain) = (self.close(entry)?, domain_after(cell));
        if let Some((kept, estimate)) = self.exactly(&closed, &domain)? {
            return Ok(Answer::Keep(kept, estimate));
        }
        for young in self.expiries(entry, cell)? {
            let Some(old) = cell.clone().and([young.negated()]).filter(|old| old != cell) else {
                continue;
            };
            let closed = self.close(&self.after(source, action, &old)?)?;
            if self.exactly(&closed, &domain_after(&old))?.is_some() {
                return Ok(Answer::Split(young));
            }
        }
        let (kept, estimate) = self.least_harm(&closed, &domain)?;
        Ok(Answer::Keep(kept, estimate))
    }

    /// The estimate on no more clocks than allowed, if that loses nothing.
    fn exactly(&self, closed: &Estimate, domain: &Zone) -> Result<Option<(Vec<Clock>, Estimate)>> {
        let general = self.generalized(closed, domain)?;
        if general.0.len() <= self.clocks {
            return Ok(Some(general));
        }
        for clock in 1..=domain.clocks() {
            let independent = |set: &Configurations| self.is_independent(set, domain, clock);
            if independent(&closed.possible)?
                && (closed.doubt.is_none() || independent(closed.certain())?)
            {
                return self.dropping(closed, domain, clock, true).map(Some);
            }
        }
        Ok(None)
    }

    /// Whether the slices within `domain` are the same whatever the tester's `clock` says.
    fn is_independent(&self, set: &Configurations, domain: &Zone, clock: Clock) -> Result<bool> {
        let domain = self.lift(domain);
        for zones in set.values() {
            for zone in zones.zones() {
                self.budget.spend(zones.zones().len())?;
                let mut blind = zone.clone();
                blind.free(self.own_clocks() + clock);
                if blind.intersection(&domain).is_some_and(|blind| !zones.covers(&blind)) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Drops the clock whose loss shows least before a verdict; the oldest, among equals.
    fn least_harm(&self, closed: &Estimate, domain: &Zone) -> Result<(Vec<Clock>, Estimate)> {
        let mut best = None;
        for clock in 1..=domain.clocks() {
            let (kept, estimate) = self.dropping(closed, domain, clock, false)?;
            let survey = self.survey(&estimate)?;
            let entry = domain.clone().and([Constraint::at_most(domain.clocks(), 0)]);
            let entry =
                entry.map(|zone| zone.select(kept.iter().copied().map(Some))).into_iter().collect();
            let shown = survey
                .state
                .losses
                .iter()
                .filter(|loss| !loss.met(&entry, &survey.live).is_empty());
            let blurred = estimate
                .possible
                .iter()
                .filter(|&(id, zones)| estimate.certain().get(id) != Some(zones));
            let harm = (shown.count(), blurred.count());
            if best.as_ref().is_none_or(|(least, _)| harm < *least) {
                best = Some((harm, (kept, estimate)));
            }
        }
        Ok(best.expect("there is a fresh clock").1)
    }

    /// Without the clock, "for some value" is possible, and "for every value" is certain.
    fn dropping(
        &self,
        closed: &Estimate,
        domain: &Zone,
        clock: Clock,
        exact: bool,
    ) -> Result<(Vec<Clock>, Estimate)> {
        let row = self.own_clocks() + clock;
        let for_some = |zones: &Federation| zones.map(|zone| Some(without(&zone, row)));
        let all = Federation::from(self.lift(domain));
        let project = |set: &Configurations, universal: bool| -> Result<Configurations> {
            let mut projected = Configurations::new();
            for (&id, zones) in set {
                self.budget.spend(zones.zones().len().pow(2))?;
                let mut part = for_some(zones);
                if universal {
                    let for_all = |zone: Zone| {
                        let near = all.within(&with_free(&zone, row));
                        let gaps = for_some(&near.minus_within(zones, MOST_PIECES)?);
                        Federation::from(zone).minus_within(&gaps, MOST_PIECES)
                    };
                    // What is too intricate is left out, which is sound for the certain states.
                    part = part.into_iter().filter_map(for_all).flatten().collect();
                }
                if !part.is_empty() {
                    projected.insert(id, part.merged());
                }
            }
            Ok(projected)
        };
        let mut estimate = Estimate { possible: project(&closed.possible, false)?, doubt: None };
        if !exact || closed.doubt.is_some() {
            let certain = project(closed.certain(), !exact)?;
            let known = each(closed.certain())
                .chain(closed.witnesses().iter().map(|(id, zone)| (*id, zone)));
            let mut witnesses = Vec::new();
            for (id, zone) in known {
                self.budget.spend(4)?;
                let absent = all.minus(&self.lift(&self.shadow(zone)).into());
                let present = for_some(&zone.clone().into()).minus(&for_some(&absent));
                witnesses.extend(present.into_iter().map(|zone| (id, zone)));
            }
            let causes = if exact { closed.causes() } else { closed.causes().join(Causes::CLOCKS) };
            estimate = Estimate::new(estimate.possible, Doubt { certain, witnesses, causes });
        }
        let (kept, estimate) = self.generalized(&estimate, &without(domain, clock))?;
        Ok((kept.into_iter().map(|kept| kept + usize::from(kept >= clock)).collect(), estimate))
    }

    /// For each of the tester's clocks, the bound beyond which all that it tracks is past its ceiling.
    fn expiries(&self, entry: &Estimate, cell: &Zone) -> Result<Vec<Constraint>> {
        let own = self.own_clocks();
        let mut ages = vec![None; cell.clocks()];
        let context = self.lift(&with_fresh_clock(cell));
        for (id, ties) in self.rules(each(&entry.possible), &context)? {
            let ceilings = &self.location(id)?.ceilings;
            for c in ties.into_iter().filter(|c| c.is_diagonal()) {
                let (tester, age) = match (c.left > own, c.right > own) {
                    (true, false) => (c.left, ceilings[c.right - 1].upper + c.bound.value()),
                    (false, true) => (c.right, ceilings[c.left - 1].lower - c.bound.value()),
                    _ => continue,
                };
                if let Some(known) = ages.get_mut(tester - own - 1) {
                    *known = Some(age.max(0)).max(*known);
                }
            }
        }
        Ok((1..)
            .zip(ages)
            .filter_map(|(clock, age)| Some(Constraint::at_most(clock, age?)))
            .collect())
    }

    /// Each zone as the constraints that `context` does not supply. Small constants are kept
    /// first, so that a clock stays tied to the tester's clock that started with it.
    fn rules<'z>(
        &self,
        zones: impl Iterator<Item = (LocId, &'z Zone)>,
        context: &Zone,
    ) -> Result<Vec<Rule>> {
        let own = self.own_clocks();
        let cost = |c: Constraint| {
            let states_nothing = [c.left, c.right].iter().all(|&clock| clock == 0 || clock > own);
            (
                states_nothing,
                c.bound.value().abs(),
                c.is_diagonal(),
                std::cmp::Reverse(c.left.max(c.right)),
            )
        };
        zones
            .map(|(id, zone)| self.budget.spend(4).map(|()| (id, zone.given(context, cost))))
            .collect()
    }

    /// An estimate that agrees with `closed` on `domain`, and the tester's clocks that it needs.
    fn generalized(&self, closed: &Estimate, domain: &Zone) -> Result<(Vec<Clock>, Estimate)> {
        let own = self.own_clocks();
        let context = self.lift(domain);
        let too_far =
            |c: &Constraint| c.left.max(c.right) > own && c.bound.value().abs() > self.horizon;
        let mut possible = self.rules(each(&closed.possible), &context)?;
        let cut = possible.iter().any(|(_, ties)| ties.iter().any(too_far));
        let (mut certain, mut witnesses) = (Vec::new(), Vec::new());
        if cut || closed.doubt.is_some() {
            certain = self.rules(each(closed.certain()), &context)?;
            witnesses =
                self.rules(closed.witnesses().iter().map(|(id, zone)| (*id, zone)), &context)?;
            certain.retain(|(_, ties)| !ties.iter().any(too_far));
            witnesses.retain(|(_, ties)| !ties.iter().any(too_far));
            possible.iter_mut().for_each(|(_, ties)| ties.retain(|c| !too_far(c)));
        }
        let ties = || possible.iter().chain(&certain).chain(&witnesses).flat_map(|(_, ties)| ties);
        let kept: Vec<Clock> =
            (1..=domain.clocks()).filter(|clock| ties().any(|c| c.mentions(own + clock))).collect();
        let mut rows: Vec<Clock> = (0..=own + domain.clocks()).collect();
        (1..).zip(&kept).for_each(|(new, old)| rows[own + old] = own + new);
        let base = self.lift(&ordered(kept.len()));
        let build = |(id, ties): Rule| -> Result<(LocId, Zone)> {
            let zone = base.clone().and(ties.iter().map(|c| c.renamed(&rows)));
            Ok((id, zone.expect("it includes the original")))
        };
        let set = |rules: Vec<Rule>| -> Result<Configurations> {
            let mut set = Configurations::new();
            for rule in rules {
                let (id, zone) = build(rule)?;
                let location = self.location(id)?;
                let zone = if location.accepting { Some(zone) } else { location.admit(zone, 1) };
                set.entry(id).or_default().extend(zone);
            }
            Ok(set.into_iter().map(|(id, zones)| (id, zones.merged())).collect())
        };
        let possible = set(possible)?;
        if !cut && closed.doubt.is_none() {
            return Ok((kept, Estimate { possible, doubt: None }));
        }
        let certain = set(certain)?;
        let witnesses = witnesses.into_iter().map(build).collect::<Result<_>>()?;
        let causes = if cut { closed.causes().join(Causes::HORIZON) } else { closed.causes() };
        Ok((kept, Estimate::new(possible, Doubt { certain, witnesses, causes })))
    }
}

/// The zone with a free clock put in at `row`.
fn with_free(zone: &Zone, row: Clock) -> Zone {
    zone.select((1..row).map(Some).chain([None]).chain((row..=zone.clocks()).map(Some)))
}
