//! Purposes as they are written, which may read a network's locations and variables.

use super::ceilings::{Prospect, prospects};
use super::guard::Guard;
use super::machine::Machine;
use super::ranges::Ranges;
use super::{Checked, Condition, Network, Process, State, Sync, Transition, Unfolding};
use crate::error::Result;
use crate::model::lazy::Lazy;
use crate::model::purpose::complete;
use crate::model::{ActionId, Automaton, Edge, EdgeId, LocId, Location, Signature};
use crate::zone::{Ceiling, Zone};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A purpose as one more process of the network that it watches.
#[derive(Debug)]
pub struct Observer {
    /// The watched network, with the purpose's clocks, variables and process after its own, and the
    /// purpose's texts and written edges instead of its own.
    pub network: Network,
    pub name: String,
    /// For each location, where the moves without an edge go.
    pub otherwise: Vec<Option<usize>>,
    /// For each location, the data with which it accepts.
    pub accepts: Vec<Option<Condition>>,
    /// Whether it has or reads anything but clocks.
    pub has_data: bool,
}

impl Observer {
    pub fn process(&self) -> &Process {
        self.network.processes.last().expect("the purpose is the last process")
    }

    /// The locations, for a purpose without data.
    pub fn locations(&self) -> Result<Vec<(String, Location)>> {
        let mut machine = Machine::new(&self.network);
        let state = machine.state.clone();
        let nodes = self.process().locations.iter().zip(&self.accepts);
        let location = |accepting| Location { accepting, ..Location::default() };
        let mut all: Vec<_> =
            nodes.map(|(node, when)| (node.name.clone(), location(when.is_some()))).collect();
        for (index, edge) in self.process().edges.iter().enumerate() {
            let edges = self.edges(index, &state, &mut machine, |_| LocId(edge.target as u32));
            all[edge.source]
                .1
                .edges
                .extend(edges.map_err(|fault| self.network.texts.report(fault))?);
        }
        Ok(all)
    }

    /// What one edge comes to in `state`. `target` is asked with the state after its update.
    fn edges<'a>(
        &'a self,
        index: usize,
        state: &State,
        machine: &mut Machine<'a>,
        target: impl FnOnce(&State) -> LocId,
    ) -> Checked<Vec<Edge>> {
        let edge = &self.process().edges[index];
        let mut guard = Guard::always();
        machine.state.set(state);
        machine.narrow(&edge.guard, &mut guard)?;
        let (Sync::Alone(action), false) = (&edge.sync, guard.is_never()) else {
            return Ok(Vec::new());
        };
        machine.resets.clear();
        machine.update(&edge.update)?;
        machine.resets.sort();
        let mut model = Edge::plain(*action, target(&machine.state));
        (model.resets, model.origin) =
            (machine.resets.clone(), [edge.origin].into_iter().collect());
        Ok(guard.0.iter().map(|all| Edge { guard: all.to_vec(), ..model.clone() }).collect())
    }
}

/// Where a purpose is, beside a location of the network.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Pair {
    watched: LocId,
    node: usize,
    values: Vec<i64>,
    accepted: bool,
}

/// Locations of the purpose, each with the values of its variables.
type Targets = Vec<(usize, Vec<i64>)>;

/// The product of a network and an observer, which is completed anew in each discrete state.
pub struct Watch {
    watched: Arc<Unfolding>,
    observer: Arc<Observer>,
    signature: Signature,
    prospects: Vec<Prospect>,
    /// Whether its edges name the purpose's as their origin, rather than the network's.
    own_origins: bool,
    pairs: Lazy<Pair>,
}

impl Watch {
    pub fn new(
        watched: Arc<Unfolding>,
        observer: Arc<Observer>,
        own_origins: bool,
    ) -> Result<Self> {
        let network = &observer.network;
        let report = |fault| network.texts.report(fault);
        let mut process = observer.process().clone();
        for (source, target) in observer.otherwise.iter().enumerate() {
            let step = |target| Transition {
                source,
                target,
                guard: Condition::TRUE,
                sync: Sync::Alone(ActionId(0)),
                update: Vec::new(),
                origin: EdgeId(0),
            };
            process.edges.extend(target.map(step));
        }
        let (prospects, largest) =
            prospects(network, &process, &mut Ranges::new(network), |_| true).map_err(report)?;
        let spec = watched.signature();
        let signature = Signature {
            name: format!("{} × {}", spec.name, observer.name),
            clocks: network.clocks.clone(),
            largest_constant: spec.largest_constant.max(largest),
            ..spec.clone()
        };
        let own = &network.variables[watched.network().variables.len()..];
        let values = own.iter().map(|variable| variable.initial).collect();
        let first =
            Pair { watched: watched.initial(), node: process.initial[0], values, accepted: false };
        let pairs = Lazy::new(first);
        Ok(Self { watched, observer, signature, prospects, own_origins, pairs })
    }

    /// The purpose's location.
    pub fn node(&self, id: LocId) -> usize {
        self.pairs.key(id).node
    }

    /// The purpose's edges on these actions. The first target is that of the moves without an edge.
    fn own_side(
        &self,
        pair: &Pair,
        mut state: State,
        actions: &[ActionId],
    ) -> Checked<(Location, Targets)> {
        let observer = &*self.observer;
        let first_own = state.values.len();
        state.nodes.push(pair.node);
        state.values.extend(&pair.values);
        let mut machine = Machine::new(&observer.network);
        let mut location = Location { accepting: pair.accepted, ..Location::default() };
        if let Some(condition) = &observer.accepts[pair.node] {
            let mut guard = Guard::always();
            machine.state.set(&state);
            machine.narrow(condition, &mut guard)?;
            location.accepting |= !guard.is_never();
        }
        let rest = observer.otherwise[pair.node].filter(|_| !location.accepting);
        let mut targets = vec![(rest.unwrap_or(pair.node), pair.values.clone())];
        for (index, edge) in observer.process().edges.iter().enumerate() {
            let occurs =
                || matches!(edge.sync, Sync::Alone(id) if actions.binary_search(&id).is_ok());
            if edge.source == pair.node && !location.accepting && occurs() {
                location.edges.extend(observer.edges(index, &state, &mut machine, |after| {
                    targets.push((edge.target, after.values[first_own..].to_vec()));
                    LocId(targets.len() as u32 - 1)
                })?);
            }
        }
        Ok((location, targets))
    }

    fn unfold(&self, pair: &Pair) -> Result<Location> {
        let watched = self.watched.location(pair.watched)?;
        let texts = &self.observer.network.texts;
        let mut actions: Vec<_> = watched.edges.iter().map(|edge| edge.action).collect();
        actions.sort();
        actions.dedup();
        let (mut own, targets) = match self.watched.state(pair.watched) {
            Some(state) => {
                self.own_side(pair, state, &actions).map_err(|fault| texts.report(fault))?
            }
            None => (Location::default(), vec![(pair.node, pair.values.clone())]),
        };
        let name = &self.observer.process().locations[pair.node].name;
        complete(&self.signature, name, &mut own, actions, LocId(0))
            .map_err(|error| texts.blame(error))?;
        let mut by_action = FxHashMap::<_, Vec<_>>::default();
        own.edges.iter().for_each(|edge| by_action.entry(edge.action).or_default().push(edge));

        let clocks = self.signature.clocks.len();
        let mut location =
            Location { edges: Vec::new(), accepting: own.accepting, ..(*watched).clone() };
        location.ceilings.resize(clocks, Ceiling::INACTIVE);
        self.prospects[pair.node].add_to(&mut location);
        for step in &watched.edges {
            for mine in by_action.get(&step.action).into_iter().flatten() {
                let mut edge = step.clone();
                edge.guard.extend(&mine.guard);
                if !mine.guard.is_empty()
                    && Zone::universe(clocks).and(edge.guard.clone()).is_none()
                {
                    continue;
                }
                edge.resets.extend(&mine.resets);
                if self.own_origins {
                    edge.origin.clone_from(&mine.origin);
                }
                let (node, values) = targets[mine.target.index()].clone();
                edge.target = self.pairs.id(Pair {
                    watched: step.target,
                    node,
                    values,
                    accepted: own.accepting,
                });
                location.edges.push(edge);
            }
        }
        Ok(location)
    }
}

impl Automaton for Watch {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn initial(&self) -> LocId {
        LocId(0)
    }

    fn location(&self, id: LocId) -> Result<Arc<Location>> {
        self.pairs.location(id, |pair| self.unfold(&pair))
    }

    fn location_name(&self, id: LocId) -> String {
        let Pair { watched, node, values, .. } = self.pairs.key(id);
        let own = &self.observer.network.variables[self.watched.network().variables.len()..];
        let values =
            own.iter().zip(values).map(|(v, value)| format!("[{}={}]", v.name, v.show(value)));
        let node = &self.observer.process().locations[node].name;
        format!("{}/{node}{}", self.watched.location_name(watched), values.collect::<String>())
    }
}
