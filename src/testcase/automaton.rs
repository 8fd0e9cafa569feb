//! A deterministic automaton whose states carry verdicts. Constants are in the model's units.

use crate::format::{PurposeSource, Source};
use crate::model::End;
use crate::model::{ActionId, LocId, Signature};
use crate::zone::{Clock, Federation};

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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Guarantees {
    /// A violation before any other verdict is a Fail.
    pub strict: bool,
    /// Pass is given exactly to the traces that reach the purpose, and no way to it was cut off.
    pub precise: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TestCase {
    /// The test's name, its unit, its own clocks, and the specification's inputs and outputs.
    /// Actions are matched with the specification's by name, not by id.
    pub signature: Signature,
    pub guarantees: Guarantees,
    /// The first is the initial one, entered with all clocks at zero.
    pub locations: Vec<Location>,
    pub specification: Source,
    pub purpose: PurposeSource,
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
    /// The ways toward Pass, best first. Every reachable valuation of `none` is in some `from`.
    pub steering: Vec<Move>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub action: ActionId,
    pub guard: Federation,
    pub resets: Vec<Clock>,
    pub target: LocId,
}

/// From a valuation in `from`, waiting leads to `when` without a verdict on the way.
#[derive(Clone, Debug, PartialEq)]
pub struct Move {
    /// The input to send in `when`; without one, wait there for an output or for Pass.
    pub send: Option<ActionId>,
    pub from: Federation,
    pub when: Federation,
    /// The end of `when` to aim at, whatever the run's policy.
    pub aim: Option<End>,
    /// The system may speak first, at no cost but time. The move is given up if it keeps doing so.
    pub preemptible: bool,
    /// How often the system must yet choose in our favour; 0 wins whatever it does.
    pub cooperation: u32,
    /// Steps left with that much cooperation. Moves are sorted by cooperation, then distance.
    pub distance: u32,
}
