//! The input and the output of a layout.

/// The empty border around a drawing.
pub const MARGIN: i64 = 16;
/// The room for the arrow that marks an initial node, on its left.
pub const ENTRY: i64 = 28;

#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub x: i64,
    pub y: i64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub width: i64,
    pub height: i64,
}

#[derive(Clone, Copy, Debug)]
pub struct Rect {
    pub x: i64,
    pub y: i64,
    pub width: i64,
    pub height: i64,
}

impl Rect {
    pub fn inset(self, by: i64) -> Self {
        let Self { x, y, width, height } = self;
        Self { x: x + by, y: y + by, width: width - 2 * by, height: height - 2 * by }
    }
}

pub struct Vertex {
    /// The least size: a box is widened if many arrows meet it.
    pub size: Size,
    pub round: bool,
    pub initial: bool,
}

pub struct Link {
    pub from: usize,
    pub to: usize,
    pub label: Size,
}

#[derive(Clone, Default)]
pub struct Route {
    /// From the source to the target. The line is vertical at each point, except that a self-loop
    /// has three points and is horizontal at its ends.
    pub points: Vec<Point>,
    /// The top left corner of the label.
    pub label: Point,
}

pub struct Placement {
    pub size: Size,
    /// One for each vertex.
    pub frames: Vec<Rect>,
    /// One for each link.
    pub routes: Vec<Route>,
}
