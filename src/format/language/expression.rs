//! Tokens, and expressions by precedence. What an expression means is decided when it is lowered.

use super::syntax::{Expression, ExpressionKind, Function, Link, Suffix, Word};
use crate::format::faults::bail;
use crate::format::limits::NESTING;
use crate::format::tokens::{Kind, Lexicon, Tokens, run};
use crate::model::network::{Binary, Checked};
use crate::time;

pub static LEXICON: Lexicon = Lexicon {
    scan,
    symbols: &["->", "//", ":=", "+=", "-=", "..", "<=", ">=", "!=", "==", "&&", "||", "**"],
    typeset: &[
        ("→", "->"),
        ("−>", "->"),
        ("–>", "->"),
        ("…", ".."),
        ("≤", "<="),
        ("⩽", "<="),
        ("≥", ">="),
        ("⩾", ">="),
        ("≠", "!="),
        ("∧", "&&"),
        ("∨", "||"),
        ("−", "-"),
        ("–", "-"),
        ("×", "*"),
    ],
    whole: "line",
    nesting: NESTING,
};

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '\'' | '\u{300}'..='\u{36f}')
}

/// A number takes in the letters that touch it, which are its unit.
fn scan(rest: &str) -> Option<(Kind, usize)> {
    if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
        let word = &rest[..run(rest, |c| c == '.' || continues_name(c))];
        Some((Kind::Number, word.find("..").unwrap_or(word.len())))
    } else if rest.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        Some((Kind::Word, run(rest, continues_name)))
    } else {
        rest.starts_with('#').then_some((Kind::End, 0))
    }
}

/// From the loosest to the tightest.
const PRECEDENCE: &[&[Binary]] = {
    use Binary::*;
    &[&[Or], &[And], Binary::COMPARISONS, &[Add, Subtract], &[Multiply, Divide, Remainder]]
};

const FROM_COMPARISONS: &[&[Binary]] = PRECEDENCE.split_at(2).1;
const FROM_SUMS: &[&[Binary]] = PRECEDENCE.split_at(3).1;

pub fn expression<'a>(tokens: &mut Tokens<'a>) -> Checked<Expression<'a>> {
    let start = tokens.mark();
    let test = chain(tokens, PRECEDENCE)?;
    if !tokens.accept("?") {
        return Ok(test);
    }
    let kind = ExpressionKind::Choice([test, tokens.closed(":", inner)?, inner(tokens)?].into());
    Ok(Expression { kind, span: tokens.since(start).span })
}

/// An expression without a comparison, so that `=` may follow it.
pub fn term<'a>(tokens: &mut Tokens<'a>) -> Checked<Expression<'a>> {
    chain(tokens, FROM_SUMS)
}

/// A name, with its fields and indices.
pub fn place<'a>(tokens: &mut Tokens<'a>, what: &str) -> Checked<Expression<'a>> {
    if tokens.kind == Kind::Word { primary(tokens) } else { Err(tokens.expected(what)) }
}

/// A number, with its unit of time if one follows.
pub fn quantity<'a>(tokens: &mut Tokens<'a>, what: &str) -> Checked<Word<'a>> {
    let start = tokens.mark();
    if tokens.kind != Kind::Number {
        return Err(tokens.expected(what));
    }
    tokens.take();
    if tokens.kind == Kind::Word && time::parse(&format!("1{}", tokens.next.text)).is_ok() {
        tokens.take();
    }
    Ok(tokens.since(start))
}

fn next_operator(tokens: &Tokens) -> Option<Binary> {
    match tokens.next.text {
        "=" => Some(Binary::Equal),
        "and" => Some(Binary::And),
        "or" | "||" => Some(Binary::Or),
        _ => tokens.operator(),
    }
}

fn chain<'a>(tokens: &mut Tokens<'a>, levels: &[&[Binary]]) -> Checked<Expression<'a>> {
    let Some((level, tighter)) = levels.split_first() else {
        return operand(tokens);
    };
    let start = tokens.mark();
    let first = chain(tokens, tighter)?;
    let mut links = Vec::new();
    while let Some(operator) = next_operator(tokens).filter(|operator| level.contains(operator)) {
        let span = tokens.take().span;
        links.push(Link { operator, span, operand: chain(tokens, tighter)? });
    }
    if links.is_empty() {
        return Ok(first);
    }
    links.shrink_to_fit();
    let kind = ExpressionKind::Chain(Box::new(first), links);
    Ok(Expression { kind, span: tokens.since(start).span })
}

/// An expression within brackets.
fn inner<'a>(tokens: &mut Tokens<'a>) -> Checked<Expression<'a>> {
    tokens.nested(expression)
}

/// A power with its signs. Powers group to the right, and `-2^2` is -4.
fn operand<'a>(tokens: &mut Tokens<'a>) -> Checked<Expression<'a>> {
    let start = tokens.mark();
    let kind = if tokens.accept("-") {
        ExpressionKind::Negative(Box::new(tokens.nested(operand)?))
    } else if tokens.accept("!") {
        ExpressionKind::Not(Box::new(tokens.nested(operand)?))
    } else if is_negation(tokens) {
        tokens.take();
        ExpressionKind::Not(Box::new(tokens.nested(|t| chain(t, FROM_COMPARISONS))?))
    } else {
        let base = primary(tokens)?;
        if !matches!(tokens.next.text, "^" | "**") {
            return Ok(base);
        }
        let span = tokens.take().span;
        let link = Link { operator: Binary::Power, span, operand: tokens.nested(operand)? };
        ExpressionKind::Chain(Box::new(base), vec![link])
    };
    Ok(Expression { kind, span: tokens.since(start).span })
}

/// A name, a number, a call, or an expression in brackets.
pub fn primary<'a>(tokens: &mut Tokens<'a>) -> Checked<Expression<'a>> {
    let start = tokens.mark();
    let kind = if tokens.accept("(") {
        tokens.closed(")", inner)?.kind
    } else if tokens.kind == Kind::Word {
        path(tokens)?
    } else {
        ExpressionKind::Quantity(quantity(tokens, "a name or a number")?.text)
    };
    Ok(Expression { kind, span: tokens.since(start).span })
}

/// `not` is a name where no operand follows it.
fn is_negation(tokens: &Tokens) -> bool {
    tokens.next.text == "not" && {
        let after = tokens.ahead(1);
        (matches!(after.kind, Kind::Word | Kind::Number) || matches!(after.next.text, "(" | "!"))
            && next_operator(&after).is_none()
    }
}

fn path<'a>(tokens: &mut Tokens<'a>) -> Checked<ExpressionKind<'a>> {
    let (Word { text: name, span }, mut suffixes) = (tokens.take(), Vec::new());
    let function = match name {
        "min" => Some(Function::Min),
        "max" => Some(Function::Max),
        "abs" => Some(Function::Abs),
        _ => None,
    };
    while tokens.touches() || (function.is_some() && suffixes.is_empty() && tokens.next.text == "(")
    {
        if tokens.accept(".") {
            suffixes.push(Suffix::Field(tokens.word("a name")?.text));
        } else if tokens.next.text.starts_with('.') && tokens.kind == Kind::Number {
            suffixes.push(Suffix::Field(&tokens.take().text[1..]));
        } else if tokens.accept("[") {
            suffixes.push(Suffix::Index(tokens.closed("]", inner)?));
        } else if tokens.accept("(") {
            suffixes.push(Suffix::Arguments(tokens.closed(")", |t| t.list(inner))?));
        } else {
            break;
        }
    }
    // `max` alone is a name, and `max(1).x` belongs to a process.
    Ok(match (function, &mut suffixes[..]) {
        (_, []) => ExpressionKind::Name(name),
        (Some(function), [Suffix::Arguments(all)]) => match (function, all.len()) {
            (Function::Abs, 2..) => bail!(&span, "`abs` takes one value"),
            (Function::Min | Function::Max, 1) => bail!(&span, "`{name}` takes two or more values"),
            _ => ExpressionKind::Call(function, std::mem::take(all)),
        },
        _ => ExpressionKind::Path(name, suffixes),
    })
}
