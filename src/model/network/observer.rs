//! Purposes as they are written, which may read a network's locations and variables.

use super::guard::Guard;
use super::lu_bounds::{ClockBounds, clock_bounds};
use super::machine::Machine;
use super::ranges::Ranges;
use super::{Checked, Condition, Network, Process, State, Sync, Transition};
use crate::error::Result;
use crate::model::{ActionId, Edge, EdgeId, LocId, Location};
use smallvec::SmallVec;

/// A purpose as one more process of the network that it observes.
#[derive(Debug)]
pub struct Observer {
    /// The observed network, with the purpose's clocks, variables and process after its own, and the
    /// purpose's texts and written edges instead of its own.
    pub network: Network,
    /// For each location, where the moves without an edge go.
    pub otherwise: Vec<Option<usize>>,
    /// For each location that may accept, the condition on data under which it does.
    pub accepts: Vec<Option<Condition>>,
    /// Whether it has or reads anything but clocks.
    pub has_data: bool,
}

/// The location and the variables of a purpose.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct PurposeState {
    pub node: usize,
    /// The values of its own variables.
    pub values: SmallVec<[i64; 2]>,
    /// Whether it has accepted earlier, with data that may have changed since.
    pub accepted: bool,
}

/// An edge of a purpose, and the purpose state after it. The edge's own target means nothing.
pub type Reaction = (Edge, PurposeState);

impl PurposeState {
    /// The state of a purpose without data.
    pub fn at(node: usize) -> Self {
        Self { node, ..Self::default() }
    }
}

impl Observer {
    pub fn process(&self) -> &Process {
        self.network.processes.last().expect("the purpose is the last process")
    }

    /// The locations, for a purpose without data.
    pub fn locations(&self) -> Result<Vec<(String, Location)>> {
        let nodes = self.process().locations.iter().zip(&self.accepts);
        let location = |accepting| Location { accepting, ..Location::default() };
        let mut all: Vec<_> =
            nodes.map(|(node, when)| (node.name.clone(), location(when.is_some()))).collect();
        let mut reader = Reader::new(self);
        for written in &self.process().edges {
            let edges = reader.fire(written).map_err(|fault| self.network.texts.report(fault))?;
            all[written.source].1.edges.extend(edges);
        }
        Ok(all)
    }

    /// The LU bounds and diagonals of each location, and the largest constant.
    pub fn clock_bounds(&self) -> Result<(Vec<ClockBounds>, i64)> {
        let mut process = self.process().clone();
        for (source, target) in self.otherwise.iter().enumerate() {
            let edge = |to| Transition::plain(source, to, Sync::Alone(ActionId(0)), EdgeId(0));
            process.edges.extend(target.map(edge));
        }
        clock_bounds(&self.network, &process, &mut Ranges::new(&self.network), |_| true)
            .map_err(|fault| self.network.texts.report(fault))
    }
}

/// Runs the code of an observer beside states of the network that it observes.
pub struct Reader<'a> {
    pub observer: &'a Observer,
    machine: Machine<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(observer: &'a Observer) -> Self {
        Self { observer, machine: Machine::new(&observer.network) }
    }

    /// Whether the condition of the purpose's location holds in `state`.
    pub fn accepts(&mut self, state: &State, purpose_state: &PurposeState) -> Result<bool> {
        let Some(condition) = &self.observer.accepts[purpose_state.node] else { return Ok(false) };
        let mut guard = Guard::always();
        self.visit(state, purpose_state);
        let narrowed = self.machine.narrow(condition, &mut guard);
        narrowed.map_err(|fault| self.observer.network.texts.report(fault))?;
        Ok(!guard.is_never())
    }

    /// Adds the edges on `action`, with their guards and updates evaluated in `state`.
    pub fn react(
        &mut self,
        state: &State,
        purpose_state: &PurposeState,
        action: ActionId,
        reactions: &mut Vec<Reaction>,
    ) -> Result<()> {
        for written in &self.observer.process().edges {
            if written.source == purpose_state.node && written.sync == Sync::Alone(action) {
                self.visit(state, purpose_state);
                let edges =
                    self.fire(written).map_err(|f| self.observer.network.texts.report(f))?;
                let values = SmallVec::from_slice(&self.machine.state.values[state.values.len()..]);
                let after = PurposeState { values, ..PurposeState::at(written.target) };
                reactions.extend(edges.into_iter().map(|edge| (edge, after.clone())));
            }
        }
        Ok(())
    }

    fn visit(&mut self, state: &State, purpose_state: &PurposeState) {
        let State { nodes, values } = &mut self.machine.state;
        nodes[..state.nodes.len()].copy_from_slice(&state.nodes);
        nodes[state.nodes.len()] = purpose_state.node;
        values[..state.values.len()].copy_from_slice(&state.values);
        values[state.values.len()..].copy_from_slice(&purpose_state.values);
    }

    /// Takes an edge from the present state. It comes to one edge for each alternative of its guard.
    fn fire(&mut self, written: &'a Transition) -> Checked<Vec<Edge>> {
        let mut guard = Guard::always();
        self.machine.narrow(&written.guard, &mut guard)?;
        let (&Sync::Alone(action), false) = (&written.sync, guard.is_never()) else {
            return Ok(Vec::new());
        };
        self.machine.resets.clear();
        self.machine.update(&written.update)?;
        let mut edge = Edge::plain(action, LocId(written.target as u32));
        edge.origin.push(written.origin);
        edge.resets.extend(&self.machine.resets);
        edge.resets.sort();
        Ok(guard.0.iter().map(|all| Edge { guard: all.to_vec(), ..edge.clone() }).collect())
    }
}
