//! Following actions whose instants are given, and explaining why an exact trace is a violation.

use super::user_log::events_of_row;
use crate::error::Result;
use crate::event::{Channels, Event, Window};
use crate::model::Automaton;
use crate::run::tester::{Monitor, Order, Violation, real_time, unit_of};
use crate::semantics::estimate::{Trace, TraceStep};
use crate::time::Nanos;
use std::sync::Arc;

/// A monitor at time zero, for instants that may each be off by the `tolerance`.
pub fn started_monitor(
    automaton: &Arc<dyn Automaton>,
    tolerance: Nanos,
    max_states: usize,
) -> Result<Monitor> {
    let signature = automaton.signature();
    let unit = unit_of(signature, None)?;
    real_time(signature.largest_constant, unit)?;
    let order = Order::new(tolerance == 0, &Channels::default(), signature);
    let mut monitor = Monitor::new(automaton.clone(), unit, order, max_states);
    monitor.observe(&Event::Start(Window::around(0, tolerance)))?;
    Ok(monitor)
}

/// None unless the trace violates, and can be told in real time: the specification has a unit, and
/// the trace's ticks are whole nanoseconds.
pub fn violation_of(
    automaton: &Arc<dyn Automaton>,
    trace: &Trace,
    max_states: usize,
) -> Option<Violation> {
    let signature = automaton.signature();
    let unit = signature.unit.filter(|unit| unit % trace.ticks_per_unit == 0)?;
    let (mut monitor, mut now) = (started_monitor(automaton, 0, max_states).ok()?, 0_i64);
    let mut tell = |action, at| {
        let mut events = events_of_row(action, at, 0, signature).into_iter().flatten();
        events.try_for_each(|event| monitor.observe(&event)).ok()
    };
    for step in &trace.steps {
        match *step {
            TraceStep::Delay(ticks) => {
                now = now.checked_add(ticks.checked_mul(unit / trace.ticks_per_unit)?)?;
            }
            TraceStep::Action(action) => tell(Some(action), now)?,
        }
    }
    tell(None, now)?;
    monitor.violation()
}
