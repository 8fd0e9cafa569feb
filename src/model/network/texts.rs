//! The files that a network was read from, so that a fault found in a search still has its place.

use crate::error::{Error, Kind};
use std::ops::Range;
use std::sync::Arc;

/// Bytes of the files, which are counted as if joined with one byte between each two.
pub type Span = Range<usize>;

/// An error and its place, before the file is looked at.
#[derive(Clone, Debug)]
pub struct Fault {
    pub error: Error,
    pub span: Span,
    /// Whether a limit was met, so that the model itself may be right.
    pub is_limit: bool,
}

pub type Checked<T> = Result<T, Fault>;

impl Fault {
    pub fn new(span: &Span, message: impl Into<String>) -> Self {
        Self::of(span, Error::input(message))
    }

    pub fn of(span: &Span, error: Error) -> Self {
        Self { is_limit: error.kind() == Kind::Limit, error, span: span.clone() }
    }

    /// For a limit that no flag raises.
    pub fn limit(span: &Span, message: String) -> Self {
        Self { is_limit: true, ..Self::new(span, message) }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { error: self.error.help(help), ..self }
    }

    pub fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        Self { error: self.error.suggest(name, known), ..self }
    }
}

/// The path and the text of each file.
#[derive(Clone, Debug, Default)]
pub struct Texts(Arc<[(String, String)]>);

impl Texts {
    pub fn new(files: impl IntoIterator<Item = (String, String)>) -> Self {
        Self(files.into_iter().collect())
    }

    /// The path and the text of each file, and where its spans start.
    pub fn files(&self) -> impl Iterator<Item = (&str, &str, usize)> {
        self.0.iter().scan(0, |next, (path, text)| {
            let start = std::mem::replace(next, *next + text.len() + 1);
            Some((path.as_str(), text.as_str(), start))
        })
    }

    fn file_of(&self, span: &Span) -> Option<(&str, &str, usize)> {
        self.files().take_while(|&(_, _, start)| start <= span.start).last()
    }

    /// The text of the span's file, and the span within that.
    pub fn locate(&self, span: &Span) -> Option<(&str, Span)> {
        let (_, text, start) = self.file_of(span)?;
        Some((text, span.start - start..span.end.checked_sub(start)?))
    }

    pub fn text(&self, span: &Span) -> Option<&str> {
        let (text, span) = self.locate(span)?;
        text.get(span).filter(|it| !it.is_empty())
    }

    /// The path of the file in which the span starts, and the line there, from 1.
    pub fn line(&self, span: &Span) -> (&str, usize) {
        let (path, text, start) = self.file_of(span).unwrap_or_default();
        (path, 1 + text.bytes().take(span.start - start).filter(|&byte| byte == b'\n').count())
    }

    /// Points the error at a part of a file.
    pub fn mark(&self, error: Error, span: &Span) -> Error {
        match self.file_of(span) {
            Some((path, text, start)) => {
                error.at(path, text, span.start - start..span.end.saturating_sub(start))
            }
            None => error,
        }
    }

    pub fn report(&self, fault: Fault) -> Error {
        self.mark(fault.error, &fault.span)
    }

    /// Names the model's file, for an error of the whole.
    pub fn blame(&self, error: Error) -> Error {
        self.files().take(1).fold(error, |error, (path, ..)| error.in_file(path))
    }
}
