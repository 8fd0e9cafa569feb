//! Drawing delays from the constants of a specification.
//!
//! Faults show at a bound, next to one, or where two timers meet, and uniform delays seldom get
//! there. So most delays are made of the constants, and the others are spread over all magnitudes.

use crate::random::{below, pick};
use crate::run::limits::walk::{SWARM_WEIGHTS, TIMING_WEIGHTS, WRAPS};
use crate::time::Nanos;
use fastrand::Rng;

/// When to make a move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timing {
    /// So long after the move begins.
    Delay(Nanos),
    /// At an offset from one of the next instants at which a timer is due, counted from 0.
    Due { index: usize, offset: Nanos },
    /// So long after an earlier event, counted back from 0. A timer that should have been cancelled
    /// would be due then.
    AfterEvent { back: usize, delay: Nanos },
    /// So long before the time reaches a multiple of `period`.
    BeforeMultiple { period: Nanos, lead: Nanos },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Early,
    Inside,
    Late,
}

pub const SIDES: [Side; 3] = [Side::Early, Side::Inside, Side::Late];

/// An index, with a chance in proportion to its weight. None if all are zero.
pub fn weighted(random: &mut Rng, weights: impl Iterator<Item = u64> + Clone) -> Option<usize> {
    let total: u64 = weights.clone().sum();
    let mut left = (total > 0).then(|| random.u64(..total))?;
    weights
        .into_iter()
        .position(|weight| left.checked_sub(weight).map(|rest| left = rest).is_none())
}

/// From `least` to `most`, with each number of binary digits equally likely.
pub fn any_magnitude(random: &mut Rng, least: i64, most: i64) -> i64 {
    let (least, most) = (least.clamp(1, most.max(1)), most.max(1));
    let power = 1 << random.u32(least.ilog2()..=most.ilog2());
    random.i64(power.max(least)..=(power - 1 + power).min(most))
}

/// At least `least`, and over `n` times that once in `n`. Each magnitude then costs the same in all.
pub fn heavy_tailed(random: &mut Rng, least: i64) -> i64 {
    (i128::from(least) * (1 << 20) / random.i128(1..=1 << 20)).try_into().unwrap_or(i64::MAX)
}

#[derive(Clone)]
pub struct Delays {
    /// In real time and in order.
    constants: Vec<Nanos>,
    unit: Nanos,
    /// The least offset from a bound that the latency does not blur.
    pub resolution: Nanos,
    /// How many of the shortest constants are in use. Few make a busy walk, in which counters fill.
    in_use: usize,
    weights: [u64; TIMING_WEIGHTS.len()],
}

impl Delays {
    pub fn new(constants: &[i64], unit: Nanos, latency: Nanos) -> Self {
        Self {
            constants: constants.iter().map(|constant| constant * unit).collect(),
            unit,
            resolution: (3 * latency).max(1),
            in_use: constants.len(),
            weights: TIMING_WEIGHTS,
        }
    }

    /// Draws new habits.
    pub fn vary(&mut self, random: &mut Rng) {
        let all = self.constants.len();
        self.in_use = if random.bool() { all } else { 1 + below(random, all) };
        self.weights = TIMING_WEIGHTS.map(|weight| weight * pick(random, &SWARM_WEIGHTS));
    }

    pub fn longest(&self) -> Nanos {
        self.constants[self.constants.len() - 1]
    }

    fn constant(&self, random: &mut Rng) -> Nanos {
        pick(random, &self.constants[..self.in_use])
    }

    /// To either side of a bound, or none.
    fn offset(&self, random: &mut Rng) -> Nanos {
        let size = match random.u8(..10) {
            0..3 => 0,
            3..5 => self.resolution,
            5..7 => self.unit.max(self.resolution),
            _ => {
                let most = self.constant(random) / 2;
                any_magnitude(random, self.resolution.max(self.unit / 8), most)
            }
        };
        if random.bool() { size } else { -size }
    }

    /// Of any magnitude up to the constants in use.
    pub fn short(&self, random: &mut Rng) -> Nanos {
        let most = self.constant(random);
        any_magnitude(random, self.unit.min(self.constants[0] / 64), most)
    }

    /// Between the rounds of a cycle, at most `longest`: often none, and else most of a constant, so
    /// that a timer which is not restarted runs out within a few rounds.
    pub fn pause(&self, random: &mut Rng, longest: Nanos) -> Nanos {
        let constant =
            pick(random, &self.constants).max(pick(random, &self.constants)).min(longest);
        if random.u8(..3) == 0 { 0 } else { random.i64(constant / 3..=constant) }
    }

    /// The arms are in the order of [`TIMING_WEIGHTS`].
    pub fn timing(&self, random: &mut Rng) -> Timing {
        let (first, second) = (self.constant(random), self.constant(random));
        let (offset, index) = (self.offset(random), random.u32(..).trailing_zeros() as usize);
        let index = if random.u8(..4) == 0 { below(random, 8) } else { index };
        let delay = match weighted(random, self.weights.into_iter()).unwrap_or(0) {
            0 => 0,
            1 => self.short(random),
            2 => random.i64(0..=first),
            3 => first / random.i64(2..=10),
            4 => first + offset,
            5 if random.bool() => first + second + offset,
            5 => (first - second).abs() + offset,
            6 => random.i64(1..=4) * first + random.i64(0..=first) * i64::from(random.bool()),
            7 => return Timing::Due { index, offset },
            // A timer that the input starts then ends together with one that is running.
            8 => {
                let second = pick(random, &self.constants);
                return Timing::Due {
                    index,
                    offset: offset * i64::from(random.u8(..4) == 0) - second,
                };
            }
            _ => return Timing::AfterEvent { back: below(random, 12), delay: first + offset },
        };
        Timing::Delay(delay.max(0))
    }

    /// Longer than every constant, or just as long as a counter of time takes to wrap, if that is
    /// at most `longest_wrap`.
    pub fn idle(&self, random: &mut Rng, longest_wrap: Nanos) -> Timing {
        let wraps = &WRAPS[..WRAPS.partition_point(|&wrap| wrap <= longest_wrap)];
        if wraps.is_empty() || random.u8(..3) == 0 {
            let more =
                any_magnitude(random, self.longest() / 16, self.longest().saturating_mul(16));
            return Timing::Delay(self.longest().saturating_add(more));
        }
        let (period, constant) = (
            wraps[wraps.len() - 1 - below(random, wraps.len()).min(below(random, wraps.len()))],
            pick(random, &self.constants),
        );
        let part = random.i64(0..=constant) >> (4 * random.u32(..2));
        match random.bool() {
            true => Timing::Delay(period + part),
            false => Timing::BeforeMultiple { period, lead: part },
        }
    }
}
