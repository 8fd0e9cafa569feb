//! Exact decimal numbers, with a point or a comma, and with or without groups of thousands.

use crate::error::{Error, Result};
use crate::time::{self, MILLISECOND, Nanos, SECOND};

/// The conventions by which times were read, as sentences for the user.
pub type Notes = indexmap::IndexSet<&'static str>;

/// Its digits and the power of ten that divides them.
#[derive(Clone, Copy)]
pub struct Number(i128, i128);

impl Number {
    /// Reads `-1.5` or `15e-1`.
    pub fn parse(text: &str) -> Option<Self> {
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
    pub fn times(self, unit: Nanos) -> Option<i128> {
        let nanos = self.0.checked_mul(unit.into())?.checked_add(self.1 / 2)?.div_euclid(self.1);
        Some(nanos).filter(|nanos| nanos.unsigned_abs() < 1 << 100)
    }
}

/// Reads the numbers of one log. `1,500` and `1.500` mean what its other numbers show.
#[derive(Default)]
pub struct Numbers {
    semicolons: bool,
    /// That of the last number which left no doubt about it.
    decimal_mark: Option<char>,
}

impl Numbers {
    pub fn new(semicolons: bool) -> Self {
        Self { semicolons, decimal_mark: None }
    }

    /// None if the text is no number.
    pub fn parse(&mut self, text: &str, notes: &mut Notes) -> Result<Option<Number>> {
        let text = text.trim();
        let marks = Vec::from_iter(text.chars().filter(|c| matches!(c, '.' | ',')));
        let decimal_mark = match marks[..] {
            [mark] if is_grouped(text) && text.split(mark).all(|part| !has_groups(part)) => {
                self.is_decimal_mark(text, mark, notes)?.then_some(mark)
            }
            [.., before, last] if before == last => None,
            [.., last] => Some(*self.decimal_mark.insert(last)),
            [] => None,
        };
        let (whole, fraction) =
            decimal_mark.and_then(|mark| text.rsplit_once(mark)).unwrap_or((text, ""));
        if has_groups(whole) && !is_grouped(whole) {
            return Ok(None);
        }
        let [whole, fraction] = [whole, fraction].map(|part| part.replace(is_group_mark, ""));
        Ok(Number::parse(&if fraction.is_empty() { whole } else { whole + "." + &fraction }))
    }

    /// Whether the mark in a number like `1,500` is the decimal mark.
    fn is_decimal_mark(&self, text: &str, mark: char, notes: &mut Notes) -> Result<bool> {
        match (mark, self.decimal_mark) {
            (_, Some(known)) if known == mark => {}
            ('.', Some(_)) => {
                notes.insert("a point is read as marking thousands, since a comma marks decimals");
                return Ok(false);
            }
            (_, None) if self.semicolons => {
                notes.insert("the mark in a time like 1,500 or 1.500 is read as a decimal mark");
            }
            ('.', None) => {}
            _ => {
                let message = format!("the comma in `{text}` may mark decimals or thousands");
                return Err(Error::input(message).help("write a decimal point, and no groups"));
            }
        }
        Ok(true)
    }
}

fn is_group_mark(c: char) -> bool {
    c.is_whitespace() || ".,'’_".contains(c)
}

fn has_groups(text: &str) -> bool {
    text.contains(is_group_mark)
}

/// Whether it looks like `1,234`, `12 345 678` or the Indian `1,23,456`.
fn is_grouped(text: &str) -> bool {
    let groups = Vec::from_iter(text.trim_start_matches(['+', '-', '−']).split(is_group_mark));
    let [first, middle @ .., last] = &groups[..] else { return false };
    let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
    let ends = last.len() == 3 && last.bytes().all(|byte| byte.is_ascii_digit());
    leads && ends && middle.iter().all(|group| matches!(group.len(), 2 | 3))
}

/// The multiple of a unit that ends a text, as in `Time [10 ms]`.
pub fn unit_in_brackets(text: &str) -> Option<Nanos> {
    time::parse_positive(text.rsplit_once(['[', '('])?.1.strip_suffix([']', ')'])?).ok()
}

/// What a cell in a row of units says: `ms`, `(s)` or `[10 µs]`.
pub fn unit_in_cell(text: &str) -> Option<Nanos> {
    unit_in_brackets(text).or_else(|| unit_named(text.trim_matches(|c: char| !c.is_alphanumeric())))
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
