//! The values that one table of `taio.toml`, or the command line, gives to the keys.

use super::keys::{Flags, KEYS, Key};
use crate::document::Node;
use crate::error::{Error, Result};
use crate::runner::SystemOptions;
use clap::parser::ValueSource;
use std::collections::BTreeMap;
use std::ffi::OsString;

#[derive(Clone)]
pub struct Value<'a> {
    pub text: OsString,
    /// None for a flag.
    place: Option<Node<'a>>,
}

impl Value<'_> {
    pub fn placed(&self, error: Error) -> Error {
        match &self.place {
            Some(node) => node.place(error),
            None => error,
        }
    }

    /// Of `NAME=VALUE`.
    fn name(&self) -> String {
        SystemOptions::named(&self.text.to_string_lossy()).0.to_owned()
    }
}

/// By the key's name. A switch that is on has one empty value, and a key that is `false` has none.
#[derive(Clone, Default)]
pub struct Settings<'a>(BTreeMap<&'static str, Vec<Value<'a>>>);

impl<'a> Settings<'a> {
    /// Reads a table, but for the keys that are the `caller`'s.
    pub fn of_table(table: &Node<'a>, caller: &[&str]) -> Result<Self> {
        let mut settings = Self::default();
        for entry in table.entries()?.iter().filter(|entry| !caller.contains(&entry.key)) {
            let name = entry.key.replace('_', "-");
            let Some(key) = KEYS.iter().find(|key| key.name == name) else {
                return Err(entry.place_key(unknown(entry.key, caller)));
            };
            if settings.0.insert(&key.name, values(key, entry)?).is_some() {
                return Err(entry.place_key(Error::input(format!("`{name}` is given twice"))));
            }
        }
        Ok(settings)
    }

    /// Two layers: the keys that `--no-KEY` takes back, and then the flags that are given.
    pub fn of_flags(Flags(matches): &Flags) -> [Self; 2] {
        let (mut negated, mut given) = (Self::default(), Self::default());
        for key in KEYS.iter() {
            let id = key.arg.get_id().as_str();
            if matches.get_flag(key.negation) {
                negated.0.insert(&key.name, Vec::new());
            }
            if matches.value_source(id) == Some(ValueSource::CommandLine) {
                let texts = matches.get_raw(id).into_iter().flatten();
                let values = texts.map(|text| Value { text: text.into(), place: None });
                given.0.insert(&key.name, values.collect());
            }
        }
        [negated, given]
    }

    /// Takes each key that `over` has. Values with names replace only those of the same name.
    pub fn overlay(&mut self, over: &Self) {
        for key in KEYS.iter() {
            let Some(new) = over.0.get(&*key.name) else { continue };
            let values = self.0.entry(&key.name).or_default();
            let merges = key.is_named() && !new.is_empty();
            values.retain(|old| merges && new.iter().all(|new| new.name() != old.name()));
            values.extend(new.iter().cloned());
        }
    }

    /// None if nothing mentions the key.
    pub fn get(&self, name: &str) -> Option<&[Value<'a>]> {
        self.0.get(name).map(Vec::as_slice)
    }

    pub fn values(&self, name: &str) -> &[Value<'a>] {
        self.get(name).unwrap_or_default()
    }

    /// The keys that are `wanted`, as the words of a command line.
    pub fn words(&self, wanted: fn(&Key) -> bool) -> Vec<OsString> {
        let word = |key: &Key, value: &Value| {
            let mut word = OsString::from(format!("--{}", key.name));
            word.extend(["=".as_ref(), &*value.text].into_iter().filter(|_| !key.is_switch()));
            word
        };
        let keys = KEYS.iter().filter(|key| wanted(key));
        keys.flat_map(|key| self.values(&key.name).iter().map(move |it| word(key, it))).collect()
    }
}

fn unknown(name: &str, caller: &[&str]) -> Error {
    let error = Error::input(format!("unknown key `{name}`"));
    if ["spec", "suite", "profile", "default-profile"].contains(&name) {
        return Error::input(format!("`{name}` cannot stand in this table"))
            .help("keys for the whole project go above the first line in [ ]");
    }
    let known = KEYS.iter().map(|key| &*key.name).chain(caller.iter().copied());
    let error = error.help("the keys are `spec` and the flags that `taio test --help` lists");
    error.suggest(name.trim_start_matches('-'), known)
}

fn values<'a>(key: &Key, node: &Node<'a>) -> Result<Vec<Value<'a>>> {
    let value =
        |text: String, node: &Node<'a>| Value { text: text.into(), place: Some(node.clone()) };
    if key.is_switch() {
        return Ok(Vec::from_iter(node.boolean()?.then(|| value(String::new(), node))));
    }
    let checked = |text: String, node: &Node<'a>| {
        key.check(&text).map(|()| value(text, node)).map_err(|error| node.place(error))
    };
    match (node.boolean(), node.items(), node.entries()) {
        (Ok(false), ..) => Ok(Vec::new()),
        (Ok(true), ..) => Err(node.place(Error::input(format!("`{}` takes a value", node.key)))),
        (_, Ok(items), _) if key.is_list() => {
            items.iter().map(|item| checked(item.scalar()?, item)).collect()
        }
        (.., Ok(entries)) if key.is_named() => {
            entries.iter().map(|it| checked(format!("{}={}", it.key, it.scalar()?), it)).collect()
        }
        _ => Ok(vec![checked(node.scalar()?, node)?]),
    }
}
