//! The outer form of a TChecker file: `kind:field:field{key:value : key:value}`, one to a line.

use crate::format::limits::SizeCheck;
use crate::model::LARGEST_CONSTANT;
use crate::model::network::{Checked, Fault, Span};
use crate::text::is_blank;

/// A part of the file, without the spaces around it.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub text: &'a str,
    start: usize,
}

/// Keys and their values.
pub type Attributes<'a> = [[Piece<'a>; 2]];

pub struct Declaration<'a> {
    /// All before the attributes.
    pub head: Piece<'a>,
    pub attributes: Vec<[Piece<'a>; 2]>,
}

impl<'a> Piece<'a> {
    pub fn new(text: &'a str, start: usize) -> Self {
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
        let fits = |value: &i64| (-LARGEST_CONSTANT..=LARGEST_CONSTANT).contains(value);
        let refusal = || self.fault(format!("expected an integer of at most {LARGEST_CONSTANT}"));
        self.text.parse().ok().filter(fits).ok_or_else(refusal)
    }

    /// Takes a declaration off the start of this, the rest of the file.
    pub fn take_declaration(&mut self, sizes: &SizeCheck) -> Checked<Option<Declaration<'a>>> {
        while self.text.starts_with('#') {
            self.take_until(&['\n']);
        }
        if self.text.is_empty() {
            return Ok(None);
        }
        let (head, end) = self.take_until(&['\n', '#', '{']);
        sizes.count_tokens(head.text, &head.span())?;
        let attributes = if end == Some('{') { self.attributes(sizes)? } else { Vec::new() };
        Ok(Some(Declaration { head, attributes }))
    }

    fn attributes(&mut self, sizes: &SizeCheck) -> Checked<Vec<[Piece<'a>; 2]>> {
        let open = self.take(1);
        let (list, Some('}')) = self.take_until(&['}', '{']) else {
            return Err(open.fault("this `{` is never closed"));
        };
        self.take(1);
        sizes.count_tokens(list.text, &open.span())?;
        let pair = |pair: &[Piece<'a>]| {
            pair[0].name()?;
            pair.try_into().map_err(|_| pair[0].fault("an attribute needs a `:` after its name"))
        };
        list.split(':').chunks(2).filter(|_| !list.text.is_empty()).map(pair).collect()
    }

    fn take(&mut self, length: usize) -> Piece<'a> {
        let (taken, rest) = self.cut(length);
        *self = rest;
        taken
    }

    /// What stands before the first of these marks, and which it is.
    fn take_until(&mut self, marks: &[char]) -> (Piece<'a>, Option<char>) {
        let text = self.text;
        let end = text.find(marks).unwrap_or(text.len());
        (self.take(end), text[end..].chars().next())
    }
}

pub fn starts_name(c: char) -> bool {
    c.is_alphabetic() || matches!(c, '_' | '$')
}

pub fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_numeric() || c == '.'
}
