//! Certifying a test case: which losses of the determinization a run can meet, and how to say so.
//!
//! An approximation that lies wholly beyond a verdict costs nothing. An input that was left out and
//! an unexplored edge count wherever they are, since they may be the very reason for an Inconc.

use super::verdicts::Draft;
use crate::determinize::{Causes, Dta, Loss, LossKind, State};
use crate::error::Error;
use crate::model::Automaton;
use crate::testcase::Guarantees;
use std::collections::VecDeque;

/// The most actions shown of the path to a loss, and the most locations shown of its estimate.
const SHOWN: usize = 6;
const LONGEST_NAMES: usize = 120;

/// A loss that costs a guarantee.
#[derive(Clone, Debug)]
pub struct Finding {
    pub kind: LossKind,
    pub description: String,
    /// The causes of the loss, and what may avoid each.
    pub remedy: String,
}

pub fn guarantees(findings: &[Finding]) -> Guarantees {
    let lenient = |finding: &Finding| matches!(finding.kind, LossKind::Delay | LossKind::Output(_));
    Guarantees { strict: !findings.iter().any(lenient), precise: findings.iter().all(lenient) }
}

fn remedy(causes: Causes) -> String {
    let widening = "a loop of internal actions runs longer than the game follows it exactly";
    let remedies = [
        (causes.max_states, "raise --max-states, and use --engine zones for large constants"),
        (causes.max_locations, "raise --max-locations"),
        (causes.clocks, "more --clocks may help"),
        (causes.max_constant, "a larger --max-constant may help"),
        (causes.widening, widening),
        (true, "try a purpose that bounds the actions and the waits of a run"),
    ];
    let apply = remedies.iter().filter_map(|&(applies, text)| applies.then_some(text));
    apply.collect::<Vec<_>>().join("; ")
}

/// For each kind of loss that matters to the draft, the nearest one, with the causes of all.
pub fn findings(product: &dyn Automaton, dta: &Dta, draft: &Draft) -> Vec<Finding> {
    let mut selected = vec![None; dta.states.len()];
    draft.locations.iter().for_each(|at| selected[at.origin] = Some(at));
    let mut parents = vec![None; dta.states.len()];
    let mut open = VecDeque::from([0]);
    let mut nearest: Vec<(LossKind, usize, Causes)> = Vec::new();
    while let Some(index) = open.pop_front() {
        let state = &dta.states[index];
        let matters = |loss: &Loss| match loss.kind {
            LossKind::Input(_) | LossKind::Unexplored(_) => loss.zone.intersects(&state.reach),
            _ => selected[index].is_some_and(|at| loss.is_met(&at.entry, &at.location.none)),
        };
        for loss in &state.losses {
            match nearest.iter_mut().find(|(kind, ..)| *kind == loss.kind) {
                Some((.., causes)) if *causes | loss.causes != *causes && matters(loss) => {
                    *causes = *causes | loss.causes;
                }
                None if matters(loss) => nearest.push((loss.kind, index, loss.causes)),
                _ => {}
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
    let finding = |(kind, index, causes): (_, usize, _)| {
        let path = std::iter::successors(parents[index], |&(source, _)| parents[source]);
        let path = path.map(|(_, action)| product.signature().label(action)).collect();
        let description = describe(product, &dta.states[index], kind, path);
        Finding { kind, description, remedy: remedy(causes) }
    };
    nearest.into_iter().map(finding).collect()
}

/// `path` lists the actions that lead to the location, last first.
fn describe(product: &dyn Automaton, at: &State, kind: LossKind, mut path: Vec<String>) -> String {
    if path.len() > SHOWN {
        path.splice(SHOWN.., ["…".to_owned()]);
    }
    path.reverse();
    let when =
        if path.is_empty() { "at the start".into() } else { format!("after `{}`", path.join(" ")) };
    let names = at.estimate.iter().take(SHOWN).map(|&id| product.location_name(id));
    let mut names = names.collect::<Vec<_>>().join(", ");
    let cut = names.char_indices().nth(LONGEST_NAMES).map(|(cut, _)| cut);
    if let Some(cut) = cut.or((at.estimate.len() > SHOWN).then_some(names.len())) {
        names.replace_range(cut.., "…");
    }
    let label = |action| product.signature().label(action);
    let what = match kind {
        LossKind::Delay => "a silence that is too long may go unnoticed".into(),
        LossKind::Output(a) => format!("`{}` may be let through at a wrong time", label(a)),
        LossKind::Input(a) => format!("the input `{}` could not be offered safely", label(a)),
        LossKind::Accept => "Pass may be given though the purpose was not reached".into(),
        LossKind::Unexplored(a) => {
            format!("a limit was reached, and `{}` leads to Inconc", label(a))
        }
    };
    format!("{when} (in {names}), {what}")
}

/// The error for a purpose that the specification can reach and the test case cannot.
pub fn why_no_test(findings: &[Finding]) -> Error {
    let limit = findings.iter().find(|finding| matches!(finding.kind, LossKind::Unexplored(_)));
    let input = findings.iter().find(|finding| matches!(finding.kind, LossKind::Input(_)));
    let error = |why| Error::limit(format!("no test reaches the purpose{why}"), "--max-locations");
    match limit.or(input) {
        Some(finding) => error(format!(": {}", finding.description)).help(&finding.remedy),
        None => error(" within the part that was explored".into()),
    }
}
