//! Deciding tioco between two models.
//!
//! The specification is determinized, and the implementation is run against it in the parallel
//! product, in search of an output or a delay that it does not allow.

mod adapted;
mod duel;
#[cfg(test)]
mod tests;
mod witness;

pub use witness::Witness;

use crate::determinize::{Budget, Options, Progress, determinized};
use crate::error::{Kind, Result};
use crate::model::Automaton;
use duel::{Duel, Inputs};
use std::sync::Arc;

#[derive(Debug)]
pub enum Answer {
    Conforms,
    Violates(Witness),
    /// With the reason.
    Unknown(&'static str),
}

/// A specification, prepared for judging many implementations.
pub struct Reference {
    deterministic: Arc<dyn Automaton>,
    exact: bool,
    context: Option<Arc<dyn Automaton>>,
    options: Options,
}

const TOO_LARGE: &str = "the search ended at its limit; raise it with --max-states";

impl Reference {
    /// With a `context`, the specification within its environment, only its traces are tried.
    pub fn new(
        spec: &dyn Automaton,
        context: Option<Arc<dyn Automaton>>,
        options: &Options,
        progress: Progress,
    ) -> Result<Self> {
        let whole = determinized(spec, options, progress)?;
        Ok(Self {
            deterministic: Arc::new(whole.automaton),
            exact: whole.exact,
            context,
            options: options.clone(),
        })
    }

    /// An implementation ignores an input that none of its possible states has an edge for.
    pub fn judge(&self, implementation: Arc<dyn Automaton>, progress: Progress) -> Result<Answer> {
        match self.decide(implementation, progress) {
            Err(error) if error.kind() == Kind::Limit => Ok(Answer::Unknown(TOO_LARGE)),
            answer => answer,
        }
    }

    fn decide(&self, implementation: Arc<dyn Automaton>, progress: Progress) -> Result<Answer> {
        let search = |implementation: Arc<dyn Automaton>, inputs| {
            let budget =
                Budget::new("the search for a violation", self.options.max_states, progress);
            Duel::new(implementation, inputs, &self.deterministic, self.context.as_ref())?
                .violation(&budget)
        };
        let none_found = if self.exact {
            Answer::Conforms
        } else {
            Answer::Unknown(
                "no violation was found, but the specification was determinized only approximately",
            )
        };
        // Letting every state ignore what it cannot take only adds runs, so this misses nothing.
        match search(implementation.clone(), Inputs::Ignored)? {
            None => return Ok(none_found),
            Some(witness) if !witness.ignores_an_input => return Ok(Answer::Violates(witness)),
            Some(_) => {}
        }
        let whole = determinized(&*implementation, &self.options, progress)?;
        if whole.exact {
            return Ok(search(Arc::new(whole.automaton), Inputs::Ignored)?
                .map_or(none_found, Answer::Violates));
        }
        let unsure = "the answer depends on which inputs the implementation ignores, and that could not be settled";
        Ok(search(implementation, Inputs::Blocked)?
            .map_or(Answer::Unknown(unsure), Answer::Violates))
    }
}
