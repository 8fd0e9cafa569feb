//! The state space of a network, or of its product with a purpose, with no [`Location`] stored.
//!
//! Unfolding a discrete state into a location runs the updates of all its moves, and keeps their
//! guards. Here a state is a few packed words, its moves are computed afresh for each zone, and only
//! those that the zone allows have their updates run.

use super::search::{Counts, Flow, Search, StateSpace, Transition};
use super::search::{NewState, Next, Order, Visitor, search};
use crate::error::Result;
use crate::model::network::{PurposeState, Reaction, Rules, State, StateTable, Stepper};
use crate::model::{ActionId, Automaton, Location, Observed, PurposeProduct, PurposeStepper};
use crate::semantics::{Budget, Limits};
use crate::zone::Zone;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::mem::take;

pub struct NetworkSpace<'a> {
    rules: &'a Rules,
    /// Its current state is the successor that is being passed to [`Search::arrive`].
    stepper: Stepper<'a>,
    states: StateTable,
    purpose: Option<PurposeSide<'a>>,
    clocks: usize,
    bounds: Location,
    // Buffers of `successors`.
    source: State,
    reactions: Vec<Reaction>,
}

struct PurposeSide<'a> {
    product: &'a PurposeProduct,
    stepper: PurposeStepper<'a>,
    states: IndexSet<PurposeState, FxBuildHasher>,
    /// For each discrete state, the index of the purpose's state, and whether it accepts.
    of_discrete: Vec<(u32, bool)>,
}

impl<'a> NetworkSpace<'a> {
    pub fn new(rules: &'a Rules) -> Self {
        let (bounds, reactions) = Default::default();
        let (stepper, states) = (Stepper::new(rules), StateTable::new(&rules.network));
        let (clocks, source) = (rules.network.clocks.len(), rules.initial[0].clone());
        Self { rules, stepper, states, purpose: None, clocks, bounds, source, reactions }
    }

    pub fn of_product(product: &'a PurposeProduct) -> Self {
        let (states, of_discrete) = Default::default();
        let purpose = PurposeSide { product, stepper: product.stepper(), states, of_discrete };
        let mut space = Self { purpose: Some(purpose), ..Self::new(product.network().rules()) };
        // An `Unfolding` adds a clock that stops time in urgent states. It is unused here, but the
        // purpose's clocks are numbered after it, so it stays if the purpose has any.
        if product.signature().clocks.len() > product.network().signature().clocks.len() {
            space.clocks = product.signature().clocks.len();
        }
        space
    }

    /// The state of the network in a discrete state.
    pub fn state(&self, discrete: u32) -> State {
        let mut state = self.rules.initial[0].clone();
        self.states.load(discrete as usize, &mut state);
        state
    }

    /// The state of the purpose in a discrete state of a product, and whether it accepts.
    pub fn purpose_state(&self, discrete: u32) -> (&PurposeState, bool) {
        self.purpose.as_ref().expect("a product").at(discrete)
    }

    /// Passes the stepper's current state to the search, unless its invariant excludes `zone`.
    /// `own` is the purpose's state, and `by` the transition there, with its target not yet set.
    fn enter(
        &mut self,
        own: Option<PurposeState>,
        by: Option<Transition>,
        zone: &mut Zone,
        search: &mut Search<Self>,
    ) -> Flow {
        if !self.stepper.invariant().iter().all(|&c| zone.constrain(c)) {
            return Ok(());
        }
        if !self.stepper.is_urgent() {
            zone.wait_within(self.stepper.invariant());
        }
        let state = self.stepper.state();
        let target = match self.purpose.as_mut().zip(own) {
            None => self.states.number(state, 0),
            Some((purpose, own)) => {
                let index = purpose.states.insert_full(own).0;
                let target = self.states.number(state, index as u32);
                if target == purpose.of_discrete.len() {
                    let accepts = purpose.stepper.accepts(state, &purpose.states[index])?;
                    purpose.of_discrete.push((index as u32, accepts));
                }
                target
            }
        } as u32;
        search.arrive(self, target, by.map(|by| Transition { target, ..by }), zone)
    }

    /// Takes each of the purpose's `reactions` from `zone`, along with the stepper's last move.
    fn react(&mut self, by: Transition, zone: &Zone, search: &mut Search<Self>) -> Flow {
        let mut reactions = take(&mut self.reactions);
        for (edge, after) in reactions.drain(..) {
            if let Some(mut zone) = edge.fire(zone, 1) {
                self.stepper.resets().iter().for_each(|reset| zone.reset(reset.clock, reset.value));
                self.enter(Some(after), Some(by), &mut zone, search)?;
            }
        }
        self.reactions = reactions;
        Ok(())
    }
}

impl PurposeSide<'_> {
    fn at(&self, discrete: u32) -> (&PurposeState, bool) {
        let (index, accepts) = self.of_discrete[discrete as usize];
        (&self.states[index as usize], accepts)
    }
}

impl StateSpace for NetworkSpace<'_> {
    fn clocks(&self) -> usize {
        self.clocks
    }

    fn initial(&mut self, search: &mut Search<Self>) -> Flow {
        let rules = self.rules;
        for state in &rules.initial {
            self.stepper.visit(state);
            self.stepper.holds().map_err(|fault| rules.network.texts.report(fault))?;
            let own = self.purpose.as_ref().map(|purpose| purpose.product.start(Some(state)));
            self.enter(own, None, &mut Zone::zero(self.clocks), search)?;
        }
        Ok(())
    }

    fn successors(&mut self, source: u32, zone: &Zone, search: &mut Search<Self>) -> Flow {
        let texts = &self.rules.network.texts;
        let report = |fault| texts.report(fault);
        let (mut state, mut moves) = (take(&mut self.source), Vec::with_capacity(32));
        self.states.load(source as usize, &mut state);
        self.stepper.moves(&state, &mut moves).map_err(report)?;
        let mut next = zone.clone();
        for (edge, step) in (0..).zip(&moves) {
            if !(search.wants(step.action) && step.guard.iter().all(|&c| zone.meets(c))) {
                continue;
            }
            next.clone_from(zone);
            if !step.guard.iter().all(|&c| next.constrain(c)) {
                continue;
            }
            let Some(action) = self.stepper.take(step).map_err(report)? else { continue };
            let by = Transition { source, edge, action, target: 0 };
            let Some(purpose) = &mut self.purpose else {
                self.stepper.resets().iter().for_each(|reset| next.reset(reset.clock, reset.value));
                self.enter(None, Some(by), &mut next, search)?;
                continue;
            };
            let (index, accepts) = purpose.of_discrete[source as usize];
            let (origin, target) = (self.stepper.origin(step), self.stepper.state());
            let is_at = |process: usize, node| target.nodes[process] == node;
            let observed = Observed { source: &state, action, origin: &origin, is_at: &is_at };
            let own = &purpose.states[index as usize];
            purpose.stepper.react(own, accepts, observed, &mut self.reactions)?;
            self.react(by, &next, search)?;
        }
        let timeout = self.purpose.as_ref().and_then(|p| p.stepper.timeout(p.at(source).0));
        if let Some((edge, after)) = timeout.filter(|(edge, _)| search.wants(edge.action))
            && let Some(mut next) = edge.fire(zone, 1)
        {
            self.stepper.visit(&state);
            self.stepper.holds().map_err(report)?;
            let (edge, action) = (moves.len() as u32, edge.action);
            let by = Transition { source, edge, action, target: 0 };
            self.enter(Some(after), Some(by), &mut next, search)?;
        }
        self.source = state;
        Ok(())
    }

    fn bounds(&mut self, discrete: u32) -> &Location {
        self.rules.add_clock_bounds(self.stepper.state(), &mut self.bounds);
        if let Some(purpose) = &self.purpose {
            purpose.product.add_clock_bounds(purpose.at(discrete).0, &mut self.bounds);
        }
        self.bounds.invariant.clear();
        self.bounds.invariant.extend_from_slice(self.stepper.invariant());
        &self.bounds
    }

    fn bytes(&self) -> usize {
        self.states.count() * self.states.bytes()
    }
}

/// The predicate on network states that a search tries to satisfy.
pub type Target<'a> = &'a dyn Fn(&State) -> bool;

struct Reach<'a> {
    target: Option<Target<'a>>,
    /// How many discrete states `target` has been asked about.
    asked: u32,
    path: Option<Vec<ActionId>>,
}

impl Visitor<NetworkSpace<'_>> for Reach<'_> {
    fn keeps_paths(&self) -> bool {
        self.target.is_some()
    }

    fn state(&mut self, space: &NetworkSpace, state: NewState) -> Result<Next> {
        let is_new = state.discrete == self.asked;
        self.asked += u32::from(is_new);
        if !self.target.is_some_and(|target| is_new && target(space.stepper.state())) {
            return Ok(Next::Expand);
        }
        self.path = Some(state.path().iter().map(|transition| transition.action).collect());
        Ok(Next::Stop)
    }
}

/// The counts of a search, and the actions of a run to a target state if there is one.
pub type Reached = (Counts, Option<Vec<ActionId>>);

/// Without a `target` it enumerates all states. Meeting a limit is an error.
pub fn reach(mut space: NetworkSpace, target: Option<Target>, limits: Limits) -> Result<Reached> {
    let mut visitor = Reach { target, asked: 0, path: None };
    let budget = Budget::within("the search", limits, &|_, _| {});
    let (explored, ending) = search(&mut space, Order::Transitions, &mut visitor, &budget)?;
    ending.finished().map(|()| (explored.counts, visitor.path))
}
