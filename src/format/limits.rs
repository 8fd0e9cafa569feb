//! The limits of the readers, each with its reason. Each ends in an error that shows the place.
//!
//! A file's size says little of the memory that it takes: a sign may become a node of a tree, and a
//! line a hundred thousand edges. So a [`SizeCheck`] counts the tokens that a reader is about to
//! parse, and the parts that it is about to build. Each takes up to some 200 bytes.

use crate::model::limits::ModelLimits;
use crate::model::network::{Checked, Fault, Span};
use std::cell::Cell;

/// The default of `--max-model-size`, in MiB.
pub const MODEL_SIZE: u32 = 16;
/// Far more than a drawn Ecdar project has; it stops a folder that was named by mistake.
pub const PROJECT_FILES: usize = 1_000;

// Code is parsed, lowered and run by recursion, so these keep it within a thread's stack.

/// Brackets, signs and blocks within each other, in `.taio` and TChecker files.
pub const NESTING: usize = 64;
/// Operators in a row on variables in `.taio`: a long sum is a tree as deep as it is long.
pub const TAIO_OPERATORS: usize = 256;
/// The same for one comparison or statement of TChecker.
pub const TCHECKER_OPERATORS: usize = 500;
/// Brackets, blocks and operators within each other.
pub const UPPAAL_NESTING: usize = 100;
/// Arrays and structs within each other.
pub const TYPE_NESTING: usize = 32;

// These keep time and memory linear in the size of the file.

/// Constants of a `.taio` file that each use a later one. Each takes one more pass over the rest.
pub const FORWARD_REFERENCES: usize = 64;
/// Locals of one TChecker attribute, which are looked up in a list, and their elements.
pub const LOCALS: usize = 500;
pub const LOCAL_CELLS: usize = 100_000;
/// Characters of a UPPAAL name, which is copied into the name of each of its elements.
pub const NAME_LENGTH: usize = 128;
/// Characters of an XML entity, and uses of entities. UPPAAL itself declares none.
pub const ENTITY_LENGTH: usize = 256;
pub const ENTITY_USES: usize = 10_000;

// The weights of a `SizeCheck`, whose limits `--max-elements` raises.

/// A model may have this many tokens, and as many parts, for each element that it may have.
const PER_ELEMENT: usize = 20;
/// A name counts as one more part for each so many bytes.
const BYTES_PER_PART: usize = 64;
/// The parts that an edge counts as, without its guard and its update.
pub const EDGE: usize = 4;
/// Work that builds nothing counts too, by its time: one part for so many actions that a label is
/// matched with, fields that a name is compared with, or cells of a type that is compared.
pub const ACTIONS_PER_PART: usize = 32;
pub const FIELDS_PER_PART: usize = 16;
pub const CELLS_PER_PART: usize = 256;
/// To run code for a constant takes a pass over the model so far: it counts as so many parts, and as
/// one more for each so many parts of the model.
pub const EVALUATION: usize = 500;
pub const COPIED_PER_PART: usize = 2000;

pub struct SizeCheck {
    /// The most cells of one array; the most variables, channels or actions; the most values of one `select`.
    pub elements: usize,
    tokens: Cell<usize>,
    parts: Cell<usize>,
}

impl SizeCheck {
    pub fn new(limits: ModelLimits) -> Self {
        Self { elements: limits.elements, tokens: Cell::new(0), parts: Cell::new(0) }
    }

    /// Refuses a total that is beyond [`Self::elements`].
    pub fn check(&self, total: usize, what: &str, span: &Span) -> Checked<()> {
        if total > self.elements {
            let message = format!("the model has more than {} {what}", self.elements);
            return Err(too_many(span, message));
        }
        Ok(())
    }

    /// Counts the words and signs of a text that is about to be parsed.
    pub fn count_tokens(&self, text: &str, span: &Span) -> Checked<()> {
        let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
        let runs = text.as_bytes().chunk_by(|a, b| in_word(a) && in_word(b));
        let tokens = runs.filter(|run| !run[0].is_ascii_whitespace()).count();
        self.add(&self.tokens, tokens).map_err(|most| {
            too_many(span, format!("the model has more than {most} words and signs"))
        })
    }

    /// Counts cells, edges or operators that are about to be built.
    pub fn count(&self, parts: usize, span: &Span) -> Checked<()> {
        self.add(&self.parts, parts)
            .map_err(|most| too_many(span, format!("the model expands to more than {most} parts")))
    }

    /// Counts things that each get a copy of a name.
    pub fn count_named(&self, count: usize, name: &str, span: &Span) -> Checked<()> {
        self.count(count.saturating_mul(1 + name.len() / BYTES_PER_PART), span)
    }

    pub fn parts(&self) -> usize {
        self.parts.get()
    }

    /// An `Err` holds the limit that the total is now beyond.
    fn add(&self, total: &Cell<usize>, more: usize) -> Result<(), usize> {
        total.set(total.get().saturating_add(more));
        let most = self.elements.saturating_mul(PER_ELEMENT);
        if total.get() > most { Err(most) } else { Ok(()) }
    }
}

pub fn too_many(span: &Span, message: String) -> Fault {
    Fault::of(span, ModelLimits::too_large(message))
}

pub fn too_deep(span: &Span, deepest: usize) -> Fault {
    Fault::new(span, format!("this is nested more than {deepest} deep"))
}
