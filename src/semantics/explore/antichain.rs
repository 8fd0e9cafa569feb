//! The zones kept for one location, none of which includes another.
//!
//! A plain list makes a search quadratic when a short loop runs under a long deadline, which gives
//! one location a zone for each round. So zones are grouped as they come, and a group is skipped
//! when the extremes of its bounds show that no member can matter.

use crate::zone::{Bound, Zone};
use smallvec::SmallVec;

const GROUP: usize = 16;

/// Where the zones are, by id.
pub trait Shelf {
    /// Smaller is tighter.
    type Bound: Copy + Ord;

    fn bounds(&self, id: usize) -> &[Self::Bound];

    fn discard(&mut self, id: usize);
}

impl Shelf for Vec<Option<Zone>> {
    type Bound = Bound;

    fn bounds(&self, id: usize) -> &[Bound] {
        self[id].as_ref().expect("a member is kept").bounds()
    }

    fn discard(&mut self, id: usize) {
        self[id] = None;
    }
}

pub struct Antichain<B>(SmallVec<[Node<B>; 1]>);

enum Node<B> {
    Zone(usize),
    Group(Box<Group<B>>),
}

struct Group<B> {
    height: u8,
    tightest: Vec<B>,
    loosest: Vec<B>,
    members: Antichain<B>,
}

/// Each chunk is compared without a branch, which lets the compiler use vectors.
#[inline]
fn within<B: Copy + Ord>(small: &[B], large: &[B]) -> bool {
    let chunk = |small: &[B], large: &[B]| {
        small.iter().zip(large).fold(true, |all, (small, large)| all & (small <= large))
    };
    let ((smalls, small), (larges, large)) = (small.as_chunks::<16>(), large.as_chunks::<16>());
    smalls.iter().zip(larges).all(|(small, large)| chunk(small, large)) && chunk(small, large)
}

impl<B> Node<B> {
    fn height(&self) -> u8 {
        match self {
            Self::Zone(_) => 0,
            Self::Group(group) => group.height,
        }
    }

    /// The tightest and the loosest of each bound.
    fn extremes<'a>(&'a self, zones: &'a impl Shelf<Bound = B>) -> [&'a [B]; 2] {
        match self {
            Self::Zone(id) => [zones.bounds(*id); 2],
            Self::Group(group) => [&group.tightest, &group.loosest],
        }
    }
}

impl<B> Default for Antichain<B> {
    fn default() -> Self {
        Self(SmallVec::new())
    }
}

impl<B: Copy + Ord> Antichain<B> {
    /// Whether a member includes `zone`. Each comparison is added to `compared`.
    pub fn subsumes(&self, zone: &[B], zones: &impl Shelf<Bound = B>, compared: &mut u64) -> bool {
        self.0.iter().rev().any(|node| {
            *compared += 1;
            within(zone, node.extremes(zones)[1])
                && match node {
                    Node::Zone(_) => true,
                    Node::Group(group) => group.members.subsumes(zone, zones, compared),
                }
        })
    }

    /// Drops the members that `zone` includes.
    pub fn drop_within(
        &mut self,
        zone: &[B],
        zones: &mut impl Shelf<Bound = B>,
        compared: &mut u64,
    ) {
        self.0.retain_mut(|node| {
            *compared += 1;
            if !within(node.extremes(zones)[0], zone) {
                return true;
            }
            match node {
                Node::Zone(id) => {
                    zones.discard(*id);
                    false
                }
                Node::Group(group) => {
                    group.members.drop_within(zone, zones, compared);
                    !group.members.0.is_empty()
                }
            }
        });
    }

    pub fn add(&mut self, id: usize, zones: &impl Shelf<Bound = B>) {
        self.0.push(Node::Zone(id));
        // Heights never rise along the list, so equal ends make an even group.
        while let Some(start) = self.0.len().checked_sub(GROUP)
            && self.0[start].height() == self.0[start + GROUP - 1].height()
        {
            let members: SmallVec<[_; 1]> = self.0.drain(start..).collect();
            let [mut tightest, mut loosest] = members[0].extremes(zones).map(<[B]>::to_vec);
            for [tight, loose] in members.iter().map(|member| member.extremes(zones)) {
                tightest.iter_mut().zip(tight).for_each(|(all, &one)| *all = one.min(*all));
                loosest.iter_mut().zip(loose).for_each(|(all, &one)| *all = one.max(*all));
            }
            let (height, members) = (members[0].height() + 1, Self(members));
            self.0.push(Node::Group(Box::new(Group { height, tightest, loosest, members })));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::zone::Constraint;

    #[test]
    fn keeps_what_a_plain_list_keeps() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut chain, mut zones, mut plain) = (Antichain::default(), vec![], Vec::<Zone>::new());
        for round in 0..4000 {
            let (start, width) = (random.i64(0..=round), random.i64(0..12));
            let bounds = [Constraint::at_least(1, start), Constraint::at_most(1, start + width)];
            let zone = Zone::universe(1).and(bounds).unwrap();
            let known = plain.iter().any(|other| other.includes(&zone));
            assert_eq!(chain.subsumes(zone.bounds(), &zones, &mut 0), known);
            if !known {
                plain.retain(|other| !zone.includes(other));
                plain.push(zone.clone());
                chain.drop_within(zone.bounds(), &mut zones, &mut 0);
                zones.push(Some(zone));
                chain.add(zones.len() - 1, &zones);
            }
        }
        assert!(zones.iter().flatten().eq(&plain));
        assert!(chain.0[0].height() > 1, "groups of groups were tried");
    }
}
