//! Reading a binding's `framing`.

use super::pattern::template;
use super::scope::Scope;
use super::text_pattern::{compile, sources};
use crate::adapter::framing::{Field, FrameEnd, Until};
use crate::adapter::variables;
use crate::document::Node;
use crate::error::{Error, Result};
use crate::time;
use regex::bytes::Regex;

pub const LARGEST_FRAME: i64 = 1 << 30;

const NAMES: [&str; 5] = ["line", "datagram", "http", "mqtt", "resp"];
/// A table has one of the first six.
const KEYS: [&str; 9] = [
    "delimiter",
    "delimiter_hex",
    "size",
    "length",
    "until",
    "silence",
    "offset",
    "adjust",
    "body",
];

pub fn read(node: &Node, scope: Scope) -> Result<FrameEnd> {
    if node.as_str().is_some() {
        return node.string(named);
    }
    let [kinds @ .., offset, adjust, body] = node.fields(KEYS)?;
    let mut kinds = kinds.into_iter().flatten();
    let kind = kinds.next().filter(|_| kinds.next().is_none());
    let adjustment =
        || adjust.as_ref().map_or(Ok(0), |it| it.integer(-LARGEST_FRAME..=LARGEST_FRAME));
    match (kind.as_ref().map(|kind| (kind.key, kind)), &offset, &adjust, &body) {
        (Some(("delimiter" | "delimiter_hex", kind)), None, None, None) => {
            let bytes = template(kind, scope)?.constant().map(Vec::from);
            bytes.map(FrameEnd::Delimiter).ok_or_else(|| kind.place(varies()))
        }
        (Some(("size", kind)), None, None, None) => {
            Ok(FrameEnd::Size(kind.integer(1..=LARGEST_FRAME)? as usize))
        }
        (Some(("silence", kind)), None, None, None) => {
            scope.read(kind, |text| match time::parse(&variables::expand(text, scope.variables))? {
                ..=0 => Err(Error::input("a silence must be longer than zero")),
                nanos => Ok(FrameEnd::Silence(time::duration(nanos))),
            })
        }
        (Some(("length", kind)), _, _, None) => Ok(FrameEnd::Length {
            offset: offset.map_or(Ok(0), |node| node.integer(0..=65_535))? as usize,
            field: kind.string(Field::named)?,
            scale: 1,
            adjust: adjustment()?,
        }),
        (Some(("until", kind)), None, None, _) | (Some(("until", kind)), None, _, Some(_)) => {
            let end = regex(kind, scope, "this matches before any byte", |it| !it.is_match(b""))?;
            let lacking = "this needs a group in ( ) for the length";
            let body = body.map(|body| regex(&body, scope, lacking, |it| it.captures_len() > 1));
            Ok(FrameEnd::Until(Until { end, body: body.transpose()?, adjust: adjustment()? }))
        }
        _ => Err(node.place(Error::input(
            "a framing has one of delimiter, delimiter_hex, size, silence, \
             length with offset and adjust, or until with body and adjust",
        ))),
    }
}

fn named(name: &str) -> Result<FrameEnd> {
    Ok(match name {
        "line" => FrameEnd::Line,
        "datagram" => FrameEnd::Datagram,
        "http" => FrameEnd::Http,
        "mqtt" => FrameEnd::Length { offset: 1, field: Field::Varint, scale: 1, adjust: 0 },
        "resp" => FrameEnd::Resp,
        _ => {
            let (names, keys) = (NAMES.join("\", \""), KEYS[..6].join(", "));
            return Err(Error::input(format!("unknown framing `{name}`"))
                .help(format!("write \"{names}\", or a table with one of {keys}")));
        }
    })
}

fn varies() -> Error {
    Error::input("a framing can hold variables, but nothing that changes during a run")
}

/// A regular expression over bytes, which has this `fault` unless it `is_fit`.
fn regex(node: &Node, scope: Scope, fault: &str, is_fit: fn(&Regex) -> bool) -> Result<Regex> {
    scope.read(node, |text| {
        let [source] = &sources(text, scope)?.0[..] else { return Err(varies()) };
        Some(compile(source, false)?).filter(is_fit).ok_or_else(|| Error::input(fault))
    })
}
