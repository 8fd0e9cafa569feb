//! What the repository says of itself: the manual, the stored tests, the layers and the first steps.

mod commands;
mod cycles;
mod first_steps;
mod layers;
mod links;
mod page;
#[path = "../live/port.rs"]
mod port;
mod shell;
mod testcases;
mod tree;
