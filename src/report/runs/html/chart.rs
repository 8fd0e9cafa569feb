//! A run's timeline: a strip of the whole run, and a row for each event.
//!
//! Each row has its own scale, from the event before it, since one run may hold both a reply
//! within milliseconds and a timeout of an hour.

use super::excerpt::{EventKind, Excerpt, ShownEvent};
use super::scale::Scale;
use crate::model::Direction;
use crate::run::tester::Opening;
use crate::run::tester::folding::Fold;
use crate::text::counted;
use crate::time::{Nanos, rounded};
use crate::zone::Interval;
use maud::{Markup, html};

/// The most other outputs that a row shows.
const OUTPUTS_SHOWN: usize = 4;

fn windows(scale: Scale, opening: &Opening) -> Markup {
    let class = if opening.direction == Direction::Input { "window in" } else { "window out" };
    scale.windows(&opening.delays, class)
}

impl ShownEvent {
    /// How far the delay is from a window: negative if before it.
    fn distance(&self, window: &Interval) -> Nanos {
        let delay = self.row.delay();
        delay - delay.min(window.end().unwrap_or(Nanos::MAX)).max(window.start())
    }

    fn nearest_window(&self) -> Option<Interval> {
        self.row.opening()?.delays.iter().copied().min_by_key(|window| self.distance(window).abs())
    }

    fn class(&self) -> &'static str {
        match self.kind {
            _ if self.violates => "bad",
            EventKind::Input => "in",
            EventKind::Output => "out",
            EventKind::Silence => "silence",
        }
    }

    /// By how much the event met or missed its window or its deadline.
    fn margin(&self) -> String {
        let (delay, deadline) = (self.row.delay(), self.row.allowed.deadline);
        let left = |end: Nanos, what: &str| match end - delay {
            0 => format!("right at {what}"),
            left @ 1.. => format!("{} before {what}", rounded(left)),
            _ if !self.violates => "late, within the tolerance".into(),
            over => format!("{} past {what}", rounded(-over)),
        };
        let window = match (self.kind, self.nearest_window()) {
            // The run ended there, so how late the output would have been is unknown.
            (EventKind::Silence, _) if self.violates => return "the deadline passed".into(),
            (EventKind::Silence, _) => {
                return deadline.map_or("no deadline".into(), |end| left(end, "the deadline"));
            }
            (EventKind::Input, None) => return "not specified here".into(),
            (_, None) if self.violates => return "not allowed here".into(),
            (_, None) => return "may have crossed an input".into(),
            (_, Some(window)) => window,
        };
        match (self.distance(&window), window.end()) {
            (early @ ..0, _) if self.violates => format!("{} too early", rounded(-early)),
            (..0, _) => "early, within the tolerance".into(),
            (0, _) if self.violates => "just outside its window".into(),
            (_, None) => "no deadline".into(),
            (_, end @ Some(at)) if end == deadline && self.kind == EventKind::Output => {
                left(at, "the deadline")
            }
            (_, Some(end)) => left(end, "its window's end"),
        }
    }
}

/// The run ended `end` after time zero.
pub fn timeline(excerpt: Excerpt, end: Option<Nanos>) -> Markup {
    let (events, error) = excerpt.finish(end);
    html! {
        @if !events.is_empty() {
            (strip(&events))
            table {
                tr {
                    th { "Time" } th { "Event" }
                    th { "Delay since the event before, over what was allowed" } th { "Margin" }
                }
                @for event in &events { (row(event)) }
            }
        }
        @if let Some(error) = error { pre.quiet { "The timeline ends early: " (error) } }
    }
}

/// Inputs above the axis and outputs below it, each with its name where there is room.
fn strip(events: &[ShownEvent]) -> Markup {
    /// The percent of the width that a character takes.
    const CHARACTER: f64 = 0.9;
    let scale = Scale::for_up_to(events.iter().map(|it| it.row.seen.at).max().unwrap_or(0));
    // On each side of the axis, where the next name to the right begins.
    let mut next = [f64::MAX; 2];
    let mut point = |event: &ShownEvent| {
        let (at, side) = (event.row.seen.at, usize::from(event.kind != EventKind::Input));
        let label: String = event.row.seen.label.chars().take(12).collect();
        let label = if label == event.row.seen.label { label } else { label + "…" };
        let fits = scale.percent(at) + CHARACTER * (label.chars().count() + 1) as f64 <= next[side];
        next[side] = scale.percent(at);
        let class = format!("{} {}", ["above", "below"][side], event.class());
        scale.point(&class, at, if fits { &label } else { "" })
    };
    html! {
        div.strip {
            span { "inputs" br; "outputs" }
            div {
                // From the right, so that a violation keeps its name.
                @for event in events.iter().rev() { (point(event)) }
                @for pair in events.windows(2).filter(|pair| pair[1].skipped > 0) {
                    (scale.span("cut", pair[0].row.seen.at, pair[1].row.seen.at))
                }
            }
        }
    }
}

fn row(event: &ShownEvent) -> Markup {
    let label = &event.row.seen.label;
    // Without a binding the bytes are only the name again.
    let is_name =
        |bytes: &str| label.strip_suffix(['?', '!']) == Some(bytes.trim_end_matches("\\n"));
    let bytes = event.bytes.as_deref().filter(|bytes| !is_name(bytes));
    let folded = event.fold.map_or(0, Fold::left_out);
    html! {
        @if let left_out @ 1.. = event.skipped.saturating_sub(folded) {
            tr.gap { td colspan="4" { (counted(left_out, "event")) " left out" } }
        }
        @if let Some(fold) = event.fold { tr.gap { td colspan="4" { (fold) } } }
        tr.(event.class()) {
            td { (rounded(event.row.seen.at)) }
            td { b { (label) } @if let Some(bytes) = bytes { small { (bytes) } } }
            td { (lanes(event)) }
            td { (event.margin()) }
        }
    }
}

/// A lane for the event. A violation or a silence also gets one for each output allowed instead.
fn lanes(event: &ShownEvent) -> Markup {
    let (allowed, window, own) = (&event.row.allowed, event.row.window, event.row.opening());
    let (delay, is_silence) = (event.row.delay(), event.kind == EventKind::Silence);
    let is_other = |it: &&Opening| it.direction == Direction::Output && Some(*it) != own;
    let others = allowed.actions.iter().filter(|_| event.violates || is_silence).filter(is_other);
    let others = Vec::from_iter(others);
    let (others, more) = others.split_at(others.len().min(OUTPUTS_SHOWN));

    // The scale holds only the nearest window, as a distant one would squeeze the rest to a point.
    let instead =
        others.iter().filter(|_| own.is_none()).filter_map(|it| it.delays.first().copied());
    let ends =
        event.nearest_window().into_iter().chain(instead).flat_map(|w| [Some(w.start()), w.end()]);
    let deadline = allowed.deadline.filter(|_| own.is_none());
    let scale = Scale::for_up_to(ends.chain([deadline]).flatten().fold(delay, Nanos::max));
    let overdue = html! {
        @if let Some(end) = allowed.deadline.filter(|&end| end < scale.end) {
            (scale.span("overdue", end, Nanos::MAX))
        }
    };
    let [from, to] =
        [window.earliest, window.latest].map(|at| at.saturating_sub(event.row.origin()));
    html! {
        div.lane {
            (overdue)
            @if let Some(own) = own { (windows(scale, own)) }
            (scale.span("wait", 0, delay))
            @if from < to { (scale.span("uncertain", from, to)) }
            (scale.point("mark", delay, ""))
        }
        small {
            (if is_silence { "for " } else { "after " }) b { (rounded(delay)) }
            @if let Some(own) = own { ", allowed " (own) }
            @if let (Some(end), true) = (deadline, is_silence) { ", allowed up to " (rounded(end)) }
        }
        @for other in others {
            @if other.delays.iter().any(|delays| delays.start() < scale.end) {
                div.lane { (overdue) (windows(scale, other)) }
            }
            small { b { (other.label) } " was allowed " (other) }
        }
        @if !more.is_empty() { small { "and " (counted(more.len(), "more output")) } }
    }
}
