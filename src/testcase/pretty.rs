//! Line breaks that make a test case easy to read and to diff.
//!
//! The stock printer gives each array element a line, which spreads one edge over ten. This one
//! works on compact JSON text, which keeps the order of the fields.

/// An array that would go past this column gets a line for each element.
const WIDTH: usize = 100;
/// Arrays that always have one element a line.
const TABLES: [&str; 4] = ["\"edges\":", "\"inputs\":[{", "\"steering\":", "\"lines\":"];

/// `compact` is valid JSON without white space between its tokens.
pub fn lay_out(compact: &str) -> String {
    let mut text = String::new();
    member(compact, 0, &mut text);
    text + "\n"
}

/// The position and nesting depth of each bracket, comma and colon that is not in a string.
fn punctuation(json: &str) -> impl Iterator<Item = (usize, u8, usize)> {
    let (mut quoted, mut escaped, mut depth) = (false, false, 0);
    json.bytes().enumerate().filter_map(move |(at, byte)| {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = true,
            b'"' => quoted = !quoted,
            _ if quoted => {}
            b'[' | b'{' | b']' | b'}' | b',' | b':' => {
                depth += usize::from(matches!(byte, b'[' | b'{'));
                depth -= usize::from(matches!(byte, b']' | b'}'));
                return Some((at, byte, depth));
            }
            _ => {}
        }
        None
    })
}

fn on_one_line(json: &str) -> String {
    let (mut line, mut done) = (String::new(), 0);
    for (at, ..) in punctuation(json).filter(|&(_, byte, _)| matches!(byte, b',' | b':')) {
        line.extend([&json[done..=at], " "]);
        done = at + 1;
    }
    line + &json[done..]
}

/// Appends a value, with its key if it has one.
fn member(json: &str, indent: usize, text: &mut String) {
    let mut openings = punctuation(json).filter(|&(_, byte, _)| matches!(byte, b'[' | b'{'));
    let Some((open, ..)) = openings.next() else { return text.push_str(&on_one_line(json)) };
    let is_table = TABLES.contains(&&json[..open]);
    if !is_table && openings.next().is_none() {
        let line = on_one_line(json);
        if indent + line.chars().count() < WIDTH {
            return text.push_str(&line);
        }
    }
    text.push_str(&on_one_line(&json[..=open]));
    let close = json.len() - 1;
    let commas = punctuation(json).filter(|&(_, byte, depth)| byte == b',' && depth == 1);
    let mut start = open + 1;
    for end in commas.map(|(at, ..)| at).chain((start < close).then_some(close)) {
        text.extend(["\n", &" ".repeat(indent + 2)]);
        if is_table {
            text.push_str(&on_one_line(&json[start..end]));
        } else {
            member(&json[start..end], indent + 2, text);
        }
        text.extend((end < close).then_some(','));
        start = end + 1;
    }
    text.extend(["\n", &" ".repeat(indent), &json[close..]]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::{Value, json};

    #[test]
    fn only_white_space_between_tokens_changes() {
        let awkward = ["a\\", "\"],{", "é:, ", "\\\"", ""];
        let long: Vec<_> = awkward.iter().cycle().take(50).collect();
        let value = json!({"lines": [], "a\":[": awkward, "edges": [{"b": long}], "c": [long, {}]});
        let text = lay_out(&value.to_string());
        assert_eq!(serde_json::from_str::<Value>(&text).unwrap(), value);
        assert_eq!(text.lines().count(), 63, "{text}");
    }
}
