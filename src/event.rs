//! What a tester learns during a run. Instants are nanoseconds on one monotonic clock.

use crate::model::ActionId;
use crate::time::{LONGEST, Nanos};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// The instants between which something happened at the system, both included, with the latency
/// already allowed for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    pub earliest: Nanos,
    /// When the runner did or saw it: the best single guess, for steering and for reports.
    pub nominal: Nanos,
    pub latest: Nanos,
}

impl Window {
    pub fn exact(instant: Nanos) -> Self {
        Self { earliest: instant, nominal: instant, latest: instant }
    }

    /// The first and the last instant, within those that a run can have.
    pub fn ends(self) -> [Nanos; 2] {
        [self.earliest, self.latest].map(|at| at.clamp(0, LONGEST))
    }

    pub fn around(instant: Nanos, tolerance: Nanos) -> Self {
        Self { earliest: instant - tolerance, nominal: instant, latest: instant + tolerance }
    }
}

/// The channels that a run's actions use. Actions are given by their labels, such as `push?`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Channels {
    /// The actions of each channel but the main one, which has all the others.
    #[serde(default, rename = "channels", skip_serializing_if = "BTreeMap::is_empty")]
    pub further: BTreeMap<String, Vec<String>>,
    /// The inputs that end their channel's connection. An output that crosses one is never read.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub closing: BTreeSet<String>,
}

impl Channels {
    /// Whether there is one channel, which no input closes.
    pub fn is_plain(&self) -> bool {
        self.further.is_empty() && self.closing.is_empty()
    }

    /// For each action of a further channel, that channel's number from 1.
    pub fn numbers(&self) -> FxHashMap<&str, usize> {
        let numbered = self.further.values().zip(1..);
        numbered.flat_map(|(labels, n)| labels.iter().map(move |it| (it.as_str(), n))).collect()
    }
}

/// The tester is *told* events in the order in which the runner did or saw them. So an input comes
/// after every output told before it. But an output may have crossed the inputs told before it, and
/// events on different channels may have crossed. Silence is that of all channels.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// Time zero; the first event.
    Start(Window),
    Input(ActionId, Window),
    Output(ActionId, Window),
    /// A frame that is no known output, as text for the report.
    Unexpected(String, Window),
    /// Every output that left the system before this instant has been told.
    Silence(Nanos),
    /// The system hung up or died, and no output stands for that. Every output has been told.
    Gone(Window),
}

impl Event {
    /// None for silence.
    pub fn window(&self) -> Option<Window> {
        match *self {
            Self::Start(window)
            | Self::Input(_, window)
            | Self::Output(_, window)
            | Self::Unexpected(_, window)
            | Self::Gone(window) => Some(window),
            Self::Silence(_) => None,
        }
    }

    /// None for what is neither an input nor a known output.
    pub fn action(&self) -> Option<ActionId> {
        match *self {
            Self::Input(action, _) | Self::Output(action, _) => Some(action),
            _ => None,
        }
    }

    /// The one instant that stands for it in a report.
    pub fn instant(&self) -> Nanos {
        match *self {
            Self::Silence(instant) => instant,
            _ => self.window().map_or(0, |window| window.nominal),
        }
    }

    /// The same event with another automaton's id for its action.
    pub fn renamed(&self, id: impl FnOnce(ActionId) -> ActionId) -> Self {
        match *self {
            Self::Input(action, window) => Self::Input(id(action), window),
            Self::Output(action, window) => Self::Output(id(action), window),
            _ => self.clone(),
        }
    }
}
