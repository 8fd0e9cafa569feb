//! The initial states of a network, which complete its [`Rules`].

use super::{Network, Rules, State, Stepper};
use crate::error::{Error, Result};

impl Rules {
    pub fn new(network: Network) -> Result<Self> {
        let rules = Self::without_initial_states(network)?;
        Ok(Self { initial: rules.initial_states()?, ..rules })
    }

    fn initial_states(&self) -> Result<Vec<State>> {
        let mut states = vec![State::initial(&self.network)];
        for (index, process) in self.network.processes.iter().enumerate() {
            for known in 0..states.len() {
                for &node in &process.initial[1..] {
                    let mut state = states[known].clone();
                    state.nodes[index] = node;
                    states.push(state);
                }
            }
        }
        let mut stepper = Stepper::new(self);
        let report = |fault| self.network.texts.report(fault);
        let (mut possible, mut broken) = (Vec::new(), (0, 0));
        for state in states {
            match stepper.broken_at_start(&state).map_err(report)? {
                None => possible.push(state),
                Some(process) => broken = (process, state.nodes[process]),
            }
        }
        if possible.is_empty() {
            let (process, node) = broken;
            let name = self.network.node_name(process, node);
            let message =
                format!("the invariant of the initial location `{name}` is false at time 0");
            let span = &self.network.processes[process].locations[node].span;
            return Err(self.network.texts.mark(Error::input(message), span));
        }
        Ok(possible)
    }
}
