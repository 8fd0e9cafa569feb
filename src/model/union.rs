//! The product with a purpose for a system that has an environment.
//!
//! A test must allow all that the system may do, but should steer only as its environment would. So
//! an internal action at time 0 chooses one of two branches. The first is the system alone, and
//! never accepts. The second is the product of the system, its environment and the purpose.

use super::product::Factor;
use super::{ActionId, Automaton, Direction, Edge, LocId, Location, LocationCache, Signature};
use crate::error::Result;
use crate::zone::{Constraint, LuBounds};
use std::sync::Arc;

/// Location 0 is the start, and those of the two branches alternate after it.
pub struct DisjointUnion {
    signature: Signature,
    branches: [Factor; 2],
    choice: ActionId,
    known: LocationCache,
}

impl DisjointUnion {
    /// The clocks and actions of `system` keep their ids. Visible actions are the same in `product`.
    pub fn new(system: Arc<dyn Automaton>, product: Arc<dyn Automaton>) -> Self {
        let mut signature = system.signature().clone();
        signature.name.clone_from(&product.signature().name);
        signature.largest_constant =
            signature.largest_constant.max(product.signature().largest_constant);
        let branches = [system, product].map(|automaton| {
            let own = automaton.signature();
            // The branches never meet, so they may share clocks.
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
        Self { signature, branches, choice, known: LocationCache::default() }
    }

    /// The location that stands for one of `product`.
    pub fn in_product(id: LocId) -> LocId {
        in_branch(1, id)
    }

    fn start(&self) -> Result<Location> {
        let clocks = self.signature.clocks.len();
        // Every clock is 0 here, so any of them can keep time from passing.
        let mut start =
            Location { invariant: vec![Constraint::at_most(1, 0)], ..Location::default() };
        start.lu_bounds = vec![LuBounds::INACTIVE; clocks];
        start.lu_bounds[0].upper = 0;
        for (side, branch) in (0..).zip(&self.branches) {
            let first = branch.location(branch.automaton.initial(), clocks)?;
            start.lu_bounds = LuBounds::join_all(&start.lu_bounds, &first.lu_bounds);
            start.diagonals.extend(first.diagonals);
            start.edges.push(Edge::plain(self.choice, in_branch(side, branch.automaton.initial())));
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

fn in_branch(side: u32, id: LocId) -> LocId {
    LocId(1 + 2 * id.0 + side)
}

fn branch_of(id: LocId) -> Option<(u32, LocId)> {
    id.0.checked_sub(1).map(|rest| (rest % 2, LocId(rest / 2)))
}

impl Automaton for DisjointUnion {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn location(&self, id: LocId) -> Result<Arc<Location>> {
        self.known.location(id, || {
            let Some((side, own)) = branch_of(id) else { return self.start() };
            let mut location =
                self.branches[side as usize].location(own, self.signature.clocks.len())?;
            location.edges.iter_mut().for_each(|edge| edge.target = in_branch(side, edge.target));
            Ok(location)
        })
    }

    fn location_name(&self, id: LocId) -> String {
        let name =
            |(side, own): (u32, _)| self.branches[side as usize].automaton.location_name(own);
        branch_of(id).map_or_else(|| "start".into(), name)
    }
}
