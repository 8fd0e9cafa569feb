//! TOML values that know their place in the file, so that every error can point at it.

use crate::error::{Error, Result};
use crate::text::is_unusual_space;
use regex::{Captures, Regex};
use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};
use std::sync::LazyLock;
use toml::de::{DeTable, DeValue};

#[derive(Clone)]
pub struct Node<'a> {
    file: &'a str,
    text: &'a str,
    pub key: &'a str,
    key_span: Range<usize>,
    span: Range<usize>,
    value: &'a DeValue<'a>,
}

/// The text with plain spaces for non-breaking ones and their like, outside its strings. TOML
/// refuses those, and text that is copied from a page has them. Every byte keeps its position.
pub fn with_plain_spaces(text: &str) -> Cow<'_, str> {
    static PARTS: LazyLock<Regex> = LazyLock::new(|| {
        let basic = r#""""(?s:\\.|[^\\])*?"{3,5}|"(?:\\.|[^\\"\n])*""#;
        let literal = r"'''(?s:.)*?'{3,5}|'[^'\n]*'";
        Regex::new(&format!(r"{basic}|{literal}|#.*|[^\x00-\x7f]")).expect("a valid pattern")
    });
    if !text.contains(is_unusual_space) {
        return text.into();
    }
    PARTS.replace_all(text, |part: &Captures| match part[0].starts_with(is_unusual_space) {
        true => " ".repeat(part[0].len()),
        false => part[0].to_owned(),
    })
}

pub fn parse<'a>(file: &str, text: &'a str) -> Result<DeValue<'a>> {
    DeTable::parse(text)
        .map(|table| DeValue::Table(table.into_inner()))
        .map_err(|cause| Error::input(cause.message()).at(file, text, cause.span().unwrap_or(0..0)))
}

impl<'a> Node<'a> {
    pub fn root(file: &'a str, text: &'a str, value: &'a DeValue<'a>) -> Self {
        Self { file, text, key: "", key_span: 0..0, span: 0..0, value }
    }

    /// Points `error` at this value.
    pub fn place(&self, error: Error) -> Error {
        error.at(self.file, self.text, self.span.clone())
    }

    pub fn place_key(&self, error: Error) -> Error {
        error.at(self.file, self.text, self.key_span.clone())
    }

    fn not(&self, expected: &str) -> Error {
        self.place(Error::input(format!("`{}` takes {expected}", self.key)))
    }

    pub fn as_str(&self) -> Option<&'a str> {
        self.value.as_str()
    }

    /// What `read` makes of this string, with its errors pointing here.
    pub fn string<T>(&self, read: impl FnOnce(&'a str) -> Result<T>) -> Result<T> {
        read(self.as_str().ok_or_else(|| self.not("a string"))?).map_err(|error| self.place(error))
    }

    /// A string, a number or a truth value, as it would be written on a command line.
    pub fn scalar(&self) -> Result<String> {
        match self.value {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
                .map_or_else(|_| Err(self.not("a smaller number")), |it| Ok(it.to_string())),
            DeValue::Float(number) => Ok(number.as_str().into()),
            DeValue::Boolean(truth) => Ok(truth.to_string()),
            _ => Err(self.not("one string or number")),
        }
    }

    pub fn boolean(&self) -> Result<bool> {
        self.value.as_bool().ok_or_else(|| self.not("true or false"))
    }

    pub fn integer(&self, range: RangeInclusive<i64>) -> Result<i64> {
        let number = self.value.as_integer();
        let number = number.and_then(|n| i64::from_str_radix(n.as_str(), n.radix()).ok());
        number.filter(|number| range.contains(number)).ok_or_else(|| {
            self.not(&format!("a whole number from {} to {}", range.start(), range.end()))
        })
    }

    pub fn items(&self) -> Result<Vec<Self>> {
        let array = self.value.as_array().ok_or_else(|| self.not("a list in [ ]"))?;
        let items =
            array.iter().map(|it| Self { span: it.span(), value: it.get_ref(), ..self.clone() });
        Ok(items.collect())
    }

    /// The entries of a table, in the order of the file.
    pub fn entries(&self) -> Result<Vec<Self>> {
        let table = self.value.as_table().ok_or_else(|| self.not("a table in { }"))?;
        let mut entries: Vec<Self> = (table.iter())
            .map(|(key, value)| Self {
                key: key.get_ref(),
                key_span: key.span(),
                span: value.span(),
                value: value.get_ref(),
                ..*self
            })
            .collect();
        entries.sort_by_key(|entry| entry.key_span.start);
        Ok(entries)
    }

    pub fn get(&self, key: &str) -> Option<Self> {
        self.value.as_table()?;
        self.entries().ok()?.into_iter().find(|entry| entry.key == key)
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// Every string in this value, with its key. That of an item of a list is the list's.
    pub fn strings(&self) -> Vec<(&'a str, &'a str)> {
        let inner = match self.value {
            DeValue::String(text) => return vec![(self.key, text)],
            DeValue::Array(_) => self.items(),
            DeValue::Table(_) => self.entries(),
            _ => return Vec::new(),
        };
        inner.iter().flatten().flat_map(Self::strings).collect()
    }

    /// As it stands in the file, with its quotes and escapes.
    pub fn written(&self) -> &'a str {
        &self.text[self.span.clone()]
    }

    /// Where it starts in the file.
    pub fn position(&self) -> usize {
        self.span.start
    }

    /// The entries with these keys, of a table that has no others.
    pub fn fields<const N: usize>(&self, keys: [&str; N]) -> Result<[Option<Self>; N]> {
        self.only_keys(&keys)?;
        Ok(keys.map(|key| self.get(key)))
    }

    fn only_keys(&self, keys: &[&str]) -> Result<()> {
        let entries = self.entries()?;
        let Some(entry) = entries.iter().find(|entry| !keys.contains(&entry.key)) else {
            return Ok(());
        };
        let error = Error::input(format!("unknown key `{}`", entry.key))
            .help(format!("the keys here are {}", keys.join(", ")));
        Err(entry.place_key(error.suggest(entry.key, keys.iter().copied())))
    }

    /// The one entry of a table that must have exactly one of these keys.
    pub fn one_of<const N: usize>(&self, keys: [&str; N]) -> Result<Self> {
        self.only_keys(&keys)?;
        self.the_one(&keys)
    }

    /// The same for a table that may also have the key `optional`, and its entry.
    pub fn one_of_and<const N: usize>(
        &self,
        keys: [&str; N],
        optional: &str,
    ) -> Result<(Self, Option<Self>)> {
        self.only_keys(&[&keys[..], &[optional]].concat())?;
        Ok((self.the_one(&keys)?, self.get(optional)))
    }

    fn the_one(&self, keys: &[&str]) -> Result<Self> {
        let mut given = keys.iter().filter_map(|key| self.get(key));
        let only = given.next().filter(|_| given.next().is_none());
        only.ok_or_else(|| self.not(&format!("exactly one of {}", keys.join(", "))))
    }
}
