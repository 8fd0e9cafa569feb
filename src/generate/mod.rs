//! From a specification and a purpose to a test case: product, determinization, verdicts, selection.

mod aims;
mod certify;
mod finish;
mod limits;
mod merge;
mod steering;
#[cfg(test)]
mod tests;
mod verdicts;

pub use crate::determinize::{Extent, Options};

use crate::determinize::{self, Arena, Assessment, Coreach, Dta, LossKind, Method};
use crate::error::{Error, Kind, Result};
use crate::format::{Model, PurposeSource, read_purpose};
use crate::model::{Automaton, Signature};
use crate::semantics::explore::{ProductSize, slice};
use crate::semantics::{Budget, Limits, Progress};
use crate::testcase::{Guarantees, TestCase};
use certify::Finding;
use std::sync::Arc;
use verdicts::Draft;

pub struct Generated {
    pub test: TestCase,
    pub method: Method,
    /// Where a guarantee was lost, the nearest first.
    pub findings: Vec<Finding>,
    pub extent: Extent,
}

/// A test case for the purpose; one that cannot be reached is an error.
pub fn test_case(
    model: &Model,
    purpose: &PurposeSource,
    options: &Options,
    progress: Progress,
) -> Result<Generated> {
    test_case_on(model, None, purpose, options, progress)?.ok_or_else(|| unreachable(purpose))
}

pub fn unreachable(purpose: &PurposeSource) -> Error {
    let which = match purpose {
        PurposeSource::Goal(text) => format!("the goal `{text}`"),
        PurposeSource::Model(source) => format!("the purpose in {}", source.path()),
        PurposeSource::Scenario(scenario) => format!("`{}`", scenario.name),
    };
    Error::input(format!("{which} cannot be reached by any run of the specification"))
        .help("`taio check` lists dead edges, and `taio draw` shows the product")
}

/// The game behind the test case for a purpose, or behind the determinized specification.
pub fn arena(
    model: &Model,
    source: Option<&PurposeSource>,
    options: &Options,
    progress: Progress,
) -> Result<Arena> {
    let Some(source) = source else {
        let spec = model.automaton();
        let method = determinize::determinized(&spec, options, progress)?.method;
        return determinize::arena(&Coreach::everything(spec), options, method);
    };
    let method = test_case(model, source, options, progress)?.method;
    let coreach = Generator { model, source, options, progress }.search()?;
    determinize::arena(&coreach.ok_or_else(|| unreachable(source))?, options, method)
}

/// A test case for the purpose, unless it cannot be reached. `deterministic` has the specification's
/// traces, and spares the game if the purpose looks at nothing else.
pub fn test_case_on(
    model: &Model,
    deterministic: Option<&Arc<dyn Automaton>>,
    source: &PurposeSource,
    options: &Options,
    progress: Progress,
) -> Result<Option<Generated>> {
    model.require_boundary()?;
    let generator = Generator { model, source, options, progress };
    let coreach = match deterministic.and_then(|traces| model.product_on(traces, source)) {
        Some(product) => Coreach::on_purpose(product, None, options, progress)?,
        None => generator.search()?,
    };
    coreach.map(|coreach| generator.generate(&coreach)).transpose()
}

struct Generator<'a> {
    model: &'a Model,
    source: &'a PurposeSource,
    options: &'a Options,
    progress: Progress<'a>,
}

impl Generator<'_> {
    /// Searches for the purpose, on packed states first, since the product may be too large to
    /// unfold. `None` if no run reaches it.
    fn search(&self) -> Result<Option<Coreach>> {
        let Self { model, source, options, progress } = *self;
        let product = read_purpose(source, model)?.observe(model.with_environment().clone())?;
        let limits = Limits { bytes: Limits::THOROUGH.bytes, ..Limits::states(options.max_states) };
        let budget = Budget::within("the search for the purpose", limits, progress);
        let detours = |transitions| options.detours_after(transitions);
        let mut slice = match slice(&product, options.slice_limits(), detours, &budget)? {
            ProductSize::Unreachable => return Ok(None),
            ProductSize::Unsliced => None,
            ProductSize::Large(slice) => Some(slice),
        };
        let locations = slice.as_mut().map_or(&mut [][..], |slice| &mut slice.locations);
        let product = model.with_all_traces(product, locations);
        Coreach::on_purpose(product, slice.as_ref(), options, progress)
    }

    /// The best test case, or if a limit leaves none, a shortest path with its chaotic completion.
    fn generate(&self, coreach: &Coreach) -> Result<Generated> {
        let (options, cheap) = (self.options, self.options.for_approximate_test());
        let first = if coreach.extent == Extent::Whole { options } else { &cheap };
        let limit = match self.play(coreach, first) {
            Err(error) if error.kind() == Kind::Limit => error,
            best => return self.finish(coreach, best?),
        };
        tracing::debug!("{}; so one path gets a chaotic completion", limit.message());
        let path = coreach.with_chaotic_completion()?;
        let max_locations = options.max_locations.min(limits::CHAOTIC_TEST_LOCATIONS);
        let small = self.play(&path, &Options { max_locations, ..cheap });
        let best = small.or_else(|_| self.play(&path, &options.on_zones())).map_err(|_| limit)?;
        self.finish(&path, best)
    }

    /// Determinizes until the draft is certified, or the resources end.
    fn play(&self, coreach: &Coreach, options: &Options) -> Result<Best> {
        let assess = |dta: Dta| {
            let budget = Budget::new("the verdict sets", options.max_states, self.progress);
            let draft = verdicts::select(&dta, coreach.automaton.signature(), &budget)?;
            let findings = certify::findings(&*coreach.automaton, &dta, &draft);
            let Guarantees { strict, precise } = certify::guarantees(&findings);
            let flaws = usize::from(!strict) + usize::from(!precise);
            let truncated = findings.iter().any(|f| matches!(f.kind, LossKind::Unexplored(_)));
            let no_test = (!draft.can_pass()).then(|| certify::why_no_test(&findings));
            Ok(Assessment { result: no_test.map_or(Ok((draft, findings)), Err), flaws, truncated })
        };
        determinize::best(coreach, options, self.progress, &assess)
    }

    fn finish(&self, coreach: &Coreach, (method, (draft, findings)): Best) -> Result<Generated> {
        let (spec, extent) = (self.model.automaton(), coreach.extent);
        let mut guarantees = certify::guarantees(&findings);
        guarantees.precise &= extent == Extent::Whole;
        guarantees.strict &= extent != Extent::ChaoticCompletion;
        let of_spec = |purpose: &str| format!("{}: {purpose}", spec.signature().name);
        let name = match self.source {
            PurposeSource::Goal(text) => of_spec(text.trim()),
            PurposeSource::Model(_) => of_spec(read_purpose(self.source, self.model)?.name()),
            PurposeSource::Scenario(scenario) => scenario.name.clone(),
        };
        let mut signature = Signature { name, ..spec.signature().clone() };
        let budget = Budget::new("the steering", self.options.max_states, self.progress);
        let locations = draft.finish(&*coreach.automaton, &mut signature, &budget)?;
        let (needed, most) = (signature.largest_constant, signature.longest_constant());
        if needed > most {
            let message = format!("waits add up to {needed} units, and a test can measure {most}");
            let help = "use smaller constants, or a shorter unit";
            return Err(Error::fixed_limit(message).help(help));
        }
        let (specification, purpose) = (self.model.source().clone(), self.source.clone());
        let test =
            TestCase { signature, guarantees, optional: false, locations, specification, purpose };
        Ok(Generated { test, method, findings, extent })
    }
}

/// The attempt that escalation has chosen.
type Best = (Method, (Draft, Vec<Finding>));
