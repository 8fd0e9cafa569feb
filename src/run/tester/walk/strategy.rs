//! Choosing the moves of a walk.
//!
//! A walk is a series of *phases*: random moves, steering to a rare edge, a burst of inputs, a cycle
//! of the specification repeated many times, or an idle. Each kind of phase gets a fixed share of
//! the steps. Now and then all weights are drawn anew, some of them zero, since a fault often needs
//! a long stretch without some input (swarm testing; Groce et al., 2012).

use super::coverage::{Coverage, Target};
use super::delays::{
    Delays, SIDES, Side, Timing, any_magnitude, below, heavy_tailed, pick, weighted,
};
use super::outlook::{Enabled, Outlook};
use crate::model::{ActionId, Direction};
use crate::run::limits::walk::*;
use crate::run::tester::plan::Settings;
use crate::semantics::EdgeAt;
use crate::testcase::{Walk, WalkKind};
use crate::time::Nanos;
use fastrand::Rng;
use std::collections::VecDeque;
use std::sync::Arc;

/// A wait, and perhaps an input at its end.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub timing: Timing,
    pub input: Input,
    /// The move ends without its input once so many outputs have come.
    pub most_outputs: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Input {
    Nothing,
    /// One that is specified at the instant, by the present weights.
    Any,
    /// This one, at the nearest instant at which it is specified; or else any.
    Preferred(ActionId),
    /// This one, and not earlier; or else none.
    Only(ActionId),
}

/// How far a walk has come.
#[derive(Clone, Copy)]
pub struct Position {
    pub now: Nanos,
    pub steps: u64,
    /// The steps, and the hidden states that waits went through, counted in steps too.
    pub cost: u64,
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

/// How a phase steers.
#[derive(Clone)]
struct Route {
    target: Arc<Target>,
    /// Inputs on the path go at this side of their windows.
    side: Side,
    /// Where no enabled edge gets nearer, it waits for an output, or else moves at random.
    waits: bool,
    /// Of eight moves, so many are an input that should not matter. It may have an extra effect.
    detours: u8,
}

#[derive(Clone)]
pub struct Strategy {
    walk: Arc<Walk>,
    pub random: Rng,
    pub delays: Delays,
    coverage: Coverage,
    /// For each action; only those of inputs count.
    weights: Vec<u64>,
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
    /// The edges of a steered walk, and in how many phases they were reached.
    goal: Option<Arc<Target>>,
    pub goal_reached: u32,
    steps: u64,
    timeout: Nanos,
    /// Up to this step the walk keeps out of dead ends, where it can.
    pub avoids_dead_ends_until: u64,
}

impl Strategy {
    pub fn new(walk: Arc<Walk>, unit: Nanos, settings: Settings, steps: u64) -> Self {
        let (graph, mut random) = (&walk.spec.graph, Rng::with_seed(settings.seed));
        let (mut goal, mut avoids_dead_ends_until) = (None, 0);
        match &walk.kind {
            WalkKind::Steered(edges) => {
                let instances = edges.iter().filter_map(|edge| graph.instances.get(edge));
                goal = Some(Arc::new(Target::new(graph, instances.flatten().copied())));
            }
            WalkKind::Uniform | WalkKind::Replay(_) => {}
            _ if !graph.has_dead_ends() => {}
            _ if steps > SHORT_WALK => avoids_dead_ends_until = random.u64(steps / 2..steps),
            _ => avoids_dead_ends_until = any_magnitude(&mut random, 1, steps as i64) as u64 - 1,
        }
        Self {
            delays: Delays::new(&graph.constants, unit, settings.latency),
            weights: vec![1; walk.spec.model.signature().actions.len()],
            walk,
            random,
            coverage: Coverage::default(),
            weights_until: 0,
            phase: Phase::Random,
            moves_left: 0,
            effects_shown: false,
            began: (PhaseKind::Random, 0),
            spent: [(1, TYPICAL_PHASE); PHASE_KINDS.len()],
            history: VecDeque::new(),
            goal,
            goal_reached: 0,
            steps,
            timeout: settings.timeout,
            avoids_dead_ends_until,
        }
    }

    /// Some explanation has taken this edge.
    pub fn taken(&mut self, edge: EdgeAt) {
        self.coverage.add(edge);
        let is_goal = self.goal.as_ref().is_some_and(|goal| goal.contains(&edge));
        if matches!(&self.phase, Phase::Steering(route) if route.target.contains(&edge)) {
            self.goal_reached += u32::from(is_goal);
            self.show_effects();
        }
        self.goal_reached = self.goal_reached.max(is_goal.into());
    }

    /// Reaching an edge proves little, so a few more moves follow: a full wait, inputs just before
    /// and at the instant when a timer is due, or random ones.
    fn show_effects(&mut self) {
        let (resolution, has_goal) = (self.delays.resolution, self.goal.is_some());
        let most_outputs = if has_goal { self.steps / 3 + 1 } else { self.most_outputs() };
        let index = self.random.u8(..).trailing_zeros() as usize;
        let timings = match self.random.u8(..if has_goal { 4 } else { 8 }) {
            0 => vec![Timing::Delay(self.delays.longest() + resolution)],
            1 | 4 | 5 => {
                vec![Timing::Due { index, offset: -resolution }, Timing::Delay(2 * resolution)]
            }
            _ => Vec::new(),
        };
        let moves = timings.iter().map(|&timing| Move { timing, input: Input::Any, most_outputs });
        (self.moves_left, self.phase) = match timings.len() {
            0 => (self.random.u64(1..=6), Phase::Random),
            count => (count as u64, Phase::Repeating(moves.collect())),
        };
    }

    /// The last move has sent this input, by this edge.
    pub fn sent(&mut self, input: ActionId, edge: Option<&Enabled>) {
        self.coverage.sent(edge.and_then(|edge| edge.written));
        if let Some((_, last)) = self.history.back_mut() {
            last.input = Input::Preferred(input);
        }
    }

    /// One of these inputs by the present weights, or any if all have none.
    pub fn choose_input(&mut self, inputs: &[ActionId]) -> ActionId {
        let weights = inputs.iter().map(|input| self.weights[input.0 as usize]);
        let index = weighted(&mut self.random, weights);
        inputs[index.unwrap_or_else(|| below(&mut self.random, inputs.len()))]
    }

    /// A cap on a random delay, so that a walk in real time does not spend all of it in a few waits.
    pub fn longest_delay(&mut self) -> Nanos {
        match self.began.0 {
            PhaseKind::Random | PhaseKind::Burst | PhaseKind::Cycle => {
                heavy_tailed(&mut self.random, self.timeout / DELAYS_PER_WALK)
            }
            PhaseKind::Steering | PhaseKind::Idle => self.timeout,
        }
    }

    pub fn next(&mut self, outlook: &Outlook, position: Position) -> Move {
        if self.walk.kind == WalkKind::Uniform {
            return self.uniform_move(outlook, position.now);
        }
        let hash = |&(id, _): &(crate::model::LocId, _)| (u64::from(id.0) + 1).pow(2);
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
            Phase::Random => self.random_move(outlook, position.now),
            Phase::Steering(route) => {
                let route = route.clone();
                self.steering_move(&route, outlook, position.now)
            }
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
            let length = heavy_tailed(&mut self.random, STEPS_PER_WEIGHTS) as u64;
            self.weights_until = position.cost + length.min(self.steps / PHASES_PER_WALK);
            self.weights.fill_with(|| pick(&mut self.random, &SWARM_WEIGHTS));
            self.delays.vary(&mut self.random);
        }
        let kind = self.choose_phase_kind(position);
        (self.began, self.effects_shown) = ((kind, position.cost), false);
        let depth = self.walk.spec.graph.depth as i64;
        let repeats = match self.random.u8(..8) {
            0 => self.random.u64(AROUND_A_BYTE),
            _ => any_magnitude(&mut self.random, 2, MOST_REPEATS.max(2 * depth)) as u64,
        };
        let repeated =
            |block: VecDeque<Move>, times| (block.len() as u64 * times, Phase::Repeating(block));
        let begun = match kind {
            PhaseKind::Random => None,
            PhaseKind::Steering => self.begin_steering(outlook),
            PhaseKind::Burst => Some(repeated(self.burst(outlook), repeats)),
            PhaseKind::Cycle => self.cycle(locations).map(|block| repeated(block, repeats)),
            PhaseKind::Idle => Some(repeated([self.idle(position)].into(), 1)),
        };
        (self.moves_left, self.phase) =
            begun.unwrap_or_else(|| (self.random.u64(1..=12), Phase::Random));
    }

    /// A kind whose phases have been long is chosen less often, so that each gets its share.
    fn choose_phase_kind(&mut self, position: Position) -> PhaseKind {
        if self.goal.is_some() {
            let steers = self.began.0 != PhaseKind::Steering || self.random.bool();
            return if steers { PhaseKind::Steering } else { PhaseKind::Random };
        }
        let chance = |(&share, &(count, cost)): (&u64, &(u64, u64))| (share << 20) * count / cost;
        let mut chances: Vec<_> = PHASE_SHARES.iter().zip(&self.spent).map(chance).collect();
        if self.walk.kind == WalkKind::LongIdles {
            chances[PhaseKind::Idle as usize] = chances.iter().sum::<u64>() / 2;
        } else if position.now / (self.timeout / 16).max(1)
            > (16 * position.steps / self.steps) as i64 + 4
        {
            // Its time is running out faster than its steps.
            chances[PhaseKind::Idle as usize] /= 8;
        }
        PHASE_KINDS[weighted(&mut self.random, chances.into_iter()).unwrap_or(0)]
    }

    fn begin_steering(&mut self, outlook: &Outlook) -> Option<(u64, Phase)> {
        let graph = &self.walk.spec.graph;
        let target = match &self.goal {
            Some(goal) => goal.clone(),
            None => Arc::new(self.coverage.choose_rare_target(&mut self.random, graph)?),
        };
        let first_try = self.goal.is_some() && self.spent[PhaseKind::Steering as usize].0 == 1;
        let spare =
            if first_try { self.steps / 2 } else { heavy_tailed(&mut self.random, 8) as u64 };
        let moves = 2 * u64::from(target.distance(graph, outlook)?) + 1 + spare.min(self.steps / 2);
        let sides = [Side::Early, Side::Early, Side::Early, Side::Inside, Side::Late];
        let mut route = Route { target, side: Side::Early, waits: true, detours: 0 };
        if !first_try {
            route.side = pick(&mut self.random, &sides);
            route.waits = self.random.u8(..4) > 0;
            route.detours = pick(&mut self.random, &DETOURS);
        }
        Some((moves + moves * u64::from(route.detours) / 2, Phase::Steering(route)))
    }

    /// One to three inputs, each after a delay of its own, and often none.
    fn burst(&mut self, outlook: &Outlook) -> VecDeque<Move> {
        let inputs: Vec<_> = outlook.inputs.iter().map(|(input, _)| *input).collect();
        let length = pick(&mut self.random, &[1, 1, 1, 2, 2, 3]);
        let mut one = || {
            let timing = match self.random.u8(..3) {
                0 => Timing::Delay(0),
                1 => Timing::Delay(self.delays.short(&mut self.random)),
                _ => self.delays.timing(&mut self.random),
            };
            let any = inputs.is_empty() || self.random.u8(..4) == 0;
            let input = if any { Input::Any } else { Input::Preferred(self.choose_input(&inputs)) };
            Move { timing, input, most_outputs: self.most_outputs() }
        };
        (0..length).map(|_| one()).collect()
    }

    /// The moves since an earlier visit to the present locations, or else the last few.
    fn cycle(&mut self, locations: u64) -> Option<VecDeque<Move>> {
        let earlier = self.history.iter().rev().zip(1..);
        let lengths: Vec<_> =
            earlier.filter(|((at, _), _)| *at == locations).map(|(_, n)| n).collect();
        let length = match lengths.is_empty() || self.random.u8(..4) == 0 {
            true => 1 + below(&mut self.random, 4),
            false => lengths[any_magnitude(&mut self.random, 1, lengths.len() as i64) as usize - 1],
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
            _ => self.delays.longest().saturating_mul(LONGEST_IDLE),
        };
        let timing = self.delays.idle(&mut self.random, longest_wrap.min(self.timeout / 4));
        let most_outputs = heavy_tailed(&mut self.random, OUTPUTS_PER_IDLE) as u64;
        Move { timing, input: Input::Any, most_outputs: most_outputs.min(self.steps / 2 + 1) }
    }

    fn most_outputs(&mut self) -> u64 {
        (heavy_tailed(&mut self.random, OUTPUTS_PER_MOVE) as u64).min(self.steps / 2 + 1)
    }

    fn random_move(&mut self, outlook: &Outlook, now: Nanos) -> Move {
        let speaks = outlook.edges.iter().any(|edge| edge.direction == Direction::Output);
        match self.random.u8(..8) {
            0 if speaks => {
                let most_outputs =
                    (heavy_tailed(&mut self.random, 1) as u64).min(self.steps / 2 + 1);
                let timing = Timing::Delay(self.delays.longest().saturating_mul(2));
                return Move { timing, input: Input::Nothing, most_outputs };
            }
            0..3 => {
                let wanted = |edge: &&Enabled| {
                    edge.direction == Direction::Input
                        && self.weights[edge.action.0 as usize] > 0
                        && outlook.sendable(edge).is_some()
                };
                let choices =
                    outlook.edges.iter().filter(wanted).flat_map(|&e| SIDES.map(|s| (e, s)));
                if let Some((edge, side)) =
                    self.coverage.choose_rare_pair(&mut self.random, choices)
                {
                    return self.move_by(&edge, side, outlook, now);
                }
            }
            _ => {}
        }
        let timing = self.delays.timing(&mut self.random);
        Move { timing, input: Input::Any, most_outputs: self.most_outputs() }
    }

    fn steering_move(&mut self, route: &Route, outlook: &Outlook, now: Nanos) -> Move {
        let (Route { target, .. }, graph) = (route, &self.walk.spec.graph);
        if self.random.u8(..8) < route.detours
            && let Some(edge) = target.detour(&mut self.random, graph, outlook)
        {
            let side = pick(&mut self.random, &SIDES);
            let is_bounded = outlook.sendable(&edge).is_some_and(|span| span.is_bounded());
            return self.move_by(&edge, if is_bounded { side } else { route.side }, outlook, now);
        }
        if let Some(edge) = target.next_edge(&mut self.random, graph, outlook, now) {
            let side =
                if target.contains(&edge.at) { pick(&mut self.random, &SIDES) } else { route.side };
            return self.move_by(&edge, side, outlook, now);
        }
        match outlook.deadline.or(outlook.horizon).filter(|_| route.waits) {
            Some(end) => Move {
                timing: Timing::Delay((end + 1 - now).max(1)),
                input: Input::Nothing,
                most_outputs: 1,
            },
            None => self.random_move(outlook, now),
        }
    }

    /// Sends the input of the edge, or waits until the system may have taken it.
    fn move_by(&mut self, edge: &Enabled, side: Side, outlook: &Outlook, now: Nanos) -> Move {
        let Some(span) = outlook.sendable(edge) else {
            let end = match edge.direction {
                Direction::Output => {
                    edge.span.last.min(edge.span.first.max(now) + self.delays.longest()) + 1
                }
                _ => edge.span.first,
            };
            let timing = Timing::Delay((end - now).max(1));
            return Move { timing, input: Input::Nothing, most_outputs: 1 };
        };
        let at = match side {
            Side::Early => span.first,
            Side::Late if span.is_bounded() => span.last,
            Side::Late => span.first + self.delays.longest() + self.delays.resolution,
            Side::Inside if span.is_bounded() && self.random.bool() => {
                self.random.i64(span.first..=span.last)
            }
            Side::Inside => (span.first + self.delays.short(&mut self.random)).min(span.last),
        };
        let input = Input::Preferred(edge.action);
        Move { timing: Timing::Delay(at - now), input, most_outputs: self.most_outputs() }
    }

    /// Three times in four, any input at any instant of its window; or else a wait of any length.
    fn uniform_move(&mut self, outlook: &Outlook, now: Nanos) -> Move {
        let longest = self.delays.longest() + self.delays.longest() / 8;
        let (mut input, mut delay) = (Input::Nothing, self.random.i64(1..=longest));
        if !outlook.inputs.is_empty() && self.random.u8(..4) > 0 {
            let (action, spans) = &outlook.inputs[below(&mut self.random, outlook.inputs.len())];
            let span = pick(&mut self.random, &spans.iter().collect::<Vec<_>>());
            let last = span.last.min(span.first.max(now + longest));
            (input, delay) = (Input::Preferred(*action), self.random.i64(span.first..=last) - now);
        }
        Move { timing: Timing::Delay(delay), input, most_outputs: 1 }
    }
}
