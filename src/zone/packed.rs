//! Zones stored in narrow integers, so that more fit in memory and are compared at once.

use super::{Bound, Constraint, Zone};

/// An integer that holds a packed bound. Its largest value is no bound.
pub trait Width: Copy + Ord + Default {
    /// Exact within its range, and beyond that the nearest.
    fn pack(bound: Bound) -> Self;

    fn unpack(self) -> Bound;
}

macro_rules! widths {
    ($($width:ty),*) => {$(
        impl Width for $width {
            #[inline]
            fn pack(bound: Bound) -> Self {
                bound.raw().clamp(Self::MIN.into(), Self::MAX.into()) as Self
            }

            #[inline]
            fn unpack(self) -> Bound {
                if self == Self::MAX { Bound::INFINITY } else { Bound::from_raw(self.into()) }
            }
        }
    )*};
}

widths!(i16, i32, i64);

impl Zone {
    /// Overwrites `packed`. A bound that does not fit is loosened.
    pub fn pack<W: Width>(&self, packed: &mut [W]) {
        packed.iter_mut().zip(self.bounds()).for_each(|(to, &bound)| *to = W::pack(bound));
    }

    /// Whether packing loses nothing.
    pub fn fits<W: Width>(&self) -> bool {
        self.bounds().iter().fold(true, |all, &bound| all & (W::pack(bound).unpack() == bound))
    }

    /// Becomes the zone at the start of `packed`, which had as many clocks and fitted.
    pub fn unpack<W: Width>(&mut self, packed: &[W]) {
        self.bounds_mut().iter_mut().zip(packed).for_each(|(bound, from)| *bound = from.unpack());
    }

    /// Lets time pass within `invariant`, which holds already. Only upper bounds change, so this
    /// needs no closure.
    pub fn wait_within(&mut self, invariant: &[Constraint]) {
        for clock in 1..=self.clocks() {
            let ends = invariant.iter().filter(|c| c.right == 0);
            let end = ends.map(|c| self.get(clock, c.left) + c.bound).min();
            self.set(clock, 0, end.unwrap_or(Bound::INFINITY));
        }
    }
}
