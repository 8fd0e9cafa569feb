//! Showing a long run in few lines: a block of events that repeats stands once.

use crate::text::counted;
use std::fmt;
use std::ops::Range;

/// The longest block that is folded.
pub const LONGEST_FOLD: usize = 8;
/// The last events of a run in which a timeline looks for repetitions.
pub const EVENTS_FOLDED: usize = 4_096;

/// The next `length` events are the last of so many rounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fold {
    pub length: usize,
    pub times: usize,
    /// Whether the rounds go back as far as it looked, so that there may be more.
    pub is_open: bool,
}

/// The items as blocks, each with how often it comes in a row.
pub fn folded<T: PartialEq>(mut items: &[T]) -> impl Iterator<Item = (&[T], usize)> {
    std::iter::from_fn(move || {
        let all = Some(items).filter(|all| !all.is_empty())?;
        let repeats =
            |length| all.chunks(length).take_while(|next| *next == &all[..length]).count();
        let options =
            (1..=LONGEST_FOLD.min(all.len())).rev().map(|length| (length, repeats(length)));
        let best =
            options.filter(|&(_, times)| times > 2).max_by_key(|(length, times)| length * times);
        let (length, times) = best.unwrap_or((1, 1));
        items = &all[length * times..];
        Some((&all[..length], times))
    })
}

/// The indices of about `most` of the last items, oldest first, and the fold of each block that
/// repeats. `is_cut` says that the run had earlier items than these.
pub fn ending<T: PartialEq>(
    items: impl DoubleEndedIterator<Item = T>,
    most: usize,
    is_cut: bool,
) -> Vec<(Range<usize>, Option<Fold>)> {
    let items = Vec::from_iter(items.rev());
    if items.len() <= most {
        return vec![(0..items.len(), None)];
    }
    let (mut blocks, mut end, mut shown) = (Vec::new(), items.len(), 0);
    for (block, times) in folded(&items) {
        let (length, start) = (block.len(), end - block.len() * times);
        let fold = Fold { length, times, is_open: is_cut && start < length };
        blocks.push((end - length..end, (times > 1).then_some(fold)));
        (end, shown) = (start, shown + length);
        if shown >= most {
            break;
        }
    }
    blocks.reverse();
    blocks
}

impl Fold {
    /// The events of the earlier rounds.
    pub fn left_out(self) -> usize {
        self.length * (self.times - 1)
    }
}

impl fmt::Display for Fold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let events = if self.length == 1 { "event".into() } else { counted(self.length, "event") };
        let at_least = if self.is_open { "at least " } else { "" };
        write!(f, "the next {events} came {at_least}{} times in a row; the last time:", self.times)
    }
}

#[test]
fn an_ending_shows_the_last_round_of_each_repetition() {
    let fold = |length, times, is_open| Some(Fold { length, times, is_open });
    assert_eq!(
        ending("xyababababccczz".chars(), 6, false),
        [
            (1..2, None),
            (8..10, fold(2, 4, false)),
            (12..13, fold(1, 3, false)),
            (13..14, None),
            (14..15, None)
        ]
    );
    assert_eq!(ending("bababab".chars(), 2, true), [(5..7, fold(2, 3, true))]);
    assert_eq!(ending("aaa".chars(), 6, false), [(0..3, None)]);
}
