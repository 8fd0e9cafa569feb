//! What the placeholders in the strings of a binding stand for.
//!
//! Double braces around something that nothing defines are plain text, as a payload may hold them.
//! They get a warning, since they are more often a mistake.

use super::evaluation::{Evaluation, Placeholder, lacks_format};
use super::expression::{Expression, Function, is_word};
use super::values::{Format, Value, Values};
use crate::adapter::limits::LONGEST_PLACEHOLDER;
use crate::adapter::variables::Variables;
use crate::document::Node;
use crate::error::{Error, Result};
use crate::text::is_unusual_space;
use indexmap::IndexSet;
use regex::Regex;
use std::cell::RefCell;
use std::sync::LazyLock;

/// What the reading of one file has in common.
#[derive(Default)]
pub struct Names {
    /// Captures, parts, counters and `[initial]` values.
    pub defined: IndexSet<String>,
    pub initial: Values,
    counters: IndexSet<String>,
    /// The words in all placeholders.
    used: IndexSet<String>,
    pub warnings: RefCell<IndexSet<String>>,
    /// Those of the string that is being read, which lack their place.
    unplaced: RefCell<Vec<Error>>,
}

#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub variables: &'a Variables,
    pub names: &'a Names,
    /// The parameters of the action, which are `{{1}}` and so on.
    pub parameters: &'a [&'a str],
    /// An unknown name is an error, not text.
    pub strict: bool,
}

/// Where a placeholder stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Text,
    Hex,
    /// Between quotes in `hex`.
    Quoted,
}

pub enum Resolved {
    /// It is no placeholder.
    Text,
    Bytes(Vec<u8>),
    Placeholder(Placeholder),
}

pub enum Piece<'a> {
    Text(&'a str),
    /// What stands between double braces.
    Braces(&'a str),
}

pub fn pieces(text: &str) -> Vec<Piece<'_>> {
    static BRACES: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\{\{(?:'\{\{'|([^{}]+))\}\}").expect("a valid pattern"));
    let (mut pieces, mut done) = (Vec::new(), 0);
    if text.contains("{{") {
        for found in BRACES.captures_iter(text) {
            pieces.push(Piece::Text(&text[done..found.get_match().start()]));
            pieces.push(found.get(1).map_or(Piece::Text("{{"), |it| Piece::Braces(it.as_str())));
            done = found.get_match().end();
        }
    }
    pieces.push(Piece::Text(&text[done..]));
    pieces
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_word(c)).filter(|word| !word.is_empty())
}

/// The word after each `opening` in `text` that `closing` follows.
fn between<'a>(text: &'a str, opening: &'a str, closing: char) -> impl Iterator<Item = String> {
    let inside = text.split(opening).skip(1).filter_map(move |rest| rest.split_once(closing));
    let is_name = |word: &&str| !word.is_empty() && word.chars().all(is_word);
    inside.map(|(word, _)| word.trim()).filter(is_name).map(String::from)
}

/// The first that is typed, not escaped, in what a string sends or matches as it stands.
fn unusual_space(node: &Node) -> Option<char> {
    static QUOTED: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#"#.*|("[^"]*"|'[^']*')"#).expect("a valid pattern"));
    let quoted =
        |text| QUOTED.captures_iter(text).filter_map(|it| Some(it.get(1)?.as_str())).collect();
    let text = node.as_str().filter(|_| node.written().contains(is_unusual_space))?;
    let literal = |piece| match piece {
        Piece::Text(text) => vec![text],
        Piece::Braces(inside) => quoted(inside),
    };
    let parts = match node.key.ends_with("hex") {
        true => quoted(text),
        false => pieces(text).into_iter().flat_map(literal).collect(),
    };
    parts.into_iter().flat_map(str::chars).find(|&c| is_unusual_space(c))
}

impl Names {
    /// Finds the names in the whole file, as a placeholder may stand before what defines it.
    pub fn of(root: &Node) -> Self {
        let (mut names, mut sections) = (Self::default(), Vec::new());
        for (key, text) in root.strings() {
            for piece in pieces(text) {
                match piece {
                    Piece::Braces(mark) if mark.starts_with(['#', '/']) => {
                        sections.push(&mark[1..]);
                    }
                    Piece::Braces(inside) => {
                        names.used.extend(words(inside).map(String::from));
                        names.counters.extend(between(inside, "next(", ')'));
                    }
                    Piece::Text(text) if key.ends_with("hex") => {
                        let counts =
                            text.split("??[").skip(1).filter_map(|it| it.split(']').next());
                        names.used.extend(counts.flat_map(words).map(String::from));
                        names.defined.extend(between(text, "(", ':'));
                    }
                    Piece::Text(text) if ["match", "expect", "retry", "ignore"].contains(&key) => {
                        let groups = between(text, "(?P<", '>').chain(between(text, "(?<", '>'));
                        names.defined.extend(groups);
                    }
                    Piece::Text(_) => {}
                }
            }
        }
        let sections = sections.into_iter().filter(|name| names.used.contains(*name));
        names.defined.extend(sections.map(String::from).chain(names.counters.clone()));
        names
    }
}

impl Scope<'_> {
    /// What `read` makes of the string of `node`, with its errors and warnings pointing there.
    pub fn read<T>(&self, node: &Node, read: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        let result = node.string(read);
        if let Some(space) = unusual_space(node) {
            let (kind, code) =
                (if space == '\u{a0}' { "a non-breaking" } else { "an unusual" }, u32::from(space));
            let what =
                format!("this text has {kind} space (U+{code:04X}), which is not the byte 20");
            let help = format!(
                "type a plain space, or write \\u{code:04X} in double quotes if it is meant"
            );
            self.warn(Error::input(what).help(help));
        }
        let warnings = self.names.unplaced.take().into_iter();
        self.names.warnings.borrow_mut().extend(warnings.map(|it| node.place(it).placed_line()));
        result
    }

    pub fn warn(&self, warning: Error) {
        self.names.unplaced.borrow_mut().push(warning);
    }

    /// Whether some placeholder reads what a group or a part with this name captures.
    pub fn reads(&self, name: &str) -> bool {
        self.mentions(name) && !self.variables.contains_key(name)
    }

    pub fn mentions(&self, name: &str) -> bool {
        self.names.used.contains(name)
    }

    fn name(&self, name: &str) -> Result<Expression> {
        let index = name.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        let parameter = index.and_then(|index| self.parameters.get(index)).copied();
        if let Some(text) = parameter.or(self.variables.get(name).map(String::as_str)) {
            return Ok(Expression::Constant(Value::Text(text.into())));
        } else if self.names.defined.contains(name) {
            return Ok(Expression::Name(name.to_owned()));
        }
        let known = self.variables.keys().chain(&self.names.defined).map(String::as_str);
        Err(Error::input(format!("`{name}` is neither a variable, a capture nor a parameter"))
            .help(format!("capture it, or give it under [variables] or with --set {name}=VALUE"))
            .suggest(name, known))
    }

    /// An expression without a format, as between the brackets of `??[n]`.
    pub fn count(&self, text: &str) -> Result<Expression> {
        match self.expression(text)? {
            (expression, None) => Ok(expression),
            _ => Err(Error::input("a count has no format")),
        }
    }

    fn expression<'a>(&self, text: &'a str) -> Result<(Expression, Option<&'a str>)> {
        if text.len() > LONGEST_PLACEHOLDER {
            let what = format!("a placeholder has at most {LONGEST_PLACEHOLDER} bytes");
            return Err(Error::fixed_limit(what));
        }
        Expression::parse(text, &|name| self.name(name))
    }

    /// What `inside` stands for between double braces.
    pub fn resolve(&self, inside: &str, context: Context) -> Result<Resolved> {
        let written = format!("{{{{{inside}}}}}");
        let (name, format) = inside.split_once(':').map_or((inside, None), |(n, f)| (n, Some(f)));
        let is_plain = |word: &str| !word.is_empty() && word.chars().all(is_word);
        let is_name = is_plain(name) && format.is_none_or(is_plain);
        let mut unquoted = name.split(['"', '\'']).step_by(2).flat_map(words);
        let has_name =
            name.contains('$') || unquoted.any(|it| !it.starts_with(|c: char| c.is_ascii_digit()));
        let parsed = if is_name {
            self.name(name).map(|expression| (expression, format))
        } else if context == Context::Text && (inside.trim() != inside || !has_name) {
            Err(Error::input("a placeholder has a name, and no spaces next to its braces"))
        } else {
            self.expression(inside)
        };
        // All else was text in the first release, and stays so.
        let is_lower = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit();
        let is_meant = context != Context::Text
            || is_name
                && (self.strict || !self.parameters.is_empty())
                && format.is_none_or(|format| format.bytes().all(is_lower));
        match parsed {
            Ok((expression, format)) => {
                let format = format.map(Format::named).transpose()?;
                self.placeholder(expression, format, context, written)
            }
            Err(error) if is_meant => Err(error),
            Err(error) => {
                self.warn(error.within(&format!("{written} is taken as plain text")));
                Ok(Resolved::Text)
            }
        }
    }

    fn placeholder(
        &self,
        expression: Expression,
        format: Option<Format>,
        context: Context,
        written: String,
    ) -> Result<Resolved> {
        let is_counter = |it: &Expression| match it {
            Expression::Name(name) => self.names.counters.contains(name),
            other => matches!(other, Expression::Next(_)),
        };
        if context == Context::Hex && format.is_none() {
            if expression.is_number() || is_counter(&expression) {
                return Err(lacks_format().within(&format!("in {written}")));
            }
            self.warn_of_digits(&expression, &written);
        }
        let is_time = |it: &_| matches!(it, Expression::Call(Function::Now | Function::NowMs, _));
        let wraps = expression.any(&|it| is_counter(it) || is_time(it));
        let in_text = context != Context::Hex;
        let placeholder = Placeholder { expression, format, in_text, wraps, written };
        if !placeholder.expression.is_constant() {
            return Ok(Resolved::Placeholder(placeholder));
        }
        let bytes = Evaluation::timeless(&self.names.initial).bytes(&placeholder, &());
        bytes.map(Resolved::Bytes).map_err(|failure| failure.into_error())
    }

    /// A variable in `hex` is its text. If that looks like a number or like hex, it was not meant.
    fn warn_of_digits(&self, expression: &Expression, written: &str) {
        let Expression::Constant(value @ Value::Text(text)) = expression else { return };
        let digits = text.strip_prefix(b"0x").unwrap_or(text);
        let is_hex = digits.iter().all(|byte| byte.is_ascii_hexdigit() || *byte == b' ');
        if !text.is_empty() && (is_hex || value.number().is_ok()) {
            let (text, name) = (text.escape_ascii(), written.trim_matches(['{', '}']));
            let argument =
                if name.parse::<usize>().is_ok() { format!("${name}") } else { name.into() };
            self.warn(
                Error::input(format!("in `hex`, {written} is the ASCII text `{text}`")).help(
                    format!(
                        "write {{{{{name}:u8}}}} or another format for a number, \
                     {{{{unhex({argument})}}}} for hex digits, or \"{written}\" for the text"
                    ),
                ),
            );
        }
    }
}
