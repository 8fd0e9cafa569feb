//! The zones of a search, packed side by side.
//!
//! Memory limits a large search before time does. So bounds are stored in 16 bits, and the whole
//! store is repacked in 32 or 64 when a zone comes that does not fit. The slot of a zone that a
//! larger one has replaced is used again.

use super::antichain::Antichain;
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

pub struct ZoneStore {
    clocks: usize,
    packed: AnyWidth,
    /// For each *slot*, the place of one DBM in `packed`.
    owners: Vec<(Owner, Status)>,
    free: Vec<usize>,
    /// How many zones have been replaced.
    pub replaced: usize,
    /// The comparisons of zones that have not yet been charged to the budget.
    pub comparisons: u64,
}

enum AnyWidth {
    Short(Packed<i16>),
    Medium(Packed<i32>),
    Long(Packed<i64>),
}

/// Evaluates `$body` on the packed zones, whatever their width.
macro_rules! on_any_width {
    ($any:expr, $packed:pat => $body:expr) => {
        match $any {
            AnyWidth::Short($packed) => $body,
            AnyWidth::Medium($packed) => $body,
            AnyWidth::Long($packed) => $body,
        }
    };
}

#[derive(Default)]
struct Packed<W> {
    /// The DBMs of all slots, one after another.
    bounds: Vec<W>,
    /// The slots of each discrete state.
    antichains: Vec<Antichain<W>>,
    /// The zone that is being compared.
    candidate: Vec<W>,
}

impl ZoneStore {
    pub fn new(clocks: usize) -> Self {
        let packed = Packed { candidate: vec![0; (clocks + 1).pow(2)], ..Packed::default() };
        let (owners, free, replaced, comparisons) = Default::default();
        Self { clocks, packed: AnyWidth::Short(packed), owners, free, replaced, comparisons }
    }

    /// Whether one zone of the discrete state includes this one.
    #[inline]
    pub fn includes(&mut self, discrete: u32, zone: &Zone) -> bool {
        on_any_width!(&mut self.packed, Packed { bounds, antichains, candidate } => {
            // Packing only loosens a bound that does not fit, so a yes is always true.
            zone.pack(candidate);
            let known = antichains.get(discrete as usize);
            known.is_some_and(|known| known.subsumes(candidate, bounds, &mut self.comparisons))
        })
    }

    /// Adds a zone, drops those that it includes, and returns its slot. The slot is not reused
    /// before [`Self::release`].
    pub fn add(&mut self, owner: Owner, zone: &Zone) -> u32 {
        self.packed = match &mut self.packed {
            AnyWidth::Short(p) if !zone.fits::<i16>() => AnyWidth::Medium(p.widened(&self.owners)),
            AnyWidth::Medium(p) if !zone.fits::<i32>() => AnyWidth::Long(p.widened(&self.owners)),
            _ => return self.insert(owner, zone) as u32,
        };
        self.add(owner, zone)
    }

    fn insert(&mut self, owner: Owner, zone: &Zone) -> usize {
        let (discrete, size, mut dropped) = (owner.discrete as usize, zone.bounds().len(), vec![]);
        on_any_width!(&mut self.packed, Packed { bounds, antichains, candidate } => {
            zone.pack(candidate);
            antichains.resize_with(antichains.len().max(discrete + 1), Default::default);
            self.comparisons += antichains[discrete].drop_within(candidate, bounds, &mut dropped);
            self.replaced += dropped.len();
            for slot in dropped {
                let status = std::mem::replace(&mut self.owners[slot].1, Status::Replaced);
                self.free.extend((status == Status::Expanded).then_some(slot));
            }
            let slot = self.free.pop().unwrap_or(self.owners.len());
            if slot == self.owners.len() {
                bounds.extend_from_slice(candidate);
                self.owners.push((owner, Status::Waiting));
            } else {
                bounds[slot * size..][..size].copy_from_slice(candidate);
                self.owners[slot] = (owner, Status::Waiting);
            }
            antichains[discrete].add(slot, bounds, size);
            slot
        })
    }

    /// Overwrites `zone` with the one in a slot, unless a larger one has replaced it.
    pub fn load(&self, slot: u32, zone: &mut Zone) -> Option<Owner> {
        let (owner, status) = self.owners[slot as usize];
        let start = slot as usize * zone.bounds().len();
        (status != Status::Replaced).then(|| {
            on_any_width!(&self.packed, packed => zone.unpack(&packed.bounds[start..]));
            owner
        })
    }

    /// Marks a zone that has left the search's queue as expanded, or frees its slot if replaced.
    pub fn release(&mut self, slot: u32) {
        match &mut self.owners[slot as usize].1 {
            Status::Replaced => self.free.push(slot as usize),
            status => *status = Status::Expanded,
        }
    }

    /// The zones that were released and not replaced, in the order of their serial numbers.
    pub fn expanded(&self) -> impl Iterator<Item = (Owner, Zone)> {
        let mut slots: Vec<_> = (0..self.owners.len()).collect();
        slots.retain(|&slot| self.owners[slot].1 == Status::Expanded);
        slots.sort_by_key(|&slot| self.owners[slot].0.serial);
        slots.into_iter().filter_map(|slot| {
            let mut zone = Zone::zero(self.clocks);
            Some((self.load(slot as u32, &mut zone)?, zone))
        })
    }

    pub fn bytes(&self) -> usize {
        on_any_width!(&self.packed, packed => size_of_val(&packed.bounds[..]))
    }
}

impl<W: Width> Packed<W> {
    /// The same zones in the same slots.
    fn widened<V: Width>(&self, owners: &[(Owner, Status)]) -> Packed<V> {
        let widen = |bounds: &[W]| bounds.iter().map(|bound| V::pack(bound.unpack())).collect();
        let [bounds, candidate]: [Vec<V>; 2] = [widen(&self.bounds), widen(&self.candidate)];
        let mut antichains: Vec<_> = self.antichains.iter().map(|_| Antichain::default()).collect();
        for (slot, (owner, status)) in owners.iter().enumerate() {
            if *status != Status::Replaced {
                antichains[owner.discrete as usize].add(slot, &bounds, candidate.len());
            }
        }
        Packed { bounds, antichains, candidate }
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
        assert!(matches!(store.packed, AnyWidth::Long(_)));
        assert!(plain.len() > 16 * 16, "groups of groups were tried");
        assert!(store.expanded().map(|(_, zone)| zone).eq(plain));
    }
}
