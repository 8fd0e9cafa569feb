//! Guards and invariants, and the updates of clocks.

use super::shape::Shape;
use super::value::folded;
use super::{Lowering, Symbol};
use crate::format::faults::{bail, unsupported};
use crate::format::uppaal::syntax::{Expression, Form};
use crate::model::network::{
    Binary, Checked, Condition, Expr, Quantifier, Selector, Span, Statement, Unary,
};

/// A comparison with its clocks moved to the left, and its numbers to the right.
#[derive(Default)]
struct Terms {
    added: Vec<Selector>,
    subtracted: Vec<Selector>,
    numbers: Vec<Expr>,
}

impl Lowering<'_> {
    pub(super) fn guard(&mut self, written: Option<&Expression>) -> Checked<Condition> {
        let Some(written) = written else { return Ok(Condition::TRUE) };
        self.read_only(&written.span, |this| this.condition(written))
    }

    /// Lowers a label that may only read.
    pub(super) fn read_only<T>(
        &mut self,
        span: &Span,
        work: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        self.routine.changes_state = false;
        let lowered = work(self)?;
        if self.routine.changes_state {
            bail!(span, "this changes a variable, which only an update may do");
        }
        Ok(lowered)
    }

    fn is_clock(&self, written: &Expression) -> bool {
        matches!(self.shape_of(written), Some(Shape::Clock))
    }

    fn has_clock(&self, written: &Expression) -> bool {
        self.is_clock(written) || written.form.operands().iter().any(|part| self.has_clock(part))
    }

    fn condition(&mut self, written: &Expression) -> Checked<Condition> {
        let join = |kind, parts| {
            if kind == Quantifier::All { Condition::All(parts) } else { Condition::Any(parts) }
        };
        self.sizes.count(1, &written.span)?;
        Ok(match &written.form {
            _ if !self.has_clock(written) => Condition::Data(self.value(written)?),
            Form::Not(operand) => self.condition(operand)?.negated(),
            Form::Chain(kind @ (Quantifier::All | Quantifier::Any), parts) => {
                join(*kind, parts.iter().map(|part| self.condition(part)).collect::<Checked<_>>()?)
            }
            Form::Quantified(kind @ (Quantifier::All | Quantifier::Any), binder, body) => {
                let each = self.domain(&binder.over)?.map(|value| {
                    self.scoped(|this| {
                        this.define(&binder.name, Symbol::Number(value))?;
                        this.condition(body)
                    })
                });
                join(*kind, each.collect::<Checked<_>>()?)
            }
            Form::Choice(parts) => {
                let (test, yes) = (self.value(&parts[0])?, self.condition(&parts[1])?);
                Condition::choice(test, yes, self.condition(&parts[2])?)
            }
            Form::Binary(Binary::Equal, a, b)
                if self.is_unit_rate(a, b)? || self.is_unit_rate(b, a)? =>
            {
                Condition::TRUE
            }
            Form::Binary(operator, left, right) => {
                self.comparison(*operator, left, right, &written.span)?
            }
            _ => Condition::Data(self.value(written)?),
        })
    }

    /// Whether the two sides say that a clock runs as every clock does.
    fn is_unit_rate(&mut self, rate: &Expression, value: &Expression) -> Checked<bool> {
        match &rate.form {
            Form::Rate(clock) if self.is_clock(clock) => {
                self.object(clock)?;
                Ok(self.value(value)?.constant() == Some(1))
            }
            _ => Ok(false),
        }
    }

    fn comparison(
        &mut self,
        operator: Binary,
        left: &Expression,
        right: &Expression,
        span: &Span,
    ) -> Checked<Condition> {
        let mut terms = Terms::default();
        self.sort_terms(left, true, &mut terms)?;
        self.sort_terms(right, false, &mut terms)?;
        let mirrored = terms.added.is_empty();
        let mut limit = folded(Quantifier::Sum, terms.numbers, span);
        if mirrored {
            (terms.added, terms.subtracted) = (terms.subtracted, terms.added);
            limit = Expr::unary(Unary::Negate, limit);
        }
        let ([clock], [] | [_]) = (&terms.added[..], &terms.subtracted[..]) else {
            bail!(span, "only a clock, or the difference of two, can be compared");
        };
        if !Binary::COMPARISONS.contains(&operator) {
            bail!(span, "a clock must be compared with something");
        }
        let operator = if mirrored { operator.mirrored() } else { operator };
        Ok(Condition::comparison(
            (clock.clone(), terms.subtracted.pop()),
            operator,
            limit,
            span.clone(),
        ))
    }

    /// Takes apart a sum that is `added` to the left side, or subtracted from it.
    fn sort_terms(&mut self, written: &Expression, added: bool, terms: &mut Terms) -> Checked<()> {
        match &written.form {
            _ if self.is_clock(written) => {
                let clock = self.object(written)?.1.selector;
                if added { &mut terms.added } else { &mut terms.subtracted }.push(clock);
            }
            Form::Chain(Quantifier::Sum, parts) if self.has_clock(written) => {
                parts.iter().try_for_each(|part| self.sort_terms(part, added, terms))?;
            }
            Form::Binary(Binary::Subtract, left, right) if self.has_clock(written) => {
                self.sort_terms(left, added, terms)?;
                self.sort_terms(right, !added, terms)?;
            }
            _ => {
                let value = self.value(written)?;
                terms.numbers.push(if added { Expr::unary(Unary::Negate, value) } else { value });
            }
        }
        Ok(())
    }

    /// Expressions that are run for what they change.
    pub(super) fn effects(&mut self, written: &[Expression]) -> Checked<Vec<Statement>> {
        Ok(written.iter().map(|each| self.effect(each)).collect::<Checked<Vec<_>>>()?.concat())
    }

    fn effect(&mut self, written: &Expression) -> Checked<Vec<Statement>> {
        Ok(match &written.form {
            Form::Assign(None, clock, value) if self.is_clock_target(clock) => {
                self.set_clock(clock, value)?
            }
            Form::Choice(parts) => {
                let condition = self.value(&parts[0])?;
                let (then, otherwise) = (self.effect(&parts[1])?, self.effect(&parts[2])?);
                vec![Statement::If { condition, then, otherwise }]
            }
            Form::Call(name, arguments) => {
                vec![Statement::Do(self.call(name, arguments, &written.span)?.0)]
            }
            _ => vec![Statement::Do(self.value(written)?)],
        })
    }

    fn is_clock_target(&self, written: &Expression) -> bool {
        match &written.form {
            Form::Choice(parts) => parts[1..].iter().all(|part| self.is_clock_target(part)),
            _ => self.is_clock(written),
        }
    }

    fn set_clock(&mut self, written: &Expression, value: &Expression) -> Checked<Vec<Statement>> {
        if let Form::Choice(parts) = &written.form {
            let condition = self.value(&parts[0])?;
            let (then, otherwise) =
                (self.set_clock(&parts[1], value)?, self.set_clock(&parts[2], value)?);
            return Ok(vec![Statement::If { condition, then, otherwise }]);
        }
        let clock = self.target(written)?.1.selector;
        let (mut code, span) = (Vec::new(), value.span.clone());
        let value = match &value.form {
            // `x = ready ? 0 : x` is the usual way to reset on a condition.
            Form::Choice(parts) if self.has_clock(value) => {
                let condition = self.value(&parts[0])?;
                let then = self.set_clock(written, &parts[1])?;
                let otherwise = self.set_clock(written, &parts[2])?;
                return Ok(vec![Statement::If { condition, then, otherwise }]);
            }
            Form::Assign(None, inner, _) if self.is_clock(inner) => {
                code = self.effect(value)?;
                match code.last() {
                    Some(Statement::SetClock {
                        value: last @ (Expr::Constant(_) | Expr::Load(_)),
                        ..
                    }) => last.clone(),
                    _ => return Err(unsupported(&span, "copies of clocks")),
                }
            }
            _ if self.is_clock(value) && is_same_name(written, value) => return Ok(code),
            _ if self.is_clock(value) => return Err(unsupported(&span, "copies of clocks")),
            _ => self.value(value)?,
        };
        code.push(Statement::SetClock { clock, value, span });
        Ok(code)
    }
}

/// Whether two names, with their indices, are written alike.
fn is_same_name(a: &Expression, b: &Expression) -> bool {
    match (&a.form, &b.form) {
        (Form::Name(a), Form::Name(b)) => a == b,
        (Form::Number(a), Form::Number(b)) => a == b,
        (Form::Index(a, i), Form::Index(b, j)) => is_same_name(a, b) && is_same_name(i, j),
        _ => false,
    }
}
