//! The limits at which a drawing is refused. Other caps in `report` only shorten what is shown.

/// The default of `--max-nodes`. A larger drawing can hardly be read.
pub const MAX_NODES: usize = 300;
/// How many edges a drawing may have for each node that it may have.
pub const EDGES_PER_NODE: usize = 10;
/// The most dummy nodes of an SVG's layout, whose time and memory grow with their number.
pub const LAYOUT_SLOTS: usize = 1_000_000;
