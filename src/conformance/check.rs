//! The tioco check: a search for a violation in the parallel product of an implementation and a
//! deterministic specification.

use super::adapted::{Adapted, Role};
use super::witness::{SymbolicStep, Witness};
use crate::error::{Error, Result};
use crate::model::{Action, ActionId, Automaton, Direction, Edge, LocId, Signature};
use crate::model::{LARGEST_CONSTANT, ParallelProduct};
use crate::semantics::Budget;
use crate::semantics::explore::{Abstraction, LocationSpace};
use crate::semantics::explore::{NewState, Next, Order, Visitor, search};
use crate::zone::{Clock, Constraint, Federation, Zone};
use std::sync::Arc;

/// A delay or an output that the specification does not allow, in a location of the product.
struct Violation {
    /// The valuations before it, which the specification still allows.
    from: Zone,
    /// The valuations after the delay, or the same for an output.
    to: Zone,
    /// The output, and where it leads, as the implementation may be in error there.
    output: Option<(ActionId, LocId)>,
}

/// Looks for a violation in each new state.
struct Finder<'a> {
    implementation: Arc<Adapted>,
    spec: Arc<Adapted>,
    /// The locations of those two in one of the product.
    parts: &'a dyn Fn(LocId) -> [LocId; 2],
    /// For each discrete state, the valuations that were seen and the violations that it has.
    known: Vec<(Federation, Vec<Violation>)>,
    found: Option<Witness>,
    longest: usize,
}

/// A violation with the fewest observable actions. `role` is that of the implementation, and
/// `context` is the specification within its environment, if it has one. A run of more than the
/// `longest` number of edges is an error, since finding its instants takes cubic time.
pub fn find_violation(
    (implementation, role): (Arc<dyn Automaton>, Role),
    spec: &Arc<dyn Automaton>,
    context: Option<&Arc<dyn Automaton>>,
    longest: usize,
    budget: &Budget,
) -> Result<Option<Witness>> {
    let (own_scale, spec_scale) = scales(implementation.signature(), spec.signature())?;
    let actions = actions_of_both(implementation.signature(), spec.signature())?;
    let implementation = Arc::new(Adapted::new(implementation, actions, own_scale, role));
    let tester = |side: &Arc<dyn Automaton>, role| {
        let actions = side.signature().actions.iter().map(mirrored).collect();
        Arc::new(Adapted::new(side.clone(), actions, spec_scale, role))
    };
    let spec = tester(spec, Role::Judging);
    let pair = Arc::new(ParallelProduct::new(implementation.clone(), spec.clone())?);
    let with_pair = |context| ParallelProduct::new(pair.clone(), tester(context, Role::Plain));
    let in_context = context.map(with_pair).transpose()?;
    let parts = &|id| pair.parts(in_context.as_ref().map_or(id, |outer| outer.parts(id)[0]));
    let product = in_context.as_ref().unwrap_or(&pair);
    let mut space = LocationSpace::new(product, Abstraction::Simulated);
    let mut finder =
        Finder { implementation, spec, parts, known: Vec::new(), found: None, longest };
    let order = Order::ObservableActions(product.signature());
    search(&mut space, order, &mut finder, budget)?.1.finished()?;
    Ok(finder.found)
}

impl Visitor<LocationSpace<'_>> for Finder<'_> {
    fn state(&mut self, space: &LocationSpace, state: NewState) -> Result<Next> {
        let NewState { discrete, zone, .. } = state;
        if discrete as usize == self.known.len() {
            self.known.push((Federation::new(), self.violations(space, discrete)?));
        }
        if !self.known[discrete as usize].0.absorb(zone.clone()) {
            return Ok(Next::Skip);
        }
        // A wrong output adds an action to the trace, so a wrong delay at the same depth is shorter.
        let violations = &self.known[discrete as usize].1;
        for violation in violations.iter().filter(|violation| violation.from.intersects(zone)) {
            if (violation.output.is_none() || self.found.is_none())
                && let Some(witness) = self.witness(space, &state, violation)?
            {
                self.found = Some(witness);
                if violation.output.is_none() {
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

impl Finder<'_> {
    /// The delays and outputs that the implementation has in a location, and the specification lacks.
    fn violations(&self, space: &LocationSpace, discrete: u32) -> Result<Vec<Violation>> {
        let [own_id, spec_id] = (self.parts)(space.id(discrete));
        let (own, spec) = (self.implementation.location(own_id)?, self.spec.location(spec_id)?);
        let (location, signature) = (space.location(discrete), space.automaton.signature());
        let all = Zone::universe(signature.clocks.len());
        let offset = self.implementation.signature().clocks.len();
        let shift: Vec<Clock> = [0].into_iter().chain(offset + 1..=all.clocks()).collect();
        let in_spec = |set: &[Constraint]| all.clone().and(set.iter().map(|c| c.renamed(&shift)));
        let Some(within) = location.admit(all.clone(), 1) else { return Ok(Vec::new()) };
        let allowed = Federation::from_iter(in_spec(&spec.invariant));
        let out_of_context = allowed.minus(&within.clone().into());
        let mut violations = Vec::new();
        for to in Federation::from_iter(own.admit(all.clone(), 1)).minus(&allowed) {
            let from = Federation::from(to.clone()).down_avoiding(&out_of_context).within(&within);
            let delay = |from| Violation { from, to: to.clone(), output: None };
            violations.extend(from.into_iter().map(delay));
        }
        for edge in own.edges.iter().filter(|e| signature.direction(e.action) == Direction::Output)
        {
            let target = self.implementation.location(edge.target).unwrap_or_default();
            let same = self.spec.signature().find_action(&signature.action(edge.action).name);
            let guards = spec.edges.iter().filter(|other| Some(other.action) == same);
            let allowed = guards.filter_map(|other| in_spec(&other.guard)).collect();
            let wrong = Federation::from_iter(edge.enabled(&within, &target, 1)).minus(&allowed);
            let output = Some((edge.action, edge.target));
            violations.extend(wrong.into_iter().map(|to| Violation {
                from: to.clone(),
                to,
                output,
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
        violation.output.map(|(_, target)| self.implementation.location(target)).transpose()?;
        let path = state.path();
        if path.len() > self.longest {
            let most = self.longest;
            return Err(Error::fixed_limit(format!(
                "the shortest violation takes over {most} edges"
            )));
        }
        let taken = path.into_iter().map(|transition| {
            let Edge { action, guard, resets, origin, .. } = space.edge(transition).clone();
            let holds = [guard, space.location(transition.source).invariant.clone()].concat();
            SymbolicStep { holds, action: Some(action), resets, origin: origin.to_vec() }
        });
        let stop = |zone: &Zone| SymbolicStep { holds: zone.minimal(), ..SymbolicStep::default() };
        let action = violation.output.map(|(action, _)| action);
        let last = [stop(&violation.from), SymbolicStep { action, ..stop(&violation.to) }];
        let steps: Vec<_> = taken.chain(last).collect();
        Ok(Witness::along(&steps, space.automaton.signature(), self.spec.scale))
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
        let message =
            format!("in a unit common to both models, a constant exceeds {LARGEST_CONSTANT}");
        return Err(Error::input(message));
    }
    Ok((first / common, second / common))
}

fn actions_of_both(own: &Signature, spec: &Signature) -> Result<Vec<Action>> {
    let mut actions = own.actions.clone();
    for action in spec.actions.iter().filter(|action| action.direction != Direction::Internal) {
        let known = own.find_action(&action.name);
        if known.is_some_and(|id| own.direction(id) != action.direction) {
            let (name, own, spec) = (&action.name, &own.name, &spec.name);
            let message = format!("`{name}` has another direction in `{own}` than in `{spec}`");
            return Err(Error::input(message));
        }
        actions.extend(known.is_none().then(|| action.clone()));
    }
    Ok(actions)
}

fn mirrored(action: &Action) -> Action {
    let direction = match action.direction {
        Direction::Input => Direction::Output,
        Direction::Output => Direction::Input,
        Direction::Internal => Direction::Internal,
    };
    Action { direction, ..action.clone() }
}
