//! Playing a test case: a core without I/O, and the drivers around it.

mod limits;
pub mod live;
pub mod log;
pub mod shrink;
pub mod sim;
pub mod tester;

pub use limits::walk::GOAL_VISITS;
