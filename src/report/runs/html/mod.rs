//! One page that needs nothing else: no network, and no scripts.

mod chart;
mod coverage;
mod story;
mod trail;

use super::progress::Tally;
use crate::error::Result;
use crate::report::draw::escape;
use crate::run::log::{Status, Summary};
use crate::run::tester::{Plan, Settings};
use crate::text::counted;
use crate::time::{MILLISECOND, Nanos, rounded};
use coverage::Coverage;
use std::collections::BTreeMap;
use story::Story;

const STYLE: &str = include_str!("page.css");
/// Of each status, so many runs have a timeline, and so many are listed at all.
const CHARTED: usize = 200;
const LISTED: usize = 2_000;
/// So many of the runs that did not pass are open at first.
const OPEN: usize = 10;

#[derive(Default)]
pub struct Page {
    coverage: Vec<Coverage>,
    /// By status, and whether they were retried: each with its timeline.
    runs: BTreeMap<(bool, Status), Vec<(Summary, String)>>,
    unlisted: usize,
    tally: Tally,
    took: Nanos,
}

impl Page {
    pub(super) fn begin(&mut self, plan: &Plan, settings: Settings) -> Result<Story> {
        let source = &plan.test().specification;
        let known = self.coverage.iter().position(|coverage| coverage.is_of(source));
        let index = known.unwrap_or(self.coverage.len());
        if known.is_none() {
            self.coverage.push(Coverage::new(source)?);
        }
        Ok(Story::new(index, self.coverage[index].model.automaton(), plan, settings))
    }

    pub(super) fn add(&mut self, summary: &Summary, story: Option<Story>) {
        self.tally.add(summary);
        self.took = self.took.saturating_add(summary.took);
        let alike = self.runs.entry((summary.retried, summary.status)).or_default();
        let mut timeline = String::new();
        if let Some(Story { specification, trail, steps }) = story {
            self.coverage[specification].add(trail.finish());
            if alike.len() < CHARTED {
                timeline = chart::timeline(&steps.finish(summary.at));
            }
        }
        if alike.len() < LISTED {
            alike.push((summary.clone(), timeline));
        } else {
            self.unlisted += 1;
        }
    }

    pub fn into_html(mut self) -> String {
        for alike in self.runs.values_mut() {
            alike.sort_by(|(a, _), (b, _)| a.by_name(b));
        }
        let is_bad = |&(retried, status): &(bool, Status)| !retried && status.is_bad();
        let (bad, others): (Vec<_>, Vec<_>) = self.runs.iter().partition(|(key, _)| is_bad(key));
        let list = |heading: &str, groups: &[(_, &Vec<(Summary, String)>)], open: usize| {
            let runs = groups.iter().flat_map(|(_, alike)| *alike).enumerate();
            let runs: String = runs.map(|(n, (run, chart))| card(run, chart, n < open)).collect();
            section(heading, &runs)
        };
        let rest = if bad.is_empty() { "Tests" } else { "Other tests" };
        let drawings: String = self.coverage.iter().map(Coverage::to_html).collect();
        let unlisted = (self.unlisted > 0)
            .then(|| format!("<p class=quiet>{} more are not listed.</p>", self.unlisted));
        format!(
            "<!DOCTYPE html>\n<html lang=en>\n<meta charset=utf-8>\n\
             <meta name=viewport content='width=device-width, initial-scale=1'>\n\
             <meta http-equiv=Content-Security-Policy content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>taio: {}</title>\n<style>\n{STYLE}</style>\n<main>\n{}{}{}{}{}\n\
             <footer>taiorun {}</footer>\n</main>\n</html>\n",
            self.verdict(),
            self.header(),
            list("Failures", &bad, OPEN),
            section("Coverage", &drawings),
            list(rest, &others, usize::from(self.tally.total() == 1)),
            unlisted.unwrap_or_default(),
            env!("CARGO_PKG_VERSION"),
        )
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

    fn header(&self) -> String {
        let names = self.coverage.iter().map(|coverage| &coverage.model.signature().name);
        let names = Vec::from_iter(names.map(|name| escape(name))).join(", ");
        let (mut bar, mut counts) = (String::new(), String::new());
        for (status, count, word) in self.tally.parts() {
            let (class, _) = look(status);
            bar += &format!("<i class={class} style='flex:{count}'></i>");
            counts += &format!("<li class={class}><b>{count}</b> {word}");
        }
        let [covered, edges] = self
            .coverage
            .iter()
            .map(Coverage::edges)
            .fold([0, 0], |a, b| [a[0] + b[0], a[1] + b[1]]);
        if edges > 0 {
            counts += &format!("<li><b>{covered} of {edges}</b> edges covered");
        }
        format!(
            "<header><p class=quiet>{names}</p><h1>{}</h1><div class=shares>{bar}</div>\
             <ul class=counts>{counts}<li><b>{}</b> in all runs</ul></header>\n",
            self.verdict(),
            rounded(self.took - self.took % MILLISECOND),
        )
    }
}

/// The class and the word of a status.
fn look(status: Status) -> (&'static str, &'static str) {
    match status {
        Status::Fail => ("fail", "Fail"),
        Status::Broken => ("broken", "Broken"),
        Status::Error => ("broken", "Error"),
        Status::Inconc => ("inconc", "Inconc"),
        Status::NotRun => ("idle", "Not run"),
        Status::Pass => ("pass", "Pass"),
    }
}

fn section(heading: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { format!("<h2>{heading}</h2>\n{body}") }
}

fn card(run: &Summary, timeline: &str, open: bool) -> String {
    let (class, word) = if run.retried { ("idle", "Retried") } else { look(run.status) };
    let headline = run.headline();
    let headline =
        headline.strip_prefix(word).map_or(headline, |rest| rest.trim_start_matches([':', ' ']));
    let (mut details, mut in_events) = (Vec::new(), false);
    for line in run.explanation.lines().skip(1).map(|line| line.strip_prefix("  ").unwrap_or(line))
    {
        // The timeline shows these better.
        in_events = line == "last events:" || in_events && line.starts_with(' ');
        if !in_events || timeline.is_empty() {
            details.push(escape(line));
        }
    }
    let mut body = String::new();
    if !details.is_empty() {
        body += &format!("<pre class=why>{}</pre>", details.join("\n"));
    }
    body += timeline;
    body += &match &run.command {
        Some(command) => {
            format!("<p class=repeat>To repeat it <code>{}</code></p>", escape(command))
        }
        None => format!("<p class=repeat>Seed <code>{}</code></p>", run.seed),
    };
    format!(
        "<details class='run {class}'{}><summary><span class=badge>{word}</span><b>{}</b>\
         <span class=headline>{}</span></summary><div>{body}</div></details>\n",
        if open { " open" } else { "" },
        escape(&run.title()),
        escape(headline),
    )
}
