//! Runs the code of a network on one discrete state.
//!
//! An address counts through the variables, then the constants, then the frames.

use super::guard::Guard;
use super::{
    Binary, Checked, ClockBound, Condition, Expr, Fault, Network, Place, Quantifier, Selector,
    Space, Span, State, Statement, Variable,
};
use crate::error::Error;
use crate::model::limits::CODE_DEPTH;
use crate::model::{LARGEST_CONSTANT, Reset};
use crate::zone::Constraint;
use std::ops::RangeInclusive;

pub struct Machine<'a> {
    network: &'a Network,
    pub state: State,
    /// The resets of the updates so far, each clock once.
    pub resets: Vec<Reset>,
    /// Whether the last fault was a value outside its variable's range.
    pub overflowed: bool,
    frames: Vec<(i64, &'a Variable)>,
    /// Where the running function's frame starts.
    base: usize,
    may_write: bool,
    steps: u64,
    calls: u32,
    depth: u32,
}

enum Flow {
    Next,
    Return(Option<i64>),
}

/// The value of an expression in the initial state.
pub fn evaluate(network: &Network, expr: &Expr) -> Checked<i64> {
    Machine::new(network).value(expr)
}

impl<'a> Machine<'a> {
    pub fn new(network: &'a Network) -> Self {
        Self {
            network,
            state: State::initial(network),
            resets: Vec::new(),
            overflowed: false,
            frames: network.frame.iter().map(|cell| (cell.initial, cell)).collect(),
            base: 0,
            may_write: false,
            steps: 0,
            calls: 0,
            depth: 0,
        }
    }

    pub fn update(&mut self, statements: &'a [Statement]) -> Checked<()> {
        (self.steps, self.may_write, self.overflowed) = (0, true, false);
        let flow = self.run(statements);
        self.may_write = false;
        flow.map(|_| ())
    }

    /// Whether an expression that changes nothing holds.
    pub fn test(&mut self, expr: &'a Expr) -> Checked<bool> {
        self.steps = 0;
        Ok(self.value(expr)? != 0)
    }

    /// The rounds of loops and the calls in the last update or test.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Narrows `guard` by the condition. After a fault it has what was read until then.
    pub(super) fn narrow(&mut self, condition: &'a Condition, guard: &mut Guard) -> Checked<()> {
        match condition {
            Condition::Data(value) => {
                self.steps = 0;
                if self.value(value)? == 0 {
                    guard.0.clear();
                }
            }
            Condition::Clock(bound) => match self.constraint(bound)? {
                c if c.left != c.right => guard.0.iter_mut().for_each(|all| all.push(c)),
                c if c.bound.admits(0) => {}
                _ => guard.0.clear(),
            },
            Condition::All(parts) => {
                for part in parts {
                    self.narrow(part, guard)?;
                    if guard.is_never() {
                        break;
                    }
                }
            }
            Condition::Any(parts) => {
                let mut any = Guard::never();
                for part in parts {
                    let mut one = Guard::always();
                    self.narrow(part, &mut one)?;
                    if one.is_always() {
                        return Ok(());
                    }
                    any.0.extend(one.0);
                }
                *guard = match any.is_never() {
                    true => any,
                    false => guard.and(&any, &condition.bounds()[0].span)?,
                };
            }
        }
        Ok(())
    }

    #[inline]
    pub fn constraint(&mut self, bound: &'a ClockBound) -> Checked<Constraint> {
        self.steps = 0;
        let clock = self.select(&bound.clock)?;
        let minus = bound.minus.as_ref().map_or(Ok(0), |minus| self.select(minus))?;
        let limit = self.value(&bound.limit)?;
        if !(-LARGEST_CONSTANT..=LARGEST_CONSTANT).contains(&limit) {
            return Err(too_large(limit, &bound.span));
        }
        Ok(bound.relation.constraint(clock, minus, limit))
    }

    #[inline]
    pub fn select(&mut self, selector: &'a Selector) -> Checked<usize> {
        let mut selected = selector.first;
        for index in &selector.indices {
            let value = self.value(&index.value)?;
            if !index.range.contains(&value) {
                self.overflowed = self.network.indices_block;
                return Err(outside("the index is", value, &index.range, &index.span));
            }
            selected += (value - index.range.start()) as usize * index.stride;
        }
        Ok(selected)
    }

    #[inline]
    fn value(&mut self, expr: &'a Expr) -> Checked<i64> {
        match expr {
            Expr::Constant(value) => Ok(*value),
            Expr::Load(Place { space: Space::Variables, cell, .. }) if cell.indices.is_empty() => {
                Ok(self.state.values[cell.first])
            }
            _ => {
                self.depth += 1;
                let value = self.compute(expr);
                self.depth -= 1;
                value
            }
        }
    }

    fn compute(&mut self, expr: &'a Expr) -> Checked<i64> {
        Ok(match expr {
            Expr::Constant(value) => *value,
            Expr::Load(place) => self.address(place).map(|address| self.load(address))?,
            Expr::Address(place) => self.address(place)? as i64,
            Expr::Unary(operator, operand) => operator.apply(self.value(operand)?),
            Expr::Binary(operator, operands, span) => match (operator, self.value(&operands[0])?) {
                (Binary::And, 0) => 0,
                (Binary::Or, left) if left != 0 => 1,
                (_, left) => operator.checked(left, self.value(&operands[1])?, span)?,
            },
            Expr::Choice(parts) => {
                let holds = self.value(&parts[0])? != 0;
                self.value(&parts[if holds { 1 } else { 2 }])?
            }
            Expr::Assign { place, operator, value, gives_old } => {
                let (address, given) = (self.address(place)?, self.value(value)?);
                let old = self.load(address);
                let new = operator.map_or(Ok(given), |by| by.checked(old, given, &place.span))?;
                self.store(address, new, &place.span)?;
                if *gives_old { old } else { new }
            }
            Expr::Copy { to, from, cells } => {
                let (target, source) = (self.address(to)?, self.address(from)?);
                for cell in 0..*cells {
                    self.store(target + cell, self.load(source + cell), &to.span)?;
                }
                0
            }
            Expr::Same { places, cells } => {
                let (a, b) = (self.address(&places[0])?, self.address(&places[1])?);
                (0..*cells).all(|cell| self.load(a + cell) == self.load(b + cell)).into()
            }
            Expr::Sequence(parts) => parts.iter().try_fold(0, |_, part| self.value(part))?,
            Expr::Call { function, arguments, span } => self.call(*function, arguments, span)?,
            Expr::Quantified { kind, cell, range, body, span } => {
                let mut sum = 0;
                for value in range.clone() {
                    self.step(span)?;
                    self.frames[self.base + cell].0 = value;
                    match (kind, self.value(body)?) {
                        (Quantifier::All, 0) => return Ok(0),
                        (Quantifier::Any, term) if term != 0 => return Ok(1),
                        (Quantifier::Sum, term) => sum = Binary::Add.checked(sum, term, span)?,
                        _ => {}
                    }
                }
                if *kind == Quantifier::All { 1 } else { sum }
            }
            Expr::At { process, location } => (self.state.nodes[*process] == *location).into(),
        })
    }

    #[inline(never)]
    fn call(&mut self, function: usize, arguments: &'a [Expr], span: &Span) -> Checked<i64> {
        let (function, most) = (&self.network.functions[function], self.network.limits.call_depth);
        self.step(span)?;
        if self.calls >= most {
            let message = format!("calls are nested more than {most} deep");
            return Err(Fault::of(span, Error::limit(message, "--max-call-depth")));
        }
        if self.depth > CODE_DEPTH {
            let message = format!("the running code is nested more than {CODE_DEPTH} deep");
            return Err(Fault::limit(span, message));
        }
        let (caller, start) = (self.base, self.frames.len());
        self.frames.extend(function.frame.iter().map(|cell| (cell.initial, cell)));
        let passed = arguments.iter().zip(start..).try_for_each(|(argument, cell)| {
            let value = self.value(argument)?;
            self.store(self.first_frame() + cell, value, span)
        });
        (self.base, self.calls) = (start, self.calls + 1);
        let flow = passed.and_then(|()| self.run(&function.body));
        (self.base, self.calls) = (caller, self.calls - 1);
        self.frames.truncate(start);
        let name = &function.name;
        match (flow?, &function.result) {
            (_, None) => Ok(0),
            (Flow::Return(Some(value)), Some(range)) if range.contains(&value) => Ok(value),
            (Flow::Return(Some(value)), Some(range)) => {
                Err(outside(&format!("`{name}` returns"), value, range, span))
            }
            _ => Err(Fault::new(span, format!("`{name}` ends without returning a value"))),
        }
    }

    fn run(&mut self, statements: &'a [Statement]) -> Checked<Flow> {
        self.depth += 2;
        let mut flows = statements.iter().map(|statement| self.execute(statement));
        let flow = flows.find(|flow| !matches!(flow, Ok(Flow::Next)));
        self.depth -= 2;
        flow.unwrap_or(Ok(Flow::Next))
    }

    fn execute(&mut self, statement: &'a Statement) -> Checked<Flow> {
        match statement {
            Statement::Do(expr) => self.value(expr).map(|_| Flow::Next),
            Statement::SetClock { clock, value, span } => {
                let reset = Reset { clock: self.select(clock)?, value: self.value(value)? };
                match reset.value {
                    _ if !self.may_write => return Err(read_only("a clock", span)),
                    ..0 => {
                        return Err(Fault::new(span, format!("a clock is set to {}", reset.value)));
                    }
                    0..=LARGEST_CONSTANT => self.resets.retain(|other| other.clock != reset.clock),
                    value => return Err(too_large(value, span)),
                }
                self.resets.push(reset);
                Ok(Flow::Next)
            }
            Statement::If { condition, then, otherwise } => {
                let holds = self.value(condition)? != 0;
                self.run(if holds { then } else { otherwise })
            }
            Statement::Loop { condition, body, step, body_first, span } => {
                let mut first = *body_first;
                while std::mem::take(&mut first) || self.value(condition)? != 0 {
                    self.step(span)?;
                    match self.run(body)? {
                        Flow::Next => self.run(step)?,
                        done => return Ok(done),
                    };
                }
                Ok(Flow::Next)
            }
            Statement::Return(value) => {
                value.as_ref().map(|value| self.value(value)).transpose().map(Flow::Return)
            }
        }
    }

    fn step(&mut self, span: &Span) -> Checked<()> {
        self.steps += 1;
        crate::effort::count(50);
        let most = self.network.limits.steps;
        if self.steps > most {
            let message = format!("this code takes more than {most} rounds and calls");
            return Err(Fault::of(span, Error::limit(message, "--max-loop-steps")));
        }
        Ok(())
    }

    fn first_frame(&self) -> usize {
        self.state.values.len() + self.network.constants.len()
    }

    fn address(&mut self, place: &'a Place) -> Checked<usize> {
        let start = match place.space {
            Space::Variables => 0,
            Space::Constants => self.state.values.len(),
            Space::Frame => self.first_frame() + self.base,
            Space::Reference(cell) => self.frames[self.base + cell].0 as usize,
        };
        Ok(start + self.select(&place.cell)?)
    }

    fn load(&self, address: usize) -> i64 {
        let variables = &self.state.values;
        match address.checked_sub(self.first_frame()) {
            Some(cell) => self.frames[cell].0,
            None if address < variables.len() => variables[address],
            None => self.network.constants[address - variables.len()].value,
        }
    }

    fn store(&mut self, address: usize, value: i64, span: &Span) -> Checked<()> {
        let (cell, variable) = match address.checked_sub(self.first_frame()) {
            Some(cell) => {
                let (cell, variable) = &mut self.frames[cell];
                (cell, *variable)
            }
            None => match self.network.variables.get(address) {
                Some(variable) if self.may_write => (&mut self.state.values[address], variable),
                Some(variable) => return Err(read_only(&format!("`{}`", variable.name), span)),
                None => return Err(Fault::new(span, "a constant cannot be changed")),
            },
        };
        let Variable { name, range, .. } = variable;
        if !range.contains(&value) {
            self.overflowed = true;
            return Err(outside(&format!("`{name}` becomes"), value, range, span));
        }
        *cell = value;
        Ok(())
    }
}

#[cold]
fn outside(what: &str, value: i64, range: &RangeInclusive<i64>, span: &Span) -> Fault {
    Fault::new(span, format!("{what} {value}, which is outside {}..{}", range.start(), range.end()))
}

#[cold]
fn read_only(what: &str, span: &Span) -> Fault {
    Fault::new(span, format!("a guard or an invariant cannot change {what}"))
}

#[cold]
fn too_large(value: i64, span: &Span) -> Fault {
    let message = format!("{value} is beyond {LARGEST_CONSTANT}, the largest constant for a clock");
    Fault::limit(span, message)
}
