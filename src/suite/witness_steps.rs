//! Scenarios that follow the trace of a violation. Each input may come at any instant from which the
//! rest of the trace is still possible.

use crate::conformance::Witness;
use crate::format::guard;
use crate::format::scenario::{ScenarioStep, Trigger, since};
use crate::model::{Direction, LARGEST_CONSTANT};
use crate::zone::{Bound, Clock, Constraint, Zone};

/// The steps from `first`, which stands for the instant `from` of the witness, 0 being time zero.
/// There is a list for each length of the final wait that is worth trying, longest first. If the
/// system has `hidden_choices`, it may choose a later instant than the witness, so all is waited out.
pub fn following(
    witness: &Witness,
    from: Clock,
    first: ScenarioStep,
    max_silence: i64,
    hidden_choices: bool,
) -> Vec<Vec<ScenarioStep>> {
    let (mut steps, mut instants) = (vec![first], vec![from]);
    let end = witness.moments.len();
    for (instant, moment) in (1..end).zip(&witness.moments).skip(from) {
        let Some((label, direction)) = &moment.action else { continue };
        instants.push(instant);
        let step = ScenarioStep::from(Trigger::Action(label.clone()));
        steps.push(match direction {
            Direction::Input => ScenarioStep { when: window(&witness.instants, &instants), ..step },
            _ => ScenarioStep { max_silence: Some(max_silence), ..step },
        });
    }
    let last = instants[instants.len() - 1];
    let (shortest, longest) =
        (-witness.instants.get(last, end).value(), witness.instants.get(end, last));
    let ample =
        if longest.is_finite() { longest.value() + 1 } else { max_silence.max(shortest + 1) };
    let mut waits =
        vec![ample.max(max_silence * i64::from(hidden_choices)), ample, shortest + 1, shortest];
    waits.dedup();
    let ending = |wait| {
        [
            &steps[..],
            &[ScenarioStep {
                max_silence: Some(i64::min(wait, LARGEST_CONSTANT)),
                ..Trigger::Outputs(1).into()
            }],
        ]
        .concat()
    };
    waits.into_iter().map(ending).collect()
}

/// What the zone asks of the last of these instants once the others are fixed, on the clocks of
/// their steps.
fn window(zone: &Zone, instants: &[Clock]) -> Option<String> {
    let now = instants.len() - 1;
    let pairs = (0..=now).flat_map(|i| (0..=now).map(move |j| (i, j)));
    let bounds = pairs.map(|(i, j)| Constraint::new(i, j, zone.get(instants[i], instants[j])));
    let own = Zone::universe(now).and(bounds.filter(|c| c.bound.is_finite()))?;
    let earlier =
        own.resized(now - 1).resized(now).and([Constraint::new(now - 1, now, Bound::ZERO)])?;
    let needed =
        own.given(&earlier, |c| (!c.mentions(now), std::cmp::Reverse(c.left.min(c.right))));
    // The clock of step `j` reads `now - j`.
    let on_clocks = |c: &Constraint| match c.left == now {
        true => Constraint::new(c.right + 1, 0, c.bound),
        false => Constraint::new(0, c.left + 1, c.bound),
    };
    let constraints: Vec<_> = needed.iter().filter(|c| c.mentions(now)).map(on_clocks).collect();
    (!constraints.is_empty())
        .then(|| guard::write(&constraints, &(0..now).map(since).collect::<Vec<_>>()))
}
