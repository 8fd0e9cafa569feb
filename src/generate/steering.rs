//! The tester's moves toward Pass, ranked as Henry, Jéron and Markey (2018) propose.
//!
//! The set of won valuations grows backward from Pass, in rounds. As long as it can, a *forcing*
//! round adds those from which the tester gets there whatever a conforming system does. Only then
//! does one *cooperative* round add those from which the system may let it. A move's `cooperation`
//! counts the cooperative rounds before it, and its `distance` the rounds since. Each move leads to
//! valuations that were won earlier, so a tester that takes the best one makes progress.

use super::limits::JOIN_MOVES_AFTER;
use super::verdicts::DraftLocation;
use crate::model::{ActionId, Direction, Signature};
use crate::semantics::Budget;
use crate::testcase::{Location, Move};
use crate::zone::{Federation, simplify};
use std::collections::{BTreeMap, BTreeSet};

/// The verdict sets of one location, within its care set.
struct VerdictSets {
    none: Federation,
    pass: Federation,
    inconc: Federation,
    fail: Federation,
}

struct Ranking<'a> {
    signature: &'a Signature,
    verdicts: Vec<VerdictSets>,
    won: Vec<Federation>,
}

/// If the budget ends, the valuations that are left get every move that keeps Pass reachable. Those
/// moves need not make progress, and have [`Move::UNRANKED`] for a distance to say so.
pub fn steer(drafts: &mut [DraftLocation], signature: &Signature, budget: &Budget) {
    let verdicts: Vec<VerdictSets> = drafts.iter().map(VerdictSets::of).collect();
    let won = verdicts.iter().map(|sets| sets.pass.clone()).collect();
    let mut ranking = Ranking { signature, verdicts, won };
    let mut sources = vec![BTreeSet::new(); drafts.len()];
    for (source, draft) in drafts.iter().enumerate() {
        draft.location.edges.iter().for_each(|e| _ = sources[e.target.index()].insert(source));
    }
    // The locations that the next round of each kind has to look at.
    let mut to_force: BTreeSet<usize> = (0..drafts.len()).collect();
    let mut to_cooperate = to_force.clone();
    let (mut cooperation, mut distance) = (0, 0);
    while !to_force.is_empty() || !to_cooperate.is_empty() {
        if budget.spend(1).is_err() {
            tracing::debug!("the steering ran out of states, and leaves moves unranked");
            ranking.finish_unranked(drafts, cooperation + 1);
            break;
        }
        let forcing = !to_force.is_empty();
        if !forcing {
            (cooperation, distance) = (cooperation + 1, 0);
        }
        distance += 1;
        let mut gains = Vec::new();
        for index in std::mem::take(if forcing { &mut to_force } else { &mut to_cooperate }) {
            let moves = ranking.moves(index, &drafts[index].location, forcing, &ranking.won);
            gains.extend(moves.into_iter().map(|mv| (index, Move { cooperation, distance, ..mv })));
        }
        for (index, mv) in gains {
            ranking.won[index] = ranking.won[index].union(&mv.from).merged();
            to_force.extend(&sources[index]);
            to_cooperate.extend(&sources[index]);
            record(&mut drafts[index].location.steering, mv);
        }
    }
    for (DraftLocation { location, care, .. }, sets) in drafts.iter_mut().zip(&ranking.verdicts) {
        location.send_by = sets.send_by(location, signature);
        simplify(&mut [&mut location.send_by], care);
        for mv in &mut location.steering {
            simplify(&mut [&mut mv.from], &sets.none);
            simplify(&mut [&mut mv.when], care);
        }
    }
}

fn record(moves: &mut Vec<Move>, new: Move) {
    match moves.get_mut(JOIN_MOVES_AFTER - 1..).and_then(<[Move]>::last_mut) {
        Some(last) if can_join(last, &new) => {
            last.from = last.from.union(&new.from).merged();
            last.when = last.when.union(&new.when).merged();
        }
        _ => moves.push(new),
    }
}

/// Whether one move can do for both. It must not offer the valuations of `better` a wider window,
/// in which they would make no progress, unless all it does is wait for an output that must come.
fn can_join(better: &Move, worse: &Move) -> bool {
    let is_forced = |mv: &Move| mv.cooperation == 0;
    (better.send, is_forced(better)) == (worse.send, is_forced(worse))
        && ((better.send.is_none() && is_forced(better))
            || !worse.when.minus(&better.when).intersects(&better.from.up()))
}

impl VerdictSets {
    fn of(DraftLocation { location, care, .. }: &DraftLocation) -> Self {
        let Location { none, pass, inconc, .. } = location;
        let fail = care.minus(none).minus(pass).minus(inconc);
        let [none, pass, inconc] = [none, pass, inconc].map(|set| set.intersection(care));
        Self { none, pass, inconc, fail }
    }

    /// The valuations of None that reach `goal` by waiting, clear of `avoid` and of every verdict.
    fn before(&self, goal: &Federation, avoid: &Federation) -> Federation {
        let verdicts = self.inconc.union(&self.fail).union(&self.pass).minus(goal);
        goal.down_avoiding(&verdicts.union(avoid)).intersection(&self.none)
    }

    fn send_by(&self, location: &Location, signature: &Signature) -> Federation {
        let edges = location.edges.iter();
        let inputs = edges.filter(|edge| signature.direction(edge.action) == Direction::Input);
        let offered = inputs.flat_map(|edge| edge.guard.intersection(&self.none)).collect();
        let nothing = Federation::new();
        self.before(&offered, &nothing).intersection(&self.before(&self.inconc, &nothing))
    }
}

impl Ranking<'_> {
    fn finish_unranked(&self, drafts: &mut [DraftLocation], cooperation: u32) {
        let goals: Vec<_> = self.verdicts.iter().map(|sets| sets.none.union(&sets.pass)).collect();
        for (index, DraftLocation { location, .. }) in drafts.iter_mut().enumerate() {
            let moves = self.moves(index, location, false, &goals);
            location.steering.extend(moves.into_iter().map(|mv| Move { cooperation, ..mv }));
        }
    }

    /// The moves from one location into `goals` that win new valuations, still unranked.
    fn moves(&self, index: usize, at: &Location, forcing: bool, goals: &[Federation]) -> Vec<Move> {
        let sets = &self.verdicts[index];
        if self.won[index].includes(&sets.none) {
            return Vec::new();
        }
        let mut windows = BTreeMap::from([(None, sets.pass.clone())]);
        // Where an output may lead outside `goals`.
        let mut risks = Federation::new();
        for edge in &at.edges {
            let guard = edge.guard.intersection(&sets.none);
            let good = guard.intersection(&goals[edge.target.index()].before_resets(&edge.resets));
            let input = self.signature.direction(edge.action) == Direction::Input;
            if forcing && !input {
                risks.extend(guard.minus(&good));
            }
            windows.entry(input.then_some(edge.action)).or_default().extend(good);
        }
        let as_move = |(send, when): (Option<ActionId>, Federation)| {
            let when = when.merged();
            let mut from = sets.before(&when, &risks);
            if forcing && send.is_none() {
                // An output is sure to come only if silence would fail.
                from = from.intersection(&sets.before(&sets.pass.union(&sets.fail), &risks));
            }
            let is_new = !self.won[index].includes(&from);
            is_new.then(|| Move { send, from: from.merged(), when, ..Move::default() })
        };
        windows.into_iter().filter_map(as_move).collect()
    }
}
