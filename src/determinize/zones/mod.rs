//! The game on zones, whose cost does not follow the size of the constants.
//!
//! Spoiler picks an action and a *cell*, a zone of the tester's valuations in which the same edges
//! are enabled. A fresh clock starts, which keeps the estimate exact, and Determinizator drops
//! clocks until `K` are left. States are general rules, so they also describe valuations that never
//! occur; a forward search keeps track of those that do, and only their cells are played.
//!
//! The rejected alternative is to make the occurring valuations part of a state. That is simpler,
//! but it unrolls a 97 ms loop three hundred times under a 30 s timer.

mod closure;
mod estimate;
mod forget;
mod output;
mod survey;

pub use estimate::Rules;

use crate::determinize::{Causes, Dta};
use crate::error::Result;
use crate::model::ActionId;
use crate::zone::{Clock, Federation, LuBounds, Zone};
use estimate::{Estimate, each, ordered, with_fresh_clock};
use forget::Answer;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use survey::Survey;

/// After this many zones have arrived at a state, its occurring valuations are widened.
const MOST_ARRIVALS: usize = 96;

/// An estimate with more locations than this shows that hidden states abound.
const NARROW: usize = 32;

struct Node {
    /// `survey.state.reach` holds the valuations found to occur so far.
    survey: Survey,
    clocks: usize,
    /// No guard from here on is expected to compare the tester's clocks with more.
    lu: i64,
    depth: usize,
    arrivals: usize,
    cells: Vec<Cell>,
}

struct Cell {
    action: ActionId,
    zone: Zone,
    fate: Fate,
}

#[derive(Clone, PartialEq, Eq)]
enum Fate {
    Unreached,
    /// It occurs and has no answer yet.
    Open,
    Sink(usize),
    /// The next node, and the clocks that are kept; the one after this node's last is fresh.
    Node(usize, Vec<Clock>),
}

/// A cell to answer. If the game is cut short, those that come first here make the test.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    /// The actions of the shortest way to the purpose through it, and those that are left of them.
    length: usize,
    distance: usize,
    node: usize,
    /// A single instant is hard to meet.
    is_instant: bool,
    /// The earlier, the less may have happened unseen.
    earliest: i64,
    cell: usize,
}

pub struct Game<'a> {
    rules: Rules<'a>,
    nodes: IndexMap<Estimate, Node, FxBuildHasher>,
    open: BinaryHeap<Reverse<Turn>>,
    /// Zones that have arrived at a node, and are yet to be followed through its cells.
    arrived: VecDeque<(usize, Zone)>,
    /// The causes of the losses that a run can meet so far.
    lost: Option<Causes>,
}

impl<'a> Game<'a> {
    /// If the budget ends or `max_states` are made, the cells that are left stay open.
    pub fn solve(rules: Rules<'a>, max_states: usize) -> Result<Self> {
        Self::play_while(rules, max_states, |_| true)
    }

    /// The same, but gives up at the first loss that a run can meet, and names its causes.
    pub fn win(rules: Rules<'a>, max_states: usize) -> Result<Result<Self, Causes>> {
        let game = Self::play_while(rules, max_states, |game| game.lost.is_none())?;
        Ok(game.lost.map_or(Ok(game), Err))
    }

    fn play_while(
        rules: Rules<'a>,
        max_states: usize,
        going: impl Fn(&Self) -> bool,
    ) -> Result<Self> {
        let (kept, estimate) = rules.initial()?;
        let mut game = Self {
            rules,
            nodes: IndexMap::default(),
            open: BinaryHeap::new(),
            arrived: VecDeque::new(),
            lost: None,
        };
        game.node(estimate, kept.len(), 0)?;
        game.arrive(0, Zone::zero(kept.len()));
        game.spread();
        while going(&game)
            && let Some(Reverse(Turn { node, cell, .. })) = game.open.pop()
        {
            let played = game.play(node, cell, max_states);
            if game.rules.budget.affords(played)?.is_none() {
                break;
            }
            game.spread();
        }
        Ok(game)
    }

    /// On a corridor, a game may go past its allowance only for a first way to the purpose.
    fn economize(&self) {
        self.rules.focus.allowance.inspect(|&states| self.rules.budget.lower_to(states));
    }

    /// Nor may it where hidden states abound, unless the next action can end it. Each edge of such
    /// an estimate leads to a location that is yet to be worked out, so they are paid for first.
    fn afford(&self, estimate: &Estimate) -> Result<()> {
        let Rules { focus, budget, .. } = self.rules;
        let locations = || estimate.possible.keys().copied();
        let is_near = || locations().filter_map(|id| focus.hope(id)).any(|hope| hope.distance <= 1);
        if focus.allowance.is_none() || locations().len() <= NARROW || is_near() {
            return Ok(());
        }
        self.economize();
        locations().try_for_each(|id| budget.spend(self.rules.location(id)?.edges.len()))
    }

    fn node(&mut self, estimate: Estimate, clocks: usize, depth: usize) -> Result<usize> {
        self.afford(&estimate)?;
        let survey = self.rules.survey(&estimate)?;
        let mut cells = Vec::new();
        for (&action, offer) in &survey.offers {
            let zones = self.rules.cells(offer)?;
            cells.extend(zones.into_iter().map(|zone| Cell {
                action,
                zone,
                fate: Fate::Unreached,
            }));
        }
        let mut lu = 0;
        for (id, zone) in each(&estimate.possible) {
            let ahead =
                self.rules.location(id)?.lu_bounds.iter().map(|c| c.largest()).fold(0, i64::max);
            lu = lu.max(zone.largest_constant() + ahead);
        }
        if !survey.state.accept.is_empty() {
            self.economize();
        }
        Ok(self
            .nodes
            .insert_full(estimate, Node { survey, clocks, lu, depth, arrivals: 0, cells })
            .0)
    }

    fn play(&mut self, node: usize, at: usize, max_states: usize) -> Result<()> {
        let (source, Node { cells, depth, survey, .. }) =
            self.nodes.get_index(node).expect("a node of this game");
        let (action, zone, depth) = (cells[at].action, cells[at].zone.clone(), *depth);
        let entry = self.rules.after(source, action, &zone)?;
        let fate = if self.surely_accepts(&entry, &zone)? {
            self.economize();
            Fate::Sink(Dta::ACCEPTED)
        } else {
            let occurring = survey.state.reach.within(&zone).hull();
            match self.rules.answer(source, action, &zone, occurring, &entry)? {
                Answer::Keep(kept, estimate) => match self.nodes.get_index_of(&estimate) {
                    Some(known) => Fate::Node(known, kept),
                    None if self.nodes.len() >= max_states => return Ok(()),
                    None => Fate::Node(self.node(estimate, kept.len(), depth + 1)?, kept),
                },
                Answer::Split(part) => {
                    for zone in Federation::from(zone).minus(&part.clone().into()) {
                        self.nodes[node].cells.push(Cell { action, zone, fate: Fate::Unreached });
                        self.follow_all(node, self.nodes[node].cells.len() - 1);
                    }
                    self.nodes[node].cells[at].zone = part;
                    Fate::Unreached
                }
            }
        };
        self.nodes[node].cells[at].fate = fate;
        self.follow_all(node, at);
        Ok(())
    }

    fn surely_accepts(&self, entry: &Estimate, cell: &Zone) -> Result<bool> {
        let mut accepted = Federation::new();
        for (id, zone) in
            each(entry.certain()).chain(entry.witnesses().iter().map(|(id, zone)| (*id, zone)))
        {
            if self.rules.location(id)?.accepting {
                accepted.add(self.rules.shadow(zone));
            }
        }
        Ok(accepted.covers(&with_fresh_clock(cell)))
    }

    fn follow_all(&mut self, node: usize, at: usize) {
        for zone in self.nodes[node].survey.state.reach.clone() {
            self.follow(node, at, &zone);
        }
    }

    /// Takes valuations that occur at a node through one of its cells.
    fn follow(&mut self, node: usize, at: usize, zone: &Zone) {
        let Node { survey, depth, cells, .. } = &mut self.nodes[node];
        let cell = &mut cells[at];
        if matches!(cell.fate, Fate::Open | Fate::Sink(_)) {
            return;
        }
        let Some(taken) = zone.intersection(&cell.zone) else { return };
        if let Fate::Node(target, kept) = &cell.fate {
            let (target, zone) =
                (*target, with_fresh_clock(&taken).select(kept.iter().copied().map(Some)));
            self.arrive(target, zone);
        } else {
            cell.fate = Fate::Open;
            let distance = survey.offers[&cell.action].distance(&taken);
            let spans = (1..=taken.clocks()).map(|clock| taken.interval(clock));
            let is_instant = spans.clone().any(|span| span.end() == Some(span.start()));
            let earliest = spans.map(|span| span.start()).sum();
            let length = *depth + distance;
            self.open.push(Reverse(Turn {
                length,
                distance,
                node,
                is_instant,
                earliest,
                cell: at,
            }));
        }
    }

    fn arrive(&mut self, index: usize, mut zone: Zone) {
        let node = &mut self.nodes[index];
        let Survey { state, live, .. } = &mut node.survey;
        if self.lost.is_none() && !state.losses.is_empty() {
            let entry = zone.clone().into();
            self.lost = state
                .losses
                .iter()
                .find(|loss| !loss.met(&entry, live).is_empty())
                .map(|loss| loss.causes);
        }
        let reach = &mut state.reach;
        // The search must finish even when the budget has not the means, or `reach` would be wrong.
        let overdrawn = self.rules.budget.compare(reach.zones().len()).is_err();
        zone.up();
        if reach.zones().iter().any(|known| known.includes(&zone)) {
            return;
        }
        zone.extrapolate(std::iter::repeat_n(LuBounds::both(node.lu), node.clocks));
        node.arrivals += 1;
        if let Some(hull) = reach.hull().filter(|_| overdrawn || node.arrivals > MOST_ARRIVALS) {
            zone.cover(&hull);
            zone.relax(|c| c.bound > hull.get(c.left, c.right));
        }
        let zone = zone.intersection(&ordered(node.clocks)).expect("clocks are kept in order");
        if reach.add(zone.clone()) {
            self.arrived.push_back((index, zone));
        }
    }

    fn spread(&mut self) {
        while let Some((node, zone)) = self.arrived.pop_front() {
            if self.nodes[node].survey.state.reach.zones().contains(&zone) {
                (0..self.nodes[node].cells.len()).for_each(|at| self.follow(node, at, &zone));
            }
        }
    }
}
