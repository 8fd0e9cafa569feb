//! The errors that the readers of all formats have in common.

use crate::model::network::{Fault, Span};

/// A [`Fault`] at a span, with a message as `format!` takes it.
macro_rules! fault {
    ($span:expr, $($message:tt)+) => {
        $crate::model::network::Fault::new($span, format!($($message)+))
    };
}

/// Returns such a fault.
macro_rules! bail {
    ($($fault:tt)+) => {
        return Err($crate::format::faults::fault!($($fault)+))
    };
}

pub(super) use {bail, fault};

/// The refusal of a feature, named in the plural.
pub fn unsupported(span: &Span, what: &str) -> Fault {
    Fault::new(span, format!("{what} are not supported"))
}

pub fn declared_twice(span: &Span, name: &str) -> Fault {
    Fault::new(span, format!("`{name}` is declared twice"))
}

pub fn misplaced_clock(span: &Span) -> Fault {
    Fault::new(span, "compare one clock, or the difference of two, with a value")
}
