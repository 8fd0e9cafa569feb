//! Drawing single moves, by weights that are drawn themselves.
//!
//! Now and then all weights are drawn anew, some of them zero, since a fault often needs a long
//! stretch without some input (swarm testing; Groce et al., 2012).

use super::coverage::{Coverage, Target};
use super::delays::{Delays, SIDES, Side, Timing, heavy_tailed, weighted};
use super::outlook::{Enabled, Outlook};
use crate::model::{ActionId, Direction};
use crate::random::{below, pick};
use crate::run::limits::walk::{OUTPUTS_PER_MOVE, SWARM_WEIGHTS};
use crate::run::tester::plan::Settings;
use crate::testcase::WalkedSpec;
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

impl Move {
    pub fn wait(delay: Nanos, most_outputs: u64) -> Self {
        Self { timing: Timing::Delay(delay), input: Input::Nothing, most_outputs }
    }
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

/// How a phase steers.
#[derive(Clone)]
pub struct Route {
    pub target: Arc<Target>,
    /// Inputs on the path go at this side of their windows.
    pub side: Side,
    /// Where no enabled edge gets nearer, it waits for an output, or else moves at random.
    pub waits: bool,
    /// Of eight moves, so many are an input that should not matter. It may have an extra effect.
    pub detours: u8,
    /// How long to wait before setting out.
    pub pause: Nanos,
    /// The distance that was left when it last waited for the system to take an edge of the path.
    pub awaited: Option<u32>,
}

#[derive(Clone)]
pub struct Habits {
    spec: Arc<WalkedSpec>,
    pub random: Rng,
    pub delays: Delays,
    pub coverage: Coverage,
    /// How often the system did not take the edge that steering waited for.
    pub declined: u32,
    /// For each action; only those of inputs count.
    weights: Vec<u64>,
    /// Of the whole walk.
    steps: u64,
}

impl Habits {
    pub fn new(spec: &Arc<WalkedSpec>, unit: Nanos, settings: Settings, steps: u64) -> Self {
        Self {
            spec: spec.clone(),
            random: Rng::with_seed(settings.seed),
            delays: Delays::new(&spec.graph.constants, unit, settings.latency),
            coverage: Coverage::default(),
            declined: 0,
            weights: vec![1; spec.model.signature().actions.len()],
            steps,
        }
    }

    /// Draws new weights.
    pub fn vary(&mut self) {
        self.weights.fill_with(|| pick(&mut self.random, &SWARM_WEIGHTS));
        self.delays.vary(&mut self.random);
    }

    /// One of these inputs by the present weights, or any if all have none.
    pub fn choose_input(&mut self, inputs: &[ActionId]) -> ActionId {
        let weights = inputs.iter().map(|input| self.weights[input.0 as usize]);
        let index = weighted(&mut self.random, weights);
        inputs[index.unwrap_or_else(|| below(&mut self.random, inputs.len()))]
    }

    /// One to three inputs, each after a delay of its own, and often none.
    pub fn burst(&mut self, outlook: &Outlook) -> VecDeque<Move> {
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

    pub fn most_outputs(&mut self) -> u64 {
        self.some_outputs(OUTPUTS_PER_MOVE)
    }

    /// Mostly not many more than `least`, and never most of the walk.
    pub fn some_outputs(&mut self, least: i64) -> u64 {
        (heavy_tailed(&mut self.random, least) as u64).min(self.steps / 2 + 1)
    }

    pub fn random_move(&mut self, outlook: &Outlook, now: Nanos) -> Move {
        let speaks = outlook.edges.iter().any(|edge| edge.direction == Direction::Output);
        match self.random.u8(..8) {
            0 if speaks => {
                return Move::wait(self.delays.longest().saturating_mul(2), self.some_outputs(1));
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

    pub fn steering_move(&mut self, route: &mut Route, outlook: &Outlook, now: Nanos) -> Move {
        if let pause @ 1.. = std::mem::take(&mut route.pause) {
            return Move::wait(pause, self.most_outputs());
        }
        let (target, graph) = (&route.target, &self.spec.graph);
        let distance = target.distance(graph, outlook);
        if let Some(before) = route.awaited.take() {
            self.declined += u32::from(distance.is_none_or(|distance| distance >= before));
        }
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
            route.awaited = distance.filter(|_| edge.direction == Direction::Output);
            return self.move_by(&edge, side, outlook, now);
        }
        match outlook.deadline.or(outlook.horizon).filter(|_| route.waits) {
            Some(end) => Move::wait((end + 1 - now).max(1), 1),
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
            return Move::wait((end - now).max(1), 1);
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
    pub fn uniform_move(&mut self, outlook: &Outlook, now: Nanos) -> Move {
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
