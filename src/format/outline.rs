//! Where the parts of an automaton stand in its file.

use super::source::Span;
use crate::model::LocId;

#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// In the order of their `LocId`s.
    pub locations: Vec<WrittenLocation>,
    /// In the order of their `EdgeId`s.
    pub edges: Vec<WrittenEdge>,
}

#[derive(Clone, Debug)]
pub struct WrittenLocation {
    pub name: String,
    /// Its `location` statement, or else its first use.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct WrittenEdge {
    /// `dark -> warm on press?`
    pub description: String,
    pub source: LocId,
    /// Counted from 1.
    pub line: usize,
    pub span: Span,
}
