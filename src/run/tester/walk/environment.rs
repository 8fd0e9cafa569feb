//! The estimate of the system within its environment, from which a walk takes its inputs.
//!
//! The tester plays the environment, so it may settle the environment's hidden choices as it likes.
//! It keeps them open while they are few, as that leaves it more inputs to choose from. The estimate
//! decides no verdict, so nothing here can fail a system.

use crate::hash::stable_hash;
use crate::model::network::{Condition, Network, State, Unfolding, Urgency};
use crate::run::limits::walk::{LARGE_ENVIRONMENT, MOST_ENVIRONMENT_STATES};
use crate::run::tester::explanations::Explanations;
use crate::run::tester::pending::Order;
use crate::run::tester::spec_semantics::SpecSemantics;
use crate::semantics::estimate::States;
use crate::testcase::WalkedSpec;
use crate::time::Nanos;
use std::sync::Arc;

/// None if the model has no environment.
pub fn explanations(
    spec: &WalkedSpec,
    unit: Nanos,
    order: &Order,
    max_states: usize,
) -> Option<Explanations<SpecSemantics>> {
    let mut semantics = SpecSemantics::new(spec.model.closed()?, unit, max_states);
    semantics.checks_inputs = false;
    if spec.graph.locations() > LARGE_ENVIRONMENT {
        semantics.estimator.optional = optional_edges(spec.model.with_environment().network());
    }
    Some(Explanations::new(semantics, order.clone(), max_states))
}

/// For each written edge, whether it is one that the environment need never take.
fn optional_edges(closed: &Network) -> Arc<[bool]> {
    let mut optional = vec![false; closed.written.len()];
    for process in closed.processes.iter().filter(|process| process.environment) {
        for edge in &process.edges {
            let source = &process.locations[edge.source];
            optional[edge.origin.0 as usize] = source.urgency == Urgency::Normal
                && matches!(&source.invariant, Condition::All(parts) if parts.is_empty())
                && !closed.sends_urgently(edge);
        }
    }
    optional.into()
}

/// If the states are many, keeps those in which the environment is in the same locations as in one
/// of them, which the `seed` picks. If they are still many, and may be so by the environment's own
/// accord, the variables are settled too. Says whether any state was dropped.
pub fn settle(
    explanations: &mut Explanations<SpecSemantics>,
    closed: &Unfolding,
    seed: u64,
) -> bool {
    let is_free = explanations.semantics.estimator.optional.contains(&true);
    let [for_locations, for_values] = MOST_ENVIRONMENT_STATES;
    explanations.narrow(|states| {
        if states.len() > for_locations {
            pick(closed, states, seed, false);
        }
        if states.len() > for_values && is_free {
            pick(closed, states, seed, true);
        }
    })
}

fn pick(closed: &Unfolding, states: &mut States, seed: u64, with_values: bool) {
    let rank = |State { nodes, values }| {
        let own = nodes.into_iter().zip(&closed.network().processes);
        let own = own.filter(|(_, process)| process.environment).map(|(node, _)| node as u64);
        let values = values.into_iter().filter(|_| with_values).map(|value| value as u64);
        stable_hash(own.chain(values).chain([seed]).flat_map(u64::to_le_bytes))
    };
    let ranks = states.iter().map(|(id, _)| rank(closed.state(*id).unwrap_or_default()));
    let ranks = Vec::from_iter(ranks);
    let (picked, mut each) = (ranks.iter().min(), ranks.iter());
    states.retain(|_| each.next() == picked);
}
