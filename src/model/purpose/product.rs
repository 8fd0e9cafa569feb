//! The product of a specification and a purpose, unfolded on demand.

use super::{Observed, Purpose, PurposeStepper};
use crate::error::Result;
use crate::model::lazy::{LocationCache, Numbering};
use crate::model::network::{ClockBounds, Observer, PurposeState, Reader, State, Unfolding};
use crate::model::product::Factor;
use crate::model::{Automaton, Edge, LocId, Location, Signature, Taio};
use crate::zone::LuBounds;
use std::sync::Arc;

/// It has the specification's traces, and accepts where the purpose does.
pub struct PurposeProduct {
    spec: Arc<dyn Automaton>,
    /// The same automaton, if its locations are the states of a network.
    network: Option<Arc<Unfolding>>,
    purpose: Purpose,
    signature: Signature,
    clock_bounds: Vec<ClockBounds>,
    /// Whether its edges name the purpose's as their origin, rather than the specification's.
    own_origins: bool,
    pairs: Numbering<(LocId, PurposeState)>,
    known: LocationCache,
}

impl PurposeProduct {
    /// Without a `network`, the purpose must not look at locations, edges or variables.
    fn new(
        spec: Arc<dyn Automaton>,
        network: Option<Arc<Unfolding>>,
        purpose: Purpose,
    ) -> Result<Self> {
        let own = spec.signature();
        let with = |clocks: &[String], (bounds, largest): (Vec<ClockBounds>, i64)| {
            let name = format!("{} × {}", own.name, purpose.name());
            let largest_constant = own.largest_constant.max(largest);
            (Signature { name, clocks: clocks.to_vec(), largest_constant, ..own.clone() }, bounds)
        };
        let (signature, clock_bounds) = match &purpose {
            Purpose::Complete(automaton) => {
                with(&automaton.signature().clocks, ClockBounds::all(automaton))
            }
            Purpose::Observer(observer) => with(&observer.network.clocks, observer.clock_bounds()?),
            // A script has the product's signature already, and works out its bounds when asked.
            Purpose::Script(script) => (script.signature.clone(), Vec::new()),
        };
        let (initial, (own_origins, pairs, known)) = (spec.initial(), Default::default());
        let product =
            Self { spec, network, purpose, signature, clock_bounds, own_origins, pairs, known };
        product.pairs.id((initial, product.start(product.state(initial).as_ref())));
        Ok(product)
    }

    /// The product whose edges name those of the purpose as their origin.
    pub fn of_written(spec: Arc<Unfolding>, observer: Arc<Observer>) -> Result<Self> {
        let product = Self::new(spec.clone(), Some(spec), Purpose::Observer(observer))?;
        Ok(Self { own_origins: true, ..product })
    }

    pub fn network(&self) -> &Unfolding {
        self.network.as_ref().expect("a product with a network")
    }

    fn state(&self, id: LocId) -> Option<State> {
        self.network.as_ref()?.state(id)
    }

    /// The purpose's state at time zero, beside this initial state of the network if it is known.
    pub fn start(&self, state: Option<&State>) -> PurposeState {
        match &self.purpose {
            Purpose::Complete(automaton) => PurposeState::at(automaton.initial().index()),
            Purpose::Observer(observer) => {
                let own = &observer.network.variables[self.network().network().variables.len()..];
                let values = own.iter().map(|variable| variable.initial).collect();
                PurposeState { values, ..PurposeState::at(observer.process().initial[0]) }
            }
            Purpose::Script(script) => {
                let is_at = |process: usize, node| state.is_some_and(|s| s.nodes[process] == node);
                script.settle(PurposeState::at(0), &is_at, &mut Vec::new())
            }
        }
    }

    pub fn purpose_state(&self, id: LocId) -> PurposeState {
        self.pairs.key(id).1
    }

    pub fn id(&self, state: &State, own: PurposeState) -> LocId {
        self.pairs.id((self.network().id(state), own))
    }

    /// For a search that asks the network for its moves itself.
    pub fn stepper(&self) -> PurposeStepper<'_> {
        match &self.purpose {
            Purpose::Complete(automaton) => PurposeStepper::Complete(automaton),
            Purpose::Observer(own) => PurposeStepper::Observer(Reader::new(own), &self.signature),
            Purpose::Script(script) => PurposeStepper::Script(script),
        }
    }

    /// For each location of the purpose, whether edges lead from it to one that may accept.
    pub fn can_accept(&self) -> Vec<bool> {
        let (mut can_accept, edges): (Vec<bool>, Vec<(usize, usize)>) = match &self.purpose {
            Purpose::Script(script) => {
                return [vec![true; script.done() + 1], vec![false]].concat();
            }
            Purpose::Complete(automaton) => {
                let locations = || automaton.locations().map(|(_, location)| location);
                let edges = locations().enumerate().flat_map(|(source, location)| {
                    location.edges.iter().map(move |edge| (source, edge.target.index()))
                });
                (locations().map(|location| location.accepting).collect(), edges.collect())
            }
            Purpose::Observer(observer) => {
                let written = observer.process().edges.iter().map(|e| (e.source, e.target));
                let rest = observer.otherwise.iter().enumerate();
                let edges = written.chain(rest.filter_map(|(source, &to)| Some((source, to?))));
                (observer.accepts.iter().map(Option::is_some).collect(), edges.collect())
            }
        };
        let mut sources = vec![Vec::new(); can_accept.len()];
        edges.into_iter().for_each(|(source, target)| sources[target].push(source));
        let mut open: Vec<usize> = (0..can_accept.len()).filter(|&node| can_accept[node]).collect();
        while let Some(target) = open.pop() {
            let is_new = |&&source: &&usize| !std::mem::replace(&mut can_accept[source], true);
            open.extend(sources[target].iter().filter(is_new));
        }
        can_accept
    }

    /// `waiting` or `counting[n=2]`.
    fn state_name(&self, own: &PurposeState) -> String {
        match &self.purpose {
            Purpose::Complete(automaton) => automaton.location_name(LocId(own.node as u32)),
            Purpose::Script(script) => script.state_name(own),
            Purpose::Observer(observer) => {
                let variables = &observer.network.variables;
                let last = variables[variables.len() - own.values.len()..].iter();
                let values = last.zip(&own.values).map(|(variable, &value)| {
                    format!("[{}={}]", variable.name, variable.show(value))
                });
                observer.process().locations[own.node].name.clone() + &String::from_iter(values)
            }
        }
    }

    /// Adds the LU bounds and the diagonals of the purpose to those of the specification.
    pub fn add_clock_bounds(&self, own: &PurposeState, location: &mut Location) {
        location.lu_bounds.resize(self.signature.clocks.len(), LuBounds::INACTIVE);
        match &self.purpose {
            Purpose::Script(script) => script.add_lu_bounds(own.node, &mut location.lu_bounds),
            _ => self.clock_bounds[own.node].add_to(location),
        }
    }

    fn unfold(&self, (id, ref own): (LocId, PurposeState)) -> Result<Location> {
        let spec = self.spec.location(id)?;
        let mut location = spec.without_edges();
        self.add_clock_bounds(own, &mut location);
        let state = match self.state(id) {
            None if self.network.is_some() => {
                // The choice among several initial states is no move that the purpose sees.
                location.edges.extend(spec.edges.iter().map(|edge| {
                    let start = self.start(self.state(edge.target).as_ref());
                    Edge { target: self.pairs.id((edge.target, start)), ..edge.clone() }
                }));
                return Ok(location);
            }
            state => state.unwrap_or_default(),
        };
        let (mut stepper, mut reactions) = (self.stepper(), Vec::new());
        location.accepting = stepper.accepts(&state, own)?;
        for step in &spec.edges {
            let is_at =
                |process, node| self.state(step.target).is_some_and(|s| s.nodes[process] == node);
            let Edge { action, ref origin, .. } = *step;
            let observed = Observed { source: &state, action, origin, is_at: &is_at };
            stepper.react(own, location.accepting, observed, &mut reactions)?;
            for (reaction, after) in reactions.drain(..) {
                let mut edge = Edge { aim: reaction.aim, ..step.clone() };
                edge.guard.extend(&reaction.guard);
                if !reaction.guard.is_empty() && !edge.is_satisfiable(self.signature.clocks.len()) {
                    continue;
                }
                edge.resets.extend(reaction.resets);
                if self.own_origins {
                    edge.origin = reaction.origin;
                }
                edge.target = self.pairs.id((step.target, after));
                location.edges.push(edge);
            }
        }
        if let Some((edge, after)) = stepper.timeout(own) {
            location.edges.push(Edge { target: self.pairs.id((id, after)), ..edge });
        }
        Ok(location)
    }
}

impl Automaton for PurposeProduct {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn location(&self, id: LocId) -> Result<Arc<Location>> {
        self.known.location(id, || self.unfold(self.pairs.key(id)))
    }

    fn location_name(&self, id: LocId) -> String {
        let (spec, own) = self.pairs.key(id);
        format!("{}/{}", self.spec.location_name(spec), self.state_name(&own))
    }
}

impl Purpose {
    /// Like [`Self::observe`] for any automaton with the specification's traces, unless the purpose
    /// looks at data, at the specification's clocks or at internal actions. A script must have been
    /// made for `traces`.
    pub fn observe_traces(&self, traces: Arc<dyn Automaton>) -> Option<Arc<dyn Automaton>> {
        let purpose = match self {
            Self::Complete(own) => Self::Complete(Arc::new(on_traces(own, traces.signature())?)),
            Self::Observer(_) => return None,
            script => script.clone(),
        };
        Some(Arc::new(PurposeProduct::new(traces, None, purpose).ok()?))
    }

    /// The specification, unfolded so that its accepting locations are those of the purpose.
    pub fn observe(&self, spec: Arc<Unfolding>) -> Result<Arc<PurposeProduct>> {
        PurposeProduct::new(spec.clone(), Some(spec), self.clone()).map(Arc::new)
    }
}

/// The purpose with the clocks of `traces` in place of those that it observes, unless it reads one
/// of those, reacts to an internal action, or has a clock of the same name as one of `traces`.
fn on_traces(purpose: &Taio, traces: &Signature) -> Option<Taio> {
    let own = purpose.signature();
    let own_clocks = &own.clocks[own.observed..];
    if own_clocks.iter().any(|name| traces.clocks.contains(name)) {
        return None;
    }
    let signature = Purpose::signature_for(traces, &own.name, own_clocks.to_vec());
    let unused = std::iter::repeat_n(0, own.observed + 1);
    let clocks = unused.chain(traces.clocks.len() + 1..=signature.clocks.len()).collect();
    let automaton = Arc::new(purpose.clone());
    let renumbered = Factor { automaton, clocks, actions: own.action_ids().collect() };
    let named = (0..).map(LocId).zip(purpose.locations()).map(|(id, (name, location))| {
        let reacts = |edge: &Edge| edge.target != id || !edge.resets.is_empty();
        if location.lu_bounds[..own.observed].iter().any(|lu| lu.is_active())
            || location.edges.iter().any(|edge| own.is_hidden(edge.action) && reacts(edge))
        {
            return None;
        }
        Some((name.into(), renumbered.location(id, signature.clocks.len()).ok()?))
    });
    let named = named.collect::<Option<_>>()?;
    Some(Taio::new(signature, purpose.initial(), named))
}
