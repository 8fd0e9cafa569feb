//! The tokens of one line, and a cursor over them.

use super::syntax::Word;
use crate::format::faults;
use crate::model::network::{Binary, Checked, Fault, Span};
use crate::text::is_blank;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Name,
    /// Digits, with any letters that touch them.
    Number,
    Operator(Binary),
    Arrow,
    Comma,
    Question,
    Bang,
    Open,
    Close,
    OpenSquare,
    CloseSquare,
    OpenCurly,
    CloseCurly,
    Dot,
    /// `..`
    Through,
    Colon,
    /// `:=`, or with an operator `+=` and `-=`.
    Assign(Option<Binary>),
    /// A character that the language does not use.
    Stray,
    /// The end of the line, or a comment.
    End,
}

/// A longer spelling stands before its prefixes.
const SYMBOLS: &[(&[&str], Token)] = &[
    (&["->", "→", "−>", "–>"], Token::Arrow),
    (&["//"], Token::Stray),
    (&[":="], Token::Assign(None)),
    (&["+="], Token::Assign(Some(Binary::Add))),
    (&["-="], Token::Assign(Some(Binary::Subtract))),
    (&["..", "…"], Token::Through),
    (&["<=", "≤", "⩽"], Token::Operator(Binary::AtMost)),
    (&[">=", "≥", "⩾"], Token::Operator(Binary::AtLeast)),
    (&["!=", "≠"], Token::Operator(Binary::Unequal)),
    (&["==", "="], Token::Operator(Binary::Equal)),
    (&["<"], Token::Operator(Binary::Less)),
    (&[">"], Token::Operator(Binary::Greater)),
    (&["&&", "∧"], Token::Operator(Binary::And)),
    (&["||", "∨"], Token::Operator(Binary::Or)),
    (&["+"], Token::Operator(Binary::Add)),
    (&["-", "−", "–"], Token::Operator(Binary::Subtract)),
    (&[","], Token::Comma),
    (&["?"], Token::Question),
    (&["!"], Token::Bang),
    (&["("], Token::Open),
    (&[")"], Token::Close),
    (&["*", "×"], Token::Operator(Binary::Multiply)),
    (&["/"], Token::Operator(Binary::Divide)),
    (&["%"], Token::Operator(Binary::Remainder)),
    (&["["], Token::OpenSquare),
    (&["]"], Token::CloseSquare),
    (&["{"], Token::OpenCurly),
    (&["}"], Token::CloseCurly),
    (&["."], Token::Dot),
    (&[":"], Token::Colon),
];

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '\'' | '\u{300}'..='\u{36f}')
}

/// The token that `rest` starts with, and its length.
fn scan(rest: &str) -> (Token, usize) {
    let run = |belongs: fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
    match rest.chars().next() {
        None | Some('#') => (Token::End, 0),
        _ if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) => {
            let word = &rest[..run(|c| c == '.' || continues_name(c))];
            (Token::Number, word.find("..").unwrap_or(word.len()))
        }
        Some(c) if c.is_alphabetic() || c == '_' => (Token::Name, run(continues_name)),
        Some(c) => SYMBOLS
            .iter()
            .find_map(|(spellings, token)| {
                Some((*token, spellings.iter().find(|symbol| rest.starts_with(**symbol))?.len()))
            })
            .unwrap_or((Token::Stray, c.len_utf8())),
    }
}

#[derive(Clone)]
pub struct Tokens<'a> {
    /// The file, up to the end of this line.
    text: &'a str,
    pub next: Token,
    pub span: Span,
    /// Where the last token taken ended.
    taken: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, line: Span) -> Self {
        let span = line.start..line.start;
        let mut tokens = Self { text: &text[..line.end], next: Token::End, span, taken: 0 };
        tokens.take();
        tokens
    }

    pub fn spelling(&self) -> &'a str {
        &self.text[self.span.clone()]
    }

    /// What is left of the line, without its comment.
    pub fn rest(&self) -> &'a str {
        self.text[self.span.start..].split('#').next().unwrap_or_default()
    }

    pub fn take(&mut self) -> Word<'a> {
        let word = Word { text: self.spelling(), span: self.span.clone() };
        self.taken = self.span.end;
        let rest = self.text[self.taken..].trim_start_matches(is_blank);
        let (start, (token, length)) = (self.text.len() - rest.len(), scan(rest));
        (self.next, self.span) = (token, start..start + length);
        word
    }

    /// Whether no space stands before the next token.
    pub fn touches(&self) -> bool {
        self.next != Token::End && self.span.start == self.taken
    }

    /// All that was taken from `start` on.
    pub fn since(&self, start: usize) -> Word<'a> {
        Word { text: &self.text[start..self.taken], span: start..self.taken }
    }

    /// The token after the next.
    pub fn second(&self) -> Self {
        let mut ahead = self.clone();
        ahead.take();
        ahead
    }

    /// Items with commas between them.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(Token::Comma) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// `=` or `:=`.
    pub fn equals(&mut self) -> bool {
        self.accept(Token::Assign(None)) || (self.spelling() == "=" && self.accept(self.next))
    }

    pub fn accept(&mut self, token: Token) -> bool {
        (self.next == token).then(|| self.take()).is_some()
    }

    pub fn keyword(&mut self, keyword: &str) -> bool {
        self.spelling() == keyword && self.accept(Token::Name)
    }

    pub fn expect(&mut self, token: Token, what: &str) -> Checked<Word<'a>> {
        if self.next == token { Ok(self.take()) } else { Err(self.expected(what)) }
    }

    pub fn expected(&self, what: &str) -> Fault {
        let fault = faults::expected(&self.span, what, self.spelling(), "line");
        if self.text[self.span.start..].starts_with("//") {
            return fault.help("a comment starts with `#`");
        }
        fault
    }

    /// The same, where one of these keywords may have been meant.
    pub fn expected_keyword(&self, what: &str, keywords: &[&str]) -> Fault {
        self.expected(what).suggest(self.spelling(), keywords.iter().copied())
    }
}
