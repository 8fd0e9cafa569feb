//! The result of determinization.

use crate::model::{ActionId, LocId};
use crate::testcase::Edge;
use crate::zone::{Clock, Federation, Zone};

/// A deterministic automaton that allows at least the original's outputs and delays, and at most
/// its inputs. The first state is the initial one.
#[derive(Clone, Debug)]
pub struct Dta {
    pub clocks: Vec<String>,
    pub states: Vec<State>,
}

/// Outside `reach`, the sets mean nothing.
#[derive(Clone, Debug, Default)]
pub struct State {
    /// The locations that the original may be in.
    pub estimate: Vec<LocId>,
    /// Includes every valuation that can occur, and is closed under delay.
    pub reach: Federation,
    /// The invariant.
    pub stay: Federation,
    pub accept: Federation,
    pub edges: Vec<Edge>,
    pub losses: Vec<Loss>,
}

/// Valuations at which the automaton may differ from the original.
#[derive(Clone, Debug)]
pub struct Loss {
    pub kind: LossKind,
    pub zone: Federation,
    pub causes: Causes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LossKind {
    /// Silence is allowed here, though the original may not allow it.
    Delay,
    /// The output is allowed here, though the original may not allow it.
    Output(ActionId),
    /// The input is left out here, though the original may take it.
    Input(ActionId),
    /// The state accepts here, though the original may not.
    Accept,
    /// What follows the action here was not explored.
    Unexplored(ActionId),
}

/// The resources that fell short.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Causes {
    pub clocks: bool,
    pub horizon: bool,
}

impl Causes {
    pub const CLOCKS: Self = Self { clocks: true, horizon: false };
    pub const HORIZON: Self = Self { clocks: false, horizon: true };

    pub fn join(self, other: Self) -> Self {
        Self { clocks: self.clocks || other.clocks, horizon: self.horizon || other.horizon }
    }
}

impl Loss {
    /// The part that a run can meet if it arrives in `entry` and ends on leaving `live`.
    pub fn met(&self, entry: &Federation, live: &Federation) -> Federation {
        let Some(clocks) = self.zone.zones().first().map(Zone::clocks) else {
            return Federation::new();
        };
        let open = match self.kind {
            // The valuation at which a run ends is judged too.
            LossKind::Delay | LossKind::Accept => live.union(&self.zone),
            _ => live.clone(),
        };
        entry.up_avoiding(&open.complement(clocks)).intersection(&self.zone)
    }
}

impl State {
    /// A state after which nothing matters.
    pub fn sink(clocks: usize, accepting: bool) -> Self {
        let all = Federation::from(Zone::universe(clocks));
        let accept = if accepting { all.clone() } else { Federation::new() };
        Self { reach: all.clone(), stay: all, accept, ..Self::default() }
    }

    /// A short description of a superset of `reach`, closed under delay too.
    pub fn domain(&self) -> Federation {
        self.reach.clone().roughly()
    }

    pub fn add_edge(
        &mut self,
        action: ActionId,
        guard: Federation,
        resets: Vec<Clock>,
        target: usize,
    ) {
        let target = LocId(target as u32);
        let same = |e: &&mut Edge| e.action == action && e.target == target && e.resets == resets;
        match self.edges.iter_mut().find(same) {
            Some(edge) => edge.guard.extend(guard),
            None if guard.is_empty() => {}
            None => self.edges.push(Edge { action, guard, resets, target }),
        }
    }

    pub fn add_loss(&mut self, kind: LossKind, zone: Federation, causes: Causes) {
        match self.losses.iter_mut().find(|loss| loss.kind == kind) {
            Some(loss) => loss.zone.extend(zone),
            None if zone.is_empty() => {}
            None => self.losses.push(Loss { kind, zone, causes }),
        }
    }
}

impl Dta {
    /// Every automaton has two sinks after its initial state, whether or not an edge leads there.
    pub const ACCEPTED: usize = 1;
    pub const ABANDONED: usize = 2;

    /// The sinks, after an initial state that is yet to be filled in.
    pub fn new(clocks: Vec<String>) -> Self {
        let sink = |accepting| State::sink(clocks.len(), accepting);
        Self { states: vec![State::default(), sink(true), sink(false)], clocks }
    }

    /// The index of the `n`th state that is no sink.
    pub fn position(n: usize) -> usize {
        if n == 0 { 0 } else { n + 2 }
    }

    /// Adds the `n`th state; they come in order.
    pub fn put(&mut self, n: usize, state: State) {
        if n == 0 {
            self.states[0] = state;
        } else {
            self.states.push(state);
        }
    }

    /// Every loss that may be reached, with its state.
    pub fn losses(&self) -> impl Iterator<Item = (&State, &Loss)> {
        let all =
            self.states.iter().flat_map(|state| state.losses.iter().map(move |loss| (state, loss)));
        all.filter(|(state, loss)| loss.zone.intersects(&state.reach))
    }
}

/// `y`, or `y1` to `yK`.
pub fn tester_clocks(count: usize) -> Vec<String> {
    (1..=count).map(|n| if count == 1 { "y".into() } else { format!("y{n}") }).collect()
}
