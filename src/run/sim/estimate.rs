//! The state estimate of a simulated system.
//!
//! It keeps every state that the trace may have led to: had it resolved a hidden choice early, it
//! might refuse an input that the trace allows. Where the states get too many it does pick one, but
//! keeps what it needs to undo that.

use crate::error::Result;
use crate::model::{ActionId, Automaton};
use crate::random::below;
use crate::run::limits::MAX_SIMULATED_ZONES;
use crate::semantics::estimate::{Estimator, States};
use crate::time::Nanos;

/// An instant, and the action at it, if any.
type TimedAction = (Nanos, Option<ActionId>);

pub struct StateEstimate<'a> {
    pub estimator: Estimator<&'a dyn Automaton>,
    /// Those at the instant `since`, from which their time counts.
    pub states: States,
    pub since: Nanos,
    /// If it has picked one state: all states before that, their instant, and the steps from then on.
    before_pick: Option<(States, Nanos, Vec<TimedAction>)>,
}

impl<'a> StateEstimate<'a> {
    pub fn new(estimator: Estimator<&'a dyn Automaton>) -> Self {
        Self { states: estimator.initial(), estimator, since: 0, before_pick: None }
    }

    /// Waits until `now`, and takes the action. If no state can, it says false and stays where it was.
    pub fn step(&mut self, now: Nanos, action: Option<ActionId>) -> Result<bool> {
        let mut after = self.estimator.delay(self.states.clone(), now - self.since)?;
        if let Some(action) = action {
            after = self.estimator.fire(&after, action)?;
            if after.is_empty() {
                return Ok(self.undo_pick()? && self.step(now, Some(action))?);
            }
        }
        (self.states, self.since) = (after, now);
        self.before_pick.iter_mut().for_each(|(.., steps)| steps.push((now, action)));
        Ok(true)
    }

    /// Goes on with one zone, if there are too many.
    pub fn pick(&mut self, random: &mut fastrand::Rng) {
        if self.states.len() > MAX_SIMULATED_ZONES {
            let one = vec![self.states[below(random, self.states.len())].clone()];
            let all = std::mem::replace(&mut self.states, one);
            self.before_pick.get_or_insert((all, self.since, Vec::new()));
        }
    }

    /// Gets back all states; false if it has them already.
    pub fn undo_pick(&mut self) -> Result<bool> {
        let Some((states, since, steps)) = self.before_pick.take() else { return Ok(false) };
        (self.states, self.since) = (states, since);
        for (now, action) in steps {
            self.step(now, action)?;
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_picked_state_is_given_up_for_an_input_that_the_trace_allows() {
        let model = crate::random_models::model(
            "spec s\ninputs go, pick(0..99)\noutputs tick\ninternal t\nvar n: 0..99\ninitial p
            p -> p on t when n < 99 do n = n + 1\np -> q on go\nq -> q on tick\nq -> r on pick(n)",
        );
        let (automaton, action) = (model.automaton(), |name| model.signature().resolve(name).ok());
        for seed in 0..4 {
            let mut system = StateEstimate::new(Estimator::new(&*automaton, 1, 1000));
            assert!(system.step(1, action("go")).unwrap());
            system.pick(&mut fastrand::Rng::with_seed(seed));
            assert!(system.step(2, action("tick")).unwrap() && system.states.len() == 1);
            assert!(system.step(3, action("pick(57)")).unwrap());
            assert_eq!(automaton.location_name(system.states[0].0), "r[n=57]");
            assert!(!system.step(4, action("go")).unwrap() && system.since == 3);
        }
    }
}
