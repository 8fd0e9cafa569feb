//! What is fixed before a run starts: the user's settings, and the test in real time.

use super::scaled::{self, ScaledLocation};
use crate::error::{Error, Result};
use crate::event::Channels;
use crate::format;
use crate::model::network::{self, Network};
use crate::model::{ActionId, Automaton, Direction, LocId, Signature};
use crate::run::limits::{SPARE_WAITS, WAITS_FOR_A_CHOICE, WAITS_PER_STEP};
use crate::testcase::Test;
use crate::time::{LONGEST, Nanos, SECOND, rounded};
use crate::zone::Zone;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    /// The longest time between the runner and the system, each way. Events already allow for it.
    pub latency: Nanos,
    /// Counted from time zero.
    pub timeout: Nanos,
    pub seed: u64,
    /// Events happen in the order told, as in virtual time; but outputs of different channels that
    /// are told in a row may have crossed.
    pub ordered: bool,
    /// The run is under `--virtual-time`: its events have windows, but waiting is cheap.
    #[serde(default, rename = "traced", skip_serializing_if = "std::ops::Not::not")]
    pub is_traced: bool,
    pub policy: Policy,
    pub max_states: usize,
    /// Of a walk, in place of those that it stores.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub steps: Option<u64>,
}

impl Settings {
    /// Whether a wait takes far less real time than it lasts.
    pub fn waits_cheaply(self) -> bool {
        self.ordered || self.is_traced
    }
}

/// When to send an input within its window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Policy {
    /// As early as is safe
    Eager,
    /// As late as is safe
    Lazy,
    /// Inside the window, without waiting long
    #[default]
    Random,
    /// At either end, as close as the latency allows
    Bounds,
}

/// A test made ready to run. Clones share it.
#[derive(Clone)]
pub struct Plan {
    prepared: Arc<Prepared>,
    channels: Arc<Channels>,
    /// Only where Pass needs confirming.
    product: Option<Arc<dyn Automaton>>,
    /// Whether a Fail names the rules that it breaks.
    names_rules: bool,
    /// Whether a run listens on after a missed deadline.
    listens_on: bool,
}

struct Prepared {
    test: Test,
    unit: Nanos,
    longest: Nanos,
    /// A walk has none.
    locations: Vec<ScaledLocation>,
    model: format::Model,
    specification: Arc<dyn Automaton>,
    /// The specification's id for each of the test's actions.
    actions: Vec<ActionId>,
}

/// `constant` units in real time, if a run can last that long.
pub fn real_time(constant: i64, unit: Nanos) -> Result<Nanos> {
    if unit <= 0 {
        return Err(Error::input("the time unit must be longer than zero"));
    }
    constant.max(1).checked_mul(unit).filter(|&nanos| nanos <= LONGEST).ok_or_else(|| {
        Error::input(format!("{constant} units of {} are more than 400 days", rounded(unit)))
            .help("choose a shorter unit with --unit")
    })
}

/// The unit that the user asked for, or else the model's.
pub fn unit_of(signature: &Signature, asked: Option<Nanos>) -> Result<Nanos> {
    asked.or(signature.unit).ok_or_else(|| {
        Error::input(format!("`{}` does not say how long its time unit is", signature.name))
            .help("give it with --unit, for example --unit 10ms")
    })
}

/// For each action of `from`, the one in `to` with its name and direction.
pub fn counterparts(from: &Signature, to: &Signature) -> Vec<Option<ActionId>> {
    let known: rustc_hash::FxHashMap<_, _> =
        to.actions.iter().map(|a| (&a.name, a.direction)).zip(to.action_ids()).collect();
    from.actions.iter().map(|a| known.get(&(&a.name, a.direction)).copied()).collect()
}

impl Plan {
    /// `unit` overrides the test's own.
    pub fn new(test: Test, unit: Option<Nanos>) -> Result<Self> {
        Self::sharing(test, unit, &mut Vec::new())
    }

    /// The same, with the specifications that earlier tests have read.
    pub fn sharing(
        test: Test,
        unit: Option<Nanos>,
        known: &mut Vec<format::Model>,
    ) -> Result<Self> {
        let model = match &test {
            Test::Case(case) => match known.iter().find(|it| *it.source() == case.specification) {
                Some(model) => model.clone(),
                None => known.push_mut(format::read_spec(&case.specification)?).clone(),
            },
            Test::Walk(walk) => walk.spec.model.clone(),
        };
        Self::with_model(model, test, unit)
    }

    /// The same for a caller that has read the test's specification.
    pub fn with_model(model: format::Model, test: Test, unit: Option<Nanos>) -> Result<Self> {
        let (signature, unit) = (test.signature(), unit_of(test.signature(), unit)?);
        let case = if let Test::Case(case) = &test { Some(&**case) } else { None };
        let model = match case.map(|case| &case.purpose) {
            Some(format::PurposeSource::Scenario(_)) => model.input_enabled()?,
            _ => model,
        };
        let approximate = case.filter(|case| !case.guarantees.precise);
        let product = approximate.map(|case| model.read_product(&case.purpose)).transpose()?;
        let specification = model.automaton();
        let own = case.iter().flat_map(|case| &case.locations).flat_map(scaled::zones);
        let followed = match &test {
            Test::Case(_) => product.as_ref().unwrap_or(&specification).signature(),
            Test::Walk(_) => model.with_environment().signature(),
        };
        let largest = own.map(Zone::largest_constant).fold(followed.largest_constant, i64::max);
        let longest = real_time(largest, unit)?;
        let known = |(found, id): (Option<ActionId>, ActionId)| {
            let label = || signature.label(id);
            found.ok_or_else(|| {
                Error::input(format!("the test's specification has no action `{}`", label()))
            })
        };
        let found = counterparts(signature, model.signature()).into_iter();
        let actions = found.zip(signature.action_ids()).map(known).collect::<Result<_>>()?;
        let locations = case.map(|case| ScaledLocation::all(case, unit)).unwrap_or_default();
        let prepared = Prepared { test, unit, longest, locations, model, specification, actions };
        Ok(Self {
            prepared: Arc::new(prepared),
            channels: Arc::default(),
            product,
            names_rules: true,
            listens_on: true,
        })
    }

    /// For a caller that asks only whether a run fails. It is quicker, as Pass is not confirmed
    /// and Fail not explained.
    #[must_use]
    pub fn only_for_fail(&self) -> Self {
        Self { product: None, names_rules: false, ..self.clone() }
    }

    /// For a caller that does not ask how late an output is.
    #[must_use]
    pub fn without_listening_on(self) -> Self {
        Self { listens_on: false, ..self }
    }

    pub(super) fn listens_on(&self) -> bool {
        self.listens_on
    }

    /// The same test, with its actions on these channels.
    #[must_use]
    pub fn on(&self, channels: Channels) -> Self {
        Self { channels: Arc::new(channels), ..self.clone() }
    }

    pub fn channels(&self) -> &Channels {
        &self.channels
    }

    pub fn test(&self) -> &Test {
        &self.prepared.test
    }

    /// Whether the two share their test and its unit.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.prepared, &other.prepared)
    }

    pub fn signature(&self) -> &Signature {
        self.prepared.test.signature()
    }

    pub fn unit(&self) -> Nanos {
        self.prepared.unit
    }

    /// The largest constant of the test and its specification, in real time.
    pub fn longest_wait(&self) -> Nanos {
        self.prepared.longest
    }

    /// How long a run may last unless it makes no progress, in multiples of [`Self::longest_wait`].
    pub fn ample_steps(&self) -> i64 {
        let case = match self.test() {
            Test::Case(case) => case,
            Test::Walk(walk) => {
                return 3 * SPARE_WAITS + WAITS_PER_STEP[0] * walk.spec.graph.depth as i64;
            }
        };
        let mut distances = std::collections::BTreeMap::new();
        for step in case.locations.iter().flat_map(|location| &location.steering) {
            let known = distances.entry(step.cooperation).or_insert(0);
            *known = i64::from(step.distance).max(*known);
        }
        let waits = |(cooperation, steps)| WAITS_PER_STEP[usize::from(cooperation > 0)] * steps;
        // An optional test gives up by itself, and should not meet its timeout before.
        let gives_up = case.optional && distances.keys().any(|&cooperation| cooperation > 0);
        let spare = SPARE_WAITS + WAITS_FOR_A_CHOICE[1] * i64::from(gives_up);
        distances.into_iter().map(waits).fold(spare, i64::saturating_add)
    }

    /// The same as a duration, and at least 30 s.
    pub fn ample_timeout(&self) -> Nanos {
        self.longest_wait().saturating_mul(self.ample_steps()).clamp(30 * SECOND, LONGEST)
    }

    /// A warning if the latency is over a quarter of the specification's shortest interval. It is
    /// the same for all its tests.
    pub fn warning(&self, latency: Nanos) -> Option<String> {
        let shortest = shortest_interval(self.model().network())?.saturating_mul(self.unit());
        // A delay is measured between two events, and each is uncertain by the latency.
        (latency > shortest / 4).then(|| {
            format!(
                "a latency of {} is coarse for the specification's shortest interval, {}: faults \
                 may be missed and runs end in Inconc; lower --latency to {} or raise --unit",
                rounded(latency),
                rounded(shortest),
                rounded(shortest / 4),
            )
        })
    }

    /// The specification as it was read.
    pub fn model(&self) -> &format::Model {
        &self.prepared.model
    }

    pub fn specification(&self) -> &Arc<dyn Automaton> {
        &self.prepared.specification
    }

    pub(super) fn names_rules(&self) -> bool {
        self.names_rules
    }

    pub(super) fn product(&self) -> Option<&Arc<dyn Automaton>> {
        self.product.as_ref()
    }

    pub(super) fn location(&self, id: LocId) -> &ScaledLocation {
        &self.prepared.locations[id.index()]
    }

    /// The specification's id for an action of the test.
    pub(super) fn specified(&self, action: ActionId) -> ActionId {
        self.prepared.actions[action.0 as usize]
    }
}

/// The shortest delay that a guard waits for, or after which an input is treated differently. How
/// soon an output must follow is a tolerance, and counts only if there is nothing else.
fn shortest_interval(network: &Network) -> Option<i64> {
    let (mut delays, mut tolerances) = (Vec::new(), Vec::new());
    for process in network.processes.iter().filter(|process| !process.environment) {
        let invariants = process.locations.iter().map(|node| (&node.invariant, false));
        let guards = process.edges.iter().map(|edge| {
            let is_input = match &edge.sync {
                network::Sync::Alone(action) => network.direction(*action) == Direction::Input,
                network::Sync::Receive(on) => network.outside(on.first, Direction::Input).is_some(),
                _ => false,
            };
            (&edge.guard, is_input)
        });
        for (condition, is_input) in invariants.chain(guards) {
            for bound in condition.bounds() {
                let is_delay = is_input || !bound.relation.is_upper();
                let list = if is_delay { &mut delays } else { &mut tolerances };
                let limit = bound.exact_limit.as_deref().unwrap_or(&bound.limit);
                list.extend(network::evaluate(network, limit).ok().filter(|&it| it > 0));
            }
        }
    }
    delays.into_iter().min().or(tolerances.into_iter().min())
}
