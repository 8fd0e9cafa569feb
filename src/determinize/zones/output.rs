//! A solved zone game as an automaton, and as a picture.
//!
//! The game numbers the tester's clocks by age, and so renames them at every action. An automaton
//! can only reset clocks, so it has a copy of a node for each assignment of its clocks to the node's.

use super::estimate::each;
use super::{Game, Node, Successor};
use crate::determinize::dta::{Answer, Arena, Challenge, Position, marker, tester_clocks};
use crate::determinize::{Causes, Dta, LossKind, State};
use crate::format::guard;
use crate::model::Direction;
use crate::zone::{Clock, Federation, Zone};
use indexmap::IndexSet;

/// A node, and the automaton's clock that stands for each of its own.
type Assigned = (usize, Vec<Clock>);

impl Game<'_> {
    pub fn automaton(&self) -> Dta {
        let clocks = self.nodes.values().map(|node| node.clocks).max().unwrap_or(0);
        let mut found = IndexSet::<Assigned>::from([(0, (1..=self.nodes[0].clocks).collect())]);
        let mut states = Vec::new();
        while let Some(assigned) = found.get_index(states.len()).cloned() {
            states.push(self.state(&assigned, clocks, &mut found));
        }
        Dta::new(tester_clocks(clocks), states)
    }

    fn state(
        &self,
        (node, own): &Assigned,
        clocks: usize,
        found: &mut IndexSet<Assigned>,
    ) -> State {
        let Node { behaviour, cells, .. } = &self.nodes[*node];
        let source = |clock| own.iter().position(|&own| own == clock).map(|index| index + 1);
        let renamed = |set: &Federation| set.map(|z| Some(z.select((1..=clocks).map(source))));
        let State { estimate, reach, stay, accept, losses, .. } = &behaviour.state;
        let [reach, stay, accept] = [reach, stay, accept].map(renamed);
        let estimate = estimate.clone();
        let mut state = State { estimate, reach, stay, accept, ..State::default() };
        losses.iter().for_each(|loss| state.add_loss(loss.kind, renamed(&loss.zone), loss.causes));
        for cell in cells {
            let answer = match &cell.successor {
                Successor::Unreached => continue,
                Successor::Open => Err(self.cut_by),
                Successor::Accepted => Ok((Vec::new(), Dta::ACCEPTED)),
                Successor::Node(target, kept) => {
                    let mut assigned: Vec<Clock> =
                        kept.iter().filter_map(|&c| own.get(c - 1).copied()).collect();
                    let spare = (1..=clocks).find(|clock| !assigned.contains(clock));
                    let fresh = spare.filter(|_| assigned.len() < kept.len());
                    assigned.extend(fresh);
                    let key = (*target, assigned);
                    (found.len() < self.max_locations || found.contains(&key))
                        .then(|| (Vec::from_iter(fresh), Dta::position(found.insert_full(key).0)))
                        .ok_or(Causes { max_locations: true, ..Causes::default() })
                }
            };
            let guard = renamed(&cell.zone.clone().into());
            let (resets, target) = answer.unwrap_or_else(|causes| {
                state.add_loss(LossKind::Unexplored(cell.action), guard.clone(), causes);
                (Vec::new(), Dta::ABANDONED)
            });
            state.add_edge(cell.action, guard, resets, target);
        }
        for (&action, guards) in &behaviour.actions {
            if self.rules.signature().direction(action) == Direction::Output {
                let not_coreachable = renamed(&guards.possible.minus(&guards.playable));
                state.add_edge(action, not_coreachable, Vec::new(), Dta::ABANDONED);
            }
        }
        state
    }

    pub fn arena(&self) -> Arena {
        let automaton = &self.rules.coreach.automaton;
        let mut arena = Arena::default();
        let accepted = self.nodes.len();
        for (from, (estimate, node)) in self.nodes.iter().enumerate() {
            let tester = tester_clocks(node.clocks);
            let all = [automaton.signature().clocks.clone(), tester.clone()].concat();
            let line = |(id, zone): (_, &Zone)| {
                let sure = estimate.certain().get(&id).is_some_and(|certain| certain.covers(zone));
                let (name, zone) = (automaton.location_name(id), guard::write_zone(zone, &all));
                format!("({name}, {zone}, {})", marker(sure))
            };
            let State { stay, accept, losses, .. } = &node.behaviour.state;
            let mut lines: Vec<_> = each(&estimate.possible).map(line).collect();
            let exact = !losses.iter().any(|loss| loss.kind == LossKind::Delay);
            lines.push(format!("invariant {}, {}", guard::write_set(stay, &tester), marker(exact)));
            let (losing, accepting) = (!losses.is_empty(), !accept.is_empty());
            arena.positions.push(Position { lines, losing, accepting });
            for cell in &node.cells {
                let (to, kept) = match &cell.successor {
                    Successor::Node(target, kept) => (*target, kept.as_slice()),
                    Successor::Accepted => (accepted, [].as_slice()),
                    _ => continue,
                };
                let names: Vec<_> =
                    kept.iter().map(|&c| tester.get(c - 1).map_or("0", String::as_str)).collect();
                let label = format!("keep ({})", names.join(", "));
                let answers = vec![Answer { label, to, chosen: true }];
                let zone = guard::write_zone(&cell.zone, &tester);
                let label = format!("{zone}, {}", automaton.signature().label(cell.action));
                arena.challenges.push(Challenge { from, label, answers });
            }
        }
        if arena.challenges.iter().flat_map(|c| &c.answers).any(|answer| answer.to == accepted) {
            let lines = vec!["accepted".into()];
            arena.positions.push(Position { lines, losing: false, accepting: true });
        }
        arena
    }
}
