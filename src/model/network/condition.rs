//! Guards and invariants: what they ask of data, and what of clocks.

use super::{Binary, Expr, Selector, Span, Unary};
use crate::zone::{Bound, Clock, Constraint};

/// Parts are read from left to right, and no further than the data requires. They change nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    Data(Expr),
    Clock(ClockBound),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// `clock - minus` stands in `relation` to `limit`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClockBound {
    /// Clocks count from 1.
    pub clock: Selector,
    pub minus: Option<Selector>,
    pub relation: Relation,
    pub limit: Expr,
    /// The limit as it is written, if a tolerance has moved it.
    pub exact_limit: Option<Box<Expr>>,
    pub span: Span,
}

/// Equality is two bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    AtLeast,
    Greater,
}

impl Default for Condition {
    fn default() -> Self {
        Self::TRUE
    }
}

impl Condition {
    pub const TRUE: Self = Self::All(Vec::new());

    /// `clock - minus` compared with `limit` by `operator`, which is one of the six comparisons.
    pub fn comparison(
        (clock, minus): (Selector, Option<Selector>),
        operator: Binary,
        limit: Expr,
        span: Span,
    ) -> Self {
        let less = ClockBound { minus, ..ClockBound::new(clock, Relation::Less, limit, span) };
        let bound = |relation| Self::Clock(ClockBound { relation, ..less.clone() });
        match operator {
            Binary::Less => bound(Relation::Less),
            Binary::AtMost => bound(Relation::AtMost),
            Binary::AtLeast => bound(Relation::AtLeast),
            Binary::Greater => bound(Relation::Greater),
            Binary::Equal => Self::All(vec![bound(Relation::AtLeast), bound(Relation::AtMost)]),
            _ => Self::Any(vec![bound(Relation::Less), bound(Relation::Greater)]),
        }
    }

    /// A conjunction, without a needless level for one part.
    pub fn all(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self::All(parts) }
    }

    /// The same for alternatives.
    pub fn any(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self::Any(parts) }
    }

    /// `yes` if `test` holds, and otherwise `no`.
    pub fn choice(test: Expr, yes: Self, no: Self) -> Self {
        let test = Self::Data(test);
        Self::Any(vec![Self::All(vec![test.clone(), yes]), Self::All(vec![test.negated(), no])])
    }

    /// The bounds on clocks that must each hold for it to hold.
    pub fn clock_conjuncts(&self) -> Vec<&ClockBound> {
        match self {
            Self::Clock(bound) => vec![bound],
            Self::All(parts) => parts.iter().flat_map(Self::clock_conjuncts).collect(),
            Self::Data(_) | Self::Any(_) => Vec::new(),
        }
    }

    /// The tests of data that must each hold for it to hold.
    pub fn data_conjuncts(&self) -> Vec<&Expr> {
        fn split(test: &Expr) -> Vec<&Expr> {
            match test {
                Expr::Binary(Binary::And, parts, _) => parts.iter().flat_map(split).collect(),
                _ => vec![test],
            }
        }
        match self {
            Self::Data(test) => split(test),
            Self::All(parts) => parts.iter().flat_map(Self::data_conjuncts).collect(),
            Self::Clock(_) | Self::Any(_) => Vec::new(),
        }
    }

    #[must_use]
    pub fn negated(self) -> Self {
        let each = |parts: Vec<Self>| parts.into_iter().map(Self::negated).collect();
        match self {
            Self::Data(value) => Self::Data(Expr::unary(Unary::Not, value)),
            Self::Clock(bound) => {
                Self::Clock(ClockBound { relation: bound.relation.negated(), ..bound })
            }
            Self::All(parts) => Self::Any(each(parts)),
            Self::Any(parts) => Self::All(each(parts)),
        }
    }

    /// Every bound on clocks, from left to right.
    pub fn bounds(&self) -> Vec<&ClockBound> {
        match self {
            Self::Data(_) => Vec::new(),
            Self::Clock(bound) => vec![bound],
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::bounds).collect(),
        }
    }

    /// The same, to be changed.
    pub fn bounds_mut(&mut self) -> Vec<&mut ClockBound> {
        match self {
            Self::Data(_) => Vec::new(),
            Self::Clock(bound) => vec![bound],
            Self::All(parts) | Self::Any(parts) => {
                parts.iter_mut().flat_map(Self::bounds_mut).collect()
            }
        }
    }
}

impl ClockBound {
    /// A bound on one clock.
    pub fn new(clock: Selector, relation: Relation, limit: Expr, span: Span) -> Self {
        Self { clock, minus: None, relation, limit, exact_limit: None, span }
    }

    /// Whether it bounds one clock, and is the same in every state.
    pub fn is_fixed(&self) -> bool {
        self.minus.is_none() && self.clock.as_fixed().is_some() && self.limit.constant().is_some()
    }
}

impl Relation {
    pub(super) fn constraint(self, clock: Clock, minus: Clock, limit: i64) -> Constraint {
        match self {
            Self::Less => Constraint::new(clock, minus, Bound::below(limit)),
            Self::AtMost => Constraint::new(clock, minus, Bound::at_most(limit)),
            Self::AtLeast => Constraint::new(minus, clock, Bound::at_most(-limit)),
            Self::Greater => Constraint::new(minus, clock, Bound::below(-limit)),
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Less => Self::AtLeast,
            Self::AtMost => Self::Greater,
            Self::AtLeast => Self::Less,
            Self::Greater => Self::AtMost,
        }
    }

    pub fn is_upper(self) -> bool {
        matches!(self, Self::Less | Self::AtMost)
    }
}
