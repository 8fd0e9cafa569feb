//! What people and programs read: drawings, and reports of runs.

pub mod draw;
pub mod runs;
