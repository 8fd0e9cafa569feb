//! A graph as SVG. It has no ids, styles or scripts, so any number can stand in one HTML page.

use super::graph::{Graph, Node, Shape};
use super::layout::{self, Link, MARGIN, Point, Rect, Route, Size, Vertex};
use super::look::{Arrow, INK, Row, escape};
use crate::error::Result;

/// A font of fixed pitch is the only kind whose widths are known without the font.
const FONT: &str = "'DejaVu Sans Mono', Menlo, Consolas, 'Liberation Mono', monospace";
const FONT_SIZE: i64 = 12;
/// Four columns of that font take at most this many pixels.
const FOUR_COLUMNS: i64 = 29;
const LABEL_ROW: i64 = 15;
const NODE_ROW: i64 = 18;
const PADDING: Size = Size { width: 12, height: 7 };
const DOT: i64 = 16;
const ARROWHEAD: i64 = 8;

fn extent(rows: &[Row], row_height: i64) -> Size {
    let columns = rows.iter().map(Row::columns).max().unwrap_or(0) as i64;
    Size { width: (columns * FOUR_COLUMNS + 3) / 4, height: rows.len() as i64 * row_height }
}

fn vertex(node: &Node, rows: &[Row]) -> Vertex {
    let text = extent(rows, NODE_ROW);
    let round = node.shape == Shape::Dot;
    let size = if round {
        Size { width: DOT, height: DOT }
    } else {
        let width = (text.width + 2 * PADDING.width).max(44);
        Size { width, height: text.height.max(NODE_ROW) + 2 * PADDING.height }
    };
    Vertex { size, round, initial: node.initial }
}

impl Graph {
    /// One `<svg>` element. An error says that the graph is too tangled to lay out.
    pub fn to_svg(&self) -> Result<String> {
        let (heading, arrows) = (self.heading(), self.arrows());
        let texts: Vec<_> = self.nodes.iter().map(Node::rows).collect();
        let vertices: Vec<_> = self.nodes.iter().zip(&texts).map(|(n, t)| vertex(n, t)).collect();
        let link = |Arrow { edge, rows }: &Arrow| Link {
            from: edge.from,
            to: edge.to,
            label: extent(rows, LABEL_ROW),
        };
        let placed = layout::arrange(&vertices, &arrows.iter().map(link).collect::<Vec<_>>())?;

        let head = extent(&heading, NODE_ROW);
        let width = placed.size.width.max(head.width + 2 * MARGIN);
        let (left, top) = ((width - placed.size.width) / 2, head.height + MARGIN);
        let height = placed.size.height + top;
        let mut svg = Svg(String::new());
        svg.put(format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="{FONT}" font-size="{FONT_SIZE}">"#
        ));
        svg.put(format!("<title>{}</title>", escape(&self.title)));
        svg.put(format!(r#"<rect width="{width}" height="{height}" fill="white"/>"#));
        svg.rows(&heading, Point { x: MARGIN, y: MARGIN }, NODE_ROW);
        svg.put(format!(r#"<g transform="translate({left} {top})">"#));
        arrows.iter().zip(&placed.routes).for_each(|(arrow, route)| svg.arrow(arrow, route));
        for ((node, rows), &frame) in self.nodes.iter().zip(&texts).zip(&placed.frames) {
            svg.node(node, rows, frame);
        }
        svg.put("</g>\n</svg>");
        Ok(svg.0)
    }
}

struct Svg(String);

impl Svg {
    fn put(&mut self, element: impl AsRef<str>) {
        self.0.extend([element.as_ref(), "\n"]);
    }

    /// `corner` is the top left one of the row.
    fn row(&mut self, row: &Row, corner: Point, height: i64) {
        let (x, y, colour) = (corner.x, corner.y + height / 2 + FONT_SIZE / 3, row.colour);
        let weight = if row.bold { r#" font-weight="bold""# } else { "" };
        let spaced = row.text.contains("  ");
        let spaces = if spaced { r#" xml:space="preserve""# } else { "" };
        let text = row.escaped();
        self.put(format!(r#"<text x="{x}" y="{y}" fill="{colour}"{weight}{spaces}>{text}</text>"#));
    }

    fn rows(&mut self, rows: &[Row], corner: Point, height: i64) {
        for (row, index) in rows.iter().zip(0..) {
            self.row(row, Point { y: corner.y + index * height, ..corner }, height);
        }
    }

    fn rect(&mut self, Rect { x, y, width, height }: Rect, paint: &str) {
        self.put(format!(r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" {paint}/>"#));
    }

    /// `toward` is the direction in which it points, along one axis.
    fn arrowhead(&mut self, Point { x, y }: Point, toward: Point, colour: &str) {
        let (back_x, back_y) = (x - toward.x * ARROWHEAD, y - toward.y * ARROWHEAD);
        let corner =
            |side: i64| format!("{} {}", back_x + side * toward.y, back_y + side * toward.x);
        self.put(format!(r#"<path d="M{x} {y}L{}L{}z" fill="{colour}"/>"#, corner(4), corner(-4)));
    }

    fn node(&mut self, node: &Node, rows: &[Row], frame: Rect) {
        let (stroke, thickness) = (node.style.stroke(), node.style.thickness());
        self.put(format!(r#"<g class="node"><title>{}</title>"#, escape(&node.title)));
        for inset in [0, 3].into_iter().take(1 + usize::from(node.accepting)) {
            let radius = if node.shape == Shape::Box { 0 } else { 10 - inset };
            let fill = node.style.fill();
            let paint = format!(
                r#"rx="{radius}" fill="{fill}" stroke="{stroke}" stroke-width="{thickness}""#
            );
            self.rect(frame.inset(inset), &paint);
        }
        let text = extent(rows, NODE_ROW);
        for (row, index) in rows.iter().zip(0..) {
            let y = frame.y + (frame.height - text.height) / 2 + index * NODE_ROW;
            if let Some(band) = row.band {
                let rect = Rect { y, height: NODE_ROW, ..frame.inset(PADDING.height) };
                self.rect(rect, &format!(r#"fill="{band}""#));
            }
            let own = if row.bold { extent(std::slice::from_ref(row), NODE_ROW) } else { text };
            let x = frame.x + (frame.width - own.width) / 2;
            self.row(row, Point { x, y }, NODE_ROW);
        }
        if node.initial {
            let (x, y) = (frame.x - layout::ENTRY + 3, frame.y + frame.height / 2);
            self.put(format!(r#"<circle cx="{x}" cy="{y}" r="3" fill="{INK}"/>"#));
            self.put(format!(r#"<path d="M{x} {y}H{}" stroke="{INK}"/>"#, frame.x - ARROWHEAD));
            self.arrowhead(Point { x: frame.x, y }, Point { x: 1, y: 0 }, INK);
        }
        self.put("</g>");
    }

    fn arrow(&mut self, Arrow { edge, rows }: &Arrow, route: &Route) {
        let mut points = route.points.clone();
        let [.., before, end] = &mut points[..] else { return };
        let tip = *end;
        let toward = if edge.from == edge.to {
            Point { x: -1, y: 0 }
        } else {
            Point { x: 0, y: (tip.y - before.y).signum() }
        };
        // The line stops inside the arrowhead, or a thick one would blunt it.
        *end = Point { x: tip.x - toward.x * ARROWHEAD, y: tip.y - toward.y * ARROWHEAD };
        let mut path = format!("M{} {}", points[0].x, points[0].y);
        for (&Point { x: x0, y: y0 }, &Point { x, y }) in points.iter().zip(&points[1..]) {
            path += &if edge.from == edge.to {
                // Level at the node, and upright at the far end.
                if x > x0 { format!("Q{x} {y0} {x} {y}") } else { format!("Q{x0} {y} {x} {y}") }
            } else if x == x0 {
                format!("V{y}")
            } else {
                let middle = (y0 + y) / 2;
                format!("C{x0} {middle} {x} {middle} {x} {y}")
            };
        }
        let (stroke, thickness) = (edge.style.stroke(), edge.style.thickness());
        let dashes = if edge.dashed { r#" stroke-dasharray="5 3""# } else { "" };
        self.put(r#"<g class="edge">"#);
        self.put(format!(
            r#"<path d="{path}" fill="none" stroke="{stroke}" stroke-width="{thickness}"{dashes}/>"#
        ));
        self.arrowhead(tip, toward, stroke);
        self.rows(rows, route.label, LABEL_ROW);
        self.put("</g>");
    }
}
