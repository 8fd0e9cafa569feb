//! The outer form of a TChecker file: `kind:field:field{key:value : key:value}`, one to a line.

use crate::model::network::{Checked, Fault, Span};
use crate::text::is_blank;

/// A part of the file, without the spaces around it.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub text: &'a str,
    start: usize,
}

pub struct Declaration<'a> {
    /// All before the attributes.
    pub head: Piece<'a>,
    pub attributes: Vec<[Piece<'a>; 2]>,
}

impl<'a> Piece<'a> {
    fn new(text: &'a str, start: usize) -> Self {
        let rest = text.trim_start_matches(is_blank);
        Self { text: rest.trim_end(), start: start + text.len() - rest.len() }
    }

    pub fn span(self) -> Span {
        self.start..self.start + self.text.len()
    }

    pub fn fault(self, message: impl Into<String>) -> Fault {
        Fault::new(&self.span(), message)
    }

    /// The first `length` bytes, and the rest.
    pub fn cut(self, length: usize) -> (Self, Self) {
        let (head, tail) = self.text.split_at(length);
        (Self::new(head, self.start), Self::new(tail, self.start + length))
    }

    pub fn split(self, separator: char) -> Vec<Self> {
        let mut start = self.start;
        let piece = |text: &'a str| {
            start += text.len() + 1;
            Self::new(text, start - text.len() - 1)
        };
        self.text.split(separator).map(piece).collect()
    }

    pub fn name(self) -> Checked<&'a str> {
        match self.text.starts_with(starts_name) && self.text.chars().all(continues_name) {
            true => Ok(self.text),
            false => Err(self.fault("expected a name")),
        }
    }

    pub fn integer(self) -> Checked<i64> {
        self.text
            .parse::<i32>()
            .map(i64::from)
            .map_err(|_| self.fault("expected an integer of 32 bits"))
    }
}

pub fn starts_name(c: char) -> bool {
    c.is_alphabetic() || matches!(c, '_' | '$')
}

pub fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_numeric() || c == '.'
}

pub fn declarations(text: &str) -> Checked<Vec<Declaration<'_>>> {
    let (mut all, mut rest) = (Vec::new(), Piece::new(text, 0));
    while !rest.text.is_empty() {
        if rest.text.starts_with('#') {
            rest = rest.cut(rest.text.find('\n').unwrap_or(rest.text.len())).1;
            continue;
        }
        let end = rest.text.find(['\n', '#', '{']).unwrap_or(rest.text.len());
        let (head, after) = rest.cut(end);
        let mut attributes = Vec::new();
        let has_braces = rest.text[end..].starts_with('{');
        rest = after;
        if has_braces {
            let (open, inner) = rest.cut(1);
            let end = inner.text.find(['}', '{']).filter(|&end| inner.text[end..].starts_with('}'));
            let (list, after) =
                inner.cut(end.ok_or_else(|| open.fault("this `{` is never closed"))?);
            rest = after.cut(1).1;
            for pair in list.split(':').chunks(2).filter(|_| !list.text.is_empty()) {
                pair[0].name()?;
                attributes.push(
                    pair.try_into()
                        .map_err(|_| pair[0].fault("an attribute needs a `:` after its name"))?,
                );
            }
        }
        all.push(Declaration { head, attributes });
    }
    Ok(all)
}
