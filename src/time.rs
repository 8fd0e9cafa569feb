//! Real time as integer nanoseconds, and how people write it.

use crate::error::{Error, Result};
use std::time::Duration;

/// A duration, or an instant counted from the origin of a run.
pub type Nanos = i64;

/// The longest duration and the latest instant: 400 days, so that sums of bounds fit in 64 bits.
pub const LONGEST: Nanos = 400 * 86_400 * SECOND;
pub const SECOND: Nanos = 1_000 * MILLISECOND;
pub const MILLISECOND: Nanos = 1_000_000;

const UNITS: [(&str, Nanos); 8] = [
    ("h", 3_600 * SECOND),
    ("min", 60 * SECOND),
    ("s", SECOND),
    ("ms", MILLISECOND),
    ("us", 1_000),
    ("ns", 1),
    ("µs", 1_000),
    ("μs", 1_000),
];

/// Zero for a negative time.
pub fn duration(nanos: Nanos) -> Duration {
    Duration::from_nanos(nanos.max(0) as u64)
}

/// A duration that a caller gives, cut to the longest run.
pub fn bounded(duration: Duration) -> Nanos {
    nanos(duration).min(LONGEST)
}

pub fn nanos(duration: Duration) -> Nanos {
    duration.as_nanos().min(LONGEST as u128 * 4) as Nanos
}

/// A decimal without sign, as its digits and the power of ten that divides them.
pub fn decimal(text: &str) -> Option<(i128, i128)> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let digits = || whole.bytes().chain(fraction.bytes());
    if digits().next().is_none() || !digits().all(|b| b.is_ascii_digit()) {
        return None;
    }
    let fraction = fraction.trim_end_matches('0');
    let value = (whole.bytes().chain(fraction.bytes()))
        .try_fold(0i128, |n, b| n.checked_mul(10)?.checked_add(i128::from(b - b'0')))?;
    Some((value, 10i128.checked_pow(u32::try_from(fraction.len()).ok()?)?))
}

/// Reads `250ms`, `1.5 s` or `0`, exactly.
pub fn parse(text: &str) -> Result<Nanos> {
    let wrong = |why: &str| Error::input(format!("`{text}` {why}"));
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let not_one = || wrong("is not a duration").help("write a number and ns, us, ms, s, min or h");
    let (digits, divisor) = decimal(number.trim()).ok_or_else(not_one)?;
    if digits == 0 && unit.is_empty() {
        return Ok(0);
    }
    let (_, length) = UNITS.iter().find(|(name, _)| *name == unit.trim()).ok_or_else(not_one)?;
    let scaled = digits.checked_mul(i128::from(*length));
    match scaled.filter(|scaled| scaled / divisor <= i128::from(LONGEST)) {
        Some(scaled) if scaled % divisor == 0 => Ok((scaled / divisor) as Nanos),
        Some(_) => Err(wrong("is finer than a nanosecond")),
        None => Err(wrong("is longer than 400 days, the longest duration")),
    }
}

/// The same for a unit or a timeout.
pub fn parse_positive(text: &str) -> Result<Nanos> {
    let zero = || Error::input("it must be longer than zero");
    Some(parse(text)?).filter(|&nanos| nanos > 0).ok_or_else(zero)
}

/// The shortest whole-number spelling that [`parse`] reads back exactly.
pub fn exact(nanos: Nanos) -> String {
    let fits = UNITS.iter().find(|(_, length)| nanos != 0 && nanos % length == 0);
    let (name, length) = fits.unwrap_or(&("s", SECOND));
    format!("{}{name}", nanos / length)
}

/// A duration for a person, cut to three decimals: `1.204 s`, `97 ms`.
pub fn rounded(nanos: Nanos) -> String {
    let (name, length) = match nanos.unsigned_abs() {
        0 | 1_000_000..1_000_000_000 => ("ms", MILLISECOND),
        1..1_000 => ("ns", 1),
        1_000..1_000_000 => ("µs", 1_000),
        _ => ("s", SECOND),
    };
    let sign = if nanos < 0 { "-" } else { "" };
    let (whole, rest) = ((nanos / length).abs(), (nanos % length).abs());
    let number = format!("{whole}.{:03}", rest * 1_000 / length);
    format!("{sign}{} {name}", number.trim_end_matches('0').trim_end_matches('.'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_are_exact() {
        assert_eq!(parse("1.5s").unwrap(), 1_500_000_000);
        assert_eq!(parse("30 min").unwrap(), 1_800 * SECOND);
        assert_eq!(parse("0").unwrap(), 0);
        for nanos in [0, 1, 1_500, 97 * MILLISECOND, 90 * SECOND, LONGEST] {
            assert_eq!(parse(&exact(nanos)).unwrap(), nanos);
        }
        for bad in ["", "5", "-1s", "1.5ns", "1e3s", ".s", "99999999h", &"9".repeat(60)] {
            assert!(parse(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn people_read_three_decimals() {
        let shown = [0, 1_204_900_000, 100 * MILLISECOND, -2_500].map(rounded);
        assert_eq!(shown, ["0 ms", "1.204 s", "100 ms", "-2.5 µs"]);
    }
}
