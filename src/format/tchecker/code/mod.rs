//! The expressions in a TChecker file's attributes.

mod statement;

use super::lines::{Piece, continues_name, starts_name};
use crate::format::faults::{bail, fault, misplaced_clock, too_deep};
use crate::format::limits::{NESTING, TCHECKER_OPERATORS};
use crate::model::network::{
    Binary, Checked, Condition, Expr, Fault, Index, Place, Selector, Space, Span, Unary, Variable,
};
use rustc_hash::FxHashMap;

const COMPARISONS: &[(&str, Binary)] = &[
    ("==", Binary::Equal),
    ("!=", Binary::Unequal),
    ("<=", Binary::AtMost),
    (">=", Binary::AtLeast),
    ("<", Binary::Less),
    (">", Binary::Greater),
    ("≤", Binary::AtMost),
    ("≥", Binary::AtLeast),
];
const ARITHMETIC: &[&[(&str, Binary)]] = &[
    &[("+", Binary::Add), ("-", Binary::Subtract)],
    &[("*", Binary::Multiply), ("/", Binary::Divide), ("%", Binary::Remainder)],
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ArrayKind {
    Clocks,
    Variables,
    Locals,
}

/// A clock or a variable. A scalar is an array of length 1.
#[derive(Clone, Copy)]
pub struct Array {
    pub holds: ArrayKind,
    pub first: usize,
    pub length: usize,
}

#[derive(Clone)]
enum Term {
    Integer(Expr),
    /// A clock, or the difference of two.
    Clocks(Selector, Option<Selector>),
    /// A condition that has bounds on clocks.
    Timed(Condition),
}

/// Reads one attribute's value.
pub struct Code<'c, 'a> {
    rest: Piece<'a>,
    /// Where the last token ended.
    taken: usize,
    globals: &'c FxHashMap<&'a str, Array>,
    locals: Vec<(&'a str, Array)>,
    frame: &'c mut Vec<Variable>,
    depth: usize,
    operators: usize,
}

impl<'c, 'a> Code<'c, 'a> {
    pub fn new(
        text: Piece<'a>,
        globals: &'c FxHashMap<&'a str, Array>,
        frame: &'c mut Vec<Variable>,
    ) -> Self {
        Self { rest: text, taken: 0, globals, locals: Vec::new(), frame, depth: 0, operators: 0 }
    }

    pub fn condition(mut self) -> Checked<Condition> {
        let mut all = Vec::new();
        while all.is_empty() || self.accept("&&") {
            let start = self.start();
            self.operators = 0;
            let term = self.atom()?;
            all.push(self.as_condition(term, start)?);
        }
        self.expect("")?;
        Ok(Condition::all(all))
    }

    fn next(&self) -> Piece<'a> {
        let text = self.rest.text;
        let pair = ["==", "!=", "<=", ">=", "&&"].iter().any(|pair| text.starts_with(pair));
        let length = match text.chars().next() {
            Some(c) if continues_name(c) => text.find(|c| !continues_name(c)).unwrap_or(text.len()),
            first => first.map_or(0, |c| c.len_utf8() + usize::from(pair)),
        };
        self.rest.cut(length).0
    }

    fn take(&mut self) -> Piece<'a> {
        let token = self.next();
        (self.taken, self.rest) = (token.span().end, self.rest.cut(token.text.len()).1);
        token
    }

    fn accept(&mut self, token: &str) -> bool {
        (self.next().text == token).then(|| self.take()).is_some()
    }

    /// The empty token is the end.
    fn expect(&mut self, token: &str) -> Checked<()> {
        let what =
            if token.is_empty() { "the end of the attribute".into() } else { format!("`{token}`") };
        if self.accept(token) { Ok(()) } else { Err(self.next().fault(format!("expected {what}"))) }
    }

    fn start(&self) -> usize {
        self.rest.span().start
    }

    fn since(&self, start: usize) -> Span {
        start..self.taken.max(start)
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        self.depth += 1;
        if self.depth > NESTING {
            return Err(too_deep(&self.next().span(), NESTING));
        }
        inner(self).inspect(|_| self.depth -= 1)
    }

    fn operator(&mut self, among: &[(&str, Binary)]) -> Checked<Option<Binary>> {
        let found = among.iter().find(|(token, _)| self.accept(token));
        self.operators += usize::from(found.is_some());
        if self.operators > TCHECKER_OPERATORS {
            bail!(&self.next().span(), "this has more than {TCHECKER_OPERATORS} operators");
        }
        Ok(found.map(|&(_, operator)| operator))
    }

    fn as_condition(&self, term: Term, start: usize) -> Checked<Condition> {
        match term {
            Term::Integer(value) => Ok(Condition::Data(value)),
            Term::Timed(condition) => Ok(condition),
            Term::Clocks(..) => {
                Err(fault!(&self.since(start), "expected a comparison such as `x<=3`"))
            }
        }
    }

    fn integer(&mut self, read: fn(&mut Self) -> Checked<Term>) -> Checked<Expr> {
        let start = self.start();
        match self.nested(read)? {
            Term::Integer(value) => Ok(value),
            _ => Err(fault!(&self.since(start), "a clock cannot stand here")),
        }
    }

    fn conjunction(&mut self) -> Checked<Term> {
        let start = self.start();
        let mut all = self.atom()?;
        while self.operator(&[("&&", Binary::And)])?.is_some() {
            let next = self.atom()?;
            all = self.both(all, next, start)?;
        }
        Ok(all)
    }

    fn both(&self, first: Term, second: Term, start: usize) -> Checked<Term> {
        Ok(match (first, second) {
            (Term::Integer(a), Term::Integer(b)) => {
                Term::Integer(Expr::binary(Binary::And, a, b, self.since(start)))
            }
            (a, b) => Term::Timed(Condition::All(vec![
                self.as_condition(a, start)?,
                self.as_condition(b, start)?,
            ])),
        })
    }

    fn atom(&mut self) -> Checked<Term> {
        let start = self.start();
        if self.accept("!") {
            return Ok(match self.nested(Self::atom)? {
                Term::Integer(value) => Term::Integer(Expr::unary(Unary::Not, value)),
                other => Term::Timed(self.as_condition(other, start)?.negated()),
            });
        }
        let first = self.sum()?;
        let Some(operator) = self.operator(COMPARISONS)? else { return Ok(first) };
        let before = self.operators;
        let middle = self.sum()?;
        let size = self.operators - before;
        let left = self.compare(first, operator, middle.clone(), start)?;
        let Some(operator) = self.operator(COMPARISONS)? else { return Ok(left) };
        // The middle of `a < b < c` is there twice.
        self.operators += size;
        let last = self.sum()?;
        self.both(left, self.compare(middle, operator, last, start)?, start)
    }

    fn compare(&self, left: Term, operator: Binary, right: Term, start: usize) -> Checked<Term> {
        let span = self.since(start);
        let (clocks, operator, limit) = match (left, right) {
            (Term::Integer(a), Term::Integer(b)) => {
                return Ok(Term::Integer(Expr::binary(operator, a, b, span)));
            }
            (Term::Clocks(x, y), Term::Integer(limit)) => ((x, y), operator, limit),
            (Term::Integer(limit), Term::Clocks(x, y)) => ((x, y), operator.mirrored(), limit),
            (Term::Clocks(x, None), Term::Clocks(y, None)) => {
                ((x, Some(y)), operator, Expr::Constant(0))
            }
            _ => return Err(misplaced_clock(&span)),
        };
        Ok(Term::Timed(Condition::comparison(clocks, operator, limit, span)))
    }

    fn sum(&mut self) -> Checked<Term> {
        self.chain(ARITHMETIC)
    }

    fn chain(&mut self, levels: &[&[(&str, Binary)]]) -> Checked<Term> {
        let Some((level, tighter)) = levels.split_first() else { return self.operand() };
        let start = self.start();
        let mut left = self.chain(tighter)?;
        while let Some(operator) = self.operator(level)? {
            left = match (left, operator, self.chain(tighter)?) {
                (Term::Integer(a), _, Term::Integer(b)) => {
                    Term::Integer(Expr::binary(operator, a, b, self.since(start)))
                }
                (Term::Clocks(clock, None), Binary::Subtract, Term::Clocks(minus, None)) => {
                    Term::Clocks(clock, Some(minus))
                }
                _ => return Err(from_a_clock(&self.since(start))),
            };
        }
        Ok(left)
    }

    fn operand(&mut self) -> Checked<Term> {
        if self.accept("(") {
            let inner = self.nested(Self::conjunction)?;
            return self.expect(")").map(|()| inner);
        }
        Ok(Term::Integer(if self.accept("-") {
            Expr::unary(Unary::Negate, self.integer(Self::operand)?)
        } else if self.accept("+") {
            self.integer(Self::operand)?
        } else if self.accept("if") {
            let condition = self.integer(Self::conjunction)?;
            let then = self.expect("then").and_then(|()| self.integer(Self::sum))?;
            let otherwise = self.expect("else").and_then(|()| self.integer(Self::sum))?;
            Expr::Choice(Box::new([condition, then, otherwise]))
        } else if self.rest.text.starts_with(|c: char| c.is_ascii_digit()) {
            Expr::Constant(self.take().integer()?)
        } else {
            return self.named();
        }))
    }

    fn find(&self, name: &str) -> Option<Array> {
        let local = self.locals.iter().find(|(own, _)| *own == name).map(|(_, array)| array);
        local.or_else(|| self.globals.get(name)).copied()
    }

    fn named(&mut self) -> Checked<Term> {
        let name = self.take();
        if !name.text.starts_with(starts_name) {
            return Err(name.fault("expected a name or a number"));
        }
        let Some(Array { holds, first, length }) = self.find(name.text) else {
            let fault = name.fault(format!("unknown variable `{}`", name.text));
            return Err(fault.suggest(name.text, self.globals.keys().copied()));
        };
        let mut cell = Selector::fixed(first);
        if self.accept("[") {
            let (start, value) = (self.start(), self.integer(Self::sum)?);
            let range = 0..=length as i64 - 1;
            cell.index(Index { value, range, stride: 1, span: self.since(start) });
            self.expect("]")?;
        } else if length > 1 {
            return Err(name.fault(format!("`{}` is an array, and needs an index", name.text)));
        }
        let span = self.since(name.span().start);
        Ok(match holds {
            ArrayKind::Clocks => Term::Clocks(cell, None),
            ArrayKind::Variables => {
                Term::Integer(Expr::Load(Place { space: Space::Variables, cell, span }))
            }
            ArrayKind::Locals => {
                Term::Integer(Expr::Load(Place { space: Space::Frame, cell, span }))
            }
        })
    }
}

fn from_a_clock(span: &Span) -> Fault {
    fault!(span, "a value that depends on a clock, as in `x=y+1`, is not supported")
}
