//! The processes of a model, with the channels and variables between them.

use super::limits::EDGES_PER_NODE;
use super::{Drawing, Edge, Node, Shape, Style, TextRole};
use crate::error::Result;
use crate::format::{Source, read_links};
use crate::model::Direction;
use crate::model::boundary::{Medium, Part};
use crate::text::shortened;

impl Drawing {
    pub fn of_processes(source: &Source, max_nodes: usize) -> Result<Self> {
        let links = read_links(source, max_nodes.saturating_mul(EDGES_PER_NODE))?;
        let mut drawing = Self { title: source.file.clone(), ..Self::default() };
        drawing.caption.push(TextRole::Quiet.line("solid: channels; dashed: variables and clocks"));
        let hints = links.candidates.iter().map(|options| format!("perhaps {options}"));
        drawing.caption.extend(hints.map(|hint| TextRole::Plain.line(hint)));
        drawing.nodes.extend(links.parts.iter().map(node));
        if links.between.keys().any(|&(from, to)| from.max(to) == links.parts.len()) {
            drawing.nodes.push(Node {
                title: "outside".into(),
                style: Style::Grey,
                ..Node::default()
            });
        }
        for (&(from, to), all) in &links.between {
            let line = |medium: Medium, role: TextRole, mark: &str| {
                let own = all.iter().filter(|(own, _)| *own == medium);
                let names: Vec<_> = own.map(|(_, name)| format!("{name}{mark}")).collect();
                (!names.is_empty()).then(|| role.line(shortened(names.iter().map(String::as_str))))
            };
            let channels = [
                (Direction::Input, TextRole::Input),
                (Direction::Output, TextRole::Output),
                (Direction::Internal, TextRole::Plain),
            ];
            let channels = channels.map(|(way, role)| line(Medium::Channel(way), role, way.mark()));
            let shared = line(Medium::Shared, TextRole::Quiet, "");
            for (label, dashed) in [(Vec::from(channels), false), (vec![shared], true)] {
                let label: Vec<_> = label.into_iter().flatten().collect();
                if !label.is_empty() {
                    drawing.edges.push(Edge { from, to, label, dashed, ..Edge::default() });
                }
            }
        }
        drawing.check_size(max_nodes).map(|()| drawing)
    }
}

fn node(Part { name, processes, inside }: &Part) -> Node {
    let (style, side) = match inside {
        Some(true) => (Style::Bold, "system"),
        Some(false) => (Style::Grey, "environment"),
        None => (Style::Plain, ""),
    };
    let count = if *processes > 1 { format!("{processes} processes") } else { String::new() };
    let lines = vec![TextRole::Plain.line(count), TextRole::Quiet.line(side)];
    Node { title: name.clone(), lines, style, shape: Shape::Box, ..Node::default() }
}
