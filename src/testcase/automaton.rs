//! A deterministic automaton whose states carry verdicts. Constants are in the model's units.

use crate::format::{PurposeSource, Source};
use crate::model::{ActionId, End, LocId, Signature};
use crate::zone::{Clock, Federation};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    Pass,
    Fail,
    Inconc,
}

impl Verdict {
    pub fn word(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Inconc => "inconc",
        }
    }
}

/// What the generator has established, beyond soundness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `strict` and `precise`")]
pub struct Guarantees {
    /// A violation before any other verdict is a Fail.
    pub strict: bool,
    /// Pass is given exactly to the traces that reach the purpose, and no path to it was cut off.
    pub precise: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TestCase {
    /// The test's name, its unit, its own clocks, and the specification's inputs and outputs.
    /// Actions are matched with the specification's by name, not by id.
    pub signature: Signature,
    pub guarantees: Guarantees,
    /// taio chose its purpose, so a run that misses it is reported as not covered, and not as Inconc.
    pub optional: bool,
    /// The first is the initial one, entered with all clocks at zero.
    pub locations: Vec<Location>,
    pub specification: Source,
    pub purpose: PurposeSource,
}

impl TestCase {
    /// Says so if a run may make no progress because generation ran out of states to rank moves.
    pub fn steering_warning(&self) -> Option<&'static str> {
        let mut moves = self.locations.iter().flat_map(|location| &location.steering);
        moves.any(|mv| mv.distance == Move::UNRANKED).then_some(
            "the steering of this test is incomplete, so a run may never get to the purpose; \
             generate it with a larger --max-states",
        )
    }
}

/// The three sets are disjoint, and every other valuation is Fail.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Location {
    pub name: String,
    /// Where the product may be, for people.
    pub estimate: Vec<String>,
    pub none: Federation,
    pub pass: Federation,
    pub inconc: Federation,
    /// Where silence would end in Inconc and an input is still ahead: one must go out before the
    /// clocks leave this set.
    pub send_by: Federation,
    /// Taken from `none` only; those of one action are disjoint. An output without an edge is Fail,
    /// and an input without one is not offered.
    pub edges: Vec<Edge>,
    /// The moves toward Pass, best first. Every reachable valuation of `none` is in some `from`.
    pub steering: Vec<Move>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub action: ActionId,
    pub guard: Federation,
    pub resets: Vec<Clock>,
    pub target: LocId,
}

impl Edge {
    /// Whether the two differ in their guards at most.
    pub fn has_same_effect(&self, other: &Self) -> bool {
        (self.action, self.target, &self.resets) == (other.action, other.target, &other.resets)
    }
}

/// From a valuation in `from`, waiting leads to `when` without a verdict on the way.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Move {
    /// The input to send in `when`; without one, wait there for an output or for Pass.
    pub send: Option<ActionId>,
    pub from: Federation,
    pub when: Federation,
    /// The end of `when` to aim at, whatever the run's policy.
    pub aim: Option<End>,
    /// An output may come first, which costs only time. If that keeps happening, the move is skipped.
    pub preemptible: bool,
    /// How often the system must yet choose in our favour; 0 wins whatever it does.
    pub cooperation: u32,
    /// Steps left with that much cooperation. Moves are sorted by cooperation, then distance.
    pub distance: u32,
}

impl Move {
    /// The distance of a move that keeps Pass reachable, but is not known to get closer to it.
    pub const UNRANKED: u32 = 0;
}
