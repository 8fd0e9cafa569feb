//! How large a model may be, in any format.
//!
//! A file's size says little of the memory that it takes: a sign may become a node of a tree, and a
//! line a hundred thousand edges. So readers count what they are about to parse, and what they are
//! about to build. Each token and each part takes up to some 200 bytes.

use crate::model::limits::ModelLimits;
use crate::model::network::{Checked, Fault, Span};
use std::cell::Cell;

/// A model may have this many tokens, and as many parts, for each element that it may have.
const PER_ELEMENT: usize = 20;
/// A name counts as one more part for each so many bytes.
const BYTES_PER_PART: usize = 64;
/// The parts that an edge counts as, without its guard and its update.
pub const EDGE: usize = 4;

pub struct Allowance {
    elements: usize,
    tokens: Cell<usize>,
    parts: Cell<usize>,
}

impl Allowance {
    pub fn new(limits: ModelLimits) -> Self {
        Self { elements: limits.elements, tokens: Cell::new(0), parts: Cell::new(0) }
    }

    /// The most cells of one array; the most variables, channels or actions; the most values of one `select`.
    pub fn elements(&self) -> usize {
        self.elements
    }

    /// Refuses a total that is beyond [`Self::elements`].
    pub fn check(&self, total: usize, what: &str, span: &Span) -> Checked<()> {
        if total > self.elements {
            return Err(too_many(
                span,
                format!("the model has more than {} {what}", self.elements),
            ));
        }
        Ok(())
    }

    /// Counts the words and signs of a text that is about to be parsed.
    pub fn read(&self, text: &str, span: &Span) -> Checked<()> {
        let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
        let runs = text.as_bytes().chunk_by(|a, b| in_word(a) && in_word(b));
        let tokens = runs.filter(|run| !run[0].is_ascii_whitespace()).count();
        self.add(&self.tokens, tokens).map_err(|most| {
            too_many(span, format!("the model has more than {most} words and signs"))
        })
    }

    /// Counts cells, edges or operators that are about to be built.
    pub fn spend(&self, parts: usize, span: &Span) -> Checked<()> {
        self.add(&self.parts, parts)
            .map_err(|most| too_many(span, format!("the model expands to more than {most} parts")))
    }

    /// Counts things that each get a copy of a name.
    pub fn spend_named(&self, count: usize, name: &str, span: &Span) -> Checked<()> {
        self.spend(count.saturating_mul(1 + name.len() / BYTES_PER_PART), span)
    }

    pub fn spent(&self) -> usize {
        self.parts.get()
    }

    /// The error is the limit.
    fn add(&self, total: &Cell<usize>, more: usize) -> Result<(), usize> {
        total.set(total.get().saturating_add(more));
        let most = self.elements.saturating_mul(PER_ELEMENT);
        if total.get() > most { Err(most) } else { Ok(()) }
    }
}

pub fn too_many(span: &Span, message: String) -> Fault {
    Fault::of(span, ModelLimits::too_large(message))
}
