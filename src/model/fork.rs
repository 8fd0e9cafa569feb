//! A system, beside a way to the purpose through its environment.
//!
//! A hidden step at time 0 chooses one of two tracks. The first follows the system alone and never
//! accepts, so all that the system may do is allowed. The second follows the system with its
//! environment, so only what the environment may do leads to acceptance.

use super::product::Factor;
use super::{ActionId, Automaton, Derived, Direction, Edge, LocId, Location, Signature};
use crate::error::Result;
use crate::zone::{Constraint, LuBounds};
use std::sync::Arc;

/// Location 0 is the start, and those of the two tracks alternate after it.
pub struct Fork {
    signature: Signature,
    tracks: [Factor; 2],
    choice: ActionId,
    known: Derived,
}

impl Fork {
    /// The clocks and actions of `system` keep their ids. Visible actions are the same in `aimed`.
    pub fn new(system: Arc<dyn Automaton>, aimed: Arc<dyn Automaton>) -> Self {
        let mut signature = system.signature().clone();
        signature.name.clone_from(&aimed.signature().name);
        signature.largest_constant =
            signature.largest_constant.max(aimed.signature().largest_constant);
        let tracks = [system, aimed].map(|automaton| {
            let own = automaton.signature();
            // The tracks never meet, so they may share clocks.
            let mut clocks = vec![0];
            clocks.extend(own.clocks.iter().map(|name| position(&mut signature.clocks, name) + 1));
            let actions = (own.action_ids().zip(&own.actions))
                .map(|(id, action)| match signature.actions.get(id.0 as usize) {
                    Some(same) if same == action || action.direction != Direction::Internal => id,
                    _ => ActionId(position(&mut signature.actions, action) as u32),
                })
                .collect();
            Factor { automaton, clocks, actions }
        });
        if signature.clocks.is_empty() {
            signature.hidden_clock();
        }
        let choice = signature.hidden_step();
        Self { signature, tracks, choice, known: Derived::default() }
    }

    /// The location that stands for one of `aimed`.
    pub fn aimed(id: LocId) -> LocId {
        on_track(1, id)
    }

    fn start(&self) -> Result<Location> {
        let clocks = self.signature.clocks.len();
        // Every clock is 0 here, so any of them can keep time from passing.
        let mut start =
            Location { invariant: vec![Constraint::at_most(1, 0)], ..Location::default() };
        start.lu_bounds = vec![LuBounds::INACTIVE; clocks];
        start.lu_bounds[0].upper = 0;
        for (side, track) in (0..).zip(&self.tracks) {
            let first = track.location(track.automaton.initial(), clocks)?;
            start.lu_bounds = LuBounds::join_all(&start.lu_bounds, &first.lu_bounds);
            start.diagonals.extend(first.diagonals);
            start.edges.push(Edge::plain(self.choice, on_track(side, track.automaton.initial())));
        }
        Ok(start)
    }
}

fn position<T: Clone + PartialEq>(list: &mut Vec<T>, item: &T) -> usize {
    list.iter().position(|known| known == item).unwrap_or_else(|| {
        list.push(item.clone());
        list.len() - 1
    })
}

fn on_track(side: u32, id: LocId) -> LocId {
    LocId(1 + 2 * id.0 + side)
}

fn track_of(id: LocId) -> Option<(u32, LocId)> {
    id.0.checked_sub(1).map(|rest| (rest % 2, LocId(rest / 2)))
}

impl Automaton for Fork {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn initial(&self) -> LocId {
        LocId(0)
    }

    fn location(&self, id: LocId) -> Result<Arc<Location>> {
        self.known.location(id, || {
            let Some((side, own)) = track_of(id) else { return self.start() };
            let mut location =
                self.tracks[side as usize].location(own, self.signature.clocks.len())?;
            location.edges.iter_mut().for_each(|edge| edge.target = on_track(side, edge.target));
            Ok(location)
        })
    }

    fn location_name(&self, id: LocId) -> String {
        let name = |(side, own): (u32, _)| self.tracks[side as usize].automaton.location_name(own);
        track_of(id).map_or_else(|| "start".into(), name)
    }
}
