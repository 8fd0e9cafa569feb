//! From a specification and a purpose to a test case: product, determinization, verdicts, selection.

mod aims;
mod certify;
mod draft;
mod limits;
mod merge;
mod place;
mod search;
mod steering;
#[cfg(test)]
mod tests;
mod verdicts;

pub use crate::determinize::{Extent, Options};
pub use certify::Finding;

use crate::determinize::{
    self, Arena, Assessment, Budget, Coreach, Dta, LossKind, Method, Progress,
};
use crate::error::{Error, Kind, Result};
use crate::format::{self, Model, PurposeSource};
use crate::model::{Automaton, Signature};
use crate::testcase::{Guarantees, TestCase};
use draft::Draft;
use std::sync::Arc;

/// A test with a chaotic completion says little about the system, so it is kept small if that reaches the purpose.
const CHAOTIC_TEST_LOCATIONS: usize = 100;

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
    let coreach = search::coreach(model, source, options, progress)?;
    let coreach = coreach.ok_or_else(|| unreachable(source))?;
    determinize::arena(&coreach, options, method)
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
    let coreach = match deterministic.and_then(|traces| model.product_on(traces, source)) {
        Some(product) => Coreach::on_purpose(product, None, options, progress)?,
        None => search::coreach(model, source, options, progress)?,
    };
    coreach.map(|coreach| within(model, source, coreach, options, progress)).transpose()
}

fn within(
    model: &Model,
    source: &PurposeSource,
    coreach: Coreach,
    options: &Options,
    progress: Progress,
) -> Result<Generated> {
    let (coreach, method, (draft, findings)) = solve(coreach, options, progress)?;
    let product = &coreach.automaton;
    let mut guarantees = guarantees(&findings);
    guarantees.precise &= coreach.extent == Extent::Whole;
    guarantees.strict &= coreach.extent != Extent::ChaoticCompletion;
    let budget = Budget::new("the steering", options.max_states, progress);
    let spec = model.automaton();
    let name = match source {
        PurposeSource::Goal(text) => format!("{}: {}", spec.signature().name, text.trim()),
        PurposeSource::Model(_) => {
            format!("{}: {}", spec.signature().name, format::read_purpose(source, model)?.name())
        }
        PurposeSource::Scenario(scenario) => scenario.name.clone(),
    };
    let (signature, locations) =
        draft.finish(&**product, Signature { name, ..spec.signature().clone() }, &budget)?;
    if signature.largest_constant > signature.longest_constant() {
        let (needed, most) = (signature.largest_constant, signature.longest_constant());
        let message = format!("waits add up to {needed} units, and a test can measure {most}");
        return Err(Error::fixed_limit(message).help("use smaller constants, or a shorter unit"));
    }
    let test = TestCase {
        signature,
        guarantees,
        locations,
        specification: model.source().clone(),
        purpose: source.clone(),
    };
    Ok(Generated { test, method, findings, extent: coreach.extent })
}

type Solution = (Draft, Vec<Finding>);

/// The best draft, or if a limit leaves none, that of a shortest path with its chaotic completion.
fn solve(
    coreach: Coreach,
    options: &Options,
    progress: Progress,
) -> Result<(Coreach, Method, Solution)> {
    let best = |coreach: &Coreach, options: &Options| {
        let assess = |dta: &Dta| {
            assess(
                &*coreach.automaton,
                dta,
                &Budget::new("the verdict sets", options.max_states, progress),
            )
        };
        determinize::best(coreach, options, progress, assess)
    };
    let cheap = options.for_approximate_test();
    match best(&coreach, if coreach.extent == Extent::Whole { options } else { &cheap }) {
        Ok((method, solution)) => Ok((coreach, method, solution)),
        Err(error) if error.kind() == Kind::Limit => {
            let path = coreach.with_chaotic_completion()?;
            let small = Options {
                max_locations: options.max_locations.min(CHAOTIC_TEST_LOCATIONS),
                ..cheap
            };
            let attempt = best(&path, &small).or_else(|_| best(&path, &options.on_zones()));
            attempt.map(|(method, solution)| (path, method, solution)).map_err(|_| error)
        }
        Err(error) => Err(error),
    }
}

fn guarantees(findings: &[Finding]) -> Guarantees {
    let lenient = |finding: &Finding| matches!(finding.kind, LossKind::Delay | LossKind::Output(_));
    Guarantees { strict: !findings.iter().any(lenient), precise: findings.iter().all(lenient) }
}

fn assess(product: &dyn Automaton, dta: &Dta, budget: &Budget) -> Result<Assessment<Solution>> {
    let draft = verdicts::select(dta, product.signature(), budget)?;
    let findings = certify::findings(product, dta, &draft);
    let Guarantees { strict, precise } = guarantees(&findings);
    Ok(Assessment {
        flaws: usize::from(!strict) + usize::from(!precise),
        truncated: findings.iter().any(|finding| matches!(finding.kind, LossKind::Unexplored(_))),
        result: if draft.can_pass() {
            Ok((draft, findings))
        } else {
            Err(certify::why_no_test(&findings))
        },
    })
}
