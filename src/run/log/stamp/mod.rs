//! The ways in which logs spell time.

use crate::error::{Error, Result};
use crate::time::{self, MILLISECOND, Nanos, SECOND};
use regex::Regex;
use std::sync::LazyLock;

const DAY: i128 = 86_400 * SECOND as i128;
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// Since some time zero of the log's own.
    Elapsed,
    /// Since midnight.
    Clock,
    /// Since 1970.
    Calendar,
}

#[derive(Clone, Copy, Debug)]
pub struct Stamp {
    kind: Kind,
    /// In nanoseconds, with the day before the month and with the month before the day.
    readings: [Option<i128>; 2],
}

impl Stamp {
    pub const ZERO: Self = Self::new(Kind::Elapsed, 0);

    const fn new(kind: Kind, nanos: i128) -> Self {
        Self { kind, readings: [Some(nanos); 2] }
    }

    /// Whether it counts from a time zero that the log itself implies.
    pub fn is_elapsed(self) -> bool {
        self.kind == Kind::Elapsed
    }

    /// The time from `earlier` to this. A time of day is taken to be within half a day of it.
    pub fn since(self, earlier: Self) -> Result<i128> {
        if self.kind != earlier.kind {
            return Err(Error::input("this time is of another kind than the one before it"));
        }
        match [0, 1].map(|order| Some(self.readings[order]? - earlier.readings[order]?)) {
            [Some(nanos), _] if self.kind == Kind::Clock => {
                Ok((nanos + DAY / 2).rem_euclid(DAY) - DAY / 2)
            }
            [Some(one), Some(other)] if one == other => Ok(one),
            [Some(nanos), None] | [None, Some(nanos)] => Ok(nanos),
            _ => Err(Error::input("it is unclear which is the day here and which the month")
                .help("write dates as YYYY-MM-DD")),
        }
    }
}

/// Reads the times of one log, in which bare numbers all mean the same.
pub struct Stamps {
    unit: Option<Nanos>,
    decimal_comma: bool,
    /// A decimal comma has been seen, so a point groups thousands.
    seen_comma: bool,
    /// Whether bare numbers count from 1970, once the first has shown it.
    epoch: Option<bool>,
    /// What was taken for granted, until the caller has told the user.
    pub assumption: Option<String>,
}

impl Stamps {
    /// `decimal_comma`: `1,234` is known not to be a thousand and more.
    pub fn new(unit: Option<Nanos>, decimal_comma: bool) -> Self {
        Self { unit, decimal_comma, seen_comma: false, epoch: None, assumption: None }
    }

    pub fn is_time(text: &str) -> bool {
        Self::new(None, true).read(text).is_ok()
    }

    pub fn read(&mut self, text: &str) -> Result<Stamp> {
        let not_one = || {
            Error::input(format!("`{text}` is not a time"))
                .help("write 1.5, 1500ms, 12:00:01.5 or 2026-01-31T12:00:01.5Z")
        };
        if text.contains(':') {
            return calendar(text).ok_or_else(not_one);
        }
        let digits = text.trim_end_matches(char::is_alphabetic);
        let number = self.number(digits)?.ok_or_else(not_one)?;
        let in_units = |unit| number.times(unit).ok_or_else(not_one);
        if digits.len() < text.len() {
            let unit = unit_named(&text[digits.len()..]).ok_or_else(not_one)?;
            return Ok(Stamp::new(Kind::Elapsed, in_units(unit)?));
        }
        // From 2001 to 2039, these ranges of seconds, ms, µs and ns are far apart.
        let is_epoch = |nanos: i128| (1_000..2_200).contains(&(nanos / 10i128.pow(15)));
        let unit = *self.unit.get_or_insert_with(|| {
            let units = [(MILLISECOND, "ms"), (1_000, "µs"), (1, "ns")];
            let epoch =
                units.into_iter().find(|(unit, _)| number.times(*unit).is_some_and(is_epoch));
            let (unit, name) = epoch.unwrap_or((SECOND, "seconds"));
            self.assumption = Some(format!("times are read as {name}; --time-unit says otherwise"));
            unit
        });
        let nanos = in_units(unit)?;
        let epoch = *self.epoch.get_or_insert(nanos > i128::from(time::LONGEST));
        Ok(Stamp::new(if epoch { Kind::Calendar } else { Kind::Elapsed }, nanos))
    }

    fn number(&mut self, text: &str) -> Result<Option<Number>> {
        let mut plain: String =
            text.chars().filter(|&c| !c.is_whitespace() && !"'’_".contains(c)).collect();
        match (plain.rfind(','), plain.rfind('.')) {
            (None, _) if plain.matches('.').count() > 1 && is_grouped(&plain, '.') => {
                plain = plain.replace('.', "");
            }
            (None, Some(_)) if self.seen_comma && is_grouped(&plain, '.') => {
                plain = plain.replace('.', "");
            }
            (None, _) => {}
            (Some(comma), Some(point)) if comma < point => plain = plain.replace(',', ""),
            (Some(_), None) if is_grouped(&plain, ',') && plain.matches(',').count() > 1 => {
                plain = plain.replace(',', "");
            }
            (Some(_), None) if is_grouped(&plain, ',') && !self.decimal_comma => {
                let message = format!("the comma in `{text}` may mark decimals or thousands");
                return Err(Error::input(message).help("write a decimal point, and no groups"));
            }
            (Some(_), _) => {
                (self.decimal_comma, self.seen_comma) = (true, true);
                plain = plain.replace('.', "").replace(',', ".");
            }
        }
        Ok(Number::read(&plain))
    }
}

/// Whether it looks like `1,234` or `12,345,678`.
fn is_grouped(text: &str, mark: char) -> bool {
    let mut groups = text.split(mark);
    let leads = |first: &str| (1..=3).contains(&first.len()) && !first.starts_with('0');
    groups.next().is_some_and(leads) && groups.all(|group| group.len() == 3)
}

/// Its digits and the power of ten that divides them.
#[derive(Clone, Copy)]
struct Number(i128, i128);

impl Number {
    fn read(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let unsigned = mantissa.strip_prefix(['+', '-', '−']).unwrap_or(mantissa);
        let (digits, divisor) = time::decimal(unsigned)?;
        let digits = if mantissa.starts_with(['-', '−']) { -digits } else { digits };
        let exponent: i32 = exponent.parse().ok()?;
        let power = 10i128.checked_pow(exponent.unsigned_abs())?;
        match exponent {
            0.. => Some(Self(digits.checked_mul(power)?, divisor)),
            _ => Some(Self(digits, divisor.checked_mul(power)?)),
        }
    }

    /// To the nearest nanosecond, since a program that prints floats leaves noise below that.
    fn times(self, unit: Nanos) -> Option<i128> {
        let nanos = self.0.checked_mul(unit.into())?.checked_add(self.1 / 2)?.div_euclid(self.1);
        Some(nanos).filter(|nanos| nanos.unsigned_abs() < 1 << 100)
    }
}

/// The unit that follows a number, or ends the name of a column.
pub fn unit_named(name: &str) -> Option<Nanos> {
    Some(match name.to_lowercase().as_str() {
        "h" | "hours" => 3_600 * SECOND,
        "min" | "minutes" => 60 * SECOND,
        "s" | "sec" | "secs" | "seconds" => SECOND,
        "ms" | "msec" | "millis" | "milliseconds" => MILLISECOND,
        "us" | "µs" | "μs" | "usec" | "micros" | "microseconds" => 1_000,
        "ns" | "nsec" | "nano" | "nanos" | "nanoseconds" => 1,
        _ => return None,
    })
}

/// A time of day, with or without a date before it and a zone after it.
fn calendar(text: &str) -> Option<Stamp> {
    static PATTERN: LazyLock<Regex> = LazyLock::new(|| {
        let date = r"(?:(.*[0-9]{4}):|(.*?)[T\s]+)?";
        let clock = r"(?:([0-9]{1,3}):)?([0-9]{1,2}):([0-9]{2})(?:[.,]([0-9]{1,18}))?";
        let zone = r"(?:Z|UTC|GMT)?\s*(?:([+-])([0-9]{2}):?([0-9]{2})?)?(?:\s+UTC)?";
        Regex::new(&format!(r"(?i)^\[?{date}{clock}\s*([AP]M)?\s*{zone}\]?$")).expect("it is valid")
    });
    let parts = PATTERN.captures(text)?;
    let part = |index| parts.get(index).map(|part| part.as_str());
    let number = |index| part(index).and_then(|digits| digits.parse::<i128>().ok()).unwrap_or(0);
    let (date, fraction) = (part(1).or(part(2)), part(6));
    // Without hours, only a fraction shows that `12:30` is not half past twelve.
    let unclear = part(3).is_none() && (fraction.is_none() || date.is_some());
    if unclear || number(4) > 59 || number(5) > 60 {
        return None;
    }
    let hours = match part(7) {
        Some(half) => number(3) % 12 + if half.eq_ignore_ascii_case("pm") { 12 } else { 0 },
        None => number(3),
    };
    let offset = (number(9) * 60 + number(10)) * if part(8) == Some("-") { -1 } else { 1 };
    let seconds = (hours * 60 + number(4) - offset) * 60 + number(5);
    let fraction = Number(number(6), 10i128.pow(fraction.map_or(0, str::len) as u32));
    let nanos = seconds * i128::from(SECOND) + fraction.times(SECOND)?;
    let Some(date) = date else {
        return Some(Stamp::new(
            if part(3).is_some() { Kind::Clock } else { Kind::Elapsed },
            nanos,
        ));
    };
    let readings = days(date)?.map(|days| Some(days? * DAY + nanos));
    readings.iter().any(Option::is_some).then_some(Stamp { kind: Kind::Calendar, readings })
}

/// The days since 1970, with the day before the month and with the month before the day.
fn days(date: &str) -> Option<[Option<i128>; 2]> {
    let words = || date.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let month = |word: &str| MONTHS.iter().position(|month| word.to_lowercase().starts_with(month));
    let named = words().find_map(month).map(|index| index as i128 + 1);
    let numbers: Vec<_> =
        words().filter_map(|word| word.parse::<u16>().ok().map(i128::from)).collect();
    let one = |year, month, day| Some([civil(year, month, day); 2]);
    match (named, &numbers[..]) {
        (Some(month), &[year @ 1_000..=9_999, day] | &[day, year]) => one(year, month, day),
        (None, &[year @ 1_000..=9_999, month, day]) => one(year, month, day),
        (None, &[day, month, year]) if date.contains('.') => one(year, month, day),
        (None, &[first, second, year]) => {
            Some([civil(year, second, first), civil(year, first, second)])
        }
        _ => None,
    }
}

fn civil(year: i128, month: i128, day: i128) -> Option<i128> {
    let year = if year < 100 { year + 2_000 } else { year };
    // Years begin in March here, which puts the leap day last.
    let first = |month: i128| {
        let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
        year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 - 719_468
    };
    let exists = (1..=12).contains(&month) && (1..=first(month + 1) - first(month)).contains(&day);
    exists.then(|| first(month) + day - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between(earlier: &str, later: &str) -> Result<i128> {
        let mut stamps = Stamps::new(None, false);
        let earlier = stamps.read(earlier)?;
        stamps.read(later)?.since(earlier)
    }

    #[test]
    fn every_spelling_gives_the_same_delay() {
        for (earlier, later) in [
            ("0", "1.5"),
            ("0,000", "1,500"),
            ("0.30000000000000004", "18e-1"),
            ("1,233.5", "1 235"),
            ("-0.5", "+1"),
            ("500ms", "2 s"),
            ("1767225600", "1767225601.500000000"),
            ("1767225600000", "1767225601500"),
            ("1767225600000000000", "1767225601500000000"),
            ("1767225600", "2026-01-01T00:00:01.5Z"),
            ("2024-02-29 23:59:59", "2024-03-01T01:00:00,5+01:00"),
            ("31/Dec/2025:23:59:59 +0000", "Jan 1, 2026 12:00:00.5 AM"),
            ("31.12.2025 23:59:59", "01.01.2026 00:00:00.5"),
            ("1/2/2026 1:00:00 PM", "1/2/2026 13:00:01.5"),
            ("1/31/2026 23:59:59", "2/1/2026 00:00:00.5"),
            ("23:59:59", "00:00:00.500"),
            ("00:59.0", "01:00.5"),
        ] {
            assert_eq!(between(earlier, later).ok(), Some(1_500_000_000), "{earlier} to {later}");
        }
    }

    #[test]
    fn what_is_unclear_is_refused() {
        for (earlier, later) in [
            ("0", "1,234"),
            ("12:30", "12:31"),
            ("1/2/2026 23:00:00", "2/2/2026 01:00:00"),
            ("2026-02-28 00:00:00", "2026-02-29 00:00:00"),
            ("0", "12:00:00"),
            ("0", "1e999"),
            ("0", "3 apples"),
            ("0", ""),
        ] {
            assert!(between(earlier, later).is_err(), "{earlier} to {later}");
        }
    }
}
