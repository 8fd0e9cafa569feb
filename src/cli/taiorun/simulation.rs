//! The model of `sim:`, read as each test's specification was.

use crate::cli::model::ModelArgs;
use crate::error::Result;
use crate::format::{Model, Source, read_spec};
use crate::model::Automaton;
use crate::run::tester::Plan;
use crate::testcase::TestCase;
use crate::time::{MILLISECOND, Nanos};
use std::path::Path;
use std::sync::Arc;

/// A model without a unit gets a millisecond, or a microsecond if it has a larger constant than
/// this: a run lasts at most 400 days, and must have time for many such delays.
const LARGEST_IN_MILLISECONDS: i64 = 10_000_000;

pub struct SimulatedModel<'a> {
    path: &'a Path,
    given: &'a ModelArgs,
    /// The model as it was read for each specification so far.
    read: Vec<(Source, Model)>,
}

impl<'a> SimulatedModel<'a> {
    /// None unless the adapter is `sim:MODEL`.
    pub fn of(adapter: &'a str, given: &'a ModelArgs) -> Option<Self> {
        let path = adapter.strip_prefix("sim:").filter(|path| !path.is_empty())?;
        Some(Self { path: Path::new(path), given, read: Vec::new() })
    }

    pub fn model(&mut self, test: &TestCase) -> Result<Arc<dyn Automaton>> {
        let specification = &test.specification;
        if let Some((_, model)) = self.read.iter().find(|(like, _)| like == specification) {
            return Ok(model.automaton());
        }
        let model = self.open(specification)?;
        model.require_boundary()?;
        self.read.push((specification.clone(), model.clone()));
        Ok(model.automaton())
    }

    /// A boundary that is given replaces all stored options. Other options are laid over them.
    fn open(&self, specification: &Source) -> Result<Model> {
        let (given, mut like) = (self.given.source(self.path)?, specification.clone());
        if given.options.boundary().is_some() || like.options.is_default() {
            return read_spec(&given);
        }
        if !given.options.constants.is_empty() {
            // Only this reading refuses a constant that the model lacks.
            read_spec(&given)?;
        }
        let (stored, over) = (&mut *like.options, &*given.options);
        stored.constants.extend(over.constants.clone());
        stored.take_limits(over);
        Model::read_like(given, &like)
    }
}

/// In virtual time a test needs no unit of its own: the model's will do, or any fine one.
pub fn plan(test: TestCase, model: &dyn Automaton, asked: Option<Nanos>) -> Result<Plan> {
    let (own, model) = (&test.signature, model.signature());
    let large = own.largest_constant.max(model.largest_constant) > LARGEST_IN_MILLISECONDS;
    let unit = asked.or(own.unit).or(model.unit).unwrap_or(if large { 1_000 } else { MILLISECOND });
    Plan::new(Arc::new(test), Some(unit))
}
