//! Judging a user's own log as it is read.

use super::columns::Layout;
use super::lines::Lines;
use super::referee::{Against, Judged, Options, Referee};
use super::rows::Rows;
use super::stamp::{Stamp, Stamps};
use crate::error::{Error, Result};
use crate::event::{Event, Window};
use crate::model::{Direction, Signature};
use crate::run::tester::{Policy, Settings, unit_of};
use crate::text::printable;
use crate::time::{LONGEST, Nanos, rounded};

pub fn watch(
    mut lines: Lines,
    against: &Against,
    options: &Options,
    remark: &mut dyn FnMut(String),
) -> Result<Judged> {
    let (model, layout) = (against.signature(), &options.layout);
    let tolerance = layout.tolerance;
    let settings = Settings {
        latency: tolerance,
        timeout: LONGEST,
        seed: 0,
        ordered: tolerance == 0,
        policy: Policy::default(),
        max_states: options.max_states,
    };
    let mut referee =
        Referee::new(against, unit_of(model, options.unit)?, settings, options.timeline)?;
    let around =
        |at: Nanos| Window { earliest: at - tolerance, nominal: at, latest: at + tolerance };
    referee.observe(&Event::Start(around(0)), 1)?;
    let (rows, mut stamps) = Rows::open(&mut lines, layout, model)?;
    // The time of the row before, as written and since time zero.
    let mut before: Option<(Stamp, Nanos)> = None;
    let mut actions = 0;
    while !referee.is_over()
        && let Some(row) = rows.next(&mut lines)?
    {
        let at_time = |error| lines.mark(error, row.time.span.clone());
        let stamp = stamps.read(&row.time.text).map_err(at_time)?;
        let mut note = |what| remark(format!("note: {}: {what}", printable(lines.file())));
        stamps.assumption.take().into_iter().for_each(&mut note);
        let (earlier, elapsed) = match before {
            Some(before) => before,
            None => (zero(stamp, layout, &mut stamps, &mut note)?, 0),
        };
        let at =
            advanced(elapsed, stamp.since(earlier).map_err(at_time)?, before.is_none(), tolerance);
        let at = at.map_err(at_time)?;
        before = Some((stamp, at));
        let event = event(&row.action.text, around(at), layout, model);
        let event = event.map_err(|error| lines.mark(error, row.action.span.clone()))?;
        actions += u64::from(event.is_some());
        // The log is complete, so every row shows that no output came since the one before.
        let silence = !matches!(event, Some(Event::Output(..)));
        for event in silence.then_some(Event::Silence(at - tolerance)).into_iter().chain(event) {
            if let Some(stage) = referee.observe(&event, lines.number()).map_err(at_time)? {
                remark(stage);
            }
        }
    }
    if before.is_none() && !referee.is_over() {
        return Err(Error::input("the log has no rows").in_file(lines.file()));
    }
    if actions == 0 {
        remark(format!(
            "note: {}: only silence was judged, as no action came",
            printable(lines.file())
        ));
    }
    referee.finish(lines.file(), None)
}

/// Time zero, given the time of the first row.
fn zero(
    first: Stamp,
    layout: &Layout,
    stamps: &mut Stamps,
    note: impl FnOnce(String),
) -> Result<Stamp> {
    match layout.zero.as_deref() {
        Some("first") => Ok(first),
        Some(given) => stamps.read(given).map_err(|error| error.in_file("--zero")),
        None if first.is_elapsed() => Ok(Stamp::ZERO),
        None => {
            note("time zero is taken to be the first row; --zero says otherwise".into());
            Ok(first)
        }
    }
}

/// The instant `delay` after `elapsed`.
fn advanced(elapsed: Nanos, delay: i128, is_first: bool, tolerance: Nanos) -> Result<Nanos> {
    let at = i128::from(elapsed) + delay;
    if at.abs() + 2 * i128::from(tolerance) > i128::from(LONGEST) {
        return Err(Error::input("this is more than 400 days from time zero")
            .help("say what times count with --time-unit, and where they begin with --zero"));
    }
    let back = elapsed - at as Nanos;
    match (back > 2 * tolerance, is_first) {
        (false, _) => Ok(at as Nanos),
        (true, true) => Err(Error::input("this is before time zero").help("move it with --zero")),
        (true, false) => Err(Error::input(format!("time goes back by {}", rounded(back)))
            .help("sort the log, or allow for it with --tolerance")),
    }
}

fn event(text: &str, window: Window, layout: &Layout, model: &Signature) -> Result<Option<Event>> {
    let action = match model.resolve(text) {
        Ok(action) => action,
        Err(_) if text.is_empty() || layout.ignores(text) => return Ok(None),
        Err(error) => {
            let names = model.actions.iter().map(|action| action.name.as_str());
            return Err(error.help("pass over such rows with --ignore REGEX").suggest(text, names));
        }
    };
    Ok(match model.direction(action) {
        Direction::Input => Some(Event::Input(action, window)),
        Direction::Output => Some(Event::Output(action, window)),
        Direction::Internal => None,
    })
}
