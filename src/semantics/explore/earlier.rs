//! The earlier names of the search, until the tests of other modules have moved to the new ones.
#![allow(dead_code)]

use super::*;
use crate::error::Result;
use crate::model::Automaton;
use crate::model::network::Rules;
use crate::semantics::Limits;

pub type Search<'a> = ZoneGraph<'a>;
pub type Budget = Limits;

#[derive(Clone, Copy)]
pub struct Room {
    pub states: usize,
    pub bytes: usize,
}

#[derive(Debug)]
pub struct Census {
    pub counts: Counts,
}

impl Census {
    pub fn take(rules: &Rules, room: Room, target: Option<network::Target>) -> Result<Self> {
        Ok(Self { counts: reach(NetworkSpace::new(rules), target, Limits::states(room.states))?.0 })
    }
}

impl<'a> ZoneGraph<'a> {
    pub fn run(
        automaton: &'a dyn Automaton,
        abstraction: Abstraction,
        limits: Limits,
    ) -> Result<Self> {
        let (graph, ending) = Self::explore(LocationSpace::new(automaton, abstraction), limits)?;
        ending.finished().map(|()| graph)
    }

    pub fn taken(&self) -> rustc_hash::FxHashSet<crate::model::EdgeId> {
        self.taken.clone()
    }

    pub fn is_complete(&self) -> bool {
        true
    }
}

pub fn time_locks(graph: &ZoneGraph, limits: Limits, inputs_come: bool) -> (Vec<TimeLock>, bool) {
    let (locks, ending) = find_time_locks(graph, &Ending::Exhausted, limits, inputs_come);
    (locks, ending.is_exhausted())
}
