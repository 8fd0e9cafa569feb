//! The phases of a walk: random moves, steering to a rare edge, a burst of inputs, a cycle of the
//! specification repeated many times, or an idle. Each kind of phase gets a fixed share of the steps.

use super::coverage::Target;
use super::delays::{Side, Timing, any_magnitude, heavy_tailed, weighted};
use super::habits::{Habits, Input, Move, Route};
use super::outlook::{Enabled, Outlook};
use crate::model::{ActionId, Automaton, LocId};
use crate::random::{below, pick};
use crate::run::limits::walk::*;
use crate::run::tester::plan::Settings;
use crate::semantics::EdgeAt;
use crate::testcase::{Walk, WalkKind};
use crate::time::Nanos;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::sync::Arc;

/// How far a walk has come.
#[derive(Clone, Copy)]
pub struct Position {
    pub now: Nanos,
    pub steps: u64,
    /// The steps, and the hidden states that waits went through, counted in steps too.
    pub cost: u64,
    /// Under `--virtual-time`, how often the system's timers have woken it, beyond once a step.
    pub wake_ups: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum PhaseKind {
    Random,
    Steering,
    Burst,
    Cycle,
    Idle,
}

/// In the order of [`PHASE_SHARES`].
const PHASE_KINDS: [PhaseKind; 5] =
    [PhaseKind::Random, PhaseKind::Steering, PhaseKind::Burst, PhaseKind::Cycle, PhaseKind::Idle];

#[derive(Clone)]
enum Phase {
    Random,
    Steering(Route),
    Repeating(VecDeque<Move>),
}

#[derive(Clone)]
pub struct Strategy {
    walk: Arc<Walk>,
    pub habits: Habits,
    /// The cost at which the weights are drawn anew.
    weights_until: u64,
    phase: Phase,
    moves_left: u64,
    /// Whether the moves that follow a repetition have begun.
    effects_shown: bool,
    /// The kind of the present phase, and the cost at which it began.
    began: (PhaseKind, u64),
    /// For each kind of phase, how many there were and what they cost.
    spent: [(u64, u64); PHASE_KINDS.len()],
    /// The latest moves, each with a hash of the locations in which it began.
    history: VecDeque<(u64, Move)>,
    /// A written edge to steer to again, the pause before each round, and the rounds that are left.
    again: Option<(Arc<Target>, Nanos, u64)>,
    /// The edges of a steered walk, and how often it has got there.
    goal: Option<Arc<Target>>,
    pub goal_reached: u32,
    /// The inputs and outputs since then. A visit takes a new one, as an edge is told many times.
    since_goal: FxHashSet<ActionId>,
    steps: u64,
    timeout: Nanos,
    waits_cheaply: bool,
    /// Up to this step the walk keeps out of dead ends, where it can.
    pub avoids_dead_ends_until: u64,
}

impl Strategy {
    pub fn new(walk: Arc<Walk>, unit: Nanos, settings: Settings, steps: u64) -> Self {
        let (graph, mut habits) =
            (&walk.spec.graph, Habits::new(&walk.spec, unit, settings, steps));
        let (mut goal, mut avoids_dead_ends_until) = (None, 0);
        match &walk.kind {
            WalkKind::Steered(edges) => {
                let instances = edges.iter().filter_map(|edge| graph.instances.get(edge));
                goal = Some(Arc::new(Target::new(graph, instances.flatten().copied())));
            }
            WalkKind::Uniform | WalkKind::Replay(_) => {}
            _ if steps > SHORT_WALK => avoids_dead_ends_until = habits.random.u64(steps / 2..steps),
            _ => {
                avoids_dead_ends_until =
                    any_magnitude(&mut habits.random, 1, steps as i64) as u64 - 1
            }
        }
        Self {
            walk,
            habits,
            weights_until: 0,
            phase: Phase::Random,
            moves_left: 0,
            effects_shown: false,
            began: (PhaseKind::Random, 0),
            spent: [(1, TYPICAL_PHASE); PHASE_KINDS.len()],
            history: VecDeque::new(),
            again: None,
            goal,
            goal_reached: 0,
            since_goal: FxHashSet::default(),
            steps,
            timeout: settings.timeout,
            waits_cheaply: settings.waits_cheaply(),
            avoids_dead_ends_until,
        }
    }

    /// Whether its goal needs a choice that the system keeps not making.
    pub fn is_declined(&self) -> bool {
        self.goal.is_some()
            && self.habits.declined >= MOST_DECLINED[usize::from(self.waits_cheaply)]
    }

    /// Whether it has yet to get to its goal, and surely cannot.
    pub fn has_no_path(&self, outlook: &Outlook) -> bool {
        let graph = &self.walk.spec.graph;
        let goal = self.goal.as_ref().filter(|_| self.goal_reached == 0 && !graph.is_cut);
        goal.is_some_and(|goal| goal.distance(graph, outlook).is_none())
            && !outlook.states.is_empty()
    }

    /// An input or an output has come.
    pub fn seen(&mut self, action: ActionId) {
        self.since_goal.extend(self.goal.is_some().then_some(action));
    }

    /// Some explanation has taken this edge.
    pub fn taken(&mut self, edge: EdgeAt) {
        self.habits.coverage.add(edge);
        let steered = matches!(&self.phase, Phase::Steering(route) if route.target.contains(&edge));
        if self.goal.as_ref().is_some_and(|goal| goal.contains(&edge)) {
            let spec = &self.walk.spec;
            let closed = spec.model.with_environment().signature();
            let is_new = match spec.graph.action(edge).filter(|&it| !closed.is_hidden(it)) {
                Some(action) => self.since_goal.contains(&action),
                None => steered || !self.since_goal.is_empty(),
            };
            if is_new || self.goal_reached == 0 {
                self.goal_reached += 1;
                self.since_goal.clear();
            }
        }
        if steered {
            self.show_effects();
        }
    }

    /// Reaching an edge proves little, so a few more moves follow: a full wait, inputs just before
    /// and at the instant when a timer is due, or random ones.
    fn show_effects(&mut self) {
        let (resolution, has_goal) = (self.habits.delays.resolution, self.goal.is_some());
        let most_outputs = if has_goal { self.steps / 3 + 1 } else { self.habits.most_outputs() };
        let index = self.habits.random.u8(..).trailing_zeros() as usize;
        let timings = match self.habits.random.u8(..if has_goal { 4 } else { 8 }) {
            0 => vec![Timing::Delay(self.habits.delays.longest() + resolution)],
            1 | 4 | 5 => {
                vec![Timing::Due { index, offset: -resolution }, Timing::Delay(2 * resolution)]
            }
            _ => Vec::new(),
        };
        let moves = timings.iter().map(|&timing| Move { timing, input: Input::Any, most_outputs });
        (self.moves_left, self.phase) = match timings.len() {
            0 => (self.habits.random.u64(1..=6), Phase::Random),
            count => (count as u64, Phase::Repeating(moves.collect())),
        };
    }

    /// The last move has sent this input, by this edge.
    pub fn sent(&mut self, input: ActionId, edge: Option<&Enabled>) {
        self.habits.coverage.sent(edge.and_then(|edge| edge.written));
        if let Some((_, last)) = self.history.back_mut() {
            last.input = Input::Preferred(input);
        }
    }

    /// The wake-ups that the walk may cost. A system that looks at its timers ten times a second
    /// makes a long wait dear even in virtual time.
    pub fn most_wake_ups(&self) -> u64 {
        self.steps.saturating_add(SPARE_WAKE_UPS)
    }

    /// How many of them it may have cost by now: they come with the steps, and one phase ahead.
    pub fn wake_ups_so_far(&self, steps: u64) -> u64 {
        let all = self.most_wake_ups();
        (all / PHASES_PER_WALK + steps + SPARE_WAKE_UPS * steps / self.steps).min(all)
    }

    /// The delay, or a short one if the system would wake too often in it. What is not spent adds
    /// up, so that a later wait can be made in full.
    pub fn affordable(&mut self, delay: Nanos, position: Position) -> Nanos {
        let Position { now, steps, wake_ups, .. } = position;
        if wake_ups < WAKE_UPS_TO_MEASURE {
            return delay;
        }
        let period = now / (wake_ups + steps) as Nanos;
        let left = self.wake_ups_so_far(steps).saturating_sub(wake_ups);
        match delay <= period.saturating_mul(left as Nanos + 1) {
            true => delay,
            false => self.habits.random.i64(0..=period),
        }
    }

    /// Whether a walk in virtual time would reach the end of its 400 days long before its last step.
    fn is_short_of_time(&self, Position { now, steps, .. }: Position) -> bool {
        let [time, steps] = [(now, self.timeout), (steps as i64, self.steps as i64)]
            .map(|(used, all)| 16 * i128::from(used) / i128::from(all.max(1)));
        self.waits_cheaply && self.walk.kind == WalkKind::Varied && time > steps + 1
    }

    /// A cap on a random delay, so that a walk does not spend all its time in a few waits.
    pub fn longest_delay(&mut self, position: Position) -> Nanos {
        match self.began.0 {
            _ if self.is_short_of_time(position) => {
                self.timeout / self.steps.min(PACED_STEPS) as i64
            }
            PhaseKind::Random | PhaseKind::Burst | PhaseKind::Cycle => {
                heavy_tailed(&mut self.habits.random, self.timeout / DELAYS_PER_WALK)
            }
            PhaseKind::Steering | PhaseKind::Idle => self.timeout,
        }
    }

    pub fn next(&mut self, outlook: &Outlook, position: Position) -> Move {
        if self.walk.kind == WalkKind::Uniform {
            return self.habits.uniform_move(outlook, position.now);
        }
        let hash = |&(id, _): &(LocId, _)| (u64::from(id.0) + 1).pow(2);
        let locations = outlook.states.iter().map(hash).fold(0, u64::wrapping_add);
        let too_long = position.cost - self.began.1 > self.steps / PHASES_PER_WALK;
        let has_repeated = matches!(self.began.0, PhaseKind::Burst | PhaseKind::Cycle);
        if self.moves_left == 0 && has_repeated && !std::mem::replace(&mut self.effects_shown, true)
        {
            self.show_effects();
        } else if self.moves_left == 0 || too_long && self.began.0 != PhaseKind::Steering {
            self.begin_phase(outlook, position, locations);
        }
        self.moves_left -= 1;
        let next = match &mut self.phase {
            Phase::Random => self.habits.random_move(outlook, position.now),
            Phase::Steering(route) => self.habits.steering_move(route, outlook, position.now),
            Phase::Repeating(block) => {
                block.rotate_left(1);
                block[block.len() - 1]
            }
        };
        self.history.drain(..self.history.len().saturating_sub(LONGEST_CYCLE - 1));
        self.history.push_back((locations, next));
        next
    }

    fn begin_phase(&mut self, outlook: &Outlook, position: Position, locations: u64) {
        let (count, cost) = &mut self.spent[self.began.0 as usize];
        (*count, *cost) = (*count + 1, *cost + position.cost - self.began.1);
        if position.cost >= self.weights_until {
            let length = heavy_tailed(&mut self.habits.random, STEPS_PER_WEIGHTS) as u64;
            self.weights_until = position.cost + length.min(self.steps / PHASES_PER_WALK);
            self.habits.vary();
        }
        let kind = self.choose_phase_kind();
        (self.began, self.effects_shown) = ((kind, position.cost), false);
        let depth = self.walk.spec.graph.depth as i64;
        let repeats = match self.habits.random.u8(..8) {
            0 => self.habits.random.u64(AROUND_A_BYTE),
            _ => any_magnitude(&mut self.habits.random, 2, MOST_REPEATS.max(2 * depth)) as u64,
        };
        let repeated =
            |block: VecDeque<Move>, times| (block.len() as u64 * times, Phase::Repeating(block));
        let begun = match kind {
            PhaseKind::Random => None,
            PhaseKind::Steering => self.begin_steering(outlook, position),
            PhaseKind::Burst => Some(repeated(self.habits.burst(outlook), repeats)),
            PhaseKind::Cycle => self.cycle(locations).map(|block| repeated(block, repeats)),
            PhaseKind::Idle => Some(repeated([self.idle(position)].into(), 1)),
        };
        (self.moves_left, self.phase) =
            begun.unwrap_or_else(|| (self.habits.random.u64(1..=12), Phase::Random));
    }

    /// A kind whose phases have been long is chosen less often, so that each gets its share.
    fn choose_phase_kind(&mut self) -> PhaseKind {
        if self.again.is_some() {
            return PhaseKind::Steering;
        } else if self.goal.is_some() {
            let steers = self.began.0 != PhaseKind::Steering || self.habits.random.bool();
            return if steers { PhaseKind::Steering } else { PhaseKind::Random };
        }
        let chance = |(&share, &(count, cost)): (&u64, &(u64, u64))| (share << 20) * count / cost;
        let mut chances: Vec<_> = PHASE_SHARES.iter().zip(&self.spent).map(chance).collect();
        if self.walk.kind == WalkKind::LongIdles {
            chances[PhaseKind::Idle as usize] = chances.iter().sum::<u64>() / 2;
        }
        PHASE_KINDS[weighted(&mut self.habits.random, chances.into_iter()).unwrap_or(0)]
    }

    fn begin_steering(&mut self, outlook: &Outlook, position: Position) -> Option<(u64, Phase)> {
        let graph = &self.walk.spec.graph;
        let Habits { random, coverage, delays, .. } = &mut self.habits;
        let (mut pause, timeout) = (0, self.timeout);
        let target = match (self.again.take(), &self.goal) {
            (Some((target, own_pause, rounds)), _) => {
                pause = own_pause;
                self.again = (rounds > 1).then(|| (target.clone(), pause, rounds - 1));
                target
            }
            (None, Some(goal)) => {
                pause = delays.pause(random, timeout / 8) * Nanos::from(self.goal_reached > 0);
                goal.clone()
            }
            (None, None) => {
                let (edge, instances) = coverage.choose_rare_edge(random, graph)?;
                if random.u8(..ROUNDS_ONE_IN) > 0 {
                    Arc::new(Target::new(graph, [edge].into_iter()))
                } else {
                    let target = Arc::new(Target::new(graph, instances.iter().copied()));
                    let rounds = any_magnitude(random, 2, MOST_ROUNDS) as u64;
                    self.again = Some((target.clone(), delays.pause(random, timeout / 16), rounds));
                    target
                }
            }
        };
        let first_try = self.goal.is_some() && self.spent[PhaseKind::Steering as usize].0 == 1;
        let spare = if first_try {
            self.steps / 2
        } else {
            heavy_tailed(&mut self.habits.random, 8) as u64
        };
        let moves = 2 * u64::from(target.distance(graph, outlook)?) + 2 + spare.min(self.steps / 2);
        let sides = [Side::Early, Side::Early, Side::Early, Side::Inside, Side::Late];
        let pause = if self.is_short_of_time(position) { 0 } else { pause };
        let mut route =
            Route { target, side: Side::Early, waits: true, detours: 0, pause, awaited: None };
        if !first_try {
            route.side = pick(&mut self.habits.random, &sides);
            route.waits = self.habits.random.u8(..4) > 0;
            route.detours = pick(&mut self.habits.random, &DETOURS);
        }
        Some((moves + moves * u64::from(route.detours) / 2, Phase::Steering(route)))
    }

    /// The moves since an earlier visit to the present locations, or else the last few.
    fn cycle(&mut self, locations: u64) -> Option<VecDeque<Move>> {
        let earlier = self.history.iter().rev().zip(1..);
        let lengths: Vec<_> =
            earlier.filter(|((at, _), _)| *at == locations).map(|(_, n)| n).collect();
        let length = match lengths.is_empty() || self.habits.random.u8(..4) == 0 {
            true => 1 + below(&mut self.habits.random, 4),
            false => {
                lengths
                    [any_magnitude(&mut self.habits.random, 1, lengths.len() as i64) as usize - 1]
            }
        };
        let start = self.history.len().checked_sub(length)?;
        Some(self.history.range(start..).map(|&(_, earlier)| earlier).collect())
    }

    /// In a walk of long idles they grow as it goes on, so that a slow system gets the shorter ones.
    fn idle(&mut self, position: Position) -> Move {
        let longest_wrap = match self.walk.kind {
            WalkKind::LongIdles => {
                let index = (2 * position.steps).saturating_mul(WRAPS.len() as u64) / self.steps;
                WRAPS[(index as usize).min(WRAPS.len() - 1)]
            }
            _ => self.habits.delays.longest().saturating_mul(LONGEST_IDLE),
        };
        let timing =
            self.habits.delays.idle(&mut self.habits.random, longest_wrap.min(self.timeout / 4));
        Move { timing, input: Input::Any, most_outputs: self.habits.some_outputs(OUTPUTS_PER_IDLE) }
    }
}
