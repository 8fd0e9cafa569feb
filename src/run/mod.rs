//! Playing a test case: a core without I/O, and the drivers around it.

mod limits;
pub mod live;
pub mod log;
pub mod sim;
pub mod tester;
