//! The determinization game on zones, whose cost does not follow the size of the constants.
//!
//! It differs from the paper's game in three ways.
//!
//! - A state of Spoiler is an [`Estimate`] alone, without a region. It relates the automaton's
//!   clocks to the tester's, as in `x == y`, and serves every valuation of the tester's clocks.
//! - Spoiler picks an action and a *cell*: a zone of the tester's valuations in which the same edges
//!   are enabled ([`behaviour`]). A cell stands for many regions.
//! - Determinizator does not pick clocks to reset. A fresh clock starts at every action, which keeps
//!   the successor and its τ-closure exact ([`closure`]). Determinizator then drops a clock if more
//!   than `K` are in use ([`determinizator`]). It does not take a choice back, so the region game may
//!   win where this one loses.
//!
//! An estimate also describes valuations that never occur. So this file runs a forward search over
//! the tester's clocks beside the game, and plays only the cells that the search reaches. Making the
//! reachable valuations part of a state would be simpler, but would unroll a 97 ms loop three hundred
//! times under a 30 s timer.

mod behaviour;
mod closure;
mod determinizator;
mod estimate;
mod output;

pub use estimate::{Resources, Rules};

use super::Causes;
use super::limits::{MANY_LOCATIONS, WIDEN_REACH_AFTER};
use crate::error::Result;
use crate::model::ActionId;
use crate::zone::{Clock, Federation, LuBounds, Zone};
use behaviour::Behaviour;
use determinizator::Choice;
use estimate::{Estimate, each, ordered, with_fresh_clock};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// What the game knows of one estimate.
struct Node {
    /// `behaviour.state.reach` holds the valuations that the forward search has reached so far.
    behaviour: Behaviour,
    clocks: usize,
    /// The search extrapolates beyond this. Too small a guess only lets more cells be played.
    largest_constant: i64,
    /// The actions from the initial node, and the zones that were added to `reach`.
    depth: usize,
    additions: usize,
    cells: Vec<Cell>,
}

/// A move of Spoiler.
struct Cell {
    action: ActionId,
    zone: Zone,
    successor: Successor,
}

#[derive(Clone, PartialEq, Eq)]
enum Successor {
    Unreached,
    /// The cell is reached, and has no answer yet.
    Open,
    Accepted,
    /// The next node, and the clocks that are kept. The one after this node's last is the fresh one.
    Node(usize, Vec<Clock>),
}

/// An open cell, ordered by its fields. If a limit ends the game, the first ones make up the test.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct OpenCell {
    /// The actions on the shortest path to the purpose through the cell, and those after the cell.
    length: usize,
    distance: usize,
    node: usize,
    /// A tester can hardly hit a single instant.
    is_instant: bool,
    /// The earlier the action, the fewer internal actions may have come before it.
    earliest: i64,
    cell: usize,
}

pub struct Game<'a> {
    rules: Rules<'a>,
    /// The most nodes, and the most locations of the result.
    max_locations: usize,
    nodes: IndexMap<Estimate, Node, FxBuildHasher>,
    open: BinaryHeap<Reverse<OpenCell>>,
    /// The waiting list of the forward search: zones that are yet to be taken through a node's cells.
    waiting: VecDeque<(usize, Zone)>,
    /// The causes of the first loss that a run can meet.
    pub lost: Option<Causes>,
    /// The limits that have left cells open.
    cut_by: Causes,
}

impl<'a> Game<'a> {
    /// If the budget ends or `max_locations` nodes are made, the remaining cells stay open.
    /// With `until_lost`, the game also ends at the first loss that a run can meet.
    pub fn play(rules: Rules<'a>, max_locations: usize, until_lost: bool) -> Result<Self> {
        let (kept, estimate) = rules.initial()?;
        let (nodes, open, waiting, lost, cut_by) = Default::default();
        let mut game = Self { rules, max_locations, nodes, open, waiting, lost, cut_by };
        game.add_node(estimate, kept.len(), 0)?;
        game.add_reachable(0, Zone::zero(kept.len()));
        game.search_forward();
        while !(until_lost && game.lost.is_some())
            && let Some(Reverse(OpenCell { node, cell, .. })) = game.open.pop()
        {
            let answered = game.answer(node, cell);
            if game.rules.budget.unless_spent(answered)?.is_none() {
                game.cut_by.max_states = true;
                // The budget on a slice follows from the limit on locations.
                game.cut_by.max_locations |= game.rules.coreach.slice_budget.is_some();
                break;
            }
            game.search_forward();
        }
        tracing::debug!(nodes = game.nodes.len(), ?game.lost, ?game.cut_by, "the zone game ended");
        Ok(game)
    }

    /// A slice has a small budget, which the game may exceed only until it first reaches the purpose.
    fn impose_slice_budget(&self) {
        self.rules.coreach.slice_budget.inspect(|&states| self.rules.budget.lower_to(states));
    }

    /// That budget also applies once an estimate is large, unless the next action can reach the
    /// purpose. Each of its edges leads to a location that is yet to be built, so they are paid first.
    fn pay_for_large_estimate(&self, estimate: &Estimate) -> Result<()> {
        let Rules { coreach, budget, .. } = self.rules;
        let locations = || estimate.possible.keys().copied();
        let is_near = || locations().any(|id| coreach.at(id).is_some_and(|set| set.distance <= 1));
        if coreach.slice_budget.is_none() || locations().len() <= MANY_LOCATIONS || is_near() {
            return Ok(());
        }
        tracing::debug!(locations = locations().len(), "a large estimate gets the slice's budget");
        self.impose_slice_budget();
        locations().try_for_each(|id| budget.spend(self.rules.location(id)?.edges.len()))
    }

    fn add_node(&mut self, estimate: Estimate, clocks: usize, depth: usize) -> Result<usize> {
        self.pay_for_large_estimate(&estimate)?;
        let behaviour = self.rules.behaviour(&estimate)?;
        let mut cells = Vec::new();
        for (&action, guards) in &behaviour.actions {
            let cell = |zone| Cell { action, zone, successor: Successor::Unreached };
            cells.extend(self.rules.cells(guards)?.into_iter().map(cell));
        }
        let mut largest_constant = 0;
        for (id, zone) in each(&estimate.possible) {
            let location = self.rules.location(id)?;
            let ahead = location.lu_bounds.iter().map(|lu| lu.largest()).fold(0, i64::max);
            largest_constant = largest_constant.max(zone.largest_constant() + ahead);
        }
        if !behaviour.state.accept.is_empty() {
            self.impose_slice_budget();
        }
        let node = Node { behaviour, clocks, largest_constant, depth, additions: 0, cells };
        Ok(self.nodes.insert_full(estimate, node).0)
    }

    /// Lets Determinizator answer the cell `at` of a node, or split it.
    fn answer(&mut self, node: usize, at: usize) -> Result<()> {
        let (source, Node { cells, depth, behaviour, .. }) =
            self.nodes.get_index(node).expect("a node of this game");
        let (action, zone, depth) = (cells[at].action, cells[at].zone.clone(), *depth);
        let entry = self.rules.after(source, action, &zone)?;
        self.nodes[node].cells[at].successor = if self.surely_accepts(&entry, &zone)? {
            self.impose_slice_budget();
            Successor::Accepted
        } else {
            let reached = behaviour.state.reach.within(&zone).hull();
            match self.rules.choose(source, action, &zone, reached, &entry)? {
                Choice::Keep((kept, estimate)) => match self.nodes.get_index_of(&estimate) {
                    Some(known) => Successor::Node(known, kept),
                    None if self.nodes.len() >= self.max_locations => {
                        self.cut_by.max_locations = true;
                        return Ok(());
                    }
                    None => Successor::Node(self.add_node(estimate, kept.len(), depth + 1)?, kept),
                },
                Choice::Split(part) => {
                    for zone in Federation::from(zone).minus(&part.clone().into()) {
                        let cells = &mut self.nodes[node].cells;
                        cells.push(Cell { action, zone, successor: Successor::Unreached });
                        self.follow_all(node, self.nodes[node].cells.len() - 1);
                    }
                    self.nodes[node].cells[at].zone = part;
                    Successor::Unreached
                }
            }
        };
        self.follow_all(node, at);
        Ok(())
    }

    fn surely_accepts(&self, entry: &Estimate, cell: &Zone) -> Result<bool> {
        let mut accepted = Federation::new();
        for (id, zone) in each(entry.certain()).chain(entry.marked()) {
            if self.rules.location(id)?.accepting {
                accepted.add(self.rules.project(zone));
            }
        }
        Ok(accepted.covers(&with_fresh_clock(cell)))
    }

    fn follow_all(&mut self, node: usize, at: usize) {
        for zone in self.nodes[node].behaviour.state.reach.clone() {
            self.follow(node, at, &zone);
        }
    }

    /// Takes reachable valuations of a node through its cell `at`, or opens the cell if it is new.
    fn follow(&mut self, node: usize, at: usize, zone: &Zone) {
        let Node { behaviour, depth, cells, .. } = &mut self.nodes[node];
        let cell = &mut cells[at];
        if matches!(cell.successor, Successor::Open | Successor::Accepted) {
            return;
        }
        let Some(taken) = zone.intersection(&cell.zone) else { return };
        if let Successor::Node(target, kept) = &cell.successor {
            let (target, entered) = (*target, with_fresh_clock(&taken).keeping(kept));
            return self.add_reachable(target, entered);
        }
        cell.successor = Successor::Open;
        let distance = behaviour.actions[&cell.action].distance(&taken);
        let intervals = (1..=taken.clocks()).map(|clock| taken.interval(clock));
        let is_instant = intervals.clone().any(|values| values.end() == Some(values.start()));
        let (length, earliest) = (*depth + distance, intervals.map(|values| values.start()).sum());
        let open = OpenCell { length, distance, node, is_instant, earliest, cell: at };
        self.open.push(Reverse(open));
    }

    /// Records that a node is entered with the valuations of `zone`.
    fn add_reachable(&mut self, index: usize, mut zone: Zone) {
        let node = &mut self.nodes[index];
        let Behaviour { state, undecided, .. } = &mut node.behaviour;
        if self.lost.is_none() && !state.losses.is_empty() {
            let entry = zone.clone().into();
            let met = state.losses.iter().find(|loss| loss.is_met(&entry, undecided));
            self.lost = met.map(|loss| loss.causes);
        }
        let reach = &mut state.reach;
        // `reach` would be wrong if the search stopped with the budget. It widens instead.
        let over_budget = self.rules.budget.compare(reach.zones().len()).is_err();
        zone.up();
        if reach.zones().iter().any(|known| known.includes(&zone)) {
            return;
        }
        zone.extrapolate(std::iter::repeat_n(LuBounds::both(node.largest_constant), node.clocks));
        node.additions += 1;
        if let Some(hull) = reach.hull()
            && (over_budget || node.additions > WIDEN_REACH_AFTER)
        {
            tracing::debug!(node = index, over_budget, "the reachable valuations are widened");
            zone.cover(&hull);
            zone.widen(&hull);
        }
        let zone = zone.intersection(&ordered(node.clocks)).expect("clocks are kept in order");
        if reach.add(zone.clone()) {
            self.waiting.push_back((index, zone));
        }
    }

    fn search_forward(&mut self) {
        while let Some((node, zone)) = self.waiting.pop_front() {
            if self.nodes[node].behaviour.state.reach.zones().contains(&zone) {
                (0..self.nodes[node].cells.len()).for_each(|at| self.follow(node, at, &zone));
            }
        }
    }
}
