//! Constraints as a person writes them: `1 < y < 2 and x - y == 3`.
//!
//! The name of clock `c` is `names[c - 1]`, as in a signature.

use crate::error::{Error, Result};
use crate::model::LARGEST_CONSTANT;
use crate::zone::{Bound, Clock, Constraint, Federation, Zone};

/// What is known of `left - right`: `upper` bounds it, and `lower` bounds its negation.
#[derive(Clone, Copy)]
struct Range {
    left: Clock,
    right: Clock,
    lower: Bound,
    upper: Bound,
}

impl Range {
    /// A single clock stands first, and a difference goes the way that has positive constants.
    fn oriented(self) -> Self {
        let value = |bound: Bound| if bound.is_finite() { bound.value() } else { 0 };
        let flip = match (self.left, self.right) {
            (0, _) => true,
            (_, 0) => false,
            (left, right) => (value(self.upper), right) < (value(self.lower), left),
        };
        let Self { left, right, lower, upper } = self;
        if flip { Self { left: right, right: left, lower: upper, upper: lower } } else { self }
    }

    fn write(self, names: &[String]) -> String {
        let Self { left, right, lower, upper } = self.oriented();
        let term = match right {
            0 => names[left - 1].clone(),
            _ => format!("{} - {}", names[left - 1], names[right - 1]),
        };
        let or_equal = |bound: Bound| if bound.is_strict() { "" } else { "=" };
        let below = || format!("{term} <{} {}", or_equal(upper), upper.value());
        if !lower.is_finite() {
            below()
        } else if !upper.is_finite() {
            format!("{term} >{} {}", or_equal(lower), -lower.value())
        } else if lower + upper == Bound::ZERO {
            format!("{term} == {}", upper.value())
        } else {
            format!("{} <{} {}", -lower.value(), or_equal(lower), below())
        }
    }
}

/// The conjunction in the order given, with the bounds on one clock or difference joined.
pub fn write(constraints: &[Constraint], names: &[String]) -> String {
    let mut ranges: Vec<Range> = Vec::new();
    for &Constraint { left, right, bound } in constraints {
        if left == right {
            if bound.admits(0) {
                continue;
            }
            return "false".to_owned();
        }
        let same = |range: &&mut Range| {
            [(left, right), (right, left)].contains(&(range.left, range.right))
        };
        match ranges.iter_mut().find(same) {
            Some(range) if range.left == left => range.upper = range.upper.min(bound),
            Some(range) => range.lower = range.lower.min(bound),
            None => ranges.push(Range { left, right, lower: Bound::INFINITY, upper: bound }),
        }
    }
    let parts: Vec<String> = ranges.iter().map(|range| range.write(names)).collect();
    if parts.is_empty() { "true".to_owned() } else { parts.join(" and ") }
}

/// A short conjunction for the zone, single clocks before differences.
pub fn write_zone(zone: &Zone, names: &[String]) -> String {
    let mut constraints = zone.minimal();
    let at_zero = (1..=zone.clocks()).filter(|&clock| zone.get(clock, 0) == Bound::ZERO);
    constraints.extend(at_zero.flat_map(|clock| Constraint::equal(clock, 0)));
    constraints.sort_by_key(|c| (c.left.min(c.right), c.left.max(c.right)));
    write(&constraints, names)
}

/// The zones joined with `or`.
pub fn write_set(set: &Federation, names: &[String]) -> String {
    let parts: Vec<String> = set.zones().iter().map(|zone| write_zone(zone, names)).collect();
    if parts.is_empty() { "false".to_owned() } else { parts.join(" or ") }
}

/// Whether [`parse`] can tell a clock of this name from what surrounds it.
pub fn is_clock_name(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit() && !"-<=>".contains(c))
        && !name.contains(char::is_whitespace)
}

/// Reads what [`write`] writes, other than `false`: whole constants, and spaces between words.
pub fn parse(text: &str, names: &[String]) -> Result<Vec<Constraint>> {
    let mut constraints = Vec::new();
    if text.trim() == "true" {
        return Ok(constraints);
    }
    let mut words = Words { rest: text.split_whitespace().peekable(), names };
    loop {
        words.comparison(&mut constraints)?;
        match words.rest.next() {
            None => return Ok(constraints),
            Some("and") => {}
            other => return Err(expected("`and`", other)),
        }
    }
}

struct Words<'a> {
    rest: std::iter::Peekable<std::str::SplitWhitespace<'a>>,
    names: &'a [String],
}

impl Words<'_> {
    fn comparison(&mut self, constraints: &mut Vec<Constraint>) -> Result<()> {
        let mut lower = None;
        if self.rest.peek().is_some_and(|word| !is_clock_name(word)) {
            let value = self.constant()?;
            lower = Some(match self.rest.next() {
                Some("<") => Bound::below(-value),
                Some("<=") => Bound::at_most(-value),
                other => return Err(expected("`<` or `<=`", other)),
            });
        }
        let left = self.clock()?;
        let right = if self.rest.next_if_eq(&"-").is_some() { self.clock()? } else { 0 };
        if left == right {
            return Err(Error::input("a clock is subtracted from itself"));
        }
        let mut upper = None;
        match (self.rest.next(), lower) {
            (Some("<"), _) => upper = Some(Bound::below(self.constant()?)),
            (Some("<="), _) => upper = Some(Bound::at_most(self.constant()?)),
            (other, Some(_)) => return Err(expected("`<` or `<=`", other)),
            (Some(">"), _) => lower = Some(Bound::below(-self.constant()?)),
            (Some(">="), _) => lower = Some(Bound::at_most(-self.constant()?)),
            (Some("=="), _) => {
                let value = self.constant()?;
                (lower, upper) = (Some(Bound::at_most(-value)), Some(Bound::at_most(value)));
            }
            (other, _) => return Err(expected("`<`, `<=`, `==`, `>=` or `>`", other)),
        }
        constraints.extend(lower.map(|bound| Constraint::new(right, left, bound)));
        constraints.extend(upper.map(|bound| Constraint::new(left, right, bound)));
        Ok(())
    }

    fn clock(&mut self) -> Result<Clock> {
        let name = self.rest.next().ok_or_else(|| expected("a clock", None))?;
        let index = self.names.iter().position(|known| known == name).ok_or_else(|| {
            let error = Error::input(format!("unknown clock `{name}`"));
            if name.contains(['<', '=', '>', '-']) {
                return error.help("put spaces around each operator");
            }
            error.suggest(name, self.names.iter().map(String::as_str))
        })?;
        Ok(index + 1)
    }

    fn constant(&mut self) -> Result<i64> {
        let word = self.rest.next();
        let whole = |word: &&str| {
            let digits = word.strip_prefix('-').unwrap_or(word);
            !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit())
        };
        let number = word.filter(whole).ok_or_else(|| expected("a whole number", word))?;
        let allowed = |value: &i64| (-LARGEST_CONSTANT..=LARGEST_CONSTANT).contains(value);
        number.parse().ok().filter(allowed).ok_or_else(|| {
            Error::input(format!("`{number}` is beyond {LARGEST_CONSTANT}, the largest constant"))
        })
    }
}

fn expected(what: &str, found: Option<&str>) -> Error {
    Error::input(match found {
        Some(word) => format!("expected {what}, found `{word}`"),
        None => format!("expected {what}, but the constraint ends"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names() -> Vec<String> {
        ["x", "y", "and"].map(String::from).to_vec()
    }

    fn zone(text: &str) -> Zone {
        Zone::universe(3).and(parse(text, &names()).unwrap()).unwrap()
    }

    #[test]
    fn bounds_are_joined_and_turned() {
        for (given, written) in [
            ("true", "true"),
            ("y > 1 and x - y <= 3 and y < 2 and y - x <= -3", "1 < y < 2 and x - y == 3"),
            ("x - y < -2", "y - x > 2"),
            ("-2 <= x - y < 0", "0 < y - x <= 2"),
            ("y - x == 0", "x - y == 0"),
            ("-1 < x - y < 4", "-1 < x - y < 4"),
            ("x <= 5 and x < 5 and and >= 1", "x < 5 and and >= 1"),
            ("x <= 0", "x <= 0"),
        ] {
            assert_eq!(write(&parse(given, &names()).unwrap(), &names()), written);
        }
    }

    #[test]
    fn sets_are_alternatives() {
        assert_eq!(write_set(&Federation::new(), &names()), "false");
        let set = [zone("x <= 0"), zone("y > 2 and x > 1")].into_iter().collect();
        assert_eq!(write_set(&set, &names()), "x == 0 or x > 1 and y > 2");
    }

    #[test]
    fn random_zones_are_read_back() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..3_000 {
            let mut original = Zone::universe(3);
            for _ in 0..random.usize(..7) {
                let (left, right) = (random.usize(..4), random.usize(..4));
                let bound = Bound::from_raw(random.i64(-6..8));
                let _ = original.constrain(Constraint::new(left, right, bound));
            }
            let text = write_zone(&original, &names());
            assert_eq!(zone(&text), original, "{text}");
        }
    }

    #[test]
    fn anything_else_is_refused() {
        for (text, cause) in [
            ("", "expected a clock"),
            ("x<1", "unknown clock `x<1`"),
            ("x < 1 or y < 1", "expected `and`"),
            ("x < 1 and", "expected a clock"),
            ("x = 1", "found `=`"),
            ("x < 1.5", "whole number"),
            ("x < +1", "whole number"),
            ("1 < x", "the constraint ends"),
            ("1 < x > 2", "found `>`"),
            ("x - x < 1", "itself"),
            ("x > -9223372036854775808", "largest constant"),
            ("x < 99999999999999999999999", "largest constant"),
        ] {
            let error = parse(text, &names()).unwrap_err();
            assert!(error.message().contains(cause), "{text}: {error}");
        }
    }
}
