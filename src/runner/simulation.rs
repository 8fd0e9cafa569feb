//! The model of `sim:`, read as each test's specification was.

use crate::error::Result;
use crate::format::{Model, ReadOptions, Source, read_spec};
use crate::run::tester::Plan;
use crate::testcase::Test;
use crate::time::{MILLISECOND, Nanos};
use std::path::Path;

/// A model without a unit gets a millisecond, or a microsecond if it has a larger constant than
/// this: a run lasts at most 400 days, and must have time for many such delays.
const LARGEST_IN_MILLISECONDS: i64 = 10_000_000;

pub struct SimulatedModel<'a> {
    path: &'a Path,
    given: &'a ReadOptions,
    /// The model as it was read for each specification so far.
    read: Vec<(Source, Model)>,
    specifications: Vec<Model>,
}

impl<'a> SimulatedModel<'a> {
    /// None unless the adapter is `sim:MODEL`.
    pub fn of(adapter: &'a str, given: &'a ReadOptions) -> Option<Self> {
        let path = adapter.strip_prefix("sim:").filter(|path| !path.is_empty())?;
        Some(Self { path: Path::new(path), given, read: Vec::new(), specifications: Vec::new() })
    }

    /// The test made ready to run, and the model to run it against. In virtual time a test needs no
    /// unit of its own: the model's will do, or any fine one.
    pub fn load(&mut self, test: Test, asked: Option<Nanos>) -> Result<(Plan, Model)> {
        let known = self.read.iter().position(|(like, _)| like == test.specification());
        if known.is_none() {
            let model = self.open(test.specification())?;
            model.require_boundary()?;
            self.read.push((test.specification().clone(), model));
        }
        let (_, model) = &self.read[known.unwrap_or(self.read.len() - 1)];
        let (own, its) = (test.signature(), model.signature());
        let large = own.largest_constant.max(its.largest_constant) > LARGEST_IN_MILLISECONDS;
        let fine = if large { 1_000 } else { MILLISECOND };
        let unit = asked.or(own.unit).or(its.unit).unwrap_or(fine);
        Ok((Plan::sharing(test, Some(unit), &mut self.specifications)?, model.clone()))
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
