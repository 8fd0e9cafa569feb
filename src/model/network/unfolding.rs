//! A network as an automaton whose locations are its discrete states, found on demand.

use super::{Checked, Fault, Network, Rules, State, StateTable, Stepper, written};
use crate::error::Result;
use crate::model::lazy::{LocationCache, lock};
use crate::model::{
    ActionId, Automaton, Edge, LocId, Location, Reset, RulePart, Signature, Written,
};
use crate::zone::{Clock, Constraint, LuBounds};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex};

pub struct Unfolding {
    rules: Rules,
    signature: Signature,
    /// A last clock, which is held at 0 where time stands still and is inactive elsewhere.
    urgency: Option<Clock>,
    /// With several initial states, the hidden step that chooses one.
    choice: Option<ActionId>,
    initial: LocId,
    known: Mutex<Known>,
    locations: LocationCache,
}

struct Known {
    states: StateTable,
    /// The location of each of `states`.
    ids: Vec<LocId>,
    /// The number of each location's state. There is none before the choice of an initial state,
    /// nor for the target of a move whose code has a fault.
    numbers: Vec<Option<usize>>,
    /// A fault is reported only if a search gets to that target.
    faults: FxHashMap<LocId, Fault>,
}

impl Known {
    fn add(&mut self, number: Option<usize>) -> LocId {
        self.numbers.push(number);
        LocId(self.numbers.len() as u32 - 1)
    }

    fn id(&mut self, state: &State) -> LocId {
        let number = self.states.number(state, 0);
        if number == self.ids.len() {
            let id = self.add(Some(number));
            self.ids.push(id);
        }
        self.ids[number]
    }
}

impl Unfolding {
    pub fn new(network: Network) -> Result<Self> {
        let rules = Rules::new(network)?;
        let network = &rules.network;
        let mut signature =
            Signature { largest_constant: rules.largest_constant, ..network.signature() };
        let choice = (rules.initial.len() > 1).then(|| signature.hidden_step());
        let urgency = (choice.is_some() || rules.has_urgency()).then(|| signature.hidden_clock());
        let (ids, numbers, faults) = Default::default();
        let mut known = Known { states: StateTable::new(network), ids, numbers, faults };
        if let ([only], []) = (&network.processes[..], &network.variables[..]) {
            // A plain automaton keeps the numbers of its locations.
            for node in 0..only.locations.len() {
                known.id(&State { nodes: vec![node], values: Vec::new() });
            }
        }
        let initial = if choice.is_some() { known.add(None) } else { known.id(&rules.initial[0]) };
        let (known, locations) = (Mutex::new(known), LocationCache::default());
        Ok(Self { rules, signature, urgency, choice, initial, known, locations })
    }

    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    pub fn network(&self) -> &Network {
        &self.rules.network
    }

    /// None before an initial state is chosen, and after a move with a fault.
    pub fn state(&self, id: LocId) -> Option<State> {
        let known = lock(&self.known);
        let number = known.numbers[id.index()]?;
        let mut state = self.rules.initial[0].clone();
        known.states.load(number, &mut state);
        Some(state)
    }

    pub fn id(&self, state: &State) -> LocId {
        lock(&self.known).id(state)
    }

    /// The clock that keeps time from passing in urgent states.
    pub fn urgency(&self) -> Option<Clock> {
        self.urgency
    }

    fn hold_time(&self, location: &mut Location, urgent: bool) {
        location.lu_bounds.resize(self.signature.clocks.len(), LuBounds::INACTIVE);
        if let Some(clock) = self.urgency.filter(|_| urgent) {
            location.invariant.push(Constraint::at_most(clock, 0));
            location.lu_bounds[clock - 1].upper = 0;
        }
    }

    fn start(&self) -> Location {
        let (mut location, mut own) = (Location::default(), Location::default());
        for (state, action) in self.rules.initial.iter().zip(self.choice.iter().cycle()) {
            self.rules.add_clock_bounds(state, &mut own);
            location.lu_bounds.resize(own.lu_bounds.len(), LuBounds::INACTIVE);
            location.lu_bounds = LuBounds::join_all(&location.lu_bounds, &own.lu_bounds);
            location.diagonals.append(&mut own.diagonals);
            location.edges.push(Edge::plain(*action, self.id(state)));
        }
        self.hold_time(&mut location, true);
        location
    }

    fn without_edges(&self, state: &State, stepper: &mut Stepper) -> Checked<Location> {
        let mut location = Location::default();
        self.rules.add_clock_bounds(state, &mut location);
        stepper.visit(state);
        stepper.holds()?;
        location.invariant.extend(stepper.invariant().iter().filter(|c| c.right == 0));
        location.invariant.sort();
        location.invariant.dedup_by_key(|c| c.left);
        self.hold_time(&mut location, stepper.is_urgent());
        Ok(location)
    }

    fn unfold(&self, state: &State) -> Checked<Location> {
        let (mut stepper, mut moves) = (Stepper::new(&self.rules), Vec::new());
        let mut location = self.without_edges(state, &mut stepper)?;
        stepper.moves(state, &mut moves)?;
        for step in &moves {
            let mut edge = Edge::plain(step.action, LocId(0));
            (edge.guard, edge.origin) = (step.guard.to_vec(), stepper.origin(step));
            match stepper.take(step) {
                Ok(None) => continue,
                Err(fault) => {
                    let mut known = lock(&self.known);
                    edge.target = known.add(None);
                    known.faults.insert(edge.target, fault);
                }
                Ok(Some(action)) => {
                    let Some(entry) = stepper.entry_guard() else { continue };
                    edge.guard.extend(entry);
                    edge.resets.extend(stepper.resets());
                    let held = self.urgency.filter(|_| stepper.is_urgent());
                    edge.resets.extend(held.map(|clock| Reset { clock, value: 0 }));
                    edge.resets.sort();
                    (edge.action, edge.target) = (action, self.id(stepper.state()));
                }
            }
            location.edges.push(edge);
        }
        Ok(location)
    }
}

impl Automaton for Unfolding {
    fn has_tolerance(&self) -> bool {
        self.network().has_tolerance
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn initial(&self) -> LocId {
        self.initial
    }

    fn location(&self, id: LocId) -> Result<Arc<Location>> {
        let report = |fault| self.network().texts.report(fault);
        self.locations.location(id, || match self.state(id) {
            Some(state) => self.unfold(&state).map_err(report),
            None if id == self.initial => Ok(self.start()),
            None => Err(report(lock(&self.known).faults[&id].clone())),
        })
    }

    fn outline(&self, id: LocId) -> Result<Location> {
        let Some(state) = self.state(id) else { return Ok(self.location(id)?.without_edges()) };
        let outline = self.without_edges(&state, &mut Stepper::new(&self.rules));
        outline.map_err(|fault| self.network().texts.report(fault))
    }

    fn location_name(&self, id: LocId) -> String {
        match self.state(id) {
            Some(state) => state.name(self.network()),
            None if id == self.initial => "start".into(),
            None => "error".into(),
        }
    }

    fn written(&self, id: LocId, part: RulePart<'_>) -> Vec<Written> {
        let find = |state| written::find(self.network(), &state, part, self.urgency);
        self.state(id).map(find).unwrap_or_default()
    }
}
