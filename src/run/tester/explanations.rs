//! The exact traces that fit the windows of the events so far, as zones.
//!
//! Only the frontier is kept: the explanations that have taken every output told, and stand at the
//! horizon up to which silence is known, or have just taken the last output at a later instant.
//! They differ in how many inputs they have taken, since an output may have crossed an input.
//!
//! Instants in here count from the earliest that time zero may have been.

use crate::error::{Error, Result};
use crate::event::{Event, Window};
use crate::model::{ActionId, Direction};
use crate::semantics::estimate::{States, merged, restricted};
use crate::time::{LONGEST, Nanos};
use crate::zone::{Clock, Constraint, Zone};
use std::collections::VecDeque;

/// An automaton that explanations run on. Its zones have its own clocks, then the time.
pub trait Follow {
    /// What is worth remembering about the explanations that left the frontier.
    type Findings: Copy + Default;

    fn time(&self) -> Clock;

    fn start(&mut self, zone: Zone, found: &mut Self::Findings) -> States;

    /// What waiting reaches at the instants `from` to `until`.
    fn elapse(
        &mut self,
        states: States,
        instants: [Nanos; 2],
        context: Context,
        found: &mut Self::Findings,
    ) -> Result<States>;

    fn fire(
        &mut self,
        states: &States,
        action: ActionId,
        context: Context,
        found: &mut Self::Findings,
    ) -> Result<States>;

    /// Keeps the frontier small.
    fn tidy(&self, states: States) -> States {
        merged(states)
    }
}

/// What the states that are handed to a [`Follow`] have in common. With a state of some trace,
/// they include all the states of that trace.
#[derive(Clone, Copy)]
pub struct Context {
    /// The number of inputs taken.
    pub inputs: usize,
    /// The time and the clocks after it tell the traces apart.
    pub recalled: bool,
}

#[derive(Clone)]
struct Group {
    inputs: usize,
    /// A bit for each event, in the order taken, while traces are told apart.
    interleaving: u64,
    states: States,
}

#[derive(Clone, Copy)]
struct Told {
    action: ActionId,
    window: Window,
    /// The clock that remembers its instant.
    memory: Option<Clock>,
}

pub struct Explanations<F: Follow> {
    pub follow: F,
    pub findings: F::Findings,
    ordered: bool,
    max_states: usize,
    origin: Option<Nanos>,
    horizon: Nanos,
    /// Those with most inputs first.
    frontier: Vec<Group>,
    /// The inputs that some explanation has yet to take, and the number of those before them.
    pending: VecDeque<Told>,
    taken: usize,
    /// The ends of the last input's window and of the last output's.
    latest_input: Nanos,
    latest_output: Nanos,
    /// How many clocks there are to remember instants with, and how many of them are in use.
    memories: usize,
    remembered: usize,
    /// Whether traces are still told apart: neither the memories nor the bits have run out.
    recalled: bool,
    events: u32,
}

impl<F: Follow> Explanations<F> {
    /// `memories` more clocks each remember the instant of one inexact event.
    pub fn new(follow: F, ordered: bool, max_states: usize, memories: usize) -> Self {
        Self {
            follow,
            findings: F::Findings::default(),
            ordered,
            max_states,
            origin: None,
            horizon: 0,
            frontier: Vec::new(),
            pending: VecDeque::new(),
            taken: 0,
            latest_input: 0,
            latest_output: 0,
            memories,
            remembered: 0,
            recalled: true,
            events: 0,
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
    pub fn pending(&self) -> impl Iterator<Item = Window> + '_ {
        self.pending.iter().map(|told| told.window)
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
                    let memory = self.memory(window);
                    self.pending.push_back(Told { action, window, memory });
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
    pub fn settled(&mut self) -> Result<(States, F::Findings)> {
        let (mut open, mut findings) = (self.frontier.clone(), self.findings);
        let mut settled = Vec::new();
        while let Some(group) = open.pop() {
            if group.inputs == self.taken + self.pending.len() {
                settled.extend(group.states);
            } else {
                self.step(group, [LONGEST; 2], &mut open, &mut findings)?;
            }
        }
        Ok((merged(settled), findings))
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

    /// Counts an event, and gives the clock that is to remember its instant, if it needs one.
    fn memory(&mut self, window: Window) -> Option<Clock> {
        self.events = self.events.saturating_add(1);
        self.recalled &= self.ordered || self.events <= u64::BITS;
        if window.earliest == window.latest {
            return None;
        }
        self.recalled &= self.remembered < self.memories;
        self.remembered += usize::from(self.recalled);
        self.recalled.then(|| self.follow.time() + self.remembered)
    }

    fn start(&mut self, window: Window) -> Result<()> {
        self.origin = Some(window.earliest);
        let latest = self.relative(window.latest)?;
        // Every clock starts at time zero, so the first memory holds it without a reset.
        self.memory(Window { earliest: 0, nominal: 0, latest });
        let time = self.follow.time();
        let mut zone = Zone::zero(time + self.memories);
        zone.free(time);
        let zone = zone.and([Constraint::at_most(time, latest)]).expect("the window has time 0");
        let states = self.follow.start(zone, &mut self.findings);
        self.settle_on(vec![Group { inputs: 0, interleaving: 0, states }])
    }

    fn advance(&mut self, horizon: Nanos) -> Result<()> {
        if horizon <= self.horizon {
            return Ok(());
        }
        let ahead = Constraint::at_most(self.follow.time(), horizon).negated();
        let mut groups = self.frontier.clone();
        for group in &mut groups {
            group.states = restricted(std::mem::take(&mut group.states), ahead);
        }
        groups.extend(self.sweep([horizon; 2])?);
        self.horizon = horizon;
        self.settle_on(groups)
    }

    /// Takes an event that nothing told later can have crossed. No automaton takes `None`.
    fn take(&mut self, action: Option<ActionId>, window: Window) -> Result<()> {
        let mut groups = self.sweep([window.earliest, window.latest])?;
        let recalled = self.recalled;
        let memory = self.memory(window);
        let mut findings = self.findings;
        for group in &mut groups {
            *group = match action {
                Some(action) => {
                    self.fire(group, Told { action, window, memory }, 0, recalled, &mut findings)?
                }
                None => Group { states: Vec::new(), ..*group },
            };
        }
        self.findings = findings;
        self.horizon = window.earliest;
        self.settle_on(groups)
    }

    /// `inputs` is 1 if the event was a pending input, and otherwise 0.
    fn fire(
        &mut self,
        group: &Group,
        told: Told,
        inputs: usize,
        recalled: bool,
        findings: &mut F::Findings,
    ) -> Result<Group> {
        let context = Context { inputs: group.inputs, recalled };
        let mut states = self.follow.fire(&group.states, told.action, context, findings)?;
        if let Some(memory) = told.memory {
            states.iter_mut().for_each(|(_, zone)| zone.reset(memory, 0));
        }
        let interleaving = if self.recalled { group.interleaving << 1 | inputs as u64 } else { 0 };
        Ok(Group { inputs: group.inputs + inputs, interleaving, states })
    }

    /// Everything that the frontier reaches at `instants` by waiting and taking pending inputs.
    fn sweep(&mut self, instants: [Nanos; 2]) -> Result<Vec<Group>> {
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
        mut group: Group,
        [from, until]: [Nanos; 2],
        open: &mut Vec<Group>,
        findings: &mut F::Findings,
    ) -> Result<Group> {
        let time = self.follow.time();
        let context = Context { inputs: group.inputs, recalled: self.recalled };
        let next = self.pending.get(group.inputs - self.taken).copied();
        let Some(next) = next.filter(|next| next.window.earliest <= until) else {
            group.states = self.follow.elapse(group.states, [from, until], context, findings)?;
            return Ok(group);
        };
        let Window { earliest, latest, .. } = next.window;
        let instants = [from.min(earliest), until.min(latest)];
        let states = self.follow.elapse(group.states, instants, context, findings)?;
        group.states = restricted(states.clone(), Constraint::at_least(time, earliest));
        join(open, self.fire(&group, next, 1, self.recalled, findings)?);
        group.states = restricted(states, Constraint::at_least(time, from));
        Ok(group)
    }

    fn settle_on(&mut self, groups: Vec<Group>) -> Result<()> {
        self.frontier.clear();
        groups.into_iter().for_each(|group| join(&mut self.frontier, group));
        let mut count = 0;
        for group in &mut self.frontier {
            group.states = self.follow.tidy(std::mem::take(&mut group.states));
            count += group.states.len();
        }
        let all = self.taken + self.pending.len();
        let taken = self.frontier.last().map_or(all, |group| group.inputs);
        self.pending.drain(..taken - self.taken);
        self.taken = taken;
        if count > self.max_states {
            let message = format!("the run has over {} explanations at once", self.max_states);
            return Err(Error::limit(message, "--max-states"));
        }
        Ok(())
    }
}

/// Adds a group to a list that has those with most inputs first.
fn join(groups: &mut Vec<Group>, group: Group) {
    let key = |group: &Group| std::cmp::Reverse((group.inputs, group.interleaving));
    match groups.binary_search_by_key(&key(&group), key) {
        Ok(index) => groups[index].states.extend(group.states),
        Err(_) if group.states.is_empty() => {}
        Err(index) => groups.insert(index, group),
    }
}
