//! JSON values that know where they stand, so that a fault in a guard has its place in the file.

use crate::format::faults::{bail, fault};
use crate::format::limits::SizeCheck;
use crate::format::uppaal::Snippet;
use crate::model::network::{Checked, Span};
use crate::text::json_fault;
use serde::de::IgnoredAny;

/// One well-formed value.
#[derive(Clone, Copy)]
pub struct Json<'a> {
    text: &'a str,
    start: usize,
    sizes: &'a SizeCheck,
}

impl<'a> Json<'a> {
    /// The value in a file whose spans begin at `start`.
    pub fn parse(text: &'a str, start: usize, sizes: &'a SizeCheck) -> Checked<Self> {
        if let Err(error) = serde_json::from_str::<IgnoredAny>(text) {
            let (cause, at) = json_fault(&error, text);
            let at = start + at.min(text.len());
            bail!(&(at..at), "this is not well-formed JSON: {cause}");
        }
        Ok(Self { text: text.trim(), start: start + text.len() - text.trim_start().len(), sizes })
    }

    pub fn span(self) -> Span {
        self.start..self.start + self.text.len()
    }

    /// What stands between its brackets; in an object, keys and values in turn.
    fn parts(self, open: char, what: &str) -> Checked<Vec<Self>> {
        let expected = || fault!(&self.span(), "expected {what}");
        let (mut rest, mut parts) =
            (self.text.strip_prefix(open).ok_or_else(expected)?, Vec::new());
        loop {
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == ',' || c == ':');
            let mut values = serde_json::Deserializer::from_str(rest).into_iter::<IgnoredAny>();
            let Some(Ok(_)) = values.next() else { return Ok(parts) };
            let (text, after) = rest.split_at(values.byte_offset());
            let part = Self { text, start: self.span().end - rest.len(), ..self };
            self.sizes.count(1, &part.span())?;
            parts.push(part);
            rest = after;
        }
    }

    pub fn members(self) -> Checked<Members<'a>> {
        Ok(Members { parts: self.parts('{', "an object")?, opening: self.start..self.start + 1 })
    }

    fn snippet(self) -> Checked<Snippet> {
        let decoded: String = serde_json::from_str(self.text)
            .map_err(|_| fault!(&self.span(), "expected a string"))?;
        self.sizes.count_tokens(&decoded, &self.span())?;
        let (mut snippet, mut at) = (Snippet::verbatim("", self.start + 1), 1);
        for c in decoded.chars() {
            let length = match self.text.as_bytes()[at..] {
                [b'\\', b'u', ..] => 6 * c.len_utf16(),
                [b'\\', ..] => 2,
                _ => c.len_utf8(),
            };
            let written = self.start + at..self.start + at + length;
            snippet.push_escaped(c.encode_utf8(&mut [0; 4]), written);
            at += length;
        }
        Ok(snippet)
    }
}

pub struct Members<'a> {
    parts: Vec<Json<'a>>,
    pub opening: Span,
}

impl<'a> Members<'a> {
    fn get(&self, key: &str) -> Option<Json<'a>> {
        let pair = self.parts.chunks_exact(2).find(|pair| pair[0].text.trim_matches('"') == key)?;
        Some(pair[1]).filter(|value| value.text != "null")
    }

    /// A missing string is an empty one.
    pub fn text(&self, key: &str) -> Checked<Snippet> {
        self.get(key).map_or(Ok(Snippet::verbatim("", self.opening.start)), Json::snippet)
    }

    /// A missing list is an empty one.
    pub fn objects(&self, key: &str) -> Checked<Vec<Self>> {
        let items = self.get(key).map_or(Ok(Vec::new()), |list| list.parts('[', "a list"))?;
        items.into_iter().map(Json::members).collect()
    }
}
