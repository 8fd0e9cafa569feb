//! Which column of a user's log has the time, and which the action.

use super::stamp::{DateOrder, unit_in_brackets, unit_named};
use crate::error::Result;
use crate::time::{self, Nanos};
use regex::Regex;

// The flags that say how to read a user's log. What is not given is worked out from the log.
#[derive(clap::Args)]
#[command(next_help_heading = "Your own logs")]
pub struct Layout {
    /// The column or field with the time, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    pub time_column: Option<String>,
    /// The column or field with the action, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    pub action_column: Option<String>,
    /// What a bare number counts, like `ms` or `10us` [default: as the header says, or s]
    #[arg(long, value_name = "UNIT", value_parser = time_unit)]
    pub time_unit: Option<Nanos>,
    /// The order of day, month and year in a date like 01/02/26 [default: as the dates show]
    #[arg(long, value_name = "ORDER")]
    pub date_order: Option<DateOrder>,
    /// How far each time may be off, either way
    #[arg(long, value_name = "DURATION", value_parser = time::parse, default_value = "0")]
    pub tolerance: Nanos,
    /// Time zero, spelled as in the log, or `first` [default: 0; for dates and clocks, `first`]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    pub zero: Option<String>,
    /// Pass over rows whose action is unknown and matches this as a whole; may be repeated
    #[arg(long, value_name = "REGEX", value_parser = whole)]
    ignore: Vec<Regex>,
}

fn time_unit(text: &str) -> Result<Nanos> {
    let count = if text.starts_with(char::is_alphabetic) { "1" } else { "" };
    time::parse_positive(&format!("{count}{text}"))
}

fn whole(pattern: &str) -> Result<Regex, regex::Error> {
    Regex::new(pattern).and_then(|_| Regex::new(&format!("^(?:{pattern})$")))
}

/// The usual names of the columns, the likeliest first.
const TIMES: [&str; 9] =
    ["timestamp", "time", "ts", "t", "datetime", "elapsed", "epoch", "at", "date"];
const ACTIONS: [&str; 7] = ["action", "event", "label", "signal", "message", "msg", "name"];

/// The name in lower case without punctuation, and the unit that ends it: `Time [ms]`, `timeMs`.
fn parts(name: &str) -> (String, Option<Nanos>) {
    let name = name.trim_matches(|c: char| !c.is_alphanumeric());
    let pairs = name.char_indices().skip(1).zip(name.chars());
    let starts_word = |&((_, c), before): &((usize, char), char)| {
        !before.is_alphanumeric() || before.is_lowercase() && c.is_uppercase()
    };
    let last_word = pairs.filter(starts_word).last().map_or(0, |((at, _), _)| at);
    let unit = unit_named(&name[last_word..]);
    let stem = if unit.is_some() { &name[..last_word] } else { name };
    (stem.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect(), unit)
}

fn find(names: &[&str], asked: Option<&String>, usual: &[&str]) -> Option<usize> {
    let Some(asked) = asked else {
        let stems: Vec<_> = names.iter().map(|name| parts(name).0).collect();
        return usual.iter().find_map(|usual| stems.iter().position(|stem| stem == usual));
    };
    let in_any_case = names.iter().position(|name| name.to_lowercase() == asked.to_lowercase());
    names.iter().position(|name| name == asked).or(in_any_case)
}

impl Layout {
    /// The columns of the time and of the action, by the names of all.
    pub fn named(&self, names: &[&str]) -> [Option<usize>; 2] {
        let time = find(names, self.time_column.as_ref(), &TIMES);
        [time, find(names, self.action_column.as_ref(), &ACTIONS)]
    }

    /// The column that may have the date, where that of the time has only the time of day.
    pub fn date_among(names: &[&str]) -> Option<usize> {
        find(names, None, &["date", "day"])
    }

    /// The columns of the time and of the action, where the user gave them by number.
    pub fn numbered(&self) -> [Option<usize>; 2] {
        let index = |asked: &Option<String>| asked.as_ref()?.parse::<usize>().ok()?.checked_sub(1);
        [index(&self.time_column), index(&self.action_column)]
    }

    /// What bare numbers count in a column of this name, if anything says: `Time [10 ms]`.
    pub fn unit_under(&self, name: Option<&str>) -> Option<Nanos> {
        self.time_unit.or_else(|| unit_in_brackets(name?).or(parts(name?).1))
    }

    pub fn ignores(&self, text: &str) -> bool {
        self.ignore.iter().any(|pattern| pattern.is_match(text))
    }
}
