//! What the readers of all formats say alike.

use crate::model::network::{Fault, Span};

/// The refusal of a feature, named in the plural.
pub fn unsupported(span: &Span, what: &str) -> Fault {
    Fault::new(span, format!("{what} are not supported"))
}

/// `found` is a token, or empty at the end of the `whole`.
pub fn expected(span: &Span, what: &str, found: &str, whole: &str) -> Fault {
    let found = match found {
        "" => format!("the end of the {whole}"),
        token => format!("`{token:.40}`"),
    };
    Fault::new(span, format!("expected {what}, found {found}"))
}

pub fn declared_twice(span: &Span, name: &str) -> Fault {
    Fault::new(span, format!("`{name}` is declared twice"))
}

pub fn too_deep(span: &Span, deepest: usize) -> Fault {
    Fault::new(span, format!("this is nested more than {deepest} deep"))
}

pub fn misplaced_clock(span: &Span) -> Fault {
    Fault::new(span, "compare one clock, or the difference of two, with a value")
}
