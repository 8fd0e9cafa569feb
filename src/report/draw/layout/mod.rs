//! Sugiyama's layered layout: where boxes, arrows and labels go, in whole pixels.
//!
//! Layers run from top to bottom, and nodes stand in the even ones. An arrow has a slot (a dummy
//! node, in the literature) in each layer that it passes, and one of those is wide enough for its
//! label. It runs straight down through a layer and bends only between layers, so it can cross
//! other arrows but no box or label.

mod align;
mod geometry;
mod layers;
mod order;
mod route;
#[cfg(test)]
mod tests;

pub use geometry::{ENTRY, Link, MARGIN, Placement, Point, Rect, Route, Size, Vertex};

use crate::error::Result;

pub fn arrange(vertices: &[Vertex], links: &[Link]) -> Result<Placement> {
    let mut layers = layers::Layers::new(vertices, links)?;
    order::reduce_crossings(&mut layers);
    let x = align::positions(&layers);
    Ok(route::finish(&layers, &x, vertices, links))
}
