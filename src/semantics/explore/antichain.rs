//! The zones kept for one discrete state, none of which includes another.
//!
//! A plain list makes a search quadratic when a short loop runs under a long deadline, which gives
//! one discrete state a zone for each iteration. So zones form a tree of groups, in the order of
//! insertion. A group keeps the least and the greatest value of each DBM entry, and is skipped when
//! those show that no member can include the new zone, or be included in it.

use smallvec::SmallVec;

/// The number of members in a group. It affects speed, never results.
const GROUP: usize = 16;

/// Holds each zone as its *slot*, an index into the zone store. The methods take `all`, the store's
/// DBMs one after another. A smaller bound is tighter.
#[derive(Default)]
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

/// Whether zone `small` is included in `large`. Each chunk is compared without a branch, so that
/// the compiler can use SIMD.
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

    /// The tightest and the loosest of each of the `size` bounds.
    #[inline]
    fn extremes<'a>(&'a self, all: &'a [B], size: usize) -> [&'a [B]; 2] {
        match self {
            Self::Zone(slot) => [&all[slot * size..][..size]; 2],
            Self::Group(group) => [&group.tightest, &group.loosest],
        }
    }
}

impl<B: Copy + Ord> Antichain<B> {
    /// Whether a member includes `zone`. Each comparison is added to `compared`.
    pub fn subsumes(&self, zone: &[B], all: &[B], compared: &mut u64) -> bool {
        self.0.iter().rev().any(|node| {
            *compared += 1;
            within(zone, node.extremes(all, zone.len())[1])
                && match node {
                    Node::Zone(_) => true,
                    Node::Group(group) => group.members.subsumes(zone, all, compared),
                }
        })
    }

    /// Moves the members that `zone` includes to `dropped`. Returns the number of comparisons.
    pub fn drop_within(&mut self, zone: &[B], all: &[B], dropped: &mut Vec<usize>) -> u64 {
        let mut compared = self.0.len() as u64;
        self.0.retain_mut(|node| match node {
            _ if !within(node.extremes(all, zone.len())[0], zone) => true,
            Node::Zone(slot) => {
                dropped.push(*slot);
                false
            }
            Node::Group(group) => {
                compared += group.members.drop_within(zone, all, dropped);
                !group.members.0.is_empty()
            }
        });
        compared
    }

    pub fn add(&mut self, slot: usize, all: &[B], size: usize) {
        self.0.push(Node::Zone(slot));
        // Heights never rise along the list, so if the first and last have one height, all do.
        while let Some(start) = self.0.len().checked_sub(GROUP)
            && self.0[start].height() == self.0[start + GROUP - 1].height()
        {
            let members: SmallVec<[_; 1]> = self.0.drain(start..).collect();
            let [mut tightest, mut loosest] = members[0].extremes(all, size).map(<[B]>::to_vec);
            for [tight, loose] in members.iter().map(|member| member.extremes(all, size)) {
                tightest.iter_mut().zip(tight).for_each(|(least, &one)| *least = one.min(*least));
                loosest.iter_mut().zip(loose).for_each(|(most, &one)| *most = one.max(*most));
            }
            let (height, members) = (members[0].height() + 1, Self(members));
            self.0.push(Node::Group(Box::new(Group { height, tightest, loosest, members })));
        }
    }
}
