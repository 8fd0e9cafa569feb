//! A model or a product as a graph.

use super::graph::{Edge, Graph, Line, Node, Tone};
use crate::error::{Kind, Result};
use crate::format::guard;
use crate::model::{ActionId, Automaton, Direction, Reset, Signature};
use crate::time;
use indexmap::IndexSet;

impl Graph {
    /// The locations that edges lead to from the initial one, whether or not the clocks allow it.
    pub fn of_automaton(automaton: &dyn Automaton, max_nodes: usize) -> Result<Self> {
        let signature = automaton.signature();
        let mut graph = Self::titled(signature);
        let mut met = IndexSet::from([automaton.initial()]);
        while let Some(&id) = met.get_index(graph.nodes.len()) {
            let from = graph.nodes.len();
            let title = automaton.location_name(id);
            let mut node = Node { title, initial: from == 0, ..Node::default() };
            let location = match automaton.location(id) {
                Ok(location) => location,
                Err(error) if error.kind() == Kind::Limit => return Err(error),
                // The clocks may never let a run get here, so the model need not be wrong.
                Err(error) => {
                    node.lines.push(Tone::Fail.line(format!("if reached: {}", error.message())));
                    Default::default()
                }
            };
            node.accepting = location.accepting;
            if !location.invariant.is_empty() {
                let invariant = guard::write(&location.invariant, &signature.clocks);
                node.lines.push(Tone::Plain.line(invariant));
            }
            graph.nodes.push(node);
            graph.check_size(max_nodes)?;
            for edge in &location.edges {
                let when = guard::write(&edge.guard, &signature.clocks);
                graph.edges.push(Edge {
                    from,
                    to: met.insert_full(edge.target).0,
                    label: label(signature, edge.action, vec![when], &edge.resets),
                    dashed: signature.is_hidden(edge.action),
                    origin: edge.origin.to_vec(),
                    ..Edge::default()
                });
                graph.check_size(max_nodes)?;
            }
        }
        Ok(graph)
    }

    /// An empty graph under the automaton's name and unit.
    pub fn titled(signature: &Signature) -> Self {
        let unit = signature.unit.map(|unit| format!("one time unit is {}", time::exact(unit)));
        let caption = unit.into_iter().map(|text| Tone::Quiet.line(text)).collect();
        Self { title: signature.name.clone(), caption, ..Self::default() }
    }
}

/// The action, the lines of its guard unless that is `true`, and its resets.
pub fn label(
    signature: &Signature,
    action: ActionId,
    guard: Vec<String>,
    resets: &[Reset],
) -> Vec<Line> {
    let tone = match signature.direction(action) {
        Direction::Input => Tone::Input,
        Direction::Output => Tone::Output,
        Direction::Internal => Tone::Quiet,
    };
    let mut lines = vec![tone.line(signature.label(action))];
    lines.extend(guard.into_iter().filter(|text| text != "true").map(|t| Tone::Plain.line(t)));
    let reset = |&Reset { clock, value }: &Reset| match (&signature.clocks[clock - 1], value) {
        (name, 0) => name.clone(),
        (name, _) => format!("{name} to {value}"),
    };
    if !resets.is_empty() {
        let clocks: Vec<String> = resets.iter().map(reset).collect();
        lines.push(Tone::Quiet.line(format!("reset {}", clocks.join(", "))));
    }
    lines
}
