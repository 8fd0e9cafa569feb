//! The time and the action in each row of a log in CSV or JSON.
//!
//! Cells are split here and not by the `csv` crate. That crate does not tell where in its line a
//! cell stands, which errors point at, accepts an unclosed quote, and cannot split at runs of
//! spaces.

use super::columns::Layout;
use super::limits::{CELL_LINES, TITLE_ROWS};
use super::lines::Lines;
use super::stamp::{Timestamps, unit_in_brackets, unit_in_cell};
use crate::error::{Error, Result};
use crate::model::Signature;
use crate::time::Nanos;
use serde_json::Value;
use std::ops::Range;

/// In the order in which they are tried. A comma comes late, since it may be a decimal mark.
const SEPARATORS: [char; 5] = ['\t', ';', '|', ',', ' '];

#[derive(Clone, Default)]
pub struct Cell {
    pub text: String,
    /// Its bytes in the line.
    pub span: Range<usize>,
}

pub struct Row {
    /// Since time zero.
    pub at: Nanos,
    pub time: Cell,
    /// Empty in a row that only tells how far the log goes.
    pub action: Cell,
}

pub struct Rows {
    format: Format,
    pub timestamps: Timestamps,
}

enum Format {
    Table(Table),
    /// The paths of the fields with the time and the action, and the name of one with a date.
    Json([String; 2], String),
}

struct Table {
    separator: char,
    time: usize,
    action: usize,
    /// Empty if there is none.
    header: Vec<String>,
    /// The row of units under the header, or empty.
    units: Vec<String>,
    date: Option<usize>,
}

/// The time, the action, and a text that may be the date.
type Fields = (Cell, Cell, String);

impl Rows {
    /// Reads up to the first row, and finds the format and the columns.
    pub fn open(lines: &mut Lines, layout: &Layout, model: &Signature) -> Result<Self> {
        let mut above = [String::new(), String::new()];
        for _ in 0..TITLE_ROWS {
            let Some(line) = lines.peek()? else { return Err(no_columns("", lines)) };
            if line.starts_with('{') {
                let (fields, date) = json_fields(lines, layout)?;
                let timestamps = Timestamps::new(layout, Some(&fields[0]), false);
                return Ok(Self { format: Format::Json(fields, date), timestamps });
            }
            for separator in SEPARATORS {
                let Some(mut table) = Table::detect(lines, separator, &above, layout, model)?
                else {
                    continue;
                };
                table.read_units(lines, model)?;
                let [name, unit] = [&table.header, &table.units].map(|row| row.get(table.time));
                let mut timestamps =
                    Timestamps::new(layout, name.map(String::as_str), separator == ';');
                if let Some(unit) = unit.filter(|_| layout.time_unit.is_none()) {
                    timestamps.count_in(unit).map_err(|error| error.in_file(&lines.file))?;
                }
                return Ok(Self { format: Format::Table(table), timestamps });
            }
            above = [lines.line.clone(), std::mem::take(&mut above[0])];
            lines.advance()?;
        }
        Err(no_columns(&format!(" in the first {TITLE_ROWS} rows"), lines))
    }

    /// Leaves `lines` at the row.
    pub fn next(&mut self, lines: &mut Lines) -> Result<Option<Row>> {
        while lines.advance()? {
            let fields = match &self.format {
                _ if is_comment(&lines.line) => None,
                Format::Table(table) => table.row(lines)?,
                Format::Json(fields, date) => json_row(lines, fields, date)?,
            };
            if let Some((time, action, date)) = fields {
                let at = self.timestamps.read(&time.text, &date);
                let at = at.map_err(|error| lines.mark(error, time.span.clone()))?;
                return Ok(Some(Row { at, time, action }));
            }
        }
        Ok(None)
    }
}

/// A space must follow the `#`, so that a spreadsheet's `#VALUE!` is reported and not skipped.
fn is_comment(line: &str) -> bool {
    matches!(line.split_whitespace().next(), Some("#" | "//"))
}

fn no_columns(place: &str, lines: &Lines) -> Error {
    Error::input(format!("no columns with a time and an action were found{place}"))
        .help("name them with --time-column and --action-column")
        .in_file(&lines.file)
}

impl Table {
    fn new(separator: char, time: usize, action: usize, header: &[&str]) -> Self {
        let date = Layout::date_among(header).filter(|&date| date != time).or(time.checked_sub(1));
        let header = header.iter().map(|&name| name.to_owned()).collect();
        Self { separator, time, action, header, units: Vec::new(), date }
    }

    /// If the current line is the header, looks whether the next has units: no time and no action.
    fn read_units(&mut self, lines: &mut Lines, model: &Signature) -> Result<()> {
        if texts(&split(&lines.line, self.separator).0) != self.header {
            return Ok(());
        }
        lines.advance()?;
        if lines.peek()?.is_none_or(is_comment) {
            return Ok(());
        }
        let cells = split(&lines.line, self.separator).0;
        let cell = |column: usize| cells.get(column).map_or("", |cell| cell.text.as_str());
        let (time, action) = (cell(self.time), cell(self.action));
        // A spreadsheet's `#REF!` stands for a time that is lost.
        let is_no_time = !time.contains(|c: char| c.is_numeric() || c == '#')
            || unit_in_brackets(time).is_some();
        if is_no_time && model.resolve(action).is_err() && texts(&cells) != self.header {
            self.units = cells.into_iter().map(|cell| cell.text).collect();
        }
        Ok(())
    }

    /// The table, if with this separator the current line is its header or its first row. `above`
    /// are the two lines before it, the nearer first.
    fn detect(
        lines: &Lines,
        separator: char,
        above: &[String; 2],
        layout: &Layout,
        model: &Signature,
    ) -> Result<Option<Self>> {
        let [cells, above, top] =
            [&lines.line, &above[0], &above[1]].map(|it| split(it, separator).0);
        let (row, mut above, top) = (texts(&cells), texts(&above), texts(&top));
        let [time, action] = layout.numbered();
        let named = |names: &[&str]| {
            let [named_time, named_action] = layout.named(names);
            [time.or(named_time), action.or(named_action)]
        };
        let numbered = time.is_some() || action.is_some();
        let is_row = row.iter().any(|cell| Timestamps::is_time(cell));
        // Words with spaces between them are more likely a title than a header.
        if let ([Some(time), Some(action)], false) =
            (named(&row), numbered || is_row || separator == ' ')
        {
            return Ok((time != action).then(|| Self::new(separator, time, action, &row)));
        }
        let has_units = top.len() == row.len()
            && layout.named(&above) == [None; 2]
            && above.iter().any(|cell| unit_in_cell(cell).is_some())
            && !above.iter().any(|cell| Timestamps::is_time(cell));
        let units = if has_units { std::mem::replace(&mut above, top) } else { Vec::new() };
        let header = if above.len() == row.len() { above } else { Vec::new() };
        let [time, action] = named(&header);
        let is_action = |cell: &&str| model.resolve(cell).is_ok() || layout.ignores(cell);
        let guessed = || row.iter().position(is_action).filter(|_| layout.action_column.is_none());
        let Some(action) = action.or_else(guessed).filter(|&action| action < row.len()) else {
            return Ok(None);
        };
        let mut times =
            (0..row.len()).filter(|&column| column != action && Timestamps::is_time(row[column]));
        let time = match (time, &layout.time_column) {
            (Some(time), _) => times.find(|&column| column == time),
            (None, Some(_)) => None,
            (None, None) => times.next(),
        };
        let Some(time) = time else { return Ok(None) };
        if let (Some(other), None) = (times.next(), named(&header)[0]) {
            let error = Error::input("more than one column may be the time");
            let span = cells[other].span.clone();
            return Err(lines.mark(error.help("choose with --time-column"), span));
        }
        // A first row with a wrong action or a wrong time must not pass for the header.
        let error = match header.get(time) {
            Some(cell) if Timestamps::is_time(cell) => {
                let name = header[action];
                Error::input(format!("the row above this has the unknown action `{name}`"))
                    .help("pass over it with --ignore")
            }
            Some(cell) if cell.contains(char::is_numeric) && is_action(&header[action]) => {
                Error::input(format!("the row above this has `{cell}`, which is not a time"))
            }
            _ => {
                let units = units.into_iter().map(String::from).collect();
                return Ok(Some(Self { units, ..Self::new(separator, time, action, &header) }));
            }
        };
        Err(lines.mark(error, 0..1))
    }

    /// None for an empty row, the header or its units.
    fn row(&self, lines: &mut Lines) -> Result<Option<Fields>> {
        let cells = self.cells(lines)?;
        let row = texts(&cells);
        if row.iter().all(|text| text.is_empty()) || row == self.header || row == self.units {
            return Ok(None);
        }
        let cell = |column: usize| cells.get(column).cloned().unwrap_or_default();
        let (mut time, next) = (cell(self.time), cell(self.time + 1));
        let surplus = !self.header.is_empty() && cells.len() > self.header.len();
        if surplus && self.separator == ',' && next.text.parse::<u64>().is_ok() {
            let error =
                Error::input("this row has more cells than the header; is this a decimal comma?");
            return Err(lines.mark(error.help("write a point, or quote the time"), next.span));
        }
        // Where spaces separate, the `ms`, `PM` or `+01:00` of a time is a cell of its own.
        let may_belong = next.text.chars().all(char::is_alphabetic) || next.text.contains(':');
        if self.separator == ' ' && self.time + 1 != self.action && may_belong {
            let whole = format!("{} {}", time.text, next.text);
            if Timestamps::is_time(&whole) {
                time.text = whole;
            }
        }
        Ok(Some((time, cell(self.action), self.date.map(cell).unwrap_or_default().text)))
    }

    /// Reads on while a quoted cell is open.
    fn cells(&self, lines: &mut Lines) -> Result<Vec<Cell>> {
        let (mut cells, mut open) = split(&lines.line, self.separator);
        let (mut record, first) = (lines.line.to_owned(), lines.number);
        while open {
            if !lines.advance()? || lines.number > first + CELL_LINES {
                let message =
                    format!("a quote in line {first} is not closed within {CELL_LINES} lines");
                return Err(Error::input(message).in_file(&lines.file));
            }
            record.extend([" ", lines.line.as_str()]);
            if lines.line.contains('"') {
                (cells, open) = split(&record, self.separator);
            }
        }
        Ok(cells)
    }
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

/// Finds the fields of [`Format::Json`] in the current line.
fn json_fields(lines: &Lines, layout: &Layout) -> Result<([String; 2], String)> {
    let record = object(&lines.line).map_err(|cause| lines.mark_json(&cause))?;
    let names = Vec::from_iter(record.as_object().into_iter().flatten().map(|(key, _)| &**key));
    let name = |found: Option<usize>| found.map(|index| names[index].to_owned());
    let [time, action] = layout.named(&names).map(name);
    let both = time.or(layout.time_column.clone()).zip(action.or(layout.action_column.clone()));
    let (time, action) = both.ok_or_else(|| no_columns("", lines))?;
    Ok(([time, action], name(Layout::date_among(&names)).unwrap_or_default()))
}

/// None for a last line that its writer did not finish.
fn json_row(lines: &Lines, [time, action]: &[String; 2], date: &str) -> Result<Option<Fields>> {
    let record = match object(&lines.line) {
        Ok(record) => record,
        Err(cause) if cause.is_eof() && lines.unended => return Ok(None),
        Err(cause) => return Err(lines.mark_json(&cause)),
    };
    let cell = |path: &str| {
        let nested = || path.split('.').try_fold(&record, |value, key| value.get(key));
        let text = match record.get(path).or_else(nested) {
            Some(Value::String(text)) => text.trim().to_owned(),
            Some(Value::Null) => String::new(),
            Some(other) => other.to_string(),
            None => return Err(lines.mark(Error::input(format!("`{path}` is missing")), 0..1)),
        };
        let at = lines.line.find(&text).unwrap_or(0);
        Ok(Cell { span: at..at + text.len(), text })
    };
    Ok(Some((cell(time)?, cell(action)?, record[date].as_str().unwrap_or_default().to_owned())))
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
    // The added quotes shift the columns, so the error is taken from the original line.
    serde_json::from_str(&exact)
        .map_err(|cause| serde_json::from_str::<Value>(line).err().unwrap_or(cause))
}
