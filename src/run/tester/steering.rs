//! Choosing the next input and its instant, from the test case's ranked moves.
//!
//! Explanations may be in different states, and one that passes is enough for Pass. So the one with
//! the best move leads, and the input is timed to suit the others too where that is possible.
//! Instants count as in the explanations.

use super::plan::{Plan, Settings};
use super::scaled::{Move, Rank, UNRANKED};
use super::spans::{NEVER, Span, Spans};
use super::timing::{InputTiming, PlannedInput, SendWindow};
use crate::model::{ActionId, LocId};
use crate::run::limits::{
    MAX_PREEMPTIONS, MAX_SETBACKS, VISITS_AVOIDING_NARROW_WINDOWS, VISITS_BEFORE_OTHER_MOVES,
    WAITS_FOR_A_CHOICE,
};
use crate::semantics::estimate::States;
use crate::time::Nanos;
use crate::zone::Zone;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

#[derive(Clone)]
pub struct Steering {
    plan: Plan,
    timing: InputTiming,
    latency: Nanos,
    is_traced: bool,
    /// Whether instants are exact. A traced program counts out each wait, and its instants are not.
    exact: bool,
    planned: Option<PlannedInput>,
    /// Drawn anew after each event, so that choices stay the same between wake-ups.
    seed: u64,
    visits: FxHashMap<LocId, u32>,
    /// The visits to the location of the latest decision, and the instant of the decision before.
    revisit: (u32, Nanos),
    /// When the tester first decided anything after the last event.
    since: Option<Nanos>,
    /// Whether the planned input is that of a pre-emptible move.
    preemptible: bool,
    /// How many such inputs an output came before.
    preemptions: u32,
    /// How long the system was silent before the last of those outputs, less a margin.
    last_silence: Option<Nanos>,
    /// An input whose window has closed since the last event.
    pub missed: Option<ActionId>,
    progress: Progress,
}

/// How a run fares that needs the system's cooperation.
#[derive(Clone, Copy)]
struct Progress {
    /// The best rank so far, and when it was reached.
    best: (Rank, Nanos),
    latest: Rank,
    /// How often the rank has got worse since the best.
    setbacks: u32,
    /// Whether an input was aimed at an end of its window. The ranks promise nothing there, as a
    /// hidden timer of the system may always come first.
    has_aimed: bool,
}

/// The states of all explanations, and the one whose moves are followed.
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
    fn possible(&self, choice: &Move) -> Spans {
        let zone = &self.states[self.leading].1;
        if choice.from.surely_holds(zone) {
            return choice.when.instants(&self.future).collect();
        }
        let instants = |part| choice.when.instants(&future(&part)).collect::<Vec<_>>();
        choice.from.parts(zone).flat_map(instants).collect()
    }

    /// When to send for a move, if it sends and its window is still ahead.
    fn target(&self, choice: &Move) -> Option<SendWindow> {
        let action = choice.send?;
        let past = Span { first: -NEVER, last: self.now - 1 };
        let possible = self.possible(choice).without([past]);
        let window = possible.iter().next()?;
        let outside_from = choice.outside_from.instants(&self.future);
        let sure = possible.without(choice.outside_when.instants(&self.future));
        let sure = sure.without(outside_from.map(|span| Span { last: NEVER, ..span }));
        // An input takes up to the latency to arrive.
        let sendable = |arrivals: &Spans| -> Spans {
            arrivals.iter().map(|span| Span { last: span.last - self.latency, ..span }).collect()
        };
        let mut everywhere = sure.clone();
        for (_, (id, zone)) in self.states.iter().enumerate().filter(|(i, _)| *i != self.leading) {
            let unoffered = self.plan.location(*id).unoffered(action);
            everywhere = everywhere.without(unoffered.instants(&future(zone)));
        }
        let safe = [&everywhere, &sure].into_iter().map(sendable).find(|safe| !safe.is_empty());
        Some(safe.map_or(SendWindow::Narrow(action, window), |safe| SendWindow::Safe(action, safe)))
    }
}

impl Progress {
    fn update(&mut self, rank: Rank, now: Nanos) {
        self.setbacks += u32::from(rank > self.latest);
        self.latest = rank;
        if rank < self.best.0 {
            (self.best, self.setbacks) = ((rank, now), 0);
        }
    }
}

impl Steering {
    pub fn new(plan: &Plan, settings: Settings) -> Self {
        let mut timing = InputTiming::new(plan, settings);
        Self {
            plan: plan.clone(),
            seed: timing.random.u64(..),
            timing,
            latency: settings.latency,
            is_traced: settings.is_traced,
            exact: settings.ordered,
            planned: None,
            visits: FxHashMap::default(),
            revisit: (0, 0),
            since: None,
            preemptible: false,
            preemptions: 0,
            last_silence: None,
            missed: None,
            progress: Progress {
                best: (UNRANKED, 0),
                latest: UNRANKED,
                setbacks: 0,
                has_aimed: false,
            },
        }
    }

    /// An input, or an output at this instant, has made the plan obsolete.
    pub fn replan(&mut self, output: Option<Nanos>) {
        if let Some((at, since)) = output.zip(self.since).filter(|_| self.preemptible) {
            self.preemptions += 1;
            tracing::debug!("an output pre-empted input {} of {MAX_PREEMPTIONS}", self.preemptions);
            self.last_silence = Some((at - since) - (at - since) / 32 - 2 * self.latency);
        }
        self.preemptible = false;
        (self.planned, self.since, self.missed) = (None, None, None);
        self.seed = self.timing.random.u64(..);
    }

    /// The planned input, unless the runner has stalled past its window.
    pub fn planned(&self, now: Nanos) -> Option<PlannedInput> {
        self.planned.filter(|input| now <= input.last)
    }

    /// When an optional test ends, unless it gets nearer to its goal before.
    pub fn give_up_at(&self) -> Option<Nanos> {
        let Progress { best: (_, since), latest, setbacks, has_aimed } = self.progress;
        let clock = usize::from(self.exact);
        let waits = WAITS_FOR_A_CHOICE[clock] * Nanos::from(setbacks < MAX_SETBACKS[clock]);
        let wait = waits * self.plan.longest_wait();
        let is_uncertain = latest.cooperation > 0 || (has_aimed && setbacks >= MAX_SETBACKS[clock]);
        (self.plan.test().is_optional() && is_uncertain).then_some(since + wait)
    }

    /// Plans an input from the states in which every input so far has arrived. None means listen.
    pub fn decide(&mut self, states: &States, now: Nanos) -> Option<PlannedInput> {
        self.planned = self.choose(states, now);
        // A traced system answers in nanoseconds, so eager tries would never come to an end.
        let (visits, before) = (self.revisit.0, std::mem::replace(&mut self.revisit.1, now));
        if let (Some(input), Some(beyond)) =
            (&mut self.planned, visits.checked_sub(VISITS_BEFORE_OTHER_MOVES))
            && self.is_traced
            && now - before < self.latency
        {
            let pause = self.latency.saturating_mul(1 << beyond.min(32)).min(self.plan.unit());
            input.at = input.at.max(now + pause);
        }
        self.planned
    }

    fn choose(&mut self, states: &States, now: Nanos) -> Option<PlannedInput> {
        let plan = self.plan.clone();
        let applicable = |(id, zone): &'_ (LocId, Zone)| {
            let zone = zone.clone();
            plan.location(*id).moves.iter().filter(move |choice| choice.from.meets(&zone))
        };
        // One explanation that passes is enough, so the most promising one leads.
        let promise = |(index, state)| Some((applicable(state).next()?.rank, index));
        let (rank, leading) = states.iter().enumerate().filter_map(promise).min()?;
        self.progress.update(rank, now);
        let (id, zone) = &states[leading];
        let visits = self.visits.entry(*id).or_default();
        *visits = visits.saturating_add(u32::from(self.since.is_none()));
        let (visits, since) = (*visits, *self.since.get_or_insert(now));
        self.revisit.0 = visits;
        let latency = self.latency;
        let view = View { plan: &plan, states, leading, future: future(zone), now, latency };

        let mut moves: SmallVec<[&Move; 8]> = applicable(&states[leading]).collect();
        moves.retain(|choice| !choice.preemptible || self.preemptions < MAX_PREEMPTIONS);
        let mut random = fastrand::Rng::with_seed(self.seed);
        moves.chunk_by_mut(|a, b| a.rank == b.rank).for_each(|equals| random.shuffle(equals));
        moves.sort_by_key(|choice| (choice.rank, !choice.preemptible));
        // Where the system keeps not giving the wanted output, now and then try any input first.
        if visits > VISITS_BEFORE_OTHER_MOVES
            && moves.first()?.rank.cooperation > 0
            && random.u8(..4) == 0
        {
            let other = random.usize(..moves.len());
            if moves[other].send.is_some() {
                moves[..=other].rotate_right(1);
            }
        }
        // The best move without a safe instant, which is made unless a safe one turns up.
        let mut narrow: Option<(SendWindow, &Move)> = None;
        for (index, &choice) in moves.iter().enumerate() {
            let may_take_worse = visits <= VISITS_AVOIDING_NARROW_WINDOWS && choice.rank < UNRANKED;
            if narrow.as_ref().is_some_and(|(_, best)| !may_take_worse && best.rank < choice.rank) {
                break;
            }
            match view.target(choice) {
                Some(target @ SendWindow::Safe(..)) => {
                    self.preemptible = choice.preemptible;
                    self.progress.has_aimed |= choice.aim.is_some();
                    let input = self.timing.by_policy(&target, choice.aim, now);
                    // Send just before the delay after which an output came the last time.
                    let sooner = self
                        .last_silence
                        .map(|silence| since + silence)
                        .filter(|&at| choice.preemptible && at < input.at);
                    return sooner
                        .and_then(|at| self.timing.not_before(&target, at, now))
                        .or(Some(input));
                }
                Some(target) => drop(narrow.get_or_insert((target, choice))),
                None if choice.send.is_some() => self.missed = self.missed.or(choice.send),
                None if choice.rank.cooperation == 0 => return None,
                None if narrow.is_some() => {}
                None => {
                    let keep_send_by = visits <= VISITS_BEFORE_OTHER_MOVES || random.bool();
                    let keep_send_by = keep_send_by && plan.location(*id).send_by.meets(zone);
                    let wait = view.possible(choice).iter().next()?;
                    let give_up_at = wait.first.max(since) + self.timing.quiescence_bound(visits);
                    let others = moves[index + 1..].iter().filter_map(|choice| view.target(choice));
                    return self.fallback(wait, give_up_at, keep_send_by, others.collect(), now);
                }
            }
        }
        narrow.map(|(target, _)| self.timing.by_policy(&target, None, now))
    }

    /// The best move is to `wait` for an output that need not come. Plans an input in case it does not.
    fn fallback(
        &self,
        wait: Span,
        give_up_at: Nanos,
        keep_send_by: bool,
        others: Vec<SendWindow>,
        now: Nanos,
    ) -> Option<PlannedInput> {
        let over = if wait.is_bounded() { wait.last + 1 + self.latency } else { give_up_at };
        if let Some(later) =
            others.iter().find_map(|target| self.timing.not_before(target, over, now))
        {
            // Once a bounded wait is over, the next move is chosen like any other.
            return Some(later).filter(|_| !wait.is_bounded());
        }
        let last_chances = others.iter().rev().map(|target| self.timing.last_chance(target, now));
        let last_chance = last_chances.max_by_key(|input| input.at)?;
        (keep_send_by && last_chance.at >= wait.first).then_some(last_chance)
    }

    /// The next instant after `horizon` at which silence may give a verdict or end a move.
    pub fn next_change(&self, states: &States, horizon: Nanos) -> Option<Nanos> {
        let change = |(id, zone): &(LocId, Zone)| {
            let (location, future) = (self.plan.location(*id), future(zone));
            let waits = location.moves.iter().filter(|choice| choice.send.is_none());
            let lasting = waits.map(|choice| &choice.when).chain([&location.none]);
            let ends = lasting.flat_map(|guard| guard.instants(&future));
            let ends = ends.filter(|span| span.is_bounded()).map(|span| span.last + 1);
            let passes = location.pass.instants(&future).map(|span| span.first);
            ends.chain(passes).filter(|&instant| instant > horizon).min()
        };
        states.iter().filter_map(change).min()
    }
}
