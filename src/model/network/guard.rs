//! What is left of a condition once the data is known: alternatives of bounds on clocks.
//!
//! These are combined as they are written, never through zones, so that no constraint appears that
//! the LU bounds do not allow for.

use super::{Checked, Fault, Span};
use crate::model::Reset;
use crate::model::limits::GUARD_CASES;
use crate::zone::{Bound, Constraint};
use smallvec::{SmallVec, smallvec};

pub type Conjunction = SmallVec<[Constraint; 2]>;

/// Holds where one of its conjunctions does.
#[derive(Clone, Debug)]
pub struct Guard(pub SmallVec<[Conjunction; 1]>);

impl Guard {
    pub fn always() -> Self {
        Self(smallvec![Conjunction::new()])
    }

    pub fn never() -> Self {
        Self(SmallVec::new())
    }

    pub fn is_never(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_always(&self) -> bool {
        self.0.iter().any(Conjunction::is_empty)
    }

    /// `span` is blamed if there are too many alternatives.
    pub fn and(&self, other: &Self, span: &Span) -> Checked<Self> {
        let pairs = self.0.iter().flat_map(|a| other.0.iter().filter_map(move |b| joined(a, b)));
        Self(pairs.take(GUARD_CASES + 1).collect()).within_limit(span)
    }

    fn within_limit(self, span: &Span) -> Checked<Self> {
        if self.0.len() > GUARD_CASES {
            let message = format!("the bounds on clocks have more than {GUARD_CASES} cases");
            return Err(Fault::limit(span, message));
        }
        Ok(self)
    }

    /// Like [`Self::without`], but splits only the conjunctions that meet `excluded`; true if any do.
    pub fn remove(&mut self, excluded: &[Constraint], span: &Span) -> Checked<bool> {
        let (touched, mut rest): (SmallVec<_>, SmallVec<_>) =
            self.0.drain(..).partition(|all| joined(all, excluded).is_some());
        let any = !touched.is_empty();
        rest.extend(Self(touched).without(excluded, span)?.0);
        *self = Self(rest).within_limit(span)?;
        Ok(any)
    }

    /// Where it holds and `excluded` does not.
    pub fn without(&self, excluded: &[Constraint], span: &Span) -> Checked<Self> {
        let first_to_fail =
            |at: usize| excluded[..at].iter().copied().chain([excluded[at].negated()]);
        self.and(&Self((0..excluded.len()).map(|at| first_to_fail(at).collect()).collect()), span)
    }
}

/// Both together, unless two of their bounds plainly contradict each other.
pub fn joined(first: &[Constraint], second: &[Constraint]) -> Option<Conjunction> {
    let mut all = Conjunction::from_slice(first);
    for &c in second {
        let opposes = |d: &Constraint| (d.left, d.right) == (c.right, c.left);
        if all.iter().any(|d| opposes(d) && d.bound + c.bound < Bound::ZERO) {
            return None;
        }
        match all.iter_mut().find(|d| (d.left, d.right) == (c.left, c.right)) {
            Some(same) => same.bound = same.bound.min(c.bound),
            None => all.push(c),
        }
    }
    Some(all)
}

/// What must hold before the resets for `after` to hold after them; None if nothing will do.
pub fn before(after: impl Iterator<Item = Constraint>, resets: &[Reset]) -> Option<Conjunction> {
    let side =
        |clock| resets.iter().find(|r| r.clock == clock).map_or((clock, 0), |r| (0, r.value));
    let mut all = Conjunction::new();
    for c in after {
        let ((left, plus), (right, minus)) = (side(c.left), side(c.right));
        let bound = c.bound + Bound::at_most(minus - plus);
        if left != right {
            all.push(Constraint::new(left, right, bound));
        } else if !bound.admits(0) {
            return None;
        }
    }
    Some(all)
}
