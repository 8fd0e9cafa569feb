//! The ways toward Pass, ranked as Henry, Jéron and Markey (2018) propose.
//!
//! The won valuations grow backward from Pass. As long as it can, a round adds those from which the
//! tester gets there whatever a conforming system does. Only then does one round count on the
//! system's cooperation.

use super::place::Place;
use crate::determinize::Budget;
use crate::model::{ActionId, Direction, Signature};
use crate::testcase::{Location, Move};
use crate::zone::{Federation, simplify};
use std::collections::{BTreeMap, BTreeSet};

/// A loop that must be taken many times has a move for each lap. Past this many, they are joined.
const MOST_MOVES: usize = 48;

/// The verdict sets of one place, within the valuations that occur.
struct Ground {
    none: Federation,
    pass: Federation,
    inconc: Federation,
    fail: Federation,
}

struct Ranking<'a> {
    signature: &'a Signature,
    grounds: Vec<Ground>,
    won: Vec<Federation>,
}

/// If the budget ends, the valuations that are left get every move that stays hopeful, unranked.
pub fn steer(places: &mut [Place], signature: &Signature, budget: &Budget) {
    let grounds: Vec<Ground> = places.iter().map(Ground::of).collect();
    let won = grounds.iter().map(|ground| ground.pass.clone()).collect();
    let mut ranking = Ranking { signature, grounds, won };
    let mut sources = vec![BTreeSet::new(); places.len()];
    for (source, place) in places.iter().enumerate() {
        place
            .location
            .edges
            .iter()
            .for_each(|edge| _ = sources[edge.target.index()].insert(source));
    }
    let mut to_force: BTreeSet<usize> = (0..places.len()).collect();
    let mut to_hope = to_force.clone();
    let (mut cooperation, mut distance) = (0, 0);
    while !to_force.is_empty() || !to_hope.is_empty() {
        if budget.spend(1).is_err() {
            ranking.finish_unranked(places, cooperation + 1);
            break;
        }
        let forcing = !to_force.is_empty();
        if !forcing {
            (cooperation, distance) = (cooperation + 1, 0);
        }
        distance += 1;
        let mut gains = Vec::new();
        for index in std::mem::take(if forcing { &mut to_force } else { &mut to_hope }) {
            let location = &places[index].location;
            gains.extend(
                ranking
                    .moves(index, location, forcing, &ranking.won)
                    .into_iter()
                    .map(|step| (index, step)),
            );
        }
        for (index, step) in gains {
            ranking.won[index] = ranking.won[index].union(&step.from).merged();
            to_force.extend(&sources[index]);
            to_hope.extend(&sources[index]);
            record(&mut places[index].location.steering, Move { cooperation, distance, ..step });
        }
    }
    for (place, ground) in places.iter_mut().zip(&ranking.grounds) {
        place.location.send_by = ground.send_by(&place.location, signature);
        simplify(&mut [&mut place.location.send_by], &place.care);
        for step in &mut place.location.steering {
            simplify(&mut [&mut step.from], &ground.none);
            simplify(&mut [&mut step.when], &place.care);
        }
    }
}

fn record(moves: &mut Vec<Move>, step: Move) {
    let crowded = moves.len() >= MOST_MOVES;
    match moves.iter_mut().rev().find(|last| crowded && last.send == step.send) {
        Some(last) => {
            (last.from, last.when) =
                (last.from.union(&step.from).merged(), last.when.union(&step.when).merged())
        }
        None => moves.push(step),
    }
}

impl Ground {
    fn of(place: &Place) -> Self {
        let Location { none, pass, inconc, .. } = &place.location;
        let fail = place.care.minus(none).minus(pass).minus(inconc);
        let [none, pass, inconc] = [none, pass, inconc].map(|set| set.intersection(&place.care));
        Self { none, pass, inconc, fail }
    }

    /// The valuations of None that reach `goal` by waiting, clear of `avoid` and of every verdict.
    fn before(&self, goal: &Federation, avoid: &Federation) -> Federation {
        let verdicts = self.inconc.union(&self.fail).union(&self.pass).minus(goal);
        goal.down_avoiding(&verdicts.union(avoid)).intersection(&self.none)
    }

    fn send_by(&self, location: &Location, signature: &Signature) -> Federation {
        let inputs = location
            .edges
            .iter()
            .filter(|edge| signature.direction(edge.action) == Direction::Input);
        let offered = inputs.flat_map(|edge| edge.guard.intersection(&self.none)).collect();
        self.before(&offered, &Federation::new())
            .intersection(&self.before(&self.inconc, &Federation::new()))
    }
}

impl Ranking<'_> {
    fn finish_unranked(&self, places: &mut [Place], cooperation: u32) {
        let hopeful: Vec<_> =
            self.grounds.iter().map(|ground| ground.none.union(&ground.pass)).collect();
        for (index, place) in places.iter_mut().enumerate() {
            let moves = self.moves(index, &place.location, false, &hopeful);
            place.location.steering.extend(moves.into_iter().map(|step| Move {
                cooperation,
                distance: 1,
                ..step
            }));
        }
    }

    /// The moves from one location into `goals` that win valuations not won yet, without a rank.
    fn moves(
        &self,
        index: usize,
        location: &Location,
        forcing: bool,
        goals: &[Federation],
    ) -> Vec<Move> {
        let ground = &self.grounds[index];
        if self.won[index].includes(&ground.none) {
            return Vec::new();
        }
        let mut windows =
            BTreeMap::<Option<ActionId>, Federation>::from([(None, ground.pass.clone())]);
        let mut risks = Federation::new();
        for edge in &location.edges {
            let guard = edge.guard.intersection(&ground.none);
            let good = guard.intersection(&goals[edge.target.index()].before_resets(&edge.resets));
            let input = self.signature.direction(edge.action) == Direction::Input;
            if forcing && !input {
                risks.extend(guard.minus(&good));
            }
            windows.entry(input.then_some(edge.action)).or_default().extend(good);
        }
        let step = |(send, when): (Option<ActionId>, Federation)| {
            let when = when.merged();
            let mut from = ground.before(&when, &risks);
            if forcing && send.is_none() {
                // An output is sure to come only if silence would fail.
                from = from.intersection(&ground.before(&ground.pass.union(&ground.fail), &risks));
            }
            (!self.won[index].includes(&from)).then(|| Move {
                send,
                from: from.merged(),
                when,
                aim: None,
                preemptible: false,
                cooperation: 0,
                distance: 0,
            })
        };
        windows.into_iter().filter_map(step).collect()
    }
}
