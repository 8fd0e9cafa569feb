//! The result of a game: the paper's deterministic io-abstraction `DP`, with a record of where it
//! may differ from the original. Tests are certified from that record. For a drawing, a game also
//! gives its [`Arena`].

use crate::model::{ActionId, LocId};
use crate::testcase::Edge;
use crate::zone::{Clock, Federation, Zone};

/// A deterministic automaton that allows at least the original's outputs and delays, and at most
/// its inputs. The first location is the initial one.
#[derive(Clone, Debug)]
pub struct Dta {
    pub clocks: Vec<String>,
    pub states: Vec<State>,
}

/// A location. Outside `reach`, its sets mean nothing.
#[derive(Clone, Debug, Default)]
pub struct State {
    /// The locations that the original may be in.
    pub estimate: Vec<LocId>,
    /// Includes every reachable valuation, and is closed under delay.
    pub reach: Federation,
    /// The invariant, which need not be convex.
    pub stay: Federation,
    pub accept: Federation,
    pub edges: Vec<Edge>,
    pub losses: Vec<Loss>,
}

/// Valuations at which the automaton may differ from the original, so that Determinizator loses.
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
    /// The location accepts here, though the original may not.
    Accept,
    /// What follows the action here was not explored.
    Unexplored(ActionId),
}

/// The resources that fell short.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Causes {
    /// `--clocks`.
    pub clocks: bool,
    /// `--max-constant`.
    pub max_constant: bool,
    /// A loop of internal actions was widened. No flag sets the widening delay.
    pub widening: bool,
    pub max_states: bool,
    pub max_locations: bool,
}

impl std::ops::BitOr for Causes {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            clocks: self.clocks || other.clocks,
            max_constant: self.max_constant || other.max_constant,
            widening: self.widening || other.widening,
            max_states: self.max_states || other.max_states,
            max_locations: self.max_locations || other.max_locations,
        }
    }
}

impl Loss {
    /// Whether a run can meet the loss, if it enters in `entry` and ends on leaving `undecided`.
    pub fn is_met(&self, entry: &Federation, undecided: &Federation) -> bool {
        let open = match self.kind {
            // The valuation at which a run ends is judged too.
            LossKind::Delay | LossKind::Accept => undecided.union(&self.zone),
            _ => undecided.clone(),
        };
        entry.up_avoiding(&open.complement(self.zone.zones()[0].clocks())).intersects(&self.zone)
    }
}

impl State {
    /// A superset of `reach` with few zones, closed under delay too.
    pub fn domain(&self) -> Federation {
        self.reach.clone().small_superset()
    }

    pub fn add_edge(&mut self, action: ActionId, guard: Federation, resets: Vec<Clock>, to: usize) {
        let new = Edge { action, guard, resets, target: LocId(to as u32) };
        match self.edges.iter_mut().find(|edge| edge.has_same_effect(&new)) {
            Some(edge) => edge.guard.extend(new.guard),
            None if new.guard.is_empty() => {}
            None => self.edges.push(new),
        }
    }

    pub fn add_loss(&mut self, kind: LossKind, zone: Federation, causes: Causes) {
        match self.losses.iter_mut().find(|loss| loss.kind == kind) {
            _ if zone.is_empty() => {}
            Some(loss) => {
                loss.zone.extend(zone);
                loss.causes = loss.causes | causes;
            }
            None => self.losses.push(Loss { kind, zone, causes }),
        }
    }
}

impl Dta {
    /// Two sinks follow the initial location, whether or not an edge leads there. The first accepts.
    /// The second stands for all that is not co-reachable, or was not explored.
    pub const ACCEPTED: usize = 1;
    pub const ABANDONED: usize = 2;

    /// Adds the sinks to the other locations.
    pub fn new(clocks: Vec<String>, mut states: Vec<State>) -> Self {
        let all = Federation::from(Zone::universe(clocks.len()));
        let sink = State { reach: all.clone(), stay: all.clone(), ..State::default() };
        states.splice(1..1, [State { accept: all, ..sink.clone() }, sink]);
        Self { states, clocks }
    }

    /// The index of the `n`th location that is no sink.
    pub fn position(n: usize) -> usize {
        if n == 0 { 0 } else { n + 2 }
    }

    /// Every loss that may be reached.
    pub fn losses(&self) -> impl Iterator<Item = &Loss> {
        self.states.iter().flat_map(|at| at.losses.iter().filter(|l| l.zone.intersects(&at.reach)))
    }
}

/// `y`, or `y1` to `yK`.
pub fn tester_clocks(count: usize) -> Vec<String> {
    (1..=count).map(|n| if count == 1 { "y".into() } else { format!("y{n}") }).collect()
}

/// The explored part of either game as text. The first position is the initial one.
#[derive(Default)]
pub struct Arena {
    pub title: String,
    pub positions: Vec<Position>,
    pub challenges: Vec<Challenge>,
}

/// A state of Spoiler.
pub struct Position {
    /// Its configurations, then its invariant.
    pub lines: Vec<String>,
    pub losing: bool,
    pub accepting: bool,
}

/// A move of Spoiler, with Determinizator's answers.
pub struct Challenge {
    pub from: usize,
    pub label: String,
    pub answers: Vec<Answer>,
}

pub struct Answer {
    pub label: String,
    pub to: usize,
    pub chosen: bool,
}

/// The paper's marker.
pub fn marker(sure: bool) -> char {
    if sure { '⊤' } else { '⊥' }
}
