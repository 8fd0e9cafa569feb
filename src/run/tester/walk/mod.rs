//! Walks: tests that choose their inputs on-line, from the state estimate of the specification.
//!
//! A walk needs no determinization, and may be of any length. The monitor alone gives its verdict,
//! so no choice made here can fail a correct system. `strategy` and `habits` say what to try,
//! `outlook` what is specified, and `moves` puts the two together.

mod aim;
mod coverage;
mod delays;
mod environment;
mod habits;
mod moves;
mod outlook;
mod record;
mod replay;
mod strategy;

use super::explanations::Explanations;
use super::monitor::Monitor;
use super::outcome::{Conclusion, Decision, Outcome, Reason};
use super::pending::Order;
use super::plan::{Plan, Settings};
use super::spec_semantics::SpecSemantics;
use super::timing::PlannedInput;
use crate::error::{Error, Kind, Result};
use crate::event::{Event, Window};
use crate::model::Direction;
use crate::run::limits::walk::{
    ENVIRONMENT_STATES_LOOKED_AHEAD, MOST_PENDING_INPUTS, STATES_LOOKED_AHEAD, STATES_PER_STEP,
    STEPS_TO_CLOSE,
};
use crate::testcase::{Walk, WalkKind};
use crate::text::counted;
use crate::time::{LONGEST, Nanos};
use moves::{Action, EarlyEnd, Moves};
use outlook::{Outlook, SpecEstimator, longest_arrival};
use record::Record;
use std::sync::Arc;
use strategy::Position;

const NOTHING_TESTED: &str = "the walk ended before it had tested anything; raise --steps or --for, \
                              or lower --latency if the windows of the inputs are narrow";

/// Actions have the ids of the specification.
#[derive(Clone)]
pub struct Walker {
    walk: Arc<Walk>,
    settings: Settings,
    monitor: Monitor,
    /// The explanations on the system within its environment, which says what inputs to send.
    environment: Option<Explanations<SpecSemantics>>,
    moves: Moves,
    planned: Option<PlannedInput>,
    record: Record,
    most_steps: u64,
    /// Under `--virtual-time`, how often timers have woken the system.
    pub wake_ups: u64,
    /// Set once later events would change nothing. The monitor may yet overrule it with Fail.
    conclusion: Option<Conclusion>,
    /// Why it can no longer play the environment.
    environment_lost: Option<String>,
    /// Whether it has settled hidden choices of the environment.
    has_settled: bool,
}

impl Walker {
    pub fn new(walk: &Arc<Walk>, plan: &Plan, settings: Settings) -> Self {
        let (model, Settings { ordered, max_states, .. }) = (&walk.spec.model, settings);
        let (unit, order) = (plan.unit(), Order::new(ordered, plan.channels(), plan.signature()));
        let most_steps = settings.steps.unwrap_or(walk.steps).max(1);
        let mut walker = Self {
            walk: walk.clone(),
            settings,
            environment: environment::explanations(&walk.spec, unit, &order, max_states),
            monitor: Monitor::new(model.automaton(), unit, order, max_states),
            moves: Moves::new(walk.clone(), unit, settings, most_steps),
            planned: None,
            record: Record::new(settings),
            most_steps,
            wake_ups: 0,
            conclusion: None,
            environment_lost: None,
            has_settled: false,
        };
        walker.guide().semantics.estimator.taken = Some(Vec::new());
        walker.monitor.names_rules = plan.names_rules();
        walker
    }

    /// The explanations from which inputs are chosen.
    fn guide(&mut self) -> &mut Explanations<SpecSemantics> {
        self.environment.as_mut().unwrap_or(self.monitor.explanations())
    }

    pub fn is_over(&self) -> bool {
        self.conclusion.is_some() || self.monitor.is_over()
    }

    pub fn observe(&mut self, event: &Event) -> Result<()> {
        if self.is_over() {
            return Ok(());
        }
        self.record.add(event);
        if let Err(error) = self.monitor.observe(event) {
            return self.give_up(error);
        }
        if let Some(Err(error)) = self.environment.as_mut().map(|it| it.observe(event)) {
            return self.give_up_the_environment(error);
        }
        let (closed, seed) =
            (self.walk.spec.model.with_environment(), self.settings.seed ^ self.record.steps);
        if self.environment.as_mut().is_some_and(|it| environment::settle(it, closed, seed)) {
            // The states that are left may not send the input.
            (self.planned, self.has_settled) = (None, true);
        }
        if let Event::Input(action, _) | Event::Output(action, _) = *event {
            self.moves.strategy.seen(action);
        }
        let mut taken = self.guide().semantics.estimator.taken.take().unwrap_or_default();
        taken.drain(..).for_each(|edge| self.moves.strategy.taken(edge));
        self.guide().semantics.estimator.taken = Some(taken);
        let direction = match event {
            Event::Silence(_) => return self.check_end(),
            Event::Gone(_) => {
                self.conclusion = Some(Conclusion::Broken);
                return Ok(());
            }
            Event::Start(_) => None,
            Event::Input(..) => Some(Direction::Input),
            Event::Output(..) | Event::Unexpected(..) => Some(Direction::Output),
        };
        let instant = event.instant() - self.guide().origin();
        self.moves.observe(direction, instant);
        self.planned = None;
        self.check_end()
    }

    fn idle_wake_ups(&self) -> u64 {
        self.wake_ups.saturating_sub(self.record.steps)
    }

    fn check_end(&mut self) -> Result<()> {
        if !self.monitor.may_fail() {
            let signature = self.walk.spec.model.signature();
            match self.monitor.unspecified_input() {
                Ok(input) => {
                    let reason = input.map(|input| Reason::Input(signature.label(input)));
                    self.conclusion = reason.map(Conclusion::Inconc);
                }
                Err(limit) => self.give_up(limit)?,
            }
        } else if self.environment.as_ref().is_some_and(Explanations::is_empty)
            && !self.monitor.is_over()
        {
            self.environment_lost = Some("the run left what the model's environment allows".into());
            self.conclusion = Some(self.at_its_end());
        } else if self.record.steps >= self.most_steps
            && self.record.startup.is_known
            && self.monitor.in_doubt_until().is_none()
        {
            self.conclusion = Some(self.at_its_end());
        }
        Ok(())
    }

    /// A limit ends the walk as Inconc. Any other error is one of the model.
    fn give_up(&mut self, error: Error) -> Result<()> {
        if error.kind() != Kind::Limit {
            return Err(error);
        }
        self.conclusion = Some(Conclusion::Inconc(Reason::Undecided(error.one_line())));
        Ok(())
    }

    /// The environment decides no verdict, so a limit in following it only ends the walk early.
    fn give_up_the_environment(&mut self, error: Error) -> Result<()> {
        if error.kind() != Kind::Limit || !self.monitor.may_fail() {
            return self.give_up(error);
        }
        let why = format!("the model's environment could not be followed: {}", error.one_line());
        self.environment_lost = Some(why);
        self.conclusion = Some(self.at_its_end());
        Ok(())
    }

    /// Why it ends before it has had its steps and its time, if it does.
    fn early_end(&self) -> Option<String> {
        let why = self.environment_lost.as_deref().or(self.moves.early_end.map(EarlyEnd::words))?;
        let choices =
            if self.has_settled { ", after the walk's choices for the environment" } else { "" };
        Some(format!("{why}{choices}"))
    }

    /// Whether it has got to its goal, and would pass if it ended now.
    pub fn has_met_its_goal(&self) -> bool {
        self.moves.strategy.goal_reached > 0 && matches!(self.at_its_end(), Conclusion::Pass { .. })
    }

    /// The conclusion if it ends now, and nothing speaks against the system.
    fn at_its_end(&self) -> Conclusion {
        let stopped =
            |what| self.early_end().map(|why| Reason::Stopped(format!("{what}, as {why}")));
        if matches!(self.walk.kind, WalkKind::Steered(_)) && self.moves.strategy.goal_reached == 0 {
            let is_declined = self.moves.strategy.is_declined();
            let otherwise = if is_declined { Reason::NotChosen } else { Reason::NotReached };
            Conclusion::Inconc(stopped("the test did not get to its goal").unwrap_or(otherwise))
        } else if self.moves.replay.is_under_way()
            && self.record.steps + STEPS_TO_CLOSE >= self.most_steps
        {
            Conclusion::Inconc(Reason::Stopped("the replay has run out of its `steps`".into()))
        } else if self.moves.replay.is_under_way() {
            Conclusion::Inconc(Reason::Timeout)
        } else if !self.record.startup.is_known
            || !self.record.has_actions() && self.is_about_inputs()
        {
            // In real time, an input may be specified and yet have too narrow a window.
            let is_certain = self.settings.ordered || self.environment_lost.is_some();
            let early =
                stopped("the walk ended before it had tested anything").filter(|_| is_certain);
            Conclusion::Inconc(early.unwrap_or(Reason::Stopped(NOTHING_TESTED.into())))
        } else {
            Conclusion::Pass { within_tolerance: false }
        }
    }

    /// Whether silence alone would say nothing of the system.
    fn is_about_inputs(&self) -> bool {
        let spec = &self.walk.spec;
        if self.walk.is_replay() || !spec.graph.may_take_inputs() {
            return false;
        }
        // No input may be specified before the system's first output, which need not come.
        let closed = spec.model.with_environment().clone();
        let mut estimator = SpecEstimator::new(closed, 2, self.settings.max_states);
        let initial = estimator.initial();
        let first = Outlook::of(&mut estimator, initial, 0, None, ENVIRONMENT_STATES_LOOKED_AHEAD);
        !first.is_ok_and(|first| first.horizon.is_none() && first.inputs.is_empty())
    }

    pub fn next(&mut self, now: Nanos) -> Result<Decision> {
        self.record.now = self.record.now.max(now);
        let (latency, timeout) = (self.settings.latency, self.record.zero + self.settings.timeout);
        if self.is_over() || now >= timeout {
            return Ok(Decision::Done(self.finish()));
        }
        let origin = self.guide().origin();
        let silence = match self.choose((now - origin).clamp(0, LONGEST)) {
            Ok(Action::Send(input)) if origin + input.at < timeout => {
                return Ok(Decision::Send { action: input.action, at: origin + input.at });
            }
            Ok(Action::Send(_)) => timeout,
            Ok(Action::Listen(until)) => origin + until,
            Ok(Action::Finish) if !self.record.startup.is_known => self.record.startup.sure_at,
            Ok(Action::Finish) => return Ok(Decision::Done(self.finish())),
            Err(error) => {
                match self.environment {
                    Some(_) => self.give_up_the_environment(error)?,
                    None => self.give_up(error)?,
                }
                return Ok(Decision::Done(self.finish()));
            }
        };
        Ok(Decision::wait(silence, now, latency, timeout))
    }

    fn choose(&mut self, now: Nanos) -> Result<Action> {
        let is_affordable = self.moves.is_affordable(self.idle_wake_ups());
        if let Some(input) = self.planned.filter(|input| now <= input.last && is_affordable) {
            return Ok(Action::Send(input));
        }
        if let Some(settled) = self.monitor.in_doubt_until() {
            return Ok(Action::Listen(settled));
        }
        if self.record.steps >= self.most_steps {
            return Ok(Action::Finish);
        }
        // Each input on its way multiplies the explanations.
        if let Some(oldest) = self.guide().pending().rev().nth(MOST_PENDING_INPUTS - 1) {
            return Ok(Action::Listen(oldest.latest + 1));
        }
        let latency = (!self.settings.ordered).then_some(self.settings.latency);
        let (earliest, walk) = (self.moves.earliest(now), self.walk.clone());
        let has_environment = self.environment.is_some();
        let most =
            if has_environment { ENVIRONMENT_STATES_LOOKED_AHEAD } else { STATES_LOOKED_AHEAD };
        let mut outlook = outlook_of(self.guide(), earliest, latency, most)?;
        let mut must_send = outlook.needs_an_input(now);
        if let (Some(_), Some(deadline), false) = (&self.environment, outlook.deadline, must_send) {
            let own = outlook_of(self.monitor.explanations(), earliest, None, most)?.deadline;
            must_send = own.is_none_or(|own| own > deadline);
        }
        if self.record.steps < self.moves.strategy.avoids_dead_ends_until {
            outlook.avoid_inputs(|edge| walk.spec.graph.is_dead_end(edge.target), must_send);
        }
        let send_by = outlook.last_chance().filter(|_| must_send);
        let cost = self.record.steps + self.guide().semantics.visited / STATES_PER_STEP;
        let position =
            Position { now, steps: self.record.steps, cost, wake_ups: self.idle_wake_ups() };
        let guide = self.environment.as_mut().unwrap_or(self.monitor.explanations());
        let action =
            self.moves.decide(&outlook, &mut guide.semantics.estimator, position, send_by)?;
        let Action::Send(input) = action else { return Ok(action) };
        let clear = self.monitor.explanations().clear_of_others(input.action);
        let input = input.put_off(clear, self.settings.latency);
        if let Some(latency) = latency {
            let window =
                Window { latest: input.at + longest_arrival(latency), ..Window::exact(input.at) };
            if !self.monitor.specifies(input.action, window)? {
                self.moves.abandon();
                return Ok(Action::Listen(now));
            }
        }
        let takes =
            |edge: &&outlook::Enabled| edge.action == input.action && edge.span.contains(input.at);
        self.moves.strategy.sent(input.action, outlook.edges.iter().find(takes));
        self.planned = Some(input);
        Ok(Action::Send(input))
    }

    /// Ends the walk as one that has had all its steps or time.
    pub fn finish(&mut self) -> Outcome {
        self.end(self.at_its_end())
    }

    /// Ends the walk with this conclusion, unless it has one.
    pub fn end(&mut self, conclusion: Conclusion) -> Outcome {
        let mut conclusion = self.conclusion.get_or_insert(conclusion).clone();
        let mut at = self.record.elapsed();
        if let Some(violation) = self.monitor.violation() {
            at = violation.at;
            conclusion = match violation.is_time_lock() {
                true => Conclusion::Inconc(Reason::TimeLock),
                false => Conclusion::Fail(violation),
            };
        }
        let notes = self.notes(&conclusion, at);
        let (recent, walked) = self.record.ending(self.walk.spec.model.signature());
        Outcome { conclusion, at, recent, notes, walked: Some(walked), unsent: None }
    }

    /// Why it did less than it was meant to, if it ends thus `at` that instant.
    fn notes(&self, conclusion: &Conclusion, at: Nanos) -> Vec<String> {
        // A dead end is how many runs end, and needs no note.
        let is_usual = self.environment_lost.is_none()
            && matches!(self.moves.early_end, Some(EarlyEnd::DeadEnd));
        let early =
            self.early_end().filter(|_| !is_usual && matches!(conclusion, Conclusion::Pass { .. }));
        let mut notes = Vec::from_iter(early.map(|why| format!("the walk ended early, as {why}")));
        let has_steps_left = self.record.steps < self.most_steps / 4 * 3 && !self.monitor.is_over();
        if has_steps_left && at > LONGEST / 4 * 3 {
            notes.push("it ended early, as a run lasts at most 400 days".into());
        }
        let wakes_often = self.idle_wake_ups() >= self.moves.strategy.most_wake_ups();
        if has_steps_left && wakes_often && !self.walk.has_a_goal() {
            notes.push("it ended early, as the system wakes often; --steps gives it more".into());
        }
        if self.walk.is_replay() && self.moves.skipped > 0 {
            let inputs = counted(self.moves.skipped, "input");
            notes.push(format!("it left out {inputs} that this run did not specify"));
        }
        notes
    }

    pub fn visited(&self) -> u64 {
        self.monitor.visited()
    }

    pub fn expects_output(&mut self) -> bool {
        self.monitor.expects_output(self.record.elapsed())
    }
}

fn outlook_of(
    explanations: &mut Explanations<SpecSemantics>,
    now: Nanos,
    latency: Option<Nanos>,
    most_states: usize,
) -> Result<Outlook> {
    let states = explanations.after_pending()?.0;
    Outlook::of(&mut explanations.semantics.estimator, states, now, latency, most_states)
}
