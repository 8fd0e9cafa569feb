//! One process of a network as it was written, with the part of it that runs have covered.

use super::source_text::{Clauses, bounds, clauses};
use super::{Drawing, Edge, Line, Node, Style, TextRole};
use crate::model::EdgeId;
use crate::model::network::{Network, Process, Transition};
use indexmap::{IndexMap, IndexSet};

impl Drawing {
    /// `style` is that of each written edge. A location is covered if an edge into it is.
    pub fn of_process(
        network: &Network,
        process: &Process,
        style: impl Fn(EdgeId) -> Style,
    ) -> Self {
        // Skips the edges that we added at the system's boundary, whose descriptions have no arrow.
        let mut written = IndexMap::<EdgeId, &Transition>::new();
        for edge in &process.edges {
            if network.description(edge.origin).contains(" -> ") {
                written.entry(edge.origin).or_insert(edge);
            }
        }
        let ends = written.values().flat_map(|edge| [edge.source, edge.target]);
        let shown: IndexSet<usize> = process.initial.iter().copied().chain(ends).collect();
        let node = |&index: &usize| {
            let (location, initial) = (&process.locations[index], process.initial.contains(&index));
            let lines = vec![TextRole::Plain.line(bounds(network, &location.invariant))];
            let style = if initial { Style::Covered } else { Style::Uncovered };
            Node { title: location.name.clone(), lines, style, initial, ..Node::default() }
        };
        let title = if process.name.is_empty() { &network.name } else { &process.name }.clone();
        let mut drawing =
            Self { title, nodes: shown.iter().map(node).collect(), ..Self::default() };
        for (&origin, edge) in &written {
            let [from, to] = [edge.source, edge.target]
                .map(|end| shown.get_index_of(&end).expect("every end is shown"));
            let (style, target) = (style(origin), &mut drawing.nodes[to]);
            if style != Style::Uncovered && target.style != Style::Covered {
                target.style = style;
            }
            let (label, dashed) = (label(network, edge), style != Style::Covered);
            drawing.edges.push(Edge { from, to, label, style, dashed, origin: Some(origin) });
        }
        drawing
    }
}

/// The action, the guard and the update.
fn label(network: &Network, edge: &Transition) -> Vec<Line> {
    let action =
        network.description(edge.origin).split_once(" on ").map_or("τ", |(_, action)| action);
    let Clauses { guard, update } = clauses(network, network.span(edge))
        .unwrap_or_else(|| Clauses { guard: bounds(network, &edge.guard), update: String::new() });
    vec![TextRole::Plain.line(action), TextRole::Plain.line(guard), TextRole::Quiet.line(update)]
}
