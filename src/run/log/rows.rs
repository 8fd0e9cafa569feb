//! The time and the action in each row of a CSV or JSON Lines log.

use super::columns::Layout;
use super::lines::Lines;
use super::stamp::Stamps;
use crate::error::{Error, Result};
use crate::model::Signature;
use serde_json::Value;
use std::ops::Range;

/// The rows that may stand above the first one with an action.
const TITLE_ROWS: usize = 100;
/// The lines of one quoted cell.
const CELL_LINES: usize = 1_000;
/// A comma is last but one, since it may be a decimal mark.
const SEPARATORS: [char; 5] = ['\t', ';', '|', ',', ' '];

#[derive(Clone, Default)]
pub struct Cell {
    pub text: String,
    /// Its bytes in the line.
    pub span: Range<usize>,
}

pub struct Row {
    pub time: Cell,
    /// Empty in a row that only tells how far the log goes.
    pub action: Cell,
}

pub enum Rows {
    Table {
        separator: char,
        columns: [usize; 2],
        header: Vec<String>,
    },
    /// With the paths of the two fields.
    Json([String; 2]),
}

/// The cells of a line, and whether it ends within quotes.
fn split(line: &str, separator: char) -> (Vec<Cell>, bool) {
    let (mut cells, mut text, mut start) = (Vec::new(), String::new(), 0);
    let mut quoted = false;
    let mut chars = line.char_indices().peekable();
    while let Some((at, c)) = chars.next() {
        if c == '"' && quoted {
            quoted = chars.next_if(|&(_, next)| next == '"').is_some();
            text.extend(quoted.then_some('"'));
        } else if c == '"' && text.trim().is_empty() {
            quoted = true;
        } else if c != separator || quoted {
            text.push(c);
        } else {
            if separator != ' ' || !text.is_empty() {
                cells.push(Cell { text: text.trim().to_owned(), span: start..at });
            }
            text.clear();
            start = at + 1;
        }
    }
    cells.push(Cell { text: text.trim().to_owned(), span: start..line.len() });
    (cells, quoted)
}

fn texts(cells: &[Cell]) -> Vec<&str> {
    cells.iter().map(|cell| cell.text.as_str()).collect()
}

/// A spreadsheet's `#VALUE!` in the place of a time is not one.
fn is_comment(line: &str) -> bool {
    matches!(line.split_whitespace().next(), Some("#" | "//"))
}

fn not_found(lines: &Lines) -> Error {
    Error::input("no columns with a time and an action were found")
        .help("name them with --time-column and --action-column")
        .in_file(lines.file())
}

impl Rows {
    /// Reads up to the first row, and works out how its times are to be read.
    pub fn open(lines: &mut Lines, layout: &Layout, model: &Signature) -> Result<(Self, Stamps)> {
        let mut above = String::new();
        for _ in 0..TITLE_ROWS {
            let Some(line) = lines.peek()? else { break };
            if line.starts_with('{') {
                return Self::open_json(lines, layout);
            }
            let within = line.strip_prefix('[').map(str::trim);
            if within.is_some_and(|rest| rest.is_empty() || rest.starts_with('{')) {
                let error = Error::input("the log is one JSON array");
                return Err(lines.mark(error.help("write one object a line"), 0..1));
            }
            for separator in SEPARATORS {
                if let Some((columns, header)) =
                    Self::columns(lines, separator, &above, layout, model)?
                {
                    let unit = layout.unit_under(header.get(columns[0]).map(String::as_str));
                    let stamps = Stamps::new(unit, separator == ';');
                    return Ok((Self::Table { separator, columns, header }, stamps));
                }
            }
            lines.line().clone_into(&mut above);
            lines.advance()?;
        }
        Err(not_found(lines))
    }

    /// The two columns and the header, if the line is the header or else the first row.
    fn columns(
        lines: &Lines,
        separator: char,
        above: &str,
        layout: &Layout,
        model: &Signature,
    ) -> Result<Option<([usize; 2], Vec<String>)>> {
        let (cells, above) = (split(lines.line(), separator).0, split(above, separator).0);
        let (row, above) = (texts(&cells), texts(&above));
        let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        let [time, action] = layout.numbered();
        let named = |names: &[&str]| {
            [
                time.or_else(|| layout.time_among(names)),
                action.or_else(|| layout.action_among(names)),
            ]
        };
        let numbered = time.is_some() || action.is_some();
        let is_row = row.iter().any(|cell| Stamps::is_time(cell));
        // Words with spaces between them are more likely a title than a header.
        if let ([Some(time), Some(action)], false) =
            (named(&row), numbered || is_row || separator == ' ')
        {
            return Ok((time != action).then(|| ([time, action], owned(&row))));
        }
        let header = if above.len() == row.len() { above } else { Vec::new() };
        let [time, action] = named(&header);
        let is_action = |cell: &&str| model.resolve(cell).is_ok() || layout.ignores(cell);
        let guessed = || row.iter().position(is_action).filter(|_| layout.action_column.is_none());
        let Some(action) = action.or_else(guessed).filter(|&action| action < row.len()) else {
            return Ok(None);
        };
        let mut times =
            (0..row.len()).filter(|&column| column != action && Stamps::is_time(row[column]));
        let time = match (time, &layout.time_column) {
            (Some(time), _) => times.find(|&column| column == time),
            (None, Some(_)) => None,
            (None, None) => times.next(),
        };
        let Some(column) = time else { return Ok(None) };
        if let (Some(other), None) = (times.next(), named(&header)[0]) {
            let error = Error::input("more than one column may be the time");
            return Err(
                lines.mark(error.help("choose with --time-column"), cells[other].span.clone())
            );
        }
        if header.get(column).is_some_and(|cell| Stamps::is_time(cell)) {
            let message = format!("the row above this has the unknown action `{}`", header[action]);
            return Err(lines.mark(Error::input(message).help("pass over it with --ignore"), 0..1));
        }
        Ok(Some(([column, action], owned(&header))))
    }

    fn open_json(lines: &mut Lines, layout: &Layout) -> Result<(Self, Stamps)> {
        let record = object(lines.line()).map_err(|cause| lines.mark_json(&cause))?;
        let names: Vec<_> =
            record.as_object().into_iter().flatten().map(|(key, _)| &**key).collect();
        let field = |found: Option<usize>, asked: &Option<String>| {
            found
                .map(|index| names[index].to_owned())
                .or(asked.clone())
                .ok_or_else(|| not_found(lines))
        };
        let time = field(layout.time_among(&names), &layout.time_column)?;
        let action = field(layout.action_among(&names), &layout.action_column)?;
        let stamps = Stamps::new(layout.unit_under(Some(&time)), false);
        Ok((Self::Json([time, action]), stamps))
    }

    /// Leaves `lines` at the row.
    pub fn next(&self, lines: &mut Lines) -> Result<Option<Row>> {
        while lines.advance()? {
            let row = match self {
                _ if is_comment(lines.line()) => None,
                Self::Table { separator, columns, header } => {
                    table_row(lines, *separator, *columns, header)?
                }
                Self::Json(fields) => json_row(lines, fields)?,
            };
            if row.is_some() {
                return Ok(row);
            }
        }
        Ok(None)
    }
}

fn table_row(
    lines: &mut Lines,
    separator: char,
    [time, action]: [usize; 2],
    header: &[String],
) -> Result<Option<Row>> {
    let (mut cells, mut open) = split(lines.line(), separator);
    if open {
        let unclosed = Error::input(format!("a quote in line {} is not closed", lines.number()));
        let (mut record, last) = (lines.line().to_owned(), lines.number() + CELL_LINES);
        while open {
            if !lines.advance()? || lines.number() > last {
                return Err(unclosed.in_file(lines.file()));
            }
            record.extend([" ", lines.line()]);
            if lines.line().contains('"') {
                (cells, open) = split(&record, separator);
            }
        }
    }
    if cells.iter().all(|cell| cell.text.is_empty()) || texts(&cells) == header {
        return Ok(None);
    }
    let surplus = !header.is_empty() && cells.len() > header.len() && separator == ',';
    if let Some(next) =
        cells.get(time + 1).filter(|next| surplus && next.text.parse::<u64>().is_ok())
    {
        let error =
            Error::input("this row has more cells than the header; is this a decimal comma?");
        return Err(lines.mark(error.help("write a point, or quote the time"), next.span.clone()));
    }
    let cell = |column: usize| cells.get(column).cloned().unwrap_or_default();
    Ok(Some(Row { time: cell(time), action: cell(action) }))
}

fn json_row(lines: &Lines, fields: &[String; 2]) -> Result<Option<Row>> {
    let record = match object(lines.line()) {
        Ok(record) => record,
        Err(cause) if cause.is_eof() && lines.is_unended() => return Ok(None),
        Err(cause) => return Err(lines.mark_json(&cause)),
    };
    let [time, action] = fields.each_ref().map(|path| {
        let nested = || path.split('.').try_fold(&record, |value, key| value.get(key));
        let text = match record.get(path).or_else(nested)? {
            Value::String(text) => text.trim().to_owned(),
            Value::Null => String::new(),
            other => other.to_string(),
        };
        let at = lines.line().find(&text).unwrap_or(0);
        Some(Cell { span: at..at + text.len(), text })
    });
    let missing = |field: &str| lines.mark(Error::input(format!("`{field}` is missing")), 0..1);
    let time = time.ok_or_else(|| missing(&fields[0]))?;
    Ok(Some(Row { time, action: action.ok_or_else(|| missing(&fields[1]))? }))
}

/// The JSON value with its numbers as strings, since a float would lose digits of a time.
fn object(line: &str) -> serde_json::Result<Value> {
    let mut exact = String::with_capacity(line.len() + 8);
    let (mut in_string, mut escaped, mut in_number) = (false, false, false);
    for c in line.chars() {
        let continues = in_number && matches!(c, '.' | 'e' | 'E' | '+');
        let numeric = !in_string && (c.is_ascii_digit() || c == '-' || continues);
        exact.extend((numeric != in_number).then_some('"'));
        exact.push(c);
        in_number = numeric;
        in_string ^= c == '"' && !escaped;
        escaped = in_string && c == '\\' && !escaped;
    }
    // A complaint about the line as it was has the right column.
    serde_json::from_str(&exact)
        .map_err(|cause| serde_json::from_str::<Value>(line).err().unwrap_or(cause))
}
