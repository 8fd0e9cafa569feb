//! The HTML report: one file without scripts or links, so that it opens anywhere.
//!
//! Names and outputs come from the model and the system under test. `maud` escapes their markup,
//! and [`Page::into_html`] spells out their control characters, so no part has to remember either.

mod chart;
mod coverage;
mod delays;
mod edges;
mod excerpt;
mod margins;
mod scale;

use super::Tally;
use super::failures::{grouped, heading};
use crate::event::Event;
use crate::run::log::{Status, Summary, Timeline};
use crate::run::tester::{Plan, Settings};
use crate::text::{counted, printable};
use crate::time::{MILLISECOND, Nanos, rounded};
use coverage::Coverage;
use delays::DelayTracker;
use edges::EdgeTracker;
use excerpt::Excerpt;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use std::collections::BTreeMap;

/// Of each status, the most runs that have a timeline, and the most that are listed at all.
const RUNS_CHARTED: usize = 200;
const RUNS_LISTED: usize = 2_000;
/// The most causes of failure whose details are unfolded when the page opens.
const RUNS_OPEN: usize = 10;

/// With its timeline, if it has one.
type ListedRun = (Summary, Option<Markup>);

#[derive(Default)]
pub struct Page {
    /// One for each specification.
    coverage: Vec<Coverage>,
    /// By whether they were retried, and by status.
    runs: BTreeMap<(bool, Status), Vec<ListedRun>>,
    unlisted: usize,
    tally: Tally,
    took: Nanos,
}

/// Gathers what the page shows of one run's events.
pub struct RunDetails {
    /// An index into [`Page::coverage`].
    specification: usize,
    edges: EdgeTracker,
    delays: DelayTracker,
    excerpt: Excerpt,
}

impl Page {
    pub(super) fn observe(&mut self, run: &mut RunDetails, event: Event, raw: Option<Vec<u8>>) {
        self.coverage[run.specification].margins.add(run.delays.observe(&event));
        run.edges.observe(&event);
        run.excerpt.observe(event, raw);
    }

    pub(super) fn begin(&mut self, plan: &Plan, settings: Settings) -> RunDetails {
        let (model, test) = (plan.model(), plan.signature());
        let known = self.coverage.iter().position(|coverage| coverage.is_of(model.source()));
        let specification = known.unwrap_or(self.coverage.len());
        if known.is_none() {
            self.coverage.push(Coverage::new(model.clone()));
        }
        let edges = EdgeTracker::new(model.automaton(), test, plan.unit(), settings.max_states);
        let excerpt = Excerpt::new(Timeline::for_plan(plan, settings));
        let delays = DelayTracker::new(plan, settings.max_states);
        RunDetails { specification, edges, delays, excerpt }
    }

    pub(super) fn add(&mut self, summary: &Summary, details: Option<RunDetails>) {
        self.tally.add(summary);
        self.took = self.took.saturating_add(summary.took);
        let alike = self.runs.entry((summary.retried, summary.status)).or_default();
        let timeline = details.and_then(|RunDetails { specification, edges, excerpt, .. }| {
            self.coverage[specification].add(edges, summary.status);
            (alike.len() < RUNS_CHARTED).then(|| chart::timeline(excerpt, summary.at))
        });
        if alike.len() < RUNS_LISTED {
            alike.push((summary.clone(), timeline));
        } else {
            self.unlisted += 1;
        }
    }

    pub fn into_html(mut self) -> String {
        self.runs.values_mut().for_each(|alike| alike.sort_by(|(a, _), (b, _)| a.by_name(b)));
        let runs = self.runs.values().flatten();
        let (failures, others): (Vec<_>, Vec<_>) =
            runs.partition(|(run, _)| !run.retried && run.status.is_bad());
        let failures = grouped(failures, |listed| &listed.0);
        let timed = Vec::from_iter(self.coverage.iter().filter(|it| !it.margins.is_empty()));
        let rest = if failures.is_empty() { "Tests" } else { "Other tests" };
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy"
                    content="default-src 'none'; style-src 'unsafe-inline'";
                title { "taio: " (self.verdict()) }
                style { (PreEscaped(include_str!("page.css"))) }
                main {
                    (self.header())
                    @if !failures.is_empty() { h2 { "Failures" } }
                    @for (n, alike) in failures.iter().enumerate() { (group(alike, n < RUNS_OPEN)) }
                    @if !timed.is_empty() { h2 { "Delays" } }
                    @for it in timed { (it.margins.to_html(&it.model)) }
                    @if !self.coverage.is_empty() { h2 { "Coverage" } }
                    @for coverage in &self.coverage { (coverage.to_html()) }
                    @if !others.is_empty() { h2 { (rest) } }
                    @for (n, (run, chart)) in others.iter().enumerate() {
                        (card(run, chart, n == 0 && self.tally.total() == 1))
                    }
                    @if self.unlisted > 0 { p.quiet { (self.unlisted) " more are not listed." } }
                    footer { "taiorun " (env!("CARGO_PKG_VERSION")) }
                }
            }
        };
        page.into_string().lines().map(|line| printable(line) + "\n").collect()
    }

    fn verdict(&self) -> String {
        let total = self.tally.total();
        match self.tally.parts().min() {
            None => "No tests".into(),
            Some((_, 1, word)) if total == 1 => format!("1 test {word}"),
            Some((_, count, word)) if count == total => format!("All {total} tests {word}"),
            Some((_, count, word)) => format!("{count} of {} {word}", counted(total, "test")),
        }
    }

    fn header(&self) -> Markup {
        let names = Vec::from_iter(self.coverage.iter().map(|it| &*it.model.signature().name));
        let counts = self.coverage.iter().map(Coverage::edges);
        let [covered, edges] = counts.fold([0, 0], |a, b| [a[0] + b[0], a[1] + b[1]]);
        let at_least =
            if self.coverage.iter().any(Coverage::is_incomplete) { ", at least" } else { "" };
        html! {
            header {
                p.quiet { (names.join(", ")) }
                h1 { (self.verdict()) }
                div.shares {
                    @for (status, count, _) in self.tally.parts() {
                        i.(class_and_badge(status).0) style={ "flex:" (count) } {}
                    }
                }
                ul.counts {
                    @for (status, count, word) in self.tally.parts() {
                        li.(class_and_badge(status).0) { b { (count) } " " (word) }
                    }
                    @if edges > 0 {
                        li { b { (covered) " of " (edges) } " edges covered" (at_least) }
                    }
                    li { b { (rounded(self.took - self.took % MILLISECOND)) } " in all runs" }
                }
            }
        }
    }
}

fn class_and_badge(status: Status) -> (&'static str, &'static str) {
    match status {
        Status::Fail => ("fail", "Fail"),
        Status::Broken => ("broken", "Broken"),
        Status::Error => ("broken", "Error"),
        Status::Inconc => ("inconc", "Inconc"),
        Status::NotRun => ("idle", "Not run"),
        Status::Pass => ("pass", "Pass"),
        Status::NotCovered => ("idle", "Not covered"),
        Status::LeftOut => ("idle", "Left out"),
    }
}

/// The runs that fail for one reason. All but the first, which is the shortest, are folded away.
fn group(runs: &[&ListedRun], open: bool) -> Markup {
    let ((first, timeline), others) = (runs[0], &runs[1..]);
    html! {
        @if let Some(heading) = heading(first, runs.len()) {
            h3 {
                @for (n, part) in heading.split('`').enumerate() {
                    @if n % 2 == 1 { code { (part) } } @else { (part) }
                }
            }
        }
        (card(first, timeline, open))
        @if !others.is_empty() {
            details.alike {
                summary { (counted(others.len(), "other test")) " failed alike" }
                @for (run, timeline) in others { (card(run, timeline, false)) }
            }
        }
    }
}

fn card(run: &Summary, timeline: &Option<Markup>, open: bool) -> Markup {
    let (class, badge) =
        if run.retried { ("idle", "Retried") } else { class_and_badge(run.status) };
    let headline = run.headline();
    let headline =
        headline.strip_prefix(badge).map_or(headline, |rest| rest.trim_start_matches([':', ' ']));
    let (mut details, mut in_events) = (Vec::new(), false);
    for line in run.explanation.lines().skip(1) {
        let line = line.strip_prefix("  ").unwrap_or(line);
        // The timeline replaces the explanation's list of events.
        in_events = line == "last events:" || in_events && line.starts_with(' ');
        details.extend((!in_events || timeline.is_none()).then_some(line));
    }
    html! {
        details.run.(class) open[open] {
            summary { span.badge { (badge) } b { (run.title()) } span.headline { (headline) } }
            div {
                @if !details.is_empty() { pre.why { (details.join("\n")) } }
                @if let Some(timeline) = timeline { (timeline) }
                @match &run.command {
                    Some(command) => { p.repeat { "To repeat it " code { (command) } } }
                    None => { p.repeat { "Seed " code { (run.seed) } } }
                }
            }
        }
        "\n"
    }
}
