//! From a violation to the rules that it breaks.

use super::broken::{BrokenRule, Origin, Reading, Role};
use super::past::{Followup, Past, Step};
use super::relaxed::{Break, Path, Search};
use super::starts::{self, Followed, Follower, Start};
use crate::error::Result;
use crate::model::{Automaton, Direction, RulePart, Signature};
use crate::run::limits::{EVENTS_LOOKED_BACK, STATES_TO_EXPLAIN};
use crate::time::Nanos;
use crate::zone::{Bound, Constraint, Interval};
use std::sync::Arc;

pub struct Diagnosis {
    automaton: Arc<dyn Automaton>,
    follower: Follower,
    /// The instant of time zero, counted as in the explanations.
    zero: Nanos,
    /// The last events that conformed, and then the one that did not.
    events: Vec<Followup>,
}

impl Diagnosis {
    /// `monitoring` has followed the run, which ended with the event `fatal`.
    pub fn new(
        automaton: Arc<dyn Automaton>,
        monitoring: &Follower,
        (past, zero): (&Past, Nanos),
        fatal: Step,
    ) -> Result<Self> {
        let mut follower = monitoring.afresh();
        let mut events = past.follow(&mut follower, &monitoring.hidden_resets())?;
        let last = events.last().map_or(&[][..], |last| &last.after);
        let before =
            starts::wait(&mut follower, last, [fatal.window.earliest, fatal.window.latest])?;
        events.push(Followup { step: fatal, before, after: Vec::new() });
        Ok(Self { automaton, follower, zero, events })
    }

    fn signature(&self) -> &Signature {
        self.automaton.signature()
    }

    /// The rules, the nearest first; and after a deadline, the outputs that would have met it.
    pub fn rules(&mut self) -> Result<(Vec<BrokenRule>, Vec<String>)> {
        let [.., last, fatal] = &self.events[..] else { return Ok(Default::default()) };
        if fatal.before.is_empty() {
            return self.deadline(last.after.clone(), fatal.step.window.nominal);
        }
        let Some(output) = fatal.step.action else { return Ok(Default::default()) };
        let last = self.events.len() - 1;
        for first in (1..=last).rev().take(1 + EVENTS_LOOKED_BACK) {
            let mut paths = self.paths_from(first);
            if paths.is_empty() && first == last {
                paths = self.hurried_paths();
            }
            let mut rules = Vec::from_iter(paths.iter().flat_map(|path| self.rules_of(path)));
            if rules.is_empty() && first == last {
                let edges =
                    |it: &Followed| self.automaton.written(it.0, RulePart::RuledOut(output));
                let edges = self.events[last].before.iter().flat_map(edges);
                rules.extend(edges.map(|edge| BrokenRule::new(edge, Role::RuledOut, None)));
            }
            if !rules.is_empty() {
                return Ok((sorted(rules), Vec::new()));
            }
        }
        Ok(Default::default())
    }

    /// The states of the whole delay before the event with this index, unless they are too many.
    fn passed(&self, index: usize) -> Vec<Followed> {
        let (mut limited, until) = (self.follower.afresh(), self.events[index].step.window.latest);
        limited.max_states = STATES_TO_EXPLAIN;
        starts::wait(&mut limited, &self.events[index - 1].after, [0, until]).unwrap_or_default()
    }

    /// The paths that break a bound at the event with this index, or in the delay before it, and
    /// then take every later event.
    fn paths_from(&mut self, first: usize) -> Vec<Path> {
        let (Followup { step, before, .. }, passed) = (&self.events[first], self.passed(first));
        let Some(action) = step.action else { return Vec::new() };
        let mut search = Search::new(&mut self.follower);
        let mut in_the_delay = search.by_guards(&passed, None);
        in_the_delay.extend(search.by_invariants(&passed));
        let mut paths = search.by_guards(before, Some((first, action)));
        paths.extend(search.through(in_the_delay, first, *step).unwrap_or_default());
        for (index, event) in self.events.iter().enumerate().skip(first + 1) {
            paths = search.through(paths, index, event.step).unwrap_or_default();
        }
        paths
    }

    /// For an output that is too early for several bounds in a row: the paths to it from a hidden
    /// step that was not yet possible at all.
    fn hurried_paths(&mut self) -> Vec<Path> {
        let (last, unit) = (self.events.len() - 1, self.follower.scale());
        let (passed, mut search) = (self.passed(last), Search::new(&mut self.follower));
        let mut paths = search.by_guards(&passed, None);
        paths.retain_mut(|path| {
            let Break { location, bound, .. } = *path.cause;
            let mut there = passed.iter().filter(|state| state.0 == location);
            path.is_hurried = true;
            bound.left == 0 && !there.any(|state| state.1.meets(bound.scaled(unit)))
        });
        search.through(paths, last, self.events[last].step).unwrap_or_default()
    }

    fn rules_of(&self, path: &Path) -> Vec<BrokenRule> {
        let step = path.read_at.map(|index| self.events[index].step);
        let is_last = path.read_at == Some(self.events.len() - 1);
        let role = |place: &str| match (&path.cause.edge, step) {
            (None, _) => Role::Invariant(place.into()),
            (Some(_), Some(_)) if is_last => Role::Guard,
            (Some(edge), Some(step)) => Role::EarlierGuard(
                self.signature().label(edge.action),
                step.window.nominal - self.zero,
            ),
            (Some(edge), None) => Role::HiddenGuard(self.signature().label(edge.action)),
        };
        self.described(&path.cause, path.values(), step.map(|it| it.window.nominal), is_last, role)
    }

    /// The invariants that end the longest silence after these states, and the outputs that were due.
    fn deadline(
        &mut self,
        states: Vec<Followed>,
        now: Nanos,
    ) -> Result<(Vec<BrokenRule>, Vec<String>)> {
        let (time, unit, mut end) = (self.follower.time(), self.follower.scale(), Bound::ZERO);
        self.follower.elapse_with_history(states.clone(), now, now, |_, _, zone| {
            end = end.max(zone.get(time, 0));
            Ok(())
        })?;
        let from = end.value() - Nanos::from(end.is_strict());
        let mut longest = starts::wait(&mut self.follower, &states, [from, now])?;
        longest.retain(|(_, zone, _)| zone.get(time, 0) == end);
        // Of each such state, the bounds that it has reached.
        let (mut reached, mut due) = (Vec::new(), Vec::new());
        for (id, zone, starts) in longest {
            let (location, mut own) = (self.follower.location(id)?, Vec::new());
            let mut later = zone.clone();
            later.up();
            let Some(later) = later.and(Constraint::equal(time, now)) else { continue };
            let is_reached = |c: &&Constraint| zone.get(time, c.left) + c.bound.scaled(unit) == end;
            for &bound in location.invariant.iter().filter(is_reached) {
                let cause = Break { location: id, edge: None, bound, starts: starts.clone() };
                let (values, role) =
                    (later.interval(bound.left), |it: &str| Role::Deadline(it.into()));
                // A hidden step may have started the clock sooner, on the way to an earlier deadline.
                let values = Interval { upper: Bound::INFINITY, ..values };
                own.extend(self.described(&cause, values, Some(now), true, role));
                for edge in &location.edges {
                    if self.signature().direction(edge.action) == Direction::Output
                        && starts::ends_deadline(&mut self.follower, edge, bound)
                    {
                        due.push(self.signature().label(edge.action));
                    }
                }
            }
            reached.push(own);
        }
        // A hidden tick may fall due at the same instant, and is then no cause of the deadline.
        let is_in_all = |rule: &BrokenRule| {
            let is_alike = |it: &BrokenRule| it.is_same_rule(rule) && it.reading == rule.reading;
            reached.iter().all(|own| own.iter().any(is_alike))
        };
        let mut rules = reached.concat();
        if rules.iter().any(is_in_all) {
            rules.retain(is_in_all);
        }
        due.sort();
        due.dedup();
        let mut rules = sorted(rules);
        rules.sort_by_key(|rule| (rule.is_urgency(), rule.started_at().is_none()));
        Ok((rules, due))
    }

    /// A rule for each start that the clock may have had. It broke the bound with one of `values`,
    /// and at the measured instant `now` unless that was at a hidden step.
    fn described(
        &self,
        Break { location, edge, bound, starts }: &Break,
        values: Interval,
        now: Option<Nanos>,
        is_last: bool,
        role: impl Fn(&str) -> Role,
    ) -> Vec<BrokenRule> {
        let part =
            edge.as_ref().map_or(RulePart::Invariant(*bound), |it| RulePart::Guard(it, *bound));
        let Some(written) = self.automaton.written(*location, part).pop() else {
            return Vec::new();
        };
        let (unit, is_upper) = (self.follower.scale(), bound.left != 0);
        let limit = match bound.bound.scaled(unit) {
            limit if is_upper => limit,
            limit if limit.is_strict() => Bound::below(-limit.value()),
            limit => Bound::at_most(-limit.value()),
        };
        let clocks = Vec::from_iter([bound.left, bound.right].into_iter().filter(|&it| it != 0));
        let subtracted = clocks.get(1).map(|&clock| match starts.of(clock) {
            [start] => *start,
            _ => Start::Unknown,
        });
        let least = match values.lower.is_finite() {
            true => values.start() + Nanos::from(values.lower.is_strict()),
            false => -Bound::LARGEST,
        };
        let greatest =
            values.end().map(|end| (end - Nanos::from(values.upper.is_strict())).max(least));
        let rule = |&start: &Start| {
            let measured = match subtracted {
                None => now.and_then(|now| start.value(now, unit)),
                Some(other) => start.value(0, unit).zip(other.value(0, unit)).map(|(a, b)| a - b),
            };
            // Of the values that break the bound, the nearest to the one measured.
            let measured = measured.map(|it| it.clamp(least, greatest.unwrap_or(Nanos::MAX)));
            let value = measured.map_or((least, greatest), |it| (it, Some(it)));
            let named = |(clock, start): (&usize, Start)| {
                (self.signature().clocks[clock - 1].clone(), self.origin(start))
            };
            let clocks =
                clocks.iter().zip([start].into_iter().chain(subtracted)).map(named).collect();
            let has_tolerance = written.has_tolerance;
            let reading = Reading { limit, is_upper, has_tolerance, value, is_last, clocks };
            BrokenRule::new(written.clone(), role(&written.place), Some(reading))
        };
        starts.of(clocks[0]).iter().map(rule).collect()
    }

    fn origin(&self, start: Start) -> Origin {
        let (label, unit) = (|action| self.signature().label(action), self.follower.scale());
        match start {
            Start::Event { action, at, to } => {
                Origin::Event(action.map_or("time zero".into(), label), at - self.zero, to * unit)
            }
            Start::Hidden { action, to } => Origin::Hidden(label(action), to * unit),
            Start::Unknown => Origin::Unknown,
        }
    }
}

/// Each rule once for each start of its clock, with all its values. The nearest miss comes first.
fn sorted(mut rules: Vec<BrokenRule>) -> Vec<BrokenRule> {
    rules.sort_by_key(|rule| (rule.reading.as_ref().map(Reading::excess), rule.line));
    let mut all: Vec<BrokenRule> = Vec::new();
    for rule in rules {
        let clocks = |rule: &BrokenRule| rule.reading.as_ref().map(|it| it.clocks.clone());
        let known = all.iter_mut().find(|it| it.is_same_rule(&rule) && clocks(it) == clocks(&rule));
        match known.map(|known| known.reading.as_mut().zip(rule.reading.as_ref())) {
            Some(Some((Reading { value, .. }, new))) => {
                *value =
                    (value.0.min(new.value.0), value.1.zip(new.value.1).map(|(a, b)| a.max(b)));
            }
            Some(None) => {}
            None => {
                let alike = all.iter().rposition(|it| it.is_same_rule(&rule));
                all.insert(alike.map_or(all.len(), |index| index + 1), rule);
            }
        }
    }
    all
}
