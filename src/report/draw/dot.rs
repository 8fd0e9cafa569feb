//! A graph in the language of Graphviz. Text appears only inside HTML-like labels.

use super::appearance::{Arrow, TextRow};
use super::{Drawing, Node, Shape};
use maud::html;

impl Drawing {
    pub fn to_dot(&self) -> String {
        let font = r#"fontname="monospace", fontsize=11"#;
        let heading = table(&self.heading(), 0);
        let mut lines = vec![
            format!("graph [{font}, labelloc=t, labeljust=l, label={heading}]"),
            format!("node [{font}, margin=0.06, height=0.3]"),
            format!("edge [{font}, arrowsize=0.8]"),
        ];
        for (index, node) in self.nodes.iter().enumerate() {
            lines.push(format!("n{index} [{}]", node_attributes(node)));
            if node.initial {
                lines.push(format!("start{index} [shape=point, width=0.08, height=0.08]"));
                lines.push(format!("start{index} -> n{index}"));
            }
        }
        for Arrow { edge, rows } in self.arrows() {
            lines.push(format!(
                r#"n{} -> n{} [color="{}", penwidth={}{}, label={}]"#,
                edge.from,
                edge.to,
                edge.style.stroke(),
                edge.style.thickness(),
                if edge.dashed { ", style=dashed" } else { "" },
                table(&rows, 2),
            ));
        }
        format!("digraph {{\n  {};\n}}\n", lines.join(";\n  "))
    }
}

fn node_attributes(node: &Node) -> String {
    let shape = match node.shape {
        Shape::Rounded => r#"shape=box, style="filled,rounded""#,
        Shape::Box => "shape=box, style=filled",
        Shape::Dot => "shape=circle, style=filled, fixedsize=true, width=0.2, height=0.2",
    };
    format!(
        r#"{shape}, color="{}", fillcolor="{}", penwidth={}{}, label={}"#,
        node.style.stroke(),
        node.style.fill(),
        node.style.thickness(),
        if node.accepting { ", peripheries=2" } else { "" },
        table(&node.rows(), 2),
    )
}

fn table(rows: &[TextRow], padding: u8) -> String {
    if rows.is_empty() {
        return r#""""#.to_owned();
    }
    let table = html! {
        table border="0" cellspacing="0" cellpadding=(padding) {
            @for row in rows {
                // Graphviz expands `\N` and its like even in these labels.
                @let text = row.text.replace('\\', r"\\");
                tr { td align="left" bgcolor=[row.band] {
                    font color=(row.colour) { @if row.bold { b { (text) } } @else { (text) } }
                } }
            }
        }
    };
    format!("<{}>", table.into_string())
}
