//! What the runs reached of one specification, drawn on each of its processes.

use super::trail::Taken;
use crate::error::Result;
use crate::format::{Model, Source, read_spec};
use crate::report::draw::{Graph, MAX_NODES, Style, escape};

/// The most processes that are drawn, and the most edges that are listed as missed.
const DRAWN: usize = 32;
const LISTED: usize = 500;

pub struct Coverage {
    pub model: Model,
    /// By some run.
    taken: Taken,
}

impl Coverage {
    pub fn new(source: &Source) -> Result<Self> {
        Ok(Self { model: read_spec(source)?, taken: Taken::default() })
    }

    /// Whatever the file was called.
    pub fn is_of(&self, source: &Source) -> bool {
        let own = self.model.source();
        (&own.lines, &own.files, &own.options) == (&source.lines, &source.files, &source.options)
    }

    pub fn add(&mut self, run: Taken) {
        self.taken.surely.extend(run.surely);
        self.taken.possibly.extend(run.possibly);
    }

    fn graphs(&self) -> Vec<Graph> {
        let style = |edge| match self.taken.surely.contains(&edge) {
            true => Style::Covered,
            false if self.taken.possibly.contains(&edge) => Style::Plain,
            false => Style::Uncovered,
        };
        let network = self.model.network();
        let own = network.processes.iter().filter(|process| !process.environment);
        let graphs = own.map(|process| Graph::of_process(network, process, style));
        graphs.filter(|graph| !graph.edges.is_empty()).collect()
    }

    /// How many edges are covered, and how many there are.
    pub fn edges(&self) -> [usize; 2] {
        share(self.graphs().iter().flat_map(|graph| &graph.edges).map(|edge| edge.style))
    }

    pub fn to_html(&self) -> String {
        let graphs = self.graphs();
        let [reached, locations] = share(graphs.iter().flat_map(|g| &g.nodes).map(|n| n.style));
        let [taken, edges] = self.edges();
        let mut html = format!(
            "<div class=coverage><p><b>{}</b>: {reached} of {locations} locations and {taken} of \
             {edges} edges<span class=key><i class=taken></i>taken<i class=maybe></i>perhaps \
             taken, unseen<i class=missed></i>not taken<label><input type=checkbox> full size</label></span></p><div class=drawings>",
            escape(&self.model.signature().name),
        );
        for graph in graphs.iter().take(DRAWN) {
            html += &match graph.check_size(MAX_NODES).and_then(|()| graph.to_svg()) {
                Ok(svg) => format!("<figure>{svg}</figure>"),
                Err(_) => {
                    format!("<p class=quiet>{} is too large to draw.</p>", escape(&graph.title))
                }
            };
        }
        if let more @ 1.. = graphs.len().saturating_sub(DRAWN) {
            html += &format!("<p class=quiet>{more} more processes are not drawn.</p>");
        }
        html += "</div>";
        if taken < edges {
            let missed = graphs.iter().flat_map(|g| &g.edges).filter(|e| e.style != Style::Covered);
            let names = missed.flat_map(|edge| &edge.origin).take(LISTED);
            let names = names
                .map(|id| escape(&self.model.network().written[id.0 as usize].description) + "\n");
            html += &format!(
                "<details><summary>Edges that no run surely took ({})</summary><pre>{}</pre></details>",
                edges - taken,
                String::from_iter(names),
            );
        }
        html + "</div>\n"
    }
}

fn share(styles: impl Iterator<Item = Style>) -> [usize; 2] {
    styles.fold([0, 0], |[covered, all], style| {
        [covered + usize::from(style == Style::Covered), all + 1]
    })
}
