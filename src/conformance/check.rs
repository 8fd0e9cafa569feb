//! The tioco check: a search for a violation in the parallel product of an implementation and a
//! deterministic specification.

use super::adapted::{Adapted, Role};
use super::witness::{SymbolicStep, Witness};
use crate::error::{Error, Result};
use crate::model::{
    ActionId, Automaton, Direction, Edge, LARGEST_CONSTANT, LocId, Location, ParallelProduct,
    Signature,
};
use crate::semantics::Budget;
use crate::semantics::explore::{
    Abstraction, LocationSpace, NewState, Next, Order, Visitor, search,
};
use crate::zone::{Clock, Constraint, Federation, Zone};
use std::sync::Arc;

/// What becomes of an input that a state of the implementation has no edge for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inputs {
    Ignored,
    Blocked,
}

pub struct TiocoCheck {
    implementation: Arc<Adapted>,
    spec: Arc<Adapted>,
    pair: Arc<ParallelProduct>,
    /// The product of the pair with the environment, if the model has one.
    in_context: Option<ParallelProduct>,
    /// Units of the product in one of the specification.
    spec_scale: i64,
}

/// A delay or an output that the specification does not allow, in a location of the product.
struct Violation {
    /// The valuations before it, which the specification still allows.
    from: Zone,
    /// The output, or `None` for a delay, and where that ends.
    by: Option<ActionId>,
    to: Zone,
    /// Where the output leads, as the implementation may be in error there.
    target: Option<LocId>,
}

/// Looks for a violation in each new state.
struct Finder<'a> {
    check: &'a TiocoCheck,
    /// For each discrete state, the valuations that were seen and the violations that it has.
    known: Vec<(Federation, Vec<Violation>)>,
    found: Option<Witness>,
}

impl Visitor<LocationSpace<'_>> for Finder<'_> {
    fn state(&mut self, space: &LocationSpace, state: NewState) -> Result<Next> {
        if state.discrete as usize == self.known.len() {
            let violations =
                self.check.violations(space.id(state.discrete), space.location(state.discrete))?;
            self.known.push((Federation::new(), violations));
        }
        let (seen, violations) = &mut self.known[state.discrete as usize];
        if !seen.absorb(state.zone.clone()) {
            return Ok(Next::Skip);
        }
        // A wrong output adds an action to the trace, so a wrong delay at the same depth is shorter.
        for violation in violations.iter().filter(|violation| violation.from.intersects(state.zone))
        {
            if (violation.by.is_none() || self.found.is_none())
                && let Some(witness) = self.check.witness(space, &state, violation)?
            {
                self.found = Some(witness);
                if violation.by.is_none() {
                    return Ok(Next::Stop);
                }
            }
        }
        Ok(Next::Expand)
    }

    fn goes_deeper(&self) -> bool {
        self.found.is_none()
    }
}

impl TiocoCheck {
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
        let pair = Arc::new(ParallelProduct::new(implementation.clone(), spec.clone())?);
        let in_context = context
            .map(|context| ParallelProduct::new(pair.clone(), tester(context, Role::Plain)))
            .transpose()?;
        Ok(Self { implementation, spec, pair, in_context, spec_scale })
    }

    fn product(&self) -> &ParallelProduct {
        self.in_context.as_ref().unwrap_or(&self.pair)
    }

    /// A violation with the fewest observable actions.
    pub fn violation(&self, budget: &Budget) -> Result<Option<Witness>> {
        let mut space = LocationSpace::new(self.product(), Abstraction::Simulated);
        let mut finder = Finder { check: self, known: Vec::new(), found: None };
        let order = Order::ObservableActions(self.product().signature());
        search(&mut space, order, &mut finder, budget)?.1.finished()?;
        Ok(finder.found)
    }

    /// The delays and outputs that the implementation has in a location, and the specification lacks.
    fn violations(&self, id: LocId, location: &Location) -> Result<Vec<Violation>> {
        let [own_id, spec_id] = self
            .pair
            .parts(self.in_context.as_ref().map_or(id, |in_context| in_context.parts(id)[0]));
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
        let mut violations = Vec::new();
        for to in own.admit(all.clone(), 1).into_iter().collect::<Federation>().minus(&allowed) {
            let from = Federation::from(to.clone()).down_avoiding(&out_of_context).within(&within);
            violations.extend(from.into_iter().map(|from| Violation {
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
            violations.extend(wrong.into_iter().map(|to| Violation {
                from: to.clone(),
                by: Some(edge.action),
                to,
                target: Some(edge.target),
            }));
        }
        Ok(violations)
    }

    /// Instants for the run to the state and for the violation. There may be none, if the zone
    /// meets the violation only by a valuation that extrapolation has added.
    fn witness(
        &self,
        space: &LocationSpace,
        state: &NewState,
        violation: &Violation,
    ) -> Result<Option<Witness>> {
        violation.target.map(|target| self.implementation.location(target)).transpose()?;
        let taken = state.path().into_iter().map(|transition| {
            let Edge { action, guard, resets, origin, .. } = space.edge(transition).clone();
            let holds = [guard, space.location(transition.source).invariant.clone()].concat();
            SymbolicStep { holds, action: Some(action), resets, origin: origin.to_vec() }
        });
        let stop = |zone: &Zone, action| SymbolicStep {
            holds: zone.minimal(),
            action,
            ..SymbolicStep::default()
        };
        let last = [stop(&violation.from, None), stop(&violation.to, violation.by)];
        let steps: Vec<_> = taken.chain(last).collect();
        Ok(Witness::along(&steps, self.product().signature(), self.spec_scale))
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
