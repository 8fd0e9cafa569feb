//! From slots to pixels: the height of each layer, and the points that each arrow passes.

use super::geometry::{Link, MARGIN, Placement, Point, Rect, Route, Size, Vertex};
use super::layers::{Chain, LABEL_GAP, LOOP, Layers, PORT_GAP, loop_height};
use std::collections::HashMap;

/// The room between two layers grows with the horizontal distance that arrows cover in it.
const LEAST_GAP: i64 = 14;
const WIDEST_GAP: i64 = 120;
/// An arrow is straight for this long before a node, to make room for its head.
const STUB: i64 = 8;

pub fn finish(layers: &Layers, x: &[i64], vertices: &[Vertex], links: &[Link]) -> Placement {
    let ends = || layers.slots.iter().zip(x);
    let shift = MARGIN - ends().map(|(slot, x)| x - slot.left).min().unwrap_or(0);
    let width = ends().map(|(slot, x)| x + slot.right).max().unwrap_or(0) + shift + MARGIN;
    let x: Vec<i64> = x.iter().map(|x| x + shift).collect();
    let bands = bands(layers, &x);
    let frame = |(node, &Size { width, height }): (usize, &Size)| {
        let [top, bottom] = bands[layers.slots[node].layer];
        Rect { x: x[node] - width / 2, y: (top + bottom - height) / 2, width, height }
    };
    let frames: Vec<Rect> = layers.boxes.iter().enumerate().map(frame).collect();

    let mut ports = HashMap::new();
    let mut routes = vec![Route::default(); links.len()];
    for (node, (&frame, vertex)) in frames.iter().zip(vertices).enumerate() {
        let slot = &layers.slots[node];
        for (side, neighbours) in [(-1, &slot.above), (1, &slot.below)] {
            let mut neighbours = neighbours.clone();
            neighbours.sort_by_key(|&other| x[other]);
            let wanted = neighbours.iter().map(|&other| x[other]).collect();
            let points = spread(frame, vertex.round, side, wanted);
            ports.extend(neighbours.into_iter().map(|other| (node, other)).zip(points));
        }
        route_loops(frame, &layers.loops[node], links, &mut routes);
    }
    for Chain { link, slots, label } in &layers.chains {
        let band = |slot: usize| bands[layers.slots[slot].layer];
        let (first, last) = (slots[0], slots[slots.len() - 1]);
        let (start, end) = (ports[&(first, slots[1])], ports[&(last, slots[slots.len() - 2])]);
        let mut points = vec![start, Point { y: band(first)[1], ..start }];
        for &slot in &slots[1..slots.len() - 1] {
            points.extend(band(slot).map(|y| Point { x: x[slot], y }));
        }
        points.extend([Point { y: band(last)[0], ..end }, end]);
        if links[*link].from != first {
            points.reverse();
        }
        let [top, bottom] = band(*label);
        let y = (top + bottom - links[*link].label.height) / 2;
        routes[*link] =
            Route { points: corners(points), label: Point { x: x[*label] + LABEL_GAP, y } };
    }
    let height = bands.last().map_or(0, |[_, bottom]| *bottom) + MARGIN;
    Placement { size: Size { width, height }, frames, routes }
}

/// The top and the bottom of each layer.
fn bands(layers: &Layers, x: &[i64]) -> Vec<[i64; 2]> {
    let mut top = MARGIN - STUB;
    let band = |(layer, row): (usize, &Vec<usize>)| {
        let slots = || row.iter().map(|&slot| (&layers.slots[slot], x[slot]));
        let stubs = if layer % 2 == 0 { 2 * STUB } else { 0 };
        let band = [top, top + stubs + slots().map(|(slot, _)| slot.height).max().unwrap_or(0)];
        let shifts =
            slots().flat_map(|(slot, own)| slot.below.iter().map(move |&to| (x[to] - own).abs()));
        let sideways = shifts.max().unwrap_or(0);
        top = band[1] + if sideways == 0 { 0 } else { (LEAST_GAP + sideways / 6).min(WIDEST_GAP) };
        band
    };
    layers.rows.iter().enumerate().map(band).collect()
}

/// Points on the top (`side` -1) or the bottom (1) of a node, apart from each other and near the
/// sorted positions that are `wanted`.
fn spread(frame: Rect, round: bool, side: i64, mut wanted: Vec<i64>) -> Vec<Point> {
    let even_gap = (frame.width - 6) / (wanted.len() as i64 - 1).max(1);
    let (corner, gap) = if round { (3, even_gap) } else { (PORT_GAP, PORT_GAP) };
    let mut least = frame.x + corner;
    for x in &mut wanted {
        *x = least.max(*x);
        least = *x + gap;
    }
    let mut most = frame.x + frame.width - corner;
    for x in wanted.iter_mut().rev() {
        *x = most.min(*x);
        most = *x - gap;
    }
    let radius = frame.width / 2;
    let on_border = |x: i64| {
        let on_circle = || radius - (radius.pow(2) - (x - frame.x - radius).pow(2)).isqrt();
        let sunk = if round { on_circle() } else { 0 };
        Point { x, y: if side < 0 { frame.y + sunk } else { frame.y + frame.height - sunk } }
    };
    wanted.into_iter().map(on_border).collect()
}

/// Self-loops go one below the other on the right of their node.
fn route_loops(frame: Rect, loops: &[usize], links: &[Link], routes: &mut [Route]) {
    let (x, middle) = (frame.x + frame.width, frame.y + frame.height / 2);
    let total: i64 = loops.iter().map(|&link| loop_height(&links[link])).sum();
    let squeezed = |length: i64| length * frame.height.min(total) / total;
    let mut top = middle - total / 2;
    for &link in loops {
        let height = loop_height(&links[link]);
        let port = middle + squeezed(top + height / 2 - middle);
        let opening = (squeezed(height) / 4).min(10);
        let far = Point { x: x + LOOP.width, y: port };
        routes[link] = Route {
            points: vec![Point { x, y: port - opening }, far, Point { x, y: port + opening }],
            label: Point { x: far.x + LABEL_GAP, y: top + (height - links[link].label.height) / 2 },
        };
        top += height;
    }
}

/// Drops the points inside a straight run.
fn corners(points: Vec<Point>) -> Vec<Point> {
    let mut kept: Vec<Point> = Vec::new();
    for point in points {
        if matches!(kept[..], [.., a, b] if a.x == point.x && b.x == point.x) {
            kept.pop();
        }
        kept.push(point);
    }
    kept
}
