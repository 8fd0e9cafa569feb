//! A run's timeline: a strip of the whole run, and a row for each step.
//!
//! Each row has its own scale, from the event before it, since one run may hold both a reply
//! within milliseconds and a timeout of an hour.

use super::story::{Kind, Step, Told};
use crate::model::Direction;
use crate::report::draw::escape;
use crate::run::tester::Opening;
use crate::text::counted;
use crate::time::{Nanos, rounded};
use crate::zone::Interval;

/// The most windows of one action, and the most other outputs, that a row shows.
const WINDOWS: usize = 16;
const OTHERS: usize = 4;

/// The duration that the whole width stands for.
#[derive(Clone, Copy)]
struct Scale(Nanos);

impl Scale {
    /// With room to the right of `longest`.
    fn for_up_to(longest: Nanos) -> Self {
        Self(longest.saturating_add(longest / 8).max(1))
    }

    fn percent(self, delay: Nanos) -> f64 {
        (100.0 * delay as f64 / self.0 as f64).clamp(0.0, 100.0)
    }

    fn span(self, class: &str, from: Nanos, to: Nanos) -> String {
        let (left, right) = (self.percent(from), 100.0 - self.percent(to));
        format!("<i class='{class}' style='left:{left:.1}%;right:{right:.1}%'></i>")
    }

    fn point(self, class: &str, at: Nanos, text: &str) -> String {
        format!("<i class='{class}' style='left:{:.1}%'>{text}</i>", self.percent(at))
    }

    /// The windows of an action that begin on the scale.
    fn windows(self, opening: &Opening) -> String {
        let class = if opening.direction == Direction::Input { "window in" } else { "window out" };
        let window = |delays: &Interval| {
            self.span(class, delays.start(), delays.end().unwrap_or(Nanos::MAX))
        };
        opening
            .delays
            .iter()
            .filter(|delays| delays.start() < self.0)
            .take(WINDOWS)
            .map(window)
            .collect()
    }
}

impl Step {
    fn origin(&self) -> Nanos {
        self.stage.allowed.after.as_ref().map_or(0, |seen| seen.at)
    }

    fn delay(&self) -> Nanos {
        self.stage.seen.at.saturating_sub(self.origin())
    }

    fn opening(&self) -> Option<&Opening> {
        self.stage.allowed.actions.iter().find(|opening| opening.label == self.stage.seen.label)
    }

    /// How far the delay is from a window: negative if before it.
    fn miss(&self, window: &Interval) -> Nanos {
        let delay = self.delay();
        delay - delay.min(window.end().unwrap_or(Nanos::MAX)).max(window.start())
    }

    fn nearest(&self) -> Option<Interval> {
        self.opening()?.delays.iter().copied().min_by_key(|window| self.miss(window).abs())
    }

    fn class(&self) -> &'static str {
        match self.kind {
            _ if self.violates => "bad",
            Kind::Input => "in",
            Kind::Output => "out",
            Kind::Silence => "still",
        }
    }

    /// How the step stands to its window and its deadline.
    fn margin(&self) -> String {
        let (delay, deadline) = (self.delay(), self.stage.allowed.deadline);
        let left = |end: Nanos, what: &str| match end - delay {
            0 => format!("right at {what}"),
            left @ 1.. => format!("{} before {what}", rounded(left)),
            _ if !self.violates => "late, within the tolerance".into(),
            over => format!("{} past {what}", rounded(-over)),
        };
        let window = match (self.kind, self.nearest()) {
            // The run ended there, so how late the output would have been is unknown.
            (Kind::Silence, _) if self.violates => return "the deadline passed".into(),
            (Kind::Silence, _) => {
                return deadline.map_or("no deadline".into(), |end| left(end, "the deadline"));
            }
            (Kind::Input, None) => return "not specified here".into(),
            (_, None) if self.violates => return "not allowed here".into(),
            (_, None) => return "may have crossed an input".into(),
            (_, Some(window)) => window,
        };
        match (self.miss(&window), window.end()) {
            (early @ ..0, _) if self.violates => format!("{} too early", rounded(-early)),
            (..0, _) => "early, within the tolerance".into(),
            (0, _) if self.violates => "just outside its window".into(),
            (_, None) => "no deadline".into(),
            (_, end @ Some(at)) if end == deadline && self.kind == Kind::Output => {
                left(at, "the deadline")
            }
            (_, Some(end)) => left(end, "its window's end"),
        }
    }
}

pub fn timeline(told: &Told) -> String {
    let trouble = told
        .trouble
        .iter()
        .map(|why| format!("<p class=quiet>The timeline ends early: {}.</p>", escape(why)));
    let trouble: String = trouble.collect();
    if told.steps.is_empty() {
        return trouble;
    }
    format!(
        "{}<table><tr><th>Time<th>Event<th>Delay since the event before, over what was allowed\
         <th>Margin{}</table>{trouble}",
        strip(&told.steps),
        String::from_iter(told.steps.iter().map(row)),
    )
}

/// Inputs above the axis and outputs below it, each with its name where there is room.
fn strip(steps: &[Step]) -> String {
    /// The percent of the width that a character takes.
    const CHARACTER: f64 = 0.9;
    let end = steps.iter().map(|step| step.stage.seen.at).max().unwrap_or(0);
    let (scale, mut free, mut html) = (Scale::for_up_to(end), [f64::MAX; 2], String::new());
    // From the right, so that a violation keeps its name.
    for step in steps.iter().rev() {
        let (at, side) = (step.stage.seen.at, usize::from(step.kind != Kind::Input));
        let label: String = step.stage.seen.label.chars().take(12).collect();
        let label = if label == step.stage.seen.label { label } else { label + "…" };
        let fits = scale.percent(at) + CHARACTER * (label.chars().count() + 1) as f64 <= free[side];
        free[side] = scale.percent(at);
        let class = format!("{} {}", ["above", "below"][side], step.class());
        html += &scale.point(&class, at, &escape(if fits { &label } else { "" }));
    }
    for (before, step) in steps.iter().zip(&steps[1..]).filter(|(_, step)| step.skipped > 0) {
        html += &scale.span("cut", before.stage.seen.at, step.stage.seen.at);
    }
    format!("<div class=strip><span>inputs<br>outputs</span><div>{html}</div></div>")
}

fn row(step: &Step) -> String {
    let (stage, delay, class) = (&step.stage, step.delay(), step.class());
    let (own, allowed) = (step.opening(), &stage.allowed);
    let is_other =
        |opening: &&Opening| opening.direction == Direction::Output && Some(*opening) != own;
    let explains = step.violates || step.kind == Kind::Silence;
    let others: Vec<_> =
        allowed.actions.iter().filter(is_other).take(OTHERS * usize::from(explains)).collect();

    // An end that is far off would squeeze all that happened into a point.
    let instead =
        others.iter().filter(|_| own.is_none()).filter_map(|other| other.delays.first().copied());
    let ends = step.nearest().into_iter().chain(instead).flat_map(|w| [Some(w.start()), w.end()]);
    let deadline = allowed.deadline.filter(|_| own.is_none());
    let longest = ends.chain([deadline]).flatten().fold(delay, Nanos::max);
    let scale = Scale::for_up_to(longest);

    let overdue = allowed
        .deadline
        .filter(|&end| end < scale.0)
        .map(|end| scale.span("overdue", end, Nanos::MAX));
    let lane = |opening: Option<&Opening>, marks: &str, caption: String| {
        let windows = opening.map(|opening| scale.windows(opening)).unwrap_or_default();
        let overdue = overdue.as_deref().unwrap_or_default();
        if windows.is_empty() && marks.is_empty() {
            return format!("<small>{caption}</small>");
        }
        format!("<div class=lane>{overdue}{windows}{marks}</div><small>{caption}</small>")
    };
    let mut marks = scale.span("wait", 0, delay);
    if stage.window.earliest < stage.window.latest {
        let [from, to] =
            [stage.window.earliest, stage.window.latest].map(|at| at.saturating_sub(step.origin()));
        marks += &scale.span("blur", from, to);
    }
    marks += &scale.point("mark", delay, "");
    let word = if step.kind == Kind::Silence { "for" } else { "after" };
    let limit = match (own, allowed.deadline) {
        (Some(opening), _) => format!(", allowed {opening}"),
        (None, Some(end)) if step.kind == Kind::Silence => {
            format!(", allowed up to {}", rounded(end))
        }
        _ => String::new(),
    };
    let mut lanes = lane(own, &marks, format!("{word} <b>{}</b>{limit}", rounded(delay)));
    for other in others {
        lanes +=
            &lane(Some(other), "", format!("<b>{}</b> was allowed {other}", escape(&other.label)));
    }
    let cut = (step.skipped > 0).then(|| {
        format!("<tr class=gap><td colspan=4>{} left out", counted(step.skipped, "event"))
    });
    // Without a binding the bytes are only the name again.
    let is_name = |bytes: &&String| {
        stage.seen.label.strip_suffix(['?', '!']) == Some(bytes.trim_end_matches("\\n"))
    };
    let bytes = step
        .bytes
        .as_ref()
        .filter(|bytes| !is_name(bytes))
        .map(|bytes| format!("<small>{}</small>", escape(bytes)));
    format!(
        "{}\n<tr class={class}><td>{}<td><b>{}</b>{}<td>{lanes}<td>{}",
        cut.unwrap_or_default(),
        rounded(stage.seen.at),
        escape(&stage.seen.label),
        bytes.unwrap_or_default(),
        step.margin(),
    )
}
