//! The determinization game, in the style of the paper's figures.

use super::{Drawing, Edge, Node, Shape, Style, TextRole};
use crate::determinize::Arena;
use crate::error::Result;

impl Drawing {
    pub fn of_game(arena: &Arena, max_nodes: usize) -> Result<Self> {
        let legend = "boxes are Spoiler's, grey where approximate; dots are Determinizator's, its strategy bold";
        let mut drawing = Self {
            title: arena.title.clone(),
            caption: vec![TextRole::Quiet.line(legend)],
            ..Self::default()
        };
        for (index, position) in arena.positions.iter().enumerate() {
            drawing.nodes.push(Node {
                title: format!("v{index}"),
                lines: position.lines.iter().map(|line| TextRole::Plain.line(line)).collect(),
                shape: Shape::Box,
                style: if position.losing { Style::Grey } else { Style::Plain },
                initial: index == 0,
                accepting: position.accepting,
            });
        }
        for challenge in arena.challenges.iter().filter(|challenge| !challenge.answers.is_empty()) {
            let (from, to) = (challenge.from, drawing.nodes.len());
            drawing.nodes.push(Node { shape: Shape::Dot, ..Node::default() });
            let label = vec![TextRole::Plain.line(&challenge.label)];
            drawing.edges.push(Edge { from, to, label, ..Edge::default() });
            drawing.edges.extend(challenge.answers.iter().map(|answer| Edge {
                from: to,
                to: answer.to,
                label: vec![TextRole::Quiet.line(&answer.label)],
                style: if answer.chosen { Style::Bold } else { Style::Plain },
                ..Edge::default()
            }));
        }
        drawing.check_size(max_nodes)?;
        Ok(drawing)
    }
}
