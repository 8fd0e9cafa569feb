//! What a run leaves for the report.

use super::lateness::Lateness;
use crate::adapter::children::Tail;
use crate::error::Result;
use crate::run::tester::Outcome;
use crate::time::Nanos;

/// All that is known of one run.
pub struct Record {
    pub ending: Result<Outcome>,
    pub asides: Asides,
    /// On the wall, from before `--before` to after `--after`.
    pub took: Nanos,
}

/// What a run against a real system gives beside its ending.
#[derive(Default)]
pub struct Asides {
    /// What the runner has to add, such as how the system died.
    pub remarks: Vec<String>,
    pub tails: Vec<Tail>,
    pub lateness: Lateness,
}
