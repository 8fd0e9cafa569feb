//! The zones kept for one discrete state, none of which includes another.
//!
//! A plain list makes a search quadratic when a short loop runs under a long deadline, which gives
//! one discrete state a zone for each round. So zones are grouped as they come, and a group is skipped
//! when the extremes of its bounds show that no member can matter.

use smallvec::SmallVec;

/// The members of a group. It changes only the speed.
const GROUP: usize = 16;

/// Where the zones are stored, by id. An antichain holds only the ids.
pub trait Members {
    /// Smaller is tighter.
    type Bound: Copy + Ord;

    fn bounds(&self, id: usize) -> &[Self::Bound];

    fn discard(&mut self, id: usize);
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
    fn extremes<'a>(&'a self, zones: &'a impl Members<Bound = B>) -> [&'a [B]; 2] {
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
    pub fn subsumes(
        &self,
        zone: &[B],
        zones: &impl Members<Bound = B>,
        compared: &mut u64,
    ) -> bool {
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
        zones: &mut impl Members<Bound = B>,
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

    pub fn add(&mut self, id: usize, zones: &impl Members<Bound = B>) {
        self.0.push(Node::Zone(id));
        // Heights never rise along the list, so if the first and last have one height, all do.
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
