//! Timed traces with exact delays.

use crate::error::{Error, Result};
use crate::model::{ActionId, Signature};
use crate::time;
use crate::zone::Bound;
use num_integer::gcd;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TraceStep {
    /// In ticks.
    Delay(i64),
    Action(ActionId),
}

/// Delays and observable actions. [`Trace::parse`] sees to it that the sum of the delays, and the
/// signature's largest constant in ticks, are at most [`Bound::LARGEST`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    pub steps: Vec<TraceStep>,
    pub ticks_per_unit: i64,
}

enum Word {
    /// Units, as a numerator and a denominator without a common factor.
    Delay(i128, i128),
    Action(ActionId),
}

impl Trace {
    /// Reads `1.5 a? 0 b! 2`. If the signature has a unit, a delay may be a duration: `150ms`.
    pub fn parse(text: &str, signature: &Signature) -> Result<Self> {
        Self::parse_in("--trace", text, 0..text.len(), signature)
    }

    /// Reads the bytes `span` of `text`, the content of `file`.
    pub fn parse_in(
        file: &str,
        text: &str,
        span: std::ops::Range<usize>,
        signature: &Signature,
    ) -> Result<Self> {
        let place = |error: Error, word: &str| {
            let start = word.as_ptr().addr() - text.as_ptr().addr();
            error.at(file, text, start..start + word.len())
        };
        let too_fine = |word| {
            let error = Error::input("this delay is too long or too fine to be judged exactly");
            place(error.help("times and constants must fit in 16 digits, decimals included"), word)
        };
        let fits = |ticks: &i128| *ticks <= i128::from(Bound::LARGEST);
        let largest = i128::from(signature.largest_constant.max(1));
        let mut words = Vec::new();
        let mut ticks_per_unit = 1;
        for word in text[span].split_whitespace() {
            let read = read(word, signature).map_err(|error| place(error, word))?;
            if let Word::Delay(_, divisor) = read {
                ticks_per_unit = (ticks_per_unit / gcd(ticks_per_unit, divisor))
                    .checked_mul(divisor)
                    .filter(|ticks| ticks.checked_mul(largest).filter(fits).is_some())
                    .ok_or_else(|| too_fine(word))?;
            }
            words.push((word, read));
        }
        let mut steps = Vec::new();
        let mut total = 0;
        for (word, read) in words {
            match read {
                Word::Action(action) => steps.push(TraceStep::Action(action)),
                Word::Delay(digits, divisor) => {
                    let ticks = (digits.checked_mul(ticks_per_unit / divisor))
                        .filter(|ticks| fits(&ticks.saturating_add(total)))
                        .ok_or_else(|| too_fine(word))?;
                    total += ticks;
                    match steps.last_mut() {
                        Some(TraceStep::Delay(earlier)) => *earlier += ticks as i64,
                        _ => steps.push(TraceStep::Delay(ticks as i64)),
                    }
                }
            }
        }
        Ok(Self { steps, ticks_per_unit: ticks_per_unit as i64 })
    }
}

fn read(word: &str, signature: &Signature) -> Result<Word> {
    if !word.starts_with(|c: char| c.is_ascii_digit() || matches!(c, '.' | '-' | '+')) {
        let action = signature.resolve(word)?;
        if signature.is_hidden(action) {
            return Err(Error::input(format!("`{word}` is internal, and no trace shows it")));
        }
        return Ok(Word::Action(action));
    }
    let duration = || Some((time::parse(word).ok()?.into(), signature.unit?.into()));
    let (digits, divisor) = time::decimal(word).or_else(duration).ok_or_else(|| {
        Error::input(format!("`{word}` is not a delay")).help("write a number of units, like 1.5")
    })?;
    let common = gcd(digits, divisor);
    Ok(Word::Delay(digits / common, divisor / common))
}
