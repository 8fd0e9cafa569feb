//! Times of day and dates, and the delay between two of them.
//!
//! `jiff` knows the calendar. The text is taken apart here, since its parsers want one known
//! format, and refuse or clamp what logs do write: `24:30:00` on a stopwatch, and leap seconds.

use super::number::{Notes, Number};
use crate::error::{Error, Result};
use crate::time;
use jiff::civil::Date;
use regex::Regex;
use std::sync::LazyLock;

const SECOND: i128 = time::SECOND as i128;
pub const MINUTE: i128 = 60 * SECOND;
const HOUR: i128 = 60 * MINUTE;
const DAY: i128 = 24 * HOUR;
const EPOCH: Date = Date::constant(1970, 1, 1);

const MONTHS: &str = "january february march april may june july august september october \
                      november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
/// AM and PM in the languages that write them before the time.
const HALF_DAYS: [&str; 8] = ["am", "pm", "上午", "下午", "午前", "午後", "오전", "오후"];

/// A date read as day-month-year, as month-day-year and as year-month-day, where that exists.
type Readings<T> = [Option<T>; 3];

/// In the order of [`Readings`].
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum DateOrder {
    /// 31/01/26
    Dmy,
    /// 01/31/26
    Mdy,
    /// 26/01/31
    Ymd,
}

#[derive(Clone, Copy)]
pub struct Calendar {
    pub has_date: bool,
    /// Nanoseconds since 1970, or since midnight if there is no date.
    readings: Readings<i128>,
    /// From UTC, if it was written.
    offset: Option<i128>,
    /// How far it lies into a leap second, which `readings` has as 23:59:59 once more.
    leap: Option<i128>,
    /// Its date, if only the points in that say that the day comes first.
    by_points: Option<Date>,
}

impl Calendar {
    pub fn since_1970(nanos: i128) -> Self {
        Self {
            has_date: true,
            readings: [Some(nanos); 3],
            offset: Some(0),
            leap: None,
            by_points: None,
        }
    }

    /// None if the text has no such form. `date` is used if the text has none.
    pub fn parse(
        text: &str,
        date: Option<&str>,
        order: Option<DateOrder>,
        notes: &mut Notes,
    ) -> Result<Option<Self>> {
        static PATTERN: LazyLock<Regex> = LazyLock::new(|| {
            let date = r"(?:(.*[^0-9][0-9]{4}):|(.*[0-9])\s*T\s*|(.*\S)\s+)?";
            let clock = r"([0-9]{1,4}):([0-9]{1,2}):([0-9]{2}(?:[.,][0-9]{1,18})?)\s*([AP]M)?";
            let zone = r"(Z|UTC|GMT)?\s*(?:([+-])([0-9]{2}):?([0-9]{2})?)?(?:\s+UTC)?";
            Regex::new(&format!(r"(?i)^\[?{date}{clock}\s*{zone}\]?$")).expect("it is valid")
        });
        let Some(parts) = PATTERN.captures(text) else { return Ok(None) };
        let part = |index| parts.get(index).map(|part| part.as_str());
        let number = |index| part(index).and_then(|digits| digits.parse().ok()).unwrap_or(0i128);
        let wrong = |why: &str| Err(Error::input(format!("`{text}` is not a time: {why}")));

        let date = part(1).or(part(2)).or(part(3)).or(date);
        let (minutes, seconds) = (number(5), part(6).and_then(seconds).unwrap_or(0));
        let hours = match (number(4), part(7).map(|half| half.eq_ignore_ascii_case("pm"))) {
            (hours @ 0..=12, Some(is_pm)) => hours % 12 + if is_pm { 12 } else { 0 },
            (hours @ 13..=23, Some(true)) | (hours, None) => hours,
            _ => return wrong("the hour does not go with AM or PM"),
        };
        let sign = part(9).map(|sign| if sign == "-" { -1 } else { 1 });
        let offset = sign.map(|sign| sign * (number(10) * HOUR + number(11) * MINUTE));
        let offset = offset.or(part(8).map(|_| 0));
        let written = hours * HOUR + minutes * MINUTE + seconds;
        if minutes > 59 || seconds >= MINUTE + SECOND {
            return wrong("the minutes or the seconds are out of range");
        } else if number(10) > 18 || number(11) > 59 {
            return wrong("the offset from UTC is out of range");
        } else if hours > 23 && written > DAY && (date.is_some() || offset.is_some()) {
            return wrong("only a time without a date or a zone may go past 24:00:00");
        }

        let nanos = written - offset.unwrap_or(0);
        let read = date.map(|date| dates(date, order, notes));
        let month_first = || dates(date?, Some(DateOrder::Mdy), &mut Notes::new())?[0];
        let by_points =
            read.flatten().filter(|_| order.is_none()).and_then(|[day_first, other, _]| {
                day_first.filter(|_| {
                    other == day_first && month_first().is_some_and(|it| Some(it) != other)
                })
            });
        let mut readings = match read {
            None => [Some(if offset.is_some() { nanos.rem_euclid(DAY) } else { nanos }); 3],
            Some(None) => return Ok(None),
            Some(Some([None, None, _])) => {
                let help = "--date-order says which is the day, the month and the year";
                return wrong("there is no such date").map_err(|error| error.help(help));
            }
            Some(Some(dates)) => {
                dates.map(|date| Some(date?.duration_since(EPOCH).as_nanos() + nanos))
            }
        };
        let mut leap = None;
        if seconds >= MINUTE {
            let may_follow_leap = |at: i128| match jiff::Timestamp::from_nanosecond(at) {
                Ok(day) if date.is_some() => jiff::tz::Offset::UTC.to_datetime(day).day() == 1,
                _ => true,
            };
            let is_leap = |&at: &i128| at.rem_euclid(DAY) < SECOND && may_follow_leap(at);
            if hours < 24 && readings.iter().flatten().any(is_leap) {
                leap = Some(seconds - MINUTE);
                readings = readings.map(|at| Some(at? - SECOND));
            }
            notes.insert(match leap {
                Some(_) => "23:59:60 UTC is read as a leap second",
                None if seconds == MINUTE => "second 60 is read as the start of the next minute",
                None => return wrong("only a month's last minute in UTC can have a leap second"),
            });
        }
        Ok(Some(Self { has_date: date.is_some(), readings, offset, leap, by_points }))
    }

    /// The delay since the row before, whose order of day and month this row must keep. A time of
    /// day up to `disorder` before `earlier` is a step back, also across midnight.
    pub fn since(&mut self, earlier: &Self, disorder: i128, notes: &mut Notes) -> Result<i128> {
        match (self.offset, earlier.offset) {
            (Some(0), None) | (None, Some(0)) => {
                notes.insert("times without a zone are read as UTC");
            }
            (Some(_), None) | (None, Some(_)) => {
                return Err(Error::input("only one of this time and the one before it has a zone"));
            }
            _ => {}
        }
        self.readings = [0, 1, 2].map(|order| earlier.readings[order].and(self.readings[order]));
        let delays = [0, 1, 2].map(|order| Some(self.readings[order]? - earlier.readings[order]?));
        let unclear = || {
            Error::input("it is unclear which is the day here, the month and the year")
                .help("give --date-order, or write dates as YYYY-MM-DD")
        };
        let mut delay = match delays {
            [Some(one), Some(other), _] if one != other => return Err(unclear()),
            [one, other, _] => one.or(other).ok_or_else(unclear)?,
        };
        if self.by_points != earlier.by_points {
            notes
                .insert("in a date with points the day is read first; --date-order says otherwise");
        }
        // A year of two digits comes last, unless the rows would be closer with it first.
        if delays[2].is_some_and(|other| (0..delay).contains(&other)) {
            return Err(unclear());
        }
        if let (false, Some(now), Some(before)) =
            (self.has_date, self.readings[0], earlier.readings[0])
        {
            delay = between_times_of_day(before, now, disorder, notes);
        } else if self.offset.is_none() && delay >= HOUR {
            notes
                .insert("times without a zone are read as if daylight saving never began or ended");
        }
        // Between a leap second and any time before it lies one second more.
        Ok(match (earlier.leap, self.leap) {
            (None, Some(into)) if into - delay < SECOND => delay + SECOND,
            (Some(into), None) if into + delay < SECOND => delay - SECOND,
            _ => delay,
        })
    }
}

/// Hours may go past 24, as on a stopwatch, or start again after 23 or 24, as on a clock.
fn between_times_of_day(earlier: i128, later: i128, disorder: i128, notes: &mut Notes) -> i128 {
    let delay = later - earlier;
    let (delay, note) = if delay < -DAY / 2 && earlier < DAY + HOUR {
        (delay + DAY, "a time of day that starts again is read as the next day's")
    } else if delay >= (DAY - disorder).max(DAY / 2) && later < DAY {
        (delay - DAY, "a time just before midnight, after one just past it, is read as earlier")
    } else {
        (delay, "the times have no date, so a gap of whole days between two rows would not be seen")
    };
    notes.insert(note);
    delay
}

/// Reads `01:02.5`. Only the fraction shows that it is not hours and minutes.
pub fn minutes_and_seconds(text: &str) -> Option<i128> {
    static PATTERN: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^\[?([0-9]+):([0-5][0-9][.,][0-9]+|60[.,]0+)\]?$").expect("it is valid")
    });
    let parts = PATTERN.captures(text)?;
    Some(i128::from(parts[1].parse::<u32>().ok()?) * MINUTE + seconds(&parts[2])?)
}

fn seconds(text: &str) -> Option<i128> {
    Number::parse(&text.replace(',', "."))?.times(time::SECOND)
}

/// Whether it has the form of a date and nothing more. The date need not exist.
pub fn is_date(text: &str) -> bool {
    let mut notes = Notes::new();
    !text.contains(':') && dates(text, None, &mut notes).is_some() && notes.is_empty()
}

/// None if the text does not have the form of a date. With an `order` all readings are that one.
fn dates(text: &str, order: Option<DateOrder>, notes: &mut Notes) -> Option<Readings<Date>> {
    let text = text.to_lowercase();
    let (mut numbers, mut named_month) = (Vec::new(), None);
    for word in text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
        let abbreviates = |names: &str| names.split(' ').any(|name| name.starts_with(word));
        if HALF_DAYS.contains(&word) {
            return None;
        } else if let (Ok(number), ..=4) = (word.parse::<i16>(), word.len()) {
            numbers.push((number, word.len()));
            continue;
        } else if !abbreviates(MONTHS) && !abbreviates(WEEKDAYS) && word != "at" {
            notes.insert("words in a date are understood in English only");
        }
        // The last counts, as a weekday before it may begin like a month: `mardi`.
        let month = MONTHS.split(' ').position(|month| word.starts_with(&month[..3]));
        named_month = month.map(|index| index as i16 + 1).or(named_month);
    }
    let date = |(year, digits), month: i16, day: i16| {
        let year = if digits == 2 { 2_000 + year } else { year };
        Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    };
    let (first, month, year, may_swap) = match (named_month, &numbers[..]) {
        (Some(month), &[year @ (_, 4), (day, _)])
        | (None, &[year @ (_, 4), (month, _), (day, _)]) => {
            return Some([date(year, month, day); 3]);
        }
        (Some(month), &[day, year @ (_, 2 | 4)]) => (day, month, year, false),
        // With points between the numbers, the day comes first.
        (None, &[day, (month, _), year @ (_, 2 | 4)]) => {
            (day, month, year, order.is_some() || !text.contains('.'))
        }
        _ => return None,
    };
    let day_first = date(year, month, first.0);
    let month_first = if may_swap { date(year, first.0, month) } else { day_first };
    let all = [day_first, month_first, date(first, month, year.0).filter(|_| first.1 == 2)];
    Some(order.map_or(all, |order| [all[order as usize]; 3]))
}
