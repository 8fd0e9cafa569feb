//! What an automaton may do next, and when.

use super::{Estimator, States};
use crate::error::Result;
use crate::model::{ActionId, Automaton, Direction};
use crate::zone::{Bound, Interval};
use std::collections::BTreeMap;
use std::ops::Deref;

/// The future of some states until the next observable action, as far as it was looked at.
#[derive(Clone, Debug)]
pub struct Windows {
    /// The instants of each action that is possible at all, in order.
    pub actions: BTreeMap<ActionId, Vec<Interval>>,
    /// How long silence may last.
    pub silence: Bound,
    /// The instant from which it has not seen all, if it was to stop after some states.
    pub horizon: Option<i64>,
}

impl<A: Deref<Target: Automaton>> Estimator<A> {
    /// Looks at the actions of some `directions` up to the instant `until`.
    pub fn windows(
        &mut self,
        states: States,
        until: i64,
        directions: &[Direction],
    ) -> Result<Windows> {
        self.windows_within(states, until, directions, usize::MAX)
    }

    /// The same, but it stops at the first instant after zero by which it has met `most` states.
    pub fn windows_within(
        &mut self,
        states: States,
        until: i64,
        directions: &[Direction],
        most: usize,
    ) -> Result<Windows> {
        let time = self.time();
        let (met, horizon) = self.look_ahead(&states, [0, until], most)?;
        let mut windows = Windows { actions: BTreeMap::new(), silence: Bound::ZERO, horizon };
        for (id, zone) in &met {
            windows.silence = windows.silence.max(zone.get(time, 0));
            for edge in &self.location(*id)?.edges {
                if directions.contains(&self.automaton().signature().direction(edge.action))
                    && let Some(instants) = self.instants(edge, zone)?
                {
                    windows.actions.entry(edge.action).or_default().push(instants);
                }
            }
        }
        for instants in windows.actions.values_mut() {
            *instants = Interval::union(instants.drain(..));
        }
        Ok(windows)
    }
}
