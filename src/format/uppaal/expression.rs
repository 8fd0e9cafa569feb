//! Expressions, with the precedence of UPPAAL 5, and types. Each may stand within the other.

use super::lexer::is_name;
use super::syntax::{Base, Binder, Declarator, Dimension, Expression, Form, Name, Type};
use crate::format::faults::{fault, unsupported};
use crate::format::limits::{UPPAAL_NESTING, too_deep};
use crate::format::tokens::{Kind, Tokens};
use crate::model::network::{Binary, Checked, Quantifier, Span};

#[derive(Clone, Copy)]
enum Infix {
    Plain(Binary),
    Chain(Quantifier),
    Imply,
    Xor,
}

/// An operator between two operands, and how tightly it binds. All group to the left.
fn infix(symbol: &str) -> Option<(Infix, u8)> {
    use {Binary::*, Infix::*};
    Some(match symbol {
        "||" | "or" => (Chain(Quantifier::Any), 0),
        "imply" => (Imply, 0),
        "xor" => (Xor, 0),
        "&&" | "and" => (Chain(Quantifier::All), 1),
        "|" => (Plain(BitOr), 2),
        "^" => (Plain(BitXor), 3),
        "&" => (Plain(BitAnd), 4),
        "==" => (Plain(Equal), 5),
        "!=" => (Plain(Unequal), 5),
        "<" => (Plain(Less), 6),
        "<=" => (Plain(AtMost), 6),
        ">=" => (Plain(AtLeast), 6),
        ">" => (Plain(Greater), 6),
        "<?" => (Plain(Min), 7),
        ">?" => (Plain(Max), 7),
        "<<" => (Plain(ShiftLeft), 8),
        ">>" => (Plain(ShiftRight), 8),
        "+" => (Chain(Quantifier::Sum), 9),
        "-" => (Plain(Subtract), 9),
        "*" => (Plain(Multiply), 10),
        "/" => (Plain(Divide), 10),
        "%" => (Plain(Remainder), 10),
        "**" => (Plain(Power), 11),
        _ => return None,
    })
}

/// For an assignment, the operator that it applies first, if any.
fn assignment(symbol: &str) -> Option<Option<Binary>> {
    match symbol {
        "=" | ":=" => Some(None),
        "==" | "!=" | "<=" | ">=" => None,
        "+=" => Some(Some(Binary::Add)),
        _ => match infix(symbol.strip_suffix('=')?)? {
            (Infix::Plain(operator), _) => Some(Some(operator)),
            _ => None,
        },
    }
}

fn step(symbol: &str) -> Option<Binary> {
    match symbol {
        "++" => Some(Binary::Add),
        "--" => Some(Binary::Subtract),
        _ => None,
    }
}

fn node(form: Form, span: Span) -> Checked<Expression> {
    let below = form.operands().iter().map(|operand| operand.height).max().unwrap_or(0);
    if below >= UPPAAL_NESTING {
        Err(too_deep(&span, UPPAAL_NESTING))
    } else {
        Ok(Expression { form, span, height: below + 1 })
    }
}

fn not(operand: Expression) -> Checked<Expression> {
    let span = operand.span.clone();
    node(Form::Not(operand.into()), span)
}

pub fn expression(tokens: &mut Tokens) -> Checked<Expression> {
    tokens.nested(|tokens| {
        let start = tokens.mark();
        let left = operation(tokens, 0)?;
        let form = if tokens.accept("?") {
            Form::Choice([left, tokens.closed(":", expression)?, expression(tokens)?].into())
        } else if let Some(operator) = assignment(tokens.next.text) {
            tokens.take();
            Form::Assign(operator, left.into(), expression(tokens)?.into())
        } else {
            return Ok(left);
        };
        node(form, tokens.since(start).span)
    })
}

fn operation(tokens: &mut Tokens, loosest: u8) -> Checked<Expression> {
    let start = tokens.mark();
    let mut left = prefixed(tokens)?;
    while let Some((operator, level)) = infix(tokens.next.text).filter(|(_, l)| *l >= loosest) {
        tokens.take();
        let right = tokens.nested(|tokens| operation(tokens, level + 1))?;
        let span = tokens.since(start).span;
        let form = match (operator, &mut left.form) {
            (Infix::Chain(fold), Form::Chain(same, parts)) if fold == *same => {
                (left.span, left.height) = (span, left.height.max(right.height + 1));
                parts.push(right);
                continue;
            }
            (Infix::Chain(fold), _) => Form::Chain(fold, vec![left, right]),
            (Infix::Plain(Binary::Power), _) => Form::Power(left.into(), right.into()),
            (Infix::Plain(operator), _) => Form::Binary(operator, left.into(), right.into()),
            (Infix::Imply, _) => Form::Chain(Quantifier::Any, vec![not(left)?, right]),
            (Infix::Xor, _) => Form::Binary(Binary::Unequal, not(left)?.into(), not(right)?.into()),
        };
        left = node(form, span)?;
    }
    Ok(left)
}

fn prefixed(tokens: &mut Tokens) -> Checked<Expression> {
    let (start, symbol, at) = (tokens.mark(), tokens.next.text, tokens.next.span.clone());
    let operand = |tokens: &mut Tokens| {
        tokens.take();
        tokens.nested(prefixed).map(Box::new)
    };
    let form = match (symbol, step(symbol)) {
        ("+", _) => operand(tokens)?.form,
        ("-", _) => {
            Form::Binary(Binary::Subtract, Expression::number(0, &at).into(), operand(tokens)?)
        }
        ("!" | "not", _) => Form::Not(operand(tokens)?),
        (_, Some(step)) => {
            Form::Assign(Some(step), operand(tokens)?, Expression::number(1, &at).into())
        }
        ("forall", _) => quantified(tokens, Quantifier::All)?,
        ("exists", _) => quantified(tokens, Quantifier::Any)?,
        // Before version 4.1 it was a name like any other.
        ("sum", _) if tokens.ahead(1).next.text == "(" && tokens.ahead(3).next.text == ":" => {
            quantified(tokens, Quantifier::Sum)?
        }
        _ => return suffixed(tokens),
    };
    node(form, tokens.since(start).span)
}

fn quantified(tokens: &mut Tokens, fold: Quantifier) -> Checked<Form> {
    tokens.take();
    tokens.expect("(")?;
    let binder = tokens.closed(")", binder)?;
    Ok(Form::Quantified(fold, binder.into(), expression(tokens)?.into()))
}

/// An operand with its indices, fields and increments.
pub fn suffixed(tokens: &mut Tokens) -> Checked<Expression> {
    let start = tokens.mark();
    let mut operand = primary(tokens)?;
    loop {
        let form = if tokens.accept("[") {
            Form::Index(operand.into(), tokens.closed("]", expression)?.into())
        } else if tokens.accept(".") {
            Form::Field(operand.into(), Name::parse(tokens, "a field")?)
        } else if let Some(step) = step(tokens.next.text) {
            tokens.take();
            Form::Increment(step, operand.into())
        } else if tokens.accept("'") {
            Form::Rate(operand.into())
        } else {
            return Ok(operand);
        };
        operand = node(form, tokens.since(start).span)?;
    }
}

fn primary(tokens: &mut Tokens) -> Checked<Expression> {
    let (start, token) = (tokens.mark(), tokens.next.clone());
    let form = match (tokens.kind, token.text) {
        (Kind::Number, digits) => Form::Number(whole(digits, &tokens.take().span)?),
        (_, "true" | "false") => Form::Number((tokens.take().text == "true").into()),
        (_, "(") => {
            tokens.take();
            let inner = tokens.closed(")", expression)?;
            return Ok(Expression { span: tokens.since(start).span, ..inner });
        }
        (_, "\"") => return Err(unsupported(&token.span, "strings")),
        (_, "spawn") if is_name(&tokens.ahead(1)) => {
            return Err(unsupported(&token.span, "dynamic processes"));
        }
        _ => {
            let name = Name::parse(tokens, "an expression")?;
            match tokens.accept("(") {
                true => Form::Call(name, tokens.list_until(")", expression)?),
                false => Form::Name(name.text),
            }
        }
    };
    node(form, tokens.since(start).span)
}

fn whole(digits: &str, span: &Span) -> Checked<i64> {
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(match digits.trim_end_matches(['e', 'E']).parse::<f64>() {
            Ok(_) => unsupported(span, "doubles"),
            Err(_) => fault!(span, "this is no number"),
        });
    }
    // One more than the largest, which may follow a minus sign.
    let fits = digits.parse().ok().filter(|&value: &i64| value <= 1 << 31);
    fits.ok_or_else(|| fault!(span, "this number does not fit in 32 bits"))
}

pub fn binder(tokens: &mut Tokens) -> Checked<Binder> {
    let name = Name::parse(tokens, "a name")?;
    tokens.expect(":")?;
    Ok(Binder { name, over: written_type(tokens)? })
}

pub fn written_type(tokens: &mut Tokens) -> Checked<Type> {
    let start = tokens.mark();
    let [mut constant, mut meta, mut urgent, mut broadcast] = [false; 4];
    loop {
        match tokens.next.text {
            "const" => constant = true,
            "urgent" => urgent = true,
            "broadcast" => broadcast = true,
            "meta" => meta = true,
            "hybrid" if tokens.ahead(1).next.text == "clock" => {
                return Err(unsupported(&tokens.next.span, "hybrid clocks"));
            }
            _ => break,
        }
        tokens.take();
    }
    let base = tokens.nested(base)?;
    Ok(Type { base, constant, meta, urgent, broadcast, span: tokens.since(start).span })
}

fn base(tokens: &mut Tokens) -> Checked<Base> {
    let plain = [
        ("void", Base::Void),
        ("bool", Base::Bool),
        ("clock", Base::Clock),
        ("chan", Base::Channel),
    ];
    if let Some((_, base)) = plain.into_iter().find(|(word, _)| tokens.accept(word)) {
        return Ok(base);
    }
    if tokens.accept("int") {
        if !tokens.accept("[") {
            return Ok(Base::Int(None));
        }
        let ends = [tokens.closed(",", expression)?, tokens.closed("]", expression)?];
        return Ok(Base::Int(Some(ends.into())));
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
    let name = Name::parse(tokens, "a type")?;
    if name.text == "enum" && [tokens.next.text, tokens.ahead(1).next.text].contains(&"{") {
        return Err(unsupported(&name.span, "enumerations"));
    }
    if name.text == "scalar" && tokens.accept("[") {
        return Ok(Base::Scalar(tokens.closed("]", expression)?.into()));
    }
    Ok(Base::Named(name))
}

pub fn declarator(tokens: &mut Tokens, element: Type) -> Checked<Declarator> {
    let name = Name::parse(tokens, "a name")?;
    let mut dimensions = Vec::new();
    while tokens.accept("[") {
        dimensions.push(match (tokens.next.text, tokens.ahead(1).next.text) {
            ("int" | "scalar", "[") | ("bool", _) => Dimension::Over(written_type(tokens)?),
            _ => Dimension::Size(expression(tokens)?),
        });
        tokens.expect("]")?;
    }
    Ok(Declarator { element, name, dimensions, reference: false, initial: None })
}
