//! What the runs reached of one specification, drawn on each of its processes.

use super::edges::{Cutoff, EdgeTracker, TakenEdges};
use super::margins::Margins;
use crate::format::{Model, Source};
use crate::report::draw::{Drawing, MAX_NODES, Style};
use crate::run::log::Status;
use crate::text::counted;
use maud::{Markup, html};
use std::collections::BTreeMap;

const PROCESSES_DRAWN: usize = 32;
const EDGES_LISTED: usize = 500;

pub struct Coverage {
    pub model: Model,
    pub margins: Margins,
    /// By any run.
    taken: TakenEdges,
    /// The number of runs that were not followed to their end, by cause.
    cutoffs: BTreeMap<String, usize>,
}

impl Coverage {
    pub fn new(model: Model) -> Self {
        let (margins, taken, cutoffs) = Default::default();
        Self { model, margins, taken, cutoffs }
    }

    /// Whether the source has the same content, under any file name.
    pub fn is_of(&self, source: &Source) -> bool {
        let own = self.model.source();
        (&own.lines, &own.files, &own.options) == (&source.lines, &source.files, &source.options)
    }

    pub fn add(&mut self, run: EdgeTracker, status: Status) {
        let (taken, cutoff) = run.finish();
        self.taken.surely.extend(taken.surely);
        self.taken.possibly.extend(taken.possibly);
        let cause = match cutoff {
            Some(Cutoff::Error(error)) => error.to_string(),
            // Nothing explains a violation, and the run ends there.
            Some(Cutoff::Unexplained) if status != Status::Fail => {
                "two events crossed, or an input was not specified".into()
            }
            _ => return,
        };
        tracing::debug!("the coverage of a run is incomplete: {cause}");
        *self.cutoffs.entry(cause).or_default() += 1;
    }

    pub fn is_incomplete(&self) -> bool {
        !self.cutoffs.is_empty()
    }

    fn drawings(&self) -> Vec<Drawing> {
        let style = |edge| match self.taken.surely.contains(&edge) {
            true => Style::Covered,
            false if self.taken.possibly.contains(&edge) => Style::Plain,
            false => Style::Uncovered,
        };
        let network = self.model.network();
        let own = network.processes.iter().filter(|process| !process.environment);
        let drawings = own.map(|process| Drawing::of_process(network, process, style));
        drawings.filter(|drawing| !drawing.edges.is_empty()).collect()
    }

    /// How many edges are covered, and how many there are.
    pub fn edges(&self) -> [usize; 2] {
        count_covered(self.drawings().into_iter().flat_map(|it| it.edges).map(|edge| edge.style))
    }

    pub fn to_html(&self) -> Markup {
        let drawings = self.drawings();
        let nodes = drawings.iter().flat_map(|drawing| &drawing.nodes);
        let [reached, locations] = count_covered(nodes.map(|node| node.style));
        let [taken, edges] = self.edges();
        let missed = drawings.iter().flat_map(|g| &g.edges).filter(|e| e.style != Style::Covered);
        let missed = missed.filter_map(|edge| edge.origin).take(EDGES_LISTED);
        html! {
            div.coverage {
                p {
                    b { (self.model.signature().name) } ": " (reached) " of " (locations)
                    " locations and " (taken) " of " (edges) " edges"
                    span.key {
                        i.taken {} "taken" i.maybe {} "perhaps taken, unseen"
                        i.missed {} "not taken"
                        label { input type="checkbox"; " full size" }
                    }
                }
                @for (cause, &runs) in &self.cutoffs {
                    pre.why.inconc {
                        "Coverage is incomplete. It leaves out the rest of " (counted(runs, "run"))
                        ", as " (cause)
                    }
                }
                div.drawings {
                    @for drawing in drawings.iter().take(PROCESSES_DRAWN) {
                        @match drawing.check_size(MAX_NODES).and_then(|()| drawing.to_svg()) {
                            Ok(svg) => figure { (svg) },
                            Err(why) => p.quiet { (drawing.title) " is left out: " (why.message()) }
                        }
                    }
                    @if let more @ 1.. = drawings.len().saturating_sub(PROCESSES_DRAWN) {
                        p.quiet { (more) " more processes are not drawn." }
                    }
                }
                @if taken < edges {
                    details {
                        summary { "Edges that no run surely took (" (edges - taken) ")" }
                        pre {
                            @for id in missed {
                                (self.model.network().written[id.0 as usize].description) "\n"
                            }
                            @if edges - taken > EDGES_LISTED { "…" }
                        }
                    }
                }
            }
        }
    }
}

/// How many are covered, and how many there are.
fn count_covered(styles: impl Iterator<Item = Style>) -> [usize; 2] {
    let styles = Vec::from_iter(styles);
    [styles.iter().filter(|&&style| style == Style::Covered).count(), styles.len()]
}
