//! Statements, one to a line.

use super::expression::{LEXICON, expression, place, primary, quantity, term};
use super::syntax::{
    Declared, Domain, Ends, Expression, File, Label, Range, Role, Statement, StatementKind, Term,
    Tolerance, Transition, Update, UpdateKind, Value, Word,
};
use crate::format::faults::fault;
use crate::format::limits::SizeCheck;
use crate::format::tokens::{Item, Kind, Tokens};
use crate::model::Direction;
use crate::model::network::{Binary, Checked, Fault, Urgency};

const KEYWORDS: &str = "unit, clocks, inputs, outputs, internal, initial, location, accept, const, \
    var, enum, type, automaton, tolerance";
const TOLERANCE: &str =
    "write `tolerance 20ms`, `tolerance 20ms + 1%` or `tolerance 1ms early, 5% late for x, y`";
const VARIABLES: &str = "write `var tries: 0..3 = 0`, `var open: bool` or `var queue[4]: 0..3`";

pub fn file<'a>(text: &'a str, role: Role, sizes: &SizeCheck) -> Checked<File<'a>> {
    let (mut end, line_at) = (0, |line, start| Tokens::new(&LEXICON, line, (start, &[])));
    let lines = text.split_inclusive('\n').map(|line| {
        end += line.len();
        (line_at(line, end - line.len()), line.split('#').next().unwrap_or(line))
    });
    let mut lines = lines.filter(|(tokens, _)| !tokens.ended());
    let name = heading(&mut lines.next().map_or_else(|| line_at("", 0), |line| line.0), role)?;
    let mut file = File { role, name, automata: Vec::new(), statements: Vec::new() };
    for (mut tokens, code) in lines {
        let start = tokens.mark();
        sizes.count_tokens(code, &tokens.next.span)?;
        let kind = statement(&mut tokens)?;
        tokens.expect("")?;
        if let StatementKind::Automaton(name) = &kind {
            file.automata.push(name.clone());
        }
        let (span, automaton) = (tokens.since(start).span, file.automata.len().checked_sub(1));
        file.statements.push(Statement { kind, span, automaton });
    }
    Ok(file)
}

fn heading<'a>(tokens: &mut Tokens<'a>, role: Role) -> Checked<Word<'a>> {
    let keyword = if role == Role::Spec { "spec" } else { "purpose" };
    if !tokens.accept(keyword) {
        let fault = |message: &str| Fault::new(&tokens.next.span, message);
        return Err(match tokens.next.text {
            "purpose" => fault("this is a purpose, where a specification is expected")
                .help("name the specification first, and give this file to --purpose"),
            "spec" => fault("this is a specification, where a purpose is expected"),
            "" => fault("the file has no statement").help(format!("start with `{keyword} NAME`")),
            word => tokens.expected(&format!("`{keyword} NAME` first")).suggest(word, [keyword]),
        });
    }
    // Nothing refers to this name, so it may be like a file's: `mqtt-3.1`.
    let start = tokens.mark();
    location(tokens).map_err(|_| tokens.expected("a name"))?;
    while tokens.touches() && (tokens.kind != Kind::Symbol || matches!(tokens.next.text, "." | "-"))
    {
        tokens.take();
    }
    let name = tokens.since(start);
    tokens.expect("")?;
    Ok(name)
}

fn statement<'a>(tokens: &mut Tokens<'a>) -> Checked<StatementKind<'a>> {
    let first = location(tokens).map_err(|_| tokens.expected("a statement"))?;
    if matches!(tokens.next.text, "->" | ",") {
        return edge(first, tokens);
    }
    Ok(match first.text {
        "unit" => StatementKind::Unit(quantity(tokens, "a duration such as `100ms`")?),
        "tolerance" => tolerance(tokens).map_err(|fault| fault.help(TOLERANCE))?,
        "clocks" => StatementKind::Clocks(tokens.list_until("", |t| declared(t, "a clock"))?),
        "inputs" => actions(tokens, Direction::Input)?,
        "outputs" => actions(tokens, Direction::Output)?,
        "internal" => actions(tokens, Direction::Internal)?,
        "initial" => StatementKind::Initial(location(tokens)?),
        "accept" => {
            let names = tokens.list(location)?;
            StatementKind::Accept { names, condition: clause(tokens, "when")? }
        }
        "location" => {
            let names = tokens.list(location)?;
            let kinds = [("urgent", Urgency::Urgent), ("committed", Urgency::Committed)];
            let urgency = kinds.into_iter().find(|(word, _)| tokens.accept(word));
            let invariant = clause(tokens, "invariant")?;
            if invariant.is_none() && !tokens.ended() {
                let keywords = ["invariant", "urgent", "committed"];
                return Err(tokens.expected("`invariant`").suggest(tokens.next.text, keywords));
            }
            StatementKind::Location { names, urgency: urgency.unwrap_or_default().1, invariant }
        }
        "automaton" => StatementKind::Automaton(tokens.word("a name")?),
        "const" => {
            let name = tokens.word("a name")?;
            if !equals(tokens) {
                return Err(tokens.expected("`=`").help("write it like `const RETRIES = 3`"));
            }
            StatementKind::Constant(name, value(tokens)?)
        }
        "enum" | "type" => {
            let name = tokens.word("a name")?;
            equals(tokens);
            let hint = "write `enum Mode { off, on }` or `type Level = 0..3`";
            StatementKind::Type(name, domain(tokens).map_err(|fault| fault.help(hint))?)
        }
        "var" => variables(tokens).map_err(|fault| fault.help(VARIABLES))?,
        "int" | "bool" if !tokens.ended() => {
            return Err(fault!(&first.span, "a variable is declared with `var`").help(VARIABLES));
        }
        "spec" | "purpose" => {
            return Err(fault!(&first.span, "`{}` stands only in the first statement", first.text)
                .help("start a further automaton with `automaton NAME`"));
        }
        _ if tokens.operator().is_some() || matches!(tokens.next.text, "=" | "||") => {
            return Err(tokens.expected("`->`"));
        }
        word => {
            return Err(fault!(&first.span, "unknown statement `{word}`")
                .help(format!("write `A -> B on ACTION`, or one of: {KEYWORDS}"))
                .suggest(word, KEYWORDS.split(", ")));
        }
    })
}

fn edge<'a>(first: Word<'a>, tokens: &mut Tokens<'a>) -> Checked<StatementKind<'a>> {
    let mut sources = vec![first];
    while tokens.accept(",") {
        sources.push(location(tokens)?);
    }
    tokens.expect("->")?;
    let target = (!tokens.accept(".")).then(|| location(tokens)).transpose()?;
    let ends = Ends { sources, target };
    if tokens.accept("otherwise") {
        return Ok(StatementKind::Otherwise(ends));
    }
    if !tokens.accept("on") {
        let fault = tokens.expected("`on` and an action");
        return Err(fault.suggest(tokens.next.text, ["on", "otherwise"]));
    }
    let label = label(tokens, false, expression)?;
    let guard = clause(tokens, "when")?;
    let mut updates = Vec::new();
    loop {
        if tokens.accept("reset") {
            let reset = |target| Update { target, kind: UpdateKind::Reset };
            updates.extend(tokens.list(|tokens| place(tokens, "a clock").map(reset))?);
        } else if tokens.accept("do") {
            updates.extend(tokens.list(assignment)?);
        } else {
            break;
        }
    }
    if tokens.ended() {
        updates.shrink_to_fit();
        let transition = Transition { ends, label, guard, updates };
        return Ok(StatementKind::Edge(Box::new(transition)));
    }
    let keywords: &[&str] = match (&guard, updates.is_empty()) {
        (None, true) => &["when", "reset", "do"],
        (Some(_), true) => &["and", "reset", "do"],
        (_, false) => &[",", "reset", "do"],
    };
    Err(tokens
        .expected(&format!("`{}` or the end of the line", keywords.join("`, `")))
        .help("an edge reads `A -> B on ACTION when x > 1 and n < 2 reset x, y do n = n + 1`")
        .suggest(tokens.next.text, keywords.iter().copied().filter(|keyword| keyword.len() > 2)))
}

fn clause<'a>(tokens: &mut Tokens<'a>, keyword: &str) -> Checked<Option<Expression<'a>>> {
    tokens.accept(keyword).then(|| expression(tokens)).transpose()
}

fn equals(tokens: &mut Tokens) -> bool {
    tokens.accept("=") || tokens.accept(":=")
}

fn assignment<'a>(tokens: &mut Tokens<'a>) -> Checked<Update<'a>> {
    let target = place(tokens, "a variable")?;
    let operator = match tokens.next.text {
        "=" | ":=" => None,
        "+=" => Some(Binary::Add),
        "-=" => Some(Binary::Subtract),
        "in" => {
            tokens.take();
            let hint = "write `do n in 0..9` or `do wait in 1s..2s step 100ms`";
            let range = range(tokens).map_err(|fault| fault.help(hint))?;
            return Ok(Update { target, kind: UpdateKind::Choose(Box::new(range)) });
        }
        _ => return Err(tokens.expected("`=`, `+=`, `-=` or `in`")),
    };
    tokens.take();
    Ok(Update { target, kind: UpdateKind::Assign(operator, value(tokens)?) })
}

fn range<'a>(tokens: &mut Tokens<'a>) -> Checked<Range<'a>> {
    let (low, high) = (tokens.closed("..", term)?, term(tokens)?);
    Ok(Range { low, high, step: tokens.accept("step").then(|| term(tokens)).transpose()? })
}

fn tolerance<'a>(tokens: &mut Tokens<'a>) -> Checked<StatementKind<'a>> {
    let (mut early, mut late) = (Vec::new(), Vec::new());
    tokens.list(|tokens| {
        let (start, mut terms) = (tokens.mark(), Vec::new());
        while terms.is_empty() || tokens.accept("+") {
            terms.push(Term { value: primary(tokens)?, is_percentage: tokens.accept("%") });
        }
        let only = ["early", "late"].into_iter().find(|side| tokens.accept(side));
        for (side, known) in [("early", &mut early), ("late", &mut late)] {
            if only.is_none_or(|only| only == side) {
                if !known.is_empty() {
                    return Err(fault!(&tokens.since(start).span, "how {side} is given twice"));
                }
                known.clone_from(&terms);
            }
        }
        Ok(())
    })?;
    let clocks = tokens.accept("for").then(|| tokens.list(|tokens| place(tokens, "a clock")));
    let clocks = clocks.transpose()?.unwrap_or_default();
    tokens.expect("")?;
    Ok(StatementKind::Tolerance(Box::new(Tolerance { early, late, clocks })))
}

fn declared<'a>(tokens: &mut Tokens<'a>, what: &str) -> Checked<Declared<'a>> {
    let name = tokens.word(what)?;
    Ok((name, tokens.accept("[").then(|| tokens.closed("]", term)).transpose()?))
}

fn variables<'a>(tokens: &mut Tokens<'a>) -> Checked<StatementKind<'a>> {
    let names = tokens.list(|tokens| declared(tokens, "a name"))?;
    if !tokens.accept(":") {
        return Err(tokens.expected("`:` and the values it may take"));
    }
    let domain = domain(tokens)?;
    let initial = equals(tokens).then(|| value(tokens)).transpose()?;
    Ok(StatementKind::Variables { names, domain, initial })
}

fn domain<'a>(tokens: &mut Tokens<'a>) -> Checked<Domain<'a>> {
    if tokens.accept("{") {
        return tokens.closed_list("}", |tokens| tokens.word("a name")).map(Domain::Enumeration);
    }
    let first = term(tokens)?;
    Ok(if tokens.accept("..") { Domain::Range(first, term(tokens)?) } else { Domain::Named(first) })
}

fn value<'a>(tokens: &mut Tokens<'a>) -> Checked<Value<'a>> {
    if !tokens.accept("[") {
        return expression(tokens).map(Value::One);
    }
    tokens.closed_list("]", expression).map(Value::List)
}

/// A location never stands in an expression, so its name may start with a digit.
fn location<'a>(tokens: &mut Tokens<'a>) -> Checked<Word<'a>> {
    if tokens.kind == Kind::Number && !tokens.next.text.contains('.') {
        return Ok(tokens.take());
    }
    tokens.word("a location")
}

fn actions<'a>(tokens: &mut Tokens<'a>, direction: Direction) -> Checked<StatementKind<'a>> {
    let labels = tokens.list_until("", |tokens| label(tokens, true, declared_parameter))?;
    Ok(StatementKind::Actions(direction, labels))
}

fn declared_parameter<'a>(tokens: &mut Tokens<'a>) -> Checked<Domain<'a>> {
    // A parameter may have a name, for the reader's sake.
    if tokens.kind == Kind::Word && tokens.ahead(1).next.text == ":" {
        *tokens = tokens.ahead(2);
    }
    domain(tokens)
}

/// Imported actions have names like `Gate.go[1]`. Such an index is a part of the name where the
/// action is declared, and counts as a parameter where it is used.
fn label<'a, T>(
    tokens: &mut Tokens<'a>,
    declares: bool,
    parameter: Item<'a, T>,
) -> Checked<Label<'a, T>> {
    let start = tokens.mark();
    tokens.word("an action")?;
    while tokens.touches() && tokens.accept(".") {
        tokens.word("a name")?;
    }
    let (mut name, mut parameters) = (tokens.since(start), Vec::new());
    while tokens.accept("[") {
        parameters.push(tokens.closed("]", parameter)?);
        if declares {
            (name, parameters) = (tokens.since(start), Vec::new());
        }
    }
    if tokens.accept("(") {
        parameters.extend(tokens.closed_list(")", parameter)?);
    }
    let whole = tokens.since(start);
    let mark = ["?", "!"].into_iter().find(|mark| tokens.accept(mark)).unwrap_or("");
    Ok(Label { name, parameters, whole, mark })
}

/// The value of a `--const`.
pub fn lone_value(text: &str) -> Checked<Value<'_>> {
    let mut tokens = Tokens::new(&LEXICON, text, (0, &[]));
    let value = value(&mut tokens)?;
    if tokens.ended() { Ok(value) } else { Err(tokens.expected("the end of the value")) }
}
