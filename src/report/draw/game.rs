//! The determinization game, in the style of the paper's figures.

use super::graph::{Edge, Graph, Node, Shape, Style, Tone};
use crate::determinize::Arena;
use crate::error::Result;

impl Graph {
    pub fn of_game(arena: &Arena, max_nodes: usize) -> Result<Self> {
        let legend = "boxes are Spoiler's, grey where approximate; dots are Determinizator's, its strategy bold";
        let mut graph = Self {
            title: arena.title.clone(),
            caption: vec![Tone::Quiet.line(legend)],
            ..Self::default()
        };
        for (index, position) in arena.positions.iter().enumerate() {
            graph.nodes.push(Node {
                title: format!("v{index}"),
                lines: position.lines.iter().map(|line| Tone::Plain.line(line)).collect(),
                shape: Shape::Box,
                style: if position.losing { Style::Grey } else { Style::Plain },
                initial: index == 0,
                accepting: position.accepting,
            });
        }
        for challenge in arena.challenges.iter().filter(|challenge| !challenge.answers.is_empty()) {
            let (from, to) = (challenge.from, graph.nodes.len());
            graph.nodes.push(Node { shape: Shape::Dot, ..Node::default() });
            graph.edges.push(Edge {
                from,
                to,
                label: vec![Tone::Plain.line(&challenge.label)],
                ..Edge::default()
            });
            graph.edges.extend(challenge.answers.iter().map(|answer| Edge {
                from: to,
                to: answer.to,
                label: vec![Tone::Quiet.line(&answer.label)],
                style: if answer.chosen { Style::Bold } else { Style::Plain },
                ..Edge::default()
            }));
        }
        graph.check_size(max_nodes)?;
        Ok(graph)
    }
}
