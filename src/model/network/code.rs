//! Variables, expressions, statements and functions over integers.
//!
//! Zero is false, and a comparison gives 1 or 0. Code is walked by recursion, so a reader keeps
//! it within a few hundred levels.

use super::{Checked, Fault, Span};
use std::ops::RangeInclusive;

/// One bounded integer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// `n`, `Gate.list[2]` or `packet.id`.
    pub name: String,
    pub range: RangeInclusive<i64>,
    pub initial: i64,
    /// UPPAAL's `meta`. It keeps its value like any other, but is not shown in names of states.
    pub meta: bool,
    /// How the values from 0 on are written, for a boolean or an enumeration.
    pub value_names: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constant {
    pub name: String,
    pub value: i64,
}

impl Variable {
    pub fn new(name: impl Into<String>, range: RangeInclusive<i64>, initial: i64) -> Self {
        Self { name: name.into(), range, initial, meta: false, value_names: Vec::new() }
    }

    /// A value as a user writes it.
    pub fn show(&self, value: i64) -> String {
        let name = usize::try_from(value).ok().and_then(|index| self.value_names.get(index));
        name.cloned().unwrap_or_else(|| value.to_string())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    Constant(i64),
    Load(Place),
    /// The argument for a reference parameter, which the callee uses through [`Space::Reference`].
    Address(Place),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<[Expr; 2]>, Span),
    /// The condition, the value if it holds, and the value if not.
    Choice(Box<[Expr; 3]>),
    /// `place = value`, or `place += value` and its like. Gives the new value, or for `place++` the old.
    Assign {
        place: Place,
        operator: Option<Binary>,
        value: Box<Expr>,
        gives_old: bool,
    },
    /// Assigns a whole array or struct, and gives 0.
    Copy {
        to: Box<Place>,
        from: Box<Place>,
        cells: usize,
    },
    /// Whether two arrays or structs are equal.
    Same {
        places: Box<[Place; 2]>,
        cells: usize,
    },
    /// Each in turn; gives the last.
    Sequence(Vec<Expr>),
    /// An array or a struct is passed or returned through an address, and copied by the callee.
    Call {
        function: usize,
        arguments: Vec<Expr>,
        span: Span,
    },
    /// `cell` of the frame takes each value of the range.
    Quantified {
        kind: Quantifier,
        cell: usize,
        range: RangeInclusive<i64>,
        body: Box<Expr>,
        span: Span,
    },
    /// Whether a process is in a location.
    At {
        process: usize,
        location: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Not,
    Absolute,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    /// Rounds toward zero.
    Divide,
    Remainder,
    Power,
    Min,
    Max,
    /// In 32 bits, as in UPPAAL, the one format that has it: `1 << 31` is negative.
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
    /// Reads its second operand only if needed, as `Or` does.
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    All,
    Any,
    Sum,
}

/// A cell that holds an integer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub space: Space,
    pub cell: Selector,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Space {
    Variables,
    Constants,
    /// The frame of the running function; outside any function, the network's.
    Frame,
    /// This cell of the frame holds an address, from which the cells are counted.
    Reference(usize),
}

/// A cell, a clock or a channel: `first`, moved on by each index. A field's offset goes into `first`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Selector {
    pub first: usize,
    pub indices: Vec<Index>,
}

/// Moves on by `(value - range.start) * stride`. A value outside the range is an error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Index {
    pub value: Expr,
    pub range: RangeInclusive<i64>,
    pub stride: usize,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    Do(Expr),
    /// A function that is handed a clock takes its number as a value, and uses that as an index.
    SetClock {
        clock: Selector,
        value: Expr,
        span: Span,
    },
    If {
        condition: Expr,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    /// `while` and `for`, or with `body_first` `do`. `step` runs after the body.
    Loop {
        condition: Expr,
        body: Vec<Statement>,
        step: Vec<Statement>,
        body_first: bool,
        span: Span,
    },
    Return(Option<Expr>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function {
    pub name: String,
    /// The arguments go into the first cells, and the others start at their initial values. A cell
    /// that holds an address has the range [`Function::ADDRESS`].
    pub frame: Vec<Variable>,
    /// What it may return, if anything.
    pub result: Option<RangeInclusive<i64>>,
    pub body: Vec<Statement>,
}

impl Function {
    pub const ADDRESS: RangeInclusive<i64> = 0..=i64::MAX;
}

impl Expr {
    /// Worked out at once where both operands are constants and the result is defined.
    pub fn binary(operator: Binary, left: Self, right: Self, span: Span) -> Self {
        let folded = left.constant().zip(right.constant()).and_then(|(a, b)| operator.apply(a, b));
        folded.map_or_else(|| Self::Binary(operator, Box::new([left, right]), span), Self::Constant)
    }

    pub fn unary(operator: Unary, operand: Self) -> Self {
        match operand {
            Self::Constant(value) => Self::Constant(operator.apply(value)),
            _ => Self::Unary(operator, Box::new(operand)),
        }
    }

    /// `yes` if `test` holds, and otherwise `no`.
    pub fn choice(test: Self, yes: Self, no: Self) -> Self {
        match test.constant() {
            Some(0) => no,
            Some(_) => yes,
            None => Self::Choice([test, yes, no].into()),
        }
    }

    pub fn assign(place: Place, value: Self) -> Self {
        Self::Assign { place, operator: None, value: Box::new(value), gives_old: false }
    }

    pub fn constant(&self) -> Option<i64> {
        if let Self::Constant(value) = *self { Some(value) } else { None }
    }
}

impl Unary {
    pub fn apply(self, value: i64) -> i64 {
        match self {
            Self::Negate => value.saturating_neg(),
            Self::Not => (value == 0).into(),
            Self::Absolute => value.saturating_abs(),
        }
    }
}

impl Binary {
    pub const COMPARISONS: &[Self] =
        &[Self::Less, Self::AtMost, Self::Equal, Self::Unequal, Self::AtLeast, Self::Greater];

    /// A comparison with its two sides exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Greater => Self::Less,
            other => other,
        }
    }

    /// As [`Self::apply`], with the reason why there is no result.
    #[inline]
    pub fn checked(self, a: i64, b: i64, span: &Span) -> Checked<i64> {
        self.apply(a, b).ok_or_else(|| Fault::new(span, self.why_undefined(a, b)))
    }

    #[cold]
    #[inline(never)]
    fn why_undefined(self, a: i64, b: i64) -> String {
        match (self, b) {
            (Self::Divide | Self::Remainder, 0) => "division by zero".into(),
            (Self::ShiftLeft | Self::ShiftRight, _) => format!("a shift by {b}"),
            (Self::Power, ..0) => format!("the exponent is {b}, below 0"),
            (Self::Power, _) => format!("{a} to the power {b} does not fit in 64 bits"),
            _ => "the result does not fit in 64 bits".into(),
        }
    }

    /// None for a division by zero, a shift or an exponent that makes no sense, or a result beyond 64 bits.
    pub fn apply(self, a: i64, b: i64) -> Option<i64> {
        let shift = || u32::try_from(b).ok().filter(|&by| by < 63);
        Some(match self {
            Self::Add => a.checked_add(b)?,
            Self::Subtract => a.checked_sub(b)?,
            Self::Multiply => a.checked_mul(b)?,
            Self::Divide => a.checked_div(b)?,
            Self::Remainder => a.checked_rem(b)?,
            // Beyond 64 only 0, 1 and -1 have a power, which depends on the exponent's parity.
            Self::Power => a.checked_pow(u32::try_from(b.min(64 + b % 2)).ok()?)?,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::ShiftLeft => (a as i32).checked_shl(shift()?)?.into(),
            Self::ShiftRight => a >> shift()?,
            Self::BitAnd => a & b,
            Self::BitOr => a | b,
            Self::BitXor => a ^ b,
            Self::Less => (a < b).into(),
            Self::AtMost => (a <= b).into(),
            Self::Equal => (a == b).into(),
            Self::Unequal => (a != b).into(),
            Self::AtLeast => (a >= b).into(),
            Self::Greater => (a > b).into(),
            Self::And => (a != 0 && b != 0).into(),
            Self::Or => (a != 0 || b != 0).into(),
        })
    }
}

impl Place {
    pub fn variable(cell: usize, span: Span) -> Self {
        Self { space: Space::Variables, cell: Selector::fixed(cell), span }
    }
}

impl Selector {
    pub fn fixed(first: usize) -> Self {
        Self { first, indices: Vec::new() }
    }

    /// Adds an index; a constant one within its range just moves `first`.
    pub fn index(&mut self, index: Index) {
        match index.value.constant().filter(|value| index.range.contains(value)) {
            Some(value) => self.first += (value - index.range.start()) as usize * index.stride,
            None => self.indices.push(index),
        }
    }

    /// What it selects in every state, if that is one thing.
    pub fn as_fixed(&self) -> Option<usize> {
        self.indices.is_empty().then_some(self.first)
    }

    /// All that it may select.
    pub fn candidates(&self) -> Vec<usize> {
        self.indices.iter().fold(vec![self.first], |starts, index| {
            let steps = || (0..index.range.clone().count()).map(|step| step * index.stride);
            starts.into_iter().flat_map(|start| steps().map(move |step| start + step)).collect()
        })
    }
}
