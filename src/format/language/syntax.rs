//! The syntax tree. Every part knows its place in the text.

pub use crate::format::tokens::Word;
use crate::model::Direction;
use crate::model::network::{Binary, Span, Urgency};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Spec,
    Purpose,
}

pub struct File<'a> {
    pub role: Role,
    pub name: Word<'a>,
    pub automata: Vec<Word<'a>>,
    pub statements: Vec<Statement<'a>>,
}

pub struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub span: Span,
    /// The automaton under whose heading it stands, counted from 0.
    pub automaton: Option<usize>,
}

pub enum StatementKind<'a> {
    Unit(Word<'a>),
    Clocks(Vec<Word<'a>>),
    Actions(Direction, Vec<Label<'a, Domain<'a>>>),
    Constant(Word<'a>, Value<'a>),
    Type(Word<'a>, Domain<'a>),
    /// Each name with its length, if it is an array.
    Variables {
        names: Vec<(Word<'a>, Option<Expression<'a>>)>,
        domain: Domain<'a>,
        initial: Option<Value<'a>>,
    },
    Automaton(Word<'a>),
    Initial(Word<'a>),
    Accept {
        names: Vec<Word<'a>>,
        condition: Option<Expression<'a>>,
    },
    Location {
        names: Vec<Word<'a>>,
        urgency: Urgency,
        invariant: Option<Expression<'a>>,
    },
    Edge(Box<Transition<'a>>),
    Otherwise {
        source: Word<'a>,
        target: Word<'a>,
    },
}

pub struct Transition<'a> {
    pub source: Word<'a>,
    pub target: Word<'a>,
    pub label: Label<'a, Expression<'a>>,
    pub guard: Option<Expression<'a>>,
    pub updates: Vec<Update<'a>>,
}

impl Transition<'_> {
    /// The size of its arguments, its guard and its updates together.
    pub fn size(&self) -> usize {
        let updates = self.updates.iter().flat_map(|each| each.value.iter().chain([&each.target]));
        self.label.parameters.iter().chain(&self.guard).chain(updates).map(Expression::size).sum()
    }
}

/// An assignment; or without a value, a reset.
pub struct Update<'a> {
    pub target: Expression<'a>,
    pub operator: Option<Binary>,
    pub value: Option<Expression<'a>>,
}

/// An action, with its `?` or `!` if it has one.
pub struct Label<'a, Parameter> {
    pub name: Word<'a>,
    pub parameters: Vec<Parameter>,
    /// The name and the parameters.
    pub whole: Word<'a>,
    pub mark: &'static str,
}

/// The values of a variable or of a parameter.
pub enum Domain<'a> {
    Range(Expression<'a>, Expression<'a>),
    Enumeration(Vec<Word<'a>>),
    /// The name of a type, or for a parameter a single value.
    Named(Expression<'a>),
}

pub enum Value<'a> {
    One(Expression<'a>),
    List(Vec<Expression<'a>>),
}

pub struct Expression<'a> {
    pub kind: ExpressionKind<'a>,
    pub span: Span,
}

impl Expression<'_> {
    /// The parts that it is lowered to, roughly.
    pub fn size(&self) -> usize {
        match &self.kind {
            ExpressionKind::Name(_) | ExpressionKind::Quantity(_) => 1,
            ExpressionKind::Path(_, suffixes) => {
                let each = suffixes.iter().map(|suffix| match suffix {
                    Suffix::Index(index) => index.size(),
                    Suffix::Field(_) | Suffix::Arguments(_) => 0,
                });
                1 + each.sum::<usize>()
            }
            ExpressionKind::Negative(inner) | ExpressionKind::Not(inner) => 1 + inner.size(),
            ExpressionKind::Chain(first, links) => {
                first.size() + links.iter().map(|link| link.operand.size()).sum::<usize>()
            }
        }
    }
}

pub enum ExpressionKind<'a> {
    Name(&'a str),
    /// `3`, `1.5s` or `200 ms`.
    Quantity(&'a str),
    /// A name and what follows it, as in `Train(1).x` and `queue[i]`.
    Path(&'a str, Vec<Suffix<'a>>),
    Negative(Box<Expression<'a>>),
    Not(Box<Expression<'a>>),
    /// Operands joined by operators of one precedence. It is flat, so that a tree is only as deep
    /// as its brackets.
    Chain(Box<Expression<'a>>, Vec<Link<'a>>),
}

pub enum Suffix<'a> {
    Field(&'a str),
    Index(Expression<'a>),
    Arguments(Vec<Expression<'a>>),
}

pub struct Link<'a> {
    pub operator: Binary,
    pub span: Span,
    pub operand: Expression<'a>,
}
