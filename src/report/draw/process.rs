//! One process of a network as it was written, with the part of it that runs have covered.

use super::{Edge, Graph, Line, Node, Style, Tone};
use crate::model::EdgeId;
use crate::model::network::{Condition, Network, Process, Span, Transition};
use indexmap::{IndexMap, IndexSet};

impl Graph {
    /// `style` is that of each written edge. A location gets the best of those that lead to it.
    pub fn of_process(
        network: &Network,
        process: &Process,
        style: impl Fn(EdgeId) -> Style,
    ) -> Self {
        // An edge that cutting out the system has added has no arrow in its description.
        let mut written = IndexMap::<EdgeId, &Transition>::new();
        for edge in &process.edges {
            if network.written[edge.origin.0 as usize].description.contains(" -> ") {
                written.entry(edge.origin).or_insert(edge);
            }
        }
        let ends = written.values().flat_map(|edge| [edge.source, edge.target]);
        let shown: IndexSet<usize> = process.initial.iter().copied().chain(ends).collect();
        let node = |&index: &usize| {
            let (location, initial) = (&process.locations[index], process.initial.contains(&index));
            let lines = bounds(network, &location.invariant).map(|text| Tone::Plain.line(text));
            let style = if initial { Style::Covered } else { Style::Uncovered };
            let (title, lines) = (location.name.clone(), lines.into_iter().collect());
            Node { title, lines, style, initial, ..Node::default() }
        };
        let mut graph = Self { nodes: shown.iter().map(node).collect(), ..Self::default() };
        graph.title.clone_from(if process.name.is_empty() { &network.name } else { &process.name });
        for (&origin, edge) in &written {
            let [from, to] = [edge.source, edge.target]
                .map(|end| shown.get_index_of(&end).expect("every end is shown"));
            let (style, target) = (style(origin), &mut graph.nodes[to]);
            if style != Style::Uncovered && target.style != Style::Covered {
                target.style = style;
            }
            let (label, dashed) = (label(network, edge), style != Style::Covered);
            graph.edges.push(Edge { from, to, label, style, dashed, origin: vec![origin] });
        }
        graph
    }
}

/// The action, and the guard: whole in our own language, and from others its bounds on clocks.
fn label(network: &Network, edge: &Transition) -> Vec<Line> {
    let written = &network.written[edge.origin.0 as usize];
    let action = written.description.split_once(" on ").map_or("τ", |(_, action)| action);
    let line = source(network, &written.span).filter(|text| !text.starts_with(['<', '{']));
    let when = line.and_then(|line| line.split_once(" when ")).map(|(_, rest)| {
        let end = [" reset ", " do ", "#"].iter().filter_map(|word| rest.find(word)).min();
        Vec::from_iter(rest[..end.unwrap_or(rest.len())].split_whitespace()).join(" ")
    });
    let guard = when.or_else(|| bounds(network, &edge.guard));
    [action.to_owned()].into_iter().chain(guard).map(|text| Tone::Plain.line(text)).collect()
}

fn bounds(network: &Network, condition: &Condition) -> Option<String> {
    let texts = condition.bounds().into_iter().filter_map(|bound| source(network, &bound.span));
    let texts: IndexSet<&str> =
        texts.filter(|text| text.contains(['<', '>', '=', '&', '≤', '≥'])).collect();
    let joined = Vec::from_iter(texts).join(", ").replace("&lt;", "<").replace("&gt;", ">");
    (!joined.is_empty()).then_some(joined)
}

/// The text of a span that is on one line, and short enough to draw.
fn source<'a>(network: &'a Network, span: &Span) -> Option<&'a str> {
    const LONGEST: usize = 400;
    let (_, text, start) = network.texts.files().take_while(|file| file.2 <= span.start).last()?;
    let text = text.get(span.start - start..span.end.checked_sub(start)?)?;
    (text.len() <= LONGEST && !text.contains('\n')).then_some(text)
}
