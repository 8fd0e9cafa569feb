//! Reading a specification, and what is made from one.

use super::monitor::Monitor;
use super::options::GenerateOptions;
use super::suite::{Suite, on_large_stack};
use crate::adapter::Setup;
use crate::adapter::description::Description;
use crate::adapter::setup::Config;
use crate::adapter::variables;
use crate::error::{Error, Result};
use crate::format::{Model, PurposeSource, ReadOptions, Source, read_spec};
use crate::run::tester::unit_of;
use crate::runner::SystemOptions;
use crate::semantics::Progress;
use crate::semantics::estimate::{Conformance, MAX_STATES_TO_JUDGE, Trace, judge};
use crate::suite::{self, RECOMMENDED, Request};
use crate::time::duration;
use std::path::Path;
use std::time::Duration;

/// What a system may do, and when: a `.taio` file, or a model of UPPAAL, Ecdar or TChecker.
#[derive(Clone, Debug)]
pub struct Spec {
    pub(crate) model: Model,
    reading: ReadOptions,
    max_states: usize,
}

impl ReadOptions {
    /// Reads the specification in this file.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Spec> {
        self.read(self.source(path.as_ref())?)
    }

    /// Reads the specification in this text. Messages call it by the `file` name.
    pub fn parse(&self, file: &str, text: &str) -> Result<Spec> {
        self.read(self.apply(Source::from_text(file, text))?)
    }

    fn read(&self, source: Source) -> Result<Spec> {
        let model = on_large_stack(|| read_spec(&source))?;
        model.require_boundary()?;
        Ok(Spec { model, reading: self.clone(), max_states: MAX_STATES_TO_JUDGE })
    }
}

impl Spec {
    /// Reads the specification in this file. [`ReadOptions`] has further choices.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        ReadOptions::new().open(path)
    }

    /// Reads the specification in this text. Messages call it by the `file` name.
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        ReadOptions::new().parse(file, text)
    }

    /// What an imported model leaves unchecked.
    pub fn warnings(&self) -> Vec<String> {
        self.model.warnings().collect()
    }

    /// Generates the recommended suite.
    pub fn generate(&self) -> Result<Suite> {
        self.generate_with(&GenerateOptions::new())
    }

    /// Generates the tests that the options ask for.
    pub fn generate_with(&self, options: &GenerateOptions) -> Result<Suite> {
        let purposes = self.purposes(options)?;
        let made = on_large_stack(|| self.make_suite(&purposes, options, &|_, _| {}, &|| false))?;
        made.require_tests().map_err(|error| error.in_file(self.model.source().path()))?;
        Ok(Suite::generated(&made))
    }

    pub(crate) fn purposes(&self, options: &GenerateOptions) -> Result<Vec<PurposeSource>> {
        let file = |path: &std::path::PathBuf| self.reading.source(path).map(PurposeSource::Model);
        let goals = options.goals.iter().map(|text| Ok(PurposeSource::Goal(text.clone())));
        options.purposes.iter().map(file).chain(goals).collect()
    }

    pub(crate) fn make_suite(
        &self,
        purposes: &[PurposeSource],
        options: &GenerateOptions,
        progress: Progress,
        interrupted: &(dyn Fn() -> bool + Sync),
    ) -> Result<suite::Suite> {
        let recommended = options.is_recommended();
        let criteria = if recommended { &RECOMMENDED } else { &options.criteria[..] };
        let options = &options.resources;
        let request = Request { purposes, criteria, recommended, options, progress, interrupted };
        let in_file = |error: Error| error.in_file(self.model.source().path());
        suite::generate(&self.model, request).map_err(in_file)
    }

    /// Sets the most states that [`Self::judge`] and [`Self::monitor`] follow, as `--max-states` does
    /// for `taio judge`.
    #[must_use]
    pub fn max_states_to_judge(self, most: usize) -> Self {
        Self { max_states: most, ..self }
    }

    /// Judges an exact trace of delays and actions, such as `"use? 30min expired!"`. A bare number is
    /// a delay in the specification's units.
    pub fn judge(&self, trace: &str) -> Result<Conformance> {
        let trace = Trace::parse_in("the trace", trace, 0..trace.len(), self.model.signature())?;
        on_large_stack(|| Ok(judge(&*self.model.automaton(), &trace, self.max_states)?.conformance))
    }

    /// Begins to judge a stream of events, whose instants may each be off by the `tolerance`.
    pub fn monitor(&self, tolerance: Duration) -> Result<Monitor> {
        Monitor::new(self.model.automaton(), tolerance, self.max_states)
    }

    /// What an adapter is opened with in a run of this specification, for a unit test of the adapter.
    /// The `variables` are those of `--set`.
    pub fn setup(&self, target: &str, variables: &[(&str, &str)]) -> Result<Setup> {
        let signature = self.model.signature();
        let [inputs, outputs] = Description::actions(signature);
        let set = variables.iter().map(|&(name, value)| (name.into(), value.into())).collect();
        let description = Description {
            target: target.to_owned(),
            inputs,
            outputs,
            unit: duration(unit_of(signature, None)?),
            variables: variables::for_run(&set),
            connect_timeout: duration(SystemOptions::default().connect_timeout()),
        };
        Setup::new(Config::of(description), false)
    }
}
