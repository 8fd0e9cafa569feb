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
    Tolerance(Box<Tolerance<'a>>),
    Clocks(Vec<Declared<'a>>),
    Actions(Direction, Vec<Label<'a, Domain<'a>>>),
    Constant(Word<'a>, Value<'a>),
    Type(Word<'a>, Domain<'a>),
    Variables { names: Vec<Declared<'a>>, domain: Domain<'a>, initial: Option<Value<'a>> },
    Automaton(Word<'a>),
    Initial(Word<'a>),
    Accept { names: Vec<Word<'a>>, condition: Option<Expression<'a>> },
    Location { names: Vec<Word<'a>>, urgency: Urgency, invariant: Option<Expression<'a>> },
    Edge(Box<Transition<'a>>),
    Otherwise(Ends<'a>),
}

/// A name, with its length if it is an array.
pub type Declared<'a> = (Word<'a>, Option<Expression<'a>>);

/// `a, b -> c`.
pub struct Ends<'a> {
    pub sources: Vec<Word<'a>>,
    /// None for `.`, which is each source itself.
    pub target: Option<Word<'a>>,
}

impl<'a> Ends<'a> {
    /// Each source with its target.
    pub fn pairs(&self) -> impl Iterator<Item = (&Word<'a>, &Word<'a>)> {
        self.sources.iter().map(|source| (source, self.target.as_ref().unwrap_or(source)))
    }
}

pub struct Transition<'a> {
    pub ends: Ends<'a>,
    pub label: Label<'a, Expression<'a>>,
    pub guard: Option<Expression<'a>>,
    pub updates: Vec<Update<'a>>,
}

impl Transition<'_> {
    /// The size of its arguments, its guard and its updates together.
    pub fn size(&self) -> usize {
        let updates = self.updates.iter().flat_map(Update::expressions);
        self.label.parameters.iter().chain(&self.guard).chain(updates).map(Expression::size).sum()
    }
}

pub struct Update<'a> {
    pub target: Expression<'a>,
    pub kind: UpdateKind<'a>,
}

pub enum UpdateKind<'a> {
    Reset,
    /// With the operator of `+=` or `-=`.
    Assign(Option<Binary>, Value<'a>),
    Choose(Box<Range<'a>>),
}

/// `low..high step n`.
pub struct Range<'a> {
    pub low: Expression<'a>,
    pub high: Expression<'a>,
    pub step: Option<Expression<'a>>,
}

impl<'a> Update<'a> {
    fn expressions(&self) -> Vec<&Expression<'a>> {
        let mut all = vec![&self.target];
        match &self.kind {
            UpdateKind::Reset => {}
            UpdateKind::Assign(_, Value::One(value)) => all.push(value),
            UpdateKind::Assign(_, Value::List(values)) => all.extend(values),
            UpdateKind::Choose(range) => all.extend([&range.low, &range.high]),
        }
        all
    }
}

/// `tolerance 1% early, 20ms + 1% late for x, y`. A side without terms has no tolerance.
pub struct Tolerance<'a> {
    pub early: Vec<Term<'a>>,
    pub late: Vec<Term<'a>>,
    /// Empty for all clocks.
    pub clocks: Vec<Expression<'a>>,
}

#[derive(Clone)]
pub struct Term<'a> {
    pub value: Expression<'a>,
    pub is_percentage: bool,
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

#[derive(Clone)]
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
            ExpressionKind::Call(_, all) => 1 + all.iter().map(Self::size).sum::<usize>(),
            ExpressionKind::Choice(all) => 1 + all.iter().map(Self::size).sum::<usize>(),
        }
    }
}

#[derive(Clone)]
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
    Call(Function, Vec<Expression<'a>>),
    /// `test ? yes : no`.
    Choice(Box<[Expression<'a>; 3]>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Function {
    Min,
    Max,
    Abs,
}

#[derive(Clone)]
pub enum Suffix<'a> {
    Field(&'a str),
    Index(Expression<'a>),
    Arguments(Vec<Expression<'a>>),
}

#[derive(Clone)]
pub struct Link<'a> {
    pub operator: Binary,
    pub span: Span,
    pub operand: Expression<'a>,
}
