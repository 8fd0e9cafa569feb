//! Explaining why an exact trace violates a specification.

use super::user_log::events_of_row;
use crate::event::{Channels, Event, Window};
use crate::model::Automaton;
use crate::run::tester::{Monitor, Order, Violation, real_time};
use crate::semantics::estimate::{Trace, TraceStep};
use std::sync::Arc;

/// None unless the trace violates, and can be told in real time: the specification has a unit, and
/// the trace's ticks are whole nanoseconds.
pub fn violation_of(
    automaton: &Arc<dyn Automaton>,
    trace: &Trace,
    max_states: usize,
) -> Option<Violation> {
    let signature = automaton.signature();
    let unit = signature.unit.filter(|unit| unit % trace.ticks_per_unit == 0)?;
    real_time(signature.largest_constant, unit).ok()?;
    let order = Order::new(true, &Channels::default(), signature);
    let (mut monitor, mut now) = (Monitor::new(automaton.clone(), unit, order, max_states), 0_i64);
    monitor.observe(&Event::Start(Window::exact(0))).ok()?;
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
