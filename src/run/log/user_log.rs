//! Judging a user's own log as it is read.

use super::checker::{Against, Judged, LogChecker, Options};
use super::columns::Layout;
use super::lines::Lines;
use super::rows::Rows;
use crate::error::{Error, Result};
use crate::event::{Channels, Event, Window};
use crate::model::{ActionId, Direction, Signature};
use crate::run::tester::{Policy, Settings, unit_of};
use crate::text::printable;
use crate::time::{LONGEST, Nanos};

/// Each row's time becomes a window of the tolerance either way.
pub fn judge(mut lines: Lines, against: &Against, layout: &Layout, how: Options) -> Result<Judged> {
    let Options { unit, max_states, timeline, remark, .. } = how;
    let (model, tolerance, file) = (against.signature(), layout.tolerance, printable(&lines.file));
    let settings = Settings {
        steps: None,
        latency: tolerance,
        timeout: LONGEST,
        seed: 0,
        ordered: tolerance == 0,
        is_traced: false,
        policy: Policy::default(),
        max_states,
    };
    let mut checker =
        LogChecker::new(against, unit_of(model, unit)?, settings, &Channels::default(), timeline)?;
    checker.observe(&Event::Start(Window::around(0, tolerance)), 1)?;
    let mut rows = Rows::open(&mut lines, layout, model)?;
    let (mut has_rows, mut actions) = (false, 0);
    while !checker.is_over()
        && let Some(row) = rows.next(&mut lines)?
    {
        let at_time = |error| lines.mark(error, row.time.span.clone());
        rows.timestamps.new_notes().for_each(|note| remark(format!("note: {file}: {note}")));
        has_rows = true;
        let action = action(&row.action.text, layout, model);
        let action = action.map_err(|error| lines.mark(error, row.action.span.clone()))?;
        let events = events_of_row(action, row.at, tolerance, model);
        actions += u64::from(events[1].is_some());
        for event in events.iter().flatten() {
            checker.observe(event, lines.number).map_err(at_time)?.into_iter().for_each(remark);
        }
    }
    if !has_rows && !checker.is_over() {
        return Err(Error::input("the log has no rows").in_file(&lines.file));
    }
    if actions == 0 {
        remark(format!("note: {file}: only silence was judged, as no action came"));
    }
    checker.finish(&lines.file, None)
}

/// None for a row that is passed over.
fn action(text: &str, layout: &Layout, model: &Signature) -> Result<Option<ActionId>> {
    match model.resolve(text) {
        Ok(action) => Ok(Some(action)),
        Err(_) if text.is_empty() || layout.ignores(text) => Ok(None),
        Err(error) => {
            let names = model.actions.iter().map(|action| action.name.as_str());
            Err(error.help("pass over such rows with --ignore REGEX").suggest(text, names))
        }
    }
}

/// The silence before a row, and its action. A log is complete, so every row shows that no output
/// came since the one before.
pub fn events_of_row(
    action: Option<ActionId>,
    at: Nanos,
    tolerance: Nanos,
    model: &Signature,
) -> [Option<Event>; 2] {
    let (silence, window) = (Some(Event::Silence(at - tolerance)), Window::around(at, tolerance));
    match action.map(|action| (action, model.direction(action))) {
        Some((action, Direction::Input)) => [silence, Some(Event::Input(action, window))],
        Some((action, Direction::Output)) => [None, Some(Event::Output(action, window))],
        _ => [silence, None],
    }
}
