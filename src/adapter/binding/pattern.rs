//! The strings of a binding, read by their keys: patterns for frames, and bytes to send.

use super::evaluation::Match;
use super::hex_pattern::HexPattern;
use super::message::Message;
use super::scope::Scope;
use super::template::Template;
use super::text_pattern::TextPattern;
use super::values::Values;
use crate::document::Node;
use crate::error::Result;

/// A pattern for a whole frame.
#[derive(Clone)]
pub struct Pattern {
    /// As in the file, for messages.
    pub written: String,
    form: Form,
}

#[derive(Clone)]
enum Form {
    Text(Box<TextPattern>),
    Hex(HexPattern),
}

pub(super) fn template(node: &Node, scope: Scope) -> Result<Template> {
    scope.read(node, |text| match node.key.ends_with("hex") {
        true => Template::new(Message::hex(text, 0, scope)?, &scope.names.initial),
        false => Template::new(Message::text(text, scope)?, &scope.names.initial),
    })
}

impl Pattern {
    /// For an output with `arity` parameters.
    pub(super) fn read(node: &Node, arity: usize, scope: Scope) -> Result<Self> {
        scope.read(node, |text| {
            let form = match node.key {
                "hex" => Form::Hex(HexPattern::new(Message::hex(text, arity, scope)?, arity)?),
                _ => Form::Text(TextPattern::new(text, arity, scope)?.into()),
            };
            Ok(Self { written: text.to_owned(), form })
        })
    }

    /// A regular expression, or a table with `match` or `hex`.
    pub(super) fn read_either(node: &Node, scope: Scope) -> Result<Self> {
        let node = if node.as_str().is_some() { node } else { &node.one_of(["match", "hex"])? };
        Self::read(node, 0, scope)
    }

    pub(super) fn matches(&self, frame: &[u8], values: &Values) -> Result<Option<Match>> {
        match &self.form {
            Form::Text(pattern) => pattern.matches(frame, values),
            Form::Hex(pattern) => pattern.matches(frame, values),
        }
    }

    /// Whether the frame matches. If so, its captures are kept.
    pub fn takes(&self, frame: &[u8], values: &mut Values) -> Result<bool> {
        Ok(self.matches(frame, values)?.map(|found| found.changes.apply(values)).is_some())
    }

    /// If only a placeholder keeps the frame from matching: which, and why.
    pub fn near_miss(&self, frame: &[u8], values: &Values) -> Option<String> {
        match &self.form {
            Form::Text(pattern) => pattern.near_miss(frame, values),
            Form::Hex(pattern) => pattern.near_miss(frame, values),
        }
    }
}
