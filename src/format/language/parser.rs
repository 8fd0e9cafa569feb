//! Statements, one to a line.

use super::expression::{expression, place, quantity, term};
use super::lexer::{Token, Tokens};
use super::syntax::{
    Domain, Expression, File, Label, Role, Statement, StatementKind, Transition, Update, Value,
    Word,
};
use crate::format::faults::fault;
use crate::format::limits::SizeCheck;
use crate::model::Direction;
use crate::model::network::{Checked, Fault, Urgency};

const KEYWORDS: &str = "unit, clocks, inputs, outputs, internal, initial, location, accept, const, \
    var, enum, type, automaton";
const VARIABLES: &str = "write `var tries: 0..3 = 0`, `var open: bool` or `var queue[4]: 0..3`";
const END: &str = "the end of the line";

pub fn file<'a>(text: &'a str, role: Role, sizes: &SizeCheck) -> Checked<File<'a>> {
    let mut end = 0;
    let lines = text.split_inclusive('\n').map(|line| {
        let start = end;
        end += line.len();
        Tokens::new(text, start..start + line.trim_end().len())
    });
    let mut lines = lines.filter(|tokens| tokens.next != Token::End);
    let name = heading(&mut lines.next().unwrap_or_else(|| Tokens::new(text, 0..0)), role)?;
    let mut file = File { role, name, automata: Vec::new(), statements: Vec::new() };
    for mut tokens in lines {
        let start = tokens.span.start;
        sizes.count_tokens(tokens.rest(), &tokens.span)?;
        let kind = statement(&mut tokens)?;
        tokens.expect(Token::End, END)?;
        if let StatementKind::Automaton(name) = &kind {
            file.automata.push(name.clone());
        }
        let span = start..start + tokens.since(start).text.trim_end().len();
        let automaton = file.automata.len().checked_sub(1);
        file.statements.push(Statement { kind, span, automaton });
    }
    Ok(file)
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
        && (matches!(tokens.next, Token::Name | Token::Number | Token::Dot)
            || tokens.spelling() == "-")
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
        "inputs" => StatementKind::Actions(Direction::Input, declared(tokens, declared_action)?),
        "outputs" => StatementKind::Actions(Direction::Output, declared(tokens, declared_action)?),
        "internal" => {
            StatementKind::Actions(Direction::Internal, declared(tokens, declared_action)?)
        }
        "initial" => StatementKind::Initial(location(tokens)?),
        "accept" => {
            let names = tokens.list(location)?;
            StatementKind::Accept { names, condition: clause(tokens, "when")? }
        }
        "location" => {
            let names = tokens.list(location)?;
            let kinds = [("urgent", Urgency::Urgent), ("committed", Urgency::Committed)];
            let urgency = kinds.into_iter().find(|(word, _)| tokens.keyword(word));
            let invariant = clause(tokens, "invariant")?;
            if invariant.is_none() && tokens.next != Token::End {
                return Err(
                    tokens.expected_keyword("`invariant`", &["invariant", "urgent", "committed"])
                );
            }
            StatementKind::Location { names, urgency: urgency.unwrap_or_default().1, invariant }
        }
        "automaton" => StatementKind::Automaton(tokens.expect(Token::Name, "a name")?),
        "const" => {
            let name = tokens.expect(Token::Name, "a name")?;
            if !tokens.equals() {
                return Err(tokens.expected("`=`").help("write it like `const RETRIES = 3`"));
            }
            StatementKind::Constant(name, value(tokens)?)
        }
        "enum" | "type" => {
            let name = tokens.expect(Token::Name, "a name")?;
            tokens.equals();
            let hint = "write `enum Mode { off, on }` or `type Level = 0..3`";
            StatementKind::Type(name, domain(tokens).map_err(|fault| fault.help(hint))?)
        }
        "var" => variables(tokens).map_err(|fault| fault.help(VARIABLES))?,
        "int" | "bool" if tokens.next != Token::End => {
            return Err(fault!(&first.span, "a variable is declared with `var`").help(VARIABLES));
        }
        "spec" | "purpose" => {
            return Err(fault!(&first.span, "`{}` stands only in the first statement", first.text)
                .help("start a further automaton with `automaton NAME`"));
        }
        _ if matches!(tokens.next, Token::Operator(_)) => return Err(tokens.expected("`->`")),
        word => {
            return Err(fault!(&first.span, "unknown statement `{word}`")
                .help(format!("write `A -> B on ACTION`, or one of: {KEYWORDS}"))
                .suggest(word, KEYWORDS.split(", ")));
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
    let label = label(tokens, false, expression)?;
    let guard = clause(tokens, "when")?;
    let mut updates = Vec::new();
    loop {
        if tokens.keyword("reset") {
            updates.extend(tokens.list(|tokens| place(tokens, "a clock").map(Update::Reset))?);
        } else if tokens.keyword("do") {
            updates.extend(tokens.list(assignment)?);
        } else {
            break;
        }
    }
    if tokens.next == Token::End {
        updates.shrink_to_fit();
        let transition = Transition { source, target, label, guard, updates };
        return Ok(StatementKind::Edge(Box::new(transition)));
    }
    let keywords: &[&str] = match (&guard, updates.is_empty()) {
        (None, true) => &["when", "reset", "do"],
        (Some(_), true) => &["and", "reset", "do"],
        (_, false) => &[",", "reset", "do"],
    };
    Err(tokens
        .expected(&format!("`{}` or {END}", keywords.join("`, `")))
        .help("an edge reads `A -> B on ACTION when x > 1 and n < 2 reset x, y do n = n + 1`")
        .suggest(tokens.spelling(), keywords.iter().copied().filter(|keyword| keyword.len() > 2)))
}

fn clause<'a>(tokens: &mut Tokens<'a>, keyword: &str) -> Checked<Option<Expression<'a>>> {
    tokens.keyword(keyword).then(|| expression(tokens)).transpose()
}

fn assignment<'a>(tokens: &mut Tokens<'a>) -> Checked<Update<'a>> {
    let target = place(tokens, "a variable")?;
    let operator = if let Token::Assign(operator) = tokens.next { operator } else { None };
    if !(tokens.equals() || tokens.accept(Token::Assign(operator))) {
        return Err(tokens.expected("`=`, `+=` or `-=`"));
    }
    Ok(Update::Assign { target, operator, value: expression(tokens)? })
}

fn variables<'a>(tokens: &mut Tokens<'a>) -> Checked<StatementKind<'a>> {
    let names = tokens.list(|tokens| {
        let name = tokens.expect(Token::Name, "a name")?;
        let length = tokens.accept(Token::OpenSquare).then(|| term(tokens)).transpose()?;
        if length.is_some() {
            tokens.expect(Token::CloseSquare, "`]`")?;
        }
        Ok((name, length))
    })?;
    tokens.expect(Token::Colon, "`:` and the values it may take")?;
    let domain = domain(tokens)?;
    let initial = tokens.equals().then(|| value(tokens)).transpose()?;
    Ok(StatementKind::Variables { names, domain, initial })
}

fn domain<'a>(tokens: &mut Tokens<'a>) -> Checked<Domain<'a>> {
    if tokens.accept(Token::OpenCurly) {
        let names = tokens.list(|tokens| tokens.expect(Token::Name, "a name"))?;
        tokens.expect(Token::CloseCurly, "`,` or `}`")?;
        return Ok(Domain::Enumeration(names));
    }
    let first = term(tokens)?;
    Ok(if tokens.accept(Token::Through) {
        Domain::Range(first, term(tokens)?)
    } else {
        Domain::Named(first)
    })
}

fn value<'a>(tokens: &mut Tokens<'a>) -> Checked<Value<'a>> {
    if !tokens.accept(Token::OpenSquare) {
        return expression(tokens).map(Value::One);
    }
    let items = tokens.list(expression)?;
    tokens.expect(Token::CloseSquare, "`,` or `]`")?;
    Ok(Value::List(items))
}

type Item<'a, T> = fn(&mut Tokens<'a>) -> Checked<T>;

/// A list that fills the line, and may be empty.
fn declared<'a, T>(tokens: &mut Tokens<'a>, item: Item<'a, T>) -> Checked<Vec<T>> {
    let items = if tokens.next == Token::End { Vec::new() } else { tokens.list(item)? };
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

fn declared_action<'a>(tokens: &mut Tokens<'a>) -> Checked<Label<'a, Domain<'a>>> {
    label(tokens, true, |tokens| {
        // A parameter may have a name, for the reader's sake.
        if tokens.next == Token::Name && tokens.second().next == Token::Colon {
            *tokens = tokens.second().second();
        }
        domain(tokens)
    })
}

/// Imported actions have names like `Gate.go[1]`. Such an index is a part of the name where the
/// action is declared, and counts as a parameter where it is used.
fn label<'a, T>(
    tokens: &mut Tokens<'a>,
    declares: bool,
    parameter: Item<'a, T>,
) -> Checked<Label<'a, T>> {
    let start = tokens.expect(Token::Name, "an action")?.span.start;
    while tokens.touches() && tokens.accept(Token::Dot) {
        tokens.expect(Token::Name, "a name")?;
    }
    let (mut name, mut parameters) = (tokens.since(start), Vec::new());
    while tokens.accept(Token::OpenSquare) {
        parameters.push(parameter(tokens)?);
        tokens.expect(Token::CloseSquare, "`]`")?;
        if declares {
            (name, parameters) = (tokens.since(start), Vec::new());
        }
    }
    if tokens.accept(Token::Open) {
        parameters.extend(tokens.list(parameter)?);
        tokens.expect(Token::Close, "`,` or `)`")?;
    }
    let whole = tokens.since(start);
    let marks = [(Token::Question, "?"), (Token::Bang, "!")];
    let mark = marks.into_iter().find(|&(token, _)| tokens.accept(token));
    Ok(Label { name, parameters, whole, mark: mark.map_or("", |(_, mark)| mark) })
}

/// The value of a `--const`.
pub fn lone_value(text: &str) -> Checked<Value<'_>> {
    let mut tokens = Tokens::new(text, 0..text.len());
    let value = value(&mut tokens)?;
    tokens.expect(Token::End, "the end of the value").map(|_| value)
}
