//! The statements of a `do` attribute.

use super::{Array, ArrayKind, Code, Term, from_a_clock};
use crate::format::faults::declared_twice;
use crate::format::limits::{LOCAL_CELLS, LOCALS};
use crate::model::network::{
    Checked, Expr, Index, Place, Quantifier, Selector, Space, Statement, Variable,
};

impl Code<'_, '_> {
    pub fn update(mut self) -> Checked<Vec<Statement>> {
        let statements = self.block()?;
        self.expect("").map(|()| statements)
    }

    fn block(&mut self) -> Checked<Vec<Statement>> {
        let (mut all, outer) = (Vec::new(), self.locals.len());
        while !["", "end", "else"].contains(&self.next().text) {
            self.operators = 0;
            all.extend(self.statement()?);
            if !self.accept(";") {
                break;
            }
        }
        self.locals.truncate(outer);
        Ok(all)
    }

    fn statement(&mut self) -> Checked<Option<Statement>> {
        let start = self.start();
        Ok(Some(if self.accept("nop") {
            return Ok(None);
        } else if self.accept("local") {
            Statement::Do(self.local()?)
        } else if self.accept("if") {
            let condition = self.integer(Self::conjunction)?;
            let then = self.expect("then").and_then(|()| self.nested(Self::block))?;
            let otherwise =
                if self.accept("else") { self.nested(Self::block)? } else { Vec::new() };
            self.expect("end")?;
            Statement::If { condition, then, otherwise }
        } else if self.accept("while") {
            let (condition, span) = (self.integer(Self::conjunction)?, self.since(start));
            let body = self.expect("do").and_then(|()| self.nested(Self::block))?;
            self.expect("end")?;
            Statement::Loop { condition, body, step: Vec::new(), body_first: false, span }
        } else {
            let target = self.named()?;
            self.expect("=")?;
            match (target, self.conjunction()?) {
                (Term::Integer(Expr::Load(place)), Term::Integer(value)) => {
                    Statement::Do(Expr::assign(place, value))
                }
                (Term::Clocks(clock, _), Term::Integer(value)) => {
                    Statement::SetClock { clock, value, span: self.since(start) }
                }
                _ => return Err(from_a_clock(&self.since(start))),
            }
        }))
    }

    /// Declares a local variable, and gives the code that sets its first value.
    fn local(&mut self) -> Checked<Expr> {
        let name = self.take();
        if self.find(name.name()?).is_some() {
            return Err(declared_twice(&name.span(), name.text));
        }
        let (mut length, mut value) = (1, Expr::Constant(0));
        if self.accept("[") {
            length =
                self.integer(Self::sum)?.constant().and_then(|n| n.try_into().ok()).unwrap_or(0);
            self.expect("]")?;
        } else if self.accept("=") {
            value = self.integer(Self::conjunction)?;
        }
        // Cell 0 counts through an array.
        let first = self.locals.last().map_or(1, |(_, last)| last.first + last.length);
        if length == 0 || length > LOCAL_CELLS.saturating_sub(first) || self.locals.len() >= LOCALS
        {
            let message = format!(
                "a size is a constant above 0, and {LOCALS} locals add up to at most {LOCAL_CELLS}"
            );
            return Err(name.fault(message));
        }
        self.locals.push((name.text, Array { holds: ArrayKind::Locals, first, length }));
        let cells = self.frame.len().max(first + length);
        self.frame
            .resize_with(cells, || Variable::new("local", i32::MIN.into()..=i32::MAX.into(), 0));
        let place = |cell| Place { space: Space::Frame, cell, span: name.span() };
        if length == 1 {
            return Ok(Expr::assign(place(Selector::fixed(first)), value));
        }
        let (range, counter) = (0..=length as i64 - 1, Expr::Load(place(Selector::fixed(0))));
        let indices =
            vec![Index { value: counter, range: range.clone(), stride: 1, span: name.span() }];
        let body = Box::new(Expr::assign(place(Selector { first, indices }), value));
        Ok(Expr::Quantified { kind: Quantifier::Sum, cell: 0, range, body, span: name.span() })
    }
}
