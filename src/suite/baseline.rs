//! Random on-line testing, to compare suites with.
//!
//! At each step it sends a random input at a random instant that the specification and its
//! environment allow, or waits for a random time. An exact state estimate judges what it sees.

use super::limits::RANDOM_WALK_STEPS;
use super::simulated::unit;
use crate::error::Result;
use crate::format::Model;
use crate::model::{ActionId, Automaton, Direction};
use crate::run::sim::{Intent, OutputPolicy, System};
use crate::run::tester::Span;
use crate::semantics::estimate::{Estimator, States};
use crate::time::Nanos;
use fastrand::Rng;

/// The state estimate of one automaton along the walk.
struct Follower<'a> {
    estimator: Estimator<&'a dyn Automaton>,
    states: States,
}

impl<'a> Follower<'a> {
    fn new(automaton: &'a dyn Automaton, unit: Nanos, max_states: usize) -> Self {
        let estimator = Estimator::new(automaton, unit, max_states);
        Self { states: estimator.initial(), estimator }
    }

    /// Whether it can wait and then take the action.
    fn follows(&mut self, delay: Nanos, action: Option<ActionId>) -> Result<bool> {
        self.states = self.estimator.delay(std::mem::take(&mut self.states), delay)?;
        if let Some(action) = action {
            self.states = self.estimator.fire(&self.states, action)?;
        }
        Ok(!self.states.is_empty())
    }

    fn choose(&mut self, rng: &mut Rng) -> Result<(Nanos, Option<ActionId>)> {
        let horizon = self.estimator.longest() + self.estimator.longest() / 8;
        let windows = self.estimator.windows(self.states.clone(), horizon, &[Direction::Input])?;
        let chosen = rng.choice(&windows.actions).filter(|_| rng.u8(..4) != 0);
        let window = chosen
            .and_then(|(&input, windows)| Some((input, Span::within(*rng.choice(windows)?)?)));
        Ok(window.map_or((rng.i64(0..=horizon), None), |(input, span)| {
            (rng.i64(span.first..=span.last), Some(input))
        }))
    }
}

/// Whether that many random steps find a violation.
pub fn catches(model: &Model, mutant: &dyn Automaton, mut steps: usize, max_states: usize) -> bool {
    let rng = &mut Rng::with_seed(0);
    while steps > 0 {
        steps -= 1;
        if walk(model, mutant, rng, &mut steps, max_states).unwrap_or(false) {
            return true;
        }
    }
    false
}

fn walk(
    model: &Model,
    mutant: &dyn Automaton,
    rng: &mut Rng,
    steps: &mut usize,
    max_states: usize,
) -> Result<bool> {
    let (spec, unit) = (model.automaton(), unit(model.signature()));
    let (mut judge, mut context) = (
        Follower::new(&*spec, unit, max_states),
        Follower::new(&**model.with_environment(), unit, max_states),
    );
    let output_policy = if rng.bool() { OutputPolicy::Late } else { OutputPolicy::Early };
    let mut system = System::new(mutant, unit, rng.u64(..), output_policy, max_states)?;
    let mut now = 0;
    for _ in 0..RANDOM_WALK_STEPS.min(*steps) {
        *steps -= 1;
        let (mut delay, mut action) = context.choose(rng)?;
        while matches!(system.intent, Intent::Silence) && system.due < now + delay {
            system.act()?;
        }
        let mut input = action;
        if let Intent::Output(output) = system.intent
            && system.due <= now + delay
        {
            (delay, action, input) = (system.due - now, Some(output), None);
            system.act()?;
        }
        // Until its time-lock the mutant is silent, which may be a violation already.
        if matches!(system.intent, Intent::Lock { .. }) && system.due < now + delay {
            return Ok(!judge.follows(system.due - now, None)?);
        }
        now += delay;
        if !judge.follows(delay, None)? || !judge.follows(0, action)? {
            return Ok(true);
        }
        if !context.follows(delay, action)? {
            break;
        }
        input.map_or(Ok(()), |input| system.receive(input, now))?;
    }
    Ok(false)
}
