//! A solved game as an automaton, and as a picture.
//!
//! The game names the tester's clocks by age, and so renames them at every step. An automaton can
//! only reset, so each node appears once for each way in which its clocks get assigned.

use super::estimate::each;
use super::{Fate, Game, Node};
use crate::determinize::arena::{Answer, Arena, Challenge, Position, marker};
use crate::determinize::dta::tester_clocks;
use crate::determinize::{Causes, Dta, LossKind, State};
use crate::format::guard;
use crate::model::Direction;
use crate::zone::{Clock, Federation, Zone};
use indexmap::IndexSet;

/// A node, and the automaton's clock that stands for each of its own.
type Assigned = (usize, Vec<Clock>);

impl Game<'_> {
    pub fn automaton(&self, max_states: usize) -> Dta {
        let clocks = self.nodes.values().map(|node| node.clocks).max().unwrap_or(0);
        let mut dta = Dta::new(tester_clocks(clocks));
        let mut found = IndexSet::<Assigned>::from([(0, (1..=self.nodes[0].clocks).collect())]);
        let mut next = 0;
        while let Some(assigned) = found.get_index(next).cloned() {
            dta.put(next, self.state(&assigned, clocks, &mut found, max_states));
            next += 1;
        }
        dta
    }

    fn state(
        &self,
        (node, own): &Assigned,
        clocks: usize,
        found: &mut IndexSet<Assigned>,
        max_states: usize,
    ) -> State {
        let Node { survey, cells, .. } = &self.nodes[*node];
        let place = |zone: &Zone| {
            zone.select((1..=clocks).map(|c| own.iter().position(|&o| o == c).map(|i| i + 1)))
        };
        let placed = |set: &Federation| set.zones().iter().map(place).collect::<Federation>();
        let mut state = State {
            estimate: survey.state.estimate.clone(),
            reach: placed(&survey.state.reach),
            stay: placed(&survey.state.stay),
            accept: placed(&survey.state.accept),
            ..State::default()
        };
        for loss in &survey.state.losses {
            state.add_loss(loss.kind, placed(&loss.zone), loss.causes);
        }
        for cell in cells.iter().filter(|cell| cell.fate != Fate::Unreached) {
            let guard = Federation::from(place(&cell.zone));
            let answer = match &cell.fate {
                Fate::Sink(sink) => Some((Vec::new(), *sink)),
                Fate::Node(target, kept) => {
                    let mut assigned: Vec<Clock> =
                        kept.iter().filter_map(|&c| own.get(c - 1).copied()).collect();
                    let spare = (1..=clocks).find(|clock| !assigned.contains(clock));
                    let fresh = spare.filter(|_| assigned.len() < kept.len());
                    assigned.extend(fresh);
                    let key = (*target, assigned);
                    let room = found.len() < max_states || found.contains(&key);
                    room.then(|| (Vec::from_iter(fresh), Dta::position(found.insert_full(key).0)))
                }
                _ => None,
            };
            if answer.is_none() {
                state.add_loss(LossKind::Unexplored(cell.action), guard.clone(), Causes::default());
            }
            let (resets, target) = answer.unwrap_or((Vec::new(), Dta::ABANDONED));
            state.add_edge(cell.action, guard, resets, target);
        }
        for (&action, offer) in &survey.offers {
            if self.rules.automaton.signature().direction(action) == Direction::Output {
                let hopeless = offer.possible.minus(&offer.playable);
                state.add_edge(action, placed(&hopeless), Vec::new(), Dta::ABANDONED);
            }
        }
        state
    }

    pub fn arena(&self) -> Arena {
        let automaton = self.rules.automaton;
        let mut arena = Arena::default();
        let accepted = self.nodes.len();
        for (from, (estimate, node)) in self.nodes.iter().enumerate() {
            let tester = tester_clocks(node.clocks);
            let all = [automaton.signature().clocks.clone(), tester.clone()].concat();
            let line = |(id, zone): (_, &Zone)| {
                let sure = estimate.certain().get(&id).is_some_and(|certain| certain.covers(zone));
                format!(
                    "({}, {}, {})",
                    automaton.location_name(id),
                    guard::write_zone(zone, &all),
                    marker(sure)
                )
            };
            let state = &node.survey.state;
            let mut lines: Vec<_> = each(&estimate.possible).map(line).collect();
            let exact = !state.losses.iter().any(|loss| loss.kind == LossKind::Delay);
            lines.push(format!(
                "invariant {}, {}",
                guard::write_set(&state.stay, &tester),
                marker(exact)
            ));
            arena.positions.push(Position {
                lines,
                losing: !state.losses.is_empty(),
                accepting: !state.accept.is_empty(),
            });
            for cell in &node.cells {
                let (to, kept) = match &cell.fate {
                    Fate::Node(target, kept) => (*target, kept.as_slice()),
                    Fate::Sink(_) => (accepted, [].as_slice()),
                    _ => continue,
                };
                let names: Vec<_> =
                    kept.iter().map(|&c| tester.get(c - 1).map_or("0", String::as_str)).collect();
                let answers = vec![Answer {
                    label: format!("keep ({})", names.join(", ")),
                    to,
                    chosen: true,
                }];
                let label = format!(
                    "{}, {}",
                    guard::write_zone(&cell.zone, &tester),
                    automaton.signature().label(cell.action)
                );
                arena.challenges.push(Challenge { from, label, answers });
            }
        }
        if arena.challenges.iter().flat_map(|c| &c.answers).any(|answer| answer.to == accepted) {
            arena.positions.push(Position {
                lines: vec!["accepted".into()],
                losing: false,
                accepting: true,
            });
        }
        arena
    }
}
