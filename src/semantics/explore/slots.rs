//! Packed zones side by side, in slots that are used again.

use super::antichain::Shelf;
use crate::zone::Width;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Waiting,
    Expanded,
    /// A larger zone came while it waited, and its slot is free once it leaves the queue.
    Replaced,
}

/// The state that a zone belongs to.
#[derive(Clone, Copy)]
pub struct Owner {
    pub discrete: u32,
    /// Its number among the states found.
    pub serial: u32,
}

pub struct Slots<W> {
    /// The bounds of one zone.
    size: usize,
    bounds: Vec<W>,
    slots: Vec<(Owner, Stage)>,
    free: Vec<usize>,
    pub replaced: usize,
}

impl<W: Width> Shelf for Slots<W> {
    type Bound = W;

    #[inline]
    fn bounds(&self, slot: usize) -> &[W] {
        &self.bounds[slot * self.size..][..self.size]
    }

    fn discard(&mut self, slot: usize) {
        self.replaced += 1;
        if std::mem::replace(&mut self.slots[slot].1, Stage::Replaced) == Stage::Expanded {
            self.free.push(slot);
        }
    }
}

impl<W: Width> Slots<W> {
    pub fn new(size: usize) -> Self {
        Self { size, bounds: Vec::new(), slots: Vec::new(), free: Vec::new(), replaced: 0 }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.bounds[..])
    }

    /// The zone waits until [`Self::expand`] is asked for its slot.
    pub fn add(&mut self, packed: &[W], owner: Owner) -> usize {
        let Some(free) = self.free.pop() else {
            self.bounds.extend_from_slice(packed);
            self.slots.push((owner, Stage::Waiting));
            return self.slots.len() - 1;
        };
        self.bounds[free * self.size..][..self.size].copy_from_slice(packed);
        self.slots[free] = (owner, Stage::Waiting);
        free
    }

    /// Ends the wait of a zone; `None` if a larger one has replaced it.
    pub fn expand(&mut self, slot: usize) -> Option<Owner> {
        let (owner, stage) = &mut self.slots[slot];
        if *stage == Stage::Replaced {
            self.free.push(slot);
            return None;
        }
        *stage = Stage::Expanded;
        Some(*owner)
    }
}
