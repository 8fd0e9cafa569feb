//! Damage that leaves most of a sample whole, so that it gets past the first check.

use fastrand::Rng;
use std::ops::Range;

const NUMBERS: &str = "0 1 -1 2 7 64 255 65536 99999 2147483647 -2147483648 4294967296 \
    1000000000000 34560000000000000 9223372036854775807 -9223372036854775808 18446744073709551615 \
    999999999999999999999999999999999999999999 0.000000000000000001 1e308 1.5";

const PIECES: &str = "( ) [ ] { } , ; : . .. \" ' \\ # ? ! - * / % << >> ** && || == <= = @ & < > \
    \n \t \0 \x1b[2J é \u{301} \u{feff} \u{202e} 🕰 {{ }} &amp; /* null true not _ ns h";

/// Runs of letters, runs of digits, and single other bytes.
fn tokens(bytes: &[u8]) -> Vec<Range<usize>> {
    let is_letter = |byte: &u8| byte.is_ascii_alphabetic() || *byte == b'_';
    let joined = |a: &u8, b: &u8| {
        (is_letter(a) && is_letter(b)) || (a.is_ascii_digit() && b.is_ascii_digit())
    };
    spans(bytes.chunk_by(joined))
}

fn spans<'a>(parts: impl Iterator<Item = &'a [u8]>) -> Vec<Range<usize>> {
    parts.scan(0, |at, part| Some(std::mem::replace(at, *at + part.len())..*at)).collect()
}

/// One change, or sometimes a few.
pub fn damaged(sample: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..random.choice([1, 1, 1, 2, 4]).unwrap() {
        if let Some((span, with)) = change(&bytes, random) {
            bytes.splice(span, with);
        }
    }
    bytes
}

fn change(bytes: &[u8], random: &mut Rng) -> Option<(Range<usize>, Vec<u8>)> {
    let (tokens, lines) = (tokens(bytes), spans(bytes.split_inclusive(|&byte| byte == b'\n')));
    let starting = |test: fn(&u8) -> bool| -> Vec<_> {
        tokens.iter().filter(|span| test(&bytes[span.start])).cloned().collect()
    };
    let (numbers, words) = (starting(u8::is_ascii_digit), starting(u8::is_ascii_alphabetic));
    let signs = starting(u8::is_ascii_punctuation);
    let kind = random.u8(..24);
    let mut other = random.fork();
    let mut pick = |spans: &[Range<usize>]| random.choice(spans).cloned();
    let mut listed = |list: &str| other.choice(Vec::from_iter(list.split(' '))).map(Vec::from);
    let (token, line) = (pick(&tokens)?, pick(&lines)?);
    let before = token.start..token.start;
    Some(match kind {
        0..4 => (pick(&numbers)?, listed(NUMBERS)?),
        4 | 5 => (pick(&words)?, bytes[pick(&words)?].into()),
        6 => (pick(&words)?, listed(NUMBERS)?),
        7 => (pick(&signs)?, listed(PIECES)?),
        8 => (before, listed(PIECES)?),
        9 => (token, Vec::new()),
        10 => (line, Vec::new()),
        11 => (line.start..line.start, bytes[pick(&lines)?].into()),
        // Deep nesting, long chains and long names.
        12 => (
            before,
            bytes[token.start..bytes.len().min(token.end + other.usize(..4))].repeat(5_000),
        ),
        13 => (token.start..bytes.len(), Vec::new()),
        14 => (token.start..token.start + 1, vec![other.u8(..)]),
        15 => (token.start..token.start + 1, vec![other.choice([0, 1, 3, 5, 64, 127, 128, 255])?]),
        16..19 => (pick(&numbers)?, other.u8(..40).to_string().into()),
        // A word that stands after the same bytes elsewhere is likely to be of the same kind.
        _ => {
            let lead = |span: &Range<usize>| &bytes[span.start.saturating_sub(3)..span.start];
            let word = pick(&words)?;
            let mut alike = words.clone();
            alike.retain(|span| {
                lead(span) == lead(&word) && bytes[span.clone()] != bytes[word.clone()]
            });
            let with = bytes[pick(&alike).or_else(|| pick(&words))?].into();
            (word, with)
        }
    })
}
