//! The search for a violation in the parallel product of an implementation and a specification.

use super::adapted::{Adapted, Role};
use super::witness::{Leg, Witness};
use crate::determinize::Budget;
use crate::error::{Error, Result};
use crate::model::{
    ActionId, Automaton, Direction, Edge, LARGEST_CONSTANT, LocId, Location, Product, Signature,
};
use crate::zone::{Clock, Constraint, Federation, Zone};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::sync::Arc;

/// What becomes of an input that a state of the implementation has no edge for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inputs {
    Ignored,
    Blocked,
}

pub struct Duel {
    implementation: Arc<Adapted>,
    spec: Arc<Adapted>,
    pair: Arc<Product>,
    /// The pair with the context as a third party.
    trio: Option<Product>,
    /// Units of the product in one of the specification.
    spec_scale: i64,
}

/// A way to leave the specification from a location of the product.
struct Breach {
    /// Where the run still is within it.
    from: Zone,
    /// The output, or `None` for a delay, and where that ends.
    by: Option<ActionId>,
    to: Zone,
    /// Where the output leads, as the implementation may be in error there.
    target: Option<LocId>,
}

/// A location that was entered, and the visit and edge that led to it.
type Visit = (LocId, Option<(usize, usize)>);

impl Duel {
    pub fn new(
        implementation: Arc<dyn Automaton>,
        inputs: Inputs,
        spec: &Arc<dyn Automaton>,
        context: Option<&Arc<dyn Automaton>>,
    ) -> Result<Self> {
        let (own_scale, spec_scale) = scales(implementation.signature(), spec.signature())?;
        let signature = with_actions_of(implementation.signature(), spec.signature())?;
        let role = if inputs == Inputs::Ignored { Role::Ignoring } else { Role::Plain };
        let implementation = Adapted::new(implementation, signature, own_scale, role);
        let tester = |side: &Arc<dyn Automaton>, role| {
            Adapted::new(side.clone(), mirrored(side.signature()), spec_scale, role)
        };
        let spec = tester(spec, Role::Judging);
        let pair = Arc::new(Product::parallel(implementation.clone(), spec.clone())?);
        let trio = context
            .map(|context| Product::parallel(pair.clone(), tester(context, Role::Plain)))
            .transpose()?;
        Ok(Self { implementation, spec, pair, trio, spec_scale })
    }

    fn product(&self) -> &Product {
        self.trio.as_ref().unwrap_or(&self.pair)
    }

    /// A violation with the fewest observable actions.
    pub fn violation(&self, budget: &Budget) -> Result<Option<Witness>> {
        let product = self.product();
        let signature = product.signature();
        let mut visits: Vec<Visit> = Vec::new();
        let mut known = FxHashMap::<LocId, (Federation, Vec<Breach>)>::default();
        let mut open =
            VecDeque::from([(product.initial(), Zone::zero(signature.clocks.len()), None)]);
        let mut later = VecDeque::new();
        let mut by_output = None;
        loop {
            // A wrong output adds an action, so it must wait for the wrong delays at its depth.
            if open.is_empty() && by_output.is_none() {
                std::mem::swap(&mut open, &mut later);
            }
            let Some((id, zone, via)) = open.pop_front() else { return Ok(by_output) };
            let location = product.location(id)?;
            let Some(zone) = location.wait(zone, 1) else { continue };
            let (zones, breaches) = match known.entry(id) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    new.insert((Federation::new(), self.breaches(id, &location)?))
                }
            };
            for zone in location.abstractions(zone, 1) {
                budget.spend(1)?;
                if !zones.absorb(zone.clone()) {
                    continue;
                }
                visits.push((id, via));
                for breach in breaches.iter().filter(|breach| breach.from.intersects(&zone)) {
                    if breach.by.is_some() && by_output.is_none() {
                        by_output = self.witness(&visits, breach)?;
                    } else if breach.by.is_none()
                        && let Some(witness) = self.witness(&visits, breach)?
                    {
                        return Ok(Some(witness));
                    }
                }
                for (at, edge) in location.edges.iter().enumerate() {
                    let queue =
                        if signature.is_hidden(edge.action) { &mut open } else { &mut later };
                    queue.extend(
                        edge.fire(&zone, 1)
                            .map(|next| (edge.target, next, Some((visits.len() - 1, at)))),
                    );
                }
            }
        }
    }

    fn breaches(&self, id: LocId, location: &Location) -> Result<Vec<Breach>> {
        let [own_id, spec_id] =
            self.pair.parts(self.trio.as_ref().map_or(id, |trio| trio.parts(id)[0]));
        let (own, spec) = (self.implementation.location(own_id)?, self.spec.location(spec_id)?);
        let signature = self.product().signature();
        let all = Zone::universe(signature.clocks.len());
        let offset = self.implementation.signature().clocks.len();
        let shift: Vec<Clock> = (0..=self.spec.signature().clocks.len())
            .map(|c| if c == 0 { 0 } else { offset + c })
            .collect();
        let in_spec = |constraints: &[Constraint]| {
            all.clone().and(constraints.iter().map(|c| c.renamed(&shift)))
        };
        let Some(within) = location.admit(all.clone(), 1) else { return Ok(Vec::new()) };
        let allowed: Federation = in_spec(&spec.invariant).into_iter().collect();
        let out_of_context = allowed.minus(&within.clone().into());
        let mut breaches = Vec::new();
        for to in own.admit(all.clone(), 1).into_iter().collect::<Federation>().minus(&allowed) {
            let from = Federation::from(to.clone()).down_avoiding(&out_of_context).within(&within);
            breaches.extend(from.into_iter().map(|from| Breach {
                from,
                by: None,
                to: to.clone(),
                target: None,
            }));
        }
        for edge in
            own.edges.iter().filter(|edge| signature.direction(edge.action) == Direction::Output)
        {
            let target = self.implementation.location(edge.target).unwrap_or_default();
            let same = self.spec.signature().find_action(&signature.action(edge.action).name);
            let guards = spec.edges.iter().filter(|other| Some(other.action) == same);
            let allowed = guards.filter_map(|other| in_spec(&other.guard)).collect();
            let wrong = edge
                .enabled(&within, &target, 1)
                .into_iter()
                .collect::<Federation>()
                .minus(&allowed);
            breaches.extend(wrong.into_iter().map(|to| Breach {
                from: to.clone(),
                by: Some(edge.action),
                to,
                target: Some(edge.target),
            }));
        }
        Ok(breaches)
    }

    /// Instants for the way to the last visit and the breach. An extrapolated zone may meet a
    /// breach that only stands in for another, so there may be none.
    fn witness(&self, visits: &[Visit], breach: &Breach) -> Result<Option<Witness>> {
        let product = self.product();
        breach.target.map(|target| self.implementation.location(target)).transpose()?;
        let (_, mut via) = visits[visits.len() - 1];
        let stop = |zone: &Zone, action| Leg { holds: zone.minimal(), action, ..Leg::default() };
        let mut legs = vec![stop(&breach.to, breach.by), stop(&breach.from, None)];
        while let Some((visit, at)) = via {
            let source = product.location(visits[visit].0)?;
            let Edge { action, guard, resets, origin, .. } = source.edges[at].clone();
            legs.push(Leg {
                holds: [guard, source.invariant.clone()].concat(),
                action: Some(action),
                resets,
                origin: origin.to_vec(),
            });
            via = visits[visit].1;
        }
        legs.reverse();
        Ok(Witness::along(&legs, product.signature(), self.spec_scale))
    }
}

/// How many of a common unit each side's unit is. A model without a unit takes the other's.
fn scales(a: &Signature, b: &Signature) -> Result<(i64, i64)> {
    let Some((first, second)) = a.unit.zip(b.unit) else { return Ok((1, 1)) };
    let common = num_integer::gcd(first, second);
    let fits = |side: &Signature, unit: i64| {
        side.largest_constant.max(1).saturating_mul(unit / common) <= LARGEST_CONSTANT
    };
    if !fits(a, first) || !fits(b, second) {
        return Err(Error::input(format!(
            "in a unit common to both models, a constant exceeds {LARGEST_CONSTANT}"
        )));
    }
    Ok((first / common, second / common))
}

fn with_actions_of(own: &Signature, spec: &Signature) -> Result<Signature> {
    let mut signature = own.clone();
    for action in spec.actions.iter().filter(|action| action.direction != Direction::Internal) {
        match own.find_action(&action.name) {
            None => signature.actions.push(action.clone()),
            Some(id) if own.direction(id) == action.direction => {}
            Some(_) => {
                let message = format!(
                    "`{}` has another direction in `{}` than in `{}`",
                    action.name, own.name, spec.name
                );
                return Err(Error::input(message));
            }
        }
    }
    Ok(signature)
}

fn mirrored(signature: &Signature) -> Signature {
    let mut mirrored = signature.clone();
    for action in &mut mirrored.actions {
        action.direction = match action.direction {
            Direction::Input => Direction::Output,
            Direction::Output => Direction::Input,
            Direction::Internal => Direction::Internal,
        };
    }
    mirrored
}
