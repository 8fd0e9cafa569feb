//! Text from outside, made safe and useful in messages.

use std::borrow::{Borrow, Cow};
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// `text` with each accented letter as one character (NFC), which is how names are kept. Some
/// programs write a letter and a combining mark instead.
pub fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(text) {
        text.into()
    } else {
        text.nfc().collect::<String>().into()
    }
}

/// Whether what was written is this name, in either form of its accents.
pub fn spells(written: &str, name: &str) -> bool {
    written == name || composed(written) == name
}

/// `text` with control and direction characters spelled out, so that it cannot drive a terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        let reorders = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || reorders || matches!(c, '\u{fffe}' | '\u{ffff}') {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// The most bytes that [`quote`] shows of text. Of binary bytes it shows a third as many.
pub const QUOTED: usize = 200;

/// Whether the first bytes are no text, even one with a few other bytes in it.
pub fn is_binary(bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(QUOTED)];
    let is_control = |byte: &&u8| byte.is_ascii_control() && !b"\x07\t\n\r\x1b".contains(byte);
    let invalid: usize = head.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    4 * (head.iter().filter(is_control).count() + invalid) > head.len()
        || head.iter().take(4).any(|byte| is_control(&byte))
}

/// Bytes for a message: as text if they are text, with escapes if they mostly are, and else in hex.
pub fn quote(bytes: &[u8]) -> String {
    if is_binary(bytes) {
        return in_hex(bytes);
    }
    let head = &bytes[..bytes.len().min(QUOTED)];
    let text = match str::from_utf8(bytes) {
        Ok(text) if !text.contains('\0') => text[..text.floor_char_boundary(QUOTED)].to_owned(),
        _ => head.escape_ascii().to_string(),
    };
    with_size(text, head.len(), bytes.len())
}

/// Bytes for a message, as a binding's `hex` has them.
pub fn in_hex(bytes: &[u8]) -> String {
    let pairs = Vec::from_iter(bytes.iter().take(QUOTED / 3).map(|byte| format!("{byte:02x}")));
    with_size(pairs.join(" "), pairs.len(), bytes.len())
}

fn with_size(text: String, shown: usize, size: usize) -> String {
    if shown < size { format!("{text}… ({size} bytes)") } else { text }
}

/// A space, or one of the invisible characters that editors leave behind.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

/// One that looks like a plain space, or like nothing: a non-breaking space, above all.
pub fn is_unusual_space(c: char) -> bool {
    !c.is_ascii() && is_blank(c)
}

/// The known name that `name` most likely misspells.
pub fn closest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let tolerance = name.chars().count().div_ceil(3).min(4);
    known
        .into_iter()
        .filter(|other| other.len().abs_diff(name.len()) <= 4 * tolerance && name.len() <= 256)
        .map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= tolerance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}

/// What the JSON reader found wrong with `text`, and at which byte.
pub fn json_fault(cause: &serde_json::Error, text: &str) -> (String, usize) {
    let lines_before = text.split_inclusive('\n').take(cause.line().saturating_sub(1));
    let at = lines_before.map(str::len).sum::<usize>() + cause.column().saturating_sub(1);
    let message = cause.to_string();
    (message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause).into(), at)
}

/// A list for a message, with the first of many names.
pub fn shortened<'n>(names: impl Iterator<Item = &'n str>) -> String {
    first_of(names, 20)
}

/// The same with at most so many names.
pub fn first_of(mut names: impl Iterator<Item: Borrow<str>>, most: usize) -> String {
    let shown = Vec::from_iter(names.by_ref().take(most));
    match names.count() {
        _ if shown.is_empty() => "none".into(),
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// `1 clock`, `2 clocks`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
