//! Explanations on a specification, or on its product with a purpose. Those that conform stay.

use super::estimates::{Abstraction, difference};
use super::group::{Group, Semantics};
use super::rules::ResetCount;
use crate::error::Result;
use crate::model::{ActionId, Automaton, Direction, LocId};
use crate::semantics::estimate::{Estimator, States};
use crate::time::Nanos;
use crate::zone::{Clock, Constraint, Federation, LuBounds, Zone};
use std::sync::Arc;

#[derive(Clone)]
pub struct SpecSemantics {
    pub estimator: Estimator<Arc<dyn Automaton>>,
    unit: Nanos,
    /// Whether to look for unspecified inputs.
    pub checks_inputs: bool,
    /// How many of the first inputs are known to be specified in every conforming explanation.
    pub known_specified: usize,
    /// The states that delays have gone through.
    pub visited: u64,
    pub resets: ResetCount,
}

#[derive(Clone, Copy, Default)]
pub struct SpecFindings {
    /// An input that no state of some explanation takes; under a tolerance, that some state refuses.
    pub unspecified: Option<ActionId>,
    /// An input that may be unspecified: some states refused it while the estimates were pooled.
    pub undecided: Option<ActionId>,
    /// Whether a state has refused an input since this was last cleared.
    pub refused_by_a_state: bool,
    /// Whether some explanation has reached an accepting location.
    pub accepted: bool,
}

impl SpecSemantics {
    pub fn new(automaton: Arc<dyn Automaton>, unit: Nanos, max_states: usize) -> Self {
        let estimator = Estimator::new(automaton, unit, max_states);
        let resets = ResetCount::default();
        Self { estimator, unit, checks_inputs: true, known_specified: 0, visited: 0, resets }
    }

    fn check_input(
        &mut self,
        states: &States,
        input: ActionId,
        group: &Group,
        found: &mut SpecFindings,
    ) -> Result<()> {
        let (mut taking, mut refusing) = (Vec::new(), Vec::new());
        for (id, zone) in states {
            let parts = self.estimator.taking(*id, zone, input)?;
            if !parts.covers(zone) {
                if self.estimator.refusal_decides(*id)? {
                    found.unspecified = Some(input);
                }
                refusing.push(zone);
            }
            taking.extend(parts);
        }
        if refusing.is_empty() {
            return Ok(());
        }
        found.refused_by_a_state = true;
        let parameters = |zone: &Zone| zone.select((self.time()..=zone.clocks()).map(Some));
        let taken: Federation = taking.iter().map(parameters).collect();
        if refusing.into_iter().any(|zone| !taken.covers(&parameters(zone))) {
            found.unspecified = Some(input);
        } else if group.estimates.pooled && group.inputs >= self.known_specified {
            found.undecided.get_or_insert(input);
        }
        Ok(())
    }
}

impl Abstraction for SpecSemantics {
    fn time(&self) -> Clock {
        self.estimator.time()
    }

    fn abstracted(&mut self, states: States) -> Result<States> {
        self.estimator.abstracted(states)
    }

    fn is_one_state(&mut self, id: LocId, zone: &Zone) -> Result<bool> {
        let (location, time, unit) = (self.estimator.location(id)?, self.time(), self.unit);
        let has_one_value = |(clock, bounds): (Clock, &LuBounds)| {
            let beyond_guards = Constraint::at_most(clock, bounds.largest() * unit).negated();
            zone.implies(beyond_guards)
                || difference(zone, clock, 0).or(difference(zone, clock, time)).is_some()
        };
        let mut diagonals = location.diagonals.iter().map(|diagonal| diagonal.scaled(unit));
        Ok((1..).zip(&location.lu_bounds).all(has_one_value)
            && diagonals.all(|diagonal| zone.implies(diagonal) || !zone.meets(diagonal)))
    }
}

impl Semantics for SpecSemantics {
    type Findings = SpecFindings;

    fn start(&mut self, zone: Zone, _: &mut SpecFindings) -> States {
        vec![(self.estimator.automaton().initial(), zone)]
    }

    fn elapse(
        &mut self,
        states: States,
        [from, until]: [Nanos; 2],
        _: usize,
        found: &mut SpecFindings,
    ) -> Result<States> {
        self.estimator.elapse(states, from, until, |_, location, _| {
            self.visited += 1;
            found.accepted |= location.accepting;
            Ok(())
        })
    }

    fn fire(
        &mut self,
        states: &States,
        action: ActionId,
        group: &Group,
        found: &mut SpecFindings,
    ) -> Result<States> {
        let direction = self.estimator.automaton().signature().direction(action);
        if direction == Direction::Input && self.checks_inputs && found.unspecified.is_none() {
            self.check_input(states, action, group, found)?;
        }
        self.estimator.fire_showing(states, action, |edge| self.resets.add(edge))
    }
}
