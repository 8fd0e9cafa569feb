//! The zones of a search, packed side by side.
//!
//! Memory limits a large search before time does. So bounds are stored in 16 bits, and the whole
//! store is repacked in 32 or 64 when a zone comes that does not fit. The slot of a zone that a
//! larger one has replaced is used again.

use super::antichain::{Antichain, Members};
use crate::zone::{Width, Zone};

/// The symbolic state that a zone belongs to.
#[derive(Clone, Copy)]
pub struct Owner {
    pub discrete: u32,
    /// Its number among the states found.
    pub serial: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Waiting,
    Expanded,
    /// A larger zone has come. If it is still in the queue, its slot is free once it leaves.
    Replaced,
}

pub enum ZoneStore {
    Short(Packed<i16>),
    Medium(Packed<i32>),
    Long(Packed<i64>),
}

/// Evaluates `$body` on the store, whatever its width.
macro_rules! on_any_width {
    ($store:expr, $packed:ident => $body:expr) => {
        match $store {
            ZoneStore::Short($packed) => $body,
            ZoneStore::Medium($packed) => $body,
            ZoneStore::Long($packed) => $body,
        }
    };
}

pub struct Packed<W> {
    /// The slots of each discrete state.
    antichains: Vec<Antichain<W>>,
    slots: Slots<W>,
    /// The zone that is being compared.
    candidate: Vec<W>,
    comparisons: u64,
}

#[derive(Default)]
struct Slots<W> {
    clocks: usize,
    bounds: Vec<W>,
    owners: Vec<(Owner, Status)>,
    free: Vec<usize>,
    replaced: usize,
}

impl<W: Width> Members for Slots<W> {
    type Bound = W;

    #[inline]
    fn bounds(&self, slot: usize) -> &[W] {
        let size = (self.clocks + 1).pow(2);
        &self.bounds[slot * size..][..size]
    }

    fn discard(&mut self, slot: usize) {
        self.replaced += 1;
        if std::mem::replace(&mut self.owners[slot].1, Status::Replaced) == Status::Expanded {
            self.free.push(slot);
        }
    }
}

impl ZoneStore {
    pub fn new(clocks: usize) -> Self {
        let (slots, candidate) =
            (Slots { clocks, ..Slots::default() }, vec![0; (clocks + 1).pow(2)]);
        Self::Short(Packed { antichains: Vec::new(), slots, candidate, comparisons: 0 })
    }

    /// Whether one zone of the discrete state includes this one.
    #[inline]
    pub fn includes(&mut self, discrete: u32, zone: &Zone) -> bool {
        on_any_width!(self, packed => {
            let Packed { antichains, slots, candidate, comparisons } = packed;
            // Packing only loosens a bound that does not fit, so a yes is always true.
            zone.pack(candidate);
            let antichain = antichains.get(discrete as usize);
            antichain.is_some_and(|antichain| antichain.subsumes(candidate, slots, comparisons))
        })
    }

    /// Adds a zone in place of those that it includes, and gives its slot. It waits there until
    /// [`Self::release`].
    pub fn add(&mut self, owner: Owner, zone: &Zone) -> u32 {
        *self = match self {
            Self::Short(packed) if !zone.fits::<i16>() => Self::Medium(packed.widened()),
            Self::Medium(packed) if !zone.fits::<i32>() => Self::Long(packed.widened()),
            _ => return on_any_width!(self, packed => packed.add(owner, zone)),
        };
        self.add(owner, zone)
    }

    /// Overwrites `zone` with a waiting one, unless a larger one has replaced it.
    pub fn load(&self, slot: u32, zone: &mut Zone) -> Option<Owner> {
        on_any_width!(self, packed => {
            let (owner, status) = packed.slots.owners[slot as usize];
            (status != Status::Replaced).then(|| zone.unpack(packed.slots.bounds(slot as usize)))?;
            Some(owner)
        })
    }

    /// Ends the wait of a zone.
    pub fn release(&mut self, slot: u32) {
        on_any_width!(self, packed => match &mut packed.slots.owners[slot as usize].1 {
            Status::Replaced => packed.slots.free.push(slot as usize),
            status => *status = Status::Expanded,
        })
    }

    /// The zones that were released and not replaced, in the order of their serial numbers.
    pub fn expanded(&self) -> impl Iterator<Item = (Owner, Zone)> {
        let (clocks, owners) = on_any_width!(self, p => (p.slots.clocks, &p.slots.owners));
        let mut slots: Vec<_> = (0..owners.len()).collect();
        slots.retain(|&slot| owners[slot].1 == Status::Expanded);
        slots.sort_by_key(|&slot| owners[slot].0.serial);
        slots.into_iter().filter_map(move |slot| {
            let mut zone = Zone::zero(clocks);
            Some((self.load(slot as u32, &mut zone)?, zone))
        })
    }

    pub fn replaced(&self) -> usize {
        on_any_width!(self, packed => packed.slots.replaced)
    }

    pub fn bytes(&self) -> usize {
        on_any_width!(self, packed => size_of_val(&packed.slots.bounds[..]))
    }

    /// The comparisons of zones since the last call.
    pub fn take_comparisons(&mut self) -> u64 {
        on_any_width!(self, packed => std::mem::take(&mut packed.comparisons))
    }
}

impl<W: Width> Packed<W> {
    fn add(&mut self, owner: Owner, zone: &Zone) -> u32 {
        let Self { antichains, slots, candidate, comparisons } = self;
        zone.pack(candidate);
        antichains.resize_with(antichains.len().max(owner.discrete as usize + 1), Default::default);
        let antichain = &mut antichains[owner.discrete as usize];
        antichain.drop_within(candidate, slots, comparisons);
        let slot = slots.free.pop().unwrap_or(slots.owners.len());
        if slot == slots.owners.len() {
            slots.bounds.extend_from_slice(candidate);
            slots.owners.push((owner, Status::Waiting));
        } else {
            slots.bounds[slot * candidate.len()..][..candidate.len()].copy_from_slice(candidate);
            slots.owners[slot] = (owner, Status::Waiting);
        }
        antichain.add(slot, slots);
        slot as u32
    }

    /// The same zones in the same slots.
    fn widened<V: Width>(&self) -> Packed<V> {
        let widen = |bounds: &[W]| bounds.iter().map(|bound| V::pack(bound.unpack())).collect();
        let Slots { clocks, ref bounds, ref owners, ref free, replaced } = self.slots;
        let (bounds, owners, free) = (widen(bounds), owners.clone(), free.clone());
        let slots = Slots { clocks, bounds, owners, free, replaced };
        let mut antichains: Vec<_> = self.antichains.iter().map(|_| Antichain::default()).collect();
        for (slot, (owner, status)) in slots.owners.iter().enumerate() {
            if *status != Status::Replaced {
                antichains[owner.discrete as usize].add(slot, &slots);
            }
        }
        Packed {
            antichains,
            slots,
            candidate: widen(&self.candidate),
            comparisons: self.comparisons,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::zone::Constraint;

    /// The bounds grow until they need each width in turn.
    #[test]
    fn keeps_what_a_plain_list_keeps() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut store, mut plain) = (ZoneStore::new(1), Vec::<Zone>::new());
        for round in 0..4000 {
            let start = random.i64(0..=round)
                + [0, 1 << 14, 1 << 30][random.usize(..=round as usize / 1500)];
            let end = start + random.i64(0..12);
            let bounds = [Constraint::at_least(1, start), Constraint::at_most(1, end)];
            let zone = Zone::universe(1).and(bounds).unwrap();
            let known = plain.iter().any(|other| other.includes(&zone));
            assert_eq!(store.includes(0, &zone), known, "round {round}");
            if !known {
                let slot = store.add(Owner { discrete: 0, serial: round as u32 }, &zone);
                store.release(slot);
                plain.retain(|other| !zone.includes(other));
                plain.push(zone);
            }
        }
        assert!(matches!(store, ZoneStore::Long(_)));
        assert!(plain.len() > 16 * 16, "groups of groups were tried");
        assert!(store.expanded().map(|(_, zone)| zone).eq(plain));
    }
}
