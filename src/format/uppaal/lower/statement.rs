//! The statements of a function.

use super::Lowering;
use super::shape::{Qualified, Shape};
use super::symbol::{Object, Symbol};
use super::value::{after, stored};
use crate::format::faults::bail;
use crate::format::uppaal::syntax::{self, Binder, Declaration, Declarator, Expression};
use crate::model::network::{Binary, Checked, Expr, Place, Space, Span, Statement};

impl Lowering<'_> {
    pub(super) fn block(&mut self, written: &[syntax::Statement]) -> Checked<Vec<Statement>> {
        self.scoped(|this| {
            let mut code = Vec::new();
            for each in written {
                code.append(&mut this.statement(each)?);
            }
            Ok(code)
        })
    }

    fn statement(&mut self, written: &syntax::Statement) -> Checked<Vec<Statement>> {
        use syntax::Statement::*;
        self.sizes.count(1, &self.routine.span)?;
        Ok(match written {
            Declare(Declaration::Variable(declarator)) => self.own_variable(declarator)?,
            Declare(Declaration::Function(inner)) => {
                bail!(&inner.name.span, "a function cannot be declared in another")
            }
            Declare(other) => self.declare(other).map(|()| Vec::new())?,
            Evaluate(expressions) => self.effects(expressions)?,
            Assert(claim) => {
                let holds =
                    self.local("an assertion", &Shape::Int(Some(1..=1)), false, &claim.span)?;
                let value = stored(&Shape::Bool, self.value(claim)?, &claim.span);
                vec![Statement::Do(Expr::assign(holds.place(&claim.span), value))]
            }
            Block(statements) => self.block(statements)?,
            If(condition, yes, no) => vec![Statement::If {
                condition: self.value(condition)?,
                then: self.statement(yes)?,
                otherwise: no.as_ref().map_or(Ok(Vec::new()), |no| self.statement(no))?,
            }],
            Loop(repeated) => {
                let mut code = self.effects(&repeated.start)?;
                let tests = repeated.condition.iter().map(|test| self.value(test));
                let mut tests = tests.collect::<Checked<Vec<_>>>()?;
                let last = tests.pop().unwrap_or(Expr::Constant(1));
                code.push(Statement::Loop {
                    condition: after(tests, last),
                    body: self.statement(&repeated.body)?,
                    step: self.effects(&repeated.step)?,
                    body_first: repeated.body_first,
                    span: repeated.span.clone(),
                });
                code
            }
            Each(binder, body) => self.scoped(|this| this.iteration(binder, body))?,
            Return(value, span) => self.return_statement(value.as_ref(), span)?,
        })
    }

    fn own_variable(&mut self, declarator: &Declarator) -> Checked<Vec<Statement>> {
        let (Qualified { shape, constant, .. }, name) =
            (self.declared(declarator)?, &declarator.name);
        if !shape.is_data() {
            bail!(&name.span, "a function cannot declare a clock or a channel");
        }
        let object = self.local(&name.text, &shape, constant, &name.span)?;
        let code = self.initialize(&object, declarator)?;
        // A constant may be the size of an array.
        let known = match &code[..] {
            [Expr::Assign { value, .. }] if constant && shape.is_number() => value.constant(),
            _ => None,
        };
        let variable = Symbol::Object(Object { writable: !constant, ..object });
        self.define(name, known.map_or(variable, Symbol::Number))?;
        Ok(code.into_iter().map(Statement::Do).collect())
    }

    fn iteration(
        &mut self,
        Binder { name, over }: &Binder,
        body: &syntax::Statement,
    ) -> Checked<Vec<Statement>> {
        let ((first, last), span) = (self.domain(over)?.into_inner(), &name.span);
        if first > last {
            return Ok(Vec::new());
        }
        let counter = self.local(&name.text, &Shape::Int(Some(first..=last + 1)), false, span)?;
        let place: Place = counter.place(span);
        self.define(name, Symbol::Object(Object { writable: false, ..counter }))?;
        let with = |operator, value| {
            Expr::binary(operator, Expr::Load(place.clone()), Expr::Constant(value), span.clone())
        };
        let set = |value| Statement::Do(Expr::assign(place.clone(), value));
        let (condition, step) = (with(Binary::AtMost, last), vec![set(with(Binary::Add, 1))]);
        let body = self.statement(body)?;
        Ok(vec![
            set(Expr::Constant(first)),
            Statement::Loop { condition, body, step, body_first: false, span: span.clone() },
        ])
    }

    fn return_statement(
        &mut self,
        value: Option<&Expression>,
        span: &Span,
    ) -> Checked<Vec<Statement>> {
        let (shape, cell) = self.routine.result.clone().unwrap_or((Shape::Void, 0));
        let mut code = match (value, &shape) {
            (None, Shape::Void) => Vec::new(),
            (Some(_), Shape::Void) => bail!(span, "this function is `void`, and returns nothing"),
            (None, _) => bail!(span, "this function must return a value"),
            (Some(value), Shape::Bool | Shape::Int(_)) => {
                return Ok(vec![Statement::Return(Some(stored(&shape, self.value(value)?, span)))]);
            }
            (Some(value), _) => {
                let result = Object::new(shape, Space::Reference(cell), 0, true);
                vec![Statement::Do(self.store(&result, value, span)?)]
            }
        };
        code.push(Statement::Return(None));
        Ok(code)
    }
}
