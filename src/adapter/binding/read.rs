//! Reading a binding, and checking it against the actions of a test.

use super::document::{self, Node};
use super::pattern::{Pattern, Scope};
use super::{Binding, Exchange};
use crate::adapter::framing::{Field, FrameEnd, Integer};
use crate::adapter::variables::{self, Variables};
use crate::adapter::{family_of, parameters_of};
use crate::error::{Error, Result};
use crate::text::spells;
use crate::{files, time};
use std::path::Path;

const LARGEST_FRAME: i64 = 1 << 30;

/// The text of a binding. It is read anew for each run, whose actions and variables it depends on.
#[derive(Clone, Debug)]
pub struct BindingFile {
    pub file: String,
    pub text: String,
}

impl BindingFile {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self { file: path.display().to_string(), text: files::read_text(path)? })
    }

    /// Also adds the file's own variables to those that `variables` lacks.
    pub fn bind(
        &self,
        inputs: &[String],
        outputs: &[String],
        variables: &mut Variables,
    ) -> Result<Binding> {
        let root = document::parse(&self.file, &self.text)?;
        let [defaults, framing, max_frame, frame_time, ignore, setup, sent, matched] =
            Node::root(&self.file, &self.text, &root).fields([
                "variables",
                "framing",
                "max_frame",
                "frame_time",
                "ignore",
                "setup",
                "inputs",
                "outputs",
            ])?;
        for default in defaults.as_ref().map_or(Ok(Vec::new()), Node::entries)? {
            let value = match default.integer(i64::MIN..=i64::MAX) {
                Ok(number) => number.to_string(),
                Err(_) => default.string(|text| Ok(variables::expand(text, variables)))?,
            };
            variables.entry(default.key.to_owned()).or_insert(value);
        }
        let scope = Scope { variables, values: &[], strict: defaults.is_some() };
        let mut binding = Binding::plain(inputs, outputs);
        if let Some(node) = framing {
            binding.framing.end = frame_end(&node, scope)?;
        }
        if let Some(node) = max_frame {
            binding.framing.max_frame = node.integer(1..=LARGEST_FRAME)? as usize;
        }
        if let Some(node) = frame_time {
            binding.framing.frame_time = Some(time::duration(node.string(time::parse)?));
        }
        for node in ignore.as_ref().map_or(Ok(Vec::new()), Node::items)? {
            binding.ignore.push(loose_pattern(&node, scope)?);
        }
        for node in setup.as_ref().map_or(Ok(Vec::new()), Node::items)? {
            binding.setup.push(exchange(&node, scope)?);
        }
        if let Some(table) = sent {
            bind_inputs(&mut binding, &table, (inputs, outputs), scope)?;
        }
        if let Some(table) = matched {
            bind_outputs(&mut binding, &table, (outputs, inputs), scope)?;
        }
        Ok(binding)
    }
}

/// The actions of one direction, and those of the other.
type Sides<'a> = (&'a [String], &'a [String]);

fn covers(key: &str, action: &str) -> bool {
    spells(key, action) || spells(key, family_of(action))
}

/// The entries of `[inputs]` or `[outputs]`, each known to cover an action.
fn entries<'a>(table: &Node<'a>, (own, other): Sides<'_>) -> Result<Vec<Node<'a>>> {
    let entries = table.entries()?;
    for entry in &entries {
        let (key, kind) = (entry.key, table.key.trim_end_matches('s'));
        if !own.iter().any(|action| covers(key, action)) {
            let error = Error::input(format!("the test has no {kind} `{key}`"));
            return Err(entry.place_key(if other.iter().any(|action| covers(key, action)) {
                error.help("it goes the other way: directions are the system's")
            } else {
                error.suggest(key, own.iter().map(|action| family_of(action)))
            }));
        }
    }
    Ok(entries)
}

/// The entry for `action` itself, or else for its family.
fn entry_for<'a, 'b>(table: &Node, entries: &'b [Node<'a>], action: &str) -> Result<&'b Node<'a>> {
    let find = |key| entries.iter().find(|entry| spells(entry.key, key));
    find(action).or_else(|| find(family_of(action))).ok_or_else(|| {
        let error = Error::input(format!("[{}] lacks the test's `{action}`", table.key));
        table.place_key(error.help("a table that binds one action must bind them all"))
    })
}

fn bind_inputs(binding: &mut Binding, table: &Node, sides: Sides, scope: Scope) -> Result<()> {
    let entries = entries(table, sides)?;
    for input in sides.0.iter().filter(|_| !entries.is_empty()) {
        let node = entry_for(table, &entries, input)?.one_of(["send", "hex"])?;
        let scope = Scope { values: &parameters_of(input), ..scope };
        binding.inputs.insert(input.clone(), bytes(&node, scope)?);
    }
    Ok(())
}

fn bind_outputs(binding: &mut Binding, table: &Node, sides: Sides, scope: Scope) -> Result<()> {
    let entries = entries(table, sides)?;
    for entry in &entries {
        let member = sides.0.iter().find(|output| covers(entry.key, output));
        let member = member.filter(|member| !spells(entry.key, member));
        let arity = member.map_or(0, |member| parameters_of(member).len());
        let node = entry.one_of(["match", "hex", "on"])?;
        if node.key != "on" {
            binding.rules.push((entry.key.to_owned(), pattern(&node, arity, scope)?));
            continue;
        }
        node.string(|event| match (event, &binding.on_close, arity) {
            ("close", None, 0) => Ok(()),
            ("close", None, _) => Err(Error::input("a hang-up carries no parameters")),
            ("close", Some(other), _) => Err(Error::input(format!("`{other}` is the hang-up too"))),
            _ => Err(Error::input("`on` takes only \"close\"")),
        })?;
        binding.outputs.retain(|output| !spells(entry.key, output));
        binding.on_close = Some(entry.key.to_owned());
    }
    if !binding.rules.is_empty() {
        sides.0.iter().try_for_each(|output| entry_for(table, &entries, output).map(drop))?;
    }
    Ok(())
}

fn bytes(node: &Node, scope: Scope) -> Result<Vec<u8>> {
    node.string(|text| {
        let bytes = if node.key.ends_with("hex") { scope.hex(text) } else { scope.text(text) }?;
        if bytes.is_empty() { Err(Error::input("this needs at least one byte")) } else { Ok(bytes) }
    })
}

fn pattern(node: &Node, arity: usize, scope: Scope) -> Result<Pattern> {
    node.string(|text| match node.key {
        "hex" => scope.hex_pattern(text, arity),
        _ => scope.regex(text, arity),
    })
}

/// A regular expression, or a table with `match` or `hex`.
fn loose_pattern(node: &Node, scope: Scope) -> Result<Pattern> {
    let node = if node.as_str().is_some() { node } else { &node.one_of(["match", "hex"])? };
    pattern(node, 0, scope)
}

fn exchange(node: &Node, scope: Scope) -> Result<Exchange> {
    let (send, expect) = match node.fields(["send", "hex", "expect"])? {
        [Some(_), Some(_), _] | [None, None, None] => {
            let error = Error::input("an exchange has `send` or `hex`, `expect`, or one of each");
            return Err(node.place(error));
        }
        [text, hex, expect] => (text.or(hex), expect),
    };
    Ok(Exchange {
        send: send.map(|node| bytes(&node, scope)).transpose()?,
        expect: expect.map(|node| loose_pattern(&node, scope)).transpose()?,
    })
}

fn frame_end(node: &Node, scope: Scope) -> Result<FrameEnd> {
    if node.as_str().is_some() {
        return node.string(|name| match name {
            "line" => Ok(FrameEnd::Line),
            "datagram" => Ok(FrameEnd::Datagram),
            "mqtt" => Ok(FrameEnd::Length { offset: 1, field: Field::Varint, scale: 1, adjust: 0 }),
            _ => Err(Error::input(format!("unknown framing `{name}`")).help(
                "write \"line\", \"datagram\", \"mqtt\", or a table with delimiter, size or length",
            )),
        });
    }
    let number =
        |node: Option<Node>, least| node.map_or(Ok(0), |n| n.integer(least..=LARGEST_FRAME));
    match node.fields(["delimiter", "delimiter_hex", "size", "length", "offset", "adjust"])? {
        [Some(end), None, None, None, None, None] | [None, Some(end), None, None, None, None] => {
            bytes(&end, scope).map(FrameEnd::Delimiter)
        }
        [None, None, size @ Some(_), None, None, None] => {
            Ok(FrameEnd::Size(number(size, 1)? as usize))
        }
        [None, None, None, Some(length), offset, adjust] => Ok(FrameEnd::Length {
            offset: offset.map_or(Ok(0), |node| node.integer(0..=65_535))? as usize,
            field: length.string(|name| match name {
                "varint" => Ok(Field::Varint),
                _ => Integer::named(name).map(Field::Fixed),
            })?,
            scale: 1,
            adjust: number(adjust, -LARGEST_FRAME)?,
        }),
        _ => Err(node.place(Error::input(
            "a framing has one of delimiter, delimiter_hex, size, or length with offset and adjust",
        ))),
    }
}
