//! Expressions, by precedence. What they may mean is decided when they are lowered.

use super::lexer::{Token, Tokens};
use super::syntax::{Expression, ExpressionKind, Link, Operator, Word};
use super::{Checked, Fault};
use crate::time;

/// Brackets and signs within each other.
const DEEPEST: usize = 64;

/// From the loosest to the tightest.
const PRECEDENCE: &[&[Operator]] = {
    use Operator::*;
    &[&[Or], &[And], &[Less, AtMost, Equal, Unequal, AtLeast, Greater], &[Plus, Minus]]
};

pub fn expression<'a>(tokens: &mut Tokens<'a>) -> Checked<Expression<'a>> {
    chain(tokens, PRECEDENCE, 0)
}

/// A number, with its unit of time if one follows.
pub fn quantity<'a>(tokens: &mut Tokens<'a>, what: &str) -> Checked<Word<'a>> {
    let start = tokens.expect(Token::Number, what)?.span.start;
    if tokens.next == Token::Name && time::parse(&format!("1{}", tokens.spelling())).is_ok() {
        tokens.take();
    }
    Ok(tokens.since(start))
}

fn next_operator(tokens: &Tokens) -> Option<Operator> {
    match (tokens.next, tokens.spelling()) {
        (Token::Operator(operator), _) => Some(operator),
        (Token::Name, "and") => Some(Operator::And),
        (Token::Name, "or") => Some(Operator::Or),
        _ => None,
    }
}

fn chain<'a>(
    tokens: &mut Tokens<'a>,
    levels: &[&[Operator]],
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
    let kind = ExpressionKind::Chain(Box::new(first), links);
    Ok(Expression { kind, span: tokens.since(start).span })
}

fn operand<'a>(tokens: &mut Tokens<'a>, depth: usize) -> Checked<Expression<'a>> {
    if depth > DEEPEST {
        return Err(Fault::new(&tokens.span, format!("this is nested more than {DEEPEST} deep")));
    }
    let start = tokens.span.start;
    let kind = if tokens.accept(Token::Open) {
        let inner = chain(tokens, PRECEDENCE, depth + 1)?;
        tokens.expect(Token::Close, "`)`")?;
        inner.kind
    } else if tokens.accept(Token::Operator(Operator::Minus)) {
        ExpressionKind::Negative(Box::new(operand(tokens, depth + 1)?))
    } else if tokens.next == Token::Name {
        ExpressionKind::Name(tokens.take().text)
    } else {
        ExpressionKind::Quantity(quantity(tokens, "a clock or a constant")?.text)
    };
    Ok(Expression { kind, span: tokens.since(start).span })
}
