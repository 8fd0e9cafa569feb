//! The breadth-first search for large networks, which keeps nothing but packed states and zones.
//!
//! It asks the network for each move afresh, and runs only the updates of those that the zone
//! allows. A new zone is compared before it is extrapolated, since most are not new.

use super::antichain::{Antichain, Shelf};
use super::slots::{Owner, Slots};
use crate::error::Result;
use crate::model::network::{Rules, State, States, Stepper};
use crate::model::{ActionId, Edge, LocId, Location};
use crate::zone::{Width, Zone};
use std::collections::VecDeque;

#[derive(Clone, Copy, Debug)]
pub struct Room {
    pub states: usize,
    pub bytes: usize,
}

impl Room {
    /// What a search that was asked for may take, unless the user allows more states.
    pub const USUAL: Self = Self { states: 10_000_000, bytes: 2 << 30 };
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Distinct locations and values.
    pub discrete: usize,
    pub transitions: usize,
    /// States, each a discrete one with a zone.
    pub found: usize,
    /// Those that no larger one has replaced.
    pub stored: usize,
}

/// What a search looks for. Discrete states are numbered as they are met, and each has a *tag*,
/// which says where an automaton beside the network is. The first is 0.
pub trait Quest {
    /// Whether the way to a wanted state is to be kept.
    fn needs_way(&self) -> bool;

    /// Meets the next discrete state, and says whether it is wanted.
    fn meet(&mut self, state: &State, tag: LocId) -> Result<bool>;

    /// Asked after each move.
    fn is_over(&self, _counts: &Counts, has_way: bool) -> bool {
        has_way
    }

    /// The clocks and the largest constant, with those of the automaton beside the network.
    fn measures(&self, rules: &Rules) -> (usize, i64) {
        (rules.network.clocks.len(), rules.largest_constant)
    }

    fn is_worth_leaving(&self, _discrete: usize) -> bool {
        true
    }

    /// Adds the edges that the automaton may take with a move. Their targets are tags.
    fn follow(
        &mut self,
        _source: (usize, &State),
        action: ActionId,
        edges: &mut Vec<Edge>,
    ) -> Result<()> {
        edges.push(Edge::plain(action, LocId(0)));
        Ok(())
    }

    /// Adds the automaton's LU bounds and diagonals.
    fn add_clock_bounds(&self, _tag: LocId, _outline: &mut Location) {}

    /// Hears of each move between discrete states, once for each zone that makes it.
    fn moved(&mut self, _source: u32, _action: ActionId, _target: u32) {}
}

/// How a search ended.
pub struct Finish {
    pub counts: Counts,
    /// The discrete states of a shortest run to a wanted one, and the actions between them.
    pub way: Option<(Vec<u32>, Vec<ActionId>)>,
    /// Whether the room ran out.
    pub stopped: bool,
    pub states: States,
}

/// Searches until the quest is over, the states are exhausted, or the room is.
pub fn search(rules: &Rules, room: Room, quest: &mut dyn Quest) -> Result<Finish> {
    // A bound of an extrapolated zone is a sum of constants along a path through the clocks.
    let (clocks, largest_constant) = quest.measures(rules);
    match 2 * (largest_constant + 1) * (clocks as i64 + 1) {
        most if most < i16::LARGEST => Searcher::<i16>::new(rules, room, quest).run(),
        most if most < i32::LARGEST => Searcher::<i32>::new(rules, room, quest).run(),
        _ => Searcher::<i64>::new(rules, room, quest).run(),
    }
}

/// The state that a state was found from, and the action between them.
type Step = Option<(Owner, ActionId)>;

struct Searcher<'a, W> {
    rules: &'a Rules,
    room: Room,
    quest: &'a mut dyn Quest,
    stepper: Stepper<'a>,
    states: States,
    /// For each discrete state.
    kept: Vec<Antichain<W>>,
    zones: Slots<W>,
    waiting: VecDeque<u32>,
    /// For each serial, if the quest needs a way.
    steps: Option<Vec<Step>>,
    /// The first wanted discrete state, and the step to it.
    wanted: Option<(u32, Step)>,
    /// The LU bounds of the state at hand.
    outline: Location,
    packed: Vec<W>,
    counts: Counts,
    stopped: bool,
}

impl<'a, W: Width> Searcher<'a, W> {
    fn new(rules: &'a Rules, room: Room, quest: &'a mut dyn Quest) -> Self {
        let zero = Zone::zero(quest.measures(rules).0);
        let packed: Vec<_> = zero.bounds().iter().map(|&bound| W::pack(bound)).collect();
        Self {
            rules,
            room,
            steps: quest.needs_way().then(Vec::new),
            quest,
            stepper: Stepper::new(rules),
            states: States::new(&rules.network),
            kept: Vec::new(),
            zones: Slots::new(packed.len()),
            waiting: VecDeque::new(),
            wanted: None,
            outline: Location::default(),
            packed,
            counts: Counts::default(),
            stopped: false,
        }
    }

    fn run(mut self) -> Result<Finish> {
        self.search()?;
        let way = self.wanted.zip(self.steps).map(|((end, last), steps)| {
            let back = std::iter::successors(last, |(from, _)| steps[from.serial as usize]);
            let mut way: (Vec<_>, Vec<_>) = back.map(|(from, by)| (from.discrete, by)).unzip();
            way.0.reverse();
            way.1.reverse();
            way.0.push(end);
            way
        });
        let counts = Counts { stored: self.counts.found - self.zones.replaced, ..self.counts };
        Ok(Finish { counts, way, stopped: self.stopped, states: self.states })
    }

    fn search(&mut self) -> Result<()> {
        let rules = self.rules;
        let report = |fault| rules.network.texts.report(fault);
        let mut zone = Zone::zero(self.quest.measures(rules).0);
        for state in &rules.initial {
            self.stepper.visit(state);
            self.stepper.holds().map_err(report)?;
            if self.enter(&mut zone.clone(), LocId(0), None)? {
                return Ok(());
            }
        }
        let (mut state, mut next) = (rules.initial[0].clone(), zone.clone());
        let (mut moves, mut edges) = (Vec::new(), Vec::new());
        while let Some(slot) = self.waiting.pop_front().map(|slot| slot as usize) {
            let owner = self.zones.expand(slot);
            let Some(owner) = owner.filter(|at| self.quest.is_worth_leaving(at.discrete as usize))
            else {
                continue;
            };
            self.states.load(owner.discrete as usize, &mut state);
            zone.unpack(self.zones.bounds(slot));
            self.stepper.moves(&state, &mut moves).map_err(report)?;
            for step in moves.iter().filter(|step| step.guard.iter().all(|&c| zone.meets(c))) {
                let restart = |next: &mut Zone| {
                    next.clone_from(&zone);
                    step.guard.iter().all(|&c| next.constrain(c))
                };
                if !restart(&mut next) {
                    continue;
                }
                let Some(action) = self.stepper.take(step).map_err(report)? else { continue };
                self.quest.follow((owner.discrete as usize, &state), action, &mut edges)?;
                for (index, edge) in edges.drain(..).enumerate() {
                    if (index == 0 || restart(&mut next))
                        && edge.guard.iter().all(|&c| next.constrain(c))
                    {
                        let resets = self.stepper.resets().iter().chain(&edge.resets);
                        resets.for_each(|reset| next.reset(reset.clock, reset.value));
                        if self.enter(&mut next, edge.target, Some((owner, action)))? {
                            return Ok(());
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Keeps what is new of entering the state at hand with `zone`; true if the search is over.
    fn enter(&mut self, zone: &mut Zone, tag: LocId, step: Step) -> Result<bool> {
        if !self.stepper.invariant().iter().all(|&c| zone.constrain(c)) {
            return Ok(false);
        }
        if !self.stepper.is_urgent() {
            zone.wait_within(self.stepper.invariant());
        }
        let discrete = self.states.number(self.stepper.state(), tag.0);
        if let Some((from, action)) = step {
            self.counts.transitions += 1;
            self.quest.moved(from.discrete, action, discrete as u32);
        }
        if discrete == self.kept.len() {
            self.kept.push(Antichain::default());
            self.counts.discrete += 1;
            if self.quest.meet(self.stepper.state(), tag)? && self.wanted.is_none() {
                self.wanted = Some((discrete as u32, step));
            }
        } else if self.is_known(discrete, zone) {
            return Ok(false);
        }
        self.rules.add_clock_bounds(self.stepper.state(), &mut self.outline);
        self.quest.add_clock_bounds(tag, &mut self.outline);
        if self.outline.diagonals.is_empty() {
            zone.extrapolate(self.outline.lu_bounds.iter().copied());
            if self.stepper.invariant().iter().all(|&c| zone.constrain(c)) {
                self.keep(discrete, zone, step);
            }
        } else {
            let outline =
                Location { invariant: self.stepper.invariant().into(), ..self.outline.clone() };
            for part in outline.abstractions(zone.clone(), 1) {
                self.keep(discrete, &part, step);
                if self.stopped {
                    break;
                }
            }
        }
        Ok(self.stopped || self.quest.is_over(&self.counts, self.wanted.is_some()))
    }

    fn is_known(&mut self, discrete: usize, zone: &Zone) -> bool {
        zone.pack(&mut self.packed);
        self.kept[discrete].subsumes(&self.packed, &self.zones, &mut 0)
    }

    fn keep(&mut self, discrete: usize, zone: &Zone, step: Step) {
        if self.is_known(discrete, zone) {
            return;
        }
        self.kept[discrete].drop_within(&self.packed, &mut self.zones, &mut 0);
        let owner = Owner { discrete: discrete as u32, serial: self.counts.found as u32 };
        let slot = self.zones.add(&self.packed, owner);
        self.kept[discrete].add(slot, &self.zones);
        self.waiting.push_back(slot as u32);
        self.steps.iter_mut().for_each(|steps| steps.push(step));
        self.counts.found += 1;
        let bytes = self.zones.bytes() + self.states.count() * self.states.bytes();
        let most = self.room.states.min(u32::MAX as usize / 2);
        self.stopped = self.counts.found > most || bytes > self.room.bytes;
    }
}
