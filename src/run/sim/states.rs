//! The states that a simulated system may be in.
//!
//! It keeps every state that the trace may have led to. Had it settled a hidden choice early, it
//! might lack an input that the trace allows. Where they get too many it does settle, but keeps
//! what it needs to take that back.

use crate::error::Result;
use crate::model::{ActionId, Automaton};
use crate::semantics::estimate::{Estimator, States};
use crate::time::Nanos;

/// Of more states than this, one is chosen.
const MANY: usize = 64;

/// An instant, and the action at it, if any.
type Step = (Nanos, Option<ActionId>);

pub struct Whereabouts<'a> {
    pub estimator: Estimator<&'a dyn Automaton>,
    /// Those at the instant `since`, from which their time counts.
    pub states: States,
    pub since: Nanos,
    /// If it has settled: all states before that, their instant, and the steps from then on.
    unsettled: Option<(States, Nanos, Vec<Step>)>,
}

impl<'a> Whereabouts<'a> {
    pub fn new(estimator: Estimator<&'a dyn Automaton>) -> Self {
        Self { states: estimator.initial(), estimator, since: 0, unsettled: None }
    }

    /// Waits until `now`, and takes the action. If no state can, it says false and stays where it was.
    pub fn step(&mut self, now: Nanos, action: Option<ActionId>) -> Result<bool> {
        let mut after = self.estimator.delay(self.states.clone(), now - self.since)?;
        if let Some(action) = action {
            after = self.estimator.fire(&after, action)?;
            if after.is_empty() {
                return Ok(self.reconsider()? && self.step(now, Some(action))?);
            }
        }
        (self.states, self.since) = (after, now);
        self.unsettled.iter_mut().for_each(|(.., steps)| steps.push((now, action)));
        Ok(true)
    }

    pub fn settle(&mut self, random: &mut fastrand::Rng) {
        if self.states.len() > MANY {
            let one = vec![self.states[random.usize(..self.states.len())].clone()];
            let all = std::mem::replace(&mut self.states, one);
            self.unsettled.get_or_insert((all, self.since, Vec::new()));
        }
    }

    /// Gets back all states; false if it has them already.
    pub fn reconsider(&mut self) -> Result<bool> {
        let Some((states, since, steps)) = self.unsettled.take() else { return Ok(false) };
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
    fn a_settled_choice_is_taken_back_for_an_input_that_the_trace_allows() {
        let model = crate::random_models::model(
            "spec s\ninputs go, pick(0..99)\noutputs tick\ninternal t\nvar n: 0..99\ninitial p
            p -> p on t when n < 99 do n = n + 1\np -> q on go\nq -> q on tick\nq -> r on pick(n)",
        );
        let (automaton, action) = (model.automaton(), |name| model.signature().resolve(name).ok());
        for seed in 0..4 {
            let mut system = Whereabouts::new(Estimator::new(&*automaton, 1, 1000));
            assert!(system.step(1, action("go")).unwrap());
            system.settle(&mut fastrand::Rng::with_seed(seed));
            assert!(system.step(2, action("tick")).unwrap() && system.states.len() == 1);
            assert!(system.step(3, action("pick(57)")).unwrap());
            assert_eq!(automaton.location_name(system.states[0].0), "r[n=57]");
            assert!(!system.step(4, action("go")).unwrap() && system.since == 3);
        }
    }
}
