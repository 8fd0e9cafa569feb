//! Choosing the next input and its instant. Instants count as in the explanations.

use super::aim::{Aim, Intent, Target};
use super::plan::Plan;
use super::scaled::{Move, SPARE};
use super::settings::Settings;
use super::spans::{NEVER, Span, Spans};
use crate::model::{ActionId, LocId};
use crate::semantics::estimate::States;
use crate::time::Nanos;
use crate::zone::Zone;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// How often a location's best move, if it is too narrow to hit for sure, yields to a wider one.
/// Not for ever, since the wider one may only lead back.
const DETOURS: u32 = 3;
/// The visits to a location after which its best move is no longer trusted to make progress.
const STUCK: u32 = 8;

/// How often the system may speak before a pre-emptible move until such moves are given up.
const DARES: u32 = 3;

pub struct Steering {
    plan: Plan,
    aim: Aim,
    latency: Nanos,
    intent: Option<Intent>,
    /// Drawn anew after each event, so that choices stay the same between wake-ups.
    salt: u64,
    visits: FxHashMap<LocId, u32>,
    /// When the tester first decided anything after the last event.
    since: Option<Nanos>,
    /// Whether the intent is that of a pre-emptible move, and how many of those an output has forestalled.
    daring: bool,
    forestalled: u32,
    /// How long the system stayed silent the last time, less a margin.
    leeway: Option<Nanos>,
    /// An input whose window has closed since the last event.
    pub missed: Option<ActionId>,
}

/// The explanation that is steered, and the others.
struct View<'a> {
    plan: &'a Plan,
    states: &'a States,
    leading: usize,
    /// The leading zone with all that waiting adds.
    future: Zone,
    now: Nanos,
    latency: Nanos,
}

fn future(zone: &Zone) -> Zone {
    let mut future = zone.clone();
    future.up();
    future
}

impl View<'_> {
    /// The instants at which some of the leading zone is in the move's `when`.
    fn possible(&self, step: &Move) -> Spans {
        let zone = &self.states[self.leading].1;
        if step.from.surely_holds(zone) {
            return step.when.instants(&self.future).collect();
        }
        let instants = |part| step.when.instants(&future(&part)).collect::<Vec<_>>();
        step.from.parts(zone).flat_map(instants).collect()
    }

    /// When to send for a move, if it sends and its window is still ahead.
    fn target(&self, step: &Move) -> Option<Target> {
        let action = step.send?;
        let past = Span { first: -NEVER, last: self.now - 1 };
        let possible = self.possible(step).without([past]);
        let window = possible.iter().next()?;
        let astray = step.astray.instants(&self.future);
        let sure = possible.without(step.amiss.instants(&self.future));
        let sure = sure.without(astray.map(|span| Span { last: NEVER, ..span }));
        // An input takes up to the latency to arrive.
        let sendable = |arrivals: &Spans| -> Spans {
            arrivals.iter().map(|span| Span { last: span.last - self.latency, ..span }).collect()
        };
        let mut everywhere = sure.clone();
        for (_, (id, zone)) in self.states.iter().enumerate().filter(|(i, _)| *i != self.leading) {
            let unoffered = self.plan.place(*id).unoffered(action);
            everywhere = everywhere.without(unoffered.instants(&future(zone)));
        }
        let safe = [&everywhere, &sure].into_iter().map(sendable).find(|safe| !safe.is_empty());
        Some(safe.map_or(Target::Narrow(action, window), |safe| Target::Safe(action, safe)))
    }
}

impl Steering {
    pub fn new(plan: &Plan, settings: Settings) -> Self {
        let mut aim = Aim::new(plan, settings);
        Self {
            plan: plan.clone(),
            salt: aim.random.u64(..),
            aim,
            latency: settings.latency,
            intent: None,
            visits: FxHashMap::default(),
            since: None,
            daring: false,
            forestalled: 0,
            leeway: None,
            missed: None,
        }
    }

    /// An input, or an output at this instant, has made the plan obsolete.
    pub fn forget(&mut self, output: Option<Nanos>) {
        if let Some((at, since)) = output.zip(self.since).filter(|_| self.daring) {
            self.forestalled += 1;
            self.leeway = Some((at - since) - (at - since) / 32 - 2 * self.latency);
        }
        self.daring = false;
        (self.intent, self.since, self.missed) = (None, None, None);
        self.salt = self.aim.random.u64(..);
    }

    /// The planned input, unless the runner has stalled past its window.
    pub fn intent(&self, now: Nanos) -> Option<Intent> {
        self.intent.filter(|intent| now <= intent.last)
    }

    /// Plans an input from the states in which every input so far has arrived. None means listen.
    pub fn decide(&mut self, states: &States, now: Nanos) -> Option<Intent> {
        self.intent = self.choose(states, now);
        self.intent
    }

    fn choose(&mut self, states: &States, now: Nanos) -> Option<Intent> {
        let plan = self.plan.clone();
        let applicable = |(id, zone): &'_ (LocId, Zone)| {
            let zone = zone.clone();
            plan.place(*id).moves.iter().filter(move |step| step.from.meets(&zone))
        };
        // One explanation that passes is enough, so the most promising one leads.
        let promise = |(index, state)| Some((applicable(state).next()?.rank, index));
        let (_, leading) = states.iter().enumerate().filter_map(promise).min()?;
        let (id, zone) = &states[leading];
        let visits = self.visits.entry(*id).or_default();
        *visits = visits.saturating_add(u32::from(self.since.is_none()));
        let (visits, since) = (*visits, *self.since.get_or_insert(now));
        let latency = self.latency;
        let view = View { plan: &plan, states, leading, future: future(zone), now, latency };

        let mut moves: SmallVec<[&Move; 8]> = applicable(&states[leading]).collect();
        moves.retain(|step| !step.preemptible || self.forestalled < DARES);
        let mut dice = fastrand::Rng::with_seed(self.salt);
        moves.chunk_by_mut(|a, b| a.rank == b.rank).for_each(|equals| dice.shuffle(equals));
        moves.sort_by_key(|step| (step.rank, !step.preemptible));
        // Where the system keeps refusing to cooperate, now and then try any input first.
        if visits > STUCK && moves.first()?.rank.cooperation > 0 && dice.u8(..4) == 0 {
            let other = dice.usize(..moves.len());
            if moves[other].send.is_some() {
                moves[..=other].rotate_right(1);
            }
        }
        // The best move without a safe instant, which is made unless a safe one turns up.
        let mut narrow: Option<(Target, &Move)> = None;
        for (index, &step) in moves.iter().enumerate() {
            let may_detour = visits <= DETOURS && step.rank < SPARE;
            if narrow.as_ref().is_some_and(|(_, best)| !may_detour && best.rank < step.rank) {
                break;
            }
            match view.target(step) {
                Some(target @ Target::Safe(..)) => {
                    self.daring = step.preemptible;
                    let intent = self.aim.by_policy(&target, step.aim, now);
                    // Just before the system spoke the last time is as late as it lets an input be.
                    let sooner = self
                        .leeway
                        .map(|leeway| since + leeway)
                        .filter(|&at| step.preemptible && at < intent.at);
                    return sooner
                        .and_then(|at| self.aim.not_before(&target, at, now))
                        .or(Some(intent));
                }
                Some(target) => drop(narrow.get_or_insert((target, step))),
                None if step.send.is_some() => self.missed = self.missed.or(step.send),
                None if step.rank.cooperation == 0 => return None,
                None if narrow.is_some() => {}
                None => {
                    let keep_send_by = visits <= STUCK || dice.bool();
                    let keep_send_by = keep_send_by && plan.place(*id).send_by.meets(zone);
                    let wait = view.possible(step).iter().next()?;
                    let patience = wait.first.max(since) + self.aim.patience(visits);
                    let others = moves[index + 1..].iter().filter_map(|step| view.target(step));
                    return self.give_way(wait, patience, keep_send_by, others.collect(), now);
                }
            }
        }
        narrow.map(|(target, _)| self.aim.by_policy(&target, None, now))
    }

    /// The best move is to `wait` for an output that need not come. Plans for when it does not.
    fn give_way(
        &self,
        wait: Span,
        patience: Nanos,
        keep_send_by: bool,
        others: Vec<Target>,
        now: Nanos,
    ) -> Option<Intent> {
        let over = if wait.is_bounded() { wait.last + 1 + self.latency } else { patience };
        if let Some(later) = others.iter().find_map(|target| self.aim.not_before(target, over, now))
        {
            // Once a bounded wait is over, the next move is chosen like any other.
            return Some(later).filter(|_| !wait.is_bounded());
        }
        let last_chances = others.iter().rev().map(|target| self.aim.last_chance(target, now));
        let last_chance = last_chances.max_by_key(|intent| intent.at)?;
        (keep_send_by && last_chance.at >= wait.first).then_some(last_chance)
    }

    /// The next instant after `horizon` at which silence may give a verdict or end a move.
    pub fn next_change(&self, states: &States, horizon: Nanos) -> Option<Nanos> {
        let change = |(id, zone): &(LocId, Zone)| {
            let (place, future) = (self.plan.place(*id), future(zone));
            let waits = place.moves.iter().filter(|step| step.send.is_none());
            let lasting = waits.map(|step| &step.when).chain([&place.none]);
            let ends = lasting.flat_map(|guard| guard.instants(&future));
            let ends = ends.filter(|span| span.is_bounded()).map(|span| span.last + 1);
            let passes = place.pass.instants(&future).map(|span| span.first);
            ends.chain(passes).filter(|&instant| instant > horizon).min()
        };
        states.iter().filter_map(change).min()
    }
}
