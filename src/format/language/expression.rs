//! Expressions, by precedence. What they may mean is decided when they are lowered.

use super::lexer::{Token, Tokens};
use super::syntax::{Expression, ExpressionKind, Link, Suffix, Word};
use crate::format::faults::too_deep;
use crate::format::limits::NESTING;
use crate::model::network::{Binary, Checked};
use crate::time;

/// From the loosest to the tightest.
const PRECEDENCE: &[&[Binary]] = {
    use Binary::*;
    &[&[Or], &[And], Binary::COMPARISONS, &[Add, Subtract], &[Multiply, Divide, Remainder]]
};

const FROM_COMPARISONS: &[&[Binary]] = PRECEDENCE.split_at(2).1;
const FROM_SUMS: &[&[Binary]] = PRECEDENCE.split_at(3).1;

pub fn expression<'a>(tokens: &mut Tokens<'a>) -> Checked<Expression<'a>> {
    chain(tokens, PRECEDENCE, 0)
}

/// An expression without a comparison, so that `=` may follow it.
pub fn term<'a>(tokens: &mut Tokens<'a>) -> Checked<Expression<'a>> {
    chain(tokens, FROM_SUMS, 0)
}

/// A name, with its fields and indices.
pub fn place<'a>(tokens: &mut Tokens<'a>, what: &str) -> Checked<Expression<'a>> {
    if tokens.next == Token::Name { operand(tokens, 0) } else { Err(tokens.expected(what)) }
}

/// A number, with its unit of time if one follows.
pub fn quantity<'a>(tokens: &mut Tokens<'a>, what: &str) -> Checked<Word<'a>> {
    let start = tokens.expect(Token::Number, what)?.span.start;
    if tokens.next == Token::Name && time::parse(&format!("1{}", tokens.spelling())).is_ok() {
        tokens.take();
    }
    Ok(tokens.since(start))
}

fn next_operator(tokens: &Tokens) -> Option<Binary> {
    match (tokens.next, tokens.spelling()) {
        (Token::Operator(operator), _) => Some(operator),
        (Token::Name, "and") => Some(Binary::And),
        (Token::Name, "or") => Some(Binary::Or),
        _ => None,
    }
}

fn chain<'a>(
    tokens: &mut Tokens<'a>,
    levels: &[&[Binary]],
    depth: usize,
) -> Checked<Expression<'a>> {
    let Some((level, tighter)) = levels.split_first() else {
        return operand(tokens, depth);
    };
    let start = tokens.span.start;
    let first = chain(tokens, tighter, depth)?;
    let mut links = Vec::new();
    while let Some(operator) = next_operator(tokens).filter(|operator| level.contains(operator)) {
        let span = tokens.take().span;
        links.push(Link { operator, span, operand: chain(tokens, tighter, depth)? });
    }
    if links.is_empty() {
        return Ok(first);
    }
    links.shrink_to_fit();
    let kind = ExpressionKind::Chain(Box::new(first), links);
    Ok(Expression { kind, span: tokens.since(start).span })
}

fn operand<'a>(tokens: &mut Tokens<'a>, depth: usize) -> Checked<Expression<'a>> {
    if depth > NESTING {
        return Err(too_deep(&tokens.span, NESTING));
    }
    let start = tokens.span.start;
    let kind = if tokens.accept(Token::Open) {
        let inner = chain(tokens, PRECEDENCE, depth + 1)?;
        tokens.expect(Token::Close, "`)`")?;
        inner.kind
    } else if tokens.accept(Token::Operator(Binary::Subtract)) {
        ExpressionKind::Negative(Box::new(operand(tokens, depth + 1)?))
    } else if tokens.accept(Token::Bang) {
        ExpressionKind::Not(Box::new(operand(tokens, depth + 1)?))
    } else if is_negation(tokens) {
        tokens.take();
        ExpressionKind::Not(Box::new(chain(tokens, FROM_COMPARISONS, depth + 1)?))
    } else if tokens.next == Token::Name {
        path(tokens, depth)?
    } else {
        ExpressionKind::Quantity(quantity(tokens, "a name or a number")?.text)
    };
    Ok(Expression { kind, span: tokens.since(start).span })
}

/// `not` is a name where no operand follows it.
fn is_negation(tokens: &Tokens) -> bool {
    tokens.spelling() == "not" && {
        let after = tokens.second();
        matches!(after.next, Token::Name | Token::Number | Token::Open | Token::Bang)
            && next_operator(&after).is_none()
    }
}

fn path<'a>(tokens: &mut Tokens<'a>, depth: usize) -> Checked<ExpressionKind<'a>> {
    let (name, mut suffixes) = (tokens.take().text, Vec::new());
    let inner = |tokens: &mut Tokens<'a>| chain(tokens, PRECEDENCE, depth + 1);
    while tokens.touches() {
        if tokens.accept(Token::Dot) {
            suffixes.push(Suffix::Field(tokens.expect(Token::Name, "a name")?.text));
        } else if tokens.spelling().starts_with('.') && tokens.next == Token::Number {
            suffixes.push(Suffix::Field(&tokens.take().text[1..]));
        } else if tokens.accept(Token::OpenSquare) {
            suffixes.push(Suffix::Index(inner(tokens)?));
            tokens.expect(Token::CloseSquare, "`]`")?;
        } else if tokens.accept(Token::Open) {
            suffixes.push(Suffix::Arguments(tokens.list(inner)?));
            tokens.expect(Token::Close, "`)`")?;
        } else {
            break;
        }
    }
    Ok(if suffixes.is_empty() {
        ExpressionKind::Name(name)
    } else {
        ExpressionKind::Path(name, suffixes)
    })
}
