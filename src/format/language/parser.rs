//! Statements, one to a line.

use super::expression::{expression, quantity};
use super::lexer::{Token, Tokens};
use super::syntax::{File, Label, Role, Statement, StatementKind, Transition, Word};
use super::{Checked, Fault};
use crate::model::Direction;

const KEYWORDS: [&str; 8] =
    ["unit", "clocks", "inputs", "outputs", "internal", "initial", "location", "accept"];
const END: &str = "the end of the line";

pub fn file(text: &str, role: Role) -> Checked<File<'_>> {
    let mut end = 0;
    let lines = text.split_inclusive('\n').map(|line| {
        let start = end;
        end += line.len();
        Tokens::new(text, start..start + line.trim_end().len())
    });
    let mut lines = lines.zip(1..).filter(|(tokens, _)| tokens.next != Token::End);
    let mut first = lines.next().map_or_else(|| Tokens::new(text, 0..0), |(tokens, _)| tokens);
    let name = heading(&mut first, role)?;
    let statements = lines.map(|(mut tokens, line)| {
        let start = tokens.span.start;
        let kind = statement(&mut tokens)?;
        tokens.expect(Token::End, END)?;
        Ok(Statement { kind, span: start..start + tokens.since(start).text.trim_end().len(), line })
    });
    Ok(File { role, name, statements: statements.collect::<Checked<_>>()? })
}

fn heading<'a>(tokens: &mut Tokens<'a>, role: Role) -> Checked<Word<'a>> {
    let keyword = if role == Role::Spec { "spec" } else { "purpose" };
    if !tokens.keyword(keyword) {
        let fault = |message: &str| Fault::new(&tokens.span, message);
        return Err(match tokens.spelling() {
            "purpose" => fault("this is a purpose, where a specification is expected")
                .help("name the specification first, and give this file to --purpose"),
            "spec" => fault("this is a specification, where a purpose is expected"),
            "" => fault("the file has no statement").help(format!("start with `{keyword} NAME`")),
            _ => tokens.expected_keyword(&format!("`{keyword} NAME` first"), &[keyword]),
        });
    }
    // Nothing refers to this name, so it may be like a file's: `mqtt-3.1`.
    let start = location(tokens).map_err(|_| tokens.expected("a name"))?.span.start;
    while tokens.touches()
        && (matches!(tokens.next, Token::Name | Token::Number) || tokens.spelling() == "-")
    {
        tokens.take();
    }
    let name = tokens.since(start);
    tokens.expect(Token::End, END)?;
    Ok(name)
}

fn statement<'a>(tokens: &mut Tokens<'a>) -> Checked<StatementKind<'a>> {
    let first = location(tokens).map_err(|_| tokens.expected("a statement"))?;
    if tokens.accept(Token::Arrow) {
        return edge(first, tokens);
    }
    Ok(match first.text {
        "unit" => StatementKind::Unit(quantity(tokens, "a duration such as `100ms`")?),
        "clocks" => StatementKind::Clocks(declared(tokens, clock)?),
        "inputs" => StatementKind::Actions(Direction::Input, declared(tokens, label)?),
        "outputs" => StatementKind::Actions(Direction::Output, declared(tokens, label)?),
        "internal" => StatementKind::Actions(Direction::Internal, declared(tokens, label)?),
        "initial" => StatementKind::Initial(location(tokens)?),
        "accept" => StatementKind::Accept(declared(tokens, location)?),
        "location" => {
            let names = list(tokens, location)?;
            let invariant = tokens.keyword("invariant").then(|| expression(tokens)).transpose()?;
            if invariant.is_none() && tokens.next != Token::End {
                return Err(tokens.expected_keyword("`invariant`", &["invariant"]));
            }
            StatementKind::Location { names, invariant }
        }
        "spec" | "purpose" => {
            let message = format!("`{}` stands only in the first statement", first.text);
            return Err(Fault::new(&first.span, message).help("a file holds one automaton"));
        }
        _ if matches!(tokens.next, Token::Operator(_)) => return Err(tokens.expected("`->`")),
        word => {
            return Err(Fault::new(&first.span, format!("unknown statement `{word}`"))
                .help(format!("write `A -> B on ACTION`, or one of: {}", KEYWORDS.join(", ")))
                .suggest(word, KEYWORDS));
        }
    })
}

fn edge<'a>(source: Word<'a>, tokens: &mut Tokens<'a>) -> Checked<StatementKind<'a>> {
    let target = location(tokens)?;
    if tokens.keyword("otherwise") {
        return Ok(StatementKind::Otherwise { source, target });
    }
    if !tokens.keyword("on") {
        return Err(tokens.expected_keyword("`on` and an action", &["on", "otherwise"]));
    }
    let label = label(tokens)?;
    let guard = tokens.keyword("when").then(|| expression(tokens)).transpose()?;
    let resets = if tokens.keyword("reset") { list(tokens, clock)? } else { Vec::new() };
    if tokens.next == Token::End {
        return Ok(StatementKind::Edge(Box::new(Transition {
            source,
            target,
            label,
            guard,
            resets,
        })));
    }
    let keywords: &[&str] = match (&guard, resets.is_empty()) {
        (None, true) => &["when", "reset"],
        (Some(_), true) => &["and", "reset"],
        (_, false) => &[","],
    };
    Err(tokens
        .expected(&format!("`{}` or {END}", keywords.join("`, `")))
        .help("an edge reads `A -> B on ACTION when x > 1 and y < 2 reset x, y`")
        .suggest(tokens.spelling(), keywords.iter().copied().filter(|&keyword| keyword != ",")))
}

type Item<'a, T> = fn(&mut Tokens<'a>) -> Checked<T>;

fn list<'a, T>(tokens: &mut Tokens<'a>, item: Item<'a, T>) -> Checked<Vec<T>> {
    let mut items = vec![item(tokens)?];
    while tokens.accept(Token::Comma) {
        items.push(item(tokens)?);
    }
    Ok(items)
}

/// A list that fills the line, and may be empty.
fn declared<'a, T>(tokens: &mut Tokens<'a>, item: Item<'a, T>) -> Checked<Vec<T>> {
    let items = if tokens.next == Token::End { Vec::new() } else { list(tokens, item)? };
    tokens.expect(Token::End, &format!("`,` or {END}"))?;
    Ok(items)
}

/// A location never stands in an expression, so its name may start with a digit.
fn location<'a>(tokens: &mut Tokens<'a>) -> Checked<Word<'a>> {
    if tokens.next == Token::Number && !tokens.spelling().contains('.') {
        return Ok(tokens.take());
    }
    tokens.expect(Token::Name, "a location")
}

fn clock<'a>(tokens: &mut Tokens<'a>) -> Checked<Word<'a>> {
    tokens.expect(Token::Name, "a clock")
}

fn label<'a>(tokens: &mut Tokens<'a>) -> Checked<Label<'a>> {
    let name = tokens.expect(Token::Name, "an action")?;
    let marks = [(Token::Question, "?"), (Token::Bang, "!")];
    let mark = marks.into_iter().find(|&(token, _)| tokens.accept(token));
    Ok(Label { name, mark: mark.map_or("", |(_, mark)| mark) })
}
