//! The `.taio` language: text to tokens, tokens to a syntax tree, the tree to an automaton.
//!
//! No word is reserved. The lexer knows only names, and the parser asks for a keyword where one
//! may stand.

mod constraints;
mod declarations;
mod expression;
mod graph;
mod lexer;
mod parser;
mod syntax;
#[cfg(test)]
mod tests;

use super::Source;
use super::outline::Outline;
use super::source::Span;
use crate::error::{Error, Result};
use crate::model::{Purpose, Signature, Taio};
use graph::Graph;
use syntax::Role;

/// An error and its place, before the file is known.
struct Fault {
    error: Error,
    span: Span,
}

type Checked<T> = Result<T, Fault>;

impl Fault {
    fn new(span: &Span, message: impl Into<String>) -> Self {
        Self::of(span, Error::input(message))
    }

    fn of(span: &Span, error: Error) -> Self {
        Self { error, span: span.clone() }
    }

    fn help(self, help: impl Into<String>) -> Self {
        Self { error: self.error.help(help), ..self }
    }

    fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        Self { error: self.error.suggest(name, known), ..self }
    }
}

pub fn spec(source: &Source) -> Result<(Taio, Outline)> {
    let (signature, graph) = lower(source, None)?;
    Ok((Taio::new(signature, graph.initial, graph.locations), graph.outline))
}

pub fn purpose(source: &Source, spec: &Signature) -> Result<(Purpose, Outline)> {
    let (signature, Graph { initial, locations, otherwise, outline }) = lower(source, Some(spec))?;
    let purpose = Purpose::new(signature, initial, locations, |id| otherwise.get(&id).copied());
    Ok((purpose.map_err(|error| error.in_file(source.path()))?, outline))
}

/// Reads a purpose for `spec`, or without one a specification.
fn lower(source: &Source, spec: Option<&Signature>) -> Result<(Signature, Graph)> {
    let text = source.text();
    let attempt = || {
        let file = parser::file(&text, if spec.is_some() { Role::Purpose } else { Role::Spec })?;
        let signature = declarations::signature(&file, spec)?;
        let graph = graph::lower(&file, &signature)?;
        Ok((signature, graph))
    };
    attempt().map_err(|Fault { error, span }| source.mark(error, &span))
}
