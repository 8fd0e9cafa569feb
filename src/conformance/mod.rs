//! Deciding tioco between two models.
//!
//! The specification is determinized, and the implementation is run against it in the parallel
//! product, in search of an output or a delay that it does not allow.

mod adapted;
mod check;
#[cfg(test)]
mod tests;
mod witness;

pub use witness::Witness;

use crate::determinize::{Budget, Determinized, Method, Options, Progress, determinized};
use crate::error::{Kind, Result};
use crate::format::Model;
use crate::model::{Automaton, Direction};
use crate::semantics::estimate::Estimator;
use check::{Inputs, TiocoCheck};
use std::sync::Arc;

#[derive(Debug)]
pub enum Answer {
    Conforms,
    Violates(Witness),
    /// With the reason.
    Unknown(String),
}

/// A specification, prepared for judging many implementations.
pub struct Reference {
    deterministic: Arc<dyn Automaton>,
    /// Whether it has exactly the traces of the specification.
    exact: bool,
    needed_game: bool,
    /// The specification within its environment.
    context: Option<Arc<dyn Automaton>>,
    max_states: usize,
    /// For determinizing an implementation.
    own_game: Options,
}

impl Reference {
    /// If the model has an environment, only the traces that it allows are tried.
    pub fn of(model: &Model, options: &Options, progress: Progress) -> Result<Self> {
        model.require_boundary()?;
        let Determinized { automaton, method, exact } =
            determinized(&model.automaton(), options, progress)?;
        Ok(Self {
            deterministic: Arc::new(automaton),
            exact,
            needed_game: method != Method::Direct,
            context: model.closed(),
            max_states: options.max_states,
            own_game: options.clone(),
        })
    }

    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// For judging thousands of mutants, each of which gets a small share of `--max-states`.
    /// Against an approximate specification the search can only find violations, and those that
    /// it finds are mostly near the start, so the share is smaller still.
    #[must_use]
    pub fn for_mutants(mut self) -> Self {
        self.own_game = Options { game_divisor: 200, ..self.own_game.on_zones() };
        self.max_states /= if self.exact { 4 } else { 100 };
        self
    }

    /// A deterministic automaton with the specification's traces, if it took a game to get one.
    pub fn determinized(&self) -> Option<&Arc<dyn Automaton>> {
        (self.exact && self.needed_game).then_some(&self.deterministic)
    }

    /// An implementation ignores an input that none of its possible states has an edge for.
    pub fn judge(&self, implementation: Arc<dyn Automaton>, progress: Progress) -> Result<Answer> {
        match self.decide(implementation, progress) {
            Err(error) if error.kind() == Kind::Limit => Ok(Answer::Unknown(error.one_line())),
            answer => answer,
        }
    }

    /// Whether the implementation has the trace when only inputs that no state takes are ignored.
    fn is_real(&self, witness: &Witness, implementation: &dyn Automaton) -> Result<bool> {
        let own = implementation.signature();
        if own.unit.zip(self.deterministic.signature().unit).is_some_and(|(a, b)| a != b) {
            return Ok(false);
        }
        let mut estimator = Estimator::new(implementation, witness.ticks_per_unit, self.max_states);
        let (mut states, mut now) = (estimator.initial(), 0);
        for moment in &witness.moments {
            states = estimator.delay(states, moment.at - now)?;
            now = moment.at;
            let Some((label, direction)) = &moment.action else { continue };
            let after = own
                .resolve(label)
                .map_or(Ok(Vec::new()), |action| estimator.fire(&states, action))?;
            if !after.is_empty() || *direction == Direction::Output {
                states = after;
            }
        }
        Ok(!states.is_empty())
    }

    fn decide(&self, implementation: Arc<dyn Automaton>, progress: Progress) -> Result<Answer> {
        let search = |implementation: Arc<dyn Automaton>, inputs| {
            let budget = Budget::new("the search for a violation", self.max_states, progress);
            TiocoCheck::new(implementation, inputs, &self.deterministic, self.context.as_ref())?
                .violation(&budget)
        };
        let none_found = if self.exact {
            Answer::Conforms
        } else {
            Answer::Unknown(
                "no violation was found, but the specification was determinized only approximately"
                    .into(),
            )
        };
        // Letting every state ignore what it cannot take only adds runs, so this misses nothing.
        match search(implementation.clone(), Inputs::Ignored)? {
            None => return Ok(none_found),
            Some(witness)
                if !witness.ignores_an_input() || self.is_real(&witness, &*implementation)? =>
            {
                return Ok(Answer::Violates(witness));
            }
            Some(_) => {}
        }
        let whole = match determinized(&implementation, &self.own_game, progress) {
            Err(error) if error.kind() == Kind::Limit => None,
            whole => Some(whole?).filter(|whole| whole.exact),
        };
        if let Some(whole) = whole {
            return Ok(search(Arc::new(whole.automaton), Inputs::Ignored)?
                .map_or(none_found, Answer::Violates));
        }
        let unsure = "the answer depends on which inputs the implementation ignores, and that could not be settled";
        Ok(search(implementation, Inputs::Blocked)?
            .map_or(Answer::Unknown(unsure.into()), Answer::Violates))
    }
}
