//! The moves that a search has seen, without their clocks, and the short ways through them.

use crate::model::{ActionId, Direction, Signature};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::collections::VecDeque;

#[derive(Clone, Copy)]
pub struct Arrow {
    pub source: u32,
    pub action: ActionId,
    pub target: u32,
}

/// The arrows at one end of which each place is.
struct Index {
    /// Those of place `p` stand from `starts[p]` to `starts[p + 1]`.
    starts: Vec<u32>,
    arrows: Vec<Arrow>,
}

impl Index {
    fn new(places: usize, arrows: &[Arrow], end: impl Fn(&Arrow) -> u32) -> Self {
        let mut starts = vec![0_u32; places + 1];
        arrows.iter().for_each(|arrow| starts[end(arrow) as usize] += 1);
        (0..places).for_each(|place| starts[place + 1] += starts[place]);
        let mut sorted = arrows.to_vec();
        for arrow in arrows.iter().rev() {
            starts[end(arrow) as usize] -= 1;
            sorted[starts[end(arrow) as usize] as usize] = *arrow;
        }
        Self { starts, arrows: sorted }
    }

    fn at(&self, place: u32) -> &[Arrow] {
        &self.arrows[self.starts[place as usize] as usize..self.starts[place as usize + 1] as usize]
    }
}

/// Places are numbered from 0.
pub struct Chart<'a> {
    pub signature: &'a Signature,
    pub arrows: &'a [Arrow],
    /// For each place, whether the purpose is reached there.
    pub accepting: Vec<bool>,
}

impl Chart<'_> {
    /// `way`, which ends in the purpose, and up to `more` further places. Wherever the system may
    /// choose to leave those that are kept, the shortest way back is added, the earliest first.
    /// Other inputs need none, since the tester need not send them.
    pub fn short_ways(&self, way: &[u32], more: usize) -> Vec<u32> {
        let mut kept: IndexSet<u32, FxBuildHasher> = way.iter().copied().collect();
        let most = kept.len() + more;
        let onward = self.ways_back(way);
        let leaving = Index::new(self.accepting.len(), self.arrows, |arrow| arrow.source);
        let mut next = 0;
        while let Some(&place) = kept.get_index(next).filter(|_| kept.len() < most) {
            let arrows = leaving.at(place);
            let followed = arrows.iter().filter(|arrow| kept.contains(&arrow.target));
            let followed: Vec<_> = followed.map(|arrow| arrow.action).collect();
            for arrow in arrows.iter().filter(|arrow| {
                self.signature.direction(arrow.action) != Direction::Input
                    || followed.contains(&arrow.action)
            }) {
                let first = onward[arrow.target as usize].map(|_| arrow.target);
                let back = std::iter::successors(first, |&at| {
                    onward[at as usize].filter(|&next| next != at)
                });
                let room = most - kept.len();
                let new: Vec<_> = back.take_while(|at| !kept.contains(at)).take(room + 1).collect();
                if new.len() <= room {
                    kept.extend(new);
                }
            }
            next += 1;
        }
        kept.into_iter().collect()
    }

    /// For each place, the next on a shortest way to `way` or to the purpose; at its end, itself.
    fn ways_back(&self, way: &[u32]) -> Vec<Option<u32>> {
        let entering = Index::new(self.accepting.len(), self.arrows, |arrow| arrow.target);
        let accepting = (0..).zip(&self.accepting).filter_map(|(at, &is)| is.then_some(at));
        let mut open: VecDeque<u32> = way.iter().rev().copied().chain(accepting).collect();
        let mut onward = vec![None; self.accepting.len()];
        open.iter().for_each(|&end| onward[end as usize] = Some(end));
        while let Some(target) = open.pop_front() {
            for &Arrow { source, .. } in entering.at(target) {
                if onward[source as usize].is_none() {
                    onward[source as usize] = Some(target);
                    open.push_back(source);
                }
            }
        }
        onward
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_the_ways_back_from_the_choices_of_the_system() {
        let model = crate::random_models::model("spec s\ninputs a, b\noutputs u\ninitial l");
        let signature = model.signature();
        let arrow = |(source, action, target): (u32, &str, u32)| Arrow {
            source,
            action: signature.resolve(action).unwrap(),
            target,
        };
        let the_way = [(0, "a", 1), (1, "u", 2)];
        let another_input = [(0, "b", 3), (3, "a", 1)];
        let a_dead_end = [(0, "u", 4)];
        let the_same_input = [(0, "a", 5), (5, "b", 6), (6, "u", 2)];
        let another_end = [(1, "u", 7)];
        let all = [&the_way[..], &another_input, &a_dead_end, &the_same_input, &another_end];
        let arrows: Vec<_> = all.concat().into_iter().map(arrow).collect();
        let accepting = (0..8).map(|place| [2, 7].contains(&place)).collect();
        let chart = Chart { signature, arrows: &arrows, accepting };
        assert_eq!(chart.short_ways(&[0, 1, 2], 9), [0, 1, 2, 5, 6, 7]);
        assert_eq!(chart.short_ways(&[0, 1, 2], 1), [0, 1, 2, 7], "half a way back is of no use");
        assert_eq!(chart.short_ways(&[0, 1, 2], 0), [0, 1, 2]);
    }
}
