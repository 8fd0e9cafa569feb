//! All that can be prepared before connecting.

use super::scaled::{self, Place};
use crate::error::{Error, Result};
use crate::format;
use crate::model::{ActionId, Automaton, LocId, Signature};
use crate::testcase::TestCase;
use crate::time::{LONGEST, Nanos, SECOND, rounded};
use crate::zone::Zone;
use std::sync::Arc;

/// A test case made ready to run. Clones share it.
#[derive(Clone)]
pub struct Plan(Arc<Prepared>);

struct Prepared {
    test: Arc<TestCase>,
    unit: Nanos,
    longest: Nanos,
    places: Vec<Place>,
    specification: Arc<dyn Automaton>,
    /// Only where Pass needs confirming.
    product: Option<Arc<dyn Automaton>>,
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
    pub fn new(test: Arc<TestCase>, unit: Option<Nanos>) -> Result<Self> {
        let unit = unit_of(&test.signature, unit)?;
        let model = format::read_spec(&test.specification)?;
        let specification = model.automaton();
        let product =
            (!test.guarantees.precise).then(|| model.pursuing(&test.purpose)).transpose()?;
        let own = test.locations.iter().flat_map(scaled::zones).map(Zone::largest_constant);
        let followed = product.as_ref().unwrap_or(&specification).signature().largest_constant;
        let longest = real_time(own.fold(followed, i64::max), unit)?;
        let known = |(found, id): (Option<ActionId>, ActionId)| {
            let label = || test.signature.label(id);
            found.ok_or_else(|| {
                Error::input(format!("the test's specification has no action `{}`", label()))
            })
        };
        let found = counterparts(&test.signature, model.signature()).into_iter();
        let actions = found.zip(test.signature.action_ids()).map(known).collect::<Result<_>>()?;
        let places = Place::all(&test, unit);
        Ok(Self(Arc::new(Prepared {
            test,
            unit,
            longest,
            places,
            specification,
            product,
            actions,
        })))
    }

    pub fn test(&self) -> &Arc<TestCase> {
        &self.0.test
    }

    pub fn unit(&self) -> Nanos {
        self.0.unit
    }

    /// The largest constant of the test and its specification, in real time.
    pub fn longest_wait(&self) -> Nanos {
        self.0.longest
    }

    /// How many of the longest waits a run should not exceed unless it is stuck. A step that needs
    /// the system's cooperation may take many tries.
    pub fn ample_steps(&self) -> i64 {
        let mut distances = std::collections::BTreeMap::new();
        for step in self.test().locations.iter().flat_map(|location| &location.steering) {
            let known = distances.entry(step.cooperation).or_insert(0);
            *known = i64::from(step.distance).max(*known);
        }
        let steps =
            |(cooperation, distance)| if cooperation == 0 { 2 * distance } else { 6 * distance };
        distances.into_iter().map(steps).fold(4, i64::saturating_add)
    }

    /// A timeout that a run should not reach unless it is stuck; at least 30 s.
    pub fn ample_timeout(&self) -> Nanos {
        self.longest_wait().saturating_mul(self.ample_steps()).clamp(30 * SECOND, LONGEST)
    }

    /// Says so if the latency blurs the test's shortest constant or its narrowest window.
    pub fn warning(&self, latency: Nanos) -> Option<String> {
        let mut lengths = Vec::new();
        for location in &self.test().locations {
            let guards = location.edges.iter().map(|edge| &edge.guard);
            for zone in guards.chain([&location.none]).flat_map(|set| set.zones()) {
                for values in (1..=zone.clocks()).map(|clock| zone.interval(clock)) {
                    lengths.push(values.start());
                    lengths.extend(values.end().map(|end| end - values.start()));
                }
            }
        }
        let shortest = lengths.into_iter().filter(|&length| length > 0).min()? * self.unit();
        // A delay is measured between two events, and each is uncertain by the latency.
        (latency > shortest / 4).then(|| {
            format!(
                "a latency of {} is coarse for this test's shortest interval, {}: faults may be \
                 missed and runs end in Inconc; lower --latency to {} or raise --unit",
                rounded(latency),
                rounded(shortest),
                rounded(shortest / 4),
            )
        })
    }

    pub fn specification(&self) -> &Arc<dyn Automaton> {
        &self.0.specification
    }

    pub(super) fn product(&self) -> Option<&Arc<dyn Automaton>> {
        self.0.product.as_ref()
    }

    pub(super) fn place(&self, id: LocId) -> &Place {
        &self.0.places[id.index()]
    }

    /// The specification's id for an action of the test.
    pub(super) fn specified(&self, action: ActionId) -> ActionId {
        self.0.actions[action.0 as usize]
    }
}
