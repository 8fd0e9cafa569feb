//! The tokens of a declaration or a label, and a cursor over them.

use super::snippet::Snippet;
use super::syntax::Name;
use crate::format::faults::{self, bail, too_deep};
use crate::format::limits::UPPAAL_NESTING;
use crate::model::network::{Checked, Fault, Span};
use crate::text::is_blank;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Number,
    Symbol,
    End,
}

#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

/// A longer spelling stands before its prefixes.
const SYMBOLS: &[&str] = &[
    "<<=", ">>=", ":=", "+=", "-=", "*=", "/=", "%=", "|=", "&=", "^=", "<?", ">?", "<<", ">>",
    "<=", ">=", "==", "!=", "&&", "||", "++", "--", "**",
];

/// Typographic spellings of operators.
const TYPESET: &[(char, &str)] = &[('≤', "<="), ('≥', ">="), ('≠', "!="), ('−', "-")];

const RESERVED: &str = "and bool broadcast chan clock const do else exists false for forall if imply \
    int not or return struct system true typedef urgent void while";

fn continues_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '$' | '#')
}

/// The length of the space or comment that `rest` starts with; none if a comment is never closed.
fn gap(rest: &str) -> Option<usize> {
    if rest.starts_with("//") {
        return Some(rest.find('\n').unwrap_or(rest.len()));
    }
    if let Some(comment) = rest.strip_prefix("/*") {
        return comment.find("*/").map(|end| end + 4);
    }

    let continued = rest.strip_prefix('\\').filter(|after| after.starts_with(is_blank));
    Some(rest.len() - continued.unwrap_or(rest).trim_start_matches(is_blank).len())
}

/// The token that `rest` starts with: its kind, its spelling and its length.
fn scan(rest: &str, first: char) -> (Kind, &str, usize) {
    let run = |belongs: fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
    if let Some((_, plain)) = TYPESET.iter().find(|(c, _)| *c == first) {
        return (Kind::Symbol, plain, first.len_utf8());
    }
    let (kind, length) = if first.is_ascii_digit() {
        (Kind::Number, run(|c| c == '.' || c.is_ascii_alphanumeric()))
    } else if first.is_alphabetic() || first == '_' {
        (Kind::Word, run(continues_word))
    } else {
        let symbol = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol));
        (Kind::Symbol, symbol.map_or(first.len_utf8(), |symbol| symbol.len()))
    };
    (kind, &rest[..length], length)
}

pub struct Tokens<'a> {
    /// The last is the end.
    all: Vec<Token<'a>>,
    at: usize,
    depth: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(snippet: &'a Snippet) -> Checked<Self> {
        let (mut all, mut at) = (Vec::new(), 0);
        let span = |at: usize, length: usize| snippet.place(at)..snippet.place(at + length);
        while let Some(first) = snippet.text()[at..].chars().next() {
            let rest = &snippet.text()[at..];
            match gap(rest) {
                None => bail!(&span(at, 2), "this comment is never closed"),
                Some(0) => {
                    let (kind, text, length) = scan(rest, first);
                    all.push(Token { kind, text, span: span(at, length) });
                    at += length;
                }
                Some(length) => at += length,
            }
        }
        let end = all.last().map_or(snippet.place(at), |last| last.span.end);
        all.push(Token { kind: Kind::End, text: "", span: end..end });
        Ok(Self { all, at: 0, depth: 0 })
    }

    pub fn ahead(&self, by: usize) -> &Token<'a> {
        &self.all[(self.at + by).min(self.all.len() - 1)]
    }

    pub fn next(&self) -> &Token<'a> {
        self.ahead(0)
    }

    pub fn ended(&self) -> bool {
        self.next().kind == Kind::End
    }

    pub fn take(&mut self) -> Token<'a> {
        let token = self.next().clone();
        self.at += usize::from(!self.ended());
        token
    }

    /// All that was taken from `start` on.
    pub fn since(&self, start: usize) -> Span {
        start..self.all[self.at.saturating_sub(1)].span.end.max(start)
    }

    /// Parses something, and gives its tokens too.
    pub fn spelled<T>(&mut self, parse: fn(&mut Self) -> Checked<T>) -> Checked<(T, String)> {
        let from = self.at;
        let parsed = parse(self)?;
        Ok((parsed, self.all[from..self.at].iter().map(|token| token.text).collect()))
    }

    pub fn accept(&mut self, text: &str) -> bool {
        (self.next().text == text).then(|| self.take()).is_some()
    }

    pub fn expect(&mut self, text: &str) -> Checked<()> {
        if self.accept(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn is_name(&self, ahead: usize) -> bool {
        let token = self.ahead(ahead);
        token.kind == Kind::Word && RESERVED.split(' ').all(|word| word != token.text)
    }

    pub fn name(&mut self, what: &str) -> Checked<Name> {
        if !self.is_name(0) {
            return Err(self.expected(what));
        }
        let Token { text, span, .. } = self.take();
        Name::new(text, span)
    }

    pub fn expected(&self, what: &str) -> Fault {
        faults::expected(&self.next().span, what, self.next().text, "text")
    }

    /// One or more items with commas between them.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number of items with commas between them, and then `close`, which is empty for the end of the text.
    pub fn list_until<T>(
        &mut self,
        close: &str,
        item: impl FnMut(&mut Self) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        let items = if self.next().text == close { Vec::new() } else { self.list(item)? };
        if self.accept(close) {
            return Ok(items);
        }
        let what = if close.is_empty() { "`,`".into() } else { format!("`,` or `{close}`") };
        Err(self.expected(&what))
    }

    /// Parses one level deeper, within the limit on nesting.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        if self.depth == UPPAAL_NESTING {
            return Err(too_deep(&self.next().span, UPPAAL_NESTING));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }
}
