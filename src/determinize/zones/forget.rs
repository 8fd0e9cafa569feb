//! Determinizator's move: which of the tester's clocks to keep.
//!
//! An estimate is first said without the facts that the tester's own valuation supplies. That makes
//! it a rule such as `x == y`, which serves every later visit, and shows which clocks it needs.

use super::estimate::{
    Configurations, Doubt, Estimate, Rules, collect, each, ordered, with_fresh_clock,
};
use crate::determinize::Causes;
use crate::error::Result;
use crate::model::{ActionId, LocId};
use crate::zone::{Clock, Constraint, Federation, Zone};

pub enum Answer {
    /// The next estimate, over these of the tester's clocks; the last of all is the fresh one.
    Keep(Vec<Clock>, Estimate),
    /// Play this part of the cell apart from the rest, as it can be answered without loss.
    Split(Zone),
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

    /// Answers `action` in `cell`, where `entry` is the estimate just after it. So far, only the
    /// part `occurring` of the cell is known to occur.
    pub fn answer(
        &self,
        source: &Estimate,
        action: ActionId,
        cell: &Zone,
        occurring: Option<Zone>,
        entry: &Estimate,
    ) -> Result<Answer> {
        let (closed, domain) = (self.close(entry)?, domain_after(cell));
        if let Some((kept, estimate)) = self.exactly(&closed, &domain)? {
            return Ok(Answer::Keep(kept, estimate));
        }
        let old = self
            .expiries(entry, cell)?
            .into_iter()
            .filter_map(|young| cell.clone().and([young.negated()]));
        for part in old.chain(occurring).filter(|part| part != cell) {
            let closed = self.close(&self.after(source, action, &part)?)?;
            if self.exactly(&closed, &domain_after(&part))?.is_some() {
                return Ok(Answer::Split(part));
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
            let mut independent = true;
            for (&id, zones) in
                closed.possible.iter().chain(closed.doubt.iter().flat_map(|doubt| &doubt.certain))
            {
                independent = independent && self.without_loss(id, zones, domain, clock)?.is_some();
            }
            if independent {
                return self.dropping(closed, domain, clock).map(Some);
            }
        }
        Ok(None)
    }

    /// Zones without the tester's `clock` whose slices within `domain` have the same traces, if any.
    fn without_loss(
        &self,
        id: LocId,
        zones: &Federation,
        domain: &Zone,
        clock: Clock,
    ) -> Result<Option<Federation>> {
        self.budget.spend(1)?;
        let (row, domain, location) =
            (self.own_clocks() + clock, self.lift(domain), self.location(id)?);
        let restored =
            |blind: &Federation| blind.map(|zone| with_free(&zone, row).intersection(&domain));
        let most = for_some(zones, row);
        if self.profiles.simulate(id, &location, zones, &restored(&most)) {
            return Ok(Some(most));
        }
        let least = for_all(zones, &domain, row);
        Ok(self.profiles.simulate(id, &location, &restored(&least), zones).then_some(least))
    }

    /// Drops the clock whose loss shows least before a verdict; the oldest, among equals.
    fn least_harm(&self, closed: &Estimate, domain: &Zone) -> Result<(Vec<Clock>, Estimate)> {
        let mut best = None;
        for clock in 1..=domain.clocks() {
            let (kept, estimate) = self.dropping(closed, domain, clock)?;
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
    ) -> Result<(Vec<Clock>, Estimate)> {
        let (row, all) = (self.own_clocks() + clock, self.lift(domain));
        let mut causes = closed.causes();
        let mut project =
            |set: &Configurations, otherwise: &dyn Fn(&Federation) -> Federation| -> Result<_> {
                let mut projected = Configurations::new();
                for (&id, zones) in set {
                    let exact = self.without_loss(id, zones, domain, clock)?;
                    causes.clocks |= exact.is_none();
                    let zones = exact.unwrap_or_else(|| otherwise(zones));
                    projected.extend((!zones.is_empty()).then(|| (id, zones.merged())));
                }
                Ok(projected)
            };
        let possible = project(&closed.possible, &|zones| for_some(zones, row))?;
        let certain = project(closed.certain(), &|zones| for_all(zones, &all, row))?;
        let mut witnesses = Vec::new();
        let known =
            each(closed.certain()).chain(closed.witnesses().iter().map(|(id, zone)| (*id, zone)));
        for (id, zone) in known.filter(|_| certain != possible) {
            self.budget.spend(1)?;
            let absent = Federation::from(all.clone()).minus(&self.lift(&self.shadow(zone)).into());
            let present = for_some(&zone.clone().into(), row)
                .minus_within(&for_some(&absent, row), MOST_PIECES);
            witnesses.extend(present.into_iter().flatten().map(|zone| (id, zone)));
        }
        let estimate = Estimate::new(possible, Doubt { certain, witnesses, causes });
        let (kept, estimate) = self.generalized(&estimate, &without(domain, clock))?;
        Ok((kept.into_iter().map(|kept| kept + usize::from(kept >= clock)).collect(), estimate))
    }

    /// For each of the tester's clocks, the bound beyond which all that it tracks is past its LU bounds.
    fn expiries(&self, entry: &Estimate, cell: &Zone) -> Result<Vec<Constraint>> {
        let own = self.own_clocks();
        let mut ages = vec![None; cell.clocks()];
        let context = self.lift(&with_fresh_clock(cell));
        for (id, ties) in self.rules(each(&entry.possible), &context)? {
            let lu_bounds = &self.location(id)?.lu_bounds;
            for c in ties.into_iter().filter(|c| c.is_diagonal()) {
                let (tester, age) = match (c.left > own, c.right > own) {
                    (true, false) => (c.left, lu_bounds[c.right - 1].upper + c.bound.value()),
                    (false, true) => (c.right, lu_bounds[c.left - 1].lower - c.bound.value()),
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

/// What holds for some value of the clock at `row`, without that clock.
fn for_some(zones: &Federation, row: Clock) -> Federation {
    zones.map(|zone| Some(without(&zone, row)))
}

/// What holds for every value that `domain` allows it. Parts that are too intricate are left out.
fn for_all(zones: &Federation, domain: &Zone, row: Clock) -> Federation {
    let universal = |zone: Zone| {
        let near: Federation = with_free(&zone, row).intersection(domain).into_iter().collect();
        let gaps = for_some(&near.minus_within(zones, MOST_PIECES)?, row);
        Federation::from(zone).minus_within(&gaps, MOST_PIECES)
    };
    for_some(zones, row).into_iter().filter_map(universal).flatten().collect()
}
