//! Declarations, functions and labels.

use super::expression::{expression, suffixed};
use super::lexer::{Snippet, Token, Tokens};
use super::syntax::{
    Base, Binder, Declaration, Declarator, Dimension, Expression, Function, Initializer,
    Instantiation, Loop, Statement, Synchronization, Type,
};
use super::unsupported;
use crate::model::network::Checked;

pub fn declarations(text: &Snippet) -> Checked<Vec<Declaration>> {
    let (tokens, mut all) = (&mut Tokens::new(text)?, Vec::new());
    while !tokens.ended() {
        declaration(tokens, &mut all)?;
    }
    Ok(all)
}

pub fn parameters(text: &Snippet) -> Checked<Vec<Declarator>> {
    Tokens::new(text)?.list_until("", parameter)
}

pub fn selections(text: &Snippet) -> Checked<Vec<Binder>> {
    Tokens::new(text)?.list_until("", binder)
}

pub fn updates(text: &Snippet) -> Checked<Vec<Expression>> {
    Tokens::new(text)?.list_until("", expression)
}

/// A guard or an invariant.
pub fn condition(text: &Snippet) -> Checked<Option<Expression>> {
    whole(text, expression)
}

pub fn synchronization(text: &Snippet) -> Checked<Option<Synchronization>> {
    whole(text, directed)
}

/// A channel as Ecdar writes it, whose direction is known and need not be marked.
pub fn channel(text: &Snippet, sends: bool) -> Checked<Option<Synchronization>> {
    whole(text, |tokens| {
        let (channel, text) = tokens.spelled(suffixed)?;
        tokens.accept(if sends { "!" } else { "?" });
        Ok(Synchronization { channel, sends, text })
    })
}

/// All of the text as one thing, or nothing if it is blank.
fn whole<T>(text: &Snippet, parse: impl Fn(&mut Tokens) -> Checked<T>) -> Checked<Option<T>> {
    let tokens = &mut Tokens::new(text)?;
    let parsed = if tokens.ended() { None } else { Some(parse(tokens)?) };
    if tokens.ended() { Ok(parsed) } else { Err(tokens.expected("the end of the label")) }
}

fn directed(tokens: &mut Tokens) -> Checked<Synchronization> {
    let (channel, text) = tokens.spelled(suffixed)?;
    let sends = tokens.accept("!");
    if !sends && !tokens.accept("?") {
        return Err(tokens.expected("`!` or `?`"));
    }
    Ok(Synchronization { channel, sends, text })
}

pub fn binder(tokens: &mut Tokens) -> Checked<Binder> {
    let name = tokens.name("a name")?;
    tokens.expect(":")?;
    Ok(Binder { name, over: written_type(tokens)? })
}

fn declaration(tokens: &mut Tokens, all: &mut Vec<Declaration>) -> Checked<()> {
    let refuse = |what| Err(unsupported(&tokens.next().span, what));
    match (tokens.next().text, tokens.ahead(1).text) {
        (";", _) => drop(tokens.take()),
        ("chan", "priority") if tokens.is_name(2) => {
            tokens.take();
            let channel = |tokens: &mut Tokens| match tokens.accept("default") {
                true => Ok(None),
                false => suffixed(tokens).map(Some),
            };
            all.push(Declaration::Priorities(ranked(tokens, channel)?));
        }
        ("import", "\"") => return refuse("external functions"),
        ("before_update" | "after_update", "{") => {
            return refuse("`before_update` and `after_update`");
        }
        ("dynamic", _) if tokens.ahead(2).text == "(" => return refuse("dynamic processes"),
        ("process", _) if tokens.ahead(2).text == "(" => {
            return refuse("templates written as text");
        }
        ("progress" | "gantt" | "query", "{") => skip_section(tokens)?,
        ("system", _) => all.push(Declaration::System(ranked(tokens, |t| t.name("a process"))?)),
        ("IO", _) if tokens.ahead(2).text == "{" => {
            tokens.take();
            let component = tokens.name("a component")?;
            tokens.expect("{")?;
            all.push(Declaration::Alphabet(component, tokens.list_until("}", directed)?));
        }
        (_, "=" | ":=" | "(") if tokens.is_name(0) => all.push(instantiation(tokens)?),
        _ => typed_declaration(tokens, all)?,
    }
    Ok(())
}

/// A section that says nothing about behaviour.
fn skip_section(tokens: &mut Tokens) -> Checked<()> {
    tokens.take();
    while !tokens.ended() && tokens.next().text != "}" {
        tokens.take();
    }
    tokens.expect("}")
}

/// A keyword, and then `a, b < c;`.
fn ranked<T>(tokens: &mut Tokens, item: fn(&mut Tokens) -> Checked<T>) -> Checked<Vec<Vec<T>>> {
    tokens.take();
    let mut groups = vec![tokens.list(item)?];
    while tokens.accept("<") {
        groups.push(tokens.list(item)?);
    }
    tokens.expect(";").map(|()| groups)
}

fn instantiation(tokens: &mut Tokens) -> Checked<Declaration> {
    let name = tokens.name("a process")?;
    let parameters = if tokens.accept("(") { tokens.list_until(")", parameter)? } else { vec![] };
    if !tokens.accept(":=") {
        tokens.expect("=")?;
    }
    let template = tokens.name("a template")?;
    tokens.expect("(")?;
    let arguments = tokens.list_until(")", expression)?;
    tokens.expect(";")?;
    Ok(Declaration::Instantiation(Instantiation { name, parameters, template, arguments }))
}

/// Types, variables or a function.
fn typed_declaration(tokens: &mut Tokens, all: &mut Vec<Declaration>) -> Checked<()> {
    let names_type = tokens.accept("typedef");
    let element = written_type(tokens)?;
    if !names_type && tokens.ahead(1).text == "(" {
        let name = tokens.name("the function's name")?;
        tokens.expect("(")?;
        let parameters = tokens.list_until(")", parameter)?;
        let body = block(tokens)?;
        all.push(Declaration::Function(Function { result: element, name, parameters, body }));
        return Ok(());
    }
    all.extend(tokens.list(|tokens| {
        let mut declared = declarator(tokens, element.clone())?;
        if names_type {
            return Ok(Declaration::Type(declared));
        }
        if tokens.accept("=") || tokens.accept(":=") {
            declared.initial = Some(initializer(tokens)?);
        }
        Ok(Declaration::Variable(declared))
    })?);
    tokens.expect(";")
}

fn starts_type(tokens: &Tokens) -> bool {
    const FIRST: &[&str] = &[
        "typedef",
        "const",
        "urgent",
        "broadcast",
        "int",
        "bool",
        "clock",
        "chan",
        "struct",
        "void",
    ];
    let prefix = matches!(tokens.next().text, "meta" | "hybrid");
    FIRST.contains(&tokens.next().text)
        || (tokens.is_name(0) && tokens.is_name(1) && tokens.ahead(1).text != "xor")
        || (prefix && FIRST.contains(&tokens.ahead(1).text))
}

fn written_type(tokens: &mut Tokens) -> Checked<Type> {
    let start = tokens.next().span.start;
    let [mut constant, mut meta, mut urgent, mut broadcast] = [false; 4];
    loop {
        match tokens.next().text {
            "const" => constant = true,
            "urgent" => urgent = true,
            "broadcast" => broadcast = true,
            "meta" => meta = true,
            "hybrid" if tokens.ahead(1).text == "clock" => {
                return Err(unsupported(&tokens.next().span, "hybrid clocks"));
            }
            _ => break,
        }
        tokens.take();
    }
    let base = tokens.nested(base)?;
    Ok(Type { base, constant, meta, urgent, broadcast, span: tokens.since(start) })
}

fn base(tokens: &mut Tokens) -> Checked<Base> {
    for (word, base) in [
        ("void", Base::Void),
        ("bool", Base::Bool),
        ("clock", Base::Clock),
        ("chan", Base::Channel),
    ] {
        if tokens.accept(word) {
            return Ok(base);
        }
    }
    if tokens.accept("int") {
        if !tokens.accept("[") {
            return Ok(Base::Int(None));
        }
        let low = expression(tokens)?;
        tokens.expect(",")?;
        let high = expression(tokens)?;
        return tokens.expect("]").map(|()| Base::Int(Some([low, high].into())));
    }
    if tokens.accept("struct") {
        tokens.expect("{")?;
        let mut fields = Vec::new();
        while fields.is_empty() || !tokens.accept("}") {
            let element = written_type(tokens)?;
            fields.extend(tokens.list(|tokens| declarator(tokens, element.clone()))?);
            tokens.expect(";")?;
        }
        return Ok(Base::Struct(fields.into()));
    }
    let name = tokens.name("a type")?;
    if name.text == "scalar" && tokens.accept("[") {
        let size = expression(tokens)?;
        return tokens.expect("]").map(|()| Base::Scalar(size.into()));
    }
    Ok(Base::Named(name))
}

fn parameter(tokens: &mut Tokens) -> Checked<Declarator> {
    let element = written_type(tokens)?;
    let reference = tokens.accept("&");
    Ok(Declarator { reference, ..declarator(tokens, element)? })
}

fn declarator(tokens: &mut Tokens, element: Type) -> Checked<Declarator> {
    let name = tokens.name("a name")?;
    let mut dimensions = Vec::new();
    while tokens.accept("[") {
        dimensions.push(match (tokens.next().text, tokens.ahead(1).text) {
            ("int" | "scalar", "[") | ("bool", _) => Dimension::Over(written_type(tokens)?),
            _ => Dimension::Size(expression(tokens)?),
        });
        tokens.expect("]")?;
    }
    Ok(Declarator { element, name, dimensions, reference: false, initial: None })
}

fn initializer(tokens: &mut Tokens) -> Checked<Initializer> {
    let start = tokens.next().span.start;
    if !tokens.accept("{") {
        return expression(tokens).map(Initializer::Value);
    }
    let parts = tokens.nested(|tokens| tokens.list_until("}", initializer))?;
    Ok(Initializer::List(parts, tokens.since(start)))
}

fn block(tokens: &mut Tokens) -> Checked<Vec<Statement>> {
    tokens.expect("{")?;
    let mut statements = Vec::new();
    while !tokens.accept("}") {
        if starts_type(tokens) {
            let mut declared = Vec::new();
            tokens.nested(|tokens| typed_declaration(tokens, &mut declared))?;
            statements.extend(declared.into_iter().map(Statement::Declare));
        } else {
            statements.push(statement(tokens)?);
        }
    }
    Ok(statements)
}

fn bracketed(tokens: &mut Tokens) -> Checked<Vec<Expression>> {
    tokens.expect("(")?;
    let list = tokens.list(expression)?;
    tokens.expect(")").map(|()| list)
}

fn statement(tokens: &mut Tokens) -> Checked<Statement> {
    tokens.nested(|tokens| {
        let at = tokens.next().span.clone();
        if tokens.next().text == "{" {
            block(tokens).map(Statement::Block)
        } else if tokens.accept("if") {
            tokens.expect("(")?;
            let condition = expression(tokens)?;
            tokens.expect(")")?;
            let yes = statement(tokens)?;
            let no = if tokens.accept("else") { Some(statement(tokens)?.into()) } else { None };
            Ok(Statement::If(condition, yes.into(), no))
        } else if matches!(tokens.next().text, "for" | "while" | "do") {
            repetition(tokens)
        } else if tokens.accept("return") {
            let value = if tokens.next().text == ";" { None } else { Some(expression(tokens)?) };
            tokens.expect(";").map(|()| Statement::Return(value, at))
        } else if tokens.accept("assert") {
            let claim = expression(tokens)?;
            tokens.expect(";").map(|()| Statement::Assert(claim))
        } else {
            tokens.list_until(";", expression).map(Statement::Evaluate)
        }
    })
}

fn repetition(tokens: &mut Tokens) -> Checked<Statement> {
    let Token { text: keyword, span, .. } = tokens.take();
    let (mut start, mut step) = (Vec::new(), Vec::new());
    let (condition, body);
    if keyword == "while" {
        condition = bracketed(tokens)?;
        body = statement(tokens)?;
    } else if keyword == "do" {
        body = statement(tokens)?;
        tokens.expect("while")?;
        condition = bracketed(tokens)?;
        tokens.expect(";")?;
    } else {
        tokens.expect("(")?;
        if tokens.ahead(1).text == ":" {
            let binder = binder(tokens)?;
            tokens.expect(")")?;
            return Ok(Statement::Each(binder, statement(tokens)?.into()));
        }
        start = tokens.list_until(";", expression)?;
        condition = tokens.list_until(";", expression)?;
        step = tokens.list_until(")", expression)?;
        body = statement(tokens)?;
    }
    Ok(Statement::Loop(
        Loop { start, condition, step, body, body_first: keyword == "do", span }.into(),
    ))
}
