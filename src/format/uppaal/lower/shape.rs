//! A *shape* is a type with its sizes worked out, which says how a value lies in cells.

use crate::format::faults::{bail, fault};
use crate::format::limits::{TYPE_NESTING, too_many};
use crate::model::network::{Checked, Fault, Span};
use std::ops::RangeInclusive;
use std::rc::Rc;

pub type Range = RangeInclusive<i64>;

pub const INT16: Range = i16::MIN as i64..=i16::MAX as i64;
pub const INT32: Range = i32::MIN as i64..=i32::MAX as i64;

#[derive(Clone)]
pub enum Shape {
    Void,
    Bool,
    /// With its range, if one was written.
    Int(Option<Range>),
    Clock,
    Channel {
        urgent: bool,
        broadcast: bool,
    },
    Array(Range, Rc<Shape>),
    Struct(Rc<Fields>),
}

pub struct Fields {
    pub each: Vec<(String, Shape)>,
    pub cells: usize,
    pub depth: usize,
}

/// A type with its prefixes.
#[derive(Clone)]
pub struct Qualified {
    pub shape: Shape,
    pub constant: bool,
    pub meta: bool,
}

pub fn length(range: &Range) -> usize {
    usize::try_from(range.end() - range.start() + 1).unwrap_or(0)
}

impl Shape {
    pub fn cells(&self) -> usize {
        match self {
            Self::Array(range, element) => length(range).saturating_mul(element.cells()),
            Self::Struct(fields) => fields.cells,
            _ => 1,
        }
    }

    /// What its cells count for in the size of a model. The deeper they lie, the longer their names.
    pub fn weight(&self) -> usize {
        self.cells() * (1 + self.depth() / 2)
    }

    pub fn depth(&self) -> usize {
        match self {
            Self::Array(_, element) => 1 + element.depth(),
            Self::Struct(fields) => fields.depth,
            _ => 0,
        }
    }

    /// What is left without the dimensions.
    pub fn element(&self) -> &Self {
        if let Self::Array(_, element) = self { element.element() } else { self }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Bool | Self::Int(_))
    }

    pub fn is_data(&self) -> bool {
        matches!(self.element(), Self::Bool | Self::Int(_) | Self::Struct(_))
    }

    /// The values of a number. A constant's default range is wider than a variable's.
    pub fn range(&self, constant: bool) -> Range {
        match self {
            Self::Int(Some(range)) => range.clone(),
            Self::Int(None) if constant => INT32,
            Self::Int(None) => INT16,
            _ => 0..=1,
        }
    }

    /// Each cell in order, named as a part of `name`.
    pub fn leaves(&self, name: String) -> Vec<(String, &Self)> {
        match self {
            Self::Array(range, element) => {
                range.clone().flat_map(|at| element.leaves(format!("{name}[{at}]"))).collect()
            }
            Self::Struct(fields) => {
                let each = fields.each.iter();
                each.flat_map(|(field, shape)| shape.leaves(format!("{name}.{field}"))).collect()
            }
            _ => vec![(name, self)],
        }
    }

    /// Whether one may stand for the other. Ranges are checked when values are stored.
    pub fn fits(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Array(a, x), Self::Array(b, y)) => length(a) == length(b) && x.fits(y),
            (Self::Struct(a), Self::Struct(b)) => {
                let mut pairs = a.each.iter().zip(&b.each);
                Rc::ptr_eq(a, b)
                    || (a.each.len() == b.each.len() && pairs.all(|(x, y)| x.1.fits(&y.1)))
            }
            (Self::Clock, Self::Clock) | (Self::Channel { .. }, Self::Channel { .. }) => true,
            _ => self.is_number() && other.is_number(),
        }
    }

    pub fn noun(&self) -> &'static str {
        match self {
            Self::Void => "nothing",
            Self::Bool | Self::Int(_) => "a number",
            Self::Clock => "a clock",
            Self::Channel { .. } => "a channel",
            Self::Array(..) => "an array",
            Self::Struct(_) => "a struct",
        }
    }

    /// The fault of finding `found` where this was expected.
    pub fn mismatch(&self, found: &Self, span: &Span) -> Fault {
        let (wanted, found) = (self.noun(), found.noun());
        let found = if wanted == found { "one of another size or type" } else { found };
        fault!(span, "expected {wanted}, found {found}")
    }

    /// Refuses a range that has no value for a cell to hold.
    pub fn check_inhabited(&self, span: &Span) -> Checked<()> {
        inhabited(self.element().range(false), span).map(drop)
    }

    pub fn bounded(self, most: usize, span: &Span) -> Checked<Self> {
        if self.cells() > most {
            return Err(too_many(span, format!("this has more than {most} elements")));
        }
        if self.depth() > TYPE_NESTING {
            bail!(span, "this type is nested more than {TYPE_NESTING} deep");
        }
        Ok(self)
    }
}

pub fn domain(shape: &Shape, span: &Span) -> Checked<Range> {
    match shape {
        Shape::Bool | Shape::Int(Some(_)) => Ok(shape.range(false)),
        _ => Err(fault!(span, "expected a bounded type, such as `int[0,3]`")),
    }
}

pub fn inhabited(range: Range, span: &Span) -> Checked<Range> {
    if range.is_empty() {
        bail!(span, "the range from {} to {} is empty", range.start(), range.end());
    }
    Ok(range)
}
