//! Functions: their parameters, and calls.

use super::shape::{INT32, Qualified, Shape};
use super::symbol::{FunctionType, Object, Parameter, Symbol, is_real};
use super::value::{after, folded, stored};
use super::{Lowering, Routine};
use crate::format::faults::{bail, fault, unsupported};
use crate::format::uppaal::syntax::{self, Declarator, Expression, Name};
use crate::model::network::{
    Binary, Checked, Expr, Function, Index, Quantifier, Selector, Space, Span, Statement, Unary,
    Variable,
};
use crate::text::counted;

impl Lowering<'_> {
    pub(super) fn declare_function(&mut self, written: &syntax::Function) -> Checked<()> {
        let (name, result) = (&written.name, self.qualified(&written.result)?);
        if name.text.starts_with("__ON_") {
            return Err(unsupported(&name.span, "functions that the verifier calls"));
        }
        if !result.shape.is_data() && !matches!(result.shape, Shape::Void) {
            bail!(&name.span, "a function cannot return a clock or a channel");
        }
        result.shape.check_inhabited(&written.result.span)?;
        let inner = Routine { span: name.span.clone(), ..Routine::default() };
        let outer = std::mem::replace(&mut self.routine, inner);
        let lowered = self.scoped(|this| this.function_body(written, &result.shape));
        let Routine { frame, changes_state, changes, .. } =
            std::mem::replace(&mut self.routine, outer);
        let (mut parameters, body) = lowered?;
        changes.into_iter().for_each(|cell| parameters[cell].changed = true);
        let index = self.network.functions.len();
        self.network.functions.push(Function {
            name: format!("{}{}", self.prefix, name.text),
            frame,
            result: result.shape.is_number().then(|| result.shape.range(result.constant)),
            body,
        });
        let signature = FunctionType { index, result: result.shape, parameters, changes_state };
        self.define(name, Symbol::Function(signature.into()))
    }

    fn function_body(
        &mut self,
        written: &syntax::Function,
        result: &Shape,
    ) -> Checked<(Vec<Parameter>, Vec<Statement>)> {
        let count = written.parameters.len();
        // One cell for each argument, and one for the address of a result that is no number.
        let cells = count + usize::from(result.is_data() && !result.is_number());
        self.routine.frame = vec![Variable::new("an address", Function::ADDRESS, 0); cells];
        self.routine.result = Some((result.clone(), count));
        let (mut parameters, mut body) = (Vec::new(), Vec::new());
        for (cell, parameter) in written.parameters.iter().enumerate() {
            let qualified = self.declared(parameter)?;
            let object = self.parameter(parameter, &qualified, cell, &mut body)?;
            let (Qualified { shape, constant, .. }, reference) = (qualified, parameter.reference);
            self.define(&parameter.name, Symbol::Object(Object { writable: !constant, ..object }))?;
            parameters.push(Parameter { shape, reference, changed: false });
        }
        body.extend(self.block(&written.body)?);
        Ok((parameters, body))
    }

    /// What a parameter stands for in the body, whose start copies what is passed by value.
    fn parameter(
        &mut self,
        written: &Declarator,
        qualified: &Qualified,
        cell: usize,
        body: &mut Vec<Statement>,
    ) -> Checked<Object> {
        let (Name { text: name, span }, shape) = (&written.name, &qualified.shape);
        let referred = Object::new(shape.clone(), Space::Reference(cell), 0, true);
        match shape.element() {
            Shape::Channel { .. } => Err(unsupported(span, "channels as parameters of functions")),
            Shape::Clock => {
                let value =
                    Expr::Load(Object::new(Shape::Void, Space::Frame, cell, false).place(span));
                let range = 1..=1 - shape.cells() as i64;
                let indices = vec![Index { value, range, stride: 1, span: span.clone() }];
                let selector = Selector { first: 1, indices };
                Ok(Object { space: Space::Variables, selector, ..referred })
            }
            _ if written.reference => Ok(referred),
            _ if shape.is_number() => {
                let range = shape.range(qualified.constant);
                self.routine.frame[cell] = Variable::new(name, range.clone(), *range.start());
                Ok(Object::new(shape.clone(), Space::Frame, cell, true))
            }
            _ => {
                let copy = self.local(name, shape, qualified.constant, span)?;
                let (to, from) = (copy.place(span).into(), referred.place(span).into());
                body.push(Statement::Do(Expr::Copy { to, from, cells: shape.cells() }));
                Ok(copy)
            }
        }
    }

    /// The call, and its result: the shape of it, and for an array or a struct its place.
    pub(super) fn call(
        &mut self,
        name: &Name,
        written: &[Expression],
        span: &Span,
    ) -> Checked<(Expr, Object)> {
        let signature = match (self.find(&name.text), written) {
            (Some(Symbol::Function(signature)), _) => signature.clone(),
            (Some(_), _) => bail!(&name.span, "`{}` is no function", name.text),
            (None, [operand]) if name.text == "abs" => return self.absolute(operand),
            (None, _) if is_real(&name.text) => {
                return Err(unsupported(&name.span, &format!("doubles (`{}`)", name.text)));
            }
            (None, _) => {
                let fault = fault!(&name.span, "unknown function `{}`", name.text);
                return Err(
                    fault.help("a function is declared before its use, and cannot call itself")
                );
            }
        };
        if written.len() != signature.parameters.len() {
            let wanted = counted(signature.parameters.len(), "argument");
            bail!(span, "`{}` takes {wanted}", name.text);
        }
        let each = signature.parameters.iter().zip(written);
        let mut arguments = each
            .map(|(parameter, written)| self.argument(parameter, written))
            .collect::<Checked<Vec<_>>>()?;
        self.routine.changes_state |= signature.changes_state;
        let mut result = Object::new(signature.result.clone(), Space::Frame, 0, false);
        if signature.result.is_data() && !signature.result.is_number() {
            result = self.local(&name.text, &signature.result, false, span)?;
            result.writable = false;
            arguments.push(Expr::Address(result.place(span)));
        }
        Ok((Expr::Call { function: signature.index, arguments, span: span.clone() }, result))
    }

    fn absolute(&mut self, operand: &Expression) -> Checked<(Expr, Object)> {
        let span = &operand.span;
        let kept = self.local("abs", &Shape::Int(Some(INT32)), false, span)?;
        let (before, value) = match self.value(operand)? {
            known @ Expr::Constant(_) => (Vec::new(), known),
            value => (vec![Expr::assign(kept.place(span), value)], Expr::Load(kept.place(span))),
        };
        let negated = Expr::unary(Unary::Negate, value.clone());
        Ok((after(before, Expr::binary(Binary::Max, value, negated, span.clone())), kept))
    }

    fn argument(&mut self, parameter: &Parameter, written: &Expression) -> Checked<Expr> {
        let (shape, span) = (&parameter.shape, &written.span);
        if shape.is_number() && !parameter.reference {
            return Ok(stored(shape, self.value(written)?, span));
        }
        let is_named = self.shape_of(written).is_some()
            && !matches!(written.form, syntax::Form::Call(..) | syntax::Form::Choice(_));
        if shape.is_number() && !parameter.changed && !is_named {
            let kept = self.local("an argument", shape, true, span)?;
            let store = self.store(&kept, written, span)?;
            return Ok(after(vec![store], Expr::Address(kept.place(span))));
        }
        let (before, object) = self.object_of_shape(shape, written)?;
        if parameter.changed {
            self.change(&object, span)?;
        }
        let passed = if shape.is_data() {
            Expr::Address(object.place(span))
        } else {
            self.clock_number(object.selector, span)?
        };
        Ok(after(before, passed))
    }

    fn clock_number(&mut self, clock: Selector, span: &Span) -> Checked<Expr> {
        let mut terms = vec![Expr::Constant(clock.first as i64)];
        for Index { mut value, range, stride, span } in clock.indices {
            let start = Expr::Constant(*range.start());
            if !range.is_empty() {
                // Storing the index checks its range.
                let index = self.local("the index", &Shape::Int(Some(range)), false, &span)?;
                value = Expr::assign(index.place(&span), value);
            }
            let steps = Expr::binary(Binary::Subtract, value, start, span.clone());
            terms.push(Expr::binary(Binary::Multiply, steps, Expr::Constant(stride as i64), span));
        }
        Ok(folded(Quantifier::Sum, terms, span))
    }
}
