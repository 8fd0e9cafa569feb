//! What a system did wrong, and what the specification allowed instead, as data and in words.

use super::rules::{self, BrokenRule, Role};
use crate::event::Event;
use crate::model::{Direction, Signature};
use crate::text::printable;
use crate::time::{Nanos, rounded};
use crate::zone::Interval;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fmt;

/// How the label of a frame that is no known output begins.
const UNKNOWN: &str = "the unknown output";

/// An input or an output.
#[derive(Clone, Debug, PartialEq)]
pub struct Seen {
    /// `press?`, `on!`, or `the unknown output "…"`.
    pub label: String,
    pub at: Nanos,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Violation {
    /// The output that came; none if the fault is silence.
    pub output: Option<String>,
    pub at: Nanos,
    /// None if the specification was too large to follow.
    pub allowed: Option<Allowed>,
    /// The nearest first. There are several if the specification may have been in several states.
    pub rules: Vec<BrokenRule>,
    /// After a deadline, the outputs that would have met it.
    pub due: Vec<String>,
    /// After a deadline, what came while the runner listened on.
    pub late: Option<Late>,
    /// The inputs and outputs before it.
    pub events: u64,
    /// The instant of the last output before it.
    pub last_output: Option<Nanos>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Late {
    /// The output that was due, if it came.
    pub output: Option<String>,
    /// How long after the deadline it came, or was known not to have come.
    pub by: Nanos,
    /// The first of any other outputs.
    pub other: Option<String>,
    /// Whether the system hung up or died first.
    pub is_gone: bool,
}

/// What the specification allowed after an event. Delays count from that event.
#[derive(Clone, Debug, PartialEq)]
pub struct Allowed {
    /// None for time zero.
    pub after: Option<Seen>,
    /// When that event was measured, if `after` has another instant: one at which it conforms.
    pub measured: Option<Nanos>,
    /// Where the specification may have been right after it.
    pub locations: Vec<String>,
    pub actions: Vec<Opening>,
    /// The longest silence, if there is one before `horizon`.
    pub deadline: Option<Nanos>,
    /// How far ahead this looks. A window that is still open there has no upper bound.
    pub horizon: Nanos,
}

/// The delays at which an action was allowed.
#[derive(Clone, Debug, PartialEq)]
pub struct Opening {
    pub label: String,
    pub direction: Direction,
    pub delays: Vec<Interval>,
}

impl Seen {
    /// None for what is neither an input nor an output.
    pub fn of(event: &Event, signature: &Signature, zero: Nanos) -> Option<Self> {
        let label = match event {
            Event::Input(action, _) | Event::Output(action, _) => signature.label(*action),
            Event::Unexpected(frame, _) => format!("{UNKNOWN} \"{frame}\""),
            _ => return None,
        };
        Some(Self { label, at: event.instant().saturating_sub(zero) })
    }
}

impl Violation {
    /// The event after which no explanation was left. Unless it is an output, silence is at fault.
    pub(super) fn by(event: &Event, signature: &Signature, zero: Nanos) -> Self {
        let seen = Seen::of(event, signature, zero).filter(|_| !matches!(event, Event::Input(..)));
        let at = event.instant().saturating_sub(zero);
        let (allowed, rules, due, late, events, last_output) = Default::default();
        Self {
            output: seen.map(|seen| seen.label),
            at,
            allowed,
            rules,
            due,
            late,
            events,
            last_output,
        }
    }

    /// The instant of the deadline that was missed, and the time that it had given.
    pub(super) fn deadline(&self) -> Option<(Nanos, Nanos)> {
        let allowed = self.allowed.as_ref();
        let silence = allowed.and_then(|allowed| allowed.deadline);
        let Some(reading) = self.rules.first().and_then(|rule| rule.reading.as_ref()) else {
            let last = allowed?.after.as_ref().map_or(0, |seen| seen.at);
            return Some(((last + silence?).min(self.at), silence?));
        };
        Some((self.at - reading.excess(), reading.limit.value().max(silence.unwrap_or(0))))
    }

    /// What it has in common with the violations that have the same reason, in a few words.
    pub fn cause(&self) -> String {
        let listed = |words: fn(&BrokenRule) -> String| {
            few(BTreeSet::from_iter(self.rules.iter().map(words)).into_iter())
        };
        // The edges that lead to one output often repeat a guard, so its line does not count.
        let rules = listed(|rule| format!("`{}`", rule.text));
        let output = match &self.output {
            _ if matches!(self.rules.first(), Some(BrokenRule { role: Role::Deadline(_), .. })) => {
                let rules = listed(|rule| format!("`{}` ({})", rule.text, rule.place()));
                return format!("the deadline {rules}");
            }
            Some(_) if self.is_unknown_output() => "an unknown output",
            Some(output) => output,
            None => "silence",
        };
        let allowed = self.allowed.iter().flat_map(|allowed| &allowed.actions);
        let instead = allowed.filter(|it| it.direction == Direction::Output);
        match Vec::from_iter(instead.map(|opening| opening.label.clone())) {
            _ if !self.rules.is_empty() => format!("{output} against {rules}"),
            instead if !instead.is_empty() => {
                format!("{output} in place of {}", few(instead.into_iter()))
            }
            _ if self.allowed.is_some() => format!("{output} where no output is allowed"),
            _ => output.into(),
        }
    }

    fn lateness(&self, Late { output, by, other, is_gone }: &Late) -> String {
        let (by, due) = (rounded(*by), few(self.due.iter().cloned()));
        let missing = if due.is_empty() {
            "no output had come".into()
        } else {
            format!("{due} had not come")
        };
        let text = match output {
            Some(output) => format!("{output} came {by} after the deadline"),
            None if *is_gone => {
                format!("{missing} when the system was gone, {by} after the deadline")
            }
            None => format!("{missing} {by} after the deadline, when the runner stopped listening"),
        };
        printable(&other.iter().fold(text, |text, other| format!("{text}; {other} came meanwhile")))
    }

    /// The broken rules in words.
    pub fn rule_lines(&self) -> Vec<String> {
        rules::lines(&self.rules, self.output.as_deref())
    }

    /// The event from which a missed deadline counts and the time since, if it is not the last event.
    fn earlier_start(&self) -> Option<(&str, Nanos)> {
        let Allowed { after: Some(last), measured, .. } = self.allowed.as_ref()? else {
            return None;
        };
        let rule = self.rules.first().filter(|rule| matches!(rule.role, Role::Deadline(_)))?;
        let start = rule.started_at()?;
        let is_shared = self.rules.iter().all(|it| it.started_at().is_none_or(|it| it == start));
        (is_shared && start != (&last.label, measured.unwrap_or(last.at)))
            .then_some((start.0, rule.reading.as_ref()?.value.0))
    }

    /// Whether an output has come since the clock of the first rule started.
    fn has_outputs_since_its_start(&self) -> bool {
        let start = self.rules.first().and_then(BrokenRule::started_at);
        start.zip(self.last_output).is_some_and(|((label, start), output)| {
            output > start || output == start && !label.ends_with(Direction::Output.mark())
        })
    }

    /// Whether a deadline passed that no output could have kept, so that no system is to blame.
    pub(super) fn is_time_lock(&self) -> bool {
        let is_mute =
            |allowed: &Allowed| allowed.actions.iter().all(|a| a.direction != Direction::Output);
        self.output.is_none() && self.allowed.as_ref().is_some_and(is_mute)
    }

    /// Whether what came is none of the specification's outputs.
    pub fn is_unknown_output(&self) -> bool {
        self.output.as_ref().is_some_and(|label| label.starts_with(UNKNOWN))
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (at, start) = (rounded(self.at), self.earlier_start());
        match &self.output {
            Some(output) => write!(f, "{} came at {at}", printable(output))?,
            None if start.is_none() || !self.has_outputs_since_its_start() => {
                write!(f, "still no output at {at}")?
            }
            None if self.due.is_empty() => write!(f, "a deadline had passed at {at}")?,
            None => write!(f, "still no {} at {at}", few(self.due.iter().map(|it| printable(it))))?,
        }
        let last = self.allowed.iter().flat_map(|allowed| &allowed.after);
        let last = last.map(|seen| (&*seen.label, self.at - seen.at)).next();
        if let Some((label, delay)) = start.or(last) {
            write!(f, ", {} after {}", rounded(delay), printable(label))?;
        }
        self.rule_lines().iter().try_for_each(|line| write!(f, "\n  {line}"))?;
        self.late.iter().try_for_each(|late| write!(f, "\n  {}", self.lateness(late)))?;
        self.allowed.iter().try_for_each(|allowed| write!(f, "\n{allowed}"))
    }
}

/// The first few of `items`, and how many were left out.
fn few(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 4;
    let more = items.len().saturating_sub(SHOWN);
    let rest = (more > 0).then(|| format!("{more} more"));
    items.take(SHOWN).chain(rest).collect::<Vec<_>>().join(" or ")
}

fn spelled(delays: &Interval) -> String {
    let start = rounded(delays.start());
    let from = if delays.lower.is_strict() { format!("over {start}") } else { start };
    match delays.end() {
        None => format!("{from} or more"),
        Some(end) if end == delays.start() => format!("exactly {from}"),
        Some(end) if delays.upper.is_strict() => format!("{from} to under {}", rounded(end)),
        Some(end) => format!("{from} to {}", rounded(end)),
    }
}

/// `1 s to 2 s or 5 s or more`.
pub fn in_words(delays: &[Interval]) -> String {
    few(delays.iter().map(spelled))
}

/// The delays alone.
impl fmt::Display for Opening {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&in_words(&self.delays))
    }
}

impl Allowed {
    fn origin(&self) -> String {
        self.after.as_ref().map_or("time zero".into(), |seen| printable(&seen.label))
    }

    /// Says that the input came when it was not allowed, and when it was.
    pub(super) fn refusal(&self, input: &Seen) -> String {
        let (label, after) = (printable(&input.label), self.origin());
        let delay = rounded(input.at - self.after.as_ref().map_or(0, |seen| seen.at));
        let instead = match self.actions.iter().find(|opening| opening.label == input.label) {
            Some(opening) => format!("it is specified {opening} after {after}"),
            None => "it is not specified there".into(),
        };
        format!("{label} came at {}, {delay} after {after}; {instead}", rounded(input.at))
    }
}

impl fmt::Display for Allowed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 12;
        let after = self.origin();
        let places = few(self.locations.iter().map(|name| printable(name)));
        if let Some((measured, seen)) = self.measured.zip(self.after.as_ref()) {
            let [measured, at] = [measured, seen.at].map(rounded);
            writeln!(
                f,
                "  {after} was measured at {measured}; delays count from {at}, the nearest instant at which it conforms"
            )?;
        }
        write!(f, "  after {after} the specification was in {places}")?;
        let mut outputs = self.actions.iter().filter(|a| a.direction == Direction::Output);
        if outputs.clone().next().is_none() {
            f.write_str("\n  no output was allowed")?;
        }
        for output in outputs.by_ref().take(SHOWN) {
            write!(f, "\n  {} was allowed {output} after {after}", printable(&output.label))?;
        }
        if let more @ 1.. = outputs.count() {
            write!(f, "\n  and so were {more} more outputs")?;
        }
        match self.deadline {
            Some(deadline) => write!(f, "\n  silence was allowed for {}", rounded(deadline)),
            None => f.write_str("\n  silence was allowed"),
        }
    }
}
