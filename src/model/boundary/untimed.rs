//! A search of the discrete states of a network. It ignores clocks, so it may reach more than a run can.

use crate::error::Result;
use crate::model::limits::{BYTES_PER_MOVE, ModelLimits};
use crate::model::network::{Fault, Rules, StateTable, Stepper};
use crate::model::{ActionId, EdgeId};

/// A move's action, and the written edge of the process that leads it.
pub type Label = (ActionId, Option<EdgeId>);

/// Goes along the moves that it `follows`, and shows `visit` those of each state, and whether the
/// model's code has a fault there. It ends when `visit` returns false or no state is left. An error
/// is the limit at which it gave up before that.
pub fn explore(
    rules: &Rules,
    most_moves: usize,
    follows: impl Fn(Label) -> bool,
    mut visit: impl FnMut(&[Label], bool) -> bool,
) -> Result<()> {
    let (mut stepper, mut seen) = (Stepper::new(rules), StateTable::new(&rules.network));
    let mut waiting: Vec<_> = rules.initial.iter().map(|state| seen.number(state, 0)).collect();
    let (mut state, mut moves, mut labels) = (rules.initial[0].clone(), Vec::new(), Vec::new());
    let mut tried = 0;
    while let Some(number) = waiting.pop() {
        if tried + seen.count() * seen.bytes() / BYTES_PER_MOVE > most_moves {
            let message = format!("the search gave up after {most_moves} moves");
            return Err(ModelLimits::too_large(message));
        }
        seen.load(number, &mut state);
        let mut faults = Vec::from_iter(stepper.moves(&state, &mut moves).err());
        if !faults.is_empty() {
            moves.clear();
        }
        labels.clear();
        for step in &moves {
            let edge = stepper.origin(step).first().copied();
            let taken = stepper.take(step);
            let label = match taken {
                Ok(Some(action)) if stepper.entry_guard().is_some() => (action, edge),
                Ok(_) => continue,
                Err(_) => (step.action, edge),
            };
            labels.push(label);
            match taken {
                _ if !follows(label) => {}
                Err(fault) => faults.push(fault),
                Ok(_) => {
                    let count = seen.count();
                    waiting.extend((seen.number(stepper.state(), 0) == count).then_some(count));
                }
            }
        }
        tried += labels.len();
        if let Some(Fault { error, .. }) = faults.iter().find(|fault| fault.is_limit) {
            return Err(error.clone());
        }
        if !visit(&labels, !faults.is_empty()) {
            break;
        }
    }
    Ok(())
}
