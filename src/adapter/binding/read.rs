//! Reading a binding, and checking it against the actions of a test.

use super::channels;
use super::pattern::{Pattern, template};
use super::scope::{Names, Piece, Scope, pieces};
use super::values::Value;
use super::{Binding, Effect, Input};
use crate::adapter::variables::{self, Variables};
use crate::adapter::{family_of, parameters_of};
use crate::document::{self, Node};
use crate::error::{Error, Result};
use crate::files;
use crate::text::spells;
use std::path::Path;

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
        let plain = document::with_plain_spaces(&self.text);
        let root = document::parse(&self.file, &plain)?;
        let root = Node::root(&self.file, &self.text, &root);
        let [defaults, initial, sent, matched, tables, main @ ..] = root.fields([
            "variables",
            "initial",
            "inputs",
            "outputs",
            "channels",
            "open",
            "framing",
            "max_frame",
            "frame_time",
            "ignore",
            "setup",
        ])?;
        let mut names = Names::of(&root);
        for default in defaults.as_ref().map_or(Ok(Vec::new()), Node::entries)? {
            let value = text_of(&default, variables, &names)?;
            variables.entry(default.key.to_owned()).or_insert(value);
        }
        for entry in initial.as_ref().map_or(Ok(Vec::new()), Node::entries)? {
            if variables.contains_key(entry.key) {
                let error =
                    Error::input(format!("`{}` is a variable, and cannot change", entry.key));
                return Err(entry.place_key(error));
            }
            let value = Value::Text(text_of(&entry, variables, &names)?.into());
            let value =
                if entry.as_str().is_some() { value } else { Value::Number(value.number()?) };
            names.defined.insert(entry.key.to_owned());
            names.initial.named.insert(entry.key.to_owned(), value);
        }
        let scope = Scope { variables, names: &names, parameters: &[], strict: defaults.is_some() };
        let mut binding = Binding::plain(inputs, outputs);
        channels::read(&mut binding, main, tables, scope)?;
        if let Some(table) = sent {
            bind_inputs(&mut binding, &table, (inputs, outputs), scope)?;
        }
        if let Some(table) = matched {
            bind_outputs(&mut binding, &table, (outputs, inputs), scope)?;
        }
        if self.text.trim().is_empty() {
            let warning =
                Error::input("the binding is empty, so each action is its name on a line");
            names.warnings.get_mut().insert(warning.in_file(&self.file).placed_line());
        }
        Ok(Binding {
            warnings: Vec::from_iter(names.warnings.take()),
            initial: names.initial,
            ..binding
        })
    }
}

/// An entry of `[variables]` or `[initial]`, with the `variables` so far put in.
fn text_of(entry: &Node, variables: &Variables, names: &Names) -> Result<String> {
    if entry.as_str().is_none()
        && let Ok(number) = entry.integer(i64::MIN..=i64::MAX)
    {
        return Ok(number.to_string());
    }
    let scope = Scope { variables, names, parameters: &[], strict: false };
    scope.read(entry, |text| {
        for piece in pieces(text) {
            if let Piece::Braces(inside) = piece
                && !variables.contains_key(inside.split(':').next().unwrap_or(inside))
            {
                let what = format!("{{{{{inside}}}}} is taken as plain text");
                scope.warn(Error::input(what).help("only an earlier variable can stand here"));
            }
        }
        Ok(variables::expand(text, variables))
    })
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
    let gives_bytes = entries.iter().any(|entry| !entry.has("do"));
    for input in sides.0 {
        let entry = match entry_for(table, &entries, input) {
            Err(_) if !gives_bytes => continue,
            entry => entry?,
        };
        let (node, channel) = entry.one_of_and(["send", "hex", "do"], "channel")?;
        let scope = Scope { parameters: &parameters_of(input), ..scope };
        let effect = match node.key {
            "do" => node.string(|name| match name {
                "open" => Ok(Effect::Open),
                "close" => Ok(Effect::Close),
                "reset" => Ok(Effect::Reset),
                _ => Err(Error::input("`do` takes \"open\", \"close\" or \"reset\"")),
            })?,
            _ => Effect::Send(template(&node, scope)?),
        };
        let channel = channels::named(binding, channel.as_ref())?;
        binding.inputs.insert(input.clone(), Input { channel, effect });
    }
    Ok(())
}

fn bind_outputs(binding: &mut Binding, table: &Node, sides: Sides, scope: Scope) -> Result<()> {
    let entries = entries(table, sides)?;
    for entry in &entries {
        let member = sides.0.iter().find(|output| covers(entry.key, output));
        let name = member.map_or(entry.key, |member| member);
        let arity = if spells(entry.key, name) { 0 } else { parameters_of(name).len() };
        let (node, channel) = entry.one_of_and(["match", "hex", "on"], "channel")?;
        let index = channels::named(binding, channel.as_ref())?;
        for output in sides.0.iter().filter(|output| covers(entry.key, output)) {
            if entry_for(table, &entries, output)?.key == entry.key {
                binding.outputs.insert(output.clone(), index);
            }
        }
        let channel = &mut binding.channels[index];
        if node.key != "on" {
            channel.rules.push((entry.key.to_owned(), Pattern::read(&node, arity, scope)?));
            continue;
        }
        node.string(|event| {
            let (output, event) = match event {
                "close" => (&mut channel.on_close, "hang-up"),
                "accept" => (&mut channel.on_accept, "connection"),
                _ => return Err(Error::input("`on` takes only \"close\" or \"accept\"")),
            };
            match output.replace(name.to_owned()) {
                Some(other) => Err(Error::input(format!("`{other}` is the {event} too"))),
                None if arity > 0 => Err(Error::input(format!("a {event} carries no parameters"))),
                None => Ok(()),
            }
        })?;
    }
    if entries.iter().any(|entry| !entry.has("on")) {
        sides.0.iter().try_for_each(|output| entry_for(table, &entries, output).map(drop))?;
    }
    Ok(())
}
