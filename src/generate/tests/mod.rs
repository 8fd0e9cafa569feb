//! Generated tests against the paper's answers, and against the exact trace judge.

mod audit;
mod examples;
mod random;

use super::{Generated, Options, test_case};
use crate::determinize::Engine;
use crate::format::{Model, PurposeSource};
use crate::testcase::Guarantees;

const EXACT: Guarantees = Guarantees { strict: true, precise: true };

fn with(engine: Engine) -> Options {
    Options { engine, ..Options::default() }
}

/// A test case that has passed the audit.
fn generate(model: &Model, purpose: &PurposeSource, options: &Options) -> Generated {
    let generated =
        test_case(model, purpose, options, &|_, _| {}).unwrap_or_else(|error| panic!("{error}"));
    audit::audit(model, purpose, &generated.test, 0);
    generated
}
