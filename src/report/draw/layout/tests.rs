//! What a layout promises, checked on random graphs by plain geometry.

use super::*;

fn overlap(a: Rect, b: Rect) -> bool {
    a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height
}

fn between(a: Point, b: Point) -> Rect {
    Rect { x: a.x.min(b.x), y: a.y.min(b.y), width: (a.x - b.x).abs(), height: (a.y - b.y).abs() }
}

fn boxes(count: usize) -> Vec<Vertex> {
    let size = Size { width: 44, height: 32 };
    (0..count).map(|_| Vertex { size, round: false, initial: false }).collect()
}

fn links(pairs: impl IntoIterator<Item = (usize, usize)>) -> Vec<Link> {
    pairs.into_iter().map(|(from, to)| Link { from, to, label: Size::default() }).collect()
}

#[test]
fn nothing_but_arrows_overlap() {
    for seed in 0..150 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut vertices, mut links) = (boxes(random.usize(1..14)), Vec::new());
        for vertex in &mut vertices {
            (vertex.round, vertex.initial) = (random.u8(..5) == 0, random.bool());
            let (width, height) = (random.i64(44..200), random.i64(32..120));
            vertex.size =
                if vertex.round { Size { width: 16, height: 16 } } else { Size { width, height } };
        }
        for _ in 0..random.usize(..30) {
            let [from, to] = [(); 2].map(|()| random.usize(..vertices.len()));
            let label = Size { width: random.i64(1..150), height: random.i64(1..60) };
            links.push(Link { from, to, label });
        }
        let Placement { size, frames, routes } = arrange(&vertices, &links).unwrap();
        let labels = routes.iter().zip(&links).map(|(route, link)| {
            let (Point { x, y }, Size { width, height }) = (route.label, link.label);
            Rect { x, y, width, height }
        });
        let solid: Vec<Rect> = frames.iter().copied().chain(labels).collect();
        for (index, &a) in solid.iter().enumerate() {
            assert!(a.x >= 0 && a.x + a.width <= size.width, "seed {seed}");
            assert!(a.y >= 0 && a.y + a.height <= size.height, "seed {seed}");
            assert!(!solid[..index].iter().any(|&b| overlap(a, b)), "seed {seed}");
        }
        for (Route { points, .. }, link) in routes.iter().zip(&links) {
            for (point, node) in [(points[0], link.from), (points[points.len() - 1], link.to)] {
                assert!(overlap(between(point, point), frames[node].inset(-1)), "seed {seed}");
            }
            // A curve stays within the rectangle between its ends.
            for segment in points.windows(2).map(|pair| between(pair[0], pair[1])) {
                let own = |index| [link.from, link.to].contains(&index) && vertices[index].round;
                let mut hit = (0..solid.len()).filter(|&index| overlap(segment, solid[index]));
                assert!(hit.all(own), "seed {seed}");
            }
        }
    }
}

#[test]
fn without_cycles_all_arrows_point_down() {
    let links = links([(0, 1), (0, 2), (3, 1), (2, 3), (4, 0)]);
    let frames = arrange(&boxes(5), &links).unwrap().frames;
    assert!(links.iter().all(|link| frames[link.from].y < frames[link.to].y));
}

#[test]
fn a_needless_crossing_is_removed() {
    let frames = arrange(&boxes(5), &links([(0, 3), (1, 4), (2, 3)])).unwrap().frames;
    let side = |a: usize, b: usize| frames[a].x < frames[b].x;
    assert_eq!([side(0, 1), side(2, 1)], [side(3, 4); 2]);
}

#[test]
fn size_is_bounded_by_slots_and_not_by_the_stack() {
    let chain = |count: usize| (1..count).map(|node| (node - 1, node));
    assert_eq!(arrange(&[], &[]).unwrap().frames.len(), 0);
    let frames = arrange(&boxes(20_000), &links(chain(20_000))).unwrap().frames;
    assert!(frames.iter().all(|frame| frame.x == frames[0].x));
    let long_edges = links(chain(2_000).chain((1..2_000).map(|node| (node, 0))));
    assert!(arrange(&boxes(2_000), &long_edges).is_err());
}
