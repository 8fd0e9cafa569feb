//! What a name may stand for.

use super::shape::{Qualified, Shape};
use crate::format::uppaal::syntax::{Declarator, Instantiation, Template};
use crate::model::network::{Selector, Space};
use std::rc::Rc;

#[derive(Clone)]
pub enum Symbol {
    Number(i64),
    Object(Object),
    Type(Qualified),
    Function(Rc<Signature>),
}

/// Something with an address: data, clocks or channels, as its shape says.
#[derive(Clone)]
pub struct Object {
    pub shape: Shape,
    /// Of data.
    pub space: Space,
    pub selector: Selector,
    pub writable: bool,
}

pub struct Signature {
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
pub enum Recipe<'a> {
    Template(&'a Template),
    /// With the recipe that it instantiates, which was declared before it.
    Instantiation(&'a Instantiation, usize),
}

impl<'a> Recipe<'a> {
    pub fn parameters(self) -> &'a [Declarator] {
        match self {
            Self::Template(template) => &template.parameters,
            Self::Instantiation(instantiation, _) => &instantiation.parameters,
        }
    }
}
