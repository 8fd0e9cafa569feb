//! What a tester says: its next decision, and how the run ended, as data and in words.

use super::folding::Fold;
use super::violation::{Seen, Violation};
use crate::model::ActionId;
use crate::testcase::Verdict;
use crate::text::{counted, printable};
use crate::time::{Nanos, rounded};
use std::fmt;

/// The events that an outcome shows.
pub(super) const RECENT: usize = 8;

#[derive(Clone, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "a decision is never stored")]
pub enum Decision {
    /// Send now if `at` has come. Otherwise wait until then, tell the silence, and ask again.
    Send {
        action: ActionId,
        at: Nanos,
    },
    /// Wait until then, tell the silence, and ask again. The latency is allowed for.
    Wait {
        until: Nanos,
    },
    Done(Outcome),
}

impl Decision {
    /// Silence is known only a latency later. If even that has not told it, look again soon.
    pub(super) fn wait(silence: Nanos, now: Nanos, latency: Nanos, timeout: Nanos) -> Self {
        let until = Some(silence + latency).filter(|&until| until > now);
        Self::Wait { until: until.unwrap_or(now + 1 + latency / 4).min(timeout) }
    }
}

/// Instants here count from time zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub conclusion: Conclusion,
    /// When the run ended.
    pub at: Nanos,
    /// The last inputs and outputs, oldest first.
    pub recent: Vec<Seen>,
    /// What else a reader should know about the verdict.
    pub notes: Vec<String>,
    pub walked: Option<Walked>,
    /// If the run broke because an input could not be sent: which, and why.
    pub unsent: Option<String>,
}

/// What a walk has done.
#[derive(Clone, Debug, PartialEq)]
pub struct Walked {
    pub steps: u64,
    /// Its inputs and outputs with their instants, unless they were too many to keep.
    pub trace: Option<Vec<(Nanos, ActionId)>>,
    /// The repetitions among [`Outcome::recent`], each with the index of its first event there.
    pub folds: Vec<(usize, Fold)>,
}

#[derive(Clone, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "a run has one")]
pub enum Conclusion {
    /// `within_tolerance`: the instants as measured do not pass, but others in their windows do.
    Pass {
        within_tolerance: bool,
    },
    Fail(Violation),
    Inconc(Reason),
    /// The system hung up or died before any verdict.
    Broken,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    /// The purpose was out of reach after this output.
    Output(String),
    /// The purpose was out of reach after a silence.
    Silence,
    /// A test that is not precise had no path to the purpose after this output, or after a silence.
    Uncovered(Option<String>),
    /// The model's environment does not allow this output, or a silence.
    Environment(Option<String>),
    /// This input may have arrived where the test does not offer it.
    Input(String),
    /// The window for this input closed before it could be sent.
    Missed(String),
    /// The test is approximate, and the specification does not confirm its Pass.
    Unconfirmed,
    /// The test case gives Fail to a run that the specification explains.
    Unsound,
    /// The verdict needed the specification, which could not be followed, for this reason.
    Undecided(String),
    /// An optional test needs a choice that the system has not made in several tries.
    NotChosen,
    /// The same for a test that is not precise, and so may lack a path that needs no such choice.
    NoPathChosen,
    /// A steered walk has used up its steps or its time before its goal.
    NotReached,
    /// A walk came to a deadline that only an input could have kept, and could not send it in time.
    TimeLock,
    Timeout,
    Stopped(String),
}

impl Outcome {
    /// None if the run broke.
    pub fn verdict(&self) -> Option<Verdict> {
        match self.conclusion {
            Conclusion::Pass { .. } => Some(Verdict::Pass),
            Conclusion::Fail(_) => Some(Verdict::Fail),
            Conclusion::Inconc(_) => Some(Verdict::Inconc),
            Conclusion::Broken => None,
        }
    }

    pub fn violation(&self) -> Option<&Violation> {
        if let Conclusion::Fail(violation) = &self.conclusion { Some(violation) } else { None }
    }

    /// `pass`, `fail`, `inconc` or `broken`.
    pub fn word(&self) -> &'static str {
        self.verdict().map_or("broken", Verdict::word)
    }
}

/// The verdict and its cause on the first line, and details indented below.
impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let at = rounded(self.at);
        match &self.conclusion {
            Conclusion::Pass { within_tolerance: false } => write!(f, "Pass at {at}")?,
            Conclusion::Pass { .. } => write!(f, "Pass at {at}, only within the tolerance")?,
            Conclusion::Fail(violation) => write!(f, "Fail: {violation}")?,
            Conclusion::Inconc(reason) => write!(f, "Inconc at {at}: {reason}")?,
            Conclusion::Broken => match &self.unsent {
                Some(why) => write!(f, "Broken at {at}: {}", printable(why))?,
                None => write!(f, "Broken: the system was gone at {at}, before a verdict")?,
            },
        }
        if let Some(walked) = self.walked.as_ref().filter(|_| self.verdict() == Some(Verdict::Pass))
        {
            write!(f, ", after {}", counted(walked.steps as usize, "step"))?;
        }
        self.notes.iter().try_for_each(|note| write!(f, "\n  note: {}", printable(note)))?;
        if !self.recent.is_empty() && self.verdict() != Some(Verdict::Pass) {
            f.write_str("\n  last events:")?;
            for (index, Seen { label, at }) in self.recent.iter().enumerate() {
                let mut folds = self.walked.iter().flat_map(|walked| &walked.folds);
                if let Some((_, fold)) = folds.find(|(first, _)| *first == index) {
                    write!(f, "\n  {:12}  {fold}", "")?;
                }
                write!(f, "\n  {:>12}  {}", rounded(*at), printable(label))?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&match self {
            Self::Output(label) => format!("after {label} the purpose is out of reach"),
            Self::Silence => "the system stayed silent until the purpose was out of reach".into(),
            Self::Uncovered(output) => format!(
                "after {} this test has no path to the purpose, though the specification may have \
                 one: the test is not precise; generate it with a larger --max-locations, \
                 --max-states or --clocks",
                output.as_deref().unwrap_or("this silence")
            ),
            Self::Environment(output) => format!(
                "the model's environment does not allow {} here, so the purpose is out of reach",
                output.as_deref().unwrap_or("this silence")
            ),
            Self::NoPathChosen => {
                "the system took none of this test's paths to the goal, though the specification \
                 may have others: the test is not precise; generate it with a larger \
                 --max-locations, --max-states or --clocks"
                    .into()
            }
            Self::Undecided(why) => format!("the specification could not decide the run: {why}"),
            Self::Input(label) => {
                format!("{label} may have arrived outside its window, so what followed is no fault")
            }
            Self::Missed(label) => format!("the window for {label} closed before it could be sent"),
            Self::Unconfirmed => {
                "the test is approximate, and this run does not reach the purpose".into()
            }
            Self::Unsound => {
                "the test case rejects a run that its specification allows; generate it again"
                    .into()
            }
            Self::TimeLock => {
                "the specification has a time-lock here: no output was allowed before its deadline, \
                 and no input could be sent; `taio check` shows it"
                    .into()
            }
            Self::NotChosen => "the goal needs a choice that the system did not make".into(),
            Self::NotReached => {
                "the test did not get to its goal within its steps and its --timeout".into()
            }
            Self::Timeout => "the timeout ended the run; --timeout raises it".into(),
            Self::Stopped(why) => why.clone(),
        }))
    }
}
