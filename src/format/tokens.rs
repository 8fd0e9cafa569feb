//! A cursor over tokens, which the parsers of all formats share. Each brings its own [`Lexicon`].
//!
//! A token is scanned only when the cursor reaches it, so a long text takes no further memory, and
//! a parser looks ahead with a copy of the cursor.

use super::faults::fault;
use super::limits::too_deep;
use crate::model::network::{Binary, Checked, Fault, Span};
use crate::text::is_blank;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Word,
    Number,
    Symbol,
    /// It is skipped, so no parser sees it.
    Comment,
    End,
}

pub struct Lexicon {
    /// The kind and the length of what a text starts with; none for a symbol.
    pub scan: fn(&str) -> Option<(Kind, usize)>,
    /// The symbols of several characters. A longer one stands before its prefixes.
    pub symbols: &'static [&'static str],
    /// Typographic spellings, each with the symbol that it stands for.
    pub typeset: &'static [(&'static str, &'static str)],
    /// What messages call the text.
    pub whole: &'static str,
    /// The limit of [`Tokens::nested`].
    pub nesting: usize,
}

/// A token, or several in a row, with its place in the file.
#[derive(Clone, Default)]
pub struct Word<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone)]
pub struct Tokens<'a> {
    /// A symbol has its plain spelling here, and the end is empty.
    pub next: Word<'a>,
    pub kind: Kind,
    lexicon: &'static Lexicon,
    text: &'a str,
    /// Where the text starts in the file; and if it has escapes there, where each of its bytes does.
    places: (usize, &'a [usize]),
    /// The bytes of `text` that the next token takes, and the end of the token before it.
    written: Span,
    taken: usize,
    depth: usize,
}

/// The length of the run of such characters that a text starts with.
pub fn run(text: &str, belongs: fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

impl<'a> Tokens<'a> {
    pub fn new(lexicon: &'static Lexicon, text: &'a str, places: (usize, &'a [usize])) -> Self {
        let (next, written, taken, depth) = Default::default();
        let mut tokens =
            Self { next, kind: Kind::Comment, lexicon, text, places, written, taken, depth };
        tokens.take();
        tokens
    }

    pub fn take(&mut self) -> Word<'a> {
        let word = self.next.clone();
        if self.ended() {
            return word;
        }
        (self.taken, self.kind) = (self.written.end, Kind::Comment);
        while self.kind == Kind::Comment {
            let rest = self.text[self.written.end..].trim_start_matches(is_blank);
            let start = if rest.is_empty() { self.taken } else { self.text.len() - rest.len() };
            let (kind, text, length) = self.scan(rest);
            (self.kind, self.written) = (kind, start..start + length);
            self.next = Word { text, span: self.place(start)..self.place(start + length) };
        }
        word
    }

    /// The token that `rest` starts with: its kind, its plain spelling and its length.
    fn scan(&self, rest: &'a str) -> (Kind, &'a str, usize) {
        let Lexicon { scan, symbols, typeset, .. } = self.lexicon;
        let Some(first) = rest.chars().next() else { return (Kind::End, "", 0) };
        if let Some((kind, length)) = scan(rest) {
            return (kind, &rest[..length], length);
        }
        if let Some((written, plain)) = typeset.iter().find(|each| rest.starts_with(each.0)) {
            return (Kind::Symbol, plain, written.len());
        }
        let symbol = symbols.iter().find(|symbol| rest.starts_with(**symbol));
        let length = symbol.map_or(first.len_utf8(), |symbol| symbol.len());
        (Kind::Symbol, &rest[..length], length)
    }

    fn place(&self, at: usize) -> usize {
        self.places.1.get(at).copied().unwrap_or(self.places.0 + at)
    }

    /// A copy that has taken so many more tokens.
    pub fn ahead(&self, by: usize) -> Self {
        let mut ahead = self.clone();
        (0..by).for_each(|_| _ = ahead.take());
        ahead
    }

    pub fn ended(&self) -> bool {
        self.kind == Kind::End
    }

    /// Whether no space stands before the next token.
    pub fn touches(&self) -> bool {
        !self.ended() && self.written.start == self.taken
    }

    /// The present position in the text, for [`Self::since`].
    pub fn mark(&self) -> usize {
        self.written.start
    }

    /// All that was taken from the `mark` on.
    pub fn since(&self, mark: usize) -> Word<'a> {
        let end = self.taken.max(mark);
        Word { text: &self.text[mark..end], span: self.place(mark)..self.place(end) }
    }

    /// The next token as one of the operators that `.taio` and TChecker files share.
    pub fn operator(&self) -> Option<Binary> {
        Some(match self.next.text {
            "&&" => Binary::And,
            "==" => Binary::Equal,
            "!=" => Binary::Unequal,
            "<" => Binary::Less,
            "<=" => Binary::AtMost,
            ">=" => Binary::AtLeast,
            ">" => Binary::Greater,
            "+" => Binary::Add,
            "-" => Binary::Subtract,
            "*" => Binary::Multiply,
            "/" => Binary::Divide,
            "%" => Binary::Remainder,
            _ => return None,
        })
    }

    pub fn accept(&mut self, text: &str) -> bool {
        (self.next.text == text).then(|| self.take()).is_some()
    }

    /// The empty text stands for the end.
    pub fn expect(&mut self, text: &str) -> Checked<()> {
        match text {
            _ if self.accept(text) => Ok(()),
            "" => Err(self.expected(&format!("the end of the {}", self.lexicon.whole))),
            _ => Err(self.expected(&format!("`{text}`"))),
        }
    }

    pub fn word(&mut self, what: &str) -> Checked<Word<'a>> {
        if self.kind == Kind::Word { Ok(self.take()) } else { Err(self.expected(what)) }
    }

    pub fn expected(&self, what: &str) -> Fault {
        let fault = |found: String| fault!(&self.next.span, "expected {what}, found {found}");
        match &self.text[self.written.clone()] {
            "" => fault(format!("the end of the {}", self.lexicon.whole)),
            // It is a token only where it starts no comment.
            "//" => fault("`//`".into()).help("a comment starts with `#`"),
            token => fault(format!("`{token:.40}`")),
        }
    }

    /// An item, and then `close`.
    pub fn closed<T>(&mut self, close: &str, item: Item<'a, T>) -> Checked<T> {
        let item = item(self)?;
        self.expect(close).map(|()| item)
    }

    /// One or more items with commas between them.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// The same, and then `close`.
    pub fn closed_list<T>(&mut self, close: &str, item: Item<'a, T>) -> Checked<Vec<T>> {
        let items = self.list(item)?;
        match close {
            _ if self.accept(close) => Ok(items),
            "" => Err(self.expected(&format!("`,` or the end of the {}", self.lexicon.whole))),
            _ => Err(self.expected(&format!("`,` or `{close}`"))),
        }
    }

    /// The same, where there may be no item.
    pub fn list_until<T>(&mut self, close: &str, item: Item<'a, T>) -> Checked<Vec<T>> {
        if self.accept(close) { Ok(Vec::new()) } else { self.closed_list(close, item) }
    }

    /// Parses one level deeper, within the limit on nesting.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        if self.depth == self.lexicon.nesting {
            return Err(too_deep(&self.next.span, self.depth));
        }
        self.depth += 1;
        parse(self).inspect(|_| self.depth -= 1)
    }
}

pub type Item<'a, T> = fn(&mut Tokens<'a>) -> Checked<T>;
