//! Where boxes, arrows and labels go, in whole pixels: layers from top to bottom, after Sugiyama.
//!
//! Nodes stand in the even layers. An arrow has a slot of its own in each layer that it passes,
//! and one of those is wide enough for its label. It runs straight down through a layer and bends
//! only between layers, so nothing but another arrow can be in its way.

mod align;
mod geometry;
mod layers;
mod order;
mod route;
#[cfg(test)]
mod tests;

pub use geometry::{ENTRY, Layout, Link, MARGIN, Point, Rect, Route, Size, Vertex};

use crate::error::Result;

pub fn arrange(vertices: &[Vertex], links: &[Link]) -> Result<Layout> {
    let mut layers = layers::Layers::new(vertices, links)?;
    order::untangle(&mut layers);
    let x = align::positions(&layers);
    Ok(route::finish(&layers, &x, vertices, links))
}
