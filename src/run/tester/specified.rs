//! Explanations on a specification.

use super::explanations::{Context, Follow};
use crate::error::Result;
use crate::model::{ActionId, Automaton, Direction};
use crate::semantics::estimate::{Estimator, States};
use crate::time::Nanos;
use crate::zone::{Clock, Federation, Zone};
use std::sync::Arc;

/// Its states are those of conforming explanations.
pub struct Specified {
    pub estimator: Estimator<Arc<dyn Automaton>>,
    /// How many of the first inputs are known to be specified in every conforming explanation.
    pub vouched: usize,
    /// The states that delays have gone through.
    pub visited: u64,
}

#[derive(Clone, Copy, Default)]
pub struct Excuses {
    /// An input that, in some explanation, no state takes.
    pub refused: Option<ActionId>,
    /// An input that some state refuses, where it is unknown if another of the same trace takes it.
    pub doubted: Option<ActionId>,
    pub accepted: bool,
}

impl Specified {
    pub fn new(automaton: Arc<dyn Automaton>, unit: Nanos, max_states: usize) -> Self {
        Self { estimator: Estimator::new(automaton, unit, max_states), vouched: 0, visited: 0 }
    }

    fn look_for_excuse(
        &mut self,
        states: &States,
        input: ActionId,
        context: Context,
        found: &mut Excuses,
    ) -> Result<()> {
        let (mut taking, mut refusing) = (Vec::new(), Vec::new());
        for (id, zone) in states {
            let mut parts = Federation::new();
            for edge in self.estimator.location(*id)?.edges.iter().filter(|e| e.action == input) {
                parts.extend(self.estimator.enabled(edge, zone)?);
            }
            if !parts.covers(zone) {
                refusing.push(zone);
            }
            taking.extend(parts);
        }
        if refusing.is_empty() {
            return Ok(());
        }
        let traces = |zone: &Zone| zone.select((self.time()..=zone.clocks()).map(Some));
        let taken: Federation = taking.iter().map(traces).collect();
        if refusing.into_iter().any(|zone| !taken.covers(&traces(zone))) {
            found.refused = Some(input);
        } else if !context.recalled && context.inputs >= self.vouched {
            found.doubted = Some(input);
        }
        Ok(())
    }
}

impl Follow for Specified {
    type Findings = Excuses;

    fn time(&self) -> Clock {
        self.estimator.time()
    }

    fn start(&mut self, zone: Zone, _: &mut Excuses) -> States {
        vec![(self.estimator.automaton().initial(), zone)]
    }

    fn elapse(
        &mut self,
        states: States,
        [from, until]: [Nanos; 2],
        _: Context,
        found: &mut Excuses,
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
        context: Context,
        found: &mut Excuses,
    ) -> Result<States> {
        let direction = self.estimator.automaton().signature().direction(action);
        if direction == Direction::Input && found.refused.is_none() {
            self.look_for_excuse(states, action, context, found)?;
        }
        self.estimator.fire(states, action)
    }
}
