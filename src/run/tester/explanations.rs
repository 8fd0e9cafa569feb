//! The *explanations* of a run: the exact traces that fit the windows of its events, as zones.
//!
//! Only the frontier is kept: the explanations that have taken every output told, and stand at the
//! horizon up to which silence is known, or have just taken the last output at a later instant.
//! They differ in how many inputs they have taken, since an output may have crossed an input.
//!
//! Instants in here count from the earliest that time zero may have been.

use super::estimates::{Abstraction, Estimates};
use crate::error::{Error, Kind, Result};
use crate::event::{Event, Window};
use crate::model::{ActionId, Direction};
use crate::semantics::estimate::{States, merged};
use crate::time::{LONGEST, Nanos};
use crate::zone::{Constraint, Zone};
use std::collections::VecDeque;

/// The delays and actions of an automaton that explanations run on: a test case or a specification.
pub trait Semantics: Abstraction {
    /// What is worth remembering about the explanations that left the frontier.
    type Findings: Copy + Default;

    fn start(&mut self, zone: Zone, found: &mut Self::Findings) -> States;

    /// What waiting reaches at the instants `from` to `until`, after so many `inputs`.
    fn elapse(
        &mut self,
        states: States,
        instants: [Nanos; 2],
        inputs: usize,
        found: &mut Self::Findings,
    ) -> Result<States>;

    /// The states right after the action. `states` is one class of the `group`.
    fn fire(
        &mut self,
        states: &States,
        action: ActionId,
        group: &Group,
        found: &mut Self::Findings,
    ) -> Result<States>;
}

/// The explanations that have taken the same number of inputs.
#[derive(Clone)]
pub struct Group {
    pub inputs: usize,
    pub estimates: Estimates,
}

#[derive(Clone)]
pub struct Explanations<S: Semantics> {
    pub semantics: S,
    pub findings: S::Findings,
    /// The steps that are left for keeping the estimates of traces apart. None pools them.
    pub budget: Option<usize>,
    ordered: bool,
    max_states: usize,
    origin: Option<Nanos>,
    horizon: Nanos,
    /// Those with most inputs first.
    frontier: Vec<Group>,
    /// The inputs that some explanation has yet to take, and the number of those before them.
    pending: VecDeque<(ActionId, Window)>,
    taken: usize,
    /// The ends of the last input's window and of the last output's.
    latest_input: Nanos,
    latest_output: Nanos,
}

impl<S: Semantics> Explanations<S> {
    pub fn new(semantics: S, ordered: bool, max_states: usize) -> Self {
        Self {
            semantics,
            findings: S::Findings::default(),
            budget: None,
            ordered,
            max_states,
            origin: None,
            horizon: 0,
            frontier: Vec::new(),
            pending: VecDeque::new(),
            taken: 0,
            latest_input: 0,
            latest_output: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.frontier.is_empty()
    }

    /// Where the instants in here count from.
    pub fn origin(&self) -> Nanos {
        self.origin.unwrap_or(0)
    }

    pub fn horizon(&self) -> Nanos {
        self.horizon
    }

    /// The latest that any event so far may have been.
    pub fn latest(&self) -> Nanos {
        self.horizon.max(self.latest_input).max(self.latest_output)
    }

    /// The windows of the inputs that may still be on their way.
    pub fn pending(&self) -> impl DoubleEndedIterator<Item = Window> + '_ {
        self.pending.iter().map(|&(_, window)| window)
    }

    /// All that is kept of the run: the bounds of every zone, and the pending inputs.
    #[cfg(test)]
    pub fn size(&self) -> usize {
        let states = self.frontier.iter().flat_map(|group| &group.estimates.classes).flatten();
        states.map(|(_, zone)| zone.bounds().len()).sum::<usize>() + self.pending.len()
    }

    pub fn observe(&mut self, event: &Event) -> Result<()> {
        match (event, self.origin) {
            (Event::Start(window), None) => self.start(*window)?,
            (Event::Start(_), Some(_)) => return Err(Error::input("a run has one time zero")),
            (_, None) => return Err(Error::input("a run begins with its time zero")),
            (&Event::Input(action, window), _) => {
                let window = self.fitted(window, Direction::Input)?;
                if self.ordered {
                    self.take(Some(action), window)?;
                    self.taken += 1;
                    self.frontier.iter_mut().for_each(|group| group.inputs += 1);
                } else {
                    self.pending.push_back((action, window));
                }
            }
            (&Event::Output(action, window), _) => {
                let window = self.fitted(window, Direction::Output)?;
                self.take(Some(action), window)?;
            }
            (&Event::Unexpected(_, window), _) => {
                let window = self.fitted(window, Direction::Output)?;
                self.take(None, window)?;
            }
            (&Event::Silence(earliest) | &Event::Gone(Window { earliest, .. }), _) => {
                self.advance(self.relative(earliest)?)?;
            }
        }
        Ok(())
    }

    /// The states right after the pending inputs, and the findings by then, if no output comes.
    /// It pools the estimates, which is quicker, and may leave a refused input undecided.
    pub fn after_pending(&mut self) -> Result<(States, S::Findings)> {
        let time = self.semantics.time();
        let pooled = |Group { inputs, estimates }: &Group| Group {
            inputs: *inputs,
            estimates: Estimates::pooled(estimates.union(time)),
        };
        let (open, budget) = (self.frontier.iter().map(pooled).collect(), self.budget.take());
        let after = self.take_pending(open);
        self.budget = budget;
        after
    }

    /// The same findings without pooling.
    pub fn findings_after_pending(&mut self) -> Result<S::Findings> {
        Ok(self.take_pending(self.frontier.clone())?.1)
    }

    /// The same after one more input, which is only tried. Its window counts from the origin.
    pub fn after_input(
        &mut self,
        input: ActionId,
        window: Window,
    ) -> Result<(States, S::Findings)> {
        let latest = window.latest.max(self.latest_input);
        self.pending.push_back((input, Window { latest, ..window }));
        let after = self.take_pending(self.frontier.clone());
        self.pending.pop_back();
        after
    }

    fn take_pending(&mut self, mut open: Vec<Group>) -> Result<(States, S::Findings)> {
        let mut findings = self.findings;
        while let Some(group) = open.pop() {
            if group.inputs == self.taken + self.pending.len() {
                return Ok((merged(group.estimates.union(self.semantics.time())), findings));
            }
            self.step(group, [LONGEST; 2], &mut open, &mut findings)?;
        }
        Ok((Vec::new(), findings))
    }

    fn relative(&self, instant: Nanos) -> Result<Nanos> {
        match instant.saturating_sub(self.origin()) {
            relative @ ..=LONGEST => Ok(relative.max(0)),
            _ => Err(Error::input("a run cannot last longer than 400 days")),
        }
    }

    /// Widens a window that contradicts the order of events. No explanation would be left
    /// otherwise, and the system would be failed for a fault of the clock.
    fn fitted(&mut self, window: Window, direction: Direction) -> Result<Window> {
        let earliest = self.relative(window.earliest)?.max(self.horizon);
        let latest = self.relative(window.latest)?.max(earliest);
        let before = match direction {
            Direction::Input => &mut self.latest_input,
            _ => &mut self.latest_output,
        };
        *before = latest.max(*before);
        Ok(Window { earliest, nominal: earliest, latest: *before })
    }

    fn start(&mut self, window: Window) -> Result<()> {
        self.origin = Some(window.earliest);
        let (latest, time) = (self.relative(window.latest)?, self.semantics.time());
        let mut zone = Zone::zero(time);
        zone.free(time);
        let zone = zone.and([Constraint::at_most(time, latest)]).expect("the window has time 0");
        let estimates = Estimates::pooled(self.semantics.start(zone, &mut self.findings));
        self.set_frontier(vec![Group { inputs: 0, estimates }])
    }

    fn advance(&mut self, horizon: Nanos) -> Result<()> {
        if horizon <= self.horizon {
            return Ok(());
        }
        let ahead = Constraint::at_most(self.semantics.time(), horizon).negated();
        let mut groups: Vec<_> =
            self.frontier.iter().map(|g| g.clone().restricted(ahead)).collect();
        groups.extend(self.reach([horizon; 2])?);
        self.horizon = horizon;
        self.set_frontier(groups)
    }

    /// Takes an event that nothing told later can have crossed. No automaton takes `None`.
    fn take(&mut self, action: Option<ActionId>, window: Window) -> Result<()> {
        let mut after = Vec::new();
        for group in self.reach([window.earliest, window.latest])? {
            if let Some(action) = action {
                after.push(fire(&mut self.semantics, &group, action, &mut self.findings)?);
            }
        }
        self.horizon = window.earliest;
        self.set_frontier(after)
    }

    /// Everything that the frontier reaches at `instants` by waiting and taking pending inputs.
    fn reach(&mut self, instants: [Nanos; 2]) -> Result<Vec<Group>> {
        let (mut open, mut findings) = (std::mem::take(&mut self.frontier), self.findings);
        let mut reached = Vec::new();
        while let Some(group) = open.pop() {
            reached.push(self.step(group, instants, &mut open, &mut findings)?);
        }
        self.findings = findings;
        Ok(reached)
    }

    /// Lets one group wait, and adds to `open` what it becomes by taking its next input.
    fn step(
        &mut self,
        group: Group,
        [from, until]: [Nanos; 2],
        open: &mut Vec<Group>,
        findings: &mut S::Findings,
    ) -> Result<Group> {
        let next = self.pending.get(group.inputs - self.taken).copied();
        let Some((input, window)) = next.filter(|(_, window)| window.earliest <= until) else {
            return self.wait(group, [from, until], findings);
        };
        let instants = [from.min(window.earliest), until.min(window.latest)];
        let (waited, time) = (self.wait(group, instants, findings)?, self.semantics.time());
        let arriving = waited.clone().restricted(Constraint::at_least(time, window.earliest));
        let after = fire(&mut self.semantics, &arriving, input, findings)?;
        if let Some(joined) = join(open, Group { inputs: after.inputs + 1, ..after }) {
            joined.estimates.reduce(&mut self.semantics, &mut self.budget)?;
        }
        Ok(waited.restricted(Constraint::at_least(time, from)))
    }

    fn wait(
        &mut self,
        Group { inputs, estimates }: Group,
        instants: [Nanos; 2],
        findings: &mut S::Findings,
    ) -> Result<Group> {
        let time = self.semantics.time();
        let mut elapse = |states| self.semantics.elapse(states, instants, inputs, findings);
        let estimates = match estimates.before_delay(time).map(&mut elapse).collect() {
            Ok(classes) => Estimates { classes, pooled: estimates.pooled },
            // Without history clocks the delay may pass through fewer zones.
            Err(error) if error.kind() == Kind::Limit && !estimates.pooled => {
                tracing::debug!("explanations are pooled for a delay: {}", error.message());
                Estimates::pooled(elapse(estimates.union(time))?)
            }
            Err(error) => return Err(error),
        };
        Ok(Group { inputs, estimates })
    }

    fn set_frontier(&mut self, groups: Vec<Group>) -> Result<()> {
        self.frontier.clear();
        for group in groups {
            join(&mut self.frontier, group);
        }
        let all = self.taken + self.pending.len();
        let taken = self.frontier.last().map_or(all, |group| group.inputs);
        self.pending.drain(..taken - self.taken);
        self.taken = taken;
        for must_pool in [false, true] {
            let mut zones = 0;
            for Group { estimates, .. } in &mut self.frontier {
                estimates.pooled |= must_pool;
                estimates.reduce(&mut self.semantics, &mut self.budget)?;
                zones += estimates.zones();
            }
            if zones <= self.max_states {
                return Ok(());
            }
        }
        let message = format!("the run has over {} explanations at once", self.max_states);
        Err(Error::limit(message, "--max-states"))
    }
}

impl Group {
    fn restricted(self, constraint: Constraint) -> Self {
        Self { estimates: self.estimates.restricted(constraint), ..self }
    }
}

fn fire<S: Semantics>(
    semantics: &mut S,
    group: &Group,
    action: ActionId,
    findings: &mut S::Findings,
) -> Result<Group> {
    let Estimates { classes, pooled } = &group.estimates;
    let classes = classes.iter().map(|class| semantics.fire(class, action, group, findings));
    let estimates = Estimates { classes: classes.collect::<Result<_>>()?, pooled: *pooled };
    Ok(Group { inputs: group.inputs, estimates })
}

/// Adds a group, unless it is empty, to a list that has those with most inputs first.
fn join(groups: &mut Vec<Group>, group: Group) -> Option<&mut Group> {
    if group.estimates.zones() == 0 {
        return None;
    }
    let index = groups.partition_point(|other| other.inputs > group.inputs);
    match groups.get_mut(index).filter(|other| other.inputs == group.inputs) {
        Some(other) => other.estimates.append(group.estimates),
        None => groups.insert(index, group),
    }
    groups.get_mut(index)
}
