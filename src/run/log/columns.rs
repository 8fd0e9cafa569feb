//! Which column of a user's log has the time, and which the action.

use super::stamp::unit_named;
use crate::time::{self, Nanos};
use regex::Regex;

/// How to read a user's log. What is not given is worked out from the log.
#[derive(Default)]
pub struct Layout {
    /// Names, or numbers from 1.
    pub time_column: Option<String>,
    pub action_column: Option<String>,
    /// What a bare number counts.
    pub time_unit: Option<Nanos>,
    /// How far each time may be off, either way.
    pub tolerance: Nanos,
    /// A time as the log spells it, or `first`.
    pub zero: Option<String>,
    /// A row is skipped if its action is unknown and one of these matches all of it.
    pub ignore: Vec<Regex>,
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
    match asked {
        Some(asked) => {
            let exact = names.iter().position(|name| name == asked);
            exact.or_else(|| {
                names.iter().position(|name| name.to_lowercase() == asked.to_lowercase())
            })
        }
        None => {
            let stems: Vec<_> = names.iter().map(|name| parts(name).0).collect();
            usual.iter().find_map(|usual| stems.iter().position(|stem| stem == usual))
        }
    }
}

impl Layout {
    /// The column of the time, by the names of all.
    pub fn time_among(&self, names: &[&str]) -> Option<usize> {
        find(names, self.time_column.as_ref(), &TIMES)
    }

    /// The column that may have the date, where that of the time has only the time of day.
    pub fn date_among(names: &[&str]) -> Option<usize> {
        find(names, None, &["date", "day"])
    }

    pub fn action_among(&self, names: &[&str]) -> Option<usize> {
        find(names, self.action_column.as_ref(), &ACTIONS)
    }

    /// The columns of the time and of the action, where the user gave them by number.
    pub fn numbered(&self) -> [Option<usize>; 2] {
        let index = |asked: &Option<String>| asked.as_ref()?.parse::<usize>().ok()?.checked_sub(1);
        [index(&self.time_column), index(&self.action_column)]
    }

    /// What bare numbers count in a column of this name, if anything says: `Time [10 ms]`.
    pub fn unit_under(&self, name: Option<&str>) -> Option<Nanos> {
        let multiple =
            || time::parse(name?.rsplit_once(['[', '('])?.1.strip_suffix([']', ')'])?).ok();
        self.time_unit.or_else(|| multiple().filter(|&unit| unit > 0).or(parts(name?).1))
    }

    pub fn ignores(&self, text: &str) -> bool {
        self.ignore.iter().any(|pattern| pattern.is_match(text))
    }
}
