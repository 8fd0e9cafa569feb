//! Tests that are steered on the state estimate, for goals whose game is too costly, and for cycles.
//!
//! Such a test stores only its goal, and has no certificate. So it is tried on the specification
//! itself, and kept only if it gets there.

use super::limits::{STEERED_MULTIPLES, TRIAL_RUNS};
use super::simulated::SimulatedTest;
use crate::determinize::Options;
use crate::error::Result;
use crate::model::EdgeId;
use crate::run::tester::Conclusion;
use crate::testcase::{Walk, WalkKind, WalkedSpec};
use std::sync::Arc;

/// The test toward one of the `edges`, with at least `least_steps`; or else why there is none.
pub fn test(
    spec: &Arc<WalkedSpec>,
    name: String,
    edges: &[EdgeId],
    least_steps: u64,
    options: &Options,
) -> Result<Result<Walk, String>> {
    let mut why = "a steered test did not get there on the specification itself".to_owned();
    if !edges.iter().any(|edge| spec.graph.instances.contains_key(edge)) {
        return Ok(Err(why));
    }
    for multiple in STEERED_MULTIPLES {
        let steps = least_steps * multiple;
        let walk = Walk {
            name: name.clone(),
            steps,
            kind: WalkKind::Steered(edges.to_vec()),
            spec: spec.clone(),
        };
        let trial = SimulatedTest::new(walk.clone().into(), spec.model.signature(), options)?;
        for run in 0..TRIAL_RUNS {
            match trial.run(&*spec.model.automaton(), 2 * run, &mut |_| {}) {
                Ok(outcome) if matches!(outcome.conclusion, Conclusion::Pass { .. }) => {
                    return Ok(Ok(walk));
                }
                Ok(_) => {}
                Err(error) => why = error.one_line(),
            }
        }
    }
    Ok(Err(why))
}
