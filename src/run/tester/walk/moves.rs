//! Carrying out the moves of a walk, as inputs and waits, and ending it with a last wait.
//!
//! A move lasts through outputs. After each, its input is chosen again from the new outlook.
//! Instants count as in the explanations.

use super::aim::Aim;
use super::delays::Timing;
use super::habits::{Input, Move};
use super::outlook::{Outlook, SpecEstimator};
use super::replay::Cursor;
use super::strategy::{Position, Strategy};
use crate::error::Result;
use crate::model::Direction;
use crate::run::limits::walk::*;
use crate::run::tester::plan::Settings;
use crate::run::tester::timing::PlannedInput;
use crate::testcase::{Walk, WalkKind};
use crate::time::Nanos;
use std::collections::VecDeque;
use std::sync::Arc;

pub enum Action {
    Send(PlannedInput),
    /// Until silence is known up to this instant.
    Listen(Nanos),
    /// The walk has come to its end.
    Finish,
}

/// Why a walk makes its last wait while it has steps and time left.
#[derive(Clone, Copy)]
pub enum EarlyEnd {
    DeadEnd,
    EmptyWaits,
    HiddenLoop,
    NoPath,
}

impl EarlyEnd {
    pub fn words(self) -> &'static str {
        match self {
            Self::DeadEnd => "the run came to a state that nothing can follow",
            Self::EmptyWaits => "no input could be sent and no output came in ever longer waits",
            Self::HiddenLoop => "no input could be sent and no output came while a hidden loop ran",
            Self::NoPath => "the run came to a state from which no path leads there",
        }
    }
}

/// The move under way.
#[derive(Clone, Copy)]
struct Attempt {
    input: Input,
    at: Nanos,
    outputs_left: u64,
    began: Nanos,
    /// It is given up at this cost, since a hidden loop makes waiting expensive.
    most_cost: u64,
    /// Or at this many wake-ups of the system.
    most_wake_ups: u64,
    /// Over a hidden loop, the next wait is at most this many times as long as the look-ahead.
    stride: Nanos,
}

#[derive(Clone)]
pub struct Moves {
    pub strategy: Strategy,
    walk: Arc<Walk>,
    settings: Settings,
    unit: Nanos,
    steps: u64,
    attempt: Option<Attempt>,
    /// The instants of the latest inputs and outputs.
    recent: VecDeque<Nanos>,
    /// The waits in a row in which no input could be sent and no output came.
    empty_waits: u32,
    /// The same while a hidden loop went on, which might yet have enabled an input.
    waits_in_a_loop: usize,
    /// The inputs in a row that were sent at one instant, and that instant.
    same_instant: (u32, Nanos),
    /// The move under way is the last wait.
    closing: bool,
    pub early_end: Option<EarlyEnd>,
    pub replay: Cursor,
    /// The inputs that could not be sent.
    pub skipped: usize,
}

impl Moves {
    pub fn new(walk: Arc<Walk>, unit: Nanos, settings: Settings, steps: u64) -> Self {
        Self {
            strategy: Strategy::new(walk.clone(), unit, settings, steps),
            walk,
            settings,
            unit,
            steps,
            attempt: None,
            recent: VecDeque::new(),
            empty_waits: 0,
            waits_in_a_loop: 0,
            same_instant: (0, 0),
            closing: false,
            early_end: None,
            replay: Cursor::default(),
            skipped: 0,
        }
    }

    /// Time zero, an input or an output.
    pub fn observe(&mut self, direction: Option<Direction>, instant: Nanos) {
        self.recent.truncate(RECENT_EVENTS);
        self.recent.push_front(instant);
        (self.empty_waits, self.waits_in_a_loop) = (0, 0);
        if direction == Some(Direction::Output) {
            self.attempt
                .iter_mut()
                .for_each(|it| it.outputs_left = it.outputs_left.saturating_sub(1));
            return;
        }
        self.attempt = self.attempt.filter(|_| self.closing);
        self.replay.last = instant;
        let (count, at) = self.same_instant;
        self.same_instant = (if at == instant { count + 1 } else { 0 }, instant);
    }

    /// The first instant from `now` on for an input. Time must pass now and then, or the runner
    /// would take the system for one that stops it.
    pub fn earliest(&self, now: Nanos) -> Nanos {
        now + Nanos::from(
            self.same_instant.0 >= MOST_INPUTS_AT_ONE_INSTANT && self.same_instant.1 == now,
        )
    }

    /// Whether the move under way may go on, after so many wake-ups of the system.
    pub fn is_affordable(&self, wake_ups: u64) -> bool {
        self.attempt.is_none_or(|attempt| wake_ups < attempt.most_wake_ups)
    }

    /// The planned input cannot be sent after all.
    pub fn abandon(&mut self) {
        self.attempt = None;
        self.skipped += 1;
    }

    /// `send_by` is the instant by which a deadline of the model needs an input, if any.
    pub fn decide(
        &mut self,
        outlook: &Outlook,
        estimator: &mut SpecEstimator,
        position: Position,
        send_by: Option<Nanos>,
    ) -> Result<Action> {
        let now = position.now;
        for _ in 0..MOST_MOVES_WITHOUT_EFFECT {
            let going = |it: &Attempt| {
                it.outputs_left > 0
                    && position.cost < it.most_cost
                    && position.wake_ups < it.most_wake_ups
            };
            let mut attempt = match self.attempt.take().filter(going) {
                Some(attempt) => attempt,
                None if self.closing => return Ok(Action::Finish),
                None => match self.reply_due(outlook, position) {
                    Some(deadline) => return Ok(Action::Listen(deadline + 1)),
                    None => self.begin(outlook, estimator, position)?,
                },
            };
            let forced = self.forced_input(&attempt, outlook, position, send_by);
            if let Some(action) = forced.or_else(|| self.carry_out(&mut attempt, outlook, now)) {
                self.attempt = Some(attempt);
                return Ok(action);
            }
        }
        Ok(Action::Listen(now + 1))
    }

    /// The deadline of an output, if no input can be sent before it.
    fn reply_due(&self, outlook: &Outlook, position: Position) -> Option<Nanos> {
        outlook.deadline.filter(|_| outlook.inputs.is_empty() && !self.is_near_its_end(position))
    }

    /// A replay makes all its waits, and a steered walk those that get it to its goal.
    fn may_save_wake_ups(&self) -> bool {
        match self.walk.kind {
            WalkKind::Replay(_) => false,
            WalkKind::Steered(_) => self.strategy.goal_reached > 0,
            _ => true,
        }
    }

    /// A last wait shows what the last input has done.
    fn is_near_its_end(&self, position: Position) -> bool {
        let time_left = self.settings.timeout - position.now;
        position.steps + STEPS_TO_CLOSE.min(self.steps / 2) >= self.steps
            || time_left <= self.strategy.habits.delays.longest().min(self.settings.timeout / 8)
            || self.strategy.goal_reached >= GOAL_VISITS[usize::from(self.settings.waits_cheaply())]
            || self.strategy.is_declined()
            || self.may_save_wake_ups()
                && position.steps > 0
                && position.wake_ups >= self.strategy.most_wake_ups()
    }

    /// Why further moves would be of no use, if they would.
    fn reason_to_end(&self, outlook: &Outlook) -> Option<EarlyEnd> {
        if self.waits_in_a_loop > MOST_WAITS_IN_A_LOOP + 2 * self.walk.spec.graph.depth {
            Some(EarlyEnd::HiddenLoop)
        } else if self.empty_waits > MOST_EMPTY_WAITS {
            Some(EarlyEnd::EmptyWaits)
        } else if outlook.edges.is_empty() && outlook.horizon.is_none() {
            Some(EarlyEnd::DeadEnd)
        } else {
            self.strategy.has_no_path(outlook).then_some(EarlyEnd::NoPath)
        }
    }

    fn begin(
        &mut self,
        outlook: &Outlook,
        estimator: &mut SpecEstimator,
        position: Position,
    ) -> Result<Attempt> {
        let (now, Move { timing, mut input, most_outputs }) =
            (position.now, self.next_move(outlook, position));
        let mut delay = self.delay_of(timing, outlook, estimator, now)?;
        if !self.walk.is_replay() && input != Input::Nothing {
            let time_left = (self.settings.timeout - now) / 8 * 7;
            let most = self.strategy.longest_delay(position).min(time_left).max(0);
            if delay > most {
                delay = self.strategy.habits.random.i64(0..=most);
            }
        }
        let mut most_wake_ups = u64::MAX;
        // A walk that has done nothing yet, and can send nothing, must wait for an output.
        if self.may_save_wake_ups() && (position.steps > 0 || !outlook.inputs.is_empty()) {
            let wanted = delay;
            delay = self.strategy.affordable(wanted, position);
            // A wait that is cut short would only be followed by another, and is no step.
            if delay < wanted && input == Input::Nothing && !self.closing {
                input = Input::Any;
            }
            let so_far = self.strategy.wake_ups_so_far(position.steps);
            most_wake_ups = so_far.max(position.wake_ups + WAKE_UPS_TO_MEASURE);
        }
        let waited_for = match delay > self.strategy.habits.delays.longest() {
            true => most_outputs.max(COST_OF_AN_IDLE.min(self.steps.saturating_mul(4))),
            false => most_outputs,
        };
        let cost = waited_for.saturating_mul(2).saturating_add(LEAST_COST_OF_A_MOVE);
        let (at, most_cost) =
            (now + delay.clamp(0, self.settings.timeout), position.cost.saturating_add(cost));
        let outputs_left = most_outputs;
        Ok(Attempt { input, at, outputs_left, began: now, most_cost, most_wake_ups, stride: 1 })
    }

    /// The last wait, a move of a replay, a wait for any change, or else what the strategy wants.
    fn next_move(&mut self, outlook: &Outlook, position: Position) -> Move {
        let replayed = match &self.walk.kind {
            WalkKind::Replay(all) => {
                self.replay.advance(all, self.unit, self.settings.timeout, position.now)
            }
            _ => None,
        };
        let (is_replay, is_near_its_end) = (self.walk.is_replay(), self.is_near_its_end(position));
        self.early_end = self.reason_to_end(outlook).filter(|_| !is_replay && !is_near_its_end);
        self.closing =
            is_near_its_end || self.early_end.is_some() || is_replay && replayed.is_none();
        self.replay.has_ended = self.closing && replayed.is_none();
        let delays = &self.strategy.habits.delays;
        match replayed {
            _ if self.closing => Move::wait(delays.longest() + delays.resolution.max(self.unit), 2),
            Some(replayed) => replayed,
            None if outlook.inputs.is_empty() && outlook.horizon.is_none() => {
                self.empty_waits += 1;
                Move::wait(delays.longest().saturating_mul(1 << self.empty_waits), 1)
            }
            None => {
                self.waits_in_a_loop += usize::from(outlook.inputs.is_empty());
                self.strategy.next(outlook, position)
            }
        }
    }

    fn delay_of(
        &self,
        timing: Timing,
        outlook: &Outlook,
        estimator: &mut SpecEstimator,
        now: Nanos,
    ) -> Result<Nanos> {
        Ok(match timing {
            Timing::Delay(delay) => delay,
            Timing::Due { index, offset } => {
                let due = outlook.due(estimator, now)?;
                due.get(index % due.len().max(1)).map_or(offset.abs(), |due| due + offset - now)
            }
            Timing::AfterEvent { back, delay } => {
                self.recent[back % self.recent.len()] + delay - now
            }
            Timing::BeforeMultiple { period, lead } => period - (now + lead) % period,
        })
    }

    /// An input at the last safe instant, if waiting for the move would lead into a dead end, past
    /// the last window of any input, or past `send_by`.
    fn forced_input(
        &mut self,
        attempt: &Attempt,
        outlook: &Outlook,
        position: Position,
        send_by: Option<Nanos>,
    ) -> Option<Action> {
        let avoids =
            position.steps < self.strategy.avoids_dead_ends_until && self.same_instant.0 < 8;
        let into_dead_end = outlook.edges.iter().filter(|edge| {
            avoids
                && edge.direction != Direction::Input
                && self.walk.spec.graph.is_dead_end(edge.target)
        });
        let last_safe =
            into_dead_end.map(|edge| edge.span.first - self.strategy.habits.delays.resolution);
        // A walk that let the first window go by would test nothing.
        let is_first = self.recent.len() == 1
            && !matches!(self.walk.kind, WalkKind::Replay(_) | WalkKind::Uniform);
        let by = last_safe
            .chain(send_by)
            .chain(outlook.last_chance().filter(|_| (avoids || is_first) && outlook.runs_out()))
            .filter(|&by| (position.now..attempt.at).contains(&by))
            .min()?;
        let aim = Aim { outlook, at: by, latency: self.settings.latency };
        aim.choose(Input::Any, &mut self.strategy.habits, |instant| instant <= by).map(Action::Send)
    }

    /// None if the move is over.
    fn carry_out(
        &mut self,
        attempt: &mut Attempt,
        outlook: &Outlook,
        now: Nanos,
    ) -> Option<Action> {
        let (longest, latency) = (self.strategy.habits.delays.longest(), self.settings.latency);
        // Long waits double, so that a system which counts out each tick is never asked for much
        // more than it has done.
        let mut next_look =
            now.saturating_add((now - attempt.began).max(longest.saturating_mul(4)));
        if let Some(horizon) = outlook.horizon {
            let stride = (horizon - now).max(1).saturating_mul(attempt.stride);
            next_look = next_look.min(now.saturating_add(stride));
            // A longer wait could pass a deadline of the environment, which is the tester's to keep.
            if self.walk.spec.model.closed().is_none() {
                attempt.stride = (2 * attempt.stride).min(LONGEST_STRIDE);
            }
        }
        next_look = outlook.deadline.map_or(next_look, |deadline| next_look.min(deadline + 1));
        let is_visible = attempt.at < next_look.min(outlook.horizon.unwrap_or(Nanos::MAX));
        if attempt.input == Input::Nothing || !is_visible && attempt.at > now {
            // The end of an input's window may be its deadline, so the input is looked for first.
            let aim = Aim { outlook, at: attempt.at, latency };
            let late = aim.preferred(attempt.input).filter(|planned| planned.at == attempt.at);
            let wait = (attempt.at > now).then_some(Action::Listen(attempt.at.min(next_look)));
            return late.map(Action::Send).or(wait);
        }
        let (at, only) = (attempt.at.max(now), matches!(attempt.input, Input::Only(_)));
        let (aim, habits) = (Aim { outlook, at, latency }, &mut self.strategy.habits);
        let sent =
            aim.choose(attempt.input, habits, |instant| !only || instant >= at - 2 * latency);
        let waits = outlook.deadline.or(outlook.horizon).filter(|_| now - at <= longest);
        let action = sent.map(Action::Send).or(waits.map(|_| Action::Listen(next_look)));
        self.skipped += usize::from(action.is_none());
        action
    }
}
