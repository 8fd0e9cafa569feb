//! The syntax tree. Every part knows its place in the text.

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Spec,
    Purpose,
}

pub struct File<'a> {
    pub role: Role,
    pub name: Word<'a>,
    pub statements: Vec<Statement<'a>>,
}

#[derive(Clone)]
pub struct Word<'a> {
    pub text: &'a str,
    pub span: Span,
}

pub struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub span: Span,
    pub line: usize,
}

pub enum StatementKind<'a> {
    Unit(Word<'a>),
    Clocks(Vec<Word<'a>>),
    Actions(crate::model::Direction, Vec<Label<'a>>),
    Initial(Word<'a>),
    Accept(Vec<Word<'a>>),
    Location { names: Vec<Word<'a>>, invariant: Option<Expression<'a>> },
    Edge(Box<Transition<'a>>),
    Otherwise { source: Word<'a>, target: Word<'a> },
}

pub struct Transition<'a> {
    pub source: Word<'a>,
    pub target: Word<'a>,
    pub label: Label<'a>,
    pub guard: Option<Expression<'a>>,
    pub resets: Vec<Word<'a>>,
}

/// An action, with its `?` or `!` if it has one.
pub struct Label<'a> {
    pub name: Word<'a>,
    pub mark: &'static str,
}

pub struct Expression<'a> {
    pub kind: ExpressionKind<'a>,
    pub span: Span,
}

pub enum ExpressionKind<'a> {
    Name(&'a str),
    /// `3`, `1.5s` or `200 ms`.
    Quantity(&'a str),
    Negative(Box<Expression<'a>>),
    /// Operands joined by operators of one precedence. It is flat, so that a tree is only as deep
    /// as its brackets.
    Chain(Box<Expression<'a>>, Vec<Link<'a>>),
}

pub struct Link<'a> {
    pub operator: Operator,
    pub span: Span,
    pub operand: Expression<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
    Plus,
    Minus,
}
