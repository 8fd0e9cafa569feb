//! Whether an exact trace is one of a specification's.

use super::{Estimator, Trace, TraceStep};
use crate::error::Result;
use crate::model::{Automaton, Direction};
use std::fmt;

/// The default of `--max-states` for judging a trace or a log.
pub const MAX_STATES_TO_JUDGE: usize = 2_000_000;

/// Whether a trace is one of a specification's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Conformance {
    /// The specification allows all of it.
    Conforms,
    /// The first step outside the specification is an output or a delay.
    Violates,
    /// The first step outside the specification is an input, after which anything is allowed.
    Unspecified,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Judgement {
    pub conformance: Conformance,
    /// An accepting location is in the estimate at the end of the trace.
    pub accepted: bool,
}

impl Conformance {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Conforms => "conforms",
            Self::Violates => "violates",
            Self::Unspecified => "unspecified",
        }
    }
}

impl fmt::Display for Conformance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.word())
    }
}

/// The trace has the automaton's action ids. `max_states` bounds the work for each of its delays.
pub fn judge(automaton: &dyn Automaton, trace: &Trace, max_states: usize) -> Result<Judgement> {
    let mut estimator = Estimator::new(automaton, trace.ticks_per_unit, max_states);
    let mut states = estimator.delay(estimator.initial(), 0)?;
    for &step in &trace.steps {
        let mut otherwise = Conformance::Violates;
        states = match step {
            TraceStep::Delay(0) => states,
            TraceStep::Delay(ticks) => estimator.delay(states, ticks)?,
            TraceStep::Action(action) => {
                if automaton.signature().direction(action) == Direction::Input {
                    otherwise = Conformance::Unspecified;
                    for (id, zone) in &states {
                        if estimator.refusal_decides(*id)?
                            && !estimator.taking(*id, zone, action)?.covers(zone)
                        {
                            return Ok(Judgement { conformance: otherwise, accepted: false });
                        }
                    }
                }
                let after = estimator.fire(&states, action)?;
                estimator.delay(after, 0)?
            }
        };
        if states.is_empty() {
            return Ok(Judgement { conformance: otherwise, accepted: false });
        }
    }
    let mut accepted = false;
    for (location, _) in states {
        accepted |= automaton.location(location)?.accepting;
    }
    Ok(Judgement { conformance: Conformance::Conforms, accepted })
}
