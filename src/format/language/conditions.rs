//! Expressions as values, guards and invariants.

use super::scope::{Meaning, Scope};
use super::syntax::{Expression, ExpressionKind, Function, Link};
use crate::format::faults::{bail, fault, misplaced_clock};
use crate::format::limits::TAIO_OPERATORS;
use crate::model::LARGEST_CONSTANT;
use crate::model::network::{
    Binary, Checked, ClockBound, Condition, Expr, Fault, Relation, Selector, Span, Unary,
};
use crate::time;

const CLOCK_AS_VALUE: &str = "a clock can only be compared, in a guard or an invariant";

/// A linear term: clocks with their factors, plus an expression without clocks.
struct Sum {
    clocks: Vec<(Selector, i64)>,
    rest: Expr,
    depth: usize,
}

impl Sum {
    fn of(rest: Expr) -> Self {
        Self { clocks: Vec::new(), depth: depth(&rest), rest }
    }

    fn join(mut self, operator: Binary, other: Self, span: &Span) -> Checked<Self> {
        let sign = match operator {
            Binary::Add => 1,
            Binary::Subtract => -1,
            _ if self.clocks.is_empty() && other.clocks.is_empty() => 0,
            _ => return Err(misplaced_clock(span)),
        };
        for (clock, factor) in other.clocks {
            match self.clocks.iter_mut().find(|(known, _)| *known == clock) {
                Some((_, known)) => *known += sign * factor,
                None => self.clocks.push((clock, sign * factor)),
            }
        }
        self.rest = match (self.rest.constant(), other.rest.constant(), sign) {
            (_, Some(0), 1 | -1) => self.rest,
            (Some(0), _, 1) => other.rest,
            _ => Expr::binary(operator, self.rest, other.rest, span.clone()),
        };
        self.depth =
            if self.rest.constant().is_some() { 0 } else { self.depth.max(other.depth) + 1 };
        if self.depth.max(self.clocks.len()) > TAIO_OPERATORS {
            bail!(span, "this has more than {TAIO_OPERATORS} operators in a row");
        }
        Ok(self)
    }
}

fn depth(value: &Expr) -> usize {
    match value {
        Expr::Load(place) => {
            place.cell.indices.iter().map(|i| depth(&i.value) + 1).max().unwrap_or(0)
        }
        Expr::Unary(_, operand) => depth(operand) + 1,
        Expr::Binary(_, operands, _) => depth(&operands[0]).max(depth(&operands[1])) + 1,
        Expr::Choice(parts) => parts.iter().map(depth).max().unwrap_or(0) + 1,
        _ => 0,
    }
}

/// The first operation on constants that has no result, which is why they were not worked out.
fn undefined(value: &Expr) -> Option<Fault> {
    match value {
        Expr::Binary(operator, operands, span) => match **operands {
            [Expr::Constant(a), Expr::Constant(b)] => operator.checked(a, b, span).err(),
            _ => operands.iter().find_map(undefined),
        },
        Expr::Unary(_, operand) => undefined(operand),
        Expr::Choice(parts) => undefined(&parts[0]),
        _ => None,
    }
}

impl Scope<'_> {
    /// An integer that depends on no clock.
    pub fn value(&self, expression: &Expression) -> Checked<Expr> {
        self.integer(expression).map(|sum| sum.rest)
    }

    /// An integer that depends on no clock and no variable.
    pub fn fixed(&self, expression: &Expression) -> Checked<i64> {
        let value = self.value(expression)?;
        let varies =
            || fault!(&expression.span, "expected a constant").help("it may use no variable");
        value.constant().ok_or_else(|| undefined(&value).unwrap_or_else(varies))
    }

    /// The part before a `?`. It may not ask about a clock, or `x <= fast ? 1 : 5` would always hold.
    fn test(&self, test: &Expression) -> Checked<Expr> {
        self.value(test).map_err(|fault| match fault.error.message() {
            CLOCK_AS_VALUE => fault!(&test.span, "the part before `?` cannot ask about a clock")
                .help("`?` binds last, so write brackets, as in `x <= (fast ? 1s : 5s)`"),
            _ => fault,
        })
    }

    fn integer(&self, expression: &Expression) -> Checked<Sum> {
        let sum = self.sum(expression)?;
        if !sum.clocks.is_empty() {
            bail!(&expression.span, "{CLOCK_AS_VALUE}");
        }
        Ok(sum)
    }

    fn sum(&self, term: &Expression) -> Checked<Sum> {
        let zero = || Sum::of(Expr::Constant(0));
        Ok(match &term.kind {
            ExpressionKind::Name(_) | ExpressionKind::Path(..) => match self.meaning(term)? {
                Meaning::Clock(clock) => Sum { clocks: vec![(clock, 1)], ..zero() },
                Meaning::Value(value) => Sum::of(value),
            },
            ExpressionKind::Quantity(text) => {
                Sum::of(Expr::Constant(self.units(text, &term.span)?))
            }
            ExpressionKind::Negative(inner) => {
                zero().join(Binary::Subtract, self.sum(inner)?, &term.span)?
            }
            ExpressionKind::Not(inner) => {
                let inner = self.integer(inner)?;
                Sum { rest: Expr::unary(Unary::Not, inner.rest), ..inner }
            }
            ExpressionKind::Chain(first, links)
                if Binary::COMPARISONS.contains(&links[0].operator) =>
            {
                if links.len() > 1 {
                    let fault = fault!(&term.span, "a chain of comparisons is no value");
                    return Err(fault.help("join single comparisons with `and`"));
                }
                let Link { operator, span, operand } = &links[0];
                self.integer(first)?.join(*operator, self.integer(operand)?, span)?
            }
            ExpressionKind::Chain(first, links) => {
                links.iter().try_fold(self.sum(first)?, |sum, link| {
                    sum.join(link.operator, self.sum(&link.operand)?, &link.span)
                })?
            }
            ExpressionKind::Call(function, all) => {
                let first = self.integer(&all[0])?;
                let operator = match function {
                    Function::Min => Binary::Min,
                    Function::Max => Binary::Max,
                    Function::Abs => return Ok(Sum::of(Expr::unary(Unary::Absolute, first.rest))),
                };
                let join = |sum: Sum, next| sum.join(operator, self.integer(next)?, &term.span);
                all[1..].iter().try_fold(first, join)?
            }
            ExpressionKind::Choice(parts) => {
                let (test, yes) = (self.test(&parts[0])?, self.value(&parts[1])?);
                Sum::of(Expr::choice(test, yes, self.value(&parts[2])?))
            }
        })
    }

    pub fn condition(&self, expression: &Expression) -> Checked<Condition> {
        let (first, links) = match &expression.kind {
            ExpressionKind::Name("true") => return Ok(Condition::TRUE),
            ExpressionKind::Choice(parts) => {
                let (test, yes) = (self.test(&parts[0])?, self.condition(&parts[1])?);
                return Ok(Condition::choice(test, yes, self.condition(&parts[2])?));
            }
            ExpressionKind::Not(inner) => {
                // A report quotes the span, which without the `not` would say the opposite.
                let mut negated = self.condition(inner)?.negated();
                negated.bounds_mut().into_iter().for_each(|it| it.span = expression.span.clone());
                return Ok(negated);
            }
            ExpressionKind::Chain(first, links) => (first.as_ref(), &links[..]),
            _ => (expression, &[][..]),
        };
        let operands = || [first].into_iter().chain(links.iter().map(|link| &link.operand));
        let parts = || operands().map(|operand| self.condition(operand)).collect::<Checked<_>>();
        match links.first().map(|link| link.operator) {
            Some(Binary::And) => parts().map(all),
            Some(Binary::Or) => parts().map(Condition::Any),
            Some(operator) if Binary::COMPARISONS.contains(&operator) => {
                let each = operands().zip(links).map(|(left, link)| self.comparison(left, link));
                each.collect::<Checked<_>>().map(all)
            }
            _ => match self.sum(expression)? {
                Sum { clocks, rest, .. } if clocks.is_empty() => Ok(Condition::Data(rest)),
                _ => Err(fault!(&expression.span, "expected a comparison such as `x <= 3`")),
            },
        }
    }

    fn comparison(&self, left: &Expression, link: &Link) -> Checked<Condition> {
        let span = left.span.start..link.operand.span.end;
        let (small, large) = (self.sum(left)?, self.sum(&link.operand)?);
        if small.clocks.is_empty() && large.clocks.is_empty() {
            return Ok(Condition::Data(small.join(link.operator, large, &span)?.rest));
        }
        self.check_length(&small.rest, &left.span)?;
        self.check_length(&large.rest, &link.operand.span)?;
        // `2 <= x` is read as `x >= 2`.
        let mirrored = small.clocks.is_empty();
        let (own, other) = if mirrored { (large, small) } else { (small, large) };
        let Sum { mut clocks, rest, .. } = other.join(Binary::Subtract, own, &span)?;
        clocks.retain(|&(_, factor)| factor != 0);
        self.check_length(&rest, &span)?;
        let (clock, minus, limit, mirrored) = match &clocks[..] {
            [(clock, -1)] => (clock, None, rest, mirrored),
            [(clock, 1)] => (clock, None, Expr::unary(Unary::Negate, rest), !mirrored),
            [(clock, -1), (minus, 1)] | [(minus, 1), (clock, -1)] => {
                (clock, Some(minus), rest, mirrored)
            }
            _ => return Err(misplaced_clock(&span)),
        };
        let operator = if mirrored { link.operator.mirrored() } else { link.operator };
        Ok(Condition::comparison((clock.clone(), minus.cloned()), operator, limit, span))
    }

    /// A number or a duration, in units of the model.
    fn units(&self, text: &str, span: &Span) -> Checked<i64> {
        let fault = |why: &str| fault!(span, "`{text}` {why}");
        let (dividend, divisor) = if text.contains(char::is_alphabetic) {
            let nanos = time::parse(text).map_err(|error| Fault::of(span, error))?;
            let unit = self.unit.ok_or_else(|| {
                fault("is a duration, but the specification has no unit")
                    .help("give it a line such as `unit 1ms`")
            })?;
            (nanos.into(), unit.into())
        } else if text.bytes().all(|b| b.is_ascii_digit()) {
            (text.parse().unwrap_or(i128::MAX), 1)
        } else {
            time::decimal(text).ok_or_else(|| fault("is not a number"))?
        };
        if dividend % divisor != 0 {
            let of = self.unit.map_or(String::new(), |unit| format!(" of {}", time::exact(unit)));
            let why = format!("is not a whole number of units{of}");
            return Err(fault(&why).help("choose a finer `unit`"));
        }
        within_limit(dividend / divisor, span)
    }

    /// Whether a clock may be compared with this, or set to it.
    pub fn check_length(&self, length: &Expr, span: &Span) -> Checked<()> {
        let units = within_limit(length.constant().unwrap_or(0).into(), span)?;
        if units.abs().saturating_mul(self.unit.unwrap_or(1)) > time::LONGEST {
            bail!(span, "this is more than 400 days, the longest duration");
        }
        Ok(())
    }
}

fn within_limit(value: i128, span: &Span) -> Checked<i64> {
    if value.abs() > LARGEST_CONSTANT.into() {
        let why = format!("this is more than {LARGEST_CONSTANT} units, the largest constant");
        return Err(Fault::new(span, why).help("choose a coarser `unit`"));
    }
    Ok(value as i64)
}

fn all(mut parts: Vec<Condition>) -> Condition {
    parts.retain(|part| *part != Condition::TRUE);
    Condition::all(parts)
}

/// Refuses a condition that is no invariant.
pub fn upper_bounds(condition: Condition) -> Checked<Condition> {
    let each = |parts: Vec<_>| parts.into_iter().map(upper_bounds).collect::<Checked<Vec<_>>>();
    let ClockBound { minus, relation, limit, span, .. } = match condition {
        Condition::Data(_) => return Ok(condition),
        Condition::All(parts) => return each(parts).map(all),
        Condition::Any(parts) => return each(parts).map(Condition::Any),
        Condition::Clock(ref bound) => bound,
    };
    match (minus, relation, limit.constant()) {
        (None, Relation::Less | Relation::AtMost, _) => Ok(condition),
        // Every clock is at least 0, which is how `x == 0` comes to be `x <= 0`.
        (None, Relation::AtLeast, Some(..=0)) | (None, Relation::Greater, Some(..0)) => {
            Ok(Condition::TRUE)
        }
        _ => Err(fault!(span, "an invariant may only bound a clock from above")
            .help("write `x <= 3` or `x < 3`, and put the rest in the guards of edges")),
    }
}
