//! The expressions and statements in a TChecker file's attributes.

use super::lines::{Piece, continues_name, starts_name};
use crate::format::faults::{bail, declared_twice, fault, misplaced_clock};
use crate::format::limits::{LOCAL_CELLS, LOCALS, NESTING, TCHECKER_OPERATORS, too_deep};
use crate::format::tokens::{Kind, Lexicon, Tokens, run};
use crate::model::network::{
    Binary, Checked, Condition, Expr, Fault, Index, Place, Quantifier, Selector, Space, Span,
    Statement, Unary, Variable,
};
use rustc_hash::FxHashMap;

static LEXICON: Lexicon = Lexicon {
    scan,
    symbols: &["==", "!=", "<=", ">=", "&&"],
    typeset: &[("≤", "<="), ("≥", ">=")],
    whole: "attribute",
    nesting: NESTING,
};

fn scan(rest: &str) -> Option<(Kind, usize)> {
    let kind = if rest.starts_with(starts_name) { Kind::Word } else { Kind::Number };
    rest.starts_with(continues_name).then(|| (kind, run(rest, continues_name)))
}

const ARITHMETIC: &[&[Binary]] =
    &[&[Binary::Add, Binary::Subtract], &[Binary::Multiply, Binary::Divide, Binary::Remainder]];

/// A clock or a variable. A scalar is an array of length 1.
#[derive(Clone, Copy)]
pub struct Array {
    /// None for clocks.
    pub space: Option<Space>,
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
    tokens: Tokens<'a>,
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
        let tokens = Tokens::new(&LEXICON, text.text, (text.span().start, &[]));
        Self { tokens, globals, locals: Vec::new(), frame, depth: 0, operators: 0 }
    }

    pub fn condition(mut self) -> Checked<Condition> {
        let mut all = Vec::new();
        while all.is_empty() || self.tokens.accept("&&") {
            let start = self.tokens.mark();
            self.operators = 0;
            let term = self.atom()?;
            all.push(self.as_condition(term, start)?);
        }
        self.tokens.expect("")?;
        Ok(Condition::all(all))
    }

    fn take(&mut self) -> Piece<'a> {
        let token = self.tokens.take();
        Piece::new(token.text, token.span.start)
    }

    fn since(&self, start: usize) -> Span {
        self.tokens.since(start).span
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        self.depth += 1;
        if self.depth > NESTING {
            return Err(too_deep(&self.tokens.next.span, NESTING));
        }
        inner(self).inspect(|_| self.depth -= 1)
    }

    fn operator(&mut self, among: &[Binary]) -> Checked<Option<Binary>> {
        let found = self.tokens.operator().filter(|operator| among.contains(operator));
        if found.is_some() {
            self.tokens.take();
            self.operators += 1;
        }
        if self.operators > TCHECKER_OPERATORS {
            bail!(&self.tokens.next.span, "this has more than {TCHECKER_OPERATORS} operators");
        }
        Ok(found)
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
        let start = self.tokens.mark();
        match self.nested(read)? {
            Term::Integer(value) => Ok(value),
            _ => Err(fault!(&self.since(start), "a clock cannot stand here")),
        }
    }

    fn conjunction(&mut self) -> Checked<Term> {
        let start = self.tokens.mark();
        let mut all = self.atom()?;
        while self.operator(&[Binary::And])?.is_some() {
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
        let start = self.tokens.mark();
        if self.tokens.accept("!") {
            return Ok(match self.nested(Self::atom)? {
                Term::Integer(value) => Term::Integer(Expr::unary(Unary::Not, value)),
                other => Term::Timed(self.as_condition(other, start)?.negated()),
            });
        }
        let first = self.sum()?;
        let Some(operator) = self.operator(Binary::COMPARISONS)? else { return Ok(first) };
        let before = self.operators;
        let middle = self.sum()?;
        let size = self.operators - before;
        let left = self.compare(first, operator, middle.clone(), start)?;
        let Some(operator) = self.operator(Binary::COMPARISONS)? else { return Ok(left) };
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

    fn chain(&mut self, levels: &[&[Binary]]) -> Checked<Term> {
        let Some((level, tighter)) = levels.split_first() else { return self.operand() };
        let start = self.tokens.mark();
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
        if self.tokens.accept("(") {
            let inner = self.nested(Self::conjunction)?;
            return self.tokens.expect(")").map(|()| inner);
        }
        Ok(Term::Integer(if self.tokens.accept("-") {
            Expr::unary(Unary::Negate, self.integer(Self::operand)?)
        } else if self.tokens.accept("+") {
            self.integer(Self::operand)?
        } else if self.tokens.accept("if") {
            let condition = self.integer(Self::conjunction)?;
            let then = self.tokens.expect("then").and_then(|()| self.integer(Self::sum))?;
            let otherwise = self.tokens.expect("else").and_then(|()| self.integer(Self::sum))?;
            Expr::choice(condition, then, otherwise)
        } else if self.tokens.next.text.starts_with(|c: char| c.is_ascii_digit()) {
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
        let (start, name) = (self.tokens.mark(), self.take());
        if !name.text.starts_with(starts_name) {
            return Err(name.fault("expected a name or a number"));
        }
        let Some(Array { space, first, length }) = self.find(name.text) else {
            let fault = name.fault(format!("unknown variable `{}`", name.text));
            return Err(fault.suggest(name.text, self.globals.keys().copied()));
        };
        let mut cell = Selector::fixed(first);
        if self.tokens.accept("[") {
            let (start, value) = (self.tokens.mark(), self.integer(Self::sum)?);
            let range = 0..=length as i64 - 1;
            cell.index(Index { value, range, stride: 1, span: self.since(start) });
            self.tokens.expect("]")?;
        } else if length > 1 {
            return Err(name.fault(format!("`{}` is an array, and needs an index", name.text)));
        }
        let span = self.since(start);
        let Some(space) = space else { return Ok(Term::Clocks(cell, None)) };
        Ok(Term::Integer(Expr::Load(Place { space, cell, span })))
    }

    pub fn update(mut self) -> Checked<Vec<Statement>> {
        let statements = self.block()?;
        self.tokens.expect("").map(|()| statements)
    }

    fn block(&mut self) -> Checked<Vec<Statement>> {
        let (mut all, outer) = (Vec::new(), self.locals.len());
        while !["", "end", "else"].contains(&self.tokens.next.text) {
            self.operators = 0;
            all.extend(self.statement()?);
            if !self.tokens.accept(";") {
                break;
            }
        }
        self.locals.truncate(outer);
        Ok(all)
    }

    fn statement(&mut self) -> Checked<Option<Statement>> {
        let start = self.tokens.mark();
        Ok(Some(if self.tokens.accept("nop") {
            return Ok(None);
        } else if self.tokens.accept("local") {
            Statement::Do(self.local()?)
        } else if self.tokens.accept("if") {
            let condition = self.integer(Self::conjunction)?;
            let then = self.tokens.expect("then").and_then(|()| self.nested(Self::block))?;
            let otherwise =
                if self.tokens.accept("else") { self.nested(Self::block)? } else { Vec::new() };
            self.tokens.expect("end")?;
            Statement::If { condition, then, otherwise }
        } else if self.tokens.accept("while") {
            let (condition, span) = (self.integer(Self::conjunction)?, self.since(start));
            let body = self.tokens.expect("do").and_then(|()| self.nested(Self::block))?;
            self.tokens.expect("end")?;
            Statement::Loop { condition, body, step: Vec::new(), body_first: false, span }
        } else {
            let target = self.named()?;
            self.tokens.expect("=")?;
            match (target, self.conjunction()?) {
                (Term::Integer(Expr::Load(place)), Term::Integer(value)) => {
                    Statement::Do(Expr::assign(place, value))
                }
                (Term::Clocks(clock, _), Term::Integer(value)) => {
                    Statement::SetClock { clock, value, span: self.since(start) }
                }
                _ => return Err(from_a_clock(&self.since(start))),
            }
        }))
    }

    /// Declares a local variable, and gives the code that sets its first value.
    fn local(&mut self) -> Checked<Expr> {
        let name = self.take();
        if self.find(name.name()?).is_some() {
            return Err(declared_twice(&name.span(), name.text));
        }
        let (mut length, mut value) = (1, Expr::Constant(0));
        if self.tokens.accept("[") {
            length =
                self.integer(Self::sum)?.constant().and_then(|n| n.try_into().ok()).unwrap_or(0);
            self.tokens.expect("]")?;
        } else if self.tokens.accept("=") {
            value = self.integer(Self::conjunction)?;
        }
        // Cell 0 counts through an array.
        let first = self.locals.last().map_or(1, |(_, last)| last.first + last.length);
        if length == 0 || length > LOCAL_CELLS.saturating_sub(first) || self.locals.len() >= LOCALS
        {
            let message = format!(
                "a size is a constant above 0, and {LOCALS} locals add up to at most {LOCAL_CELLS}"
            );
            return Err(name.fault(message));
        }
        self.locals.push((name.text, Array { space: Some(Space::Frame), first, length }));
        let cells = self.frame.len().max(first + length);
        self.frame
            .resize_with(cells, || Variable::new("local", i32::MIN.into()..=i32::MAX.into(), 0));
        let place = |cell| Place { space: Space::Frame, cell, span: name.span() };
        if length == 1 {
            return Ok(Expr::assign(place(Selector::fixed(first)), value));
        }
        let (range, counter) = (0..=length as i64 - 1, Expr::Load(place(Selector::fixed(0))));
        let indices =
            vec![Index { value: counter, range: range.clone(), stride: 1, span: name.span() }];
        let body = Box::new(Expr::assign(place(Selector { first, indices }), value));
        Ok(Expr::Quantified { kind: Quantifier::Sum, cell: 0, range, body, span: name.span() })
    }
}

fn from_a_clock(span: &Span) -> Fault {
    fault!(span, "a value that depends on a clock, as in `x=y+1`, is not supported")
}
