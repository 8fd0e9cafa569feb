//! A rule of the specification that a run has broken, as data and in words.

use crate::model::Written;
use crate::text::printable;
use crate::time::{self, Nanos, rounded};
use crate::zone::Bound;
use std::fmt;

/// A bound of a guard or an invariant, or an edge that the variables rule out.
#[derive(Clone, Debug, PartialEq)]
pub struct BrokenRule {
    /// As the model has it: `x <= 3s`, `urgent`, or `idle -> busy on ok!`.
    pub text: String,
    /// Empty if a stored test does not name it.
    pub file: String,
    /// From 1.
    pub line: usize,
    pub role: Role,
    /// None for [`Role::RuledOut`].
    pub reading: Option<Reading>,
}

/// What the rule has to do with the violation. Instants count from time zero.
#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// The invariant of this location ended the silence.
    Deadline(String),
    /// The guard of the output that came.
    Guard,
    /// The guard of this earlier event, at this instant, on the way to the output.
    EarlierGuard(String, Nanos),
    /// The guard of this internal action, on the way to the output.
    HiddenGuard(String),
    /// The invariant of a location on the way to the output.
    Invariant(String),
    /// An edge for the output, whose guard the variables make false.
    RuledOut,
}

/// A clock, or a difference of two, at the moment that it broke its bound.
#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    /// In nanoseconds.
    pub limit: Bound,
    pub is_upper: bool,
    /// Whether the limit includes a tolerance that the rule's text does not show.
    pub has_tolerance: bool,
    /// The least value and the greatest, if there is one. They differ if a hidden step has a part.
    pub value: (Nanos, Option<Nanos>),
    /// Whether the moment is that of the violation.
    pub is_last: bool,
    /// The name of each clock, and what started it.
    pub clocks: Vec<(String, Origin)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// An input, an output or `time zero`, its instant, and the value that it gave the clock.
    Event(String, Nanos, Nanos),
    /// An internal action, and the value that it gave the clock.
    Hidden(String, Nanos),
    Unknown,
}

impl BrokenRule {
    pub(super) fn new(written: Written, role: Role, reading: Option<Reading>) -> Self {
        Self { text: written.text, file: written.file, line: written.line, role, reading }
    }

    /// `spec.taio:22`.
    pub fn place(&self) -> String {
        place(&self.file, self.line)
    }

    /// Whether the two differ only in the clock's value and start.
    pub(super) fn is_same_rule(&self, other: &Self) -> bool {
        let limit = |rule: &Self| rule.reading.as_ref().map(|it| (it.limit, it.is_last));
        (&self.text, self.line, &self.role, limit(self))
            == (&other.text, other.line, &other.role, limit(other))
    }

    /// The event that started its one clock from zero, and that event's instant.
    pub fn started_at(&self) -> Option<(&str, Nanos)> {
        match &self.reading.as_ref()?.clocks[..] {
            [(_, Origin::Event(label, at, 0))] => Some((label, *at)),
            _ => None,
        }
    }

    /// The rule, as what `subject` needs.
    fn demand(&self, subject: &str) -> String {
        let (text, place) = (&self.text, self.place());
        let Some(Reading { limit, is_upper, has_tolerance, .. }) = self.reading else {
            return format!("{subject} needs `{text}` ({place}), which the variables rule out");
        };
        let relation = match (is_upper, limit.is_strict()) {
            (true, true) => "under",
            (true, false) => "at most",
            (false, true) => "over",
            (false, false) => "at least",
        };
        let mut words = text.split(|c: char| !c.is_alphanumeric() && c != '.');
        let is_plain = limit.value() == 0
            || words.any(|word| time::parse(word).is_ok_and(|it| it == limit.value()));
        let (rule, limit) = (format!("`{text}` ({place})"), rounded(limit.value()));
        let rule = match (has_tolerance, is_plain) {
            (true, _) => format!("{rule}, {relation} {limit} with the tolerance"),
            (false, false) => format!("{rule}, {relation} {limit}"),
            (false, true) => rule,
        };
        match &self.role {
            Role::Deadline(location) | Role::Invariant(location) if self.is_urgency() => {
                format!("no time may pass in {location}, which is {text} ({place})")
            }
            Role::Deadline(location) => format!("the deadline in {location} is {rule}"),
            Role::EarlierGuard(event, at) => {
                format!("{subject} needs the {event} at {} to have come with {rule}", rounded(*at))
            }
            Role::HiddenGuard(step) => {
                format!("{subject} needs the hidden step {step}, with {rule}")
            }
            Role::Invariant(location) => format!("{subject} needs {location}, which has {rule}"),
            Role::Guard | Role::RuledOut => format!("{subject} needs {rule}"),
        }
    }

    pub(super) fn is_urgency(&self) -> bool {
        matches!(&*self.text, "urgent" | "committed")
    }
}

/// `spec.taio:22`, or `line 22` without a file.
pub fn place(file: &str, line: usize) -> String {
    if file.is_empty() { format!("line {line}") } else { format!("{file}:{line}") }
}

/// A line for each of the first few rules. `output` is what came, if the fault is not silence.
pub fn lines(rules: &[BrokenRule], output: Option<&str>) -> Vec<String> {
    const SHOWN: usize = 4;
    let line = |(index, rule): (usize, &BrokenRule)| {
        let reading =
            rule.reading.as_ref().map(|it| it.in_words(output.is_some())).unwrap_or_default();
        if index > 0 && rules[index - 1].is_same_rule(rule) && !rule.is_urgency() {
            return format!("  or {reading}");
        }
        let (or, subject) = if index > 0 { ("or ", "it") } else { ("", output.unwrap_or("it")) };
        let has_reading = !reading.is_empty() && !rule.is_urgency();
        let reading = if has_reading { format!(", and {reading}") } else { String::new() };
        format!("{or}{}{reading}", rule.demand(subject))
    };
    let more = (rules.len() > SHOWN).then(|| format!("or {} more", rules.len() - SHOWN));
    rules.iter().enumerate().take(SHOWN).map(line).chain(more).map(|it| printable(&it)).collect()
}

impl Reading {
    /// How far the value is beyond the limit, at least.
    pub fn excess(&self) -> Nanos {
        match self.is_upper {
            true => self.value.0 - self.limit.value(),
            false => self.limit.value() - self.value.1.unwrap_or(self.value.0),
        }
    }

    /// A silence is found as soon as it is too long, but an output may seem to be on time if its
    /// value is only rounded.
    fn in_words(&self, is_of_an_output: bool) -> String {
        let (least, greatest) = (rounded(self.value.0), self.value.1.map(rounded));
        let looks_on_time = self.excess() > 0 && least == rounded(self.limit.value());
        let value = match greatest {
            Some(greatest) if greatest != least => format!("{least} to {greatest}"),
            Some(_) if looks_on_time && is_of_an_output => format!("just over {least}"),
            Some(_) => least,
            None => format!("at least {least}"),
        };
        let when = if self.is_last { "earlier" } else { "before that" };
        let started = |(x, origin): &(String, Origin)| match origin {
            Origin::Event(_, _, 0) | Origin::Hidden(_, 0) => format!("; {x} started at {origin}"),
            Origin::Event(_, _, to) | Origin::Hidden(_, to) => {
                format!("; {x} was set to {} at {origin}", rounded(*to))
            }
            Origin::Unknown => String::new(),
        };
        match &self.clocks[..] {
            [(x, origin @ (Origin::Event(_, _, 0) | Origin::Hidden(_, 0)))] => {
                format!("{x} started {value} {when}, at {origin}")
            }
            clocks => {
                let names = Vec::from_iter(clocks.iter().map(|(name, _)| name.as_str()));
                let starts = String::from_iter(clocks.iter().map(started));
                format!("{} was {value}{starts}", names.join(" - "))
            }
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Event(label, ..) => f.write_str(label),
            Self::Hidden(name, _) => write!(f, "the hidden step {name}"),
            Self::Unknown => Ok(()),
        }
    }
}
