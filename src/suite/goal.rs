//! One thing that a criterion asks to have tested.

use super::mutation::{Mutation, Site};
use crate::format::scenario::{IDLE, ScenarioStep, Trigger};
use crate::model::{EdgeId, End};

/// The name of a goal that has no test case, and the reason.
pub type Omission = (String, String);

pub struct Goal {
    pub name: String,
    /// The first steps that a test may have, those most likely to show a fault first.
    pub prefixes: Vec<Vec<ScenarioStep>>,
    /// The fault that the test should go on to show. Without one it just waits.
    pub fault: Option<Mutation>,
    pub need: Need,
    /// The written edges to steer toward, if its game is too costly.
    pub edges: Vec<EdgeId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// It gets a test, or is listed as out of reach.
    Required,
    /// It gets a test if it can be reached.
    IfReachable,
    /// It gets a test if its fault can show.
    IfVisible,
    /// The same, unless an earlier test of its group shows the fault already.
    IfMissed,
    /// It gets a test if it can be reached, and that test is optional in any suite: the goal takes an
    /// exact instant, which the system may not choose.
    IfPossible,
}

impl Goal {
    /// To get to the end of one of the `prefixes`, and wait there.
    pub fn reaching(name: String, prefixes: Vec<Vec<ScenarioStep>>, need: Need) -> Self {
        Self { name, prefixes, fault: None, need, edges: Vec::new() }
    }

    /// To show the fault by any run, unless another test does.
    pub fn showing(name: String, fault: Mutation) -> Self {
        Self { fault: Some(fault), ..Self::reaching(name, Vec::new(), Need::IfMissed) }
    }
}

pub fn edge_step(site: Site) -> ScenarioStep {
    Trigger::Edge(site.edge.0).into()
}

/// Prefixes that take an input edge as late as can be: after a full wait, or at its window's end.
pub fn as_late_as_possible(site: Site, max_silence: i64) -> Vec<Vec<ScenarioStep>> {
    let after_silence = ScenarioStep {
        when: Some(format!("{IDLE} >= {max_silence}")),
        aim: Some(End::Early),
        ..edge_step(site)
    };
    vec![vec![after_silence], vec![ScenarioStep { aim: Some(End::Late), ..edge_step(site) }]]
}
