//! The timestamps of a user's log, as instants since time zero.
//!
//! A misread time gives a wrong verdict, so a timestamp with two plausible meanings is an error,
//! and one that is read by a convention adds a note. Some meanings depend on the rows before
//! (midnight, leap seconds, the order of day and month), so one [`Timestamps`] reads a whole log.

mod calendar;
mod number;

use super::columns::Layout;
use super::limits::BARE_SECONDS;
use crate::error::{Error, Result};
use crate::time::{LONGEST, MILLISECOND, Nanos, SECOND, rounded};
use calendar::{Calendar, MINUTE};
use number::{Notes, Number, Numbers};

pub use calendar::DateOrder;
pub use number::{unit_in_brackets, unit_in_cell, unit_named};

/// Bare numbers count from 1970 in the unit that puts the first between 2001 and 2039.
const EPOCH_RANGE: std::ops::Range<i128> = 10i128.pow(18)..22 * 10i128.pow(17);

#[derive(Clone, Copy)]
enum Stamp {
    /// Nanoseconds since a time zero of the log's own.
    Elapsed(i128),
    Calendar(Calendar),
}

#[derive(Default)]
pub struct Timestamps {
    /// What bare numbers count, and whether from 1970. The first of them settles both.
    unit: Option<Nanos>,
    epoch: Option<bool>,
    /// What a row of units has for the time, if that is no unit that we know.
    unknown_unit: Option<String>,
    date_order: Option<DateOrder>,
    numbers: Numbers,
    /// The last date that stood in a cell of its own.
    date: Option<String>,
    zero: Option<String>,
    tolerance: Nanos,
    /// The last row's time, as written and since time zero, and the latest of all rows.
    previous: Option<(Stamp, Nanos)>,
    latest: Nanos,
    notes: Notes,
    notes_given: usize,
}

impl Timestamps {
    /// `column` is the name of that of the time. `semicolons` between cells suggest decimal commas.
    pub fn new(layout: &Layout, column: Option<&str>, semicolons: bool) -> Self {
        let (unit, zero) = (layout.unit_under(column), layout.zero.clone());
        let numbers = Numbers::new(semicolons);
        let (tolerance, date_order) = (layout.tolerance, layout.date_order);
        Self { unit, zero, tolerance, date_order, numbers, ..Self::default() }
    }

    /// Takes the unit from the time's cell in a row of units.
    pub fn count_in(&mut self, cell: &str) -> Result<()> {
        match unit_in_cell(cell) {
            Some(unit) if *self.unit.get_or_insert(unit) != unit => {
                return Err(Error::input(format!(
                    "the name of the time's column has another unit than the `{cell}` below it"
                ))
                .help("choose with --time-unit"));
            }
            None if cell.contains(char::is_alphabetic) => self.unknown_unit = Some(cell.to_owned()),
            _ => {}
        }
        Ok(())
    }

    /// In any order of day and month.
    pub fn is_time(text: &str) -> bool {
        [None, Some(DateOrder::Mdy), Some(DateOrder::Ymd)].into_iter().any(|date_order| {
            let numbers = Numbers::new(true);
            Self { unit: Some(SECOND), numbers, date_order, ..Self::default() }.parse(text).is_ok()
        })
    }

    /// The instant of the next row. `beside` is a cell that may hold the date for a time of day.
    pub fn read(&mut self, text: &str, beside: &str) -> Result<Nanos> {
        if calendar::is_date(beside) {
            self.date = Some(beside.to_owned());
        }
        let mut stamp = self.parse(text)?;
        let (earlier, elapsed) = match self.previous {
            Some(previous) => previous,
            None => (self.time_zero(stamp)?, 0),
        };
        // A log that is slightly out of order around midnight has not jumped by almost a day.
        let disorder = MINUTE.max(2 * i128::from(self.tolerance));
        let delay = match (&mut stamp, earlier) {
            (Stamp::Elapsed(later), Stamp::Elapsed(earlier)) => *later - earlier,
            (Stamp::Calendar(later), Stamp::Calendar(earlier))
                if later.has_date == earlier.has_date =>
            {
                later.since(&earlier, disorder, &mut self.notes)?
            }
            _ => return Err(Error::input("this time is of another kind than the one before it")),
        };
        let at = self.checked(i128::from(elapsed) + delay)?;
        (self.previous, self.latest) = (Some((stamp, at)), self.latest.max(at));
        Ok(at)
    }

    /// The notes that are new since the last call. Each is given once for a log.
    pub fn new_notes(&mut self) -> impl Iterator<Item = &'static str> {
        self.notes.iter().skip(std::mem::replace(&mut self.notes_given, self.notes.len())).copied()
    }

    fn time_zero(&mut self, first: Stamp) -> Result<Stamp> {
        match (self.zero.take().as_deref(), first) {
            (Some("first"), _) => Ok(first),
            (Some(given), _) => self.parse(given).map_err(|error| error.in_file("--zero")),
            (None, Stamp::Elapsed(_)) => Ok(Stamp::Elapsed(0)),
            (None, Stamp::Calendar(_)) => {
                self.notes.insert("time zero is taken to be the first row; --zero says otherwise");
                Ok(first)
            }
        }
    }

    fn checked(&self, at: i128) -> Result<Nanos> {
        if at.abs() + 2 * i128::from(self.tolerance) > i128::from(LONGEST) {
            return Err(Error::input("this is more than 400 days from time zero")
                .help("say what times count with --time-unit, and where they begin with --zero"));
        }
        match (self.latest - at as Nanos, self.previous) {
            (back, _) if back <= 2 * self.tolerance => Ok(at as Nanos),
            (_, None) => Err(Error::input("this is before time zero").help("move it with --zero")),
            (back, _) => Err(Error::input(format!("time goes back by {}", rounded(back)))
                .help("sort the log, write the dates, or allow for it with --tolerance")),
        }
    }

    fn parse(&mut self, text: &str) -> Result<Stamp> {
        let not_a_time = || {
            Error::input(format!("`{text}` is not a time"))
                .help("write 1.5, 1500ms, 12:00:01.5 or 2026-01-31T12:00:01.5Z")
        };
        if text.contains(':') {
            if let Some(nanos) = calendar::minutes_and_seconds(text) {
                return Ok(Stamp::Elapsed(nanos));
            }
            let calendar =
                Calendar::parse(text, self.date.as_deref(), self.date_order, &mut self.notes)?;
            return calendar.map(Stamp::Calendar).ok_or_else(not_a_time);
        }
        let digits = text.trim_end_matches(char::is_alphabetic);
        let number = self.numbers.parse(digits, &mut self.notes)?.ok_or_else(not_a_time)?;
        if digits.len() < text.len() {
            let nanos = unit_named(&text[digits.len()..]).and_then(|unit| number.times(unit));
            return nanos.map(Stamp::Elapsed).ok_or_else(not_a_time);
        }
        let unit = self.unit.map_or_else(|| self.guess_unit(number), Ok)?;
        let nanos = number.times(*self.unit.insert(unit)).ok_or_else(not_a_time)?;
        let epoch = *self.epoch.get_or_insert(nanos > i128::from(LONGEST));
        Ok(if epoch { Stamp::Calendar(Calendar::since_1970(nanos)) } else { Stamp::Elapsed(nanos) })
    }

    fn guess_unit(&mut self, first: Number) -> Result<Nanos> {
        if let Some(unit) = &self.unknown_unit {
            return Err(Error::input(format!(
                "the row of units has `{unit}`, which is no unit of time"
            ))
            .help("say what a number counts with --time-unit"));
        }
        let is_epoch = |unit| first.times(unit).is_some_and(|nanos| EPOCH_RANGE.contains(&nanos));
        let since_1970 = [
            (1, "times are read as ns; --time-unit says otherwise"),
            (1_000, "times are read as µs; --time-unit says otherwise"),
            (MILLISECOND, "times are read as ms; --time-unit says otherwise"),
        ];
        let seconds = matches!(first.times(1), Some(..BARE_SECONDS))
            .then_some((SECOND, "times are read as seconds; --time-unit says otherwise"));
        let Some((unit, note)) = since_1970.into_iter().find(|it| is_epoch(it.0)).or(seconds)
        else {
            return Err(Error::input("it is unclear what so large a number counts")
                .help("give --time-unit, or write a date like 2026-01-31T12:00:01.5Z"));
        };
        self.notes.insert(note);
        Ok(unit)
    }
}
