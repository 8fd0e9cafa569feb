//! A model or a product as a graph.

use super::{Drawing, Edge, Line, Node, TextRole};
use crate::error::{Kind, Result};
use crate::format::guard;
use crate::model::{ActionId, Automaton, Direction, Reset, Signature};
use crate::time;
use indexmap::IndexSet;

impl Drawing {
    /// The locations that edges lead to from the initial one, whether or not the clocks allow it.
    pub fn of_automaton(automaton: &dyn Automaton, max_nodes: usize) -> Result<Self> {
        let signature = automaton.signature();
        let mut drawing = Self::titled(signature);
        let mut met = IndexSet::from([automaton.initial()]);
        while let Some(&id) = met.get_index(drawing.nodes.len()) {
            let from = drawing.nodes.len();
            let title = automaton.location_name(id);
            let mut node = Node { title, initial: from == 0, ..Node::default() };
            let location = match automaton.location(id) {
                Ok(location) => location,
                Err(error) if error.kind() == Kind::Limit => return Err(error),
                // The location may be unreachable in time, so its error does not stop the drawing.
                Err(error) => {
                    node.lines
                        .push(TextRole::Fail.line(format!("if reached: {}", error.message())));
                    Default::default()
                }
            };
            node.accepting = location.accepting;
            if !location.invariant.is_empty() {
                let invariant = guard::write(&location.invariant, &signature.clocks);
                node.lines.push(TextRole::Plain.line(invariant));
            }
            drawing.nodes.push(node);
            drawing.check_size(max_nodes)?;
            for edge in &location.edges {
                let when = guard::write(&edge.guard, &signature.clocks);
                drawing.edges.push(Edge {
                    from,
                    to: met.insert_full(edge.target).0,
                    label: label(signature, edge.action, vec![when], &edge.resets),
                    dashed: signature.is_hidden(edge.action),
                    ..Edge::default()
                });
                drawing.check_size(max_nodes)?;
            }
        }
        Ok(drawing)
    }

    /// An empty graph under the automaton's name and unit.
    pub fn titled(signature: &Signature) -> Self {
        let unit = signature.unit.map(|unit| format!("one time unit is {}", time::exact(unit)));
        let caption = unit.into_iter().map(|text| TextRole::Quiet.line(text)).collect();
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
    let role = match signature.direction(action) {
        Direction::Input => TextRole::Input,
        Direction::Output => TextRole::Output,
        Direction::Internal => TextRole::Quiet,
    };
    let mut lines = vec![role.line(signature.label(action))];
    lines.extend(guard.into_iter().filter(|text| text != "true").map(|t| TextRole::Plain.line(t)));
    let reset = |&Reset { clock, value }: &Reset| match (&signature.clocks[clock - 1], value) {
        (name, 0) => name.clone(),
        (name, _) => format!("{name} to {value}"),
    };
    if !resets.is_empty() {
        let clocks: Vec<String> = resets.iter().map(reset).collect();
        lines.push(TextRole::Quiet.line(format!("reset {}", clocks.join(", "))));
    }
    lines
}
