//! Which losses of the determinization a test case can meet, and how to say so.
//!
//! An approximation that lies wholly beyond a verdict costs nothing. A way that was cut off counts
//! wherever it is, since cutting it may be the very reason for an Inconc.

use super::draft::Draft;
use crate::determinize::{Causes, Dta, Loss, LossKind, State};
use crate::error::Error;
use crate::model::Automaton;
use std::collections::VecDeque;
use std::fmt;

/// The most actions shown of the way to a loss, and the most locations shown of its estimate.
const SHOWN: usize = 6;
const LONGEST_NAMES: usize = 120;

/// A loss that costs a guarantee.
#[derive(Clone, Debug)]
pub struct Finding {
    pub kind: LossKind,
    pub causes: Causes,
    description: String,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.description)
    }
}

impl Finding {
    /// What may avoid the loss.
    pub fn remedy(&self) -> &'static str {
        match (self.kind, self.causes.clocks, self.causes.horizon) {
            (LossKind::Unexplored(_), ..) => {
                "raise --max-locations and --max-states, or narrow the purpose; large constants need --engine zones"
            }
            (_, true, true) => {
                "more --clocks or a larger --max-constant may help, or a purpose that bounds the run"
            }
            (_, true, false) => {
                "more --clocks may help, or a purpose that bounds the number of actions"
            }
            _ => {
                "a hidden loop outruns the tester: a larger --max-constant may help, or a purpose that bounds the wait"
            }
        }
    }
}

/// The nearest loss of each kind that matters to the draft, nearest first.
pub fn findings(product: &dyn Automaton, dta: &Dta, draft: &Draft) -> Vec<Finding> {
    let mut places = vec![None; dta.states.len()];
    draft.places.iter().for_each(|place| places[place.origin] = Some(place));
    let mut parents = vec![None; dta.states.len()];
    let mut open = VecDeque::from([0]);
    let mut findings: Vec<Finding> = Vec::new();
    while let Some(index) = open.pop_front() {
        let state = &dta.states[index];
        for loss in &state.losses {
            let known = findings.iter().position(|finding| finding.kind == loss.kind);
            if known.is_some_and(|at| findings[at].causes.join(loss.causes) == findings[at].causes)
            {
                continue;
            }
            let matters = match (loss.kind, places[index]) {
                (LossKind::Input(_) | LossKind::Unexplored(_), _) => {
                    loss.zone.intersects(&state.reach)
                }
                (_, Some(place)) => !loss.met(&place.entry, &place.location.none).is_empty(),
                (_, None) => false,
            };
            match known {
                _ if !matters => {}
                Some(at) => findings[at].causes = findings[at].causes.join(loss.causes),
                None => {
                    let way = std::iter::successors(parents[index], |&(source, _): &(usize, _)| {
                        parents[source]
                    });
                    let way: Vec<_> =
                        way.map(|(_, action)| product.signature().label(action)).collect();
                    let description = describe(product, state, loss, way);
                    findings.push(Finding { kind: loss.kind, causes: loss.causes, description });
                }
            }
        }
        for edge in &state.edges {
            let target = edge.target.index();
            if target != 0 && parents[target].is_none() {
                parents[target] = Some((index, edge.action));
                open.push_back(target);
            }
        }
    }
    findings
}

/// `way` lists the actions to the state, last first.
fn describe(product: &dyn Automaton, state: &State, loss: &Loss, mut way: Vec<String>) -> String {
    if way.len() > SHOWN {
        way.splice(SHOWN.., ["…".to_owned()]);
    }
    way.reverse();
    let when =
        if way.is_empty() { "at the start".into() } else { format!("after `{}`", way.join(" ")) };
    let mut names = state
        .estimate
        .iter()
        .take(SHOWN)
        .map(|&id| product.location_name(id))
        .collect::<Vec<_>>()
        .join(", ");
    let cut = names.char_indices().nth(LONGEST_NAMES).map(|(at, _)| at);
    if let Some(at) = cut.or((state.estimate.len() > SHOWN).then_some(names.len())) {
        names.replace_range(at.., "…");
    }
    let label = |action| product.signature().label(action);
    let what = match loss.kind {
        LossKind::Delay => "a silence that is too long may go unnoticed".into(),
        LossKind::Output(action) => {
            format!("`{}` may be let through at a wrong time", label(action))
        }
        LossKind::Input(action) => {
            format!("the input `{}` could not be offered safely", label(action))
        }
        LossKind::Accept => "Pass may be given though the purpose was not reached".into(),
        LossKind::Unexplored(action) => {
            format!("a limit was reached, and `{}` leads to Inconc", label(action))
        }
    };
    format!("{when} (in {names}), {what}")
}

/// The error for a purpose that the specification can reach and the test case cannot.
pub fn why_no_test(findings: &[Finding]) -> Error {
    let limit = findings.iter().find(|finding| matches!(finding.kind, LossKind::Unexplored(_)));
    let input = findings.iter().find(|finding| matches!(finding.kind, LossKind::Input(_)));
    match limit.or(input) {
        Some(finding) => {
            Error::limit(format!("no test reaches the purpose: {finding}"), "--clocks")
                .help(finding.remedy())
        }
        None => Error::limit(
            "no test reaches the purpose within the part that was explored",
            "--max-locations",
        ),
    }
}
