//! From the types that are written to their shapes.

use super::shape::{Fields, Qualified, Range, Shape, domain, inhabited};
use super::{Lowering, Symbol};
use crate::format::faults::{bail, declared_twice, unsupported};
use crate::format::limits::FIELDS_PER_PART;
use crate::format::uppaal::syntax::{Base, Declarator, Dimension, Type};
use crate::model::network::Checked;

impl Lowering<'_> {
    pub(super) fn qualified(&mut self, written: &Type) -> Checked<Qualified> {
        let Type { ref base, mut constant, mut meta, urgent, broadcast, ref span } = *written;
        self.sizes.count(1, span)?;
        let mut shape = match base {
            Base::Void => Shape::Void,
            Base::Bool => Shape::Bool,
            Base::Clock => Shape::Clock,
            Base::Channel => Shape::Channel { urgent: false, broadcast: false },
            Base::Int(None) => Shape::Int(None),
            Base::Int(Some(ends)) => {
                Shape::Int(Some(self.constant(&ends[0])?..=self.constant(&ends[1])?))
            }
            Base::Scalar(size) => Shape::Int(Some(inhabited(0..=self.constant(size)? - 1, span)?)),
            Base::Struct(fields) => self.fields(fields)?.bounded(self.sizes.elements, span)?,
            Base::Named(name) => match self.find(&name.text).cloned() {
                Some(Symbol::Type(named)) => {
                    (constant, meta) = (constant || named.constant, meta || named.meta);
                    named.shape
                }
                Some(_) => bail!(span, "`{}` is no type", name.text),
                None if name.text == "double" => return Err(unsupported(span, "doubles")),
                None if name.text == "string" => return Err(unsupported(span, "strings")),
                None => return Err(self.unknown("type", &name.text, &name.span)),
            },
        };
        if let Shape::Channel { urgent: is_urgent, broadcast: is_broadcast } = &mut shape {
            *is_urgent |= urgent;
            *is_broadcast |= broadcast;
        } else if urgent || broadcast {
            bail!(span, "only a channel can be `urgent` or `broadcast`");
        }
        Ok(Qualified { shape, constant, meta })
    }

    fn fields(&mut self, written: &[Declarator]) -> Checked<Shape> {
        let mut fields = Fields { each: Vec::new(), cells: 0, depth: 0 };
        for field in written {
            let (name, shape) = (&field.name, self.declared(field)?.shape);
            if !shape.is_data() {
                return Err(unsupported(&name.span, "clocks and channels in structs"));
            }
            self.sizes.count(fields.each.len() / FIELDS_PER_PART, &name.span)?;
            if fields.each.iter().any(|(other, _)| *other == name.text) {
                return Err(declared_twice(&name.span, &name.text));
            }
            fields.cells += shape.cells();
            fields.depth = fields.depth.max(1 + shape.depth());
            fields.each.push((name.text.clone(), shape));
        }
        Ok(Shape::Struct(fields.into()))
    }

    /// The type of something that holds a value, with its dimensions.
    pub(super) fn declared(&mut self, declarator: &Declarator) -> Checked<Qualified> {
        let qualified = self.dimensioned(declarator)?;
        qualified.shape.check_inhabited(&declarator.element.span).map(|()| qualified)
    }

    /// The same where the range may be empty: a model for `N` processes may have none of some kind.
    pub(super) fn dimensioned(&mut self, declarator: &Declarator) -> Checked<Qualified> {
        let (mut qualified, span) = (self.qualified(&declarator.element)?, &declarator.name.span);
        if matches!(qualified.shape, Shape::Void) {
            bail!(span, "only the result of a function can be `void`");
        }
        for dimension in declarator.dimensions.iter().rev() {
            let range = match dimension {
                Dimension::Over(written) => self.domain(written)?,
                Dimension::Size(size) => match self.symbol(size) {
                    Some(Symbol::Type(named)) => domain(&named.shape, &size.span)?,
                    _ => 0..=self.constant(size)? - 1,
                },
            };
            qualified.shape = Shape::Array(inhabited(range, span)?, qualified.shape.into())
                .bounded(self.sizes.elements, span)?;
        }
        Ok(qualified)
    }

    /// The values of a type that something ranges over.
    pub(super) fn domain(&mut self, written: &Type) -> Checked<Range> {
        domain(&self.qualified(written)?.shape, &written.span)
    }
}
