//! The moves of a discrete state, and the states they lead to.
//!
//! This is the inner loop of every search. So a [`Stepper`] keeps its buffers from state to state,
//! and lists the moves with their guards before it runs any update: a search runs the updates of
//! only those moves whose guard its zone meets.

mod carrying;
mod escape;
mod synchronization;

use super::guard::{self, Conjunction, Guard};
use super::machine::Machine;
use super::{Checked, Condition, Fault, Rules, Span, State, Sync, Transition, Urgency};
use crate::effort;
use crate::model::{ActionId, Direction, EdgeId, Reset};
use crate::zone::{Bound, Constraint};
use smallvec::SmallVec;

/// An edge that its process offers to take: the data does not rule out its guard.
struct Offer<'a> {
    process: usize,
    edge: &'a Transition,
    /// The channel, or the event counted after all channels.
    on: usize,
    guard: Guard,
    /// A fault in the code of its guard. It counts only if a move with this edge can be made.
    fault: Option<Box<Fault>>,
}

/// A move before its updates have run.
#[derive(Clone)]
pub struct Move {
    pub guard: Conjunction,
    /// In the order of their updates.
    offers: SmallVec<[u32; 4]>,
    /// On a channel with parameters, the first of the channel's actions.
    pub action: ActionId,
    channel: Option<u32>,
    outside: Outside,
}

/// The part that the outside plays in a move.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outside {
    Absent,
    Receives,
    /// With this combination of the parameters' values.
    Sends(u32),
}

/// Lists and takes the moves of one source state at a time.
pub struct Stepper<'a> {
    rules: &'a Rules,
    machine: Machine<'a>,
    source: State,
    /// In the order of their processes.
    offers: Vec<Offer<'a>>,
    /// The channel or the event of each offer that receives or is part of a vector, and its index; sorted.
    followers: Vec<(usize, u32)>,
    invariant: Vec<Constraint>,
}

impl<'a> Stepper<'a> {
    pub fn new(rules: &'a Rules) -> Self {
        let machine = Machine::new(&rules.network);
        let source = machine.state.clone();
        let (offers, followers, invariant) = Default::default();
        Self { rules, machine, source, offers, followers, invariant }
    }

    /// Overwrites `moves` with those of `source`, which [`Self::take`] then starts from.
    pub fn moves(&mut self, source: &State, moves: &mut Vec<Move>) -> Checked<()> {
        let escapes = self.ordinary_moves(source, true, moves)?;
        escapes.iter().try_for_each(|escape| self.add_escape(escape, moves))
    }

    /// The same without the escape edges, which are returned with their guards as written. Those
    /// in which the outside sends, one for each value, are there only if `outside_sends`.
    fn ordinary_moves(
        &mut self,
        source: &State,
        outside_sends: bool,
        moves: &mut Vec<Move>,
    ) -> Checked<Vec<Move>> {
        self.source.set(source);
        self.visit(source);
        self.offers.clear();
        self.followers.clear();
        for (process, edge) in self.leaving(source) {
            if let Some(offer) = self.offer(process, edge) {
                // The guard may decide urgency or block another move, even if it is never taken.
                if let Some(fault) = offer.fault.as_deref().filter(|fault| fault.is_limit)
                    && (self.rules.has_urgent_channels || self.rules.has_priorities)
                {
                    return Err(fault.clone());
                }
                if matches!(edge.sync, Sync::Receive(_) | Sync::Event(_)) {
                    self.followers.push((offer.on, self.offers.len() as u32));
                }
                self.offers.push(offer);
            }
        }
        if outside_sends {
            self.offer_to_tested_inputs(source);
        }
        self.followers.sort_unstable();
        moves.clear();
        self.combine(outside_sends, moves)?;
        effort::count(60 * moves.len());
        let mut escapes = Vec::new();
        if self.rules.has_escapes {
            let is_escape = |on: u32| self.rules.network.channels[on as usize].escape;
            escapes.extend(moves.extract_if(.., |step| step.channel.is_some_and(is_escape)));
        }
        if self.rules.has_priorities {
            self.apply_priorities(moves)?;
        }
        Ok(escapes)
    }

    fn leaving<'s>(
        &self,
        state: &'s State,
    ) -> impl Iterator<Item = (usize, &'a Transition)> + use<'a, 's> {
        let Rules { network, outgoing, .. } = self.rules;
        state.nodes.iter().enumerate().flat_map(move |(process, &node)| {
            let edges = &network.processes[process].edges;
            outgoing[process][node].iter().map(move |&edge| (process, &edges[edge]))
        })
    }

    #[inline]
    fn offer(&mut self, process: usize, edge: &'a Transition) -> Option<Offer<'a>> {
        effort::count(40);
        let mut guard = Guard::always();
        let mut fault = self.machine.narrow(&edge.guard, &mut guard).err().map(Box::new);
        if guard.is_never() {
            return None;
        }
        let on = match &edge.sync {
            Sync::Alone(_) => 0,
            Sync::Event(event) => self.rules.network.channels.len() + event,
            Sync::Send(on) | Sync::Receive(on) => self.machine.select(on).unwrap_or_else(|wrong| {
                fault.get_or_insert(Box::new(wrong));
                usize::MAX
            }),
        };
        Some(Offer { process, edge, on, guard, fault })
    }

    fn parts<'s>(&'s self, step: &'s Move) -> impl Iterator<Item = &'s Offer<'a>> {
        step.offers.iter().map(|&offer| &self.offers[offer as usize])
    }

    fn span(&self, step: &Move) -> &'a Span {
        self.parts(step).next().map_or(&(0..0), |offer| self.rules.network.span(offer.edge))
    }

    /// The written edges that it takes.
    pub fn origin(&self, step: &Move) -> SmallVec<[EdgeId; 2]> {
        self.parts(step).map(|offer| offer.edge.origin).collect()
    }

    /// Runs the updates, and gives the action; None if the data rules the move out. The target is
    /// then the current state, whose [`Self::invariant`] is known.
    pub fn take(&mut self, step: &Move) -> Checked<Option<ActionId>> {
        if let Some(fault) = self.parts(step).find_map(|offer| offer.fault.as_deref()) {
            return Err(fault.clone());
        }
        let network = &self.rules.network;
        effort::count(60 + 12 * self.source.nodes.len() + 5 * self.source.values.len());
        self.machine.state.set(&self.source);
        self.machine.resets.clear();
        let carries = step.channel.map_or(&[][..], |c| &network.channels[c as usize].carries);
        let mut action = step.action;
        if let (Outside::Sends(combination), Some(on)) = (step.outside, step.channel) {
            action.0 += self.send_from_outside(&network.channels[on as usize], combination);
        }
        for &offer in &step.offers {
            let Offer { process, edge, .. } = self.offers[offer as usize];
            match self.machine.update(&edge.update) {
                Err(_) if network.ranges_block && self.machine.overflowed => return Ok(None),
                done => done?,
            }
            self.machine.state.nodes[process] = edge.target;
            if !carries.is_empty()
                && matches!(edge.sync, Sync::Send(_))
                && network.direction(action) != Direction::Internal
            {
                let Some(offset) = self.action_offset(step)? else { return Ok(None) };
                action.0 += offset;
            }
        }
        Ok(self.holds()?.then_some(action))
    }

    /// Makes this the current state.
    pub fn visit(&mut self, state: &State) {
        self.machine.state.set(state);
    }

    pub fn state(&self) -> &State {
        &self.machine.state
    }

    /// The resets of the last move taken.
    pub fn resets(&self) -> &[Reset] {
        &self.machine.resets
    }

    /// The clock constraints of the current invariants, after [`Self::take`] or [`Self::holds`].
    pub fn invariant(&self) -> &[Constraint] {
        &self.invariant
    }

    /// What must hold before the last move taken for the lower bounds and the differences in the
    /// invariants after it. Those stay true while time passes, so they matter only on entry.
    pub fn entry_guard(&self) -> Option<Conjunction> {
        let is_trivial = |c: &Constraint| c.left == 0 && c.bound >= Bound::ZERO;
        let on_entry = self.invariant.iter().filter(|c| c.right != 0 && !is_trivial(c));
        guard::before(on_entry.copied(), self.resets())
    }

    /// Whether the current data meets the invariants.
    pub fn holds(&mut self) -> Checked<bool> {
        self.invariant.clear();
        for process in 0..self.source.nodes.len() {
            if !self.add_invariant(process)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The first process whose invariant is false in `state` at time 0.
    pub(super) fn broken_at_start(&mut self, state: &State) -> Checked<Option<usize>> {
        self.visit(state);
        for process in 0..state.nodes.len() {
            self.invariant.clear();
            if !(self.add_invariant(process)? && self.invariant.iter().all(|c| c.bound.admits(0))) {
                return Ok(Some(process));
            }
        }
        Ok(None)
    }

    #[inline]
    fn add_invariant(&mut self, process: usize) -> Checked<bool> {
        let node =
            &self.rules.network.processes[process].locations[self.machine.state.nodes[process]];
        match &node.invariant {
            Condition::All(parts) if parts.is_empty() => return Ok(true),
            Condition::Clock(bound) if bound.minus.is_none() => {
                self.invariant.push(self.machine.constraint(bound)?);
                return Ok(true);
            }
            _ => {}
        }
        let mut guard = Guard::always();
        self.machine.narrow(&node.invariant, &mut guard)?;
        match &guard.0[..] {
            [] => return Ok(false),
            [all] => self.invariant.extend_from_slice(all),
            _ => {
                let message =
                    format!("the invariant of `{}` has alternatives for clocks", node.name);
                return Err(Fault::new(&node.span, message));
            }
        }
        Ok(true)
    }

    /// Whether time stands still in the current state.
    pub fn is_urgent(&mut self) -> bool {
        let network = &self.rules.network;
        let mut nodes = network.processes.iter().zip(&self.machine.state.nodes);
        nodes.any(|(process, &node)| process.locations[node].urgency != Urgency::Normal)
            || (self.rules.has_urgent_channels && !self.urgent_senders().is_empty())
    }

    /// The processes that can send on an urgent channel in the current state.
    fn urgent_senders(&mut self) -> Vec<usize> {
        let network = &self.rules.network;
        let (mut senders, mut receivers) = (Vec::new(), Vec::new());
        for (process, edge) in self.leaving(&self.machine.state.clone()) {
            let (list, on) = match &edge.sync {
                Sync::Send(on) => (&mut senders, on),
                Sync::Receive(on) => (&mut receivers, on),
                _ => continue,
            };
            if on.as_fixed().is_none_or(|channel| network.channels[channel].urgent)
                && let Some(Offer { on, fault: None, .. }) = self.offer(process, edge)
                && network.channels[on].urgent
            {
                list.push((process, on));
            }
        }
        senders.retain(|&(sender, on)| {
            network.channels[on].broadcast
                || network.outside(on, Direction::Output).is_some()
                || receivers.iter().any(|&(receiver, heard)| heard == on && receiver != sender)
        });
        senders.into_iter().map(|(sender, _)| sender).collect()
    }

    /// Narrows each move to where none of a higher priority is possible. One that needs the outside
    /// blocks nothing, since the outside may not be ready.
    fn apply_priorities(&mut self, moves: &mut Vec<Move>) -> Checked<()> {
        let lowest = moves.iter().map(|step| self.priority(step)).min();
        // Constraints that the invariants imply are dropped, as negating them only adds empty cases.
        self.holds()?;
        let invariant: Conjunction =
            self.invariant.iter().copied().filter(|c| c.right == 0).collect();
        let is_implied = |c: &Constraint| {
            invariant.iter().any(|h| (h.left, h.right) == (c.left, c.right) && h.bound <= c.bound)
        };
        let mut blockers = Vec::new();
        for step in moves.iter().filter(|step| step.outside == Outside::Absent) {
            if Some(self.priority(step)) == lowest {
                continue;
            }
            let needed = match self.take(step) {
                Ok(Some(_)) => guard::before(self.invariant.iter().copied(), &self.machine.resets),
                Ok(None) => None,
                Err(fault) if fault.is_limit => return Err(fault),
                Err(_) => Some(Conjunction::new()),
            };
            if let Some(mut enabled) = needed.and_then(|all| guard::joined(&step.guard, &all)) {
                enabled.retain(|c| !is_implied(c));
                blockers.push((step, enabled));
            }
        }
        let mut narrowed = Vec::new();
        for step in moves.iter() {
            let mut guard = Guard([step.guard.clone()].into());
            for (blocker, enabled) in &blockers {
                if self.priority(blocker) > self.priority(step) {
                    guard = guard.without(enabled, self.span(blocker))?;
                }
            }
            narrowed.extend(guard.0.into_iter().map(|guard| Move { guard, ..step.clone() }));
        }
        *moves = narrowed;
        Ok(())
    }

    /// Moves are ordered by the priority of their channel, and then by that of their highest process.
    fn priority(&self, step: &Move) -> (i32, Option<i32>) {
        let network = &self.rules.network;
        let channel = step.channel.map(|channel| network.channels[channel as usize].priority);
        let processes = self.parts(step).map(|offer| network.processes[offer.process].priority);
        (channel.unwrap_or(network.default_priority), processes.max())
    }
}
