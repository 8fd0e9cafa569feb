//! For each timed rule of one specification, the delays of all runs against the window allowed.

use super::delays::{Delay, TimedRule};
use super::scale::Scale;
use crate::format::Model;
use crate::model::{ActionId, Direction};
use crate::run::tester::in_words;
use crate::run::tester::rules::place;
use crate::text::counted;
use crate::time::{MILLISECOND, Nanos, rounded};
use crate::zone::Interval;
use maud::{Markup, html};
use std::collections::BTreeMap;

/// The most rules, and the most windows of one rule, which its variables may set.
const RULES_SHOWN: usize = 200;
const WINDOWS_OF_A_RULE: usize = 8;
/// The bars across a row.
const BARS: f64 = 100.0;
/// A margin to a deadline is thin if it is less than the window's width divided by this.
const THIN: Nanos = 10;

#[derive(Default)]
pub struct Margins {
    rules: BTreeMap<TimedRule, Vec<Row>>,
    /// The inputs and outputs that were not measured.
    left_out: usize,
}

/// The delays of one rule under one window.
struct Row {
    action: ActionId,
    allowed: Vec<Interval>,
    count: usize,
    shortest: Nanos,
    longest: Nanos,
    /// How many delays each bar stands for.
    bars: BTreeMap<u8, usize>,
}

impl Margins {
    /// Adds the delays of one event; None if it could not be measured.
    pub fn add(&mut self, delays: Option<Vec<Delay>>) {
        let is_kept = |delay| self.row(&delay).map(|row| row.add(delay.measured)).is_some();
        let kept = delays.map(|delays| Vec::from_iter(delays.into_iter().map(is_kept)));
        self.left_out += usize::from(kept.is_none_or(|kept| kept.contains(&false)));
    }

    fn row(&mut self, Delay { rule, action, allowed, measured }: &Delay) -> Option<&mut Row> {
        if self.rules.len() >= RULES_SHOWN && !self.rules.contains_key(rule) {
            return None;
        }
        let rows = self.rules.entry(*rule).or_default();
        let known = rows.iter().position(|row| row.allowed == *allowed);
        if known.is_none() && rows.len() < WINDOWS_OF_A_RULE {
            let (action, allowed, bars) = (*action, allowed.clone(), BTreeMap::new());
            let (shortest, longest) = (*measured, *measured);
            return Some(rows.push_mut(Row { action, allowed, count: 0, shortest, longest, bars }));
        }
        Some(&mut rows[known?])
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    pub fn to_html(&self, model: &Model) -> Markup {
        let rows = self.rules.iter().flat_map(|(rule, rows)| {
            let mut rows = Vec::from_iter(rows);
            rows.sort_by_key(|row| row.ends());
            rows.into_iter().map(|row| row.to_html(*rule, model))
        });
        html! {
            div.delays {
                table {
                    tr {
                        th { "Rule of " (model.signature().name) }
                        th { "Delays measured, over the window allowed" } th { "Least margin" }
                    }
                    @for row in rows { (row) }
                }
                @if self.left_out > 0 {
                    p.quiet {
                        "Not measured: " (counted(self.left_out, "event")) " that did not conform in \
                        the order recorded, had no certain edge, or came beyond a limit."
                    }
                }
            }
        }
    }
}

impl Row {
    /// Of the first window and of the last.
    fn ends(&self) -> (Nanos, Option<Nanos>) {
        (self.allowed[0].start(), self.allowed.last().and_then(|last| last.end()))
    }

    /// The window fills most of it, however narrow. One without an end begins in the middle.
    fn scale(&self) -> Scale {
        let (start, Some(end)) = self.ends() else { return Scale::between(0, 2 * self.ends().0) };
        let room = if end > start { (end - start) / 8 } else { (start / 100).max(MILLISECOND) };
        Scale::between(start - room, end + room)
    }

    fn add(&mut self, delay: Nanos) {
        let bar = (self.scale().percent(delay) * BARS / 100.0).round();
        *self.bars.entry(bar as u8).or_default() += 1;
        (self.shortest, self.longest) = (self.shortest.min(delay), self.longest.max(delay));
        self.count += 1;
    }

    /// How near the delays came to each end, and whether that is thin.
    fn margins(&self, is_output: bool) -> Vec<(String, bool)> {
        let (start, end) = self.ends();
        let words = |margin: Nanos, [inside, outside]: [&str; 2], what: &str| match margin {
            0 => format!("right at {what}"),
            1.. => format!("{} {inside} {what}", rounded(margin)),
            _ => format!("{} {outside} {what}, within the latency", rounded(-margin)),
        };
        let last = end.map(|end| {
            let what = if is_output { "the deadline" } else { "the end" };
            let is_thin = is_output && end - self.longest < (end - start) / THIN;
            (words(end - self.longest, ["before", "past"], what), is_thin)
        });
        let first = (start > 0).then(|| {
            let margin = self.shortest - start;
            (words(margin, ["after", "before"], "the start"), is_output && margin < 0)
        });
        last.into_iter().chain(first).collect()
    }

    fn to_html(&self, rule: TimedRule, model: &Model) -> Markup {
        let (network, signature, scale) = (model.network(), model.signature(), self.scale());
        let (title, measure) = match rule {
            TimedRule::Clock(edge, clock) => {
                let (file, line) = network.texts.line(&network.written[edge.0 as usize].span);
                let clock = &network.clocks[clock - 1];
                (network.description(edge).to_owned(), format!("{clock}, at {}", place(file, line)))
            }
            TimedRule::After(output, last) => {
                let last = last.map_or("time zero".into(), |last| signature.label(last));
                (signature.label(output), format!("the time since {last}"))
            }
        };
        let is_output = signature.direction(self.action) == Direction::Output;
        let tallest = self.bars.values().copied().max().unwrap_or(1) as f64;
        let bar = |(&bar, &count): (&u8, &usize)| {
            let height = 35.0 + 65.0 * count as f64 / tallest;
            format!("left:{:.1}%;height:{height:.0}%", f64::from(bar) * 100.0 / BARS)
        };
        html! {
            tr.(if is_output { "out" } else { "in" }) {
                td { code { (title) } small { (measure) } }
                td {
                    div.lane {
                        (scale.windows(&self.allowed, "window"))
                        @for style in self.bars.iter().map(bar) { i.bar style=(style) {} }
                    }
                    small {
                        (counted(self.count, "delay")) " of " b {
                            (rounded(self.shortest))
                            @if rounded(self.longest) != rounded(self.shortest) {
                                " to " (rounded(self.longest))
                            }
                        }
                        ", allowed " (in_words(&self.allowed))
                    }
                }
                td { @for (text, is_thin) in self.margins(is_output) { p.thin[is_thin] { (text) } } }
            }
        }
    }
}
