//! Expressions as guards and invariants.

use super::syntax::{Expression, ExpressionKind, Link, Operator};
use super::{Checked, Fault, Span};
use crate::model::{LARGEST_CONSTANT, Signature};
use crate::time;
use crate::zone::{Bound, Clock, Constraint};
use std::collections::BTreeMap;

pub fn guard(expression: &Expression, signature: &Signature) -> Checked<Vec<Constraint>> {
    Ok(conjuncts(expression, signature)?.into_iter().map(|(c, _)| c).collect())
}

pub fn invariant(expression: &Expression, signature: &Signature) -> Checked<Vec<Constraint>> {
    let mut bounds = Vec::new();
    for (c, span) in conjuncts(expression, signature)? {
        match (c.left, c.right) {
            (_, 0) => bounds.push(c),
            // Every clock is at least 0, which is how `x == 0` comes to be `x <= 0`.
            (0, _) if c.bound >= Bound::ZERO => {}
            _ => {
                return Err(Fault::new(&span, "an invariant may only bound a clock from above")
                    .help("write `x <= 3` or `x < 3`, and put the rest in the guards of edges"));
            }
        }
    }
    // The tightest bound on each clock is enough.
    bounds.sort();
    bounds.dedup_by_key(|c| c.left);
    Ok(bounds)
}

pub fn clock(name: &str, span: &Span, signature: &Signature) -> Checked<Clock> {
    signature.find_clock(name).ok_or_else(|| {
        Fault::new(span, format!("unknown clock `{name}`"))
            .help(format!("declare it with `clocks {name}`"))
            .suggest(name, signature.clocks.iter().map(String::as_str))
    })
}

fn conjuncts(expression: &Expression, signature: &Signature) -> Checked<Vec<(Constraint, Span)>> {
    let not_one = || Fault::new(&expression.span, "expected a comparison such as `x <= 3`");
    let (first, links) = match &expression.kind {
        ExpressionKind::Name("true") => return Ok(Vec::new()),
        ExpressionKind::Chain(first, links) => (first.as_ref(), links),
        _ => return Err(not_one()),
    };
    let mut all = Vec::new();
    if links[0].operator == Operator::And {
        all = conjuncts(first, signature)?;
    }
    let mut left = first;
    for Link { operator, span, operand: right } in links {
        let both = left.span.start..right.span.end;
        let less = |small, large, bound| {
            compare(small, large, bound, &both, signature).map(|c| (c, both.clone()))
        };
        match operator {
            Operator::And => all.extend(conjuncts(right, signature)?),
            Operator::Less => all.push(less(left, right, Bound::below)?),
            Operator::AtMost => all.push(less(left, right, Bound::at_most)?),
            Operator::Greater => all.push(less(right, left, Bound::below)?),
            Operator::AtLeast => all.push(less(right, left, Bound::at_most)?),
            Operator::Equal => {
                all.extend([
                    less(right, left, Bound::at_most)?,
                    less(left, right, Bound::at_most)?,
                ]);
            }
            Operator::Or | Operator::Unequal => {
                return Err(Fault::new(span, "a condition on clocks cannot have alternatives")
                    .help("write one edge for each"));
            }
            Operator::Plus | Operator::Minus => return Err(not_one()),
        }
        left = right;
    }
    Ok(all)
}

/// `small < large` or `small <= large`, as `bound` says.
fn compare(
    small: &Expression,
    large: &Expression,
    bound: fn(i64) -> Bound,
    span: &Span,
    signature: &Signature,
) -> Checked<Constraint> {
    let mut sum = Sum::default();
    sum.add(small, 1, signature)?;
    sum.add(large, -1, signature)?;
    let terms: Vec<_> = sum.clocks.into_iter().filter(|&(_, factor)| factor != 0).collect();
    let (left, right) = match terms[..] {
        [(left, 1)] => (left, 0),
        [(right, -1)] => (0, right),
        [(left, 1), (right, -1)] | [(right, -1), (left, 1)] => (left, right),
        _ => {
            let message = "compare one clock, or the difference of two, with a constant";
            return Err(Fault::new(span, message));
        }
    };
    Ok(Constraint::new(left, right, bound(within_limits(-sum.constant, span, signature)?)))
}

/// Clocks with their factors, and a constant.
#[derive(Default)]
struct Sum {
    clocks: BTreeMap<Clock, i64>,
    constant: i128,
}

impl Sum {
    fn add(&mut self, term: &Expression, sign: i64, signature: &Signature) -> Checked<()> {
        match &term.kind {
            ExpressionKind::Name(name) => {
                *self.clocks.entry(clock(name, &term.span, signature)?).or_default() += sign;
            }
            ExpressionKind::Quantity(text) => {
                self.constant += i128::from(sign * units(text, &term.span, signature)?);
            }
            ExpressionKind::Negative(inner) => self.add(inner, -sign, signature)?,
            ExpressionKind::Chain(first, links) => {
                self.add(first, sign, signature)?;
                for link in links {
                    let sign = match link.operator {
                        Operator::Plus => sign,
                        Operator::Minus => -sign,
                        _ => return Err(Fault::new(&term.span, "expected a clock or a constant")),
                    };
                    self.add(&link.operand, sign, signature)?;
                }
            }
        }
        Ok(())
    }
}

/// A number or a duration, in units of the model.
fn units(text: &str, span: &Span, signature: &Signature) -> Checked<i64> {
    let fault = |why: &str| Fault::new(span, format!("`{text}` {why}"));
    let (dividend, divisor) = if text.contains(char::is_alphabetic) {
        let nanos = time::parse(text).map_err(|error| Fault::of(span, error))?;
        let unit = signature.unit.ok_or_else(|| {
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
        let of = signature.unit.map(|unit| format!(" of {}", time::exact(unit)));
        return Err(fault(&format!("is not a whole number of units{}", of.unwrap_or_default()))
            .help("choose a finer `unit`"));
    }
    within_limits(dividend / divisor, span, signature)
}

fn within_limits(value: i128, span: &Span, signature: &Signature) -> Checked<i64> {
    if value.abs() > LARGEST_CONSTANT.into() {
        let message = format!("this is more than {LARGEST_CONSTANT} units, the largest constant");
        return Err(Fault::new(span, message).help("choose a coarser `unit`"));
    }
    if value.abs() * i128::from(signature.unit.unwrap_or(1)) > time::LONGEST.into() {
        return Err(Fault::new(span, "this is more than 400 days, the longest duration"));
    }
    Ok(value as i64)
}
