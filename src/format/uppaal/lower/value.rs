//! Expressions over data.

use super::shape::Shape;
use super::{Lowering, Object, Symbol, is_real};
use crate::format::faults::{bail, fault, unsupported};
use crate::format::limits::CELLS_PER_PART;
use crate::format::uppaal::syntax::{Binder, Expression, Form, Name};
use crate::model::network::{Binary, Checked, Expr, Index, Quantifier, Space, Span, Unary};

/// An object, and the code that must run before it is used, such as a call that returns it.
type Computed = (Vec<Expr>, Object);

/// `value`, once `before` has run.
pub fn after(mut before: Vec<Expr>, value: Expr) -> Expr {
    if before.is_empty() {
        return value;
    }
    before.push(value);
    Expr::Sequence(before)
}

/// A value as a cell of this shape holds it: any number but zero is `true`.
pub fn stored(shape: &Shape, value: Expr, span: &Span) -> Expr {
    match shape {
        Shape::Bool => Expr::binary(Binary::Unequal, value, Expr::Constant(0), span.clone()),
        _ => value,
    }
}

/// Joins the values in a shallow tree, without those that constants make needless.
pub fn folded(kind: Quantifier, mut values: Vec<Expr>, span: &Span) -> Expr {
    let (operator, neutral) = match kind {
        Quantifier::All => (Binary::And, 1),
        Quantifier::Any => (Binary::Or, 0),
        Quantifier::Sum => (Binary::Add, 0),
    };
    if kind != Quantifier::Sum {
        values
            .retain(|value| value.constant().is_none_or(|value| i64::from(value != 0) != neutral));
        if let Some(decisive) = values.iter().position(|value| value.constant().is_some()) {
            values.truncate(decisive + 1);
        }
    }
    // With at least two operands the result of `&&` is 0 or 1.
    while values.len() < 2 {
        values.push(Expr::Constant(neutral));
    }
    while values.len() > 1 {
        let mut rest = std::mem::take(&mut values).into_iter();
        while let Some(left) = rest.next() {
            values.push(match rest.next() {
                Some(right) => Expr::binary(operator, left, right, span.clone()),
                None => left,
            });
        }
    }
    values.remove(0)
}

impl Lowering<'_> {
    pub(super) fn value(&mut self, written: &Expression) -> Checked<Expr> {
        let span = &written.span;
        self.sizes.count(1, span)?;
        Ok(match &written.form {
            Form::Number(value) => Expr::Constant(*value),
            Form::Not(operand) => Expr::unary(Unary::Not, self.value(operand)?),
            Form::Binary(operator @ (Binary::Equal | Binary::Unequal), left, right)
                if self.is_compound(left) =>
            {
                let same = self.same(left, right)?;
                if *operator == Binary::Equal { same } else { Expr::unary(Unary::Not, same) }
            }
            Form::Binary(operator, left, right) => {
                Expr::binary(*operator, self.value(left)?, self.value(right)?, span.clone())
            }
            Form::Power(base, exponent) => {
                let (base, exponent) = (self.constant(base)?, self.constant(exponent)?);
                let power =
                    u32::try_from(exponent).ok().and_then(|exponent| base.checked_pow(exponent));
                Expr::Constant(power.ok_or_else(|| fault!(span, "this power is no 32-bit number"))?)
            }
            Form::Chain(kind, parts) => {
                let values = parts.iter().map(|part| self.value(part)).collect::<Checked<_>>()?;
                folded(*kind, values, span)
            }
            Form::Choice(parts) => {
                let [condition, yes, no] =
                    [self.value(&parts[0])?, self.value(&parts[1])?, self.value(&parts[2])?];
                Expr::choice(condition, yes, no)
            }
            Form::Assign(by, target, value) => {
                self.with_target(target, &|this, target| this.assign(&target, *by, value, span))?
            }
            Form::Increment(by, target) => self.with_target(target, &|_, object| {
                let (place, value) =
                    (number(&object, &target.span)?.place(&target.span), Expr::Constant(1).into());
                Ok(Expr::Assign { place, operator: Some(*by), value, gives_old: true })
            })?,
            Form::Rate(_) => return Err(unsupported(span, "stopwatches (rates other than 1)")),
            Form::Quantified(kind, binder, body) => self.quantified(*kind, binder, body)?,
            Form::Call(name, arguments) => match self.call(name, arguments, span)? {
                (call, Object { shape: Shape::Bool | Shape::Int(_), .. }) => call,
                (_, other) => return Err(Shape::Int(None).mismatch(&other.shape, span)),
            },
            Form::Name(_) | Form::Index(..) | Form::Field(..) => {
                if let Some(Symbol::Number(value)) = self.symbol(written) {
                    return Ok(Expr::Constant(*value));
                }
                let (before, object) = self.object(written)?;
                after(before, self.load(number(&object, span)?, span))
            }
        })
    }

    pub(super) fn load(&self, object: &Object, span: &Span) -> Expr {
        match (object.space, object.selector.as_fixed()) {
            (Space::Constants, Some(cell)) => Expr::Constant(self.network.constants[cell].value),
            _ => Expr::Load(object.place(span)),
        }
    }

    /// The shape of what an expression names, found without making code for it.
    pub(super) fn shape_of(&self, written: &Expression) -> Option<&Shape> {
        match &written.form {
            Form::Name(name) | Form::Call(Name { text: name, .. }, _) => match self.find(name)? {
                Symbol::Object(object) => Some(&object.shape),
                Symbol::Function(function) => Some(&function.result),
                _ => None,
            },
            Form::Index(array, _) => match self.shape_of(array)? {
                Shape::Array(_, element) => Some(element),
                _ => None,
            },
            Form::Field(record, field) => match self.shape_of(record)? {
                Shape::Struct(fields) => {
                    Some(&fields.each.iter().find(|(name, _)| *name == field.text)?.1)
                }
                _ => None,
            },
            Form::Choice(parts) => self.shape_of(&parts[1]).filter(|shape| shape.is_data()),
            _ => None,
        }
    }

    pub(super) fn is_compound(&self, written: &Expression) -> bool {
        matches!(self.shape_of(written), Some(Shape::Array(..) | Shape::Struct(_)))
    }

    /// What an expression names.
    pub(super) fn object(&mut self, written: &Expression) -> Checked<Computed> {
        let span = &written.span;
        self.sizes.count(1, span)?;
        match &written.form {
            Form::Name(name) => match self.find(name) {
                Some(Symbol::Object(object)) => Ok((Vec::new(), object.clone())),
                Some(Symbol::Number(_)) => Err(fault!(span, "`{name}` is a constant")),
                Some(Symbol::Type(_)) => Err(fault!(span, "`{name}` is a type")),
                Some(Symbol::Function(_)) => Err(fault!(span, "`{name}` is a function")),
                None if name.starts_with("M_") && is_real(name) => {
                    Err(unsupported(span, "doubles"))
                }
                None => Err(self.unknown("name", name, span)),
            },
            Form::Index(whole, _) | Form::Field(whole, _) => {
                let (before, object) = self.object(whole)?;
                Ok((before, self.part(object, written)?))
            }
            Form::Call(name, arguments) if self.is_compound(written) => {
                self.call(name, arguments, span).map(|(call, result)| (vec![call], result))
            }
            Form::Choice(parts) if self.is_compound(written) => {
                let shape = self.shape_of(written).cloned().unwrap_or(Shape::Void);
                let chosen = self.local("a choice", &shape, true, span)?;
                let (yes, no) =
                    (self.store(&chosen, &parts[1], span)?, self.store(&chosen, &parts[2], span)?);
                let choice = Expr::Choice([self.value(&parts[0])?, yes, no].into());
                Ok((vec![choice], Object { writable: false, ..chosen }))
            }
            Form::Choice(_) => {
                Err(unsupported(span, "choices between variables, clocks or channels"))
            }
            _ => Err(fault!(span, "expected a variable, a clock or a channel")),
        }
    }

    /// The element or the field of `object` that an expression selects, or else `object` itself.
    pub(super) fn part(&mut self, mut object: Object, written: &Expression) -> Checked<Object> {
        match &written.form {
            Form::Index(array, index) => {
                let Shape::Array(range, element) = object.shape else {
                    bail!(&array.span, "this is no array");
                };
                let (value, stride) = (self.value(index)?, element.cells());
                object.selector.index(Index { value, range, stride, span: index.span.clone() });
                Ok(Object { shape: (*element).clone(), ..object })
            }
            Form::Field(record, field) => {
                let Shape::Struct(fields) = &object.shape else {
                    bail!(&record.span, "this is no struct");
                };
                let names = || fields.each.iter().map(|(name, _)| name.as_str());
                let at = names().position(|name| name == field.text).ok_or_else(|| {
                    fault!(&field.span, "unknown field `{}`", field.text)
                        .suggest(&field.text, names())
                })?;
                let offset = fields.each[..at].iter().map(|(_, shape)| shape.cells()).sum();
                Ok(object.part(&fields.each[at].1, offset))
            }
            _ => Ok(object),
        }
    }

    /// An object whose indices are all constant.
    pub(super) fn fixed_object(&mut self, written: &Expression) -> Checked<Object> {
        let (before, mut object) = self.object(written)?;
        if !before.is_empty() {
            bail!(&written.span, "this must be a constant");
        }
        for index in std::mem::take(&mut object.selector.indices) {
            let value = self.evaluated(index.value.clone(), &index.span)?;
            if !index.range.contains(&value) {
                bail!(&index.span, "the index {value} is outside the array");
            }
            object.selector.index(Index { value: Expr::Constant(value), ..index });
        }
        Ok(object)
    }

    /// The left side of an assignment.
    pub(super) fn target(&mut self, written: &Expression) -> Checked<Computed> {
        let (before, object) = self.object(written)?;
        self.change(&object, &written.span).map(|()| (before, object))
    }

    pub(super) fn change(&mut self, object: &Object, span: &Span) -> Checked<()> {
        match object.space {
            _ if !object.writable => bail!(span, "this is constant, and cannot be changed"),
            Space::Reference(cell) => drop(self.routine.changes.insert(cell)),
            Space::Variables => self.routine.changes_state = true,
            Space::Frame | Space::Constants => {}
        }
        Ok(())
    }

    /// `target = written`.
    pub(super) fn store(
        &mut self,
        target: &Object,
        written: &Expression,
        span: &Span,
    ) -> Checked<Expr> {
        if target.shape.is_number() || !target.shape.is_data() {
            let place = number(target, span)?.place(span);
            return Ok(Expr::assign(place, stored(&target.shape, self.value(written)?, span)));
        }
        let (before, from) = self.object_of_shape(&target.shape, written)?;
        let (to, from) = (target.place(span).into(), from.place(&written.span).into());
        Ok(after(before, Expr::Copy { to, from, cells: target.shape.cells() }))
    }

    /// An object that must fit a shape.
    pub(super) fn object_of_shape(
        &mut self,
        shape: &Shape,
        written: &Expression,
    ) -> Checked<Computed> {
        let (before, object) = self.object(written)?;
        self.sizes.count(shape.cells() / CELLS_PER_PART, &written.span)?;
        if shape.fits(&object.shape) {
            Ok((before, object))
        } else {
            Err(shape.mismatch(&object.shape, &written.span))
        }
    }

    fn same(&mut self, left: &Expression, right: &Expression) -> Checked<Expr> {
        let (first, a) = self.object(left)?;
        if !a.shape.is_data() {
            bail!(&left.span, "arrays of clocks or channels cannot be compared");
        }
        let (second, b) = self.object_of_shape(&a.shape, right)?;
        let places = [a.place(&left.span), b.place(&right.span)].into();
        Ok(after([first, second].concat(), Expr::Same { places, cells: a.shape.cells() }))
    }

    fn quantified(
        &mut self,
        kind: Quantifier,
        binder: &Binder,
        body: &Expression,
    ) -> Checked<Expr> {
        let (range, span) = (self.domain(&binder.over)?, binder.name.span.clone());
        if range.is_empty() {
            return Ok(folded(kind, Vec::new(), &span));
        }
        self.scoped(|this| {
            let bound =
                this.local(&binder.name.text, &Shape::Int(Some(range.clone())), false, &span)?;
            let cell = bound.selector.first;
            this.define(&binder.name, Symbol::Object(Object { writable: false, ..bound }))?;
            Ok(Expr::Quantified { kind, cell, range, body: this.value(body)?.into(), span })
        })
    }
}

pub fn number<'o>(object: &'o Object, span: &Span) -> Checked<&'o Object> {
    match object.shape {
        Shape::Bool | Shape::Int(_) => Ok(object),
        Shape::Clock => Err(fault!(span, "a clock cannot be used as a number")
            .help("a guard or an invariant may compare it, and an update may set it to a number")),
        _ => Err(Shape::Int(None).mismatch(&object.shape, span)),
    }
}
