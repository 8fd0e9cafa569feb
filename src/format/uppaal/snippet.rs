//! Text taken out of XML or JSON, which remembers where each of its bytes was written.

use super::syntax::Name;
use crate::model::network::{Checked, Span};

#[derive(Default)]
pub struct Snippet {
    text: String,
    starts: Vec<usize>,
    end: usize,
}

impl Snippet {
    /// Text that stands in the file as it is, from `start` on.
    pub fn verbatim(text: &str, start: usize) -> Self {
        let end = start + text.len();
        Self { text: text.into(), starts: (start..end).collect(), end }
    }

    /// Adds text that the file may spell otherwise, such as `&lt;`.
    pub fn push_escaped(&mut self, text: &str, written: Span) {
        self.text.push_str(text);
        self.starts.resize(self.text.len(), written.start);
        self.end = written.end;
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Where the byte at this index of the text stands in the file.
    pub fn place(&self, at: usize) -> usize {
        self.starts.get(at).copied().unwrap_or(self.end)
    }

    /// The whole text as a name, without the space around it.
    pub fn name(&self) -> Checked<Name> {
        let (text, end) = (self.text.trim(), self.text.trim_end().len());
        Name::new(text, self.place(end - text.len())..self.place(end))
    }
}
