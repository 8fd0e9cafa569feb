//! A graph as SVG. It has no ids, styles or scripts, so any number can stand in one HTML page.

use super::appearance::{Arrow, INK, TextRow};
use super::layout::{self, Link, MARGIN, Point, Rect, Route, Size, Vertex};
use super::{Drawing, Node, Shape};
use crate::error::Result;
use crate::text::printable;
use maud::{Markup, html};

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

fn extent(rows: &[TextRow], row_height: i64) -> Size {
    let columns = rows.iter().map(TextRow::columns).max().unwrap_or(0) as i64;
    Size { width: (columns * FOUR_COLUMNS + 3) / 4, height: rows.len() as i64 * row_height }
}

fn vertex(node: &Node, rows: &[TextRow]) -> Vertex {
    let text = extent(rows, NODE_ROW);
    let width = (text.width + 2 * PADDING.width).max(44);
    let height = text.height.max(NODE_ROW) + 2 * PADDING.height;
    let round = node.shape == Shape::Dot;
    let size = if round { Size { width: DOT, height: DOT } } else { Size { width, height } };
    Vertex { size, round, initial: node.initial }
}

impl Drawing {
    /// One `<svg>` element. An error says that the graph has too many long edges to lay out.
    pub fn to_svg(&self) -> Result<Markup> {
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
        Ok(html! {
            svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height) role="img"
                viewBox={ "0 0 " (width) " " (height) } font-family=(FONT) font-size=(FONT_SIZE) {
                title { (printable(&self.title)) }
                rect width=(width) height=(height) fill="white" {}
                (text_block(&heading, Point { x: MARGIN, y: MARGIN }, NODE_ROW))
                g transform={ "translate(" (left) " " (top) ")" } {
                    @for (it, route) in arrows.iter().zip(&placed.routes) {
                        "\n" (arrow(it, route))
                    }
                    @for ((it, rows), &frame) in self.nodes.iter().zip(&texts).zip(&placed.frames) {
                        "\n" (node(it, rows, frame))
                    }
                }
            }
            "\n"
        })
    }
}

/// `corner` is the top left one, and `height` that of one row.
fn text_block(rows: &[TextRow], corner: Point, height: i64) -> Markup {
    html! {
        @for (row, index) in rows.iter().zip(0i64..) {
            text x=(corner.x) y=(corner.y + index * height + height / 2 + FONT_SIZE / 3)
                fill=(row.colour) font-weight=[row.bold.then_some("bold")]
                xml:space=[row.text.contains("  ").then_some("preserve")] { (row.text) }
        }
    }
}

/// `toward` is the direction in which it points, along one axis.
fn arrowhead(Point { x, y }: Point, toward: Point, colour: &str) -> Markup {
    let (back_x, back_y) = (x - toward.x * ARROWHEAD, y - toward.y * ARROWHEAD);
    let corner = |side: i64| format!("{} {}", back_x + side * toward.y, back_y + side * toward.x);
    html! { path d=(format!("M{x} {y}L{}L{}z", corner(4), corner(-4))) fill=(colour) {} }
}

fn node(node: &Node, rows: &[TextRow], frame: Rect) -> Markup {
    let (text, band, style) = (extent(rows, NODE_ROW), frame.inset(PADDING.height), node.style);
    html! {
        g.node {
            title { (printable(&node.title)) }
            @for inset in [0, 3].into_iter().take(1 + usize::from(node.accepting)) {
                @let Rect { x, y, width, height } = frame.inset(inset);
                rect x=(x) y=(y) width=(width) height=(height) fill=(style.fill())
                    rx=(if node.shape == Shape::Box { 0 } else { 10 - inset })
                    stroke=(style.stroke()) stroke-width=(style.thickness()) {}
            }
            @for (row, index) in rows.chunks(1).zip(0i64..) {
                @let y = frame.y + (frame.height - text.height) / 2 + index * NODE_ROW;
                @if let Some(colour) = row[0].band {
                    rect x=(band.x) y=(y) width=(band.width) height=(NODE_ROW) fill=(colour) {}
                }
                @let width = if row[0].bold { extent(row, NODE_ROW).width } else { text.width };
                (text_block(row, Point { x: frame.x + (frame.width - width) / 2, y }, NODE_ROW))
            }
            @if node.initial {
                @let (x, y) = (frame.x - layout::ENTRY + 3, frame.y + frame.height / 2);
                circle cx=(x) cy=(y) r="3" fill=(INK) {}
                path d=(format!("M{x} {y}H{}", frame.x - ARROWHEAD)) stroke=(INK) {}
                (arrowhead(Point { x: frame.x, y }, Point { x: 1, y: 0 }, INK))
            }
        }
    }
}

fn arrow(Arrow { edge, rows }: &Arrow, route: &Route) -> Markup {
    let (mut points, is_loop) = (route.points.clone(), edge.from == edge.to);
    let [.., before, end] = &mut points[..] else { return html! {} };
    let tip = *end;
    let vertical = Point { x: 0, y: (tip.y - before.y).signum() };
    let toward = if is_loop { Point { x: -1, y: 0 } } else { vertical };
    // The line stops at the base of the arrowhead, since a thick line would hide the tip.
    *end = Point { x: tip.x - toward.x * ARROWHEAD, y: tip.y - toward.y * ARROWHEAD };
    let mut path = format!("M{} {}", points[0].x, points[0].y);
    for (&Point { x: x0, y: y0 }, &Point { x, y }) in points.iter().zip(&points[1..]) {
        path += &match (y0 + y) / 2 {
            // A self-loop is horizontal at the node, and vertical at its far end.
            _ if is_loop && x > x0 => format!("Q{x} {y0} {x} {y}"),
            _ if is_loop => format!("Q{x0} {y} {x} {y}"),
            _ if x == x0 => format!("V{y}"),
            middle => format!("C{x0} {middle} {x} {middle} {x} {y}"),
        };
    }
    html! {
        g.edge {
            path d=(path) fill="none" stroke=(edge.style.stroke())
                stroke-width=(edge.style.thickness())
                stroke-dasharray=[edge.dashed.then_some("5 3")] {}
            (arrowhead(tip, toward, edge.style.stroke()))
            (text_block(rows, route.label, LABEL_ROW))
        }
    }
}
