//! The values that variables can take, found by running the model's own code.
//!
//! Each variable has one set, whatever the state. An update is sliced to the statements that matter
//! to one variable, and run on each combination of values that it reads and its guard admits, until
//! no set grows. So `n < 10` bounds `n++` in a guard, an `if` or a function alike.
//!
//! A test case stores the actions that result. So a change to what this analysis answers, or to the
//! order in which it finds values, needs a new version of the format.

use super::sides::{EdgeUse, Usage};
use super::values::has_more_values;
use crate::model::Reset;
use crate::model::limits::{ACTIONS_PER_CHANNEL, COMBINATIONS_PER_ROUND, SLICE_RUNS};
use crate::model::network::access::{Access, Collector};
use crate::model::network::{Expr, Fault, Machine, Space, Statement, Transition};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// Values in the order in which they were found, so those nearest to the start come first.
pub struct Found {
    pub values: Vec<i64>,
    /// Whether there may be others.
    pub is_partial: bool,
}

#[derive(Default)]
struct Set {
    values: IndexSet<i64>,
    is_partial: bool,
}

enum Target {
    /// With the positions, in its set, of the values that the slice has left in it.
    Variable(usize, BTreeSet<usize>),
    Clocks(BTreeSet<usize>, BTreeSet<Vec<Reset>>),
}

/// The part of one edge that decides its target.
struct Slice<'a> {
    guard: Vec<&'a Expr>,
    statements: Vec<&'a Statement>,
    /// Each variable that it reads, and how many of its values have been tried.
    reads: Vec<(usize, usize)>,
    has_run: bool,
    /// Whether some combination was left untried.
    is_partial: bool,
    target: Target,
}

pub struct ValueSets<'u, 'a> {
    usage: &'u Usage<'a>,
    collector: Collector<'a>,
    machine: Machine<'a>,
    /// The variables that the outside sets, each with the values that it starts from.
    sent_in: FxHashMap<usize, Option<Found>>,
    /// For each variable, the edges that write it.
    writers: FxHashMap<usize, Vec<EdgeUse<'u, 'a>>>,
    sets: FxHashMap<usize, Set>,
    slices: Vec<Slice<'a>>,
    by_edge: FxHashMap<(*const Transition, usize), usize>,
    runs_left: usize,
}

impl<'u, 'a> ValueSets<'u, 'a> {
    /// `sent_in` has the variables that inputs carry, with any values that no edge gives them.
    pub fn new(usage: &'u Usage<'a>, sent_in: FxHashMap<usize, Option<Found>>) -> Self {
        let (network, mut writers) = (usage.network, FxHashMap::<_, Vec<_>>::default());
        for step in usage.edges() {
            let written = step.access.update.writes.keys();
            written.for_each(|cell| writers.entry(cell.1).or_default().push(step));
        }
        let (collector, machine) = (Collector::new(network), Machine::new(network));
        let (sets, slices, by_edge) = Default::default();
        let runs_left = network.limits.scaled(SLICE_RUNS);
        Self { usage, collector, machine, sent_in, writers, sets, slices, by_edge, runs_left }
    }

    /// What the variable may hold after one of these edges; without any, at any time.
    pub fn after(&mut self, steps: &[EdgeUse<'u, 'a>], variable: usize) -> Found {
        self.track(vec![variable]);
        let set = &self.sets[&variable];
        let slice = |step: &EdgeUse| self.by_edge.get(&(step.edge as *const _, variable));
        let slices: Option<Vec<_>> = steps.iter().map(slice).collect();
        let Some(slices) = slices.filter(|slices| !slices.is_empty()) else {
            let values = set.values.iter().copied().collect();
            return Found { values, is_partial: set.is_partial };
        };
        let (mut positions, mut is_partial) = (BTreeSet::new(), false);
        for slice in slices.into_iter().map(|&at| &self.slices[at]) {
            is_partial |= slice.is_partial;
            if let Target::Variable(_, own) = &slice.target {
                positions.extend(own.iter().copied());
            }
        }
        Found { values: positions.into_iter().map(|at| set.values[at]).collect(), is_partial }
    }

    /// All that the edge may do to these clocks, if that can be listed.
    pub fn resets(
        &mut self,
        step: EdgeUse<'u, 'a>,
        clocks: &BTreeSet<usize>,
    ) -> Option<BTreeSet<Vec<Reset>>> {
        if step.access.update.clocks_set.is_disjoint(clocks) {
            return Some([Vec::new()].into());
        }
        let at = self.slices.len();
        let reads = self.add_slice(step, Target::Clocks(clocks.clone(), BTreeSet::new()));
        self.track(reads);
        match &self.slices[at] {
            Slice { target: Target::Clocks(_, all), is_partial: false, .. } => Some(all.clone()),
            _ => None,
        }
    }

    /// Completes the sets of these variables, and of all that they depend on.
    fn track(&mut self, mut waiting: Vec<usize>) {
        while let Some(variable) = waiting.pop() {
            if self.sets.contains_key(&variable) {
                continue;
            }
            let mut set = Set::default();
            set.values.insert(self.usage.network.variables[variable].initial);
            if let Some(Some(given)) = self.sent_in.get(&variable) {
                set.values.extend(&given.values);
                set.is_partial = given.is_partial;
            }
            for step in self.writers.get(&variable).cloned().unwrap_or_default() {
                if self.runs_left == 0 {
                    set.is_partial = true;
                    break;
                }
                self.by_edge.insert((step.edge, variable), self.slices.len());
                waiting.extend(self.add_slice(step, Target::Variable(variable, BTreeSet::new())));
            }
            self.sets.insert(variable, set);
        }
        let mut active: Vec<usize> = (0..self.slices.len()).collect();
        while active.iter().filter(|&&at| self.advance(at)).count() > 0 {
            active.retain(|&at| !self.slices[at].reads.is_empty());
        }
        while self.spread_partiality() {}
    }

    /// Gives the variables that it reads.
    fn add_slice(&mut self, step: EdgeUse<'u, 'a>, target: Target) -> Vec<usize> {
        let variables = |access: &Access| Vec::from_iter(access.reads.iter().map(|cell| cell.1));
        let (mut needed, clocks) = match &target {
            Target::Variable(variable, _) => (BTreeSet::from([*variable]), &BTreeSet::new()),
            Target::Clocks(clocks, _) => (BTreeSet::new(), clocks),
        };
        let mut statements = Vec::new();
        for statement in step.edge.update.iter().rev() {
            let access = self.collector.of_statement(statement);
            self.runs_left = self.runs_left.saturating_sub(1 + access.writes.len() / 16);
            if needed.iter().any(|&at| access.writes(at)) || !access.clocks_set.is_disjoint(clocks)
            {
                if let Statement::Do(Expr::Assign { place, .. }) = statement
                    && let (Space::Variables, Some(set)) = (place.space, place.cell.as_fixed())
                {
                    needed.remove(&set);
                }
                needed.extend(variables(&access));
                statements.push(statement);
            }
        }
        statements.reverse();
        let (mut guard, mut all) = (Vec::new(), needed.clone());
        for test in step.edge.guard.data_conjuncts() {
            let reads = variables(&self.collector.of_expression(test));
            // A test of many variables would multiply the combinations for little gain.
            if reads.iter().any(|at| needed.contains(at))
                && reads.iter().filter(|at| !needed.contains(at)).count() <= 2
                && !(step.receives() && reads.iter().any(|&at| self.changes_before(step, at)))
            {
                guard.push(test);
                all.extend(reads);
            }
        }
        let reads = all.iter().map(|&variable| (variable, 0)).collect();
        let (has_run, is_partial) = (false, false);
        self.slices.push(Slice { guard, statements, reads, has_run, is_partial, target });
        Vec::from_iter(all)
    }

    /// Whether a variable may change between the guard of a receiving edge and its update.
    fn changes_before(&self, receiver: EdgeUse, variable: usize) -> bool {
        let is_partner = |step: &EdgeUse| {
            step.process != receiver.process
                && step.access.channels.iter().any(|at| receiver.access.channels.contains(at))
        };
        self.sent_in.contains_key(&variable)
            || self.writers.get(&variable).is_some_and(|all| all.iter().any(is_partner))
    }

    /// Runs a slice on the combinations that are new to it. It is false if there were none.
    fn advance(&mut self, at: usize) -> bool {
        let slice = &mut self.slices[at];
        let size = |variable| self.sets[&variable].values.len();
        if slice.has_run && slice.reads.iter().all(|&(variable, tried)| size(variable) == tried) {
            return false;
        }
        let now: Vec<_> =
            slice.reads.iter().map(|&(variable, _)| (variable, size(variable))).collect();
        let before = std::mem::replace(&mut slice.reads, now.clone());
        if !std::mem::replace(&mut slice.has_run, true) {
            self.run_all(at, &Vec::from_iter(now.iter().map(|&(_, size)| 0..size)));
            return true;
        }
        // The first variable with a new value splits the new combinations into disjoint parts.
        let mut part: Vec<_> = now.iter().map(|&(_, size)| 0..size).collect();
        for (first, &(_, tried)) in before.iter().enumerate() {
            part[first].start = tried;
            self.run_all(at, &part);
            part[first] = 0..tried;
        }
        true
    }

    /// Runs a slice on each combination of these positions in the sets, or on a sample of too many.
    fn run_all(&mut self, at: usize, positions: &[std::ops::Range<usize>]) {
        let count = positions.iter().fold(1_usize, |all, each| all.saturating_mul(each.len()));
        let most = self.usage.network.limits.scaled(COMBINATIONS_PER_ROUND);
        let mut random = self.runs_left as u64;
        self.slices[at].is_partial |= count > most;
        for mut number in 0..if count > most { most / 16 } else { count } {
            if self.runs_left == 0 {
                self.slices[at].is_partial = true;
                return;
            }
            for (range, &(variable, _)) in positions.iter().zip(&self.slices[at].reads) {
                if count > most {
                    // Knuth's linear congruential generator, so that no library decides the sample.
                    random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                    number = (random >> 33) as usize;
                }
                let position = range.start + number % range.len();
                self.machine.state.values[variable] = self.sets[&variable].values[position];
                number /= range.len();
            }
            self.run(at);
        }
    }

    /// Runs a slice on the machine's values.
    fn run(&mut self, at: usize) {
        let (slice, machine, mut steps) = (&mut self.slices[at], &mut self.machine, 1);
        machine.resets.clear();
        let mut attempt = || {
            for test in &slice.guard {
                let holds = machine.test(test);
                steps += machine.steps();
                if !holds? {
                    return Ok(false);
                }
            }
            for statement in &slice.statements {
                let done = machine.update(std::slice::from_ref(statement));
                steps += machine.steps();
                done?;
            }
            Ok(true)
        };
        // A fault ends a run of the model too, so it leaves no value.
        let is_taken = attempt().unwrap_or_else(|fault: Fault| {
            slice.is_partial |= fault.is_limit;
            false
        });
        self.runs_left = self.runs_left.saturating_sub(steps as usize);
        match &mut slice.target {
            _ if !is_taken => {}
            Target::Variable(variable, positions) => {
                let values = &mut self.sets.entry(*variable).or_default().values;
                let value = machine.state.values[*variable];
                if values.len() < self.usage.network.limits.scaled(ACTIONS_PER_CHANNEL) {
                    values.insert(value);
                }
                slice.is_partial |= !values.contains(&value);
                positions.extend(values.get_index_of(&value));
            }
            Target::Clocks(clocks, outcomes) => {
                machine.resets.retain(|reset| clocks.contains(&reset.clock));
                machine.resets.sort();
                outcomes.insert(machine.resets.clone());
            }
        }
    }

    /// What depends on a partial set is partial, unless it has all of its range. True on a change.
    fn spread_partiality(&mut self) -> bool {
        let mut changed = false;
        for slice in &mut self.slices {
            slice.is_partial |= slice.reads.iter().any(|(at, _)| self.sets[at].is_partial);
            if let Target::Variable(variable, _) = slice.target
                && let Some(set) = self.sets.get_mut(&variable)
                && slice.is_partial
                && !set.is_partial
            {
                let range = &self.usage.network.variables[variable].range;
                set.is_partial = has_more_values(range, set.values.len());
                changed |= set.is_partial;
            }
        }
        changed
    }
}
