//! What a name may stand for, and the names that UPPAAL knows without a declaration.

use super::shape::{Qualified, Shape};
use crate::format::uppaal::syntax::{Declarator, Instantiation, Template};
use crate::model::network::{Place, Selector, Space, Span};
use std::rc::Rc;

#[derive(Clone)]
pub enum Symbol {
    Number(i64),
    Object(Object),
    Type(Qualified),
    Function(Rc<FunctionType>),
}

/// Something with an address: data, clocks or channels, as its shape says.
#[derive(Clone)]
pub struct Object {
    pub shape: Shape,
    /// It matters only for data, not for clocks or channels.
    pub space: Space,
    pub selector: Selector,
    pub writable: bool,
}

impl Object {
    pub fn new(shape: Shape, space: Space, first: usize, writable: bool) -> Self {
        Self { shape, space, selector: Selector::fixed(first), writable }
    }

    pub fn place(&self, span: &Span) -> Place {
        Place { space: self.space, cell: self.selector.clone(), span: span.clone() }
    }

    /// The part of this shape that lies so many cells in.
    pub fn part(&self, shape: &Shape, offset: usize) -> Self {
        let selector = Selector { first: self.selector.first + offset, ..self.selector.clone() };
        Self { shape: shape.clone(), selector, ..*self }
    }
}

pub struct FunctionType {
    pub index: usize,
    pub result: Shape,
    pub parameters: Vec<Parameter>,
    pub changes_state: bool,
}

pub struct Parameter {
    pub shape: Shape,
    pub reference: bool,
    /// Whether the function assigns to the argument.
    pub changed: bool,
}

/// What a name on the system line may stand for.
#[derive(Clone, Copy)]
pub enum Definition<'a> {
    Template(&'a Template),
    /// With the definition that it instantiates, which was declared before it.
    Instantiation(&'a Instantiation, usize),
}

impl<'a> Definition<'a> {
    pub fn parameters(self) -> &'a [Declarator] {
        match self {
            Self::Template(template) => &template.parameters,
            Self::Instantiation(instantiation, _) => &instantiation.parameters,
        }
    }
}

pub const BUILT_IN: &str = "
    const int INT8_MIN = -128, INT8_MAX = 127, UINT8_MAX = 255;
    const int INT16_MIN = -32768, INT16_MAX = 32767, UINT16_MAX = 65535;
    const int INT32_MIN = -2147483648, INT32_MAX = 2147483647;
    typedef int[INT8_MIN, INT8_MAX] int8_t;
    typedef int[0, UINT8_MAX] uint8_t;
    typedef int[INT16_MIN, INT16_MAX] int16_t;
    typedef int[0, UINT16_MAX] uint16_t;
    typedef int[INT32_MIN, INT32_MAX] int32_t;";

/// Whether UPPAAL has a function or a constant of this name, for doubles.
pub fn is_real(name: &str) -> bool {
    const FUNCTIONS: &str = "fabs fmod fma fmax fmin fdim exp exp2 expm1 ln log log10 log2 log1p \
        pow sqrt cbrt hypot sin cos tan asin acos atan atan2 sinh cosh tanh ceil floor trunc round \
        fint M_PI M_E";
    name.starts_with("random") || FUNCTIONS.split_whitespace().any(|known| known == name)
}
