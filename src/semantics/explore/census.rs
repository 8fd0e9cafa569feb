//! The breadth-first search for large networks, which keeps nothing but packed states and zones.
//!
//! It asks the network for each move afresh, and runs only the updates of those that the zone
//! allows. A new zone is compared before it is extrapolated, since most are not new.

use super::antichain::{Antichain, Shelf};
use crate::error::Result;
use crate::model::network::{Checked, Rules, State, States, Stepper};
use crate::model::{ActionId, Location};
use crate::zone::{Width, Zone};
use std::collections::VecDeque;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Census {
    /// Distinct locations and values.
    pub discrete: usize,
    pub transitions: usize,
    /// States, each a discrete one with a zone.
    pub found: usize,
    /// Those that no larger one has replaced.
    pub stored: usize,
    /// The actions of a run to a wanted state.
    pub way: Option<Vec<ActionId>>,
    /// Whether the room ran out.
    pub stopped: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Room {
    pub states: usize,
    pub bytes: usize,
}

pub type Wanted<'a> = Option<&'a dyn Fn(&State) -> bool>;

impl Census {
    /// Searches until a `wanted` state is reached, the states are exhausted, or the room is.
    pub fn take(rules: &Rules, room: Room, wanted: Wanted) -> Result<Self> {
        // A bound of an extrapolated zone is a sum of constants along a path through the clocks.
        let clocks = rules.network.clocks.len() as i64;
        let census = match 2 * (rules.largest_constant + 1) * (clocks + 1) {
            most if most < i16::LARGEST => Searcher::<i16>::new(rules, room, wanted).run(),
            most if most < i32::LARGEST => Searcher::<i32>::new(rules, room, wanted).run(),
            _ => Searcher::<i64>::new(rules, room, wanted).run(),
        };
        census.map_err(|fault| rules.network.texts.report(fault))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Waiting,
    Expanded,
    /// A larger zone came while it waited, and its slot is free once it leaves the queue.
    Replaced,
}

#[derive(Clone, Copy)]
struct Slot {
    discrete: u32,
    /// Its number among the states found.
    serial: u32,
    stage: Stage,
}

/// Zones side by side, in slots that are used again.
struct Zones<W> {
    size: usize,
    bounds: Vec<W>,
    slots: Vec<Slot>,
    free: Vec<usize>,
    replaced: usize,
}

impl<W: Width> Shelf for Zones<W> {
    type Bound = W;

    #[inline]
    fn bounds(&self, slot: usize) -> &[W] {
        &self.bounds[slot * self.size..][..self.size]
    }

    fn discard(&mut self, slot: usize) {
        self.replaced += 1;
        if std::mem::replace(&mut self.slots[slot].stage, Stage::Replaced) == Stage::Expanded {
            self.free.push(slot);
        }
    }
}

impl<W: Width> Zones<W> {
    fn add(&mut self, packed: &[W], slot: Slot) -> usize {
        let Some(free) = self.free.pop() else {
            self.bounds.extend_from_slice(packed);
            self.slots.push(slot);
            return self.slots.len() - 1;
        };
        self.bounds[free * self.size..][..self.size].copy_from_slice(packed);
        self.slots[free] = slot;
        free
    }
}

/// The serial of the state that a state was found from, and the action between them.
type Step = Option<(u32, ActionId)>;

struct Searcher<'a, W> {
    rules: &'a Rules,
    room: Room,
    wanted: Wanted<'a>,
    stepper: Stepper<'a>,
    states: States,
    /// For each discrete state.
    kept: Vec<Antichain<W>>,
    zones: Zones<W>,
    waiting: VecDeque<u32>,
    /// For each serial, if a state is wanted.
    steps: Vec<Step>,
    /// The invariant and the ceilings of the state at hand.
    outline: Location,
    packed: Vec<W>,
    census: Census,
}

impl<'a, W: Width> Searcher<'a, W> {
    fn new(rules: &'a Rules, room: Room, wanted: Wanted<'a>) -> Self {
        let packed: Vec<_> =
            Zone::zero(rules.network.clocks.len()).bounds().iter().map(|&b| W::pack(b)).collect();
        let (bounds, slots, free) = Default::default();
        Self {
            rules,
            room,
            wanted,
            stepper: Stepper::new(rules),
            states: States::new(&rules.network),
            kept: Vec::new(),
            zones: Zones { size: packed.len(), bounds, slots, free, replaced: 0 },
            waiting: VecDeque::new(),
            steps: Vec::new(),
            outline: Location::default(),
            packed,
            census: Census::default(),
        }
    }

    fn run(mut self) -> Checked<Census> {
        self.search()?;
        let stored = self.census.found - self.zones.replaced;
        Ok(Census { discrete: self.states.count(), stored, ..self.census })
    }

    fn search(&mut self) -> Checked<()> {
        let mut zone = Zone::zero(self.rules.network.clocks.len());
        for state in &self.rules.initial {
            self.stepper.visit(state);
            self.stepper.holds()?;
            if self.enter(&mut zone.clone(), None) {
                return Ok(());
            }
        }
        let (mut state, mut next, mut moves) =
            (self.rules.initial[0].clone(), zone.clone(), Vec::new());
        while let Some(slot) = self.waiting.pop_front().map(|slot| slot as usize) {
            let Slot { discrete, serial, stage } = self.zones.slots[slot];
            if stage == Stage::Replaced {
                self.zones.free.push(slot);
                continue;
            }
            self.zones.slots[slot].stage = Stage::Expanded;
            self.states.load(discrete as usize, &mut state);
            zone.unpack(self.zones.bounds(slot));
            self.stepper.moves(&state, &mut moves)?;
            for step in moves.iter().filter(|step| step.guard.iter().all(|&c| zone.meets(c))) {
                next.clone_from(&zone);
                if step.guard.iter().all(|&c| next.constrain(c))
                    && let Some(action) = self.stepper.take(step)?
                {
                    self.stepper.resets().iter().for_each(|r| next.reset(r.clock, r.value));
                    if self.enter(&mut next, Some((serial, action))) {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }

    /// Keeps what is new of entering the state at hand with `zone`; true if the search is over.
    fn enter(&mut self, zone: &mut Zone, step: Step) -> bool {
        if !self.stepper.invariant().iter().all(|&c| zone.constrain(c)) {
            return false;
        }
        self.census.transitions += usize::from(step.is_some());
        if !self.stepper.is_urgent() {
            zone.wait_within(self.stepper.invariant());
        }
        let discrete = self.states.number(self.stepper.state());
        let is_new = discrete == self.kept.len();
        if is_new {
            self.kept.push(Antichain::default());
        } else if self.is_known(discrete, zone) {
            return false;
        }
        self.rules.look_ahead(self.stepper.state(), &mut self.outline);
        if self.outline.diagonals.is_empty() {
            zone.extrapolate(self.outline.ceilings.iter().copied());
            if self.stepper.invariant().iter().all(|&c| zone.constrain(c)) {
                self.keep(discrete, zone, step);
            }
        } else {
            let outline =
                Location { invariant: self.stepper.invariant().into(), ..self.outline.clone() };
            for part in outline.abstractions(zone.clone(), 1) {
                self.keep(discrete, &part, step);
                if self.census.stopped {
                    break;
                }
            }
        }
        if is_new && self.wanted.is_some_and(|wanted| wanted(self.stepper.state())) {
            let steps = std::iter::successors(step, |&(from, _)| self.steps[from as usize]);
            let mut way: Vec<_> = steps.map(|(_, action)| action).collect();
            way.reverse();
            (self.census.way, self.census.stopped) = (Some(way), false);
            return true;
        }
        self.census.stopped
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
        let serial = self.census.found as u32;
        let slot = self
            .zones
            .add(&self.packed, Slot { discrete: discrete as u32, serial, stage: Stage::Waiting });
        self.kept[discrete].add(slot, &self.zones);
        self.waiting.push_back(slot as u32);
        self.steps.extend(self.wanted.map(|_| step));
        self.census.found += 1;
        let bytes = size_of_val(&self.zones.bounds[..]) + self.states.count() * self.states.bytes();
        let most = self.room.states.min(u32::MAX as usize / 2);
        self.census.stopped = self.census.found > most || bytes > self.room.bytes;
    }
}
