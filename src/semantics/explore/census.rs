//! Counting the states of a large network, or finding one of them.

use super::pursuit::Pursuit;
use super::searcher::{Counts, Finish, Quest, Room, search};
use crate::error::Result;
use crate::model::network::{Rules, State};
use crate::model::{ActionId, LocId, PurposeProduct};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Census {
    pub counts: Counts,
    /// The actions of a run to a wanted state.
    pub way: Option<Vec<ActionId>>,
    /// Whether the room ran out first.
    pub stopped: bool,
}

pub type Wanted<'a> = Option<&'a dyn Fn(&State) -> bool>;

impl Quest for Wanted<'_> {
    fn needs_way(&self) -> bool {
        self.is_some()
    }

    fn meet(&mut self, state: &State, _: LocId) -> Result<bool> {
        Ok(self.is_some_and(|wanted| wanted(state)))
    }
}

impl Census {
    /// Searches until a `wanted` state is reached, the states are exhausted, or the room is.
    pub fn take(rules: &Rules, room: Room, mut wanted: Wanted) -> Result<Self> {
        search(rules, room, &mut wanted).map(Self::of)
    }

    /// Counts the states of a network with a purpose beside it.
    pub fn of_product(watch: &PurposeProduct, room: Room) -> Result<Self> {
        search(watch.spec().rules(), room, &mut Pursuit::new(watch)).map(Self::of)
    }

    fn of(Finish { counts, way, stopped, .. }: Finish) -> Self {
        Self { counts, stopped: stopped && way.is_none(), way: way.map(|(_, actions)| actions) }
    }
}
