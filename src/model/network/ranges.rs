//! An interval analysis of the values that expressions can take, whatever the order in which code runs.
//!
//! Declared ranges are far too wide for LU bounds: a timeout is commonly a plain `int` that is only
//! ever given two or three constants. The intervals serve LU bounds alone, so widening one costs
//! zones but changes no trace. Addresses are the machine's, with one frame for each function.

use super::{
    Binary, Condition, Expr, Network, Place, Quantifier, Selector, Space, Statement, Sync, Unary,
};
use crate::model::limits::{CELLS_PER_PLACE, INTERVAL_ROUNDS, WIDENING_DELAY};
use std::ops::RangeInclusive;

/// The least and the greatest value.
pub type Interval = (i64, i64);

const ANY: Interval = (i64::MIN, i64::MAX);

struct Cell {
    /// None until something is stored.
    values: Option<Interval>,
    declared: Interval,
    grown: u8,
    last_round: u32,
}

pub struct Ranges<'a> {
    network: &'a Network,
    cells: Vec<Cell>,
    /// For each function, its first cell; the one before it stands for its result.
    frames: Vec<usize>,
    base: usize,
    round: u32,
    changed: bool,
    /// No clock is set to more.
    pub largest_reset: i64,
}

impl<'a> Ranges<'a> {
    pub fn new(network: &'a Network) -> Self {
        let cell = |range: &RangeInclusive<i64>, initial: Option<i64>| Cell {
            values: initial.map(|value| (value, value)),
            declared: (*range.start(), *range.end()),
            grown: 0,
            last_round: 0,
        };
        let mut cells: Vec<_> =
            network.variables.iter().map(|v| cell(&v.range, Some(v.initial))).collect();
        cells.extend(network.constants.iter().map(|c| cell(&(c.value..=c.value), Some(c.value))));
        let base = cells.len();
        cells.extend(network.frame.iter().map(|v| cell(&v.range, Some(v.initial))));
        let mut frames = Vec::new();
        for function in &network.functions {
            cells.push(cell(function.result.as_ref().unwrap_or(&(0..=0)), None));
            frames.push(cells.len());
            cells.extend(function.frame.iter().map(|v| cell(&v.range, None)));
        }
        let mut ranges =
            Self { network, cells, frames, base, round: 0, changed: true, largest_reset: 0 };
        while std::mem::take(&mut ranges.changed) {
            ranges.round += 1;
            if ranges.round == INTERVAL_ROUNDS {
                ranges.cells.iter_mut().for_each(|cell| cell.values = Some(cell.declared));
            }
            ranges.sweep();
        }
        if ranges.round >= INTERVAL_ROUNDS || ranges.cells.iter().any(|c| c.grown > WIDENING_DELAY)
        {
            tracing::debug!("LU bounds use the declared range of a variable that kept growing");
        }
        ranges
    }

    fn sweep(&mut self) {
        let network = self.network;
        for carried in network.channels.iter().flat_map(|channel| &channel.carries) {
            carried.values.iter().for_each(|&value| self.store(carried.variable, (value, value)));
        }
        let resets = network.channels.iter().flat_map(|channel| channel.resets.iter().flatten());
        self.largest_reset = resets.map(|reset| reset.value).fold(self.largest_reset, i64::max);
        for process in &network.processes {
            process.locations.iter().for_each(|node| self.condition(&node.invariant));
            for edge in &process.edges {
                self.condition(&edge.guard);
                if let Sync::Send(channel) | Sync::Receive(channel) = &edge.sync {
                    self.select(channel);
                }
                self.run(&edge.update);
            }
        }
        let outside = self.base;
        for (index, function) in network.functions.iter().enumerate() {
            self.base = self.frames[index];
            self.run(&function.body);
        }
        self.base = outside;
    }

    fn condition(&mut self, condition: &Condition) {
        match condition {
            Condition::Data(value) => _ = self.of(value),
            Condition::Clock(bound) => {
                bound.minus.iter().chain([&bound.clock]).for_each(|clock| self.select(clock));
                self.of(&bound.limit);
            }
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter().for_each(|part| self.condition(part));
            }
        }
    }

    /// An index may call a function, whose parameters then get values.
    fn select(&mut self, selector: &Selector) {
        selector.indices.iter().for_each(|index| _ = self.of(&index.value));
    }

    fn run(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Do(expr) => _ = self.of(expr),
                Statement::SetClock { clock, value, .. } => {
                    self.select(clock);
                    let highest = self.of(value).map_or(0, |(_, high)| high);
                    self.largest_reset = self.largest_reset.max(highest);
                }
                Statement::If { condition, then: first, otherwise: second }
                | Statement::Loop { condition, body: first, step: second, .. } => {
                    self.of(condition);
                    self.run(first);
                    self.run(second);
                }
                Statement::Return(Some(value)) => {
                    if let Some(values) = self.of(value) {
                        self.store(self.base - 1, values);
                    }
                }
                Statement::Return(None) => {}
            }
        }
    }

    /// None if it never has a value.
    pub fn of(&mut self, expr: &Expr) -> Option<Interval> {
        match expr {
            Expr::Constant(value) => Some((*value, *value)),
            Expr::Load(place) => self
                .cells(place)
                .into_iter()
                .fold(None, |all, cell| hull(all, self.cells[cell].values)),
            Expr::Address(place) => {
                let cells = self.cells(place);
                Some((*cells.iter().min()? as i64, *cells.iter().max()? as i64))
            }
            Expr::Unary(Unary::Not, operand) => self.of(operand).and(Some((0, 1))),
            Expr::Unary(Unary::Negate, operand) => {
                self.of(operand).map(|(low, high)| (high.saturating_neg(), low.saturating_neg()))
            }
            Expr::Unary(Unary::Absolute, operand) => self
                .of(operand)
                .map(|values| (values.0.max(values.1.saturating_neg()).max(0), size(values))),
            Expr::Binary(operator, operands, _) => {
                let (left, right) = (self.of(&operands[0]), self.of(&operands[1]));
                let may_stop = matches!(operator, Binary::And | Binary::Or);
                Some(combine(*operator, left?, right.or(may_stop.then_some(ANY))?))
            }
            Expr::Choice(parts) => {
                self.of(&parts[0]);
                hull(self.of(&parts[1]), self.of(&parts[2]))
            }
            Expr::Assign { place, operator, value, .. } => {
                let (cells, given) = (self.cells(place), self.of(value)?);
                cells.into_iter().fold(None, |all, cell| {
                    let old = self.cells[cell].values.unwrap_or((0, 0));
                    self.store(cell, operator.map_or(given, |by| combine(by, old, given)));
                    hull(all, self.cells[cell].values)
                })
            }
            Expr::Copy { to, from, cells } => {
                let (targets, sources) = (self.cells(to), self.cells(from));
                for offset in 0..*cells {
                    let each = sources.iter().map(|cell| self.cells.get(cell + offset)?.values);
                    if let Some(values) = each.fold(None, hull) {
                        targets.iter().for_each(|cell| self.store(cell + offset, values));
                    }
                }
                Some((0, 0))
            }
            Expr::Same { places, .. } => {
                places.iter().for_each(|place| _ = self.cells(place));
                Some((0, 1))
            }
            Expr::Sequence(parts) => parts.iter().try_fold((0, 0), |_, part| self.of(part)),
            Expr::Call { function, arguments, .. } => {
                let (base, function) = (self.frames[*function], &self.network.functions[*function]);
                for (index, cell) in function.frame.iter().enumerate() {
                    let initial = Some((cell.initial, cell.initial));
                    if let Some(values) = arguments.get(index).map_or(initial, |a| self.of(a)) {
                        self.store(base + index, values);
                    }
                }
                if function.result.is_some() { self.cells[base - 1].values } else { Some((0, 0)) }
            }
            Expr::Quantified { kind, cell, range, body, .. } => {
                self.store(self.base + cell, (*range.start(), *range.end()));
                let terms = self.of(body).unwrap_or((0, 0));
                let count = range.end().saturating_sub(*range.start()).saturating_add(1).max(0);
                let sum = combine(Binary::Multiply, terms, (0, count));
                Some(if *kind == Quantifier::Sum { sum } else { (0, 1) })
            }
            Expr::At { .. } => Some((0, 1)),
        }
    }

    fn cells(&mut self, place: &Place) -> Vec<usize> {
        let (mut count, mut extent) = (1_usize, 0);
        for index in &place.cell.indices {
            self.of(&index.value);
            let steps = index.range.end().abs_diff(*index.range.start()) as usize;
            (count, extent) = (count.saturating_mul(steps + 1), extent + steps * index.stride);
        }
        let (low, high) = match place.space {
            Space::Variables => (0, 0),
            Space::Constants => (self.network.variables.len(), self.network.variables.len()),
            Space::Frame => (self.base, self.base),
            Space::Reference(cell) => match self.cells[self.base + cell].values {
                Some((low, high)) => (low as usize, (high as usize).min(self.cells.len())),
                None => return Vec::new(),
            },
        };
        let exists = |&cell: &usize| cell < self.cells.len();
        if low == high && count <= CELLS_PER_PLACE {
            let cells = place.cell.candidates().into_iter().map(|cell| low + cell);
            return cells.filter(exists).collect();
        }
        (low + place.cell.first..=high + place.cell.first + extent).take_while(exists).collect()
    }

    fn store(&mut self, cell: usize, (low, high): Interval) {
        let Some(cell) = self.cells.get_mut(cell) else { return };
        let fitting = (low.max(cell.declared.0), high.min(cell.declared.1));
        let values = hull(cell.values, (fitting.0 <= fitting.1).then_some(fitting));
        if values != cell.values {
            cell.grown +=
                u8::from(std::mem::replace(&mut cell.last_round, self.round) != self.round);
            cell.values = if cell.grown > WIDENING_DELAY { Some(cell.declared) } else { values };
            self.changed = true;
        }
    }
}

fn hull(a: Option<Interval>, b: Option<Interval>) -> Option<Interval> {
    a.zip(b).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))).or(a).or(b)
}

/// The largest absolute value.
fn size((low, high): Interval) -> i64 {
    low.saturating_abs().max(high.saturating_abs())
}

fn combine(operator: Binary, a: Interval, b: Interval) -> Interval {
    let corners = |apply: &dyn Fn(i64, i64) -> Option<i64>| {
        let all = [apply(a.0, b.0)?, apply(a.0, b.1)?, apply(a.1, b.0)?, apply(a.1, b.1)?];
        all.into_iter().min().zip(all.into_iter().max())
    };
    let power = |base: i64, exponent: i64| base.saturating_pow(exponent.clamp(0, 64) as u32);
    let natural = a.0 >= 0 && b.0 >= 0;
    use Binary::*;
    let values = match operator {
        Add => corners(&|a, b| Some(a.saturating_add(b))),
        Subtract => corners(&|a, b| Some(a.saturating_sub(b))),
        Multiply => corners(&|a, b| Some(a.saturating_mul(b))),
        Divide if b.0 <= 0 && b.1 >= 0 => Some((-size(a), size(a))),
        // Once a bit is lost, the corners say nothing of the values between them.
        ShiftLeft => corners(&|a, b| operator.apply(a, b).filter(|shifted| shifted >> b == a)),
        Divide | Min | Max | ShiftRight => corners(&|a, b| operator.apply(a, b)),
        Power if a.0 >= 0 => corners(&|a, b| Some(power(a, b))),
        Power => Some((-power(size(a), b.1), power(size(a), b.1))),
        Remainder => {
            let most = (size(b) - 1).max(0);
            Some((a.0.clamp(-most, 0), a.1.clamp(0, most)))
        }
        BitAnd => natural.then(|| (0, a.1.min(b.1))),
        BitOr | BitXor => natural.then(|| (0, a.1.saturating_add(b.1))),
        Less | AtMost | Equal | Unequal | AtLeast | Greater | And | Or => Some((0, 1)),
    };
    values.unwrap_or(ANY)
}
