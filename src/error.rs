//! One error type: what went wrong, where, and what to do about it.

use crate::text::printable;
use std::fmt;
use std::ops::Range;

/// The result of anything in this crate that can go wrong.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose fault an error is, which decides the exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A wrong call or a bad file.
    Input,
    /// A stated limit was reached.
    Limit,
    /// No connection, or the system died.
    Adapter,
}

/// An error whose `Display` is the whole message for a person.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: Kind,
    message: String,
    file: Option<String>,
    /// The line and the column, and that line with the fault marked below it.
    excerpt: Option<((usize, usize), String)>,
    help: Option<String>,
}

/// Characters of a long line shown on each side of the fault.
const CONTEXT: usize = 80;

impl Error {
    fn new(kind: Kind, message: String) -> Self {
        Self(Box::new(Details { kind, message, file: None, excerpt: None, help: None }))
    }

    /// The same error with another first line.
    pub(crate) fn reworded(mut self, message: String) -> Self {
        self.0.message = message;
        self
    }

    /// A wrong call or a bad file: exit code 2.
    pub fn input(message: impl Into<String>) -> Self {
        Self::new(Kind::Input, message.into())
    }

    /// No connection, or the system died: exit code 4.
    pub fn adapter(message: impl Into<String>) -> Self {
        Self::new(Kind::Adapter, message.into())
    }

    pub(crate) fn limit(message: impl Into<String>, flag: &str) -> Self {
        Self::new(Kind::Limit, message.into()).help(format!("raise the limit with {flag}"))
    }

    /// A limit that no flag raises.
    pub(crate) fn fixed_limit(message: impl Into<String>) -> Self {
        Self::new(Kind::Limit, message.into())
    }

    /// Adds a line that says what to do about it.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Suggests the candidate closest to `name`, if one is close.
    pub(crate) fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match crate::text::closest(name, known) {
            Some(likely) => self.help(format!("did you mean `{likely}`?")),
            None => self,
        }
    }

    /// Puts `context` and a colon before the cause.
    pub(crate) fn within(mut self, context: &str) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    /// Names the file, unless the error already has one.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// Points at the bytes `span` of `text`, the content of `file`.
    pub(crate) fn at(mut self, file: &str, text: &str, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |i| i + 1);
        let line_end = text[start..].find(['\r', '\n']).map_or(text.len(), |i| start + i);
        let end = text.floor_char_boundary(span.end).clamp(start, line_end);
        let column = text[line_start..start].chars().count();
        let shown = |part: &str, skip| {
            let part: String = part.chars().skip(skip).take(CONTEXT).collect();
            printable(&part.replace('\t', " "))
        };
        self.0.file = Some(file.to_owned());
        let line = text[..start].matches('\n').count() + 1;
        let before = shown(&text[line_start..start], column.saturating_sub(CONTEXT));
        let (marked, after) = (shown(&text[start..end], 0), shown(&text[end..line_end], 0));
        let indent = " ".repeat(before.chars().count());
        let carets = "^".repeat(marked.chars().count().max(1));
        let excerpt = format!("\n{line:>5} | {before}{marked}{after}\n      | {indent}{carets}");
        self.0.excerpt = Some(((line, column + 1), excerpt));
        self
    }

    /// Whose fault it is.
    pub fn kind(&self) -> Kind {
        self.0.kind
    }

    /// The file that it is about, if any.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line and the column in that file, each from 1, if they are known.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.excerpt.as_ref().map(|&(position, _)| position)
    }

    /// `FILE:LINE:COLUMN: `, or as much of that as is known.
    fn place(&self) -> String {
        let position = self.position().map(|(line, column)| format!(":{line}:{column}"));
        let place = |file| format!("{}{}: ", printable(file), position.unwrap_or_default());
        self.file().map(place).unwrap_or_default()
    }

    /// The cause and the help, without the place.
    pub(crate) fn one_line(&self) -> String {
        let lines = self.0.message.lines().chain(self.0.help.iter().flat_map(|help| help.lines()));
        lines.collect::<Vec<_>>().join("; ")
    }

    /// The place, the cause and the help on one line, for a warning.
    pub(crate) fn placed_line(&self) -> String {
        self.place() + &printable(&self.one_line())
    }

    /// The cause alone, without place or help.
    pub fn message(&self) -> &str {
        &self.0.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, excerpt, help, .. } = &*self.0;
        let excerpt = excerpt.as_ref().map_or("", |(_, lines)| lines);
        f.write_str(&self.place())?;
        write!(f, "{}{excerpt}", Vec::from_iter(message.lines().map(printable)).join("\n  "))?;
        let lines = |help: &str| Vec::from_iter(help.lines().map(printable)).join("\n        ");
        help.iter().try_for_each(|help| write!(f, "\n  help: {}", lines(help)))
    }
}

/// The same as `Display`, since this is what a `main` or a test shows that returns the error.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_the_line_and_the_likely_name() {
        let text = "spec é\r\né -> b on prss\r\n";
        let start = text.find("prss").unwrap();
        let error = Error::input("unknown action `prss`")
            .at("m.taio", text, start..start + 4)
            .suggest("prss", ["off", "press"]);
        let expected = "m.taio:2:11: unknown action `prss`\n    2 | é -> b on prss\n      |           ^^^^\n  help: did you mean `press`?";
        assert_eq!(error.to_string(), expected);
    }

    #[test]
    fn escapes_stay_text_and_spans_are_clamped() {
        let shown = Error::input("bad \x1b[2J").at("f", "é\x1b", 1..99).to_string();
        assert!(!shown.contains('\x1b'), "{shown:?}");
    }
}
