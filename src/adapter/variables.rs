//! Variables, and the placeholders that stand for them: `{{key}}`, `{{1}}`, `{{1:u16be}}`.
//!
//! Doubled braces around a word occur in neither JSON nor a regular expression, and leave `$` alone.

use crate::error::Result;
use regex::Regex;
use std::collections::BTreeMap;
use std::sync::LazyLock;

pub type Variables = BTreeMap<String, String>;

/// The variables of one run: those of `--set`, and `run`, which no other run shares.
pub fn for_run(set: &Variables) -> Variables {
    let mut variables = set.clone();
    let unique = || format!("{:016x}", fastrand::u64(..) ^ u64::from(std::process::id()));
    variables.entry("run".to_owned()).or_insert_with(unique);
    variables
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    Text(&'a str),
    Placeholder { name: &'a str, format: Option<&'a str>, written: &'a str },
}

pub fn pieces(template: &str) -> Vec<Piece<'_>> {
    static PLACEHOLDER: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"\{\{(?:'\{\{'|([0-9A-Za-z_]+)(?::([0-9a-z]+))?)\}\}").expect("a valid pattern")
    });
    let (mut pieces, mut done) = (Vec::new(), 0);
    if template.contains("{{") {
        for found in PLACEHOLDER.captures_iter(template) {
            let (whole, part) = (found.get_match(), |group| found.get(group).map(|m| m.as_str()));
            pieces.push(Piece::Text(&template[done..whole.start()]));
            pieces.push(part(1).map_or(Piece::Text("{{"), |name| Piece::Placeholder {
                name,
                format: part(2),
                written: whole.as_str(),
            }));
            done = whole.end();
        }
    }
    pieces.push(Piece::Text(&template[done..]));
    pieces
}

/// `template` with its variables put in. Other placeholders stay as they are.
pub fn expand(template: &str, variables: &Variables) -> String {
    let text = |piece| match piece {
        Piece::Text(text) => text,
        Piece::Placeholder { name, written, .. } => variables.get(name).map_or(written, |v| v),
    };
    pieces(template).into_iter().map(text).collect()
}

/// Reads the `NAME=VALUE` of `--set`.
pub fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE")?;
    let word = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if !word || name.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err("a name has letters, digits and `_`, and is no number".to_owned());
    }
    Ok((name.to_owned(), value.to_owned()))
}

/// The names in its `{{ }}`.
pub fn placeholders(template: &str) -> impl Iterator<Item = &str> {
    pieces(template).into_iter().filter_map(|piece| match piece {
        Piece::Placeholder { name, .. } => Some(name),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_known_placeholders_change() {
        let variables = Variables::from([("k".to_owned(), "7".to_owned())]);
        let expanded = expand(r#"${{k}} {"a":{"b":{{k}}}} {k} {{x}} {{'{{'}}k}}"#, &variables);
        assert_eq!(expanded, r#"$7 {"a":{"b":7}} {k} {{x}} {{k}}"#);
        assert_ne!(for_run(&variables)["run"], for_run(&variables)["run"]);
    }
}
