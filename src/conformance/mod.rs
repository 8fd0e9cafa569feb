//! Deciding tioco between two models.
//!
//! The specification is determinized, and the implementation is run against it in the parallel
//! product, in search of an output or a delay that it does not allow.

mod adapted;
mod check;
mod limits;
#[cfg(test)]
mod tests;
mod witness;

pub use witness::Witness;

use crate::determinize::{Determinized, Method, Options, determinized};
use crate::error::{Kind, Result};
use crate::format::Model;
use crate::model::{Automaton, Direction};
use crate::semantics::estimate::Estimator;
use crate::semantics::{Budget, Progress};
use adapted::Role;
use check::find_violation;
use limits::{APPROXIMATE_SEARCH_DIVISOR, GAME_DIVISOR, SEARCH_DIVISOR};
use std::sync::Arc;

const MORE_RESOURCES: &str = "more --clocks, --max-constant or --max-states may settle it";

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
    longest_witness: usize,
    /// For determinizing an implementation.
    options: Options,
}

impl Reference {
    /// If the model has an environment, only the traces that it allows are tried.
    pub fn of(model: &Model, options: &Options, progress: Progress) -> Result<Self> {
        model.require_boundary()?;
        let Determinized { automaton, method, exact } =
            determinized(&model.automaton(), options, progress)?;
        let (deterministic, needed_game) = (Arc::new(automaton), method != Method::Direct);
        let (context, options) = (model.closed(), options.clone());
        let (max_states, longest_witness) = (options.max_states, usize::MAX);
        Ok(Self {
            deterministic,
            exact,
            needed_game,
            context,
            max_states,
            longest_witness,
            options,
        })
    }

    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// For judging thousands of mutants, each of which gets a small share of `--max-states`.
    #[must_use]
    pub fn for_mutants(mut self) -> Self {
        self.options = Options { game_divisor: GAME_DIVISOR, ..self.options.on_zones() };
        self.longest_witness = limits::LONGEST_WITNESS;
        self.max_states /= if self.exact { SEARCH_DIVISOR } else { APPROXIMATE_SEARCH_DIVISOR };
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
            let after = own.resolve(label).map(|action| estimator.fire(&states, action));
            let after = after.unwrap_or(Ok(Vec::new()))?;
            if !after.is_empty() || *direction == Direction::Output {
                states = after;
            }
        }
        Ok(!states.is_empty())
    }

    fn decide(&self, implementation: Arc<dyn Automaton>, progress: Progress) -> Result<Answer> {
        let (spec, context) = (&self.deterministic, self.context.as_ref());
        let search = |implementation, role| {
            let budget = Budget::new("the search for a violation", self.max_states, progress);
            find_violation((implementation, role), spec, context, self.longest_witness, &budget)
        };
        let unknown = |why| Answer::Unknown(format!("{why}; {MORE_RESOURCES}"));
        let why =
            "no violation was found, but the specification was determinized only approximately";
        let none_found = if self.exact { Answer::Conforms } else { unknown(why) };
        // Letting every state ignore what it cannot take only adds runs, so this misses nothing.
        let Some(witness) = search(implementation.clone(), Role::Ignoring)? else {
            return Ok(none_found);
        };
        if !witness.ignores_an_input() || self.is_real(&witness, &*implementation)? {
            return Ok(Answer::Violates(witness));
        }
        tracing::debug!("the violation ignores an input, so the implementation is determinized");
        let exact = match determinized(&implementation, &self.options, progress) {
            Err(error) if error.kind() == Kind::Limit => None,
            result => Some(result?).filter(|result| result.exact),
        };
        let why = "the answer depends on which inputs the implementation ignores, and that could not be settled";
        let (found, none_found) = match exact {
            Some(exact) => (search(Arc::new(exact.automaton), Role::Ignoring)?, none_found),
            None => (search(implementation, Role::Plain)?, unknown(why)),
        };
        Ok(found.map_or(none_found, Answer::Violates))
    }
}
