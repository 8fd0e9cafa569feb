//! The files that a network was read from, so that a fault found in a search still has its place.

use crate::error::Error;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// Bytes of the files, which are counted as if joined with one byte between each two.
pub type Span = Range<usize>;

/// The path and the text of each file.
#[derive(Clone, Default)]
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

    /// Points the error at a part of a file.
    pub fn mark(&self, error: Error, span: &Span) -> Error {
        match self.files().take_while(|&(_, _, start)| start <= span.start).last() {
            Some((path, text, start)) => {
                error.at(path, text, span.start - start..span.end.saturating_sub(start))
            }
            None => error,
        }
    }
}

impl fmt::Debug for Texts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.files().map(|(path, ..)| path)).finish()
    }
}
