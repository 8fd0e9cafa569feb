//! Unicode can write `é` as one character or as `e` with a combining mark. Names are compared as
//! they are written, so the two differ while they look the same, and a message must say so.

use crate::error::Error;

pub const MIXED: &str = "an accent is one character in one spelling, and a letter with a combining \
    mark in the other; write both in Unicode's composed form (NFC)";

fn is_mark(c: char) -> bool {
    matches!(c, '\u{300}'..='\u{36f}')
}

/// The name with its accented letters blanked out, and whether it has combining marks.
pub fn outline(name: &str) -> (String, bool) {
    let mut outline = String::new();
    for c in name.chars() {
        if is_mark(c) {
            outline.pop();
        }
        outline.push(if c.is_ascii() { c } else { '\0' });
    }
    (outline, name.contains(is_mark))
}

/// [`Error::suggest`], unless a known name may be this one in the other form.
pub fn suggest<'a>(error: Error, name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let (known, (own, marked)) = (Vec::from_iter(known), outline(name));
    let twin = (own, !marked);
    if !name.is_ascii() && known.iter().any(|other| outline(other) == twin) {
        return error.help(MIXED);
    }
    error.suggest(name, known)
}
